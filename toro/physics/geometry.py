"""The machine around the contact: its curvatures, surface speeds and stress cycles (Nikas, Eqs. 1-4).

A geometry's ``name`` is its table in a case. Every method takes one tilt or an array of them.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Values
from toro.keys import LENGTH, RADIUS, Choice, Key, Number
from toro.notices import Notice, warning
from toro.options import Option, Refusal, parameter
from toro.physics.kinematics import Motion, OperatingPoint
from toro.units import DEGREE, MM

_SAME_RADIUS = 1e-3  # relative, as a typed value may be rounded
_TILT_NODES = 4097  # between which a speed ratio is inverted

# fmt: off
_ROLLER_X = Key("roller.radius_x_mm", RADIUS,
                "the roller's radius along the rolling direction; in a variator, by default the cavity's",
                sample=50, unit=MM)
_ROLLER_Y = Key("roller.radius_y_mm", RADIUS, "the roller's crown radius, across the track",
                required=True, sample=30, unit=MM)
_DISK_X = Key("disk.radius_x_mm", RADIUS,
              "on a rig, the disk's radius along the track: inf is flat, negative is concave",
              sample=math.inf, unit=MM)
_DISK_Y = Key("disk.radius_y_mm", RADIUS, "on a rig, the disk's radius across the track", sample=math.inf, unit=MM)
RADIUS_KEYS = (_ROLLER_X, _ROLLER_Y, _DISK_X, _DISK_Y)
_HEIGHT = Key("variator.height_mm", LENGTH, "the distance from the disk's axis to the centre of the cavity",
              required=True, sample=55, unit=MM)
_CAVITY = Key("variator.radius_mm", LENGTH, "the cavity's radius", required=True, sample=50, unit=MM)
_ROLLERS = Key("variator.rollers", Number(whole=True, at_least=1, at_most=100), "the number of rollers in one cavity",
               3)
_CAVITIES = Key("variator.cavities", Number(whole=True, at_least=1, at_most=100),
                "the number of cavities, which share the torque of a log or a map", 1)
HALF_CONE = Key("variator.half_cone_angle_deg", Number(at_least=1, at_most=90),
                "the angle from a roller's axis to its contacts; below 90 the variator is half-toroidal",
                90, unit=DEGREE)
_BEARING_FRICTION = Key("variator.bearing_friction", Number(at_least=0, at_most=1),
                        "the friction coefficient of a half-toroidal roller's thrust bearing", 0)
_BEARING_RADIUS = Key("variator.bearing_radius_mm", LENGTH, "the radius at which that friction acts",
                      sample=25, unit=MM)
_SPIN = Key("variator.spin", Choice(["normal", "full"]),
            "whether the disk's share of the spin is Ω cos(tilt), or its full Ω as in TORO", "normal")
_TRACK = Key("rig.track_radius_mm", LENGTH, "the distance from the disk's axis to the contact",
             required=True, sample=40, unit=MM)
_SPIN_FRACTION = Key("rig.spin_fraction", Number(at_least=-100, at_most=100),
                     "the spin divided by the disk's rotation Ω: 1 for a ball on a flat disc, 0 for twin discs", 0)
CONTACT_LENGTH = Key("rig.contact_length_mm", LENGTH, "the length of the line contact between two cylinders",
                     sample=10, unit=MM)
# fmt: on


@dataclass(frozen=True, kw_only=True)
class Geometry(Option):
    """The first line of a geometry's docstring heads its table in `toro init`."""

    roller_radius_x: float = parameter(_ROLLER_X)
    roller_radius_y: float = parameter(_ROLLER_Y)
    contact_length: float = 0.0  # of a line contact; a point contact has none

    def track_radius(self, tilt: Values) -> Values:
        """Return the distance from the disk's axis to the contact."""
        raise NotImplementedError

    def disk_curvatures(self, tilt: Values) -> tuple[Values, Values]:
        """Return the disk's 1/Rx and 1/Ry, which are negative where it is concave."""
        raise NotImplementedError

    def spin(self, point: OperatingPoint) -> Values:
        """Return the disk's rotation about the contact's normal, less the roller's."""
        raise NotImplementedError

    def track_place(self, tilt: Values) -> Values:
        """Return where the track lies on the disk, as a length along its surface that grows away from its axis."""
        return self.track_radius(tilt)

    def contact_tilts(self, tilt: Values) -> Array:
        """Return the tilt at each contact of one roller, given that at the first: a leading axis of contacts."""
        return np.array([tilt])

    def warnings(self, tilts: Array) -> Iterator[Notice]:
        """Warn of a machine, or of tilts, that a slip of the keyboard explains best."""
        yield from ()

    @property
    def rolling_radius(self) -> float:
        """From the roller's axis to the contact."""
        return abs(self.roller_radius_x)

    @property
    def roller_count(self) -> int:
        """The rollers that run on one disk."""
        return 1

    @property
    def cavity_count(self) -> int:
        """The pairs of disks that share the torque."""
        return 1

    def roller_force(self, torque: Values, tilt: Values) -> Values:
        """Return the force that each roller carries, of a torque on all the input disks together."""
        return torque / (self.cavity_count * self.roller_count * self.track_radius(tilt))

    def axial_force(self, load: Values, tilt: Values) -> Values:
        """Return the force along a disk's axis that puts a load on each of its contacts."""
        return self.roller_count * load + 0 * tilt

    def bearing_loss(self, load: Values, roller_speed: Values) -> Values:
        """Return the power that one roller's thrust bearing loses."""
        return 0 * load

    def curvatures(self, tilt: Values) -> tuple[Values, Values]:
        """Return 1/Rx and 1/Ry of the gap. A point contact needs both positive."""
        along, across = self.disk_curvatures(tilt)
        return 1 / self.roller_radius_x + along + 0 * tilt, 1 / self.roller_radius_y + across

    def reaches(self, tilt: Values) -> Values:
        """Tell where all contacts lie on their disks, and are point contacts."""
        tilts = self.contact_tilts(tilt)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.all((self.track_radius(tilts) > 0) & (np.minimum(*self.curvatures(tilts)) > 0), axis=0)

    def speed_ratio(self, tilt: Values) -> Values:
        """Return the last contact's disk speed over the first's, without creep."""
        first, *_, last = self.track_radius(self.contact_tilts(tilt))
        return first / last

    def tilt_at(self, speed_ratio: Values) -> Values:
        """Return the tilt that gives a speed ratio, and NaN where none does."""
        tilts = np.linspace(-math.pi / 2, math.pi / 2, _TILT_NODES)
        tilts = tilts[self.reaches(tilts)]
        tilts = tilts[self.speed_ratio(tilts).argsort()]
        return np.interp(speed_ratio, self.speed_ratio(tilts), tilts, math.nan, math.nan)

    def motion(self, point: OperatingPoint) -> Motion:
        disk_speed = point.disk_rotation * self.track_radius(point.tilt)
        return Motion(point.roller_speed, point.side_speed, disk_speed, self.spin(point))

    def cycle_rates(self, point: OperatingPoint) -> tuple[Values, Values]:
        """Return the stress cycles a second of the roller and of the disk."""
        roller_turns = abs(point.roller_speed) / (2 * math.pi * self.rolling_radius)
        return len(self.contact_tilts(0.0)) * roller_turns, self.roller_count * abs(point.disk_rotation) / (
            2 * math.pi
        )


@dataclass(frozen=True, kw_only=True)
class Variator(Geometry):
    """A roller in a full-toroidal or half-toroidal cavity.

    y points towards the disk's axis. With the half cone angle θ, a roller's contact at the tilt γ lies at the
    angle φ = θ - 90° + γ around the cavity.
    """

    name = "variator"
    height: float = parameter(_HEIGHT)
    cavity_radius: float = parameter(_CAVITY)
    rollers: int = parameter(_ROLLERS)
    cavities: int = parameter(_CAVITIES)
    half_cone_angle: float = parameter(HALF_CONE)
    bearing_friction: float = parameter(_BEARING_FRICTION)
    bearing_radius: float = parameter(_BEARING_RADIUS, 0.0)
    spin_rule: str = parameter(_SPIN)

    def __post_init__(self) -> None:
        if self.roller_radius_x is None:
            object.__setattr__(self, "roller_radius_x", self.cavity_radius)

    def check(self) -> None:
        for key, radius in ((_ROLLER_X, self.roller_radius_x), (_ROLLER_Y, self.roller_radius_y)):
            if not 0 < radius < math.inf:
                problem = f"is {1e3 * radius:g}, but a variator's roller is convex. Give a positive radius."
                raise Refusal(key.name, problem)
        crown, cavity = 1e3 * self.roller_radius_y, 1e3 * self.cavity_radius
        if crown >= cavity:
            outcome = "is wider than the cavity" if crown > cavity else "makes a line contact with the cavity"
            raise Refusal(
                _ROLLER_Y.name,
                f"is {crown:g}: that crown {outcome}. Keep it below {_CAVITY.name}, {cavity:g}.",
            )
        if self.is_half_toroidal and (misfit := self._misfit()):
            raise Refusal(_ROLLER_X.name, misfit)
        if self.track_radius(0.0) <= 0:
            raise Refusal(
                _HEIGHT.name,
                f"is {1e3 * self.height:g}, which puts the contacts beyond the disk's axis at a ratio of 1. "
                f"Raise it or {HALF_CONE.name}.",
            )
        if self.bearing_friction and not self.bearing_radius:
            raise Refusal(_BEARING_RADIUS.name, f"is missing, and {_BEARING_FRICTION.name} needs it. Add it.")

    @property
    def is_half_toroidal(self) -> bool:
        return self.half_cone_angle < math.pi / 2

    def _misfit(self) -> str:
        """A contact's normal meets the roller's axis at the cavity's centre, which sets its radius along the track."""
        if math.isclose(self.roller_radius_x, self.cavity_radius, rel_tol=_SAME_RADIUS):
            return ""
        return (
            f"is {1e3 * self.roller_radius_x:g}, but a roller that fits this cavity has its radius, "
            f"{1e3 * self.cavity_radius:g} mm, along the track. Leave the key out to follow {_CAVITY.name}."
        )

    def contact_angle(self, tilt: Values) -> Values:
        return self.half_cone_angle - math.pi / 2 + tilt

    def track_radius(self, tilt: Values) -> Values:
        return self.height + self.cavity_radius * np.sin(self.contact_angle(tilt))

    def disk_curvatures(self, tilt: Values) -> tuple[Values, Values]:
        return -np.sin(self.contact_angle(tilt)) / self.track_radius(tilt), -1 / self.cavity_radius

    def spin(self, point: OperatingPoint) -> Values:
        of_disk = 1.0 if self.spin_rule == "full" else np.cos(self.contact_angle(point.tilt))
        of_roller = math.tan(math.pi / 2 - self.half_cone_angle) / self.cavity_radius
        return of_disk * point.disk_rotation - of_roller * point.roller_speed

    def track_place(self, tilt: Values) -> Values:
        return self.cavity_radius * tilt

    def contact_tilts(self, tilt: Values) -> Array:
        return np.array([tilt, -tilt])

    def reaches(self, tilt: Values) -> Values:
        """At a tilt of θ a contact comes to the cavity's inner edge, where its disk ends."""
        return super().reaches(tilt) & (np.abs(tilt) < self.half_cone_angle)

    def axial_force(self, load: Values, tilt: Values) -> Values:
        return self.rollers * load * np.cos(self.contact_angle(tilt))

    def bearing_loss(self, load: Values, roller_speed: Values) -> Values:
        thrust = 2 * load * math.sin(math.pi / 2 - self.half_cone_angle)
        return (
            self.bearing_friction * thrust * self.bearing_radius * np.abs(roller_speed) / self.rolling_radius
        )

    def tilt_at(self, speed_ratio: Values) -> Values:
        """The ratio of the two track radii is linear in sin γ and cos γ."""
        offset = self.contact_angle(0.0)
        sine, cosine = (1 + speed_ratio) * math.cos(offset), (1 - speed_ratio) * math.sin(offset)
        level = (speed_ratio - 1) * self.height / self.cavity_radius
        return np.arcsin(level / np.hypot(sine, cosine)) - np.arctan2(cosine, sine)

    def warnings(self, tilts: Array) -> Iterator[Notice]:
        if misfit := self._misfit():
            yield warning("roller-radius", f"{_ROLLER_X.name} {misfit}")
        if (self.bearing_friction or self.bearing_radius) and not self.is_half_toroidal:
            yield warning(
                "unused-bearing",
                f"The thrust bearing has no effect: at {HALF_CONE.name} = 90 a roller takes no thrust.",
            )
        if self.rollers_overlap(steepest := float(np.abs(tilts).max())):
            yield warning(
                "rollers-overlap",
                f"{_ROLLERS.name} is {self.rollers}, and so many overlap at a tilt of "
                f"{math.degrees(steepest):.3g}°. Take fewer, or raise {_HEIGHT.name}.",
            )
        if self.height < self.cavity_radius:
            yield warning(
                "cavity-crosses-axis",
                f"{_HEIGHT.name} is less than {_CAVITY.name}, so the cavity crosses the disk's axis. "
                "Check that both are in mm, and not swapped.",
            )

    @property
    def rolling_radius(self) -> float:
        return self.cavity_radius * math.sin(self.half_cone_angle)

    @property
    def roller_count(self) -> int:
        return self.rollers

    @property
    def cavity_count(self) -> int:
        return self.cavities

    def rollers_overlap(self, tilt: float) -> bool:
        """Tell whether a roller's circle of contact crosses the plane halfway to the next roller."""
        if self.rollers < 3:
            return False
        slope = math.tan(math.pi / self.rollers)
        centre = self.height - self.cavity_radius * math.cos(self.half_cone_angle) * math.cos(tilt)
        return self.rolling_radius * math.hypot(1, slope * math.sin(tilt)) > centre * slope


@dataclass(frozen=True, kw_only=True)
class Rig(Geometry):
    """In place of [variator]: any two bodies, such as a ball on a disc or two cylinders."""

    name = "rig"
    disk_track_radius: float = parameter(_TRACK)
    spin_fraction: float = parameter(_SPIN_FRACTION)
    disk_radius_x: float = parameter(_DISK_X)
    disk_radius_y: float = parameter(_DISK_Y)
    contact_length: float = parameter(CONTACT_LENGTH, 0.0)

    def check(self) -> None:
        if math.isinf(self.roller_radius_x):
            raise Refusal(_ROLLER_X.name, "is inf, but the roller turns. Make the flat body the disk.")
        pairs = (
            (_ROLLER_X, self.roller_radius_x, _DISK_X, self.disk_radius_x),
            (_ROLLER_Y, self.roller_radius_y, _DISK_Y, self.disk_radius_y),
        )
        for (key, radius, disk_key, disk_radius), curvature in zip(pairs, self.curvatures(0.0), strict=True):
            radii = f"is {1e3 * radius:g} and {disk_key.name} is {1e3 * disk_radius:g}"
            if curvature == 0 and key is _ROLLER_X:
                raise Refusal(key.name, f"{radii}, so no wedge draws oil in. Give the bodies unlike radii.")
            if curvature == 0 and not self.contact_length:
                raise Refusal(
                    key.name,
                    f"{radii}: a line contact. Give its {CONTACT_LENGTH.name}, or give one body a crown.",
                )
            if curvature > 0 and key is _ROLLER_Y and self.contact_length:
                raise Refusal(
                    key.name,
                    f"{radii}: a point contact, which has no {CONTACT_LENGTH.name}. Remove that key, or set both "
                    "radii to inf.",
                )
            if curvature < 0:
                raise Refusal(
                    key.name,
                    f"{radii}, so the bodies do not fit. A concave radius must exceed the convex one.",
                )
        if self.contact_length and self.spin_fraction:
            raise Refusal(
                _SPIN_FRACTION.name,
                f"is {self.spin_fraction:g}, but a line contact is the same all along {CONTACT_LENGTH.name}, "
                "so it cannot spin. Set it to 0.",
            )

    def track_radius(self, tilt: Values) -> Values:
        return self.disk_track_radius + 0 * tilt

    def disk_curvatures(self, tilt: Values) -> tuple[Values, Values]:
        return 1 / self.disk_radius_x, 1 / self.disk_radius_y

    def spin(self, point: OperatingPoint) -> Values:
        return self.spin_fraction * point.disk_rotation

    def warnings(self, tilts: Array) -> Iterator[Notice]:
        if tilts.any():
            yield warning("tilt-unused", "The tilt has no effect: a [rig] has none.")
