import csv
import json
import re

import numpy as np
import pytest

from toro.quantities import Quantity
from toro.report.charts import chart_style, curves, panels
from toro.report.map_charts import contour_levels
from toro.report.summaries import listed_by_cause
from toro.report.sweep_keys import key_quantity, varied_key


def column(path, name):
    with path.open() as file:
        return np.array([float(row[name] or "nan") for row in csv.DictReader(file)])


def test_one_key_gives_curves_with_failed_and_unlimited_points(results_of, read_report):
    out = results_of("sweep", "report", "--vary", "operation.load_n=5000,-1,100,3000")
    report = read_report(out)
    assert report.headlines == {"Points": "4", "Solved": "3", "Failed": "1"}
    assert report.page.warnings[0].startswith("Point 2: bad-input")
    axes = report.panel("Curves", "Life (million cycles)", "Operation: load (N)")
    loads, lives = axes.lines[0].get_data()
    assert axes.get_yscale() == "log"
    assert loads.tolist() == [-1, 100, 3000, 5000]
    np.testing.assert_allclose(lives[2:], column(out / "sweep.csv", "roller_life_mcycles")[[3, 0]])
    marks = {line.get_marker(): list(line.get_xdata()) for line in axes.lines if len(line.get_xdata())}
    assert (marks["^"], marks["x"]) == ([100], [-1])


def test_scattered_points_show_their_failures_and_their_values(results_of, read_report, tmp_path):
    points = tmp_path / "points.csv"
    points.write_text(
        "operation.load_n,fluid.temperature_c,operation.tilt_deg\n3000,60,1\n-5,70,2\n4000,80,\n"
    )
    report = read_report(results_of("sweep", "report", "--points", points))
    axes = report.panel("Each key in turn", "Life (million cycles)", "Operation: tilt")
    assert [list(line.get_xdata()) for line in axes.lines if line.get_marker() == "x"] == [[2]]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["1", "2"]


def test_two_keys_give_maps_also_while_unfinished(results_of, read_report):
    out = results_of("size", "size", "--vary=operation.load_n=500,1000,2000", "--vary=planet.count=4,2")
    lives = column(out / "sweep.csv", "system_life_hours").reshape(3, 2)
    np.testing.assert_allclose(read_report(out).axes("Maps")[0].collections[0].get_array(), lives.T[::-1])

    lines = (out / "sweep.csv").read_bytes().splitlines(keepends=True)
    (out / "sweep.csv").write_bytes(b"".join(lines[:4]) + lines[4][:30])
    report = read_report(out)
    assert report.headlines["Still to do"] == "3"
    assert report.axes("Maps")[0].collections[0].get_array().count() == 3
    for start in (b"", lines[0][:9], lines[0], lines[0] + lines[1]):
        (out / "sweep.csv").write_bytes(start)
        assert any("unfinished" in warning for warning in read_report(out).page.warnings)


def test_more_keys_are_cut_through_the_middle(results_of, read_report):
    keys = ["operation.load_n=500,1000,2000", "planet.count=2,3,4", "life.k2=exact,fit"]
    out = results_of("size", "size", *(f"--vary={key}" for key in keys))
    first, _, words = read_report(out).charts("Each key in turn")
    assert "planet.count = 3, life.k2 = exact" in first.caption
    lives = column(out / "sweep.csv", "system_life_hours").reshape(3, 3, 2)
    np.testing.assert_allclose(first.figure.axes[0].lines[0].get_ydata(), lives[:, 1, 0])
    assert [label.get_text() for label in words.figure.axes[0].get_xticklabels()] == ["exact", "fit"]


@pytest.mark.parametrize(
    ("cells", "numeric", "log", "levels"),
    [
        (["30", "10", "20", "10.0"], True, False, 3),
        (["1", "10", "100"], True, True, 3),
        (["1", "50", "100"], True, False, 3),
        (["0", "1", "100"], True, False, 3),
        (["5", "", "7"], True, False, 3),
        (["5", "inf"], False, False, 2),
        (["[65, 65]", "[129, 129]"], False, False, 2),
    ],
)
def test_a_key_takes_the_axis_that_suits_its_values(cells, numeric, log, levels):
    key = varied_key("roller.radius_y_mm", cells, key_quantity("roller.radius_y_mm", "sweep"))
    assert (key.is_numeric, key.is_log, len(key.levels)) == (numeric, log, levels)
    assert key.quantity.label == "Roller: radius y (mm)"


def test_messages_that_differ_in_figures_are_told_once():
    messages = [(1, "off by 5 %"), (2, "off by 7.5 %"), (3, "off by 9 %"), (4, "hot"), (7, "off by 1e-3 %")]
    assert listed_by_cause("Point", messages) == [
        "Points 1–3, 7, with the figures of point 1: off by 5 %",
        "Point 4: hot",
    ]


def test_a_long_curve_is_thinned_but_keeps_its_spikes():
    values = np.zeros(200_001)
    values[[12_345, 150_001]] = 7, -3
    with chart_style():
        _, (axes,) = panels(1)
        curves(axes, np.arange(len(values)), {"": values}, Quantity("Load"))
    x, y = axes.lines[0].get_data()
    assert len(x) < 4000
    assert (x[y.argmax()], x[y.argmin()], x[0], x[-1]) == (12_345, 150_001, 0, 200_000)


def test_a_traction_curve_and_the_creep_for_a_torque(results_of, read_report):
    out = results_of(
        "traction", "report", "--set=stress.enabled=false", "--set=variator.power_flow=disk-to-roller"
    )
    whole = read_report(out).charts("Against creep")[1].figure.axes[0]
    assert whole.get_xlabel() == "Slide-roll ratio, negated (%)"
    np.testing.assert_allclose(
        whole.lines[0].get_xdata(), -100 * column(out / "traction.csv", "slide_roll_ratio")[1:]
    )

    report = read_report(results_of("traction", "report", "--set=stress.enabled=false", "--torque-nm=11"))
    assert report.page.kind == "Creep for a torque"
    assert report.headlines["Disk traction coefficient"] == "0.0400"  # 11 N m over 5000 N at 55 mm
    assert next(iter(report.headlines)) == "Slide-roll ratio"
    assert "11 N m" in report.page.sections["Input"][0].text.replace("\n# ", " ")


def test_a_duty_cycle_names_its_worst_and_its_slipping_rows(results_of, read_report, tmp_path):
    rows = ["10,3000,0,1500,20", "5,6000,-20,1500,30", "2,1000,0,1500,90", "3,0,0,0,0"]
    (log := tmp_path / "log.csv").write_text(
        "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm\n" + "\n".join(rows)
    )
    report = read_report(results_of("duty", "report", log))
    assert report.headlines["Shortest life"] == "Input disk"
    assert report.headlines["Time in slip"] == "10.0 %"
    assert report.rows("Which rows do the damage")[0][0] == "2"
    assert report.rows("Margin to slip")[0][:3] == ["3", "4", "slip"]  # warnings name the line
    for axes in report.charts("Which operating regions do the damage")[0].figure.axes[:4]:
        assert axes.collections[0].get_array().sum() == pytest.approx(100)
    shares, bounds, _ = report.axes("Damage against radius")[0].patches[0].get_data()
    assert bounds[shares.argmax()] == pytest.approx(55 - 50 * np.sin(np.radians(20)), abs=0.5)


def test_a_duty_cycle_needs_no_temperature(toro_command, report_folder, read_report):
    case, log = report_folder / "toro.toml", report_folder / "log.csv"
    oil = "viscosity_pa_s = 0.01\npressure_viscosity_per_gpa = 20\nlimit_shear_mpa = 100\n"
    case.write_text(re.sub(r"(?ms)^\[fluid\].*?^(?=\[)", f"[fluid]\n{oil}", case.read_text()))
    log.write_text("duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm\n10,4000,0,1500,20\n")
    assert toro_command("duty", report_folder, log, "--set=ehl.nodes=[33,33]", "--jobs=1").status == 0
    report = read_report(report_folder / "duty")
    regions = report.charts("Which operating regions do the damage")[1].figure.axes
    assert [axes.get_xlabel() for axes in regions] == ["Torque (N m)", "Disk speed (rpm)"]


@pytest.mark.parametrize(
    ("command", "sections", "key"),
    [
        ("size", ["Lives"], "operation.speed_rpm"),
        ("half-toroidal", ["Over the ratio range"], "operation.torque_nm"),
        ("inclusions", ["Against depth", "Virtual rollers"], "operation.load_n"),
        ("cam-roller", ["Bushing radius", "Lobes"], "operation.torque_nm"),
    ],
)
def test_each_calculator_with_and_without_vary(results_of, read_report, command, sections, key):
    few = ["--set=simulation.rollers=20"] * (command == "inclusions")
    out = results_of(command, command, *few)
    report, summary = read_report(out), json.loads((out / "summary.json").read_text())
    assert list(report.page.sections) == ["Summary", *sections, "Input"]
    assert len(report.rows("Summary")) == sum(value is not None for value in summary.values()) - 4
    varied = read_report(results_of(command, command, *few, f"--vary={key}=60,70"))
    assert all(axes.lines[0].get_xdata().tolist() == [60, 70] for axes in varied.axes("Curves"))


def test_listed_points_that_change_one_key_at_a_time(results_of, read_report, tmp_path):
    (points := tmp_path / "points.csv").write_text(
        "operation.load_n,fluid.temperature_c\n3000,\n4000,\n,60\n,80\n"
    )
    out = results_of("sweep", "report", "--set=stress.enabled=false", "--points", points)
    loads, temperatures = read_report(out).charts("Each key in turn")
    assert "fluid.temperature_c as in the case" in loads.caption
    x, films = temperatures.figure.axes[0].lines[0].get_data()
    assert x.tolist() == [60, 80]
    np.testing.assert_allclose(films, 1e9 * column(out / "sweep.csv", "central_film_m")[2:])


def test_without_a_life_constant_the_integral_stands_in(results_of, read_report, report_folder):
    case = report_folder / "toro.toml"
    case.write_text(case.read_text().replace("\nconstant =", "\n# constant ="))
    report = read_report(results_of("sweep", report_folder, "--vary=operation.load_n=100,3000,4000"))
    assert report.axes("Curves")[0].get_ylabel() == "Life integral (MPa^c m³)"
    assert not any("unlimited" in row for row in report.rows("Summary"))


@pytest.mark.parametrize(("low", "high"), [(3100, 4300), (1000, 3900), (1.9, 80), (1000, 1e6), (2, 3e7)])
def test_a_maps_levels_of_life_are_round_numbers_that_span_it(low, high):
    levels = 10 ** contour_levels(np.log10(low), np.log10(high), log=True)
    assert levels[0] <= low * 1.001 and levels[-1] >= high * 0.999 and 4 <= len(levels) <= 14
    assert levels == pytest.approx([float(f"{level:.2g}") for level in levels])
