"""The command that repeats a study."""

import math
import shlex
from collections.abc import Iterable
from typing import Any

from ...scenarios.changes import is_table
from ..rules.measures import MEASURES
from .manifest import Manifest


def command_for(manifest: Manifest, is_stored: bool) -> str | None:
    """None for a study that no single command repeats. A stored one is repeated from its own folder."""
    axes: dict[str, dict[str, Any]] = {}
    for point in manifest.points:
        for name, value in point.items():
            axes.setdefault(name, {})[str(value)] = None
    is_grid = math.prod(map(len, axes.values())) == len(manifest.points) and not any(map(is_table, axes))
    if not is_grid or any(len(point) < len(axes) for point in manifest.points):
        return None
    varied = [word for name, values in axes.items() for word in ("--vary", f"{name}={','.join(values)}")]
    return command_line("stress" if axes else "compare", manifest, varied, is_stored)


def command_line(
    question: str, manifest: Manifest, own: Iterable[str] = (), is_stored: bool = False, has_measure: bool = True
) -> str | None:
    """With the question's ``own`` words. None if a policy, the measure or the paths were given from Python."""
    if None in manifest.policy_specs or manifest.paths_digest or manifest.measure not in MEASURES:
        return None
    words = ["reliefsim", question, "case" if is_stored else "CASE", *own]
    words += [word for spec in manifest.policy_specs for word in ("--policy", str(spec))]
    words += ["--state", "state" if is_stored else "STATE"] * bool(manifest.state_digest)
    words += ["--period", str(manifest.period)] * (manifest.period > 1)
    words += ["--runs", str(manifest.runs)] * bool(manifest.runs) + ["--seed", str(manifest.seed)]
    return shlex.join(words + ["--measure", manifest.measure] * has_measure)
