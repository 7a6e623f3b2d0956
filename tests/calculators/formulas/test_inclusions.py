import numpy as np
import pytest
from scipy.stats import kstest, weibull_min

from toro.calculators.formulas.inclusion_sizes import CompositeWeibull, fit_weibull
from toro.calculators.formulas.inclusions import Steel, carburised_hardness, weakest_inclusions
from toro.calculators.formulas.rolling_shear import hertz_profile
from toro.physics.hertz import hertz_contact

SIZES = CompositeWeibull((0.942, 0.514), (2.467e-6, 0.467e-6))
HARDNESS = carburised_hardness(750, 840, 400, 0.2e-3, 0.8e-3)


@pytest.mark.parametrize(("count", "largest"), [(39000, 69e-6), (39000, 8e-6), (200, np.inf), (5, 69e-6)])
def test_failure_loads_have_the_exact_distribution_of_a_weakest_link(count, largest):
    shear = hertz_profile(hertz_contact(1800, 0.015, 0.005, 114e9), 0.12)
    steel = Steel(HARDNESS, 0.97, SIZES, largest, count, 2e-3)
    loads = weakest_inclusions(steel, shear, 4000, seed=3)[0]
    levels = np.quantile(loads, np.linspace(0, 1, 200))[:, None]
    depths, growth = (np.arange(4000) + 0.5) / 4000 * 2e-3, (levels / 1800) ** (1 / 3)
    critical = (
        1e-6
        * (steel.strength(depths, 1e-6) / (growth * np.interp(depths / growth, shear.depths, shear.shear)))
        ** 6
    )

    def exceeding(size):
        return np.exp(-np.minimum((size / 2.467e-6) ** 0.942, (size / 0.467e-6) ** 0.514))

    failed = 1 - (1 - np.maximum(exceeding(critical) - exceeding(largest), 0).mean(axis=1)) ** count
    assert kstest(loads, lambda load: np.interp(load, levels[:, 0], failed)).pvalue > 0.01


def test_two_lines_are_found_in_a_random_sample():
    truth = CompositeWeibull((2, 0.8), (5e-6, 5e-6 * 2 ** (1 / 2 - 1 / 0.8)))
    fit = fit_weibull(truth.size_exceeded_by(np.random.default_rng(1).random(5000)))
    assert (*fit.shapes, fit.crossover) == pytest.approx((2, 0.8, truth.crossover), rel=0.08)


def test_a_limit_of_detection_does_not_hide_the_large_sizes():
    sizes = SIZES.size_exceeded_by((np.arange(30000) + 0.5) / 30000)
    seen = sizes[sizes > 1e-6]
    fit = fit_weibull(seen)
    assert (*fit.shapes, fit.crossover) == pytest.approx((*SIZES.shapes, SIZES.crossover), rel=0.05)
    for share in (0.5, 0.01, 0.0005):
        assert fit.size_exceeded_by(share) == pytest.approx(np.quantile(seen, 1 - share), rel=0.03)
        assert fit.share_below(fit.size_exceeded_by(share)) == pytest.approx(1 - share)


def test_coarse_classes_do_not_hide_the_large_sizes():
    sizes = SIZES.size_exceeded_by((np.arange(30000) + 0.5) / 30000)
    seen = np.round(sizes[sizes > 1e-6], 6)
    assert fit_weibull(seen).size_exceeded_by(0.0005) == pytest.approx(np.quantile(seen, 0.9995), rel=0.05)


def test_sizes_that_bend_the_other_way_get_the_most_likely_single_line():
    sizes = np.linspace(0.01, 10, 200)
    shape, _, scale = weibull_min.fit(sizes, floc=0)
    fit = fit_weibull(sizes)
    assert (*fit.shapes, *fit.scales) == pytest.approx((shape, shape, scale, scale), rel=1e-3)
