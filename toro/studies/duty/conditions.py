"""The operating conditions of a cavity, many at once, and all that follows from them without a solve.

An array of shape (2, n) holds the input contact and then the output contact.
"""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.case import Case
from toro.physics.geometry import Geometry
from toro.physics.kinematics import OperatingPoint, roller_over_disk_speed
from toro.studies.duty.files import Condition

SIDES = np.array([[1.0], [-1.0]])  # the sign of each contact's tilt


@dataclass(frozen=True, eq=False)
class Conditions:
    load: Array
    tilt: Array
    rotation: Array  # of the input disk, positive
    torque: Array
    temperature: Array
    duration: Array  # of all the log's rows that are in this condition
    demand: Array  # the traction coefficient that the torque needs
    radius: Array  # (2, n), of the track on the disk
    spin: Array  # (2, n), over the surfaces' speed
    pressure: Array  # (2, n), Hertz's
    semi_axis_x: Array  # (2, n)
    semi_axis_y: Array  # (2, n)

    def __len__(self) -> int:
        return len(self.load)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Conditions":
        return Conditions(*(getattr(self, field.name)[..., which] for field in fields(self)))

    def one(self, index: int) -> Condition:
        columns = self.load, self.tilt, self.rotation, self.torque, self.temperature
        return tuple(float(column[index]) for column in columns)

    @property
    def direction(self) -> Array:
        """1 in drive and -1 in overrun."""
        return np.where(self.torque < 0, -1.0, 1.0)

    @property
    def speed(self) -> Array:
        """Of the input disk's surface."""
        return self.rotation * self.radius[0]

    def slide_roll_ratios(self, creep: Array) -> Array:
        return -SIDES * self.direction * creep

    def surface_speeds(self, creep: Array) -> tuple[Array, Array]:
        """Return the roller's surface speed (n,) and both disks' (2, n)."""
        ratios = roller_over_disk_speed(self.slide_roll_ratios(creep))
        roller = self.speed * ratios[0]
        return roller, roller / ratios


def distinct_conditions(
    case: Case, variator: Geometry, rows: Array, durations: Array
) -> tuple[Conditions, NDArray[np.intp]]:
    """Merge the equal ones of ``rows`` (5, n). Return them in an order of their own, and each row's index."""
    order = np.lexsort((durations, *rows))
    is_new = np.ones(len(order), np.bool_)
    is_new[1:] = np.diff(rows[:, order]).any(axis=0)
    merged, indices = np.cumsum(is_new) - 1, np.empty(len(order), np.intp)
    indices[order] = merged
    load, tilt, rotation, torque, temperature = rows[:, order[is_new]]
    duration = np.bincount(merged, durations[order]).astype(np.float64)
    radius = variator.track_radius(variator.contact_tilts(tilt))
    demand = np.abs(torque) / (variator.roller_count * radius[0] * load)
    contact = case.contact(OperatingPoint(load, variator.contact_tilts(tilt), 0, 0, 0))
    hertz = contact.peak_pressure, contact.semi_axis_x, contact.semi_axis_y
    spin = variator.spin(OperatingPoint(load, variator.contact_tilts(tilt), 1, 0, 1 / radius))
    return Conditions(
        load, tilt, rotation, torque, temperature, duration, demand, radius, spin, *hertz
    ), indices
