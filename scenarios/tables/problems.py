"""Faults in a user's input: gathered, so that all are reported at once."""

import contextlib
import difflib
import re
import unicodedata
import warnings
from collections.abc import Iterable, Iterator, Mapping

MOST_SHOWN = 60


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
    """The one choice that ``word`` spells otherwise, lengthens or shortens. Camp 12 is never taken for Camp 1."""
    numbers, words = re.findall(r"[1-9]\d*", word), _words(word)
    alike = {choice: _words(choice) for choice in choices if re.findall(r"[1-9]\d*", choice) == numbers}
    same = [choice for choice, its in alike.items() if "".join(its) == "".join(words)]
    within = [choice for choice, its in alike.items() if its and words and ({*its} <= {*words} or {*words} <= {*its})]
    if found := same or within:
        return found[0] if len(found) == 1 else None
    return nearest(word, alike, 0.75)


def _words(text: str) -> list[str]:
    """Without accents, and with ``ItemName`` as two."""
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold())


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name."""
    choices = list(choices)
    if guess := nearest(word, choices):
        return f"did you mean {guess}?"
    return (
        f"choose from {', '.join(choices[:12])}" + (", ..." if len(choices) > 12 else "") if choices else "none exist"
    )
