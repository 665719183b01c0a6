"""A study's mean flows, on the map."""

import numpy as np
from matplotlib.figure import Figure

from ...presenting.maps.as_figure import FEW_SITES, road_map_figure
from ...presenting.maps.ground import JUNCTION, Ground
from ...presenting.maps.road_map import Pen, RoadMap
from ...presenting.numbers import number, percent
from ...studies.outcomes import Outcomes

COLOURS = {
    "80% speed or more": (0.8, "#0072B2"),
    "50% to 80% speed": (0.5, "#56B4E9"),
    "20% to 50% speed": (0.2, "#E69F00"),
    "under 20% speed": (0.0, "#B2182B"),
}
"""By the least mean availability that each stands for."""

BADLY_SLOWED = 0.5
"""An unused road is still picked out if its mean availability is below this."""

UNUSED, THINNEST, KEY_WIDTH = 0.7, 1.3, 2.5
"""Widths in points."""


def flow_map(study: Outcomes, ground: Ground) -> RoadMap:
    """The first policy's mean traffic, over the roads' mean availability."""
    tonnes, availability = study.means["road_kg"][0] / 1000, study.means["road_permille"][0] / 1000
    most = float(tonnes.max(initial=0))
    widest = 7.0 if sum(role != JUNCTION for role in ground.roles) <= FEW_SITES else 4.5
    pens, tips = {}, {}
    for road in np.flatnonzero((tonnes > 0) | (availability < BADLY_SLOWED)).tolist():
        colour = next(colour for least, colour in COLOURS.values() if availability[road] >= least)
        width = round(THINNEST + (widest - THINNEST) * float(tonnes[road]) / most, 1) if tonnes[road] else UNUSED
        pens[road] = Pen(colour, width)
        tips[road] = f"{number(tonnes[road])} t a run, at {percent(availability[road])} of normal speed"
    used = {pen.colour for pen in pens.values()}
    key = {meaning: Pen(colour, KEY_WIDTH) for meaning, (_, colour) in COLOURS.items() if colour in used}
    key |= {f"{number(most)} t a run": Pen("#777777", widest)} if most else {}
    short = (study.means["backlog"] + study.means["reserve_shortfall"])[0].sum(axis=(0, 2))
    worst_first = np.argsort(-short, kind="stable")[: np.count_nonzero(short)].tolist()
    return RoadMap(ground, f"Under {study.policies[0]}", pens, key, tips, worst_first)


def map_figure(study: Outcomes) -> Figure:
    return road_map_figure(flow_map(study, Ground.of(study.case_as_run)))
