"""Charts of a duty cycle's rows: against time, and gathered into operating regions."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toro.arrays import Array, Mask
from toro.io.results.stored_folder import Columns
from toro.quantities import SHARE, TRACK_RADIUS, Quantity
from toro.report import charts
from toro.report.charts import Chart
from toro.studies.duty.files import DUTY_COLUMNS, OWNERS, PARTS, SLIP
from toro.units import PER_CENT, S, Unit

_BINS = 16
_LONG_LOG = 2e4  # s, beyond which time is drawn in hours
_SECONDS_AS_HOURS = Unit("hours", 3600.0)


def known(table: Columns, *names: str) -> list[str]:
    """Return those of the columns that are filled in. An oil given by its viscosity needs no temperature."""
    return [name for name in names if np.isfinite(table[name]).any()]


def cycle_chart(table: Columns) -> Chart:
    names = known(table, "load_n", "torque_nm", "speed_ratio", "disk_speed_rpm", "temperature_c")
    figure, all_axes = charts.panels(len(names) + 1, height=1.9)
    for axes, name in zip(all_axes, names, strict=False):
        _against_time(axes, table, {"": table[name]}, DUTY_COLUMNS[name])
    films = {f"{contact} contact": table[f"{contact}_minimum_film_m"] for contact in ("input", "output")}
    _against_time(
        all_axes[-1], table, films, Quantity("Minimum film", DUTY_COLUMNS["input_minimum_film_m"].unit)
    )
    return Chart(
        figure,
        "The log, with its rows end to end, and the film that results. Speed and torque are the input disk's.",
    )


def growth_chart(table: Columns) -> Chart:
    figure, (in_time, by_rank) = charts.panels(2)
    times, clock = _times(table)
    shares = _damage_shares(table)
    done = Quantity("Damage done", PER_CENT)
    charts.plot(in_time, times, clock, {part: _running(share) for part, share in shares.items()}, done)
    durations = table["duration_s"]
    for at, (part, share) in enumerate(shares.items()):
        order = np.argsort(-np.divide(share, durations, out=np.zeros(table.rows), where=durations > 0))
        spent = 100 * _running(durations[order]) / (durations.sum() or 1)
        charts.curves(by_rank, spent, {part: _running(share[order])}, done, **_look(at))
    charts.label_x(by_rank, Quantity("Share of the time, harshest rows first", PER_CENT))
    return Chart(
        figure, "How each part's damage adds up: in the order of the log, and with the harshest rows first."
    )


def region_charts(table: Columns) -> list[Chart]:
    weights = {"time": table["duration_s"] / (table["duration_s"].sum() or 1), **_damage_shares(table)}
    figure, all_axes = charts.panels(len(weights), height=2.9)
    for axes, (words, weight) in zip(all_axes, weights.items(), strict=True):
        sums, edges = _binned(table, "speed_ratio", "load_n", weight)
        _region_map(axes, edges, np.where(sums > 0, sums, np.nan), SHARE, "speed_ratio", "load_n")
        axes.set_title("Share of time" if words == "time" else f"Share of the {words}'s damage")

    names = known(table, "torque_nm", "disk_speed_rpm", "temperature_c")
    others, all_axes = charts.panels(len(names), len(names), 2.6)
    for axes, name in zip(all_axes, names, strict=True):
        bounds = _edges(table[name])
        for at, (words, weight) in enumerate(weights.items()):
            heights = 100 * np.histogram(table[name], bounds, weights=weight)[0]
            look = _look(at - 1) if at else {"color": "#d5dae0"}
            axes.stairs(heights, bounds, fill=not at, label=words, **look)
        charts.label_x(axes, DUTY_COLUMNS[name])
        axes.set_ylabel(SHARE.label)
    others.legend(*all_axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return [
        Chart(figure, "Where the time is spent, and where the damage is done. White cells have none."),
        Chart(others, "The same shares by other columns of the log. Negative torque is overrun."),
    ]


def track_chart(tracks: Columns) -> Chart | None:
    if not tracks.rows:
        return None
    radii = TRACK_RADIUS.factor * tracks["radius_m"]
    width = np.ptp(radii) / (tracks.rows - 1) if tracks.rows > 1 else radii[0] / 100
    bounds = np.append(radii, radii[-1] + width) - width / 2
    figure, (axes,) = charts.panels(1, 1, 2.8)
    for at, (part, share) in enumerate(_damage_shares(tracks).items()):
        axes.stairs(100 * share, bounds, label=part, **_look(at))
    charts.label_x(axes, TRACK_RADIUS)
    axes.set(xlim=(bounds[0] - 3 * width, bounds[-1] + 3 * width), ylabel="Share of the disk's damage (%)")
    charts.legend(axes)
    rings = f"Each ring, {width:.3g} mm wide," if tracks.rows > 1 else "The one ring"
    return Chart(figure, f"{rings} has the damage of the contacts whose centres run in it.")


def _look(at: int) -> dict[str, Any]:
    return {"color": charts.COLOURS[at], "linestyle": charts.DASHES[at], "linewidth": 1.5}


def efficiency_chart(table: Columns) -> Chart | None:
    efficiency, durations = table["efficiency"], table["duration_s"]
    if not (known := np.isfinite(efficiency)).any():
        return None
    figure, (in_time, regions) = charts.panels(2, height=3.0)
    quantity = DUTY_COLUMNS["efficiency"]
    both = {"creep and spin": efficiency, "with rolling and bearing loss": table["overall_efficiency"]}
    _against_time(in_time, table, both, quantity)
    lost = np.where(known, np.nan_to_num(table["power_loss_w"]) * durations, 0)
    put_in = np.divide(lost, 1 - efficiency, out=np.zeros(table.rows), where=known & (efficiency < 1))
    (losses, edges), (inputs, _) = (
        _binned(table, "speed_ratio", "torque_nm", energy) for energy in (lost, put_in)
    )
    means = 1 - np.divide(losses, inputs, out=np.full_like(losses, np.nan), where=inputs > 0)
    _region_map(regions, edges, means, quantity, "speed_ratio", "torque_nm")
    return Chart(
        figure,
        "Of the whole variator: for each row, and over the energy of each region, where creep and spin count.",
    )


def slip_chart(table: Columns) -> Chart | None:
    margins, durations = table["slip_margin"], table["duration_s"]
    if not (known := np.isfinite(margins)).any():
        return None
    figure, (in_time, spread) = charts.panels(2)
    quantity = DUTY_COLUMNS["slip_margin"]
    slips: Mask = np.array([status == SLIP for status in table.texts["status"]])
    if slips.any():
        starts, clock = _times(table)
        middles = clock.factor * (starts[:-1] + starts[1:]) / 2
        charts.edge_marks(
            in_time, middles[slips], 0.0, marker="x", color=charts.FAILED, markersize=6, label="slip"
        )
    shown = np.maximum(margins, -1)
    _against_time(in_time, table, {"": shown}, quantity)
    in_time.axhline(0, color=charts.FAILED, linewidth=1)
    in_time.set_ylim(100 * min(shown[known].min(), 0) - 5, 105)
    bounds = np.arange(np.floor(20 * min(shown[known].min(), 0)), 21) * 5
    heights = (
        100 * np.histogram(100 * shown[known], bounds, weights=durations[known])[0] / (durations.sum() or 1)
    )
    colours = np.where(bounds[:-1] < 0, charts.FAILED, charts.COLOURS[0]).tolist()
    spread.bar(bounds[:-1], heights, 5, align="edge", color=colours, edgecolor="white")
    spread.set(xlabel=quantity.label, ylabel="Share of the time (%)")
    caption = "The share of the weaker contact's peak traction that is left unused. Below zero, it slips."
    return Chart(figure, caption, "Margins below -100 % are drawn there." if (margins < -1).any() else "")


def _damage_shares(table: Columns) -> dict[str, Array]:
    shares = {OWNERS[part].lower(): np.nan_to_num(table[f"{part}_damage_share"]) for part in PARTS}
    return {part: share for part, share in shares.items() if share.any()}


def _running(values: Array) -> Array:
    return np.concatenate(([0.0], np.cumsum(values)))


def _times(table: Columns) -> tuple[Array, Quantity]:
    """Return the start of each row and the end of the last, and an axis that suits the log."""
    times = _running(table["duration_s"])
    return times, Quantity("Time", _SECONDS_AS_HOURS if times[-1] > _LONG_LOG else S)


def _against_time(axes: Axes, table: Columns, series: Mapping[str, Array], quantity: Quantity) -> None:
    """Draw each row's value for as long as the row lasts."""
    times, clock = _times(table)
    steps = {label: np.repeat(values, 2) for label, values in series.items()}
    width = 1.3 if table.rows < 200 else 0.7
    charts.plot(axes, np.repeat(times, 2)[1:-1], clock, steps, quantity, linestyle="-", linewidth=width)
    axes.set_xlim(0, clock.factor * times[-1] or 1)
    charts.legend(axes, ncols=2)


def _edges(values: Array) -> Array:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if known.size else (0.0, 0.0)
    if high - low <= 1e-6 * abs(high):
        half = 0.1 * abs(high) or 1.0
        return np.linspace(low - half, high + half, _BINS)  # an odd count of bins has one in the middle
    return np.linspace(low, high, _BINS + 1)


def _binned(table: Columns, across: str, up: str, weights: Array) -> tuple[Array, list[Array]]:
    edges = [_edges(table[across]), _edges(table[up])]
    return np.histogram2d(table[across], table[up], edges, weights=weights)[0], edges


def _region_map(
    axes: Axes, edges: list[Array], values: Array, quantity: Quantity, across: str, up: str
) -> None:
    shown = charts.in_unit(values, quantity)
    if quantity is SHARE:
        scale = charts.colour_scale(np.append(shown, 0), quantity, charts.LOAD_COLOURS)
    else:
        lowest = charts.lowest_efficiency(found) if len(found := shown[np.isfinite(shown)]) else 0
        scale = charts.colour_scale(np.maximum(shown, lowest), quantity)
    charts.cells(axes, edges[0], edges[1], shown, scale)
    charts.colour_bar(axes, scale, quantity, shown)
    axes.set(xlabel=DUTY_COLUMNS[across].label, ylabel=DUTY_COLUMNS[up].label)
