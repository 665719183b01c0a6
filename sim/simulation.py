"""A world and a planner, joined. Every study goes through here."""

from ..scenarios.case import Case
from ..scenarios.disasters.sampling import Disaster
from ..scenarios.tables.settings import Settings
from .planning.observation import Observation, Policy, observed
from .policies.repair.expected_repairs import expected_repairs
from .policies.repair.foreman import Foreman
from .rules.dispatch import Dispatch
from .rules.records import Event, RunRecord
from .world.run import World


class Simulation:
    """One run, a decision at a time. ``settings`` are the case's, with the policy's options.

    Unless the planner ``replans``, it is asked once a period, before the news.
    """

    def __init__(
        self, case: Case, disaster: Disaster, settings: Settings, replans: bool, log: list[Event] | None = None
    ) -> None:
        if not replans:
            settings = settings.model_copy(update={"replan_on": (), "replan_every_h": None})
        foreman = None if case.world.damage is None else Foreman(case.world, case.as_believed, settings)
        self._world = World(case, disaster, settings, foreman, log)

    @property
    def period(self) -> int:
        return self._world.clock.period

    @property
    def observation(self) -> Observation | None:
        """What the decision that is due may go by; None once the run is over."""
        return None if (facts := self._world.facts) is None else observed(facts, expected_repairs)

    def step(self, dispatch: Dispatch | None) -> None:
        """Carry out a decision, and go on to the next."""
        self._world.step(dispatch)

    @property
    def record(self) -> RunRecord:
        return self._world.record

    def run(self, policy: Policy) -> RunRecord:
        """Let the policy take every decision that is left."""
        while (seen := self.observation) is not None:
            self.step(policy.decide(seen))
        return self.record
