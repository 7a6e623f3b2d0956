"""The film kernel against a plain NumPy twin, and its stencils against differences of that twin."""

from functools import partial

import numpy as np
import pytest
from scipy.special import gamma, gammaincc

from toro._ext import film
from toro.physics.fluid.fluid import Fluid, LimitingStress
from toro.physics.fluid.viscosity import ROELANDS_PRESSURE, ROELANDS_VISCOSITY, Roelands
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.physics.kinematics import Motion
from toro.solver.film.cavitation import Voids
from toro.solver.film.fluid_tables import tabulate
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, NodalProperties, Storage
from toro.solver.linear.threads import Threads

FLUID = Fluid(Roelands(0.01, 20e-9), limit=LimitingStress(2e6, 0.02))
GRID = Grid(-1e-4, 1e-4, -1e-4, 2e-4, 14, 21)
TABLES = tabulate(FLUID, 8e9)
MOTIONS = [Motion(3, 0.5, 1, 900), Motion(-3, -0.5, -2, 0), Motion(0.3, 0, -0.2, 3e4)]
RANGES = [(1, 30), (-0.3, 0.3), (0, 0.05), (0.1, 1), (0.7, 1), (0, 8e-9)]
NODAL = NodalProperties(
    *(np.random.default_rng(seed).uniform(*span, GRID.shape) for seed, span in enumerate(RANGES))
)


def reduced_pressure(p):
    strength, z = np.log(FLUID.viscosity.ambient / ROELANDS_VISCOSITY), FLUID.viscosity.index
    tail = gamma(1 / z) * gammaincc(1 / z, strength * (1 + p / ROELANDS_PRESSURE) ** z)
    return ROELANDS_PRESSURE * np.exp(strength) * strength ** (-1 / z) / z * tail


def carried(near, far):
    ratio = near / far
    return np.select(
        [ratio >= 1, ratio >= 0.25], [1.5 * near - 0.5 * far, near * ratio**0.5], near * (0.25 + ratio)
    )


def outflow(p, h, motion, storage, nodal, fill=None):
    fill = np.ones(GRID.shape) if fill is None else fill
    nodal = nodal or NodalProperties(
        *(np.full(GRID.shape, value) for value in (1.0, 0.0, 0.0, 1.0, 1.0, 0.0))
    )
    x, y = np.meshgrid(GRID.x, GRID.y, indexing="ij")
    slip = motion.disk_speed - motion.spin * y - motion.roller_speed, motion.spin * x - motion.side_speed
    flow = motion.roller_speed + slip[0] / 2 - storage.frame_speed, motion.side_speed + slip[1] / 2
    density, speed, limit = (
        FLUID.density.ratio(p) - nodal.expansion,
        np.hypot(*slip),
        FLUID.limit_shear(p) * nodal.stress_scale,
    )
    s = FLUID.viscosity.at(p) * nodal.viscosity * speed / (h * limit)
    secant, ratio = np.sqrt(1 + s**2), 1 + s**2 / np.hypot(1, s**2 / 49)
    total = storage.rate * (fill * density * h * (1 - storage.lead) - storage.known)
    total += storage.rate * storage.lead * fill * carried(density * h, storage.last_mass)
    for axis, step in enumerate((GRID.dx, GRID.dy)):
        fluidity = secant * (1 + (ratio - 1) * (slip[axis] / speed) ** 2)
        fields = p, h, density, speed, flow[axis], (fluidity - 1) / s * speed / (12 * limit)
        (p_l, p_r), (h_l, h_r), rho, slips, u, excess = (
            (field[:-1], field[1:]) for field in (np.moveaxis(field, axis, 0) for field in fields)
        )
        mass = np.pad(np.moveaxis(density * h, axis, 0), ((1, 1), (0, 0)), mode="edge")
        wedge = np.pad(np.moveaxis(nodal.wedge, axis, 0), ((1, 1), (0, 0)), mode="edge")
        wedge = np.where(u[0] > 0, 1.5 * wedge[1:-2] - 0.5 * wedge[:-3], 1.5 * wedge[2:-1] - 0.5 * wedge[3:])
        u = u[0] + wedge * np.moveaxis(slip[axis], axis, 0)[1:]
        conductance = np.moveaxis(nodal.conductance * np.exp(nodal.conductance_slope * p), axis, 0)
        couette = u * np.where(u > 0, carried(mass[1:-2], mass[:-3]), carried(mass[2:-1], mass[3:]))
        couette *= np.where(u > 0, np.moveaxis(fill, axis, 0)[:-1], np.moveaxis(fill, axis, 0)[1:])
        rise = (
            (reduced_pressure(p_r) - reduced_pressure(p_l))
            / step
            * 2
            / (1 / conductance[1:] + 1 / conductance[:-1])
        )
        poiseuille = 2 * h_l**2 * h_r**2 / (h_l + h_r) * rise / (12 * FLUID.viscosity.ambient)
        thinning = h_l * h_r * sum(excess) / 2 * (p_l - p_r) / step
        thinning /= np.hypot(1, thinning / (sum(slips) / 2 * h_l * h_r / (h_l + h_r)))
        flux = couette + sum(rho) / 2 * (poiseuille + thinning)
        np.moveaxis(total, axis, 0)[1:-1] += np.diff(flux, axis=0) / step
    return total


def linearised(motion, rate, nodal=None):
    random = np.random.default_rng(2)
    p, h = random.uniform(0.3e9, 0.45e9, GRID.shape), 3e-7 * random.lognormal(0, 0.6, GRID.shape)
    storage = Storage(rate, 0.8, h * random.uniform(0.5, 2, h.shape), h * 1.1, 0.4)
    equation = FilmEquation(GRID, FLUID, TABLES, partial(pressure_influence, modulus=1e9), Threads(1))
    equation.linearise(p, h, Conditions(1, motion, h, storage=storage, properties=nodal))
    scales = equation.layout.nodes(equation.system.stencils.scales).astype(float)
    assert (scales > 0).sum() > 100
    return equation, p, h, storage, scales


@pytest.mark.parametrize("nodal", [None, NODAL], ids=["uniform", "nodal"])
@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("rate", [0, 2e5])
def test_residual_equals_the_twin(motion, rate, nodal):
    equation, p, h, storage, scales = linearised(motion, rate, nodal)
    found = -equation.layout.nodes(equation.system.right_side)[scales > 0]
    expected = (scales * outflow(p, h, motion, storage, nodal))[scales > 0]
    assert abs(found - expected).max() < 1e-4 * abs(expected).max()


@pytest.mark.parametrize("nodal", [None, NODAL], ids=["uniform", "nodal"])
@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("varied", ["pressure", "thickness"])
def test_stencils_are_the_derivatives(motion, varied, nodal):
    equation, p, h, storage, scales = linearised(motion, 2e5, nodal)
    layout, change = equation.layout, np.pad(np.random.default_rng(3).normal(size=(12, 19)), 1)
    vectors, out = [layout.vector(), layout.vector()], layout.vector()
    layout.nodes(vectors[varied == "thickness"])[:] = change
    equation.system.stencils.matrix.multiply(*vectors, 0, layout.vector(), out)
    dp, dh = (change, 0) if varied == "pressure" else (0, change * equation.deflection.cell_compliance)
    expected = (
        scales
        * (outflow(p + dp, h + dh, motion, storage, nodal) - outflow(p - dp, h - dh, motion, storage, nodal))
        / 2
    )
    assert abs(layout.nodes(out) - expected)[scales > 0].max() < 0.02 * abs(expected).max()


@pytest.mark.parametrize("motion", MOTIONS)
def test_voids_balance_their_flow_and_enter_the_step_as_in_the_twin(motion):
    equation, p, h, storage, _ = linearised(motion, 2e5)
    random, layout, system = np.random.default_rng(6), equation.layout, equation.system
    void = np.pad(random.random((12, 19)) < 0.4, 1)
    p, fill = np.where(void, 0, p), np.where(void, random.uniform(0.2, 0.9, p.shape), 1)
    conditions = Conditions(1, motion, h, storage=storage, supply=np.inf)
    voids = Voids(equation, conditions, fill, p, h)
    fill = voids.fill
    equation.linearise(p, h, conditions, fill)
    voids.enter()
    residual = outflow(p, h, motion, storage, None, fill)
    rows = void | (layout.nodes(system.stencils.scales) > 0)
    scales = -layout.nodes(system.right_side)[rows] / residual[rows]
    assert (scales > 0).all()

    vectors, out = [layout.vector(), layout.vector()], layout.vector()
    step, opening = (np.pad(random.normal(size=(12, 19)), 1) for _ in vectors)
    layout.nodes(vectors[0])[:], layout.nodes(vectors[1])[:] = step, opening
    system.stencils.matrix.multiply(*vectors, 0, layout.vector(), out)
    dh, oil = opening * equation.deflection.cell_compliance, step * layout.nodes(equation.by_fill[-1])

    def after(sign):
        moved = np.where(void, (fill + sign * oil) * h / (h + sign * dh), fill)
        return outflow(p + sign * step * ~void, h + sign * dh, motion, storage, None, moved)[rows]

    expected = scales * (after(1) - after(-1)) / 2
    assert abs(layout.nodes(out)[rows] - expected).max() < 0.02 * abs(expected).max()


def test_each_regime_takes_its_own_branch():
    equation = FilmEquation(GRID, FLUID, TABLES, partial(pressure_influence, modulus=1e11), Threads(1))
    p, h = np.zeros(GRID.shape), np.tile(1e-6 + 1e-7 * np.arange(14)[:, None], 21)
    p[5, 5], h[5, 5] = 1e9, -3e-9
    p[9, 15], h[9, 15] = 2.5e9, -3e-9
    equation.linearise(p, h, Conditions(1, Motion(1, 0, 1, 0), h, pressure_limit=2e9))
    deficit = equation.layout.nodes(equation.system.right_side)
    assert deficit[3, 10] == 0  # a widening gap ruptures
    assert deficit[5, 5] == pytest.approx((CONTACT_GAP + 3e-9) / equation.deflection.cell_compliance)
    assert deficit[9, 15] == pytest.approx(-0.5e9)


def test_extrapolation_equals_the_twin():
    near, far = np.random.default_rng(4).lognormal(size=(2, 9, 7))
    out = np.empty_like(near)
    film.extrapolate(near, far, out)
    assert out == pytest.approx(carried(near, far))
    with pytest.raises(ValueError, match="shape"):
        film.extrapolate(near, far[1:], out)


def test_a_step_is_limited_as_its_twin_is():
    equation, p, h, _, scales = linearised(MOTIONS[0], 0)
    layout, step = equation.layout, equation.layout.vector()
    layout.nodes(step)[1:-1, 1:-1] = np.random.default_rng(5).uniform(-4e8, 1e8, (12, 19))
    wanted, moved, gap, thickness = 0.5 * layout.nodes(step), p.copy(), h.copy(), h.copy()
    change, total, agrees = equation.move(step, 0.0, 0.5, moved, gap, thickness)

    log_viscosity = FLUID.viscosity.log_ratio(p)
    soft = (scales > 0) & (wanted < -1e7)
    slope = (log_viscosity - FLUID.viscosity.log_ratio(p + wanted))[soft] / -wanted[soft]
    part = (
        scales * np.exp(-log_viscosity) * h**3 * (GRID.dx**-2 + GRID.dy**-2) / (6 * FLUID.viscosity.ambient)
    )
    expected = wanted.astype(float)
    expected[soft] = np.maximum(
        wanted[soft], -np.log1p(-slope * wanted[soft] / part[soft].clip(0, 1)) / slope
    )
    assert moved - p == pytest.approx(expected, rel=5e-3)
    assert (change, total) == pytest.approx((abs(moved - p).sum(), moved[1:-1, 1:-1].sum()))
    assert gap - h == pytest.approx(equation.deflection.under_pressure(moved - p), rel=1e-5)
    assert thickness == pytest.approx(np.maximum(gap, 0.3 * h))
    assert agrees == (gap == thickness).all()
