"""From/to lists as route planners write them."""

import pytest

from reliefsim.scenarios import InputError, load_case, save_case
from reliefsim.scenarios.loading import suggested_aliases
from reliefsim.sim.studies.manifest import case_digest
from support import copy_of, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")
PAIRS = "Depot,Depot,0\nDepot,North,80\ndepot,NORTH,80.0\nDepot,South,40\nNorth,North,\nSouth,Depot,40\nSouth,South,-\n"
TWO_ROADS = [("Depot-North", 80, False), ("Depot-South", 40, False)]


def folder_with(tmp_path, **tables):
    folder = copy_of("three-towns", tmp_path)
    (folder / "roads.csv").unlink()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, "utf-8")
    return folder


def roads(case):
    return list(zip(case.network.names, case.network.km.tolist(), case.network.oneway.tolist(), strict=True))


@pytest.mark.parametrize("name", ["roads", "distances", "Distance Matrix", "osrm-export"])
def test_whatever_its_file_is_called(tmp_path, name):
    case = load_case(folder_with(tmp_path, **{name: f"from,to,km\n{PAIRS}"}))
    assert roads(case) == TWO_ROADS and sum("passed over" in note for note in case.notes) == 2
    save_case(case, tmp_path / "saved")
    assert case_digest(load_case(tmp_path / "saved")) == case_digest(case)


@pytest.mark.parametrize("name", ["distanceMatrix", "export"])
def test_its_own_headings_get_aliases_and_no_word_of_a_matrix(tmp_path, name):
    folder = folder_with(tmp_path, **{name: f"origin;destination;km\n{PAIRS.replace(',', ';')}"})
    assert suggested_aliases(folder) == {"origin": "from", "destination": "to"}
    (folder / "aliases.csv").write_text("alias,means\norigin,roads.from\ndestination,roads.to\n")
    assert roads(load_case(folder)) == TWO_ROADS


@pytest.mark.parametrize("header", ["von,nach,km", "from,to,distance", "InputID,TargetID,Length"])
def test_under_any_name_and_headings_it_is_not_called_missing(tmp_path, header):
    folder = folder_with(tmp_path, export=f"{header}\n{PAIRS}", staff="name,boss,age\nAna,Ben,30\nBen,Eva,40\n")
    with pytest.raises(InputError, match=r"export\.csv") as caught:
        load_case(folder)
    assert "the table is missing" not in str(caught.value)
    aliases = [f"{own},roads.{name}\n" for own, name in zip(header.split(","), ("from", "to", "km"), strict=True)]
    (folder / "aliases.csv").write_text("alias,means\n" + "".join(aliases))
    assert roads(load_case(folder)) == TWO_ROADS


def test_a_second_name_for_one_end_is_not_taken_for_the_other(tmp_path):
    pairs = [("Depot", "Depot", 0), ("Depot", "North", 80), ("Depot", "South", 40), ("North", "South", 110)]
    lines = [f'{origin},"{origin}, Nepal",{end},{km}\n' for origin, end, km in pairs]
    folder = folder_with(tmp_path, distances="store,address,hit,km\n" + "".join(lines))
    assert suggested_aliases(folder) == {"store": "from", "hit": "to"}


def test_a_stray_list_does_not_replace_the_estimates_of_an_older_case(tmp_path):
    sites = "site,lat,lon\nDepot,0,0\nNorth,1,0\nSouth,-1,0\n"
    folder = folder_with(tmp_path, sites=sites, export=f"from,to,km\n{PAIRS}")
    older = load_case(folder)
    assert len(roads(older)) == 3 and "to use its distances, name it roads" in older.notes[0]
    assert roads(load_case(folder, {"format": 3})) == TWO_ROADS


@pytest.mark.parametrize("more", [[("A", "A", 0)], [("A", "C", 7), ("C", "A", 7)]])
def test_a_planners_directions_may_differ(more):
    case = tiny(roads=[("A", "B", 80), ("B", "A", 82), *more], sites="ABC")
    assert roads(case) == [("A-B", 80, True), ("B-A", 82, True), ("A-C", 7, False)][: len(more) + 1]


def test_distances_within_places_are_passed_over():
    assert roads(tiny(roads=[("A", "A", 2), ("A", "B", 80), ("B", "B", 3)])) == [("A-B", 80, False)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([("A", "A", 80), ("A", "B", 5)], "row 2, column to: leads from A to itself"),
        ([("A", "A", 0), ("A", "B", 5), ("A", "B", 6)], "row 4, column to: this road is already in row 3"),
        ([("A", "B", 5), ("B", "A", 6)], "row 2 gives this road otherwise"),
    ],
)
def test_slips_and_repeats_that_disagree_stay_errors(given, message):
    with pytest.raises(InputError, match=message):
        tiny(roads=given)


def test_a_list_given_as_a_frame_named_distances():
    case = tiny().replace(roads=None, distances=rows("from to km", ("A", "A", 0), ("A", "B", 9)))
    assert roads(case) == [("A-B", 9, False)]
