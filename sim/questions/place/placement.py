"""``place``, and its result."""

from __future__ import annotations

import fnmatch
import functools
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from ....scenarios.case import Case
from ....scenarios.contents import names_of
from ....scenarios.loading import CaseLike, as_case
from ....scenarios.parts.stock import read_stock
from ....scenarios.saving import save_case
from ....scenarios.tables.aliases import AS_READ, Aliases
from ....scenarios.tables.arrays import Flags, Ints
from ....scenarios.tables.keys import NO_TABLE, Names, rejoined
from ....scenarios.tables.problems import InputError, Problems
from ...policies.catalogue import only_one
from ...presenting.numbers import counted, number, percent, plus_minus, size_of_gap
from ...presenting.paged import Paged
from ...presenting.printable import Block, Finding, Section, Sheet
from ...presenting.sentences import as_lines
from ...rules.measures import in_words, loss_sign
from ...studies.interval import Interval
from ...studies.options import Options, checked_options
from ...studies.repeating import command_line
from ..compare.finding import too_few
from ..ranges import refuse
from ..stress.stress_test import STRESS_RUNS, StressTest, stress
from .outlooks import SAMPLES, is_sampled, outlooks
from .program import Placing, Score

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_FLOWS = 3_000_000
MOST_DRAWN = 30
WHEN = ("now", "placed")


def place(
    case: CaseLike, at: str | Iterable[str] | None = None, policy: Any = "multi-period", **options: Unpack[Options]
) -> Placement:
    """Move the spare stock among the sites ``at``, so that it has the least way to go to the first period's need.

    By default those are the sites that hold stock. Both placements are then simulated on the same 200 disasters.
    """
    refuse(options, "state", "precision")
    if options.get("period", 1) != 1:
        raise InputError("option period: stock is placed before the disaster; leave it out")
    case, policies = as_case(case), only_one(policy)
    design, *_ = checked_options(case, policies, [{}], options, "shortage_hours", STRESS_RUNS)
    allowed = _allowed(case, at)
    programs = _programs(case.as_believed, allowed, design.seed)
    by_name = np.argsort(case.site_rank)  # the programs have the sites in this order, so that rows' order is no matter
    spare = np.column_stack([program.best() for program in programs])
    on_hand = case.on_hand - np.maximum(case.position, 0) + spare[case.site_rank]
    scores = [
        Score(*np.sum([each.score(units) for each, units in zip(programs, stock.T, strict=True)], axis=0).tolist())
        for stock in (np.maximum(case.position, 0)[by_name], spare)
    ]
    table = _stock_table(case, on_hand)
    test = stress(case, [{"name": WHEN[0]}, {"name": WHEN[1], "stock": table}], policies, **options)
    has_need = any(((program.need > 0) & (program.priority > 0)).any() for program in programs)
    return Placement(test, case.replace(stock=table), None if at is None else allowed, has_need, *scores)


def _allowed(case: Case, at: str | Iterable[str] | None) -> Flags:
    """Each of ``at`` is a site, a pattern such as ``* depot``, or several joined by commas or +."""
    if not case.on_hand.any():
        raise InputError("stock: no site has any on hand, so there is nothing to place; add some to the table stock")
    if at is None:
        return np.asarray(case.on_hand.any(axis=1))
    sites, problems, allowed = Names("site", case.sites), Problems(), np.zeros(len(case.sites), dtype=bool)
    for text in map(str, at if isinstance(at, Iterable) and not isinstance(at, str) else [at]):
        for name in _pieces(text, sites):
            matches = [fnmatch.fnmatchcase(site.casefold(), name.casefold()) for site in case.sites]
            if (site := sites.find(name)) is not None:
                allowed[site] = True
            elif any(matches):
                allowed |= matches
            else:
                problems.error("at", sites.unknown(name, problems))
    if not (allowed.any() or problems.errors):
        problems.error("at", "names no site; give one or more")
    problems.aliases.clear()
    problems.stop_if_any()
    return allowed


def _pieces(text: str, sites: Names) -> list[str]:
    pieces = rejoined(text.replace("+", ",").split(","), (",", "+"), lambda name: sites.find(name) is not None)
    return [text] if sites.find(text) is not None else [piece.strip() for piece in pieces]


def _programs(case: Case, allowed: Flags, seed: int) -> list[Placing]:
    """One for each item, with the sites by name. What a site lacks of its reserve and backlog is need too."""
    order, ahead = np.argsort(case.site_rank), outlooks(case, seed)
    chance, need = np.array([each.chance for each in ahead]), np.array([each.need for each in ahead])
    need, spare = (need + np.maximum(-case.position, 0))[:, order], np.maximum(case.position, 0)[order]
    hours = [each.hours[np.ix_(order, order)] for each in ahead]
    programs = [
        Placing(chance, need[..., item], hours, case.priority[0, order, item], spare[:, item], allowed[order])
        for item in range(len(case.items))
    ]
    if (size := max(program.size for program in programs)) > MOST_FLOWS:
        advice = "allow fewer sites, or use fewer scenarios"
        raise InputError(f"at: the program would have {size:,} flows, and the limit is {MOST_FLOWS:,}; {advice}")
    return programs


def _stock_table(case: Case, on_hand: Ints) -> list[dict[str, Any]]:
    """As it must be written for the case to have this much on hand, whatever its ``reserve_scale``."""
    old, reserve, backlog = read_stock(case.tables.get("stock", NO_TABLE), names_of(case), Problems())
    columns = {"on_hand": np.where(on_hand == case.on_hand, old, on_hand - case.reserve + reserve)}
    columns |= {name: units for name, units in (("reserve", reserve), ("backlog", backlog)) if units.any()}
    aliases = Aliases().plus(case.tables.get("aliases"))
    rows = (
        {"site": case.sites[site], "item": case.items[item]} | {name: int(c[site, item]) for name, c in columns.items()}
        for site, item in np.argwhere(old + sum(columns.values()))
    )
    return [{AS_READ.format(k) if aliases.redefines("stock", k) else k: v for k, v in row.items()} for row in rows]


@dataclass(frozen=True, eq=False, repr=False)
class Placement(Paged):
    """``case`` has the stock as placed. The ``test`` has a point for the stock as it is now, and one for that.

    The program's figures are ``now`` and ``placed``. ``allowed`` are the sites that were named, if any were.
    """

    test: StressTest
    case: Case
    allowed: Flags | None
    has_need: bool
    now: Score
    placed: Score

    @property
    def change(self) -> Interval:
        """The simulated measure with the stock as placed, less that with the stock as it is, run by run."""
        return self.test.change(1, self.test.policies[0])

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the new case."""
        save_case(self.case, path)

    @functools.cached_property
    def placement(self) -> list[dict[str, Any]]:
        """What each site holds, wherever it holds anything before or after."""
        case, now = self.case, self.test.case.on_hand
        return [
            {"site": case.sites[i], "item": case.items[e], "now": int(now[i, e]), "placed": int(case.on_hand[i, e])}
            for i, e in np.argwhere(now + case.on_hand).tolist()
        ]

    @property
    def finding(self) -> str:
        moved = int(np.maximum(self.case.on_hand - self.test.case.on_hand, 0).sum())
        over = f"{SAMPLES} sampled disasters" if is_sampled(self.case) else "the case's scenarios"
        basis = f"Unit-hours are priority × units × hours of driving to period 1's need, on average over {over}."
        if not (self.case.position > 0).any():
            return as_lines(["No stock can be moved, as all of it backs a reserve or a backlog.", basis])
        if not self.has_need:
            idle = "Period 1 has no need that counts, so there is nothing to place the stock for."
            return as_lines([idle, "Begin the case when the disaster strikes.", basis])
        if not moved:
            stays = f"The stock already stands where it should, with {number(self.now.unit_hours)} unit-hours."
            return as_lines([stays, self._on_unmet(), basis])
        lines = [self._on_driving(moved), self._on_unmet(), *self._on_simulation()]
        return as_lines(
            [*lines, f"{basis} Moving the stock, and room for it, cost nothing.", *self.test.manifest.notes]
        )

    def _on_driving(self, moved: int) -> str:
        now, placed, moving = self.now.unit_hours, self.placed.unit_hours, f"Moving {counted(moved, 'unit')}"
        ends = f"from {number(now)} to {number(placed)} unit-hours"
        if placed < now:
            return f"{moving} cuts the expected driving by {percent(1 - placed / now)}, {ends}."
        gain = "reaches more of the need, and " * (self.placed.unmet < self.now.unmet)
        return f"{moving} {gain}takes the expected driving {ends}."

    def _on_unmet(self) -> str:
        now, placed = number(self.now.unmet), number(self.placed.unmet)
        if self.now.unmet == self.placed.unmet == 0:
            return ""
        levels = f"is {now} on average" if now == placed else f"goes from {now} to {placed} on average"
        return f"The weighted need for which there is no stock, or no way, {levels}."

    def _on_simulation(self) -> list[str]:
        test, change, policy = self.test, self.change, self.test.policies[0]
        gap = size_of_gap(change, test.points[0].mean(policy).mean, f" {in_words(test.measure)}")
        lines = [f"Simulated under {policy}, that gave {gap}."]
        if not test.can_tell:
            return [*lines, too_few(test.manifest.runs, "placements")]
        if change.mean and not test.is_clear(change):
            return [*lines, f"The {test.manifest.runs:,} runs cannot tell the two placements apart."]
        is_worse = loss_sign(test.measure) * change.mean > 0
        return lines + ["So the move did harm: the program knows no fleet, and no later period."] * is_worse

    def to_dict(self) -> dict[str, Any]:
        test, scores = self.test, dict(zip(WHEN, (self.now, self.placed), strict=True))
        return {
            "placement": self.placement,
            "unit_hours": {when: score.unit_hours for when, score in scores.items()},
            "unmet": {when: score.unmet for when, score in scores.items()},
            "runs": test.manifest.runs,
            "seed": test.manifest.seed,
            "policy": test.policies[0],
            "measure": test.measure,
            "simulated": {point.settings["name"]: point.mean(test.policies[0])._asdict() for point in test.points},
            "change": self.change._asdict(),
            "finding": self.finding,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        return {"placement": pd.DataFrame(self.placement), **self.test.tables()}

    @property
    def subject(self) -> tuple[Case, str]:
        return self.case, "where the stock should stand"

    @property
    def command(self) -> str | None:
        named = [] if self.allowed is None else [self.case.sites[site] for site in np.flatnonzero(self.allowed)]
        return command_line("place", self.test.manifest, [word for site in named for word in ("--at", site)])

    def figure(self) -> Figure:
        """The sites that hold most, in tonnes if there are several items."""
        from ...presenting.drawing import COLOURS, finished, legend, new_figure, plain

        case, several = self.case, len(self.case.items) > 1
        size = case.item_size[:, 0] if several else np.ones(1)
        held = np.array([self.test.case.on_hand @ size, case.on_hand @ size])
        shown = np.lexsort(-held)[: np.count_nonzero(held.any(axis=0))]
        shown = shown[np.sort(np.argsort(-held.max(axis=0)[shown], kind="stable")[:MOST_DRAWN])]
        figure, (axes,) = new_figure(1.3 + 0.3 * len(shown))
        rows, looks = np.arange(len(shown)), ({"color": COLOURS[5], "hatch": "//"}, {"color": COLOURS[0]})
        bars = [
            axes.barh(rows + aside, amounts[shown], 0.4, edgecolor="white", **look)  # type: ignore[arg-type]
            for aside, amounts, look in zip((-0.2, 0.2), held, looks, strict=True)
        ]
        axes.set_yticks(rows, [plain(case.sites[site], 40)[:28] for site in shown])
        axes.set_ylim(len(shown) - 0.4, -0.6)
        axes.set_xlabel("tonnes on hand" if several else "units on hand")
        axes.grid(axis="x", color="#E5E5E5")
        legend(figure, bars, list(WHEN))
        return finished(figure)

    def sections(self) -> list[Section]:
        caption = f"The sites with most stock, {MOST_DRAWN} at most. Each item's total is kept."
        return [Section("placement", "Now, and as placed", caption, self.figure(), [])]

    def blocks(self) -> list[Block]:
        test, policy = self.test, self.test.policies[0]
        rows = [
            [each["site"], each["item"], *(number(each[when]) for when in WHEN), number(gain, signed=True)]
            for each in self.placement
            if (gain := each["placed"] - each["now"])
        ]
        means = [
            [when, number(score.unit_hours, 2), plus_minus(point.mean(policy))]
            for when, score, point in zip(WHEN, (self.now, self.placed), test.points, strict=True)
        ]
        title = f"The program, and {counted(test.manifest.runs, 'run')} of {policy}: mean ± 95% interval"
        moves = [Sheet("Stock that changes", ["site", "item", *WHEN, "change"], rows, 2)] * bool(rows)
        return [Finding(self.finding), Sheet(title, ["stock", "unit-hours", in_words(test.measure)], means), *moves]
