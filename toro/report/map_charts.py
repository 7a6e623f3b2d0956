"""A map's results as contours over two columns, or as curves along one, with the region that slips."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from toro.arrays import Array
from toro.io.results.stored_folder import Columns
from toro.io.results.sweep_table import OK
from toro.quantities import Quantity
from toro.report import charts
from toro.report.charts import Chart
from toro.report.sweep_keys import VariedKey
from toro.studies.duty.files import MAP_COLUMNS, SLIP, UNSURE_LIFE
from toro.units import HOURS, PER_CENT

_LEVELS, _MOST_DECADES = 10, 8
_FEW_DECADES, _LINEAR_DECADES = 3, 0.6  # within which levels go as 1, 2 and 5, and in even steps
_RING: dict[str, Any] = {"ls": "", "marker": "o", "ms": 7, "mfc": "none", "mec": "black", "clip_on": False}


def sheet(
    keys: Sequence[VariedKey],
    rows: NDArray[np.intp],
    results: Sequence[tuple[Quantity, Array]],
    table: Columns,
    statuses: NDArray[Any],
    held: str,
) -> Chart | None:
    """Draw some ``rows``, in which only one or two ``keys`` vary. ``held`` tells of the others."""
    if not results:
        return None
    figure, all_axes = charts.panels(len(results), height=3.1)
    slips, failed = statuses[rows] == SLIP, ~np.isin(statuses[rows], (OK, SLIP))
    unsure = table["life_error"][rows] > UNSURE_LIFE
    x, order = keys[0].x[rows], np.argsort(keys[0].x[rows])
    for axes, (quantity, values) in zip(all_axes, results, strict=True):
        circled = unsure & (quantity.unit == HOURS)
        if len(keys) == 1:
            charts.curves(
                axes, x[order], {"": values[rows][order]}, quantity, marker=charts.marker_for(len(x))
            )
            axes.plot(x[circled], charts.in_unit(values, quantity)[rows][circled], in_layout=False, **_RING)
            for where, marker in ((slips, "s"), (failed, "x")):
                charts.edge_marks(axes, x[where], 0.0, marker=marker, color=charts.FAILED, markersize=6)
        else:
            _contours(axes, keys, rows, charts.in_unit(values, quantity), quantity)
            _mark_slip(axes, keys, _on_grid(keys, rows, table["slip_margin"]))
            axes.plot(x[circled], keys[1].x[rows][circled], in_layout=False, **_RING)
            for where, marker, colour, size in (
                (statuses[rows] == OK, ".", "#333333", 2),
                (slips, "s", charts.FAILED, 3),
                (failed, "x", charts.FAILED, 6),
                (charts.is_unlimited(values[rows]), "^", charts.GUIDE["color"], 6),
            ):
                axes.plot(
                    x[where],
                    keys[1].x[rows][where],
                    marker,
                    color=colour,
                    markersize=size,
                    clip_on=False,
                    in_layout=False,
                )
            keys[1].label(axes.yaxis)
        keys[0].label(axes.xaxis)
    is_unlimited = any(charts.is_unlimited(values[rows]).any() for _, values in results)
    return Chart(
        figure,
        f"At {held}." if held else "",
        "Each dot was solved. Pressure and film are those of the harsher contact, and a life is for running at that "
        "point alone. The overall efficiency counts rolling and bearing loss too.",
        f"Red squares{' and hatching' * (len(keys) - 1)} mark slip." if slips.any() else "No point slips.",
        "Red crosses mark points that failed." if failed.any() else "",
        "A circled life may be less than half as long, as its finish was interpolated."
        if unsure.any()
        else "",
        "Triangles mark unlimited life." if is_unlimited else "",
    )


def _on_grid(keys: Sequence[VariedKey], rows: NDArray[np.intp], values: Array) -> Any:
    grid = np.full((len(keys[1].levels), len(keys[0].levels)), np.nan)
    grid[keys[1].codes[rows], keys[0].codes[rows]] = values[rows]
    return np.ma.masked_invalid(grid)


def _contours(
    axes: Axes, keys: Sequence[VariedKey], rows: NDArray[np.intp], shown: Array, quantity: Quantity
) -> None:
    """Every sheet of a map has the same levels. A life is interpolated in its logarithm."""
    axes.set_title(quantity.label)
    axes.grid(False)
    shown = np.log10(shown) if quantity.log else shown
    grid, known = _on_grid(keys, rows, shown), shown[np.isfinite(shown)]
    if not grid.count():
        return
    low, high = float(known.min()), float(known.max())
    if quantity.log:
        high = min(high, low + _MOST_DECADES)
    elif quantity is MAP_COLUMNS["slip_margin"]:  # which falls far below zero, where the hatching says enough
        low = max(low, min(2 * high, 0))
    elif quantity.unit is PER_CENT:
        low = charts.lowest_efficiency(known)
    levels = contour_levels(low, max(high, low + 1e-3 * (abs(low) or 1)), log=quantity.log)
    norm = BoundaryNorm(levels, 256, extend="both")
    look: dict[str, Any] = {"cmap": colormaps["viridis"], "norm": norm}
    places = keys[0].places, keys[1].places
    # Contours need three solved points side by side, so each point has its own colour beneath them.
    axes.scatter(keys[0].x[rows], keys[1].x[rows], 30, shown[rows], zorder=0, **look)
    filled = axes.contourf(*places, grid, levels, extend="both", **look)
    if len(crossed := levels[(levels > grid.min()) & (levels < grid.max())]):
        axes.contour(*places, grid, crossed, colors="white", linewidths=0.5, linestyles="solid")
    bar = axes.figure.colorbar(filled, ax=axes, pad=0.02)
    if quantity.log:
        bar.set_ticks(levels.tolist(), labels=[charts.power_of_ten(10**level) for level in levels])
    axes.set(xlim=places[0][[0, -1]], ylim=places[1][[0, -1]])


def contour_levels(low: float, high: float, *, log: bool) -> Array:
    """Return round levels that span a range. With ``log``, it and they are the logarithms of round values."""
    locator = MaxNLocator(_LEVELS, steps=[1, 2, 5, 10], integer=log and high - low > _FEW_DECADES)
    if not log or high - low > _FEW_DECADES:
        return np.asarray(locator.tick_values(low, high))
    if high - low < _LINEAR_DECADES:
        return np.log10(locator.tick_values(10**low, 10**high))
    ladder = np.add.outer(np.arange(np.floor(low), high + 1), np.log10([1, 2, 5])).ravel()
    return ladder[ladder.searchsorted(low, "right") - 1 : ladder.searchsorted(high) + 1]


def _mark_slip(axes: Axes, keys: Sequence[VariedKey], margins: Any) -> None:
    if margins.count() and margins.min() < 0:
        places, levels = (keys[0].places, keys[1].places), [margins.min() - 1, 0]
        region = axes.contourf(*places, margins, levels, colors="none", hatches=["///"])
        region.set(edgecolor=charts.FAILED, linewidth=1.2)
