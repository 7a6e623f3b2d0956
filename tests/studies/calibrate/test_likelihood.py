"""The fit and its bounds, on integrals that are given by a formula."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from toro.report.calibration_page import median_ranks
from toro.studies.calibrate.estimate import estimate
from toro.studies.calibrate.likelihood import Lives

USUAL = {"slope": 1.3, "limit": 300.0, "exponent": 9.0}
STRESSES = np.array([900.0, 1100, 1400, 1800])


def one_condition(mcycles, failed):
    lives = Lives(np.array(mcycles, float), np.array(failed), np.zeros(len(mcycles), int))
    return estimate(lives, lambda _: np.zeros((1, 1)), np.ones((1, 1)), {}, USUAL)


def log_integral(stress, limit, exponent=9.0):
    return exponent * np.log(np.maximum(stress - limit, 1e-300) / 1000)


def drawn(count=6):
    group = np.repeat(range(4), count)
    risks = np.random.default_rng(3).exponential(size=len(group))
    lives = 100 * (risks / np.exp(log_integral(STRESSES, 600))[group]) ** (1 / 1.8)
    return Lives(np.minimum(lives, 4e4), lives < 4e4, group)


def profile_drop(lives, found, stress, l10):
    """By how much the likelihood falls if the L10 at a stress is forced, found with SciPy's own Weibull law."""

    def depth(values):
        limit, slope, exponent = 1000 * values[0], values[1], values[2] if len(values) > 2 else 9.0
        logs = log_integral(stress, limit, exponent) - log_integral(STRESSES, limit, exponent)[lives.group]
        scales = l10 * (np.exp(logs) / -math.log(0.9)) ** (1 / slope)
        law = stats.weibull_min
        failures = law.logpdf(lives.mcycles, slope, scale=scales)
        return -np.where(lives.failed, failures, law.logsf(lives.mcycles, slope, scale=scales)).sum()

    free = len(found.steel) + 1
    bounds = [(0, 0.89), (0.5, 6), (1, 40)][:free]
    return found.log_likelihood + optimize.minimize(depth, [0.6, 1.8, 9][:free], bounds=bounds).fun


def test_suspensions_count_as_they_do_in_scipy():
    mcycles, failed = np.array([12.0, 31, 40, 55, 61, 90, 90, 90]), np.array([1, 1, 0, 1, 1, 0, 0, 0]) == 1
    slope, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(mcycles, ~failed), floc=0)
    found = one_condition(mcycles, failed)
    assert found.slope.value == pytest.approx(slope, rel=1e-4)
    assert math.exp(-found.log_constant.value / slope) == pytest.approx(scale, rel=1e-3)


@pytest.mark.parametrize("ranges", [{"limit": (0, 890)}, {"limit": (0, 890), "exponent": (1, 40)}])
def test_the_bounds_of_a_prediction_are_where_its_profile_has_fallen_by_1_353(ranges):
    lives = drawn()

    def logs(steel):
        return log_integral(STRESSES, **steel)[:, None]

    found = estimate(lives, logs, np.ones((4, 1)), ranges, USUAL)
    laws = found.laws
    hazards = laws.log_constants + log_integral(1000, **laws.steels)[laws.steel_of]
    drops = [profile_drop(lives, found, 1000, life) for life in laws.lives(hazards, 0.9)]
    assert drops == pytest.approx([0, 1.353, 1.353], abs=0.06)


def test_a_limit_is_held_and_open_where_there_is_one_load():
    lives = Lives(np.array([20.0, 35, 50, 90]), np.ones(4, bool), np.zeros(4, int))
    found = estimate(
        lives,
        lambda steel: log_integral(STRESSES[:1, None], **steel),
        np.ones((1, 1)),
        {"limit": (0, 890)},
        USUAL,
    )
    assert found.steel["limit"].is_held
    assert found.steel["limit"].value == 300
    assert np.ptp(found.laws.steels["limit"]) == pytest.approx(890)
    assert found.slope.low == pytest.approx(one_condition(lives.mcycles, lives.failed).slope.low, rel=1e-3)


def test_one_failure_holds_the_slope_and_has_the_exponential_bounds():
    found = one_condition([50, 20], [True, False])
    assert found.slope.is_held
    exposure = 50**1.3 + 20**1.3
    risks = exposure * np.exp([found.log_constant.low, found.log_constant.value, found.log_constant.high])
    assert risks - 1 - np.log(risks) == pytest.approx([1.353, 0, 1.353], abs=1e-3)


def test_median_ranks_allow_for_suspensions():
    ranks = median_ranks(np.array([30.0, 10, 20, 40]), np.array([True, True, False, True]))
    assert ranks[[1, 0, 3]] == pytest.approx((np.array([1, 7 / 3, 11 / 3]) - 0.3) / 4.4)
