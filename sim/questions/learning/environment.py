"""A case as a Gymnasium environment."""

import functools
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.spaces import Box, Dict

from ....models.arrays import Floats
from ....scenarios.case import Case
from ...planning.observation import Observation
from ...rules.dispatch import Dispatch
from ...rules.measures import Measure, loss_sign, shortage_measures
from ...simulation import Simulation

MOST_UNITS = 1e14
"""Beyond what any case within the limits can hold, and within what ``ship`` takes."""

View = dict[str, Floats]


class ReliefEnv(gymnasium.Env[View, Floats]):
    """``reset(seed=s)`` begins run 0 of seed ``s``, and each ``reset()`` the next; ``options={"run": n}`` picks one.

    ``simulation`` is the run in hand, whose ``observation`` has all that a policy would see.
    """

    def __init__(self, case: Case, measure: str | Measure) -> None:
        self.case, self.measure, self.seed, self.run = case, measure, 1, -1
        self.simulation: Simulation | None = None
        self.spec = EnvSpec("reliefsim/Relief-v0", functools.partial(ReliefEnv, case, measure))
        reach, cells = _reach(case.as_believed), case.reserve.shape
        self.action_space = Box(-reach, reach, dtype=np.float64)
        signed, counts = (functools.partial(Box, low, MOST_UNITS, dtype=np.float64) for low in (-MOST_UNITS, 0.0))
        self.observation_space = Dict(  # type: ignore[assignment]
            {name: signed(cells) for name in ("position", "on_hand", "expected_need")}
            | {name: counts(cells) for name in ("backlog", "under_way")}
            | {
                "idle": counts((len(case.vehicles),)),
                "availability": Box(0.0, 1.0, case.network.km.shape, np.float64),
                "hour": Box(0.0, case.periods * case.period_hours, (1,), np.float64),
            }
        )

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[View, dict[str, Any]]:
        if unknown := set(options or ()) - {"run"}:
            raise ValueError(f"option {unknown.pop()}: unknown; the only one is run")
        super().reset(seed=seed)
        run = (options or {}).get("run", self.run + 1 if seed is None else 0)
        self.simulation = Simulation(self.case, run, self.seed if seed is None else seed, replans=True)
        self.seed, self.run, self._charged = self.seed if seed is None else seed, run, 0.0
        seen = self.simulation.observation
        assert seen is not None
        return _view(seen), {"run": self.run, "period": seen.period}

    def step(self, action: Floats) -> tuple[View, float, bool, bool, dict[str, Any]]:
        """A measure of shortage is charged as each period closes, and any other at the end."""
        if self.simulation is None or (before := self.simulation.observation) is None:
            raise gymnasium.error.ResetNeeded("no run is under way; call reset first")
        self.simulation.step(_dispatch(before, action))
        info: dict[str, Any] = {"run": self.run, "period": self.simulation.period}
        if (seen := self.simulation.observation) is None:
            info["measures"] = self.simulation.measures
            view, loss = _last_view(self.simulation, before), self._loss(self.simulation, info["measures"])
        else:
            view, loss = _view(seen), shortage_measures(self.case, seen.past).get(str(self.measure), 0.0)
        reward, self._charged = self._charged - loss, loss
        return view, reward, seen is None, False, info

    def _loss(self, ended: Simulation, measures: dict[str, float]) -> float:
        if callable(self.measure):
            return float(self.measure(ended.record))
        return loss_sign(self.measure) * measures[self.measure]


def _reach(case: Case) -> Floats:
    """How far from zero each position could get if nothing were shipped, at most."""
    most = sum(each.high.max(axis=1).sum(axis=0) for each in (case.forecast.demand, case.forecast.supply))
    return np.asarray(np.maximum(np.abs(case.position) + case.reserve + most, 1), dtype=float)


def _dispatch(seen: Observation, action: Any) -> Dispatch:
    """A site above its wanted position may give the difference, and one below it is brought that."""
    wanted = np.asarray(action, dtype=float)
    if wanted.shape != seen.position.shape or not np.isfinite(wanted).all():
        raise ValueError(
            f"an action must hold a finite number for each [site, item], in the shape {seen.position.shape}"
        )
    gap = np.clip(np.rint(wanted) - seen.position, -MOST_UNITS, MOST_UNITS)
    loadable = np.maximum(seen.on_hand - seen.backlog + seen.expected_supply, 0)
    send = np.clip(-gap, 0, loadable)
    return seen.ship(send, np.clip(gap, 0, send.sum(axis=0)))


def _view(seen: Observation) -> View:
    names = ("position", "on_hand", "expected_need", "backlog", "under_way", "idle", "availability")
    return {name: np.array(getattr(seen, name), dtype=float) for name in names} | {"hour": np.array([seen.hour], float)}


def _last_view(ended: Simulation, before: Observation) -> View:
    """The books as they closed, with the vehicles and roads as they were last seen."""
    case, last = before.case, ended.record.periods[-1]
    position = last.on_hand - before.reserve - last.backlog
    closed = {"position": position, "expected_need": -position, "hour": [case.periods * case.period_hours]}
    closed |= {"on_hand": last.on_hand, "backlog": last.backlog, "under_way": last.under_way}
    return _view(before) | {name: np.array(values, dtype=float) for name, values in closed.items()}
