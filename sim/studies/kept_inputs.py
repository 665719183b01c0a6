"""The copies of its inputs that a stored study keeps, as ordinary files: the case, its points' cases, and the state."""

import contextlib
import functools
import shutil
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

from ...scenarios.case import Case
from ...scenarios.loading import load_case
from ...scenarios.saving import save_case, write_tables
from ...scenarios.tables.problems import CaseWarning, InputError
from ...scenarios.today import Today
from .durable_files import StorageError
from .manifest import Manifest, case_digest, state_digest
from .variants import Variants


def keep_inputs(folder: Path, manifest: Manifest, variants: Variants) -> None:
    """Write each copy that is not there as it should be."""
    cases = {folder / "case": (variants.case, manifest.case_digest)}
    cases |= {_of_point(folder, at): (variants.whole[at], digest) for at, digest in manifest.point_digests.items()}
    for path, (case, digest) in cases.items():
        _keep(path, functools.partial(_case, path, digest), functools.partial(save_case, case, path))

    def write_state() -> None:
        (folder / "state").mkdir()
        write_tables(variants.today.tables or {}, variants.case, folder / "state")

    if manifest.state_digest:
        _keep(folder / "state", lambda: _today(folder, manifest, variants.case), write_state)


def kept_inputs(folder: Path, manifest: Manifest) -> Variants:
    """From the copies, if they are as they were stored."""
    case = _case(folder / "case", manifest.case_digest)
    whole = {at: _case(_of_point(folder, at), digest) for at, digest in manifest.point_digests.items()}
    return Variants(case, tuple(manifest.points), whole, _today(folder, manifest, case))


def _of_point(folder: Path, point: int) -> Path:
    return folder / "points" / f"{point:05}"


def _keep(path: Path, read: Callable[[], object], write: Callable[[], None]) -> None:
    try:
        read()
    except InputError:
        try:
            shutil.rmtree(path, ignore_errors=True)
            write()
        except OSError as error:
            raise StorageError(f"{path} could not be written ({error.strerror})") from error


@contextlib.contextmanager
def _quietly() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)
        yield


def _case(path: Path, digest: str) -> Case:
    with _quietly():
        case = load_case(path)
    if case_digest(case) != digest:
        raise _changed(path)
    return case


def _today(folder: Path, manifest: Manifest, case: Case) -> Today:
    with _quietly():
        today = Today.read(folder / "state" if manifest.state_digest else None, manifest.period, case)
    if state_digest(today) != manifest.state_digest:
        raise _changed(folder / "state")
    return today


def _changed(path: Path) -> InputError:
    return InputError(f"{path}: has changed since the study was run; run its command again")
