"""The window's kernels against plain NumPy twins, dense matrices and closed forms."""

import math

import numpy as np
import pytest

from toro._ext import window
from toro.physics.fluid.fluid import Fluid, LimitingStress
from toro.physics.fluid.viscosity import Barus
from toro.solver.film.fluid_tables import tabulate
from toro.solver.roughness.passage import SlidingSurface, _drained
from toro.solver.roughness.periodic import PeriodicDeflection, PeriodicStress, wave_sizes
from toro.solver.roughness.squeeze import Squeeze

FLUID = Fluid(Barus(0.01, 15e-9), limit=LimitingStress(5e6, 0.08))
TABLES = tabulate(FLUID, 5e9)
MODULUS, CELL = 1.1e11, 2e-6
FLOW = {
    "duration": 2e-6,
    "viscosity": 0.01,
    "heated_viscosity": 0.6,
    "heated_scale": 0.9,
    "slip_x": 0.3,
    "slip_y": -0.2,
    "gradient_x": 1e12,
    "gradient_y": -3e11,
}


def fields(n, seed=0):
    random = np.random.default_rng(seed)
    return np.maximum(random.uniform(-1e8, 8e8, (n, n)), 0), random.uniform(5e-9, 5e-7, (n, n))


def twin_conductances(pressure, film, axis):
    """Return the linear conductance, the plug flow's bound, the drive and the mean fall of each face."""

    def pair(field):
        return field, np.roll(field, -1, axis)

    slip, alpha = np.array([FLOW["slip_x"], FLOW["slip_y"]]), FLUID.viscosity.pressure_coefficient
    speed, (p_l, p_r), (h_l, h_r) = np.hypot(*slip), pair(pressure), pair(film)
    scale = FLOW["heated_scale"] * FLUID.stress_scale(pressure)
    s = FLOW["heated_viscosity"] * FLUID.viscosity.at(pressure) * speed / (film * scale)
    across, along = (np.interp(s / (1 + s), np.linspace(0, 1, len(part)), part) for part in TABLES.by_shear.T)
    thinning = (across + (slip[axis] / speed) ** 2 * (along - across)) / scale
    fluidity = np.exp(-alpha * (p_l + p_r) / 2) * np.real(np.sinc(1j * alpha * (p_l - p_r) / (2 * np.pi)))
    density = np.mean(pair(FLUID.density.ratio(pressure)), axis=0)
    fall = -CELL * FLOW["gradient_y" if axis else "gradient_x"] * ((p_l > 0) & (p_r > 0))
    face = np.minimum((h_l + h_r) / 2, 2 * np.where(p_l - p_r + fall > 0, h_l, h_r))
    viscous = (
        fluidity * 2 * (h_l * h_r) ** 2 / (h_l + h_r) / (12 * FLOW["viscosity"] * FLOW["heated_viscosity"])
    )
    return (
        density * viscous * FLOW["duration"] / CELL**2,
        density * face * speed / 2 * FLOW["duration"] / CELL,
        face * np.mean(pair(thinning), axis=0) / (6 * CELL),
        fall,
    )


def frozen(n):
    faces, scratch = np.zeros((2, window.FIELDS_PER_FACE, n, n)), np.zeros((window.SCRATCH_FIELDS, n, n))
    flow = FLOW | {"cell": CELL, "table_step": TABLES.step}
    window.freeze(flow, TABLES.by_pressure, TABLES.by_shear, *fields(n), faces, scratch)
    return faces, scratch


@pytest.mark.parametrize("axis", [0, 1])
def test_the_conductances_are_their_twins(axis):
    for found, wanted in zip(frozen(10)[0][axis], twin_conductances(*fields(10), axis), strict=False):
        np.testing.assert_allclose(found, wanted, rtol=0.01)


def test_the_residual_is_its_twin_and_the_links_are_its_slopes():
    n, (faces, scratch), (pressure, gap) = 10, frozen(10), fields(10, seed=1)
    mass, links = 1.1 * gap[::-1].copy(), np.zeros((2, n, n))
    density, residual, own, diagonal = np.zeros((4, n, n))
    for _ in range(2):  # after which the dual variable has met the flux
        given = TABLES.by_pressure, TABLES.step, 1.2, pressure, gap, mass, faces
        window.linearise(*given, density, residual, own, links, diagonal, scratch)
    wanted, sums = FLUID.density.ratio(pressure) * gap - mass, own.copy()
    for axis, (linear, bound, drive, mean_fall) in enumerate(faces[:, :4]):
        fall = pressure - np.roll(pressure, -1, axis) + mean_fall
        flux = linear * fall + bound * drive * fall / np.hypot(1, drive * fall)
        wanted += flux - np.roll(flux, 1, axis)
        slope = linear + bound * drive / np.hypot(1, drive * fall) ** 3
        np.testing.assert_allclose(1.2 * links[axis], slope, rtol=1e-6)
        sums += links[axis] + np.roll(links[axis], 1, axis)
    np.testing.assert_allclose(1.2 * residual, wanted, rtol=1e-6, atol=1e-12)
    np.testing.assert_allclose(diagonal, sums, rtol=1e-12)
    compression = (FLUID.density.ratio(pressure + 1) - FLUID.density.ratio(pressure)) * gap
    np.testing.assert_allclose(1.2 * own, compression, rtol=0.01)


def dense(own, links):
    cells = np.arange(own.size).reshape(own.shape)
    matrix = np.diag(own.ravel())
    for axis in (0, 1):
        difference = np.eye(own.size) - np.eye(own.size)[np.roll(cells, -1, axis).ravel()]
        matrix += difference.T @ (links[axis].reshape(-1, 1) * difference)
    return matrix


def system_and_answer(n, compliance):
    """Return what ``solve`` takes, and its x and λ by a dense solve."""
    random = np.random.default_rng(n)
    own, links = random.uniform(0, 1e-3, (n, n)), np.exp(random.normal(0, 2, (2, n, n)))
    free, (right_side, start) = random.random((n, n)) > 0.1, random.normal(size=(2, n, n))
    deflection, inside = PeriodicDeflection(n, CELL, MODULUS), free.ravel()
    elastic = np.array([deflection(unit.reshape(n, n)).ravel() for unit in np.eye(n * n)]) / deflection.local
    matrix, held = dense(own, links) + compliance * elastic, (start * ~free).ravel()
    bordered = np.pad(matrix[np.ix_(inside, inside)], (0, 1), constant_values=1)
    bordered[-1, -1] = 0
    found = np.linalg.solve(bordered, np.append((right_side.ravel() - matrix @ held)[inside], 7 - held.sum()))
    held[inside] = found[:-1]
    given = own, links, free.astype(float), compliance, right_side, start, 7.0
    return window.PeriodicSystem(n, deflection.in_place), given, held.reshape(n, n), found[-1]


@pytest.mark.parametrize(("n", "compliance"), [(7, 1.0), (12, 0.0), (16, 0.03), (16, 30.0)])
def test_the_linear_system_has_the_dense_solution_within_few_cycles(n, compliance):
    system, given, wanted, level = system_and_answer(n, compliance)
    lift = system.solve(*given, reduction=1e-14, enough=0.0, most_cycles=25)
    np.testing.assert_allclose(given[5], wanted, atol=1e-4 * np.abs(wanted).max())
    assert lift == pytest.approx(level, abs=1e-4)
    system.fill_deflection(deflected := np.empty((n, n)))
    deflection = PeriodicDeflection(n, CELL, MODULUS)
    of_x = compliance * deflection(given[5]) / deflection.local
    np.testing.assert_allclose(deflected, of_x, atol=1e-4 * np.abs(of_x).max())


def test_a_loose_solve_still_keeps_the_sum_and_the_held_cells():
    system, given, wanted, _ = system_and_answer(16, 1.0)
    system.solve(*given, reduction=0.5, enough=0.0, most_cycles=1)
    assert given[5].sum() == pytest.approx(7, abs=1e-9)
    np.testing.assert_array_equal(given[5][given[2] == 0], wanted[given[2] == 0])


def test_the_bounds_are_their_twins():
    random = np.random.default_rng(2)
    pressure, residual = random.integers(-1, 6, (9, 9)).astype(float), random.normal(0, 4, (9, 9))
    free, change = np.empty((2, 9, 9))
    count = window.active_set(pressure, residual, np.ones((9, 9)), 1.0, 4.0, free, change)
    trial = pressure - residual / 2
    wanted = (np.maximum(trial, pressure) > 0) & (np.minimum(trial, pressure) < 4)
    assert count == wanted.sum() and (free == wanted).all()
    np.testing.assert_array_equal(change, ~wanted * (trial.clip(0, 4) - pressure))

    moved = pressure + residual / 2
    sizes = np.sqrt(np.mean(residual**2)), np.sqrt(np.mean((moved - 2) ** 2)), moved.min()
    assert window.advance(pressure, residual, 0.5, 2.0) == pytest.approx(sizes)
    window.bound(pressure, 1.5, 4.0)
    assert pressure.mean() == pytest.approx(1.5)
    np.testing.assert_array_equal([pressure == 0, pressure == 4], [moved <= 0, moved >= 4])


def test_kernels_refuse_fields_of_another_size():
    faces, scratch = frozen(10)
    with pytest.raises(ValueError, match="faces"):
        flow = FLOW | {"cell": CELL, "table_step": TABLES.step}
        window.freeze(flow, TABLES.by_pressure, TABLES.by_shear, *fields(12), faces, scratch)
    with pytest.raises(ValueError, match="shape"):
        window.advance(np.zeros((8, 8)), np.zeros((8, 6)), 1.0, 0.0)


def oblique_wave(n, orders):
    """Return the phase at each cell, and the wave's vector."""
    vector = 2 * np.pi * np.array(orders) / (n * CELL)
    return np.add.outer(*np.outer(vector, CELL * np.arange(n))) + 0.4, vector


def test_a_wave_of_pressure_deflects_as_westergaard_found():
    phase, vector = oblique_wave(48, (3, -2))
    found = PeriodicDeflection(48, CELL, MODULUS)(1e9 + 1e8 * np.cos(phase))
    np.testing.assert_allclose(found, 2e8 * np.cos(phase) / (MODULUS * np.hypot(*vector)), atol=1e-12)


@pytest.mark.parametrize("orders", [(3, -2), (0, 4), (5, 0)])
def test_the_stress_under_a_wave_is_that_of_plane_strain(orders):
    (phase, vector), depth, poisson = oblique_wave(32, orders), 3e-6, 0.3
    (c, s), kz = vector / np.hypot(*vector), np.hypot(*vector) * depth
    p, q, r = 100.0, 30.0, -20.0  # pressure, and traction along the wave and across it
    loads = np.array([p, c * q - s * r, s * q + c * r])[:, None, None] * np.cos(phase) + 500
    along, down = -p * (1 - kz) + 1j * q * (2 - kz), -p * (1 + kz) + 1j * q * kz
    shear = 1j * p * kz - q * (1 - kz)
    own = np.array([[along, 1j * r, shear], [1j * r, poisson * (along + down), -r], [shear, -r, down]])
    turn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
    tensor = (turn @ own @ turn.T)[[0, 1, 2, 0, 1, 2], [0, 1, 2, 1, 2, 0]]
    wanted = (tensor[:, None, None] * np.exp(1j * phase - kz)).real + np.arange(6)[:, None, None]
    stress = PeriodicStress(32, CELL)
    found = stress.layer(depth, poisson).stresses(stress.spectrum(loads.astype(np.float32)), np.arange(6.0))
    np.testing.assert_allclose(found, wanted, atol=0.05)


@pytest.mark.parametrize("depth", [1e-7, 2e-6, 1e-5])
def test_the_bound_on_the_mises_stress_holds_and_a_single_wave_meets_it(depth):
    stress, random = PeriodicStress(32, CELL), np.random.default_rng(4)
    layer, (phase, vector) = stress.layer(depth, 0.3), oblique_wave(32, (1, -1))
    c, s = vector / np.hypot(*vector)
    waves = np.array([[1, 0, 0], [0, c, s], [0, -s, c]])[..., None, None] * np.cos(phase)
    mixed = random.normal(size=(20, 3, 32, 32)) * (random.random((20, 3, 32, 32)) < 0.002)
    spectra = np.array([stress.spectrum(load) for load in np.concatenate([waves, mixed]).astype(np.float32)])
    xx, yy, zz, *shears = np.array([layer.stresses(one, np.zeros(6)) for one in spectra]).swapaxes(0, 1)
    squares = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * sum(one**2 for one in shears)
    peaks, bounds = np.sqrt(squares.max(axis=(1, 2))), layer.most_mises(wave_sizes(spectra))
    assert (peaks <= bounds * (1 + 1e-4)).all()
    np.testing.assert_allclose(peaks[:3], bounds[:3], rtol=0.01)


@pytest.mark.parametrize("axis", [0, 1])
def test_the_flow_factor_of_ridges_is_that_of_gaps_in_series_or_in_parallel(axis):
    profile = 1 + 0.6 * np.cos(2 * np.pi * np.arange(64) / 64)
    film = 1e-7 * np.ones((64, 64)) * (profile if axis else profile[:, None])
    found = Squeeze(64, CELL, MODULUS, TABLES, 5e9).flow_factor(film, np.zeros((64, 64)))
    assert found == pytest.approx((profile**3).mean() if axis else 1 / (profile**-3).mean(), rel=0.02)


def test_the_sink_reaches_its_mean_by_taking_the_cube_of_the_mass():
    mass = fields(8)[1]
    left = _drained(mass, 0.6 * mass.mean())
    assert left.mean() == pytest.approx(0.6 * mass.mean(), rel=1e-5)
    np.testing.assert_allclose(left**-2 - mass**-2, (left**-2 - mass**-2).mean(), rtol=1e-9)


def test_a_surface_slides_by_parts_of_a_cell_and_carries_its_dents():
    phase, vector = oblique_wave(32, (3, -2))
    surface = SlidingSurface(np.cos(phase))
    surface.dent(0.25 * np.cos(phase))
    surface.slide(np.array([0.3, -1.6]))
    np.testing.assert_allclose(
        surface.heights, 0.75 * np.cos(phase - CELL * vector @ [0.3, -1.6]), atol=1e-12
    )


@pytest.mark.parametrize("load", [0.5, 2])
def test_a_step_keeps_the_load_and_a_dry_wave_touches_as_westergaard_found(load):
    """There is next to no oil, so the valleys stay open unless the load closes them."""
    n, amplitude = 64, 1e-7
    heights = amplitude * np.cos(2 * np.pi * np.arange(n) / n)[:, None] * np.ones(n)
    flattening = math.pi * MODULUS * amplitude / (n * CELL)
    squeeze, mean, mass = Squeeze(n, CELL, MODULUS, TABLES, 5e9), load * flattening, np.full((n, n), 1e-12)
    squeeze.freeze(FLOW | {"duration": 0.0}, np.full((n, n), mean), mass, afresh=True)
    found = squeeze.close(
        mass, squeeze.iterate(mass, mean, squeeze.start(np.full((n, n), mean), heights, 0.0), 1e-4)
    )
    assert found.settled and found.pressure.mean() == pytest.approx(mean, rel=1e-6)
    peak = 2 * math.sqrt(load) if load < 1 else load + 1
    assert found.pressure.max() == pytest.approx(peak * flattening, rel=0.01)
    assert (found.pressure > 0).mean() == pytest.approx(
        2 / math.pi * math.asin(min(load, 1) ** 0.5), abs=0.03
    )
