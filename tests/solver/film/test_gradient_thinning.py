"""The pressure-driven flow of Eyring's and Carreau's fluids against quadrature across the film."""

from functools import partial

import numpy as np
import pytest
from scipy.optimize import brentq

from toro.physics.fluid.fluid import Fluid
from toro.physics.fluid.rheology import Carreau, Eyring
from toro.physics.fluid.viscosity import Barus
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.physics.kinematics import Motion
from toro.solver.film.fluid_tables import tabulate
from toro.solver.film.reynolds import Conditions, FilmEquation
from toro.solver.linear.threads import Threads

VISCOSITY, STRESS, THICKNESS = 10.0, 5e6, 1e-6
RHEOLOGIES = [Eyring(STRESS), Carreau(STRESS, 0.42)]
GRID = Grid(0, 8e-6, 0, 8e-6, 9, 9)
PLACES, WEIGHTS = (part / 2 for part in np.polynomial.legendre.leggauss(200))


def equation_of(rheology):
    fluid = Fluid(Barus(VISCOSITY, 1e-15), rheology=rheology)
    return FilmEquation(
        GRID, fluid, tabulate(fluid, 4e9), partial(pressure_influence, modulus=1e9), Threads(1)
    )


def true_flow(rheology, sliding, gradient, axis):
    """Return the flow that a gradient along an axis drives, over a Newtonian fluid's, in units of h, η and τ0."""
    rates = np.geomspace(1e-9, 1e9, 20_001)

    def rate(middle):
        stress = np.outer(np.eye(2)[axis], gradient * PLACES) + np.array([[middle], [0]])
        return stress * np.interp(np.hypot(*stress), rheology.law(rates), rates / rheology.law(rates))

    middle = brentq(lambda middle: rate(middle)[0] @ WEIGHTS - sliding, -1, 100)
    return 12 * (rate(middle)[axis] * PLACES) @ WEIGHTS / gradient


@pytest.mark.parametrize("rheology", RHEOLOGIES, ids=lambda one: one.name)
@pytest.mark.parametrize("axis", [0, 1], ids=["along", "across"])
@pytest.mark.parametrize(("sliding", "gradient"), [(0, 0.1), (0, 3), (0, 12), (2, 0.5), (2, 6), (50, 4)])
def test_the_flow_equals_quadrature(rheology, axis, sliding, gradient):
    slope, slip = gradient * STRESS / THICKNESS, sliding * STRESS * THICKNESS / VISCOSITY
    pressure, thickness = (
        1e8 + slope * np.meshgrid(GRID.x, GRID.y, indexing="ij")[axis],
        np.full(GRID.shape, THICKNESS),
    )
    equation, conditions = equation_of(rheology), Conditions(1, Motion(1, 0, 1 + slip, 0), thickness)
    flow = equation.flows(pressure, thickness, conditions, whole=False) / equation.density(
        pressure, conditions
    )
    newtonian = -(THICKNESS**3) * slope / (12 * VISCOSITY)
    assert flow[axis, 4, 4] / newtonian == pytest.approx(
        true_flow(rheology, sliding, gradient, axis), rel=0.02
    )


@pytest.mark.parametrize("rheology", RHEOLOGIES, ids=lambda one: one.name)
@pytest.mark.parametrize("slip", [0, 2])
def test_the_stencils_are_the_derivatives_of_that_flow(rheology, slip):
    random, equation = np.random.default_rng(5), equation_of(rheology)
    pressure = 1e9 + 2.5e7 * GRID.x[:, None] / GRID.dx + random.uniform(0, 2e6, GRID.shape)
    thickness, change = np.full(GRID.shape, THICKNESS), np.pad(random.normal(size=(7, 7)), 1)
    conditions, layout = Conditions(1, Motion(1, 0, 1 + slip, 0), thickness), equation.layout

    def outflow(pressure):
        along, across = equation.flows(pressure, thickness, conditions, whole=True)[2:]
        return (along - np.roll(along, 1, 0)) / GRID.dx + (across - np.roll(across, 1, 1)) / GRID.dy

    expected = (outflow(pressure + 1e3 * change) - outflow(pressure - 1e3 * change)) / 2e3
    equation.linearise(pressure, thickness, conditions)
    vector, out = layout.vector(), layout.vector()
    layout.nodes(vector)[:] = change
    equation.system.stencils.matrix.multiply(vector, layout.vector(), 0, layout.vector(), out)
    scales = layout.nodes(equation.system.stencils.scales)
    assert (scales > 0).sum() == 49
    assert abs(layout.nodes(out) - scales * expected)[scales > 0].max() < 0.1 * abs(scales * expected).max()
