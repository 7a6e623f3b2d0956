import re
from dataclasses import replace

import numpy as np
import pytest

import toro
from toro.case import History
from toro.physics.grid import Grid
from toro.physics.kinematics import Motion
from toro.physics.surface.roughness import Roughness
from toro.physics.surface.topography import measured_surface
from toro.solver.film.surfaces import Surfaces

SMALL = {"ehl.nodes": [65, 65], "ehl.domain": [-2, 1.3, -1.5, 1.5], "output.fields": False}
FROZEN = {"roughness.motion": "frozen"}


def rough(rms, length=120, body="roller"):
    return {f"roughness.{body}": {"rms_um": rms, "correlation_x_um": length, "correlation_y_um": length}}


@pytest.mark.parametrize("motion", ["moving", "frozen"])
def test_roughness_of_no_height_gives_the_smooth_answer(report_case, motion):
    smooth = toro.run(report_case(SMALL)).summary
    case = report_case(SMALL | rough(0.1) | {"roughness.motion": motion, "roughness.passages": 0.2})
    flat = Roughness(measured_surface(np.zeros((8, 8)), 1e-5, 1e-5))
    found = toro.run(replace(case, roller=replace(case.roller, roughness=flat))).summary
    assert found["minimum_film_m"] == pytest.approx(smooth["minimum_film_m"], rel=0.01)
    assert found["central_film_m"] == pytest.approx(smooth["central_film_m"], rel=0.01)
    assert found["power_loss_w"] == pytest.approx(smooth["power_loss_w"], rel=1e-3)
    assert found["roller_life_mcycles"] == pytest.approx(smooth["roller_life_mcycles"], rel=0.01)


@pytest.mark.parametrize("motion", ["moving", "frozen"])
def test_life_falls_as_roughness_grows(report_case, motion):
    settings = SMALL | {"roughness.motion": motion, "roughness.passages": 0.3}
    summaries = [toro.run(report_case(settings | rough(rms))).summary for rms in (0.05, 0.3, 0.8)]
    for name in ("roller_life_mcycles", "lambda_ratio", "minimum_film_m"):
        assert summaries[0][name] > summaries[1][name] > summaries[2][name] > 0


def test_tall_short_moving_roughness_converges(report_case):
    settings = rough(0.5, 40, "disk") | {"ehl.nodes": [129, 97], "roughness.passages": 0.1}
    result = toro.run(report_case(SMALL | settings | {"stress.enabled": False}))
    assert result.summary["max_pressure_pa"] > 1.3 * result.summary["hertz_pressure_pa"]
    assert len(result.history) == 1 < result.summary["time_steps"]


def test_long_waves_flatten_and_only_touch_where_they_yield(report_case):
    settings = FROZEN | rough(0.8) | {"stress.enabled": False}
    elastic = toro.run(report_case(settings)).summary
    assert (elastic["nodes_x"], elastic["asperity_load_share"]) == (257, 0)
    result = toro.run(
        report_case(settings | {"disk.yield_stress_mpa": 1400, "fluid.boundary_friction": 0.15})
    )
    assert result.summary["asperity_load_share"] == pytest.approx(0.2, abs=0.05)
    assert result.summary["max_pressure_pa"] == pytest.approx(1.6 * 1400e6)
    assert result.summary["central_film_error"] is result.summary["minimum_film_error"] is None
    assert "do not use the film" in " ".join(result.summary["warnings"])
    fields = result.fields
    touching = (fields["film_m"] <= 1e-9) & (fields["pressure_pa"] > 0)
    traction = np.hypot(fields["disk_traction_x_pa"], fields["disk_traction_y_pa"])
    assert traction[touching] == pytest.approx(0.15 * fields["pressure_pa"][touching])


def test_moving_asperities_yield_at_the_limit(report_case):
    settings = SMALL | rough(0.8) | {"roller.yield_stress_mpa": 1200, "roughness.passages": 0.2}
    summary = toro.run(report_case(settings | {"stress.enabled": False})).summary
    assert summary["max_pressure_pa"] == pytest.approx(1.6 * 1200e6)
    assert 0 < summary["asperity_load_share"] < 0.5


def test_a_grid_that_misses_the_roughness_names_one_that_would_do(report_case):
    settings = SMALL | FROZEN | rough(0.05, 40) | {"stress.enabled": False}
    summary = toro.run(report_case(settings)).summary
    assert summary["roller_roughness_resolved_rms_m"] < 0.7 * summary["roller_roughness_rms_m"]
    nodes = re.search(r"ehl.nodes = \[(\d+), (\d+)\]", " ".join(summary["warnings"])).groups()
    summary = toro.run(report_case(settings | {"ehl.nodes": [*map(int, nodes)]})).summary
    assert summary["roller_roughness_resolved_rms_m"] >= 0.7 * summary["roller_roughness_rms_m"]


def test_errors_and_warnings_allow_for_the_roughness_that_a_grid_rounds_off(report_case):
    settings = FROZEN | rough(0.3, 40) | {"output.fields": False}
    coarse, fine = (toro.run(report_case(settings | {"ehl.nodes": [n, n]})).summary for n in (257, 513))
    for film in ("central", "minimum"):
        assert abs(coarse[f"{film}_film_m"] / fine[f"{film}_film_m"] - 1) < coarse[f"{film}_film_error"]
    assert coarse["roller_life_mcycles"] > 1.5 * fine["roller_life_mcycles"]
    assert "ehl.nodes = [513, 513]" in " ".join(coarse["warnings"])
    assert "rounds off" not in " ".join(fine["warnings"])


@pytest.mark.parametrize(
    ("motion", "start", "misses"),
    [("frozen", -2e-3, True), ("frozen", 1e-3, False), ("moving", 2e-3, True), ("moving", -2e-3, False)],
)
def test_a_dent_that_misses_the_contact_is_warned_of(report_case, motion, start, misses):
    case = report_case(SMALL | rough(0.1) | {"roughness.motion": motion, "stress.enabled": False})
    dent = -1e-7 * np.outer(*[np.hanning(21)] * 2)
    feature = Roughness(measured_surface(dent, 2e-5, 2e-5, form="none", repeat=False), False, start)
    summary = toro.run(replace(case, roller=replace(case.roller, roughness=feature))).summary
    assert ("never enters the contact" in " ".join(summary["warnings"])) == misses


def test_a_measured_surface_runs_through_to_a_life(report_case, outside_data):
    settings = {"roughness.roller": str(outside_data / "surfaces/xyROUGH1.dat"), "roughness.passages": 0.2}
    summary = toro.run(report_case(SMALL | settings | {"ehl.nodes": [129, 65]})).summary
    assert summary["roller_roughness_rms_m"] == pytest.approx(16.877e-9, rel=1e-3)
    assert 90 < summary["roller_life_mcycles"] < 101


def test_a_rough_history_past_the_limit_of_steps_is_refused(report_case):
    case = report_case(rough(0.1))
    history = History(np.array([0.0, 60.0]), case.history.points[[0] * 2])
    with pytest.raises(toro.InputError, match="limit of 1,000,000 time steps"):
        toro.run(replace(case, history=history, film=replace(case.film, transient="yes")))


GRID = Grid(-1e-3, 1e-3, -1e-3, 1e-3, 101, 101)


def test_each_surface_moves_at_its_own_speed(report_case):
    motion = Motion(1, 0.5, -2, 0)
    for body, cells in (("roller", (4, 2)), ("disk", (-8, 0))):
        surfaces = Surfaces.at_start(report_case(rough(0.1, body=body)), GRID, motion)
        moved = np.roll(surfaces.moved(motion, 4 * GRID.dx).heights, np.negative(cells), (0, 1))
        assert moved[10:-10, 10:-10] == pytest.approx(surfaces.heights[10:-10, 10:-10], abs=1e-12)


def test_a_turning_disk_carries_its_roughness_round_its_axis(report_case):
    motion, case = Motion(0, 0, 1, 100), report_case(rough(0.1, body="disk"))
    moved = Surfaces.at_start(case, GRID, motion).moved(motion, 5e-4)
    surface, turn, radius = case.disk.roughness.surface.resolve(GRID.dx, GRID.dy), 0.05, 0.01 - 3e-4
    place = np.array([radius * np.sin(turn)]), np.array([0.01 - radius * np.cos(turn)])
    expected = surface.heights(np.zeros(1), np.array([3e-4]))
    assert GRID.interpolate(moved.heights, *place).item() == pytest.approx(expected.item(), abs=3e-9)


def test_flattening_stays_with_the_softer_surface(report_case):
    motion = Motion(1, 0, 0.37, 0)
    case = report_case(rough(0.1) | {"disk.yield_stress_mpa": 1000})
    dent = 1e-7 * np.exp(-np.add.outer(GRID.x**2, GRID.y**2) / 2e-4**2)
    plain = Surfaces.at_start(case, GRID, motion).moved(motion, 0.3 * GRID.dx)
    dented = plain.flattened(dent)
    for _ in range(100):
        plain, dented = (surfaces.moved(motion, GRID.dx / 2) for surfaces in (plain, dented))
    expected = GRID.interpolate(dent, GRID.x - 18.5 * GRID.dx, GRID.y)
    assert plain.heights - dented.heights == pytest.approx(expected, abs=1e-9)
