import math
from dataclasses import replace

import numpy as np
import pytest

from toro.case import Fatigue, FatigueReference, ResidualStress, ResidualStudy
from toro.errors import InputError
from toro.physics.fatigue.lundberg_palmgren import point_contact_life
from toro.physics.kinematics import OperatingPoint
from toro.simulation.life import LifeAccumulator
from toro.simulation.results import summary_names
from toro.solver.stress.subsurface import BodyStress, DepthProfile

POINT = OperatingPoint(5000, 0, 10, 0, 176.4)
RATES = 2 * 10 / (2 * math.pi * 0.05), 3 * 176.4 / (2 * math.pi)
RISK = -math.log(0.9)


def instant(case, integral, point=POINT, study=None, peak=9e8, depth=6e-4):
    """Both bodies' stresses with a made-up integral, the disk's twice the roller's."""
    profile = DepthProfile(
        np.array([0, depth, 2 * depth]), np.array([0, peak, 0]), np.array([0, 1 / depth, 0])
    )
    with np.errstate(divide="ignore"):
        logs = [(np.log(n * integral), study and np.log(n * np.array(study))) for n in (1.0, 2.0)]
    return tuple(BodyStress(case.contact(point), log, peak, depth, profile, rest, None) for log, rest in logs)


def steady(case, integral=3e19, point=POINT, study=None):
    ledger = LifeAccumulator(case)
    ledger.add(instant(case, integral, point, study), point, 1.0)
    return ledger.close()


def codes(result):
    return [warning.code for warning in result.warnings]


def pair(result, quantity):
    return tuple(result.summary.get(f"{body}_{quantity}") for body in ("roller", "disk"))


def test_lives_in_cycles_and_hours(report_case):
    case = report_case()
    result = steady(case)
    lives = [(RISK / (8.1e-24 * integral)) ** (1 / 1.3) for integral in (3e19, 6e19)]
    assert (result.found, result.warnings, result.study) == ("lives", (), None)
    assert set(result.summary) <= set(summary_names())
    assert pair(result, "life_mcycles") == pytest.approx(lives)
    assert pair(result, "life_hours") == pytest.approx(1e6 * np.array(lives) / (3600 * np.array(RATES)))
    yardsticks = [point_contact_life(case.contact(POINT), radius) for radius in (0.05, 0.055)]
    assert pair(result, "lundberg_palmgren_mcycles") == pytest.approx(yardsticks)
    assert pair(result, "relative_life") == pair(result, "best_residual_gain") == (None, None)


def test_survivals_and_constants(report_case):
    result = steady(replace(report_case(), fatigue=Fatigue(constants=(1e-23, 2e-23), lives=(50, 10))))
    assert result.found == "survivals"
    assert pair(result, "survival") == pytest.approx((math.exp(-3e-4 * 50**1.3), math.exp(-12e-4 * 10**1.3)))
    result = steady(replace(report_case(), fatigue=Fatigue(survival=0.9, lives=(50, 10))))
    assert result.found == "constants"
    expected = RISK / (3e19 * 50**1.3), RISK / (6e19 * 10**1.3)
    assert pair(result, "life_constant") == pytest.approx(expected, rel=1e-9, abs=0)


def test_too_little_given_leaves_only_integrals(report_case):
    result = steady(replace(report_case(), fatigue=Fatigue(survival=0.9)))
    assert result.found is None
    assert pair(result, "ih_integral") == pytest.approx((3e19, 6e19))
    assert pair(result, "life_mcycles") == pair(result, "life_hours") == (None, None)


@pytest.mark.parametrize(
    ("given", "found", "constant"),
    [
        ({"survival": 0.9}, "lives", 1e-23),
        ({"lives": (5, 5)}, "survivals", 1e-23),
        ({"survival": 0.9, "constants": (7e-23, 7e-23)}, "lives", 7e-23),
        ({"survival": 0.9, "lives": (1, 1)}, "constants", RISK / 3e19),
        ({}, None, 1e-23),
    ],
)
def test_reference_lends_its_constant_unless_the_case_fixes_one(report_case, given, found, constant):
    reference = FatigueReference((6e19, 6e19), (1e-23, None))
    result = steady(replace(report_case(), fatigue=Fatigue(reference=reference, **given)))
    assert result.found == found
    assert result.summary["roller_life_constant"] / constant == pytest.approx(1)
    assert pair(result, "relative_life") == pytest.approx((2 ** (1 / 1.3), 1))


def test_no_damage_is_said_in_words(report_case):
    result = steady(report_case(), 0)
    assert pair(result, "life_mcycles") == pair(result, "life_hours") == (math.inf, math.inf)
    assert codes(result) == ["unlimited-roller", "unlimited-disk"]
    result = steady(replace(report_case(), fatigue=Fatigue(survival=0.9, lives=(50, 10))), 0)
    assert pair(result, "life_constant") == (None, None)
    assert "No constant" in result.warnings[0].text


def test_history_follows_miners_rule_with_each_bodys_cycles(report_case):
    case = replace(report_case(), residual_study=ResidualStudy((0, 1e8)))
    heavy, idle = replace(POINT, load=8000, roller_speed=30), OperatingPoint(0, 0, 0, 0, 0)
    ledger = LifeAccumulator(case)
    ledger.add(None, idle, 4)
    ledger.add(instant(case, 3e19, study=[3e19, 1e20]), POINT, 5)
    ledger.add(instant(case, 4e21, heavy, [4e21, 0], peak=1.1e9, depth=8e-4), heavy, 1)
    result = ledger.close()
    alone = [steady(report_case(), *row) for row in ((3e19, POINT), (4e21, heavy))]
    for body in ("roller", "disk"):
        used = 5 / alone[0].summary[f"{body}_life_hours"] + 1 / alone[1].summary[f"{body}_life_hours"]
        assert result.summary[f"{body}_life_hours"] == pytest.approx(10 / used)
    yardsticks = [each.summary["roller_lundberg_palmgren_mcycles"] for each in (result, *alone)]
    assert 8 / yardsticks[0] == pytest.approx(5 / yardsticks[1] + 3 / yardsticks[2])
    life = steady(report_case(), 1e20).summary["roller_life_mcycles"]
    assert result.study.lives[:, 0] == pytest.approx([result.summary["roller_life_mcycles"], life * 8 / 5])
    assert (result.summary["disk_max_mises_pa"], result.summary["disk_max_mises_depth_m"]) == (1.1e9, 8e-4)
    assert result.depth_profiles[0].depths[-1] >= 16e-4


def test_history_without_load(report_case):
    ledger = LifeAccumulator(replace(report_case(), residual_study=ResidualStudy((0, 1e8))))
    ledger.add(None, replace(POINT, load=0), 3)
    result = ledger.close()
    assert pair(result, "life_hours") == (math.inf, math.inf)
    assert (result.depth_profiles, result.summary.get("roller_max_mises_pa")) == (None, None)
    assert np.isinf(result.study.lives).all()


def test_body_that_stands_still_has_no_hours(report_case):
    result = steady(report_case(), point=replace(POINT, disk_rotation=0))
    assert pair(result, "life_mcycles") == pytest.approx(pair(steady(report_case()), "life_mcycles"))
    assert result.summary.get("disk_life_hours") is None
    assert codes(result) == ["standstill-disk"]


def test_missing_fatigue_limit(report_case):
    case, ledger = report_case(), LifeAccumulator(report_case())
    roller, disk = instant(case, 3e19)
    ledger.add((replace(roller, log_integral=None), disk), POINT, 1)
    result = ledger.close()
    assert [value is None for value in pair(result, "life_mcycles")] == [True, False]
    assert result.summary.get("roller_max_mises_pa") == 9e8
    assert "roller.fatigue_limit_mpa" in result.warnings[0].text


def test_integral_beyond_the_range_of_numbers_names_the_exponent(report_case):
    with pytest.raises(InputError, match=r"fatigue\.stress_exponent"):
        steady(report_case(), 1e300)


def test_tilt_is_warned_of_once(report_case):
    case, point = report_case(), replace(POINT, tilt=-0.3)
    ledger = LifeAccumulator(case)
    for _ in range(3):
        ledger.add(instant(case, 3e19, point), point, 1)
    assert ["17.2°" in warning.text for warning in ledger.close().warnings] == [True]


@pytest.mark.parametrize(("layers", "warnings"), [(10, 2), (200, 0)])
def test_layers_that_stop_above_the_peak(report_case, layers, warnings):
    result = steady(report_case({"stress.depth_step_um": 5.5, "stress.layers": layers}))
    assert codes(result) == ["shallow-layers-roller", "shallow-layers-disk"][:warnings]


@pytest.mark.parametrize(
    ("depths", "stresses", "words"),
    [
        ((0, 1e-3), (-200, 0), ()),
        ((0, 1e-3), (-200, -100), ("ends at 1 mm",)),
        ((0, 5e-3), (-200, -100), ()),
        ((0, 1e-4, 1e-3), (0, -400, 0), ("alone exceeds",)),
        ((0, 4e-3, 9e-3), (0, 0, 900), ()),
    ],
)
def test_warnings_about_a_residual_stress_profile(report_case, depths, stresses, words):
    profile = ResidualStress(np.array(depths), np.outer(stresses, [1e6, 1e6, 0, 0, 0, 0]), "RES2.dat")
    case = report_case()
    warnings = steady(replace(case, disk=replace(case.disk, residual_stress=profile))).warnings
    assert len(warnings) == len(words)
    assert all(
        "RES2.dat" in warning.text and word in warning.text
        for warning, word in zip(warnings, words, strict=True)
    )


def test_study_names_the_smallest_of_equal_bests_and_flags_it(report_case):
    case = replace(report_case(), residual_study=ResidualStudy((-4e8, -1e8, 0), (0,), (0, 3e8)))
    result = steady(case, study=[1e18, 5e19, 2e19, 1e18, 3e19, 9e19])
    best, in_plane = result.study.best[0], result.study.best_in_plane[0]
    assert (best.stress, in_plane.stress) == ((-1e8, 0, 3e8), (-4e8, 0, 0))
    assert best.gain == pytest.approx(30 ** (1 / 1.3)) == result.summary["disk_best_residual_gain"]
    assert result.study.over_limit[:, 0].tolist() == [True, True, False, True, False, False]
    assert ["(-400, 0, 0) MPa" in warning.text for warning in result.warnings] == [True, False] * 2
    assert codes(result)[1::2] == ["study-range-roller", "study-range-disk"]
    assert result.study.rows[4] == pytest.approx((0, 0, 0, *pair(result, "life_mcycles")))


@pytest.mark.parametrize(
    ("fatigue", "life"),
    [
        (Fatigue(), 1),
        (Fatigue(survival=0.9, lives=(40, 40)), 40),
        (Fatigue(constants=(1e-23,) * 2, lives=(7, 7)), 7),
    ],
)
def test_study_keeps_the_plain_runs_constant_and_survival(report_case, fatigue, life):
    case = replace(report_case(), fatigue=fatigue, residual_study=ResidualStudy((-1e8, 0, 1e8), (0,), (5e7,)))
    result = steady(case, study=[0, 3e19, 6e19])
    assert result.study.lives[:, 1] == pytest.approx([math.inf, life, life / 2 ** (1 / 1.3)])
    assert result.study.relative == (life == 1) == ("relative-study" in codes(result))
    assert result.study.best[0].gain == math.inf
    assert result.summary.get("roller_best_residual_gain") is None  # no combination has σz = 0
