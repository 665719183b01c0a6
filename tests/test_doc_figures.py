"""The worked figures in the manual's prose are the product's. Each test runs an example, and looks for its result."""

import re

import numpy as np
import pytest

from reliefsim.scenarios import InputError, load_case
from reliefsim.scenarios.parts.damage import DEFAULT_AVAILABILITY, DEFAULT_REPAIR_DAYS
from reliefsim.sim import Dispatch, Trip, compare, explain, pareto, plan, replay, value
from support import FLEET, ROOT, TRUCK, rows, tiny, waiting


def page(name):
    return (ROOT / "docs" / f"{name}.md").read_text(encoding="utf-8")


def says(name, *phrases):
    text = " ".join(page(name).split())
    assert [phrase for phrase in phrases if phrase not in text] == []


def csv_block(header):
    """The block of the case format that has this header, as rows."""
    first, *lines = re.search(rf"```csv\n({header}.*?)```", page("case-format"), re.DOTALL)[1].splitlines()
    return [dict(zip(first.split(","), line.split(","), strict=True)) for line in lines]


def test_the_whole_case(tmp_path):
    files = re.search(r"```text\n(# case.toml.*?)```", page("case-format"), re.DOTALL)[1].split("# ")[1:]
    for name, _, text in (each.partition("\n") for each in files):
        (tmp_path / name).write_text(text.strip() + "\n")
    measures = replay(load_case(tmp_path)).measures
    assert len(files) == 7
    says("case-format", f"waits {measures['mean_wait_h']:g} hours for them each time: {measures['shortage_hours']:g} ")


def test_the_tables_that_the_case_format_shows():
    halves = rows("scenario probability", ("north hit", 0.5), ("south hit", 0.5))
    towns = tiny(csv_block("scenario,"), [("North", "South", 9)], ["North", "South"], scenarios=halves)
    assert towns.forecast.mean_demand.ravel().tolist() == [80, 80]
    estimated = waiting({}, {}, [("A", "Riverside", 9)]).replace(estimates=csv_block("site,demand_low"), forecast=None)
    assert estimated.forecast.mean_demand.sum() == pytest.approx((80 + 150 + 300) / 3, rel=0.01)
    with pytest.raises(InputError, match="Eingang"):
        tiny(csv_block("Eingang"), [("North", "South", 9)], ["North", "South"], periods=2, format=3)

    tables = {"vehicles": csv_block("vehicle,"), "damage": csv_block("road,state"), "format": 3}
    case = waiting({"Depot": 9}, {"Town": 9}, csv_block("from,to,km,speed"), junctions=[{"junction": "Fork"}], **tables)
    (convoy,) = plan(case).to_dict()["transport"][0]["convoys"]
    assert convoy["arrives_h"] == 6.5 + 2 + 1 and len(convoy["roads"]) == 2


def test_the_default_repair_times():
    for state, availability in DEFAULT_AVAILABILITY.items():
        days = [f"{mean:g} ± {sd:g}" for mean, sd in (own[state] for own in DEFAULT_REPAIR_DAYS.values())]
        says("case-format", f"| {state} | {availability:g} | {' | '.join(days)} |")


def test_the_expectations_of_three_towns(towns):
    """Its four disasters are equally likely."""
    north = [(first, second) for first in (60, 100) for second in (60, 100)]
    needs = [
        {"run": run, "period": period, "site": site, "item": "kit", "supply": supply, "demand": demand}
        for run, days in enumerate(north)
        for period, kits in enumerate(days, 1)
        for site, supply, demand in (("Depot", 160, 0), ("North", 0, kits), ("South", 0, 160 - kits))
    ]
    policies = ["multi-period", "single-period", "open-loop", "myopic", "none"]
    study = compare(towns, policies, paths={"needs": needs})
    for name in ("weighted_shortage", "shortage_hours", "effort"):
        says("case-format", f"| {name} | {' | '.join(f'{study.mean(each, name).mean:,g}' for each in policies)} |")
    says("model", f"weighted shortage of {study.mean('multi-period').mean:g} is the price")
    assert value(towns, ["multi-period"], runs=4).to_dict()["bound"]["mean"] == pytest.approx(0, abs=1e-6)


def test_the_two_phases_and_fairness(towns):
    least, *_, fairest = pareto(towns, points=3).to_dict()["points"]
    says("model", f"which is {least['epsilon']:g} of its need")
    says("model", f"from {least['expected_shortage']:g} to {fairest['expected_shortage']:g}.")
    says("model", f"5 × 9 + 3 × 6 = {plan(towns).to_dict()['transport'][0]['effort']:g}.")


def test_lumpy_units():
    case = waiting({"A": 3}, {"B": 3}, [("A", "B", 9)], 2, items=rows("item weight_t volume_m3", ("generator", 6, 1)))
    assert replay(case).measures["units_shipped"] == 2


def test_lookahead_sends_in_time():
    case = tiny([(4, "B", 0, 10)], [("A", "B", 3500)], stock=rows("site on_hand", ("A", 10)), periods=8)
    first = [replay(case, policy).record.deliveries["hour"].min() for policy in ("multi-period", "lookahead")]
    assert first[0] == 3 * 24 + 71 and first[1] <= 4 * 24


def test_a_period(towns):
    day = replay(towns).record.periods[0]
    says("events", f"that is {2 * day.shortage_hours[2, 0]:,g} shortage-hours", f"and is {2 * day.backlog[2, 0]}.")
    says("events", f"sends South all {replay(towns.replace(replan_on='all')).record.periods[0].moved[2, 0]}.")


class Orders:
    def __init__(self, *stops):
        self.trip = Trip(0, [(site, np.array([units])) for site, units in stops])

    def decide(self, seen):
        return Dispatch.of_trips([self.trip]) if seen.period == 1 else None


def test_a_tour():
    roads, truck = (
        [("Depot", "A", 50), ("A", "B", 50), ("B", "C", 50)],
        rows(f"{FLEET} stops stop_h", (*TRUCK, 1, 3, 0.5)),
    )
    case = waiting({"Depot": 90}, dict.fromkeys("ABC", 30), roads, vehicles=truck, format=3)
    run = replay(case, Orders((0, 90), (1, -30), (2, -30), (3, -30)))
    (home,) = (event.hour for event in run.log if event.event == "home")
    says("events", "at hours {:g}, {:g} and {:g}.".format(*run.record.deliveries["hour"]))
    says("events", f"counts {run.measures['vehicle_hours']:g} vehicle hours, and it is home at {home:g}.")


def test_working_hours():
    truck = rows(f"{FLEET} works_from_h works_until_h", (*TRUCK, 1, 6, 18))
    case = waiting({"A": 9}, {"B": 9}, [("A", "B", 1000)], vehicles=truck, periods=2, format=3)
    run = replay(case, Orders((0, 9), (1, -9)))
    says("events", f"arrives at hour {run.record.deliveries['hour'][0]:g}.")
    says("events", f"no effort, so the trip counts {run.measures['vehicle_hours']:g} vehicle hours")


def test_one_crew_and_two_roads():
    states, damage = rows("state availability repair_h", ("down", 0, 20)), rows("state probability", ("down", 1))
    case = tiny(roads=[("A", "B", 9), ("B", "C", 9)], sites="ABC", damage=damage, damage_states=states, periods=2)
    opened = [event.hour for event in replay(case.replace(crews=1), "none").log if event.event == "repaired"]
    says("events", "opens at hour {:g} and the second at hour {:g}.".format(*opened))


def test_the_causes():
    truck = rows(FLEET, ("truck", 10, 40, 50, 1, 0, 0, 1))
    case = waiting({"Depot": 300}, {"Town": 400}, [("Depot", "Town", 50)], vehicles=truck, period_hours=10)
    causes = explain(case, "multi-period", runs=1).to_dict()["policies"]["multi-period"]["causes"]
    printed = re.findall(r"^\| `(\w+)` \|.*[=|] ([\d,]+) \|$", page("how-to/find-what-would-help"), re.MULTILINE)
    assert printed == [(cause, f"{hours['mean']:,g}") for cause, hours in causes.items()]


def test_shortage_hours_in_the_glossary():
    case = waiting({"A": 10}, {"B": 10}, [("A", "B", 50)], priorities=rows("site priority", ("B", 2)))
    says("glossary", f"that wait 3 hours make {replay(case).measures['shortage_hours']:g} |")
