"""A stress test's tables, for the terminal and the report."""

from collections.abc import Callable

from ...presenting.numbers import plus_minus, setting_text, settings_text
from ...presenting.printable import Sheet
from ...rules.measures import in_words
from ...studies.outcomes import GridOutcomes
from ..compare.sheets import heading_of, mean_sheets


def stress_sheets(test: GridOutcomes) -> list[Sheet]:
    first, *others = test.policies
    differences = _by_point(
        test, f"Paired difference from {first}", others, lambda at, p: plus_minus(test.points[at].difference(p), True)
    )
    return [*main_sheets(test), *[differences] * bool(others)]


def main_sheets(test: GridOutcomes) -> list[Sheet]:
    title = f"{heading_of(test)}. Mean {in_words(test.measure)} ± 95% interval"
    means = _by_point(test, title, test.policies, lambda at, p: plus_minus(test.points[at].mean(p)))
    changes = _by_point(
        test, "Paired change from the first row", test.policies, lambda at, p: plus_minus(test.change(at, p), True)
    )
    return [means, changes] if len(test.points) > 1 else [means]


def point_sheets(test: GridOutcomes) -> list[Sheet]:
    """Every measure at each point."""
    return [
        sheet._replace(title=f"Means at {settings_text(point.settings)} ± 95% interval")
        for point in test.points
        for sheet in mean_sheets(point)
    ]


def _by_point(test: GridOutcomes, title: str, policies: list[str], cell: Callable[[int, str], str]) -> Sheet:
    names = test.varied
    rows = [
        [*(setting_text(point.settings.get(name, "")) for name in names), *(cell(at, policy) for policy in policies)]
        for at, point in enumerate(test.points)
    ]
    return Sheet(title, [*names, *policies], rows, len(names), may_be_cut=True)
