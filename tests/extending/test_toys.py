"""Each kind of extension takes one class or declaration, here those of toys.py, and then works in every command."""

import html
import json
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

CASE = """
cones.middle_mm = 40
roller = { radius_x_mm = 20, radius_y_mm = 20, elastic_modulus_gpa = 207, poisson_ratio = 0.3, fatigue_limit_mpa = 100 }
disk = { elastic_modulus_gpa = 207, poisson_ratio = 0.3, fatigue_limit_mpa = 100 }
operation = { load_n = 400, tilt_deg = 10, disk_speed_rad_s = 100, slide_roll_ratio = 0.02 }
ehl.nodes = [65, 65]
fatigue = { criterion = "shear-range", range_weight = 1.5, survival = 0.9, constant = 1e-17 }
[fluid]
viscosity_pa_s = 0.05
pressure_viscosity_per_gpa = 20
viscosity_law = "saturating"
knee_gpa = 0.8
rheology = "logarithmic"
thinning_mpa = 5
"""
HUMPED = ("--set", "fluid.rheology=humped", "--set", "stress.enabled=false", "--set", "ehl.nodes=[65,65]")


def toro(folder, *arguments, status=0):
    command = [sys.executable, "-m", "toro", *map(str, arguments)]
    path = os.pathsep.join(filter(None, [str(Path(__file__).parent), os.environ.get("PYTHONPATH")]))
    done = subprocess.run(
        command, cwd=folder, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True
    )
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toys")
    (folder / "toro.toml").write_text(CASE)
    (folder / "printed.txt").write_text(toro(folder, "run", "."), encoding="utf-8")
    return folder


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text())


def report_of(folder):
    toro(folder, "report", ".")
    return html.unescape((folder / "report.html").read_text(encoding="utf-8"))


def test_a_run_obeys_the_new_laws_and_geometry(folder):
    _, x, y, pressure, film, _ = np.loadtxt(folder / "out/TOROph.dat").T
    disk_speed = 100 * 0.04 * math.exp(math.radians(10))
    slip = np.hypot(disk_speed * (1 - 2.02 / 1.98) - 100 * y, 100 * x)
    viscosity = 0.05 * np.exp(16 * np.tanh(pressure / 0.8e9))
    shear = 5e6 * np.log1p(viscosity * slip / film / 5e6) * (pressure > 0)
    loss = (shear * slip).sum() * np.ptp(x) * np.ptp(y) / 64**2
    assert summary_in(folder / "out")["power_loss_w"] == pytest.approx(loss, rel=1e-4)
    roller, disk = (np.loadtxt(folder / f"out/TOROtxy{body}.dat")[:, 3:5] for body in (1, 2))
    np.testing.assert_allclose(np.hypot(*(roller - disk).T) / 2, shear, rtol=1e-3, atol=100)


def test_a_criterion_sees_the_whole_path_along_the_track(folder):
    depths = np.arange(5, 420, 10)
    settings = f"stress.output_depths_um={depths.tolist()}", "stress.output_nodes=[121,61]"
    study = "residual_study.sigma_x_mpa=[-400,0,400]"
    toro(
        folder, "run", ".", "--out", "fine", *(word for one in (*settings, study) for word in ("--set", one))
    )
    rows, summary = np.loadtxt(folder / "fine/txyzs1t1.dat"), summary_in(folder / "fine")
    excess = 1.5 * np.ptp(rows[:, -1].reshape(121, 61, -1), axis=0) / 2e6 - 100
    integral = (
        (np.maximum(excess, 0) ** (31 / 3)).sum() * np.ptp(rows[:, 1]) * np.ptp(rows[:, 2]) / 60 * 10e-6
    )
    assert summary["roller_ih_integral"] == pytest.approx(integral, rel=0.02)
    lives = np.loadtxt(folder / "fine/residual.dat")[:, 3]  # a normal stress is nothing to this criterion
    assert lives == pytest.approx([summary["roller_life_mcycles"]] * 2, rel=0.03)


def test_a_new_result_and_field_are_written_printed_and_reported(folder):
    summary = summary_in(folder / "out")
    assert summary["film_range_m"] == pytest.approx(summary["central_film_m"] - summary["minimum_film_m"])
    shown = f"{1e9 * summary['film_range_m']:.0f} nm"
    assert f"Film range {shown}" in " ".join((folder / "printed.txt").read_text(encoding="utf-8").split())
    pressure = np.loadtxt(folder / "out/TOROph.dat")[:, 3] / 1e9
    np.testing.assert_allclose(
        np.loadtxt(folder / "out/density.dat")[:, 3], 1 + 0.6 * pressure / (1 + 1.7 * pressure), 1e-6
    )
    page = report_of(folder / "out")
    for words in (
        "Film range",
        shown,
        "Density ratio",
        "saturating",
        "logarithmic",
        "shear-range",
        "[cones]",
    ):
        assert words in page


def test_a_sweep_varies_the_new_keys_and_carries_the_new_result_and_field(folder):
    keys = "fluid.knee_gpa", "fluid.thinning_mpa", "fatigue.range_weight", "cones.middle_mm"
    (folder / "points.csv").write_text(
        ",".join(keys) + "\n0.8,5,1.5,40\n0.6,5,1.5,40\n0.8,7,1.5,40\n0.8,5,2,40\n0.8,5,1.5,50\n"
    )
    toro(folder, "sweep", ".", "--points", "points.csv", "--jobs", 1, "--set", "output.fields=true")
    table = pd.read_csv(folder / "sweep/sweep.csv")
    assert table["film_range_m"][0] == pytest.approx(summary_in(folder / "out")["film_range_m"])
    traction, life, film = (
        table[name] for name in ("disk_traction_coefficient", "roller_life_mcycles", "central_film_m")
    )
    assert traction[1] < traction[0] < traction[2]
    assert life[3] < life[0] / 10
    assert film[4] / film[0] == pytest.approx(1.25**0.67, rel=0.03)
    assert (folder / "sweep/point-5/density.dat").exists()
    page = report_of(folder / "sweep")
    for words in ("Film range (nm)", "knee (GPa)", "thinning (MPa)", "range weight", "middle (mm)"):
        assert words in page


def test_the_new_keys_are_checked_and_offered(folder):
    assert "must be a number above 0 (in MPa)" in toro(
        folder, "check", ".", "--set", "fluid.thinning_mpa=-1", status=2
    )
    assert "is for a [rig]" in toro(folder, "check", ".", "--set", "disk.radius_x_mm=5", status=2)
    toro(folder, "init", "new")
    assert "# knee_gpa = 1 " in (folder / "new/toro.toml").read_text(encoding="utf-8")


def test_a_duty_cycle_runs_on_a_new_geometry(folder):
    (folder / "log.csv").write_text(
        "duration_s,load_n,speed_ratio,disk_speed_rpm,torque_nm\n1,400,1.5,1000,0.4\n"
    )
    toro(folder, "duty", ".", "log.csv", "--jobs", 1)
    (row,) = pd.read_csv(folder / "duty/duty.csv").to_dict("records")
    assert row["tilt_deg"] == pytest.approx(math.degrees(math.log(1.5) / 2), rel=1e-5)
    assert row["traction_coefficient"] == pytest.approx(0.4 / (400 * 0.04 * math.sqrt(1.5)), rel=1e-5)


@pytest.fixture(scope="module")
def falling(tmp_path_factory):
    """The report's case, with a traction curve that falls. Its true peak is from a sweep of full solutions."""
    folder = tmp_path_factory.mktemp("falling")
    toro(folder, "init", ".")
    toro(folder, "sweep", ".", "--vary", "operation.slide_roll_ratio=0.015:0.075:25", "--jobs", 1, *HUMPED)
    table = pd.read_csv(folder / "sweep/sweep.csv").set_index("slide_roll_ratio")["disk_traction_coefficient"]
    assert table.index[0] < table.idxmax() < table.index[-1]
    return folder, table


def test_a_falling_curve_has_its_true_peak(falling):
    folder, table = falling
    summary = json.loads(toro(folder, "traction", ".", "--json", *HUMPED))
    assert summary["peak_traction_coefficient"] == pytest.approx(table.max(), rel=2e-3)
    assert (
        pd.read_csv(folder / "traction/traction.csv")["disk_traction_coefficient"].iloc[-1]
        < 0.95 * table.max()
    )


def test_a_torque_is_carried_before_the_peak_and_refused_beyond_it(falling):
    folder, table = falling
    most = table.max() * 5000 * 0.055
    found = json.loads(toro(folder, "traction", ".", "--torque-nm", 0.995 * most, "--json", *HUMPED))
    assert found["disk_traction_coefficient"] == pytest.approx(0.995 * table.max(), rel=2e-4)
    assert found["slide_roll_ratio"] < table.idxmax()
    refusal = toro(folder, "traction", ".", "--torque-nm", 1.01 * most, *HUMPED, status=3)
    assert float(refusal.split("at most ")[1].split()[0]) == pytest.approx(most, rel=2e-3)


def test_the_slip_margin_is_measured_from_the_peak(falling):
    folder, table = falling
    shares = np.array([0.6, 0.97, 1.03])
    rows = [f"1,5000,0,{176.4 * 30 / math.pi},{share * table.max() * 3 * 5000 * 0.055}" for share in shares]
    (folder / "log.csv").write_text("\n".join(["duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm", *rows]))
    toro(folder, "duty", ".", "log.csv", "--jobs", 1, *HUMPED)
    rated = pd.read_csv(folder / "duty/duty.csv")
    assert rated["status"].tolist() == ["ok", "ok", "slip"]
    assert rated["slip_margin"].tolist() == pytest.approx(1 - shares, abs=0.01)
