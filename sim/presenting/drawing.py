"""The look of every figure: narrow enough for a phone, and told apart by shape as well as by colour."""

import base64
import functools
import html
import io
import re
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import fontManager
from matplotlib.text import Text
from matplotlib.ticker import Formatter, MaxNLocator

from ...scenarios.reading.sources import user_path
from ..studies.interval import Interval

WIDTH = 5.0
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#777777")
"""Okabe and Ito's colours, which stay apart under the common kinds of colour blindness."""

_BREAKS = re.compile(r"(?<= )|(?<=\w[-_:,=/+])(?=[^\W\d])|(?<=[a-z])(?=[A-Z][a-z])")
"""Where a line may end: after a space, after a sign between words, and between the words of a ClassName."""

_SHOWN_DPI = 100
_MARKERS, _DASHES = "osD^vP*Xh", ("-", "--", "-.", ":")
_CHINESE_FONTS = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Noto Sans SC", "Source Han Sans SC", "Microsoft YaHei", "SimHei"),
    *("PingFang SC", "Hiragino Sans GB", "WenQuanYi Zen Hei", "WenQuanYi Micro Hei", "Arial Unicode MS"),
)


def style(index: int, **changes: Any) -> dict[str, Any]:
    look = {
        "color": COLOURS[index % 8],
        "marker": _MARKERS[index % 9],
        "linestyle": _DASHES[index % 4],
        "markersize": 5,
    }
    return look | changes


def plain(text: object, width: int = 22) -> str:
    """A user's text as a label: wrapped, cut if very long, and never read as mathematics."""
    text = str(text)
    lines = _wrapped(text, width if text.isascii() or max(text) < "\u2e80" else width // 2)
    return "\n".join(lines if len(lines) <= 3 else [*lines[:2], lines[2] + "…"]).replace("$", r"\$")


def _wrapped(text: str, width: int) -> list[str]:
    """A word is cut only if no line could hold it, and ``multi-period:fairness=fill`` is several words."""
    lines = [""]
    for word in _BREAKS.split(" ".join(text.split())):
        for start in range(0, len(word.rstrip()), width):
            piece = word[start:] if len(word.rstrip()) <= start + width else word[start : start + width]
            if len(lines[-1] + piece.rstrip()) > width:
                lines.append("")
            lines[-1] += piece
    return [line.rstrip() for line in lines]


class _Short(Formatter):
    """250k and 1.5M, with as many figures as keep the ticks apart."""

    def __call__(self, value: float, position: int | None = None) -> str:
        largest = max(map(abs, self.axis.get_view_interval())) if self.axis else abs(value)
        unit, suffix = next(
            (u, s) for u, s in ((1e9, "bn"), (1e6, "M"), (1e3, "k"), (1, "")) if largest >= max(u, 5000) or u == 1
        )
        return f"{round(value / unit, 9) + 0.0:,.8g}{suffix if value else ''}".replace("-", "−")


class _Picture(Figure):
    """A notebook shows it, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return _png(self)


class Figures(dict[str, Figure]):
    """Figures by name, which a notebook shows one after another."""

    def _repr_html_(self) -> str:
        return "".join(_image(figure, name) for name, figure in self.items())


def _png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def _image(figure: Figure, name: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(_png(figure)).decode()}"
    return f'<img alt="{html.escape(name)}" src="{source}" width="{_SHOWN_DPI * figure.get_figwidth():.0f}">'


def new_figure(height: float, rows: int = 1, columns: int = 1, **options: Any) -> tuple[Figure, list[Axes]]:
    figure: Figure = _Picture(figsize=(options.pop("width", WIDTH), height), dpi=150, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for each in axes:
        each.spines[["top", "right"]].set_visible(False)
        each.tick_params(labelsize=9, labelfontfamily=_fonts())
        each.set_axisbelow(True)
        for axis in (each.xaxis, each.yaxis):
            axis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10], min_n_ticks=3))
            axis.set_major_formatter(_Short())
    return figure, axes


def title(axes: Axes, text: str) -> None:
    axes.set_title(text, fontsize=10, loc="left")


def legend(figure: Figure, handles: Sequence[Any], names: Sequence[str]) -> None:
    columns = 1 if max(map(len, names)) > 26 else 2 if max(map(len, names)) > 12 else 3
    labels = [plain(name, 55) for name in names]
    figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)


def whiskers(intervals: Sequence[Interval]) -> list[list[float]]:
    """The lengths below and above each mean, as ``errorbar`` takes them."""
    below = [0.0 if each.low is None else max(each.mean - each.low, 0) for each in intervals]
    return [below, [0.0 if each.high is None else max(each.high - each.mean, 0) for each in intervals]]


def forest(
    axes: Axes, names: Sequence[str], intervals: Sequence[Interval], styles: Sequence[int] | None = None
) -> None:
    """A dot and a bar for each interval, top to bottom, against a line at zero."""
    for row, interval in enumerate(intervals):
        look = style(styles[row] if styles else 0, linestyle="none")
        axes.errorbar([interval.mean], [row], xerr=whiskers([interval]), capsize=3, **look)
    axes.axvline(0, color="#444444", linewidth=0.8)
    axes.set_yticks(range(len(names)), [plain(name) for name in names])
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.grid(axis="x", color="#E5E5E5")
    axes.margins(x=0.08)


def finished(figure: Figure) -> Figure:
    """Give every text the fonts that between them have Latin and Chinese letters."""
    for text in figure.findobj(Text):
        text.set_fontfamily(_fonts())
    return figure


@functools.cache
def _fonts() -> list[str]:
    installed = {font.name for font in fontManager.ttflist}
    return ["DejaVu Sans", *[name for name in _CHINESE_FONTS if name in installed][:1], "sans-serif"]


def as_svg(figure: Figure, name: str) -> str:
    """SVG for a page. Text stays text, so the reader's browser draws letters for which this machine has no font."""
    buffer = io.StringIO()
    with mpl.rc_context({"svg.fonttype": "none", "svg.hashsalt": name}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    return buffer.getvalue()[buffer.getvalue().index("<svg") :]


def save_figure(figure: Figure, path: Path) -> None:
    path = user_path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path)
