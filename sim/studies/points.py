"""Points of settings: making a grid of them, running every policy at each, and opening what was stored."""

import itertools
import math
import os
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...scenarios.case import Case
from ...scenarios.changes import frames_and_settings, is_table
from ...scenarios.loading import CaseLike
from ...scenarios.reading.cell_names import Cell
from ...scenarios.tables.arrays import Floats
from ...scenarios.tables.problems import InputError, Problems, announce
from ...scenarios.tables.settings import POLICY_PREFIX, WORLD_PREFIX, flatten, is_cell
from ..policies.catalogue import Policies
from . import statistics
from .coordinator import Coordinator, Watcher
from .gathered_chunks import PointResults
from .kept_inputs import kept_inputs
from .manifest import Manifest, read_manifest
from .options import Options, checked_options
from .outcomes import GridOutcomes, Outcomes, block_of
from .store import Store
from .variants import Point, Variants, label_of

MOST_POINTS = 20_000


def points_of(case: Case, vary: Any) -> list[Point]:
    """From settings with their values, or from a list of points."""
    if hasattr(vary, "items"):
        return grid(case, vary)
    given = list(vary) if isinstance(vary, Iterable) and not isinstance(vary, str) else []
    if not 0 < len(given) <= MOST_POINTS or not all(isinstance(point, Mapping) for point in given):
        advice = 'give settings with their values, as in {"crews": [1, 2]}, or a list of points, as in [{"crews": 1}]'
        raise InputError(f"vary: {advice}, with from 1 to {MOST_POINTS:,} points")
    problems, points = Problems(), list[Point]()
    needs_names = any("name" in point or any(map(is_table, point)) for point in given)
    for at, point in enumerate(given):
        frames, settings = frames_and_settings(point)
        label = {"name": str(settings.pop("name", f"point {at + 1}"))} if needs_names or "name" in settings else {}
        try:
            points.append(label | _as_held_together(case.changed(point), settings) | frames)
        except InputError as error:
            for problem in error.problems:
                problems.error(label_of(point, at), problem)
    for name, count in Counter(point["name"] for point in points if "name" in point).items():
        if count > 1:
            problems.error(f"point {name}", "is given twice; give each point a name of its own")
    problems.stop_if_any()
    return points


def _as_held_together(changed: Case, settings: Mapping[str, Any]) -> Point:
    return {
        name: Cell.named(name).value(value) if is_cell(name) else value_of(changed, name)
        for name, value in settings.items()
    }


def grid(case: Case, vary: Mapping[str, Iterable[Any]]) -> list[Point]:
    """Every combination, the last setting changing fastest. Values are as the settings hold them: ``"2"`` is 2."""
    problems, axes = Problems(), dict[str, list[Any]]()
    for name, values in flatten(vary).items():
        if is_table(name):
            advice = f"vary one of its cells, or give a list of points that each have their own {name}"
            raise InputError(f"setting {name}: is a table; {advice}")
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
    """A setting's value, with or without ``world.`` or ``policy.`` before its name."""
    if name.startswith(POLICY_PREFIX):
        return case.policy_arguments[name.removeprefix(POLICY_PREFIX)]
    if name == "format":
        return case.format
    settings = case.world.settings if name.startswith(WORLD_PREFIX) else case.settings
    return getattr(settings, name.removeprefix(WORLD_PREFIX))


def run_points(
    case: CaseLike,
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
    block = block_of(design.case, design.points)
    announce(note.removesuffix(".") for note in notes)
    with Coordinator(design, execution, measure, most, watcher) as coordinator:
        runs = wanted = most if precision is None else min(statistics.first_look(block), most)
        coordinator.extend(runs)
        while precision is not None:
            samples = _watched(coordinator, runs, measure, options.get("precision_of"))
            wanted = statistics.runs_wanted(samples, precision, block)
            if wanted == runs or runs == most:
                break
            coordinator.extend(runs := min(wanted, most))
        if precision is not None:
            so_far = _assembled(
                design.variants, coordinator.manifest.model_copy(update={"runs": runs}), coordinator.results
            )
            notes.append(_on_precision(precision, runs, wanted == runs, so_far))
        return _assembled(design.variants, coordinator.finish(runs, notes), coordinator.results)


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


def _assembled(variants: Variants, manifest: Manifest, results: list[PointResults]) -> GridOutcomes:
    """A result holds its points as the manifest has them, without a user's objects."""
    case, points, variants = variants.case, [], replace(variants, points=tuple(manifest.points))
    for at, point in enumerate(results):
        means = {name: total / point.summed for name, total in point.sums.items()}
        values, details = point.first(manifest.runs), point.first_details(manifest.runs)
        points.append(Outcomes(case, manifest, values, means, details, manifest.points[at], point=at, inputs=variants))
    return GridOutcomes(case, manifest, tuple(points), inputs=variants)


def load_points(folder: str | os.PathLike[str]) -> GridOutcomes:
    """Open what ``out`` stored. Of an unfinished or damaged study, the runs that every point has from the start."""
    store, damaged = Store(folder), list[Path]()
    manifest = read_manifest(store.folder)
    variants, results = kept_inputs(store.folder, manifest), [PointResults() for _ in manifest.points]
    most = manifest.runs if manifest.complete else 2**62
    for chunk in store.chunks(manifest, variants, damaged):
        results[chunk.task.point].add(chunk, with_sums=chunk.task.stop <= most)
    runs = min((gap.start for at, point in enumerate(results) for gap in point.gaps(at, most)), default=most)
    if runs == 0:
        raise InputError(f"{folder}: the study has no finished runs at some point; run its command again to finish it")
    if runs < most:
        note = f"This study is unfinished or damaged, so it has {runs:,} runs; its command completes it."
        manifest = manifest.model_copy(update={"runs": runs, "complete": False, "notes": [note]})
    return _assembled(variants, manifest, results)
