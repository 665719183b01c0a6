"""Faults in a user's input: gathered, so that all are reported at once."""

import contextlib
import difflib
import numbers
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from .near_misses import near_misses

MOST_SHOWN = 60
_MOST_CHOICES = 12
_MOST_GUESSES = 3
MOST_OF_A_KIND = 10_000
"""Faults of one kind in one table. A message for each row of a long one would fill the memory."""


class InputError(ValueError):
    """The input cannot be used. Each of ``problems`` names a place, a cause and a fix.

    ``aliases`` are guesses at rows of the table ``aliases`` that would mend some of them.
    """

    def __init__(self, *problems: str, aliases: Mapping[str, str] | None = None) -> None:
        super().__init__(*problems)
        self.problems, self.aliases = problems, dict(aliases or {})

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        lines = [f"{len(self.problems)} problems:", *(f"- {problem}" for problem in self.problems[:MOST_SHOWN])]
        if len(self.problems) > MOST_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_SHOWN} more, which `reliefsim check` lists")
        return "\n".join(lines)


class CaseWarning(UserWarning):
    """Part of the input was ignored, estimated or read by a guess."""


def announce(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, CaseWarning, stacklevel=4)


class Problems:
    """Collects errors, and notes on how the input was read.

    ``format`` is that of the input: no column or table of a later one is offered as what a name may have meant.
    """

    def __init__(self, format: int = 1) -> None:
        self.format = format
        self.errors: dict[str, None] = {}
        self.notes: dict[str, None] = {}
        self.aliases: dict[str, str] = {}

    def error(self, where: str, message: str) -> None:
        self.errors[f"{where}: {message}"] = None

    def note(self, where: str, message: str) -> None:
        self.notes[f"{where}: {message}"] = None

    @contextlib.contextmanager
    def gathering(self) -> Iterator[None]:
        """Add the problems of an InputError from this block to the rest, and go on."""
        try:
            yield
        except InputError as error:
            self.errors |= dict.fromkeys(error.problems)
            self.aliases |= error.aliases

    def copy(self) -> "Problems":
        other = Problems(self.format)
        other.errors, other.notes, other.aliases = dict(self.errors), dict(self.notes), dict(self.aliases)
        return other

    def stop_if_any(self) -> None:
        if self.errors:
            raise InputError(*self.errors, aliases=self.aliases)


def check_count(name: str, value: Any, least: int, most: int, problems: Problems) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        problems.error(name, f"{value!r} will not do; give a whole number from {least} to {most:,}")


def check_mapping(name: str, value: Any, example: str) -> None:
    if not hasattr(value, "items"):
        raise InputError(f"{name}: a {type(value).__name__} will not do; give a dict, such as {example}")


def place(origin: str, row: int | None = None, column: str | None = None) -> str:
    """``forecast.csv, row 4, column site``, with rows counted as a spreadsheet shows them."""
    return origin + (f", row {row}" if row else "") + (f", column {column}" if column else "")


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that ``word`` is most likely a misspelling of."""
    by_fold = {choice.casefold(): choice for choice in choices}
    word = word.casefold()
    close = difflib.get_close_matches(word, by_fold, 1, cutoff) or [c for c in by_fold if sorted(c) == sorted(word)]
    return by_fold[close[0]] if close else None


def likely_meaning(word: str, choices: Iterable[str]) -> str | None:
    """The one name that ``word`` spells otherwise, lengthens or shortens."""
    found = near_misses(word, choices)
    return found[0] if len(found) == 1 else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word of ours, such as a setting."""
    choices = list(choices)
    return f"did you mean {guess}?" if (guess := nearest(word, choices)) else _choose_from(choices)


def name_suggestion(name: str, names: Iterable[str]) -> str:
    """The same for one of a user's names. These are often much alike, so only a near miss is offered."""
    names = list(names)
    guesses = near_misses(name, names)
    return f"did you mean {' or '.join(guesses)}?" if 0 < len(guesses) <= _MOST_GUESSES else _choose_from(names)


def _choose_from(choices: list[str]) -> str:
    if not choices:
        return "none exist"
    joint = "; " if any("," in choice for choice in choices) else ", "
    return "choose from " + joint.join(choices[:_MOST_CHOICES] + ["..."] * (len(choices) > _MOST_CHOICES))
