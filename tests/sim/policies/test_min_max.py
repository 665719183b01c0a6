"""The min-max rule, worked by hand."""

import pytest

from reliefsim.scenarios import InputError
from reliefsim.sim import compare, load_study, replay, stress
from support import rows, tiny, waiting


def shipped(case, policy="min-max"):
    """What each period brought each site, less what it took."""
    return [period.moved[:, 0].tolist() for period in replay(case, policy).record.periods]


def store(depot=1000, town=0, **changes):
    """B needs 10 a period."""
    return tiny(
        changes.pop("forecast", [("*", "B", 0, 10)]), stock=rows("site on_hand", ("A", depot), ("B", town)), **changes
    )


@pytest.mark.parametrize("settings", [{}, {"vehicles.truck.stops": 2}, {"replan_on": "vehicles"}])
def test_a_site_is_filled_only_when_it_is_below_its_minimum(settings):
    """It opens with 15, 5, 10 and 0."""
    assert [b for _, b in shipped(store(town=15, periods=4, **settings))] == [0, 15, 0, 20]


def test_the_levels_are_its_options_and_may_be_fractions():
    assert shipped(store(town=15, periods=4), "min-max:low=1.6,high=3.25")[0] == [-18, 18]
    test = stress(store(periods=2), {"policy.high": [1, 4]}, ["min-max", "none"], runs=1)
    assert [point.mean("min-max", "units_shipped").mean for point in test.points] == [20, 40]


def test_the_levels_follow_the_forecast_of_the_coming_periods():
    assert shipped(store(forecast=[(1, "B", 0, 10), (2, "B", 0, 3), (3, "B", 0, 90)], periods=3))[0] == [-13, 13]


def test_after_the_news_it_looks_to_the_next_period():
    """10 are waited for, and 20 are to be in hand."""
    assert shipped(store(periods=3, replan_on="needs"))[0] == [-30, 30]


def test_scarce_stock_is_shared_by_the_orders_and_a_donor_keeps_its_own_maximum():
    forecast, roads = [("*", "A", 0, 5), ("*", "B", 0, 10), ("*", "C", 0, 30)], [("A", "B", 9), ("A", "C", 9)]
    assert shipped(store(50, forecast=forecast, sites="ABC", roads=roads))[0] == [-40, 10, 30]


def test_what_is_waited_for_comes_before_any_refill():
    """Of 40 kits, 25 clear C's backlog. The other 15 are shared by the 20 and 40 that are still ordered."""
    forecast, roads = [("*", "B", 0, 10), ("*", "C", 0, 20)], [("A", "B", 9), ("A", "C", 9)]
    case = store(40, forecast=forecast, sites="ABC", roads=roads).replace({"stock.C.kit.backlog": 25})
    assert shipped(case)[0] == [-40, 5, 35]


def test_an_order_stands_until_the_truck_has_carried_it():
    """The first load of 10 already brings B to its minimum."""
    assert shipped(store(trucks=1, replan_on="vehicles", need_news_delay_h=24), "min-max:high=3")[0] == [-30, 30]


def test_a_share_is_not_shared_out_again_when_the_truck_is_home():
    """100 kits for two towns are 50 each, and not 50, 33, 10 and so on."""
    case = waiting({"D": 100}, {"A": 100, "B": 100}, [("D", "A", 50), ("D", "B", 50)], trucks=1, replan_on="all")
    assert replay(case, "min-max").record.deliveries.units.tolist() == [50, 50]


def test_its_options_are_checked_and_stored(tmp_path):
    for wrong, message in [("low=3", "low ≤ high"), ("low=few", "give numbers"), ("hihg=3", "did you mean high")]:
        with pytest.raises(InputError, match=message):
            compare(store(), f"min-max:{wrong}")
    compare(store(), {"ours": ("min-max", {"high": 5})}, runs=1, out=tmp_path)
    assert "no longer be replayed" not in load_study(tmp_path).report(tmp_path / "report.html").read_text("utf-8")
    with pytest.raises(InputError, match="other policies"):
        compare(store(), {"ours": ("min-max", {"high": 6})}, runs=1, out=tmp_path)
