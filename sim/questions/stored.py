"""Opening a stored study."""

import os

from ..studies.points import load_points
from .compare.comparison import Study
from .stress.stress_test import StressTest


def load_study(folder: str | os.PathLike[str]) -> Study | StressTest:
    """Open what ``out`` stored. Of an unfinished or damaged study, the runs that every point has from the start."""
    test = StressTest.of(load_points(folder))
    return test.points[0] if test.manifest.points == [{}] else test
