"""The report of a fit: measured points against the fitted curves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from toro.arrays import Array
from toro.io.outputs import SUMMARY
from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.quantities import Quantity
from toro.report import charts
from toro.report.charts import Chart
from toro.report.page import Listing, Page, Table
from toro.report.summaries import add_input, start_page
from toro.studies.fit import results
from toro.studies.fit.results import CONDITION_QUANTITIES, FIT_RESULTS, FIT_TABLE, MEASURED, OIL_FILE, SLIDING

_POINT, _MISFIT = Quantity("Point"), results.FIT_COLUMNS["misfit"]
_SAME, _SAME_TEMPERATURE = 0.05, 2.5  # a relative gap, and one in K, that a rig's scatter does not leave
_CURVES_A_PANEL, _MOST_PANELS = 3, 12
_WIDE = 30  # the ratio of an axis's ends, from which it is logarithmic


@dataclass(frozen=True, eq=False)
class _Curve:
    rows: NDArray[np.intp]  # of the table, by rising x
    label: str


def fit_page(stored: StoredFolder) -> Page:
    keys = [name for name in stored.text(FIT_TABLE).partition("\n")[0].split(",") if "." in name]
    table = stored.columns(
        FIT_TABLE,
        ["point", "measured", "fitted", "misfit", *CONDITION_QUANTITIES],
        texts=["file", "quantity", *keys],
        finite=["point", "measured"],
    )
    if table.rows != stored.number("points") or not set(table.texts["quantity"]) <= MEASURED.keys():
        raise damaged(stored.path / FIT_TABLE, "it does not have the summary's points")
    free = results.free_keys(stored.summary)
    values = {
        name: stored.number(name) for name in (*FIT_RESULTS, *free, *(key + results.ERROR for key in free))
    }
    if any(values[name] is None for name in free):
        raise damaged(stored.file(SUMMARY), "a free key has no value")
    page = start_page("Fit", stored, values, FIT_RESULTS, *(name for name in FIT_RESULTS if values[name]))
    page.add("Fitted keys", [Table(results.key_rows(values), ["Key", "Value", "Standard error"])])
    page.add(
        "Measured and fitted", *(_chart(table, quantity, keys) for quantity in MEASURED), _misfits(table)
    )
    if OIL_FILE in stored:
        page.add("The fitted oil", Listing(stored.text(OIL_FILE).partition("\n\n")[2].strip()))
    add_input(page, stored)
    return page


def _chart(table: Columns, quantity: str, keys: Sequence[str]) -> Chart | None:
    """Draw one kind of measurement against the condition that varies most, with a curve for each of the rest."""
    rows = np.flatnonzero(np.array(table.texts["quantity"]) == quantity)
    if not len(rows):
        return None
    levels = {name: _levels(name, table[name][rows]) for name in CONDITION_QUANTITIES}
    along = max(levels, key=lambda name: (levels[name].max(), name == SLIDING))
    along = along if levels[along].max() else "point"
    curves = list(_curves(table, rows, along, levels, keys))
    x, shown = table[along], CONDITION_QUANTITIES.get(along, _POINT)
    is_wide = along not in ("point", results.TEMPERATURE) and 0 < _WIDE * x[rows].min() < x[rows].max()
    groups = [curves[at : at + _CURVES_A_PANEL] for at in range(0, len(curves), _CURVES_A_PANEL)]
    caption = "Dots are measured. Lines join the fitted values, each of which is a full solution."
    if len(groups) > _MOST_PANELS or 2 * len(curves) > len(rows) > _CURVES_A_PANEL:
        figure, (axes,) = charts.panels(1, 1, 3.2)
        _draw(axes, table, table["point"], _POINT, [_Curve(rows, "")], MEASURED[quantity])
        return Chart(
            figure, f"{caption} These points do not fall into a few curves, so they go by their numbers."
        )
    figure, all_axes = charts.panels(len(groups), min(len(groups), 2), 3.2)
    for axes, group in zip(all_axes, groups, strict=True):
        _draw(axes, table, x, replace(shown, log=bool(is_wide)), group, MEASURED[quantity])
    return Chart(figure, caption)


def _levels(name: str, values: Array) -> NDArray[np.intp]:
    """Number the values that a condition was set to. Those that differ by a rig's scatter share a number."""
    distinct, places = np.unique(np.nan_to_num(values), return_inverse=True)
    gaps = _SAME_TEMPERATURE if name == results.TEMPERATURE else _SAME * np.abs(distinct[1:])
    return np.append(0, np.cumsum(np.diff(distinct) > gaps))[places]


def _curves(
    table: Columns,
    rows: NDArray[np.intp],
    along: str,
    levels: dict[str, NDArray[np.intp]],
    keys: Sequence[str],
) -> Iterator[_Curve]:
    words = {name: np.array(table.texts[name])[rows] for name in ("file", *keys)}
    words = {name: column for name, column in words.items() if len(set(column)) > 1}
    held = [name for name in reversed(levels) if name != along and not np.isnan(table[name][rows]).all()]
    codes = [
        *(np.unique(column, return_inverse=True)[1] for column in words.values()),
        *(levels[name] for name in held),
    ]
    numbers = np.unique(np.column_stack(codes), axis=0, return_inverse=True)[1].ravel()
    for number in range(numbers.max() + 1):
        own = rows[numbers == number]
        parts = [_setting(name, float(np.median(table[name][own]))) for name in reversed(held)]
        parts += [charts.short(column[numbers == number][0]) for column in words.values()]
        yield _Curve(own[np.argsort(table[along][own], kind="stable")], ", ".join(filter(None, parts)))


def _setting(name: str, value: float) -> str:
    quantity = CONDITION_QUANTITIES[name]
    number = float(f"{value * quantity.factor:.3g}")
    return f"{number:g} {quantity.unit.symbol}{' slide-roll' if name == SLIDING else ''}"


def _draw(
    axes: Axes, table: Columns, x: Array, against: Quantity, curves: Sequence[_Curve], quantity: Quantity
) -> None:
    x = x * against.factor
    for curve, colour, marker, dashes in zip(curves, charts.COLOURS, "os^", charts.DASHES, strict=False):
        measured, fitted = table["measured"][curve.rows], table["fitted"][curve.rows]
        places, failed = x[curve.rows], np.isnan(fitted)
        size = 4 if charts.marker_for(len(places)) else 2
        axes.plot(places, measured, marker, color=colour, markersize=size, label=curve.label)
        dot = "_" if (~failed).sum() == 1 else ""
        axes.plot(places[~failed], fitted[~failed], color=colour, linestyle=dashes, marker=dot, markersize=14)
        if failed.any():
            axes.plot(
                places[failed], measured[failed], "x", color=charts.FAILED, markersize=9, label="not solved"
            )
    rows = np.concatenate([curve.rows for curve in curves])
    charts.label_x(axes, against)
    charts.label_y(axes, quantity, np.append(table["measured"][rows], table["fitted"][rows]))
    charts.legend(axes)


def _misfits(table: Columns) -> Chart:
    figure, (axes,) = charts.panels(1, 1, 2.2)
    axes.axhline(0, **charts.GUIDE)
    charts.plot(
        axes,
        table["point"],
        _POINT,
        {"": table["misfit"]},
        _MISFIT,
        marker=charts.marker_for(table.rows) or ".",
        linestyle="none",
    )
    return Chart(
        figure, "The misfit of each point. Where the model follows the data, this is scatter with no trend."
    )
