import html
import json
import os
import re
import shlex
import shutil
import subprocess

import pytest
from matplotlib.figure import Figure

from reliefsim.scenarios import generate_case
from reliefsim.sim import compare, stress
from support import command, document, tiny

NAMES = ["<script>document.title='x'</script>", "$a_b$ 玉树", "Léogâne"]
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")

PROBE = """<!DOCTYPE html><iframe src="report.html" style="width: 360px; height: 700px; border: 0" onload="
const page = this.contentDocument, pictures = [...page.querySelectorAll('figure > svg')];
const texts = pictures.flatMap(svg => [...svg.querySelectorAll('text')].map(text => [svg, text]));
const inside = (a, b) => a.left >= b.left - 2 && a.right <= b.right + 2
  && a.top >= b.top - 2 && a.bottom <= b.bottom + 2;
document.body.textContent = JSON.stringify({
  title: page.title, scripts: page.scripts.length, width: page.documentElement.scrollWidth,
  first: page.querySelector('h1 + p').textContent, pictures: pictures.map(svg => svg.getBoundingClientRect().width),
  labels: texts.map(([_, text]) => text.textContent),
  cut: texts.filter(([svg, text]) => !inside(text.getBoundingClientRect(), svg.getBoundingClientRect())).length,
  smallest: Math.min(...texts.map(([_, text]) => parseFloat(getComputedStyle(text).fontSize)
    * text.ownerSVGElement.getScreenCTM().a)),
})"></iframe>"""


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
    assert "<script" not in page and "<b>Flood" not in page
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="([^"]*)"', page))
    assert re.findall("<h2>(.*?)</h2>", page)[:7] == [
        *("Stress curves", "How the policies differ", "The spread of outcomes", "Shortage over time"),
        *("Who goes short", "Flows and roads", "Shortage against cost"),
    ]


def test_the_pages_command_reproduces_the_study(stored, monkeypatch):
    monkeypatch.chdir(stored[0])
    words = shlex.split(
        html.unescape(re.search("<pre>(.*)</pre>", (stored[0] / "report.html").read_text(encoding="utf-8"))[1])
    )
    assert document(*words[1:]) == stored[1].to_dict()


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed; .ci/run installs it")
def test_the_page_on_a_phone_in_chromium(stored, tmp_path):
    folder, study = stored
    (folder / "probe.html").write_text(PROBE)
    flags = [
        *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"),
        *(
            "--disable-component-update",
            "--disable-sync",
            "--allow-file-access-from-files",
            f"--user-data-dir={tmp_path}",
        ),
        *(["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []),
    ]
    dumped = subprocess.run(
        [CHROMIUM, *flags, "--dump-dom", (folder / "probe.html").as_uri()], capture_output=True, timeout=120
    )
    seen = json.loads(html.unescape(re.search("<body>(.*)</body>", dumped.stdout.decode(), re.DOTALL)[1]))
    assert (seen["title"], seen["scripts"], seen["first"]) == ("<b>Flood</b>: stress test", 0, study.finding)
    assert seen["width"] <= 360 and len(seen["pictures"]) == 7 and min(seen["pictures"]) > 300
    assert {"$a_b$ 玉树", "Léogâne"} <= set(seen["labels"])
    assert seen["cut"] == 0 and seen["smallest"] > 6.5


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
