"""Road networks, repair, and balanced sampling."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from quality import Row
from speed import Watched

from reliefsim.scenarios import Case, load_case, make_case, save_case
from reliefsim.sim import compare, stress


def grid_case(side: int = 159, sites: int = 30, damaged: int = 100) -> Case:
    """A square grid of streets, 50,244 roads by default.

    The first five sites are depots, and the others are in need.
    """
    generator = np.random.default_rng(0)
    junctions = [f"J{at}" for at in range(side**2)]
    across = [(at, at + 1) for at in range(side**2) if (at + 1) % side]
    pairs = [*across, *((at, at + side) for at in range(side**2 - side))]
    roads = [
        {"from": junctions[one], "to": junctions[other], "km": km, "speed_kmh": speed}
        for (one, other), km, speed in zip(
            pairs, generator.uniform(0.5, 2, len(pairs)), generator.choice([20, 40, 80], len(pairs)), strict=True
        )
    ]
    hit = [
        {"from": roads[at]["from"], "to": roads[at]["to"]}
        for at in generator.choice(len(roads), damaged, replace=False)
    ]
    names = [f"S{at}" for at in range(sites)]
    roads += [{"from": name, "to": generator.choice(junctions), "km": 0.1, "speed_kmh": 20} for name in names]
    truck = {"weight_t": 10, "volume_m3": 40, "speed_kmh": 50, "handling_h": 2, "fixed_cost": 0, "cost_per_h": 0}
    tables = {
        "sites": {"site": names},
        "junctions": {"junction": junctions},
        "roads": roads,
        "items": [{"item": "kit", "weight_t": 0.05, "volume_m3": 0.1}],
        "vehicles": [{"vehicle": "truck", **truck, "count": 60}],
        "stock": [{"site": name, "on_hand": 20_000} for name in names[:5]],
        "estimates": [{"site": name, "demand_low": 50, "demand_likely": 150, "demand_high": 400} for name in names[5:]],
        "damage": [ends | {"state": "down", "probability": 1} for ends in hit],
        "damage_states": [{"state": "down", "availability": 0, "repair_h": 12, "repair_sd_h": 6}],
    }
    return make_case(tables, periods=5, period_hours=24, crews=4)


def large_network(_: float) -> Iterator[Row]:
    """50,000 roads, 30 sites, 100 damaged roads, 4 crews and 5 periods, on one worker. A run is a mean of ten."""
    with tempfile.TemporaryDirectory() as folder:
        save_case(grid_case(), path := Path(folder) / "grid")
        for sets in ("crews=4", "crew_base=S0+S1", "repair_order=best"):
            few, more = (
                Watched("compare", path, "--policy", "multi-period", "--set", sets, "--runs", runs, "--workers", 1)
                for runs in (2, 12)
            )
            a_run = (more.seconds - few.seconds) / 10
            yield {
                "setting": f"`{sets}`",
                "loading": f"{few.seconds - 2 * a_run:.1f} s",
                "a run": f"{a_run:.2f} s",
                "memory": more.peak,
            }


def repair_order(_: float, runs: int = 640) -> Iterator[Row]:
    """Shortage-hours on yushu-repair under multi-period, against the order `traffic`."""
    case = load_case("yushu-repair", {"sampling": "balanced"})
    orders = stress(case, {"repair_order": ["traffic", "quickest", "best"]}, ["multi-period"], runs=runs)
    base = orders.points[0].sample("multi-period")
    crews = compare(case.replace(crews=16), ["multi-period"], runs=runs, measure="shortage_hours")
    for name, study in zip(("`quickest`", "`best`", "16 crews"), (*orders.points[1:], crews), strict=True):
        mean, low, high = (part / base.mean() for part in study.interval(study.sample("multi-period") - base))
        yield {"order": name, "change (95% interval)": f"{mean:+.1%} ({low:+.1%} to {high:+.1%})"}


def balance(_: float) -> Iterator[Row]:
    """The variance of a mean under independent sampling, over that under balanced sampling, from many blocks."""
    for name, policies, measure, blocks in (
        ("yushu", ["multi-period", "single-period"], "weighted_shortage", 60),
        ("yushu-repair", ["multi-period"], "shortage_hours", 40),
    ):
        study = compare(load_case(name, {"sampling": "balanced"}), policies, runs=64 * blocks, measure=measure)
        values = study.sample(policies[-1]) - (study.sample(policies[0]) if len(policies) > 1 else 0)
        by_block = values.reshape(blocks, 64)
        whole = 15 * by_block.sum(axis=1).var(ddof=1) + by_block[:, :40].sum(axis=1).var(ddof=1)  # 1,000 = 15 × 64 + 40
        first = study.interval(values[:1000])
        yield {
            "figure": f"{name}, {' − '.join(policies[::-1])}, {measure}",
            "blocks": blocks,
            "whole blocks": f"{64 * values.var() / by_block.sum(axis=1).var(ddof=1):.1f}",
            "1,000 runs": f"{1000 * values.var() / whole:.1f}",
            "as its interval states it": f"{(1.96 * values.std() / 1000**0.5 / (first.high - first.mean)) ** 2:.1f}",
        }
