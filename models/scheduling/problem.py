"""What the scheduler is given, and what it returns. Hours count from the decision."""

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, Records

POOLED = -1
MOMENT = 1e-6
"""Hours that differ by less are the same."""

SQUAD = np.dtype(
    [(name, np.int64) for name in ("kind", "base", "stops", "flies")]
    + [(name, float) for name in ("handling_h", "stop_h", "fixed_effort", "hourly_effort", "opens_h", "day_h")]
)
"""Vehicles that are alike: of one ``kind``, at one ``base`` or ``POOLED``. They work ``day_h`` from ``opens_h`` on."""


class Means(NamedTuple):
    """The vehicles, the ways, and the hours at which trips can start.

    ``free[squad, k]`` vehicles are idle from the ascending ``free_h[squad, k]``. Time is cut into stages that begin at
    ``stage_h``, whose last entry is the horizon. A trip goes by the ``hours[stage, kind, from, to]`` of the stage in
    which it starts, and then ``absent[stage, squad]`` of the vehicles are not in service.

    Trips start at decisions. Those at ``set_h``, from 0 to the horizon, are sure to come. Another can be had ``gap_h``
    after the one before, which is infinite if none can.
    """

    squads: Records
    capacity: Floats
    item_size: Floats
    free_h: Floats
    free: Ints
    stage_h: Floats
    hours: Floats
    absent: Ints
    set_h: Floats
    gap_h: float


class Prospects(NamedTuple):
    """What each site lacks and holds if nothing more is sent, over spans of time that end at ``ends_h[site, span]``.

    With net receipts x, a span's shortage is Σ ``weight`` × max(``level`` − ``ahead`` − x, 0), over the hinges
    ``[curve, site, item, k]`` of its ``curve[site, span]``. ``ahead[site, span, item]`` is what has come by then, or is
    not needed yet. That shortage counts ``hourly`` for each hour, and ``once[site, span]`` besides, which only a span
    of no length may have. ``stock[site, span, item]`` can be loaded, and is negative where there is backlog.

    A site's first span has no length: it is this decision.
    """

    ends_h: Floats
    curve: Ints
    level: Floats
    weight: Floats
    ahead: Floats
    hourly: float
    once: Floats
    stock: Ints


class Limits(NamedTuple):
    """Loads are made tier by tier, so a later tier gets only the room and stock that are left.

    By the end of a tier a site has kept at most ``receive[tier, site, item]``, and given at most ``send`` of its own.
    A tier moves at most ``total[tier, item]``. Only the ``hubs[site]`` may pass cargo on.
    """

    send: Ints
    receive: Ints
    total: Ints
    hubs: Flags


class Prices(NamedTuple):
    """In shortage-hours: what a unit of ``effort`` costs, and what the first ``visit[site]`` with cargo is worth.

    The program for a large fleet's first trips weighs their hours by ``haste``, and their effort in full.
    """

    effort: float
    visit: Floats
    haste: float


class Schedule(NamedTuple):
    """Trips in the order in which they get their vehicles. So many ``vehicles`` of a ``squad`` load at ``origin``.

    They start at ``starts_h`` and are back at ``home_h``. Then come the drops of all trips, in order: at
    ``arrives_h[drop]``, ``trip[drop]`` unloads ``units[drop, item]`` at ``site[drop]``, of which ``kept`` stay there.
    ``worth`` is the shortage-hours saved, less the price of the effort. A later search can start from the ``rows``.
    """

    squad: Ints
    vehicles: Ints
    origin: Ints
    starts_h: Floats
    home_h: Floats
    trip: Ints
    site: Ints
    arrives_h: Floats
    units: Ints
    kept: Ints
    worth: float
    rows: Ints


def plain(parts: Any) -> Any:
    """With arrays and numbers of the one kind that the kernels are compiled for. Any other would compile them anew."""
    return type(parts)(*(_plain_array(p) if isinstance(p, np.ndarray) else float(p) for p in parts))


def _plain_array(array: Any) -> Any:
    return array if array.flags.carray else array.copy()
