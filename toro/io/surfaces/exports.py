"""Text that holds heights in order, with their spacing in a header or not at all."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.columns import Column
from toro.errors import InputError
from toro.io.surfaces.gridding import trace_on_grid
from toro.io.surfaces.scan import Scan, blank_marks, check_size
from toro.io.tables.numerals import MISSING, parse_number, quoted
from toro.io.tables.tables import MAX_HEADER_LINES, stated_units
from toro.io.tables.titles import is_name, spelled_unit, without_brackets, without_lead_in
from toro.io.tables.unit_spellings import unit_named
from toro.io.tables.workbooks import is_workbook, table_text
from toro.notices import note
from toro.units import UM, M, Unit

_HEIGHT = Column("z", M)
_ZYGO_HEADER_LINES = 14
_FEW_COLUMNS = 8  # so few, each with a title, are no matrix of heights
_EVEN_STEPS = 0.02  # of a step, within which a first row or column holds positions


class OtherTable(InputError):
    """A sound table of numbers, whose titles show that it is no surface."""


def export_reader(start: bytes) -> Callable[[Path], Scan] | None:
    """Return the reader for a file that starts so, if it is one of the instruments' exports that are read here."""
    marks = {
        rb"\A\W*Zygo XYZ Data File": _read_zygo,
        rb"(?m)^\W*XY Calibration\W": _read_keyence,
        rb"\A\W*ISO ?5436\D": _read_smd,
        rb"(?ms)\A\W*1 2\s.*^CZ .*^EOR": _read_prf,
    }
    start = start.replace(b"\0", b"").replace(b"\r", b"\n").lstrip(b"\xef\xbb\xbf\xfe\xff")
    return next((reader for mark, reader in marks.items() if re.search(mark, start)), None)


def read_bare_heights(path: Path) -> Scan:
    """Read a column of heights as a trace, or a matrix in which each line runs along x."""
    lines = _lines(path)
    first = _first_row(lines)
    rows = _matrix(path, lines[first:], first)
    titles = [title for title in _cells(lines[first - 1]) if title] if first else []
    if 1 < len(titles) == rows.shape[1] < _FEW_COLUMNS:
        kind = "a workbook" if is_workbook(path) else "a table"
        raise OtherTable(
            f"{path}: is {kind} of {', '.join(map(quoted, titles))}, and no surface. That needs the columns x y z "
            "or x z, or heights alone."
        )
    (unit,), notices = stated_units(path, [_HEIGHT], [_unit_of_heights(lines[:first])])
    if 1 in rows.shape:
        heights = rows.ravel()
        counts = [at for at in (0, 1) if len(heights) > 3 and heights[at] == len(heights) - at - 1]
        rows = heights[None, counts[0] + 1 if counts else 0 :]  # a length and a count may come first
    scan = Scan(np.ascontiguousarray(rows.T), 0.0, 0.0, "heights without positions", (None, unit))
    if min(rows.shape) > 3:
        dx, dy = _even_step(rows[0, 1:], rows[1, 1:]), _even_step(rows[1:, 0], rows[1:, 1])
        if dx or dy:
            heights = np.ascontiguousarray(rows[int(dx > 0) :, int(dy > 0) :].T)
            which = " and ".join(name for name, step in (("row", dx), ("column", dy)) if step)
            remark = note(
                "matrix-positions", f"{path}: its first {which} rose evenly, and was taken as positions"
            )
            spacings = (dx, dy) if dx and dy else (0.0, 0.0)
            scan = Scan(heights, *spacings, "matrix of heights", (None, unit), notices=(remark,))
    return replace(scan, notices=(*scan.notices, *notices, *blank_marks(path, scan.heights)))


def _unit_of_heights(header: Sequence[str]) -> str:
    """Return the unit in a last line that is the heights' title or unit, or else in a remark on them."""
    title = without_lead_in("".join([line for line in header if line.strip()][-1:])).strip(' \t,;"')
    is_of_positions = re.search(r"(?i)\d|spacing|step|pitch|pixel|length|width|lateral|\b[xy]\b", title)
    in_title = [] if is_of_positions else [title, spelled_unit(title, M)]
    remarked = re.findall(r"(?im)(?:units?|heights?|\bz)\W+(?:in\W+)?(\w+)\W*$", "\n".join(header))
    label, unknown = without_brackets(title)
    found = (text for text in (*in_title, *reversed(remarked)) if len(text) > 1 or text in ("m", "Å"))
    return next(filter(unit_named, found), unknown if is_name(label, _HEIGHT) else "")


def _even_step(line: Array, next_line: Array) -> float:
    """Return the step of a line that rises evenly where the next does not, or else 0."""
    steps, next_steps = np.diff(line), np.diff(next_line)
    is_even = (
        np.ptp(steps) < _EVEN_STEPS * steps.mean()
        and not np.ptp(next_steps) < _EVEN_STEPS * next_steps.mean()
    )
    return float(steps.mean()) if is_even else 0.0


def _read_keyence(path: Path) -> Scan:
    """Keyence's CSV: lines of name, value and unit, a line "Height", and then the matrix."""
    lines = _lines(path)
    first = _first_row(lines)
    fields = {cells[0].lower(): cells[1:] for cells in map(_cells, lines[:first]) if cells}
    if (content := " ".join(fields.get("output image data", ["Height"])).strip()).lower() != "height":
        raise InputError(f"{path}: holds {quoted(content)}, and no heights. Export the height image.")
    spacing, lateral = [*fields.get("xy calibration", []), "", ""][:2]
    rows = _matrix(path, lines[first:], first)
    for name, found in (("vertical", len(rows)), ("horizontal", rows.shape[1])):
        _require_count(path, found, parse_number([*fields.get(name, []), ""][0]) or found)
    units = _unit(path, lateral), _unit(path, [*fields.get("unit", []), ""][0])
    step = parse_number(spacing) or 0.0
    return Scan(np.ascontiguousarray(rows.T), step, step, "Keyence CSV", units)


def _read_zygo(path: Path) -> Scan:
    """Zygo's XYZ: 14 lines, of which the eighth has a pixel's size in m, then two pixel numbers and a height in µm."""
    lines = _lines(path)
    body = [line.replace("No Data", "NaN").strip("#") for line in lines[_ZYGO_HEADER_LINES:]]
    points = _matrix(path, body, _ZYGO_HEADER_LINES)
    if points.shape[1] != 3 or not np.isfinite(points[:, :2]).all():
        raise InputError(f"{path}: its rows are not two pixel numbers and a height. Export it again.")
    if not "".join(lines[-3:]).strip().endswith("#"):  # which closes the rows
        _require_count(path, len(points), math.prod(parse_number(size) or 0 for size in lines[3].split()[2:]))
    x, y = (np.unique(pixels, return_inverse=True) for pixels in points.T[:2])
    check_size(path, len(x[0]), len(y[0]))
    heights = np.full((len(x[0]), len(y[0])), np.nan)
    heights[x[1], y[1]] = points[:, 2]
    pixel = parse_number([*lines[7].split()[6:7], ""][0]) or 0.0
    dx, dy = (
        pixel * float(np.median(np.diff(pixels))) if len(pixels) > 1 else pixel for pixels in (x[0], y[0])
    )
    return Scan(heights, dx, dy, "Zygo XYZ", (M, UM))


def _read_smd(path: Path) -> Scan:
    """ISO 5436-2: records that end in ETX. The first describes the axes, and the third holds the values."""
    records = path.read_bytes().decode("latin-1").replace("\0", " ").replace("\r", "\n").split("\x03")
    pattern = r"(?m)^\s*C([XZ])\s+([IA])\s+(\d+)\s+(\S+)\s+(\S+)\s+\w[ \t]*(\S*)"
    axes = {found[0]: found[1:] for found in re.findall(pattern, records[0])}
    if len(records) < 4 or len(axes) < 2 or re.search(r"(?m)^\s*CY", records[0]):
        raise InputError(f"{path}: is not a whole SMD profile with the axes CX and CZ. Export it again.")
    (kind, _, lateral, scale_x, step), (_, count, vertical, scale_z, _) = axes["X"], axes["Z"]
    values = _matrix(path, records[2].split(), None).ravel()
    _require_count(path, len(values), int(count) * (2 if kind == "A" else 1))
    units, factor = (_unit(path, lateral), _unit(path, vertical)), parse_number(scale_x) or 0.0
    scale = parse_number(scale_z) or 1.0
    if kind == "I":
        spacing = factor * (parse_number(step) or 0.0)
        return Scan(scale * values[:, None], spacing, spacing, "SMD", units)
    positions, heights = values.reshape(2, -1)
    if not (np.diff(positions) > 0).all():  # they come in pairs
        positions, heights = values.reshape(-1, 2).T
    return trace_on_grid(path, factor * positions, scale * heights, "SMD", units)


def _read_prf(path: Path) -> Scan:
    """Taylor Hobson's PRF: records that end in EOR, with the axes, the spacing, and the values."""
    records = re.split(r"(?m)^EO[RF]\s*$", "\n".join(_lines(path)))
    axes = {found[0]: found[1:] for found in re.findall(r"(?m)^C([XZ]) +\w +(\S+) +(\S+) +(\S+)", records[0])}
    step = re.search(r"(?m)^SPACING +CX +(\S+)", "".join(records[:2]))
    if len(records) < 3 or len(axes) < 2:
        raise InputError(f"{path}: is not a whole PRF profile with the axes CX and CZ. Export it again.")
    (_, lateral, scale_x), (count, vertical, scale_z) = axes["X"], axes["Z"]
    values = _matrix(path, records[2].split(), None).ravel()
    _require_count(path, len(values), parse_number(count) or 0)
    spacing = (parse_number(step[1]) or 0.0) * (parse_number(scale_x) or 1.0) if step else 0.0
    units = _unit(path, lateral), _unit(path, vertical)
    return Scan(
        values[:, None] * (parse_number(scale_z) or 1.0), spacing, spacing, "Taylor Hobson PRF", units
    )


def _unit(path: Path, text: str) -> Unit | None:
    # Japanese Windows writes µ in two bytes, which are not Western letters.
    if (unit := unit_named(text.replace("ƒÊ", "µ"))) or not text:
        return unit
    raise InputError(
        f"{path}: {quoted(text)} is no unit of length that toro knows. Export it in mm, µm or nm."
    )


def _require_count(path: Path, found: int, stated: float) -> None:
    if found != stated:
        raise InputError(
            f"{path}: has {found:,} values or rows where its header says {stated:,.0f}, so it is cut off or "
            "was edited. Export it again."
        )


def _lines(path: Path) -> list[str]:
    return table_text(path)[0].decode().split("\n")


def _cells(line: str) -> list[str]:
    """Return a line's cells, with decimal points. Between semicolons, tabs or quotes a comma is a decimal mark."""
    if separator := next((one for one in (";", "\t", '","') if one in line), ""):
        line = line.replace(separator, "\0").replace(",", ".")
    elif re.fullmatch(r'\s*(?:"?[+-]?\d+,\d+(?:[eE][+-]?\d+)?"?(?: +|$))+', line):
        line = line.replace(",", ".")
    cells = line.replace('"', "").split("\0" if separator else "," if "," in line else None)
    return [cell.strip() for cell in cells]


def _first_row(lines: Sequence[str]) -> int:
    return next((at for at, line in enumerate(lines[:MAX_HEADER_LINES]) if _is_row(line)), 0)


def _is_row(line: str) -> bool:
    cells = _cells(line)
    return any(cells) and all(parse_number(cell) is not None or MISSING.fullmatch(cell) for cell in cells)


def _matrix(path: Path, lines: Sequence[str], above: int | None) -> Array:
    """Return lines of equally many heights, with NaN for those missing. ``above`` lines of the file precede them."""
    rows: list[Array] = []
    for number, line in enumerate(lines, start=(above or 0) + 1):
        if not line.strip(' \t,;"') or (line.startswith("#") and not _is_row(line)):
            continue
        cells, place = _cells(line), f"{path}, {'value' if above is None else 'line'} {number}"
        try:
            row = np.array(cells, float)
        except ValueError:
            values = [np.nan if MISSING.fullmatch(cell) else parse_number(cell) for cell in cells]
            if None in values:
                raise InputError(
                    f"{place}: {quoted(cells[values.index(None)])} is not a height. Correct it."
                ) from None
            row = np.array(values)
        if np.isinf(row).any():
            raise InputError(f"{place}: a height is not finite. Write NaN for a missing one.")
        if rows and len(row) != len(rows[0]):
            raise InputError(
                f"{place}: has {len(row)} values, and the first row {len(rows[0])}. Export it again."
            )
        rows.append(row)
        check_size(path, len(row), len(rows))
    if not rows:
        raise InputError(f"{path}: has no data rows. Export it again.")
    matrix = np.array(rows)
    ends_in_separator = matrix.shape[1] > 1 and np.isnan(matrix[:, -1]).all()
    return matrix[:, :-1] if ends_in_separator else matrix
