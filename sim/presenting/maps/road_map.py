"""What is drawn on a map that stands still, be it a figure or a part of a page."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from .ground import Ground


class Pen(NamedTuple):
    """How a road is drawn; ``width`` is in points."""

    colour: str
    width: float


class Ring(NamedTuple):
    """Drawn round a site, on a page."""

    colour: str
    meaning: str


class RoadMap(NamedTuple):
    """Roads are drawn with their ``pens``, and the others faintly. The ``key`` says what some pens mean.

    ``tips`` say more of a road when it is pointed at, and ``pins`` are numbered from 1. Sites are named in the order of
    ``first_named``, as far as there is room. It opens on the sites and the roads with pens, unless it ``is_whole``.
    """

    ground: Ground
    title: str
    pens: Mapping[int, Pen]
    key: Mapping[str, Pen]
    tips: Mapping[int, str]
    first_named: Sequence[int] = ()
    pins: Sequence[int] = ()
    rings: Mapping[int, Ring] = {}
    is_whole: bool = False
    flights: Mapping[tuple[int, int], Pen] = {}
    """Straight lines between sites, on a page."""
