"""The film that Ploss measured against speed, with toro's viscosity fitted to it."""

from functools import cache

import measurements
import numpy as np
from experiments import CASES

import toro
from toro.io.case.keys import SHORT_NAMES
from toro.studies.fit.results import FILM

VISCOSITY = "fluid.viscosity_pa_s"
THICK = 10.0  # nm, below which toro warns that a film is molecular
EHD_RIG = {
    "roller.radius_x_mm": 9.525,
    "roller.radius_y_mm": 9.525,
    "disk.elastic_modulus_gpa": 75,
    VISCOSITY: 0.01,
    "fluid.pressure_viscosity_per_gpa": 15,
}


@cache
def fits(folder):
    """Return the fit of the whole file, and that of its thicker films, by their names on the page."""
    case = toro.load_case(CASES / "ball-on-disc", EHD_RIG)
    whole = toro.fit(case, measurements.film_against_speed_file(folder), VISCOSITY)
    thick = whole.table[whole.table.measured > THICK].rename(columns={"measured": FILM})
    return {"all": whole, f"above {THICK:g} nm": toro.fit(case, thick[[*SHORT_NAMES, FILM]], VISCOSITY)}


def speed_exponent(table, column):
    return np.polyfit(np.log(table.mean_speed_m_s), np.log(table[column]), 1)[0]
