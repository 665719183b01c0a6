"""The ``exact`` solver of Phase II: the Pyomo model, solved by branch and bound for one aim after another."""

import pyomo.environ as pyo

from ..arrays import totals_by_site
from ..engines.pyomo_backends import find_solver, solve_model
from ..loading.packing import NO_LIMIT
from .heuristic import search_loading
from .pyomo_model import HaulModel, TooManyPatterns, has_specks
from .routing import as_punctual
from .search.tuning import THOROUGH
from .statement.aims import Terms, aims, best_of, terms_of
from .statement.faults import fault_in
from .statement.haul import Haul, Loading
from .statement.losses import Losses, losses
from .statement.transport_problem import TransportProblem

PROVEN = 1e-6
"""The gap within which an aim counts as proven optimal."""


def exact_loading(problem: TransportProblem, haul: Haul, backend: str) -> tuple[Loading, float | None]:
    """The optimum and the bound on its objective. Where that is not proven, the better of it and ``thorough``'s."""
    find_solver(backend)
    left = losses(problem, NO_LIMIT)
    try:
        found, bound, proven = _all_on_time(problem, haul, left, backend) or _aim_by_aim(problem, haul, left, backend)
    except TooManyPatterns:
        found, bound, proven = haul.nothing(), None, False
    if fault_in(haul, found):  # the back end's tolerance has let a little cargo ride for nothing
        found, bound, proven = haul.nothing(), None, False
    if proven and not has_specks(haul):
        return found, bound
    searched, own_bound = search_loading(problem, haul, THOROUGH)
    best = best_of(haul, left, problem.effort_weight, found, searched)
    is_the_same_task = (
        problem.effort_weight
        or (as_punctual(haul, best, haul.send).receive == as_punctual(haul, found, haul.send).receive).all()
    )
    return best, bound if is_the_same_task and bound is not None else own_bound if best is searched else None


Answer = tuple[Loading, float | None, bool]
"""A loading, a bound on its objective, and whether every aim is proven."""


def _all_on_time(problem: TransportProblem, haul: Haul, left: Losses, backend: str) -> Answer | None:
    on_time = haul.late_h == 0
    part = haul.only(on_time)
    if problem.effort_weight or (totals_by_site(part.ends[:, 1], part.most, len(haul.send)) < haul.receive).any():
        return None
    stated = HaulModel(part, left)
    if (bound := solve_model(stated.model, backend)) is None:
        return None
    loading = haul.widened(on_time, stated.loading())
    return loading, bound, bound >= haul.cost(loading) * (1 - PROVEN)


def _aim_by_aim(problem: TransportProblem, haul: Haul, left: Losses, backend: str) -> Answer:
    stated, weight = HaulModel(haul, left), problem.effort_weight
    model, loading, proven, bounds = stated.model, haul.nothing(), True, []
    model.left.unfix()
    model.effort.deactivate()
    model.cost.deactivate()
    model.aim = pyo.Objective(expr=0)
    terms = Terms(model.loss_on_time, model.loss, model.lateness, model.cost.expr)
    matters = Terms(True, bool(weight or haul.late_h.any()), bool(haul.lateness.any()), True)
    for aim in (aim for aim in aims(weight) if (aim * matters).any()):
        model.aim.expr = sum(factor * term for factor, term in zip(aim.tolist(), terms, strict=True) if factor)
        if (bound := solve_model(model, backend)) is None:  # the last answer stands
            return loading, None, False
        loading = stated.loading()
        reached = float(aim @ terms_of(haul, left, loading))
        proven &= bound >= reached - PROVEN * (1 + abs(reached))
        stated.hold_to(model.aim.expr, reached)
        bounds.append(bound)
    if weight:
        return loading, (bounds[0] - left.least) / weight, proven
    # The last bound holds for all plans that deliver the same only if the earlier aims ruled none of them out.
    return loading, None if left.least or haul.lateness.any() else bounds[-1], proven
