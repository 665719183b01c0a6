"""What a manager could add: vehicles, stock, a crew, or decisions. Each is a change to the case."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ....scenarios.case import Case
from ....scenarios.state import state_of
from ....scenarios.tables.arrays import Ints
from ....scenarios.tables.problems import Problems
from ....scenarios.tables.settings import WORLD_PREFIX
from ....scenarios.today import Today
from ...planning.observation import replans
from ...policies.catalogue import Entrant

MORE = 0.1
"""The share by which stock grows, and a fleet of more than ten."""

EVENTS = ("needs", "vehicles", "roads")
MOST_CELLS = 50
"""A lever that would set more cells than this gives the whole table."""

_PLURALS = {noun: noun + "s" for noun in ("truck", "van", "pickup", "car", "boat", "barge", "helicopter", "drone")}
_PLURALS |= {"lorry": "lorries", "plane": "planes", "aircraft": "aircraft"}


class Lever(NamedTuple):
    """``settings`` are as ``case.replace`` takes them."""

    name: str
    settings: dict[str, Any]


def levers_for(case: Case, entrant: Entrant, today: Today) -> list[Lever]:
    """Those that apply to this case and policy. No lever changes what today's state has fixed."""
    begun = today.begun(case)
    return [
        *_vehicles(case, today),
        *_stock(case, begun, today.has("stock")),
        *_crew(begun),
        *_decisions(case, entrant),
    ]


def _vehicles(case: Case, today: Today) -> Iterator[Lever]:
    """A type that the state counts can grow only from the next period, if there is one."""
    if not (scale := case.settings.fleet_scale):
        return
    written = (case if scale == 1 else case.replace(fleet_scale=1)).fleet
    now = state_of(today.tables or {}, case, Problems(case.format))
    is_counted = (now.based | ~np.isnan(now.idle)).tolist()
    for vehicle, name in enumerate(case.vehicles):
        if is_counted[vehicle] and today.period == case.periods:
            continue
        when = f" from period {today.period + 1}" * is_counted[vehicle]
        count, wanted = written.count[:, vehicle], case.fleet.count[:, vehicle].max()
        wanted += max(_rounded(MORE * wanted), 1)
        more = int(np.ceil((wanted - 0.5) / scale - 1e-9)) - count.max()  # the fewest that scale to so many
        added = int(_rounded((count.max() + more) * scale) - case.fleet.count[:, vehicle].max())
        if written.based[vehicle]:
            at_base = written.at_base[..., vehicle]
            base = int(np.lexsort((case.site_rank, -at_base.sum(axis=0)))[0]) if at_base.any() else _listed(case, name)
            keys, count = {"site": case.sites[base], "vehicle": name}, at_base[:, base]
            yield Lever(f"{_more(added, name)} at {keys['site']}{when}", _counts(case, "bases", keys, count + more))
        else:
            table = "fleet" if _names(case, "fleet", name).any() else "vehicles"
            yield Lever(_more(added, name) + when, _counts(case, table, {"vehicle": name}, count + more))


def _names(case: Case, table: str, vehicle: str) -> Any:
    """Which of the table's rows speak of this type."""
    frame = case.table(table)
    named = frame["vehicle"].fillna("*") if "vehicle" in frame else ["*"] * len(frame)
    return np.array([name.casefold() in ("*", vehicle.casefold()) for name in named], dtype=bool)


def _listed(case: Case, vehicle: str) -> int:
    """The first base by name of a type that has no vehicles yet."""
    sites = {site.casefold() for site in case.table("bases")["site"][_names(case, "bases", vehicle)]}
    known = [at for at, site in enumerate(case.sites) if sites & {"*", site.casefold()}]
    return min(known, key=case.site_rank.item)


def _counts(case: Case, table: str, keys: dict[str, str], by_period: Ints) -> dict[str, Any]:
    """One cell if the count is the same in every period, and else the table with a row for each."""
    if not np.ptp(by_period):
        return {".".join([table, *keys.values(), "count"]): int(by_period[0])}
    anywhere = dict.fromkeys(["period", *keys], "*")
    rows = [anywhere | row for row in case.table(table).fillna("*").to_dict("records")]
    others = [row for row in rows if any(str(row[key]).casefold() != name.casefold() for key, name in keys.items())]
    return {table: others + [{"period": at, **keys, "count": n} for at, n in enumerate(by_period.tolist(), 1)]}


def _more(count: int, vehicle: str) -> str:
    *kind, noun = vehicle.split()
    if noun.casefold() not in _PLURALS:
        return f"{'one' if count == 1 else count} more {'vehicle' if count == 1 else 'vehicles'} of type {vehicle}"
    return f"one more {vehicle}" if count == 1 else " ".join([f"{count} more", *kind, _PLURALS[noun.casefold()]])


def _stock(case: Case, begun: Case, is_fixed: bool) -> Iterator[Lever]:
    """More on hand at the start, and more of the supply that is to come."""
    added = np.zeros_like(case.on_hand) if is_fixed else _rounded(MORE * case.on_hand)
    settings: dict[str, Any] = {}
    if added.any():
        written = case if case.settings.reserve_scale == 1 else case.replace(reserve_scale=1)
        on_hand, names = written.on_hand + added, [(site, item) for site in case.sites for item in case.items]
        if np.count_nonzero(added) <= MOST_CELLS:
            cells = zip(names, on_hand.ravel().tolist(), added.ravel().tolist(), strict=True)
            settings = {f"stock.{site}.{item}.on_hand": units for (site, item), units, more in cells if more}
        else:
            columns = {"on_hand": on_hand, "reserve": written.reserve, "backlog": written.backlog}
            table = {"site": [site for site, _ in names], "item": [item for _, item in names]}
            settings = {"stock": table | {name: units.ravel().tolist() for name, units in columns.items()}}
    if begun.world.forecast.supply.high.any():
        settings |= {name: round(scale * (1 + MORE), 12) for name, scale in _as_set(case, "supply_scale").items()}
    if settings:
        yield Lever(f"a tenth more {'supply' if is_fixed else 'stock'}", settings)


def _crew(case: Case) -> Iterator[Lever]:
    if case.world.damage is not None:
        yield Lever("one more repair crew", {name: n + 1 for name, n in _as_set(case, "crews").items()})


def _decisions(case: Case, entrant: Entrant) -> Iterator[Lever]:
    if replans(entrant.policy) and "replan_on" not in entrant.options and {*EVENTS} - {*case.settings.replan_on}:
        yield Lever("deciding again on every event", {"replan_on": "all"})


def _as_set(case: Case, name: str) -> dict[str, Any]:
    """The setting, and the world's own if it has one."""
    own = {WORLD_PREFIX + name: case.world_settings[name]} if name in case.world_settings else {}
    return {name: getattr(case.settings, name), **own}


def _rounded(amount: Any) -> Any:
    """Halves go up, as they do in a scaled fleet."""
    return np.floor(np.round(amount, 9) + 0.5).astype(np.int64)
