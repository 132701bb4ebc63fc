"""Plots as SVG images that a page can hold in itself."""

from __future__ import annotations

import base64
import contextlib
import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import attrs

from mechkit.model.paper import Plot
from mechkit.text import printable

# Okabe and Ito's colours, which stay apart under colour blindness.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#444444")
_DASHES = ("-", "--", "-.", ":")
_INCHES = 4.6
_LABEL_LENGTH = 56
_MOST_MARKERS, _MOST_POINTS = 30, 2000
_STYLE: Any = {
    # Users' names are text: never TeX, and drawn by the browser, which has every script's font.
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "mechkit",
    "font.size": 10,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#8a929c",
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e9ed",
    "legend.frameon": False,
}


@attrs.frozen
class Picture:
    """A plot's caption, and its image as a data URL."""

    caption: str
    url: str


@attrs.frozen
class Bar:
    """A value with the half-width of its interval. A `hatched` one is to be read with care."""

    label: str
    value: float
    margin: float
    hatched: bool


def line_plot(
    plot: Plot,
    margins: Mapping[str, Sequence[float]] | None = None,
    best: tuple[Any, float] | None = None,
) -> Picture:
    """The plot's lines, each in a band if it has `margins`. Its x values may be words."""
    with _canvas(2.9 + 0.2 * len(plot.lines)) as axes:
        handles = []
        for index, (name, (xs, ys)) in enumerate(plot.lines.items()):
            step = 1 + len(xs) // _MOST_POINTS
            kept = sorted({*range(0, len(xs), step), len(xs) - 1}) if len(xs) else []
            places = [_label(str(xs[i])) if isinstance(xs[i], str) else xs[i] for i in kept]
            heights = [_finite(ys[i]) for i in kept]
            colour = _COLOURS[index % len(_COLOURS)]
            # Lines often coincide, and only different dashes let both be seen.
            look = {"color": colour, "linestyle": _DASHES[index % len(_DASHES)], "markersize": 3.5}
            handles += axes.plot(places, heights, marker="o" * (len(xs) <= _MOST_MARKERS), **look)
            if margins and name in margins:
                band = [(_finite(ys[i]), _finite(margins[name][i])) for i in kept]
                low, high = ([y + side * margin for y, margin in band] for side in (-1, 1))
                axes.fill_between(places, low, high, color=colour, alpha=0.14, linewidth=0)
        if best:
            point = (_label(best[0]) if isinstance(best[0], str) else best[0], best[1])
            axes.plot(*point, "o", color="#1c2430", markersize=9, fillstyle="none")
            axes.annotate("best", point, (0, 9), textcoords="offset points", ha="center")
            axes.margins(y=0.14)
        axes.set(xlabel=_wrapped(plot.x_label, 50), ylabel=_wrapped(plot.y_label, 32))
        axes.grid(True)
        if handles:
            # Before 3.10, Matplotlib drops an entry whose label starts with an underscore.
            blanks = [""] * len(handles)
            legend = axes.figure.legend(handles, blanks, loc="outside lower left", fontsize=9)
            for text, name in zip(legend.get_texts(), plot.lines, strict=True):
                text.set_text(_label(name))
        return Picture(plot.title, _url(axes))


def bar_plot(title: str, bars: Sequence[Bar], optimum: float | None, name: str) -> Picture:
    """A bar for each value, under its label so that long names need no room at the side."""
    with _canvas(0.55 + 0.52 * len(bars)) as axes:
        for place, bar in enumerate(bars):
            look = {"facecolor": "#f6dcc8", "edgecolor": _COLOURS[1], "hatch": "////"}
            look = look if bar.hatched else {"facecolor": "#7db7dc"}
            axes.barh(place, _finite(bar.value), height=0.38, linewidth=0, **look)
            if bar.margin:
                axes.errorbar(bar.value, place, xerr=bar.margin, color="#1c2430", capsize=3)
            axes.text(0.01, place - 0.26, _label(bar.label), transform=axes.get_yaxis_transform())
        if optimum is not None:
            axes.axvline(optimum, color="#1c2430", linestyle="--", linewidth=1)
            axes.annotate(
                name,
                (optimum, 1.01),
                xycoords=axes.get_xaxis_transform(),
                ha="right",
                va="bottom",
                fontsize=9,
            )
        axes.set(yticks=[], ylim=(len(bars) - 0.6, -0.7))
        axes.locator_params(axis="x", nbins=6)
        axes.spines["left"].set_visible(False)
        axes.grid(True, axis="x")
        return Picture(title, _url(axes))


@contextlib.contextmanager
def _canvas(height: float) -> Iterator[Any]:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        yield Figure(figsize=(_INCHES, height), layout="constrained").subplots()


def _url(axes: Any) -> str:
    image = io.BytesIO()
    axes.figure.savefig(image, format="svg", metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()


def _finite(value: float) -> float:
    return float(value) if math.isfinite(value) else math.nan


def _label(text: str) -> str:
    line = " ".join(printable(text).split())
    return line if len(line) <= _LABEL_LENGTH else f"{line[:32]}…{line[33 - _LABEL_LENGTH :]}"


def _wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width)
