"""The dispatch sheet, the other questions' pages, and how tables and labels are fitted."""

import html
import io
import re

import pytest
from rich.console import Console

from reliefsim.sim import compare, plan
from reliefsim.sim.presenting.drawing import plain
from support import FLEET, TRUCK, command, rows, tiny, waiting

TOWN = "<b>Town</b>"
ROADS = [("Yard", "Pass", 50), ("Pass", "Store", 50), ("Store", TOWN, 100), ("Port", "Camp", 50)]


def text_of(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def pages_of(path):
    """Each base's text, by its heading."""
    parts = re.findall(r'<section class="base.*?<h2>(.*?)</h2>(.*?)</section>', path.read_text("utf-8"), re.DOTALL)
    return {text_of(heading).removeprefix("Orders for "): text_of(rest) for heading, rest in parts}


def two_needs(**changes):
    return waiting({"Store": 200, "Port": 30}, {TOWN: 200, "Camp": 30}, ROADS, **changes)


@pytest.fixture(scope="module")
def sheet(tmp_path_factory):
    """Yard's trucks fetch from Store: 2 h there, 2 h to load, and 2 h on. Port's truck loads at home."""
    bases = rows("site vehicle count", ("Yard", "truck", 3), ("Port", "truck", 1), ("Camp", "van", 1))
    vehicles = rows(FLEET, (*TRUCK, None), ("van", 1, 1, 50, 2, 99, 0, None))
    case = two_needs(bases=bases, vehicles=vehicles, solver="fast")
    return plan(case).report(tmp_path_factory.mktemp("plan") / "sheet.html")


def test_each_base_has_its_own_orders(sheet):
    pages = pages_of(sheet)
    assert list(pages) == ["Port", "Camp", "Yard", "other donors"]
    assert "Going out: 2 × truck, in 1 convoy. Staying: 1 × truck." in pages["Yard"]
    assert f"2 × truck Store via Pass 200 kit {TOWN} 6.0 h" in pages["Yard"] and "Camp" not in pages["Yard"]
    assert "1 × truck here 30 kit Camp 3.0 h" in pages["Port"] and "tonnes kit 30 3.00" in pages["Port"]
    assert "No vehicle goes out. Staying: 1 × van." in pages["Camp"] and "from Port 30 kit 3.0 h" in pages["Camp"]
    assert f"2 × truck from Yard 200 kit {TOWN}" in pages["other donors"]
    assert "Send 230 units to 2 sites, on 3 vehicles." in sheet.read_text("utf-8")
    assert TOWN not in sheet.read_text("utf-8")


def test_the_sheet_prints_the_whole_plan_and_then_a_page_each(sheet, browser):
    browser.open(sheet)
    assert len(re.findall(rb"/Type /Page\b", browser.pdf())) == 1 + 4


def test_without_bases_each_donor_has_a_page(tmp_path):
    pages = pages_of(plan(two_needs(solver="fast")).report(tmp_path / "sheet.html"))
    assert list(pages) == ["Store", "Port"] and f"2 × truck here 200 kit {TOWN} 4.0 h" in pages["Store"]


@pytest.mark.parametrize(("settings", "page"), [({"crew_base": "Pass"}, "Pass"), ({}, "repair crews")])
def test_crews_get_their_orders_and_drivers_the_closures(tmp_path, settings, page):
    states = rows("state availability repair_h", ("down", 0, 20))
    damage = rows("from to state probability", ("Pass", "Store", "down", 1))
    case = two_needs(damage=damage, damage_states=states, solver="fast", **settings)
    state = {"damage": rows("from to state", ("Pass", "Store", "down"))}
    pages = pages_of(plan(case, state=state).report(tmp_path / "sheet.html"))
    assert "1 Pass-Store down 0.0 h 20.0 h" in pages[page] and "Closed: Pass-Store." in pages["Store"]


@pytest.mark.parametrize(("path", "told"), [("folder.html", "is a folder"), ("file/new/page.html", "is a file")])
def test_a_page_that_cannot_be_written_is_refused_before_any_run(path, told, tmp_path):
    (tmp_path / "folder.html").mkdir()
    (tmp_path / "file").touch()
    result = command("compare", "three-towns", "--html", tmp_path / path)
    assert result.exit_code == 2 and told in result.stderr and not result.stdout


@pytest.mark.parametrize(("trucks", "told"), [(1, "100 units, all for Town."), (0, "200 units, all for Town.")])
def test_the_summary_says_what_is_left_behind(trucks, told, tmp_path):
    """Town waits for 200 kits, and a truck takes 100."""
    case = waiting({"Store": 200}, {"Town": 200}, [("Store", "Town", 50)], trucks=trucks, solver="fast")
    assert f"<li>Allocated but not carried: {told}" in plan(case).report(tmp_path / "sheet.html").read_text("utf-8")


def test_a_plan_in_which_nothing_moves(tmp_path):
    path = plan(tiny(solver="fast")).report(tmp_path / "sheet.html")
    assert "Nothing moves." in path.read_text("utf-8") and pages_of(path) == {}


@pytest.mark.parametrize(
    ("words", "figures"),
    [
        ("break-even --vary world.demand_scale=0:2 --policy none --limit 9000 --runs 2", 1),
        ("sensitivity --vary demand_scale=1:2 --vary supply_scale=0:1 --policy none --samples 4 --runs 2", 1),
        ("value --runs 2", 0),
        ("pareto --points 2", 1),
    ],
)
def test_a_questions_page_has_all_that_it_prints(words, figures, tmp_path):
    question, *options = words.split()
    result = command(question, "three-towns", *options, "--set", "name=<i>Flood", "--html", tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    assert {word for word in result.stdout.split() if word[0] not in "-─"} <= set(text_of(page).split())
    assert "<h1>&lt;i&gt;Flood: " in page and "period_hours=24" in page and page.count("<svg") == figures
    assert all(target.startswith("#") for target in re.findall(r'(?:src|href)="([^"]*)"', page))


def test_a_table_is_cut_only_where_it_does_not_fit():
    study = compare(tiny([(1, "B", 0, 40)]), {f"the-policy-number-{at}": "none" for at in range(5)}, runs=1)

    def headers(width):
        Console(file=(printed := io.StringIO()), width=width).print(study)
        return [line.count("the-policy-number") for line in printed.getvalue().splitlines() if line[:8] == "measure "]

    assert headers(130) == [5] and headers(85) == [3, 2]
    assert study._repr_html_().count("<table") == 1


@pytest.mark.parametrize(
    ("name", "label"),
    [
        ("multi-period:fairness=fill", "multi-period:\nfairness=fill"),
        ("ClearBacklogFirst", "ClearBacklog\nFirst"),
        ("a" * 15 + " b", "a" * 13 + "\naa b"),
        ("", ""),
    ],
)
def test_labels_break_between_words(name, label):
    assert plain(name, 13) == label


@pytest.mark.parametrize(("backlog", "right"), [(100, 1.08 * 4), (0, 1)])
def test_figures_with_four_policies_and_no_costs(backlog, right):
    """The one trip takes 2 h to load and 2 h to drive, and costs nothing."""
    case = waiting({"A": 100}, {"B": backlog}, [("A", "B", 100)])
    figures = compare(case, ["proportional", "myopic", "open-loop", "none"], runs=1).figures()
    assert figures["who"].axes[0].get_title() == "proportional"
    (axes,) = figures["trade_off"].axes
    assert "vehicle hours" in axes.get_xlabel() and axes.get_xlim() == (0, pytest.approx(right))
