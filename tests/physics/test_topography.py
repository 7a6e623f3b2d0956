import pickle

import numpy as np
import pytest

from toro._ext.surface import spline_heights
from toro.physics.surface.levelling import filled
from toro.physics.surface.topography import generated_surface, measured_surface, resolving_spacings

UM = 1e-6


def nodes(count_x, count_y, dx=UM, dy=UM):
    """The coordinates of a patch's nodes, about its middle."""
    x, y = (np.arange(count_x) - (count_x - 1) / 2) * dx, (np.arange(count_y) - (count_y - 1) / 2) * dy
    return np.meshgrid(x, y, indexing="ij")


def scattered(reach, count=4000):
    return np.random.default_rng(1).uniform(-reach, reach, (2, count))


def dent(x, y):
    return -UM * np.exp(-((x / (12 * UM)) ** 2) - (y / (8 * UM)) ** 2)


def plain_spline(table, to_nodes, x, y, repeats):
    def basis(distance):
        return (np.maximum(2 - abs(distance), 0) ** 3 - 4 * np.maximum(1 - abs(distance), 0) ** 3) / 6

    weights = []
    for position, size, wraps in zip(to_nodes @ [x, y, np.ones_like(x)], table.shape, repeats, strict=True):
        inside = wraps | ((position >= 0) & (position < size - 3))
        weights.append(inside[:, None] * basis(position[:, None] % (size - 3) - np.arange(-1, size - 1)))
    return np.einsum("ki,ij,kj->k", weights[0], table, weights[1])


@pytest.mark.parametrize("shape", [(9, 12), (4, 4)])
@pytest.mark.parametrize("repeats", [(True, True), (False, True), (False, False)])
def test_kernel_matches_its_twin(shape, repeats):
    table = np.random.default_rng(0).normal(size=shape).astype(np.float32)
    to_nodes = np.array([[1.3, 0.4, 2.0], [-0.2, 0.9, 1.0]])
    x, y = scattered(12)
    out = np.empty_like(x)
    spline_heights(table, to_nodes, x, y, *repeats, out)
    np.testing.assert_allclose(out, plain_spline(table, to_nodes, x, y, repeats), atol=1e-12)


def test_heights_refuses_a_position_that_is_not_finite():
    surface = measured_surface(dent(*nodes(20, 20)), UM, UM).resolve(UM, UM)
    with pytest.raises(ValueError, match="finite"):
        surface.heights(np.array([np.nan]), np.array([0.0]))


@pytest.mark.parametrize("periods, count", [(1, 32), (2, 16), (4, 128), (4, 129), (5, 81), (16, 128)])
@pytest.mark.parametrize("phase", [0, 0.7, np.pi / 2])
@pytest.mark.parametrize("across", [1, 5])
def test_whole_periods_come_out_as_the_sine_on_eight_cells(periods, count, phase, across):
    wavelength = count // 2 * 2 * UM / periods
    x, _ = nodes(count, across)
    surface = measured_surface(20e-9 * np.sin(2 * np.pi * x / wavelength + phase), UM, UM)
    resolved = surface.resolve(wavelength / 8, wavelength / 8)
    x, y = scattered(1e-3)
    expected = 20e-9 * np.sin(2 * np.pi * x / wavelength + phase)
    np.testing.assert_allclose(resolved.heights(x, y), expected, atol=20e-9 * 1e-3)
    assert (surface.rms, resolved.rms) == pytest.approx((20e-9 / np.sqrt(2),) * 2, rel=1e-5)


@pytest.mark.parametrize("wavelength", [4, 8, 32])
def test_a_tilted_sine_is_still_the_sine(wavelength):
    x, y = nodes(96, 8)
    wave = 20e-9 * np.sin(2 * np.pi * x / (wavelength * UM))
    surface = measured_surface(wave + 0.01 * x - 0.02 * y + UM, UM, UM)
    np.testing.assert_allclose(surface.heights, wave, atol=1e-12)


def test_random_patches_are_not_taken_for_periodic():
    heights = generated_surface(UM, 40 * UM, 40 * UM, 3).heights
    for start in range(0, 400, 20):
        for patch in heights[start : start + 100, :90], heights[:300, start : start + 1]:
            assert measured_surface(patch, UM, UM).period_nodes == (None, None)


def test_a_bowl_whose_ends_meet_under_noise_is_not_taken_for_periodic():
    x, _ = nodes(200, 50, 1, 1)
    bowl = np.random.default_rng(0).normal(size=x.shape) + 1e-3 * x**2
    assert measured_surface(bowl, 1, 1).period_nodes == (None, None)


def test_a_wave_too_short_for_the_grid_is_removed_not_aliased():
    x, _ = nodes(400, 1)
    long, short = np.sin(2 * np.pi * x / (100 * UM)), np.sin(2 * np.pi * x / (10 * UM))
    surface = measured_surface(UM * (long + short), UM, UM)
    x, y = scattered(1e-3)
    resolved = surface.resolve(9 * UM, 9 * UM)
    np.testing.assert_allclose(resolved.heights(x, y) / UM, np.sin(2 * np.pi * x / (100 * UM)), atol=1e-3)
    assert resolved.rms == surface.resolved_rms(9 * UM, 9 * UM) == pytest.approx(surface.rms / np.sqrt(2))


def flattening_pressure(profile):
    """The pressure that flattens a periodic profile, but for a constant factor."""
    return np.fft.irfft(np.fft.rfft(profile) * np.fft.rfftfreq(len(profile)))


def test_seams_raise_no_ridge_of_pressure():
    x, _ = nodes(400, 1)
    line = (np.arange(800) - 199.5) * UM
    rounded, creased = [], []
    for phase in np.arange(0, 6.2, 0.4):
        surface = measured_surface(UM * np.sin(2 * np.pi * x / (75 * UM) + phase), UM, UM, form="none")
        patch, heights = surface.heights[:, 0], surface.resolve(UM, UM).heights(line, 0 * line)
        np.testing.assert_allclose(heights[40:360], patch[40:360], atol=0.04 * UM)
        rounded.append(np.abs(flattening_pressure(heights)).max())
        creased.append(np.abs(flattening_pressure(np.concatenate([patch, patch[::-1]]))).max())
    endless_sine = UM / 75
    assert max(creased) > 2 * endless_sine
    assert max(rounded) < 1.1 * endless_sine


# A grid of 16 keeps only waves longer than the fillets, and those meet their mirror images in phase.
@pytest.mark.parametrize("cell, most", [(1, 1.25), (4, 1.25), (16, np.sqrt(2))])
def test_seams_of_a_surface_with_many_scales_carry_little_more_than_the_inside(cell, most):
    fine, coarse = (generated_surface(UM, UM, UM, seed).heights for seed in (1, 2))
    long_waves = np.fft.irfft(np.fft.rfft(coarse, axis=0), 512 * 16, axis=0) * 16
    surface = measured_surface(0.3 * fine[:300] + long_waves[:300], UM, 100 * UM)
    x, y = nodes(600, 512, UM, 100 * UM)
    heights = surface.resolve(cell * UM, 10 * UM).heights(x + 150 * UM, y)
    pressure = np.std([flattening_pressure(line) for line in heights.T], axis=0)
    assert pressure.max() < most * np.median(pressure)
    assert heights.std(axis=1).max() < 1.1 * surface.rms


def test_form_that_is_left_in_makes_no_crease():
    x, _ = nodes(400, 1)
    curvature = 10.0
    line = np.arange(800) * UM
    heights = measured_surface(curvature * x**2 / 2, UM, UM).resolve(UM, UM).heights(line, 0 * line)
    assert np.abs(np.diff(heights, 2)).max() / UM**2 < 6 * curvature  # a plain mirror gives 200


@pytest.mark.parametrize("degrees", [90, 30, -135])
def test_rotation_turns_from_x_towards_y_and_filters_along_the_grid(degrees):
    angle = np.radians(degrees)
    u, _ = nodes(128, 1)
    surface = measured_surface(UM * np.sin(2 * np.pi * u / (32 * UM)), UM, UM, rotation=angle)
    x, y = scattered(1e-3)
    expected = np.sin(2 * np.pi * (x * np.cos(angle) + y * np.sin(angle)) / (32 * UM))
    np.testing.assert_allclose(surface.resolve(4 * UM, 4 * UM).heights(x, y) / UM, expected, atol=1e-3)
    assert surface.resolved_rms(UM, 30 * UM) < 1e-5 * UM
    assert (surface.resolved_rms(30 * UM, UM) > 0.7 * UM) == (degrees == 90)


def test_forms_are_least_squares_fits_to_the_valid_points():
    x, y = nodes(40, 30, 1, 1)
    heights = np.random.default_rng(2).normal(size=x.shape) + 0.3 * x + 0.02 * x * y + 0.01 * y**2
    heights[3:12, 5:9] = np.nan
    valid = np.isfinite(heights)
    terms = np.stack([x**0, x, y, x * x, x * y, y * y], axis=-1)[valid]
    for form, count in [("none", 1), ("plane", 3), ("quadratic", 6)]:
        squares = np.linalg.lstsq(terms[:, :count], heights[valid])[1][0]
        assert measured_surface(heights, 1, 1, form=form).rms == pytest.approx(np.sqrt(squares / valid.sum()))


def test_holes_are_filled_from_their_surroundings():
    x, y = nodes(90, 70, 1, 1)
    whole = np.sin(x / 25) + y / 40
    holed = np.where((np.hypot(x - 5, y) < 9) | ((x + 3 * y) % 17 == 0), np.nan, whole)
    result = filled(holed)
    assert np.array_equal(result[np.isfinite(holed)], whole[np.isfinite(holed)])
    assert np.abs(result - whole).max() < 0.05


@pytest.mark.parametrize("form, tilt", [("none", 0), ("plane", 0.01), ("quadratic", 0.01)])
def test_a_single_feature_stands_once_on_a_flat(form, tilt):
    x, y = nodes(121, 81)
    surface = measured_surface(dent(x - 9 * UM, y) + tilt * x + 3 * UM, UM, UM, form=form, repeat=False)
    resolved = surface.resolve(1.3 * UM, UM)
    x, y = scattered(300 * UM, 40000)
    np.testing.assert_allclose(resolved.heights(x, y), dent(x - 9 * UM, y), atol=1e-3 * UM)
    assert not resolved.heights(x + 1e-3, y).any()


def test_a_feature_cut_off_by_its_patch_has_no_step():
    x, y = nodes(81, 81)
    scratch = measured_surface(dent(x / 0.5, 0 * y), UM, UM, repeat=False).resolve(UM / 4, UM / 4)
    along = np.arange(0, 200, 0.25) * UM
    depth = scratch.heights(0 * along, along) / UM
    assert (depth[0], depth[-1]) == pytest.approx((-1, 0), abs=1e-3)
    assert np.abs(np.diff(depth)).max() < 0.05


def test_a_feature_keeps_its_volume_on_a_coarse_grid_and_its_share_in_any_patch():
    small, large = (measured_surface(dent(*nodes(n, n)), UM, UM, repeat=False) for n in (101, 301))
    cell = 20 * UM
    volume = small.resolve(cell, cell).heights(*nodes(80, 80, cell, cell)).sum() * cell**2
    assert volume == pytest.approx(-np.pi * 12 * 8 * UM**3, rel=2e-3)
    shares = [surface.resolved_rms(cell, cell) / surface.rms for surface in (small, large)]
    assert shares[0] == pytest.approx(shares[1], rel=1e-3)
    assert shares[0] < 0.7


def test_a_trace_that_passes_once_is_one_endless_groove():
    x, y = nodes(121, 1)
    groove = measured_surface(dent(x, y), UM, UM, repeat=False).resolve(UM, UM)
    x, y = scattered(400 * UM)
    np.testing.assert_allclose(groove.heights(x, y), dent(x, 0), atol=1e-3 * UM)


def test_a_generated_surface_has_its_rms_correlation_and_distribution():
    surface = generated_surface(0.3 * UM, 40 * UM, 120 * UM, 1)
    resolved = surface.resolve(8 * UM, 24 * UM)
    x, y = scattered(0.05, 200_000)
    heights = resolved.heights(x, y) / (0.3 * UM)
    assert surface.heights.std() == pytest.approx(0.3 * UM, rel=1e-12)
    assert (heights.std(), np.mean(heights**4)) == pytest.approx((1, 3), rel=0.03)
    for lag_x, lag_y in [(1, 0), (0, 1), (0.5, 0.5), (3, 0)]:
        shifted = resolved.heights(x + lag_x * 40 * UM, y + lag_y * 120 * UM) / (0.3 * UM)
        assert np.mean(heights * shifted) == pytest.approx(np.exp(-(lag_x**2) - lag_y**2), abs=0.02)


def test_a_seed_gives_one_surface_on_every_grid_and_after_pickling():
    surface = generated_surface(UM, 120 * UM, 120 * UM, 7)
    x, y = scattered(3e-3)
    coarse = surface.resolve(17 * UM, 19 * UM).heights(x, y)
    stored = pickle.dumps(surface)
    assert len(stored) < 1.01 * surface.heights.nbytes
    np.testing.assert_allclose(pickle.loads(stored).resolve(UM, UM).heights(x, y), coarse, atol=2e-3 * UM)
    assert np.array_equal(generated_surface(UM, 120 * UM, 120 * UM, 7).heights, surface.heights)
    assert not np.allclose(generated_surface(1, 120 * UM, 120 * UM, 8).heights, surface.heights / UM)


@pytest.mark.parametrize("repeat", [True, False])
def test_zero_height_is_smooth(repeat):
    for surface in measured_surface(np.zeros((20, 20)), UM, UM, repeat=repeat), generated_surface(0, 1, 1, 1):
        resolved = surface.resolve(UM, UM)
        assert resolved.rms == 0
        assert not resolved.heights(*scattered(1e-4)).any()
        assert resolving_spacings(surface, UM, UM) == (UM, UM)


def test_resolving_spacings_just_reach_the_share():
    surface = generated_surface(UM, 20 * UM, 20 * UM, 1)
    dx, dy = resolving_spacings(surface, 40 * UM, 40 * UM)
    assert surface.resolved_rms(dx, dy) >= 0.7 * UM > surface.resolved_rms(1.02 * dx, 1.02 * dy)


def test_grooves_need_a_finer_grid_one_way_only():
    x, _ = nodes(400, 1)
    grooves = measured_surface(UM * np.sin(2 * np.pi * x / (20 * UM)), UM, UM)
    dx, dy = resolving_spacings(grooves, 30 * UM, 30 * UM)
    assert 20 * UM / 6 < dx < 20 * UM / 4
    assert dy == 30 * UM
