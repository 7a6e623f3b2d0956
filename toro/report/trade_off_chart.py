"""Life against efficiency, for the designs of a duty cycle's sweep."""

from collections.abc import Sequence

import numpy as np

from toro.io.results.stored_folder import Columns
from toro.report import charts
from toro.report.charts import Chart
from toro.report.sweep_keys import VariedKey
from toro.studies.duty.files import DUTY_RESULTS

_LIFE, _EFFICIENCY = "system_life_hours", "mean_overall_efficiency"
_MOST_NAMED = 30


def trade_off_chart(keys: Sequence[VariedKey], table: Columns) -> Chart | None:
    """Join the points along the last key, in a colour for each value of the others."""
    x, y = (charts.in_unit(table[name], DUTY_RESULTS[name]) for name in (_EFFICIENCY, _LIFE))
    if not (drawn := np.isfinite(x + y)).any():
        return None
    *others, last = [key for key in keys if len(key.levels) > 1] or keys[:1]
    figure, (axes,) = charts.panels(1, 1, 4.6)
    families: dict[str, list[int]] = {}
    for row in filter(drawn.__getitem__, np.argsort(last.x, kind="stable").tolist()):
        families.setdefault(", ".join(key.setting(key.codes[row]) for key in others), []).append(row)
    for at, (name, rows) in enumerate(families.items()):
        label = charts.short(name, 70) if len(families) <= len(charts.COLOURS) else ""
        colour = charts.COLOURS[at % len(charts.COLOURS)]
        axes.plot(
            x[rows],
            y[rows],
            "o",
            linestyle="-" if last.is_numeric else "",
            color=colour,
            markersize=5,
            label=label,
        )
    if is_named := drawn.sum() <= _MOST_NAMED:
        for row in np.flatnonzero(drawn):
            word = charts.short(last.word(last.codes[row]), 20)
            axes.annotate(word, (x[row], y[row]), (7, 5), textcoords="offset points", fontsize=8)
    whole = drawn & (table["slip_time_share"] + table["failed_time_share"] == 0)
    best = np.array(
        [row for row in np.flatnonzero(whole) if not (whole & (x > x[row]) & (y > y[row])).any()], np.intp
    )
    if len(best):
        axes.plot(
            x[best],
            y[best],
            "o",
            color="black",
            fillstyle="none",
            markersize=11,
            label="none is better in both",
        )
    if (short := drawn & ~whole).any():
        axes.plot(
            x[short], y[short], "x", color=charts.FAILED, markersize=11, label="some rows slip or failed"
        )
    axes.margins(0.08)
    charts.label_x(axes, DUTY_RESULTS[_EFFICIENCY])
    charts.label_y(axes, DUTY_RESULTS[_LIFE], y)
    charts.legend(axes)
    return Chart(
        figure,
        "Each dot is one design, rated over the whole cycle.",
        f"The value beside it is its {last.name}." if is_named else "",
        "A design that slips looks better than it is, as those rows are left out." if short.any() else "",
        "" if drawn.all() else "Designs that failed, always slip or have an unlimited life are not drawn.",
    )
