"""What it costs to leave cargo behind, when the fleet or the roads cannot carry it all."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints
from ...needs import merged_steps
from .transport_problem import TransportProblem

MOST_TIERS = 12
LEAST_GAIN = 1e-3
"""As a share of the greatest gain. Every unit is worth this at least, so none stays behind while there is room."""

LATE_SHARE = 0.5
"""Where effort is weighed against shortage, cargo that comes after the deadline relieves this share of its worth."""

RISK_BELOW_GAIN = 0.99
"""A donor's risk is scaled down until it is at most this share of the least gain at a receiver."""

OWED_FIRST = 100
"""A unit that a fairness limit asks for outweighs this many of the best other units, each with the dearest trip."""


class Losses(NamedTuple):
    """The weighted shortage added by each unit that does not travel, ``[site, item, tier]``, cheapest tier first.

    It is positive at a receiver. It is negative at a donor that may turn out to need the unit itself.
    """

    units: Ints
    loss: Floats

    @property
    def least(self) -> float:
        """The loss if every receiver had all and every donor kept all."""
        return float((self.units * np.minimum(self.loss, 0)).sum())


def losses(problem: TransportProblem, most_tiers: int = MOST_TIERS) -> Losses:
    """Price every unit by Phase I's marginal gains, so that the least loss is the most relief."""
    receives = (problem.receive > 0)[..., None]
    units, gain = _steps(problem)
    units, gain = np.where(receives, units[..., ::-1], units), np.where(receives, gain[..., ::-1], gain)
    if not problem.effort_weight:
        gain = _as_allocated(units, gain, receives)
    elif problem.urgency:
        gain = gain + (receives & (gain > 0)) * _cost_of_waiting(problem)[..., None]
    return Losses(*merged_steps(units, np.where(receives, gain, -gain), most_tiers))


def _steps(problem: TransportProblem) -> tuple[Ints, Floats]:
    """The units from all being sent to all being received, in steps of equal gain, best first."""

    def between(low: Ints, high: Ints) -> tuple[Ints, Floats]:
        if problem.needs is None:
            return (high - low)[..., None], (problem.receive > 0).astype(float)[..., None]
        return problem.needs.steps(low, high)

    if problem.at_least is None or not problem.effort_weight:
        return between(-problem.send, problem.receive)
    floor = np.where(problem.receive > 0, np.minimum(problem.at_least, problem.receive), -problem.send)
    (owed, owed_gain), (units, gain) = between(-problem.send, floor), between(floor, problem.receive)
    efforts = problem.efforts(problem.lanes)
    dearest = efforts[np.isfinite(efforts)].max(initial=0.0)
    owed_gain = owed_gain + OWED_FIRST * (gain.max() + problem.effort_weight * dearest)
    return np.concatenate([owed, units], axis=-1), np.concatenate([owed_gain, gain], axis=-1)


def _cost_of_waiting(problem: TransportProblem) -> Floats:
    """A unit that stays behind waits too: until the deadline, or as long as on the slowest trip. ``[site, item]``.

    Otherwise urgency would be a reason not to send.
    """
    assert problem.hours is not None
    slowest, (origin, end) = np.zeros(len(problem.send)), problem.lanes.T
    np.maximum.at(slowest, end, np.nan_to_num(problem.hours[:, origin, end], posinf=0.0).max(axis=0, initial=0.0))
    hours = np.where(slowest > problem.deadline_h, slowest / LATE_SHARE, np.nan_to_num(problem.deadline_h, posinf=0.0))
    priority = 1.0 if problem.needs is None else problem.needs.priority
    return np.asarray(problem.effort_weight * problem.urgency * priority * np.maximum(hours, slowest)[:, None])


def _as_allocated(units: Ints, gain: Floats, receives: Flags) -> Floats:
    """Phase I has ruled that these units should go, so a donor's own risk only decides which donor keeps stock."""
    wanted = receives & (units > 0)
    gain = np.where(receives, np.maximum(gain, LEAST_GAIN * (gain[wanted].max(initial=0.0) or 1.0)), gain)
    least_gain = np.where(wanted, gain, np.inf).min(axis=(0, 2))
    most_risk = np.where(~receives & (units > 0), gain, 0.0).max(axis=(0, 2))
    damping = np.minimum(1.0, RISK_BELOW_GAIN * least_gain / np.maximum(most_risk, 1e-12))
    return np.where(receives, gain, gain * damping[:, None])
