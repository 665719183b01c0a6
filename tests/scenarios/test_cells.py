"""Cells as settings."""

import warnings

import numpy as np
import pytest

from reliefsim.scenarios import CaseWarning, InputError, load_case, save_case
from support import FLEET, TRUCK, copy_of, document, random_case, rows, tiny, waiting


def test_a_cell_of_a_later_format_acts_in_an_older_case_and_is_saved(tmp_path):
    case = tiny(format=1)
    changed = case.replace({"vehicles.truck.stops": "3", "Vehicles.TRUCK.Weight kg": 2500})
    assert (case.format, case.fleet.stops.tolist()) == (1, [1])
    save_case(changed, tmp_path / "saved")
    for each in (changed, changed.replace(demand_scale=2), load_case(tmp_path / "saved")):
        assert (each.fleet.stops.tolist(), each.fleet.capacity.tolist()) == ([3], [[2.5, 10]])


def test_a_cell_is_set_wherever_a_setting_is(tmp_path):
    folder = copy_of("three-towns", tmp_path)
    assert load_case(folder, {"vehicles.*.count": 7}).fleet.count.max() == 7
    assert tiny(**{"vehicles.truck.count": 4}).fleet.count.tolist() == [[4]]
    with (folder / "case.toml").open("a") as file:
        file.write('vehicles."*".count = 0\n')
    assert load_case(folder).fleet.count.max() == 0
    assert document("replay", folder)["measures"]["trips"] == 0
    assert document("replay", folder, "--set", "vehicles.*.count=9")["measures"]["trips"] > 0


def test_a_row_for_all_keeps_its_other_cells_and_its_other_sites():
    case = tiny(sites="ABC", stock=rows("site on_hand reserve", ("*", 50, 10), ("C", 7, 1)))
    changed = case.replace({"stock.A.kit.on_hand": 20})
    assert (changed.on_hand.ravel().tolist(), changed.reserve.ravel().tolist()) == ([20, 50, 7], [10, 10, 1])
    both = case.replace({"stock.B.kit.reserve": 5, "stock.*.*.reserve": 0})
    assert (both.on_hand.ravel().tolist(), both.reserve.ravel().tolist()) == ([50, 50, 7], [0, 5, 0])


def test_rows_that_overlap_and_agree_are_not_set_against_each_other():
    items = rows("item weight_t volume_m3", ("kit", 1, 1), ("tent", 1, 1))
    case = tiny(items=items, stock=rows("site item on_hand", ("A", "*", 5), ("*", "kit", 5)))
    assert case.replace({"stock.A.*.on_hand": 9}).on_hand.tolist() == [[9, 9], [5, 0]]


def test_a_cell_holds_for_every_period_and_scenario_and_nothing_else_moves(tmp_path):
    forecast = rows(
        "period scenario site supply demand",
        *[("*", "*", "*", 1, 2), (2, "*", "*", 3, 4), ("*", "bad", "B", 5, 6), (3, "bad", "B", 7, 8)],
    )
    case = tiny(forecast, periods=3, scenarios=rows("scenario probability", ("good", 0.5), ("bad", 0.5)))
    save_case(case.replace({"forecast.B.kit.demand": 40}), tmp_path / "saved")
    changed = load_case(tmp_path / "saved").forecast
    assert (changed.demand.point[:, :, 1] == 40).all()
    assert (changed.demand.point[:, :, 0] == case.forecast.demand.point[:, :, 0]).all()
    assert (changed.supply.point == case.forecast.supply.point).all()


def test_missing_rows_of_stock_bases_and_priorities_are_added():
    with pytest.warns(CaseWarning, match="truck now has bases"):
        case = tiny().replace({"stock.B.kit.on_hand": 8, "bases.A.truck.count": 2, "priorities.B.*.priority": 3})
    assert case.on_hand.tolist() == [[0], [8]] and case.priority.tolist() == [[[1], [3]]]
    assert case.fleet.at_base.tolist() == [[[2], [0]]]
    assert case.replace({"bases.*.truck.count": 5}).fleet.at_base.tolist() == [[[5], [0]]]
    assert case.replace({"bases.B.truck.count": 1}).fleet.at_base.tolist() == [[[2], [1]]]


def test_a_base_is_set_for_all_periods():
    case = tiny(periods=3, bases=rows("period site vehicle count", (2, "A", "truck", 1), ("*", "B", "truck", 4)))
    assert case.replace({"bases.A.truck.count": 6}).fleet.at_base[..., 0].tolist() == [[6, 4]] * 3


def test_names_may_hold_dots_and_roads_are_named_from_either_end():
    case = waiting({"St. Anne": 10}, {"No. 2": 5}, [("St. Anne", "No. 2", 30), ("No. 2", "C", 40)])
    changed = case.replace({"stock.St. Anne.kit.on_hand": 3, "roads.No. 2.St. Anne.km": 9, "roads.C-No. 2.km": 1})
    assert (changed.on_hand.ravel().tolist(), changed.network.km.tolist()) == ([3, 0, 0], [9, 1])


def test_one_road_of_many_gets_its_own_damage_and_availability(tmp_path):
    case = random_case(3)
    road, others = case.network.names[1], np.arange(len(case.network.km)) != 1
    cells = {f"damage.{road}.complete.probability": "60%", f"availability.{road}.low": 0}
    save_case(case.replace(cells), tmp_path / "saved")
    changed = load_case(tmp_path / "saved")
    assert changed.damage.at_least[1].max() == pytest.approx(0.8)
    assert (changed.damage.at_least[others] == case.damage.at_least[others]).all()
    assert changed.availability.low[:, 0, 1].tolist() == [0] * 4
    assert (changed.availability.low[..., others] == case.availability.low[..., others]).all()
    assert (changed.availability.high == case.availability.high).all()


def test_cells_that_need_each_other_are_set_together_and_can_be_emptied():
    hours = {"vehicles.truck.works_from_h": "6:30", "vehicles.truck.works_until_h": 18}
    case = tiny().replace(hours)
    assert (case.fleet.works_from_h[0], case.fleet.works_until_h[0]) == (6.5, 18)
    assert case.replace(dict.fromkeys(hours, "none")).fleet.works_until_h[0] == 24


def test_a_cell_is_set_after_the_tables_that_come_with_it():
    vehicles = rows(FLEET, ("lorry", *TRUCK[1:], 1))
    assert tiny().replace({"vehicles.lorry.count": 6}, vehicles=vehicles).fleet.count.tolist() == [[6]]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("vehicle.truck.count", 1, "vehicle is no table .*did you mean vehicles"),
        ("vehicles.truk.count", 1, "unknown vehicle truk: did you mean truck"),
        ("vehicles.truck.cont", 1, "cont is no column of vehicles .*did you mean count"),
        ("vehicles.truck.vehicle", "van", "vehicle is no column"),
        ("vehicles.count", 1, "write a cell as vehicles.VEHICLE.COLUMN"),
        ("stock.A.on_hand", 1, "write a cell as stock.SITE.ITEM.COLUMN"),
        ("forecast.1.A.kit.demand", 1, "write a cell as forecast.SITE.ITEM.COLUMN"),
        ("vehicles.truck.count", 2.5, "not a whole number"),
        ("vehicles.truck.count", -1, "negative"),
        ("vehicles.truck.count", [1], "not a number"),
        ("vehicles.truck.speed_kmh", None, "a number is missing"),
        ("vehicles.truck.weight_t", 0.5, "with vehicles.truck.weight_t: .*fits no vehicle"),
        ("roads.A.C.km", 1, "has no row for A.C"),
        ("bases.*.truck.count", 1, "has no row"),
        ("forecast.C.kit.demand", 1, "has no row for C.kit"),
        ("fleet.truck.count", 1, "has no table fleet"),
        ("world.vehicles.truck.count", 1, "the planner always knows this one"),
        ("World.stock.St. Marc.kit.on hand", 1, r"set stock\.St\. Marc\.kit\.on_hand$"),
        ("vehicles.truck.count", float("nan"), "NaN is not a number"),
    ],
)
def test_a_wrong_cell_is_refused_with_near_names(name, value, message):
    with pytest.raises(InputError, match=message):
        tiny([(1, "B", 0, 5)], sites="ABC").replace({name: value})


def test_a_count_that_could_not_act_is_refused():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", CaseWarning)
        based, listed = tiny(bases=rows("site count", ("A", 1))), tiny(fleet=rows("count", (1,)))
    with pytest.raises(InputError, match=r"set bases\.SITE\.truck\.count"):
        based.replace({"vehicles.truck.count": 3})
    with pytest.raises(InputError, match=r"set fleet\.truck\.count"):
        listed.replace({"vehicles.truck.count": 3})
    assert listed.replace({"fleet.truck.count": 3}).fleet.count.tolist() == [[3]]


def test_a_dot_in_a_name_does_not_hide_that_a_key_is_missing():
    case = waiting({"St. Marc": 5}, {"B": 5}, [("St. Marc", "B", 10)])
    with pytest.raises(InputError, match=r"write a cell as stock\.SITE\.ITEM\.COLUMN"):
        case.replace({"stock.St. Marc.on_hand": 1})


def test_a_name_may_hold_an_equals_sign_on_the_command_line(tmp_path):
    save_case(waiting({"km=4.5": 5}, {"B": 9}, [("km=4.5", "B", 10)]), tmp_path / "case")
    run = document("replay", tmp_path / "case", "--set", "stock.km=4.5.kit.on_hand=9")
    assert run["measures"]["fill_rate"] == 1
