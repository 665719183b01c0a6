"""The page of a single run."""

from pathlib import Path

from ...presenting.maps.ground import Ground
from ...presenting.markup import template
from ...presenting.page import write_page
from ...presenting.printable import Sheet
from ...rules.measures import in_words
from .player import Scene, player_code, player_element


def write_run_page(path: Path, title: str, scene: Scene, measures: Sheet, events: Sheet, command: str | None) -> None:
    code, player = player_code(Ground.of(scene.takes[0].record.case)), player_element([scene])
    page = template(__package__, "run_page.html")
    worded = measures._replace(rows=[[in_words(name), value] for name, value in measures.rows])
    sheets = {"measures": worded, "events": events}
    write_page(path, page, title=title, sections=[], code=code, player=player, command=command, **sheets)
