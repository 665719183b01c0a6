"""One period's plan, as a dispatch sheet."""

from __future__ import annotations

import dataclasses
import os
import time
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ....models import TransportProblem, solve_transport
from ....models.arrays import totals_by_site
from ....models.shares import apportion
from ....models.transport.warm_up import warm_up
from ....scenarios.case import Case
from ....scenarios.tables.arrays import Floats, Ints
from ....scenarios.tables.problems import InputError, suggestion
from ...policies.lookahead import Lookahead
from ...presenting.numbers import counted, number, percent
from ...presenting.printable import Block, Printable, Sheet
from ...presenting.terminal import say
from ...records import Dispatch
from ...studies.design import check_case
from ...world.dispatching import checked, convoys_of
from .observations import RoadScenario, road_scenarios

if TYPE_CHECKING:
    import pandas as pd

POLICIES = ("multi-period", "lookahead")
_UNMET = ("site", "item", "role", "expected_short", "undelivered")


@dataclass(frozen=True, eq=False)
class ScenarioPlan:
    """The plan for one road scenario. ``send`` is what leaves, or is allocated and cannot; it is never a ceiling."""

    roads: RoadScenario
    send: Ints
    receive: Ints
    dispatch: Dispatch
    problem: TransportProblem
    lower_bound: float | None
    seconds: float

    @property
    def effort(self) -> float:
        return float((self.problem.efforts(self.dispatch.lanes) * self.dispatch.trips).sum())

    @property
    def expected_shortage(self) -> float:
        """Ψ1, if the allocation is carried out in full."""
        return float(self.roads.seen.needs().expected_shortage(self.receive - self.send).sum())

    @property
    def unmet(self) -> Floats:
        """The units that each site expects to lack once this dispatch has arrived."""
        needs = self.roads.seen.needs().less(self.dispatch.net(len(self.send)))
        return np.asarray((needs.chance * np.maximum(needs.levels, 0)).sum(axis=-1))


def plan(case: Case, period: int = 1, state: Any = None, policy: str = "multi-period") -> Plan:
    """Plan one period from the case's stock table, or from ``state``: a folder, a workbook or DataFrames by name.

    The solver is ``thorough`` unless the case's settings name one.
    """
    if policy not in POLICIES:
        raise InputError(f"policy {policy}: cannot plan a single period: {suggestion(policy, POLICIES)}")
    if "solver" not in case.settings.model_fields_set:
        case = case.replace(solver="thorough")
    check_case(case, [case.settings])
    scenarios = road_scenarios(case, period, state)
    warm_up(say, load=True)
    return Plan(
        case, period, tuple((_by_lookahead if policy == "lookahead" else _by_phases)(each) for each in scenarios)
    )


def _by_phases(roads: RoadScenario) -> ScenarioPlan:
    seen = roads.seen
    allocation = seen.allocate(needs := seen.needs())
    problem, start = seen.transport_problem(allocation.send, allocation.receive, needs), time.perf_counter()
    found = solve_transport(problem, seen.settings.solver, seen.settings.backend)
    seconds = time.perf_counter() - start
    sent = totals_by_site(found.lanes[:, 0], found.units, len(allocation.send))
    unused = apportion(found.undelivered.sum(axis=0), allocation.send - sent, seen.case.site_rank)
    dispatch = Dispatch(found.lanes, found.units, found.trips, found.undelivered, int(allocation.relaxed.sum()))
    return ScenarioPlan(roads, sent + unused, allocation.receive, dispatch, problem, found.lower_bound, seconds)


def _by_lookahead(roads: RoadScenario) -> ScenarioPlan:
    seen, start = roads.seen, time.perf_counter()
    dispatch = checked(Lookahead().decide(seen), seen)
    send, receive = (totals_by_site(ends, dispatch.units, len(seen.on_hand)) for ends in dispatch.lanes.T)
    problem = seen.transport_problem(send, receive, seen.needs())
    return ScenarioPlan(roads, send, receive, dispatch, problem, None, time.perf_counter() - start)


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Printable):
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
            "allocation": self._allocation(self.likeliest),
            "transport": [self._transport(each) for each in self.scenarios],
        }

    def _allocation(self, one: ScenarioPlan) -> list[dict[str, Any]]:
        return [
            {"site": site, "item": item, "send": int(one.send[i, e]), "receive": int(one.receive[i, e])}
            for i, site in enumerate(self.case.sites)
            for e, item in enumerate(self.case.items)
        ]

    def _transport(self, one: ScenarioPlan) -> dict[str, Any]:
        case, dispatch, unmet = self.case, one.dispatch, self._unmet(one)
        lanes = [{"from": case.sites[origin], "to": case.sites[end]} for origin, end in dispatch.lanes]
        flows = [(lane, case.items[e], int(dispatch.units[lane, e])) for lane, e in np.argwhere(dispatch.units)]
        trips = [(lane, case.vehicles[v], int(dispatch.trips[lane, v])) for lane, v in np.argwhere(dispatch.trips)]
        return {
            "road_scenario": one.roads.name,
            "probability": one.roads.probability,
            "allocation": self._allocation(one),
            "effort": one.effort,
            "lower_bound": one.lower_bound,
            "seconds": one.seconds,
            "flows": [lanes[lane] | {"item": item, "units": units} for lane, item, units in flows],
            "trips": [lanes[lane] | {"vehicle": vehicle, "count": count} for lane, vehicle, count in trips],
            "undelivered": [
                {"site": r["site"], "item": r["item"], "units": r["undelivered"]} for r in unmet if r["undelivered"]
            ],
            "convoys": self._convoys(one),
            "unmet": unmet,
            "fairness_relaxed": dispatch.relaxed,
        }

    def _convoys(self, one: ScenarioPlan) -> list[dict[str, Any]]:
        case, routes, fleet = self.case, one.roads.seen.routes, self.case.fleet
        return [
            {
                "from": case.sites[convoy.origin],
                "to": case.sites[convoy.end],
                "vehicle": case.vehicles[convoy.vehicle],
                "count": convoy.count,
                "cargo": {item: units for item, units in zip(case.items, convoy.units.tolist(), strict=True) if units},
                "route": [case.sites[site] for site in routes.sites_on(convoy.origin, convoy.end)],
                "arrives_h": float(
                    fleet.handling_h[convoy.vehicle]
                    + routes.km[convoy.origin, convoy.end] / fleet.speed_kmh[convoy.vehicle]
                ),
            }
            for convoy in convoys_of(one.dispatch, case)
        ]

    def _unmet(self, one: ScenarioPlan) -> list[dict[str, Any]]:
        short, sites, items = one.unmet, self.case.sites, self.case.items
        role = np.where(one.send > 0, "donor", "receiver")
        left = np.zeros_like(one.send) if one.dispatch.undelivered is None else one.dispatch.undelivered
        return [
            dict(zip(_UNMET, (sites[i], items[e], role[i, e].item(), float(short[i, e]), int(left[i, e])), strict=True))
            for i, e in np.argwhere((short > 1e-9) | (left > 0))
        ]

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
                + [c["cargo"].get(item, 0) for item in self.case.items]
                for c in self._convoys(one)
            ]

        return {
            "dispatch": frame(convoy_rows, ["from", "to", "vehicle", "count", "route", "arrives_h", *self.case.items]),
            "unmet": frame(lambda one: [row.values() for row in self._unmet(one)], list(_UNMET)),
            "allocation": frame(
                lambda one: [r.values() for r in self._allocation(one)], ["site", "item", "send", "receive"]
            ),
        }

    def blocks(self) -> list[Block]:
        one = self.likeliest
        roads = (
            f", road scenario {one.roads.name} ({percent(one.roads.probability)})" if len(self.scenarios) > 1 else ""
        )
        rows = [
            [
                *(convoy["from"], convoy["to"], f"{convoy['count']} × {convoy['vehicle']}"),
                "\n".join(f"{units:,} {item}" for item, units in convoy["cargo"].items()),
                "\n".join(convoy["route"][1:-1]) or "direct",
                f"{convoy['arrives_h']:.1f} h",
            ]
            for convoy in self._convoys(one)
        ]
        title = f"{self.case.name}: dispatch for period {self.period}{roads}"
        blocks: list[Block] = [Sheet(title, ["from", "to", "vehicles", "cargo", "by way of", "arrives"], rows, 5)]
        if not rows:
            blocks = [f"{title}: nothing moves."]
        if unmet := sorted(self._unmet(one), key=lambda row: -row["expected_short"]):
            rows = [
                [r["site"], r["item"], r["role"], number(r["expected_short"], 1), f"{r['undelivered']:,}"]
                for r in unmet[:15]
            ]
            title = "What stays unmet, in units" + (f": the largest 15 of {len(unmet)}" if len(unmet) > 15 else "")
            blocks.append(Sheet(title, ["site", "item", "role", "expected shortage", "not carried"], rows, 3))
            if any(row["role"] == "donor" for row in unmet[:15]):
                blocks.append("A donor whose supply falls short dips into its reserve, and then cuts its loads.")
        header = ["roads", "chance", "expected shortage", "effort", "lower bound", "gap", "trips"]
        blocks.append(Sheet("By road scenario", header, [_summary(each) for each in self.scenarios]))
        if self.case.damage is not None and one.roads.name != "now":
            blocks.append("No road damage is drawn for a plan; give the roads as they are now in the state.")
        if one.dispatch.relaxed:
            blocks.append(
                f"The fairness limit could not be met for {counted(one.dispatch.relaxed, 'item')}, and was relaxed."
            )
        return blocks

    def model(self) -> Any:
        """The likeliest road scenario's Phase II as a Pyomo model, for the units that this plan delivers."""
        from ....models.transport.pyomo_model import transport_model

        one = self.likeliest
        delivered = totals_by_site(one.dispatch.lanes[:, 1], one.dispatch.units, len(one.send))
        if not delivered.any():
            raise InputError("nothing moves in this plan, so there is no transport model")
        return transport_model(dataclasses.replace(one.problem, receive=np.minimum(delivered, one.problem.receive)))

    def export_model(self, path: str | os.PathLike[str]) -> None:
        """Write ``model()`` as an .lp or .mps file."""
        check_model_path(path := Path(path))
        path.parent.mkdir(parents=True, exist_ok=True)
        self.model().write(str(path), format=path.suffix.lower()[1:], io_options={"symbolic_solver_labels": True})


def check_model_path(path: Path) -> None:
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model is written as .lp or .mps; change the ending")


def _summary(one: ScenarioPlan) -> list[str]:
    bound = (
        ["", ""]
        if one.lower_bound is None
        else [number(one.lower_bound), f"{1 - one.lower_bound / one.effort if one.effort else 0:.2%}"]
    )
    shortage, trips = number(one.expected_shortage), f"{one.dispatch.trips.sum():,}"
    return [one.roads.name, percent(one.roads.probability), shortage, number(one.effort), *bound, trips]
