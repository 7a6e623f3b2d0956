import csv
import math

import numpy as np
import pytest

from toro.simulation.validity import HARDENED_STEEL
from toro.solver.film.solution import PLASTIC_PRESSURE

COMMAND = "half-toroidal"


def ratio_rows(folder):
    with (folder / "ratio.csv").open() as file:
        return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]


def test_the_ratio_table_holds_each_ratios_results(calculate, tmp_path):
    results = calculate(COMMAND, {}, "--out", tmp_path)
    rows = ratio_rows(tmp_path)
    assert [rows[at]["speed_ratio"] for at in (0, 20, -1)] == [0.5, 1, 2]
    alone = calculate(COMMAND, {"operation.speed_ratio": rows[7]["speed_ratio"]})
    assert rows[7] == pytest.approx({name: alone[name] for name in rows[7]})
    assert (results["worst_speed_ratio"], results["worst_life_hours"]) == (0.5, rows[0]["system_life_hours"])
    assert max(row["input_traction_coefficient"] for row in rows) == pytest.approx(0.095, rel=1e-4)


def test_a_range_is_cut_to_what_the_cavity_reaches(calculate, tmp_path):
    results = calculate(COMMAND, {"operation.speed_ratio_range": [0.1, 10]}, "--out", tmp_path)
    assert "only from 0.2941 to 3.4" in results["warnings"][0]
    assert all(0.2941 < row["speed_ratio"] < 3.4 for row in ratio_rows(tmp_path))


@pytest.mark.parametrize("tilt", [33, 60, 100])
def test_spin_is_what_is_left_of_the_relative_rotation_when_the_bodies_roll(calculate, tilt):
    results = calculate(COMMAND, {"operation.tilt_deg": tilt})
    for name, angle in (("input", math.radians(tilt)), ("output", math.radians(120 - tilt))):
        normal = np.array([math.sin(angle), -math.cos(angle)])  # along the disk's axis, and away from it
        axis = np.array([math.sin(angle - math.pi / 3), -math.cos(angle - math.pi / 3)])  # the roller's
        roller = results[f"{name}_track_radius_m"] / results["roller_track_radius_m"] * axis
        assert results[f"{name}_spin_fraction"] == pytest.approx((np.array([1, 0]) - roller) @ normal)


def test_a_cam_that_asks_too_much_is_warned_of(calculate):
    at_33 = calculate(COMMAND, {"operation.tilt_deg": 33})
    long = calculate(COMMAND, {"cam.lead_mm": 1e3 * at_33["cam_lead_m"] * 0.095 / 0.09})
    assert "up to 0.1003" in long["warnings"][0]
    for tilt in map(float, long["warnings"][0].split("tilts of ")[1].split("°)")[0].split("° to ")):
        edge = calculate(COMMAND, {"operation.tilt_deg": tilt})
        assert edge["input_traction_coefficient"] == pytest.approx(0.09, rel=1e-3)
    assert calculate(COMMAND, {"cam.lead_mm": 25})["warnings"] == []
    assert "may slip" in calculate(COMMAND, {"cam.friction": 0.01, "cam.radius_mm": 40})["warnings"][0]


def test_a_duty_sums_each_disks_own_damage(calculate, csv_file, refusal):
    ends = [calculate(COMMAND, {"operation.speed_ratio": ratio}) for ratio in (0.5, 2)]
    duty = calculate(COMMAND, {"operation.duty_file": csv_file("time_share,speed_ratio", [(1, 0.5), (3, 2)])})
    for name in ("input_disk_life_hours", "output_disk_life_hours"):
        assert 1 / duty[name] == pytest.approx(0.25 / ends[0][name] + 0.75 / ends[1][name])
    file = csv_file("time_share,speed_ratio", [(1, 0.5), (3, 9)])
    assert "line 3: speed_ratio is 9" in refusal(COMMAND, {"operation.duty_file": file})


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"operation.tilt_deg": 120}, "twice the half cone angle"),
        ({"operation.speed_ratio": 4}, "reaches only"),
        ({"roller.crown_ratio": 1}, "below 1"),
        ({"cam.friction": 0.01}, "cam.radius_mm is missing"),
        ({"cam.friction": 0.5, "cam.radius_mm": 1}, "locks"),
        ({"operation.speed_ratio_range": [2, 0.5]}, "Swap"),
    ],
)
def test_an_impossible_variator_is_refused(refusal, changes, words):
    assert words in refusal(COMMAND, changes)


@pytest.mark.parametrize(("rollers", "tilt"), [(4, 60), (5, 60), (5, 25), (8, 90)])
def test_rollers_that_overlap_are_refused(calculate, refusal, rollers, tilt):
    # Points round one roller's circle of contact, in cavity radii, about the cavity's centre.
    cone, swing, turn = math.radians(60), math.radians(tilt - 60), np.linspace(0, 2 * np.pi, 3601)
    inward = math.cos(cone) * math.cos(swing) + math.sin(cone) * math.sin(swing) * np.sin(turn)
    needed = (inward + math.sin(cone) * np.cos(turn) / math.tan(math.pi / rollers)).max() - 1
    keys = {"variator.rollers": rollers, "operation.tilt_deg": tilt}
    assert calculate(COMMAND, keys | {"variator.aspect_ratio": float(needed) + 0.001})["load_n"] > 0
    assert "so many overlap" in refusal(COMMAND, keys | {"variator.aspect_ratio": float(needed) - 0.001})


def test_rollers_that_overlap_elsewhere_in_the_range_get_a_warning(calculate):
    keys = {"variator.rollers": 4, "variator.aspect_ratio": 0.37}
    assert any(
        "rollers overlap at some ratios" in warning for warning in calculate(COMMAND, keys)["warnings"]
    )


def test_a_pressure_at_which_steel_yields_gets_a_warning(calculate):
    def warnings(torque):
        found = calculate("half-toroidal", {"operation.torque_nm": torque})
        return found["input_hertz_pressure_pa"] > PLASTIC_PRESSURE * HARDENED_STEEL, sum(
            "yields" in text for text in found["warnings"]
        )

    assert (warnings(10), warnings(5000)) == ((False, 0), (True, 1))
