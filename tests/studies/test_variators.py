"""Whole variators: the half-toroidal one, clamps and cavities, maps, and cycles over a case's keys."""

import math
import runpy

import numpy as np
import pandas as pd
import pytest
import variator_checks

import toro
from toro.io.case.examples import examples
from toro.io.case.folder import CaseFolder
from toro.io.points import read_points
from toro.physics.kinematics import OperatingPoint
from toro.report.writing import write_report
from toro.simulation.runner import run
from toro.studies.duty.files import DUTY_COLUMNS, LIFE_NAMES
from toro.studies.duty.map import MapInput, rate_map, read_grid
from toro.studies.duty.variations import DutySweep
from toro.studies.tasks import WorkersHere
from toro.studies.traction import creep
from toro.studies.traction.creep import carry
from toro.studies.traction.frozen import Drive
from toro.studies.traction.hot_creep import carry_hot

HALF = examples()["half-toroidal-variator"]
QUICK = {"model": None, "ehl.nodes": [65, 33], "variator.cavities": 1, "clamp.cam_lead_mm": 18}
ROW = {"duration_s": 1, "speed_ratio": 0.6, "disk_speed_rpm": 3000, "torque_nm": 70}


def duty(changes, **columns):
    return toro.duty(toro.load_case(HALF, QUICK | changes), pd.DataFrame([ROW | columns]), jobs=1)


@pytest.fixture(scope="module")
def one_cavity():
    return duty({})


@pytest.mark.parametrize("check", variator_checks.CHECKS, ids=lambda check: check.quantity)
def test_a_half_toroidal_variator_has_the_values_of_an_independent_solver(check):
    assert check.holds, f"{check.ours} is not {check.expected} {check.unit}"


def test_the_overall_efficiency_counts_rolling_and_bearing_loss():
    row = variator_checks.rated_row()
    roller_rotation = (
        100 * math.pi * (0.065 - 0.04 * math.sin(math.radians(49.45))) / (0.04 * math.sqrt(0.75))
    )
    assert row.bearing_loss_w == pytest.approx(2 * 0.002 * 14000 * 0.025 * roller_rotation, rel=0.01)
    lost = row.power_loss_w + row.rolling_loss_w + row.bearing_loss_w
    assert row.overall_efficiency == pytest.approx(1 - lost / (70 * 100 * math.pi))


def test_two_cavities_at_twice_the_torque_are_one_but_for_the_system_s_life(one_cavity):
    two, one = (
        duty({"variator.cavities": 2, "clamp.cam_lead_mm": 36}, torque_nm=140).summary,
        one_cavity.summary,
    )
    for name in (*LIFE_NAMES[:3], "mean_efficiency", "mean_overall_efficiency", "minimum_film_m"):
        assert two[name] == pytest.approx(one[name], rel=1e-6)
    assert two["system_life_hours"] == pytest.approx(one["system_life_hours"] / 2 ** (1 / 1.3), rel=1e-6)


def test_a_clamp_is_its_loads_written_out(one_cavity):
    load = 2 * math.pi * 70 / (0.018 * 2 * math.cos(math.radians(-30 + one_cavity.table.tilt_deg[0])))
    written = duty({"clamp.cam_lead_mm": None, "clamp": None}, load_n=load).summary
    for name in (*LIFE_NAMES, "mean_overall_efficiency"):
        assert written[name] == pytest.approx(one_cavity.summary[name], rel=1e-4)


def test_a_clamp_and_a_logged_load_are_refused_together():
    with pytest.raises(toro.InputError, match=r"load_n, and the case has a \[clamp\]"):
        duty({}, load_n=9000)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"roller.radius_x_mm": 45}, "a roller that fits this cavity"),
        ({"operation.tilt_deg": 61}, "has left one of its disks"),
        ({"variator.height_mm": 15}, "beyond the disk's axis"),
        ({"variator.bearing_radius_mm": None}, "bearing_radius_mm is missing"),
        ({"clamp.cam_lead_mm": None}, "traction_coefficient is missing"),
        ({"clamp.cam_lead_mm": 30, "clamp.traction_coefficient": 0.05}, "cannot be given together"),
    ],
)
def test_a_variator_that_cannot_be_built_is_refused(changes, message):
    with pytest.raises(toro.InputError, match=message):
        toro.load_case(HALF, changes)


def test_rollers_that_overlap_are_pointed_out():
    assert "rollers-overlap" in [one.code for one in toro.load_case(HALF, {"variator.rollers": 5}).warnings]


def test_a_map_has_the_rows_of_a_duty_cycle(one_cavity, tmp_path):
    grid = read_grid(["speed_ratio=0.6,20", "torque_nm=70,0", "disk_speed_rpm=3000"])
    summary = rate_map(MapInput(CaseFolder(HALF), QUICK, grid), tmp_path, WorkersHere())
    table = toro.load_result(tmp_path).table
    assert list(table.status) == ["ok", "ok", "bad-input", "bad-input"]
    assert "reaches ratios from" in table.message[2]
    for name in (name for name in DUTY_COLUMNS if "share" not in name):
        assert table[name][0] == pytest.approx(one_cavity.table[name][0])
    assert summary["min_system_life_hours"] == pytest.approx(one_cavity.summary["system_life_hours"])
    assert "Slip margin" in write_report(tmp_path).read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "nothing to vary"),
        (["speed_ratio=1,2"], "needs a torque"),
        (["torque=1,2"], "Did you mean torque_nm"),
        (["roller.radius_y_mm=30"], "--set"),
        (["torque_nm=50", "load_n=9000"], "has a [clamp]"),
        (["torque_nm=50", "speed_ratio=1", "tilt_deg=0"], "cannot be varied together"),
        (["torque_nm=much"], "torque_nm is"),
        (["torque_nm=50", "speed_ratio=0:1:3"], "speed_ratio is 0"),
    ],
)
def test_a_bad_grid_is_refused(vary, message, toro_command, tmp_path):
    done = toro_command("map", HALF, *(f"--vary={text}" for text in vary), "--out", tmp_path / "out")
    assert (done.status, message in done.err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_cycle_over_a_key_has_a_row_for_each_value_and_continues(one_cavity, tmp_path):
    source, log, out = CaseFolder(HALF), tmp_path / "log.csv", tmp_path / "out"
    pd.DataFrame([ROW]).to_csv(log, index=False)

    def sweep(vary="roller.radius_y_mm=32,41,28"):
        study = DutySweep(source, QUICK, read_points(source.file.schema, [vary]), log)
        return study.run(out, WorkersHere(), lambda *_: None, lambda _: None)

    assert sweep().failed == 1
    table = toro.load_result(out).table
    assert list(table.status) == ["ok", "bad-input", "ok"]
    assert table.system_life_hours[0] == pytest.approx(one_cavity.summary["system_life_hours"])
    assert table.system_life_hours[2] < table.system_life_hours[0]
    assert table.mean_efficiency[2] > table.mean_efficiency[0]
    assert "Life against efficiency" in write_report(out).read_text(encoding="utf-8")
    assert sweep().resumed == 3
    with pytest.raises(toro.InputError, match="the log takes its place"):
        sweep("operation.load_n=1,2")
    pd.DataFrame([ROW, ROW]).to_csv(log, index=False)
    with pytest.raises(toro.InputError, match="a different sweep"):
        sweep()


def test_one_hot_solution_gives_what_the_full_search_does():
    case = toro.load_case(HALF, {"ehl.nodes": [65, 33], "stress.enabled": False})
    drive = Drive(case, OperatingPoint(4000, 0.0, 13.5, 0.0, 300))
    once, searched = carry_hot(drive, 0.045, 1e-3), carry(drive, 0.045, 1e-3, threads=1)
    assert once.loss_factor != 1
    assert (once.creep, once.peak) == pytest.approx((searched.creep, searched.peak), rel=0.01)
    loss = once.result.summary["power_loss_w"] * once.loss_factor
    assert loss == pytest.approx(searched.result.summary["power_loss_w"], rel=0.01)


@pytest.mark.parametrize("wanted", [0.02, 0.05])
def test_a_held_film_gives_what_solving_it_at_the_last_creep_does(wanted, monkeypatch):
    case = toro.load_case(HALF, {"model": None, "ehl.nodes": [65, 33], "disk.fatigue_limit_mpa": 300})
    drive, solved = Drive(case, OperatingPoint(2000, 0.0, 13.5, 0.0, 300)), []
    monkeypatch.setattr(
        creep, "run_point", lambda case, **options: solved.append(case) or run(case, **options)
    )
    held = carry(drive, wanted, 1e-3, threads=1, holds_film=True)
    exact = run(drive.case_at(held.creep), threads=1).summary
    assert [one.history.point(0) != drive.point_at(held.creep) for one in solved] == [True]
    assert exact["disk_traction_coefficient"] == pytest.approx(wanted, rel=1e-3)
    for name in ("slide_roll_ratio", "power_loss_w", "minimum_film_m", "disk_ih_integral"):
        assert 0 != held.result.summary[name] == pytest.approx(exact[name], rel=1e-3)


def test_the_temperature_of_an_oil_s_own_file_is_that_of_each_row(tmp_path):
    (oil := tmp_path / "oil.toml").write_text('[fluid]\nname = "santotrac-50"\ntemperature_c = 85\n')
    assert duty({"fluid.file": oil}, disk_speed_rpm=0).table.temperature_c.tolist() == [85]


def test_a_disk_s_two_distant_tracks_fail_independently():
    track = {"fatigue.volume": "track", "fatigue.weibull_slope": 2, "disk.fatigue_limit_mpa": 300}
    rows = [ROW, ROW | {"speed_ratio": 0.9, "torque_nm": 100}]
    case = toro.load_case(HALF, QUICK | track)
    *apart, both = (toro.duty(case, pd.DataFrame(log), jobs=1).summary for log in (rows[:1], rows[1:], rows))
    disk, roller = (
        np.array([0.5 / one[f"{part}_life_hours"] for one in apart]) for part in ("input_disk", "roller")
    )
    assert math.hypot(*disk) < 0.9 * disk.sum()
    assert 1 / both["input_disk_life_hours"] == pytest.approx(math.hypot(*disk), rel=1e-3)
    assert 1 / both["roller_life_hours"] == pytest.approx(roller.sum(), rel=1e-3)


def test_the_example_cycle_is_what_its_script_makes():
    folder = examples()["variator"]
    made = runpy.run_path(folder / "make_cycle.py")["cycle"](3000)
    assert np.loadtxt(folder / "cycle.csv", delimiter=",", skiprows=2) == pytest.approx(made, abs=0.5)
