"""The simulated world, the policies, and the studies and questions built on them.

Names are imported when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .planning.observation import Observation, Policy
    from .policies.repair.rules import RepairJob
    from .questions.break_even import break_even
    from .questions.check.summary import check
    from .questions.compare.comparison import Study, compare
    from .questions.critical_roads.ranking import critical_roads
    from .questions.experiment import run_experiment
    from .questions.explain.explanation import explain
    from .questions.hazard_import import import_hazard
    from .questions.learning.making import make_env
    from .questions.place.placement import place
    from .questions.replay import replay
    from .questions.road_import import import_roads
    from .questions.sensitivity import sensitivity
    from .questions.stored import load_study
    from .questions.stress.stress_test import StressTest, stress
    from .questions.today.pareto import pareto
    from .questions.today.plan import plan
    from .questions.value.hindsight_bound import perfect_information
    from .questions.value.value_of_information import value
    from .replication.paper_study import paper
    from .rules.dispatch import Dispatch
    from .rules.records import RunRecord
    from .rules.trip import Trip
    from .simulation import Simulation
    from .studies.errors import RunError

__all__ = [
    "Dispatch",
    "Observation",
    "Policy",
    "RepairJob",
    "RunError",
    "RunRecord",
    "Simulation",
    "StressTest",
    "Study",
    "Trip",
    "break_even",
    "check",
    "compare",
    "critical_roads",
    "explain",
    "import_hazard",
    "import_roads",
    "load_study",
    "make_env",
    "paper",
    "pareto",
    "perfect_information",
    "place",
    "plan",
    "replay",
    "run_experiment",
    "sensitivity",
    "stress",
    "value",
]

_HOMES = {
    "studies.errors": ("RunError",),
    "simulation": ("Simulation",),
    "planning.observation": ("Observation", "Policy"),
    "rules.dispatch": ("Dispatch",),
    "rules.trip": ("Trip",),
    "rules.records": ("RunRecord",),
    "policies.repair.rules": ("RepairJob",),
    "questions.break_even": ("break_even",),
    "questions.check.summary": ("check",),
    "questions.compare.comparison": ("Study", "compare"),
    "questions.critical_roads.ranking": ("critical_roads",),
    "questions.experiment": ("run_experiment",),
    "questions.explain.explanation": ("explain",),
    "questions.hazard_import": ("import_hazard",),
    "questions.learning.making": ("make_env",),
    "questions.place.placement": ("place",),
    "questions.replay": ("replay",),
    "questions.road_import": ("import_roads",),
    "questions.sensitivity": ("sensitivity",),
    "questions.stored": ("load_study",),
    "questions.stress.stress_test": ("StressTest", "stress"),
    "questions.today.pareto": ("pareto",),
    "questions.today.plan": ("plan",),
    "questions.value.hindsight_bound": ("perfect_information",),
    "questions.value.value_of_information": ("value",),
    "replication.paper_study": ("paper",),
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f".{home}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
