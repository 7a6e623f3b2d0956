"""Contacts with published or independently computed answers, set up for toro. Each is solved once."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

import toro
from toro.case import History
from toro.physics.surface.roughness import Roughness
from toro.physics.surface.topography import measured_surface
from toro.simulation import runner

CASES = Path(__file__).parents[1] / "cases"
STEEL_DISK = {"disk.elastic_modulus_gpa": 207, "disk.poisson_ratio": 0.3, "roller.elastic_modulus_gpa": 207}
RAMP_TIME = 223.68e-6  # one passage through the report's contact
WAVE_AMPLITUDE = 20e-9


@cache
def report(*settings):
    """The report's test case, with some (key, value) pairs changed."""
    return toro.run(toro.load_case(CASES / "report", dict(settings)))


def circular_settings(load):
    """A steel ball on a steel flat at Moes's L = 10, in the domain of Venner and Lubrecht's benchmark."""
    return STEEL_DISK | {
        "fluid.viscosity_pa_s": 0.04,
        "operation.load_n": load,
        "operation.mean_speed_m_s": 0.56669,
        "ehl.domain": [-4.5, 1.5, -3, 3],
        "ehl.tolerance": 0.01,
    }


@cache
def circular(load):
    return toro.run(toro.load_case(CASES / "ball-on-disc", circular_settings(load)))


@cache
def flooded_ball():
    return toro.run(toro.load_case(CASES / "ball-on-disc"))


@cache
def starved_ball(ratio):
    """Its summary when the supply is ``ratio`` times the oil that the flooded film holds at the centre."""
    at = flooded_ball().last_instant
    oil = at.film.grid.at_centre(at.case.fluid.density.ratio(at.film.pressure) * at.film.thickness)
    return toro.run(
        toro.load_case(CASES / "ball-on-disc", {"fluid.supply_film_um": 1e6 * ratio * oil})
    ).summary


def ball_on_disc():
    """Mourier's smooth contact: positions along the centre line, and the film there."""
    fields = flooded_ball().fields
    return fields["x_m"], fields["film_m"][:, len(fields["y_m"]) // 2]


@cache
def load_ramp():
    """The history of the report's case as its load rises by half in one passage."""
    settings = {"ehl.transient": "yes", "stress.enabled": False}
    return toro.run(toro.load_case(CASES / "transient", settings)).history


def held(case, times, roughness, **film_options):
    """Return a steady case as a history with rows at ``times``, and with ``roughness`` on its roller."""
    history = History(np.array(times), case.history.points[[0] * len(times)])
    film = replace(case.film, transient="yes", **film_options)
    return replace(case, history=history, film=film, roller=replace(case.roller, roughness=roughness))


def wave_case(nodes=257):
    """The smooth contact through which the waves pass."""
    settings = STEEL_DISK | {
        "roller.radius_x_mm": 12.7,
        "roller.radius_y_mm": 12.7,
        "fluid.viscosity_pa_s": 0.04,
        "fluid.density_c1_per_gpa": 0.6,
        "fluid.density_c2_per_gpa": 1.7,
        "operation.load_n": 200,
        "operation.mean_speed_m_s": 0.25,
        "ehl.domain": [-2.75, 1.25, -2, 2],
        "ehl.nodes": [nodes, nodes],
        "output.fields": False,
    }
    return toro.load_case(CASES / "ball-on-disc", settings)


@cache
def wave_amplitude(wavelength, nodes=257):
    """The amplitude of the central film over that of a transverse wave, whose length is in contact radii."""
    case = wave_case(nodes)
    length = wavelength * case.contact(case.history.point(0)).semi_axis_x
    heights = WAVE_AMPLITUDE * np.sin(2 * np.pi * np.arange(256) / 64)
    wave = Roughness(measured_surface(heights[:, None], length / 64, length / 64, form="none"))
    film = toro.run(held(case, [0, length / 0.25], wave)).history["central_film_m"].to_numpy()[1:]
    return 2 * abs(np.fft.rfft(film)[1]) / len(film) / WAVE_AMPLITUDE


@cache
def sliding_dimple(places, nodes=(257, 129), cavitation="conserving"):
    """Mourier's sliding dimple: positions along the centre line, and the film with the dimple at each place."""
    radius, depth, ball_speed = 21.5e-6, 1.3e-6, 0.045
    axis = np.linspace(-4 * radius, 4 * radius, 161)
    distance = np.hypot.outer(axis, axis) / (1.2 * radius)
    heights = -depth * np.cos(np.pi / 2 * distance) * np.exp(-2 * distance**2)
    surface = measured_surface(heights, axis[1] - axis[0], axis[1] - axis[0], form="none", repeat=False)
    settings = {
        "operation.slide_roll_ratio": -1.0,
        "ehl.nodes": list(nodes),
        "ehl.domain": [-3.5, 1.5, -2, 2],
        "ehl.cavitation": cavitation,
    }
    times = [(place - places[0]) / ball_speed for place in places]
    case = held(toro.load_case(CASES / "ball-on-disc", settings), times, Roughness(surface, False, places[0]))
    films = []
    result = runner.run(
        case, [lambda step: step.snapshot and films.append(step.instant.film.thickness[:, nodes[1] // 2])]
    )
    return result.fields["x_m"], films
