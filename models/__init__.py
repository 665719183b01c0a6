"""The two-phase optimizer: arrays in, plan out. It knows no files, no cases and no simulation."""

from .allocation.fairness import Fairness
from .allocation.solving import Allocation, allocate
from .errors import SolverError
from .needs import Needs
from .transport.solving import solve_transport
from .transport.statement.transport_plan import TransportPlan
from .transport.statement.transport_problem import TransportProblem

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
