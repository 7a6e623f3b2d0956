"""The look of every chart: panels, curves and maps with units, and logarithmic axes without mathtext."""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.figure import Figure

from toro.arrays import Array, Mask
from toro.quantities import LIFE_HOURS, Quantity

WIDTH = 10.0  # inches, which the page scales to its own width
# Okabe and Ito's
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
# Even in lightness, pale where there is no load, and short of black, which hides detail in print.
LOAD_COLOURS = ListedColormap(colormaps["magma_r"](np.linspace(0, 0.84, 256)))
DASHES = ("-", "--", "-.", ":")  # so that curves differ in grey print too
GUIDE: dict[str, Any] = {"color": "#55606c", "linewidth": 0.9, "linestyle": ":"}
FAILED = "#b00020"
_MOST_MARKERS = 60
MOST_DOTS = 5000
_MOST_VERTICES = 3000
_MOST_DECADES = 8  # that a few lives near the fatigue limit may stretch a colour scale to
_OUTLYING = 8  # per cent of the efficiencies, which may lie below their colour scale
_MOST_SPREAD = 5  # that scale spans at most so many times the way from their median to their highest
_ENDLESS = 1e100  # a life beyond this is drawn as unlimited
_IDLE_ID = re.compile(r'(<(?:g|image)\b[^>]*?) id="[^"]*"')  # nothing refers to these, and they repeat
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_STYLE = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "svg.fonttype": "none",
    "figure.constrained_layout.w_pad": 0.09,
    "figure.constrained_layout.h_pad": 0.08,
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e3e7eb",
    "legend.fontsize": 8,
    "legend.edgecolor": "none",
    "lines.markersize": 3.5,
    "savefig.dpi": 170,
}


class Chart:
    def __init__(self, figure: Figure, *sentences: str) -> None:
        """The caption is made of those ``sentences`` that are not empty."""
        self.figure, self.caption = figure, " ".join(filter(None, sentences))


@contextmanager
def chart_style() -> Iterator[None]:
    """Draw and save within this block, whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The browser draws the text, and has the letters that Matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
        yield


def svg_of(figure: Figure, identity: str) -> str:
    """Return a figure as an element of a page, the same each time, with ids that no other figure has."""
    text = io.StringIO()
    with matplotlib.rc_context({"svg.hashsalt": identity}):
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    opening = re.search(r'<svg [^>]*(viewBox="[^"]*")[^>]*>', svg)
    assert opening
    return f'<svg role="img" {opening[1]}>' + _IDLE_ID.sub(r"\1", svg[opening.end() :])


def panels(count: int, columns: int = 2, height: float = 2.9) -> tuple[Figure, list[Axes]]:
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(WIDTH, rows * height), layout="constrained")
    grid = figure.add_gridspec(rows, columns)
    return figure, [figure.add_subplot(grid[divmod(at, columns)]) for at in range(count)]


def short(text: str, most: int = 28) -> str:
    """Fit a user's word to a chart. Paths differ mostly at their ends."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text if len(text) <= most else f"{text[: most // 3]}…{text[most // 3 + 1 - most :]}"


def wrapped(label: str, width: int = 34) -> str:
    """Break a label into lines, but not within its unit."""
    held = re.sub(r"\([^()]*\)$", lambda unit: unit[0].replace(" ", "\0"), label)
    return textwrap.fill(held, width, break_long_words=False, break_on_hyphens=False).replace("\0", " ")


def log_ticks(axis: Axis) -> None:
    axis.set_major_locator(_LogTicks())
    axis.set_major_formatter(_LogLabels())
    axis.set_minor_locator(ticker.NullLocator())


def label_x(axes: Axes, quantity: Quantity) -> None:
    axes.set_xlabel(wrapped(quantity.label, 44))
    if quantity.log:
        axes.set_xscale("log")
        log_ticks(axes.xaxis)
    else:
        axes.xaxis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))


def label_y(axes: Axes, quantity: Quantity, shown: Array) -> None:
    """Set the axis for the values ``shown``. A spread that is only rounding is not blown up to fill it."""
    axes.set_ylabel(wrapped(quantity.label))
    shown = shown[np.isfinite(shown)]
    if not shown.size:
        axes.yaxis.set_major_locator(ticker.NullLocator())
        return
    axes.yaxis.set_major_locator(ticker.AutoLocator())
    if limits := _widened(float(shown.min()), float(shown.max())):
        axes.set_ylim(limits)
    if quantity.log:
        axes.set_yscale("log")
        log_ticks(axes.yaxis)


def in_unit(values: Array, quantity: Quantity) -> Array:
    """Return stored values as they are drawn, with NaN for what has no place on the axis."""
    values = np.asarray(values, np.float64)
    fits = (np.abs(values) < _ENDLESS) & ((values > 1 / _ENDLESS) | (not quantity.log))
    return np.where(fits, values, np.nan) * quantity.factor


def is_unlimited(values: Array) -> Mask:
    return np.asarray(values, np.float64) >= _ENDLESS


def curves(
    axes: Axes,
    x: Array,
    series: Mapping[str, Array],
    quantity: Quantity,
    *,
    colours: Sequence[Any] = COLOURS,
    **style: Any,
) -> None:
    """Draw stored values against ``x``, which is in its unit already. An unlimited life is a mark on top."""
    shown, endless = [np.empty(0)], False
    for at, (label, values) in enumerate(series.items()):
        colour = colours[at % len(colours)]
        if np.isnan(values).all():
            continue
        shown.append(in_unit(values, quantity))
        kept = _extremes(shown[-1])
        line = {"color": colour, "linestyle": DASHES[at % len(DASHES)], "label": label} | style
        axes.plot(x[kept], shown[-1][kept], **line)
        if (unlimited := is_unlimited(values) & np.isfinite(x)).any():
            edge_marks(axes, x[unlimited], 1.0, marker="^", color=colour, markersize=7 - 2 * (at % 2))
            endless = True
    if endless:
        axes.plot([], [], "^", color=GUIDE["color"], markersize=6, label="unlimited")
    label_y(axes, quantity, np.concatenate(shown))


def plot(
    axes: Axes, x: Array, against: Quantity, series: Mapping[str, Array], quantity: Quantity, **style: Any
) -> None:
    """Fill a panel with curves of stored values against stored values, its labels and its legend."""
    curves(axes, in_unit(x, against), series, quantity, **style)
    label_x(axes, against)
    legend(axes)


def marker_for(count: int) -> str:
    return "o" if count <= _MOST_MARKERS else ""


def lives_chart(hours: Mapping[str, float], caption: str) -> Chart | None:
    """Compare the lives of some parts, on a scale of whole decades."""
    if not hours:
        return None
    figure, (axes,) = panels(1, 1, 0.8 + 0.33 * len(hours))
    lives = np.clip(list(hours.values()), 1 / _ENDLESS, _ENDLESS)
    start, end = 10 ** np.floor(np.log10(lives.min() / 2)), 10 ** np.ceil(np.log10(2 * lives.max()))
    colours = [COLOURS[part == "System"] for part in hours]
    bars = axes.barh(list(hours), lives - start, 0.55, left=start, color=colours)
    axes.bar_label(bars, [LIFE_HOURS.number(life, 3) for life in hours.values()], padding=4)
    label_x(axes, LIFE_HOURS)
    axes.set_xlim(start, end)
    axes.invert_yaxis()
    axes.grid(False, axis="y")
    return Chart(figure, caption)


def edge_marks(axes: Axes, x: Array, height: float, **style: Any) -> None:
    """Mark places along x at a share of the panel's height."""
    if not len(x := np.unique(x[np.isfinite(x)])):
        return
    x = x[:: len(x) // 400 + 1]
    axes.plot(x, np.full(len(x), height), ls="", transform=axes.get_xaxis_transform(), clip_on=False, **style)


def legend(axes: Axes, **options: Any) -> None:
    """Name whatever has a label, even one that starts with an underscore, as a user's word may."""
    named = [
        artist
        for artist in (*axes.lines, *axes.patches)
        if not re.fullmatch(r"(_child\d+|_nolegend_)?", str(artist.get_label()))
    ]
    if named:
        labels = [re.sub("^_", " _", str(artist.get_label())) for artist in named]
        axes.legend(named, labels, **options)


def colour_scale(shown: Array, quantity: Quantity, colours: Colormap | str = "viridis") -> ScalarMappable:
    finite = shown[np.isfinite(shown)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (1.0, 10.0)
    low, high = _widened(low, high) or (low, high)
    if not quantity.log:
        return ScalarMappable(Normalize(low, high), colours)
    if high > (top := low * 10**_MOST_DECADES):
        high = max(top, float(np.percentile(finite, 95, method="lower")))
    return ScalarMappable(LogNorm(low, high), colours)


def lowest_efficiency(known: Array) -> float:
    """Return where a colour scale starts. Efficiency falls to nothing with the torque, and would flatten the rest."""
    high, usual = known.max(), np.median(known[known > 0] if (known > 0).any() else known)
    return float(max(np.percentile(known, _OUTLYING), high - _MOST_SPREAD * (high - usual)))


def painted(scale: ScalarMappable) -> dict[str, Any]:
    """Return the options that colour an artist by a scale, as pixels: a map has too many cells for shapes."""
    return {"norm": scale.norm, "cmap": scale.cmap, "rasterized": True}


def colour_bar(axes: Axes | Sequence[Axes], scale: ScalarMappable, quantity: Quantity, shown: Array) -> None:
    first = axes if isinstance(axes, Axes) else axes[0]
    low, high = scale.get_clim()
    extend = "max" if (shown > high).any() else "min" if (shown < low).any() else "neither"
    bar = first.figure.colorbar(scale, ax=axes, extend=extend, pad=0.02)
    bar.set_label(wrapped(quantity.label, 40))
    if quantity.log:
        log_ticks(bar.ax.yaxis)


def cells(axes: Axes, x: Array, y: Array, shown: Array, scale: ScalarMappable) -> None:
    """Colour a grid of cells. ``shown`` runs over x, then y, and these are the cells' centres or edges."""
    axes.grid(False)
    axes.pcolormesh(x, y, np.ma.masked_invalid(shown.T), **painted(scale))


def _widened(low: float, high: float) -> tuple[float, float] | None:
    size = max(abs(low), abs(high))
    if high - low > 1e-3 * size:
        return None
    return (low - 0.02 * size, high + 0.02 * size) if size else (-1.0, 1.0)


def _extremes(values: Array) -> Any:
    """Return which points of a curve to draw: of a long one, each short stretch's lowest and highest."""
    if len(values) <= _MOST_VERTICES:
        return slice(None)
    width = math.ceil(2 * len(values) / _MOST_VERTICES)
    stretches = np.pad(values, (0, -len(values) % width), constant_values=np.nan).reshape(-1, width)
    lowest = np.where(np.isnan(stretches), np.inf, stretches).argmin(axis=1)
    highest = np.where(np.isnan(stretches), -np.inf, stretches).argmax(axis=1)
    starts = width * np.arange(len(stretches))
    return np.unique(np.concatenate(([0, len(values) - 1], starts + lowest, starts + highest)))


class _LogTicks(ticker.Locator):
    """Decades over a wide range, and round numbers over a narrow one."""

    def __call__(self) -> Sequence[float]:
        assert self.axis
        low, high = sorted(self.axis.get_view_interval())
        decades = math.log10(high / low) if low > 0 else 0.0
        if decades > 0.8:
            locator: ticker.Locator = ticker.LogLocator(subs=(1,) if decades > 2.5 else (1, 2, 5), numticks=7)
        else:
            locator = ticker.MaxNLocator(5, steps=[1, 2, 5, 10])
        return [tick for tick in locator.tick_values(low, high) if low * 0.999 <= tick <= high * 1.001]


def power_of_ten(value: float) -> str:
    digits, _, power = f"{value:.4e}".partition("e")
    return f"{float(digits):g}×10{str(int(power)).translate(_RAISED)}".removeprefix("1×")


class _LogLabels(ticker.Formatter):
    """Plain numbers if they suit every tick, and otherwise powers of ten."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return power_of_ten(x)

    def format_ticks(self, values: list[float]) -> list[str]:
        is_plain = all(1e-3 <= value < 1e6 for value in values)
        return [f"{value:g}" if is_plain else self(value) for value in values]
