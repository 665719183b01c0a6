"""Compiling the scheduler."""

import numpy as np

from ..engines.cache import cache_folder
from ..engines.warming import Say, compile_once
from .problem import POOLED, SQUAD, Limits, Means, Prices, Prospects
from .solving import FAST, Scheduler


def warm_up_scheduler(say: Say | None = None, load: bool = False) -> None:
    compile_once(cache_folder(for_scheduling=True), _schedule_something, "scheduler", say, load)


def _schedule_something() -> None:
    """One vehicle takes one unit from one site to another."""
    one, day, unit = np.ones((1, 1), dtype=np.int64), np.array([0.0, 24.0]), np.array([[[1], [0]]])
    squad = np.array([(0, POOLED, 1, 0, 0, 0, 0, 1, 0, 24)], dtype=SQUAD)
    means = Means(
        squad, np.ones((1, 2)), np.ones((1, 2)), np.zeros((1, 1)), one, day, np.ones((1, 1, 2, 2)), 0 * one, day, 1.0
    )
    level, spans = 1.0 - 2 * unit[..., None], np.zeros((2, 2), dtype=np.int64)
    stock = unit[0, :, None].repeat(2, axis=1)
    prospects = Prospects(
        np.array([day, day]), spans, level, abs(level), stock.astype(float) * 0, 1.0, spans.astype(float), stock
    )
    limits = Limits(unit, 1 - unit, one, np.ones(2, dtype=bool))
    Scheduler(means, prospects, limits, Prices(0.0, np.zeros(2), 1.0), FAST).draft(limits)
