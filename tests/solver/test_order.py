"""The observed order of convergence: the power of the step at which the error falls."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from scipy.special import i0e

import toro
from toro.physics.fluid.fluid import Fluid
from toro.physics.fluid.viscosity import Barus
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.physics.kinematics import Motion
from toro.solver.film import mesh, newton
from toro.solver.film.deflection import Deflection
from toro.solver.film.fluid_tables import tabulate
from toro.solver.film.integrator import Level, advance
from toro.solver.film.reynolds import Conditions, FilmEquation
from toro.solver.film.steady import steady_film
from toro.solver.linear.layout import VectorLayout
from toro.solver.linear.threads import Threads


def orders(errors):
    """Return the order between each error and the next, whose step is half as long."""
    return np.log2(np.divide(errors[:-1], errors[1:])).tolist()


def test_the_deflection_is_of_second_order():
    """Under exp(-r²), the gap opens by √π exp(-r²/2) I0(r²/2)/E*."""
    errors = []
    for nodes in (129, 257, 513):
        grid = Grid(-4, 4, -4, 4, nodes, nodes)
        squares = np.add.outer(grid.x**2, grid.y**2)
        deflection = Deflection(grid, partial(pressure_influence, modulus=1), VectorLayout(grid.shape, 1))
        error = deflection.under_pressure(np.exp(-squares)) - math.sqrt(math.pi) * i0e(squares / 2)
        errors.append(abs(error[squares < 9]).max())
    assert orders(errors) == pytest.approx([2, 2], abs=0.1)


def test_the_reynolds_equation_is_of_second_order():
    """The kernel's outflow from smooth fields, against the differential equation by complex-step derivatives."""
    fluid, motion, size = Fluid(Barus(0.05, 10e-9)), Motion(1.2, 0.4, 0.8, 900), 1e-4

    def fields(x, y):
        x, y = x / size, y / size
        return 3e8 + 1e8 * np.sin(x + 0.3) * np.cos(y), 1e-6 * (1 + 0.3 * np.cos(1.3 * x + y))

    def flux(x, y, axis):
        (p, h), tiny = fields(x, y), 1e-30
        slope = fields(x + 1j * tiny * (axis == 0), y + 1j * tiny * (axis == 1))[0].imag / tiny
        speed = (motion.mean_speed - motion.spin * y / 2, (motion.side_speed + motion.spin * x) / 2)[axis]
        return fluid.density.ratio(p) * (speed * h - h**3 / (12 * fluid.viscosity.at(p)) * slope)

    errors = []
    for nodes in (33, 65, 129):
        grid = Grid(-size, size, -size, size, nodes, nodes)
        x, y, step = grid.x[:, None], grid.y, 1e-4 * size
        exact = flux(x + step, y, 0) - flux(x - step, y, 0) + flux(x, y + step, 1) - flux(x, y - step, 1)
        equation = FilmEquation(
            grid, fluid, tabulate(fluid, 1e9), partial(pressure_influence, modulus=1e11), Threads(1)
        )
        equation.linearise(*fields(x, y), Conditions(1, motion, x * y))
        inner = np.s_[nodes // 8 : -nodes // 8, nodes // 8 : -nodes // 8]
        deficit, scales = (
            equation.layout.nodes(one)[inner]
            for one in (equation.system.right_side, equation.system.stencils.scales)
        )
        errors.append(abs(-deficit / scales - exact[inner] / (2 * step)).max())
    assert orders(errors) == pytest.approx([2, 2], abs=0.1)


def test_a_solved_film_is_of_second_order_in_space(request):
    settings = {"operation.load_n": 3, "ehl.domain": [-5, 3, -4, 4], "stress.enabled": False}
    films = []
    for cells in (64, 128, 256, 512):
        case = toro.load_case(
            request.config.rootpath / "cases/ball-on-disc", settings | {"ehl.nodes": cells + 1}
        )
        fields = toro.run(case).fields
        films.append(fields["film_m"][:: cells // 64, :: cells // 64][32:49, 24:41])  # over the contact
    changes = np.sqrt(np.mean(np.diff(films, axis=0) ** 2, axis=(1, 2)))
    assert orders(changes) == pytest.approx([2, 2], abs=0.3)


def test_a_solved_film_is_of_second_order_in_time(report_case, monkeypatch):
    monkeypatch.setattr(newton, "TOLERANCE", 1e-6)  # so that what is left is the error of the time steps
    case = report_case({"ehl.nodes": [65, 33], "stress.enabled": False})
    point = case.history.point(0)
    scales = mesh.scales_at(case, point)
    start = steady_film(case, point, mesh.first_grid(case, scales), Threads(1), lambda _: None)[0]
    inside, films = scales.contact.radius_squared(start.grid.x, start.grid.y) < 0.5, []
    for steps in (32, 64, 128, 256):
        level = Level.steady(0.0, start, None)
        for share in np.arange(1, steps + 1) / steps:
            load = point.load * (1 + 0.1 * math.sin(math.pi * share / 2) ** 4)
            level = advance(level, share * scales.passage, replace(point, load=load), 0)
        films.append(level.solution.film.thickness[inside])
    changes = np.sqrt(np.mean(np.diff(films, axis=0) ** 2, axis=1))
    assert orders(changes) == pytest.approx([2, 2], abs=0.3)
