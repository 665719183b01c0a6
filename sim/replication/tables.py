"""The rows of each table."""

from typing import Any

import numpy as np

from ...models.allocation.literal_model import LiteralPeriod, literal_model, solve_literal
from ...models.engines.pyomo_backends import solve_model
from ...scenarios.case import Case
from ..questions.compare.comparison import Study
from ..studies.outcomes import GridOutcomes
from ..studies.statistics import mean_interval
from .drawn import CAP, SIZES, PeriodPlan, drawn_case, paper_plans

Rows = list[dict[str, Any]]


def _shipments(case: Case, plan: PeriodPlan) -> dict[str, int]:
    return dict(zip(case.items, np.maximum(plan.net, 0).sum(axis=0).tolist(), strict=True))


def _vehicles(case: Case, plan: PeriodPlan) -> Rows:
    return [
        {"roads": name}
        | dict(zip(case.vehicles, found.trips.sum(axis=0).tolist(), strict=True))
        | {"effort": found.effort, "gap_pct": 100 * (1 - found.lower_bound / found.effort)}
        | {"undelivered": int(found.undelivered.sum())}
        for name, (_, found) in plan.transport.items()
    ]


def period_rows(case: Case, plans: list[PeriodPlan]) -> Rows:
    """Tables 4 and 5."""
    return [
        {"period": period, **_shipments(case, plan), "fleet": int(case.fleet.count[period - 1, 0]), **row}
        for period, plan in enumerate(plans, 1)
        for row in _vehicles(case, plan)
    ]


def size_rows(seed: int, solver: str) -> tuple[Rows, Rows]:
    """Tables 7 and 8: the first period of each size, with no fairness limit."""
    first: Rows = []
    second: Rows = []
    for number, (sites, items) in enumerate(SIZES, 1):
        case = drawn_case(seed, sites, items).replace(solver=solver)
        (plan,), size = paper_plans(case, 1), {"id": number, "sites": sites, "items": items}
        shipped = {f"item_{at}": units for at, units in enumerate(_shipments(case, plan).values(), 1)}
        first.append(size | {f"item_{at}": None for at in range(1, 7)} | shipped | {"psi1": sum(plan.shortage)})
        second += [size | row for row in _vehicles(case, plan)]
    return first, second


def literal_rows(case: Case, plans: list[PeriodPlan]) -> Rows:
    """Ψ1 by our Phase I and by the paper's model with its binaries: from our carry, and from Eq. 4–5 as printed."""
    rows, forecast = [], case.forecast
    for e, item in enumerate(case.items):
        amounts, gives = (forecast.supply.point + forecast.demand.point)[..., e], forecast.mean_supply[0, :, e] > 0
        periods = [
            LiteralPeriod(amounts[t], forecast.probability[t], gives, case.priority[t, :, e], case.reserve[:, e])
            for t in range(case.periods)
        ]
        printed = solve_literal(periods, CAP["epsilon"], as_printed=True)
        for t, plan in enumerate(plans):
            model = literal_model(periods[t], np.where(gives, -1, 1) * plan.position[:, e], CAP["epsilon"])
            values = {"ours": plan.shortage[e], "literal": None if solve_model(model) is None else model.psi1()}
            rows.append(
                {"item": item, "period": t + 1, **values, "as_printed": printed[t][0] if t < len(printed) else None}
            )
    return rows


def by_item_rows(study: Study) -> Rows:
    """Fig. 8, by simulation: each policy's units shipped and weighted shortage, item by item."""
    assert study.detail_values is not None
    details, case = study.details, study.case
    weight = np.broadcast_to(case.priority, study.detail_values.shape[:-1]).ravel()
    details = details.assign(weighted_shortage=weight * (details["backlog"] + details["reserve_shortfall"]))
    totals = details.groupby(["item", "policy", "run"], sort=False)[["sent", "weighted_shortage"]].sum()
    return [
        {"item": item, "policy": policy, "units_shipped": float(runs["sent"].mean())}
        | dict(
            zip(("weighted_shortage", "low", "high"), mean_interval(runs["weighted_shortage"].to_numpy()), strict=True)
        )
        for (item, policy), runs in totals.groupby(["item", "policy"], sort=False)
    ]


def headline_rows(test: GridOutcomes) -> Rows:
    """How much more weighted shortage each policy has than the first, in percent of that one's mean."""
    rows = []
    for point in test.points:
        base = point.mean(test.policies[0]).mean
        label = ", ".join(f"{name}={value}" for name, value in point.settings.items()) or "as built in"
        for policy in test.policies[1:]:
            percents = [None if part is None else 100 * part / base for part in point.difference(policy)]
            rows.append(
                {"assumption": label, "baseline": base, "policy": policy}
                | dict(zip(("more_pct", "low", "high"), percents, strict=True))
            )
    return rows
