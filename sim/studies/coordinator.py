"""Running a design: find what is still to do, hand it to the workers, and keep what comes back."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np

from ...scenarios.reading.sources import user_path
from ...scenarios.tables.problems import InputError
from ..rules.measures import ADDED_MEASURES
from .chunks import Chunk, Task, simulate
from .design import Design
from .durable_files import StorageError
from .errors import RunError
from .gathered_chunks import PointResults
from .manifest import Manifest, manifest_of, read_manifest
from .options import Execution
from .store import Store
from .timing import Timing, runs_in
from .workers import DaskCluster, InProcess, LocalPool, local_cores

WORTH_STATING_S = 20.0
"""A study states its time if it is a grid, or should take this long."""

RUNS_CHECKED = 8
"""Of each stored chunk that is simulated again after a change."""

POOL_SECONDS = 3.0
"""By default, work that should take less than this stays in this process, as workers take a second or two to start."""


class Watcher(Protocol):
    """Whoever wants to know how a study is going."""

    def say(self, message: str) -> None: ...

    def expect(self, work: str, seconds: float) -> None:
        """This work is about to begin, and should take about so long."""

    def progress(self, total: int) -> contextlib.AbstractContextManager[Callable[[int], None]]:
        """Gives a function to call with each number of runs finished, out of ``total``."""


class Coordinator:
    """Use as a context manager; ``extend`` may be called again with more runs."""

    def __init__(self, design: Design, execution: Execution, measure: str, most_runs: int, watcher: Watcher) -> None:
        design = _like_stored(design, execution.out, measure)
        self.design, self.execution, self.most_runs, self.watcher = design, execution, most_runs, watcher
        self.manifest = manifest_of(design, measure)
        self.results = [PointResults() for _ in design.points]
        self._store = None if execution.out is None else Store(execution.out)
        self._workers: InProcess | None = None
        self._timing, self._exit = Timing(), contextlib.ExitStack()

    def __enter__(self) -> Self:
        with contextlib.ExitStack() as stack:
            if self.execution.scheduler is not None:
                self._workers = DaskCluster(self.design, self.execution.scheduler)
                stack.callback(self._workers.close)
            if self._store is not None:
                stack.callback(self._store.release)
                self._resume(self._store)
            self._exit = stack.pop_all()
        return self

    def __exit__(self, kind: Any, error: BaseException | None, traceback: Any) -> None:
        self._exit.close()
        if self._store is not None and isinstance(error, RunError | StorageError | KeyboardInterrupt):
            error.add_note(f"The finished runs are kept in {self._store.folder}; the same command resumes from them.")

    def _resume(self, store: Store) -> None:
        stored, damaged, spot_checks = store.claim(self.manifest), list[Path](), list[Chunk]()
        for count, chunk in enumerate(store.chunks(stored, self.design.variants, damaged) if stored else [], 1):
            if chunk.task.start < self.most_runs:
                self.results[chunk.task.point].add(chunk, with_sums=chunk.task.stop <= self.most_runs)
            if count.bit_count() == 1:
                spot_checks.append(chunk)
        if stored and spot_checks:
            self._check_again(stored, spot_checks, store)
        if stored:  # until more is finished, the folder still shows what it showed
            self.manifest = self.manifest.model_copy(update={"runs": stored.runs, "complete": stored.complete})
        store.begin(self.manifest, self.design.variants)
        for path in damaged:
            self.watcher.say(f"{path} is damaged or left over; its runs are done again.")
            path.unlink()
        if kept := sum(len(values) for results in self.results for values in results.values.values()):
            self.watcher.say(f"Found {kept:,} finished runs in {store.folder}.")

    def _check_again(self, stored: Manifest, chunks: list[Chunk], store: Store) -> None:
        """If code or packages have changed, run some stored runs again before mixing old ones with new."""
        is_same_version = (stored.code, stored.versions) == (self.manifest.code, self.manifest.versions)
        if is_same_version and stored.build == self.manifest.build:
            return
        if (first := next((chunk.task.start for chunk in chunks if not self._repeats(chunk)), None)) is None:
            self.watcher.say(
                "Code or packages have changed since the stored runs; a sample of those came out the same again."
            )
        elif is_same_version:  # a program that resumes its study must keep working from one release to the next
            self.manifest = self.manifest.model_copy(update={"build": stored.build})
            self.watcher.say(
                f"{store.folder}: reliefsim has changed, and stored runs from {first} on now come out otherwise. "
                "They are kept; for figures that this release can repeat, choose another folder."
            )
        else:
            raise InputError(
                f"{store.folder}: holds another study: a policy, rule, measure or package has changed, and stored "
                f"runs from {first} on now come out otherwise; choose another folder"
            )

    def _repeats(self, chunk: Chunk) -> bool:
        task = chunk.task._replace(stop=min(chunk.task.stop, chunk.task.start + RUNS_CHECKED))
        again = simulate(self.design, task)
        return not again.failure and np.allclose(again.values, chunk.values[: len(again.values)], rtol=1e-12, atol=0)

    def extend(self, runs: int) -> None:
        """Make sure that every point has its first ``runs`` runs."""
        if not (to_do := runs_in(self._gaps(runs))):
            return
        self._workers = self._workers or self._start_workers(self.execution.workers or 1)
        unwatched = contextlib.nullcontext(lambda _: None)
        with self.watcher.progress(to_do) if self.execution.progress else unwatched as advance:
            self._time_a_sample(self._workers, runs, advance)
            gaps = self._gaps(runs)
            seconds = runs_in(gaps) * self._timing.seconds_a_run
            if self.execution.workers is None and type(self._workers) is InProcess and seconds > POOL_SECONDS:
                self._workers = self._start_workers(min(local_cores(), runs_in(gaps)))
            if self.execution.progress and gaps:
                self._state_the_time(runs, to_do, seconds / self._workers.count)
            tasks = self._timing.tasks(gaps, self._workers.count)
            self._gather(self._workers.run(tasks), tasks, advance)

    def _gaps(self, runs: int) -> list[Task]:
        return [gap for point, results in enumerate(self.results) for gap in results.gaps(point, runs)]

    def _time_a_sample(self, workers: InProcess, runs: int, advance: Callable[[int], None]) -> None:
        """A failure ends the sample. It comes up again in its turn, after the runs before it."""
        while tasks := self._timing.next_round(self._gaps(runs), workers.count):
            self._timing.add(chunks := [self._kept(chunk, advance) for chunk in workers.run(tasks)])
            if any(chunk.failure for chunk in chunks):
                break

    def _state_the_time(self, runs: int, to_do: int, seconds: float) -> None:
        points, policies = len(self.design.points), len(self.design.entrants)
        if points > 1 or seconds > WORTH_STATING_S:
            count = (
                f"{points:,} points × " * (points > 1) + f"{runs:,} runs" + f" × {policies} policies" * (policies > 1)
            )
            self.watcher.expect(f"{count}: {to_do * policies:,} simulations to do", seconds)

    def _kept(self, chunk: Chunk, advance: Callable[[int], None]) -> Chunk:
        if len(chunk.values):
            if self._store is not None:
                self._store.write(chunk, self.manifest, self.design.variants.axes_at(chunk.task.point))
            self.results[chunk.task.point].add(chunk)
            advance(len(chunk.values))
        return chunk

    def _gather(self, chunks: Iterator[Chunk], tasks: list[Task], advance: Callable[[int], None]) -> None:
        """After a failure, wait for the chunks before it, so that the first failing run is the one reported."""
        open_tasks, failed = {task[:2] for task in tasks}, dict[tuple[int, ...], RunError]()
        for chunk in chunks:
            open_tasks.remove(self._kept(chunk, advance).task[:2])
            if chunk.failure is not None:
                failed[chunk.task[:2]] = chunk.failure
            if failed and not any(task < min(failed) for task in open_tasks):
                raise failed[min(failed)]

    def _start_workers(self, count: int) -> InProcess:
        count = min(count, self.most_runs * len(self.design.points))
        workers = InProcess(self.design) if count == 1 else LocalPool(self.design, count)
        self._exit.callback(workers.close)
        return workers

    def finish(self, runs: int, notes: list[str]) -> Manifest:
        """Record that the study is complete with this many runs. A folder that has more keeps showing them."""
        manifest = self.manifest.model_copy(update={"runs": runs, "complete": True, "notes": notes})
        if self._store is not None and runs >= self.manifest.runs:
            self._store.write_manifest(manifest)
        return manifest


def _like_stored(design: Design, folder: str | os.PathLike[str] | None, measure: str) -> Design:
    """A study that was begun before some measures existed goes on without them."""
    if folder is None or not (user_path(folder) / "manifest.json").exists():
        return design
    stored = read_manifest(user_path(folder)).measures
    return replace(design, left_out=tuple(name for name in ADDED_MEASURES if name not in (*stored, measure)))
