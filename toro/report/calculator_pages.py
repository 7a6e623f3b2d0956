"""The reports of the four calculators."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from toro.calculators.calculator import calculator_named
from toro.calculators.inclusions import DEPTH_COLUMNS, ROLLER_COLUMNS
from toro.io.results.stored_folder import StoredFolder
from toro.quantities import DEPTH, Quantity, shared_axis
from toro.report import charts
from toro.report.charts import GUIDE, Chart
from toro.report.page import Page
from toro.report.summaries import add_input, solved_quantity, start_page, summary_tables
from toro.units import MM, MPA, PER_CENT

Panels = Mapping[str, str]  # a result's name, and the prefixes that it takes, the most telling first

_CHECKS = ("bearing", "shear", "contact", "cage_bending")
_RATIO = Quantity("Speed ratio, output over input", log=True)
_RATIO_PANELS = {
    "life_hours": "input_disk output_disk roller system",
    "hertz_pressure_pa": "input output",
    "load_n": "",
    "traction_coefficient": "input output",
    "spin_fraction": "input output",
    "tilt_rad": "",
}


@dataclass(frozen=True)
class CalculatorReport:
    title: str
    headlines: str  # the names of the results that head the report
    draw: Callable[[Page, StoredFolder], None]
    swept: Panels  # in the report of --vary


def calculator_page(stored: StoredFolder, command: str) -> Page:
    report, declared = CALCULATORS[command], calculator_named(command).results
    summary = stored.summary | {name: stored.number(name) for name in declared if name != "governing_check"}
    page = start_page(report.title, stored, summary, declared, *report.headlines.split())
    if (solved := stored.number("solved_value")) is not None:
        quantity = solved_quantity(stored, command)
        page.headlines.insert(0, (quantity.words, quantity.text(solved, 5)))
    page.add("Summary", summary_tables(summary, declared))
    report.draw(page, stored)
    add_input(page, stored)
    return page


def calculator_panels(command: str, panels: Panels) -> dict[str, dict[str, Quantity]]:
    """Return the declared results of each panel."""
    declared = calculator_named(command).results
    names = {stem: [f"{prefix}_{stem}" for prefix in panels[stem].split()] or [stem] for stem in panels}
    return {stem: {name: declared[name] for name in group} for stem, group in names.items()}


def _size(page: Page, stored: StoredFolder) -> None:
    lives = {part: stored.number(f"{part}_life_hours") for part in ("sun", "planet", "ring", "system")}
    known = {part.capitalize(): life for part, life in lives.items() if life}
    caption = "The planet's life is that of one planet. The system is all the parts together."
    page.add("Lives", charts.lives_chart(known, caption))


def _half_toroidal(page: Page, stored: StoredFolder) -> None:
    panels = calculator_panels("half-toroidal", _RATIO_PANELS).values()
    names = [name for panel in panels for name in panel]
    if "ratio.csv" not in stored or not (table := stored.columns("ratio.csv", ["speed_ratio"], names)).rows:
        return
    figure, all_axes = charts.panels(len(panels), 3, 2.9)
    for axes, panel in zip(all_axes, panels, strict=True):
        quantity, labels = shared_axis(list(panel.values()))
        series = {label: table[name] for label, name in zip(labels, panel, strict=True)}
        charts.plot(axes, table["speed_ratio"], _RATIO, series, quantity)
        _guide(axes, stored.number("speed_ratio"), _RATIO)
    caption = "At the stated input torque and speed. The dotted line is the ratio of the summary."
    page.add("Over the ratio range", Chart(figure, caption))


def _inclusions(page: Page, stored: StoredFolder) -> None:
    if "depth.csv" in stored:
        table = stored.columns("depth.csv", ["depth_m", *DEPTH_COLUMNS])
        figure, all_axes = charts.panels(2)
        for axes, (name, quantity) in zip(all_axes, DEPTH_COLUMNS.items(), strict=True):
            charts.plot(axes, table["depth_m"], DEPTH, {"": table[name]}, quantity)
            _guide(axes, stored.number("peak_shear_depth_m"), DEPTH)
        caption = "Hardness, and shear at the stated load. The dotted line is at the peak shear."
        page.add("Against depth", Chart(figure, caption))
    if "rollers.csv" in stored:
        page.add("Virtual rollers", _rollers_chart(stored))


def _rollers_chart(stored: StoredFolder) -> Chart:
    table = stored.columns("rollers.csv", list(ROLLER_COLUMNS))
    figure, (strengths, loads, origins) = charts.panels(3, 3, 3.1)
    shares = {"": (np.arange(table.rows) + 0.5) / max(table.rows, 1)}
    failing, marker = Quantity("Rollers that fail", PER_CENT), charts.marker_for(table.rows)
    for axes, name in ((strengths, "strength_pa"), (loads, "failure_load_n")):
        charts.plot(axes, np.sort(table[name]), ROLLER_COLUMNS[name], shares, failing, marker=marker)
    _guide(loads, stored.number("load_n"), ROLLER_COLUMNS["failure_load_n"], "stated load")
    size, depth = "origin_size_m", "origin_depth_m"
    places = (charts.in_unit(table[name][: charts.MOST_DOTS], ROLLER_COLUMNS[name]) for name in (size, depth))
    origins.plot(*places, ".", color=charts.COLOURS[0], alpha=0.5, mew=0, markersize=5, rasterized=True)
    origins.set(xlabel=ROLLER_COLUMNS[size].label, ylabel=ROLLER_COLUMNS[depth].label)
    origins.invert_yaxis()
    return Chart(
        figure,
        f"The scatter of {table.rows:,} rollers at 10⁷ cycles, and the inclusion at which each one fails.",
        f"The dots are the first {charts.MOST_DOTS:,}." if table.rows > charts.MOST_DOTS else "",
    )


def _cam_roller(page: Page, stored: StoredFolder) -> None:
    if "radius.csv" in stored:
        names = {check.replace("_", " "): f"{check}_over_allowable" for check in _CHECKS}
        table = stored.columns("radius.csv", ["radius_m"], names.values())
        series = {label: table[name] for label, name in names.items()}
        figure, (axes,) = charts.panels(1, 1, 3.4)
        radius = Quantity("Bushing radius", MM)
        charts.plot(axes, table["radius_m"], radius, series, Quantity("Stress over its allowable"))
        axes.axhline(1, **GUIDE)
        least = [values[known].min() for values in series.values() if (known := np.isfinite(values)).any()]
        axes.set_ylim(0, 2 * max([1.0, *least]))
        low, high = stored.number("min_radius_m"), stored.number("max_radius_m")
        if low and high:
            span = low * radius.factor, high * radius.factor
            axes.axvspan(*span, color="#dff2e9", zorder=0, label="passes every check")
            charts.legend(axes)
        caption = "For three equal bushings. A check passes below the dotted line."
        page.add("Bushing radius", Chart(figure, caption))
    if "lobe.csv" in stored and (table := stored.columns("lobe.csv", ["height_m", "bending_stress_pa"])).rows:
        figure, (axes,) = charts.panels(1, 1, 2.8)
        height, stress = (
            Quantity("Distance from the lobe's tip", MM),
            Quantity("Bending stress", MPA, log=True),
        )
        charts.plot(axes, table["height_m"], height, {"": table["bending_stress_pa"]}, stress)
        _guide(axes, stored.number("lobe_trim_m"), height)
        caption = (
            "In an outer cam's lobe. Left of the dotted line it exceeds the allowable: trim that much off."
        )
        page.add("Lobes", Chart(figure, caption))


def _guide(axes: Axes, place: float | None, quantity: Quantity, label: str = "") -> None:
    if place:
        axes.axvline(place * quantity.factor, label=label, **GUIDE)
        charts.legend(axes)


CALCULATORS = {
    "size": CalculatorReport(
        "Roller drive",
        "system_life_hours load_n torque_nm cluster_diameter_m",
        _size,
        {
            "life_hours": "system sun planet ring",
            "hertz_pressure_pa": "sun ring",
            "cluster_diameter_m": "",
            "load_n": "",
            "weight_index_m3": "",
            "orthogonal_shear_pa": "sun ring",
            "traction_coefficient": "",
        },
    ),
    "half-toroidal": CalculatorReport(
        "Half-toroidal cavity",
        "system_life_hours worst_life_hours worst_speed_ratio load_n cam_lead_m",
        _half_toroidal,
        {
            "life_hours": "system roller input_disk output_disk",
            "hertz_pressure_pa": "input output",
            "load_n": "",
            "worst_life_hours": "",
            "axial_force_n": "",
            "traction_coefficient": "input output",
            "spin_fraction": "input output",
            "cam_lead_m": "",
        },
    ),
    "inclusions": CalculatorReport(
        "Strength from inclusions",
        "mean_strength_pa lower_strength_pa defect_strength_pa mean_failure_load_n failure_probability",
        _inclusions,
        {
            "strength_pa": "mean lower defect",
            "failure_load_n": "mean defect",
            "failure_probability": "",
            "torque_capacity_nm": "",
            "peak_shear_pa": "",
            "median_origin_size_m": "",
            "median_origin_depth_m": "",
            "largest_inclusion_m": "",
        },
    ),
    "cam-roller": CalculatorReport(
        "Cam and roller reducer",
        "passes governing_check torque_capacity_nm min_radius_m max_radius_m",
        _cam_roller,
        {
            "torque_capacity_nm": "bearing shear contact",
            "radius_m": "min max",
            "contact_stress_pa": "inner cage outer",
            "bearing_stress_pa": "inner cage outer",
            "shear_stress_pa": "",
            "force_n": "inner cage outer",
            "cage_bending_stress_pa": "",
        },
    ),
}
