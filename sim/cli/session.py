"""What every command does around its one call: load the case, turn errors into exit codes, and print."""

from __future__ import annotations

import contextlib
import csv
import functools
import io
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from ..presenting.spelling import spell_on
from ..studies.errors import RunError
from .options import pairs

if TYPE_CHECKING:
    from ...scenarios import Case

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_PICTURES, _PAGES = (".png", ".svg", ".pdf"), (".html", ".htm")


def case_from(name: str, sets: list[str] | None, solver: str | None = None, policies: list[str] | None = None) -> Case:
    """The case with the settings changed. If it is faulty, faulty policy names are reported with it."""
    from ...scenarios import InputError, load_case

    try:
        return load_case(name, pairs(sets, "--set") | ({"solver": solver} if solver else {}))
    except InputError as error:
        if not policies:
            raise
        from ...scenarios.tables.problems import Problems
        from ..policies.catalogue import entrants

        entrants(policies, load_case("three-towns"), problems := Problems())
        raise InputError(*error.problems, *problems.errors, aliases=error.aliases) from None


class Output:
    """Gives a command's result to standard output, and to the files that were asked for."""

    def __init__(self, as_json: bool, export: Path | None, plot: Path | None, html: Path | None) -> None:
        self.as_json, self.export, self.plot, self.html, self.stdout = as_json, export, plot, html, sys.stdout

    def check(self, has_map: bool) -> None:
        from ...scenarios import InputError
        from ..presenting.maps.as_geojson import is_geojson
        from ..presenting.printable import check_export

        if self.export and not (has_map and is_geojson(self.export)):
            check_export(self.export)
        if self.plot and self.plot.suffix.lower() not in _PICTURES:
            raise InputError(f"{self.plot}: a plot is written as {', '.join(_PICTURES)}; change the ending")
        if self.html:
            _check_page(self.html)

    def show(self, result: Any, in_full: bool = False) -> None:
        """Files come first, as a reader such as ``head`` may leave. If one fails, the result is still printed."""
        try:
            if self.export:
                result.export(self.export)
            if self.plot:
                from ..presenting.drawing import save_figure

                save_figure(result.figure(), self.plot)
            if self.html:
                result.report(self.html)
        finally:
            self._print(result.in_full() if in_full and not self.as_json else result)
        for path in filter(None, (self.export, self.plot, self.html)):
            wrote(path)

    def _print(self, result: Any) -> None:
        from rich.console import Console

        if self.as_json:
            print(json.dumps(result.to_dict(), indent=1, allow_nan=False), file=self.stdout, flush=True)
        else:
            Console(file=self.stdout, width=None if self.stdout.isatty() else 120).print(result)


def _check_page(path: Path) -> None:
    """Before any run, so that a long study is not made for a page that cannot be written."""
    from ...scenarios import InputError

    if path.suffix.lower() not in _PAGES:
        raise InputError(f"{path}: a page is written as .html; change the ending")
    if path.is_dir():
        raise InputError(f"{path}: is a folder; give the page another name")
    if blocking := next((parent for parent in path.parents if parent.is_file()), None):
        raise InputError(f"{path}: {blocking} is a file, not a folder; put the page elsewhere")


def alias_advice(aliases: Mapping[str, str]) -> str:
    """Guessed aliases as the rows of a table, to follow a list of problems."""
    if not aliases:
        return ""
    csv.writer(rows := io.StringIO(), lineterminator="\n").writerows([("alias", "means"), *aliases.items()])
    advice = "These aliases may mend it. They are guesses, so check each; then paste them into aliases.csv"
    return f"\n\n{advice}, or a sheet aliases:\n\n{rows.getvalue().rstrip()}"


def wrote(path: Path) -> None:
    print(f"Wrote {path}", file=sys.stderr)


@contextlib.contextmanager
def command(
    as_json: bool = False,
    export: Path | None = None,
    plot: Path | None = None,
    html: Path | None = None,
    has_map: bool = False,
) -> Iterator[Output]:
    """Bad input exits with 2, a failed run or write with 1, and Ctrl-C with 130; none with a traceback."""
    spell_on(sys.stdout)
    spell_on(sys.stderr)
    output = Output(as_json, export, plot, html)
    from ...models import SolverError
    from ...scenarios import CaseWarning, InputError

    try:
        with contextlib.redirect_stdout(sys.stderr), warnings.catch_warnings():  # a user's policy may print
            warnings.simplefilter("default", CaseWarning)
            say_once = functools.cache(lambda note: print(f"Note: {note}", file=sys.stderr))
            warnings.showwarning = lambda message, *_, **__: say_once(str(message))
            output.check(has_map)
            yield output
    except BrokenPipeError:
        raise  # the reader has gone, which Typer ends quietly
    except InputError as error:
        _stop(f"Error: {error}{alias_advice(error.aliases)}", error, BAD_INPUT)
    except (RunError, SolverError, OSError, MemoryError) as error:
        _stop(f"Failed: {str(error) or 'out of memory'}", error, FAILED)
    except KeyboardInterrupt as error:
        _stop("Interrupted.", error, INTERRUPTED)


def _stop(message: str, error: BaseException, code: int) -> None:
    print(message, *getattr(error, "__notes__", []), sep="\n", file=sys.stderr)
    raise typer.Exit(code)
