"""Phase I as the paper states it (Eq. 3–10, 20–28), binaries and all, to show that ours has the same optimum."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ..arrays import Flags, Floats, Ints
from ..engines.pyomo_backends import solve_model


@dataclass(frozen=True, eq=False)
class LiteralPeriod:
    """One item in one period. ``amount[scenario, site]`` is S at a site that ``gives``, and D at the others.

    ``priority`` is W and ``reserve`` is ρ, both by site.
    """

    amount: Floats
    probability: Floats
    gives: Flags
    priority: Floats
    reserve: Ints


def literal_model(period: LiteralPeriod, carried: Ints, epsilon: float | None = None, is_cap: bool = True) -> Any:
    """``shipped[site]`` is qd or qr, and ``carried[site]`` is the last period's do or di.

    Each product of a gap and its binary in Eq. 20 is a variable ``short``, tied to both by four inequalities.
    """
    amount, chance = period.amount, period.probability
    scenarios, sites = (range(size) for size in amount.shape)
    big = float(np.ptp(amount, axis=0).max()) + 2  # M: Eq. 6–9 keep every gap within this
    model = pyo.ConcreteModel("literal")
    model.shipped = pyo.Var(sites, domain=pyo.NonNegativeIntegers)  # Eq. 10
    model.is_short = pyo.Var(scenarios, sites, domain=pyo.Binary)  # p and q, Eq. 27–28
    model.short = pyo.Var(scenarios, sites)
    model.rules = rules = pyo.ConstraintList()
    rules.add(sum(model.shipped[i] * (1 if period.gives[i] else -1) for i in sites) == 0)  # Eq. 3
    for i in sites:
        total = model.shipped[i] + int(carried[i])
        rules.add((amount[:, i].min(), total, amount[:, i].max()))  # Eq. 6–9
        for s in scenarios:
            gap = total - amount[s, i] if period.gives[i] else amount[s, i] - total
            binary, short = model.is_short[s, i], model.short[s, i]
            rules.add(gap / big + 1 >= binary)  # Eq. 23, 25
            rules.add(gap <= big * binary)  # Eq. 24, 26
            rules.add(short <= big * binary)
            rules.add(short >= -big * binary)
            rules.add(short <= gap + big * (1 - binary))
            rules.add(short >= gap - big * (1 - binary))
        most = amount[:, i].max()
        met, whole = (
            (most - total, most - amount[:, i] + period.reserve[i]) if period.gives[i] else (total, amount[:, i])
        )
        if epsilon is not None and (whole > 0).any():
            term = sum(chance[s] * period.priority[i] * met / whole[s] for s in scenarios if whole[s] > 0)
            rules.add(term <= epsilon if is_cap else term >= epsilon)  # Eq. 21–22, or Eq. 2 as a floor
    model.psi1 = pyo.Objective(expr=sum(chance[s] * period.priority[i] * model.short[s, i] for s, i in model.short))
    return model


def solve_literal(
    periods: list[LiteralPeriod], epsilon: float | None = None, is_cap: bool = True, as_printed: bool = False
) -> list[tuple[float, Ints]]:
    """Ψ1 and the shipments period by period, up to the first whose bounds cannot balance.

    The gap carried is the running total of shipments less means. ``as_printed`` takes Eq. 4–5 to the letter: this
    period's shipment less this period's mean, so that a gap made good comes back with the other sign.
    """
    gap, results = np.zeros(len(periods[0].gives)), []
    for period in periods:
        model = literal_model(period, np.ceil(gap - 1e-9).astype(np.int64), epsilon, is_cap)
        if solve_model(model) is None:
            break
        shipped = np.array([round(variable.value) for variable in model.shipped.values()])
        results.append((float(pyo.value(model.psi1)), shipped))
        gap = (0 if as_printed else gap) + shipped - period.probability @ period.amount
    return results
