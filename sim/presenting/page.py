"""A page as one HTML file that needs no network."""

from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from ..durable_files import write_whole
from .drawing import as_svg

_SHARED = ("page.html", "parts.html")


def write_page(path: Path, template: str, **facts: Any) -> None:
    """Fill in a template that extends ``page.html``, which takes a ``title`` and a list of ``sections``."""
    loader = jinja2.DictLoader(
        {name: resources.files(__package__).joinpath(name).read_text("utf-8") for name in _SHARED}
    )
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    pages.globals["svg"] = lambda figure, name: Markup(as_svg(figure, name))  # matplotlib has escaped the text in it
    write_whole(path, pages.from_string(template).render(**facts).encode())
