"""Whole passages, against an independent implementation's values and against the contact's own grid."""

from dataclasses import replace

import finish_checks
import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from toro.case import Model
from toro.physics.fluid.fluid import Fluid, LimitingStress
from toro.physics.fluid.viscosity import Roelands
from toro.physics.surface.roughness import Roughness
from toro.physics.surface.topography import measured_surface
from toro.simulation.finish import smooth_contact
from toro.simulation.runner import run
from toro.solver.roughness.damage import FINE_EDGES, WindowDamage
from toro.solver.roughness.friction import line_friction
from toro.solver.stress.layers import StressField

FLUID = Fluid(Roelands(4.6e-3, 16.5e-9), limit=LimitingStress(0, 0.093))
STRENGTH, CELL, NODES = 1900e6, 1e-6, 32


def egg_box(amplitude, nodes=NODES):
    wave = np.cos(2 * np.pi * np.arange(nodes) / NODES)
    return amplitude * np.outer(wave, wave)


@pytest.fixture(scope="module")
def solution(report_case):
    return finish_checks.smooth_solution(replace(report_case(), fluid=FLUID))


@pytest.mark.parametrize(
    ("amplitude", "film", "pressure", "flattened", "damage"),
    [
        (200, (354.1, 99.5), (81.1, 1688), 0, 3.99e14),
        (500, (375.3, 230.2), (764, 5269), 0, 3.30e23),
        (1000, (414.0, 371.7), (1848, 5320), 388, 4.15e24),
    ],
)
def test_one_pass_of_a_wave_has_the_reference_values(solution, amplitude, film, pressure, flattened, damage):
    passage, roller = finish_checks.one_passage(solution, egg_box(1e-9 * amplitude), CELL, 2.8 * STRENGTH)
    station = passage.central
    assert (1e9 * station.film.mean(), 1e9 * station.film.std()) == pytest.approx(film, rel=0.03)
    assert (station.pressure.std() / 1e6, station.pressure.max() / 1e6) == pytest.approx(pressure, rel=0.08)
    assert amplitude - 1e9 * roller.heights.max() == pytest.approx(flattened, rel=0.05, abs=5)
    assert passage.unsettled == 0

    case = solution.case
    field = StressField(case, 0, solution.scales.contact, solution.traction.loads[0], 1, 1)
    edges = tuple(
        4 * edge for edge in FINE_EDGES
    )  # the same depths, under a window of a quarter of the length
    rater = WindowDamage(field, case.fatigue, STRENGTH, NODES, CELL, edges, np.zeros(1))
    loads = line_friction(smooth_contact(solution), passage, CELL, 5e-9, STRENGTH).loads
    found = rater.rate(passage, loads[0], 0) @ rater.thicknesses * rater.scale ** (31 / 3)
    assert found == pytest.approx(damage, rel=0.3)


@pytest.mark.parametrize(("load", "limit", "integral"), [(5000, 300, 6.0e21), (23000, 900, 2.1e21)])
def test_a_whole_contact_has_the_reference_integral(report_case, load, limit, integral):
    case = report_case(
        {"operation.load_n": load, "roller.fatigue_limit_mpa": limit, "disk.fatigue_limit_mpa": None}
    )
    roller = replace(
        case.roller, roughness=Roughness(measured_surface(egg_box(500e-9, 4 * NODES), CELL, CELL))
    )
    summary = run(replace(case, fluid=FLUID, roller=roller, model=Model(fine_roughness=True))).summary
    assert summary["roller_surface_ih_integral"] == pytest.approx(integral, rel=0.4)


def test_a_short_sliding_finish_has_nearly_the_pressure_of_much_finer_steps(solution):
    """Backward Euler alone leaves it 2.5 % low."""
    heights = gaussian_filter(np.random.default_rng(0).normal(size=(NODES, NODES)), 0.8, mode="wrap")
    heights *= 80e-9 / heights.std()
    usual, fine = (
        finish_checks.one_passage(solution, heights, 2 * CELL, 2.8 * STRENGTH, refinement)[0].central
        for refinement in (1, 4)
    )
    assert usual.pressure.std() == pytest.approx(fine.pressure.std(), rel=0.015)


def test_a_flat_window_is_the_smooth_solution(solution):
    passage, _ = finish_checks.one_passage(solution, np.zeros((NODES, NODES)), CELL, 2.8 * STRENGTH)
    for station in passage.stations:
        np.testing.assert_allclose(station.film, passage.path.film[station.entry], rtol=1e-4)
        np.testing.assert_allclose(station.pressure, passage.path.pressure[station.entry], rtol=1e-4)


def test_a_contact_that_runs_backwards_treats_a_wave_alike(solution, report_case):
    backwards = report_case({"operation.roller_speed_m_s": -10, "operation.disk_speed_rad_s": -176.4})
    one, other = (
        finish_checks.one_passage(smooth, egg_box(400e-9), CELL, 2.8 * STRENGTH)[0].central
        for smooth in (solution, finish_checks.smooth_solution(replace(backwards, fluid=FLUID)))
    )
    assert other.film.mean() == pytest.approx(one.film.mean(), rel=0.005)
    assert other.pressure.std() == pytest.approx(one.pressure.std(), rel=0.02)


@pytest.mark.parametrize(("lie", "length"), [("across the track", 275e-6), ("along the track", 138e-6)])
def test_the_window_follows_the_contacts_grid_on_a_wave_that_both_resolve(lie, length):
    film, pressure = finish_checks.wave_in_window(lie, length, nodes_x=161)
    film_on_grid, pressure_on_grid = finish_checks.wave_on_grid(lie, length, nodes_x=161)
    assert film == pytest.approx(film_on_grid, rel=0.08)
    assert pressure == pytest.approx(pressure_on_grid, rel=0.1)
