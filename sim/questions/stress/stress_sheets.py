"""A stress test's tables, for the terminal and the report."""

from collections.abc import Callable

from ...measures import in_words
from ...presenting.numbers import plus_minus, setting_text
from ...presenting.printable import Sheet
from ...studies.outcomes import GridOutcomes
from ..compare.sheets import heading_of, side_by_side


def stress_sheets(test: GridOutcomes) -> list[Sheet]:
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
            for group in side_by_side(policies)
        ]

    return [
        *sheets(
            f"{heading_of(test)}. Mean {what} ± 95% interval",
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
