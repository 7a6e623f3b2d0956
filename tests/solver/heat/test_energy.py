"""The film's energy equation against closed forms, the balance of heat, and a plain NumPy twin of its kernel."""

from dataclasses import replace

import numpy as np
import pytest

from toro.physics.grid import Grid
from toro.physics.kinematics import Motion
from toro.solver.fields import Film
from toro.solver.film import mesh
from toro.solver.film.steady import steady_film
from toro.solver.heat.energy import LAYER_COUNT, EnergyEquation
from toro.solver.linear.threads import Threads

PLAIN_OIL = {
    "fluid": None,
    "fluid.temperature_c": 40,
    "fluid.viscosity_pa_s": 0.1,
    "fluid.pressure_viscosity_per_gpa": 0,
    "fluid.viscosity_law": "barus",
    "fluid.rheology": "newtonian",
    "fluid.expansion_per_k": 0,
    "model.heat": True,
}
GRID, THICKNESS, CONDUCTIVITY = Grid(-1e-3, 1e-3, -1e-3, 1e-3, 17, 9), 1e-6, 0.14


def sheared_slab(case, sliding):
    """Return the temperature amid a parallel film, between bodies that stay at their bulk temperatures."""
    roller, disk = (replace(body, conductivity=1e9) for body in case.bodies)
    film = Film(GRID, np.full(GRID.shape, 1e5), np.full(GRID.shape, THICKNESS), np.zeros(GRID.shape, bool))
    energy = EnergyEquation(replace(case, roller=roller, disk=disk), Motion(0, 0, sliding, 0), film)
    for _ in range(30):
        found = energy.solve(film, np.zeros((4, *GRID.shape)), None, None)
    return found.map(lambda field: field[8, 4]), energy.flux[:, 8, 4]


def test_uniform_heating_gives_a_parabola(report_case):
    found, flux = sheared_slab(report_case(PLAIN_OIL | {"fluid.viscosity_temperature_per_k": 0}), 10)
    heat = 0.1 * 10**2 / THICKNESS
    assert found.hottest == pytest.approx(heat * THICKNESS / (8 * CONDUCTIVITY), rel=2e-3)
    assert flux == pytest.approx([heat / 2, heat / 2], rel=2e-3)


def test_an_oil_that_thins_follows_the_exact_couette_flow(report_case):
    """With η = η0 exp(-βT), the middle is at ln(1 + η0 β Δu²/(8k))/β."""
    found, _ = sheared_slab(report_case(PLAIN_OIL | {"fluid.viscosity_temperature_per_k": 0.04}), 30)
    assert found.hottest == pytest.approx(np.log1p(0.1 * 0.04 * 30**2 / (8 * CONDUCTIVITY)) / 0.04, rel=0.01)


def test_heat_runs_from_the_warmer_body_to_the_cooler(report_case):
    settings = {
        "fluid.viscosity_temperature_per_k": 0.04,
        "roller.temperature_c": 70,
        "disk.temperature_c": 30,
    }
    found, flux = sheared_slab(report_case(PLAIN_OIL | settings), 1e-6)
    assert (found.roller, found.mean, found.disk) == pytest.approx((30, 10, -10), abs=0.02)
    assert flux == pytest.approx(40 * CONDUCTIVITY / THICKNESS * np.array([-1, 1]), rel=2e-3)
    assert found.wedge > 0  # the shear gathers at the warm roller, so the oil moves with the disk


def solved(case):
    point = case.history.point(0)
    grid = mesh.first_grid(case, mesh.scales_at(case, point))
    return steady_film(case, point, grid, Threads(1), lambda _: None)[0]


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"operation.slide_roll_ratio": 0.2},
        {"fluid.temperature_c": 30},
        {"operation.slide_roll_ratio": 0.005, "model.elastic_creep": True},
        {"operation.disk_speed_rad_s": 0, "operation.roller_speed_m_s": 2, "operation.load_n": 200},
    ],
    ids=["report", "sliding", "cold", "elastic", "still disk"],
)
def test_the_heat_into_the_bodies_and_the_oil_balances_the_losses(report_case, settings):
    case = report_case({"model.heat": True, "ehl.nodes": [129, 97]} | settings)
    solution = solved(case)
    grid, energy, mean = solution.grid, solution.feedback.energy, solution.temperature.mean
    # The oil leaves over every face from a node with pressure to one without, at that node's temperature.
    loaded, carried = solution.film.pressure > 0, 0.0
    for flow, axis, width in zip(solution.flows(whole=True)[2:], (0, 1), (grid.dy, grid.dx), strict=True):
        flow, inside, rise = (np.moveaxis(field, axis, 0) for field in (flow, loaded, mean))
        outwards = inside[:-1].astype(int) - inside[1:]
        carried += (outwards * flow[:-1] * np.where(flow[:-1] > 0, rise[:-1], rise[1:])).sum() * width
    carried *= case.fluid.density.ambient * case.fluid.thermal.heat_capacity
    losses = solution.traction.loss + solution.rolling_loss
    assert energy.flux.sum() * grid.cell_area + carried == pytest.approx(losses, rel=0.02)


def test_the_moments_across_the_film_equal_their_twin(report_case):
    case = report_case({"model.heat": True, "ehl.nodes": [65, 49], "operation.slide_roll_ratio": 0.2})
    solution = solved(case)
    energy, film = solution.feedback.energy, solution.film
    found = energy.solve(film, solution.flows(whole=True), solution.temperature, None)
    pressure, places = film.pressure[..., None], (np.arange(LAYER_COUNT) + 0.5) / LAYER_COUNT
    log_ratio = case.fluid.viscosity.log_ratio
    fluidity = np.exp(
        log_ratio(pressure) - log_ratio(*np.broadcast_arrays(pressure, energy.layers.astype(float)))
    )
    centre = fluidity @ places / fluidity.sum(axis=2)
    spread = (fluidity * ((places - centre[..., None]) ** 2 + 1 / (12 * LAYER_COUNT**2))).mean(axis=2)
    assert found.mean == pytest.approx(energy.layers.mean(axis=2), abs=1e-3)
    assert found.wedge == pytest.approx(0.5 - centre, abs=2e-3)
    assert found.log_viscosity == pytest.approx(-np.log(fluidity.mean(axis=2)), abs=0.02)
    assert found.log_conductance + found.conductance_slope * film.pressure == pytest.approx(
        np.log(12 * spread), abs=0.02
    )
