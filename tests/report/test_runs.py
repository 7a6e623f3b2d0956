import json

import numpy as np
import pytest

from toro.quantities import Quantity
from toro.simulation.fields import FIELD_FILES, FieldFile, NodalField
from toro.simulation.results import RESULTS, ResultKey
from toro.studies.tasks import attempt
from toro.units import CELSIUS, N


@pytest.fixture(scope="module")
def study(results_of):
    axes = [f"residual_study.sigma_{axis}_mpa" for axis in "xyz"]
    ranges = ("[-600,0,200]", "[-400,0,200]", "[-100,100,100]")
    return results_of(
        "run", "report", *(f"--set={axis}={span}" for axis, span in zip(axes, ranges, strict=True))
    )


def test_a_steady_run_draws_what_its_files_hold(study, read_report):
    report, summary = read_report(study), json.loads((study / "summary.json").read_text())
    assert report.page.warnings == summary["warnings"]
    assert report.headlines["Hertz pressure"] == "1.50 GPa"
    assert "History" not in report.page.sections

    film = report.panel("Pressure and film", "Film (nm)", "x").lines[0]
    assert np.interp(0, *film.get_data()) == pytest.approx(1e9 * summary["central_film_m"], rel=0.01)
    y, dry = report.panel("Pressure and film", "Pressure (GPa)", "y").lines[1].get_data()
    ellipse = np.sqrt(np.maximum(1 - (1e-3 * y / summary["semi_axis_y_m"]) ** 2, 0))
    inner = ellipse > 0.5
    np.testing.assert_allclose(dry[inner], 1e-9 * summary["hertz_pressure_pa"] * ellipse[inner], rtol=0.02)

    depths, shares = report.panel("Stress and damage", "Share of the damage (% per mm)").lines[0].get_data()
    assert np.trapezoid(shares, depths) == pytest.approx(100, rel=0.02)
    section = report.charts("Stress and damage")[1].figure.axes[0].collections[0].get_array()
    assert section.max() == pytest.approx(summary["roller_max_mises_pa"] / 1e6, rel=0.03)


def test_the_residual_map_is_the_plane_without_normal_stress(study, read_report):
    rows = np.loadtxt(study / "residual.dat")
    roller, disk, bar = read_report(study).axes("Residual stress study")
    for axes, column in ((roller, 3), (disk, 4)):
        lives = rows[rows[:, 2] == 0, column].reshape(4, 3)
        np.testing.assert_allclose(axes.collections[0].get_array(), lives.T)
    assert (bar.get_yscale(), bar.get_ylabel()) == ("log", "Life (million cycles)")


def test_an_unlimited_life_says_so(results_of, read_report):
    settings = ["operation.load_n=100", "output.fields=false", "residual_study.sigma_x_mpa=[0,800,400]"]
    report = read_report(results_of("run", "report", *(f"--set={one}" for one in settings)))
    assert report.headlines["Disk life"] == "unlimited"
    assert not report.charts("Pressure and film")
    (axes,) = report.axes("Residual stress study")
    assert axes.get_yscale() == "log"
    assert "unlimited" in [text.get_text() for text in axes.get_legend().get_texts()]


def test_a_history_shows_its_thinnest_film_and_leaves_gaps(results_of, read_report, tmp_path):
    rows = [
        f"{t} {load} 0 {speed} 0 {17.64 * speed}" for t, load, speed in [(0, 3e3, 10), (1, 3e3, 5), (2, 0, 5)]
    ]
    (history := tmp_path / "history.dat").write_text("\n".join(rows) + "\n")
    settings = [f"operation.file={history}", "ehl.transient=no", "stress.enabled=false"]
    report = read_report(results_of("run", "report", *(f"--set={one}" for one in settings)))
    assert "t = 1 s" in report.page.sections["Pressure and film"][0]
    assert "Stress and damage" not in report.page.sections
    first, slower, unloaded = report.panel("History", "Film (nm)").lines[0].get_ydata()
    assert first > slower > 0
    assert np.isnan(unloaded)


def test_a_declared_result_and_field_file_are_shown(results_of, read_report, monkeypatch):
    def map_here(_, work, tasks):  # a worker process would not know of these declarations
        return ((number, attempt(work, task)) for number, task in tasks)

    def rise(name, peak):
        quantity = Quantity(f"{name.capitalize()} temperature rise", CELSIUS)
        return NodalField(
            name, CELSIUS, quantity, lambda at: peak * at.film.pressure / at.film.pressure.max()
        )

    monkeypatch.setattr("toro.studies.workers.LocalWorkers.map", map_here)
    rises = rise("roller", 20), rise("disk", 30), rise("film", 400)
    FIELD_FILES.append(FieldFile("toy.dat", "three rises", rises, heading="Temperature"))
    RESULTS.append(ResultKey("toy_n", Quantity("Half load", N), "", lambda at: at.contact.load / 2))
    try:
        run = read_report(results_of("run", "report", "--set", "operation.load_n=3000"))
        sweep = read_report(results_of("sweep", "report", "--vary", "operation.load_n=2000,3000"))
    finally:
        del FIELD_FILES[-1], RESULTS[-1]
    assert ["Half load", "1500 N"] in run.rows("Summary")
    maps, lines = (chart.figure.axes for chart in run.charts("Temperature"))
    assert [axes.collections[0].norm.vmax for axes in maps[:3]] == pytest.approx([30, 30, 400])
    assert [len(axes.lines) for axes in lines] == [1, 1, 2, 2]
    assert list(sweep.panel("Curves", "Half load (N)").lines[0].get_ydata()) == pytest.approx([1000, 1500])
    assert ["Half load (N)", "1000", "1", "1500", "2"] in sweep.rows("Summary")
    assert "1500" in sweep.rows("Points")[1]
