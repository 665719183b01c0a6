"""A user's policy gets every argument, and sees every setting, that any release gave it."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from release import option_programs
from release.option_programs import Named, Open, Plain, received
from reliefsim.scenarios import InputError, load_case
from reliefsim.scenarios.tables import settings
from reliefsim.sim import compare

HERE = Path(__file__).parent
pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")


def test_each_program_gets_all_that_a_release_gave_it_and_no_more():
    releases = [json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("format-*/options.json"))]
    assert len(releases) >= 2
    now = option_programs.describe()
    for program in {program for release in releases for program in release}:
        then = [release[program] for release in releases if program in release]
        assert program in now, f"{program} is refused"
        for part in ("arguments", "settings"):
            promised = {name: value for heard in then for name, value in heard[part].items()}
            assert promised.items() <= now[program][part].items(), program
        if len(then) == len(releases) and all(heard == then[0] for heard in then):
            assert now[program] == then[0], program


def test_an_argument_may_be_any_object():
    weights = np.array([1.0, 2.0])
    heard = received(Open, {"urgency": weights, "replan_on": len}, load_case("three-towns"))
    assert heard["arguments"]["urgency"] is weights
    assert heard["settings"] == {}


def test_a_bad_value_that_no_class_takes_is_still_refused():
    with pytest.raises(InputError, match="policy Plain, setting urgency: 'high' will not do"):
        compare(load_case("three-towns"), [(Plain, {"urgency": "high"})], runs=1)


def test_an_option_with_two_meanings_is_noted():
    policies = {"open": (Open, {"urgency": 2}), "named": (Named, {"urgency": 2})}
    finding = compare(load_case("three-towns"), policies, runs=1).finding
    assert "open gets urgency both in its **options and as the planning setting" in finding
    assert "named gets" not in finding


NEW_SETTING = '    margin: float = _setting(_PLANNING, 0.0, "A setting of a later release.")\n'
PROGRAM = """
import json, sys
from release.option_programs import *
from reliefsim.scenarios.tables.problems import Problems
from reliefsim.sim.policies.catalogue import entrants
assert "later" in sys.modules["reliefsim.sim"].__file__
case, told = load_case("three-towns"), []
for each in (Plain, Named, Open, Strict):
    HEARD.clear()
    [entrant] = entrants([(each, {"margin": 0.5, "urgency": 2})], case, Problems())
    told.append({"arguments": HEARD.get("arguments", {}), "settings": entrant.options})
print(json.dumps(told))
"""


def test_a_new_planning_setting_takes_no_argument_away(tmp_path):
    """In a copy of the source to which nothing is added but the setting. A run there would compile the solver."""
    copy = tmp_path / "later" / "reliefsim"
    for package in ("scenarios", "models", "sim"):
        shutil.copytree(Path(settings.__file__).parents[2] / package, copy / package)
    (copy / "__init__.py").touch()
    source = copy / "scenarios" / "tables" / "settings.py"
    text = source.read_text(encoding="utf-8")
    source.write_text(text.replace("    solver: ", NEW_SETTING + "    solver: ", 1), encoding="utf-8")
    program = f"import sys; sys.path[:0] = {[str(copy.parent), str(HERE.parent)]!r}\n{PROGRAM}"
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    both = {"margin": 0.5, "urgency": 2}
    assert json.loads(done.stdout) == [
        {"arguments": {}, "settings": both},
        {"arguments": both, "settings": {}},
        {"arguments": both, "settings": both},
        {"arguments": {"margin": 0.5}, "settings": both},
    ]
