"""The case's [variator] or [rig] and its [clamp], and whether its bodies meet in a contact that can be solved."""

import math
from collections.abc import Iterator

from toro.case import Case, History
from toro.errors import InputError
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.notices import Notice, warning
from toro.physics.clamp import Clamp
from toro.physics.geometry import CONTACT_LENGTH, HALF_CONE, RADIUS_KEYS, Geometry, Variator

_SMALLEST, _LARGEST = 1e-6, 1e6  # m, of a finite radius
_CRUSHING_PRESSURE = 10e9  # Pa; twice what the hardest bearing steel takes
_SHORT_LINE = 3  # a line contact's length over its width
_LEAST_LOAD = 1e-30  # N; the Hertz solution underflows on its way to zero


def read_geometry(settings: Settings) -> Geometry:
    tables = list(filter(settings.given, Geometry.choices))
    if len(tables) > 1:
        raise settings.error(
            tables[1], f"and {tables[0]} cannot be given together. Keep one of the two tables."
        )
    for name in (key.name for key in RADIUS_KEYS if settings.given(key.name)):
        if not (_SMALLEST <= abs(settings[name]) <= _LARGEST or math.isinf(settings[name])):
            raise settings.error(
                name, f"is {settings.typed(name)}, which no part has. Give mm, or inf for a flat."
            )
    if not tables:
        needed = (key.name for key in Variator.keys().values() if key.required)
        settings.require(*needed, reason="there is no [rig] either")
    chosen: type[Geometry] = Geometry.choices[tables[0]]
    for other in Geometry.choices.values():
        for key in other.keys().values():
            if settings.given(key.name) and key not in chosen.keys().values():
                raise settings.error(
                    key.name, f"is for a [{other.name}], and this is a [{chosen.name}]. Remove it."
                )
    return settings.build(chosen)


def read_clamp(reading: Reading, geometry: Geometry) -> Clamp | None:
    settings = reading.settings
    if not settings.given("clamp"):
        return None
    if len(geometry.contact_tilts(0.0)) != 2:
        raise settings.error("clamp", f"is for a [variator], and this is a [{geometry.name}]. Remove it.")
    reading.note(
        "clamp", "[clamp] sets the load in toro duty and toro map. Here the operating point gives it."
    )
    return settings.build(Clamp)


def check_tilts(geometry: Geometry, history: History, settings: Settings) -> None:
    """Refuse a tilt at which there is no point contact. Its two extremes decide."""
    tilts = history.points.tilt
    for row in (int(tilts.argmin()), int(tilts.argmax())):
        tilt, key = float(tilts[row]), "operation.tilt_deg"
        place = f"{settings.where(key)}: {key}" if settings.given(key) else f"{history.where(row)}: the tilt"
        start = f"{place} is {math.degrees(tilt):g}°, where"
        if geometry.track_radius(tilt) <= 0:
            raise InputError(
                f"{start} the contact lies on or beyond the disk's axis. "
                "Reduce the tilt, or check variator.height_mm and variator.radius_mm."
            )
        if isinstance(geometry, Variator) and geometry.is_half_toroidal and not geometry.reaches(tilt):
            raise InputError(
                f"{start} the roller has left one of its disks. The tilt is 0 at a ratio of 1, and stays below "
                f"{HALF_CONE.name} either way."
            )
        if geometry.curvatures(tilt)[0] <= 0:
            raise InputError(
                f"{start} the disk curves more tightly than the roller along the track. "
                "Reduce the tilt or roller.radius_x_mm."
            )


def check_line_motion(case: Case, settings: Settings) -> None:
    """Refuse sliding along a line contact, which would need its ends."""
    sliding = case.history.points.side_speed != 0
    if case.geometry.contact_length and sliding.any():
        key = "operation.side_speed_m_s"
        row = case.history.where(int(sliding.argmax()))
        place = f"{settings.where(key)}: {key}" if settings.given(key) else f"{row}: the side speed"
        raise InputError(
            f"{place} is not 0, but the cylinders of {CONTACT_LENGTH.name} move only along the track. "
            "Set it to 0, or give one body a crown in place of that key."
        )


def check_contact_size(case: Case, settings: Settings) -> None:
    """Refuse a contact, at the highest load, that is larger than the bodies that make it."""
    point = case.history.heaviest
    if point.load < _LEAST_LOAD:
        return
    contact = case.contact(point)
    for axis, semi_axis in (("x", contact.semi_axis_x), ("y", contact.semi_axis_y)):
        for name in filter(settings.given, (f"roller.radius_{axis}_mm", f"disk.radius_{axis}_mm")):
            if semi_axis >= abs(settings[name]):
                raise settings.error(
                    name,
                    f"is {settings.typed(name)}, but at {point.load:g} N the contact's semi-axis would be "
                    f"{1e3 * semi_axis:.3g} mm, larger than the body. Check that radii are in mm, moduli in "
                    "GPa and the load in N, and that the crown does not fit the other body too closely.",
                )


def geometry_warnings(case: Case) -> Iterator[Notice]:
    """Warn, before anything is solved, of a machine that a slip of the keyboard explains best."""
    yield from case.geometry.warnings(case.history.points.tilt)
    point = case.history.heaviest
    if point.load < _LEAST_LOAD:
        return
    contact = case.contact(point)
    if contact.is_line and contact.semi_axis_y < _SHORT_LINE * contact.semi_axis_x:
        yield warning(
            "short-line",
            f"The line contact is {2e3 * contact.semi_axis_y:.3g} mm long and {2e3 * contact.semi_axis_x:.3g} mm wide, "
            f"too short for its ends to be left out. Check {CONTACT_LENGTH.name} and the load.",
        )
    if (pressure := contact.peak_pressure) > _CRUSHING_PRESSURE:
        yield warning(
            "crushing",
            f"A Hertz pressure of {pressure / 1e9:.3g} GPa would crush any steel, and its film may never "
            "converge. Check that radii are in mm, moduli in GPa and the load in N.",
        )
