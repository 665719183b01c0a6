"""What a dispatch sheet opens with, its clock times and its map, and that every order can be loaded."""

import numpy as np
import pytest

from reliefsim.scenarios import generate_case
from reliefsim.sim import plan
from support import FLEET, TRUCK, rows, tiny, waiting

ROADS = [("Depot", "Near", 50), ("Depot", "Far", 200)]
ADVICE = "fairness=fill shares more evenly"


def opening(case, **options):
    return plan(case, **options).blocks()[0].split("\n")


def scarce(**changes):
    needs, priorities = {"Near": 100, "Far": 100, "Island": 30}, rows("site priority", ("Near", 2))
    return waiting({"Depot": 100}, needs, ROADS, priorities=priorities, solver="fast", **changes)


def test_it_opens_with_what_goes_what_stays_unmet_and_who_gets_nothing():
    assert opening(scarce()) == [
        "Send 100 units to 1 site, on 1 vehicle. 130 of the 230 units needed will stay unmet.",
        f"Far gets nothing, though in need; {ADVICE}.",
        "Island gets nothing, as no way leads there from spare stock.",
        "The last convoy arrives after 3.0 hours.",
    ]
    assert not [line for line in opening(scarce(fairness="fill")) if line.startswith("Far")]


@pytest.mark.parametrize(
    ("tents", "tent_t", "why"),
    [
        (9, 1, "as no way leads there from spare stock"),  # though Far has kits to spare
        (9, 20, "as no way leads there from spare stock"),  # only the drone has one, and it cannot lift a tent
        (0, 1, "as no site expects to have the needed items to spare"),
    ],
)
def test_fairness_is_not_advised_where_the_needed_item_cannot_come(tents, tent_t, why):
    """Near gets its kits, and Far waits for tents."""
    stock = [("Depot", "kit", 50, 0), ("Depot", "tent", tents, 0), ("Near", "kit", 0, 50), ("Far", "tent", 0, 9)]
    fleet = [("truck", 30, 40, 50, 2, 0, 0, 9, "road"), ("drone", 1, 9, 99, 1, 9, 9, int(tent_t > 1), "air")]
    case = waiting({}, {}, ROADS, solver="fast", format=3).replace(
        sites=rows("site lat lon", ("Depot", 0, 0), ("Near", 0, 0.4), ("Far", 1, 1)),
        items=rows("item weight_t volume_m3", ("kit", 0.1, 0.1), ("tent", tent_t, 1)),
        vehicles=rows(f"{FLEET} travels", *fleet),
        stock=rows("site item on_hand backlog", *stock, ("Far", "kit", 1, 0)),
        availability=rows("from to availability", ("Depot", "Far", int(not tents))),
    )
    assert opening(case)[1] == f"Far gets nothing, {why}."


def test_a_site_with_cargo_under_way_is_not_left_out():
    state = {"under_way": rows("site item units arrives_in_h", ("Far", "kit", 10, 30))}
    lines = opening(scarce(periods=2), state=state)
    assert "130 of the 230 units" in lines[0] and not [line for line in lines if line.startswith("Far")]


def test_uncertain_need_is_called_so():
    """Half the time B needs 40, and A has 20."""
    scenarios, forecast = (
        rows("scenario probability", ("a", 0.5), ("b", 0.5)),
        rows("scenario site demand", ("a", "B", 40), ("b", "B", 0)),
    )
    case = tiny(forecast, scenarios=scenarios, stock=rows("site on_hand", ("A", 20)), solver="fast")
    assert opening(case)[0].endswith("On the forecast, about 10 of the 20 units needed will stay unmet.")


def test_more_may_be_left_behind_than_is_expected_to_be_needed():
    """Half the time B needs 40, so it is allocated 40. One truck takes 10, which leaves it 15 short on average."""
    scenarios = rows("scenario probability", ("a", 0.5), ("b", 0.5))
    forecast = rows("scenario site demand", ("a", "B", 40), ("b", "B", 0))
    case = tiny(forecast, trucks=1, scenarios=scenarios, stock=rows("site on_hand", ("A", 40)), solver="fast")
    headline, left, _ = opening(case)
    assert "about 15 of the 20 units" in headline
    assert left == "Allocated but not carried: 30 units, all for B. Some were for need that may not come."


def test_with_a_start_times_are_by_the_clock(tmp_path):
    """Period 2 begins at 22:30 on New Year's Eve, and the trip takes 3 h."""
    found = plan(scarce(start="2030-12-30 22:30", periods=2), period=2)
    page = found.report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert "The last convoy arrives on 1 Jan 2031 at 01:30." in str(found) and page.count(">1 Jan 2031 01:30<") == 2
    assert "Decided for Tuesday 31 December 2030, 22:30; late is after 1 Jan 2031 22:30." in page
    assert "3.0 h" not in page and found.to_dict()["transport"][0]["convoys"][0]["arrives_h"] == 3


def test_the_page_on_a_phone(tmp_path, browser):
    sites = rows("site lat lon", ("Depot", 0, 0), ("Near", 0, 0.4), ("Far", 1, 1), ("Island", 0.5, -0.5))
    fleet = rows(
        f"{FLEET} travels range_km", (*TRUCK, 1, "road", None), ("helicopter", 3, 9, 200, 1, 9, 9, 1, "air", 99)
    )
    priorities = rows("site priority", ("Near", 2), ("Island", 3))
    case = scarce(start="2030-06-03 06:00", format=3).replace(sites=sites, vehicles=fleet, priorities=priorities)
    browser.open(plan(case).report(tmp_path / "a.html"), width=360, height=700)
    overflows = (
        "return [document.documentElement, ...all('.scroll')].filter(e => e.scrollWidth > e.clientWidth + 1).length"
    )
    assert browser.run(overflows) == 0 and browser.complaints() == []
    assert browser.run("return all('.land .pen').map(pen => pen.getAttribute('stroke'))") == ["#0072B2", "#009E73"]
    assert browser.run("return all('[data-ring]').map(ring => ring.dataset.ring)") == ["2"]
    assert browser.texts("h2")[-1] == "How good the plan is"


def two_types(kits, flatbeds=1, items=(("kit", 0.01, 0.0473),), **changes):
    """A box truck holds 700 kits by weight, and a flatbed 845 by volume. Pooled, the two hold 1,691."""
    vehicles = rows(FLEET, ("box", 7, 40, 40, 1, 2, 0.5, 1), ("flatbed", 10, 40, 40, 1, 9, 0.5, flatbeds))
    items = rows("item weight_t volume_m3", *items)
    return waiting({"Depot": 5000}, {"Near": kits}, [("Depot", "Near", 80)], vehicles=vehicles, items=items, **changes)


@pytest.mark.parametrize("policy", ["multi-period", "lookahead"])
@pytest.mark.parametrize(
    ("kits", "flatbeds", "sent", "trips"), [(1690, 1, 1545, 2), (1690, 2, 1690, 3), (1545, 2, 1545, 2)]
)
def test_what_does_not_fit_goes_on_a_further_vehicle_or_is_left(policy, kits, flatbeds, sent, trips):
    [found] = plan(two_types(kits, flatbeds), policy=policy).to_dict()["transport"]
    room = {"box": 700, "flatbed": 845}
    assert all(each["cargo"]["kit"] <= each["count"] * room[each["vehicle"]] + 1 for each in found["convoys"])
    assert (found["flows"][0]["units"], sum(each["count"] for each in found["trips"])) == (sent, trips)
    assert found["expected_shortage_after_transport"] == kits - sent == sum(e["units"] for e in found["undelivered"])
    assert found["effort"] == 6 + 13 * (trips - 1) >= (found["lower_bound"] or 0)


@pytest.mark.parametrize("seed", range(3))
def test_every_order_fits_and_no_unit_goes_missing(seed):
    case = generate_case(13, 4, seed=seed).replace(solver="fast", fleet_scale=0.5 if seed else 1)
    for found in plan(case).to_dict()["transport"]:
        for each in found["convoys"]:
            load = np.array([each["cargo"].get(item, 0) for item in case.items]) @ case.item_size
            assert (load <= each["count"] * case.fleet.capacity[case.vehicles.index(each["vehicle"])] + 1e-6).all()
        carried, left = (sum(row["units"] for row in found[key]) for key in ("flows", "undelivered"))
        assert carried + left == sum(row["receive"] for row in found["allocation"])


def test_need_that_late_cargo_will_meet_is_not_said_to_stay_unmet():
    """The trip takes 32 h, and a period 24."""
    case = waiting({"Depot": 100}, {"Town": 80}, [("Depot", "Town", 1500)], periods=2, period_hours=24, solver="fast")
    assert opening(case)[0].endswith("80 units needed will be unmet at the period's end, before the late cargo comes.")
