from functools import partial

import numpy as np
import pytest
from scipy.integrate import dblquad
from scipy.signal import fftconvolve

from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence, traction_influence
from toro.physics.hertz import hertz_contact
from toro.solver.film.deflection import Deflection
from toro.solver.film.solution import rigid_gap
from toro.solver.linear.layout import VectorLayout


def _whole(quadrant, parity_x=1, parity_y=1):
    half = np.concatenate([parity_x * quadrant[:0:-1], quadrant])
    return np.concatenate([parity_y * half[:, :0:-1], half], axis=1)


@pytest.mark.parametrize("node", [(1, 0), (2, 3), (0, 1)])
def test_influences_are_integrals_over_a_cell(node):
    def over_cell(kernel):
        return dblquad(lambda y, x: kernel(2 * node[0] - x, 3 * node[1] - y), -1, 1, -1.5, 1.5)[0]

    expected = over_cell(lambda x, y: 1 / np.hypot(x, y)) / np.pi
    assert pressure_influence((4, 4), 2, 3, 1)[node] == pytest.approx(expected)
    expected = over_cell(lambda x, y: x / (x * x + y * y))
    assert traction_influence((4, 4), 2, 3)[node] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("shape", [(5, 5), (18, 19), (50, 33), (65, 82), (100, 146), (243, 17)])
def test_convolutions_equal_their_plain_twins(shape):
    grid = Grid(-1e-3, 1e-3, -1e-3, 2e-3, *shape)
    deflection = Deflection(grid, partial(pressure_influence, modulus=1e11), VectorLayout(shape, 1))
    a, b = np.pad(
        np.random.default_rng(1).normal(size=(2, shape[0] - 2, shape[1] - 2)), ((0, 0), (1, 1), (1, 1))
    )
    twins = (
        fftconvolve(a, _whole(pressure_influence(shape, grid.dx, grid.dy, 1e11)), "same"),
        fftconvolve(a, _whole(traction_influence(shape, grid.dx, grid.dy), -1), "same")
        + fftconvolve(b, _whole(traction_influence(shape[::-1], grid.dy, grid.dx).T, 1, -1), "same"),
    )
    for found, twin in zip(
        (deflection.under_pressure(a), deflection.under_traction(a, b)), twins, strict=True
    ):
        expected = np.pad(twin[1:-1, 1:-1], 1, mode="reflect", reflect_type="odd")
        assert abs(found - expected).max() < 3e-6 * abs(expected).max()


def test_hertz_pressure_closes_the_gap_flat():
    contact = hertz_contact(5000, 0.05, 0.02, 1.1e11)
    grid = Grid(-2e-3, 2e-3, -1e-3, 1e-3, 257, 193)
    deflection = Deflection(
        grid, partial(pressure_influence, modulus=contact.modulus), VectorLayout(grid.shape, 1)
    )
    gap = rigid_gap(contact, grid) + deflection.under_pressure(contact.pressure(grid.x, grid.y))
    inside = gap[contact.radius_squared(grid.x, grid.y) < 0.9]
    assert np.ptp(inside) < 1e-3 * inside.mean()


def test_a_surface_sinks_ahead_of_the_force_on_it():
    grid = Grid(-1, 1, -1, 1, 33, 33)
    force = np.zeros(grid.shape)
    force[16, 16] = 1 / grid.cell_area
    opening = Deflection(
        grid, partial(pressure_influence, modulus=1), VectorLayout(grid.shape, 1)
    ).under_traction(force, 0 * force)
    assert (opening[24, 16], opening[8, 16]) == pytest.approx((1 / 0.5, -1 / 0.5), rel=1e-3)


def test_a_vector_of_the_wrong_size_is_refused():
    layout = VectorLayout((33, 33), 1)
    with pytest.raises(ValueError, match="layout"):
        Deflection(Grid(0, 1, 0, 1, 33, 33), partial(pressure_influence, modulus=1), layout).apply(
            layout.vector()[:-16], layout.vector()
        )
