"""Phase II solved by SciPy from the problem's plain numbers. It shares no code with the product."""

import numpy as np
from scipy.optimize import LinearConstraint, milp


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


class Model:
    """Sums are dicts from a variable's number to its coefficient."""

    def __init__(self, problem):
        self.whole, self.rows, self.effort = [], [], {}
        self.out, self.into = ({cell: {} for cell in np.ndindex(problem.send.shape)} for _ in range(2))
        used = [{} for _ in problem.fleet]
        for i, j in np.argwhere(np.isfinite(problem.lane_km)):
            units = {e: self.variable() for e in np.flatnonzero((problem.send[i] > 0) & (problem.receive[j] > 0))}
            trips = {v: self.variable() for v in range(len(used)) if units}
            for e, x in units.items():
                self.out[i, e][x] = self.into[j, e][x] = 1
            for v, y in trips.items():
                used[v][y], self.effort[y] = 1, problem.trip_effort[v] + problem.km_effort[v] * problem.lane_km[i, j]
            for d in (0, 1):
                load = {x: problem.item_size[e, d] for e, x in units.items()}
                self.require(load | {y: -problem.capacity[v, d] for v, y in trips.items()}, most=0)
        for cell in self.out:
            self.require(self.out[cell], most=problem.send[cell])
            self.require(self.into[cell], most=problem.receive[cell])
        for v, trips in enumerate(used):
            self.require(trips, most=problem.fleet[v])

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
    model = Model(problem)
    for cell, units in model.into.items():
        model.require(units, least=received[cell])
    return model.least(model.effort)


def least_shortage(problem):
    """At the receivers."""
    model, needs, total = Model(problem), problem.needs, {}
    for (i, e, k), level in np.ndenumerate(needs.levels):
        short = model.variable(whole=False)
        model.require(model.into[i, e] | {short: 1}, least=level)
        total[short] = needs.priority[i, e] * needs.chance[i, e, k]
    return model.least(total)
