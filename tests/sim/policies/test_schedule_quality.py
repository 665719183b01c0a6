"""Schedules beside those that an hour-by-hour program proves best, and beside common sense."""

import numpy as np
import pytest
import schedules
from hour_by_hour import case_of, least_shortage_hours, small_tables
from schedules import changed, proven_optima, shortage_hours

from reliefsim.models.scheduling import annealing, checking, worth
from reliefsim.sim import replay
from support import live_case, rows

BEST, MULTI_PERIOD = schedules.POLICIES


def test_the_program_finds_a_relay_that_was_worked_by_hand():
    """Town's van has the lorry's kits at hour 4, and is in Village at 6. Fetching them itself takes until hour 7."""
    vehicle = "vehicle weight_t speed_kmh handling_h"
    tables = {
        "sites": rows("site", ("Depot",), ("Town",), ("Village",)),
        "items": rows("item weight_t", ("kit", 0.1)),
        "vehicles": rows(vehicle, ("lorry", 10, 20, 0), ("van", 1, 40, 1)),
        "bases": rows("vehicle site count", ("lorry", "Depot", 1), ("van", "Town", 1)),
        "roads": rows("from to km", ("Depot", "Town", 80), ("Town", "Village", 40)),
        "stock": rows(
            "site item on_hand backlog", ("Depot", "kit", 60, 0), ("Town", "kit", 0, 50), ("Village", "kit", 0, 10)
        ),
        "forecast": [],
        "priorities": [],
    }
    assert least_shortage_hours(tables) == (50 * 4 + 10 * 6, True)


def test_a_stored_optimum_is_the_programs():
    assert least_shortage_hours(small_tables(1003)) == (proven_optima()[1003], True)


@pytest.mark.parametrize(("policy", "mean", "worst"), [(BEST, 0.01, 0.12), (MULTI_PERIOD, 0.05, 0.5)])
def test_schedules_are_near_the_proven_optima_and_never_below(policy, mean, worst):
    optima = list(proven_optima().items())[:25]
    gaps = np.array([shortage_hours(case_of(small_tables(seed)), policy) / least - 1 for seed, least in optima])
    assert gaps.min() > -1e-9 and gaps.mean() <= mean and gaps.max() <= worst


@pytest.mark.parametrize("change", [schedules.one_more_vehicle, schedules.a_quicker_road])
@pytest.mark.parametrize("seed", range(6))
def test_better_means_do_no_harm(change, seed):
    assert shortage_hours(changed(change, seed), BEST) <= 1.05 * shortage_hours(case_of(small_tables(seed)), BEST)


@pytest.mark.parametrize("policy", [*schedules.POLICIES, "single-period"])
@pytest.mark.parametrize("seed", range(6))
def test_the_order_of_rows_changes_nothing(policy, seed):
    one, other = case_of(small_tables(seed)), changed(schedules.rows_in_another_order, seed)
    assert replay(one, policy).measures == pytest.approx(replay(other, policy).measures)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(16))
def test_odd_cases_with_tours_and_night_stops_are_scheduled_with_the_kernels_that_are_compiled(seed):
    """The world refuses a trip that cannot be made, and cuts a load whose stock is not there."""
    case, rng = live_case(seed), np.random.default_rng(seed)
    changes = {
        "vehicles.*.stops": int(rng.integers(1, 4)),
        "vehicles.van.works_from_h": 20,
        "vehicles.van.works_until_h": 9,
    }
    case = case.replace(
        changes, replan_on="all", need_news_delay_h=0, fairness=str(rng.choice(["none", "fill", "floor", "cap"]))
    )
    policy = ["multi-period", "lookahead", "single-period", "open-loop"][seed % 4]
    assert replay(case, policy).measures["units_cut"] == 0
    assert all(len(each.signatures) <= 1 for each in (annealing.searched, worth._tabulate, checking._first_fault))
