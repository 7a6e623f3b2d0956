"""A map of heights as a file gives it, the units it may be in, and what a real one can look like."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.errors import InputError
from toro.io.tables.unit_spellings import as_typed, unit_named
from toro.notices import Notice, note, warning
from toro.physics.surface.levelling import levelled
from toro.units import MM, NM, UM, M, Unit

UNITS = (M, MM, UM, NM)  # that a user may ask for; a file may name others
MAX_POINTS = 20_000_000
MAX_BYTES = 1_000_000_000  # of a file, and of what an archive unpacks to
MAX_MISSING_SHARE = 0.8
_MARK = re.compile(r"9{3,}0*|3276[78]|65535")  # the digits of what instruments write for a missing height
_MARK_GAP = 10  # times the range of the other heights
_SHORTEST_MARK, _ALWAYS_A_MARK = 99, 1e9

# Outside these, a running surface can only have been read in the wrong unit.
_WIDEST_SPACING = 1.001e-3
_SMALLEST_PATCH = 0.5e-6
_HIGHEST_RMS = 100e-6
_SMALLEST_RANGE = 0.5e-12
_STEEPEST_MEDIAN_SLOPE = 1.0
_TYPICAL_SPACING = 2e-6
_TYPICAL_RMS = 0.2e-6
_SLOPE_LINES = 64  # enough to judge a whole map's slope by
_LARGEST_HEIGHT = 1e100  # whose square does not overflow
_FEW_COLUMNS = 8
_CROP_MARGIN = 0.01  # of a spacing, for rounding

_LISTED = ", ".join(map(as_typed, UNITS))
_HOW_TO_GIVE = '--unit {0}, or unit = "{0}" beside the file\'s name in a case'

Units = tuple[Unit, Unit]  # of positions and of heights
StatedUnits = tuple[Unit | None, Unit | None]


@dataclass(frozen=True, eq=False)
class Scan:
    """Heights of shape (nodes_x, nodes_y), NaN where missing, and their spacings, which are 0 if it gives none.

    ``stated_units`` are those that the file names for positions and for heights, with None where it names
    none. With a ``default_unit``, the format has a unit that the file itself does not name.
    """

    heights: Array
    spacing_x: float
    spacing_y: float
    kind: str
    stated_units: StatedUnits = (None, None)
    default_unit: Unit | None = None
    notices: tuple[Notice, ...] = ()
    start: tuple[float, float] = (0.0, 0.0)  # the first point's position

    @property
    def missing(self) -> int:
        return int(np.isnan(self.heights).sum())


def file_warning(path: Path, code: str, text: str) -> Notice:
    return warning(code, f"{path}: {text}")


def parse_units(text: str) -> Units:
    """Return the units of positions and heights, from one name or from two with a comma between."""
    units = [unit for unit in map(unit_named, text.split(",")) if unit and unit in UNITS]
    if not text.count(",") < len(units) <= 2:
        raise InputError(
            f"unit {text!r} is not known. Give one of {_LISTED}; "
            "or two, such as mm,um, for the positions and then the heights."
        )
    return units[0], units[-1]


def check_size(path: Path, nodes_x: int, nodes_y: int) -> None:
    if nodes_x * nodes_y > MAX_POINTS:
        raise InputError(
            f"{path}: a map of {nodes_x} × {nodes_y} points is over the limit of {MAX_POINTS:,}. "
            "Crop it, or export it at a wider spacing."
        )


def check_bytes(path: Path, size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"{path}: its {size / 1e9:.1f} GB are over the limit of {MAX_BYTES / 1e9:g} GB. "
            "Crop the map, or export it at a wider spacing."
        )


def blank_marks(path: Path, heights: Array) -> list[Notice]:
    """Set to NaN the heights that only mark a missing point, such as -9999, and return notes on them."""
    valid = heights[~np.isnan(heights)]
    notes = []
    for mark in (float(valid.min()), float(valid.max())) if valid.size else ():
        rest = valid[valid != mark]
        low, high = (float(rest.min()), float(rest.max())) if rest.size else (0, 0)
        if not 0 < _MARK_GAP * (high - low) < min(abs(mark - low), abs(mark - high)):
            continue
        if abs(mark) >= _ALWAYS_A_MARK or (
            abs(mark) > _SHORTEST_MARK and _MARK.fullmatch(f"{abs(mark):.10g}".replace(".", ""))
        ):
            heights[heights == mark] = np.nan
            text = f"a height of {mark:.10g} was taken to mark a missing point"
            notes.append(file_warning(path, "missing-mark", text))
        elif (count := valid.size - rest.size) > 1:
            text = (
                f"{count} heights are exactly {mark:g}, far from all others, and were kept. "
                "If that marks a missing point, replace it with NaN"
            )
            notes.append(file_warning(path, "outlying-mark", text))
    return notes


def check_coverage(path: Path, present: int, points: int) -> None:
    if present < 3:
        raise InputError(f"{path}: {present} heights are too few for a surface. Give at least 3.")
    if 1 - present / points > MAX_MISSING_SHARE:
        raise InputError(
            f"{path}: only {present:,} of the map's {points:,} points have a height, and at most "
            f"{MAX_MISSING_SHARE:.0%} may be missing. Crop the map to the part that was measured."
        )


def choose_units(path: Path, scan: Scan, asked: Units | None) -> Units:
    """Return the units of positions and heights, from the file or from the user."""
    lateral, vertical = scan.stated_units
    if lateral and vertical:
        if asked and asked != (lateral, vertical):
            raise InputError(
                f"{path}: the file gives its unit as {as_typed(lateral, vertical)}, which clashes with the "
                f"{as_typed(*asked)} that was asked for. Leave the unit out."
            )
        return lateral, vertical
    assumed = asked or (scan.default_unit and (scan.default_unit, scan.default_unit))
    if stated := lateral or vertical:
        known, unknown = ("positions", "heights") if lateral else ("heights", "positions")
        given = f"{path}: it has its {known} in {as_typed(stated)}"
        if asked and asked[0] != asked[1] and (rival := asked[0 if lateral else 1]) != stated:
            raise InputError(
                f"{given}, which clashes with the {as_typed(rival)} that was asked for. "
                f"Name only the unit of the {unknown}."
            )
        if not assumed:
            raise InputError(
                f"{given}, but no unit for its {unknown}. Name that ({_LISTED}), for example "
                f"with {_HOW_TO_GIVE.format('um')}."
            )
    elif not assumed:
        likely = as_typed(_nearest_unit(scan.spacing_x, _TYPICAL_SPACING))
        raise InputError(
            f"{path}: the file does not give its unit. Name it ({_LISTED}), for example with "
            f"{_HOW_TO_GIVE.format(likely)}. If the heights have a unit of their own, give both, as in mm,um."
        )
    return lateral or assumed[0], vertical or assumed[1]


def in_metres(scan: Scan, units: Units) -> Scan:
    lateral, vertical = (unit.in_si for unit in units)
    return replace(
        scan,
        heights=scan.heights * vertical,
        spacing_x=scan.spacing_x * lateral,
        spacing_y=scan.spacing_y * lateral,
        start=(scan.start[0] * lateral, scan.start[1] * lateral),
    )


def with_spacing(path: Path, scan: Scan, spacing_um: Sequence[float] | None) -> Scan:
    """Return the scan with the user's spacing, if there is one, in place of the file's."""
    lateral, vertical = scan.stated_units
    how = "--spacing-um X[,Y], or spacing_um beside the file's name in a case"
    if spacing_um:
        dx, dy, notices = spacing_um[0], spacing_um[-1], scan.notices
        if (
            lateral
            and (own := scan.spacing_x * lateral.in_si)
            and not math.isclose(own, dx * UM.in_si, rel_tol=0.01)
        ):
            text = f"its points are {length_text(own)} apart by its own account, but {dx:g} µm was taken, as asked"
            notices += (file_warning(path, "spacing-replaced", text),)
        return replace(
            scan, spacing_x=dx, spacing_y=dy, stated_units=(UM, vertical), notices=notices, start=(0.0, 0.0)
        )
    check_coverage(path, scan.heights.size, scan.heights.size)
    if not (0 < scan.spacing_x < math.inf and 0 < scan.spacing_y < math.inf):
        extra = (
            " If its rows are x y z with extra columns, remove those."
            if 3 < len(scan.heights) < _FEW_COLUMNS
            else ""
        )
        raise InputError(
            f"{path}: has {' × '.join(map(str, scan.heights.shape))} heights, but does not say how far apart they "
            f"are. Give {how}.{extra}"
        )
    if not lateral and math.isclose(scan.spacing_x, 1) and math.isclose(scan.spacing_y, 1):
        text = f"its positions count in steps of 1, and may be pixel numbers. If so, give {how}"
        return replace(scan, notices=(*scan.notices, file_warning(path, "pixel-numbers", text)))
    return scan


def cropped(path: Path, scan: Scan, crop_mm: Sequence[float]) -> Scan:
    """Return the part of a scan [m] between the positions X0 and X1, and between Y0 and Y1 if those are given."""
    if len(crop_mm) not in (2, 4) or not all(
        low < high for low, high in zip(crop_mm[::2], crop_mm[1::2], strict=True)
    ):
        raise InputError(
            f"{path}: a crop is X0,X1 or X0,X1,Y0,Y1 in mm, each from low to high. Correct crop_mm or --crop-mm."
        )
    heights, start, kept = scan.heights, list(scan.start), []
    for axis, (low, high) in enumerate(zip(crop_mm[::2], crop_mm[1::2], strict=True)):
        at = positions_mm(scan, axis)
        margin = _CROP_MARGIN * (scan.spacing_x, scan.spacing_y)[axis] / MM.in_si
        inside = (low - margin <= at) & (at <= high + margin)
        if inside.sum() < min(len(at), 2):
            raise InputError(
                f"{path}: its {'xy'[axis]} runs from {at[0]:.6g} to {at[-1]:.6g} mm, so the crop from {low:g} to "
                f"{high:g} mm leaves too little. Give positions within that."
            )
        heights, start[axis] = heights.compress(inside, axis), at[inside][0] * MM.in_si
        kept.append(f"{'xy'[axis]} = {at[inside][0]:.6g} to {at[inside][-1]:.6g} mm")
    remark = note("cropped", f"{path}: cropped to {' and '.join(kept)}")
    return replace(scan, heights=heights, start=(start[0], start[1]), notices=(*scan.notices, remark))


def positions_mm(scan: Scan, axis: int) -> Array:
    spacing = (scan.spacing_x, scan.spacing_y)[axis]
    return np.round((scan.start[axis] + spacing * np.arange(scan.heights.shape[axis])) / MM.in_si, 9) + 0.0


def check_plausible(path: Path, scan: Scan, units: Units) -> None:
    """Refuse a scan [m] that cannot be a running surface."""
    level = levelled(np.clip(scan.heights, -_LARGEST_HEIGHT, _LARGEST_HEIGHT), "plane")
    axes = [axis for axis in (0, 1) if level.shape[axis] > 1]
    spacings = [(scan.spacing_x, scan.spacing_y)[axis] for axis in axes]
    length = max(level.shape[axis] * spacing for axis, spacing in zip(axes, spacings, strict=True))
    rms = math.sqrt(np.nanmean(np.square(level)))
    slope = max(_median_step(level, axis) / spacing for axis, spacing in zip(axes, spacings, strict=True))
    lateral, vertical = units
    faults = []
    if max(spacings) > _WIDEST_SPACING or length < _SMALLEST_PATCH:
        lateral = _nearest_unit(max(spacings) / lateral.in_si, _TYPICAL_SPACING)
        faults.append(f"the points are {length_text(max(spacings))} apart")
        slope *= units[0].in_si / lateral.in_si
    height_range = np.nanmax(scan.heights) - np.nanmin(scan.heights)
    if rms > _HIGHEST_RMS or slope > _STEEPEST_MEDIAN_SLOPE or 0 < height_range < _SMALLEST_RANGE:
        vertical = _nearest_unit(rms / vertical.in_si, _TYPICAL_RMS)
        faults.append(f"the RMS height is {length_text(rms)}")
    elif faults and units[0] == units[1]:
        vertical = lateral
    if not faults:
        return
    would_fit = rms * vertical.in_si / units[1].in_si <= _HIGHEST_RMS
    disputed = any(
        stated not in (None, likely)
        for stated, likely in zip(scan.stated_units, (lateral, vertical), strict=True)
    )
    if disputed or (lateral, vertical) == units or not would_fit:
        remedy = "Check the file's scale and any marks for missing points, or export it again as x y z text."
    else:
        remedy = (
            f"The positions are probably in {_shown(lateral)} and the heights in {_shown(vertical)}: "
            f"if so, give {_HOW_TO_GIVE.format(as_typed(lateral, vertical))}."
        )
    raise InputError(
        f"{path}: read in {as_typed(*units)}, {' and '.join(faults)}, which cannot be right for a running "
        f"surface of {length_text(length)} in length. {remedy}"
    )


def length_text(metres: float) -> str:
    unit = next((unit for unit in UNITS if metres >= unit.in_si), NM)
    return f"{metres / unit.in_si:.4g} {unit.symbol}"


def _median_step(heights: Array, axis: int) -> float:
    lines = heights.swapaxes(0, axis)
    steps = np.abs(np.diff(lines[:, :: max(lines.shape[1] // _SLOPE_LINES, 1)], axis=0))
    steps = steps[np.isfinite(steps)]
    return float(np.median(steps)) if steps.size else 0.0


def _nearest_unit(value: float, typical: float) -> Unit:
    return min(UNITS, key=lambda unit: abs(math.log(max(value, 1e-300) * unit.in_si / typical)))


def _shown(unit: Unit) -> str:
    return "µm (um)" if unit == UM else unit.symbol
