import html
import re
import shlex

import pytest
from matplotlib.figure import Figure

from reliefsim.scenarios import generate_case
from reliefsim.sim import compare, stress
from reliefsim.sim.policies.catalogue import BUILT_IN
from reliefsim.sim.policies.descriptions import DOES
from reliefsim.sim.rules.measures import MEASURES
from support import command, document, tiny

NAMES = ["<script>document.title='x'</script>", "$a_b$ 玉树", "Léogâne"]

PROBE = """
const pictures = all('figure > svg, .map');
const texts = pictures.flatMap(picture => all('text', picture).map(text => [picture, text]));
const inside = (a, b) => a.left >= b.left - 2 && a.right <= b.right + 2
  && a.top >= b.top - 2 && a.bottom <= b.bottom + 2;
return {
  title: document.title, width: document.documentElement.scrollWidth,
  pictures: pictures.map(picture => picture.getBoundingClientRect().width),
  cut: texts.filter(([picture, text]) => !inside(text.getBoundingClientRect(), picture.getBoundingClientRect())).length,
  smallest: Math.min(...texts.map(([_, text]) => parseFloat(getComputedStyle(text).fontSize)
    * text.ownerSVGElement.getScreenCTM().a)),
}"""


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    forecast = [("*", NAMES[0], 30, 0), ("*", NAMES[1], 0, 25), ("*", NAMES[2], 0, 20)]
    case = tiny(forecast, [(NAMES[0], NAMES[1], 100), (NAMES[1], NAMES[2], 70)], NAMES, periods=2, name="<b>Flood</b>")
    study = stress(case, {"fleet_scale": [0.2, 1]}, ["multi-period", "none"], runs=3, out=folder)
    assert command("report", folder).exit_code == 0
    return folder, study


def test_the_page_is_self_contained_and_escapes_users_text(stored):
    page = (stored[0] / "report.html").read_text(encoding="utf-8")
    assert "<script>" not in page and page.count("</script>") == page.count("<script type=") and "<b>Flood" not in page
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert re.findall("<h2>(.*?)</h2>", page)[:10] == [
        *("Watch a run at fleet_scale=0.2", "Stress curves", "How the policies differ"),
        *("Why there is shortage", "The causes over time", "The spread of outcomes"),
        *("Shortage over time", "Who goes short", "Shortage against cost", "Flows and roads at fleet_scale=0.2"),
    ]


def test_the_page_speaks_in_words(stored):
    page = (stored[0] / "report.html").read_text(encoding="utf-8")
    text = re.sub(r"(?s)<(style|script|pre).*?</\1>|<[^>]+>", " ", page)
    assert "Ψ" not in text and not [name for name in MEASURES if "_" in name and name in text]
    assert f"<dt>none</dt><dd>{DOES['none']}</dd>" in page and set(BUILT_IN) <= set(DOES)


def test_the_pages_command_reproduces_the_study(stored, monkeypatch):
    monkeypatch.chdir(stored[0])
    words = shlex.split(
        html.unescape(re.search("<pre>(.*)</pre>", (stored[0] / "report.html").read_text(encoding="utf-8"))[1])
    )
    assert document(*words[1:]) == stored[1].to_dict()


def test_the_page_on_a_phone_in_chromium(stored, browser):
    folder, study = stored
    browser.open(folder / "report.html", width=360, height=700)
    seen = browser.run(PROBE)
    assert seen["title"] == "<b>Flood</b>: stress test"
    assert browser.texts("h1 + .finding :is(.headline, li)") == study.finding.split("\n")
    assert seen["width"] <= 360 and len(seen["pictures"]) == 11 and min(seen["pictures"]) > 300
    for labels in (browser.texts("figure text"), browser.texts(".player .label"), browser.texts(".road-map .label")):
        assert {"$a_b$ 玉树", "Léogâne"} <= set(labels)
    assert "<script>document.titl…" in browser.texts(".player .label")
    assert seen["cut"] == 0 and seen["smallest"] > 6.5 and browser.complaints() == []


def test_figures_show_the_studys_numbers(towns):
    study = compare(towns, ["multi-period", "none"], runs=10)
    figures = study.figures()
    assert all(isinstance(figure, Figure) for figure in figures.values())
    by_period = [line.get_ydata().sum() for line in figures["over_time"].axes[0].lines]
    assert by_period == pytest.approx([study.mean(policy).mean for policy in study.policies])
    assert study.means["road_kg"][0].sum() == 320 * 500


@pytest.mark.parametrize("sites", [2, 13, 130])
def test_names_on_the_map_do_not_overlap(sites):
    figure = compare(generate_case(sites, 1, 1), ["proportional"], runs=1).figures()["map"]
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) >= min(sites, 10) and all(box.count_overlaps(boxes) == 1 for box in boxes)
