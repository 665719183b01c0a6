"""A comparison's tables, for the terminal and the report."""

from ...measures import MEASURES, NEITHER_BETTER, in_words
from ...presenting.numbers import counted, percent, plus_minus, with_span
from ...presenting.printable import Sheet
from ...studies.outcomes import GridOutcomes, Outcomes

_ONLY_IF_ANY = ("undelivered", "units_cut", "lost_demand", "fairness_relaxed")
_KEY_MEASURES = (
    "weighted_shortage",
    "weighted_backlog",
    "reserve_shortfall",
    "shortage_hours",
    "worst_fill_rate",
    "effort",
)
_POLICIES_ACROSS = 3


def heading_of(study: Outcomes | GridOutcomes) -> str:
    return f"{study.case.name}: {counted(study.manifest.runs, 'run')}, seed {study.manifest.seed}"


def side_by_side(policies: list[str]) -> list[list[str]]:
    """As many policies as fit side by side in 80 columns."""
    return [policies[at : at + _POLICIES_ACROSS] for at in range(0, len(policies), _POLICIES_ACROSS)]


def mean_sheets(study: Outcomes) -> list[Sheet]:
    shown = [
        name
        for name in study.manifest.measures
        if name not in _ONLY_IF_ANY or any(study.sample(p, name).any() for p in study.policies)
    ]
    return [
        Sheet(
            f"{heading_of(study)}. Means ± 95% interval" if policies[0] == study.policies[0] else "Means, continued",
            ["measure", *policies],
            [[name, *(plus_minus(study.mean(policy, name)) for policy in policies)] for name in shown],
        )
        for policies in side_by_side(study.policies)
    ]


def difference_sheets(study: Outcomes) -> list[Sheet]:
    own = [name for name in study.manifest.measures if name not in MEASURES]
    shown = dict.fromkeys([study.measure, *_KEY_MEASURES, *own])
    adjusted = f", adjusted for {len(study.policies) - 1} comparisons" if len(study.policies) > 2 else ""
    return [
        Sheet(
            f"Paired differences from {study.policies[0]} ± 95% interval{adjusted}",
            ["measure", *policies],
            [
                [name, *(plus_minus(study.difference(p, name, adjusted=True), signed=True) for p in policies)]
                for name in shown
            ],
        )
        for policies in side_by_side(study.policies[1:])
    ]


def risk_sheet(study: Outcomes) -> Sheet:
    rows = [
        [policy, percent(risk["win_share"].mean), with_span(risk["p95"]), with_span(risk["cvar95"])]
        for policy, risk in study.risk().items()
    ]
    header = ["policy", "runs won", "95% of runs no worse than", "mean of the worst 5%"]
    if study.measure in NEITHER_BETTER:
        header = ["policy", "runs least", "95% of runs at most", "mean of the top 5%"]
    return Sheet(f"Risk in {in_words(study.measure)} (95% intervals)", header, rows)


def comparison_sheets(study: Outcomes) -> list[Sheet]:
    risk = [risk_sheet(study)] if len(study.values) > 1 else []
    return [*mean_sheets(study), *difference_sheets(study), *risk]
