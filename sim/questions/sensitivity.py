"""Which assumptions matter most: Sobol indices over ranges of settings."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ...scenarios.case import Case
from ...scenarios.loading import CaseLike, as_case
from ...scenarios.tables import limits
from ...scenarios.tables.arrays import Floats
from ...scenarios.tables.problems import InputError, Problems, check_count
from ...scenarios.tables.settings import flatten
from ..policies.catalogue import only_one
from ..presenting.numbers import counted, listed, number, percent
from ..presenting.paged import Paged
from ..presenting.printable import Block, Finding, Section, Sheet
from ..presenting.terminal import TERMINAL
from ..rules.measures import in_words
from ..studies.interval import Interval
from ..studies.options import Options
from ..studies.points import MOST_POINTS, run_points
from ..studies.repeating import command_line
from ..studies.statistics import ALPHA, NOISE
from .compare.finding import too_few
from .ranges import Range, checked_range, refuse

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


RESAMPLES = 400


def sensitivity(
    case: CaseLike,
    vary: Mapping[str, tuple[float, float]],
    policy: Any = "multi-period",
    samples: int = 64,
    **options: Unpack[Options],
) -> Sensitivity:
    """Each setting is uniform in its (low, high). It takes ``samples`` × (settings + 2) points of 10 runs.

    Every point meets the same disasters. The intervals cover the luck of those, and of the sampled settings.
    """
    from scipy.stats import qmc

    refuse(options, "precision", "details")
    case, policies, problems, ranges = as_case(case), only_one(policy), Problems(), []
    if not hasattr(vary, "items"):
        raise InputError('vary: give each setting with its range, as in {"demand_scale": (0.8, 1.2)}')
    for name, ends in flatten(vary).items():
        with problems.gathering():
            ranges.append(checked_range(case, name, ends, policies))
    check_count("samples", samples, 4, MOST_POINTS // (len(vary) + 2), problems)
    check_count("seed", options.get("seed", 1), 0, limits.SEED, problems)
    problems.stop_if_any()
    if len(ranges) < 2 or samples.bit_count() != 1:
        raise InputError("Sobol indices need two settings or more, and samples that are a power of two, such as 64")
    count = len(ranges)
    shares = qmc.Sobol(2 * count, rng=options.get("seed", 1)).random(samples)
    first, second = shares[:, :count], shares[:, count:]
    every = np.concatenate([first, second, *(np.where(np.arange(count) == k, second, first) for k in range(count))])
    columns = [span.at(every[:, k]) for k, span in enumerate(ranges)]
    rows = list(zip(*columns, strict=True))
    distinct = {row: at for at, row in enumerate(dict.fromkeys(rows))}
    points = [{span.setting: value for span, value in zip(ranges, row, strict=True)} for row in distinct]
    test = run_points(case, policies, points, options, "shortage_hours", 10, TERMINAL)
    outputs = np.array([test.points[distinct[row]].sample(test.policies[0]) for row in rows])
    facts = test.policies[0], test.measure, test.manifest.runs, test.manifest.seed, samples
    indices = sobol_intervals(outputs.reshape(count + 2, samples, -1))
    words = [*(word for span in ranges for word in span.words), "--samples", str(samples)]
    return Sensitivity(*facts, ranges, *indices, test.can_tell, case, command_line("sensitivity", test.manifest, words))


def sobol_intervals(outputs: Floats) -> tuple[list[Interval], list[Interval]]:
    """First-order and total indices with bootstrap intervals, from ``outputs[design, sample, run]``.

    The designs are A, B, AB₁, AB₂, ... Samples and runs are both drawn again; the runs count as independent.
    """
    from scipy.stats import sobol_indices

    def indices(values: Floats) -> Floats:
        if np.ptp(values[:2]) <= NOISE * np.abs(values).max():
            return np.zeros((2, len(values) - 2))
        parts = {"f_A": values[:1].copy(), "f_B": values[1:2].copy(), "f_AB": values[2:, None].copy()}
        found = sobol_indices(func=parts, n=values.shape[1])
        return np.array([found.first_order, found.total_order])

    generator, (_, samples, runs), trials = np.random.default_rng(0), outputs.shape, []
    for _ in range(RESAMPLES):
        means = (outputs * generator.multinomial(runs, np.full(runs, 1 / runs))).mean(axis=-1)
        trials.append(indices(means[:, generator.integers(samples, size=samples)]))
    low, high = np.quantile(trials, [ALPHA / 2, 1 - ALPHA / 2], axis=0)
    first, total = np.stack([indices(outputs.mean(axis=-1)), low, high], axis=-1).tolist()
    return [Interval(*each) for each in first], [Interval(*each) for each in total]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Paged):
    """Shares of variance, in the order of ``ranges``: a setting's own, and its ``total`` with interactions."""

    policy: str
    measure: str
    runs: int
    seed: int
    samples: int
    ranges: list[Range]
    first_order: list[Interval]
    total: list[Interval]
    can_tell: bool
    case: Case
    command: str | None = None

    @property
    def order(self) -> list[int]:
        return sorted(range(len(self.ranges)), key=lambda at: -self.total[at].mean)

    @property
    def finding(self) -> str:
        (top, *others), what, runs = self.order, in_words(self.measure), counted(self.runs, "run")
        if self.total[top].mean == 0:
            return f"Mean {what} did not vary over these ranges, in {runs}."
        name, share = self.ranges[top].setting, percent(min(self.total[top].mean, 1))
        part = f"it has a part in about {share} of the variance of mean {what} over these ranges"
        if not self.can_tell:
            return f"In these {runs}, {name} comes first: {part}.\n{too_few(self.runs, 'settings')}"
        rivals = [self.ranges[at].setting for at in others if (self.total[at].high or 0) >= (self.total[top].low or 0)]
        if rivals:
            doubt = f"But {listed(rivals)} may matter as much; more samples and runs may tell"
            return f"{name} has the highest index: {part}.\n{doubt}."
        return f"{name} matters most: {part}."

    def to_dict(self) -> dict[str, Any]:
        indices = [
            {
                "setting": self.ranges[at].setting,
                "range": list(self.ranges[at][1:]),
                "first_order": self.first_order[at]._asdict(),
                "total": self.total[at]._asdict(),
            }
            for at in self.order
        ]
        facts = {"runs": self.runs, "seed": self.seed, "samples": self.samples, "policy": self.policy}
        return facts | {"measure": self.measure, "indices": indices, "finding": self.finding}

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        rows = self.to_dict()["indices"]
        return {
            "indices": pd.DataFrame(
                {"setting": r["setting"], "index": k, **r[k]} for r in rows for k in ("first_order", "total")
            )
        }

    def figure(self) -> Figure:
        from ..presenting.drawing import COLOURS, finished, legend, new_figure, plain, whiskers

        figure, (axes,) = new_figure(1.4 + 0.5 * len(self.ranges))
        rows, bars = np.arange(len(self.ranges)), []
        for at, indices in enumerate((self.first_order, self.total)):
            ordered = [indices[k] for k in self.order]
            look: Any = {"color": COLOURS[5 - 5 * at], "hatch": "//" * (1 - at), "edgecolor": "white", "capsize": 2}
            bars.append(
                axes.barh(
                    rows + 0.38 * at - 0.19, [each.mean for each in ordered], 0.38, xerr=whiskers(ordered), **look
                )
            )
        axes.set_yticks(rows, [plain(self.ranges[k].setting, 26) for k in self.order])
        axes.invert_yaxis()
        axes.axvline(0, color="#444444", linewidth=0.8)
        axes.set_xlabel(plain(f"share of the variance of {in_words(self.measure)}", 40))
        legend(figure, bars, ["alone", "with interactions"])
        return finished(figure)

    @property
    def subject(self) -> tuple[Case, str]:
        return self.case, "which assumption matters most"

    def sections(self) -> list[Section]:
        caption = (
            "The longer a setting's bar, the more the result depends on where in its range it lies. Lines are 95% "
            f"intervals, from seed {self.seed}. Estimates from few samples can fall below 0 or above 1."
        )
        meanings = " ".join(self.ranges[at].meaning for at in self.order)
        return [Section("indices", "Each setting's share", f"{caption} {meanings}", self.figure(), [])]

    def blocks(self) -> list[Block]:
        def cell(index: Interval) -> str:
            return "{} ({} to {})".format(*(number(part or 0.0, 2) for part in index))

        rows = [
            [name, f"{low:g} to {high:g}", cell(self.first_order[at]), cell(self.total[at])]
            for at in self.order
            for name, low, high in [self.ranges[at]]
        ]
        title = f"Sobol indices (95% intervals): {self.policy}, {self.samples} samples of {counted(self.runs, 'run')}"
        return [Finding(self.finding), Sheet(title, ["setting", "range", "alone", "with interactions"], rows, 2)]
