"""The report of a traction curve."""

import numpy as np

from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.results.sweep_table import TRACTION_TABLE
from toro.quantities import Quantity, quantity_of
from toro.report import charts
from toro.report.charts import Chart
from toro.report.page import Page, Table
from toro.report.summaries import add_input, start_page, with_unlimited_lives
from toro.studies.traction.creep import HOT_CREEP
from toro.units import Unit

_CREEP, _TRACTION = "slide_roll_ratio", "disk_traction_coefficient"
_CURVES = (_TRACTION, "spin_torque_nm", "contact_efficiency")
_MORE = ("power_loss_w", "minimum_film_m", "disk_life_mcycles")
_PEAK = ("peak_traction_coefficient", "peak_slide_roll_ratio", "max_torque_nm")
_KNEE = 0.95  # of the peak traction


def traction_page(stored: StoredFolder) -> Page:
    table = stored.columns(
        TRACTION_TABLE, [_CREEP, *_CURVES], [*_MORE, "disk_ih_integral"], finite=[_CREEP, _TRACTION]
    )
    table = with_unlimited_lives(table)
    if table.rows != stored.number("points") or not table.rows:
        raise damaged(stored.path / TRACTION_TABLE, "it does not have the summary's number of points")
    page = start_page("Traction curve", stored, {name: stored.number(name) for name in _PEAK}, *_PEAK)
    if not np.isnan(efficiency := table["contact_efficiency"]).all():
        best = int(np.nanargmax(efficiency))
        words = [
            quantity_of(name).text(float(table[name][best]), 3) for name in ("contact_efficiency", _CREEP)
        ]
        page.headlines.append(("Best efficiency", " at ".join(words) + " creep"))
    page.add("Against creep", _working_range(table), _whole_range(table))
    names = [name for name in (_CREEP, *_CURVES, *_MORE) if not np.isnan(table[name]).all()]
    rows = [
        [quantity_of(name).number(float(table[name][row])) for name in names] for row in range(table.rows)
    ]
    page.add("Points", [Table(rows, [quantity_of(name).label for name in names])])
    add_input(page, stored)
    return page


def _creep_axis(table: Columns, *, log: bool) -> Quantity:
    return Quantity("Slide-roll ratio" + ", negated" * bool((table[_CREEP] < 0).any()), Unit("%"), log=log)


def _working_range(table: Columns) -> Chart:
    creep, traction = 100 * np.abs(table[_CREEP]), table[_TRACTION]
    last = min(int((traction >= _KNEE * traction.max()).argmax()) + 2, table.rows)
    figure, all_axes = charts.panels(len(_CURVES), 3, 3.1)
    for axes, name in zip(all_axes, _CURVES, strict=True):
        charts.curves(axes, creep[:last], {"": table[name][:last]}, quantity_of(name), marker="o")
        charts.label_x(axes, _creep_axis(table, log=False))
    all_axes[0].axhline(traction.max(), label="peak", **charts.GUIDE)
    charts.legend(all_axes[0], loc="lower right")
    return Chart(figure, f"The working range, until traction has passed {100 * _KNEE:g} % of its peak.")


def _whole_range(table: Columns) -> Chart | None:
    creep = 100 * np.abs(table[_CREEP])
    names = [name for name in (*_CURVES, *_MORE) if not np.isnan(table[name]).all()]
    if not (sliding := creep > 0).any():
        return None
    figure, all_axes = charts.panels(len(names), 3, 2.7)
    for axes, name in zip(all_axes, names, strict=True):
        charts.curves(axes, creep[sliding], {"": table[name][sliding]}, quantity_of(name), marker="o")
        charts.label_x(axes, _creep_axis(table, log=True))
        charts.legend(axes)
        if creep.max() > 100 * HOT_CREEP:
            axes.axvspan(100 * HOT_CREEP, creep.max(), color="#fff0cc", zorder=0)
    return Chart(
        figure,
        "The whole curve, on a logarithmic scale of creep. The model has no heating: real oil loses traction "
        f"from a few per cent on, and the shaded part, beyond {100 * HOT_CREEP:g} %, is only an upper bound.",
    )
