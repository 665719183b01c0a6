"""What the program behind ``lookahead`` is given, and what it gives back."""

from dataclasses import dataclass
from typing import NamedTuple

from ..arrays import Flags, Floats, Ints


class Curve(NamedTuple):
    """Expected weighted shortage by net receipts: none from ``enough[site, item]`` up.

    Below that come steps of ``units[site, item, step]``, each unit costing ``loss``; the last step has no end.
    """

    enough: Floats
    units: Floats
    loss: Floats


class Service(NamedTuple):
    """Trips that leave in ``period`` and arrive ``lag`` periods later, on the ``vehicles`` that are quick enough.

    ``hours[from, to]`` is infinite off the service. A vehicle misses ``away[from, to]`` further periods.
    """

    period: int
    lag: int
    vehicles: Flags
    hours: Floats
    away: Ints


class Shipment(NamedTuple):
    """What should leave now on one service, ``[site, item]``."""

    service: Service
    send: Ints
    receive: Ints


@dataclass(frozen=True, eq=False)
class HorizonProblem:
    """``stock[period, site, item]`` is what a site could load then if this plan moved nothing; negative is backlog.

    ``fleet`` is ``[period, vehicle]``. ``low`` and ``high`` are fairness limits on the net units dispatched now.
    For the share ``waiting[period, site]`` of a period, a site is without the cargo that comes in it.
    """

    curves: list[Curve]
    stock: Floats
    services: list[Service]
    item_size: Floats
    capacity: Floats
    fleet: Floats
    low: Floats | None = None
    high: Floats | None = None
    waiting: Floats | None = None
