"""The paper's case study, and seeded cases like it of any size.

From the paper: the 13 sites, items and vehicles (Table 2), scenarios and ranges (Table 3), priority intervals and
fleets. Ours: roads, period length, reserves, which sites swap roles, and the drawn priorities.
"""

from typing import Any

import numpy as np

from ..case import Case
from ..loading import make_case
from ..parts.roads import great_circle_km
from ..tables.arrays import Floats
from ..tables.problems import InputError

# Zadoi, Qumarleb, Zhidoi and Chindu are county seats from ChinaGeoJson; the other coordinates are from GeoNames.
_SITES = {
    "Zadoi": (32.89, 95.29),
    "Qumarleb": (34.13, 95.8),
    "Zhidoi": (33.85, 95.62),
    "Shiqu": (32.98, 98.1),
    "Nangqen": (32.21, 96.48),
    "Xiaosumang": (32.35, 97.23),
    "Chindu": (33.37, 97.11),
    "Xiewu": (33.13, 97.35),
    "Yushu": (33.0, 97.01),
    "Shanglaxiu": (32.85, 96.58),
    "Xialaxiu": (32.67, 96.61),
    "Longbao": (33.27, 96.42),
    "Batang": (32.82, 97.15),
}
_ROADS = (
    "Yushu-Xiewu Xiewu-Chindu Xiewu-Shiqu Yushu-Batang Yushu-Longbao Longbao-Zhidoi Zhidoi-Qumarleb Qumarleb-Chindu "
    "Yushu-Shanglaxiu Shanglaxiu-Zadoi Shanglaxiu-Xialaxiu Batang-Xialaxiu Xialaxiu-Nangqen Batang-Xiaosumang "
    "Xiaosumang-Nangqen Zadoi-Zhidoi"
)
_ITEMS = {"stretcher": 0.5, "alcohol": 0.8, "febrifuge": 0.4, "bandage": 0.2}
_VEHICLES = {
    "vehicle": ["small", "large"],
    "weight_t": [12, 35],
    "volume_m3": [35, 80],
    "speed_kmh": [60, 50],
    "handling_h": [0.8, 1.5],
    "fixed_cost": [0.2, 0.5],
    "cost_per_h": [0.2, 0.25],
}
_PROBABILITY = (0.1, 0.2, 0.4, 0.2, 0.1)
_DEMAND_EDGES = ((400, 600, 800, 1000, 1200, 1400), (200, 400, 600, 800, 1000, 1200), (100, 200, 400, 600, 800, 1000))
_SUPPLY_EDGES = ((250, 400, 550, 700, 850, 1000), (150, 300, 450, 600, 750, 900), (50, 200, 350, 500, 650, 800))
_AVAILABILITY = (((0.2, 0.5), (0.4, 0.7)), ((0.3, 0.6), (0.5, 0.8)), ((0.4, 0.7), (0.6, 0.9)))
_PRIORITY = ((20, 30), (40, 49), (10, 30))
_FLEET = (250, 200, 150)
_RESERVE, _DETOUR = 1000, 1.35


def generate_case(sites: int = 13, items: int = 4, periods: int = 3, seed: int = 0) -> Case:
    """A case like the paper's; the defaults give ``yushu``.

    Other numbers of sites are scattered over the same area, with receivers at its centre. The paper's three periods
    are stretched over ``periods``, its four items repeat, and the fleet grows with the tonnage.
    """
    if sites < 2 or items < 1 or periods < 1 or seed < 0:
        raise InputError("a case needs 2 sites or more, 1 item or more, 1 period or more, and a seed from 0")
    generator = np.random.default_rng(seed)
    names, places, roads = _yushu_map() if sites == len(_SITES) else _random_map(sites, generator)
    goods = {
        name + (f"-{index // 4 + 1}" if index > 3 else ""): weight
        for index, (name, weight) in enumerate((list(_ITEMS.items()) * items)[:items])
    }
    gives = _roles(sites, items)
    stages = {period + 1: 3 * period // periods for period in range(periods)}
    cells = [(site, good, gives[i, e]) for i, site in enumerate(names) for e, good in enumerate(goods)]
    growth = sites / len(_SITES) * sum(goods.values()) / sum(_ITEMS.values())
    tables: dict[str, Any] = {
        "sites": {"site": names, "lat": places[:, 0], "lon": places[:, 1]},
        "items": {"item": list(goods), "weight_t": list(goods.values()), "volume_m3": [1] * items},
        "vehicles": _VEHICLES | {"count": [round(_FLEET[0] * growth)] * 2},
        "roads": [
            {"from": names[a], "to": names[b], "km": round(float(great_circle_km(places[a], places[b])) * _DETOUR, 1)}
            for a, b in roads
        ],
        "scenarios": {"scenario": range(1, 6), "probability": _PROBABILITY},
        "forecast": [
            {"period": period, "scenario": band + 1, "site": site, "item": good} | _range(donor, stage, band)
            for period, stage in stages.items()
            for band in range(5)
            for site, good, donor in cells
        ],
        "stock": [{"site": s, "item": good, "on_hand": _RESERVE, "reserve": _RESERVE} for s, good, d in cells if d],
        "priorities": [
            {
                "period": period,
                "site": s,
                "item": good,
                "priority": generator.integers(*_PRIORITY[stage], endpoint=True),
            }
            for period, stage in stages.items()
            for s, good, _ in cells
        ],
        "fleet": [{"period": period, "count": round(_FLEET[stage] * growth)} for period, stage in stages.items()],
        "road_scenarios": {"scenario": ["worse", "better"], "probability": [0.4, 0.6]},
        "availability": [
            {"period": period, "scenario": scenario, "low": low, "high": high}
            for period, stage in stages.items()
            for scenario, (low, high) in zip(("worse", "better"), _AVAILABILITY[stage], strict=True)
        ],
    }
    name = "yushu" if (sites, items, periods, seed) == (13, 4, 3, 0) else f"yushu-{sites}x{items}x{periods}-{seed}"
    return make_case(tables, name=name, periods=periods, period_hours=72, routing="network")


def _range(donor: bool, stage: int, band: int) -> dict[str, int]:
    what, edges = ("supply", _SUPPLY_EDGES[stage]) if donor else ("demand", _DEMAND_EDGES[stage])
    return {f"{what}_low": edges[band], f"{what}_high": edges[band + 1]}


def _roles(sites: int, items: int) -> Any:
    """Who gives, ``[site, item]``: the first 8 in 13. For two items in four the last of them swaps with a receiver.

    That makes sites 11 and 12 both give and receive, and site 8 receive stretchers, as in the paper's results.
    """
    donors = min(round(sites * 8 / 13), sites - 1)
    gives = np.repeat(np.arange(sites)[:, None] < donors, items, axis=1)
    if sites - donors >= 3:
        for first, swapped in ((0, sites - 3), (1, sites - 2)):
            gives[donors - 1, first::4], gives[swapped, first::4] = False, True
    return gives


def _yushu_map() -> tuple[list[str], Floats, list[tuple[int, int]]]:
    names = list(_SITES)
    pairs = (road.split("-") for road in _ROADS.split())
    return names, np.array(list(_SITES.values())), [(names.index(a), names.index(b)) for a, b in pairs]


def _random_map(sites: int, generator: np.random.Generator) -> tuple[list[str], Floats, list[tuple[int, int]]]:
    """Two sites are joined unless a third lies in the circle between them, which always gives a connected network."""
    offsets = generator.uniform(-1, 1, (sites, 2))
    offsets = offsets[np.argsort(-np.hypot(*offsets.T))]
    squared = ((offsets[:, None] - offsets) ** 2).sum(axis=-1)
    roads = [
        (a, int(b))
        for a in range(sites)
        for b in np.flatnonzero((squared[a] + squared).min(axis=1) >= squared[a] - 1e-12)
        if a < b
    ]
    names = [f"S{site + 1:0{len(str(sites))}}" for site in range(sites)]
    return names, (np.array([33.1, 96.7]) + offsets * [1.1, 1.3]).round(3), roads


def repair_case() -> Case:
    """``yushu-repair``: twelve periods of Yushu, with roads that are damaged and repaired instead of recovering.

    All of the damage is our assumption. Roads out of Yushu town, near the epicentre, are the likeliest to suffer.
    """
    case = generate_case(periods=12)
    roads, states = case.table("roads"), ("slight", "moderate", "extensive", "complete")
    roads["kind"] = ["bridge" if name in ("Yushu-Xiewu", "Xialaxiu-Nangqen") else "road" for name in _ROADS.split()]
    damage = [
        {"from": origin, "to": "*", "state": state, "probability": chance}
        for origin, chances in (("*", (0.25, 0.25, 0.06, 0.04)), ("Yushu", (0.2, 0.35, 0.2, 0.15)))
        for state, chance in zip(states, chances, strict=True)
    ]
    changes = {"roads": roads, "damage": damage, "availability": None, "road_scenarios": None}
    return case.replace(changes, name="yushu-repair", crews=2, damage_correlation=0.3, aftershock_chance=0.1)


def live_case() -> Case:
    """``yushu-live``: ``yushu-repair`` with based trucks and crews, a helicopter, decisions on events and late news.

    All that it adds is our assumption. The trucks are shared among the four sites with most to give.
    """
    case = repair_case()
    vehicles = case.table("vehicles").to_dict("records")
    helicopter = {"vehicle": "helicopter", "weight_t": 4, "volume_m3": 23, "speed_kmh": 220, "handling_h": 0.5}
    helicopter |= {"fixed_cost": 5, "cost_per_h": 10, "count": 1, "travels": "air", "range_km": 500}
    net = (case.forecast.mean_supply - case.forecast.mean_demand).sum(axis=(0, 2))
    depots = [case.sites[site] for site in sorted(np.argsort(-net, kind="stable")[:4])]
    bases = [{"site": site, "vehicle": name, "count": 50} for site in depots for name in case.vehicles]
    return case.replace(
        format=2,
        vehicles=[*vehicles, helicopter],
        bases=[*bases, {"site": "Batang", "vehicle": "helicopter", "count": 1}],
        fleet=None,
        name="yushu-live",
        crew_base="Yushu+Shiqu",
        replan_on="all",
        need_news_delay_h=12,
        replan_gap_h=12,
        sampling="balanced",
    )
