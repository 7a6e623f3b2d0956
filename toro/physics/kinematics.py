"""Operating points and the velocities of the two surfaces (Nikas, Eqs. 5-7 and 9)."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toro.arrays import Values

STANDSTILL = 1e-9  # the mean speed, over the faster surface's, below which no fluid is drawn in


@dataclass(frozen=True)
class OperatingPoint:
    """One row of tPfuv.dat without its time, or many rows as columns."""

    load: Values
    tilt: Values  # rad
    roller_speed: Values  # of its surface, along x
    side_speed: Values  # of the roller's surface, along y
    disk_rotation: Values  # rad/s

    def map(self, function: Callable[..., Values], *others: "OperatingPoint") -> "OperatingPoint":
        """Apply a function to each column, together with the same column of the ``others``."""
        return OperatingPoint(*map(function, *(vars(point).values() for point in (self, *others))))

    def __getitem__(self, rows: object) -> "OperatingPoint":
        return self.map(lambda column: column[rows])

    def towards(self, other: "OperatingPoint", share: Values) -> "OperatingPoint":
        return self.map(lambda start, end: start + share * (end - start), other)


@dataclass(frozen=True)
class Motion:
    """The surfaces in the contact: the roller's moves at (ur, vr), the disk's at (ud - ω y, ω x)."""

    roller_speed: Values
    side_speed: Values
    disk_speed: Values
    spin: Values

    @property
    def mean_speed(self) -> Values:
        """The speed that draws fluid in along x, with its sign."""
        return (self.roller_speed + self.disk_speed) / 2

    @property
    def entrainment(self) -> Values:
        """The size of the mean velocity at the centre."""
        return np.hypot(self.mean_speed, self.side_speed / 2)

    @property
    def fastest(self) -> Values:
        """The speed of the faster surface along x."""
        return np.maximum(abs(self.roller_speed), abs(self.disk_speed))

    @property
    def draws_fluid(self) -> Values:
        return (abs(self.mean_speed) > STANDSTILL * self.fastest) | (self.side_speed != 0)

    @property
    def slide_roll_ratio(self) -> float:
        """Of one operating point; NaN without rolling."""
        return slide_roll_ratio(self.roller_speed, self.disk_speed) if self.mean_speed else math.nan

    def slip(self, x: Values, y: Values) -> tuple[Values, Values]:
        """Return the disk's velocity less the roller's."""
        return self.disk_speed - self.spin * y - self.roller_speed, self.spin * x - self.side_speed


def slide_roll_ratio(roller_speed: Values, disk_speed: Values) -> Values:
    """Return 2 (ur - ud)/(ur + ud), for surfaces that roll."""
    return 2 * (roller_speed - disk_speed) / (roller_speed + disk_speed)


def roller_over_disk_speed(slide_roll: Values) -> Values:
    """Return ur/ud at a slide-roll ratio, which is below 2."""
    return (2 + slide_roll) / (2 - slide_roll)
