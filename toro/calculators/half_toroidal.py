"""`toro half-toroidal`: the loading cam and the life of one cavity (Attia)."""

import math
from dataclasses import dataclass
from typing import Any

from toro import quantities as common
from toro.calculators.calculator import AMOUNT, TRACTION, Answer, Calculator, csv_text, elastic_keys, prefixed
from toro.calculators.contacts import CONTACT_RESULTS, Roller, RollingContact, handed_on, yield_warnings
from toro.calculators.formulas import loading_cam as cam
from toro.calculators.lives import (
    LIFE_KEYS,
    Contacts,
    Operation,
    Service,
    Tracks,
    adjusted_life,
    all_tracks,
    one_roller,
    rate_service,
    tracks_of,
)
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import LENGTH, Alternatives, Choice, Key, ListOf, Number
from toro.physics.geometry import Variator
from toro.physics.kinematics import OperatingPoint
from toro.quantities import Quantity, each
from toro.units import DEGREE, MM, N_M, RPM, N

RATIO_STEPS = 40  # across the range, in equal factors
_RATIO = Number(at_least=1e-3, at_most=1e3)
_LIMIT, _RANGE = "cam.max_traction_coefficient", "operation.speed_ratio_range"
_CASE_HEADER = """\
# The cavity of `toro half-toroidal`, for toro map, duty, run and traction. Set the keys marked SET THIS.
# For lives, add each body's fatigue_limit_mpa, and fatigue.survival and constant.
# The cam's lead allows for its friction. With several cavities on one cam, multiply it by their number.
# [operation] is the input contact, and its tilt is the calculator's less the half cone angle."""
_NEEDS = (("torque_nm",), ("speed_rpm",), ("tilt_deg", "speed_ratio"))

# fmt: off
_KEYS = [
    Key("variator.radius_mm", LENGTH, "the cavity's radius r0", required=True, unit=MM),
    Key("variator.aspect_ratio", Number(at_least=1e-3, at_most=100),
        "k0, the distance from the axis to the cavity's edge, divided by r0",
        required=True),
    Key("variator.half_cone_angle_deg", Number(at_least=1, at_most=90),
        "the angle θ from a roller's axis to its contacts",
        required=True, unit=DEGREE),
    Key("variator.rollers", Number(whole=True, at_least=1, at_most=100), "the number of rollers in the cavity",
        required=True),
    Key("roller.crown_ratio", Number(at_least=1e-3, below=1), "KR, the crown radius divided by r0", required=True),
    *elastic_keys("roller", 210),
    *elastic_keys("disk", 210),
    Key(_LIMIT, TRACTION,
        "the highest traction coefficient that may be required; it sizes the cam's lead, and exceeding it gets a "
        "warning", sample=0.095),
    Key("cam.lead_mm", LENGTH, "for an existing cam, its axial travel in one turn", sample=30, unit=MM),
    Key("cam.friction", Number(at_least=0, at_most=1), "the cam's friction coefficient, which lowers the axial force",
        0),
    Key("cam.radius_mm", LENGTH, "the radius at which the cam acts; needed with friction", sample=40, unit=MM),
    Key("operation.torque_nm", AMOUNT, "the torque on this cavity's input disk", sample=70, unit=N_M),
    Key("operation.speed_rpm", AMOUNT, "the speed of the input disk", sample=2000, unit=RPM),
    Key("operation.tilt_deg", Number(at_least=1e-3, below=180), "the rollers' tilt φ, which equals θ at a ratio of 1",
        sample=60,
        unit=DEGREE),
    Key("operation.speed_ratio", _RATIO, "the output speed divided by the input speed, in place of the tilt", sample=1),
    Key(_RANGE, ListOf(_RATIO, 2, 2), "the range of ratios that ratio.csv and the worst_ results cover", [0.5, 2]),
    *LIFE_KEYS,
    Key("life.ellipse", Choice(["exact", "fit"]),
        "whether the contact ellipse is Hertz's exact one, or the paper's linear fit", "exact"),
]
# fmt: on

_SIDE_RESULTS = {
    "track_radius_m": common.TRACK_RADIUS,
    "traction_coefficient": common.TRACTION_COEFFICIENT,
    "spin_fraction": Quantity("Spin fraction"),
    **CONTACT_RESULTS,
    **each(["disk"], {"life_mcycles": common.LIFE_MCYCLES, "life_hours": common.LIFE_HOURS}),
}
_RESULTS = {
    "tilt_rad": common.TILT,
    "speed_ratio": common.SPEED_RATIO,
    "cam_lead_m": Quantity("Cam lead", MM),
    "peak_demand_tilt_rad": Quantity("Peak demand tilt", DEGREE),
    "axial_force_n": Quantity("Axial force", N),
    "load_n": common.LOAD,
    **each(["roller"], {"track_radius_m": common.TRACK_RADIUS, "life_hours": common.LIFE_HOURS}),
    **each(["system"], {"life_hours": common.LIFE_HOURS}),
    **each(["worst"], {"speed_ratio": common.SPEED_RATIO, "life_hours": common.LIFE_HOURS}),
    **each(("input", "output"), _SIDE_RESULTS),
}


@dataclass(frozen=True)
class _Design:
    """Its tilts are the paper's: the variator's own plus the half cone angle."""

    settings: Settings
    cavity: Variator
    roller: Roller
    lead: float
    arm: float  # the cam's torque over its axial force

    def tilt(self, operation: Operation) -> float:
        tilt = self._asked_tilt(operation)
        if self.overlaps(tilt):
            raise self.settings.error(
                "variator.rollers",
                f"is {self.cavity.rollers}, and so many overlap at a tilt of {math.degrees(tilt):.4g}°. Take "
                "fewer, or raise variator.aspect_ratio.",
            )
        return tilt

    def _asked_tilt(self, operation: Operation) -> float:
        cavity, values = self.cavity, operation.values
        if "tilt_deg" in values:
            if values["tilt_deg"] >= 2 * cavity.half_cone_angle * (1 - 1e-12):
                raise operation.error(
                    "tilt_deg",
                    f"is {math.degrees(values['tilt_deg']):g}, where the roller has left the output disk. Keep it "
                    f"below twice the half cone angle, {2 * math.degrees(cavity.half_cone_angle):g}.",
                )
            return values["tilt_deg"]
        if not self.reaches(values["speed_ratio"]):
            raise operation.error(
                "speed_ratio",
                f"is {values['speed_ratio']:g}, but {self.reach}. Change it, or the cavity's shape.",
            )
        return self.tilt_at(values["speed_ratio"])

    def tilt_at(self, ratio: float) -> float:
        return float(self.cavity.tilt_at(ratio)) + self.cavity.half_cone_angle

    def ratio_at(self, tilt: float) -> float:
        return float(self.cavity.speed_ratio(tilt - self.cavity.half_cone_angle))

    def overlaps(self, tilt: float) -> bool:
        return self.cavity.rollers_overlap(tilt - self.cavity.half_cone_angle)

    @property
    def highest_ratio(self) -> float:
        """The ratio at which the output contact would reach the cavity's inner edge. The lowest is 1 over it."""
        return self.ratio_at(2 * self.cavity.half_cone_angle)

    def reaches(self, ratio: float) -> bool:
        return max(ratio, 1 / ratio) < self.highest_ratio * (1 - 1e-9)

    @property
    def reach(self) -> str:
        return f"this cavity reaches only from {1 / self.highest_ratio:.4g} to {self.highest_ratio:.4g}"

    def contacts(self, operation: Operation, tilt: float | None = None) -> Contacts:
        cavity, settings = self.cavity, self.settings
        tilt = self.tilt(operation) if tilt is None else tilt
        material = settings["disk.elastic_modulus_gpa"], settings["disk.poisson_ratio"]
        tilts = cavity.contact_tilts(tilt - cavity.half_cone_angle)
        radii, curvatures = cavity.track_radius(tilts), cavity.disk_curvatures(tilts)[0].tolist()
        turning = OperatingPoint(0, tilts, radii, 0, 1)  # at a rotation of 1, without creep
        spins = cavity.spin(turning).tolist()
        return {
            name: RollingContact(
                roller=self.roller,
                disk=Roller(
                    1 / curvature if curvature else math.inf, -cavity.cavity_radius, radius, *material
                ),
                rollers=cavity.rollers,
                load=cam.contact_load(cavity, operation.values["torque_nm"] / self.arm, tilt),
                disk_rotation=operation.values["speed_rpm"] * float(radii[0]) / radius,
                disk_drives=name == "input",
                spin_fraction=spin,
                fitted=settings["life.ellipse"] == "fit",
            )
            for name, radius, curvature, spin in zip(
                ("input", "output"), radii.tolist(), curvatures, spins, strict=True
            )
        }

    def case_text(self, operation: Operation) -> str:
        """Return the whole cavity as a toro.toml, whose operating point is the input contact's."""
        cavity, contact = self.cavity, self.contacts(operation)["input"]
        materials = (
            f"{body}.{name}"
            for body in ("roller", "disk")
            for name in ("elastic_modulus_gpa", "poisson_ratio")
        )
        values = {
            "variator.height_mm": cavity.height,
            "variator.radius_mm": cavity.cavity_radius,
            "variator.rollers": cavity.rollers,
            "variator.half_cone_angle_deg": cavity.half_cone_angle,
            "clamp.cam_lead_mm": 2 * math.pi * self.arm,
            "roller.radius_y_mm": cavity.roller_radius_y,
            **{name: float(self.settings[name]) for name in materials},
            "operation.load_n": contact.load,
            "operation.tilt_deg": self.tilt(operation) - cavity.half_cone_angle,
            "operation.disk_speed_rad_s": contact.disk_rotation,
        }
        return handed_on(_CASE_HEADER, values, "variator", disk_drives=True)

    def results(self, operation: Operation, tilt: float, tracks: Tracks) -> dict[str, Any]:
        """Return the results at one tilt, with hours from ``tracks``."""
        cavity, settings, contacts = self.cavity, self.settings, self.contacts(operation, tilt)
        results = {
            "tilt_rad": tilt,
            "speed_ratio": self.ratio_at(tilt),
            "cam_lead_m": self.lead,
            "peak_demand_tilt_rad": cam.peak_demand_tilt(cavity),
            "axial_force_n": operation.values["torque_nm"] / self.arm,
            "load_n": contacts["input"].load,
            "roller_track_radius_m": cavity.rolling_radius,
            "roller_life_hours": adjusted_life(settings, one_roller(tracks)),
            "system_life_hours": adjusted_life(settings, all_tracks(tracks)),
        }
        for name, contact in contacts.items():
            own = {
                "track_radius_m": contact.disk.rolling_radius,
                "traction_coefficient": cam.traction_demand(cavity, self.arm, tilt),
                "spin_fraction": contact.spin_fraction,
                "disk_life_mcycles": adjusted_life(settings, [contact.cycles(contact.disk)]),
                "disk_life_hours": adjusted_life(settings, tracks[name][:1]),
            }
            results |= prefixed(name, own | contact.results())
        return results


def evaluate(reading: Reading) -> Answer:
    variator = _read_variator(reading)
    service = rate_service(reading, lambda _: _NEEDS, variator.contacts)
    point, tilts = service.operation, _tilts_in_range(reading, variator)
    in_range = {ratio: variator.contacts(point, tilt) for ratio, tilt in tilts.items()}
    tracks = {ratio: tracks_of(contacts) for ratio, contacts in in_range.items()}
    lives = {ratio: adjusted_life(reading.settings, all_tracks(found)) for ratio, found in tracks.items()}
    worst = {}
    if lives:
        worst = {
            "worst_speed_ratio": min(lives, key=lives.__getitem__),
            "worst_life_hours": min(lives.values()),
        }
    for name, contact in service.contacts.items():
        reading.notices += contact.warnings(name)
    reading.notices += yield_warnings([*service.conditions, *in_range.values()])
    _warn_of_slip(reading, variator, service, list(tilts.values()))

    def files() -> dict[str, str]:
        names = ["speed_ratio", *(name for name in _RESULTS if name != "speed_ratio")]
        rows = [
            variator.results(point, tilt, tracks[ratio]) | worst | {"speed_ratio": ratio}
            for ratio, tilt in tilts.items()
        ]
        cases = {
            f"{name}/toro.toml": one.case_text(name, "half-toroidal")
            for name, one in service.contacts.items()
        }
        cases["variator/toro.toml"] = variator.case_text(point)
        return {"ratio.csv": csv_text(names, (map(row.get, names) for row in rows)), **cases}

    return Answer(variator.results(point, variator.tilt(point), service.tracks) | worst, files)


def _read_variator(reading: Reading) -> _Design:
    settings = reading.settings
    radius = settings["variator.radius_mm"]
    cavity = Variator(
        roller_radius_x=radius,
        roller_radius_y=radius * settings["roller.crown_ratio"],
        height=radius * (1 + settings["variator.aspect_ratio"]),
        cavity_radius=radius,
        rollers=settings["variator.rollers"],
        half_cone_angle=settings["variator.half_cone_angle_deg"],
    )
    roller = Roller(
        cavity.roller_radius_x,
        cavity.roller_radius_y,
        cavity.rolling_radius,
        settings["roller.elastic_modulus_gpa"],
        settings["roller.poisson_ratio"],
    )
    if not settings.given("cam.lead_mm"):
        settings.require(_LIMIT, reason="there is no cam.lead_mm either")
    if settings["cam.friction"]:
        settings.require("cam.radius_mm", reason="cam.friction needs it")
    else:
        reading.unused("cam.radius_mm", reason="the cam has no friction")
    lead = settings["cam.lead_mm"] or cam.cam_lead(cavity, settings[_LIMIT])
    arm = cam.torque_arm(lead, settings["cam.friction"], settings["cam.radius_mm"] or math.inf)
    if arm == math.inf:
        raise settings.error(
            "cam.friction", "locks a cam this steep, so it gives no force. Enlarge cam.radius_mm."
        )
    return _Design(settings, cavity, roller, lead, arm)


def _tilts_in_range(reading: Reading, variator: _Design) -> dict[float, float]:
    """Return the tilt at each ratio of the range that the cavity reaches."""
    low, high = reading.settings[_RANGE]
    if low > high:
        raise reading.settings.error(_RANGE, f"is [{low:g}, {high:g}], but it is [low, high]. Swap them.")
    ratios = [float(f"{low * (high / low) ** (step / RATIO_STEPS):.12g}") for step in range(RATIO_STEPS + 1)]
    reached = list(filter(variator.reaches, ratios))
    if reached != ratios:
        covered = f"cover {reached[0]:.4g} to {reached[-1]:.4g}" if reached else "are empty"
        reading.warn(
            "ratio-out-of-reach",
            f"{_RANGE} is [{low:g}, {high:g}], but {variator.reach}. The worst_ results and ratio.csv {covered}.",
        )
    tilts = {ratio: variator.tilt_at(ratio) for ratio in reached}
    if any(map(variator.overlaps, tilts.values())):
        reading.warn(
            "rollers-overlap",
            f"The rollers overlap at some ratios of {_RANGE}. Take fewer, or raise variator.aspect_ratio.",
        )
    return tilts


def _warn_of_slip(reading: Reading, variator: _Design, service: Service, tilts: list[float]) -> None:
    cavity, limit = variator.cavity, reading.settings[_LIMIT]
    used = tilts + [variator.tilt(row) for row in (service.operation, *(row for row, _ in service.duty))]
    if not limit or not (above := cam.tilts_above(cavity, variator.arm, limit)):
        return
    first, last = max(above[0], min(used)), min(above[1], max(used))
    if first <= last:
        highest = cam.traction_demand(
            cavity, variator.arm, min(max(cam.peak_demand_tilt(cavity), first), last)
        )
        reading.warn(
            "cam-demand",
            f"The cam demands a traction coefficient of up to {highest:.4g}, above {_LIMIT} = {limit:g}, at speed "
            f"ratios from {variator.ratio_at(first):.3g} to {variator.ratio_at(last):.3g} (tilts of "
            f"{math.degrees(first):.1f}° to {math.degrees(last):.1f}°). It may slip there: shorten its lead.",
        )


CALCULATOR = Calculator(
    "half-toroidal",
    _KEYS,
    {
        "variator": "One cavity.",
        "roller": "The power rollers.",
        "disk": "Both disks.",
        "cam": "The loading cam. It needs a max_traction_coefficient, a lead_mm, or both.",
        "operation": "A torque, a speed, and a tilt or a speed ratio.",
        "life": "Lundberg-Palmgren lives, with the constant of AISI 52100 steel.",
    },
    _RESULTS,
    evaluate,
    solve_sample=("variator.radius_mm", [20, 80], "worst_life_hours", 5000),
    alternatives=[Alternatives(("operation.tilt_deg", "operation.speed_ratio"))],
)
