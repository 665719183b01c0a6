"""The simulated world, the policies, and the studies and questions built on them.

Names are imported when first used, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import RunError
    from .observation import Observation, Policy
    from .questions.break_even import break_even
    from .questions.check import check
    from .questions.critical_roads import critical_roads
    from .questions.experiment import run_experiment
    from .questions.pareto import pareto
    from .questions.plan import plan
    from .questions.replay import replay
    from .questions.sensitivity import sensitivity
    from .questions.value import perfect_information, value
    from .records import Dispatch, RunRecord
    from .repair_rules import RepairJob
    from .replication.study import paper
    from .studies.running import compare, load_study, stress
    from .studies.study import StressTest, Study

__all__ = [
    "Dispatch",
    "Observation",
    "Policy",
    "RepairJob",
    "RunError",
    "RunRecord",
    "StressTest",
    "Study",
    "break_even",
    "check",
    "compare",
    "critical_roads",
    "load_study",
    "paper",
    "pareto",
    "perfect_information",
    "plan",
    "replay",
    "run_experiment",
    "sensitivity",
    "stress",
    "value",
]

_HOMES = {
    "observation": ("Observation", "Policy"),
    "replication.study": ("paper",),
    "questions.experiment": ("run_experiment",),
    "questions.value": ("perfect_information", "value"),
    "records": ("Dispatch", "RunRecord"),
    "repair_rules": ("RepairJob",),
    "errors": ("RunError",),
    "studies.running": ("compare", "load_study", "stress"),
    "studies.study": ("StressTest", "Study"),
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = next((module for module, names in _HOMES.items() if name in names), f"questions.{name}")
    return getattr(importlib.import_module(f".{home}", __name__), name)


def __dir__() -> list[str]:
    return __all__
