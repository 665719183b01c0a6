"""Print the tables of docs/performance.md. Run it on an idle machine: python benchmarks/run.py [SECTION ...]"""

import argparse

import beside
import fixed_charge
import kinds
import networks
import quality
import schedules
import speed

from reliefsim.scenarios import load_case

SECTIONS = {
    section.__name__: section
    for section in (
        beside.cases,
        *(speed.period, speed.runs, speed.commands, quality.reference, quality.other_seeds, quality.paper_sizes),
        *(fixed_charge.fixed_charge, speed.large, beside.growth, speed.many_runs, speed.verdict),
        *(schedules.schedules, schedules.prove_schedules, schedules.common_sense, schedules.tours),
        *(schedules.live_verdict, schedules.scheduled_growth, speed.long_paths),
        *(networks.large_network, networks.repair_order, networks.balance),
    )
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of {', '.join(SECTIONS)}; all by default")
    parser.add_argument("--highs-seconds", type=float, default=60.0, help="HiGHS's limit on each stored case")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.sections if name not in SECTIONS]:
        parser.error(f"unknown section {unknown[0]}; choose from {', '.join(SECTIONS)}")
    kinds.load_the_solver(load_case("yushu-live"))
    for name in arguments.sections or SECTIONS:
        print(f"\n## {name}\n\n{SECTIONS[name].__doc__}\n")
        for number, row in enumerate(SECTIONS[name](arguments.highs_seconds)):
            if number == 0:
                print("| " + " | ".join(row) + " |\n|" + "---|" * len(row))
            print("| " + " | ".join(map(str, row.values())) + " |", flush=True)


if __name__ == "__main__":
    main()
