"""Expected shortage by net receipts, period by period, in the straight pieces that plans are made on."""

import functools
from dataclasses import replace

import numpy as np

from ...models.arrays import Floats, Ints
from ...models.horizon.horizon_problem import Curve
from ...models.needs import Needs
from ...scenarios.case import Case
from ...scenarios.parts.forecast import Belief
from ...scenarios.parts.totals import running_totals

SMALL_COUNT = 20
"""Larger totals are rounded, which halves the work."""

STEPS_NOW, STEPS_LATER = 14, 4
"""Straight pieces in a shortage curve. The periods that today's cargo can first reach get the finer ones."""


@functools.lru_cache(maxsize=256)
def shortage_curves(case: Case, first: int, periods: int, slowest: int, belief: Belief) -> list[Curve]:
    """Each period's expected shortage, exact at knots placed at quantiles of the total need so far."""
    totals = running_totals(case.forecast, first, periods, belief, with_ranges=True)
    curves = []
    for ahead, (values, chances) in enumerate(totals):
        needs = Needs.from_scenarios(
            np.where(np.abs(values) < SMALL_COUNT, values, values.round()), chances, case.priority[first + ahead]
        )
        curves.append(_through_knots(needs, STEPS_NOW if ahead <= slowest else STEPS_LATER))
    return curves


def curve_of(needs: Needs) -> Curve:
    curve = _through_knots(replace(needs, overdue=None), STEPS_NOW)
    return curve if needs.overdue is None else with_overdue(curve, needs)


def hinges_of(curve: Curve) -> tuple[Floats, Floats]:
    """Its levels and weights, as ``Needs.hinges`` gives them."""
    below = np.cumsum(curve.units[..., :-1], axis=-1)
    level = curve.enough[..., None] - np.concatenate([np.zeros((*below.shape[:2], 1)), below], axis=-1)
    loss = np.maximum.accumulate(curve.loss, axis=-1)  # a step of no units has no loss of its own
    return level, np.diff(loss, axis=-1, prepend=0.0)


def _through_knots(needs: Needs, steps: int) -> Curve:
    knots = _knots(needs, steps)
    shortage = [needs.expected_shortage(knot) for knot in knots]
    return _through(np.stack(knots, axis=-1), np.stack(shortage, axis=-1), needs.priority)


def certain_curve(priority: Floats) -> Curve:
    """For a period whose needs are in the books."""
    return Curve(np.zeros(priority.shape), np.full((*priority.shape, 1), np.inf), priority[..., None])


def _knots(needs: Needs, steps: int) -> list[Ints]:
    """Needs from the largest down, at quantiles that crowd towards both tails, where the curve bends most."""
    quantiles = (1 + np.cos(np.arange(1, steps + 1) * np.pi / steps)) / 2
    chance_up_to = np.cumsum(needs.chance, axis=-1)[..., :-1]
    places = [(chance_up_to < quantile).sum(axis=-1, keepdims=True) for quantile in quantiles]
    return [needs.levels[..., -1], *(np.take_along_axis(needs.levels, place, -1)[..., 0] for place in places)]


def _through(knots: Floats | Ints, shortage: Floats, last_loss: Floats) -> Curve:
    """The curve through these points, whose knots descend."""
    units = -np.diff(knots, axis=-1, append=-np.inf)
    loss = np.diff(shortage, axis=-1) / np.maximum(units[..., :-1], 1e-9)
    return Curve(knots[..., 0].astype(float), units, np.concatenate([loss, last_loss[..., None]], axis=-1))


def with_overdue(curve: Curve, needs: Needs) -> Curve:
    """Add the surcharge on old backlog, which lies in the last, sure step."""
    assert needs.overdue is not None
    sure = curve.enough - curve.units[..., :-1].sum(axis=-1)
    knots = np.concatenate([sure[..., None], np.minimum(needs.overdue, sure[..., None])], axis=-1)
    ages: Ints = np.cumsum(needs.overdue > 0, axis=-1, dtype=np.int64)
    loss = curve.loss[..., -1:] * (1 + needs.surcharge * np.concatenate([0 * ages[..., :1], ages], axis=-1))
    units = np.concatenate([curve.units[..., :-1], -np.diff(knots, axis=-1, append=-np.inf)], axis=-1)
    return Curve(curve.enough, units, np.concatenate([curve.loss[..., :-1], loss], axis=-1))
