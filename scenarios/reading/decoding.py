"""From bytes to text: Unicode where a file is, and else the one legacy encoding that suits the whole case."""

import codecs
import re
import unicodedata

from ..tables.problems import Problems

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_LEGACY = {"cp1252": "Windows-1252", "gb18030": "GBK"}
_CELL = re.compile(r'[^,;\t\r\n"]+')
_COMMON_SIGNS = set("’‘“”–—°²³€£«»…×±µ\u00a0（），、：·")


def marked_text(data: bytes) -> str | None:
    """The text of a file that is plainly Unicode; None if it is not."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:200].count(0) > len(data[:200]) / 8:
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    return _decoded(data, encoding)


def decode_files(files: dict[str, bytes], encoding: str | None, problems: Problems) -> dict[str, str]:
    """Each file's text. A file that cannot be read is reported and left out."""
    texts = {name: text for name, data in files.items() if (text := marked_text(data)) is not None}
    legacy = {name: data for name, data in files.items() if name not in texts}
    if not legacy and encoding is None:
        return texts
    chosen = encoding or _choose(legacy, texts, problems)
    if chosen is None:
        return texts
    for name, data in files.items():
        other = _decoded(data, chosen)
        if name in legacy and other is None:
            problems.error(name, f"is neither Unicode nor {chosen}; save it as UTF-8, or correct the encoding setting")
        # A short legacy file can be valid UTF-8 by chance.
        elif other is not None and (name in legacy or _oddness(other) < _oddness(texts[name])):
            if name not in legacy and encoding is None:
                problems.note(name, f"read as {_LEGACY[chosen]} like the others; if that is wrong, set the encoding")
            texts[name] = other
    return texts


def _choose(legacy: dict[str, bytes], texts: dict[str, str], problems: Problems) -> str | None:
    known = {cell for text in texts.values() for cell in _foreign_cells(text)}
    scores = {}
    for encoding in _LEGACY:
        readings = [_decoded(data, encoding) for data in legacy.values()]
        if None not in readings:
            cells = _foreign_cells("\n".join(text or "" for text in readings))
            scores[encoding] = sum(-1 if cell in known else _is_odd(cell) for cell in cells) / max(len(cells), 1)
    where = ", ".join(legacy)
    best = min(scores, key=scores.__getitem__, default=None)
    if best is None or scores[best] > 0.5:
        from charset_normalizer import from_bytes

        guess = from_bytes(b"\n".join(legacy.values())[:200_000]).best()
        hint = f' (perhaps encoding = "{guess.encoding}")' if guess else ""
        problems.error(where, f"not Unicode, Windows-1252 or GBK; save as UTF-8, or set the encoding{hint}")
        return None
    sample = min(
        _foreign_cells(next(iter(legacy.values())).decode(best)), key=lambda cell: (len(cell), cell), default=""
    )
    advice = "if that is wrong, set the encoding, or save as UTF-8"
    problems.note(where, f"read as {_LEGACY[best]}, which gives '{sample}'; {advice}")
    return best


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _foreign_cells(text: str) -> set[str]:
    return set() if text.isascii() else {cell.strip() for cell in _CELL.findall(text) if not cell.isascii()}


def _oddness(text: str) -> int:
    return sum(map(_is_odd, _foreign_cells(text)))


def _is_odd(cell: str) -> bool:
    """Whether nobody would write this: rare signs, a run of accented letters, or rare Chinese inside a Latin word."""
    cell = cell.replace("\ufeff", "")
    for letter in cell:
        if not (letter.isascii() or letter in _COMMON_SIGNS or unicodedata.category(letter)[0] in "LM"):
            return True
        if "\u3400" <= letter <= "\u9fff" and not letter.encode("gb2312", "ignore") and re.search("[a-z]", cell):
            return True
    mixed_scripts = re.search("[\u0250-\u07ff]", cell) and len(cell) < 3
    return bool(mixed_scripts or re.search("[À-ÿ]{3}|^[À-ÿ]{2}$|[a-zß-ÿ][À-Þ]|[A-Za-z][\u3400-\u9fff][a-z]", cell))
