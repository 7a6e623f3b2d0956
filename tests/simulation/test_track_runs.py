"""Whole runs over the track's volume."""

import math

import pytest

import toro
from toro.errors import InputError

TRACK = {"fatigue.volume": "track", "ehl.nodes": [65, 33]}


def test_each_body_has_the_length_of_its_own_track(report_case):
    near, far = (
        toro.run(
            report_case(TRACK | {"variator.height_mm": height, "operation.mean_speed_m_s": 9.85})
        ).summary
        for height in (55, 110)
    )
    assert far["roller_ih_integral"] == pytest.approx(near["roller_ih_integral"], rel=0.02)
    assert far["disk_life_mcycles"] / near["disk_life_mcycles"] == pytest.approx(2 ** (-1 / 1.3), rel=0.02)


def test_dang_van_needs_the_track(report_case):
    with pytest.raises(InputError, match=r'Set fatigue\.volume = "track"'):
        report_case({"fatigue.criterion": "dang-van"})


def test_a_reference_must_have_the_same_volume_and_may_have_another_track(
    report_folder, toro_command, report_case
):
    toro_command("run", report_folder, "--set", "fatigue.volume=track", "--set", "ehl.nodes=[65,33]")
    other = {"fatigue.reference": report_folder / "out", "variator.height_mm": 80}
    assert not report_case(TRACK | other).warnings
    with pytest.raises(InputError, match=r"fatigue\.volume is contact, but track"):
        report_case(other)


def test_a_finish_adds_damage_that_stays_below_that_of_steel_at_the_cap(report_case):
    finish = {"model.fine_roughness": True, "roughness.cell_um": 8, "roller.fatigue_limit_mpa": 900}
    finish |= {"roughness.roller": {"rms_um": 0.4, "correlation_x_um": 24}, "disk.fatigue_limit_mpa": None}
    summary = toro.run(report_case(TRACK | finish)).summary
    skin = 2 * math.pi * 0.05 * 2 * summary["semi_axis_y_m"] * 80e-6
    assert summary["roller_ih_integral"] == pytest.approx(summary["roller_surface_ih_integral"], rel=1e-3)
    assert 1e-9 < summary["roller_surface_ih_integral"] / (skin * (2400 - 900) ** (31 / 3)) < 0.1
