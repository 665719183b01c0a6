"""A road's course as text: Google's encoded polyline, at five decimals (about a metre)."""

from collections.abc import Iterable
from itertools import accumulate

Point = tuple[float, float]
"""(lat, lon) in degrees."""

STEPS_PER_DEGREE = 100_000
_BITS = 5
_MORE = 1 << _BITS
"""Set in each letter of a number but its last."""
_FIRST_LETTER = ord("?")


def encode(points: Iterable[Point]) -> str:
    letters, last = [], (0, 0)
    for lat, lon in points:
        here = round(lat * STEPS_PER_DEGREE), round(lon * STEPS_PER_DEGREE)
        for change in (here[0] - last[0], here[1] - last[1]):
            rest = ~(change << 1) if change < 0 else change << 1
            while rest >= _MORE:
                letters.append(chr(_FIRST_LETTER + _MORE + rest % _MORE))
                rest >>= _BITS
            letters.append(chr(_FIRST_LETTER + rest))
        last = here
    return "".join(letters)


def decode(text: str) -> list[Point]:
    """Raises a ValueError if the text is no polyline."""
    changes, number, shift = [], 0, 0
    for letter in text:
        code = ord(letter) - _FIRST_LETTER
        if not 0 <= code < 2 * _MORE:
            raise ValueError(f"'{letter}' cannot stand in an encoded polyline")
        number, shift = number | (code % _MORE) << shift, shift + _BITS
        if code < _MORE:
            changes.append(~(number >> 1) if number & 1 else number >> 1)
            number = shift = 0
    if shift or len(changes) % 2:
        raise ValueError("the encoded polyline is cut off")
    steps = list(zip(accumulate(changes[::2]), accumulate(changes[1::2]), strict=True))
    if any(abs(lat) > 90 * STEPS_PER_DEGREE or abs(lon) > 360 * STEPS_PER_DEGREE for lat, lon in steps):
        raise ValueError("the encoded polyline leaves the globe")
    return [(lat / STEPS_PER_DEGREE, lon / STEPS_PER_DEGREE) for lat, lon in steps]
