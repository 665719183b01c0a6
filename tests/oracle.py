"""Phase II solved by SciPy from the problem's plain numbers. It shares no code with the product."""

from dataclasses import replace

import numpy as np
from scipy.optimize import LinearConstraint, milp

from support import exactly


def shortage(needs, net):
    """Eq. 1 in plain loops."""
    return sum(
        needs.priority[i, e] * needs.chance[i, e, k] * max(level - net[i, e], 0)
        for (i, e, k), level in np.ndenumerate(needs.levels)
    )


def received_by(plan):
    units = np.zeros_like(plan.undelivered)
    for (_, end), load in zip(plan.lanes, plan.units, strict=True):
        units[end] += load
    return units


def is_lumpy(problem, v, e):
    return any(10 * exactly(problem.item_size[e, d]) > exactly(problem.capacity[v, d]) for d in (0, 1))


def hours_of(problem, v, i, j):
    return 0.0 if problem.hours is None else problem.hours[v, i, j]


def effort_of(problem, v, i, j):
    if problem.lane_effort is not None:
        return problem.lane_effort[v, i, j]
    return problem.trip_effort[v] + problem.km_effort[v] * problem.lane_km[i, j]


def unit_costs(problem, v, i, j, e):
    """One unit's lateness, and its cost."""
    priority, hours = problem.needs.priority[j, e] if problem.needs else 1, hours_of(problem, v, i, j)
    extra = 0 if problem.unit_effort is None else problem.unit_effort[i, j, e]
    return priority * np.ceil(max(hours - problem.deadline_h, 0)), extra + problem.urgency * hours * priority


def score(problem, plan):
    """The receivers' shortage by the deadline and in the end, the lateness, and the cost."""
    on_time, lateness, cost = np.zeros_like(problem.receive), 0.0, 0.0
    for (i, j), trips, loads in zip(plan.lanes, plan.trips, plan.loads, strict=True):
        cost += sum(count * effort_of(problem, v, i, j) for v, count in enumerate(trips) if count)
        for v, e in np.argwhere(loads):
            late, extra = unit_costs(problem, v, i, j, e)
            lateness, cost = lateness + loads[v, e] * late, cost + loads[v, e] * extra
            on_time[j, e] += loads[v, e] * (hours_of(problem, v, i, j) <= problem.deadline_h)
    return shortage(problem.needs, on_time), shortage(problem.needs, received_by(plan)), lateness, cost


class Model:
    """Sums are dicts from a variable's number to its coefficient. Lumpy units are put on vehicles one by one."""

    def __init__(self, problem):
        self.problem, self.whole, self.rows = problem, [], []
        self.effort, self.cost, self.lateness = {}, {}, {}
        cells = list(np.ndindex(problem.send.shape))
        self.out, self.into, self.on_time = ({cell: {} for cell in cells} for _ in range(3))
        self.used = [{} for _ in problem.fleet]
        for i, j in np.argwhere(np.isfinite(problem.lane_km)):
            items, pools = np.flatnonzero((problem.send[i] > 0) & (problem.receive[j] > 0)), {}
            for v in np.flatnonzero(problem.fleet) if len(items) else []:
                hours = hours_of(problem, v, i, j)
                alone = any(is_lumpy(problem, v, e) for e in items)
                key = v if alone else -1, hours if problem.urgency else np.ceil(max(hours - problem.deadline_h, 0))
                if hours < np.inf:
                    pools.setdefault(key, []).append(v)
            for types in pools.values():
                self._add_pool(i, j, items, types)
        for cell in cells:
            self.require(self.out[cell], most=problem.send[cell])
            self.require(self.into[cell], most=problem.receive[cell])
        for v, trips in enumerate(self.used):
            self.require(trips, most=problem.fleet[v])

    def _add_pool(self, i, j, items, types):
        problem, first = self.problem, types[0]
        units, trips = {e: self.variable() for e in items}, {v: self.variable() for v in types}
        for e, x in units.items():
            self.out[i, e][x] = self.into[j, e][x] = 1
            self.on_time[j, e][x] = int(hours_of(problem, first, i, j) <= problem.deadline_h)
            self.lateness[x], self.cost[x] = unit_costs(problem, first, i, j, e)
            self.require({x: 1} | dict.fromkeys(trips.values(), -problem.receive[j, e]), most=0)
        for v, y in trips.items():
            self.used[v][y] = 1
            self.effort[y] = self.cost[y] = effort_of(problem, v, i, j)
        self._hold(units, trips)
        if lumps := [e for e in items if is_lumpy(problem, first, e)]:
            each = [(self.variable(), {e: self.variable() for e in lumps}) for _ in range(problem.fleet[first])]
            for goes, load in each:
                self.require({goes: 1}, most=1)
                self._hold(load, {first: goes})
            self.require({goes: 1 for goes, _ in each} | {trips[first]: -1}, most=0)
            for e in lumps:
                self.require({load[e]: -1 for _, load in each} | {units[e]: 1}, most=0)

    def _hold(self, units, trips):
        for d in (0, 1):
            load = {x: self.problem.item_size[e, d] for e, x in units.items()}
            self.require(load | {y: -self.problem.capacity[v, d] for v, y in trips.items()}, most=0)

    def shortage(self, received):
        needs, total = self.problem.needs, {}
        for (i, e, k), level in np.ndenumerate(needs.levels):
            short = self.variable(whole=False)
            self.require(received[i, e] | {short: 1}, least=level)
            total[short] = needs.priority[i, e] * needs.chance[i, e, k]
        return total

    def variable(self, whole=True):
        self.whole.append(whole)
        return len(self.whole) - 1

    def require(self, terms, least=-np.inf, most=np.inf):
        self.rows.append((terms, least, most))

    def least(self, terms):
        def dense(terms):
            return [terms.get(x, 0) for x in range(len(self.whole) + 1)]

        sums, least, most = zip(*self.rows, strict=True)
        rows = LinearConstraint([dense(each) for each in sums], least, most)
        found = milp(dense(terms), constraints=rows, integrality=[*self.whole, 0], options={"mip_rel_gap": 0})
        assert found.success, found.message
        return found.fun


def least_effort(problem, received):
    model = Model(replace(problem, deadline_h=np.inf, urgency=0))
    for cell, units in model.into.items():
        model.require(units, least=received[cell])
    return model.least(model.effort)


def best_score(problem):
    """The least ``score``, each part breaking the ties of those before it. Donors must have no needs of their own."""
    model, best = Model(problem), []
    for terms in (model.shortage(model.on_time), model.shortage(model.into), model.lateness, model.cost):
        best.append(model.least(terms))
        model.require(terms, most=best[-1] + 1e-4)
    return tuple(best)


def least_blend(problem):
    """Under an effort weight: half of each shortage, plus the weighed cost."""
    model = Model(problem)
    halves = {x: weight / 2 for x, weight in (model.shortage(model.on_time) | model.shortage(model.into)).items()}
    return model.least(halves | {x: problem.effort_weight * cost for x, cost in model.cost.items()})
