"""The chunks of a study, gathered as they come."""

from dataclasses import dataclass, field

import numpy as np

from ...scenarios.tables.arrays import Floats, Ints
from .chunks import Chunk, Task


@dataclass
class PointResults:
    """One point's chunks. ``sums`` cover ``summed`` runs."""

    values: dict[int, Floats] = field(default_factory=dict)
    details: dict[int, Floats] = field(default_factory=dict)
    sums: dict[str, Ints] = field(default_factory=dict)
    summed: int = 0

    def add(self, chunk: Chunk, with_sums: bool = True) -> None:
        self.values[chunk.task.start] = chunk.values
        if chunk.details is not None:
            self.details[chunk.task.start] = chunk.details
        if with_sums:
            self.summed += len(chunk.values)
            self.sums |= {name: self.sums.get(name, 0) + array for name, array in chunk.sums.items()}

    def gaps(self, point: int, runs: int) -> list[Task]:
        """The stretches of the first ``runs`` runs that are still to do."""
        gaps, reached = [], 0
        for start in [*sorted(self.values), runs]:
            if reached < min(start, runs):
                gaps.append(Task(point, reached, min(start, runs)))
            reached = max(reached, start + len(self.values.get(start, ())))
        return gaps

    def first(self, runs: int) -> Floats:
        """``[run, policy, measure]`` for the first runs, which must all be here."""
        return _joined(self.values, runs)

    def first_details(self, runs: int) -> Floats | None:
        return _joined(self.details, runs) if self.details else None


def _joined(parts: dict[int, Floats], runs: int) -> Floats:
    return np.concatenate([parts[start] for start in sorted(parts) if start < runs])[:runs]
