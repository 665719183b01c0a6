"""Text for streams whose encoding lacks some of our signs, as redirected output on Windows does."""

import codecs
from typing import Any

_HANDLER = "reliefsim-spell"
_PLAIN = {"−": "-", "–": "-", "—": "-", "─": "-", "…": "...", "±": "+/-", "×": "x", "÷": "/", "³": "3", "²": "2"}
_PLAIN |= {"ε": "epsilon", "≤": "<=", "≥": ">=", "≈": "~", "→": "->", "’": "'", "∞": "inf"}


def _spell(error: UnicodeError) -> tuple[str, int]:
    """Other letters are escaped, since two names that both became question marks could not be told apart."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    lacking = error.object[error.start : error.end]
    return "".join(_PLAIN.get(each) or each.encode("ascii", "backslashreplace").decode() for each in lacking), error.end


codecs.register_error(_HANDLER, _spell)


def spelled(text: str, encoding: str | None) -> str:
    """The text in letters that the encoding has."""
    return text.encode(encoding, _HANDLER).decode(encoding) if encoding else text


def spell_on(stream: Any) -> None:
    """Have a stream spell out what it cannot encode."""
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors=_HANDLER)
