"""Runs with model.fine_roughness. Cells of 4 µm keep them quick."""

import json
import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from experiments import CASES

import toro
from toro.case import History, ResidualStress
from toro.errors import ConvergenceError, InputError
from toro.physics.fatigue.criteria import Mises, mises_stress
from toro.physics.fatigue.iso_281 import life_ratio
from toro.simulation import finish
from toro.simulation.plan import plan_run

SMOOTH = {"ehl.nodes": [129, 65], "roller.fatigue_limit_mpa": 500, "disk.fatigue_limit_mpa": 500}
SWITCH = {"model.fine_roughness": True, "roughness.cell_um": 4}
NEW_NAMES = ["iso_281_life_ratio", "roller_run_in_rms_m"] + [
    f"roller_{name}"
    for name in (
        "surface_ih_integral",
        "surface_life_mcycles",
        "subsurface_life_mcycles",
        "surface_life_scatter",
    )
]
BALL = {
    "model.fine_roughness": True,
    "roughness.cell_um": 4,
    "roller.radius_x_mm": 9.525,
    "roller.radius_y_mm": 9.525,
    "disk.elastic_modulus_gpa": 210,
    "disk.poisson_ratio": 0.3,
    "fluid.viscosity_pa_s": 8.5e-3,
    "fluid.pressure_viscosity_per_gpa": 15,
    "fluid.rheology": None,
    "fluid.limit_shear_pressure_coefficient": 0.05,
    "operation.load_n": 37,
    "operation.slide_roll_ratio": 0.5,
}


def generated(rms, body="roller", length=12):
    return {f"roughness.{body}": {"rms_um": rms, "correlation_x_um": length}}


def codes(result):
    return {notice.code for notice in result.notices}


@pytest.fixture(scope="module")
def rated(report_case):
    return cache(lambda rms: toro.run(report_case(SMOOTH | SWITCH | generated(rms))))


@pytest.fixture(scope="module")
def rough_case(report_case):
    return report_case(SMOOTH | SWITCH | generated(0.4) | {"disk.fatigue_limit_mpa": None})


def test_a_very_fine_finish_gives_the_smooth_answer(report_case, rated):
    smooth, fine = toro.run(report_case(SMOOTH)).summary, rated(0.001).summary
    for name in (
        "central_film_m",
        "disk_traction_coefficient",
        "power_loss_w",
        "spin_torque_nm",
        "roller_life_hours",
    ):
        assert fine[name] == pytest.approx(smooth[name], rel=1e-3)
    assert fine["asperity_load_share"] == 0 and fine["roller_run_in_rms_m"] == pytest.approx(1e-9)
    assert all(smooth[name] is None for name in NEW_NAMES)


def test_the_switch_does_nothing_to_a_smooth_case(report_case):
    assert (
        toro.run(report_case(SMOOTH | {"model.fine_roughness": True})).summary
        == toro.run(report_case(SMOOTH)).summary
    )


def test_life_falls_with_the_lambda_ratio_and_its_parts_add_up(rated):
    summaries = [rated(rms).summary for rms in (0.001, 0.4, 1.0)]
    for name in ("lambda_ratio", "roller_life_mcycles", "disk_life_mcycles"):
        assert summaries[0][name] > summaries[1][name] > summaries[2][name]
    for summary in summaries[1:]:
        parts = (summary[f"roller_{part}_life_mcycles"] ** -1.3 for part in ("surface", "subsurface"))
        assert sum(parts) ** (-1 / 1.3) == pytest.approx(summary["roller_life_mcycles"], rel=1e-9)
        assert summary["roller_subsurface_life_mcycles"] == pytest.approx(
            summaries[0]["roller_life_mcycles"], rel=0.1
        )
        assert summary["iso_281_life_ratio"] == life_ratio(
            summary["lambda_ratio"], summary["hertz_pressure_pa"]
        )
        assert 0 < summary["roller_surface_life_scatter"] < 1
    roughest = summaries[2]
    assert 0.7e-6 < roughest["roller_run_in_rms_m"] < 0.99e-6 and roughest["disk_run_in_rms_m"] is None
    assert (
        roughest["max_pressure_pa"] == pytest.approx(2.8 * 2400e6) and roughest["asperity_load_share"] > 0.01
    )
    assert "yield" not in codes(rated(1.0))


def test_the_damage_against_depth_holds_the_surfaces_share(rated):
    result = rated(0.4)
    profile, summary = result.fatigue.depth_profiles[0], result.summary
    near = profile.depths < 80e-6
    assert profile.depths[1] < 1e-7 and np.trapezoid(profile.damage_share, profile.depths) == pytest.approx(1)
    share = summary["roller_surface_ih_integral"] / summary["roller_ih_integral"]
    assert np.trapezoid(profile.damage_share[near], profile.depths[near]) == pytest.approx(share, abs=0.01)


def test_shallow_residual_stress_tells_on_the_surface_life_alone(rough_case, rated):
    plain, lives = rated(0.4).summary, []
    for stress in (-400e6, 400e6):
        profile = ResidualStress(
            np.array([0, 5e-5, 1e-4]), np.outer([1, 1, 0], [stress, stress, 0, 0, 0, 0]), "RES1"
        )
        summary = toro.run(
            replace(rough_case, roller=replace(rough_case.roller, residual_stress=profile))
        ).summary
        lives.append(summary["roller_surface_life_mcycles"])
        assert summary["roller_subsurface_life_mcycles"] == pytest.approx(
            plain["roller_subsurface_life_mcycles"], rel=0.05
        )
        assert summary["disk_surface_ih_integral"] is None
    assert lives[0] > 1.2 * plain["roller_surface_life_mcycles"] > 1.2**2 * lives[1]


def test_a_criterion_in_numpy_gives_what_its_compiled_twin_does(rough_case, rated):
    class PlainMises(Mises):
        def stress(self, stresses):
            return mises_stress(stresses)

    assert not PlainMises.kernel
    summary = toro.run(
        replace(rough_case, fatigue=replace(rough_case.fatigue, criterion=PlainMises()))
    ).summary
    assert summary["roller_surface_ih_integral"] == pytest.approx(
        rated(0.4).summary["roller_surface_ih_integral"], rel=1e-3
    )


def test_maximum_shear_and_both_bodies_rough_work_with_heat_and_creep(report_case):
    models = {"model.heat": True, "model.elastic_creep": True, "fatigue.criterion": "max-shear"}
    summary = toro.run(
        report_case(SMOOTH | SWITCH | models | generated(0.3) | generated(0.3, "disk"))
    ).summary
    smooth = toro.run(report_case(SMOOTH | models)).summary
    assert summary["roller_surface_ih_integral"] == pytest.approx(
        summary["disk_surface_ih_integral"], rel=0.5
    )
    assert summary["roller_surface_ih_integral"] > smooth["roller_ih_integral"]
    assert summary["max_film_temperature_rise_k"] == smooth["max_film_temperature_rise_k"]
    cold = toro.run(
        report_case(SMOOTH | SWITCH | generated(0.3) | generated(0.3, "disk") | {"stress.enabled": False})
    )
    assert summary["disk_traction_coefficient"] < cold.summary["disk_traction_coefficient"]


def test_traction_rises_to_the_boundary_friction_as_a_ball_slows():
    folder = CASES / "ball-on-disc"
    finishes = generated(0.015, "roller", 8) | generated(0.015, "disk", 8)
    fast, middle, slow = (
        toro.run(toro.load_case(folder, BALL | finishes | {"operation.mean_speed_m_s": speed}))
        for speed in (3, 0.05, 0.01)
    )
    smooth = toro.run(toro.load_case(folder, BALL | {"operation.mean_speed_m_s": 3})).summary
    traction = [one.summary["disk_traction_coefficient"] for one in (fast, middle, slow)]
    assert traction[0] == pytest.approx(smooth["disk_traction_coefficient"], rel=0.01)
    assert traction[0] < traction[1] < traction[2] == pytest.approx(0.1, rel=0.25)
    assert slow.summary["power_loss_w"] == pytest.approx(traction[2] * 37 * 0.005, rel=0.02)
    assert "window-thin" in codes(slow) and not codes(fast)


def test_a_history_shares_ratings_and_adds_their_damage_by_miners_rule(rough_case, rated, monkeypatch):
    steady, ratings, rate = rated(0.4).summary, [], finish.FinishRating
    monkeypatch.setattr(finish, "FinishRating", lambda *given: ratings.append(1) or rate(*given))
    points = rough_case.history.points.map(lambda column: np.repeat(column, 24))
    loads = np.where(np.arange(24) < 12, 5000 + np.arange(24), 0.0)
    case = replace(rough_case, history=History(np.arange(24.0), replace(points, load=loads)), fields=False)
    summary = toro.run(replace(case, film=replace(case.film, transient="no"))).summary
    assert len(ratings) == 1
    assert summary["roller_surface_life_mcycles"] == pytest.approx(
        2 * steady["roller_surface_life_mcycles"], rel=0.01
    )
    assert summary["roller_surface_life_scatter"] == pytest.approx(
        steady["roller_surface_life_scatter"], rel=1e-3
    )


def test_a_case_without_the_switch_is_told_when_its_life_is_too_kind(report_case):
    frozen = SMOOTH | {"roughness.motion": "frozen"}
    assert "finish-unrated" in codes(toro.run(report_case(frozen | generated(0.4))))
    assert "finish-unrated" not in codes(toro.run(report_case(frozen | generated(0.05))))


def test_a_contact_that_the_window_refuses_is_not_told_to_use_it():
    settings = generated(0.3, length=3) | {
        "ehl.nodes": 65,
        "roughness.passages": 0.05,
        "fatigue.volume": "track",
    }
    result = toro.run(toro.load_case(CASES / "cylinders", settings))
    assert {"finish-unrated", "rough-track"} <= codes(result)
    assert not any("fine_roughness" in notice.text for notice in result.notices)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"roughness.motion": "frozen"}, "roughness.motion"),
        ({"residual_study.sigma_x_mpa": [-100, 100, 100]}, "residual_study"),
        ({"fluid.shear_law": "componentwise"}, "fluid.shear_law"),
        ({"fatigue.asperity_strength_mpa": 500}, "asperity_strength_mpa"),
        ({"operation.side_speed_m_s": 30}, "side_speed_m_s"),
        ({"roughness.cell_um": 0.1}, "cell_um"),
    ],
)
def test_what_the_window_cannot_do_is_refused_by_name(report_case, settings, named):
    with pytest.raises(InputError, match=named):
        plan_run(report_case(SWITCH | generated(0.1) | settings))


def test_a_run_writes_its_window_and_the_report_draws_it(report_folder, toro_command):
    settings = ["model.fine_roughness=true", "roughness.cell_um=4", "ehl.nodes=[129,65]"]
    settings += ["roughness.disk.rms_um=0.2", "roughness.disk.correlation_x_um=12"]
    assert toro_command("run", report_folder, *(f"--set={one}" for one in settings)).status == 0
    out = report_folder / "out"
    window, summary = np.loadtxt(out / "window.dat"), json.loads((out / "summary.json").read_text())
    assert window.shape == (32 * 32, 7) and not window[:, 3].any()
    assert window[:, 5].mean() == pytest.approx(summary["hertz_pressure_pa"], rel=0.02)
    assert window[:, 6].mean() == pytest.approx(summary["central_film_m"], rel=0.1)
    assert toro_command("report", out).status == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "A typical window" in page and "Damage for each decade" in page


def test_a_duty_cycle_has_the_lives_of_its_runs(report_folder, toro_command):
    (report_folder / "log.csv").write_text(
        "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm\n1,5000,0,1700,35\n"
    )
    settings = ["model.fine_roughness=true", "roughness.cell_um=4", "ehl.nodes=[129,65]"]
    settings += ["roughness.roller.rms_um=0.4", "roughness.roller.correlation_x_um=12"]
    sets = [f"--set={one}" for one in settings]
    outcome = toro_command(
        "duty",
        report_folder,
        report_folder / "log.csv",
        *sets,
        "--jobs=1",
        "--json",
        "--out",
        report_folder / "out",
    )
    duty = json.loads(outcome.out)
    row = np.genfromtxt(report_folder / "out" / "duty.csv", delimiter=",", names=True)
    point = ["operation.disk_speed_rad_s=" + str(1700 * math.pi / 30), "variator.power_flow=disk-to-roller"]
    point.append(f"operation.slide_roll_ratio={row['input_slide_roll_ratio']}")
    run = toro_command(
        "run",
        report_folder,
        *sets,
        *(f"--set={one}" for one in point),
        "--json",
        "--out",
        report_folder / "one",
    )
    summary = json.loads(run.out)
    assert duty["input_disk_life_hours"] == pytest.approx(summary["disk_life_hours"], rel=0.01)
    assert summary["disk_traction_coefficient"] == pytest.approx(row["traction_coefficient"], rel=0.02)


def test_measured_finishes_rank_by_their_roughness(report_case, outside_data):
    pytest.importorskip("SurfaceTopography")
    settings = (
        SMOOTH
        | SWITCH
        | {"operation.load_n": 23000, "roller.fatigue_limit_mpa": 300, "disk.fatigue_limit_mpa": None}
    )
    integrals = [
        toro.run(
            report_case(settings | {"roughness.roller.file": str(outside_data / "surfaces" / name)})
        ).summary["roller_surface_ih_integral"]
        for name in ("opd-1.opd", "plu-1.plu", "x3p-2.x3p", "al3d-1.al3d")
    ]
    assert 0 < integrals[0] < integrals[1] < integrals[2] < integrals[3]


def test_a_finish_far_too_rough_for_its_film_fails_in_words(report_case):
    with pytest.raises(ConvergenceError, match="fine_roughness"):
        toro.run(report_case(SMOOTH | SWITCH | generated(30, length=20)))


def test_cells_too_large_for_a_finish_are_warned_of(report_case, rated):
    coarse = report_case(
        SMOOTH | SWITCH | generated(0.4) | {"roughness.cell_um": 30, "stress.enabled": False}
    )
    assert "window-cell" in codes(toro.run(coarse)) - codes(rated(0.4))


def test_the_one_long_window_claims_no_scatter(report_case, rated):
    wavy = toro.run(report_case(SMOOTH | SWITCH | generated(1.2, length=120)))
    assert wavy.summary["roller_surface_ih_integral"] > 0
    assert wavy.summary["roller_surface_life_scatter"] is None
    assert "window-long" in codes(wavy) - codes(rated(0.4))


def test_pure_rolling_without_spin_has_no_mixed_traction():
    folder = CASES / "ball-on-disc"
    rolling = BALL | {"operation.mean_speed_m_s": 0.05, "operation.slide_roll_ratio": 0}
    rough = toro.run(toro.load_case(folder, rolling | generated(0.05))).summary
    assert rough["asperity_load_share"] > 0.01 and abs(rough["disk_traction_coefficient"]) < 1e-3
