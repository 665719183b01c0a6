"""The player on a page."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from ...presenting.maps.ground import Ground
from ...presenting.maps.on_page import MapCode, map_code, placeholder
from ...rules.records import Event, RunRecord
from .film import Filmer

_FILES = ("player.css", "film.js", "symbols.js", "film_view.js", "timeline.js", "playback.js", "stills.js", "player.js")


class Take(NamedTuple):
    """One policy's run, and its ``outcome`` in words."""

    policy: str
    outcome: str
    record: RunRecord
    log: Sequence[Event]


class Scene(NamedTuple):
    """One disaster under each policy. The first two ``takes`` stand side by side, and the others can be chosen."""

    name: str
    caption: str
    takes: Sequence[Take]


def player_code(ground: Ground) -> MapCode:
    """For a page with a player, and any other maps."""
    return map_code(ground, [(str(__package__), name) for name in _FILES])


def player_element(scenes: Sequence[Scene]) -> Markup:
    """The scenes are of one case, and have the same policies."""
    case = scenes[0].takes[0].record.case
    filmer = Filmer(case)
    filmed = [
        {
            "name": name,
            "caption": caption,
            "films": [{"policy": t.policy, "outcome": t.outcome, **filmer.film(t.record, t.log)} for t in takes],
        }
        for name, caption, takes in scenes
    ]
    facts = {
        "periods": case.periods,
        "passed": case.opening.passed,
        "periodHours": case.period_hours,
        "items": case.items,
        "vehicles": case.vehicles,
        "flies": case.fleet.flies.tolist(),
        "routes": list(filmer.routes),
        "paces": list(filmer.paces),
        "scenes": filmed,
    }
    return placeholder("player", facts)
