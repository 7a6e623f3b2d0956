"""Miner's rule over the contacts of a cavity, and the lives of a variator's parts."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.case import Fatigue
from toro.physics.fatigue.life_law import life_at, life_hours, system_life
from toro.physics.geometry import Geometry
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.files import BOUND_NAMES, LIFE_NAMES
from toro.studies.duty.hazard import Contacts, PartHazard, Samples

_SIZES = ("pressure", "semi_axis")


def cycle_rates(variator: Geometry, rows: Conditions, creep: Array) -> Array:
    """Return the stress cycles a second of each of PARTS (3, n). The roller's are those of one of its contacts."""
    roller_speed, disk_speeds = rows.surface_speeds(creep)
    disk_cycles = variator.roller_count * disk_speeds / (2 * math.pi * rows.radius)
    return np.vstack([disk_cycles, roller_speed / (2 * math.pi * variator.rolling_radius)])


def damage_rates(variator: Geometry, rows: Conditions, values: Mapping[str, Array], slope: float) -> Array:
    """Return, for each of PARTS and each condition, stress cycles a second times I^(1/e)."""
    disks, roller = (values[f"{body}_integral"] ** (1 / slope) for body in ("disk", "roller"))
    return cycle_rates(variator, rows, values["creep"]) * np.vstack([disks, roller.sum(axis=0)])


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


class VariatorHazard:
    """What the disks' rings and a calibration add to ``lives``, for any mix of a log's rows.

    ``values`` are those of RatedRows, and ``stored`` the solved contacts' samples.
    """

    def __init__(
        self,
        variator: Geometry,
        fatigue: Fatigue,
        tilts: Array,
        values: Mapping[str, Array],
        stored: Sequence[Mapping[str, Any]],
    ) -> None:
        self._variator, self._fatigue, self._tilts, self._values = variator, fatigue, tilts, values
        self._samples = [Samples.of(stored, body) for body in range(2)] if stored else []

    def ring_weights(self, rows: NDArray[np.intp], shares: Array) -> Array:
        """Return the factors (2, rows) on both disks' ``damage_rates``, for rows with these ``shares`` of the time."""
        weights = np.ones((2, len(rows)))
        if self._fatigue.over_track and self._samples and len(rows):
            for side in np.flatnonzero(
                ~np.isnan(self._values["disk_integral"][:, rows]).any(axis=1)
            ).tolist():
                weights[side] = self._disk(side, rows, shares).weights(self._fatigue.weibull_slope)
        return weights

    def bounds(self, life: float, rows: NDArray[np.intp], shares: Array) -> dict[str, float]:
        """Return BOUND_NAMES around the system's ``life``: inf if unlimited, and NaN if unknown."""
        laws, survival, variator = self._fatigue.calibration, self._fatigue.survival, self._variator
        if not (laws and survival and self._samples and len(rows)) or math.isnan(life):
            return dict.fromkeys(BOUND_NAMES, math.nan)
        contacts = Contacts(*(self._values[name][:, rows].ravel() for name in ("roller_integral", *_SIZES)))
        cycles = np.tile(self._values["cycles"][2, rows] * shares, 2)
        roller = PartHazard(contacts, cycles, self._samples[0], self._fatigue.stress_exponent)
        hazards = [self._disk(side, rows, shares).log_hazards(laws) for side in range(2)]
        hazards.append(roller.log_hazards(laws) + math.log(variator.roller_count))
        _, low, high = laws.lives(np.logaddexp.reduce(hazards) + math.log(variator.cavity_count), survival)
        return dict(
            zip(BOUND_NAMES, (min(life_hours(low, 1), life), max(life_hours(high, 1), life)), strict=True)
        )

    def _disk(self, side: int, rows: NDArray[np.intp], shares: Array) -> PartHazard:
        contacts = Contacts(*(self._values[name][side, rows] for name in ("disk_integral", *_SIZES)))
        places = self._variator.track_place(self._variator.contact_tilts(self._tilts[rows])[side])
        return PartHazard(
            contacts,
            self._values["cycles"][side, rows] * shares,
            self._samples[1],
            self._fatigue.stress_exponent,
            np.asarray(places) if self._fatigue.over_track else None,
        )
