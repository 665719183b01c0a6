"""Placing stock before the disaster, against hand work and against trying every placement."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from reliefsim.scenarios import InputError, load_case, save_case
from reliefsim.sim import place
from support import command, document, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")


def coast(stock=(("West", 100, 0),), **changes):
    """West, 2 h, Mid, 4 h, East. A storm needs 60 kits in the West (one in four) or 80 in the East."""
    tables = {
        "sites": ["West", "Mid", "East"],
        "roads": [("West", "Mid", 100), ("Mid", "East", 200)],
        "forecast": rows("scenario site demand", ("*", "*", 0), ("w", "West", 60), ("e", "East", 80)),
        "scenarios": rows("scenario probability", ("w", 0.25), ("e", 0.75)),
        "stock": rows("site on_hand reserve", *stock),
    }
    return tiny(**tables | {"handling_h": 0, "replan_on": "needs", "sampling": "balanced"} | changes)


def held(found):
    return found.case.on_hand[:, 0].tolist()


def test_stock_goes_where_it_has_least_way_to_go():
    """Now: 0.75 × 80 × 6 h. Placed: the West lacks 40, so 0.25 × 40 × 6 h."""
    found = place(coast(), at="*", policy="proportional", runs=64)
    assert held(found) == [20, 0, 80] and found.to_dict()["unit_hours"] == {"now": 360, "placed": 60}
    assert found.change.mean == pytest.approx(-300)
    assert found.finding.startswith("Moving 80 units cuts the expected driving by 83%, from 360 to 60 unit-hours.")


def test_only_the_allowed_sites_are_used():
    assert held(place(coast(), runs=1)) == [100, 0, 0]
    assert "already stands where it should" in place(coast(), runs=1).finding
    found = place(coast(), at=["mid"], runs=1)
    assert held(found) == [0, 100, 0] and found.placed.unit_hours == 0.25 * 60 * 2 + 0.75 * 80 * 4


def test_stock_that_is_not_needed_elsewhere_stays():
    assert held(place(coast([("Mid", 1000, 0)]), at="West,Mid+East", runs=1)) == [60, 860, 80]


def test_need_that_comes_later_is_no_praise_for_the_stock():
    case = coast(forecast=rows("period site demand", (2, "East", 80)), scenarios=None, periods=2)
    assert place(case, at="*", runs=1).finding.startswith("Period 1 has no need")


def test_priorities_count():
    case = coast(priorities=rows("site priority", ("West", 4)))
    assert held(place(case, at="*", runs=1)) == [60, 0, 40]


def test_reserves_stay_whatever_their_scale(tmp_path):
    found = place(coast([("West", 110, 10), ("Mid", 5, 5)], reserve_scale=2), at=["East"], runs=1)
    found.save(tmp_path / "new")
    saved = load_case(tmp_path / "new")
    assert (saved.on_hand[:, 0].tolist(), saved.reserve[:, 0].tolist()) == ([20, 10, 100], [20, 10, 0])


def test_with_no_spare_stock_nothing_moves():
    found = place(coast([("West", 5, 5)]), at="*", runs=1)
    assert held(found) == [5, 0, 0] and found.finding.startswith("No stock can be moved")


def test_need_that_can_be_met_comes_before_hours():
    """Half the time no road leads east. Stock in the East can then not reach the West, nor the other way round."""
    roads = {
        "road_scenarios": rows("scenario probability", ("open", 0.5), ("cut", 0.5)),
        "availability": rows("scenario from to availability", ("cut", "Mid", "East", 0)),
    }
    found = place(coast(**roads), at="*", runs=1)
    assert held(found) == [20, 0, 80]
    assert (*found.now, *found.placed) == (0.375 * 80 * 6, 0.375 * 80, 0.125 * 40 * 6, 0.125 * 40)


def test_damage_is_sampled():
    damage = rows("from to state probability", ("West", "Mid", "complete", 1))
    found = place(coast(damage=damage, crews=0), at=["West", "Mid"], runs=1)
    assert held(found) == [20, 80, 0] and "128 sampled disasters" in found.finding


def by_trying_all(stock, chances, demand, hours):
    """Expected unit-hours of carrying as much as the stock allows, from SciPy."""
    sites, total = len(stock), 0.0
    limits = np.vstack([np.kron(np.eye(sites), np.ones(sites)), np.tile(np.eye(sites), sites)])
    for chance, need in zip(chances, demand, strict=True):
        carried = [min(sum(stock), need.sum())]
        total += chance * linprog(hours.ravel(), limits, [*stock, *need], np.ones((1, sites**2)), carried).fun
    return total


@pytest.mark.parametrize("seed", range(4))
def test_no_whole_placement_is_better(seed):
    rng, sites = np.random.default_rng(seed), list("DBCA")
    km, demand, chances = rng.integers(1, 9, (4, 4)) * 50 * (1 - np.eye(4)), rng.integers(0, 3, (3, 4)), [0.2, 0.3, 0.5]
    case = tiny(
        rows("scenario site demand", *((s, sites[i], demand[s, i]) for s, i in np.ndindex(3, 4))),
        rows("from to km oneway", *((sites[i], sites[j], km[i, j], True) for i, j in np.argwhere(km))),
        sites,
        scenarios=rows("scenario probability", *enumerate(chances)),
        stock=rows("site on_hand", ("A", 3)),
        routing="direct",
    )
    every = [stock for stock in itertools.product(range(4), repeat=4) if sum(stock) == 3]
    found = place(case, at="*", policy="none", runs=1)
    assert found.now.unit_hours == pytest.approx(by_trying_all((0, 0, 0, 3), chances, demand, km / 50))
    assert found.placed.unit_hours == pytest.approx(min(by_trying_all(s, chances, demand, km / 50) for s in every))


def test_the_command_saves_the_case_and_writes_a_page(tmp_path):
    save_case(coast(), tmp_path / "case")
    words = ("place", tmp_path / "case", "--at", "West", "--at", "East", "--runs", 2, "--save", tmp_path / "new.xlsx")
    found = document(*words, "--html", tmp_path / "page.html", "--out", tmp_path / "study")
    assert found["placement"] == [
        {"site": "West", "item": "kit", "now": 100, "placed": 20},
        {"site": "East", "item": "kit", "now": 0, "placed": 80},
    ]
    assert load_case(tmp_path / "new.xlsx").on_hand[:, 0].tolist() == [20, 0, 80]
    assert "reliefsim place CASE --at West --at East" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert command("report", tmp_path / "study").exit_code == 0
    again = command(*words)
    assert again.exit_code == 2 and "already exists" in again.stderr


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="unknown site Eest: did you mean"):
        place(coast(), at=["Eest"])
    with pytest.raises(InputError, match="nothing to place"):
        place(coast([("West", 0, 5)]))
    with pytest.raises(InputError, match="before the disaster"):
        place(coast(), period=2)
