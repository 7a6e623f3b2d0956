import numpy as np
import pytest

from toro._ext.stress import wave_stresses
from toro.physics.fatigue.criteria import mises_stress
from toro.physics.grid import Grid
from toro.physics.stress_kernels import HalfSpace

NU = 0.27
SWAP_X_AND_Y = [1, 0, 2, 3, 5, 4]


def boussinesq(x, y, z):
    """Stress under a unit normal force (Johnson, "Contact Mechanics", Eqs. 3.15 and 3.16)."""
    r2 = x * x + y * y
    rho = np.sqrt(r2 + z * z)
    m = (1 - 2 * NU) / r2

    def normal(a, b):
        return m * ((1 - z / rho) * (a * a - b * b) / r2 + z * b * b / rho**3) - 3 * z * a * a / rho**5

    xy = m * x * y * (2 * (1 - z / rho) / r2 - z / rho**3) - 3 * x * y * z / rho**5
    zz, yz, zx = (-3 * a * z * z / rho**5 for a in (z, y, x))
    return np.array([normal(x, y), normal(y, x), zz, xy, yz, zx]) / (2 * np.pi)


def cerruti(x, y, z):
    """Stress under a unit force along x (Johnson, Eqs. 3.76)."""
    rho = np.sqrt(x * x + y * y + z * z)
    m, square = 1 - 2 * NU, rho * (rho + z) ** 2
    cubic = 1 / (rho**2 * square) + 2 / (rho * (rho + z) * square)
    stresses = -3 * x * np.array([x * x, y * y, z * z + 0 * x, x * y, y * z, z * x]) / rho**5
    stresses[0] += m * x * (1 / rho**3 - 3 / square + x * x * cubic)
    stresses[1] += m * x * (1 / rho**3 - 1 / square + y * y * cubic)
    stresses[3] += m * y * (-1 / square + x * x * cubic)
    return stresses / (2 * np.pi)


def skewed_loads(a, b, nodes):
    grid = Grid(-2.03 * a, 1.2 * a, -1.3 * b, 1.4 * b, *nodes)
    x, y = np.meshgrid(grid.x / a, grid.y / b, indexing="ij")
    pressure = np.sqrt(np.maximum(1 - x**2 - y**2, 0))
    return grid, (pressure, 0.3 * pressure * (1 + y), 0.2 * pressure * (x - 0.5))


@pytest.mark.parametrize(("a", "b", "nodes"), [(1, 1.3, (90, 80)), (1, 20, (65, 900)), (10, 1, (513, 64))])
@pytest.mark.parametrize("depth", [0.15, 0.5, 2, 10])
def test_stresses_equal_direct_sums_of_point_forces(a, b, nodes, depth):
    grid, loads = skewed_loads(a, b, nodes)
    x, y = a * np.array([-1.49, 0.11, 0.93]), b * np.array([-0.41, 1.49])
    found = HalfSpace(grid, loads, NU, (1.5 * a, 1.5 * b)).stresses(x, y, depth)
    loaded = loads[0] > 0
    source_x, source_y = (values[loaded] for values in np.meshgrid(grid.x, grid.y, indexing="ij"))
    for i, j in np.ndindex(len(x), len(y)):
        u, v = x[i] - source_x, y[j] - source_y
        kernels = boussinesq(u, v, depth), cerruti(u, v, depth), cerruti(v, u, depth)[SWAP_X_AND_Y]
        direct = grid.cell_area * sum(k @ load[loaded] for k, load in zip(kernels, loads, strict=True))
        np.testing.assert_allclose(found[:, i, j], direct, atol=5e-4)


def test_surface_carries_the_loads_at_and_between_nodes():
    grid, loads = skewed_loads(1, 1.3, (65, 33))
    x, y = np.linspace(-1.5, 1.5, 31), np.linspace(-1.95, 1.95, 29)
    stresses = HalfSpace(grid, loads, NU, (1.5, 1.95)).stresses(x, y, 0, linear=True)
    for component, load in zip((2, 5, 4), loads, strict=True):
        np.testing.assert_allclose(stresses[component], -grid.interpolate(load, x, y), atol=5e-4)


def test_stresses_are_in_equilibrium():
    grid, loads = skewed_loads(1, 1.3, (129, 65))
    body, step = HalfSpace(grid, loads, NU, (1.5, 1.95)), 0.01
    x, y = np.linspace(-1.3, 1.3, 9), np.linspace(-1.5, 1.5, 7)
    by_x, by_y, by_z = (
        (body.stresses(x + i, y + j, 0.4 + k) - body.stresses(x - i, y - j, 0.4 - k)) / (2 * step)
        for i, j, k in step * np.eye(3)
    )
    imbalance = by_x[[0, 3, 5]] + by_y[[3, 1, 4]] + by_z[[5, 4, 2]]
    assert np.abs(imbalance).max() < 0.01 * np.abs(by_z).max()


def test_circular_hertz_contact():
    grid = Grid(-1.25, 1.25, -1.25, 1.25, 501, 501)
    pressure = np.sqrt(np.maximum(1 - np.add.outer(grid.x**2, grid.y**2), 0))
    body = HalfSpace(grid, (pressure, 0 * pressure, 0 * pressure), 0.3, (1.5, 1.5))
    centre, depths = np.zeros(1), np.arange(0.02, 2, 0.02)
    on_axis = np.array([body.stresses(centre, centre, depth)[:, 0, 0] for depth in depths], float)
    axial = -1 / (1 + depths**2)
    radial = -1.3 * (1 - depths * np.arctan(1 / depths)) - axial / 2
    np.testing.assert_allclose(on_axis[:, :3], np.column_stack((radial, radial, axial)), atol=1e-3)
    mises = mises_stress(on_axis)
    assert (mises.max(), depths[mises.argmax()]) == pytest.approx((0.620, 0.48), abs=1e-3)

    radii = np.array([0, 1, 1.2, 1.5])
    surface = body.stresses(radii, centre, 0)[:, :, 0]
    assert surface[:2, 0] == pytest.approx([-0.8, -0.8], abs=1e-3)
    assert surface[0, 1] == pytest.approx(0.133, abs=0.004)
    np.testing.assert_allclose(surface[0, 2:], 0.4 / (3 * radii[2:] ** 2), atol=1e-3)


@pytest.mark.parametrize("depth", [0, 0.02, 0.05])
def test_short_sine_wave_is_in_plane_strain(depth):
    grid, k = Grid(-4, 4, -4, 4, 257, 65), 8 * np.pi  # eight cells a wavelength
    pressure = np.cos(k * grid.x)[:, None] * np.exp(-np.add.outer(grid.x**4, grid.y**4) / 30)
    x = np.linspace(-0.125, 0.125, 12)
    body = HalfSpace(grid, (pressure, 0 * pressure, 0 * pressure), NU, (1, 1))
    kz, cosine, sine = k * depth, np.cos(k * x), np.sin(k * x)
    exact = -np.exp(-kz) * np.array([(1 - kz) * cosine, 2 * NU * cosine, (1 + kz) * cosine, kz * sine])
    np.testing.assert_allclose(body.stresses(x, np.zeros(1), depth)[[0, 1, 2, 5], :, 0], exact, atol=2e-3)


def test_any_number_of_threads_gives_the_same_stresses():
    grid, loads = skewed_loads(1, 1.3, (300, 300))
    x = np.linspace(-1.5, 1.5, 20)
    one, three = (HalfSpace(grid, loads, NU, (1.5, 1.5), threads=n).stresses(x, x, 0.01) for n in (1, 3))
    np.testing.assert_array_equal(one, three)


@pytest.mark.parametrize("points", [101, 102])
def test_points_that_mirror_each_other_have_the_stresses_of_any_others(points):
    grid, loads = skewed_loads(1, 1.3, (60, 70))
    body, x, y = HalfSpace(grid, loads, NU, (1.5, 2)), np.array([-0.4, 0.7]), np.linspace(-2, 2, points)
    np.testing.assert_allclose(body.stresses(x, y, 0.1)[..., 1:], body.stresses(x, y[1:], 0.1), atol=1e-5)


def test_no_load_gives_no_stress():
    grid = Grid(-1, 1, -1, 1, 9, 9)
    assert not HalfSpace(grid, [np.zeros(grid.shape)] * 3, NU, (1, 1)).stresses(grid.x, grid.y, 0.1).any()


def test_kernel_refuses_mismatched_shapes():
    shapes = (4, 3, 2, 2, 5), (4, 2), (2, 6), (6, 4, 2, 2, 6), (1, 4, 6)
    loads, waves_x, waves_y, out, scratch = (np.ones(shape, np.float32) for shape in shapes)
    with pytest.raises(ValueError, match="do not agree"):
        wave_stresses(loads, waves_x, waves_y, 1.0, NU, out, scratch)
