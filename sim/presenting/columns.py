"""Fitting a table's columns into a terminal. A column is its cells, the header first."""

from collections.abc import Sequence

from rich.cells import cell_len

Column = Sequence[str]
_BETWEEN = 2


def widths(columns: Sequence[Column], room: int) -> list[int]:
    """Narrow the columns that have most to give, so that lines break between words for as long as they can."""
    found, least = list(map(_widest_line, columns)), list(map(_widest_word, columns))
    while _total(found) > room and found != least:
        found[max(range(len(found)), key=lambda at: found[at] - least[at])] -= 1
    return found


def groups(columns: Sequence[Column], labels: int, room: int) -> list[list[int]]:
    """The columns of each part, if the table must be cut so that no figure or word breaks. Each part has the labels."""
    needed = [
        _widest_word(column) if at < labels else max(_widest_word(column), _widest_line(column[1:]))
        for at, column in enumerate(columns)
    ]
    parts = [list(range(labels))]
    for at in range(labels, len(columns)):
        if len(parts[-1]) > labels and _total([needed[each] for each in (*parts[-1], at)]) > room:
            parts.append(list(range(labels)))
        parts[-1].append(at)
    return parts


def _total(widths: Sequence[int]) -> int:
    return sum(widths) + _BETWEEN * (len(widths) - 1)


def _widest_line(column: Column) -> int:
    return max((cell_len(line) for cell in column for line in cell.splitlines()), default=1)


def _widest_word(column: Column) -> int:
    return max((cell_len(word) for cell in column for word in cell.split()), default=1)
