"""Which damaged road a free crew takes next."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, cast

from ...planning.user_code import find_object


@dataclass(frozen=True)
class RepairJob:
    """A damaged road that waits for a crew. ``row`` is its place among the case's roads, from zero.

    ``expected_h`` is the mean repair time of its state; the time that it will really take is hidden. ``traffic_t`` is
    the tonnage that would pass over it in the horizon, or whose vehicles would on their way from their base, on sound
    roads and at expected supply and demand.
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


class RepairRuleError(RuntimeError):
    """A user's repair rule raised, or chose something that was not on offer."""


def repair_rule(setting: Any) -> RepairRule:
    """A fresh rule for the setting ``repair_order``. ``best`` plans, and leaves the roads outside its plan to this."""
    if isinstance(setting, str):
        setting = RULES.get("traffic" if setting == "best" else setting) or find_object(setting, "choose")
    return setting() if isinstance(setting, type) else cast(RepairRule, copy.deepcopy(setting))
