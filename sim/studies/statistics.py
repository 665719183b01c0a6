"""Estimates and 95% intervals from runs that are independent, or balanced within independent blocks."""

import math

import numpy as np

from ...scenarios.tables.arrays import Flags, Floats
from .interval import Interval

ALPHA = 0.05
NOISE = 1e-11
"""Figures that differ by less than this share differ only by floating-point rounding."""

TAIL = 0.95
FEWEST_FOR_TAIL = 100
FEWEST_BLOCKS = 10
FEWEST_FOR_A_CLAIM = 30
"""With fewer runs a likely scenario may be missing altogether, and then an interval is narrow and wrong."""

UNSEEN_SWINGS = 1.5
"""Blocks' sums are taken to vary at least as if this many of them had one run at the other end of the range."""


def t_quantile(runs: int, tail: float) -> float:
    """The point of Student's t, for this many runs, with ``tail`` above it."""
    from scipy.special import stdtrit

    return float(stdtrit(runs - 1, 1 - tail))


def mean_interval(values: Floats, comparisons: int = 1, block: int = 1) -> Interval:
    """Student's interval for the mean. With several ``comparisons`` all hold at once, by Bonferroni's inequality.

    Runs that are balanced within each ``block`` count as independent until there are enough whole blocks.
    """
    if np.ptp(values) <= NOISE * np.abs(values).max():
        return Interval(float(values[0]), *[float(values[0]) if len(values) > 1 else None] * 2)
    values = np.ascontiguousarray(values)  # NumPy's order of adding depends on the layout
    mean, count, error = float(values.mean()), len(values), float(values.std(ddof=1)) / math.sqrt(len(values))
    if block > 1 and count >= FEWEST_BLOCKS * block:
        count, error = count // block, _error_by_blocks(values, block)
    half = t_quantile(count, ALPHA / 2 / comparisons) * error
    return Interval(mean, mean - half, mean + half)


def _error_by_blocks(values: Floats, block: int) -> float:
    """The mean's standard error, from the spread of the whole blocks' sums.

    Blocks can all agree though a rare scenario falls in only some of such blocks, so that spread has a floor. A last,
    unfinished block counts as a random part of a whole one.
    """
    blocks, rest = divmod(len(values), block)
    of_a_run = float(values.var(ddof=1))
    floor = min(UNSEEN_SWINGS * float(np.ptp(values)) ** 2 / blocks, block * of_a_run)
    of_a_block = max(float(values[: blocks * block].reshape(blocks, block).sum(axis=1).var(ddof=1)), floor)
    share = rest / block
    return math.sqrt((blocks + share**2) * of_a_block + rest * (1 - share) * of_a_run) / len(values)


def difference(values: Floats, baseline: Floats) -> Floats:
    """Run by run. What is left of two equal sums taken in another order is no difference."""
    gap = values - baseline
    return np.where(np.abs(gap) <= NOISE * np.maximum(np.abs(baseline), 1e-3), 0.0, gap)


def percentile_interval(values: Floats) -> Interval:
    """The 95th percentile, between two order statistics that hold it whatever the distribution."""
    from scipy.special import bdtr

    ordered, runs = np.sort(values), len(values)
    below = bdtr(np.arange(runs), runs, TAIL)  # the chance that ordered[k] lies above the true percentile
    lower, upper = int(np.searchsorted(below, ALPHA / 2, side="right")) - 1, int(np.searchsorted(below, 1 - ALPHA / 2))
    estimate = float(ordered[math.ceil(TAIL * runs - 1e-9) - 1])
    if lower < 0 or upper >= runs:
        return Interval(estimate, None, None)
    return Interval(estimate, float(ordered[lower]), float(ordered[upper]))


def cvar_interval(values: Floats) -> Interval:
    """The mean of the worst 5%. Few runs lie there and they are skewed, so the interval is a bootstrap-t."""
    runs = len(values)
    ordered = np.sort(values)
    estimate, error = (float(part[0]) for part in _cvar(ordered[None]))
    if runs < FEWEST_FOR_TAIL:
        return Interval(estimate, None, None)
    low, high = -t_quantile(runs, ALPHA / 2), t_quantile(runs, ALPHA / 2)
    if error > 0 and runs <= 5000:
        draws = np.sort(np.random.default_rng(0).integers(runs, size=(500, runs)), axis=1)
        estimates, errors = _cvar(ordered[draws])
        scores = (estimates - estimate) / np.maximum(errors, error / 5)
        low, high = np.quantile(scores, [ALPHA / 2, 1 - ALPHA / 2])
    return Interval(estimate, estimate - float(high) * error, estimate - float(low) * error)


def _cvar(ordered: Floats) -> tuple[Floats, Floats]:
    """Each ascending row's CVaR and its standard error."""
    runs = ordered.shape[1]
    threshold = ordered[:, math.ceil(TAIL * runs - 1e-9) - 1]
    excess = np.maximum(ordered - threshold[:, None], 0) / (1 - TAIL)
    return threshold + excess.mean(axis=1), excess.std(axis=1) / math.sqrt(max(runs - 1, 1))


def wins(losses: Floats) -> Floats:
    """Each policy's share of the win in each run, from ``losses[run, policy]``; a tie is split."""
    best = difference(losses, losses.min(axis=1, keepdims=True)) == 0
    return np.asarray(best / best.sum(axis=1, keepdims=True))


def share_interval(shares: Floats) -> Interval:
    """Wilson's interval, which stays within 0 and 1. Split ties only make it cautious."""
    runs, mean, score = len(shares), float(np.ascontiguousarray(shares).mean()), 1.959964
    if runs == 1:
        return Interval(mean, None, None)
    centre = (mean + score**2 / (2 * runs)) / (1 + score**2 / runs)
    half = score * math.sqrt(mean * (1 - mean) / runs + score**2 / (4 * runs**2)) / (1 + score**2 / runs)
    return Interval(mean, max(min(centre - half, mean), 0.0), min(max(centre + half, mean), 1.0))


def may_be_best(losses: Floats, block: int = 1) -> Flags:
    """The policies that no other beats beyond doubt. The set holds the truly best one 95% of the time or more."""
    count = losses.shape[1]
    beaten = np.zeros(count, dtype=bool)
    for one in range(count):
        for other in range(count):
            gap = mean_interval(difference(losses[:, one], losses[:, other]), max(count - 1, 1), block)
            beaten[one] |= gap.low is not None and gap.low > 0
    return ~beaten


def first_look(block: int) -> int:
    """The runs before a study may stop. Three balanced blocks all but surely hold a scenario of one chance in 100."""
    return max(FEWEST_FOR_TAIL, 3 * block)


def runs_wanted(samples: list[Floats], precision: float, block: int = 1) -> int:
    """How many runs to have at the next look; the present number once every interval is within ± ``precision``.

    Each look adds a tenth at least and quadruples at most, so that an early, low variance cannot end a study by luck.
    """
    runs, intervals = len(samples[0]), [mean_interval(sample, 1, block) for sample in samples]
    widest = max((each.high - each.mean for each in intervals if each.high is not None), default=0.0)
    if widest <= precision:
        return runs
    wanted = math.ceil(min(max(runs * (widest / precision) ** 2, 1.1 * runs), 4 * runs) / block) * block
    # The intervals narrow at once when the blocks are enough to judge by, so look then.
    return min(wanted, FEWEST_BLOCKS * block) if runs < FEWEST_BLOCKS * block else wanted
