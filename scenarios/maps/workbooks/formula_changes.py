"""What becomes of a workbook's formulas when some of its sheets are replaced, in words that name them."""

import functools
import itertools
from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .formulas import FORMULA, NAME, TABLE, Reader
from .references import Area, letters

Cells = Mapping[tuple[int, int], Any]
"""The cells that are not empty, by row and column from zero."""

_MOST_NAMED = 12
_MOST_MOVES = 4
_LONGEST_TEXT = 60
_RECALCULATE = "recalculate the whole workbook in a spreadsheet, and save it"


@dataclass(frozen=True, eq=False)
class Replacement:
    """A sheet's cells before and after, and its name after."""

    name: str
    old: Cells
    new: Cells

    @functools.cached_property
    def _changed_rows(self) -> dict[int, Any]:
        """In order, for each column that has any."""
        rows = defaultdict(list)
        for row, column in sorted(at for at in {*self.old, *self.new} if self.old.get(at) != self.new.get(at)):
            rows[column].append(row)
        return {column: np.array(changed) for column, changed in rows.items()}

    @functools.cached_property
    def _headings(self) -> tuple[dict[int, str], dict[int, str]]:
        """The old ones may stand below a title."""
        paired = [row for row, column in self.old if column and (row, column - 1) in self.old]
        top = min(paired, default=0)
        old = {column: str(value) for (row, column), value in self.old.items() if row == top}
        return old, {column: str(value) for (row, column), value in self.new.items() if row == 0}

    def has_changed(self, area: Area) -> bool:
        return any(
            rows.searchsorted(area.top) < rows.searchsorted(area.bottom + 1)
            for column, rows in self._changed_rows.items()
            if area.left <= column <= area.right
        )

    def moves(self, areas: Sequence[Area]) -> list[str]:
        """The columns of these areas that had another heading."""
        old, new = self._headings
        now_at = {heading.casefold(): column for column, heading in new.items()}
        found = []
        for column in sorted(at for at in old if any(area.left <= at <= area.right for area in areas)):
            if (moved_to := now_at.get(old[column].strip().casefold())) != column:
                where = "" if moved_to is None else f" ({old[column]} is in {letters(moved_to)})"
                found.append(f"column {letters(column)} was {old[column]} and is now {new.get(column, 'empty')}{where}")
        return found


def formula_warnings(
    readers: Sequence[Reader], replaced: Mapping[str, Replacement], case_sheets: Collection[str]
) -> list[str]:
    """``replaced`` is by the sheets' old names. The case is read from ``case_sheets``."""
    lost = [reader for reader in readers if reader.sheet in replaced]
    kept = [reader for reader in readers if reader.sheet not in replaced]
    warnings = [
        f"the sheet {sheet} now holds plain values, and has lost {_named(group)}"
        for sheet, group in _grouped((reader.sheet, reader) for reader in lost).items()
    ]
    causes = {reader: cause for reader in kept if (cause := _cause(reader, replaced, lost))}
    for cause, group in _grouped((cause, reader) for reader, cause in causes.items()).items():
        warnings.append(f"check {_named(group)}: {cause}")
    if following := _following(causes, kept):
        warnings.append(f"through those, the import also reaches {_named(following)}")
    stale = [reader for reader in (*causes, *following) if reader.kind == FORMULA]
    if in_case := [reader for reader in stale if reader.sheet in case_sheets]:
        warnings.append(f"the case still reads the value from before this import in {_named(in_case)}; {_RECALCULATE}")
    elif stale:
        warnings.append(f"these formulas show their old values until you {_RECALCULATE}")
    return warnings


def _grouped(pairs: Iterable[tuple[Any, Reader]]) -> dict[Any, list[Reader]]:
    groups = defaultdict(list)
    for key, reader in pairs:
        groups[key].append(reader)
    return groups


def _cause(reader: Reader, replaced: Mapping[str, Replacement], lost: Sequence[Reader]) -> str | None:
    """Why it means something else now. None if it reads no replaced cell, or only cells that are as they were."""
    found = []
    for sheet, replacement in replaced.items():
        areas = [area for area in reader.reads.areas if area.sheet == sheet]
        if areas and replacement.name != sheet:
            found.append(f"the sheet {sheet} is gone, and {replacement.name} has taken its place with other columns")
        elif moves := replacement.moves(areas):
            more = [f"{len(moves) - _MOST_MOVES} more have changed"] * (len(moves) > _MOST_MOVES)
            found.append(f"on the sheet {sheet}, {', '.join([*moves[:_MOST_MOVES], *more, 'and the rows are new'])}")
        elif any(map(replacement.has_changed, areas)):
            found.append(f"the sheet {sheet} has other rows now")
    used = {name.partition("[")[0] for name in reader.reads.names}
    found += [f"the table {each.name} is gone" for each in lost if each.kind == TABLE and each.name.casefold() in used]
    if reader.reads.is_open and not found:
        return f"INDIRECT may lead to the sheet {' or '.join(replaced)}, which was replaced"
    return "; ".join(found) or None


def _following(changed: Collection[Reader], readers: Sequence[Reader]) -> list[Reader]:
    """Those that read any of the changed, however many steps away, in the workbook's order."""
    tables = {each.name.casefold(): each for each in readers if each.kind == TABLE}
    by_name = _grouped((name, reader) for reader in readers for name in reader.reads.names)
    by_area = _grouped((area, each) for each in readers if each.kind != TABLE for area in _areas(each, tables))
    ranges = _Ranges(area for area in by_area if area[1:3] != area[3:])
    reached, waiting = set(changed), deque(changed)
    while waiting:
        source = waiting.popleft()
        found = by_name.pop(source.name.casefold(), []) if source.kind == NAME else []
        if source.cells is not None:
            for area in (*_single_cells(source.cells), *ranges.take_meeting(source.cells)):
                found += by_area.pop(area, [])
        waiting += (fresh := set(found) - reached)
        reached |= fresh
    return [reader for reader in dict.fromkeys(readers) if reader in reached and reader not in changed]


def _areas(reader: Reader, tables: Mapping[str, Reader]) -> Iterator[Area]:
    """With the columns of tables that it reads."""
    yield from reader.reads.areas
    for name in reader.reads.names:
        if table := tables.get(name.partition("[")[0]):
            (area,) = table.reads.areas
            columns = [area.left + at for at, heading in enumerate(table.columns) if f"[{heading}]" in name]
            yield area._replace(left=min(columns), right=max(columns)) if columns else area


def _single_cells(area: Area) -> Iterator[Area]:
    cells = itertools.product(range(area.top, area.bottom + 1), range(area.left, area.right + 1))
    return (Area(area.sheet, *cell, *cell) for cell in cells)


class _Ranges:
    """Areas of several cells, each of which is given out once."""

    def __init__(self, areas: Iterable[Area]) -> None:
        by_sheet = defaultdict(list)
        for area in areas:
            by_sheet[area.sheet].append(area[1:])
        self._edges = {sheet: np.array(edges).T.copy() for sheet, edges in by_sheet.items()}

    def take_meeting(self, cells: Area) -> list[Area]:
        if cells.sheet not in self._edges:
            return []
        top, left, bottom, right = edges = self._edges[cells.sheet]
        meets = (top <= cells.bottom) & (bottom >= cells.top) & (left <= cells.right) & (right >= cells.left)
        if not meets.any():
            return []
        self._edges[cells.sheet] = edges.compress(~meets, axis=1)
        return [Area(cells.sheet, *each) for each in edges[:, meets].T.tolist()]


def _named(readers: Sequence[Reader]) -> str:
    """Such as ``the formulas in budget!B2:B9 (=2*roads!C2) and a chart on budget``."""
    formulas = [reader for reader in readers if reader.kind == FORMULA]
    blocks = [area.address + _quoted(text) for area, text in _blocks(formulas)]
    if len(blocks) > _MOST_NAMED:
        blocks = [area.address for area, _ in _blocks(formulas)]
    parts = [f"the formula{'s' * (len(formulas) > 1)} in {', '.join(blocks)}"] if formulas else []
    for reader in (reader for reader in readers if reader.kind != FORMULA):
        unnamed = reader.kind + f" on {reader.sheet}" * bool(reader.sheet)
        parts.append(f"the {reader.kind} {reader.name}{_quoted(reader.text)}" if reader.name else unnamed)
    *others, last = dict.fromkeys(parts)
    return f"{', '.join(others)} and {last}" if others else last


def _quoted(text: str) -> str:
    return f" ({text[:_LONGEST_TEXT]}{'...' * (len(text) > _LONGEST_TEXT)})" if text else ""


def _blocks(formulas: Iterable[Reader]) -> list[tuple[Area, str]]:
    """Cells that fill a rectangle are named as one, with the first one's formula."""
    columns: list[tuple[Area, str]] = []
    placed = ((each.cells, each.text) for each in formulas if each.cells is not None)
    for area, text in sorted(placed, key=lambda each: (each[0].sheet, each[0].left, each[0].top)):
        if columns and columns[-1][0]._replace(top=columns[-1][0].bottom + 1, bottom=area.bottom) == area:
            columns[-1] = columns[-1][0]._replace(bottom=area.bottom), columns[-1][1]
        else:
            columns.append((area, text))
    blocks: list[tuple[Area, str]] = []
    for area, text in sorted(columns):
        if blocks and blocks[-1][0]._replace(left=blocks[-1][0].right + 1, right=area.right) == area:
            blocks[-1] = blocks[-1][0]._replace(right=area.right), blocks[-1][1]
        else:
            blocks.append((area, text))
    return blocks
