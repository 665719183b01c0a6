"""One period's plan, as a dispatch sheet."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....models.arrays import totals_by_site
from ....models.transport.statement.haul import hours_late
from ....scenarios.case import Case
from ....scenarios.loading import CaseLike, as_case
from ....scenarios.reading.sources import user_path
from ....scenarios.tables.problems import InputError, Problems
from ...policies.catalogue import BUILT_IN, entrants, only_one
from ...presenting.maps.as_geojson import Feature, Mapped
from ...presenting.numbers import percent
from ...presenting.printable import Block, Sheet
from ...presenting.terminal import say
from ...studies.design import check_case
from . import crews
from .base_orders import cargo, ends
from .crews import repair_rows
from .directions import landmarks, way
from .observations import road_scenarios
from .outlook import UNMET, outlook, quality, unmet_rows
from .plan_features import plan_features
from .scenario_plan import ScenarioPlan, by_phases, plan_of
from .summary import summary
from .times import Times
from .vehicle_days import days_of, days_sheet, has_more_to_tell

if TYPE_CHECKING:
    import pandas as pd

POLICIES = ("multi-period", "lookahead")
_DAY = ("vehicles", "base", "convoy", "hour", "what", "site")


def plan(case: CaseLike, period: int = 1, state: Any = None, policy: Any = "multi-period") -> Plan:
    """Plan one period from the case's stock table, or from ``state``: a folder, a workbook or DataFrames by name.

    The solver is ``thorough`` and the order of repairs ``best``, unless the case's settings name others.
    """
    case, name = _under(as_case(case), policy)
    unhurried = {"solver": "thorough", "repair_order": "best"}
    unset = {name: value for name, value in unhurried.items() if name not in case.settings.model_fields_set}
    case = replace(case, settings=case.settings.model_copy(update=unset))
    check_case(case, [case.settings])
    scenarios = road_scenarios(case, period, state)
    return Plan(case, period, tuple(plan_of(each, name) for each in scenarios))


def _under(case: Case, policy: Any) -> tuple[Case, str]:
    """The case with the policy's options as its settings, and the policy's name."""
    found = entrants(only_one(policy), case, problems := Problems())
    problems.stop_if_any()
    for name in POLICIES:
        if type(found[0].policy) is BUILT_IN[name]:
            return replace(case, settings=found[0].settings(case)), name
    raise InputError(f"policy {found[0].label}: cannot plan a single period: choose from {', '.join(POLICIES)}")


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Mapped):
    """A plan for each road scenario. Printing shows the likeliest one's dispatch sheet."""

    case: Case
    period: int
    scenarios: tuple[ScenarioPlan, ...]

    @property
    def likeliest(self) -> ScenarioPlan:
        return max(self.scenarios, key=lambda each: each.roads.probability)

    def to_dict(self) -> dict[str, Any]:
        return {
            "period": self.period,
            "expected_shortage": sum(each.roads.probability * each.expected_shortage for each in self.scenarios),
            "expected_shortage_after_transport": sum(
                each.roads.probability * each.now.expected_shortage_after_transport for each in self.scenarios
            ),
            "allocation": self._allocation(self.likeliest),
            "transport": [self._transport(each) for each in self.scenarios],
        }

    def _allocation(self, one: ScenarioPlan) -> list[dict[str, Any]]:
        return [
            {"site": site, "item": item, "send": int(one.send[i, e]), "receive": int(one.receive[i, e])}
            for i, site in enumerate(self.case.sites)
            for e, item in enumerate(self.case.items)
        ]

    def _transport(self, whole: ScenarioPlan) -> dict[str, Any]:
        one = whole.now
        case, dispatch, unmet = self.case, one.dispatch, unmet_rows(one)
        ends, row = np.unique(dispatch.lanes, axis=0, return_inverse=True)
        units, counts = (totals_by_site(row.ravel(), part, len(ends)) for part in (dispatch.units, dispatch.trips))
        lanes = [{"from": case.sites[origin], "to": case.sites[end]} for origin, end in ends]
        flows = [(lane, case.items[e], int(units[lane, e])) for lane, e in np.argwhere(units)]
        trips = [(lane, case.vehicles[v], int(counts[lane, v])) for lane, v in np.argwhere(counts)]
        return {
            "road_scenario": one.roads.name,
            "probability": one.roads.probability,
            "allocation": self._allocation(one),
            "effort": one.effort,
            "lower_bound": one.found and one.found.lower_bound,
            "objective": one.found and one.found.objective,
            "objective_bound": one.found and one.found.objective_bound,
            "expected_shortage_after_transport": one.expected_shortage_after_transport,
            "seconds": one.seconds,
            "flows": [lanes[lane] | {"item": item, "units": units} for lane, item, units in flows],
            "trips": [lanes[lane] | {"vehicle": vehicle, "count": count} for lane, vehicle, count in trips],
            "undelivered": [
                {"site": r["site"], "item": r["item"], "units": r["undelivered"]} for r in unmet if r["undelivered"]
            ],
            "convoys": one.convoys,
            "unmet": unmet,
            "fairness_relaxed": dispatch.relaxed,
            "repairs": repair_rows(one.roads.seen),
            "later": whole.convoys[len(one.trips) :],
            "expected_shortage_after_later": whole.expected_shortage_after_transport,
        }

    @property
    def _has_bases(self) -> bool:
        return bool(self.likeliest.roads.seen.idle_at.any())

    def tables(self) -> dict[str, pd.DataFrame]:
        """``dispatch`` has a row for each convoy, with a column for each item; then ``unmet`` and ``allocation``."""
        import pandas as pd

        def frame(rows_of: Any, columns: list[str]) -> pd.DataFrame:
            ordered = sorted(self.scenarios, key=lambda each: -each.roads.probability)
            rows = [[each.roads.name, *row] for each in ordered for row in rows_of(each)]
            return pd.DataFrame(rows, columns=["road_scenario", *columns])

        def convoy_rows(one: ScenarioPlan) -> list[list[Any]]:
            return [
                [*list(c.values())[:4], " > ".join(c["route"]), round(c["arrives_h"], 2)]
                + [c["base"]] * self._has_bases
                + [c["cargo"].get(item, 0) for item in self.case.items]
                for c in one.now.convoys
            ]

        def day_rows(one: ScenarioPlan) -> list[list[Any]]:
            return [
                [day.who, day.base, step.number, round(step.hour, 2), step.what, step.site]
                + [step.cargo.get(item, 0) for item in self.case.items]
                for day in days_of(one.convoys)
                for step in day.steps
            ]

        has_days = any(has_more_to_tell(each.convoys) for each in self.scenarios)
        days = {"days": frame(day_rows, [*_DAY, *self.case.items])} if has_days else {}
        repairs = frame(lambda one: [row.values() for row in repair_rows(one.roads.seen)], list(crews.COLUMNS))
        return (
            {
                "dispatch": frame(
                    convoy_rows,
                    [
                        "from",
                        "to",
                        "vehicle",
                        "count",
                        "route",
                        "arrives_h",
                        *["base"] * self._has_bases,
                        *self.case.items,
                    ],
                ),
                "unmet": frame(lambda one: [row.values() for row in unmet_rows(one.now)], list(UNMET)),
                "allocation": frame(
                    lambda one: [r.values() for r in self._allocation(one)], ["site", "item", "send", "receive"]
                ),
            }
            | ({"repairs": repairs} if len(repairs) else {})
            | days
        )

    def _features(self) -> Iterable[Feature]:
        return plan_features(self.likeliest.roads.seen, self._transport(self.likeliest))

    @property
    def title(self) -> str:
        roads = self.likeliest.roads
        which = f", road scenario {roads.name} ({percent(roads.probability)})" if len(self.scenarios) > 1 else ""
        return f"{self.case.name}: dispatch for period {self.period}{which}"

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file: the whole plan, and then each base's orders, which print on a page of their own."""
        from .dispatch_page import write_dispatch_page

        write_dispatch_page(path := user_path(path), self.title, self.likeliest, self.scenarios)
        return path

    def blocks(self) -> list[Block]:
        marks, times = landmarks(self.case), Times.of(self.likeliest.roads.seen)
        rows = [
            [
                *(convoy["from"], ends(convoy), f"{convoy['count']} × {convoy['vehicle']}"),
                *[convoy["base"] or "pool"] * self._has_bases,
                cargo(convoy),
                "\n".join(way(convoy, marks)),
                times.arrival(convoy["arrives_h"]),
            ]
            for convoy in self.likeliest.now.convoys
        ]
        header = ["from", "to", "vehicles", *["base"] * self._has_bases, "cargo", "by way of", "arrives"]
        every, days = self.likeliest.convoys, []
        if has_more_to_tell(every):
            days = [days_sheet(days_of(every, times), every, times)]
            header, rows = ["no.", *header], [[str(number), *row] for number, row in enumerate(rows, 1)]
        nothing = f"{self.title}: nothing moves{' yet' * bool(every)}."
        convoys = Sheet(self.title, header, rows, len(header) - 1) if rows else nothing
        return [summary(self.likeliest), convoys, *days, *outlook(self.likeliest), *quality(self.scenarios)]

    def model(self) -> Any:
        """The likeliest road scenario's Phase II as a Pyomo model, for what this plan delivers.

        Its cargo is no later, and donors give no more of what they may need. It is the paper's model, of one trip and
        one stop for each vehicle. So it is for what leaves now; and where that is a tour, for the paper's own plan.
        """
        from ....models.transport.pyomo_model import TooManyPatterns, transport_model

        one = self.likeliest.now
        if any(trip.stops[2:] for trip in one.trips):
            one = by_phases(one.roads)
        sent, delivered = (totals_by_site(ends, one.dispatch.units, len(one.send)) for ends in one.dispatch.lanes.T)
        send = np.minimum(one.problem.send, np.maximum(sent, -one.roads.seen.needs().levels[..., -1]))
        if not delivered.any():
            raise InputError("nothing moves in this plan, so there is no transport model")
        problem = replace(one.problem, send=send, receive=np.minimum(delivered, one.problem.receive), effort_weight=0.0)
        late_h = hours_late(np.array([cargo.hours for cargo in one.arrivals]), problem.deadline_h)
        weight = [cargo.units @ one.roads.seen.priority[cargo.site] for cargo in one.arrivals]
        try:
            return transport_model(problem, most_lateness=float(late_h @ weight))
        except TooManyPatterns as error:
            raise InputError(f"there is no transport model: {error}") from None

    def export_model(self, path: str | os.PathLike[str]) -> None:
        """Write ``model()`` as an .lp or .mps file."""
        from ....models.engines.pyomo_backends import write_model

        check_model_path(path := Path(path))
        write_model(self.model(), path)
        if self.likeliest.roads.seen.is_scheduled:
            say(f"{path} holds the paper's model, with one trip and one stop for each vehicle, and no working hours.")


def check_model_path(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps; change the ending")
