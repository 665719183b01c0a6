"""The best schedule of a small case with no uncertainty, by a program in Pyomo that knows nothing of the scheduler.

Every time in such a case is a whole number of hours, so trips need start only on the hour.
"""

import itertools

import numpy as np
import pyomo.environ as pyo
from scipy.sparse.csgraph import shortest_path

from reliefsim.scenarios import make_case

PERIOD_H, PERIODS = 10, 2
FLEET = ("vehicle", "weight_t", "volume_m3", "speed_kmh", "handling_h", "fixed_cost", "cost_per_h")
KINDS = [("van", 3, 12, 60, 1, 1, 0.3), ("truck", 5, 20, 60, 1, 2, 0.5), ("lorry", 10, 40, 30, 2, 2, 0.5)]
ITEMS = {"kit": 0.05, "tent": 0.1}


def small_tables(seed: int) -> dict[str, list[dict]]:
    """One or two depots, three towns, one or two items, and two to four vehicles, some of them based in a town."""
    rng = np.random.default_rng(seed)
    depots, towns = ["Depot 1", "Depot 2"][: rng.integers(1, 3)], ["Town A", "Town B", "Town C"]
    sites, items = depots + towns, list(ITEMS)[: rng.integers(1, 3)]
    pairs = {(int(rng.integers(end)), end) for end in range(1, len(sites))}
    pairs.add(tuple(sorted(rng.choice(len(sites), 2, replace=False).tolist())))
    homes = [(KINDS[rng.integers(3)], sites[rng.integers(len(sites)) * (rng.random() < 0.5)]) for _ in range(4)]
    homes = homes[: rng.integers(2, 5)]
    cells = list(itertools.product(towns, items))
    return {
        "sites": [{"site": site} for site in sites],
        "items": [{"item": item, "weight_t": ITEMS[item], "volume_m3": ITEMS[item]} for item in items],
        "vehicles": [dict(zip(FLEET, kind, strict=True)) for kind in sorted({kind for kind, _ in homes})],
        "bases": [{"vehicle": h[0][0], "site": h[1], "count": homes.count(h)} for h in sorted(set(homes))],
        "roads": [{"from": sites[a], "to": sites[b], "km": 60 * int(rng.integers(1, 4))} for a, b in sorted(pairs)],
        "stock": [
            {"site": site, "item": item, "on_hand": 10 * int(rng.integers(5, 30)), "backlog": 0}
            for site, item in itertools.product(depots, items)
        ]
        + [{"site": site, "item": item, "on_hand": 0, "backlog": 10 * int(rng.integers(1, 9))} for site, item in cells],
        "forecast": [{"period": 2, "site": s, "item": e, "demand": 10 * int(rng.integers(7))} for s, e in cells],
        "priorities": [{"site": town, "priority": int(rng.integers(1, 4))} for town in towns],
    }


def case_of(tables: dict[str, list[dict]], **settings):
    return make_case(tables, {"format": 3, "periods": PERIODS, "period_hours": PERIOD_H, "replan_on": "all"} | settings)


def _trips(tables: dict[str, list[dict]]) -> dict[tuple, tuple[int, int, float]]:
    """By (vehicle, base, from, to, hour): the hours of arrival and of being home, and the vehicle's tonnes."""
    sites = [row["site"] for row in tables["sites"]]
    km = np.zeros((len(sites), len(sites)))
    for road in tables["roads"]:
        km[sites.index(road["from"]), sites.index(road["to"])] = road["km"]
    km, kinds, trips = shortest_path(km, directed=False), {row["vehicle"]: row for row in tables["vehicles"]}, {}
    for squad, (origin, end) in itertools.product(tables["bases"], itertools.permutations(range(len(sites)), 2)):
        kind, base = kinds[squad["vehicle"]], sites.index(squad["site"])
        there = round(kind["handling_h"] + (km[base, origin] + km[origin, end]) / kind["speed_kmh"])
        back = round(km[end, base] / kind["speed_kmh"])
        for hour in range(PERIODS * PERIOD_H - there):
            key = squad["vehicle"], squad["site"], sites[origin], sites[end], hour
            trips[key] = hour + there, hour + there + back, kind["weight_t"]
    return trips


def program(tables: dict[str, list[dict]]) -> pyo.ConcreteModel:
    """Least shortage-hours. Stock serves backlog at once, so a site loads only in an hour in which it has none."""
    trips, hours = _trips(tables), range(PERIODS * PERIOD_H)
    weight = {row["item"]: row["weight_t"] for row in tables["items"]}
    priority = {row["site"]: row["priority"] for row in tables["priorities"]}
    opening = {(row["site"], row["item"]): row["on_hand"] - row["backlog"] for row in tables["stock"]}
    demand = {(row["site"], row["item"]): row["demand"] for row in tables["forecast"]}
    books = [(*cell, hour) for cell in opening for hour in hours]

    model = pyo.ConcreteModel()
    model.vehicles = pyo.Var(list(trips), within=pyo.NonNegativeIntegers)
    model.units = pyo.Var(list(trips), list(weight), within=pyo.NonNegativeReals)
    model.held, model.short = (pyo.Var(books, within=pyo.NonNegativeReals) for _ in range(2))
    model.is_served = pyo.Var(books, within=pyo.Binary)
    model.rules = pyo.ConstraintList()
    for trip, (_, _, tonnes) in trips.items():
        model.rules.add(sum(weight[item] * model.units[trip, item] for item in weight) <= tonnes * model.vehicles[trip])
    for squad, hour in itertools.product(tables["bases"], hours):
        own = (trip for trip in trips if trip[:2] == (squad["vehicle"], squad["site"]))
        if away := [model.vehicles[trip] for trip in own if trip[4] <= hour < trips[trip][1]]:
            model.rules.add(sum(away) <= squad["count"])
    for now in books:
        (site, item, hour), before = now, (*now[:2], now[2] - 1)
        comes = sum(model.units[trip, item] for trip in trips if trip[3] == site and trips[trip][0] == hour)
        goes = sum(model.units[trip, item] for trip in trips if trip[2] == site and trip[4] == hour)
        had = model.held[before] - model.short[before] if hour else opening[site, item]
        asked = demand.get((site, item), 0) * (hour == PERIOD_H)
        model.rules.add(model.held[now] - model.short[now] == had + comes - goes - asked)
        most_short = max(-opening[site, item], 0) + demand.get((site, item), 0) * (hour >= PERIOD_H)
        stock = sum(max(units, 0) for cell, units in opening.items() if cell[1] == item)
        model.rules.add(model.short[now] <= most_short * (1 - model.is_served[now]))
        model.rules.add(goes + model.held[now] <= stock * model.is_served[now])
    model.hours = pyo.Objective(expr=sum(priority.get(now[0], 1) * model.short[now] for now in books))
    return model


def least_shortage_hours(tables: dict[str, list[dict]], seconds: float = 60.0) -> tuple[float, bool]:
    """A bound, and whether a schedule is known to reach it."""
    from pyomo.contrib.appsi.solvers import Highs

    solver = Highs()
    solver.config.time_limit, solver.config.mip_gap, solver.config.load_solution = seconds, 1e-6, False
    solver.highs_options["threads"] = 1
    found = solver.solve(program(tables))
    return round(found.best_objective_bound, 2), found.termination_condition.name == "optimal"
