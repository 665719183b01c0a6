"""The pages with maps, driven in Chromium. Trucks do 50 km/h and load in 2 h."""

import collections
import itertools
import re
import time

import numpy as np
import pytest
from trip_samples import MILK_RUN, Sends, towns, trucks

from reliefsim.scenarios import load_case
from reliefsim.scenarios.maps import polyline
from reliefsim.sim import compare, critical_roads, replay
from support import FLEET, TRUCK, Fixed, command, rows, waiting

MARKS = """
return all(arguments[0]).map((mark) => {
  const {e, f} = mark.getScreenCTM();
  return {...mark.dataset, x: e, y: f};
})"""
ODD_NAME = "</script><b>Town</b>"


def marks(browser, kind, side=0):
    return browser.run(MARKS, f".side:nth-child({side + 1}) [data-{kind}]")


def place(mark):
    return np.array([mark["x"], mark["y"]])


def site_places(browser, side=0):
    return {int(mark["site"]): place(mark) for mark in marks(browser, "site", side)}


def down(road, hours):
    damage = rows("road state probability", (road, "down", 1))
    return {"damage": damage, "damage_states": rows("state availability repair_h", ("down", 0, hours))}


@pytest.fixture(scope="module")
def valley(tmp_path_factory):
    """A road of 100 km from (0, 0) to (0, 2) by way of a bend at (1, 1), whose shape is written backwards."""
    road = {"from": "Depot", "to": ODD_NAME, "km": 100, "shape": polyline.encode([(0, 2), (1, 1), (0, 0)])}
    sites = rows("site lat lon", ("Depot", 0, 0), (ODD_NAME, 0, 2))
    case = waiting({"Depot": 100}, {ODD_NAME: 100}, [road], format=3).replace(sites=sites)
    return replay(case).report(tmp_path_factory.mktemp("valley") / "run.html")


def test_a_run_s_measures_are_in_words(valley):
    assert '<td>shortage-hours</td><td class="number">400</td>' in valley.read_text(encoding="utf-8")


def test_a_convoy_follows_the_shape_of_its_road(browser, valley):
    browser.open(valley)
    depot, town = (site_places(browser)[site] for site in (0, 1))
    degree = (town - depot)[0] / 2
    for hour, doing, east, north, short in [
        (1, "loading", 0, 0, 100),
        (2.5, "outbound", 0.5, 0.5, 100),
        (3, "outbound", 1, 1, 100),
        (4.5, "homeward", 1.5, 0.5, 0),
    ]:
        browser.slide_to(hour)
        (convoy,) = marks(browser, "convoy")
        assert convoy["doing"] == doing and browser.texts(".status b") == [f"{short} units short"]
        assert place(convoy) == pytest.approx(depot + degree * np.array([east, -north]), abs=0.1)
    browser.slide_to(6)
    assert marks(browser, "convoy") == [] and browser.complaints() == []


def test_names_are_text_and_pointing_tells_of_a_site(browser, valley):
    browser.open(valley)
    browser.drag("mouse", [site_places(browser)[1]] * 2)
    assert browser.texts(".tip") == [f"{ODD_NAME}: 100 units short"] and ODD_NAME in browser.texts(".label")
    assert "Town" not in browser.texts("b") and browser.complaints() == []


def test_play_runs_on_to_the_horizon_and_pause_holds(browser, valley):
    def hour():
        return browser.run("return all('input[type=range]')[0].valueAsNumber")

    def wait_for(condition):
        assert any(condition() or time.sleep(0.05) for _ in range(400))

    browser.open(valley)
    browser.click(".play")
    wait_for(lambda: hour() > 0)
    browser.click(".play")
    paused = hour()
    browser.run("return new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))")
    assert hour() == paused < 24
    browser.slide_to(23.9)
    browser.click(".play")
    wait_for(lambda: hour() == 24)
    assert browser.texts(".play") == ["Play"] and browser.complaints() == []


def test_the_map_pans_and_zooms_by_button_mouse_wheel_and_touch(browser, valley):
    def view():
        """Where the depot is, and the map's scale."""
        return browser.run("const {a, e, f} = all('.land > g')[0].getScreenCTM(); return [e, f, a]")

    browser.open(valley)
    first, centre = view(), sum(site_places(browser).values()) / 2 - [0, 60]
    browser.click("[aria-label='Zoom in']")
    x, y, scale = view()
    assert scale / first[2] == pytest.approx(1.6)
    browser.drag("mouse", (centre, centre + np.array([30, 20])))
    assert view() == pytest.approx([x + 30, y + 20, scale], rel=1e-4)
    wheel = {"type": "scroll", "x": round(centre[0]), "y": round(centre[1]), "deltaX": 0, "deltaY": -250}
    browser.ask("/actions", actions=[{"type": "wheel", "id": "wheel", "actions": [wheel, {"type": "pause"}]}])
    assert view()[2] / scale == pytest.approx(2)
    browser.click("[aria-label='Reset the view']")
    assert view() == pytest.approx(first)
    aside = np.array([20, 0])
    browser.drag("touch", (centre - aside, centre - 3 * aside), (centre + aside, centre + 3 * aside))
    assert view()[2] / first[2] == pytest.approx(3, rel=0.01) and browser.complaints() == []


def test_a_crew_drives_out_and_reopens_the_road_that_holds_a_convoy_up(browser, tmp_path):
    """With no coordinates. The crew reaches the bridge at hour 2 and mends it by 7; the truck is there at 4."""
    roads = rows("road from to km", ("lane", "Depot", "Fork", 100), ("bridge", "Fork", "Town", 50))
    repair = {"crews": 1, "crew_base": "Depot", "crew_speed_kmh": 50, "road_news_delay_h": 24}
    case = waiting({"Depot": 100}, {"Town": 100}, roads, **down("bridge", 5), **repair, format=3)
    browser.open(replay(case, Fixed([[0, 1]], [[100]], [[1]])).report(tmp_path / "run.html"))
    depot, town, fork = (site_places(browser)[site] for site in range(3))
    for hour, closed, crew, truck in [
        (1, ["1"], [("to the job", (depot + fork) / 2)], [("loading", depot)]),
        (5, ["1"], [("repairing", (fork + town) / 2)], [("waiting", fork)]),
        (7.5, [], [], [("outbound", (fork + town) / 2)]),
    ]:
        browser.slide_to(hour)
        assert [mark["closed"] for mark in marks(browser, "closed")] == closed
        for kind, expected in (("crew", crew), ("convoy", truck)):
            found = [(mark["doing"], pytest.approx(place(mark), abs=0.1)) for mark in marks(browser, kind)]
            assert found == expected
    assert browser.complaints() == []


def test_a_helicopter_flies_straight(browser, tmp_path):
    vehicles = rows(f"{FLEET} travels", (*TRUCK, 0, "road"), ("helicopter", 10, 40, 100, 0, 0, 0, 1, "air"))
    road = {"from": "Depot", "to": "Town", "km": 300, "shape": polyline.encode([(0, 0), (1, 1), (0, 2)])}
    sites = rows("site lat lon", ("Depot", 0, 0), ("Town", 0, 2))
    run = replay(waiting({"Depot": 100}, {"Town": 100}, [road], sites=sites, vehicles=vehicles, format=3))
    browser.open(run.report(tmp_path / "run.html"))
    browser.slide_to(next(event.hour for event in run.log if event.event == "arrived") / 2)
    (helicopter,) = marks(browser, "convoy")
    assert place(helicopter) == pytest.approx(sum(site_places(browser).values()) / 2, abs=0.1)
    assert len(browser.texts("[data-convoy] .rotor")) == 1


def by_the_log(run, hour):
    """The convoys that are out, whether they have delivered, the closed roads and those under repair."""
    case, out, closed, mending = run.record.case, collections.Counter(), set(), set()
    for _, _, event, facts in itertools.takewhile(lambda event: event.hour <= hour, run.log):
        if event in ("loaded", "arrived", "home"):
            lane = [case.sites.index(facts[end]) for end in ("from", "to")]
            convoy = ",".join(map(str, [*lane, case.vehicles.index(facts["vehicle"]), facts["count"]]))
            out[convoy, False] += {"loaded": 1, "arrived": -1, "home": 0}[event]
            out[convoy, True] += {"loaded": 0, "arrived": 1, "home": -1}[event]
        if event in ("damaged", "repaired"):
            closed = closed - {facts["road"]} | ({facts["road"]} if facts.get("availability") == 0 else set())
            mending.discard(facts["road"])
        if event == "repair started":
            mending.add(facts["road"])
    return +out, closed, mending


def as_drawn(browser, case, side):
    out = collections.Counter((each["convoy"], each["doing"] == "homeward") for each in marks(browser, "convoy", side))
    closed = {case.network.names[int(mark["closed"])] for mark in marks(browser, "closed", side)}
    return out, closed, {mark["crew"] for mark in marks(browser, "crew", side) if mark["doing"] == "repairing"}


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    case = load_case("yushu-live").replace(periods=2, damage_scale=3)
    study = compare(case, ["multi-period", "proportional", "none"], runs=4, workers=1)
    return case, study.report(tmp_path_factory.mktemp("live") / "report.html")


def test_both_policies_are_drawn_as_their_logs_say(browser, live):
    case, seen, numbers = live[0], [], set()
    browser.open(live[1])
    for scene in ("A typical run", "A bad run"):
        browser.click(f"[aria-label='{scene}']")
        numbers.add(number := int(re.match(r"Run (\d+)", browser.texts(".scenes p")[0])[1]))
        runs = [replay(case, policy, number) for policy in browser.texts(".side option:checked")]
        for hour in (0.73, 3.31, 14.9, 71.99999, 75.17, 100.3, 144):
            browser.slide_to(hour)
            for side, run in enumerate(runs):
                seen.append(expected := by_the_log(run, hour))
                assert as_drawn(browser, case, side) == expected
                if hour in (71.99999, 144):
                    books = run.record.periods[hour == 144]
                    short = (books.backlog + books.reserve_shortfall).sum(axis=1)
                    drawn = {int(mark["short"]): int(mark["units"]) for mark in marks(browser, "short", side)}
                    assert drawn == {site: units for site, units in enumerate(short) if units}
    assert len(numbers) == 2 and all(map(any, zip(*seen, strict=True))) and browser.complaints() == []


def test_a_third_policy_can_be_chosen_and_both_maps_move_together(browser, live):
    browser.open(live[1])
    browser.slide_to(3)
    assert marks(browser, "convoy", 1)
    browser.click(".side:nth-child(2) option:last-child")
    assert marks(browser, "convoy", 0) and not marks(browser, "convoy", 1)
    browser.click(".side [aria-label='Zoom in']")
    left, right = browser.run("return all('.side .land > g').map((each) => each.getAttribute('transform'))")
    assert left == right and len(site_places(browser, 1)) < 13


def test_the_page_prints_still_pictures(browser, live):
    browser.open(live[1])
    assert browser.pdf().startswith(b"%PDF")
    browser.devtools("Emulation.setEmulatedMedia", media="print")
    count = "return all(arguments[0]).filter((each) => each.getBoundingClientRect().width).length"
    stills, controls = (browser.run(count, selector) for selector in (".player .map", "input, button, select"))
    browser.devtools("Emulation.setEmulatedMedia", media="")
    assert (stills, controls) == (2 * 3 * 2, 0)
    assert browser.texts(".stills [data-convoy]") and browser.complaints() == []


def test_4000_roads_stay_light_and_their_junctions_unmarked(browser, tmp_path):
    side = 46
    corners = {(x, y): f"{x}/{y}" for x in range(side) for y in range(side)}
    ahead = [(corner, (corner[0] + dx, corner[1] + dy)) for corner in corners for dx, dy in ((1, 0), (0, 1))]
    streets = [(corners[one], corners[other], 1) for one, other in ahead if other in corners]
    case = waiting(
        *({"Depot": 100}, {"Town": 100}, [*streets, ("Depot", "0/0", 1), ("Town", "45/45", 1)]),
        sites=rows("site lat lon", ("Depot", 0, -0.01), ("Town", 0.45, 0.46)),
        junctions=rows("junction lat lon", *((name, y / 100, x / 100) for (x, y), name in corners.items())),
    )
    browser.open(page := replay(case).report(tmp_path / "run.html"))
    assert browser.run("return all('.road')[0].getAttribute('d').match(/M/g).length") == 2 * 46 * 45 + 2
    assert sorted(browser.texts(".label")) == ["Depot", "Town"] and len(marks(browser, "site")) == 2
    assert len(browser.texts(".map *")) < 50 and page.stat().st_size < 250_000


def test_critical_roads_are_numbered_on_the_map(browser, tmp_path):
    """Without the bridge the kits wait all day, without the ford an hour more, and the pass is not missed."""
    roads = [("<i>bridge", "Depot", "Fork", 50), ("ford", "Fork", "Town", 50), ("pass", "Fork", "Town", 100)]
    case = waiting({"Depot": 100}, {"Town": 100}, rows("road from to km", *roads), format=3)
    browser.open(critical_roads(case, runs=1).report(tmp_path / "roads.html"), width=360)
    assert browser.texts(".headline") == ["Closing <i>bridge adds most, 2,000 shortage-hours, or 500%."]
    assert browser.texts(".road-map + * td") == ["1", "<i>bridge", "2,000", "2", "ford", "100"]
    assert [browser.texts(f"[data-road='{road}']") for road in range(3)] == [["1"], ["2"], []]
    pin, depot, fork = browser.run(MARKS, "[data-site='0'], [data-site='2'], [data-stem='0']")
    assert place(pin) == pytest.approx((place(depot) + place(fork)) / 2, abs=0.1)
    assert len(set(browser.run("return all('.land .pen').map((each) => each.getAttribute('d'))"))) == 3
    assert browser.run("return document.documentElement.scrollWidth") <= 360 and browser.complaints() == []


@pytest.mark.parametrize("words", [["replay"], ["critical-roads", "--runs", 2, "--workers", 1]], ids=lambda w: w[0])
def test_the_commands_write_their_pages(words, tmp_path):
    page = tmp_path / "new" / "a.html"
    assert command(words[0], "three-towns", *words[1:], "--html", page).exit_code == 0
    text = page.read_text(encoding="utf-8")
    assert '"siteNames":["Depot","North","South"]' in text
    assert all(target.startswith(("#", "data:")) for target in re.findall(r'(?:src|href)="([^"]*)"', text))


def test_a_tour_calls_at_each_town_and_stands_through_the_night(browser, tmp_path):
    """It works from 6 to 10. The first night finds it half way from A to B, and the second on its way home."""
    case = towns(periods=3, vehicles=trucks(stops=3, stop_h=0.5, works_from_h=6, works_until_h=10))
    browser.open(replay(case, Sends(MILK_RUN)).report(tmp_path / "run.html"))
    depot, a, b, c = (site_places(browser)[site] for site in range(4))
    for hour, doing, where, short, moving in [
        (3, "resting", depot, 90, "0 vehicles"),
        (7, "loading", depot, 90, "0 vehicles"),
        (8.5, "outbound", (depot + a) / 2, 90, "1 vehicle"),
        (9.25, "unloading", a, 60, "0 vehicles"),
        (20, "resting", (a + b) / 2, 60, "0 vehicles"),
        (30.25, "outbound", (a + 3 * b) / 4, 60, "1 vehicle"),
        (32.25, "unloading", c, 0, "0 vehicles"),
        (40, "resting", (a + b) / 2, 0, "0 vehicles"),
        (55, "homeward", (depot + a) / 2, 0, "1 vehicle"),
    ]:
        browser.slide_to(hour)
        (convoy,) = marks(browser, "convoy")
        assert convoy["doing"] == doing and place(convoy) == pytest.approx(where, abs=0.5)
        assert browser.texts(".status") == [f"{short} units short · {moving} moving"]
    browser.drag("mouse", [place(convoy)] * 2)
    assert browser.texts(".tip") == ["1 × truck, Depot to A to B to C (90 kit): empty, going home"]
    assert browser.complaints() == []


def test_a_run_from_today_plays_from_then(browser, tmp_path):
    case = waiting({"Depot": 100}, {"Town": 100}, [("Depot", "Town", 100)], periods=3)
    browser.open(replay(case, period=2).report(tmp_path / "run.html"))
    assert browser.run("return all('.clock span')[0].textContent") == "hour 24.0, period 2 of 3"
    assert browser.run("return all('input')[0].min") == "24"
