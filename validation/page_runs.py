"""Results that the validation page both tabulates and draws, beyond the checks that the tests hold."""

import math
from functools import cache

import experiments
from measurements import SLIDING

import toro

# How deep the life integral goes: a name, and the count of the report's 5.5 µm layers.
DEPTHS = {"whole volume": None, "top 0.4 mm": 73, "top 55 µm": 10}
CROWN_RADII = (22, 24, 26, 28, 30, 32, 34)  # mm
WAVELENGTHS = (0.125, 0.25, 0.5, 1, 2)  # in contact radii
DIMPLE_START = -200e-6
LAST_THIN_STRETCH = -20e-6  # the dimple's place as that stretch reaches the exit dip


def _layers(depth):
    return {"stress.depth_step_um": 5.5, "stress.layers": DEPTHS[depth]} if DEPTHS[depth] else {}


def varied(depth, key, value):
    """Return the summary of the report's case with one key changed."""
    return experiments.report(*({key: value} | _layers(depth)).items()).summary


def life_ratio(depth, key, value, other_value):
    """Return the roller's life at one value of a key over its life at another."""
    first, second = (varied(depth, key, one)["roller_life_mcycles"] for one in (value, other_value))
    return first / second


@cache
def residual_study(depth):
    return toro.run(toro.load_case(experiments.CASES / "residual-study", _layers(depth))).summary


def on_grid(nodes):
    settings = {"ehl.nodes": [nodes, nodes], "stress.enabled": False}
    return toro.run(toro.load_case(experiments.CASES / "report", settings)).summary


def wave_number(wavelength):
    """Return ∇ of a wave whose length is in contact radii."""
    load_number, material_number = moes_numbers(experiments.wave_case())
    return wavelength * math.sqrt(load_number / material_number)


def moes_numbers(case):
    """Return Moes's M and L of a circular contact on a rig."""
    point = case.history.point(0)
    contact = case.contact(point)
    modulus, radius = 2 * contact.modulus, contact.radius_x
    speeds = point.roller_speed + point.disk_rotation * case.geometry.track_radius(point.tilt)
    speed_number = case.fluid.viscosity.ambient * speeds / (modulus * radius)
    return (
        point.load / (modulus * radius**2) * speed_number**-0.75,
        case.fluid.viscosity.pressure_coefficient * modulus * speed_number**0.25,
    )


def amplitude_fit(number):
    """Venner and Lubrecht's fit for the share of a transverse wave that is left at the centre."""
    return 1 / (1 + 0.15 * number + 0.015 * number**2)


def dimple_films(cavitation="conserving"):
    """Return positions along the centre line, and the film by the place of the sliding dimple."""
    x, films = experiments.sliding_dimple((DIMPLE_START, *SLIDING), cavitation=cavitation)
    return x, dict(zip(SLIDING, films[1:], strict=True))


def stretches(x, film, place):
    """Return the thickest and the thinnest film between a dimple's rim and the exit dip.

    The second is None once the thin stretch has run into that dip.
    """
    ahead = film[(x > place + 35e-6) & (x < 105e-6)]
    return ahead.max(), ahead.min() if place < LAST_THIN_STRETCH else None
