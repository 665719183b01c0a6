"""Tables are read by column. That must give what a plain loop over their rows gives."""

import hashlib
import itertools
import json

import numpy as np
import pytest

from reliefsim.scenarios import InputError, load_case, saving
from reliefsim.scenarios.reading import cells, delimited, values
from reliefsim.scenarios.tables import columns, winners
from support import copy_of, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
ITEMS = rows("item weight_t volume_m3", ("kit", 1, 1), ("tent", 1, 1))
AXES = ("1", "2"), ("A", "B", "C"), ("kit", "tent")


def by_hand(table):
    """The priorities, or None if equally specific rows disagree or a key is repeated."""
    found = []
    for cell in itertools.product(*AXES):
        fitting = [row for row in table if all(key in ("*", own) for key, own in zip(row, cell, strict=False))]
        fewest = min((row.count("*") for row in fitting), default=0)
        found.append({row[-1] for row in fitting if row.count("*") == fewest} or {1})
    is_sound = len({row[:-1] for row in table}) == len(table) and all(len(each) == 1 for each in found)
    return [each.pop() for each in found] if is_sound else None


def test_the_most_specific_row_wins_in_any_mix():
    outcomes = set()
    for rng in map(np.random.default_rng, range(120)):
        count = rng.integers(1, 9)
        table = [(*(str(rng.choice([*axis, "*"])) for axis in AXES), rng.integers(2, 4)) for _ in range(count)]
        try:
            case = tiny(sites="ABC", items=ITEMS, periods=2, priorities=rows("period site item priority", *table))
            found = case.priority.ravel().tolist()
        except InputError:
            found = None
        assert found == by_hand(table), table
        outcomes.add(found is None)
    assert outcomes == {True, False}


def test_nothing_depends_on_where_the_pieces_end(tmp_path, monkeypatch):
    folder = copy_of("three-towns", tmp_path)
    (folder / "stock.csv").write_bytes(b'site,on_hand,note\r\nDepot,5,"two\r\nlines"\r\n\r\nNorth,6\rSouth,5,\n')
    for module, name in ((cells, "_ROWS_AT_ONCE"), (cells, "_MOST_REMEMBERED"), (delimited, "_LETTERS_AT_ONCE")):
        monkeypatch.setattr(module, name, 2)
    monkeypatch.setattr(columns, "ROWS_AT_ONCE", 2)
    case = load_case(folder)
    assert [(number, row["on_hand"]) for number, row in case.tables["stock"].rows] == [(2, 5), (4, 6), (5, 5)]
    whole = [{"a": 1}, {name: [row.cells for row in table.rows] for name, table in case.tables.items()}]
    released = hashlib.sha256(json.dumps(whole, sort_keys=True).encode()).hexdigest()[:16]
    assert saving.digest_of({"a": 1}, case.tables) == released


@pytest.mark.parametrize(("row", "last"), [((1, "B", 0, "many"), "first 3 faults"), ((1, "Z", 0, 1), "stops here")])
def test_a_fault_in_every_row_is_not_listed_for_ever(row, last, monkeypatch):
    for module in (values, winners):
        monkeypatch.setattr(module, "MOST_OF_A_KIND", 3)
    with pytest.raises(InputError) as caught:
        tiny([(period, *row[1:]) for period in range(1, 10)], periods=9)
    assert len(caught.value.problems) == 4 and last in caught.value.problems[-1]


def test_a_frame_may_hold_anything_in_a_remark_and_a_flag_is_no_number():
    assert tiny(stock=[{"site": "A", "on_hand": 1, "tags": ["dry", "cool"]}]).on_hand.sum() == 1
    with pytest.raises(InputError, match="row 3, column on_hand: True is not a number"):
        tiny(stock=rows("site on_hand", ("A", 1), ("B", True)))
