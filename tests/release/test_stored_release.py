"""What commit c95a1a8 and format 3 wrote opens whole: a workbook, and studies with options, points and a state."""

import json
import shutil

import pytest

from reliefsim.scenarios import load_case
from reliefsim.sim import load_study
from support import ROOT, command

STORED = ROOT / "tests" / "stored" / "format-2-c95a1a8"


@pytest.mark.parametrize("path", ["case.xlsx", "study/case"])
def test_the_case_opens_whole(path):
    """Its alias says that weight_t is in kg, which must not be applied to the saved tonnes a second time."""
    case = load_case(STORED / path)
    assert (case.item_size.tolist(), case.notes) == ([[1, 1]], ())
    assert (case.network.structures, case.network.hours.tolist()) == (("span", "span", ""), [2, 2, 1])
    assert (case.fleet.flies.tolist(), case.fleet.at_base[0, :, 0].tolist()) == ([True], [1, 0, 0])


def test_the_study_opens_whole(tmp_path):
    folder = shutil.copytree(STORED / "study", tmp_path / "study")
    study, printed = load_study(folder), json.loads((STORED / "printed.json").read_text())
    assert list(study.policies) == list(printed["policies"])
    assert len(study.details) == 4 * 2 * 2 * 3
    now = study.to_dict()["policies"]
    for policy, measures in printed["policies"].items():
        for name, interval in measures.items():
            assert now[policy][name] == pytest.approx(interval)
    assert command("report", folder).exit_code == 0


def test_a_study_of_format_3_opens_with_its_tours_state_and_points(tmp_path):
    stored = STORED.with_name("format-3")
    folder = shutil.copytree(stored / "study", tmp_path / "study")
    fleet = load_case(folder / "case").fleet
    hours = [fleet.stop_h, fleet.works_from_h, fleet.works_until_h]
    assert (fleet.stops.tolist(), [each.item() for each in hours]) == ([2], [0.5, 6, 18])
    points, printed = load_study(folder).to_dict()["points"], json.loads((stored / "printed.json").read_text())
    for point, then in zip(points, printed["points"], strict=True):
        assert point["settings"] == then["settings"]
        for policy, measures in then["policies"].items():
            for name, interval in measures.items():
                assert point["policies"][policy][name] == pytest.approx(interval)
    assert command("report", folder).exit_code == 0
