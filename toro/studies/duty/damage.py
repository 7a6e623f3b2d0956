"""Miner's rule over the contacts of a cavity, and the lives of a variator's parts."""

import math
from collections.abc import Mapping

import numpy as np

from toro.arrays import Array
from toro.case import Fatigue
from toro.physics.fatigue.life_law import life_at, life_hours, system_life
from toro.physics.geometry import Geometry
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.files import LIFE_NAMES


def damage_rates(variator: Geometry, rows: Conditions, values: Mapping[str, Array], slope: float) -> Array:
    """Return, for each of PARTS and each condition, stress cycles a second times I^(1/e)."""
    roller_speed, disk_speeds = rows.surface_speeds(values["creep"])
    disk_cycles = variator.roller_count * disk_speeds / (2 * math.pi * rows.radius)
    roller_turns = roller_speed / (2 * math.pi * variator.rolling_radius)
    roller = roller_turns * (values["roller_integral"] ** (1 / slope)).sum(axis=0)
    return np.vstack([disk_cycles * values["disk_integral"] ** (1 / slope), roller])


def lives(
    mean_rates: Array, constants: tuple[float | None, ...], fatigue: Fatigue, variator: Geometry
) -> dict[str, float]:
    """Return LIFE_NAMES from the time means of ``damage_rates``: inf if unlimited, and NaN if unknown."""
    hours = []
    for rate, constant in zip(mean_rates.tolist(), (constants[1], constants[1], constants[0]), strict=True):
        if rate > 0 and constant and fatigue.survival:
            hours.append(life_hours(life_at(fatigue.survival, constant, 1.0, fatigue.weibull_slope), rate))
        else:
            hours.append(math.inf if rate == 0 else math.nan)
    parts = [*hours[:2], *[hours[2]] * variator.roller_count] * variator.cavity_count
    whole = math.nan if any(map(math.isnan, parts)) else system_life(parts, fatigue.weibull_slope)
    return dict(zip(LIFE_NAMES, [*hours, whole], strict=True))
