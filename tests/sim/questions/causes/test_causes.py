from types import SimpleNamespace

import numpy as np
import pytest

from reliefsim.sim import Dispatch, Trip, compare, replay
from reliefsim.sim.questions.causes import splitting
from reliefsim.sim.questions.causes.shares import Shares
from reliefsim.sim.questions.causes.splitting import CAUSES, causes_of
from reliefsim.sim.studies.statistics import mean_interval
from support import FLEET, TRUCK, live_case, random_case, rows, waiting

ROAD = [("Depot", "Town", 50)]


def split(case, policy="multi-period"):
    """The causes that have any hours, in run 0."""
    hours = causes_of(replay(case, policy).record).sum(axis=0)
    return pytest.approx({cause: each for cause, each in zip(CAUSES, hours.tolist(), strict=True) if each > 1e-9})


class Sends:
    """These trips at the first decision."""

    def __init__(self, *trips):
        self.trips = trips

    def decide(self, seen):
        return Dispatch.of_trips(self.trips) if seen.period == 1 else None


def test_one_truck_short():
    """100 kits are on their way for 2 h, 100 never exist, and 200 wait 3 h for the truck and then 7 h for an order."""
    truck = rows(FLEET, ("truck", 10, 40, 50, 1, 0, 0, 1))
    case = waiting({"Depot": 300}, {"Town": 400}, ROAD, vehicles=truck, period_hours=10)
    assert split(case) == {"on_its_way": 200, "no_stock": 1000, "no_vehicle": 600, "not_sent": 1400}


def test_a_lack_of_stock_is_shared_in_proportion_and_weighed_by_priority():
    """Half of each site's need could be met, but Island has no road."""
    priorities = rows("site priority", ("Island", 3))
    case = waiting({"Depot": 200}, {"Town": 100, "Island": 300}, ROAD, priorities=priorities)
    assert split(case, "none") == {"no_stock": (50 + 3 * 150) * 24, "cut_off": 3 * 150 * 24, "not_sent": 50 * 24}


def test_a_site_is_cut_off_only_while_its_road_is_closed():
    closed = rows("period availability", (1, 0), (2, 1))
    case = waiting({"Depot": 100}, {"Town": 100}, ROAD, availability=closed, periods=2)
    assert causes_of(replay(case).record).tolist() == [[0, 0, 2400, 0, 0], [300, 0, 0, 0, 0]]


def test_a_resting_vehicle_is_no_vehicle():
    truck = rows(f"{FLEET} works_from_h works_until_h", (*TRUCK, 1, 6, 16))
    case = waiting({"Depot": 100}, {"Town": 100}, ROAD, vehicles=truck, format=3)
    assert split(case, "none") == {"no_vehicle": 1400, "not_sent": 1000}


def test_no_fleet_at_all_is_no_vehicle_and_not_cut_off():
    assert split(waiting({"Depot": 100}, {"Town": 100}, ROAD, trucks=0)) == {"no_vehicle": 2400}


def test_an_idle_vehicle_does_not_count_if_it_is_too_small_or_cannot_get_to_the_stock():
    """The one truck that can go is away for 4 h, of which 3 are to the town."""
    fleet = rows(FLEET, (*TRUCK, 0), ("bicycle", 0.05, 1, 15, 0, 0, 0, 5))
    bases = rows("site vehicle count", ("Depot", "truck", 1), ("Island", "truck", 4))
    case = waiting({"Depot": 200, "Island": 0}, {"Town": 200}, ROAD, vehicles=fleet, bases=bases)
    assert split(case) == {"on_its_way": 300, "no_vehicle": 400, "not_sent": 2000}


@pytest.mark.parametrize(("helicopters", "cause"), [(1, "not_sent"), (0, "cut_off")])
def test_a_relay_is_a_way(helicopters, cause):
    """Peak is 111 km from Hub, and out of the helicopter's range from Depot."""
    sites = rows("site lat lon", ("Depot", 0, 0), ("Hub", 0, 2), ("Peak", 0, 3))
    helicopter = ("helicopter", 2, 8, 200, 1, 0, 0, helicopters, "air", 150)
    fleet = rows(f"{FLEET} travels range_km", (*TRUCK, 1, "road", None), helicopter)
    case = waiting({"Depot": 10, "Hub": 0}, {"Peak": 10}, [("Depot", "Hub", 250)], format=3)
    case = case.replace(sites=sites, vehicles=fleet)
    assert split(case, "none") == {cause: 240}


def test_cargo_beyond_a_sites_lack_is_spare_stock():
    """All 100 kits go to Town, which lacks 30. Far lacks 90, so 20 are wanting throughout."""
    case = waiting({"Depot": 100}, {"Town": 30, "Far": 90}, [*ROAD, ("Town", "Far", 50)])
    policy = Sends(Trip(0, [(0, [100]), (1, [-100])]))
    assert split(case, policy) == {"on_its_way": 90, "no_stock": 20 * 24, "not_sent": 70 * 24}


def test_steady_demand_outgrows_the_stock_at_noon():
    """Town lacks 10 more each hour, and Depot has 120."""
    case = waiting({"Depot": 120}, {}, ROAD, demand_timing="even").replace(forecast=rows("site demand", ("Town", 240)))
    assert split(case, "none") == {"no_stock": 720, "not_sent": 720 + 1440}


def test_what_age_adds_is_shared_like_the_rest():
    case = waiting({"Depot": 25}, {"Town": 100}, ROAD, periods=2, backlog_ageing=1)
    assert split(case, "none") == {"no_stock": 75 * 24 * 3, "not_sent": 25 * 24 * 3}


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")  # settings drawn at random may be idle
def test_the_causes_add_up_in_every_period(seed):
    """Without ageing nothing is scaled, so the ledger's own integral is an independent check."""
    case = (live_case(seed) if seed % 2 else random_case(seed)).replace(backlog_ageing=0.5 * (seed >= 10))
    record = replay(case, ("multi-period", "proportional", "single-period")[seed % 3], run=seed).record
    hours = causes_of(record)
    by_period = (case.priority * [period.shortage_hours for period in record.periods]).sum(axis=(1, 2))
    assert hours.sum(axis=1) == pytest.approx(by_period, rel=1e-7) and hours.min() >= 0 and by_period.any()


def test_working_in_pieces_changes_nothing(monkeypatch):
    record = replay(random_case(3, backlog_ageing=0), "proportional").record
    whole = causes_of.__wrapped__(record)
    monkeypatch.setattr(splitting, "CELLS_AT_ONCE", 50)
    assert np.allclose(causes_of.__wrapped__(record), whole)


def test_a_report_says_on_which_cause_the_winner_gains(tmp_path):
    case = waiting({"Depot": 100}, {"Town": 100}, ROAD)
    page = compare(case, ["none", "multi-period"], runs=2).report(tmp_path / "a.html").read_text(encoding="utf-8")
    assert "Under multi-period, all of the shortage is a wait for cargo on its way." in page
    assert "multi-period gains on none mainly on “not sent”: 2,400 fewer shortage-hours a run." in page
    assert "It loses 300 on “on its way”." in page and "<h2>The causes over time</h2>" in page


def test_a_small_sure_gain_is_not_called_the_main_one():
    """The rival always has 10 more for want of vehicles, and in one run of 30 it has 3,000 more for want of stock."""
    study = SimpleNamespace(is_certain=False, interval=mean_interval, is_clear=lambda gap: gap.excludes_zero)
    hours = np.zeros((30, 2, 5))
    hours[:, 1, 3], hours[0, 1, 1] = 10, 3000
    assert Shares(study, ["ours", "theirs"], hours).on_the_gain("ours", "theirs") == (
        "ours gains on theirs on “no vehicle”: 10 fewer shortage-hours a run, and perhaps more on “no stock”."
    )
