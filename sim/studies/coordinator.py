"""Running a design: find what is still to do, hand it to the workers, and keep what comes back."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Protocol, Self

import numpy as np

from ...models.transport.warm_up import warm_up
from ...scenarios.tables.problems import InputError
from ..durable_files import StorageError
from ..errors import RunError
from ..measures import ADDED_MEASURES
from .chunks import Chunk, Task, simulate
from .design import Design
from .gathered_chunks import PointResults
from .manifest import Manifest, manifest_of, read_manifest
from .options import Execution
from .store import Store
from .workers import DaskCluster, InProcess, LocalPool, local_cores

CHUNK_SECONDS = 0.6
TIMED_RUNS, WORTH_STATING_S = 4, 20.0
"""A study states its time from so many of its own first runs, if it is a grid or should take this long."""

POOL_SECONDS = 3.0
"""By default, work that should take less than this stays in this process, as workers take a second or two to start."""


def seconds_a_run(design: Design) -> float:
    """A rough guess at one core's time for one run of all policies, which only sizes the chunks and the pool."""
    case, seconds = design.case, 0.0
    for entrant in design.entrants:
        solver = {"fast": 1, "thorough": 200, "exact": 2000}[entrant.settings(case).solver]
        policy = {"Nothing": 0.1, "Proportional": 0.5, "Lookahead": 3}.get(type(entrant.policy).__name__, 1)
        settings = entrant.settings(case)
        decisions = case.periods * (10 if settings.replan_on or settings.replan_every_h else 1)
        routes = 2e-7 * len(case.network.km) * len(case.sites) * case.periods
        seconds += routes + decisions * policy * (8e-4 + solver * 2.2e-5 * case.reserve.size**1.4)
    return seconds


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
        self._exit = contextlib.ExitStack()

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
        for count, chunk in enumerate(store.chunks(stored, self.design.case, damaged) if stored else [], 1):
            if chunk.task.start < self.most_runs:
                self.results[chunk.task.point].add(chunk, with_sums=chunk.task.stop <= self.most_runs)
            if count.bit_count() == 1:
                spot_checks.append(chunk)
        if stored and (stored.code, stored.versions) != (self.manifest.code, self.manifest.versions):
            self._confirm_same(spot_checks, store)
        if stored:  # until more is finished, the folder still shows what it showed
            self.manifest = self.manifest.model_copy(update={"runs": stored.runs, "complete": stored.complete})
        store.begin(self.manifest, self.design.case)
        for path in damaged:
            self.watcher.say(f"{path} is damaged or left over; its runs are done again.")
            path.unlink()
        if kept := sum(len(values) for results in self.results for values in results.values.values()):
            self.watcher.say(f"Found {kept:,} finished runs in {store.folder}.")

    def _confirm_same(self, chunks: list[Chunk], store: Store) -> None:
        """Code or packages have changed, so run some stored runs again before mixing old ones with new."""
        warm_up(self.watcher.say)
        for chunk in chunks:
            task = chunk.task._replace(stop=min(chunk.task.stop, chunk.task.start + 8))
            again = simulate(self.design, task)
            if again.failure or not np.allclose(again.values, chunk.values[: len(again.values)], rtol=1e-12, atol=0):
                raise InputError(
                    f"{store.folder}: holds another study: a policy, rule, measure or package has changed, and stored "
                    f"runs from {task.start} on now come out otherwise; choose another folder"
                )
        if chunks:
            self.watcher.say(
                "Code or packages have changed since the stored runs; a sample of those came out the same again."
            )

    def extend(self, runs: int) -> None:
        """Make sure that every point has its first ``runs`` runs."""
        gaps = [gap for point, results in enumerate(self.results) for gap in results.gaps(point, runs)]
        if not (to_do := sum(gap.stop - gap.start for gap in gaps)):
            return
        workers, each = self._workers or self._start_workers(to_do), seconds_a_run(self.design)
        size = max(min(int(CHUNK_SECONDS / each), to_do // (4 * workers.count)), 1)
        tasks = [Task(p, at, min(at + size, stop)) for p, start, stop in gaps for at in range(start, stop, size)]
        unwatched = contextlib.nullcontext(lambda _: None)
        with self.watcher.progress(to_do) if self.execution.progress else unwatched as advance:
            chunks = workers.run(tasks)
            if self.execution.progress:
                chunks = self._stating_the_time(chunks, runs, to_do, workers.count)
            self._gather(chunks, tasks, advance)

    def _stating_the_time(self, chunks: Iterator[Chunk], runs: int, to_do: int, workers: int) -> Iterator[Chunk]:
        """Pass the chunks on, and say how long all should take once a few runs have been timed."""
        points, policies, timed = len(self.design.points), len(self.design.entrants), list[float]()
        for done, chunk in enumerate(chunks):
            if len(timed) < min(TIMED_RUNS, to_do):
                is_warm = done >= workers or len(chunk.values) > 1 or to_do <= TIMED_RUNS + workers
                timed += [chunk.seconds_a_run] * len(chunk.values) * is_warm
                seconds = float(np.mean(timed or [0.0])) * to_do / workers
                if len(timed) >= min(TIMED_RUNS, to_do) and (points > 1 or seconds > WORTH_STATING_S):
                    count = f"{points:,} points × " * (points > 1) + f"{runs:,} runs × {policies} policies"
                    self.watcher.expect(f"{count}: {to_do * policies:,} simulations to do", seconds)
            yield chunk

    def _gather(self, chunks: Iterator[Chunk], tasks: list[Task], advance: Callable[[int], None]) -> None:
        """After a failure, wait for the chunks before it, so that the first failing run is the one reported."""
        open_tasks, failed = {task[:2] for task in tasks}, dict[tuple[int, ...], RunError]()
        for chunk in chunks:
            if len(chunk.values):
                if self._store is not None:
                    self._store.write(chunk, self.manifest, self.design.case)
                self.results[chunk.task.point].add(chunk)
                advance(len(chunk.values))
            open_tasks.remove(chunk.task[:2])
            if chunk.failure is not None:
                failed[chunk.task[:2]] = chunk.failure
            if failed and not any(task < min(failed) for task in open_tasks):
                raise failed[min(failed)]

    def _start_workers(self, to_do: int) -> InProcess:
        warm_up(self.watcher.say)
        count = self.execution.workers
        if count is None:
            count = local_cores() if to_do * seconds_a_run(self.design) > POOL_SECONDS else 1
        count = min(count, self.most_runs * len(self.design.points))
        self._workers = InProcess(self.design) if count == 1 else LocalPool(self.design, count)
        self._exit.callback(self._workers.close)
        return self._workers

    def finish(self, runs: int, notes: list[str]) -> Manifest:
        """Record that the study is complete with this many runs. A folder that has more keeps showing them."""
        manifest = self.manifest.model_copy(update={"runs": runs, "complete": True, "notes": notes})
        if self._store is not None and runs >= self.manifest.runs:
            self._store.write_manifest(manifest)
        return manifest


def _like_stored(design: Design, folder: str | os.PathLike[str] | None, measure: str) -> Design:
    """A study that was begun before some measures existed goes on without them."""
    if folder is None or not (Path(folder) / "manifest.json").exists():
        return design
    stored = read_manifest(Path(folder)).measures
    return replace(design, left_out=tuple(name for name in ADDED_MEASURES if name not in (*stored, measure)))
