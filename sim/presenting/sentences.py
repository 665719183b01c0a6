"""A finding's shape: a short headline, and then a line for each thing that is said."""

from collections.abc import Iterable

HEADLINE_WORDS = 30
_NAME_WORDS = 5

MOST_LEFT_OUT = 12
FAIRNESS_ADVICE = "fairness=fill shares more evenly"
"""For a line that names the sites that get nothing."""


def headline(*wordings: str) -> str:
    """The first that is short enough. The last must always be, so it has few names, each ``clipped``."""
    return next((each for each in wordings if len(each.split()) <= HEADLINE_WORDS), wordings[-1])


def clipped(name: str) -> str:
    words = name.split()
    return name if len(words) <= _NAME_WORDS else " ".join(words[:_NAME_WORDS]) + "…"


def as_lines(sentences: Iterable[str]) -> str:
    """One to a line, even if a user's name for something has a line break in it."""
    return "\n".join(" ".join(sentence.split()) for sentence in sentences if sentence)
