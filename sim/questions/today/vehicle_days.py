"""Each vehicle's day: its trips in order, each stop with its time and cargo, and its night stops."""

import collections
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from ....models.scheduling.problem import MOMENT
from ...presenting.numbers import listed
from ...presenting.printable import Sheet
from ...rules.routes import INSTANT
from .times import IN_HOURS, Times

Convoy = Mapping[str, Any]
"""As the JSON has it."""


class Step(NamedTuple):
    """What vehicles do at an ``hour`` of the trip with this ``number``; ``cargo`` is by item."""

    hour: float
    number: int
    what: str
    site: str
    cargo: Mapping[str, int]


class Day(NamedTuple):
    """The ``numbers`` of a base's vehicles of one type that make the same trips."""

    base: str | None
    vehicle: str
    numbers: list[int]
    steps: list[Step]

    @property
    def who(self) -> str:
        runs = [[n for _, n in run] for _, run in itertools.groupby(enumerate(self.numbers), lambda at: at[1] - at[0])]
        return f"{self.vehicle} {listed([f'{run[0]}–{run[-1]}' if run[1:] else str(run[0]) for run in runs])}"


def with_vehicles(convoys: Sequence[Convoy]) -> list[dict[str, Any]]:
    """Give the convoys, which are in the order of leaving, the lowest ``vehicle_numbers`` that are at home by then."""
    home_h, numbered = collections.defaultdict[tuple[str, str], dict[int, float]](dict), []
    for convoy in convoys:
        squad, leaves_h = home_h[convoy["base"], convoy["vehicle"]], convoy.get("leaves_h", 0.0)
        at_home = (n for n in itertools.count(1) if n not in squad or 0 < leaves_h >= squad[n] - 2 * MOMENT)
        numbers = list(itertools.islice(at_home, convoy["count"]))
        squad.update(dict.fromkeys(numbers, float(convoy["home_h"])))
        numbered.append({**convoy, "vehicle_numbers": numbers})
    return numbered


def pooled_and_moved(convoys: Sequence[Convoy]) -> list[str]:
    """The types of which some vehicle with no base starts a trip at another site than its last."""
    starts = collections.defaultdict[tuple[str, int], set[str]](set)
    for convoy in (each for each in convoys if not each["base"]):
        for number in convoy["vehicle_numbers"]:
            starts[convoy["vehicle"], number].add(convoy["from"])
    return sorted({vehicle for (vehicle, _), sites in starts.items() if len(sites) > 1})


def days_of(convoys: Sequence[Convoy], times: Times = IN_HOURS) -> list[Day]:
    """A convoy's cargo is that of all its vehicles together."""
    trips = collections.defaultdict[tuple[str | None, str, int], list[int]](list)
    for at, convoy in enumerate(convoys):
        for number in convoy["vehicle_numbers"]:
            trips[convoy["base"], convoy["vehicle"], number].append(at)
    alike = collections.defaultdict[tuple[str | None, str, tuple[int, ...]], list[int]](list)
    for base, vehicle, number in sorted(trips, key=lambda key: (key[0] or "", *key[1:])):
        alike[base, vehicle, tuple(trips[base, vehicle, number])].append(number)
    return [
        Day(base, vehicle, numbers, [step for at in own for step in _steps(convoys[at], at + 1, times)])
        for (base, vehicle, own), numbers in alike.items()
    ]


def _steps(convoy: Convoy, number: int, times: Times) -> list[Step]:
    home = convoy["base"] or convoy["from"]

    def calls() -> Iterator[Step]:
        if home != convoy["from"]:
            yield Step(convoy.get("leaves_h", 0.0), number, "leave empty", home, {})
        for stop, what in itertools.product(convoy["stops"], ("unload", "load")):
            if stop[what]:
                yield Step(stop["arrives_h"], number, what, stop["site"], stop[what])
        yield Step(convoy["home_h"], number, "home", home, {})

    nights = [
        Step(each["from_h"], number, f"rest until {times.at(each['until_h'])}", each["site"] or "", {})
        for each in convoy["night_stops"]
    ]
    steps = list(calls())
    for at in reversed(range(len(steps) - 1)):
        if steps[at].what != "unload":
            steps[at] = steps[at]._replace(hour=min(_after_rest(steps[at].hour, convoy), steps[at + 1].hour))
    return sorted([*steps, *nights], key=lambda step: step.hour)


def _after_rest(hour: float, convoy: Convoy) -> float:
    """No vehicle loads or leaves while it rests."""
    rests = convoy["night_stops"]
    return float(next((each["until_h"] for each in rests if each["from_h"] - INSTANT <= hour < each["until_h"]), hour))


def has_more_to_tell(convoys: Sequence[Convoy]) -> bool:
    """Than a list of convoys does: a later trip, a further stop or a night stop."""
    return any("leaves_h" in each or each["stops"][2:] or each["night_stops"] for each in convoys)


def days_sheet(days: Sequence[Day], convoys: Sequence[Convoy], times: Times, with_bases: bool = True) -> Sheet:
    def cargo(step: Step, day: Day) -> str:
        count = convoys[step.number - 1]["count"]
        shared = f" (among {count:,})" * (bool(step.cargo) and count != len(day.numbers))
        return ", ".join(f"{units:,} {item}" for item, units in step.cargo.items()) + shared

    rows = [
        [
            (day.who + f" of {day.base}" * bool(with_bases and day.base)) * (at == 0),
            str(step.number) * (at == 0 or step.number != day.steps[at - 1].number),
            *(times.at(step.hour), step.what, step.site or "on the way", cargo(step, day)),
        ]
        for day in days
        for at, step in enumerate(day.steps)
    ]
    return Sheet("Each vehicle's day", ["vehicle", "no.", "when", "what", "where", "cargo"], rows, 6)
