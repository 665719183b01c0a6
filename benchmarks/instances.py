"""Phase II problems: the stored cases, and more of each kind from other seeds."""

import csv
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from reliefsim.models import TransportProblem
from reliefsim.scenarios import Case, load_case
from reliefsim.sim.questions.today.observations import likeliest, road_scenarios

CASES = Path(__file__).parent / "cases"
MODELS = {"paper": "paper-13x4-a", "tight": "tight-13x4-a", "thin": "thin-13x4-a", "kits": "kits-16x5-a"}


def live_cases() -> list[str]:
    """With the folders in CASES, which ``beside.py`` describes."""
    return ["yushu-live", *(each.split("=")[0] for each in os.environ.get("CASES", "").split(",") if each)]


def best_known() -> dict[str, float]:
    with (CASES / "reference.csv").open() as file:
        return {row["case"]: float(row["best_effort"]) for row in csv.DictReader(file)}


def first_problem(case: Case) -> TransportProblem:
    """Period 1 on the likeliest roads."""
    seen = likeliest(road_scenarios(case, 1)).seen
    allocation = seen.allocate(seen.needs())
    return seen.transport_problem(allocation.send, allocation.receive, seen.needs())


def stored(name: str) -> TransportProblem:
    return first_problem(load_case(CASES / name))


def like(kind: str, seed: int) -> TransportProblem:
    """The stored case's items, vehicles, roles and spare fleet, with new places and amounts in the same ranges."""
    model, generator = stored(MODELS[kind]), np.random.default_rng([seed, list(MODELS).index(kind)])
    places = generator.uniform(0, 400, (len(model.send), 2))
    send = generator.integers(model.send[model.send > 0].min(), model.send.max() + 1, model.send.shape) * (
        model.send > 0
    )
    shares = generator.uniform(0.8, 1.2, send.shape) * (model.receive > 0)
    receive = np.column_stack(
        [generator.multinomial(s.sum(), w / w.sum()) for s, w in zip(send.T, shares.T, strict=True)]
    )
    growth = (send @ model.item_size[:, 0]).sum() / (model.send @ model.item_size[:, 0]).sum()
    km = (15 + 1.2 * np.hypot(*(places[:, None] - places).T)).round(1)
    fleet = np.ceil(model.fleet * growth).astype(np.int64)
    model = replace(model, hours=None, deadline_h=np.inf, lane_effort=None)  # these are of the old places
    return replace(model, send=send, receive=np.ascontiguousarray(receive), lane_km=km, fleet=fleet, needs=None)
