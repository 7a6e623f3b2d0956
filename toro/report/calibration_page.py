"""The report of a calibration: its values, the Weibull plot, and life against load."""

from typing import Any

import numpy as np

from toro.arrays import Array, Mask
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.quantities import LIFE_MCYCLES, Quantity, capitalised
from toro.report import charts
from toro.report.charts import Chart
from toro.report.page import Page, Table
from toro.report.summaries import add_input, first_rows_table, start_page
from toro.studies.calibrate.names import (
    CALIBRATION_RESULTS,
    CONDITION_TABLE,
    SPECIMEN_TABLE,
    WEIBULL_TABLE,
    bound_names,
    fitted_rows,
)
from toro.units import N

_L10 = ("l10_mcycles", *bound_names("l10_mcycles"))
_LIFE = ("life_mcycles", *bound_names("life_mcycles"))
_SHOWN = ("load_n", "hertz_pressure_pa", "failures", "suspensions", *_L10, "l50_mcycles")
_TICKS = np.array([1, 2, 5, 10, 20, 50, 80, 95, 99])  # per cent failed
_MOST_SERIES = 6
_HEADROOM = 30  # over the longest life and under the shortest, beyond which curves leave the chart


def calibration_page(stored: StoredFolder) -> Page:
    summary = {name: stored.number(name) for name in CALIBRATION_RESULTS if name in stored.summary}
    numbers = ["condition", "life_mcycles", "equivalent_mcycles", "failed"]
    specimens = stored.columns(SPECIMEN_TABLE, numbers, texts=["body"], finite=numbers)
    conditions = stored.columns(
        CONDITION_TABLE, ["condition", *_SHOWN], texts=["body", "series"], finite=["condition", *_SHOWN[:4]]
    )
    numbers = ["condition", "failure_probability", *_LIFE]
    line = stored.columns(WEIBULL_TABLE, numbers, texts=["body"], finite=numbers[:3])

    headlines = "failures", "suspensions", "weibull_slope", "l10_mcycles"
    page = start_page("Calibration", stored, summary, CALIBRATION_RESULTS, *headlines)
    header, *rows = fitted_rows(summary)
    page.add("Fitted values", [Table(rows, header)])
    if specimens.rows and line.rows and conditions.rows:
        page.add("Weibull plot", _weibull_chart(specimens, line))
        page.add("Life against load", _load_chart(specimens, conditions))
        page.add("Conditions", [_conditions_table(conditions)])
    add_input(page, stored)
    return page


def median_ranks(lives: Array, failed: Mask) -> Array:
    """Return the share that has failed at each failure, by Johnson's ranks around suspensions and Benard's median."""
    count, rank, ranks = len(lives), 0.0, np.full(len(lives), np.nan)
    for before, at in enumerate(np.lexsort((~failed, lives))):
        if failed[at]:
            rank += (count + 1 - rank) / (count + 1 - before)
            ranks[at] = rank
    return (ranks - 0.3) / (count + 0.4)


def _weibull_height(share: Array) -> Array:
    return np.log(-np.log1p(-share))


def _weibull_chart(specimens: Columns, line: Columns) -> Chart:
    figure, (axes,) = charts.panels(1, 1, 4.6)
    lives, failed = specimens["equivalent_mcycles"], specimens["failed"] == 1
    heights, (best, low, high) = _weibull_height(line["failure_probability"]), (line[name] for name in _LIFE)
    axes.fill_betweenx(heights, low, high, color=charts.COLOURS[0], alpha=0.15, lw=0, label="90 % bounds")
    axes.plot(best, heights, color=charts.COLOURS[0], label="fitted law")
    points = _weibull_height(median_ranks(lives, failed)[failed])
    axes.plot(lives[failed], points, "o", color=charts.COLOURS[1], markersize=5, label="failure")
    suspended = lives[~failed & (lives > best[0])]
    charts.edge_marks(
        axes, suspended, 0.0, marker=">", color="black", markersize=6, fillstyle="none", label="suspension"
    )
    charts.label_x(axes, LIFE_MCYCLES)
    axes.set_yticks(_weibull_height(_TICKS / 100), [f"{tick:g}" for tick in _TICKS])
    axes.set(
        ylabel="Failed (%)",
        ylim=(min(heights[0], points.min(initial=0)), max(heights[-1], points.max(initial=0))),
    )
    axes.legend(loc="upper left")
    pooled = len(set(zip(specimens["condition"], specimens.texts["body"], strict=True))) > 1
    return Chart(
        figure,
        f"The life of a {line.texts['body'][0]} in condition {line['condition'][0]:.0f}.",
        "The fitted law has carried the other specimens' lives to that condition." if pooled else "",
        "Failures stand at their median ranks, which allow for the suspensions. They should follow the line.",
    )


def _load_chart(specimens: Columns, conditions: Columns) -> Chart:
    pairs = list(zip(conditions.texts["body"], conditions.texts["series"], strict=True))
    groups = zip(conditions["condition"].tolist(), conditions.texts["body"], strict=True)
    row_of = {group: row for row, group in enumerate(groups)}
    tested = zip(specimens["condition"].tolist(), specimens.texts["body"], strict=True)
    rows = np.array([row_of.get(group, 0) for group in tested])
    series = list(dict.fromkeys(pairs[row] for row in rows))
    is_merged = len(series) > _MOST_SERIES
    panels = [series] if is_merged else [[one] for one in series]
    figure, all_axes = charts.panels(len(panels), min(len(panels), 2), 4.6 if len(panels) == 1 else 3.4)
    for axes, shown in zip(all_axes, panels, strict=True):
        here = np.flatnonzero([pair in shown for pair in pairs])
        here = here[conditions["load_n"][here].argsort()]
        mine = np.isin(rows, here)
        lives, failed, loads = (
            specimens["life_mcycles"][mine],
            specimens["failed"][mine] == 1,
            conditions["load_n"],
        )
        best, low, high, median = (
            np.minimum(conditions[name][here], 1e30) for name in (*_L10, "l50_mcycles")
        )
        dashed: dict[str, Any] = {"ls": "--"}
        blue, red = charts.COLOURS[:2]
        if is_merged or len(here) == 1:
            axes.vlines(loads[here], low, high, color=blue, alpha=0.25, lw=9, label="its 90 % bounds")
            style: dict[str, Any] = {"ls": "", "marker": "_", "markersize": 14}
        else:
            axes.fill_between(loads[here], low, high, color=blue, alpha=0.15, lw=0, label="its 90 % bounds")
            style = {}
        axes.plot(loads[here], best, color=blue, label="L10", **style)
        axes.plot(loads[here], median, color=charts.COLOURS[2], label="L50", **(style or dashed))
        axes.plot(loads[rows[mine]][failed], lives[failed], "o", color=red, markersize=5, label="failure")
        if not failed.all():
            marks: dict[str, Any] = {"color": "black", "markersize": 6, "fillstyle": "none"}
            axes.plot(loads[rows[mine]][~failed], lives[~failed], "^", label="suspension", **marks)
        charts.label_x(axes, Quantity("Load", N, log=True))
        if len(ticks := np.unique(loads[here])) <= _MOST_SERIES + 2:
            axes.set_xticks(ticks, [f"{tick:.4g}" if tick < 1e4 else f"{tick:.0f}" for tick in ticks])
        charts.label_y(axes, LIFE_MCYCLES, np.array([1.0, 10.0]))
        top = min(max(high.max(), median.max(), lives.max()), _HEADROOM * lives.max())
        bottom = max(min(low.min(), lives.min()), min(best.min(), lives.min()) / _HEADROOM)
        axes.set_ylim(bottom / 1.5, 1.5 * top)
        if not is_merged:
            axes.set_title(
                charts.wrapped(capitalised(charts.short(", ".join(filter(None, shown[0])), 150)), 60)
            )
    handles, labels = all_axes[0].get_legend_handles_labels()
    order = sorted(range(len(labels)), key=lambda at: not labels[at].startswith("L10"))
    all_axes[0].legend([handles[at] for at in order], [labels[at] for at in order], loc="upper right")
    return Chart(
        figure,
        "The lives that 90 % and half of the parts reach, at the loads that were solved.",
        "The tests differ in more than their loads." if is_merged else "",
        "A curve that leaves the top is near the fatigue limit, or below it.",
    )


def _conditions_table(conditions: Columns) -> Table:
    def cell(name: str, row: int) -> str:
        value = float(conditions[name][row])
        return CALIBRATION_RESULTS[name].number(
            int(value) if name in ("failures", "suspensions") else value, 3
        )

    has_series = any(conditions.texts["series"])
    texts = ["body", "series"] if has_series else ["body"]

    def cells(row: int) -> list[str]:
        words = (conditions.texts[name][row] for name in texts)
        return [f"{conditions['condition'][row]:.0f}", *words, *(cell(name, row) for name in _SHOWN)]

    header = [
        "Condition",
        "Body",
        *(["Keys"] if has_series else []),
        *(CALIBRATION_RESULTS[name].label for name in _SHOWN),
    ]
    return first_rows_table(CONDITION_TABLE, conditions.rows, header, cells)
