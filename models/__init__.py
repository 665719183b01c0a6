"""The two-phase optimizer: arrays in, plan out. It knows no files, no cases and no simulation."""

from .allocation import Allocation, allocate
from .fairness import Fairness
from .needs import Needs
from .problem import SolverError, TransportPlan, TransportProblem
from .transport import solve_transport

__all__ = [
    "Allocation",
    "Fairness",
    "Needs",
    "SolverError",
    "TransportPlan",
    "TransportProblem",
    "allocate",
    "solve_transport",
]
