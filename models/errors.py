"""How a solver can fail."""


class SolverError(RuntimeError):
    """A solver is missing, or ended without a usable answer."""
