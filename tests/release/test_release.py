"""Later versions may add to what a release offered, and never take away.

Each ``format-N`` folder lists a release's names, arguments, flags and JSON keys, and the disasters that some seeds
draw. No other computed result is held, since the solvers may improve. ``format-1`` describes commit 4c7156d, and
``format-2-c95a1a8`` that commit; ``format-2`` is from a little before it, and has its recorded programs. The lists
are never regenerated; ``surface.py`` says how a later release adds its own.
"""

import dataclasses
import json
import re
from pathlib import Path

import pytest

from release import surface
from release.promises import breaches
from reliefsim.scenarios import load_case
from reliefsim.sim import replay

HERE = Path(__file__).parent
LISTS = ("python", "tables", "input", "commands", "json", "disasters")
GONE = object()
CORRECTED = re.compile(r"format-1: disasters > starter, [^>]* > (supply|demand):")
"""That release rounded estimates with a bias. The right draws are held by format-2."""


def stored(name, release="format-1"):
    return json.loads((HERE / release / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.filterwarnings("ignore:.*has no effect")
def test_all_that_was_released_is_still_there(tmp_path):
    """One test, so that parallel test processes do not each describe the product."""
    now, releases = surface.describe(tmp_path), sorted(folder.name for folder in HERE.glob("format-*"))
    assert {"format-1", "format-2", "format-2-c95a1a8"} <= set(releases)
    broken = [
        f"{release}: {breach}"
        for release in releases
        for name in LISTS
        for breach in breaches(name, stored(name, release), now[name])
    ]
    broken = [breach for breach in broken if not CORRECTED.match(breach)]
    assert not broken, "\n".join(broken)


def after(path, change):
    """The breaches if one entry of a stored list is removed, replaced, or passed through a function."""
    name, *parents, key = path.split(" > ")
    node = doctored = stored(name)
    for parent in parents:
        node = node[parent]
    if change is GONE:
        del node[key]
    else:
        node[key] = change(node[key]) if callable(change) else change
    return breaches(name, stored(name), doctored)


HITS = "disasters > yushu-repair, seed 1, run 0 > hits (hour, road, grade, repair_h)"


@pytest.mark.parametrize(
    ("path", "change", "told"),
    [
        ("python > names > reliefsim.sim", lambda names: names[1:], "Dispatch is gone"),
        ("python > members > Observation", GONE, "Observation is gone"),
        ("python > signatures > load_case", "(source, settings=None)", "case is gone"),
        ("python > signatures > load_case", "(case, *, settings=None)", "settings has moved"),
        ("python > signatures > load_case", "(case, /, settings=None)", "case has moved"),
        ("python > signatures > load_case", "(case, strict=False, settings=None)", "settings has moved"),
        ("python > signatures > load_case", "(case, settings={})", "settings has another default"),
        ("python > signatures > load_case", "(case, settings)", "settings has another default"),
        ("python > signatures > load_case", "(case, settings=None, *, strict)", "strict is new and required"),
        ("python > signatures > compare", "(case, policies=None)", "** is gone"),
        ("python > unpacks as > Study.mean()", "mean, low, high, sd", "was 'mean, low, high'"),
        ("tables > columns > Study summary", lambda columns: columns[::-1], "the order was"),
        ("input > settings > crews", 2, "was 1, is 2"),
        ("commands > compare > --seed", GONE, "--seed is gone"),
        ("commands > compare > --seed", "value, default 0", "default 0"),
        ("commands > compare > --region", "value, required", "--region is new and required"),
        ("json > plan > $.transport[].flows[]", ["from", "to", "item", "amount"], "units is gone"),
        (HITS, lambda hits: hits[1:], "was"),
        (HITS, lambda hits: [*hits, hits[0]], "was"),
        (HITS, lambda hits: [[*hit[:3], hit[3] * 1.0001] for hit in hits], "was"),
    ],
)
def test_taking_away_is_caught(path, change, told):
    assert told in "\n".join(after(path, change))


@pytest.mark.parametrize(
    ("path", "change"),
    [
        ("python > names > reliefsim.sim", lambda names: ["Added", *names]),
        ("python > signatures > load_case", "(case='yushu', settings=None, strict=False, *, quiet=True, **more)"),
        ("tables > columns > Study summary", lambda columns: [columns[0], "added", *columns[1:]]),
        ("input > settings > added", 1),
        ("commands > compare > --region", "value, default None"),
        ("commands > added", {"argument 1": "CASE: value, required"}),
        ("json > plan > $", lambda keys: ["added", *keys]),
        (HITS, lambda hits: [[*hit[:3], hit[3] * (1 + 1e-9)] for hit in hits]),
    ],
)
def test_adding_and_rounding_are_allowed(path, change):
    assert after(path, change) == []


@pytest.mark.parametrize("part", ["supply", "demand", "availability"])
def test_the_same_totals_in_other_places_are_another_disaster(part):
    drawn = replay(load_case("yushu"), "none").record.disaster
    moved = dataclasses.replace(drawn, **{part: getattr(drawn, part)[:, ::-1]})
    assert breaches("disasters", surface.summary(drawn), surface.summary(moved))


def test_a_stored_release_is_not_written_again(tmp_path):
    with pytest.raises(SystemExit, match="never regenerated"):
        surface.store(tmp_path)
