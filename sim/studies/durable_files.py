"""Writing a file so that it is whole or absent."""

import os
from pathlib import Path

DRAFT = ".draft-"


class StorageError(OSError):
    """Results could not be written. What was written before is whole."""


def write_whole(path: Path, data: bytes) -> None:
    """Write beside the target, flush to the disk, then rename: a crash leaves the old file or the new."""
    draft = path.with_name(DRAFT + path.name)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with draft.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if draft.is_file():
            draft.unlink()
        raise StorageError(f"{path} could not be written ({error.strerror})") from error
