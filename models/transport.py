"""Phase II: flows and vehicles for an allocation."""

from .problem import TransportPlan, TransportProblem

SOLVERS = ("fast", "thorough", "exact")


def solve_transport(problem: TransportProblem, solver: str = "fast", backend: str = "highs") -> TransportPlan:
    """A feasible plan with a proven lower bound. ``backend`` is the Pyomo solver behind ``exact``.

    Every solver stops on counts and never on the clock, so one problem has one answer.
    """
    if solver not in SOLVERS:
        raise ValueError(f"unknown solver '{solver}': choose from {', '.join(SOLVERS)}")
    if solver == "exact":
        from .exact import exact_plan

        return exact_plan(problem, backend)
    from .heuristic import search_plan

    return search_plan(problem, thorough=solver == "thorough")
