"""Which damaged road a free crew takes next."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...models import Needs, allocate
from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats
from ..routes import Routes
from .proportional import nearest_first


@dataclass(frozen=True)
class RepairJob:
    """A damaged road that waits for a crew. ``row`` is its place among the case's roads, from zero.

    ``expected_h`` is the mean repair time of its state; the time that it will really take is hidden. ``traffic_t`` is
    the tonnage that would pass over it in the horizon, on sound roads and at expected supply and demand.
    """

    road: str
    row: int
    state: str
    availability: float
    expected_h: float
    damaged_at_h: float
    traffic_t: float


class RepairRule(Protocol):
    """Anything with this method can be the setting ``repair_order``."""

    def choose(self, jobs: Sequence[RepairJob], /) -> RepairJob:
        """The job to start now."""


class Given:
    """In the order of the roads table."""

    def choose(self, jobs: Sequence[RepairJob]) -> RepairJob:
        return min(jobs, key=lambda job: job.row)


class Quickest:
    """The shortest expected repair first."""

    def choose(self, jobs: Sequence[RepairJob]) -> RepairJob:
        return min(jobs, key=lambda job: (job.expected_h, job.availability, -job.traffic_t, job.road))


class Traffic:
    """The most relief traffic first."""

    def choose(self, jobs: Sequence[RepairJob]) -> RepairJob:
        return min(jobs, key=lambda job: (-job.traffic_t, job.expected_h, job.road))


RULES: dict[str, RepairRule] = {"given": Given(), "quickest": Quickest(), "traffic": Traffic()}


@functools.lru_cache(maxsize=8)
def expected_traffic(case: Case) -> Floats:
    """Tonnes on each road if the horizon's expected needs were met from the nearest donors over sound roads."""
    routes = Routes(case.network, (case.availability.scale > 0).astype(float))
    need = (case.forecast.mean_demand - case.forecast.mean_supply).sum(axis=0) - case.position
    needs = Needs.from_scenarios(need.round()[None], np.ones(1), np.ones(need.shape))
    allocation = allocate(needs, np.isfinite(routes.km), rank=case.site_rank)
    tonnes = np.zeros(len(case.network.km))
    for (origin, end), units in nearest_first(allocation.send, allocation.receive, routes.km, case.site_rank).items():
        for road, _ in routes.links(origin, end) or []:
            tonnes[road] += units @ case.item_size[:, 0]
    return tonnes
