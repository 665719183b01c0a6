"""Where compiled machine code is kept."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
from importlib.metadata import version
from pathlib import Path

import platformdirs
from llvmlite import binding

_READ_BY_KERNELS = ("state.py", "schedule.py", "tuning.py", "haul.py", "room.py", "problem.py")
_SHARED = ("engines", "loading")
SCHEDULING = "scheduling"
"""This package's kernels have a folder of their own, so that they are compiled only for those who need them."""
_CACHE_VARIABLES = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
_SEAL_BYTES = hashlib.sha256().digest_size


@functools.cache
def cache_folder(for_scheduling: bool = False) -> Path | None:
    """A writable folder for this very source and processor, or None where there is none.

    Numba notices a change to a kernel's own file only, not to the files of the functions it calls. So the folder is
    named after all the compiled source. It lies outside the install folder, which may be read-only.
    """
    digest = hashlib.sha256(f"{sys.version} {version('numba')} {__file__} {_processor()}".encode())
    for path in sorted(Path(__file__).parent.parent.rglob("*.py")):
        if (path.parent.name == SCHEDULING) != for_scheduling and path.parent.name not in _SHARED:
            continue
        source = path.read_bytes()
        if b"compiling import" in source or b"numba.njit" in source or path.name in _READ_BY_KERNELS:
            digest.update(source + str(path.stat().st_mtime_ns).encode())
    for root in _cache_roots():
        folder = root / digest.hexdigest()[:16]
        with contextlib.suppress(OSError):
            root.mkdir(mode=0o700, parents=True, exist_ok=True)
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue  # machine code that another user could replace is not loaded
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def sealed(data: bytes) -> bytes:
    """A cache file's contents with their digest at the end, where unpickling never looks."""
    return data + hashlib.sha256(data).digest()


def is_sound(path: Path) -> bool:
    """Whether a cache file is as it was written. Damaged machine code would abort the process, or give other plans."""
    try:
        data = path.read_bytes()
    except OSError:
        return False
    return data == sealed(data[:-_SEAL_BYTES])


def _processor() -> str:
    """The machines of a cluster may share a home folder, and each kind needs machine code of its own."""
    facts = [binding.get_host_cpu_name(), *(os.environ.get(f"NUMBA_CPU_{part}", "") for part in ("NAME", "FEATURES"))]
    with contextlib.suppress(RuntimeError):  # LLVM cannot list every processor's features
        facts.append(binding.get_host_cpu_features().flatten())
    return " ".join(facts)


def _cache_roots() -> list[Path]:
    roots = [Path(os.environ[name]).absolute() / "reliefsim" for name in _CACHE_VARIABLES if os.environ.get(name)]
    with contextlib.suppress(RuntimeError):
        roots.append(platformdirs.user_cache_path("reliefsim", appauthor=False))
    user = os.getuid() if hasattr(os, "getuid") else "cache"
    return [*filter(Path.is_absolute, roots), Path(tempfile.gettempdir()) / f"reliefsim-{user}"]
