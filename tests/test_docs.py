"""The manual says what the product does."""

import itertools
import re
import runpy
import shlex
import subprocess
import tomllib
import warnings

import pytest

import reliefsim.models
import reliefsim.scenarios
import reliefsim.sim
from reliefsim.scenarios import CaseWarning
from reliefsim.scenarios.tables.schema import CASE_TABLES
from reliefsim.scenarios.tables.settings import Settings
from reliefsim.sim.cli import app
from reliefsim.sim.policies.catalogue import BUILT_IN
from reliefsim.sim.rules.measures import MEASURES
from support import ROOT, command, document

DOCS = ROOT / "docs"
GUIDES = [DOCS / "tutorial.md", DOCS / "model.md", DOCS / "events.md", *sorted(DOCS.glob("how-to/*.md"))]
NOTES = {
    "look-ahead-from-today": ["damage.csv: is now read as the table damage"],
    "size-and-place": ["truck now has bases, so its count in vehicles is not used"],
    "use-your-own-tables": ["column Taken by: not a column", "read as a wide table", "its 4 rows are added up to 3"],
}
"""The notes that a page's examples give. They may give no other."""

pytestmark = pytest.mark.filterwarnings("error::reliefsim.scenarios.CaseWarning")


def text_of(path):
    return path.read_text(encoding="utf-8")


def shortened(code):
    """Two runs, and for a command two periods."""
    code = re.sub(r"(--runs |\bruns=)\d+", r"\g<1>2", code)
    return re.sub(r"^reliefsim .* --runs? .*", r"\g<0> --set periods=2", code, flags=re.MULTILINE)


def run_block(language, code, names, capsys):
    """What it prints, and its notes."""
    if language == "python":
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", CaseWarning)
            exec(code, names)
        return capsys.readouterr().out, [str(each.message) for each in caught]
    printed, notes = "", []
    for line in code.splitlines():
        if line.startswith("reliefsim "):
            result = command(*shlex.split(line)[1:])
            assert result.exit_code == 0, result.stderr
            printed += result.stdout
            notes += re.findall(r"^Note: (.*)", result.stderr, re.MULTILINE)
        else:
            subprocess.run(line, shell=True, check=True)
    return printed, notes


@pytest.mark.parametrize("page", GUIDES, ids=lambda page: page.name)
def test_the_snippets_run(page, tmp_path, monkeypatch, capsys):
    """A block ``output`` must be part of what the block before it printed. A line ``...`` stands for any others.

    A block runs as written if its figures are checked, and else on less.
    """
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python|output)\n(.*?)```", text_of(page), re.DOTALL)
    assert blocks
    names, printed, notes = {"__name__": "snippet"}, "", []
    for (language, code), (next_language, next_code) in itertools.pairwise([*blocks, ("", "")]):
        if language == "output":
            parts = [re.escape(" ".join(part.split())) for part in code.split("\n...\n")]
            assert code.strip() and re.search(".*".join(parts), " ".join(printed.split())), code
            printed = ""
        else:
            is_checked = next_language == "output" or "assert " in code + next_code
            printed, said = run_block(language, code if is_checked else shortened(code), names, capsys)
            notes += said
    meant = NOTES.get(page.stem, [])
    assert [note for note in notes if not any(each in note for each in meant)] == []
    assert [each for each in meant if not any(each in note for note in notes)] == []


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
