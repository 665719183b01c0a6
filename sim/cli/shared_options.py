"""The options that the study commands share, stated once."""

import functools
import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

from . import options as opt
from .session import case_from, command


@dataclass(frozen=True)
class Shared:
    """The shared options as they were given. One that a command does not take has its default."""

    runs: opt.Runs = None
    seed: opt.Seed = 1
    measure: opt.Measure = None
    precision: opt.Precision = None
    precision_of: opt.PrecisionOf = None
    paths: opt.Paths = None
    state: opt.State = None
    period: opt.Period = 1
    details: opt.Details = False
    solver: opt.Solver = None
    sets: opt.Sets = None
    workers: opt.Workers = None
    scheduler: opt.Scheduler = None
    out: opt.Out = None
    export: opt.Export = None
    plot: opt.Plot = None
    html: opt.Html = None
    in_full: opt.All = False
    as_json: opt.Json = False

    def case(self, name: str, policies: list[str] | None) -> Any:
        return case_from(name, self.sets, self.solver, policies)

    @property
    def keywords(self) -> dict[str, Any]:
        """The study options that differ from their defaults, for the function behind the command."""
        given = (each.name for each in fields(self) if getattr(self, each.name) != each.default)
        return {name: getattr(self, name) for name in given if name not in _NOT_FOR_STUDIES} | {"progress": True}


_NOT_FOR_STUDIES = ("solver", "sets", "export", "plot", "html", "in_full", "as_json")


def study_command(
    without: Sequence[str] = (), has_map: bool = False
) -> Callable[[Callable[..., Any]], Callable[..., None]]:
    """Make a command of a function that takes a ``Shared`` and its own options, and returns a result to show.

    Typer reads options from a signature, so the shared ones are added to the command's.
    """
    taken = {name: each for name, each in inspect.signature(Shared).parameters.items() if name not in without}
    taken |= {"export": taken["export"].replace(annotation=opt.MapExport)} if has_map else {}

    def decorate(ask: Callable[..., Any]) -> Callable[..., None]:
        @functools.wraps(ask)
        def run(**given: Any) -> None:
            shared = Shared(**{name: given.pop(name) for name in taken})
            with command(shared.as_json, shared.export, shared.plot, shared.html, has_map) as output:
                output.show(ask(shared, **given), shared.in_full)

        _, *own = inspect.signature(ask).parameters.values()
        every = [*own, *taken.values()]
        run.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in every}
        return run

    return decorate
