"""A chunk's results as tidy columns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...scenarios.case import Case
from ...scenarios.tables.arrays import Floats
from .chunks import DETAILS, Task


def _keys(task: Task, **axes: Sequence[Any]) -> dict[str, Any]:
    """One row for each run and each combination of the axes."""
    labels = {"run": np.arange(task.start, task.stop)} | {name: np.array(axis) for name, axis in axes.items()}
    places = np.indices([len(axis) for axis in labels.values()]).reshape(len(labels), -1)
    keys = {name: axis[place] for (name, axis), place in zip(labels.items(), places, strict=True)}
    return {"point": np.full(places.shape[1], task.point), **keys}


def run_columns(task: Task, values: Floats, policies: Sequence[str], measures: Sequence[str]) -> dict[str, Any]:
    """One row for each run and policy."""
    return _keys(task, policy=policies) | {name: values[..., at].ravel() for at, name in enumerate(measures)}


def detail_columns(task: Task, details: Floats, policies: Sequence[str], case: Case, first: int) -> dict[str, Any]:
    """One row for each run, policy, period from the ``first``, site and item."""
    keys = _keys(task, policy=policies, period=range(first, first + details.shape[2]), site=case.sites, item=case.items)
    kinds = {name: float if name == "shortage_hours" else np.int64 for name in DETAILS}
    return keys | {name: details[..., at].ravel().astype(kinds[name]) for at, name in enumerate(DETAILS)}
