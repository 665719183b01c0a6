"""A page as one HTML file that needs no network."""

from pathlib import Path
from typing import Any

from markupsafe import Markup
from matplotlib.figure import Figure

from ..rules.versions import versions
from ..studies.durable_files import write_whole
from .drawing import as_svg
from .markup import filled


def write_page(path: Path, template: str, **facts: Any) -> None:
    """Fill in a template that extends ``page.html``, which takes a ``title`` and a list of ``sections``."""
    write_whole(path, filled(template, svg=_svg, **{"versions": versions()} | facts).encode())


def _svg(figure: Figure, name: str) -> Markup:
    return Markup(as_svg(figure, name))  # matplotlib has escaped the text in it
