"""The linear kernels against dense matrices."""

from functools import partial

import numpy as np
import pytest

from toro._ext import linear
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.solver.film.deflection import Deflection
from toro.solver.linear.krylov import BorderedSystem
from toro.solver.linear.layout import VectorLayout, aligned_zeros
from toro.solver.linear.preconditioner import LOCAL_WEIGHT, Stencils

OFFSETS = [(0, 0), (-2, 0), (-1, 0), (1, 0), (2, 0), (0, -2), (0, -1), (0, 1), (0, 2)]


def fill(stencils, layout, reach_y=2):
    """Give the stencils a convection and a diffusion with random weights; return A and B as dense matrices."""
    random = np.random.default_rng(layout.size)
    patterns = [
        [1, 0, -0.24, -0.24, 0, 0, -0.24, -0.24, 0],
        [0.3, 0.1, -0.4, -0.01, 0.01, 0.01, -0.03, -0.03, 0.01],
    ]
    entries = np.ravel(patterns)[:, None] * random.uniform(0.9, 1.1, (layout.rows, 18, layout.columns))
    entries[:, [14, 17]] *= reach_y == 2
    dense = np.zeros((2, layout.rows, layout.columns, layout.rows, layout.columns))
    for i, point, j in np.ndindex(entries.shape):
        k, m = i + OFFSETS[point % 9][0], j + OFFSETS[point % 9][1]
        if 0 <= k < layout.rows and 0 <= m < layout.columns:
            dense[point // 9, i, j, k, m] = entries[i, point, j]
        else:
            entries[i, point, j] = 0
    stencils.entries[:, :, : layout.columns] = entries
    inner(layout, stencils.scales)[:] = random.uniform(1, 2, (layout.rows, layout.columns))
    return dense.reshape(2, layout.rows * layout.columns, -1)


def inner(layout, vector):
    return layout.nodes(vector)[1:-1, 1:-1]


def vector_of(layout, values):
    vector = layout.vector()
    inner(layout, vector)[:] = np.reshape(values, (layout.rows, layout.columns))
    return vector


@pytest.mark.parametrize("shape", [(5, 5), (9, 18), (12, 23)])
def test_product(shape):
    layout = VectorLayout(shape, 1)
    stencils, out = Stencils(layout), layout.vector()
    a, b = fill(stencils, layout)
    u, v, w = np.random.default_rng(0).normal(size=(3, len(a)))
    stencils.matrix.multiply(vector_of(layout, u), vector_of(layout, v), 0.5, vector_of(layout, w), out)
    assert inner(layout, out).ravel() == pytest.approx(a @ u + b @ v + 0.5 * w, abs=1e-5)


@pytest.mark.parametrize("shape", [(5, 5), (9, 18), (12, 23)])
def test_smoothing_is_relaxation_by_incomplete_factors(shape):
    layout = VectorLayout(shape, 1)
    stencils, out = Stencils(layout), layout.vector()
    a, b = fill(stencils, layout, reach_y=1)
    middle, nodes = layout.columns // 2, np.arange(len(a)).reshape(layout.rows, -1)
    order = np.concatenate([nodes[:, :middle], nodes[:, :middle:-1], nodes[:, [middle]]], axis=1).ravel()
    matrix = (a + LOCAL_WEIGHT * b)[np.ix_(order, order)]
    factors = matrix.copy()
    for row in range(len(a)):
        for column in np.flatnonzero(matrix[row, :row]):
            factors[row, column] /= factors[column, column]
            later = slice(column + 1, None)
            factors[row, later] -= factors[row, column] * factors[column, later] * (matrix[row, later] != 0)
    product = (np.tril(factors, -1) + np.eye(len(a))) @ np.triu(factors)
    source, guess = np.random.default_rng(1).normal(size=(2, len(a)))
    expected = guess[order] + np.linalg.solve(product, source[order] - matrix @ guess[order])

    stencils.matrix.factorise(LOCAL_WEIGHT)
    stencils.matrix.smooth(vector_of(layout, source), vector_of(layout, guess), out)
    assert inner(layout, out).ravel()[order] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("shape", [(10, 18), (13, 21)])
def test_coarsening_sums_the_unscaled_equations(shape):
    layout, coarse = VectorLayout(shape, 1), VectorLayout(((shape[0] + 3) // 2, (shape[1] + 3) // 2), 1)
    stencils, coarser = Stencils(layout), Stencils(coarse)
    a, _ = fill(stencils, layout)
    inner(layout, stencils.scales)[3, 4] = 0  # a ruptured node takes no part
    scales = inner(layout, stencils.scales).ravel()
    weights = np.divide(1, scales, out=np.zeros(len(a)), where=scales > 0)
    i, j = np.indices((layout.rows, layout.columns)).reshape(2, -1)
    spread = np.eye(coarse.rows * coarse.columns)[i // 2 * coarse.columns + j // 2] * (scales > 0)[:, None]
    coarsening = linear.Coarsening(shape, stencils.scales, layout.vector(), coarser.scales, 1)
    coarsening.coarsen(stencils.entries, 0.5, 2, coarser.entries, aligned_zeros(1, 5 * layout.width))

    values = np.random.default_rng(2).normal(size=spread.shape[1])
    fine, product, restricted = layout.vector(), coarse.vector(), coarse.vector()
    coarsening.prolong(vector_of(coarse, values), fine)
    assert inner(layout, fine).ravel() == pytest.approx(spread @ values, abs=1e-6)
    coarser.matrix.multiply(vector_of(coarse, values), coarse.vector(), 0, coarse.vector(), product)
    coarsening.restrict(vector_of(layout, 0.5 * a @ spread @ values), restricted)
    expected = inner(coarse, coarser.scales).ravel() * (spread.T @ (weights * (0.5 * a @ spread @ values)))
    for found in (product, restricted):
        assert inner(coarse, found).ravel() == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("restart", [20, 3])
def test_bordered_solve_satisfies_the_system(restart, monkeypatch):
    monkeypatch.setattr("toro.solver.linear.krylov.RESTART", restart)
    layout = VectorLayout((20, 27), 1)
    deflection = Deflection(Grid(0, 1, 0, 1, *layout.shape), partial(pressure_influence, modulus=1), layout)
    system = BorderedSystem(layout, deflection.apply, deflection.inverse_compliance(LOCAL_WEIGHT))
    a, b = fill(system.stencils, layout)
    right = np.random.default_rng(3).normal(size=len(a))
    system.right_side[:], system.border_column[:] = vector_of(layout, right), vector_of(layout, b.sum(axis=1))
    x, lift = system.solve(7.0, 1e-4)
    deflected = deflection.under_pressure(layout.nodes(x).astype(float)) / deflection.cell_compliance
    x = inner(layout, x).ravel()
    assert x.sum() == pytest.approx(7, abs=1e-3)
    assert a @ x + b @ (deflected[1:-1, 1:-1].ravel() + lift) == pytest.approx(right, abs=2e-3)
