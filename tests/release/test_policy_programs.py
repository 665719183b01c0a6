"""A policy that was written for a release reads the same figures now, and its orders have the same effect."""

import json
from pathlib import Path

import pytest

from release.policy_programs import figures

RECORDED = [
    pytest.param(*run.split(": "), told, id=f"{path.parent.name} {run}")
    for path in sorted(Path(__file__).parent.glob("format-*/programs.json"))
    for run, told in json.loads(path.read_text(encoding="utf-8")).items()
]


def test_both_releases_are_recorded():
    assert {"format-1", "format-2"} <= {each.id.split()[0] for each in RECORDED}


@pytest.mark.parametrize(("name", "variant", "told"), RECORDED)
def test_an_old_policy_sees_and_does_the_same(name, variant, told):
    assert figures(name, variant) == told
