"""Contacts with published or independently computed answers, set up for toro. Each is solved once."""

import math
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


def line_case(moes, compressible, settings=()):
    """Venner and Bos's line contact at Moes's M and L = 10, in their domain, on a cylinder of 10 mm radius."""
    radius, length, modulus, viscosity = 0.01, 0.02, 278e9, 0.0079  # the modulus is E' = 2 E*
    own = {
        "rig.contact_length_mm": 1e3 * length,
        "roller.radius_x_mm": 1e3 * radius,
        "roller.radius_y_mm": math.inf,
        "fluid.viscosity_pa_s": viscosity,
        "fluid.pressure_viscosity_per_gpa": 4730e9 / modulus,
        "operation.load_n": 4.47e-6 * moes * modulus * radius * length,
        "operation.mean_speed_m_s": 1e-11 * modulus * radius / viscosity,
        "ehl.domain": [{20: -4, 200: -2.5}[moes], 1.5, -2, 2],
    }
    for body in ("roller", "disk"):
        own |= {f"{body}.elastic_modulus_gpa": (1 - 0.3**2) * modulus / 1e9, f"{body}.poisson_ratio": 0.3}
    own |= {} if compressible else {"fluid.density_c1_per_gpa": 0}
    return toro.load_case(CASES / "ball-on-disc", own | dict(settings))


@cache
def line_films(moes, compressible):
    """Its central and minimum film, as h R/b²."""
    summary = toro.run(line_case(moes, compressible)).summary
    return [
        summary[f"{name}_film_m"] * 0.01 / summary["semi_axis_x_m"] ** 2 for name in ("central", "minimum")
    ]


@cache
def line_and_ellipse(crown, nodes=(257, 65)):
    """The hot, sliding cylinders, and crowned ones with the same Hertz pressure and half-width on the centre line.

    ``crown`` is in metres. Each has its central film, and its least film, shear stress at the centre and highest
    temperature rise on that line.
    """
    common = {"model.heat": True, "model.elastic_creep": True, "operation.slide_roll_ratio": 0.1}
    common |= {"stress.enabled": False, "ehl.nodes": list(nodes), "ehl.domain": [-2.5, 1.25, -1.1, 1.1]}
    line = toro.load_case(CASES / "cylinders", common)
    crowned = common | {"rig.contact_length_mm": None, "roller.radius_y_mm": 1e3 * crown}
    wanted, found = (
        case.contact(case.history.point(0)) for case in (line, toro.load_case(CASES / "cylinders", crowned))
    )
    load = wanted.load * (wanted.peak_pressure / found.peak_pressure) ** 3
    results = []
    for case in (line, toro.load_case(CASES / "cylinders", crowned | {"operation.load_n": load})):
        at = toro.run(case).last_instant
        middle, shear = at.film.grid.nodes_y // 2, at.film.grid.at_centre(at.traction.loads[0].traction_x)
        least, hottest = at.film.thickness[:, middle].min(), at.temperature.hottest[:, middle].max()
        results.append([at.film.central, least, abs(shear), hottest])
    return results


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
