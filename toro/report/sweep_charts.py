"""A sweep's results against its keys: curves for one, maps for two, and cuts through more."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.quantities import Quantity, shared_axis
from toro.report import charts
from toro.report.charts import Chart
from toro.report.sweep_keys import VariedKey, central_point

_MOST_CURVES = 8  # in a family
_MOST_MAPS = 8
_CUT_PANELS = 3


@dataclass(frozen=True)
class Panel:
    """Results that share an axis, by their names."""

    quantities: dict[str, Quantity]  # also of those that have no values
    series: dict[str, Array]

    @property
    def varies(self) -> bool:
        ends = [(np.nanmin(values), np.nanmax(values)) for values in self.series.values()]
        return not all(math.isclose(low, high, rel_tol=1e-9) for low, high in ends)

    @property
    def quantity(self) -> Quantity:
        return shared_axis(list(self.quantities.values()))[0]

    def labelled(self, rows: Any) -> dict[str, Array]:
        """Return some rows of each result, by the words that tell it from the others."""
        labels = dict(zip(self.quantities, shared_axis(list(self.quantities.values()))[1], strict=True))
        return {labels[name]: values[rows] for name, values in self.series.items()}


def sweep_charts(keys: Sequence[VariedKey], panels: Sequence[Panel], failed: Mask) -> dict[str, list[Chart]]:
    """Return the charts under their headings."""
    keys = [key for key in keys if len(key.levels) > 1]
    panels = [panel for panel in panels if panel.varies] or panels
    if not keys or not panels:
        return {}
    if len(keys) == 1:
        return {"Curves": [_curves(keys[0], panels, failed)]}
    if len(keys) == 2 and all(np.isfinite(key.places).all() for key in keys):
        first, second = sorted(keys, key=lambda key: (not key.is_numeric, -len(key.levels)))
        drawn = {"Maps": [_maps(first, second, panels, failed)]}
        if _fills_grid(first, second) and len(second.levels) <= _MOST_CURVES:
            drawn["Curves"] = [_families(first, second, panels)]
        return drawn
    return {"Each key in turn": [_cut(key, keys, panels[:_CUT_PANELS], failed) for key in keys]}


def _curves(key: VariedKey, panels: Sequence[Panel], failed: Mask) -> Chart:
    figure, all_axes = charts.panels(len(panels), 2 if len(panels) in (1, 2, 4) else 3, 2.7)
    for axes, panel in zip(all_axes, panels, strict=True):
        _draw_along(axes, key, np.arange(len(failed)), panel, failed)
    return Chart(figure, f"Results against {key.name}.", _left_out(key), _crosses(failed))


def _draw_along(axes: Axes, key: VariedKey, rows: NDArray[np.intp], panel: Panel, failed: Mask) -> None:
    order = rows[np.argsort(key.x[rows], kind="stable")]
    charts.curves(axes, key.x[order], panel.labelled(order), panel.quantity, **_line_style(key, len(order)))
    for line, marker in zip((line for line in axes.lines if line.get_marker() == "o"), "osDv", strict=False):
        line.set(marker=marker, fillstyle="full" if marker == "o" else "none")
    _finish_axes(axes, key, key.x[order][failed[order]])


def _finish_axes(axes: Axes, key: VariedKey, failures: Array) -> None:
    if len(failures):
        charts.edge_marks(axes, np.unique(failures), 0.0, marker="x", color=charts.FAILED, ms=6)
    key.label(axes.xaxis)
    charts.legend(axes)


def _line_style(key: VariedKey, count: int) -> dict[str, Any]:
    if not key.is_numeric:  # nothing lies between two words
        return {"linestyle": "", "marker": "o", "markersize": 6}
    return {"marker": charts.marker_for(count)}


def _each_result(panels: Sequence[Panel]) -> Iterator[tuple[Quantity, Array]]:
    """Yield the results one by one, but for those that nearly repeat another of their panel."""
    for panel in panels:
        pairs = combinations(panel.series.items(), 2)
        twins = {name for (_, a), (name, b) in pairs if np.allclose(a, b, rtol=0.01, atol=0, equal_nan=True)}
        yield from (
            (panel.quantities[name], values) for name, values in panel.series.items() if name not in twins
        )


def _fills_grid(first: VariedKey, second: VariedKey) -> bool:
    return len(first.levels) * len(second.levels) <= 2 * len(first.codes) and len(first.codes) > 2


def _maps(first: VariedKey, second: VariedKey, panels: Sequence[Panel], failed: Mask) -> Chart:
    results = list(_each_result(panels))[:_MOST_MAPS]
    figure, all_axes = charts.panels(len(results), height=3.1)
    x, y, on_grid = first.x, second.x, _fills_grid(first, second)
    for axes, (quantity, values) in zip(all_axes, results, strict=True):
        shown = charts.in_unit(values, quantity)
        scale = charts.colour_scale(shown, quantity)
        if on_grid:
            grid = np.full((len(first.levels), len(second.levels)), np.nan)
            grid[first.codes, second.codes] = shown
            charts.cells(axes, first.edges(), second.edges(), grid, scale)
        else:
            some = slice(None, None, len(x) // charts.MOST_DOTS + 1)
            size = min(max(4000 / len(x), 6), 70)
            axes.scatter(x[some], y[some], size, shown[some], **charts.painted(scale))
        for where, marker, colour in (
            (failed, "x", charts.FAILED),
            (charts.is_unlimited(values), "^", "#55606c"),
        ):
            axes.plot(
                x[where], y[where], marker, color=colour, markersize=6 if len(x) < 900 else 2, rasterized=True
            )
        if np.isfinite(shown).any():
            charts.colour_bar(axes, scale, Quantity(quantity.unit.symbol, log=quantity.log), shown)
        axes.set_title(quantity.words)
        first.label(axes.xaxis)
        second.label(axes.yaxis)
    caption = f"Each {'cell' if on_grid else 'dot'} is one point of the sweep; nothing is interpolated."
    unlimited = any(charts.is_unlimited(values).any() for _, values in results)
    return Chart(figure, caption, _crosses(failed), "Triangles mark unlimited life." if unlimited else "")


def _families(first: VariedKey, second: VariedKey, panels: Sequence[Panel]) -> Chart:
    results = list(_each_result(panels))[:_MOST_MAPS]
    figure, all_axes = charts.panels(len(results), height=2.7)
    count = len(second.levels)
    colours = list(colormaps["viridis"](np.linspace(0, 0.85, count))) if second.is_numeric else charts.COLOURS
    for axes, (quantity, values) in zip(all_axes, results, strict=True):
        grid = np.full((count, len(first.levels)), np.nan)
        grid[second.codes, first.codes] = values
        series = {f"{level}": row for level, row in enumerate(grid)}
        charts.curves(
            axes, first.places, series, quantity, colours=colours, **_line_style(first, grid.shape[1])
        )
        first.label(axes.xaxis)
    drawn = {str(line.get_label()): line for axes in all_axes for line in axes.lines}
    levels = [level for level in range(count) if f"{level}" in drawn]
    figure.legend(
        [drawn[f"{level}"] for level in levels],
        [" " + charts.short(second.word(level)) for level in levels],
        title=second.quantity.label,
        loc="outside upper center",
        ncols=count if second.is_numeric else 4,
    )
    caption = f"The same points against {first.name}, for each value of {second.name}."
    return Chart(figure, caption, "Triangles on top mark unlimited life." if "unlimited" in drawn else "")


def _cut(key: VariedKey, keys: Sequence[VariedKey], panels: Sequence[Panel], failed: Mask) -> Chart:
    others = [other for other in keys if other is not key]
    centre = central_point(others, ~failed)
    rows = np.flatnonzero(np.all([other.codes == other.codes[centre] for other in others], axis=0))
    has_line = np.isfinite(key.x[rows]).sum() > 1
    figure, all_axes = charts.panels(len(panels), _CUT_PANELS, 2.6)
    some = slice(None, None, len(failed) // charts.MOST_DOTS + 1)
    for axes, panel in zip(all_axes, panels, strict=True):
        if has_line:
            _draw_along(axes, key, rows, panel, failed)
            every = charts.in_unit(np.array(list(panel.series.values()))[:, some], panel.quantity)
            axes.autoscale(axis="y")
            axes.plot(key.x[some], every.T, ".", color="#b8c0c9", zorder=1, rasterized=True)
            charts.label_y(axes, panel.quantity, every)
        else:
            series = panel.labelled(some)
            charts.curves(
                axes, key.x[some], series, panel.quantity, linestyle="", marker="o", rasterized=True
            )
            _finish_axes(axes, key, key.x[some][failed[some]])
    if not has_line:
        caption = f"All points against {key.name}. The other keys vary too."
        return Chart(figure, caption, _left_out(key), _crosses(failed))
    held = ", ".join(other.setting(other.codes[centre]) for other in others)
    caption = f"Against {key.name}, with {held}. Grey dots are the other points."
    return Chart(figure, caption, _left_out(key), _crosses(failed[rows]))


def _crosses(failed: Mask) -> str:
    return "Red crosses mark points that failed." if failed.any() else ""


def _left_out(key: VariedKey) -> str:
    return (
        "Points that leave this key as the case has it are not drawn." if np.isnan(key.places).any() else ""
    )
