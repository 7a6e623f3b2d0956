"""[fatigue], [residual_study] and the RES files."""

import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES, Fatigue, FatigueReference, ResidualStress, ResidualStudy
from toro.errors import InputError
from toro.io.case.history import require_rising
from toro.io.case.keys import LEGACY_PROFILE, LIFE_KEYS, MAX_STUDY_COMBINATIONS, case_schema
from toro.io.case.reading import Reading
from toro.io.outputs import RESOLVED_CASE, SUMMARY, read_summary
from toro.io.settings import Settings, SettingsFile
from toro.io.tables.tables import read_table
from toro.notices import Notice, warning
from toro.physics.fatigue.criteria import Criterion

_DEEPEST, _COARSEST = 0.05, 0.004  # m; a residual stress profile beyond these is in mm or µm
_WEAKEST, _STRONGEST = 1e4, 1e10  # Pa; the peak of a profile below this is in MPa or GPa
_DOUBTFUL_DEPTH, _DOUBTFUL_STRESS = 0.015, 2e6  # m and Pa: possible, but more likely in mm, or in kPa or psi
_REFERENCE = "fatigue.reference"
STUDY_KEYS = tuple(f"residual_study.sigma_{axis}_mpa" for axis in "xyz")


def read_residual_stress(reading: Reading, body: str, number: int) -> ResidualStress | None:
    path = reading.input_file(f"{body}.residual_stress_file", f"RES{number}.dat")
    if path is None:
        return None
    profile, notes = reading.once(_read_profile, path)
    reading.notices += [*notes, *_doubtful_units(profile)]
    return profile


def _doubtful_units(profile: ResidualStress) -> Iterator[Notice]:
    """Warn of units that may be wrong, but not surely enough for a refusal."""
    stressed = np.flatnonzero(profile.stresses.any(axis=1))
    if not len(stressed):
        return
    if (end := profile.depths[: stressed[-1] + 2][-1]) > _DOUBTFUL_DEPTH:
        yield warning(
            "residual-depth-unit",
            f"{profile.source} has stress down to {1e3 * end:g} mm, deeper than any surface treatment reaches. "
            "Its depths are read as m: if they are in mm, multiply them by 1e-3.",
        )
    if (peak := np.abs(profile.stresses).max()) < _DOUBTFUL_STRESS:
        yield warning(
            "residual-stress-unit",
            f"{profile.source} has no stress above {peak / 1e6:g} MPa, too little to tell on the life. "
            "Its stresses are read as Pa: check their unit.",
        )


def _read_profile(path: Path) -> tuple[ResidualStress, tuple[Notice, ...]]:
    table = read_table(path, ("z", "σx", "σy", "σz", "τxy", "τyz", "τzx"))
    depths, stresses = table.values[:, 0].copy(), table.values[:, 1:].copy()
    if depths.min() < 0:
        raise InputError(
            f"{path}, line {table.lines[depths.argmin()]}: the depth is negative, {depths.min():g}. "
            "Depths count into the body, from 0 at its surface."
        )
    require_rising(path, table, "depth")
    if _is_too_deep(depths, stresses):
        unit, factor = ("mm", "1e-3") if depths[-1] <= 30 else ("µm", "1e-6")
        raise InputError(
            f"{path}, line {table.lines[-1]}: a depth of {depths[-1]:g} m can hardly be meant. "
            f"Depths must be in m: if these are in {unit}, multiply them by {factor}."
        )
    peaks = np.abs(stresses).max(axis=1)
    peak, line = peaks.max(), table.lines[peaks.argmax()]
    if 0 < peak < _WEAKEST or peak > _STRONGEST:
        remedy = "if these are in MPa, multiply them by 1e6" if peak < _WEAKEST else "check the exponents"
        raise InputError(
            f"{path}, line {line}: the largest stress is {peak:g} Pa, which can hardly be meant. "
            f"Stresses must be in Pa: {remedy}."
        )
    return ResidualStress(depths, stresses, path.name), table.notices


def _is_too_deep(depths: Array, stresses: Array) -> bool:
    """Tell whether the depths can only be in a smaller unit than m.

    A row far down may just hold a stress through the body: below rows as close as a real profile's,
    or within a metre if all rows are alike.
    """
    if (stresses == stresses[0]).all():
        return bool(depths[-1] > 1 and stresses.any())
    is_coarse = np.diff(depths).min() >= _COARSEST
    return bool(depths[-2] > _DEEPEST or (is_coarse and depths[-1] > _DEEPEST / 2))


def read_fatigue(reading: Reading) -> Fatigue:
    settings = reading.settings
    criterion = _criterion(settings)
    if criterion != settings["fatigue.criterion"]:
        reading.note(
            "legacy-criterion", f'Under the profile {LEGACY_PROFILE}, "max-shear" means "{criterion}".'
        )
    reference = _reference(reading) if settings.given(_REFERENCE) else None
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
    if (
        settings.changed("fatigue.criterion")
        and settings.given("fatigue.constant")
        and settings["stress.enabled"]
    ):
        reading.note(
            "constant-of-criterion",
            f'fatigue.constant must have been fitted under "{criterion}": an A for Mises stress gives lives '
            "that are wrong by orders of magnitude.",
        )
    named = replace(settings, values={**settings.values, "fatigue.criterion": criterion})
    return Fatigue(
        settings["fatigue.stress_exponent"],
        settings["fatigue.weibull_slope"],
        settings["fatigue.survival"],
        settings["fatigue.constant"],
        settings["fatigue.life_mcycles"],
        reference,
        reading.choose(Criterion, "fatigue.criterion", named),
        settings["fatigue.seed"],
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
        hint = f", such as {folder / 'out'}" if (folder / "out" / SUMMARY).is_file() else ""
        raise settings.error(
            _REFERENCE,
            f"names {folder}, which holds no {SUMMARY}. Name the output folder of a finished run{hint}.",
        )
    reading.files[_REFERENCE] = folder
    summary = reading.once(read_summary, folder)
    roller, disk = (_stored_number(summary, f"{body}_ih_integral") for body in BODY_NAMES)
    if roller is None or disk is None:
        raise settings.error(
            _REFERENCE, f"names {folder}, which has no life integrals. Run that case with stress enabled."
        )
    if (folder / RESOLVED_CASE).is_file():
        _compare_methods(reading, reading.once(_stored_settings, folder / RESOLVED_CASE))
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
    pairs = {
        name: (ours[name], theirs[name]) for name in ("fatigue.stress_exponent", "fatigue.weibull_slope")
    }
    differing = {name: pair for name, pair in pairs.items() if not math.isclose(*pair, rel_tol=1e-4)}
    if _criterion(ours) != _criterion(theirs):
        differing["fatigue.criterion"] = (_criterion(ours), _criterion(theirs))
    for name, (here, there) in differing.items():
        problem = f"is {here}, but {there} in the run that {_REFERENCE} names"
        if name == "fatigue.weibull_slope" and sum(map(ours.given, LIFE_KEYS)) == 2:
            reading.warn("reference-slope", f"{name} {problem}. Relative lives use {here}.")
        else:
            raise ours.error(name, f"{problem}, so their lives do not compare. Use the same in both.")
    if any(ours[name] != theirs[name] for name in ("stress.depth_step_um", "stress.layers")):
        reading.warn(
            "reference-layers",
            f"The run that {_REFERENCE} names took its life integral over other layers "
            "(stress.depth_step_um, stress.layers), which distorts relative lives and its A.",
        )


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
