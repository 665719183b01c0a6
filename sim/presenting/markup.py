"""Filling in templates, with every value escaped."""

from importlib import resources
from typing import Any

import jinja2

_SHARED = ("page.html", "parts.html")


def template(package: str | None, name: str) -> str:
    return resources.files(package or "").joinpath(name).read_text("utf-8")


def filled(source: str, **facts: Any) -> str:
    """The template may extend ``page.html``, and import from ``parts.html``."""
    loader = jinja2.DictLoader({name: template(__package__, name) for name in _SHARED})
    pages = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True)
    return pages.from_string(source).render(**facts)
