"""Where chunks run: in this process, in a local pool, or on Dask. All three run the same function."""

import collections
import contextlib
import importlib
import importlib.metadata
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent import futures
from typing import Any

import psutil

from ...scenarios.tables.problems import InputError
from ..planning.user_code import pack
from ..rules.versions import BUILD
from .chunks import Chunk, Task, simulate, simulate_packed
from .design import Design
from .errors import RunError

ATTEMPTS = 3
"""How often in a row the local pool may lose a worker, with no chunk finished in between."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def local_cores() -> int:
    from loky import cpu_count

    return int(cpu_count())


class InProcess:
    """Runs chunks one after another."""

    count = 1

    def __init__(self, design: Design) -> None:
        self.design = design

    def run(self, tasks: Iterable[Task]) -> Iterator[Chunk]:
        return (simulate(self.design, task) for task in tasks)

    def close(self) -> None:
        pass


class LocalPool(InProcess):
    """Freshly started processes, never forked ones. If one dies, its chunk is run again in a new pool."""

    def __init__(self, design: Design, count: int) -> None:
        self.count, self._packed = count, pack(design, design.users_objects(), design.rule_references())
        self._pool: Any = None

    def run(self, tasks: Iterable[Task]) -> Iterator[Chunk]:
        waiting, running, losses = collections.deque(tasks), dict[Any, Task](), 0
        while waiting or running:
            try:
                while waiting and len(running) < 2 * self.count:
                    running[self._submit(waiting[0])] = waiting[0]
                    waiting.popleft()
                for future in self._finished(running):
                    chunk = future.result()
                    del running[future]
                    losses = 0
                    yield chunk
            except futures.BrokenExecutor:
                waiting.extendleft(sorted(running.values(), reverse=True))
                running.clear()
                self.close()
                if (losses := losses + 1) == ATTEMPTS:
                    raise _lost(waiting[0]) from None

    def _submit(self, task: Task) -> Any:
        if self._pool is None:
            from loky import ProcessPoolExecutor

            self._pool = ProcessPoolExecutor(
                self.count, initializer=_tie_to_parent, initargs=(os.getpid(),), env=_ONE_THREAD
            )
        return self._pool.submit(simulate_packed, self._packed, task)

    def _finished(self, running: dict[Any, Task]) -> Iterable[Any]:
        return futures.wait(running, return_when=futures.FIRST_COMPLETED).done

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


class DaskCluster(LocalPool):
    """A Dask scheduler, which itself hands a dead worker's chunks to another."""

    def __init__(self, design: Design, scheduler: Any) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                "a scheduler needs Dask; install reliefsim with the extra, as in pip install '.[cluster]'"
            ) from None
        self._distributed, self._owned = distributed, isinstance(scheduler, str)
        try:
            self._client = distributed.Client(scheduler, timeout=10, set_as_default=False) if self._owned else scheduler
        except (OSError, ValueError) as error:
            raise InputError(
                f"scheduler {scheduler}: no answer ({error}); check the address and that it runs"
            ) from None
        super().__init__(design, max(sum(self._client.nthreads().values()), 1))
        self._shared = self._client.submit(bytes, self._packed, pure=False)  # sent once, and made again if it is lost
        self._running: dict[Any, Task] = {}
        self._simulate, self._had_workers = _on_this_build_only(BUILD), True

    def _count_workers(self) -> None:
        threads = sum(self._client.nthreads().values())
        if self._had_workers and not threads:
            warnings.warn("the scheduler has no workers; waiting for one to join (Ctrl-C stops)", stacklevel=1)
        self.count, self._had_workers = max(threads, 1), bool(threads)

    def _submit(self, task: Task) -> Any:
        return self._client.submit(self._simulate, self._shared, *task, pure=False)

    def _finished(self, running: dict[Any, Task]) -> Iterable[Any]:
        self._running = running
        self._count_workers()
        with self._client.as_current(), contextlib.suppress(TimeoutError):  # look again, since workers may have joined
            self._distributed.wait(list(running), timeout=5, return_when="FIRST_COMPLETED")
        return [future for future in running if future.done()]

    def run(self, tasks: Iterable[Task]) -> Iterator[Chunk]:
        try:
            yield from super().run(tasks)
        except self._distributed.KilledWorker:
            raise _lost(min(self._running.values())) from None
        except (OSError, ImportError, futures.CancelledError) as error:
            advice = "check that the scheduler runs and that every worker has this version of reliefsim"
            raise RunError(f"the cluster failed ({type(error).__name__}: {error}); {advice}") from error

    def close(self) -> None:
        with contextlib.suppress(Exception):  # the scheduler may be gone
            self._client.cancel([self._shared, *self._running])
        if self._owned:
            self._client.close()


def _on_this_build_only(build: str) -> Callable[..., Any]:
    """What Dask calls for each chunk, so that workers that join late are checked too.

    An inner function travels as code, so it runs whatever reliefsim a worker has. It must name nothing of ours.
    """
    home = __name__

    def simulate_if_same(packed: bytes, *task: int) -> Any:
        module, found = None, "no reliefsim"
        with contextlib.suppress(ImportError):
            found = f"another reliefsim {importlib.metadata.version('reliefsim')}"
            module = importlib.import_module(home)
            found = f"reliefsim {module.BUILD}" if hasattr(module, "BUILD") else found
        if module is None or getattr(module, "BUILD", None) != build:
            raise ImportError(f"a worker has {found}, and this is {build}; they could give other numbers")
        return module._simulate_on_dask(packed, *task)

    return simulate_if_same


_one_at_a_time = threading.Lock()


def _simulate_on_dask(packed: bytes, *task: int) -> Chunk:
    """Threads would share the design, and with it a user's policy; they gain nothing here anyway."""
    with _one_at_a_time:
        return simulate_packed(packed, Task(*task))


def _lost(task: Task) -> RunError:
    return RunError(
        f"workers keep dying near runs {task.start} to {task.stop - 1}; they may be short of memory, or a policy may "
        "end its process. Try one worker to see why."
    )


def _tie_to_parent(parent_id: int) -> None:
    """Leave Ctrl-C and standard output to the parent, and stop if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stdout = sys.stderr

    def watch() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):  # on Windows, getppid gives a dead parent's id for ever
            parent = psutil.Process(parent_id)
            while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
