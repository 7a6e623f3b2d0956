"""[fatigue], [residual_study] and the RES files."""

import math
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toro.case import BODY_NAMES, Fatigue, FatigueReference, ResidualStudy
from toro.errors import InputError
from toro.io.case.calibration import COMMAND, read_calibration, take_calibration
from toro.io.case.geometry import read_geometry
from toro.io.case.history import read_history
from toro.io.case.keys import LEGACY_PROFILE, LIFE_KEYS, MAX_STUDY_COMBINATIONS, case_schema
from toro.io.case.reading import Reading
from toro.io.outputs import RESOLVED_CASE, SUMMARY, read_summary
from toro.io.settings import Settings, SettingsFile
from toro.physics.fatigue.criteria import Criterion

_TRACK_TOLERANCE = 0.05  # of a track's length, which changes a life by less
_REFERENCE, _VOLUME = "fatigue.reference", "fatigue.volume"
STUDY_KEYS = tuple(f"residual_study.sigma_{axis}_mpa" for axis in "xyz")


def read_fatigue(reading: Reading) -> Fatigue:
    """Read [fatigue]. A calibration adds to the reading's settings, so this comes before the bodies are read."""
    reference = _reference(reading) if reading.settings.given(_REFERENCE) else None
    settings, calibration = reading.settings, reference.calibration if reference else None
    criterion = _criterion(settings)
    if criterion != settings["fatigue.criterion"]:
        reading.note(
            "legacy-criterion", f'Under the profile {LEGACY_PROFILE}, "max-shear" means "{criterion}".'
        )
    given = [name for name in LIFE_KEYS if settings.given(name)]
    has_constant = reference is not None and any(reference.constants)
    if len(given) == 1 and not has_constant and settings["stress.enabled"]:
        others = " or ".join(name for name in LIFE_KEYS if name not in given)
        reading.note("no-life", f"{given[0]} alone gives no life: add {others}.")
    if reference and _sets_aside(settings["fatigue.constant"], reference):
        reading.warn(
            "constant-hides-reference",
            f"The lives use fatigue.constant, and not the other A of the run that {_REFERENCE} names. "
            f"To carry that run's calibration, remove fatigue.constant from the case.",
        )
    if settings.given("fatigue.constant") and settings["stress.enabled"]:
        _note_constant(reading, criterion)
    named = replace(settings, values={**settings.values, "fatigue.criterion": criterion})
    over_track = settings[_VOLUME] == "track"
    if Criterion.choices[criterion].shakes_down and not over_track:
        raise settings.error(
            "fatigue.criterion",
            f'is "{criterion}", which follows each point through the whole contact. Set {_VOLUME} = "track".',
        )
    return Fatigue(
        settings["fatigue.stress_exponent"],
        settings["fatigue.weibull_slope"],
        settings["fatigue.survival"],
        settings["fatigue.constant"],
        settings["fatigue.life_mcycles"],
        reference,
        reading.choose(Criterion, "fatigue.criterion", named),
        settings["fatigue.seed"],
        over_track,
        ("spectra" if calibration.steels else "integrals") if calibration else "",
    )


def _note_constant(reading: Reading, criterion: str) -> None:
    if reading.settings.changed("fatigue.criterion"):
        reading.note(
            "constant-of-criterion",
            f'fatigue.constant must have been fitted under "{criterion}": an A for Mises stress gives lives '
            "that are wrong by orders of magnitude.",
        )
    if reading.settings.changed(_VOLUME):
        reading.note(
            "constant-of-volume",
            f'fatigue.constant must have been fitted over the track\'s volume: an A for {_VOLUME} = "contact" '
            "gives lives that are far too short.",
        )


def _sets_aside(constants: tuple[float, float] | None, reference: FatigueReference) -> bool:
    """Tell whether a case's own constants hide different ones of its reference."""
    pairs = zip(constants, reference.constants, strict=True) if constants else ()
    return any(theirs and not math.isclose(ours, theirs, rel_tol=0.01) for ours, theirs in pairs)


def _criterion(settings: Settings) -> str:
    criterion: str = settings["fatigue.criterion"]
    return (
        "max-shear-toro" if (settings["profile"], criterion) == (LEGACY_PROFILE, "max-shear") else criterion
    )


def _reference(reading: Reading) -> FatigueReference:
    settings = reading.settings
    folder = settings.path(_REFERENCE)
    folder = folder.parent if folder.is_file() else folder
    if not (folder / SUMMARY).is_file():
        within = [folder / name for name in (COMMAND, "out") if (folder / name / SUMMARY).is_file()]
        hint = f", such as {within[0]}" if within else ""
        raise settings.error(
            _REFERENCE,
            f"names {folder}, which holds no {SUMMARY}. Name the output folder of a finished run or calibration{hint}.",
        )
    reading.files[_REFERENCE] = folder
    summary = reading.once(read_summary, folder)
    if summary.get("command") == COMMAND:
        stored = reading.once(read_calibration, folder)
        laws = take_calibration(reading, stored, summary)
        _compare_methods(reading, stored.settings)
        _compare_tracks(reading, stored.settings)
        constant = math.exp(laws.log_constants[0])
        return FatigueReference(None, (constant, constant), laws)
    roller, disk = (_stored_number(summary, f"{body}_ih_integral") for body in BODY_NAMES)
    if roller is None or disk is None:
        raise settings.error(
            _REFERENCE, f"names {folder}, which has no life integrals. Run that case with stress enabled."
        )
    if (folder / RESOLVED_CASE).is_file():
        theirs = reading.once(_stored_settings, folder / RESOLVED_CASE)
        _compare_methods(reading, theirs)
        _compare_limits(reading, theirs)
        _compare_tracks(reading, theirs)
    else:
        reading.warn(
            "reference-unchecked",
            f"{_REFERENCE} has no '{RESOLVED_CASE}', so its criterion and exponents could not be checked.",
        )
    constants = [_stored_number(summary, f"{body}_life_constant") or None for body in BODY_NAMES]
    return FatigueReference((roller, disk), (constants[0], constants[1]))


def _stored_number(summary: dict[str, Any], name: str) -> float | None:
    value = summary.get(name)
    return float(value) if isinstance(value, int | float) and 0 <= value < 1e308 else None


def _stored_settings(path: Path) -> Settings:
    return SettingsFile(path, case_schema()).settings()


def _compare_methods(reading: Reading, theirs: Settings) -> None:
    """Refuse a reference whose integrals mean something else than this case's."""
    ours = reading.settings
    numbers = ["fatigue.stress_exponent", "fatigue.weibull_slope"]
    numbers += [key.name for key in Criterion.choices[_criterion(ours)].keys().values()]
    pairs = {name: (ours[name], theirs[name]) for name in numbers if theirs[name] is not None}
    differing = {name: pair for name, pair in pairs.items() if not math.isclose(*pair, rel_tol=1e-4)}
    if _criterion(ours) != _criterion(theirs):
        differing["fatigue.criterion"] = (_criterion(ours), _criterion(theirs))
    if ours[_VOLUME] != theirs[_VOLUME]:
        differing[_VOLUME] = (ours[_VOLUME], theirs[_VOLUME])
    for name, (here, there) in differing.items():
        problem = f"is {here}, but {there} in the run that {_REFERENCE} names"
        if name == "fatigue.weibull_slope" and sum(map(ours.given, LIFE_KEYS)) == 2:
            reading.warn("reference-slope", f"{name} {problem}. Relative lives use {here}.")
        else:
            raise ours.error(name, f"{problem}, so their lives do not compare. Use the same in both.")
    for name in ("fatigue.asperity_strength_mpa", "roughness.cell_um"):
        if ours["model.fine_roughness"] and theirs["model.fine_roughness"] and ours[name] != theirs[name]:
            reading.warn(
                f"reference-{name}",
                f"{name} differs from that of the run that {_REFERENCE} names, which distorts relative lives and "
                "its A. Use the same in both.",
            )
    if any(ours[name] != theirs[name] for name in ("stress.depth_step_um", "stress.layers")):
        reading.warn(
            "reference-layers",
            f"The run that {_REFERENCE} names took its life integral over other layers "
            "(stress.depth_step_um, stress.layers), which distorts relative lives and its A.",
        )


def _compare_limits(reading: Reading, theirs: Settings) -> None:
    """Warn of a reference whose A belongs to another fatigue limit."""
    ours = reading.settings
    is_used = Criterion.choices[_criterion(ours)].needs_limit
    for name in (f"{body}.fatigue_limit_mpa" for body in BODY_NAMES):
        if is_used and ours[name] and theirs[name] and not np.allclose(ours[name], theirs[name], rtol=1e-4):
            reading.warn(
                "reference-limit",
                f"{name} is {ours.typed(name)}, but {theirs.typed(name)} in the run that "
                f"{_REFERENCE} names. "
                "Its A holds only for its own limit, so lives can be wrong by orders of magnitude. "
                "For one steel, use one limit.",
            )


def _compare_tracks(reading: Reading, theirs: Settings) -> None:
    """Warn of a reference whose A belongs to another length of track."""
    ours = reading.settings
    if ours[_VOLUME] == "track":
        return
    tracks = zip(BODY_NAMES, _track_radii(reading, ours), _track_radii(reading, theirs), strict=False)
    for body, here, there in tracks:
        if not math.isclose(here, there, rel_tol=_TRACK_TOLERANCE):
            reading.warn(
                "reference-track",
                f"The {body}'s track has a radius of {1e3 * here:.3g} mm, but {1e3 * there:.3g} mm in the run that "
                f"{_REFERENCE} names. The life integral leaves out the track's length, so this life is about "
                f"{(here / there) ** (1 / ours['fatigue.weibull_slope']):.2g} times what that steel would give. "
                f'Set {_VOLUME} = "track" in both.',
            )


def _track_radii(reading: Reading, settings: Settings) -> tuple[float, ...]:
    """Return the radius of the roller's track and the mean one of the disk's, as far as they are known."""
    radii: tuple[float, ...] = ()
    with suppress(InputError):  # a stored case's copy of its reference has no tPfuv.dat
        geometry = read_geometry(settings)
        radii = (geometry.rolling_radius,)
        tilts = read_history(Reading(settings, reading.once), geometry).points.tilt
        radii += (float(np.mean(geometry.track_radius(tilts))),)
    return radii if np.isfinite(radii).all() else ()


def read_study(settings: Settings) -> ResidualStudy | None:
    if not settings.given("residual_study"):
        return None
    counts = [_count(settings, name) for name in STUDY_KEYS]
    if math.prod(counts) > MAX_STUDY_COMBINATIONS:
        raise settings.error(
            "residual_study",
            f"has {math.prod(counts):,} combinations, and the limit is {MAX_STUDY_COMBINATIONS:,}. "
            "Take larger steps.",
        )
    axes = []
    for name, count in zip(STUDY_KEYS, counts, strict=True):
        first, _, step = settings[name] or (0.0, 0.0, 0.0)
        axes.append(tuple((np.round(first + step * np.arange(count), 3) + 0.0).tolist()))
    return ResidualStudy(*axes)


def _count(settings: Settings, name: str) -> int:
    first, last, step = settings[name] or (0, 0, 0)
    if first == last:
        return 1
    if (last - first) * step <= 0:
        raise settings.error(
            name, f"is {settings.typed(name)}, but it is [first, last, step], and that step never gets there."
        )
    return int(min((last - first) / step, 1e12) + 1e-9) + 1
