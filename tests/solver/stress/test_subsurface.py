import math
from dataclasses import replace

import numpy as np
import pytest

from toro.case import ResidualStress, ResidualStudy, StressOptions
from toro.physics.fatigue.criteria import mises_stress
from toro.physics.hertz import hertz_contact
from toro.physics.stress_kernels import HalfSpace
from toro.solver.stress.layers import random_shares, stressed_depth
from toro.solver.stress.residual_study import combinations
from toro.solver.stress.subsurface import StressSolver

ROUGH = {"roughness.disk": {"rms_um": 0.1, "correlation_x_um": 40, "correlation_y_um": 40}}


def contact_of(radius_ratio, pressure=1.5e9):
    trial = hertz_contact(5000, 0.05, 0.05 * radius_ratio, 1.137e11)
    return hertz_contact(5000 * (pressure / trial.peak_pressure) ** 3, 0.05, 0.05 * radius_ratio, 1.137e11)


CONTACT = contact_of(1.5)


def with_residual(case, depths, stresses_mpa):
    stresses = 1e6 * np.array(stresses_mpa, float)
    stresses = np.pad(stresses, ((0, 0), (0, 6 - stresses.shape[1])))
    profile = ResidualStress(np.array(depths, float), stresses, "RES1.dat")
    return replace(case, roller=replace(case.roller, residual_stress=profile))


def roller(case, contact, loads, *, block=False, **options):
    return StressSolver(case, **options).solve(contact, loads, block=block)[0]


def spike(x, y):
    return 1 + 1.2 * np.exp(-(((np.hypot(x, y) - 0.8) / 0.04) ** 2)) * np.maximum(x, 0) ** 2


def ripples(x, y):
    return 1 + np.cos(37 * x + 5 * y) * np.cos(23 * y)


def midpoint_integral(case, contact, load, depths, thicknesses, points):
    """The integral by brute force: the midpoint rule, every wave, and the criteria in NumPy."""
    reach = 1.5 * contact.semi_axis_x, 1.5 * contact.semi_axis_y
    loads = load.pressure, load.traction_x, load.traction_y
    body = HalfSpace(load.grid, loads, case.roller.poisson_ratio, reach)
    x, y = (half * ((np.arange(points) + 0.5) * 2 / points - 1) for half in reach)
    total = 0
    for depth, thickness in zip(depths, thicknesses, strict=True):
        stresses = body.stresses(x, y, depth).transpose(1, 2, 0).astype(float)
        excess = case.fatigue.criterion.excess(stresses, case.roller.fatigue_limit[0]) / 1e6
        total += thickness * (np.maximum(excess, 0) ** case.fatigue.stress_exponent).mean()
    return total * 4 * reach[0] * reach[1]


def graded_layers(contact, count):
    u = (np.arange(count) + 0.5) / count
    return stressed_depth(contact) * u**3, stressed_depth(contact) * 3 * u**2 / count


def test_peak_stress_of_a_frictionless_circle(report_case, dry_loads):
    contact = contact_of(1)
    stress = roller(report_case(), contact, dry_loads(contact, 0, (129, 129)))
    assert stress.peak_mises == pytest.approx(0.620 * contact.peak_pressure, rel=2e-3)
    assert stress.peak_mises_depth == pytest.approx(0.481 * contact.semi_axis_x, rel=0.01)
    assert stress.profile.peak_mises.max() == pytest.approx(stress.peak_mises, rel=2e-3)
    assert np.trapezoid(stress.profile.damage_share, stress.profile.depths) == pytest.approx(1, rel=0.02)


@pytest.mark.parametrize("criterion", ["mises", "max-shear", "max-shear-toro"])
def test_integral_equals_a_brute_force_sum(report_case, dry_loads, criterion):
    case, loads = report_case({"fatigue.criterion": criterion}), dry_loads(CONTACT)
    expected = midpoint_integral(case, CONTACT, loads[0], *graded_layers(CONTACT, 70), 61)
    assert roller(case, CONTACT, loads).integral == pytest.approx(expected, rel=0.005)


def test_rough_integral_resolves_the_stress_under_the_asperities(report_case, dry_loads):
    case, loads = report_case(ROUGH), dry_loads(CONTACT, nodes=(161, 129), shape=ripples)
    stress = roller(case, CONTACT, loads)
    expected = midpoint_integral(case, CONTACT, loads[0], *graded_layers(CONTACT, 40), 150)
    assert stress.integral == pytest.approx(expected, rel=0.01)
    assert stress.peak_mises_depth < 0.05 * CONTACT.semi_axis_x


def test_roughness_that_leaves_the_loads_alone_changes_nothing(report_case, dry_loads):
    loads = dry_loads(CONTACT)
    smooth, rough = (roller(report_case(settings), CONTACT, loads) for settings in ({}, ROUGH))
    assert rough.integral == pytest.approx(smooth.integral, rel=2e-3)


@pytest.mark.parametrize(
    ("radius_ratio", "friction", "limit", "residual", "shape"),
    [
        (1.5, 0.093, 300, None, None),
        (0.027, 0.093, 0, None, None),  # ellipticity 0.1
        (110, 0.05, 780, None, None),  # ellipticity 20
        (1.5, 0, 915, None, None),
        (1.5, 0.35, 300, None, None),
        (3, 0.1, 800, None, spike),
        (1.5, 0.093, [200, 400], None, None),
        (1.5, 0.093, 300, ([0, 1], [[-350, -400]] * 2), None),
        (
            1.5,
            0.093,
            300,
            ([1e-5, 4e-5, 3e-4, 6e-4], [[300, 300], [-900, -900], [-400, 0], [-300, -300]]),
            None,
        ),
    ],
)
def test_doubled_resolution_moves_the_life_by_under_one_percent(
    report_case, dry_loads, radius_ratio, friction, limit, residual, shape
):
    case, contact = report_case({"roller.fatigue_limit_mpa": limit}), contact_of(radius_ratio)
    case = with_residual(case, *residual) if residual else case
    loads = dry_loads(contact, friction, shape=shape)
    plain, doubled = (roller(case, contact, loads, resolution=n).integral for n in (1, 2))
    assert (plain / doubled) ** (1 / 1.3) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    ("nodes", "domain"),
    [
        ((65, 33), (-1.1, 1.05, -1.05, 1.05)),
        ((600, 150), (-12, 2, -4, 5)),
        ((1025, 65), (-1.2, 2.7, -1.3, 1.3)),
    ],
)
def test_film_grid_does_not_matter(report_case, dry_loads, nodes, domain):
    expected = roller(report_case(), CONTACT, dry_loads(CONTACT, nodes=(257, 257))).integral
    found = roller(report_case(), CONTACT, dry_loads(CONTACT, nodes=nodes, domain=domain)).integral
    assert found == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(("friction", "margin"), [(0.093, 5e-4), (0.4, 5e-3)])
def test_life_is_unlimited_only_if_the_peak_stress_is_within_the_limit(
    report_case, dry_loads, friction, margin
):
    loads = dry_loads(CONTACT, friction)
    peak = roller(report_case(), CONTACT, loads).peak_mises / 1e6
    below, above = (
        roller(report_case({"roller.fatigue_limit_mpa": share * peak}), CONTACT, loads).integral
        for share in (1 - margin, 1 + 4 * margin)
    )
    assert below > 0 == above


def test_residual_stress_alone_fills_exactly_the_volume(report_case, dry_loads):
    contact = contact_of(1.5, 1e4)
    case = with_residual(report_case(), [0, 1], [[500]] * 2)
    volume = 9 * contact.semi_axis_x * contact.semi_axis_y * 2 * contact.semi_axis_x
    found = roller(case, contact, dry_loads(contact)).integral
    assert found == pytest.approx(volume * 200 ** (31 / 3), rel=1e-3)


def test_thin_layer_of_residual_stress_is_not_missed(report_case, dry_loads):
    depths = np.linspace(0, 2e-3, 401)
    sheet = np.where(np.isclose(depths, 1.5e-3), 5e4, 0)
    case = with_residual(report_case(), depths, sheet[:, None])
    area = 9 * CONTACT.semi_axis_x * CONTACT.semi_axis_y
    expected = area * 2 * 5e-6 * 49700 ** (34 / 3) / (5e4 * 34 / 3)
    assert roller(case, CONTACT, dry_loads(CONTACT)).integral == pytest.approx(expected, rel=0.05)


def test_block_holds_the_surface_and_the_residual_stress(report_case, dry_loads):
    options = StressOptions((21, 11), (4e-4, 0.0, 2e-3))
    case = with_residual(
        replace(report_case(), stress=options), [0, 1e-3], [[0] * 6, [10, 20, 30, 40, 50, 60]]
    )
    loads = dry_loads(CONTACT)[:1] * 2
    block, plain = (body.block for body in StressSolver(case).solve(CONTACT, loads, block=True))
    assert block.stresses.shape == (21, 11, 3, 6)
    assert (block.x[0], block.y[-1]) == pytest.approx((-1.5 * CONTACT.semi_axis_x, 1.5 * CONTACT.semi_axis_y))
    pressure = loads[0].grid.interpolate(loads[0].pressure, block.x, block.y)
    np.testing.assert_allclose(block.stresses[:, :, 1, 2], -pressure, atol=1e6)
    np.testing.assert_allclose(block.stresses[:, :, 1, 5], 0.093 * pressure, atol=1e6)
    added = np.outer([4e6, 0, 0], np.arange(1, 7))
    np.testing.assert_allclose(block.stresses - plain.stresses - added, 0, atol=1e3)


def test_default_block_passes_through_the_peak(report_case, dry_loads):
    stress = roller(report_case(), CONTACT, dry_loads(CONTACT), block=True)
    assert mises_stress(stress.block.stresses).max() == pytest.approx(stress.peak_mises, rel=0.01)
    assert roller(report_case(), CONTACT, dry_loads(CONTACT)).block is None


def test_fixed_layers_are_summed_as_they_stand(report_case, dry_loads):
    case, loads = report_case({"stress.depth_step_um": 60, "stress.layers": 4}), dry_loads(CONTACT)
    expected = midpoint_integral(case, CONTACT, loads[0], 60e-6 * np.arange(1, 5), [60e-6] * 4, 150)
    stress = roller(case, CONTACT, loads)
    assert stress.integral == pytest.approx(expected, rel=0.005)
    assert stress.peak_mises_depth > 500e-6


def test_each_body_has_its_own_material(report_case, dry_loads):
    def integrals(settings):
        bodies = StressSolver(report_case(settings)).solve(CONTACT, dry_loads(CONTACT), block=False)
        return [body.integral for body in bodies]

    plain = integrals({})
    for key, value in (("disk.poisson_ratio", 0.35), ("disk.fatigue_limit_mpa", 400)):
        changed = integrals({key: value})
        assert changed[0] == plain[0]
        assert changed[1] < 0.8 * plain[1]


def test_random_limits_are_normal_and_clipped():
    shares = random_shares((200, 150), "seed")
    assert (shares.mean(), shares.std()) == pytest.approx((1 / 2, 1 / 6), abs=1e-3)
    assert (shares.min(), shares.max()) == (0, 1)
    assert np.mean(np.abs(shares - 0.5) < 1 / 6) == pytest.approx(0.683, abs=0.005)


def test_random_limits_repeat_from_their_seed_and_average_the_damage(report_case, dry_loads):
    def integral(limit, seed=1, threads=1):
        case = report_case({"roller.fatigue_limit_mpa": limit, "fatigue.seed": seed})
        return roller(case, CONTACT, dry_loads(CONTACT), threads=threads).integral

    drawn = integral([200, 400])
    assert drawn == integral([200, 400], threads=2)
    assert drawn != integral([200, 400], seed=2)
    deviation = 200 / 6  # three-point Gauss-Hermite over the limit
    mean = (4 * integral(300) + sum(integral(300 + side * math.sqrt(3) * deviation) for side in (-1, 1))) / 6
    assert drawn == pytest.approx(mean, rel=0.015)


def test_without_a_limit_mises_gives_stresses_but_no_integral(report_case, dry_loads):
    case = report_case()
    case = replace(
        case, roller=replace(case.roller, fatigue_limit=None), residual_study=ResidualStudy((1e8,))
    )
    stress = roller(case, CONTACT, dry_loads(CONTACT))
    assert (stress.integral, stress.study_log_integrals) == (None, None)
    assert stress.peak_mises == pytest.approx(934e6, rel=0.01)


def test_large_exponent_does_not_overflow(report_case, dry_loads):
    case = report_case()
    stress = roller(
        replace(case, fatigue=replace(case.fatigue, stress_exponent=300)), CONTACT, dry_loads(CONTACT)
    )
    volume = math.exp(stress.log_integral - 300 * math.log(stress.peak_mises / 1e6 - 300))
    assert 1e-4 < volume / CONTACT.semi_axis_x**3 < 1e-2


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"fatigue.criterion": "max-shear"},
        {"fatigue.criterion": "max-shear-toro"},
        {"roller.fatigue_limit_mpa": [200, 400], "fatigue.stress_exponent": 9},
        {"stress.depth_step_um": 100, "stress.layers": 5},
        ROUGH,
    ],
)
def test_study_equals_runs_with_its_stresses_added_to_the_profile(report_case, dry_loads, settings):
    own = np.array([[-100, -50, 0], [50, 0, 0]])
    study = ResidualStudy((0, 2e8), (-3e8, 0), (0, 1e8))
    case = report_case(settings)
    loads = dry_loads(CONTACT, nodes=(65, 65), shape=ripples if settings is ROUGH else None)
    studied = replace(with_residual(case, [0, 3e-3], own), residual_study=study)
    stress = roller(studied, CONTACT, loads)
    assert stress.study_log_integrals[2] == stress.log_integral
    np.testing.assert_array_equal(
        stress.study_log_integrals, roller(studied, CONTACT, loads, threads=2).study_log_integrals
    )
    for row in (0, 5, 6):
        run = roller(with_residual(case, [0, 3e-3], own + combinations(study)[row] / 1e6), CONTACT, loads)
        assert stress.study_log_integrals[row] == pytest.approx(run.log_integral, abs=0.02)
