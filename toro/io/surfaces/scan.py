"""A map of heights as a file gives it, the units it may be in, and what a real one can look like."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.errors import InputError
from toro.notices import Notice
from toro.physics.surface.levelling import levelled

UNITS = {"m": 1.0, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
# A file's header may name these too.
_SIZES = UNITS | {"cm": 1e-2, "Å": 1e-10, "pm": 1e-12, "in": 25.4e-3, "mil": 25.4e-6, "uin": 25.4e-9}
MAX_POINTS = 20_000_000
MAX_MISSING_SHARE = 0.8

# Outside these, a running surface can only have been read in the wrong unit.
_WIDEST_SPACING = 1.001e-3
_SMALLEST_PATCH = 0.5e-6
_HIGHEST_RMS = 100e-6
_SMALLEST_RANGE = 0.5e-12
_STEEPEST_MEDIAN_SLOPE = 1.0
_TYPICAL_SPACING = 2e-6
_TYPICAL_RMS = 0.2e-6

_SPELLINGS = {"µm": "um", "μm": "um", "micron": "um", "microns": "um"}
_HOW_TO_GIVE = '--unit {0}, or unit = "{0}" beside the file\'s name in a case'


@dataclass(frozen=True, eq=False)
class Scan:
    """Heights of shape (nodes_x, nodes_y), NaN where missing, and their spacings.

    ``stated_units`` are those that the file names for positions and for heights, with "" where it names
    none. With a ``default_unit``, the format has a unit that the file itself does not name.
    """

    heights: Array
    spacing_x: float
    spacing_y: float
    kind: str
    stated_units: tuple[str, str] = ("", "")
    default_unit: str | None = None
    notices: tuple[Notice, ...] = ()

    @property
    def missing(self) -> int:
        return int(np.isnan(self.heights).sum())


def unit_name(text: str) -> str:
    name = text.strip().lower()
    return _SPELLINGS.get(name, name)


def parse_units(text: str) -> tuple[str, str]:
    """Return the units of positions and heights, from one name or from two with a comma between."""
    names = [unit_name(part) for part in text.split(",")]
    if len(names) > 2 or not set(names) <= UNITS.keys():
        raise InputError(
            f"unit {text!r} is not known. Give one of {', '.join(UNITS)}; "
            "or two, such as mm,um, for the positions and then the heights."
        )
    return names[0], names[-1]


def check_size(path: Path, nodes_x: int, nodes_y: int) -> None:
    if nodes_x * nodes_y > MAX_POINTS:
        raise InputError(
            f"{path}: a map of {nodes_x} × {nodes_y} points is over the limit of {MAX_POINTS:,}. "
            "Crop it, or export it at a wider spacing."
        )


def check_coverage(path: Path, present: int, points: int) -> None:
    if present < 3:
        raise InputError(f"{path}: {present} heights are too few for a surface. Give at least 3.")
    if 1 - present / points > MAX_MISSING_SHARE:
        raise InputError(
            f"{path}: only {present:,} of the map's {points:,} points have a height, and at most "
            f"{MAX_MISSING_SHARE:.0%} may be missing. Crop the map to the part that was measured."
        )


def choose_units(path: Path, scan: Scan, asked: tuple[str, str] | None) -> tuple[str, str]:
    """Return the units of positions and heights, from the file or from the user."""
    stated = scan.stated_units
    if all(stated):
        if asked and asked != stated:
            raise InputError(
                f"{path}: the file gives its unit as {_joined(stated)}, which clashes with the "
                f"{_joined(asked)} that was asked for. Leave the unit out."
            )
        return stated
    if any(stated):
        return _completed_units(path, scan, asked)
    if asked:
        return asked
    if scan.default_unit:
        return scan.default_unit, scan.default_unit
    likely = _nearest_unit(scan.spacing_x, _TYPICAL_SPACING)
    raise InputError(
        f"{path}: the file does not give its unit. Name it ({', '.join(UNITS)}), for example with "
        f"{_HOW_TO_GIVE.format(likely)}. If the heights have a unit of their own, give both, as in mm,um."
    )


def _completed_units(path: Path, scan: Scan, asked: tuple[str, str] | None) -> tuple[str, str]:
    """Return the units of a file that names only that of its positions, or only that of its heights."""
    stated = scan.stated_units
    known = 0 if stated[0] else 1
    other = asked[1 - known] if asked else scan.default_unit
    parts = "positions", "heights"
    given = f"{path}: the file gives its {parts[known]} in {stated[known]}"
    if asked and asked[0] != asked[1] and asked[known] != stated[known]:
        raise InputError(
            f"{given}, which clashes with the {asked[known]} that was asked for. "
            f"Name only the unit of the {parts[1 - known]}."
        )
    if not other:
        raise InputError(
            f"{given}, but no unit for its {parts[1 - known]}. Name that ({', '.join(UNITS)}), for example "
            f"with {_HOW_TO_GIVE.format('um')}."
        )
    return stated[0] or other, stated[1] or other


def in_metres(scan: Scan, units: tuple[str, str]) -> Scan:
    lateral, vertical = (_SIZES[unit] for unit in units)
    return replace(
        scan,
        heights=scan.heights * vertical,
        spacing_x=scan.spacing_x * lateral,
        spacing_y=scan.spacing_y * lateral,
    )


def check_plausible(path: Path, scan: Scan, units: tuple[str, str]) -> None:
    """Refuse a scan [m] that cannot be a running surface."""
    level = levelled(np.clip(scan.heights, -1e100, 1e100), "plane")
    axes = [axis for axis in (0, 1) if level.shape[axis] > 1]
    spacings = [(scan.spacing_x, scan.spacing_y)[axis] for axis in axes]
    length = max(level.shape[axis] * spacing for axis, spacing in zip(axes, spacings, strict=True))
    rms = math.sqrt(np.nanmean(np.square(level)))
    slope = max(_median_step(level, axis) / spacing for axis, spacing in zip(axes, spacings, strict=True))
    lateral, vertical = units
    faults = []
    if max(spacings) > _WIDEST_SPACING or length < _SMALLEST_PATCH:
        lateral = _nearest_unit(max(spacings) / _SIZES[lateral], _TYPICAL_SPACING)
        faults.append(f"the points are {length_text(max(spacings))} apart")
        slope *= _SIZES[units[0]] / UNITS[lateral]
    height_range = np.nanmax(scan.heights) - np.nanmin(scan.heights)
    if rms > _HIGHEST_RMS or slope > _STEEPEST_MEDIAN_SLOPE or 0 < height_range < _SMALLEST_RANGE:
        vertical = _nearest_unit(rms / _SIZES[vertical], _TYPICAL_RMS)
        faults.append(f"the RMS height is {length_text(rms)}")
    elif faults and units[0] == units[1]:
        vertical = lateral
    if not faults:
        return
    would_fit = rms * _SIZES[vertical] / _SIZES[units[1]] <= _HIGHEST_RMS
    disputed = any(
        stated not in ("", likely)
        for stated, likely in zip(scan.stated_units, (lateral, vertical), strict=True)
    )
    if disputed or (lateral, vertical) == units or not would_fit:
        remedy = "Check the file's scale and any marks for missing points, or export it again as x y z text."
    else:
        remedy = (
            f"The positions are probably in {_shown(lateral)} and the heights in {_shown(vertical)}: "
            f"if so, give {_HOW_TO_GIVE.format(_joined((lateral, vertical)))}."
        )
    raise InputError(
        f"{path}: read in {_joined(units)}, {' and '.join(faults)}, which cannot be right for a running "
        f"surface of {length_text(length)} in length. {remedy}"
    )


def length_text(metres: float) -> str:
    unit = next((name for name, size in UNITS.items() if metres >= size), "nm")
    return f"{metres / UNITS[unit]:.4g} {unit.replace('u', 'µ')}"


def _median_step(heights: Array, axis: int) -> float:
    lines = heights.swapaxes(0, axis)
    steps = np.abs(np.diff(lines[:, :: max(lines.shape[1] // 64, 1)], axis=0))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if steps.size else 0.0


def _nearest_unit(value: float, typical: float) -> str:
    return min(UNITS, key=lambda name: abs(math.log(max(value, 1e-300) * UNITS[name] / typical)))


def _shown(unit: str) -> str:
    return "µm (um)" if unit == "um" else unit


def _joined(units: tuple[str, str]) -> str:
    return ",".join(dict.fromkeys(units))
