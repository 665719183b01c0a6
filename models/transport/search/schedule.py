"""Temperatures, rewards and penalties, stage by stage."""

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .tuning import BUDGET, COOLING

FINISHING = -1.0
"""The price step that marks a finishing stage."""

_STAGES_WITHOUT_MOVES = 3


class Schedule(NamedTuple):
    """``moves`` are tried in each stage, at its temperature, reward for room and penalty for passing the fleet.

    Fleet prices follow the fleet's use by ``price_step``. A negative step marks a finishing stage, which goes back to
    the best plan and drops the prices.
    """

    moves: int
    temperature: Floats
    reward: Floats
    penalty: Floats
    price_step: Floats


def cooling(moves: int, usual_moves: int, thinness: float, scale: float, trip: float, penalty: float) -> Schedule:
    """Cool geometrically, then finish the best plan.

    ``scale`` is what a vehicle is worth to the search, and ``trip`` its effort alone. The penalty for a vehicle beyond
    the fleet rises as the search cools, at least to ``penalty``.
    """
    fewest = COOLING.fewest_stages if moves else _STAGES_WITHOUT_MOVES
    stages = min(max(moves // COOLING.moves_per_stage, fewest), COOLING.most_stages)
    progress = np.arange(stages) / (stages - 2)  # 1 at the last stage before the finish

    how_thin = math.log(thinness) / math.log(BUDGET.most_thinness)
    hot, cold = _temperature_range(how_thin, max(moves, 1) / max(usual_moves, 1))
    temperature = scale * hot * (cold / hot) ** progress
    first_reward, last_reward = (
        thick + (thin - thick) * how_thin for thick, thin in zip(COOLING.reward, COOLING.reward_if_thin, strict=True)
    )
    reward = first_reward + (last_reward - first_reward) * progress
    first_penalty = COOLING.first_penalty * scale
    penalties = first_penalty * (max(COOLING.last_penalty * scale, penalty) / first_penalty) ** progress
    price_step = np.full(stages, COOLING.price_step * scale)
    price_step[0] = 0.0  # the first stage keeps the relaxation's prices

    temperature[-1], reward[-1], price_step[-1] = COOLING.finish * trip, 0.0, FINISHING
    penalties[-1] = COOLING.finish_penalty * max(scale, penalty)
    return Schedule(moves // stages, temperature, reward, penalties, price_step)


def _temperature_range(how_thin: float, times_usual: float) -> tuple[float, float]:
    how_long = min(max(math.log(times_usual, 100), 0.0), 1.0)
    hot = COOLING.hot + max(COOLING.hotter_if_thin * how_thin, COOLING.hotter_if_long * how_long)
    return hot, COOLING.cold + COOLING.warmer_if_thin * how_thin


def polishing(moves: int, trip: float) -> Schedule:
    """From the best plan, at temperatures that are low, and never beyond the fleet."""
    temperature = trip * np.array(COOLING.polish)
    stages = len(temperature)
    price_step = np.zeros(stages)
    price_step[[0, -1]] = FINISHING
    return Schedule(moves // stages, temperature, np.zeros(stages), np.full(stages, 1e30), price_step)
