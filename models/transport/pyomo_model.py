"""Phase II as a Pyomo model: the readable statement of what the quick solvers compute."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..errors import SolverError
from ..loading.packing import NO_LIMIT, is_lumpy, patterns
from .statement.aims import TIE
from .statement.haul import POOLED, Haul, Loading, haul_of
from .statement.losses import Losses, losses
from .statement.transport_problem import TransportProblem

ROW_SIZE, LEAST_COEFFICIENT = 1e3, 1e-7
"""A capacity row is scaled so that a full vehicle is the first, and drops units that then count less than the second.

Solvers give wrong answers on smaller coefficients. A dropped unit still needs a vehicle, and the plan is checked.
"""


SPECK = 1e-6


class TooManyPatterns(SolverError):
    """Lumpy units can be packed in more ways than a model can list."""


def has_specks(haul: Haul) -> bool:
    """Whether some unit is so small beside the rest of its link's load that a solver's proof cannot be trusted."""
    share = haul.item_size / haul.fullest[:, None]  # [link, item, weight or volume]
    is_speck = (share.max(axis=2) < SPECK) | ((share > 0) & (share < SPECK)).any(axis=2)
    return bool((is_speck & (haul.most > 0)).any())


def transport_model(problem: TransportProblem, whole_units: bool = True, most_lateness: float = np.inf) -> Any:
    """Phase II (Eq. 11–19), with ``units[from, to, item]`` and ``trips[from, to, vehicle]`` numbered from zero.

    On a lane with several links, ``loads[link, item]`` add up to ``units``. The active objective is ``effort``, or
    ``cost`` if there are costs by unit. The other ``Terms`` are expressions. The variables ``left``, for cargo that
    stays behind, are fixed at zero.
    """
    stated = HaulModel(haul_of(problem), losses(problem, NO_LIMIT), whole_units)
    if stated.haul.lateness.any() and most_lateness < np.inf:
        stated.hold_to(stated.model.lateness, most_lateness)
    return stated.model


class HaulModel:
    """The ``model``, with its variables by link: ``flows[link, item]`` and ``trips[link, vehicle]``."""

    def __init__(self, haul: Haul, left: Losses, whole_units: bool = True) -> None:
        self.haul, self.model = haul, pyo.ConcreteModel("transport")
        self._add_variables(pyo.NonNegativeIntegers if whole_units else pyo.NonNegativeReals)
        self._add_costs()
        self._add_sites(left)
        self._add_capacity()
        self._add_packing()

    def _add_variables(self, domain: Any) -> None:
        haul, model = self.haul, self.model
        ends = [(i, j) for i, j in haul.ends.tolist()]
        flows, trips = (list(map(tuple, np.argwhere(part).tolist())) for part in (haul.most, np.isfinite(haul.effort)))
        links_of: dict[tuple[int, int, int], list[int]] = {}
        for link, e in flows:
            links_of.setdefault((*ends[link], e), []).append(link)
        split = [key for key, links in links_of.items() if len(links) > 1]
        model.units = pyo.Var(list(links_of), domain=domain)  # Eq. 18
        model.trips = pyo.Var([(*ends[link], v) for link, v in trips], domain=pyo.NonNegativeIntegers)  # Eq. 19
        model.loads = pyo.Var([(link, key[2]) for key in split for link in links_of[key]], domain=domain)
        model.split = pyo.Constraint(
            split, rule=lambda m, *key: m.units[key] == sum(m.loads[link, key[2]] for link in links_of[key])
        )
        self.flows: dict[Any, Any] = {
            (link, e): model.loads[link, e] if (link, e) in model.loads else model.units[*ends[link], e]
            for link, e in flows
        }
        self.trips: dict[Any, Any] = {(link, v): model.trips[*ends[link], v] for link, v in trips}
        model.fleet = pyo.Constraint(  # Eq. 17
            sorted({v for _, v in trips}),
            rule=lambda _, v: sum(y for (_, kind), y in self.trips.items() if kind == v) <= int(haul.fleet[v]),
        )

    def _add_costs(self) -> None:
        haul, model = self.haul, self.model
        model.effort = pyo.Objective(expr=sum(haul.effort[key] * y for key, y in self.trips.items()))  # Eq. 11
        by_unit = sum(haul.unit_cost[key] * x for key, x in self.flows.items() if haul.unit_cost[key])
        model.cost = pyo.Objective(expr=model.effort.expr + by_unit)
        (model.effort if haul.unit_cost.any() else model.cost).deactivate()
        lateness = sum(haul.lateness[key] * x for key, x in self.flows.items() if haul.lateness[key])
        model.lateness = pyo.Expression(expr=lateness)

    def _add_sites(self, left: Losses) -> None:
        """Eq. 12–13, and again for the cargo that is on time. Eq. 14 follows, as every flow has both ends."""
        haul, model = self.haul, self.model
        tiers = list(map(tuple, np.argwhere(left.units > 0).tolist()))
        model.left, model.missed = (pyo.Var(tiers, bounds=lambda _, *key: (0, int(left.units[key]))) for _ in range(2))
        model.left.fix(0)
        model.receive, model.send = self._balances(model.left, self.flows)
        model.loss = pyo.Expression(expr=sum(left.loss[key] * model.left[key] for key in tiers))
        if not haul.late_h.any():
            model.loss_on_time = pyo.Expression(expr=model.loss)
            return
        on_time = {key: x for key, x in self.flows.items() if haul.late_h[key[0]] == 0}
        model.receive_on_time, model.send_on_time = self._balances(model.missed, on_time)
        model.loss_on_time = pyo.Expression(expr=sum(left.loss[key] * model.missed[key] for key in tiers))

    def _balances(self, behind: Any, flows: dict[tuple[int, int], Any]) -> tuple[Any, Any]:
        haul, passing = self.haul, dict[tuple[int, int], list[Any]]()
        for (link, e), x in flows.items():
            for site in haul.ends[link].tolist():
                passing.setdefault((site, e), []).append(x)
        for (site, e, _), x in behind.items():
            passing.setdefault((site, e), []).append(x)
        receivers, donors = ([key for key in passing if amounts[key]] for amounts in (haul.receive, haul.send))
        return (
            pyo.Constraint(receivers, rule=lambda _, *key: sum(passing[key]) == int(haul.receive[key])),
            pyo.Constraint(donors, rule=lambda _, *key: sum(passing[key]) <= int(haul.send[key])),
        )

    def _add_capacity(self) -> None:
        """Eq. 15 (weight, side 0) and Eq. 16 (volume, side 1). However light a unit is, it needs a vehicle."""
        haul, model = self.haul, self.model
        model.capacity, model.carried = pyo.Constraint(range(len(haul)), range(2)), pyo.ConstraintList()
        for link, fullest in enumerate(haul.fullest):
            items, vehicles = np.flatnonzero(haul.most[link]), np.flatnonzero(np.isfinite(haul.effort[link]))
            size, room = ROW_SIZE * haul.item_size / fullest, ROW_SIZE * np.minimum(haul.capacity / fullest, 1.0)
            for side in range(2):
                load = sum(size[e, side] * self.flows[link, e] for e in items if size[e, side] >= LEAST_COEFFICIENT)
                model.capacity[link, side] = load <= sum(room[v, side] * self.trips[link, v] for v in vehicles)
            for e in items[size[items].max(axis=1) < 1]:
                model.carried.add(
                    self.flows[link, e] <= int(haul.most[link, e]) * sum(self.trips[link, v] for v in vehicles)
                )

    def _add_packing(self) -> None:
        """``filled`` counts the vehicles loaded in each of the ways in which lumpy units fill one."""
        haul, model = self.haul, self.model
        model.filled, model.packing = pyo.VarList(domain=pyo.NonNegativeIntegers), pyo.ConstraintList()
        lumpy = is_lumpy(haul.item_size, haul.capacity)
        for link in np.flatnonzero(haul.packed != POOLED):
            vehicle = haul.packed[link]
            lumps = haul.most[link] * lumpy[vehicle]
            if (ways := patterns(lumps, haul.item_size / haul.capacity[vehicle])) is None:
                raise TooManyPatterns("the lumpy items can fill a vehicle in too many ways for a Pyomo model to list")
            filled = [model.filled.add() for _ in ways]
            model.packing.add(sum(filled) <= self.trips[link, vehicle])
            for e in np.flatnonzero(lumps):
                model.packing.add(
                    self.flows[link, e] <= sum(n * y for n, y in zip(ways[:, e].tolist(), filled, strict=True))
                )

    def loading(self) -> Loading:
        """The variables' present values."""
        units, trips = self.haul.nothing()
        for table, variables in ((units, self.flows), (trips, self.trips)):
            for key, variable in variables.items():
                table[key] = round(variable.value or 0)
        return Loading(units, trips * units.any(axis=1, keepdims=True))

    def hold_to(self, sum_of_terms: Any, most: float) -> None:
        """Allow no more of this, but for rounding."""
        if not hasattr(self.model, "earlier_aims"):
            self.model.earlier_aims = pyo.ConstraintList()
        if not isinstance(rule := sum_of_terms <= most + 1e-7 + TIE * abs(most), bool | np.bool_):
            self.model.earlier_aims.add(rule)
