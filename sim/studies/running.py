"""Comparisons and stress tests: the functions behind ``compare`` and ``stress``."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypedDict, Unpack

from ...scenarios.arrays import Floats
from ...scenarios.case import Case
from ...scenarios.problems import InputError, Problems, suggestion
from ...scenarios.settings import WORLD_PREFIX, flatten
from ..measures import MEASURES, Measure
from ..policies.catalogue import Policies
from . import statistics
from .design import Design, Point, check_measure, make_design
from .engine import Engine, Execution
from .manifest import Manifest, read_manifest
from .results import PointResults
from .store import Store
from .study import StressTest, Study

DEFAULT_RUNS = 1000
STRESS_RUNS = 200
FIRST_LOOK = 100
MOST_POINTS = 20_000


class Options(TypedDict, total=False):
    """The keywords that every study takes; docs/python.md describes them."""

    runs: int | None
    seed: int
    measure: str | None
    measures: Mapping[str, Measure | str] | None
    paths: Any
    details: bool
    precision: float | None
    precision_of: str | None
    workers: int | None
    scheduler: Any
    out: str | os.PathLike[str] | None
    progress: bool


def compare(case: Case, policies: Policies | None = None, **options: Unpack[Options]) -> Study:
    """Run every policy on the same disasters: 1,000 runs from seed 1 on all cores, unless options say otherwise."""
    return run_points(case, policies, [{}], options, "weighted_shortage", DEFAULT_RUNS).points[0]


def stress(
    case: Case, vary: Mapping[str, Iterable[Any]], policies: Policies | None = None, **options: Unpack[Options]
) -> StressTest:
    """Compare the policies at every combination of the settings' values, 200 runs each by default."""
    return run_points(case, policies, grid(case, vary), options, "shortage_hours", STRESS_RUNS)


def grid(case: Case, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """Every combination, the last setting changing fastest. Values are as the settings hold them: ``"2"`` is 2."""
    problems, axes = Problems(), dict[str, list[Any]]()
    for name, values in flatten(vary).items():
        axes[name] = [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
        if not axes[name]:
            problems.error(f"setting {name}", "has no values to vary; give one or more")
        for at, value in enumerate(axes[name]):
            with problems.gathering():
                axes[name][at] = value_of(case.replace({name: value}), name)
    if not axes:
        problems.error("vary", "names no setting; give one with its values, such as crews=1,2,4")
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        problems.error("vary", f"makes {size:,} points, and the limit is {MOST_POINTS:,}; use fewer values")
    problems.stop_if_any()
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def value_of(case: Case, name: str) -> Any:
    """A setting's value, with or without ``world.`` before its name."""
    settings = case.world.settings if name.startswith(WORLD_PREFIX) else case.settings
    if not hasattr(settings, name.removeprefix(WORLD_PREFIX)):
        raise InputError(f"setting {name}: is a table, and only settings can vary")
    return getattr(settings, name.removeprefix(WORLD_PREFIX))


def run_points(
    case: Case, policies: Policies | None, points: Sequence[Point], options: Options, lead: str, default_runs: int
) -> StressTest:
    """The one way in which every study is run."""
    design, execution, measure, most = _checked(case, policies, points, options, lead, default_runs)
    precision, notes = options.get("precision"), []
    with Engine(design, execution, measure, most) as engine:
        runs = wanted = most if precision is None else min(FIRST_LOOK, most)
        engine.extend(runs)
        while precision is not None:
            samples = _watched(engine, runs, measure, options.get("precision_of"))
            wanted = statistics.runs_wanted(samples, precision)
            if wanted == runs or runs == most:
                break
            engine.extend(runs := min(wanted, most))
        if precision is not None:
            outcome = "was reached after" if wanted == runs > 1 else "was not reached within the cap of"
            notes.append(f"The precision of ±{precision:,g} {outcome} {runs:,} runs.")
        return _assembled(case, engine.finish(runs, notes), engine.results)


def _checked(
    case: Case, policies: Policies | None, points: Sequence[Point], options: Options, lead: str, default_runs: int
) -> tuple[Design, Execution, str, int]:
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
    design = make_design(case, policies, options.get("seed", 1), points, *keys, problems)
    if (watched := options.get("precision_of")) is not None and (watched not in design.labels[1:] or precision is None):
        raise InputError(f"precision_of {watched}: needs a precision, and must be one of the policies after the first")
    if design.paths is not None and (runs or 0) > len(design.paths):
        raise InputError(f"runs: {runs:,} were asked for, and the paths have {len(design.paths):,}; ask for fewer")
    return design, execution, measure, int(runs or (len(design.paths) if design.paths else default_runs))


def _watched(engine: Engine, runs: int, measure: str, policy: str | None) -> list[Floats]:
    """What the stopping rule looks at: the differences from the baseline, or a lone policy's own values."""
    labels, samples = engine.design.labels, []
    for results in engine.results:
        values = results.first(runs)[..., engine.design.measure_names.index(measure)]
        watched = [at for at in range(1, len(labels)) if policy in (None, labels[at])]
        samples += [statistics.difference(values[:, at], values[:, 0]) for at in watched] or [values[:, 0]]
    return samples


def _assembled(case: Case, manifest: Manifest, results: list[PointResults]) -> StressTest:
    points = []
    for settings, point in zip(manifest.points, results, strict=True):
        means = {name: total / point.summed for name, total in point.sums.items()}
        values, details = point.first(manifest.runs), point.first_details(manifest.runs)
        points.append(Study(case, manifest, values, means, details, settings))
    return StressTest(case, manifest, tuple(points))


def load_study(folder: str | os.PathLike[str]) -> Study | StressTest:
    """Open what ``out`` stored. Of an unfinished or damaged study, the runs that every point has from the start."""
    store, damaged = Store(folder), list[Path]()
    manifest = read_manifest(store.folder)
    case, results = store.case(manifest), [PointResults() for _ in manifest.points]
    most = manifest.runs if manifest.complete else 2**62
    for chunk in store.chunks(manifest, case, damaged):
        results[chunk.task.point].add(chunk, with_sums=chunk.task.stop <= most)
    runs = min((gap.start for at, point in enumerate(results) for gap in point.gaps(at, most)), default=most)
    if runs == 0:
        raise InputError(f"{folder}: the study has no finished runs at some point; run its command again to finish it")
    if runs < most:
        note = f"This study is unfinished or damaged, so it has {runs:,} runs; its command completes it."
        manifest = manifest.model_copy(update={"runs": runs, "complete": False, "notes": [note]})
    test = _assembled(case, manifest, results)
    return test.points[0] if manifest.points == [{}] else test
