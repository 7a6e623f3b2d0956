"""Stress and fatigue through whole runs of the report's test case, against its converged values."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.physics.fatigue.criteria import MaxShear
from toro.solver.stress.subsurface import StressSolver

CASES = Path(__file__).parents[2] / "cases"
BODIES = ("roller", "disk")
REPORT = (CASES / "report" / "toro.toml").read_text()
WITHOUT_CONSTANT = REPORT.replace("constant = 8.1e-24", "")
ROW = "5000 0 10 0 176.4"
COARSE = {"ehl.nodes": [65, 33]}


def pair(result, quantity):
    return np.array([result.summary[f"{body}_{quantity}"] for body in BODIES])


def uniform_profiles(folder, stresses_mpa):
    """Write a RES file with one stress at every depth, and return the settings that give it to both bodies."""
    row = " ".join(f"{1e6 * stress:g}" for stress in (*stresses_mpa, 0, 0, 0))
    (folder / "uniform.dat").write_text(f"0 {row}\n0.02 {row}\n")
    return {f"{body}.residual_stress_file": str(folder / "uniform.dat") for body in BODIES}


def study_lives(result, stresses_mpa):
    rows = result.fatigue.study.rows
    (row,) = rows[(rows[:, :3] == stresses_mpa).all(axis=1)]
    return row[3:]


@pytest.fixture(scope="module")
def plain(report_case):
    return toro.run(report_case())


@pytest.fixture(scope="module")
def studied():
    return toro.run(toro.load_case(CASES / "residual-study"))


def test_peak_stress_integrals_and_lives(plain):
    assert pair(plain, "max_mises_pa") == pytest.approx([934e6] * 2, rel=0.01)
    assert pair(plain, "max_mises_depth_m") == pytest.approx([0.59e-3] * 2, rel=0.15)
    assert pair(plain, "ih_integral") == pytest.approx([3.29e19, 3.34e19], rel=0.06)
    assert pair(plain, "life_mcycles") == pytest.approx([99.5, 98.3], rel=0.05)
    cycle_rates = np.array([2 * 10 / 0.05, 3 * 176.4]) / (2 * math.pi)
    assert pair(plain, "life_hours") == pytest.approx(
        pair(plain, "life_mcycles") * 1e6 / (3600 * cycle_rates)
    )
    assert not plain.fatigue.warnings


def test_ranges_of_stress_near_the_surface(report_case):
    settings = {
        "ehl.nodes": [257, 257],
        "stress.output_nodes": [201, 201],
        "stress.output_depths_um": [5.5, 55],
    }
    stresses = toro.run(report_case(settings)).fields["roller_stress_pa"] / 1e9
    ranges = [  # xx, yy, zz, xy, yz, zx
        [(-1.26, 0.31), (-1.15, 0.19), (-1.50, 0), (-0.24, 0.22), (-0.05, 0.06), (-0.03, 0.15)],
        [(-1.12, 0.15), (-1.05, 0.07), (-1.50, 0), (-0.15, 0.14), (-0.19, 0.18), (-0.17, 0.19)],
    ]
    found = np.stack((stresses.min(axis=(0, 1)), stresses.max(axis=(0, 1))), axis=-1)
    np.testing.assert_allclose(found, ranges, atol=0.04)


@pytest.mark.parametrize(
    ("stresses", "gains"),
    [
        ((200, 200, 0), (0.098, 0.099)),
        ((-200, -200, 0), (19.4, 18.8)),
        ((-300, -400, 0), (125, 98.8)),
        ((-350, -400, 0), (129, 95.3)),
    ],
)
def test_gains_from_uniform_residual_stress(report_case, plain, studied, tmp_path, stresses, gains):
    lives = pair(toro.run(report_case(uniform_profiles(tmp_path, stresses))), "life_mcycles")
    assert lives / pair(plain, "life_mcycles") == pytest.approx(gains, rel=0.1)
    assert study_lives(studied, stresses) == pytest.approx(lives, rel=0.02)


@pytest.mark.parametrize("stresses", [(800, -800, 0), (-50, -150, 250), (-800, -800, 800), (350, 0, -100)])
def test_study_equals_a_run_anywhere_on_its_grid(report_case, studied, tmp_path, stresses):
    run = toro.run(report_case(uniform_profiles(tmp_path, stresses)))
    assert study_lives(studied, stresses) == pytest.approx(pair(run, "life_mcycles"), rel=0.02)
    assert any("alone exceeds" in warning for warning in run.summary["warnings"])


def test_best_residual_stress(plain, studied):
    assert studied.fatigue.study.rows.shape == (35937, 5)
    assert study_lives(studied, (0, 0, 0)) == pytest.approx(pair(plain, "life_mcycles"), rel=1e-9)
    assert pair(studied, "best_residual_x_pa").tolist() == [-350e6, -300e6]
    assert pair(studied, "best_residual_y_pa").tolist() == [-400e6, -400e6]
    assert pair(studied, "best_residual_gain") == pytest.approx([129, 98.8], rel=0.1)
    assert all(best.over_limit for best in studied.fatigue.study.best_in_plane)


def test_maximum_shear(report_case):
    depths = list(range(300, 900, 50))
    result = toro.run(report_case({"fatigue.criterion": "max-shear", "stress.output_depths_um": depths}))
    assert MaxShear().stress(result.fields["roller_stress_pa"]).max() == pytest.approx(320e6, rel=0.01)
    assert pair(result, "ih_integral") == pytest.approx([4.6e7, 5.4e7], rel=0.4)


@pytest.mark.parametrize(("tilt", "share"), [(25, 3.4), (-25, 0.18)])
def test_tilt(report_case, plain, tilt, share):
    rotation = 176.4 * 55 / (55 + 50 * math.sin(math.radians(tilt)))
    result = toro.run(report_case({"operation.tilt_deg": tilt, "operation.disk_speed_rad_s": rotation}))
    assert pair(result, "life_mcycles") / pair(plain, "life_mcycles") == pytest.approx([share] * 2, rel=0.1)
    assert any("inner contact" in warning for warning in result.summary["warnings"])


@pytest.mark.parametrize(
    "settings", [{}, {"fatigue.criterion": "max-shear"}, {"roller.fatigue_limit_mpa": 880}]
)
def test_doubled_resolution_moves_the_life_by_under_one_percent(report_case, plain, settings):
    step, case = plain.last_instant, report_case(settings)
    solvers = (StressSolver(case, resolution=n) for n in (1, 2))
    coarse, fine = (solver.solve(step.contact, step.traction.loads, block=False) for solver in solvers)
    for one, other in zip(coarse, fine, strict=True):
        assert (one.integral / other.integral) ** (1 / 1.3) == pytest.approx(1, abs=0.01)


def test_toros_layers_hold_almost_nothing_of_the_integral(report_case, plain):
    result = toro.run(report_case({"stress.depth_step_um": 5.5, "stress.layers": 10}))
    assert 1e-8 < result.summary["roller_ih_integral"] / plain.summary["roller_ih_integral"] < 1e-6
    assert sum("above its peak" in warning for warning in result.summary["warnings"]) == 2
    deep = toro.run(report_case({"stress.depth_step_um": 55, "stress.layers": 40}))
    assert pair(deep, "ih_integral") == pytest.approx(pair(plain, "ih_integral"), rel=0.005)
    assert not deep.fatigue.warnings


def test_legacy_profile_finds_no_damage_under_maximum_shear(report_case):
    result = toro.run(report_case({"profile": "toro-2.0", "fatigue.criterion": "max-shear"}))
    assert pair(result, "ih_integral").tolist() == [0, 0]
    assert sum("unlimited" in warning for warning in result.summary["warnings"]) == 2


def test_carburised_roller_gains_life_and_the_disk_none(plain):
    result = toro.run(toro.load_case(CASES / "carburised"))
    roller, disk = pair(result, "life_mcycles") / pair(plain, "life_mcycles")
    assert roller > 10
    assert disk == pytest.approx(1)
    assert not result.fatigue.warnings


def test_reference_carries_a_calibration_to_another_load(tmp_path):
    (tmp_path / "toro.toml").write_text(WITHOUT_CONSTANT)
    (tmp_path / "tPfuv.dat").write_text(f"0 {ROW}\n")
    tested = toro.run(toro.load_case(tmp_path, COARSE | {"fatigue.life_mcycles": [40, 60]}))
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "summary.json").write_text(json.dumps(tested.summary))
    result = toro.run(
        toro.load_case(tmp_path, COARSE | {"fatigue.reference": "out", "operation.load_n": 6000})
    )
    relative = (pair(tested, "ih_integral") / pair(result, "ih_integral")) ** (1 / 1.3)
    assert (tested.fatigue.found, result.fatigue.found) == ("constants", "lives")
    assert pair(result, "relative_life") == pytest.approx(relative)
    assert pair(result, "life_mcycles") == pytest.approx(relative * [40, 60])


def lives_by_route(folder, settings, text=REPORT):
    """Return both lives from a run, a study's other point and a history, all at one operating point."""
    (folder / "toro.toml").write_text(text)
    (folder / "tPfuv.dat").write_text(f"0 {ROW}\n")
    # A residual stress too small to matter, but which makes the study do its own sums.
    settings = COARSE | {"residual_study.sigma_x_mpa": [0.001, 0.001, 0]} | settings
    steady = toro.run(toro.load_case(folder, settings))
    (folder / "tPfuv.dat").write_text(f"0 {ROW}\n1 {ROW}\n")
    history = toro.run(toro.load_case(folder, settings | {"ehl.transient": "no"}))
    results = (steady, history)
    return np.array([lives for r in results for lives in (pair(r, "life_mcycles"), r.fatigue.study.lives[0])])


@pytest.fixture(scope="module")
def lives_as_given(tmp_path_factory):
    return lives_by_route(tmp_path_factory.mktemp("routes"), {})


@pytest.mark.parametrize(
    ("settings", "changed"),
    [
        ({"fatigue.stress_exponent": 9}, BODIES),
        ({"fatigue.weibull_slope": 1.1}, BODIES),
        ({"fatigue.survival": 0.99}, BODIES),
        ({"fatigue.constant": [8.1e-24, 2e-23]}, ("disk",)),
        ({"fatigue.criterion": "max-shear"}, BODIES),
        ({"fatigue.criterion": "max-shear-toro"}, BODIES),
        ({"roller.fatigue_limit_mpa": 400}, ("roller",)),
        ({"disk.fatigue_limit_mpa": [200, 400]}, ("disk",)),
        ({"roller.residual_stress_file": str(CASES / "carburised" / "RES1.dat")}, ("roller",)),
        ({"disk.residual_stress_file": str(CASES / "carburised" / "RES1.dat")}, ("disk",)),
        ({"stress.depth_step_um": 100, "stress.layers": 5}, BODIES),
    ],
)
def test_each_key_reaches_run_study_and_history(tmp_path, lives_as_given, settings, changed):
    lives = lives_by_route(tmp_path, settings)
    np.testing.assert_allclose(lives, lives[[0] * 4], rtol=0.01)
    for body, ratios in zip(BODIES, (lives / lives_as_given).T, strict=True):
        assert (np.abs(ratios - 1) > 0.05).all() if body in changed else (ratios == 1).all()


def test_seed_reaches_run_study_and_history(tmp_path):
    drawn = {"roller.fatigue_limit_mpa": [200, 400]}
    first, again, other = (
        lives_by_route(tmp_path, drawn | {"fatigue.seed": seed})[:, 0] for seed in (1, 1, 2)
    )
    assert (first == again).all()
    assert (first != other).all()
    assert first[2] == pytest.approx(first[0], rel=1e-6)


@pytest.mark.parametrize("source", ["life_mcycles", "reference"])
def test_solved_and_lent_constants_reach_run_study_and_history(tmp_path, lives_as_given, source):
    values = {"ih_integral": 3e19, "life_constant": 8.1e-24 * 2**1.3}
    stored = {f"{body}_{name}": value for body in BODIES for name, value in values.items()}
    (tmp_path / "summary.json").write_text(json.dumps({"format_version": 1, "converged": True} | stored))
    if source == "reference":
        settings, expected = {"fatigue.reference": "."}, lives_as_given / 2
    else:
        settings, expected = {"fatigue.life_mcycles": [40, 60]}, [[40, 60]] * 4
    np.testing.assert_allclose(lives_by_route(tmp_path, settings, WITHOUT_CONSTANT), expected, rtol=0.01)


def test_history_of_two_loads_follows_miners_rule(tmp_path):
    (tmp_path / "toro.toml").write_text(REPORT)
    heavy = ROW.replace("5000", "7000")
    (tmp_path / "tPfuv.dat").write_text(f"0 {ROW}\n3 {ROW}\n3.0001 {heavy}\n4 {heavy}\n")
    history = toro.run(toro.load_case(tmp_path, COARSE | {"ehl.transient": "no"}))
    light, heavy = (
        pair(toro.run(toro.load_case(CASES / "report", COARSE | {"operation.load_n": load})), "life_hours")
        for load in (5000, 7000)
    )
    assert pair(history, "life_hours") == pytest.approx(4 / (3 / light + 1 / heavy), rel=0.01)
