"""Running a design: find what is still to do, hand it to the workers, and keep what comes back."""

import contextlib
import os
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...scenarios.problems import InputError, Problems
from ..errors import RunError
from .chunks import Chunk, Task, simulate
from .design import MOST_RUNS, Design, check_count
from .manifest import Manifest, manifest_of
from .results import PointResults
from .store import StorageError, Store
from .warm_up import warm_up
from .workers import DaskCluster, InProcess, LocalPool, local_cores

CHUNK_SECONDS = 0.6
POOL_SECONDS = 3.0
"""By default, work that should take less than this stays in this process, as workers take a second or two to start."""


@dataclass(frozen=True)
class Execution:
    """Where a study runs and is kept. None of this changes its numbers."""

    workers: int | None = None
    scheduler: Any = None
    out: str | os.PathLike[str] | None = None
    progress: bool = False

    def check(self, runs: int, problems: Problems) -> None:
        check_count("runs", runs, 1, MOST_RUNS, problems)
        if self.workers is not None:
            check_count("workers", self.workers, 1, 1024, problems)


def seconds_a_run(design: Design) -> float:
    """A rough guess at one core's time for one run of all policies, from the benchmark's machine."""
    case, seconds = design.case, 0.0
    for entrant in design.entrants:
        solver = {"fast": 1, "thorough": 200, "exact": 2000}[entrant.settings(case).solver]
        policy = {"Nothing": 0.1, "Proportional": 0.5, "Lookahead": 3}.get(type(entrant.policy).__name__, 1)
        seconds += case.periods * policy * (8e-4 + solver * 2.2e-5 * case.reserve.size**1.4)
    return seconds


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


class Engine:
    """Use as a context manager; ``extend`` may be called again with more runs."""

    def __init__(self, design: Design, execution: Execution, measure: str, most_runs: int) -> None:
        self.design, self.execution, self.most_runs = design, execution, most_runs
        self.manifest = manifest_of(design, measure)
        self.results = [PointResults() for _ in design.points]
        self._store = None if execution.out is None else Store(execution.out)
        self._workers: InProcess | None = None
        self._exit = contextlib.ExitStack()

    def __enter__(self) -> "Engine":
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
            say(f"{path} is damaged or left over; its runs are done again.")
            path.unlink()
        if kept := sum(len(values) for results in self.results for values in results.values.values()):
            say(f"Found {kept:,} finished runs in {store.folder}.")

    def _confirm_same(self, chunks: list[Chunk], store: Store) -> None:
        """Code or packages have changed, so run some stored runs again before mixing old ones with new."""
        warm_up()
        for chunk in chunks:
            task = chunk.task._replace(stop=min(chunk.task.stop, chunk.task.start + 8))
            again = simulate(self.design, task)
            if again.failure or not np.allclose(again.values, chunk.values[: len(again.values)], rtol=1e-12, atol=0):
                raise InputError(
                    f"{store.folder}: holds another study: a policy, rule, measure or package has changed, and stored "
                    f"runs from {task.start} on now come out otherwise; choose another folder"
                )
        if chunks:
            say("Code or packages have changed since the stored runs; a sample of those came out the same again.")

    def extend(self, runs: int) -> None:
        """Make sure that every point has its first ``runs`` runs."""
        gaps = [gap for point, results in enumerate(self.results) for gap in results.gaps(point, runs)]
        if not (to_do := sum(gap.stop - gap.start for gap in gaps)):
            return
        workers, each = self._workers or self._start_workers(to_do), seconds_a_run(self.design)
        if len(self.design.points) > 1 and self.execution.progress:
            count = f"{len(self.design.points):,} points × {runs:,} runs × {len(self.design.entrants)} policies"
            say(
                f"{count}: {to_do * len(self.design.entrants):,} simulations to do, "
                f"{_roughly(to_do * each / workers.count)}."
            )
        size = max(min(int(CHUNK_SECONDS / each), to_do // (4 * workers.count)), 1)
        tasks = [Task(p, at, min(at + size, stop)) for p, start, stop in gaps for at in range(start, stop, size)]
        with _progress_bar(to_do, self.execution.progress) as advance:
            self._gather(workers.run(tasks), tasks, advance)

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
        warm_up()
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


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"roughly {max(round(seconds / 5) * 5, 5)} seconds"
    return f"roughly {seconds / 60:.0f} minutes" if seconds < 7200 else f"roughly {seconds / 3600:,.0f} hours"


@contextlib.contextmanager
def _progress_bar(total: int, shown: bool) -> Iterator[Callable[[int], None]]:
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    hidden = not (console.is_terminal or console.is_jupyter)
    with Progress(*columns, console=console, transient=True, disable=hidden, refresh_per_second=4) as bar:
        task = bar.add_task("Simulating", total=total)
        yield lambda runs: bar.advance(task, runs)
