"""A study's tables, for the terminal and the report."""

from collections.abc import Callable

from ..measures import MEASURES
from ..studies.study import StressTest, Study
from .findings import in_words
from .numbers import counted, percent, plus_minus, setting_text, with_span
from .printable import Block, Sheet

_ONLY_IF_ANY = ("undelivered", "units_cut", "lost_demand", "fairness_relaxed")
_KEY_MEASURES = (
    "weighted_shortage",
    "weighted_backlog",
    "reserve_shortfall",
    "shortage_hours",
    "worst_fill_rate",
    "effort",
)
_POLICIES_ACROSS = 3


def _heading(study: Study | StressTest) -> str:
    return f"{study.case.name}: {counted(study.manifest.runs, 'run')}, seed {study.manifest.seed}"


def _groups(policies: list[str]) -> list[list[str]]:
    """As many policies as fit side by side in 80 columns."""
    return [policies[at : at + _POLICIES_ACROSS] for at in range(0, len(policies), _POLICIES_ACROSS)]


def mean_sheets(study: Study) -> list[Sheet]:
    shown = [
        name
        for name in study.manifest.measures
        if name not in _ONLY_IF_ANY or any(study.sample(p, name).any() for p in study.policies)
    ]
    return [
        Sheet(
            f"{_heading(study)}. Means ± 95% interval" if policies[0] == study.policies[0] else "Means, continued",
            ["measure", *policies],
            [[name, *(plus_minus(study.mean(policy, name)) for policy in policies)] for name in shown],
        )
        for policies in _groups(study.policies)
    ]


def difference_sheets(study: Study) -> list[Sheet]:
    own = [name for name in study.manifest.measures if name not in MEASURES]
    shown = dict.fromkeys([study.measure, *_KEY_MEASURES, *own])
    adjusted = f", adjusted for {len(study.policies) - 1} comparisons" if len(study.policies) > 2 else ""
    return [
        Sheet(
            f"Paired differences from {study.policies[0]} ± 95% interval{adjusted}",
            ["measure", *policies],
            [
                [name, *(plus_minus(study.difference(p, name, adjusted=True), signed=True) for p in policies)]
                for name in shown
            ],
        )
        for policies in _groups(study.policies[1:])
    ]


def risk_sheet(study: Study) -> Sheet:
    rows = [
        [policy, percent(risk["win_share"].mean), with_span(risk["p95"]), with_span(risk["cvar95"])]
        for policy, risk in study.risk().items()
    ]
    header = ["policy", "runs won", "1 run in 20 is worse than", "mean of the worst 5%"]
    return Sheet(f"Risk in {in_words(study.measure)} (95% intervals)", header, rows)


def comparison_blocks(study: Study) -> list[Block]:
    risk = [risk_sheet(study)] if len(study.values) > 1 else []
    return [*mean_sheets(study), *difference_sheets(study), *risk, study.finding]


def stress_sheets(test: StressTest) -> list[Sheet]:
    names = list(dict.fromkeys(name for point in test.points for name in point.settings))
    labels = [[setting_text(point.settings.get(name, "")) for name in names] for point in test.points]
    what, first = in_words(test.measure), test.policies[0]

    def sheets(title: str, policies: list[str], cell: Callable[[int, str], str]) -> list[Sheet]:
        return [
            Sheet(
                title,
                [*names, *group],
                [[*label, *(cell(at, p) for p in group)] for at, label in enumerate(labels)],
                len(names),
            )
            for group in _groups(policies)
        ]

    return [
        *sheets(
            f"{_heading(test)}. Mean {what} ± 95% interval",
            test.policies,
            lambda at, p: plus_minus(test.points[at].mean(p)),
        ),
        *sheets(
            "Paired change from the first row",
            test.policies * (len(labels) > 1),
            lambda at, p: plus_minus(test.change(at, p), True),
        ),
        *sheets(
            f"Paired difference from {first}",
            test.policies[1:],
            lambda at, p: plus_minus(test.points[at].difference(p), True),
        ),
    ]


def stress_blocks(test: StressTest) -> list[Block]:
    return [*stress_sheets(test), test.finding]
