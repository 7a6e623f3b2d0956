"""Elastic creep against Maxwell's closed form, and its kernel against the equation summed in plain NumPy."""

import math
from dataclasses import replace

import numpy as np
import pytest

from toro.physics.grid import Grid
from toro.physics.halfspace import tangential_influences
from toro.physics.kinematics import Motion
from toro.solver.fields import Film
from toro.solver.traction.creep import ShearSolver

CREEP = {"model.elastic_creep": True}


def test_between_rigid_bodies_the_stress_builds_up_as_in_maxwell_s_fluid(report_case):
    oil = {"fluid": None, "fluid.viscosity_pa_s": 5e4, "fluid.pressure_viscosity_per_gpa": 0}
    case = report_case(
        CREEP
        | oil
        | {"fluid.rheology": "newtonian", "fluid.viscosity_law": "barus", "fluid.shear_modulus_gpa": 1}
    )
    rigid = replace(case.roller, elastic_modulus=1e20)
    grid = Grid(0, 1e-3, -1e-3, 1e-3, 801, 5)
    film = Film(grid, np.ones(grid.shape), np.full(grid.shape, 1e-6), np.zeros(grid.shape, bool))
    shear = ShearSolver(replace(case, roller=rigid, disk=rigid), grid).solve(
        Motion(9.9999, 0, 10.0001, 0), film
    )
    viscous, relaxation = 5e4 * 2e-4 / 1e-6, 10 * 5e4 / 1e9
    assert shear.x[:, 2] == pytest.approx(viscous * -np.expm1(-grid.x / relaxation), abs=3e-3 * viscous)


@pytest.mark.parametrize("motion", [Motion(10, 0.004, 9.99, 20), Motion(-5, 0, -5.01, -5)])
@pytest.mark.parametrize("modulus", [math.inf, 0.5])
def test_viscous_and_elastic_slip_add_up_to_the_bodies_slip(report_case, motion, modulus):
    case = report_case(CREEP | {"fluid.shear_modulus_gpa": modulus, "disk.elastic_modulus_gpa": 100})
    grid = Grid(-1.6e-3, 1.6e-3, -2e-3, 2e-3, 25, 19)
    pressure = case.contact(case.history.point(0)).pressure(grid.x, grid.y)
    thickness = np.random.default_rng(1).uniform(4e-7, 8e-7, grid.shape)
    shear = ShearSolver(case, grid).solve(motion, Film(grid, pressure, thickness, np.zeros(grid.shape, bool)))
    stress, loaded = np.array([shear.x, shear.y]), pressure > 0

    newtonian = case.fluid.viscosity.at(pressure) * np.hypot(*shear.viscous_slip) / thickness
    flowing = loaded & (np.hypot(*shear.viscous_slip) > 1e-9)
    assert np.hypot(*stress)[flowing] == pytest.approx(
        case.fluid.stress(newtonian, pressure)[flowing], rel=1e-3
    )

    bodies = [(body.elastic_modulus, body.poisson_ratio) for body in case.bodies]
    xx, yy, xy = tangential_influences(grid.shape, grid.dx, grid.dy, bodies)
    i, j = (np.subtract.outer(index, index) for index in np.indices(grid.shape).reshape(2, -1))
    xx, yy, xy = xx[abs(i), abs(j)], yy[abs(i), abs(j)], np.sign(i * j) * xy[abs(i), abs(j)]
    displacement = (np.block([[xx, xy], [xy, yy]]) @ stress.ravel()).reshape(stress.shape)
    displacement += thickness * stress / (1e9 * modulus)
    upstream = np.roll(displacement, int(np.sign(motion.mean_speed)), axis=1)
    elastic = abs(motion.mean_speed) * (displacement - upstream) / grid.dx
    slip = np.array(np.broadcast_arrays(*motion.slip(grid.x[:, None], grid.y)))
    assert abs(shear.viscous_slip + elastic - slip)[:, loaded].max() < 0.01 * abs(slip).max()
    assert abs(elastic[:, loaded]).max() > 0.5 * abs(slip[:, loaded]).max()
