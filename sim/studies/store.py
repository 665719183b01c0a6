"""A study's folder: a manifest, a copy of the case, and Parquet chunks that are each whole or absent.

manifest.json   what was run
case/           the case, as ordinary case files
state/          today's state, if the runs begin from one
points/         the case of each point that brings tables, by the point's number
runs/           POINT-START-STOP-DIGEST.parquet, one row for each run and policy
details/        the same by period, site and item, if asked for
"""

import hashlib
import io
import json
import os
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...scenarios.case import Case
from ...scenarios.reading.sources import user_path
from ...scenarios.tables.problems import InputError
from .chunks import DETAILS, Chunk, Task
from .columns import detail_columns, run_columns
from .durable_files import DRAFT, write_whole
from .kept_inputs import keep_inputs
from .manifest import Manifest, read_manifest
from .repeating import command_for
from .variants import Variants

_CHUNK_NAME = re.compile(r"(\d+)-(\d+)-(\d+)-([0-9a-f]{12})\.parquet")
_LOCK = ".lock"


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:12]


class Store:
    """Holds the folder's lock from ``claim`` to ``release``."""

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = user_path(folder)
        self._lock: Any = None

    def claim(self, manifest: Manifest) -> Manifest | None:
        """Take the folder, and return its manifest if it has one. Another study's folder is left untouched."""
        from filelock import FileLock, Timeout

        self._stored_manifest(manifest)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            lock = FileLock(self.folder / _LOCK, timeout=0)
            lock.acquire()
        except Timeout:
            raise InputError(f"{self.folder}: is in use by a study that is running; wait, or choose another") from None
        except OSError as error:
            raise InputError(f"{self.folder}: cannot be written ({error.strerror}); choose another folder") from None
        self._lock = lock
        return self._stored_manifest(manifest)

    def release(self) -> None:
        if self._lock is not None:
            self._lock.release()

    def _stored_manifest(self, wanted: Manifest) -> Manifest | None:
        if (self.folder / "manifest.json").exists():
            stored = read_manifest(self.folder)
            if different := stored.differences(wanted):
                raise InputError(f"{self.folder}: holds another study (other {different}); choose another folder")
            return stored
        if self.folder.exists() and (
            not self.folder.is_dir() or any(not entry.name.startswith(".") for entry in self.folder.iterdir())
        ):
            raise InputError(f"{self.folder}: is not empty and holds no study; choose a new or an empty folder")
        return None

    def begin(self, manifest: Manifest, variants: Variants) -> None:
        """Write the manifest, then each input unless its copy is whole, and clear away what a crash left half done."""
        self.write_manifest(manifest)
        patterns = (".writing-*", "points/.writing-*", f"*/{DRAFT}*")
        for draft in {path for pattern in patterns for path in self.folder.glob(pattern)}:
            shutil.rmtree(draft) if draft.is_dir() else draft.unlink()
        keep_inputs(self.folder, manifest, variants)

    def write_manifest(self, manifest: Manifest) -> None:
        manifest = manifest.model_copy(update={"command": command_for(manifest, True) if manifest.runs else None})
        write_whole(self.folder / "manifest.json", (manifest.model_dump_json(indent=1) + "\n").encode())

    def write(self, chunk: Chunk, manifest: Manifest, case: Case) -> None:
        """The details go first, so that a chunk in ``runs`` always has its own."""
        stem = f"{chunk.task.point:05}-{chunk.task.start:08}-{chunk.task.stop:08}"
        facts: dict[str, Any] = {"sums": {name: array.tolist() for name, array in chunk.sums.items()}}
        if chunk.details is not None:
            data = _parquet(detail_columns(chunk.task, chunk.details, manifest.policies, case, manifest.period), {})
            facts["details"] = f"{stem}-{_digest(data)}.parquet"
            write_whole(self.folder / "details" / facts["details"], data)
        data = _parquet(run_columns(chunk.task, chunk.values, manifest.policies, manifest.measures), facts)
        write_whole(self.folder / "runs" / f"{stem}-{_digest(data)}.parquet", data)

    def chunks(self, manifest: Manifest, variants: Variants, damaged: list[Path]) -> Iterator[Chunk]:
        """Every sound chunk in order. Files that fail their digest, or repeat runs, are added to ``damaged``."""
        reached, used = dict[int, int](), set[str]()
        for path in sorted(self.folder.glob("runs/*.parquet")):
            if match := _CHUNK_NAME.fullmatch(path.name):
                task = Task(*map(int, match.groups()[:3]))
                case = variants.axes_at(task.point)
                chunk = (
                    self._read(path, task, manifest, case, used) if task.start >= reached.get(task.point, 0) else None
                )
                if chunk is None:
                    damaged.append(path)
                else:
                    reached[task.point] = task.stop
                    yield chunk
        spare = (path for path in self.folder.glob("details/*.parquet") if path.name not in used)
        damaged += [path for path in spare if _CHUNK_NAME.fullmatch(path.name)]

    def _read(self, path: Path, task: Task, manifest: Manifest, case: Case, used: set[str]) -> Chunk | None:
        table, shape = _checked_table(path), (task.stop - task.start, len(manifest.policies))
        if table is None or table.num_rows != shape[0] * shape[1]:
            return None
        if (table["point"][0].as_py(), table["run"][0].as_py()) != (task.point, task.start):
            return None
        facts = json.loads(table.schema.metadata[b"reliefsim"])
        values = np.column_stack([table[name].to_numpy() for name in manifest.measures]).reshape(*shape, -1)
        chunk = Chunk(task, values, {name: np.array(sums, dtype=np.int64) for name, sums in facts["sums"].items()})
        if "details" in facts:
            if (table := _checked_table(self.folder / "details" / Path(facts["details"]).name)) is None:
                return None
            details = np.column_stack([table[name].to_numpy() for name in DETAILS])
            chunk.details = details.reshape(*shape, -1, *case.reserve.shape, len(DETAILS))
            used.add(facts["details"])
        return chunk


def _parquet(columns: dict[str, Any], facts: dict[str, Any]) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    buffer = io.BytesIO()
    table = pa.table(columns, metadata={"reliefsim": json.dumps(facts, separators=(",", ":"))})
    pq.write_table(table, buffer, compression="zstd")
    return buffer.getvalue()


def _checked_table(path: Path) -> Any:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        data = path.read_bytes()
    except OSError:
        return None
    return pq.ParquetFile(pa.BufferReader(data)).read(use_threads=False) if path.stem.endswith(_digest(data)) else None
