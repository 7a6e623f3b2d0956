"""The reports of the four calculators."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toro.arrays import Array
from toro.io.results.stored_folder import StoredFolder
from toro.quantities import Quantity, quantity_of
from toro.report import charts
from toro.report.charts import GUIDE, Chart
from toro.report.page import Page
from toro.report.summaries import add_input, solved_quantity, start_page, summary_tables
from toro.units import MPA, PER_CENT

_WORDS = ("warnings", "command", "toro_version", "governing_check")
_CHECKS = ("bearing", "shear", "contact", "cage_bending")
_RATIO = Quantity("Speed ratio, output over input", log=True)
_RATIO_PANELS = {  # a result's name, and the prefixes that it takes
    "life_hours": ("input_disk", "output_disk", "roller", "system"),
    "hertz_pressure_pa": ("input", "output"),
    "load_n": ("",),
    "traction_coefficient": ("input", "output"),
    "spin_fraction": ("input", "output"),
    "tilt_rad": ("",),
}


def calculator_page(stored: StoredFolder, command: str) -> Page:
    kind, headlines, draw = CALCULATORS[command]
    summary = {
        name: value if name in _WORDS else stored.number(name) for name, value in stored.summary.items()
    }
    page = start_page(kind, stored, summary, *headlines)
    if (solved := summary.get("solved_value")) is not None:
        quantity = solved_quantity(stored)
        page.headlines.insert(0, (quantity.words, quantity.text(solved, 5)))
    page.add("Summary", summary_tables(summary))
    for heading, chart in draw(stored):
        page.add(heading, chart)
    add_input(page, stored)
    return page


def _size(stored: StoredFolder) -> Iterator[tuple[str, Chart]]:
    lives = {part: stored.number(f"{part}_life_hours") for part in ("sun", "planet", "ring", "system")}
    if known := {part.capitalize(): life for part, life in lives.items() if life}:
        figure, (axes,) = charts.panels(1, 1, 0.8 + 0.35 * len(known))
        charts.life_bars(axes, known)
        yield (
            "Lives",
            Chart(figure, "The planet's life is that of one planet. The system is all the parts together."),
        )


def _half_toroidal(stored: StoredFolder) -> Iterator[tuple[str, Chart]]:
    if "ratio.csv" not in stored:
        return
    names = {
        title: {prefix.replace("_", " "): f"{prefix}_{title}".lstrip("_") for prefix in prefixes}
        for title, prefixes in _RATIO_PANELS.items()
    }
    table = stored.columns(
        "ratio.csv", ["speed_ratio"], (name for one in names.values() for name in one.values())
    )
    if not table.rows:
        return
    figure, all_axes = charts.panels(len(names), 3, 2.9)
    for axes, (title, own) in zip(all_axes, names.items(), strict=True):
        series = {label: table[name] for label, name in own.items()}
        charts.curves(axes, charts.in_unit(table["speed_ratio"], _RATIO), series, quantity_of(title))
        charts.label_x(axes, _RATIO)
        _guide(axes, stored.number("speed_ratio"))
        charts.legend(axes)
    caption = "At the stated input torque and speed. The dotted line is the ratio of the summary."
    yield "Over the ratio range", Chart(figure, caption)


def _inclusions(stored: StoredFolder) -> Iterator[tuple[str, Chart]]:
    if "depth.csv" in stored:
        table = stored.columns("depth.csv", ["depth_m", "hardness_hv", "shear_pa"])
        figure, all_axes = charts.panels(2)
        quantities = {
            "hardness_hv": quantity_of("hardness_hv"),
            "shear_pa": Quantity("Shear stress τzx", MPA),
        }
        for axes, (name, quantity) in zip(all_axes, quantities.items(), strict=True):
            charts.curves(axes, 1e3 * table["depth_m"], {"": table[name]}, quantity)
            charts.label_x(axes, quantity_of("depth_m"))
            _guide(axes, stored.number("peak_shear_depth_m"), 1e3)
        yield (
            "Against depth",
            Chart(figure, "Hardness, and shear at the stated load. The dotted line is at the peak shear."),
        )
    if "rollers.csv" in stored:
        yield "Virtual rollers", _rollers_chart(stored)


def _rollers_chart(stored: StoredFolder) -> Chart:
    table = stored.columns(
        "rollers.csv", ["strength_pa", "failure_load_n", "origin_size_m", "origin_depth_m"]
    )
    figure, (strengths, loads, origins) = charts.panels(3, 3, 3.1)
    shares = (np.arange(table.rows) + 0.5) / max(table.rows, 1)
    for axes, name in ((strengths, "strength_pa"), (loads, "failure_load_n")):
        quantity = quantity_of(name)
        values = np.sort(charts.in_unit(table[name], quantity))
        marker = "o" if table.rows <= charts.MOST_MARKERS else ""
        charts.curves(axes, values, {"": shares}, Quantity("Rollers that fail", PER_CENT), marker=marker)
        charts.label_x(axes, quantity)
    _guide(loads, stored.number("load_n"), label="stated load")
    charts.legend(loads)
    size, depth = quantity_of("origin_size_m"), quantity_of("origin_depth_m")
    places = [
        charts.in_unit(table[name][: charts.MOST_DOTS], one)
        for name, one in (("origin_size_m", size), ("origin_depth_m", depth))
    ]
    origins.plot(
        *places, ".", color=charts.COLOURS[0], alpha=0.5, markeredgewidth=0, markersize=5, rasterized=True
    )
    origins.set(xlabel=size.label, ylabel=depth.label)
    origins.invert_yaxis()
    caption = (
        f"The scatter of {table.rows:,} rollers at 10⁷ cycles, and the inclusion at which each one fails."
    )
    return Chart(
        figure, caption + f" The dots are the first {charts.MOST_DOTS:,}." * (table.rows > charts.MOST_DOTS)
    )


def _cam_roller(stored: StoredFolder) -> Iterator[tuple[str, Chart]]:
    if "radius.csv" in stored:
        names = {check.replace("_", " "): f"{check}_over_allowable" for check in _CHECKS}
        table = stored.columns("radius.csv", ["radius_m"], names.values())
        series = {label: table[name] for label, name in names.items()}
        figure, (axes,) = charts.panels(1, 1, 3.4)
        charts.curves(axes, 1e3 * table["radius_m"], series, Quantity("Stress over its allowable"))
        charts.label_x(axes, quantity_of("bushing_radius_m"))
        axes.axhline(1, **GUIDE)
        axes.set_ylim(0, 2 * max([1.0, *map(_least, series.values())]))
        low, high = stored.number("min_radius_m"), stored.number("max_radius_m")
        if low and high:
            axes.axvspan(1e3 * low, 1e3 * high, color="#dff2e9", zorder=0, label="passes every check")
        charts.legend(axes)
        yield (
            "Bushing radius",
            Chart(figure, "For three equal bushings. A check passes below the dotted line."),
        )
    if "lobe.csv" in stored and (table := stored.columns("lobe.csv", ["height_m", "bending_stress_pa"])).rows:
        figure, (axes,) = charts.panels(1, 1, 2.8)
        stress = Quantity("Bending stress", MPA, log=True)
        charts.curves(axes, 1e3 * table["height_m"], {"": table["bending_stress_pa"]}, stress)
        charts.label_x(axes, quantity_of("distance_from_the_lobe's_tip_m"))
        _guide(axes, stored.number("lobe_trim_m"), 1e3)
        caption = (
            "In an outer cam's lobe. Left of the dotted line it exceeds the allowable: trim that much off."
        )
        yield "Lobes", Chart(figure, caption)


def _least(values: Array) -> float:
    return float(values[np.isfinite(values)].min()) if np.isfinite(values).any() else 0.0


def _guide(axes: Axes, place: float | None, factor: float = 1.0, **style: Any) -> None:
    if place:
        axes.axvline(place * factor, **GUIDE, **style)


# Each command's title, the results that head its report, and its charts.
CALCULATORS: Mapping[
    str, tuple[str, tuple[str, ...], Callable[[StoredFolder], Iterator[tuple[str, Chart]]]]
] = {
    "size": ("Roller drive", ("system_life_hours", "load_n", "torque_nm", "cluster_diameter_m"), _size),
    "half-toroidal": (
        "Half-toroidal cavity",
        ("system_life_hours", "worst_life_hours", "worst_speed_ratio", "load_n", "cam_lead_m"),
        _half_toroidal,
    ),
    "inclusions": (
        "Strength from inclusions",
        (
            "mean_strength_pa",
            "lower_strength_pa",
            "defect_strength_pa",
            "mean_failure_load_n",
            "failure_probability",
        ),
        _inclusions,
    ),
    "cam-roller": (
        "Cam and roller reducer",
        ("passes", "governing_check", "torque_capacity_nm", "min_radius_m", "max_radius_m"),
        _cam_roller,
    ),
}
