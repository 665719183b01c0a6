"""The arrays that rationing works in, and the few ways in which they change."""

from typing import NamedTuple

import numpy as np

from ...arrays import Flags, Floats, Ints, Records
from ...engines.compiling import inlined, step
from ...loading.packing import NO_LIMIT, Packing, pack_rest, packing_of
from ...loading.room import SLACK
from ..statement.aims import Terms
from ..statement.haul import POOLED, Haul
from ..statement.losses import Losses

ON_TIME, IN_ALL, LATENESS, COST = range(4)
"""Places among the ``Terms``. The first two also index ``moved``."""

LINK = np.dtype(
    [
        ("weight", "f8"),  # room left on the link's vehicles
        ("volume", "f8"),
        ("vehicles", "i8"),
        ("donor", "u4"),
        ("receiver", "u4"),
        ("packed", "i4"),
        ("late", "?"),
        ("saved", "?"),  # is in the journal
    ],
    align=True,
)
TIER = np.dtype([("until", "i8"), ("gain", "f8")])
CHOICE = np.dtype([("units", "i8"), ("more", "i8"), ("value", "f8")])
OFFER = np.dtype([("value", "f8"), ("made_at", "i8")])
FORGOTTEN = 0
"""As the time at which an offer was made; the clock starts after it."""
TALLY = np.dtype([("clock", "i8"), ("saved", "i8"), ("work", "i8")])


class Yard(NamedTuple):
    """A loading under way, on a haul's links.

    ``tiers[site, item]`` are the gains from moving units there, in the order in which they move; a donor's are
    negative. ``moved[ON_TIME or IN_ALL, site, item]`` have moved. ``greed`` weighs the ``terms`` into one value for
    greedy choices, and ``offers[link, vehicle]`` is that value for one vehicle more. ``journal`` lists the links whose
    earlier ``units`` and ``trips`` are saved. ``choice`` is by item, for the load on trial.
    """

    links: Records
    units: Ints
    trips: Ints
    spare: Ints
    moved: Ints
    terms: Floats
    tiers: Records
    takes: Flags
    effort: Floats
    unit_cost: Floats
    lateness: Floats
    size: Floats
    capacity: Floats
    packing: Packing
    greed: Floats
    offers: Records
    changed_at: Ints
    journal: Ints
    saved: Ints
    choice: Records
    tally: Records


def new_yard(haul: Haul, left: Losses, greed: Floats) -> Yard:
    """Nothing is loaded yet, and ``terms`` count from here."""
    links, (sites, items), (units, trips) = np.zeros(len(haul), LINK), haul.send.shape, haul.nothing()
    links["donor"], links["receiver"] = haul.ends.T
    links["packed"], links["late"] = haul.packed, haul.late_h > 0
    tiers = np.zeros(left.units.shape, TIER)
    tiers["until"], tiers["gain"] = np.cumsum(left.units[..., ::-1], axis=-1), left.loss[..., ::-1]
    return Yard(
        links=links,
        units=units,
        trips=trips,
        spare=haul.fleet.copy(),
        moved=np.zeros((2, sites, items), dtype=np.int64),
        terms=np.zeros(len(Terms._fields)),
        tiers=tiers,
        takes=np.ascontiguousarray(haul.most > 0),
        effort=np.ascontiguousarray(haul.effort),
        unit_cost=np.ascontiguousarray(haul.unit_cost),
        lateness=np.ascontiguousarray(haul.lateness),
        size=np.ascontiguousarray(haul.item_size),
        capacity=np.ascontiguousarray(haul.capacity * (1 + SLACK / 2)),
        packing=packing_of(haul.item_size, haul.capacity),
        greed=greed,
        offers=np.zeros(haul.effort.shape, OFFER),
        changed_at=np.zeros(sites, dtype=np.int64),
        journal=np.zeros(len(haul), dtype=np.int64),
        saved=np.zeros((len(haul), items + len(haul.fleet)), dtype=np.int64),
        choice=np.zeros(items, CHOICE),
        tally=np.array([(FORGOTTEN + 1, 0, 0)], TALLY),
    )


@inlined
def next_tier(yard: Yard, site: int, item: int, moved: int) -> tuple[float, int]:
    """The gain from one more unit, and for how many it holds: none if the site is done."""
    for place in range(yard.tiers.shape[2]):
        tier = yard.tiers[site, item, place]
        if moved < tier.until:
            return tier.gain, tier.until - moved
    return 0.0, 0


@inlined
def _gain_between(yard: Yard, site: int, item: int, low: int, high: int) -> float:
    gain, below = 0.0, 0
    for place in range(yard.tiers.shape[2]):
        tier = yard.tiers[site, item, place]
        gain += max(min(high, tier.until) - max(low, below), 0) * tier.gain
        below = tier.until
    return gain


@step
def add_units(yard: Yard, link: int, item: int, units: int) -> None:
    """Load more units, or with a negative number unload some."""
    _save(yard, link)
    this = yard.links[link]
    for level in range(IN_ALL if this.late else ON_TIME, IN_ALL + 1):
        for site in (this.donor, this.receiver):
            before = yard.moved[level, site, item]
            gain = _gain_between(yard, site, item, min(before, before + units), max(before, before + units))
            yard.terms[level] -= gain if units > 0 else -gain
            yard.moved[level, site, item] += units
    yard.terms[LATENESS] += units * yard.lateness[link, item]
    yard.terms[COST] += units * yard.unit_cost[link, item]
    yard.units[link, item] += units
    this.weight, this.volume = this.weight - units * yard.size[item, 0], this.volume - units * yard.size[item, 1]


@step
def add_vehicles(yard: Yard, link: int, vehicle: int, count: int) -> None:
    """The link's room is worked out afresh, so that rounding cannot build up."""
    _save(yard, link)
    this = yard.links[link]
    yard.trips[link, vehicle] += count
    yard.spare[vehicle] -= count
    yard.terms[COST] += count * yard.effort[link, vehicle]
    this.vehicles, this.weight, this.volume = this.vehicles + count, 0.0, 0.0
    for kind in range(len(yard.spare)):
        this.weight += yard.trips[link, kind] * yard.capacity[kind, 0]
        this.volume += yard.trips[link, kind] * yard.capacity[kind, 1]
    for item in range(len(yard.size)):
        this.weight -= yard.units[link, item] * yard.size[item, 0]
        this.volume -= yard.units[link, item] * yard.size[item, 1]


@step
def holds(yard: Yard, link: int, vehicle: int, more: int) -> bool:
    """Whether the link's load would fit with ``more`` vehicles of this type."""
    this, loaded = yard.links[link], False
    for item in range(len(yard.size)):
        yard.packing.rest[item] = yard.units[link, item]
        loaded |= yard.units[link, item] > 0
    if not loaded or this.vehicles + more == 0:
        return not loaded
    if this.weight + more * yard.capacity[vehicle, 0] < 0 or this.volume + more * yard.capacity[vehicle, 1] < 0:
        return False
    return bool(this.packed == POOLED or pack_rest(yard.packing, this.packed, NO_LIMIT) <= this.vehicles + more)


@inlined
def _save(yard: Yard, link: int) -> None:
    """The link is about to change."""
    yard.tally[0].clock += 1
    yard.changed_at[yard.links[link].donor] = yard.changed_at[yard.links[link].receiver] = yard.tally[0].clock
    if not yard.links[link].saved:
        yard.links[link].saved, yard.journal[yard.tally[0].saved] = True, link
        yard.tally[0].saved += 1
        for item in range(len(yard.size)):
            yard.saved[link, item] = yard.units[link, item]
        for vehicle in range(len(yard.spare)):
            yard.saved[link, len(yard.size) + vehicle] = yard.trips[link, vehicle]


@step
def close_journal(yard: Yard, undo: bool) -> None:
    """Keep the changes since the journal was last closed, or undo them."""
    changed, items = yard.journal[: yard.tally[0].saved], len(yard.size)
    for sign in range(-1, 2 if undo else -1, 2):  # unload first, so that no site passes its last tier
        for link in changed:
            for item in range(items):
                units = yard.saved[link, item] - yard.units[link, item]
                if sign * units > 0:
                    add_units(yard, link, item, units)
            for vehicle in range(len(yard.spare)):
                count = yard.saved[link, items + vehicle] - yard.trips[link, vehicle]
                if count:
                    add_vehicles(yard, link, vehicle, count)
    for link in changed:
        yard.links[link].saved = False
    yard.tally[0].saved = 0
