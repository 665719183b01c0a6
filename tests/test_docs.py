"""The manual says what the product does."""

import re
import runpy
import shlex
import subprocess
import tomllib

import pytest

import reliefsim.models
import reliefsim.scenarios
import reliefsim.sim
from reliefsim.scenarios.tables.schema import CASE_TABLES
from reliefsim.scenarios.tables.settings import Settings
from reliefsim.sim.cli import app
from reliefsim.sim.policies.catalogue import BUILT_IN
from reliefsim.sim.rules.measures import MEASURES
from support import ROOT, command, document

DOCS = ROOT / "docs"
GUIDES = [DOCS / "tutorial.md", DOCS / "model.md", DOCS / "events.md", *sorted(DOCS.glob("how-to/*.md"))]


def text_of(path):
    return path.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path, monkeypatch, capsys):
    """A block ``output`` must be part of what the block before it printed. A line ``...`` stands for any others."""
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python|output)\n(.*?)```", text_of(page), re.DOTALL)
    assert blocks
    names, printed = {"__name__": "snippet"}, ""
    for language, code in blocks:
        if language == "output":
            parts = [re.escape(" ".join(part.split())) for part in code.split("\n...\n")]
            assert code.strip() and re.search(".*".join(parts), " ".join(printed.split())), code
        printed = ""
        if language == "python":
            exec(code, names)
            printed = capsys.readouterr().out
        for line in code.splitlines() if language == "sh" else []:
            if line.startswith("reliefsim "):
                shorter = line if "three-towns" in line else re.sub(r"--runs \d+", "--runs 2", line)
                result = command(*shlex.split(shorter)[1:])
                assert result.exit_code == 0, result.stderr
                printed += result.stdout
            else:
                subprocess.run(line, shell=True, check=True)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("own_policy", r"multi-period .* weighted shortage"),
        ("case_from_dataframes", r"(?s)truck +3 Store > Clinic +4.0 +250.*truck +1 Store > Clinic +4.0 +100"),
        ("own_measure", r"The highest backlog was 40"),
        ("own_history", r"multi-period +80.0\s+single-period +40.0"),
        ("own_repair_rule", r"repair_order=__main__:ClosedFirst"),
    ],
)
def test_the_examples_run(name, printed, capsys):
    runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")
    assert re.search(printed, capsys.readouterr().out)


def test_the_example_experiment_runs():
    points = document("run", ROOT / "examples" / "experiment.toml", "--runs", 3)["points"]
    assert [list(point["policies"]) for point in points] == [["multi-period", "fair", "Cushion:margin=0.2"]] * 2


def test_the_reference_pages_leave_nothing_out():
    commands = [each.callback.__name__.replace("_", "-") for each in app.registered_commands]
    wanted = {
        "python.md": [name for part in (reliefsim.models, reliefsim.scenarios, reliefsim.sim) for name in part.__all__],
        "events.md": MEASURES,
        "model.md": BUILT_IN,
        "commands.md": commands,
        "case-format.md": [*CASE_TABLES, *(column.name for columns in CASE_TABLES.values() for column in columns)],
        "settings.md": [field.description for field in Settings.model_fields.values()],
    }
    assert [(page, name) for page, names in wanted.items() for name in names if name not in text_of(DOCS / page)] == []
    assert all(getattr(reliefsim.sim, name).__name__ == name for name in reliefsim.sim.__all__)


def test_the_citation_has_this_version_and_the_source_paper():
    version = tomllib.loads(text_of(ROOT / "pyproject.toml"))["project"]["version"]
    (doi,) = set(re.findall(r"doi: ?(10\.\S+\d)", text_of(ROOT / "README.md")))
    assert {f"version: {version}", f"doi: {doi}"} <= set(map(str.strip, text_of(ROOT / "CITATION.cff").splitlines()))


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *DOCS.rglob("*.md")]:
        for target, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text_of(page)):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            headings = re.findall(r"^#+ (.*)", text_of(path), re.MULTILINE) if anchor else []
            assert not anchor or anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
