"""`toro size`: the life of planets on fixed axes round a sun or inside a ring (Rohn, Loewenthal and Coy)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from toro import quantities as common
from toro.calculators.calculator import AMOUNT, TRACTION, Answer, Calculator, elastic_keys, prefixed
from toro.calculators.contacts import (
    CONTACT_RESULTS,
    Roller,
    RollingContact,
    read_radius,
    require_fit,
    yield_warnings,
)
from toro.calculators.formulas.drive_life import Track, combined_life, mean_life
from toro.calculators.formulas.traction_map import TractionMap
from toro.calculators.lives import (
    FACTORS,
    LIFE_KEYS,
    Contacts,
    Operation,
    Service,
    adjusted_life,
    all_tracks,
    one_roller,
    rate_service,
)
from toro.calculators.measurements import read_measurements
from toro.errors import InputError
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import LENGTH, PATH, RADIUS, Alternatives, Choice, Either, Key, ListOf, Number, Record
from toro.physics.roots import boundary
from toro.quantities import (
    Quantity,
    each,
)
from toro.units import GPA, HOURS, KW, M_S, MM, MM3, N_M, RPM, N

_LOADS = ("load_n", "torque_nm", "power_kw")
_PEAKS = "operation.traction_file"
_PEAK_COLUMNS = [
    Key("speed_m_s", Number(at_least=0, at_most=1000), "", unit=M_S),
    Key("pressure_gpa", Number(at_least=0, at_most=20), "", unit=GPA),
    Key("peak_coefficient", TRACTION, ""),
]


# fmt: off
def _body_keys(body: str, along: float, across: float) -> list[Key]:
    return [
        Key(f"{body}.radius_x_mm", RADIUS, "the radius along the rolling direction; negative if concave", required=True,
            sample=along, unit=MM),
        Key(f"{body}.radius_y_mm", RADIUS, "the radius across the track; inf is flat",
            required=True, sample=across, unit=MM),
        Key(f"{body}.rolling_radius_mm", Number(at_least=-1e6, at_most=1e6, nonzero=True),
            "on a cone or disc, the distance from its axis to the contact", sample=abs(along), unit=MM),
        *elastic_keys(body, 207),
    ]


_KEYS = [
    Key("scale", Number(at_least=1e-4, at_most=1e4), "multiplies every length; solve for it to size the drive", 1),
    *_body_keys("sun", 12.5, 500),
    *_body_keys("planet", 25, 100),
    Key("planet.count", Number(whole=True, at_least=1, at_most=1000),
        "the number of planets; 1 gives a plain pair of rollers", 1),
    Key("planet.width_mm", LENGTH, "the length of the line of contact, where both bodies are flat", sample=10, unit=MM),
    *_body_keys("ring", -62.5, 500),
    Key("operation.speed_rpm", AMOUNT, "the speed of the sun, or of the ring where there is no sun",
        sample=10000, unit=RPM),
    Key("operation.load_n", AMOUNT, "the normal load on each contact", sample=1000, unit=N),
    Key("operation.torque_nm", AMOUNT, "the torque on that same body, in place of the load", sample=2.25, unit=N_M),
    Key("operation.power_kw", AMOUNT, "the power through the drive, in place of the load", sample=2.4, unit=KW),
    Key("operation.traction_coefficient", TRACTION,
        "the working traction coefficient, which gives the load for a torque", sample=0.06),
    Key(_PEAKS, PATH, "in its place, a CSV file of speed_m_s, pressure_gpa and peak_coefficient",
        sample="peaks.csv"),
    Key("operation.traction_margin", Number(at_least=0.01, at_most=1),
        "the share of that file's peak coefficient that is used", 0.75),
    *LIFE_KEYS,
    Key("life.k2", Either(Number(at_least=1, at_most=1e15), Choice(["exact", "fit"])),
        'the geometry factor: "exact", the paper\'s "fit", or a number', "exact"),
    Key("life.other_contacts",
        ListOf(Record([Key("life_hours", Number(at_least=1e-6, at_most=1e30), "L10", required=True, unit=HOURS),
                       Key("factors", FACTORS, "in place of life.factors")]), single=True),
        "known L10 lives, which count beside any rollers' lives; an entry's own factors replace life.factors",
        sample=[{"life_hours": 4040, "factors": [6, 1.85, 0.5]}]),
]
# fmt: on


@dataclass(frozen=True)
class _Drive:
    planet: Roller
    count: int
    centres: Mapping[str, Roller]  # the sun and the ring; the first is the one whose speed is given
    widths: Mapping[str, float | None]  # of those contacts that are lines
    k2: str | float
    peaks: TractionMap | None

    @property
    def input_radius(self) -> float:
        return next(iter(self.centres.values())).rolling_radius

    def needs(self, operation: Operation) -> list[Sequence[str]]:
        if "load_n" in operation.values or self.peaks:
            return [("speed_rpm",), _LOADS]
        return [("speed_rpm",), _LOADS, ("traction_coefficient", "traction_file")]

    def contacts(self, operation: Operation) -> Contacts:
        values = operation.values
        if "load_n" in values:
            return self._under(values["load_n"], operation)
        torque = values["torque_nm"] if "torque_nm" in values else values["power_kw"] / values["speed_rpm"]
        force = torque / (self.count * self.input_radius)
        if "traction_coefficient" in values:
            return self._under(force / values["traction_coefficient"], operation)

        def grips(load: float) -> bool:
            return load * (self.traction(operation, self._under(load, operation)) or 0) >= force

        assert self.peaks
        enough, too_little = (force / (values["traction_margin"] * peak) for peak in self.peaks.bounds)
        return self._under(boundary(grips, enough, too_little), operation)

    def traction(self, operation: Operation, contacts: Contacts) -> float | None:
        """Return the working traction coefficient. Of two contacts, the one with less grip decides."""
        if "traction_coefficient" in operation.values or not self.peaks:
            return operation.values.get("traction_coefficient")
        peak = min(self.peaks.peak(contact.speed, contact.pressure) for contact in contacts.values())
        return operation.values["traction_margin"] * peak

    def _under(self, load: float, operation: Operation) -> Contacts:
        return {
            name: RollingContact(
                roller=self.planet,
                disk=body,
                rollers=self.count,
                load=load,
                disk_rotation=operation.values["speed_rpm"] * self.input_radius / body.rolling_radius,
                disk_drives=place == 0,
                width=self.widths[name],
                k2=self.k2,
            )
            for place, (name, body) in enumerate(self.centres.items())
        }


def evaluate(reading: Reading) -> Answer:
    settings = reading.settings
    if not any(map(settings.given, ("sun", "planet", "ring"))) and settings.given("life.other_contacts"):
        idle = [key.name for key in _KEYS if not key.name.startswith("life.")]
        reading.unused(*idle, "life.k2", reason="there are no rollers, only life.other_contacts")
        return Answer(_system_results(settings, []))
    drive = _read_drive(reading)
    service = rate_service(reading, drive.needs, drive.contacts)
    _warn_of_service(reading, drive, service)
    results = _drive_results(drive, service) | _system_results(settings, all_tracks(service.tracks))
    for name, contact in service.contacts.items():
        results |= prefixed(name, contact.results())
        results[f"{name}_life_mcycles"] = adjusted_life(settings, [contact.cycles(contact.disk)])
        results[f"{name}_life_hours"] = adjusted_life(settings, service.tracks[name][:1])
    planet_cycles = [contact.cycles(contact.roller) for contact in service.contacts.values()]
    results["planet_life_mcycles"] = adjusted_life(settings, planet_cycles)
    results["planet_life_hours"] = adjusted_life(settings, one_roller(service.tracks))

    def cases() -> dict[str, str]:
        texts = {}
        for name, contact in service.contacts.items():
            if contact.width:
                reading.note("line-case", f"There is no {name}/toro.toml: `toro run` solves no line contact.")
            else:
                texts[f"{name}/toro.toml"] = contact.case_text(name, "size")
        return texts

    return Answer(results, cases)


def _drive_results(drive: _Drive, service: Service) -> dict[str, Any]:
    contacts = list(service.contacts.values())
    orbit = 2 * drive.planet.rolling_radius
    diameter = 2 * max(
        body.rolling_radius + (orbit if name == "sun" else 0) for name, body in drive.centres.items()
    )
    results = {
        "load_n": contacts[0].load,
        "cluster_diameter_m": diameter,
        "weight_index_m3": diameter**2 * max(contact.track_width for contact in contacts),
    }
    if traction := drive.traction(service.operation, service.contacts):
        torque = drive.count * traction * contacts[0].load * drive.input_radius
        results |= {
            "traction_coefficient": traction,
            "torque_nm": torque,
            "power_w": torque * contacts[0].disk_rotation,
        }
    return results


def _system_results(settings: Settings, tracks: list[Track]) -> dict[str, Any]:
    factors, others = settings["life.factors"], settings["life.other_contacts"] or ()
    plain = tracks + [Track(other["life_hours"]) for other in others]
    adjusted = [replace(track, life=track.life * math.prod(factors)) for track in tracks]
    adjusted += [Track(other["life_hours"] * math.prod(other["factors"] or factors)) for other in others]
    return {
        "system_life_hours": combined_life(adjusted, settings["life.survival"]),
        "unadjusted_life_hours": combined_life(plain),
        "mean_life_hours": mean_life(adjusted),
    }


def _read_drive(reading: Reading) -> _Drive:
    settings = reading.settings
    names = list(filter(settings.given, ("sun", "ring")))
    if not names:
        raise InputError(f"{settings.source}: there is no [sun] and no [ring]. Add one or both.")
    settings.require("planet.radius_x_mm", "planet.radius_y_mm", reason=f"the {names[0]} needs a planet")
    planet, centres = _read_body(settings, "planet"), {name: _read_body(settings, name) for name in names}
    widths: dict[str, float | None] = dict.fromkeys(names)
    for name in names:
        require_fit(settings, name, "planet", "x", line_remedy="")
        if settings.given("planet.width_mm") and 1 / centres[name].radius_y + 1 / planet.radius_y == 0:
            widths[name] = settings["scale"] * settings["planet.width_mm"]
        else:
            require_fit(settings, name, "planet", "y", line_remedy="Give planet.width_mm, or a crown.")
    if not any(widths.values()):
        reading.unused("planet.width_mm", reason="a line contact needs radius_y_mm = inf on both bodies")
    if all(widths.values()):
        reading.unused("life.k2", reason="a line contact has no such factor")
    drive = _Drive(
        planet, settings["planet.count"], centres, widths, settings["life.k2"], _read_peaks(reading)
    )
    _warn_of_layout(reading, drive)
    return drive


def _read_body(settings: Settings, name: str) -> Roller:
    along, across = (read_radius(settings, f"{name}.radius_{axis}_mm") for axis in "xy")
    rolling = f"{name}.rolling_radius_mm"
    if not settings.given(rolling) and (math.isinf(along) or (along < 0) != (name == "ring")):
        shape = "concave: give a negative radius" if name == "ring" else "convex: give a positive radius"
        raise settings.error(
            f"{name}.radius_x_mm",
            f"is {settings.typed(f'{name}.radius_x_mm')}, but a {name} is {shape}, or {rolling} for a cone or disc.",
        )
    lengths = along, across, abs(read_radius(settings, rolling) if settings.given(rolling) else along)
    along, across, radius = (settings["scale"] * length for length in lengths)
    return Roller(
        along, across, radius, settings[f"{name}.elastic_modulus_gpa"], settings[f"{name}.poisson_ratio"]
    )


def _read_peaks(reading: Reading) -> TractionMap | None:
    if not reading.settings.given(_PEAKS):
        reading.unused("operation.traction_margin", reason="it is a share of the peaks in a traction_file")
        return None
    table = read_measurements(reading, _PEAKS, _PEAK_COLUMNS)
    peaks = TractionMap.through(*(table.columns[column.name] for column in _PEAK_COLUMNS))
    if len(peaks.levels) > 1 and all(len(positions) == 1 for positions, _ in peaks.curves):
        raise InputError(
            f"{table.path}: no two rows share a pressure or a speed, so they form no curves. "
            "Give several speeds at each pressure."
        )
    return peaks


def _warn_of_layout(reading: Reading, drive: _Drive) -> None:
    """Say where plain cylinders of these radii could not be put together in one plane."""
    bodies = [drive.planet, *drive.centres.values()]
    if any(body.rolling_radius != abs(body.radius_x) for body in bodies):
        return
    planet = drive.planet.radius_x
    orbits = [abs(body.radius_x + planet) for body in drive.centres.values()]
    if not math.isclose(orbits[0], orbits[-1], rel_tol=0.01):
        reading.warn(
            "ring-radius",
            f"The planets touch both sun and ring only at a ring radius of {-1e3 * (orbits[0] + planet):.4g}"
            " mm. Both contacts are rated as given.",
        )
    if drive.count > 1 and orbits[0] * math.sin(math.pi / drive.count) < planet * (1 - 1e-9):
        text = f"{drive.count} planets of this size overlap, unless they run on separate tracks."
        reading.warn("planets-overlap", text)


def _warn_of_service(reading: Reading, drive: _Drive, service: Service) -> None:
    for name, contact in service.contacts.items():
        reading.notices += contact.warnings(name)
    reading.notices += yield_warnings(service.conditions)
    outside = [
        f"{contact.speed:.3g} m/s and {contact.pressure / 1e9:.3g} GPa"
        for operation, contacts in [(service.operation, service.contacts), *service.duty]
        for contact in contacts.values()
        if drive.peaks
        and "traction_coefficient" not in operation.values
        and not drive.peaks.covers(contact.speed, contact.pressure)
    ]
    if outside:
        reading.warn("outside-peaks", f"{outside[0]} lie outside {_PEAKS}, so the peak at its edge is taken.")


CALCULATOR = Calculator(
    "size",
    _KEYS,
    {
        "": "",
        "sun": "The central roller. There is a sun, a ring, or both.",
        "planet": "Equal rollers on fixed axes.",
        "ring": "In place of the sun, or with it. Both contacts of a planet carry the same load.",
        "operation": "A torque or a power needs a traction_coefficient or a traction_file.",
        "life": "Lundberg-Palmgren lives, with the constant of AISI 52100 steel.",
    },
    {
        "load_n": common.LOAD,
        "torque_nm": common.TORQUE,
        "power_w": common.POWER,
        "traction_coefficient": common.TRACTION_COEFFICIENT,
        "cluster_diameter_m": Quantity("Cluster diameter", MM),
        "weight_index_m3": Quantity("Weight index", MM3),
        **each(("system", "unadjusted", "mean"), {"life_hours": common.LIFE_HOURS}),
        **each(("sun", "ring"), CONTACT_RESULTS),
        **each(
            ("sun", "ring", "planet"), {"life_mcycles": common.LIFE_MCYCLES, "life_hours": common.LIFE_HOURS}
        ),
    },
    evaluate,
    solve_sample=("scale", [0.5, 3], "system_life_hours", 10000),
    alternatives=[
        Alternatives(tuple(f"operation.{name}" for name in _LOADS)),
        Alternatives(("operation.traction_coefficient", _PEAKS)),
    ],
    optional_tables=("sun", "planet", "ring"),
)
