"""The versions on which a result's figures depend."""

import contextlib
import functools
import platform
from importlib import metadata

_PACKAGES = ("reliefsim", "numpy", "scipy", "numba", "highspy", "pyomo", "simpy", "pandas", "pyarrow")


def versions() -> dict[str, str]:
    return dict(_installed())


@functools.cache
def _installed() -> dict[str, str]:
    found = {"python": platform.python_version()}
    for package in _PACKAGES:
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[package] = metadata.version(package)
    return found
