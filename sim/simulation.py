"""A world and a planner, joined. Every study goes through here."""

from typing import Any

import numpy as np

from ..scenarios.case import Case
from ..scenarios.disasters.sampling import Disaster, sample
from ..scenarios.disasters.streams import policy_generator
from ..scenarios.loading import CaseLike, as_case
from ..scenarios.tables import limits
from ..scenarios.tables.problems import Problems, announce, check_count
from ..scenarios.tables.settings import Settings
from ..scenarios.today import Today
from .planning.observation import Observation, Policy, observed
from .policies.repair.expected_repairs import expected_repairs
from .policies.repair.foreman import Foreman
from .rules.dispatch import Dispatch
from .rules.measures import MEASURES, measure
from .rules.records import Event, RunRecord
from .world.run import World


class Run:
    """One disaster, a decision at a time. ``settings`` are the case's, with the policy's options.

    Unless the planner ``replans``, it is asked once a period, before the news. ``rng`` is its own generator.
    """

    def __init__(
        self,
        case: Case,
        disaster: Disaster,
        settings: Settings,
        replans: bool,
        log: list[Event] | None = None,
        rng: np.random.Generator | None = None,
    ) -> None:
        if not replans:
            settings = settings.model_copy(update={"replan_on": (), "replan_every_h": None})
        foreman = None if case.world.damage is None else Foreman(case.world, case.as_believed, settings)
        self._world, self._rng = World(case, disaster, settings, foreman, log), rng or policy_generator()
        self._seen: Observation | None = None

    @property
    def period(self) -> int:
        return self._world.clock.period

    @property
    def observation(self) -> Observation | None:
        """What the decision that is due may go by; None once the run is over."""
        if self._seen is None and (facts := self._world.facts) is not None:
            self._seen = observed(facts, expected_repairs, self._rng)
        return self._seen

    def step(self, dispatch: Dispatch | None) -> None:
        """Carry out a decision, and go on to the next. None ships nothing."""
        self._seen = None
        self._world.step(dispatch)

    @property
    def record(self) -> RunRecord:
        """Once the run is over."""
        return self._world.record

    @property
    def measures(self) -> dict[str, float]:
        """Once the run is over."""
        return dict(zip(MEASURES, measure(self.record), strict=True))

    def play(self, policy: Policy) -> RunRecord:
        """Let the policy take every decision that is left."""
        while (seen := self.observation) is not None:
            self.step(policy.decide(seen))
        return self.record


class Simulation(Run):
    """The run of this number in a study with this seed, to be driven from outside.

    Read ``observation`` and call ``step`` until that is None. With ``replans``, decisions come as often as the case's
    settings say.
    """

    def __init__(
        self, case: CaseLike, run: int = 0, seed: int = 1, replans: bool = False, *, state: Any = None, period: int = 1
    ) -> None:
        case, problems = as_case(case), Problems()
        check_count("run", run, 0, limits.RUNS - 1, problems)
        check_count("seed", seed, 0, limits.SEED, problems)
        if not isinstance(replans, bool | np.bool_):
            problems.error("replans", f"{replans!r} will not do; give True or False")
        with problems.gathering():
            today = Today.read(state, period, case)
        problems.stop_if_any()
        announce(note.removesuffix(".") for note in today.notes(case))
        case, keys = today.begun(case), (int(seed), int(run))
        super().__init__(case, sample(case, *keys), case.settings, replans, None, policy_generator(*keys))
