"""The report of a traction curve."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.results.sweep_table import TRACTION_TABLE
from toro.quantities import Quantity
from toro.report import charts
from toro.report.charts import Chart
from toro.report.page import Page, Table
from toro.report.summaries import add_input, require_rows, start_page, with_unlimited_lives
from toro.simulation.results import run_quantities
from toro.studies.traction.creep import HOT_CREEP
from toro.studies.traction.results import CURVE_RESULTS, ISOTHERMAL
from toro.units import PER_CENT

_CREEP, _TRACTION = "slide_roll_ratio", "disk_traction_coefficient"
_HEAT = "max_film_temperature_rise_k"
_CURVES = (_TRACTION, "spin_torque_nm", "contact_efficiency")
_MORE = ("power_loss_w", "minimum_film_m", "disk_life_mcycles", _HEAT)
_KNEE = 0.95  # of the peak traction


def traction_page(stored: StoredFolder) -> Page:
    table = stored.columns(
        TRACTION_TABLE,
        [_CREEP, *_CURVES],
        [*_MORE, "disk_ih_integral", ISOTHERMAL],
        finite=[_CREEP, _TRACTION],
    )
    table = with_unlimited_lives(table)
    require_rows(stored, TRACTION_TABLE, table, "points")
    peak, declared = {name: stored.number(name) for name in CURVE_RESULTS}, run_quantities()
    page = start_page("Traction curve", stored, peak, CURVE_RESULTS, *peak)
    if not np.isnan(efficiency := table["contact_efficiency"]).all():
        best = int(np.nanargmax(efficiency))
        words = [declared[name].text(float(table[name][best]), 3) for name in ("contact_efficiency", _CREEP)]
        page.headlines.append(("Best efficiency", " at ".join(words) + " creep"))
    page.add("Against creep", _working_range(table), _whole_range(table))
    names = [name for name in (_CREEP, *_CURVES, *_MORE) if not np.isnan(table[name]).all()]
    rows = [[declared[name].number(float(table[name][row])) for name in names] for row in range(table.rows)]
    page.add("Points", [Table(rows, [declared[name].label for name in names])])
    add_input(page, stored)
    return page


def _has_heat(table: Columns) -> bool:
    return not np.isnan(table[ISOTHERMAL]).all()


def _against_creep(
    table: Columns, names: Sequence[str], rows: Any, *, log: bool
) -> tuple[Figure, list[Axes]]:
    creep = Quantity(
        "Slide-roll ratio, negated" if (table[_CREEP] < 0).any() else "Slide-roll ratio", PER_CENT, log
    )
    figure, all_axes = charts.panels(len(names), 3, 2.9)
    for axes, name in zip(all_axes, names, strict=True):
        series = {"": table[name][rows]}
        charts.plot(axes, np.abs(table[_CREEP][rows]), creep, series, run_quantities()[name], marker="o")
        if name == _TRACTION and _has_heat(table):
            axes.lines[0].set_label("with heat")
            axes.plot(
                creep.factor * np.abs(table[_CREEP][rows]), table[ISOTHERMAL][rows], "--", label="isothermal"
            )
            axes.set_ylim(top=1.05 * np.nanmax([table[ISOTHERMAL][rows], table[name][rows]]))
            charts.legend(axes)
    return figure, all_axes


def _working_range(table: Columns) -> Chart:
    traction = table[_TRACTION]
    last = min(int((traction >= _KNEE * traction.max()).argmax()) + 2, table.rows)
    figure, all_axes = _against_creep(table, _CURVES, slice(last), log=False)
    all_axes[0].axhline(traction.max(), label="peak", **charts.GUIDE)
    charts.legend(all_axes[0], loc="lower right")
    return Chart(figure, f"The working range, until traction has passed {100 * _KNEE:g} % of its peak.")


def _whole_range(table: Columns) -> Chart | None:
    creep = 100 * np.abs(table[_CREEP])
    names = [name for name in (*_CURVES, *_MORE) if not np.isnan(table[name]).all()]
    if not (sliding := creep > 0).any():
        return None
    figure, all_axes = _against_creep(table, names, sliding, log=True)
    if _has_heat(table):
        return Chart(
            figure, "The whole curve, on a logarithmic scale of creep. The dashed curve is that without heat."
        )
    for axes in all_axes:
        if creep.max() > 100 * HOT_CREEP:
            axes.axvspan(100 * HOT_CREEP, creep.max(), color="#fff0cc", zorder=0)
    return Chart(
        figure,
        "The whole curve, on a logarithmic scale of creep. model.heat is off: real oil loses traction "
        f"from a few per cent on, and the shaded part, beyond {100 * HOT_CREEP:g} %, is only an upper bound.",
    )
