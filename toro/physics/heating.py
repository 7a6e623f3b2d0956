"""A rough estimate of the heating in a run without model.heat. It only decides on a warning."""

import math

from toro.physics.hertz import HertzContact
from toro.physics.kinematics import Motion

OIL_CONDUCTIVITY = 0.2  # W/(m K), under pressure
STEEL_CONDUCTIVITY = 30.0
STEEL_HEAT_CAPACITY = 3.6e6  # J/(m³ K)


def film_temperature_rise(contact: HertzContact, motion: Motion, loss: float, film: float) -> float:
    """Return the rise at mid-film [K]: the surfaces' flash temperature, and conduction across the film.

    Each surface is a band source moving over steel, or a still one where that is cooler (Johnson, "Contact
    Mechanics", section 12.2). The heat divides between them so that both are equally hot.
    """
    # A thick film shears over more than the Hertz ellipse: out to where the gap has doubled.
    along = math.sqrt(contact.semi_axis_x**2 + 2 * contact.radius_x * film)
    if contact.is_line:
        across, area = contact.semi_axis_y, 4 * along * contact.semi_axis_y
    else:
        across = math.sqrt(contact.semi_axis_y**2 + 2 * contact.radius_y * film)
        area = math.pi * along * across
    flux, still = loss / area, STEEL_CONDUCTIVITY / min(along, across)
    effusivity = math.sqrt(STEEL_CONDUCTIVITY * STEEL_HEAT_CAPACITY)
    conductance = sum(
        max(still, effusivity * math.sqrt(math.pi * abs(speed) / (8 * along)))
        for speed in (motion.roller_speed, motion.disk_speed)
    )
    return flux * (1 / conductance + film / (8 * OIL_CONDUCTIVITY))
