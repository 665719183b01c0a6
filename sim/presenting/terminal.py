"""What is shown on standard error, or in a notebook, while work goes on."""

import contextlib
import importlib
import sys
import time
from collections.abc import Callable, Iterator

from .spelling import spelled

_REDRAWS_A_SECOND = 4


def say(message: str) -> None:
    print(spelled(message, getattr(sys.stderr, "encoding", None)), file=sys.stderr, flush=True)


class Terminal:
    """Shows a study's notices and, on request, its progress."""

    def say(self, message: str) -> None:
        say(message)

    def expect(self, work: str, seconds: float) -> None:
        say(f"{work}, {_roughly(seconds)}.")

    def progress(self, total: int) -> contextlib.AbstractContextManager[Callable[[int], None]]:
        return _notebook_bar(total) if _is_in_a_notebook() else _terminal_bar(total)


TERMINAL = Terminal()


def _is_in_a_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


@contextlib.contextmanager
def _terminal_bar(total: int) -> Iterator[Callable[[int], None]]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    columns, hidden = (*Progress.get_default_columns(), MofNCompleteColumn()), not console.is_terminal
    with Progress(
        *columns, console=console, transient=True, disable=hidden, refresh_per_second=_REDRAWS_A_SECOND
    ) as bar:
        task = bar.add_task("Simulating", total=total)
        yield lambda runs: bar.advance(task, runs)


@contextlib.contextmanager
def _notebook_bar(total: int) -> Iterator[Callable[[int], None]]:
    """The browser's own bar, which needs no widgets. It is redrawn in place, and gone at the end."""
    done, drawn_at = 0, time.monotonic()

    def bar() -> dict[str, str]:
        return {"text/html": f'Simulating <progress value="{done}" max="{total}"></progress> {done:,}/{total:,}'}

    def advance(runs: int) -> None:
        nonlocal done, drawn_at
        done += runs
        if time.monotonic() - drawn_at >= 1 / _REDRAWS_A_SECOND:
            shown.update(bar(), raw=True)
            drawn_at = time.monotonic()

    shown = importlib.import_module("IPython.display").display(bar(), raw=True, display_id=True)
    try:
        yield advance
    finally:
        shown.update({"text/html": "", "text/plain": ""}, raw=True)


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"roughly {max(round(seconds / 5) * 5, 5)} seconds"
    return f"roughly {seconds / 60:.0f} minutes" if seconds < 7200 else f"roughly {seconds / 3600:,.0f} hours"
