"""A comparison's tables, for the terminal and the report."""

from ...presenting.numbers import counted, percent, plus_minus, with_span
from ...presenting.printable import Sheet
from ...rules.measures import NEITHER_BETTER, in_words
from ...studies.outcomes import GridOutcomes, Outcomes
from .contrast import built_in_measures, has_costs

_ONLY_IF_ANY = ("undelivered", "units_cut", "lost_demand", "fairness_relaxed")
_KEY_MEASURES = (
    "weighted_shortage",
    "weighted_backlog",
    "reserve_shortfall",
    "shortage_hours",
    "mean_wait_h",
    "fill_rate",
    "worst_fill_rate",
    "trips",
    "effort",
)
_MAIN = {
    "mean_wait_h": ("waiting, hours", 1),
    "fill_rate": ("demand met, %", 100),
    "worst_fill_rate": ("worst fill rate, %", 100),
    "trips": ("trips", 1),
    "cost": ("cost", 1),
}
"""Each with its label, and what it is multiplied by."""


def heading_of(study: Outcomes | GridOutcomes) -> str:
    return f"{study.case.name}: {counted(study.manifest.runs, 'run')}, seed {study.manifest.seed}"


def main_sheet(study: Outcomes) -> Sheet:
    """The finding's measure, a planner's, and the user's own."""
    ours = built_in_measures(study)
    own = [name for name in study.manifest.measures if name not in ours]
    main, rows = [name for name in _MAIN if name in ours and (name != "cost" or has_costs(study))], []
    for name in dict.fromkeys([study.measure, *main, *own]):
        label, scale = (name, 1) if name in own else _MAIN.get(name, (in_words(name), 1))
        rows.append([label, *(plus_minus(study.interval(scale * study.sample(p, name))) for p in study.policies)])
    return Sheet(f"{heading_of(study)}. Means ± 95% interval", ["measure", *study.policies], rows, may_be_cut=True)


def label_of(study: Outcomes, measure: str, for_page: bool) -> str:
    """A page has words. The terminal has the names that ``--measure`` takes, and a user's own is never changed."""
    return in_words(measure) if for_page and measure in built_in_measures(study) else measure


def mean_sheets(study: Outcomes, for_page: bool = False) -> list[Sheet]:
    rows = [
        [label_of(study, name, for_page), *(plus_minus(study.mean(policy, name)) for policy in study.policies)]
        for name in study.manifest.measures
        if name not in _ONLY_IF_ANY or any(study.sample(policy, name).any() for policy in study.policies)
    ]
    return [Sheet(f"{heading_of(study)}. Means ± 95% interval", ["measure", *study.policies], rows, may_be_cut=True)]


def difference_sheets(study: Outcomes, for_page: bool = False) -> list[Sheet]:
    """None for a single policy."""
    (baseline, *others), ours = study.policies, built_in_measures(study)
    own = [name for name in study.manifest.measures if name not in ours]
    rows = [
        [label_of(study, name, for_page)]
        + [plus_minus(study.difference(policy, name, adjusted=True), signed=True) for policy in others]
        for name in dict.fromkeys([study.measure, *(name for name in _KEY_MEASURES if name in ours), *own])
    ]
    adjusted = f", adjusted for {len(others)} comparisons" if len(others) > 1 else ""
    title = f"Paired differences from {baseline} ± 95% interval{adjusted}"
    return [Sheet(title, ["measure", *others], rows, may_be_cut=True)] if others else []


def risk_sheet(study: Outcomes) -> Sheet:
    rows = [
        [policy, percent(risk["win_share"].mean), with_span(risk["p95"]), with_span(risk["cvar95"])]
        for policy, risk in study.risk().items()
    ]
    header = ["policy", "runs won", "95% of runs no worse than", "mean of the worst 5%"]
    if study.measure in NEITHER_BETTER:
        header = ["policy", "runs least", "95% of runs at most", "mean of the top 5%"]
    return Sheet(f"Risk in {in_words(study.measure)} (95% intervals)", header, rows)


def comparison_sheets(study: Outcomes) -> list[Sheet]:
    risk = [risk_sheet(study)] if len(study.values) > 1 else []
    return [*mean_sheets(study), *difference_sheets(study), *risk]
