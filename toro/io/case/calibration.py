"""A calibration as ``fatigue.reference``: the keys that its folder supplies, and the laws that give the bounds."""

import csv
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from toro.case import BODY_NAMES
from toro.errors import InputError
from toro.io.case.keys import LIFE_KEYS, case_schema
from toro.io.case.reading import Reading
from toro.io.outputs import CALIBRATED_LAWS, RESOLVED_CASE
from toro.io.settings import PlacedError, Settings, SettingsFile
from toro.io.tables.csv_rows import format_csv_row
from toro.io.tables.text import read_text
from toro.keys import format_value, listed
from toro.physics.fatigue.calibration import Calibration
from toro.physics.fatigue.criteria import Criterion

COMMAND = "calibrate"
SLOPE, EXPONENT, STRENGTH = (
    "fatigue.weibull_slope",
    "fatigue.stress_exponent",
    "fatigue.asperity_strength_mpa",
)
LIMITS = tuple(f"{body}.fatigue_limit_mpa" for body in BODY_NAMES)
# The field of Steel that each free key sets.
STEEL_FIELDS = {**dict.fromkeys(LIMITS, "limit"), EXPONENT: "exponent", STRENGTH: "strength"}
USUAL_SURVIVAL = 0.9
_SURVIVAL, _CONSTANT, _LIFE = LIFE_KEYS
_LAW_COLUMNS = ["weibull_slope", "log_constant"]
_SAME = 1e-4  # relative


@dataclass(frozen=True, eq=False)
class StoredCalibration:
    laws: Calibration
    free: list[str]
    settings: Settings  # of the tests' case, with the fitted values


def laws_text(laws: Calibration, free: list[str]) -> str:
    """Return the file of a calibration's laws. The ``free`` keys are in their own units."""
    keys = case_schema().by_name
    steels = [laws.steels[STEEL_FIELDS[key]][laws.steel_of] / keys[key].unit.in_si for key in free]
    rows = np.column_stack([*steels, laws.slopes, laws.log_constants]).tolist()
    return "".join(map(format_csv_row, [[*free, *_LAW_COLUMNS], *rows]))


def read_calibration(folder: Path) -> StoredCalibration:
    path, schema = folder / CALIBRATED_LAWS, case_schema()
    for name in (CALIBRATED_LAWS, RESOLVED_CASE):
        if not (folder / name).is_file():
            raise InputError(f"{folder} has lost its {name}. Run toro {COMMAND} again.")
    text = read_text(path)
    try:
        header, *rows = csv.reader(text.splitlines())
        free, table = header[:-2], np.array(rows, np.float64).T
        steels = {
            STEEL_FIELDS[key]: schema.by_name[key].unit.in_si * column
            for key, column in zip(free, table[:-2], strict=True)
        }
        if (
            header[-2:] != _LAW_COLUMNS
            or len(rows) < 3
            or not (np.isfinite(table).all() and table[-2].min() > 0)
        ):
            raise ValueError
    except (ValueError, KeyError, csv.Error):
        raise InputError(f"{path} is damaged. Run toro {COMMAND} again.") from None
    fitted = dict(zip([*free, SLOPE], table[:-1, 0].tolist(), strict=True))
    settings = SettingsFile(folder / RESOLVED_CASE, schema).settings(fitted)
    return StoredCalibration(Calibration.of_laws(steels, table[-2], table[-1]), free, settings)


def take_calibration(reading: Reading, stored: StoredCalibration, summary: dict[str, Any]) -> Calibration:
    """Make the calibration's keys the case's defaults, and refuse a case that gives them other values."""
    ours, theirs = reading.settings, stored.settings
    criterion = Criterion.choices[theirs["fatigue.criterion"]]
    names = ["fatigue.volume", "fatigue.criterion", *(key.name for key in criterion.keys().values())]
    names += [EXPONENT, SLOPE]
    if STRENGTH in stored.free or theirs["model.fine_roughness"]:
        names.append(STRENGTH)
    binding = {name: theirs.typed(name) for name in names}
    tested = [key for key, body in zip(LIMITS, BODY_NAMES, strict=True) if summary.get(f"{body}_specimens")]
    limits: dict[str, Any] = {}
    if criterion.needs_limit and tested:
        fitted = [key for key in stored.free if key in LIMITS]
        limits = {key: theirs.typed((fitted or [key if key in tested else tested[0]])[0]) for key in LIMITS}
        binding |= {key: limits[key] for key in tested}
    constant = math.exp(stored.laws.log_constants[0])
    if problems := list(_contradictions(ours, binding | {_CONSTANT: constant})):
        raise PlacedError(problems)
    survival = {} if ours.given(_LIFE) else {_SURVIVAL: USUAL_SURVIVAL}
    reading.settings = ours.with_defaults(limits | binding | survival)
    _warn_of_open_bounds(reading, stored.free, summary)
    roller, disk = (key not in limits or _has_limit(reading, key, limits[key]) for key in LIMITS)
    return replace(stored.laws, shares_limit=(roller, disk))


def _is_same(ours: Any, theirs: Any) -> bool:
    if isinstance(theirs, str) or theirs is None:
        return bool(ours == theirs)
    return bool(np.allclose(ours, theirs, rtol=_SAME, atol=0))


def _shown(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else format_value(value)


def _contradictions(ours: Settings, binding: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in binding.items():
        if ours.given(name) and not _is_same(ours.typed(name), value):
            yield (
                ours.where(name),
                f"{name} is {format_value(ours.typed(name))}, but the calibration that fatigue.reference names has "
                f"{_shown(value)}. Remove the key: the calibration supplies it.",
            )
    if ours.given(_SURVIVAL) and ours.given(_LIFE):
        yield (
            ours.where(_LIFE),
            f"{_LIFE} and {_SURVIVAL} together would solve for A, which the calibration that fatigue.reference "
            "names supplies. Remove one of them.",
        )


def _has_limit(reading: Reading, key: str, limit: Any) -> bool:
    """Tell whether a body is of the tested steel, and warn if it is not."""
    if is_same := _is_same(own := reading.settings.typed(key), limit):
        return is_same
    reading.warn(
        "reference-limit",
        f"{key} is {format_value(own)}, but the calibrated steel has {_shown(limit)}. Its A holds only for its own "
        "limit, so that body's life can be wrong by orders of magnitude. For one steel, remove the key.",
    )
    return False


def _warn_of_open_bounds(reading: Reading, free: list[str], summary: dict[str, Any]) -> None:
    names = {key: key for key in free} | {SLOPE: "weibull_slope"}
    unfixed = [
        key
        for key, name in names.items()
        if None in (summary.get(f"{name}_low"), summary.get(f"{name}_high"))
    ]
    if unfixed:
        reading.warn(
            "calibration-open",
            f"The calibration's tests do not fix {listed(unfixed, 'and')}. Rely on the bounds of these lives rather "
            "than on the lives, and read the calibration's own warnings.",
        )
