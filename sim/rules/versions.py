"""The versions on which a result's figures depend."""

import contextlib
import functools
import hashlib
import platform
from importlib import metadata
from pathlib import Path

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


def _build() -> str:
    """The version and a digest of the source, since two checkouts may bear one version."""
    root, digest = Path(__file__).parents[2], hashlib.sha256()
    files = (file for part in ("models", "scenarios", "sim") for file in (root / part).rglob("*.py"))
    for file in sorted(files, key=Path.as_posix):
        if not any(part.startswith(".") for part in file.relative_to(root).parts):
            digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{metadata.version('reliefsim')} (source {digest.hexdigest()[:8]})"


BUILD = _build()
"""Taken on import, so that it describes the code that runs even if the files are upgraded later."""
