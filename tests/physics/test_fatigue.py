import math

import numpy as np
import pytest

from toro._ext.stress import CRITERION_CODES, layer_damage, peak_mises, study_sums
from toro.physics.fatigue import life_law as fatigue
from toro.physics.fatigue.criteria import Criterion, MaxShear, mises_stress
from toro.physics.fatigue.life_law import MinerSum

CRITERIA = {name: Criterion.choices[name]() for name in CRITERION_CODES if name != "dang-van"}


def random_stresses(count):
    """Stresses in MPa, (6, count), among them none, a hydrostatic one and both axisymmetric kinds."""
    stresses = np.random.default_rng(5).normal(0, 1, (6, count)) * np.linspace(20, 400, count)
    stresses[:, :4] = 0
    stresses[:3, 1], stresses[0, 2], stresses[2, 3] = -700, 900, -900
    return stresses.astype(np.float32)


@pytest.mark.parametrize(
    ("stresses", "mises", "max_shear", "toro_shear"),
    [
        ((0, 0, 0, 0, 0, 0), 0, 0, 0),
        ((100, 0, 0, 0, 0, 0), 100, 60, 60),
        ((0, 0, -100, 0, 0, 0), 100, 40, 40),
        ((0, 0, 0, 100, 0, 0), 100 * math.sqrt(3), 100, 0),
        ((-100, -100, -100, 0, 0, 0), 0, -30, 30),
    ],
)
def test_criteria_of_simple_states(stresses, mises, max_shear, toro_shear):
    found = [criterion.stress(np.array(stresses, float)) for criterion in CRITERIA.values()]
    assert found == pytest.approx([mises, max_shear, toro_shear])


def test_maximum_shear_comes_from_the_principal_stresses():
    stresses = random_stresses(500).T.astype(float)
    principal = np.linalg.eigvalsh(stresses[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]])
    expected = np.ptp(principal, axis=1) / 2 + 0.1 * principal.sum(axis=1)
    np.testing.assert_allclose(MaxShear().stress(stresses), expected, atol=1e-4)


@pytest.mark.parametrize(("stress", "limit"), [(100, 266), (600, 266), (750, 133), (900, 0), (1500, 0)])
def test_maximum_shear_has_its_own_falling_limit(stress, limit):
    pure_shear = np.array([0, 0, 0, stress * 1e6, 0, 0])
    assert MaxShear().excess(pure_shear, 1e12) / 1e6 == pytest.approx(stress - limit, abs=0.01)


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("exponent", [0.5, 31 / 3, 200])
def test_layer_kernel_equals_numpy(criterion, exponent):
    stresses, limits = random_stresses(1001), np.linspace(200, 400, 1001, dtype=np.float32)
    damage = np.empty_like(limits)
    largest = layer_damage(stresses, limits, CRITERION_CODES[criterion], exponent, damage)
    excess = CRITERIA[criterion].excess(1e6 * stresses.T.astype(float), 1e6 * limits) / 1e6
    assert largest == pytest.approx(excess.max(), rel=1e-5)
    np.testing.assert_allclose(damage, (np.maximum(excess, 0) / excess.max()) ** exponent, 1e-3, 1e-4)
    assert not damage[excess < -0.1].any()
    assert peak_mises(stresses, damage) == pytest.approx(mises_stress(stresses.T).max(), rel=1e-6)


@pytest.mark.parametrize("criterion", CRITERIA)
def test_study_kernel_equals_numpy_on_any_number_of_threads(criterion):
    stresses, rng = random_stresses(256), np.random.default_rng(2)
    limits, weights = np.full(256, 300, np.float32), rng.random(256, np.float32)
    added = rng.uniform(-800, 800, (60, 3))
    offsets = added[:, 2] * (0 if criterion == "mises" else 0.3)
    entries = (added[:, :2] - added[:, 2:]).astype(np.float32), np.arange(61), offsets.astype(np.float32)
    sums = np.empty((2, 60))
    for threads, out in zip((1, 3), sums, strict=True):
        rest = np.zeros(60, np.float32), out, np.empty((threads, 512), np.float32)
        study_sums(stresses, limits, weights, CRITERION_CODES[criterion], 9.0, *entries, *rest)
    total = 1e6 * (stresses.T + np.pad(added, ((0, 0), (0, 3)))[:, None])
    expected = np.maximum(CRITERIA[criterion].excess(total, 300e6) / 1e6, 0) ** 9 @ weights
    np.testing.assert_allclose(np.exp(sums[0]), expected, rtol=1e-4)
    np.testing.assert_array_equal(*sums)


def test_kernels_refuse_mismatched_shapes():
    stresses, short = random_stresses(64), np.empty(63, np.float32)
    with pytest.raises(ValueError, match="shape"):
        layer_damage(stresses, short, 0, 9.0, short)
    with pytest.raises(ValueError, match="shape"):
        peak_mises(stresses, short)


def test_any_two_of_life_survival_and_constant_give_the_third():
    life, constant, integral, slope = 100, 8.1e-24, 3.3e19, 1.3
    survival = math.exp(-constant * life**slope * integral)
    assert fatigue.survival_at(life, constant, integral, slope) == pytest.approx(survival)
    assert fatigue.life_at(survival, constant, integral, slope) == pytest.approx(life)
    assert fatigue.constant_for(life, survival, integral, slope) / constant == pytest.approx(1)


def test_no_damage_is_an_unlimited_life():
    assert fatigue.life_at(0.9, 1e-24, 0, 1.3) == math.inf
    assert fatigue.survival_at(100, 1e-24, 0, 1.3) == 1
    assert (fatigue.relative_life(0, 5, 1.3), fatigue.relative_life(5, 0, 1.3)) == (math.inf, 0)
    assert math.isnan(fatigue.relative_life(0, 0, 1.3))
    assert fatigue.system_life([math.inf, math.inf], 1.3) == math.inf
    assert fatigue.system_life([math.inf, 7], 1.3) == 7


@pytest.mark.parametrize(("survival", "ratio"), [(0.5, 5.449), (0.95, 0.5232), (0.99, 0.1207)])
def test_life_along_the_weibull_line(survival, ratio):
    assert fatigue.life_at_survival(1, 0.9, survival, 10 / 9) == pytest.approx(ratio, rel=1e-3)


def test_miner_sum_adds_the_used_shares_of_life():
    integrals, cycles = (3e19, 0, 8e21), (5, 2, 1)
    used = sum(n / fatigue.life_at(0.9, 1e-23, i, 1.3) for i, n in zip(integrals, cycles, strict=True))
    total = MinerSum(1.3)
    for integral, count in zip(integrals, cycles, strict=True):
        total.add(fatigue.log_or_minus_infinity(integral), count)
    life = fatigue.life_at(0.9, 1e-23, np.exp(total.log_integral), 1.3)
    assert life == pytest.approx(sum(cycles) / used)


def test_miner_sum_takes_arrays_and_cannot_overflow():
    total = MinerSum(0.5)
    total.add(np.array([5000, -math.inf]), 3)
    shares = total.add(np.array([5000, -math.inf]), 1)
    np.testing.assert_allclose(shares, [0.25, 0])
    np.testing.assert_allclose(total.log_integral, [5000, -math.inf])
