"""Forces and static stresses in a cylindrical cam and roller reducer.

Equation numbers are those of Lustenkov, "Strength calculations for cylindrical transmissions with compound
intermediate rolling elements". Triples run: inner cam (input), cage (output), outer cams (fixed).
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from toro.physics.hertz import line_contact
from toro.physics.roots import boundary

Interval = tuple[float, float]


@dataclass(frozen=True)
class Reducer:
    radius: float  # through the roller centres
    amplitude: float
    inner_periods: int
    outer_periods: int
    load_sharing: float  # Kn
    rod_ratio: float  # the rod's diameter over a bushing's
    lengths: Sequence[float]  # of the three lines of contact
    modulus: float  # E*

    @property
    def rollers(self) -> int:
        return self.inner_periods + self.outer_periods

    @property
    def ratio(self) -> float:
        return self.rollers / self.inner_periods

    @property
    def slopes(self) -> tuple[float, float]:
        """The mean slopes of the inner and the outer groove, Eq. 2."""
        rise = 2 * self.amplitude / (math.pi * self.radius)
        return math.atan(self.inner_periods * rise), math.atan(self.outer_periods * rise)

    @property
    def idle_radius(self) -> float:
        """The radius of the outer bushing at which no roller would carry load."""
        outer = self.slopes[1]
        return self.amplitude / (math.tan(outer) * math.sin(outer))

    @property
    def crowded_radius(self) -> float:
        """The radius of the cage's bushing at which its slots would meet, and leave it no bars."""
        return self.radius * math.sin(math.pi / self.rollers)

    def loaded_share(self, outer_radius: float) -> float:
        """Return Kp, Eq. 1."""
        return 1 - outer_radius / self.idle_radius

    def forces(self, torque: float, outer_radius: float) -> tuple[float, float, float]:
        """Return the forces on one roller, Eqs. 3 to 5, from which friction cancels."""
        inner, outer = self.slopes
        cage = torque / (self.radius * self.rollers * self.loaded_share(outer_radius) * self.load_sharing)
        wedge = math.sin(inner + outer)
        return cage * math.cos(outer) / wedge, cage, cage * math.cos(inner) / wedge

    def bearing_stresses(self, torque: float, radii: Sequence[float]) -> list[float]:
        """Return the rod's pressure on each bushing, Eq. 6."""
        links = zip(self.forces(torque, radii[2]), radii, self.lengths, strict=True)
        return [force / (2 * self.rod_ratio * radius * length) for force, radius, length in links]

    def contact_stresses(self, torque: float, radii: Sequence[float]) -> list[float]:
        """Return each bushing's Hertz pressure on its flank, Eq. 13."""
        links = zip(self.forces(torque, radii[2]), radii, self.lengths, strict=True)
        return [line_contact(force, radius, length, self.modulus)[1] for force, radius, length in links]

    def shear_stress(self, torque: float, radii: Sequence[float]) -> float:
        """Return the rod's stress in double shear, Eq. 7."""
        return self.forces(torque, radii[2])[1] / (2 * math.pi * (self.rod_ratio * radii[1]) ** 2)

    def lobe_height(self, outer_radius: float) -> float:
        """Eq. 16."""
        return 2 * self.amplitude - outer_radius / math.cos(self.slopes[1])

    def lobe_bending(self, torque: float, outer_radius: float) -> float:
        """Return an outer lobe's tensile stress times the distance from its tip [N/m], Eq. 17."""
        outer, force = self.slopes[1], self.forces(torque, outer_radius)[2]
        return max(force * math.sin(outer) * (3 * math.tan(outer) ** 2 - 1) / (2 * self.lengths[2]), 0.0)

    def radii_within(self, usage: Callable[[float], float], best_share: float) -> Interval | None:
        """Return the radii of equal bushings between which a stress over its allowable is at most 1.

        A larger roller idles for longer, so a stress is least at some ``best_share`` of the idle radius.
        """
        best = best_share * self.idle_radius
        if usage(best) > 1:
            return None
        low, high = (boundary(lambda radius: usage(radius) <= 1, best, end) for end in (0, self.idle_radius))
        return low, high
