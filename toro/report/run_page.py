"""The report of one run."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.io import outputs
from toro.io.results.run_summary import body_rows, contact_rows
from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import StoredFolder
from toro.quantities import DEPTH, LOAD, TILT, Quantity, capitalised, shared_axis
from toro.report import contact_charts, window_charts
from toro.report.charts import GUIDE, Chart, marker_for, panels, plot
from toro.report.page import Page, Table
from toro.report.residual_chart import residual_chart
from toro.report.summaries import add_input, start_page
from toro.simulation.fields import FIELD_FILES, PRESSURE_AND_FILM
from toro.simulation.results import run_quantities, summary_names
from toro.units import M_S, MPA, MS, PER_CENT_PER_MM, RPM, S

StoredHistory = dict[str, Array]  # the columns of thp.dat and tPfuvab.dat, in SI

_OPERATION = {
    "P": LOAD,
    "phi": TILT,
    "ur": Quantity("Roller speed", M_S),
    "ud": Quantity("Disk speed", M_S),
    "vr": Quantity("Side speed", M_S),
    "omega": Quantity("Disk rotation", RPM),
}
_HISTORY_PANELS = ("P", "ur ud", "phi", "p0", "hc hmin", "mu_r mu_d", "eit", "Dx Dy")


def run_page(stored: StoredFolder, *, for_torque: bool = False) -> Page:
    summary, history = _summary(stored), _history(stored)
    lives = [
        f"{body}_{name}" for name in ("life_hours", "life_mcycles", "relative_life") for body in BODY_NAMES
    ]
    lives = [name for name in lives if summary[name] is not None][:2]
    contact = ("hertz_pressure_pa", "minimum_film_m", "disk_traction_coefficient")
    kind, first = ("Creep for a torque", ["slide_roll_ratio"]) if for_torque else ("Run", [])
    page = start_page(kind, stored, summary, run_quantities(), *first, *contact, *lives)
    bodies = Table(body_rows(summary), ["Bodies", *BODY_NAMES])
    page.add("Summary", [_operation_table(history)], [Table(contact_rows(summary), ["Contact", ""]), bodies])
    if (summary["time_steps"] or 0) > 1:
        page.add(
            "Summary",
            f"Minima and maxima are over {summary['time_steps']:,} time steps, and the rest are time means.",
        )

    instant = contact_charts.choose_instant(stored, history) if history else None
    if instant:
        page.add(PRESSURE_AND_FILM.heading, instant.remark)
        for file in FIELD_FILES:
            page.add(file.heading or capitalised(file.content), *contact_charts.field_charts(instant, file))
        page.add("The finish", *window_charts.window_charts(instant))
    elif history:
        page.add(
            PRESSURE_AND_FILM.heading,
            "This folder has no field files. output.fields decides if a run writes them.",
        )
    page.add(
        "Stress and damage",
        *_depth_charts(stored, summary),
        contact_charts.stress_chart(instant) if instant else None,
    )
    page.add("History", _history_chart(history))
    page.add("Residual stress study", residual_chart(stored, summary))
    add_input(page, stored)
    return page


def _summary(stored: StoredFolder) -> dict[str, Any]:
    """Return the summary's numbers, with inf for the unlimited ones, which it stores as null."""
    summary = {
        name: stored.number(name) for name in summary_names() if name not in ("warnings", "toro_version")
    }
    for body in BODY_NAMES:
        if summary[f"{body}_ih_integral"] == 0 and summary[f"{body}_life_mcycles"] is None:
            summary[f"{body}_life_mcycles"] = summary[f"{body}_life_hours"] = math.inf
        if summary[f"{body}_life_low_mcycles"] and summary[f"{body}_life_high_mcycles"] is None:
            summary[f"{body}_life_high_mcycles"] = math.inf
        if (surface := summary[f"{body}_surface_ih_integral"]) is not None:
            for part, is_sound in (
                ("surface", not surface),
                ("subsurface", surface == summary[f"{body}_ih_integral"]),
            ):
                if is_sound and summary[f"{body}_{part}_life_mcycles"] is None:
                    summary[f"{body}_{part}_life_mcycles"] = math.inf
        if (
            summary[f"{body}_best_residual_x_pa"] is not None
            and summary[f"{body}_best_residual_gain"] is None
        ):
            summary[f"{body}_best_residual_gain"] = math.inf
    return summary


def _history(stored: StoredFolder) -> StoredHistory:
    history: StoredHistory = {}
    tables = outputs.HISTORIES
    for table in tables if all(table.name in stored for table in tables) else ():
        values = stored.table(table)
        if np.isnan(values).any() or not np.array_equal(history.get("t", values[:, 0]), values[:, 0]):
            raise damaged(stored.path / table.name, f"its rows are not those of {tables[0].name}")
        history |= zip(table.names, values.T, strict=True)
    if history:
        idle = (history["p0"] == 0) | (history["hc"] == 0) & (history["mu_d"] == 0)  # 0 stands for "none"
        history |= {
            name: np.where(idle, np.nan, history[name]) for name in ("hc", "hmin", "mu_r", "mu_d", "eit")
        }
    return history


def _operation_table(history: StoredHistory) -> Table:
    def span(values: Array, quantity: Quantity) -> str:
        low, high = quantity.number(float(values.min())), quantity.number(float(values.max()))
        return low if low == high else f"{low} to {high}"

    shown = {name: quantity for name, quantity in _OPERATION.items() if name in history}
    row = [span(history[name], quantity) for name, quantity in shown.items()]
    return Table([row] if row else [], [quantity.label for quantity in shown.values()], prose=True)


def _depth_charts(stored: StoredFolder, summary: dict[str, Any]) -> list[Chart | None]:
    if outputs.STRESS_DEPTH not in stored:
        return []
    names = outputs.STRESS_DEPTH_COLUMNS[1:]
    table = stored.columns(outputs.STRESS_DEPTH, names, texts=["body"], finite=names)
    bodies, depths = np.array(table.texts["body"]), np.unique(table["depth_m"])

    def profiles(name: str) -> dict[str, Array]:
        rows = {body: bodies == body for body in BODY_NAMES if body in bodies}
        return {
            body: np.interp(depths, table["depth_m"][own], table[name][own], right=np.nan)
            for body, own in rows.items()
        }

    chart, (stress, damage) = panels(2)
    shares = {body: share for body, share in profiles("damage_share_per_m").items() if (share > 0).any()}
    shallow = any(depths[np.nanargmax(share)] < 0.03 * depths[-1] for share in shares.values())
    depth = replace(DEPTH, log=shallow and len(depths) > 2)  # for damage under asperities
    plot(stress, depths, depth, profiles("peak_mises_pa"), Quantity("Peak Mises stress", MPA))
    plot(damage, depths, depth, shares, Quantity("Share of the damage", PER_CENT_PER_MM))
    if not shares:
        undamaged = any(summary[f"{body}_ih_integral"] == 0 for body in BODY_NAMES)
        reason = "No stress exceeds the fatigue limit" if undamaged else "No fatigue limit was given"
        damage.text(0.5, 0.5, reason, ha="center", transform=damage.transAxes, color=GUIDE["color"])
    ends = np.array([depths[1] if depth.log else 0, depths.max(initial=1e-9)])
    for axes in (stress, damage):
        axes.set(xlim=depth.factor * ends, ylim=(0, None))
    caption = (
        "The highest Mises stress at each depth over the whole run, residual stress included, and the depths at "
        "which fatigue damage arises. A damage curve integrates to 100 % over depth."
    )
    if all(summary[f"{body}_surface_ih_integral"] is None for body in BODY_NAMES):
        return [Chart(chart, caption)]
    smooth = "The stress is that of the contact as a whole, without the asperities' own."
    return [Chart(chart, caption, smooth), window_charts.finish_depth_chart(depths, shares)]


def _history_chart(history: StoredHistory) -> Chart | None:
    if len(history.get("t", ())) < 2:
        return None
    times = history["t"]
    clock = Quantity("Time", MS if np.abs(times).max() < 0.1 else S)
    results = run_quantities()
    columns = [column for table in outputs.HISTORIES for column in table.columns if column.entry in results]
    declared = _OPERATION | {column.name: results[column.entry] for column in columns}
    chart, all_axes = panels(len(_HISTORY_PANELS), height=2.1)
    for axes, names in zip(all_axes, map(str.split, _HISTORY_PANELS), strict=True):
        quantity, labels = shared_axis([declared[name] for name in names])
        series = {label: history[name] for label, name in zip(labels, names, strict=True)}
        plot(axes, times, clock, series, quantity, marker=marker_for(2 * len(times)))
        axes.sharex(all_axes[0])
    gaps = "A gap is a time without load or motion." if np.isnan(history["hc"]).any() else ""
    return Chart(chart, f"{len(times):,} steps over {clock.text(float(np.ptp(times)))}.", gaps)
