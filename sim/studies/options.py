"""The options of every study, checked before any run."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypedDict

from ...scenarios.loading import CaseLike
from ...scenarios.reading.sources import user_path
from ...scenarios.tables import limits
from ...scenarios.tables.problems import InputError, Problems, check_count, check_mapping, suggestion
from ..policies.catalogue import Policies
from ..rules.measures import MEASURES, Measure
from .design import Design, check_measure, make_design


class Options(TypedDict, total=False):
    """The keywords that every study takes; docs/python.md describes them."""

    runs: int | None
    seed: int
    measure: str | None
    measures: Mapping[str, Measure | str] | None
    paths: Any
    state: Any
    period: int
    details: bool
    precision: float | None
    precision_of: str | None
    workers: int | None
    scheduler: Any
    out: str | os.PathLike[str] | None
    progress: bool


def kept_in(options: Options, *folders: str) -> Options:
    """For one of a question's several studies, which is kept in a folder within ``out``."""
    return options if (out := options.get("out")) is None else {**options, "out": user_path(out).joinpath(*folders)}


@dataclass(frozen=True)
class Execution:
    """Where a study runs and is kept. None of this changes its numbers."""

    workers: int | None = None
    scheduler: Any = None
    out: str | os.PathLike[str] | None = None
    progress: bool = False

    def check(self, runs: int, problems: Problems) -> None:
        check_count("runs", runs, 1, limits.RUNS, problems)
        if self.workers is not None:
            check_count("workers", self.workers, 1, 1024, problems)
        if not (self.scheduler is None or isinstance(self.scheduler, str) or hasattr(self.scheduler, "submit")):
            advice = "give a Dask address or client, such as cluster.get_client()"
            problems.error("scheduler", f"a {type(self.scheduler).__name__} will not do; {advice}")


def checked_options(
    case: CaseLike,
    policies: Policies | None,
    points: Sequence[Mapping[str, Any]],
    options: Options,
    lead: str,
    default_runs: int,
) -> tuple[Design, Execution, str, int]:
    """What to run, where, the measure of the finding, and the most runs."""
    check_mapping("measures", options.get("measures") or {}, '{"deprivation": function}')
    problems = Problems()
    for name in options:
        if name not in Options.__annotations__:
            problems.error(f"option {name}", f"unknown: {suggestion(name, Options.__annotations__)}")
    execution = Execution(
        options.get("workers"), options.get("scheduler"), options.get("out"), options.get("progress", False)
    )
    runs, measure, precision = options.get("runs"), options.get("measure") or lead, options.get("precision")
    execution.check(default_runs if runs is None else runs, problems)
    check_measure(measure, [*MEASURES, *(options.get("measures") or {})], problems)
    if precision is not None and not (isinstance(precision, int | float) and 0 < precision < math.inf):
        problems.error("precision", f"{precision!r} will not do; give the interval's half-width, above 0")
    keys = options.get("measures"), options.get("paths"), options.get("details", False)
    today = options.get("state"), options.get("period", 1)
    design = make_design(case, policies, options.get("seed", 1), points, *keys, problems, *today)
    if (watched := options.get("precision_of")) is not None and (watched not in design.labels[1:] or precision is None):
        raise InputError(f"precision_of {watched}: needs a precision, and must be one of the policies after the first")
    if design.paths is not None and (runs or 0) > len(design.paths):
        raise InputError(f"runs: {runs:,} were asked for, and the paths have {len(design.paths):,}; ask for fewer")
    return design, execution, measure, int(runs or (len(design.paths) if design.paths else default_runs))
