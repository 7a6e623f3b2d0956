"""The track whose inclusions are assessed, and the shear under it: from Hertz, or from a solved case."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toro.calculators.contacts import Roller, ellipse_of, oversize_warnings, read_radius, require_fit
from toro.calculators.formulas.rolling_shear import ShearProfile, hertz_profile, solved_shear
from toro.calculators.measurements import displaced
from toro.case import BODY_NAMES
from toro.io.case.reading import Reading
from toro.notices import Notice

_RUN = "stress.run"


@dataclass(frozen=True)
class StressedTrack:
    shear: ShearProfile
    semi_axes: tuple[float, float]
    traction: float  # its coefficient
    radius: float  # from the body's axis
    curvature: float  # 1/R of the body along the track
    warnings: tuple[Notice, ...] = ()


def read_track(reading: Reading) -> StressedTrack:
    settings = reading.settings
    names = [
        key.name for key in settings.schema.keys if key.name.startswith(("roller.", "disk.", "operation."))
    ]
    if not settings.given(_RUN):
        settings.require(*names, reason=f"there is no {_RUN} either")
        reading.unused("stress.body", reason=f"it names a body of {_RUN}")
        return _hertz_track(reading)
    for name in displaced(reading, _RUN, names):
        raise settings.error(
            name, f"cannot be given with {_RUN}, whose case has the bodies and the load. Keep one."
        )
    folder = settings.path(_RUN)
    reading.resolved[_RUN] = str(folder.resolve())  # its fields are too large to copy
    return reading.once(_solved_track, folder, BODY_NAMES.index(settings["stress.body"]))


def _hertz_track(reading: Reading) -> StressedTrack:
    settings = reading.settings

    def body(name: str) -> Roller:
        along, across = (read_radius(settings, f"{name}.radius_{axis}_mm") for axis in "xy")
        material = settings[f"{name}.elastic_modulus_gpa"], settings[f"{name}.poisson_ratio"]
        return Roller(along, across, abs(along), *material)

    roller, disk = map(body, BODY_NAMES)
    if math.isinf(roller.radius_x):
        raise settings.error(
            "roller.radius_x_mm", "is inf, so its track has no end. Give the roller's radius."
        )
    for axis in "xy":
        require_fit(settings, "roller", "disk", axis, line_remedy="Give one body a crown.")
    contact = ellipse_of(roller, disk, settings["operation.load_n"])
    traction = settings["operation.traction_coefficient"]
    return StressedTrack(
        hertz_profile(contact, traction),
        (contact.semi_axis_x, contact.semi_axis_y),
        traction,
        roller.rolling_radius,
        1 / roller.radius_x,
        tuple(oversize_warnings("The contact", contact, roller, disk)),
    )


def _solved_track(folder: Path, body: int) -> StressedTrack:
    """Return the largest shear of all the times that a run wrote, with the contact of its highest load."""
    from toro.calculators.stored_loads import read_stored_loads

    geometry, instants = read_stored_loads(folder, body)
    heaviest = max(instants, key=lambda instant: instant.load)
    short = min(heaviest.semi_axes)
    depths = short * np.concatenate([np.geomspace(1e-3, 0.1, 24)[:-1], np.geomspace(0.1, 5, 64)])
    shears = np.max([solved_shear(one.grid, one.fields, one.semi_axes, depths) for one in instants], axis=0)
    forward, backward = sorted(shears, key=np.max, reverse=True)
    pressure, along, _ = (float(field.sum()) for field in heaviest.fields)
    roller_curvature = 1 / geometry.roller_radius_x
    warning = (
        f"{folder} holds fields at {len(instants)} times. Each depth takes its largest shear of them all, as if that "
        f"came every turn, at the highest load, {heaviest.load:g} N."
    )
    return StressedTrack(
        ShearProfile(heaviest.load, depths, forward, backward),
        heaviest.semi_axes,
        abs(along) / pressure,
        geometry.track_radius(heaviest.tilt) if body else geometry.rolling_radius,
        geometry.curvatures(heaviest.tilt)[0] - roller_curvature if body else roller_curvature,
        (Notice("heaviest-instant", warning),) if len(instants) > 1 else (),
    )
