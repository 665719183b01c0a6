"""Which of the known names an unknown one may be another spelling of.

Names are compared word by word, and each word by the part in which it differs. What two names share, such as
", Madagascar" or "Health Centre", is thus no evidence that they are the same.
"""

import functools
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import NamedTuple

_SHORTEST_WITH_A_SLIP = 4
_SHORTEST_WITH_ANOTHER_INITIAL = 6
"""Goma is not Boma, but Catmandu is Katmandu."""
_MOST_EDITS = 3
_LETTERS_AN_EDIT = 2.5
"""Several edits must be spread over a stretch this many times as long: Tananarive, but not Northampton for South-."""
_MORE_WORDS = 0.5
"""A name with more or fewer words counts as so many edits."""
_MOST_WORDS = 12

_QUALIFIER = re.compile(r"[,(\[/;،、]| [-–] ")
_ROMAN_NUMBER = re.compile(r"x{0,3}(ix|iv|v?i{0,3})")
_PLAIN_LETTERS = str.maketrans({"ı": "i", "ł": "l", "ø": "o", "đ": "d", "æ": "ae", "œ": "oe", "ʼ": "'", "ʻ": "'"})


class _Name(NamedTuple):
    """``head`` are the ``words`` before a comma or a bracket, which say what it is; the rest say where."""

    words: tuple[str, ...]
    head: tuple[str, ...]
    numbers: tuple[str, ...]


def near_misses(text: str, choices: Iterable[str]) -> list[str]:
    """The choices that ``text`` spells otherwise, lengthens or shortens: the nearest, or all that tie for that."""
    name, known = _parsed(text), {choice: _parsed(choice) for choice in choices}
    distances = {
        choice: distance
        for choice, other in known.items()
        if (distance := _distance(name, other)) is not None and not _is_only_common_part(other, name, known.values())
    }
    least = min(distances.values(), default=0)
    return [choice for choice, distance in distances.items() if distance == least]


@functools.lru_cache(maxsize=2**17)
def _parsed(text: str) -> _Name:
    """Without accents, and with ``ItemName`` as two words."""
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    bare = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFC", bare)).casefold().translate(_PLAIN_LETTERS)
    words, head = _words(bare), _QUALIFIER.split(bare)[0]
    return _Name(words, words if head == bare else _words(head), tuple(filter(str.isdecimal, words)))


def _words(text: str) -> tuple[str, ...]:
    """The vowel signs of Indian and Thai scripts are marks, and part of their word. 07 is the word 7."""
    marks = "" if text.isascii() else "".join(sign for sign in text if unicodedata.category(sign)[0] == "M")
    letter = rf"[^\W\d_]|[{marks}]" if marks else r"[^\W\d_]"
    return tuple(word.lstrip("0") or "0" for word in re.findall(rf"\d+|(?:{letter})+", text))


def _distance(one: _Name, other: _Name) -> float | None:
    """About the number of edits between two names, or None if they are different names. Camp 12 is not Camp 1."""
    if one.numbers != other.numbers or not (one.words and other.words):
        return None
    if "".join(one.words) == "".join(other.words):
        return 0
    short, long = sorted((one, other), key=lambda name: len(name.words))
    if (edits := _edits_of_words(short.words, long.words)) is not None:
        return edits
    if len(short.words) == len(long.words):
        return None
    if {*short.words} <= {*long.words} and {*short.words} & {*long.head}:
        return _MORE_WORDS
    edits = _edits_of_words(short.words, long.head)
    return None if edits is None else edits + _MORE_WORDS


def _is_only_common_part(choice: _Name, name: _Name, known: Iterable[_Name]) -> bool:
    """Health Centre Bara does not mean Health Centre, if that is also how other known names go."""
    words = {*choice.words}
    if not words < {*name.words} or choice.words == name.head:
        return False
    return any(words < {*other.words} for other in known)


def _edits_of_words(words: Sequence[str], others: Sequence[str]) -> int | None:
    """Each word that is not in both must be a near miss of its counterpart, or the same with a space astray."""
    if not others or max(len(words), len(others)) > _MOST_WORDS:
        return None
    own, theirs = [word for word in words if word not in others], [word for word in others if word not in words]
    if len(own) != len(theirs):
        return _edits("".join(own), "".join(theirs), most=1) if own and theirs else None
    edits = [_edits(word, other) for word, other in zip(own, theirs, strict=True)]
    return None if None in edits else sum(filter(None, edits))


def _edits(word: str, other: str, most: int = _MOST_EDITS) -> int | None:
    """The edits that make one word of the other, or None if they are more than slips of the pen."""
    short, long = sorted((word, other), key=len)
    if len(long) - len(short) > most or (_ROMAN_NUMBER.fullmatch(short) and _ROMAN_NUMBER.fullmatch(long)):
        return None
    start = _shared_start(short, long)
    end = _shared_start(short[start:][::-1], long[start:][::-1])
    mine, theirs = short[start : len(short) - end], long[start : len(long) - end]
    if any(unicodedata.name(sign, "").startswith(("CJK", "HANGUL")) for sign in mine + theirs):
        # Each sign is a word's worth. Only one at the end, such as that for city, leaves the name the same.
        return 1 if len(short) > 1 and long[:-1] == short else None
    edits = _edit_distance(mine, theirs)
    if edits > 1:
        return edits if edits <= min(most, len(theirs) / _LETTERS_AN_EDIT) else None
    if len(theirs) == 2:  # two letters have changed places
        return edits if len(long) > 2 else None
    has_another_initial = start == 0 and len(short) == len(long)
    return (
        edits
        if len(long) >= (_SHORTEST_WITH_ANOTHER_INITIAL if has_another_initial else _SHORTEST_WITH_A_SLIP)
        else None
    )


def _shared_start(short: str, long: str) -> int:
    return next((at for at, letter in enumerate(short) if letter != long[at]), len(short))


def _edit_distance(one: str, other: str) -> int:
    """The fewest letters to add, drop, replace, or swap with the next."""
    before, last = [0], list(range(len(other) + 1))
    for y, letter in enumerate(one, 1):
        row = [y]
        for x, facing in enumerate(other, 1):
            edits = min(last[x] + 1, row[-1] + 1, last[x - 1] + (letter != facing))
            is_swap = x > 1 and y > 1 and letter == other[x - 2] and facing == one[y - 2]
            row.append(min(edits, before[x - 2] + 1) if is_swap else edits)
        before, last = last, row
    return last[-1]
