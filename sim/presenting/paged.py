"""A page for any result: its finding, its figure, the tables that it prints, and the settings behind them."""

import os
from pathlib import Path

from ...scenarios.case import Case
from ...scenarios.reading.sources import user_path
from ...scenarios.saving import plain_setting
from .numbers import settings_text
from .printable import Printable, Section


class Paged(Printable):
    """A result with a page. Subclasses give ``subject`` too, and ``sections`` if they have a figure."""

    @property
    def subject(self) -> tuple[Case, str]:
        """The case, and what was asked of it."""
        raise NotImplementedError

    @property
    def command(self) -> str | None:
        """What repeats it, with CASE for the case; None if it was asked with a script's own objects."""
        return None

    def sections(self) -> list[Section]:
        return []

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one self-contained HTML file."""
        from .markup import template
        from .page import write_page

        (case, question), path = self.subject, user_path(path)
        settings = {name: plain_setting(value) for name, value in case.given_settings.items() if name != "name"}
        write_page(
            path,
            template(__package__, "result.html"),
            title=f"{case.name}: {question}",
            sections=self.sections(),
            shown=self.blocks(),
            settings=settings_text(settings),
            command=self.command,
        )
        return path
