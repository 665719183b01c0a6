"""Points of settings: making a grid of them, running every policy at each, and opening what was stored."""

import itertools
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...scenarios.case import Case
from ...scenarios.reading.cell_names import Cell
from ...scenarios.tables.arrays import Floats
from ...scenarios.tables.problems import InputError, Problems, announce
from ...scenarios.tables.settings import WORLD_PREFIX, flatten, is_cell
from ..policies.catalogue import Policies
from . import statistics
from .coordinator import Coordinator, Watcher
from .design import Point
from .gathered_chunks import PointResults
from .manifest import Manifest, read_manifest
from .options import Options, checked_options
from .outcomes import GridOutcomes, Outcomes, block_of
from .store import Store

MOST_POINTS = 20_000


def grid(case: Case, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """Every combination, the last setting changing fastest. Values are as the settings hold them: ``"2"`` is 2."""
    problems, axes = Problems(), dict[str, list[Any]]()
    for name, values in flatten(vary).items():
        axes[name] = [values] if isinstance(values, str) or not isinstance(values, Iterable) else list(values)
        if not axes[name]:
            problems.error(f"setting {name}", "has no values to vary; give one or more")
        for at, value in enumerate(axes[name]):
            with problems.gathering():
                axes[name][at] = _as_held(case, name, value)
    if not axes:
        problems.error("vary", "names no setting; give one with its values, such as crews=1,2,4")
    if (size := math.prod(map(len, axes.values()))) > MOST_POINTS:
        problems.error("vary", f"makes {size:,} points, and the limit is {MOST_POINTS:,}; use fewer values")
    problems.stop_if_any()
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _as_held(case: Case, name: str, value: Any) -> Any:
    return Cell.named(name).value(value) if is_cell(name) else value_of(case.replace({name: value}), name)


def value_of(case: Case, name: str) -> Any:
    """A setting's value, with or without ``world.`` before its name."""
    settings = case.world.settings if name.startswith(WORLD_PREFIX) else case.settings
    if not hasattr(settings, name.removeprefix(WORLD_PREFIX)):
        raise InputError(f"setting {name}: is a table, and only settings can vary")
    return getattr(settings, name.removeprefix(WORLD_PREFIX))


def run_points(
    case: Case,
    policies: Policies | None,
    points: Sequence[Point],
    options: Options,
    lead: str,
    default_runs: int,
    watcher: Watcher,
) -> GridOutcomes:
    """The one way in which every study is run. ``lead`` is the measure of the finding unless the options name one."""
    design, execution, measure, most = checked_options(case, policies, points, options, lead, default_runs)
    precision, notes = options.get("precision"), design.notes()
    announce(note.removesuffix(".") for note in notes)
    with Coordinator(design, execution, measure, most, watcher) as coordinator:
        runs = wanted = most if precision is None else min(statistics.first_look(block_of(case, points)), most)
        coordinator.extend(runs)
        while precision is not None:
            samples = _watched(coordinator, runs, measure, options.get("precision_of"))
            wanted = statistics.runs_wanted(samples, precision, block_of(case, points))
            if wanted == runs or runs == most:
                break
            coordinator.extend(runs := min(wanted, most))
        if precision is not None:
            so_far = _assembled(case, coordinator.manifest.model_copy(update={"runs": runs}), coordinator.results)
            notes.append(_on_precision(precision, runs, wanted == runs, so_far))
        return _assembled(case, coordinator.finish(runs, notes), coordinator.results)


def _on_precision(precision: float, runs: int, is_narrow: bool, study: GridOutcomes) -> str:
    aim, count = f"The precision of ±{precision:,g}", f"{runs:,} run" + "s" * (runs > 1)
    if not is_narrow:
        return f"{aim} was not reached within the cap of {count}."
    if not study.can_tell:
        return f"{aim} cannot be judged within the cap of {count}."
    is_adjusted = len(study.policies) > 2 and len(study.points) == 1 and not study.is_certain
    return f"{aim} was reached after {count}" + ", before adjusting for several comparisons" * is_adjusted + "."


def _watched(coordinator: Coordinator, runs: int, measure: str, policy: str | None) -> list[Floats]:
    """What the stopping rule looks at: the differences from the baseline, or a lone policy's own values."""
    labels, samples = coordinator.design.labels, []
    for results in coordinator.results:
        values = results.first(runs)[..., coordinator.design.measure_names.index(measure)]
        watched = [at for at in range(1, len(labels)) if policy in (None, labels[at])]
        samples += [statistics.difference(values[:, at], values[:, 0]) for at in watched] or [values[:, 0]]
    return samples


def _assembled(case: Case, manifest: Manifest, results: list[PointResults]) -> GridOutcomes:
    points = []
    for settings, point in zip(manifest.points, results, strict=True):
        means = {name: total / point.summed for name, total in point.sums.items()}
        values, details = point.first(manifest.runs), point.first_details(manifest.runs)
        points.append(Outcomes(case, manifest, values, means, details, settings))
    return GridOutcomes(case, manifest, tuple(points))


def load_points(folder: str | os.PathLike[str]) -> GridOutcomes:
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
    return _assembled(case, manifest, results)
