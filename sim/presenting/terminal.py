"""What is shown on standard error while work goes on."""

import contextlib
import sys
from collections.abc import Callable, Iterator

from .spelling import spelled


def say(message: str) -> None:
    print(spelled(message, getattr(sys.stderr, "encoding", None)), file=sys.stderr, flush=True)


class Terminal:
    """Shows a study's notices and, on request, its progress."""

    def say(self, message: str) -> None:
        say(message)

    def expect(self, work: str, seconds: float) -> None:
        say(f"{work}, {_roughly(seconds)}.")

    @contextlib.contextmanager
    def progress(self, total: int) -> Iterator[Callable[[int], None]]:
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress

        console = Console(stderr=True)
        columns = (*Progress.get_default_columns(), MofNCompleteColumn())
        hidden = not (console.is_terminal or console.is_jupyter)
        with Progress(*columns, console=console, transient=True, disable=hidden, refresh_per_second=4) as bar:
            task = bar.add_task("Simulating", total=total)
            yield lambda runs: bar.advance(task, runs)


TERMINAL = Terminal()


def _roughly(seconds: float) -> str:
    if seconds < 100:
        return f"roughly {max(round(seconds / 5) * 5, 5)} seconds"
    return f"roughly {seconds / 60:.0f} minutes" if seconds < 7200 else f"roughly {seconds / 3600:,.0f} hours"
