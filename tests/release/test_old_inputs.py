"""Kinds of input that a release read, and that no list of names can hold on to.

The expected values are worked by hand: 500 kits are at the depot, North needs 60 a period and South 40.
"""

import tracemalloc

import pytest

from reliefsim.scenarios import InputError, load_case
from reliefsim.scenarios.disasters.paths import read_paths
from reliefsim.scenarios.tables import limits
from reliefsim.sim.studies.manifest import case_digest

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
VEHICLE = "vehicle,weight_t,volume_m3,speed_kmh,handling_h,fixed_cost,cost_per_h,count{}\ntruck,5,20,40,1,2,0.5,9{}\n"
TABLES = {
    "sites": "site\nDepot\nNorth\nSouth\n",
    "items": "item,weight_t,volume_m3\nkit,0.05,0.1\ntent,0.05,0.2\n",
    "vehicles": VEHICLE.format("", ""),
    "roads": "from,to,km\nDepot,North,80\nDepot,South,40\n",
    "stock": "site,item,on_hand\nDepot,kit,500\n",
    "forecast": "site,item,demand\nNorth,kit,60\nSouth,kit,40\n",
}


@pytest.fixture
def load(tmp_path):
    def load(format=1, **tables):
        (tmp_path / "case.toml").write_text(f'format = {format}\nname = "old"\nperiods = 2\nperiod_hours = 24\n')
        for name, text in (TABLES | tables).items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return load_case(tmp_path)

    return load


REMARKS = [
    ("Bemerkung", "vor allem für North", "South hat noch Zelte"),
    ("location", "the nurse at North", "South town hall"),
    ("observación", "North", "preguntar a Ana"),
    ("remarque", "North, South", "North ou South"),
    ("contact", "North, Anna", "South, Urgent"),
    ("Notiz", "North?", "South!"),
    ("备注", "North 优先", "South 仓库"),
    ("примечание", "North, срочно", ""),
    ("Stand", "2026-03-01", "2026-02-01"),
    ("päivitetty", "1.3.2026", "2.3.2026"),
    ("date", "2026-03-01", "2026-02-01"),
    ("Request date", "1-Mar", "2-Mar"),
    ("delivery time", "1", "2"),
    ("shelf life months", "24", "36"),
]


@pytest.mark.parametrize(("heading", "one", "other"), REMARKS)
def test_a_remark_is_passed_over_whatever_it_mentions(load, heading, one, other):
    case = load(priorities=f'item,priority,{heading}\nkit,3,"{one}"\ntent,2,"{other}"\n')
    assert case.priority.tolist() == [[[3, 2]] * 3] * 2


@pytest.mark.parametrize("format", [2, 3])
def test_prose_is_a_remark_in_later_formats_too(load, format):
    case = load(format, stock="site,on_hand,status\nDepot,500,some kit boxes are damp\n")
    assert case.on_hand.tolist() == [[500, 500], [0, 0], [0, 0]]


def test_a_remark_is_judged_by_all_of_its_rows(load):
    lines = [f"{run},kit,5,{'North' if run < 600 else 'ask the nurse'}\n" for run in range(601)]
    paths = [dict(zip(("run", "item", "demand", "who"), line.strip().split(","), strict=True)) for line in lines]
    assert read_paths(paths, load()).demand.sum() == 601 * 2 * 3 * 5


@pytest.mark.parametrize(
    "stock",
    [
        "Lager,item,on_hand\nDepot,kit,500\nNorth,tent,20\n",
        "仓库,item,on_hand\nDEPOT,kit,500\n*,tent,20\n",
        "Entrepôt,item,on_hand\nDépôt,kit,500\nNorh,tent,20\n",
        'Lager,item,on_hand\n"Depot, Nepal",kit,500\n"North, Nepal",tent,20\n',
        "site,Ware,on_hand\nDepot,kit,500\nNorth,tents,20\n",
    ],
)
def test_a_column_of_nothing_but_names_stays_an_error(load, stock):
    with pytest.raises(InputError, match="seems to be the key column"):
        load(stock=stock)


@pytest.mark.parametrize(
    ("name", "text", "word", "found", "used", "unused"),
    [
        (
            *("roads", "from,to,km,hours\nDepot,North,80,24\nDepot,South,40,12\n", "hours"),
            *(lambda case: case.network.hours.tolist(), [24, 12], [0, 0]),
        ),
        (
            *("roads", "from,to,km,structure\nDepot,North,80,steel\nDepot,South,40,steel\n", "structure"),
            *(lambda case: case.network.structures, ("steel", "steel"), ("", "")),
        ),
        ("bases", "site,count\nNorth,1\n", "bases", lambda case: case.fleet.count[0, 0], 1, 9),
    ],
)
def test_what_format_2_brought_acts_in_format_1_with_a_note(load, tmp_path, name, text, word, found, used, unused):
    case, confirmed = load(**{name: text}), load(2, **{name: text})
    (note,) = case.notes
    assert found(case) == found(confirmed) == used and confirmed.notes == ()
    assert word in note and "set format = 2" in note
    if name == word:
        (tmp_path / "bases.csv").rename(tmp_path / "offices.csv")
    assert found(load() if name == word else load(**{name: text.replace(word, "note")})) == unused


@pytest.mark.parametrize("format", [1, 2])
@pytest.mark.parametrize("cells", [",3,0.5,6,18", ",North and South,#N/A,Monday,", ",0,-1,7,7"])
def test_format_3s_columns_change_nothing_in_an_older_case(load, format, cells):
    case = load(format, vehicles=VEHICLE.format(",stops,stop_h,works_from_h,works_until_h", cells))
    assert case_digest(case) == case_digest(load(format)) and len(case.notes) == 4
    assert (case.fleet.stops[0], case.fleet.works_until_h[0]) == (1, 24)


def test_a_case_keeps_the_digest_that_stored_studies_know_it_by(load):
    """From c95a1a8, which kept a repeated way back in the table."""
    roads = "from,to,km\nDepot,North,80\nNorth,Depot,80\nNorth,Depot,80\nDepot,South,40\n"
    assert case_digest(load(roads=roads)) == "ef761bc40872c824"


def test_what_the_first_release_read_in_4_gb_is_within_the_limits_and_takes_less(load, tmp_path):
    """It took over 1,000 bytes a row, and files of up to 100 MB."""
    assert limits.ROWS > 4e9 / 1000 and limits.FILE_BYTES >= 100e6
    case, cells = load(), [f"{p},{s},{i}" for p in "12" for s in ("Depot", "North", "South") for i in ("kit", "tent")]
    lines = [f"{run},{cell},0,{run % 10}\n" for run in range(2500) for cell in cells]
    (tmp_path / "paths.txt").write_text("run,period,site,item,supply,demand\n" + "".join(lines))
    tracemalloc.start()
    try:
        paths, peak = read_paths(tmp_path / "paths.txt", case), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert (len(paths), paths.demand.sum()) == (2500, 250 * 45 * 12) and peak < 400 * len(lines)
