"""One run again, with everything that happened in it."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...scenarios.case import Case
from ...scenarios.loading import CaseLike
from ...scenarios.maps.descriptions import described
from ...scenarios.reading.sources import user_path
from ...scenarios.tables import limits
from ...scenarios.tables.problems import Problems, announce, check_count
from ..policies.catalogue import only_one
from ..presenting.numbers import counted, number, percent
from ..presenting.printable import Block, Printable, Sheet
from ..rules.measures import MEASURES, measure
from ..rules.records import Event, RunRecord
from ..studies.chunks import run_one
from ..studies.design import make_design
from ..studies.manifest import manifest_of
from ..studies.repeating import command_line

if TYPE_CHECKING:
    import pandas as pd

MOST_EVENTS_ON_A_PAGE = 2000
_NOT_ON_A_PAGE = ("drawn", "planned")

_COLUMNS = (
    "what",
    "site",
    "from",
    "to",
    "vehicle",
    "count",
    "item",
    "units",
    "road",
    "state",
    "availability",
    "way",
    "base",
    "on",
    "trip",
)


def replay(
    case: CaseLike,
    policy: Any = "multi-period",
    run: int = 0,
    seed: int = 1,
    paths: Any = None,
    state: Any = None,
    period: int = 1,
) -> Replay:
    """The run of this number, counted from zero, exactly as it went in a study with this seed."""
    design, problems = make_design(case, only_one(policy), seed, paths=paths, state=state, period=period), Problems()
    check_count("run", run, 0, (len(design.paths) if design.paths else limits.RUNS) - 1, problems)
    problems.stop_if_any()
    announce(note.removesuffix(".") for note in design.notes())
    log: list[Event] = []
    record = run_one(design, 0, run, design.entrants[0], design.disaster(0, run), log)
    command = command_line("replay", manifest_of(design, "shortage_hours"), ["--run", str(run)], has_measure=False)
    return Replay(design.labels[0], int(run), design.seed, record, log, command)


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Printable):
    """``log`` is in the order of events. Convoys that outlast the horizon arrive after the last period closes."""

    policy: str
    run: int
    seed: int
    record: RunRecord
    log: list[Event]
    command: str | None = None

    @property
    def measures(self) -> dict[str, float]:
        return dict(zip(MEASURES, measure(self.record), strict=True))

    @property
    def events(self) -> pd.DataFrame:
        """The log as a tidy table; an event with cargo has a row for each item."""
        import pandas as pd

        rows = []
        for event in self.to_dict()["events"]:
            cargo = [{"item": item, "units": units} for item, units in event.get("cargo", {}).items() if units]
            rows += [event | part for part in cargo or [{}]]
        frame = pd.DataFrame(rows, columns=["hour", "period", "event", *_COLUMNS])
        return frame.astype({"count": "Int64", "units": "Int64", "trip": "Int64"})

    def to_dict(self) -> dict[str, Any]:
        events = [{"hour": hour, "period": period, "event": event, **facts} for hour, period, event, facts in self.log]
        return {"policy": self.policy, "run": self.run, "seed": self.seed, "measures": self.measures, "events": events}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"events": self.events.astype(object).where(self.events.notna(), None)}

    def blocks(self) -> list[Block]:
        return [_log_sheet(self._title, self.log, self.record.case), self._measures_sheet]

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file, which plays the run on the map."""
        from .watch.player import Scene, Take
        from .watch.run_page import write_run_page

        measures = self.measures
        outcome = f"{percent(measures['fill_rate'])} of demand met, with {counted(int(measures['trips']), 'trip')}"
        caption = f"Demand waited {number(measures['mean_wait_h'])} h on average."
        scene = Scene(f"Run {self.run}", caption, [Take(self.policy, outcome, self.record, self.log)])
        events = [event for event in self.log if event.event not in _NOT_ON_A_PAGE]
        some = f"The first {MOST_EVENTS_ON_A_PAGE:,} events" if len(events) > MOST_EVENTS_ON_A_PAGE else "Events"
        log = _log_sheet(
            f"{some}, without draws and plans; --export writes all", events[:MOST_EVENTS_ON_A_PAGE], self.record.case
        )
        write_run_page(path := user_path(path), self._title, scene, self._measures_sheet, log, self.command)
        return path

    @property
    def _title(self) -> str:
        return f"{self.record.case.name}: {self.policy}, run {self.run}, seed {self.seed}"

    @property
    def _measures_sheet(self) -> Sheet:
        return Sheet("Measures", ["measure", "value"], [[name, number(value)] for name, value in self.measures.items()])


def _log_sheet(title: str, log: list[Event], case: Case) -> Sheet:
    rows = [[f"{event.hour:.2f}", str(event.period), event.event, _told(event, case)] for event in log]
    return Sheet(title, ["hour", "period", "event", ""], rows, 4)


def _told(event: Event, case: Case) -> str:
    facts = dict(event.facts)
    if "road" in facts:
        facts["road"] = described(case.network)(facts["road"])
    parts = {
        "what": "{what}",
        "trip": "trip {trip}",
        "from": "{from} to {to}",
        "vehicle": "{count} × {vehicle}",
        "base": "based at {base}",
        "on": "on {on}",
        "item": "{units:,} {item} at {site}",
        "road": "road {road}",
        "state": "{state}",
        "availability": "{availability:.2f}",
        "way": "{way}",
    }
    told = [text.format_map(facts) for key, text in parts.items() if key in facts]
    told += [f"{units:,} {item}" for item, units in facts.get("cargo", {}).items() if units]
    return ", ".join(told) or f"{facts['units']:,} units short"
