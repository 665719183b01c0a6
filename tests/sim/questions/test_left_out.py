import pytest

from reliefsim.sim import compare, stress
from support import rows, waiting

ROADS = [("Depot", "Near", 10), ("Depot", "Far", 200)]


def scarce(**changes):
    priorities = rows("site priority", ("Near", 2))
    return waiting({"Depot": 100}, {"Near": 100, "Far": 100}, ROADS, priorities=priorities, **changes)


def test_a_finding_names_the_site_that_gets_nothing(tmp_path):
    study = compare(scarce(), ["multi-period", "proportional"], runs=2)
    advice = "fairness=fill shares more evenly"
    assert f"Under multi-period, Far got nothing in any run, though in need; {advice}." in study.finding.split("\n")
    page = study.report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert '<tr><td>Far</td><td class="number">100%</td><td class="number">0%</td></tr>' in page


def test_a_stress_test_names_it_at_its_worst_point():
    test = stress(scarce(), {"stock.Depot.kit.on_hand": [200, 100]}, ["multi-period"], runs=1)
    assert "Under multi-period at stock.Depot.kit.on_hand=100, Far got nothing in any run" in test.finding


def test_the_advice_works():
    assert "got nothing" not in compare(scarce(fairness="fill"), ["multi-period"], runs=1).finding


def test_a_site_that_mostly_serves_itself_is_not_left_out():
    case = waiting({"Depot": 0, "Far": 50, "Near": 49}, {"Near": 100, "Far": 100}, ROADS, fairness="fill")
    assert (
        "Under multi-period, Near got nothing in any run, though in need."
        in compare(case, "multi-period", runs=1).finding
    )


@pytest.mark.parametrize(("stock", "trucks", "km"), [(0, 1, 50), (100, 0, 50), (100, 1, 5000)])
def test_fairness_is_not_advised_where_nobody_is_served(stock, trucks, km):
    case = waiting({"Depot": stock}, {"Town": 100}, [("Depot", "Town", km)], trucks)
    lines = compare(case, "multi-period", runs=1).finding.split("\n")
    assert "Under multi-period, Town got nothing in any run, though in need." in lines
