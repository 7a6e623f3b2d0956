"""Hamrock and Dowson's fits for the film, from "Isothermal Elastohydrodynamic Lubrication of Point Contacts", and
Pan and Hamrock's for a line contact, as in Hamrock, "Fundamentals of Fluid Film Lubrication".

They size the grid and start the solver, and their exponents scale a solved film to a nearby speed or load.
"""

import numpy as np

from toro.arrays import Values
from toro.physics.fluid.fluid import Fluid
from toro.physics.hertz import HertzContact

FILM_SPEED_EXPONENT, FILM_LOAD_EXPONENT = 0.67, -0.067  # of the central film between hard elastic bodies
THICKEST = 0.01  # of the radius: the rigid bodies' fits need a film far thinner than that
SIDE_FLOW_EXPONENT = 3.0  # of Chevalier's curve for a starved film, about that of a circle


def film_estimates(contact: HertzContact, fluid: Fluid, speed: Values) -> tuple[Values, Values]:
    """Return the central and the minimum film at a positive mean speed: the thickest of three regimes."""
    load, radius_x, radius_y, modulus = contact.load, contact.radius_x, contact.radius_y, contact.modulus
    u = fluid.viscosity.ambient * speed / (2 * modulus * radius_x)
    g = fluid.viscosity.pressure_coefficient * 2 * modulus
    if contact.is_line:
        central, minimum = _line_films(u, g, load / (4 * contact.semi_axis_y * modulus * radius_x))
        return central * radius_x, minimum * radius_x
    k, aspect, w = contact.ellipticity, radius_y / radius_x, load / (2 * modulus * radius_x**2)
    rigid = 128 * aspect * (u / w * (0.131 * np.arctan(aspect / 2) + 1.683) / (1 + 2 / (3 * aspect))) ** 2
    rigid = np.minimum(rigid, THICKEST)
    central = np.maximum(
        2.69 * u**FILM_SPEED_EXPONENT * g**0.53 * w**FILM_LOAD_EXPONENT * (1 - 0.61 * np.exp(-0.73 * k)),
        7.32 * u**0.64 * w**-0.22 * (1 - 0.72 * np.exp(-0.28 * k)),
    )
    minimum = np.maximum(
        3.63 * u**0.68 * g**0.49 * w**-0.073 * (1 - np.exp(-0.68 * k)),
        7.43 * u**0.65 * w**-0.21 * (1 - 0.85 * np.exp(-0.31 * k)),
    )
    return np.maximum(central, rigid) * radius_x, np.maximum(minimum, rigid) * radius_x


def _line_films(u: Values, g: float, w: Values) -> tuple[Values, Values]:
    """Over the radius. The other two regimes are those of a constant viscosity, between rigid and elastic bodies."""
    rigid, elastic = np.minimum(4.9 * u / w, THICKEST), 3.1 * u**0.6 * w**-0.2
    central = np.maximum(2.922 * u**0.692 * g**0.47 * w**-0.166, 1.25 * elastic)
    minimum = np.maximum(1.714 * u**0.694 * g**0.568 * w**-0.128, elastic)
    return np.maximum(central, rigid), np.maximum(np.minimum(minimum, 0.9 * central), rigid)


def starved_share(contact: HertzContact, fluid: Fluid, flooded: Values, supply: float) -> Values:
    """Return the central film over the ``flooded`` one, when the surfaces bring only a layer of ``supply``."""
    ratio = supply / (flooded * fluid.density.ratio(np.asarray(contact.peak_pressure)))
    return (1 + ratio**-SIDE_FLOW_EXPONENT) ** (-1 / SIDE_FLOW_EXPONENT)
