"""The parts of a brief for the scheduler that several policies share."""

from dataclasses import replace

import numpy as np

from ...models import Allocation, Fairness, Needs
from ...models.arrays import Flags, Floats, Ints, rows_with_any
from ..rules.facts import Facts
from .dispatcher import Brief, limits_of
from .prospects import Aims, Hinges
from .shortage_curves import STEPS_NOW, curve_of, hinges_of

ORDERED = 0.05
"""A unit that has been ordered counts as short with at least this chance until it is there."""
FLOOR_STEPS, STEEPER = 5, 4.0
"""A fairness floor is reached in so many steps, each of which is worth so many times the next."""


def shortage_of(seen: Facts, needs: Needs) -> Hinges:
    """From needs that take all cargo under way as come."""
    level, weight = needs.hinges() if needs.levels.shape[-1] <= STEPS_NOW else hinges_of(curve_of(needs))
    return Hinges(level + seen.coming[..., None].astype(float), weight)


def _lowest(priority: Floats) -> float:
    return float(priority[priority > 0].min(initial=1.0))


def none_ignored(needs: Needs) -> Needs:
    """A need of priority 0 comes last. Phase I gives it what is left, and that is to leave too."""
    if needs.priority.all():
        return needs
    return replace(needs, priority=np.where(needs.priority > 0, needs.priority, ORDERED * _lowest(needs.priority)))


def floors_of(seen: Facts, fairness: Fairness | None, allocation: Allocation) -> Hinges | None:
    """A unit towards a floor is worth more than any hours that it could save elsewhere, and most at the worst off."""
    if fairness is None or fairness.is_cap:
        return None
    floor = np.where((fairness.slope > 0) & (allocation.limit > 0), allocation.limit, 0.0)
    slope = np.where(floor > 0, fairness.slope, np.inf)
    worth = np.where(floor > 0, fairness.slope / slope.min(axis=0), 0.0) * seen.priority.max() * seen.horizon_h
    steps = np.arange(1, FLOOR_STEPS + 1)
    level = (floor + fairness.offset)[..., None] * steps / FLOOR_STEPS - fairness.offset[..., None]
    level = np.minimum(np.ceil(level - 1e-7), floor[..., None]) + seen.coming[..., None]
    return Hinges(level, worth[..., None] * STEEPER ** (FLOOR_STEPS - steps))


def unserved(seen: Facts) -> Flags:
    """The sites that have been sent nothing since the run began."""
    return ~rows_with_any(seen.received > 0)


def to_order(
    seen: Facts, send: Ints, receive: Ints, needs: Needs, may_relay: bool, floors: Hinges | None = None
) -> Brief:
    """Deliver ``receive``, and no more. The needs say only what comes first."""
    own, (level, weight) = np.minimum(send, receive), shortage_of(seen, needs)
    send, receive = send - own, receive - own
    least = ORDERED * np.where(needs.priority > 0, needs.priority, _lowest(needs.priority))
    shortage = Hinges(
        np.concatenate([level, (receive + seen.coming)[..., None]], axis=-1),
        np.concatenate([weight, least[..., None]], axis=-1) * (receive > 0)[..., None],
    )
    return Brief(
        Aims([shortage], floors=floors), [limits_of(send, receive, may_relay)], receive, rows_with_any(receive)
    )
