"""The fine window against the contact's own grid, and the trend of its lives beside ISO 281's."""

from dataclasses import replace
from functools import cache

import numpy as np
from experiments import CASES

import toro
from toro.physics.surface.roughness import Roughness
from toro.physics.surface.topography import measured_surface
from toro.simulation.finish import smooth_contact
from toro.solver.film import mesh
from toro.solver.film.fluid_tables import tabulate
from toro.solver.film.steady import steady_film
from toro.solver.linear.threads import Threads
from toro.solver.roughness.passage import SlidingSurface, ride
from toro.solver.roughness.path import path_along
from toro.solver.roughness.squeeze import Squeeze

WAVE_AMPLITUDE = 10e-9  # small enough to be linear
WAVES = {"across the track": (138e-6, 275e-6, 551e-6), "along the track": (138e-6, 275e-6)}
LOADS = {2.0: 11_800, 2.5: 23_000, 3.0: 39_800}  # N, by the Hertz pressure that they give in GPa
TREND_RMS_UM = (1.4, 0.7, 0.3, 0.15)
CELLS_PER_WAVE = 12


def report_case(settings):
    return toro.load_case(CASES / "report", settings)


def smooth_solution(case):
    point = case.history.point(0)
    grid = mesh.first_grid(case, mesh.scales_at(case, point))
    return steady_film(case, point, grid, Threads(1), lambda _: None)[0]


def one_passage(solution, heights, cell, limit, refinement=1.0):
    """Carry the roller's periodic ``heights`` along the centre line, once. Return the passage and the roller."""
    fluid, smooth = solution.case.fluid, smooth_contact(solution)
    squeeze = Squeeze(len(heights), cell, solution.scales.contact.modulus, tabulate(fluid, limit), limit)
    surfaces = SlidingSurface(heights), SlidingSurface(0 * heights)
    return ride(squeeze, fluid, path_along(smooth, 0.0, cell, heights.max(), refinement), surfaces), surfaces[
        0
    ]


def _ridges(lie, nodes):
    wave = WAVE_AMPLITUDE * np.cos(2 * np.pi * np.arange(nodes) / 32)
    return wave[:, None] if lie == "across the track" else wave[None, :]


@cache
def wave_case(lie, length, nodes_x):
    """Return the report's case on a grid that resolves ridges of this length."""
    axis, domain = int(lie != "across the track"), np.array([[-1.8, 1.2], [-1.3, 1.3]])
    case = report_case({})
    contact, nodes = case.contact(case.history.point(0)), [nodes_x, 49]
    span = np.ptp(domain[axis]) * (contact.semi_axis_x, contact.semi_axis_y)[axis]
    nodes[axis] = max(int(mesh.friendly_count(CELLS_PER_WAVE * span / length)) + 1, nodes[axis])
    grid = {"ehl.nodes": nodes, "ehl.domain": domain.ravel().tolist()}
    return report_case(grid | {"stress.enabled": False, "roughness.passages": 0.05})


def wave_in_window(lie, length, nodes_x=257):
    """Return what is left of ridges at the centre: the film's amplitude over theirs, and the pressure's in MPa/nm."""
    heights, solution = _ridges(lie, 32) * np.ones((32, 32)), smooth_solution(wave_case(lie, length, nodes_x))
    station = one_passage(solution, heights, length / 32, 7e9)[0].central
    return _per_amplitude(np.sqrt(2) * station.film.std(), np.sqrt(2) * station.pressure.std())


def wave_on_grid(lie, length, nodes_x=257):
    """The same from the full solver, as the difference between a run with the ridges moving and a smooth one."""
    axis, case = int(lie != "across the track"), wave_case(lie, length, nodes_x)
    ridges = Roughness(measured_surface(_ridges(lie, 128), length / 32, length / 32))
    smooth, rough = (
        toro.run(case).fields,
        toro.run(replace(case, roller=replace(case.roller, roughness=ridges))).fields,
    )
    places, others = (smooth[name] for name in ("x_m", "y_m")[:: 1 - 2 * axis])
    near = np.abs(places) <= 0.6 * length
    phase = 2 * np.pi * places[near] / length
    terms = np.column_stack([np.cos(phase), np.sin(phase), np.ones_like(phase)])

    def amplitude(name):
        line = (rough[name] - smooth[name]).take(np.abs(others).argmin(), 1 - axis)
        return np.hypot(*np.linalg.lstsq(terms, line[near])[0][:2])

    return _per_amplitude(amplitude("film_m"), amplitude("pressure_pa"))


def _per_amplitude(film, pressure):
    return film / WAVE_AMPLITUDE, 1e-15 * pressure / WAVE_AMPLITUDE


@cache
def rated(pressure, rms_um):
    """Return the summary of the report's case at a Hertz pressure in GPa, with a generated finish on the roller."""
    settings = {
        "operation.load_n": LOADS[pressure],
        "roller.fatigue_limit_mpa": 900,
        "disk.fatigue_limit_mpa": None,
    }
    finish = {"rms_um": rms_um, "correlation_x_um": 15}
    return toro.run(
        report_case(settings | {"model.fine_roughness": True, "roughness.roller": finish})
    ).summary
