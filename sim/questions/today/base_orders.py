"""A plan's orders, sorted by the base that carries them out."""

from collections import Counter
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....scenarios.maps.descriptions import described
from ...planning.observation import Observation
from ...presenting.numbers import counted, listed, number
from ...presenting.printable import Sheet
from .crews import repair_rows
from .directions import landmarks, leg, way
from .times import Times
from .vehicle_days import Convoy, days_of, days_sheet, has_more_to_tell

LINES_A_PAGE, LETTERS_A_CELL = 38, 22


class BasePage(NamedTuple):
    """``orders`` are for the base's own vehicles, and have room to be signed for."""

    heading: str
    summary: str
    orders: Sheet | None
    rest: list[Sheet]

    @property
    def is_crowded(self) -> bool:
        """Whether it needs small print to have a chance of fitting one side of paper."""
        rows = [row for sheet in (self.orders, *self.rest) if sheet for row in (sheet.header, *sheet.rows)]
        return sum(max(map(_lines, row)) for row in rows) > LINES_A_PAGE


class Orders:
    """Convoys keep one number on every page. A pooled vehicle has no base, so its orders go to where it loads."""

    def __init__(self, seen: Observation, convoys: list[dict[str, Any]]) -> None:
        self.seen, self.case, self.times = seen, seen.case, Times.of(seen)
        self.convoys: list[dict[str, Any]] = [convoy | {"number": str(at)} for at, convoy in enumerate(convoys, 1)]
        self.days = days_of(convoys, self.times)
        self.jobs = [job for job in repair_rows(seen) if job["crew"] is not None]

    def pages(self) -> list[BasePage]:
        bases = {self.case.sites[site] for site in np.flatnonzero(self.seen.idle_at.any(axis=1))}
        bases |= {*map(_home, self.convoys), *(job["base"] for job in self.jobs)}
        pages = [self._page(site) for site in self.case.sites if site in bases]
        if loads := self._loads_away_from(bases):
            pages.append(BasePage("other donors", "Vehicles come from a base to load at these sites.", None, loads))
        if crews := self._crews(None):
            pages.append(BasePage("repair crews", "These crews have no base.", None, crews))
        return pages

    def overview(self) -> list[Sheet]:
        """Every convoy in a line, with the page that has its orders if that is not its donor's."""
        has_bases, has_later = (any(each.get(key) for each in self.convoys) for key in ("base", "leaves_h"))
        rows = [
            [
                *(each["number"], *[_home(each)] * has_bases, _vehicles({each["vehicle"]: each["count"]})),
                *(each["from"], ends(each), f"{sum(each['cargo'].values()):,}"),
                *([self.times.at(each.get("leaves_h", 0))] * has_later),
                self.times.arrival(each["arrives_h"]),
            ]
            for each in self.convoys
        ]
        header = ["no.", *["base"] * has_bases, "vehicles", "from", "to", "units", *["leaves"] * has_later, "arrives"]
        return [Sheet("All convoys", header, rows, header.index("units"))] if rows else []

    def _page(self, site: str) -> BasePage:
        own = [convoy for convoy in self.convoys if _home(convoy) == site]
        header = ["no.", "vehicles", "load at", "cargo", "deliver to", "arrives"]
        orders = Sheet("Send", header, list(map(self._order, own)), len(header) - 1) if own else None
        days = [day for day in self.days if any(_home(self.convoys[step.number - 1]) == site for step in day.steps)]
        day_sheets = [days_sheet(days, self.convoys, self.times, with_bases=False)] if has_more_to_tell(own) else []
        rest = [*day_sheets, *self._issues(site), *self._visitors(site), *self._crews(site)]
        return BasePage(site, self._summary(site, own), orders, rest)

    def _summary(self, site: str, own: list[dict[str, Any]]) -> str:
        idle = dict(zip(self.case.vehicles, self.seen.idle_at[self.case.sites.index(site)].tolist(), strict=True))
        sent = Counter(vehicle for vehicle, _ in {(c["vehicle"], n) for c in own for n in c["vehicle_numbers"]})
        sent = Counter({convoy["vehicle"]: sent[convoy["vehicle"]] for convoy in own})
        staying = {vehicle: count - sent[vehicle] for vehicle, count in idle.items() if count > sent[vehicle]}
        going = f"Going out: {_vehicles(sent)}, in {counted(len(own), 'convoy')}." if own else "No vehicle goes out."
        return going + f" Staying: {_vehicles(staying)}." * bool(staying)

    def _order(self, convoy: Convoy) -> list[str]:
        return [
            convoy["number"],
            _vehicles({convoy["vehicle"]: convoy["count"]})
            + (f"\nat {self.times.at(convoy['leaves_h'])}" if "leaves_h" in convoy else ""),
            self._pick_up(convoy),
            cargo(convoy),
            ends(convoy) if convoy["stops"][2:] else self._place(convoy["to"], convoy),
            self.times.arrival(convoy["arrives_h"]),
        ]

    def _pick_up(self, convoy: Convoy) -> str:
        if _home(convoy) == convoy["from"]:
            return "here"
        base, donor = (self.case.sites.index(convoy[key]) for key in ("base", "from"))
        empty = leg(self.case, self.seen.routes, self.case.vehicles.index(convoy["vehicle"]), base, donor)
        return self._place(convoy["from"], empty)

    @cached_property
    def _landmarks(self) -> dict[str, str]:
        return landmarks(self.case)

    def _place(self, site: str, there: Mapping[str, Any]) -> str:
        """A site, and under it the way there."""
        if there["travels"] == "air":
            return f"{site}\nby air"
        passed = way(there, self._landmarks)
        return site if passed == ["direct"] else f"{site}\nvia {', '.join(passed)}"

    def _issues(self, site: str) -> list[Sheet]:
        """What the store must have ready, for its own vehicles and for visiting ones."""
        units = Counter[str]()
        for convoy in self.convoys:
            for stop in convoy["stops"]:
                units.update(stop["load"] if stop["site"] == site else {})
        rows = [
            [item, f"{units[item]:,}", number(units[item] * weight_t, 2)]
            for item, weight_t in zip(self.case.items, self.case.item_size[:, 0].tolist(), strict=True)
            if units[item]
        ]
        return [Sheet("Have ready to load here", ["item", "units", "tonnes"], rows)] if rows else []

    def _visitors(self, site: str) -> list[Sheet]:
        rows = [
            [
                convoy["number"],
                _vehicles({convoy["vehicle"]: convoy["count"]}),
                f"loads for {ends(convoy)}" if stop["load"] else f"delivers from {convoy['from']}",
                cargo({"cargo": stop["load"] or stop["unload"]}),
                "" if stop["load"] and "leaves_h" not in convoy else self.times.arrival(stop["arrives_h"]),
            ]
            for convoy in self.convoys
            for stop in convoy["stops"]
            if stop["site"] == site != _home(convoy)
        ]
        return (
            [Sheet("Expect from elsewhere", ["no.", "vehicles", "what", "cargo", "arrives"], rows, 4)] if rows else []
        )

    def _loads_away_from(self, bases: set[str]) -> list[Sheet]:
        rows = [
            [
                stop["site"],
                each["number"],
                f"{_vehicles({each['vehicle']: each['count']})}\nfrom {_home(each)}",
                cargo({"cargo": stop["load"]}),
                ends(each),
            ]
            for each in self.convoys
            for stop in each["stops"]
            if stop["load"] and stop["site"] not in bases
        ]
        return [Sheet("Have ready to load", ["at", "no.", "vehicles", "cargo", "for"], rows, 5)] if rows else []

    def _crews(self, site: str | None) -> list[Sheet]:
        rows = [
            [
                str(job["crew"]),
                described(self.case.network)(job["road"]),
                job["state"],
                self.times.at(job["starts_h"]),
                self.times.at(job["done_h"]),
            ]
            for job in sorted(self.jobs, key=lambda job: (job["crew"], job["starts_h"]))
            if job["base"] == site
        ]
        header = ["crew", "road", "damage", "starts", "done"]
        return [Sheet("Repair, in this order; times are means", header, rows, 3)] if rows else []


def _lines(cell: str) -> int:
    return sum(len(line) // LETTERS_A_CELL + 1 for line in cell.split("\n"))


def _home(convoy: Convoy) -> str:
    return str(convoy["base"] or convoy["from"])


def _vehicles(counts: Mapping[str, int]) -> str:
    return listed([f"{count:,} × {vehicle}" for vehicle, count in counts.items()])


def cargo(convoy: Convoy) -> str:
    return "\n".join(f"{units:,} {item}" for item, units in convoy["cargo"].items())


def ends(convoy: Convoy) -> str:
    """Its stops after the first."""
    return "\n".join(stop["site"] for stop in convoy["stops"][1:])
