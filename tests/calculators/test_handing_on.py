"""The calculators and `toro run` on one contact."""

import json
import math

import pytest

import toro

COARSE = ("--set", "ehl.nodes=[65, 49]", "--threads", 1)
RING = {"ring": {"radius_x_mm": -62.5, "radius_y_mm": 500}}


@pytest.mark.parametrize(
    ("command", "changes", "contact", "life"),
    [
        ("size", RING, "sun", "sun_life_mcycles"),
        ("size", RING, "ring", "ring_life_mcycles"),
        ("half-toroidal", {"operation.tilt_deg": 30}, "input", "input_disk_life_mcycles"),
        ("half-toroidal", {"operation.tilt_deg": 30}, "output", "output_disk_life_mcycles"),
    ],
)
def test_a_contacts_case_runs_and_has_the_same_life(
    calculate, toro_command, tmp_path, command, changes, contact, life
):
    results = calculate(command, changes, "--out", tmp_path)
    assert (tmp_path / contact / "toro.toml").read_text().count("# SET THIS: ") == 3
    outcome = toro_command("run", tmp_path / contact, "--set", "output.fields=false", "--json", *COARSE)
    run = json.loads(outcome.out)
    assert run["hertz_pressure_pa"] == pytest.approx(results[f"{contact}_hertz_pressure_pa"])
    assert run["disk_lundberg_palmgren_mcycles"] == pytest.approx(results[life])
    assert not [warning for warning in run["warnings"] if "power_flow" in warning]


def test_both_contacts_of_a_roller_move_at_its_speed(calculate, tmp_path):
    results = calculate("half-toroidal", {"operation.tilt_deg": 40}, "--out", tmp_path)
    for contact in ("input", "output"):
        case = toro.load_case(tmp_path / contact)
        motion = case.geometry.motion(case.history.point(0))
        assert motion.disk_speed == pytest.approx(2000 * math.pi / 30 * results["input_track_radius_m"])


def test_inclusions_on_a_solved_case_are_close_to_those_on_its_hertz_field(
    calculate, refusal, toro_command, tmp_path
):
    drive = {
        "sun.radius_x_mm": 30,
        "planet.radius_x_mm": 20,
        "planet.radius_y_mm": 10,
        "sun.radius_y_mm": math.inf,
    }
    calculate("size", drive | {"operation.speed_rpm": 3000, "operation.load_n": 2000}, "--out", tmp_path)
    run = json.loads(
        toro_command("run", tmp_path / "sun", "--json", "--set", "stress.enabled=false", *COARSE).out
    )
    out = tmp_path / "sun" / "out"
    planet = {"radius_x_mm": 20, "radius_y_mm": 10, "elastic_modulus_gpa": 207}
    sun = {"radius_x_mm": 30, "radius_y_mm": math.inf, "elastic_modulus_gpa": 207}
    for body, assessed, other in (("roller", planet, sun), ("disk", sun, planet)):
        operation = {"load_n": 2000, "traction_coefficient": abs(run[f"{body}_traction_coefficient"])}
        hertz = calculate("inclusions", {"roller": assessed, "disk": other, "operation": operation})
        solved = calculate("inclusions", {"stress": {"run": str(out), "body": body}})
        for name in ("load_n", "hertz_pressure_pa", "inclusions_per_roller"):
            assert solved[name] == pytest.approx(hertz[name], rel=1e-5)
        for name, tolerance in (
            ("peak_shear_pa", 0.03),
            ("mean_failure_load_n", 0.1),
            ("torque_capacity_nm", 0.1),
        ):
            assert solved[name] == pytest.approx(hertz[name], rel=tolerance)
    pressures = out / "TOROph.dat"
    pressures.write_bytes(pressures.read_bytes()[:-2000])
    assert "damaged" in refusal("inclusions", {"stress.run": str(out)})
    pressures.unlink()
    assert "output.fields = true" in refusal("inclusions", {"stress.run": str(out)})


def test_the_whole_cavity_is_handed_on_with_its_cam(calculate, tmp_path):
    changes = {"operation.tilt_deg": 40, "cam.friction": 0.02, "cam.radius_mm": 40}
    results = calculate("half-toroidal", changes, "--out", tmp_path)
    case = toro.load_case(tmp_path / "variator")
    point = case.history.point(0)
    assert case.clamp.load(case.geometry, point.tilt, 70) == pytest.approx(results["load_n"])
    assert case.contact(point).peak_pressure == pytest.approx(results["input_hertz_pressure_pa"])
    assert case.geometry.speed_ratio(point.tilt) == pytest.approx(results["speed_ratio"])
