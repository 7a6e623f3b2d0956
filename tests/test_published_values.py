import experiments
import life_checks
import numpy as np
import pytest
import traction_checks
from contact_checks import CHECKS
from measurements import profile


@pytest.mark.parametrize("check", CHECKS, ids=lambda check: f"{check.case}: {check.quantity}")
def test_a_check_value_of_the_contact(check):
    assert check.holds, f"{check.ours} is not {check.expected} {check.unit}"


@pytest.mark.parametrize("check", traction_checks.CHECKS, ids=lambda check: f"{check.case}: {check.quantity}")
def test_a_check_value_of_heat_or_elastic_creep(check):
    assert check.holds, f"{check.ours} is not {check.expected} {check.unit}"


@pytest.mark.parametrize("check", life_checks.CHECKS, ids=lambda check: f"{check.case}: {check.quantity}")
def test_a_check_value_of_the_track_or_a_calibration(check):
    assert check.holds, f"{check.ours} is not {check.expected} {check.unit}"


def test_a_solid_film_follows_the_whole_creep_curve_of_contact(outside_data):
    rows = np.loadtxt(outside_data / "creep" / "contact_creep_curve.csv", delimiter=",", skiprows=1)
    found = [traction_checks.dry_creep_curve(creep) for creep in rows[:, 0]]
    assert found == pytest.approx(-rows[:, 2], rel=0.03)


def test_the_smooth_profile_follows_the_measured_points(outside_data):
    x, measured = profile(outside_data, "ssr0_exp_1")
    flat = abs(x) < 110e-6
    misfit = np.interp(x[flat], *experiments.ball_on_disc()) / measured[flat] - 1
    assert np.sqrt(np.mean(misfit**2)) < 0.04


def test_a_sliding_dimple_sends_a_thin_stretch_ahead_of_a_thick_one(outside_data):
    x, (_, film) = experiments.sliding_dimple((-200e-6, -42e-6), nodes=(129, 65))
    for places, thickness in ((x, film), profile(outside_data, "ssr-05_exp_3")):
        ahead = (places > -10e-6) & (places < 110e-6)
        places, thickness = places[ahead], thickness[ahead]
        assert thickness.max() > 1.2 * 212e-9
        assert thickness.min() < 0.9 * 212e-9
        assert -10e-6 < places[thickness.argmax()] < 40e-6 < 60e-6 < places[thickness.argmin()]
