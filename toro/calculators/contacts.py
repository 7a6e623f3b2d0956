"""One rolling contact of a drive: its stresses, its Lundberg-Palmgren lives, and its case for `toro run`."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from toro.calculators.formulas.drive_life import Track
from toro.io.settings import Settings
from toro.notices import Notice, warning
from toro.physics.fatigue import lundberg_palmgren as lp
from toro.physics.fatigue.life_law import life_hours
from toro.physics.hertz import HertzContact, contact_modulus, hertz_contact, line_contact
from toro.quantities import HERTZ_PRESSURE, Quantity
from toro.units import MM, MPA, PER_M

HERTZ_RESULTS = {
    "semi_axis_x_m": Quantity("Semi-axis x", MM),
    "semi_axis_y_m": Quantity("Semi-axis y", MM),
    "hertz_pressure_pa": HERTZ_PRESSURE,
}
CONTACT_RESULTS = {
    "curvature_sum_per_m": Quantity("Curvature sum", PER_M),
    "curvature_difference": Quantity("Curvature difference"),
    **HERTZ_RESULTS,
    "orthogonal_shear_pa": Quantity("Orthogonal shear", MPA),
    "orthogonal_shear_depth_m": Quantity("Orthogonal shear depth", MM),
    "k2": Quantity("K2"),
}
YIELD_PRESSURE = 3.2e9  # Pa, for hardened steel; a run warns from the same
_FIT_HOLDS = 0.83, 0.95  # the curvature differences between which K2's shortcut is within 10 %
_OVERSIZE = 0.3  # a semi-axis over a body's radius
_FLAT = 1e5  # m; a radius beyond this is written as inf
_CASE_HEADER = """\
# The {name} contact of `toro {command}`, for `toro run` and `toro traction`.
# The {command} file knows no fluid and no creep. Three lines below are samples, and are marked SET THIS:
#     fluid.name, fluid.temperature_c and operation.slide_roll_ratio
# `toro traction` with --torque-nm finds the creep that carries a torque. For a life integral, add fatigue limits."""


@dataclass(frozen=True)
class Roller:
    """Any turning body, where it makes contact. A concave radius is negative."""

    radius_x: float
    radius_y: float
    rolling_radius: float  # from its axis to the contact
    elastic_modulus: float
    poisson_ratio: float


def read_radius(settings: Settings, name: str) -> float:
    if not (1e-6 <= abs(settings[name]) <= _FLAT or math.isinf(settings[name])):
        raise settings.error(
            name, f"is {settings.typed(name)}, which no part has. Give mm, or inf for a flat."
        )
    return settings[name]


def require_fit(settings: Settings, first: str, second: str, axis: str, *, line_remedy: str) -> None:
    """Refuse two bodies whose gap does not open along an axis."""
    one, other = f"{first}.radius_{axis}_mm", f"{second}.radius_{axis}_mm"
    curvature = 1 / settings[one] + 1 / settings[other]
    radii = f"is {settings.typed(one)} and {other} is {settings.typed(other)}"
    if curvature == 0 and axis == "y":
        raise settings.error(one, f"{radii}, which makes a line contact. {line_remedy}")
    if curvature <= 0:
        raise settings.error(
            one, f"{radii}, so the bodies do not fit. A concave radius must exceed the convex one."
        )


def ellipse_of(roller: Roller, disk: Roller, load: float) -> HertzContact:
    along, across = _gap_radius(roller.radius_x, disk.radius_x), _gap_radius(roller.radius_y, disk.radius_y)
    return hertz_contact(load, along, across, _modulus(roller, disk))


def _modulus(one: Roller, other: Roller) -> float:
    return contact_modulus(one.elastic_modulus, one.poisson_ratio, other.elastic_modulus, other.poisson_ratio)


def _gap_radius(first: float, second: float) -> float:
    return 1 / (1 / first + 1 / second)


@dataclass(frozen=True, kw_only=True)
class RollingContact:
    """One of ``rollers`` equal rollers, on fixed axes, that run on a central body: the disk of a [rig]."""

    roller: Roller
    disk: Roller
    rollers: int
    load: float
    disk_rotation: float  # rad/s
    disk_drives: bool
    spin_fraction: float = 0.0
    width: float | None = None  # of a line contact
    k2: str | float = "exact"
    fitted: bool = False  # whether the ellipse is that of Attia's straight lines

    @cached_property
    def hertz(self) -> HertzContact:
        """The ellipse of a point contact."""
        contact = ellipse_of(self.roller, self.disk, self.load)
        return lp.fitted_contact(contact) if self.fitted else contact

    @property
    def speed(self) -> float:
        return self.disk_rotation * self.disk.rolling_radius

    @property
    def pressure(self) -> float:
        return self._line(self.width)[1] if self.width else self.hertz.peak_pressure

    @property
    def track_width(self) -> float:
        return self.width or 2 * self.hertz.semi_axis_y

    @cached_property
    def geometry_factor(self) -> float:
        if self.k2 == "exact":
            return lp.geometry_factor(self.hertz)
        if self.k2 == "fit":
            shortcut = lp.approximate_geometry_factor(lp.curvature_difference(self.hertz))
            return shortcut * max(1, 1 / self.hertz.ellipticity)
        return float(self.k2)

    def cycles(self, body: Roller) -> Track:
        """Return the L10 of the roller's or the disk's track in millions of stress cycles."""
        if not self.width:
            return Track(lp.point_contact_life(self.hertz, body.rolling_radius, self.geometry_factor))
        radius, modulus = self._cylinder
        life = lp.line_contact_life(self.load, radius, body.rolling_radius, self.width, modulus)
        return Track(life, lp.LINE_WEIBULL_SLOPE)

    @cached_property
    def hours(self) -> tuple[Track, Track]:
        """The L10 of the disk's track and of each roller's, in hours."""
        disk, roller = self.cycles(self.disk), self.cycles(self.roller)
        disk_rate = self.rollers * self.disk_rotation / (2 * math.pi)
        roller_rate = self.speed / (2 * math.pi * self.roller.rolling_radius)
        return (
            Track(life_hours(disk.life, disk_rate), disk.slope),
            Track(life_hours(roller.life, roller_rate), roller.slope, self.rollers),
        )

    def results(self) -> dict[str, float]:
        if self.width:
            half_width, pressure = self._line(self.width)
            return {
                "curvature_sum_per_m": 1 / self.roller.radius_x + 1 / self.disk.radius_x,
                "curvature_difference": 1.0,
                "semi_axis_x_m": half_width,
                "hertz_pressure_pa": pressure,
                "orthogonal_shear_pa": pressure / 4,
                "orthogonal_shear_depth_m": half_width / 2,
            }
        shear, depth = lp.orthogonal_shear(self.hertz)
        return {
            "curvature_sum_per_m": lp.curvature_sum(self.hertz),
            "curvature_difference": lp.curvature_difference(self.hertz),
            "semi_axis_x_m": self.hertz.semi_axis_x,
            "semi_axis_y_m": self.hertz.semi_axis_y,
            "hertz_pressure_pa": self.hertz.peak_pressure,
            "orthogonal_shear_pa": shear,
            "orthogonal_shear_depth_m": depth,
            "k2": self.geometry_factor,
        }

    def warnings(self, name: str) -> Iterator[Notice]:
        """Say where the method is stretched."""
        subject = f"The {name} contact"
        if self.width:
            text = f"{subject} is a line, whose life is rough: the paper's two formulas differ by 16 %."
            yield warning("line-life", text)
            return
        if self.hertz.ellipticity < 1 - 1e-9:
            yield warning(
                "long-axis",
                f"{subject}'s long axis lies along the track. Its life follows the paper's rule for "
                "that, which is on the safe side; its shear and depth are the true ones.",
            )
        difference = lp.curvature_difference(self.hertz)
        if self.k2 == "fit" and not _FIT_HOLDS[0] <= difference <= _FIT_HOLDS[1]:
            yield warning(
                "k2-fit",
                f"{subject}'s curvature difference is {difference:.3f}, and the fit for K2 is within "
                f'10 % only from {_FIT_HOLDS[0]} to {_FIT_HOLDS[1]}. Prefer life.k2 = "exact".',
            )
        yield from oversize_warnings(subject, self.hertz, self.roller, self.disk)

    def case_text(self, name: str, command: str) -> str:
        """Return this point contact as a toro.toml."""
        values: dict[str, Any] = {
            "rig.track_radius_mm": self.disk.rolling_radius,
            "rig.spin_fraction": self.spin_fraction,
            "operation.load_n": self.load,
            "operation.disk_speed_rad_s": self.disk_rotation,
        }
        for table, body in (("roller", self.roller), ("disk", self.disk)):
            for axis, radius in (("x", body.radius_x), ("y", body.radius_y)):
                values[f"{table}.radius_{axis}_mm"] = radius if abs(radius) <= _FLAT else math.inf
            values[f"{table}.elastic_modulus_gpa"] = body.elastic_modulus
            values[f"{table}.poisson_ratio"] = body.poisson_ratio
        header = _CASE_HEADER.format(name=name, command=command)
        header += f"\n# A [rig] counts one contact a turn; in the drive, each turn of the disk makes {self.rollers}."
        if self.roller.rolling_radius != abs(self.roller.radius_x):
            header += (
                f"\n# A [rig]'s roller turns at its radius_x_mm, and this one at {1e3 * self.roller.rolling_radius:.4g}"
                " mm, so their lives differ."
            )
        return handed_on(header, values, "rig", disk_drives=self.disk_drives)

    def _line(self, width: float) -> tuple[float, float]:
        radius, modulus = self._cylinder
        return line_contact(self.load, radius, width, modulus)

    @property
    def _cylinder(self) -> tuple[float, float]:
        """The radius and the modulus of a line contact."""
        return _gap_radius(self.roller.radius_x, self.disk.radius_x), _modulus(self.roller, self.disk)


def handed_on(header: str, values: Mapping[str, Any], geometry: str, *, disk_drives: bool) -> str:
    """Return a toro.toml with these ``values``, which are in SI, and samples of what a calculator does not know."""
    from toro.io.case.keys import case_schema
    from toro.io.case.text import commented_case

    typed: dict[str, Any] = {
        key: value
        if isinstance(value, int)
        else float(f"{value / case_schema().by_name[key].unit.in_si:.10g}")
        for key, value in values.items()
    }
    typed[f"{geometry}.power_flow"] = "disk-to-roller" if disk_drives else "roller-to-disk"
    samples = {
        "fluid.name": "santotrac-50",
        "fluid.temperature_c": 70,
        "operation.slide_roll_ratio": -0.01 if disk_drives else 0.01,
    }
    return commented_case(header, typed | samples, {}, samples=samples)


def oversize_warnings(subject: str, hertz: HertzContact, roller: Roller, disk: Roller) -> list[Notice]:
    """Warn of an ellipse that is not small beside the bodies, as Hertz's solution assumes."""
    share = max(
        max(hertz.semi_axis_x / abs(body.radius_x), hertz.semi_axis_y / abs(body.radius_y))
        for body in (roller, disk)
    )
    text = (
        f"{subject} has a semi-axis of {100 * share:.0f} % of a body's radius: too large for Hertz's theory."
    )
    return [] if share < _OVERSIZE else [warning("oversize", text)]


def yield_warnings(conditions: Iterable[Mapping[str, RollingContact]]) -> Iterator[Notice]:
    """Warn if the highest pressure of any contact, in any of these conditions, is one at which steel yields."""
    peak, name = max((one.pressure, name) for contacts in conditions for name, one in contacts.items())
    if peak > YIELD_PRESSURE:
        yield warning(
            "yield",
            f"The {name} contact reaches {peak / 1e9:.3g} GPa, and hardened steel yields from about "
            f"{YIELD_PRESSURE / 1e9:.2g} GPa. The lives assume an elastic contact: lower the load.",
        )
