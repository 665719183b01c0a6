"""How long a study's runs take, from a sample of them, and the chunks of work that follow from that."""

import math

import numpy as np

from .chunks import Chunk, Task

CHUNK_SECONDS = 0.6
"""Shorter chunks lose less when a study is stopped, and take more handing out and storing."""
SAMPLE_SECONDS = 1.0
"""Each worker's share of the timed sample."""
SLOW_SECONDS = 6.0
"""A first run also fills caches, and so is not counted unless it takes this long."""
SAMPLED_POINTS = 4


class Timing:
    """The sample is the study's own first runs, in rounds of doubling size, at points spread over its grid."""

    def __init__(self) -> None:
        self._rounds: list[list[Chunk]] = []

    def next_round(self, gaps: list[Task], workers: int) -> list[Task]:
        """The tasks to time next; none once enough is known, or a third of the runs are done."""
        timed = sum(len(chunk.values) for chunks in self._rounds for chunk in chunks)
        if runs_in(gaps) <= 2 * timed or self._is_enough(workers):
            return []
        size, count = 2 ** len(self._rounds), min(max(workers, SAMPLED_POINTS), len(gaps))
        spread = [gaps[at] for at in np.linspace(0, len(gaps) - 1, count).round().astype(int)]
        each = size * math.ceil(workers / count)
        return in_chunks([gap._replace(stop=min(gap.stop, gap.start + each)) for gap in spread], size)

    def add(self, chunks: list[Chunk]) -> None:
        self._rounds.append(chunks)

    def _is_enough(self, workers: int) -> bool:
        if len(self._rounds) == 1:
            return self.seconds_a_run >= SLOW_SECONDS
        return self.seconds_a_run * sum(len(chunk.values) for chunk in self._counted) >= SAMPLE_SECONDS * workers

    @property
    def _counted(self) -> list[Chunk]:
        return [chunk for chunks in self._rounds[1:] or self._rounds for chunk in chunks]

    @property
    def seconds_a_run(self) -> float:
        """One core's time for one run of all policies; 0 before any is timed."""
        runs = sum(len(chunk.values) for chunk in self._counted)
        return sum(chunk.seconds_a_run * len(chunk.values) for chunk in self._counted) / max(runs, 1)

    def tasks(self, gaps: list[Task], workers: int) -> list[Task]:
        """Chunks of about ``CHUNK_SECONDS``, and several for each worker, so that all end at about one time."""
        by_time = int(CHUNK_SECONDS / self.seconds_a_run) if self.seconds_a_run else 1
        return in_chunks(gaps, max(min(by_time, runs_in(gaps) // (4 * workers)), 1))


def in_chunks(gaps: list[Task], size: int) -> list[Task]:
    return [Task(point, at, min(at + size, stop)) for point, start, stop in gaps for at in range(start, stop, size)]


def runs_in(gaps: list[Task]) -> int:
    return sum(gap.stop - gap.start for gap in gaps)
