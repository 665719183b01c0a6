"""A run that is driven from outside, a policy's own draws, and the Gymnasium environment."""

import numpy as np
import pytest

from reliefsim.scenarios import InputError
from reliefsim.scenarios.disasters.sampling import sample
from reliefsim.sim import Simulation, compare, make_env, replay
from reliefsim.sim.policies.catalogue import BUILT_IN
from support import live_case, random_case, rows, tiny

pytestmark = pytest.mark.filterwarnings("ignore::reliefsim.scenarios.CaseWarning")


class Sampling:
    replans = True

    def decide(self, seen):
        supply, demand = seen.futures(5)
        need = np.median((demand - supply)[:, 0], axis=0) - seen.position + seen.rng.integers(3)
        return seen.ship(np.maximum(-need, 0), np.maximum(need, 0))


@pytest.mark.parametrize("kind", [BUILT_IN["multi-period"], Sampling])
def test_a_simulation_equals_the_replay(kind):
    case, policy = live_case(2), kind()
    run = Simulation(case, 3, 7, replans=True)
    with pytest.raises(RuntimeError, match="not over"):
        run.measures.clear()
    while (seen := run.observation) is not None:
        assert run.observation is seen
        run.step(policy.decide(seen))
    played = replay(case, kind, 3, 7)
    assert run.measures == played.measures and run.record.deliveries.equals(played.record.deliveries)


def test_it_decides_once_a_period_unless_it_replans():
    case = tiny(periods=2, replan_every_h=8)
    for replans, hours in ((False, [0, 24]), (True, [0, 8, 16, 24, 32, 40])):
        run, seen = Simulation(case, replans=replans), []
        while run.observation is not None:
            seen.append(run.observation.hour)
            run.step(None)
        assert seen == hours


@pytest.mark.parametrize("wrong", [{"run": -1}, {"seed": 1.5}, {"replans": "yes"}, {"period": 2}, {"case": 3}])
def test_bad_arguments_are_refused(wrong):
    with pytest.raises(InputError, match=f"^{next(iter(wrong))}: "):
        Simulation(**{"case": tiny()} | wrong)


def test_a_policys_draws_go_by_seed_and_run_and_change_no_disaster():
    case = random_case(1)
    draws = [Simulation(case, run, seed).observation.rng.random() for run, seed in [(0, 1), (0, 1), (1, 1), (0, 2)]]
    assert draws[0] == draws[1] and len(set(draws)) == 3
    run = Simulation(case)
    first = run.observation.rng.random()
    run.step(None)
    assert run.observation.rng.random() != first
    serial = compare(case, [Sampling, "none"], runs=4, workers=1)
    assert (compare(case, [Sampling, "none"], runs=4, workers=2).values == serial.values).all()
    assert (compare(case, "none", runs=4).values[:, 0] == serial.values[:, 1]).all()


def statistics_of(supply, demand):
    """Means, and the correlations between all cells."""
    cells = np.hstack([each[..., :2, 0].reshape(len(each), -1) for each in (supply, demand)]).astype(float)
    cells = cells[:, cells.std(axis=0) > 0]
    return cells.mean(axis=0), cells.std(axis=0), np.corrcoef(cells.T)


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("scenarios", {"persistence": 0.7, "demand_scale": 0.013}),
        ("scenarios", {"persistence": 0.7, "supply_apart": True}),
        ("estimates", {"persistence": 0.6, "correlation": 0.7}),
    ],
)
def test_futures_are_spread_as_the_worlds_disasters_are(kind, changes):
    if kind == "estimates":
        table = rows("site demand_low demand_likely demand_high supply_mean supply_sd", ("*", 0, 10, 50, 20, 5))
        case = tiny(sites="CAB", periods=3).replace(forecast=None, estimates=table, **changes)
    else:
        case = random_case(5, **changes).replace(damage=None)
    disasters, count = [sample(case, 9, run) for run in range(1500)], 1500
    mean, spread, links = statistics_of(*(np.array([getattr(d, k) for d in disasters]) for k in ("supply", "demand")))
    ours = statistics_of(*Simulation(case).observation.futures(20_000))
    assert (np.abs(ours[0] - mean) < 4.5 * spread / count**0.5).all()
    assert ours[1] == pytest.approx(spread, rel=0.12) and np.abs(ours[2] - links).max() < 0.12


def test_futures_follow_the_belief_and_never_the_runs_own_future():
    case = random_case(2, persistence=0.6)
    wrong = case.replace({"world.demand_scale": 3})
    ours, theirs = (Simulation(each, 4).observation.futures(3) for each in (case, wrong))
    assert ours.demand.shape == (3, 4, 5, 2) and (ours.demand == theirs.demand).all()
    assert not (ours.demand == sample(case, 1, 4).demand).all(axis=(2, 3)).any()


@pytest.mark.parametrize(("timing", "to_come"), [("start", [0, 0]), ("even", [40, 20])])
def test_what_is_in_the_books_is_zero(timing, to_come):
    case = tiny([("*", "A", 7, 0), ("*", "B", 0, 40)], periods=2, demand_timing=timing)
    run = Simulation(case.replace(replan_on="needs", replan_every_h=12), replans=True)
    for expected in to_come:
        supply, demand = run.observation.futures(1)
        assert (supply[0, :, 0, 0].tolist(), demand[0, :, 1, 0].tolist()) == ([0, 7], [expected, 40])
        run.step(None)
    assert run.observation.futures(2).demand.shape == (2, 1, 2, 1)
    assert Simulation(case).observation.futures(1).supply[0, :, 0, 0].tolist() == [7, 7]
    with pytest.raises(InputError, match="futures: 0 will not do"):
        run.observation.futures(0)


@pytest.fixture
def gymnasium():
    return pytest.importorskip("gymnasium")


@pytest.mark.filterwarnings("error", "ignore:.*symmetric and normalized", "ignore::reliefsim.scenarios.CaseWarning")
@pytest.mark.parametrize("case", ["three-towns", 2])
def test_the_environment_passes_gymnasiums_own_check(gymnasium, case):
    from gymnasium.utils.env_checker import check_env

    check_env(make_env(case if isinstance(case, str) else live_case(case)))


@pytest.mark.parametrize(("measure", "sign"), [("shortage_hours", -1), ("effort", -1), ("fill_rate", 1)])
def test_rewards_add_up_to_the_measure(gymnasium, measure, sign):
    env = make_env(live_case(3), measure, period=2)
    env.action_space.seed(0)
    env.reset(seed=5)
    rewards, done = [], False
    while not done:
        view, reward, done, _, info = env.step(env.action_space.sample())
        rewards.append(reward)
        assert view in env.observation_space
    assert sum(rewards) == pytest.approx(sign * info["measures"][measure]) and sum(rewards) != 0
    assert np.count_nonzero(rewards) == (3 if measure == "shortage_hours" else 1)
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(env.action_space.sample())


def test_an_action_is_a_wanted_position(gymnasium):
    """B wants 30 in hand before its demand of 30. They come after 3 h."""
    env = make_env(tiny([("*", "B", 0, 30)], stock=rows("site on_hand", ("A", 100)), periods=2))
    env.reset()
    view, reward, *_ = env.step([[0], [30]])
    assert (view["position"].tolist(), reward) == ([[70], [0]], -90)
    view, reward, done, *_ = env.step([[60], [30]])
    assert (view["position"].tolist(), reward, done) == ([[60], [-20]], -(30 * 3 + 20 * 21), True)
    env.reset()
    with pytest.raises(ValueError, match="shape"):
        env.step([1, 2])


def test_episodes_are_the_runs_of_a_study(gymnasium, towns):
    env, totals = make_env(towns, lambda record: record.disaster.demand.sum()), []
    for how in ({"seed": 4}, {}, {}, {"options": {"run": 1}}):
        (view, _), done, total = env.reset(**how), False, 0
        while not done:
            view, reward, done, _, _ = env.step(view["position"])
            total -= reward
        totals.append(total)
    assert totals == [sample(towns, 4, run).demand.sum() for run in (0, 1, 2, 1)]


def test_a_missing_extra_and_a_wrong_measure_are_named(monkeypatch):
    with pytest.raises(InputError, match="did you mean shortage_hours"):
        make_env("three-towns", "shortage_hour")
    monkeypatch.setattr("reliefsim.sim.questions.learning.making.find_spec", lambda name: None)
    with pytest.raises(InputError, match=r"reliefsim\[gym\]"):
        make_env("three-towns")
