"""Surfaces as tables of text: xyROUGH files, rows of x y z, and traces of x z."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from pathlib import Path

import numpy as np

from toro.columns import Column
from toro.errors import InputError
from toro.io.surfaces.gridding import Axis, map_on_grid, trace_on_grid
from toro.io.surfaces.scan import Scan, StatedUnits, blank_marks, file_warning
from toro.io.tables import table_lines
from toro.io.tables.numerals import parse_number, plain_signs
from toro.io.tables.ordered_headers import WHOLE_WORD, axes_named, spelled_units, split_titles
from toro.io.tables.tables import MAX_HEADER_LINES, read_table, stated_units
from toro.io.tables.text import opened
from toro.io.tables.titles import spelled_unit
from toro.io.tables.unit_spellings import as_typed, unit_named
from toro.io.tables.workbooks import is_workbook, table_text
from toro.notices import Notice, warning
from toro.units import M

_SAMPLE_BYTES = 65536
_SAMPLE_CHARACTERS = 400  # of each line
_MOST_CONTROL_SHARE = 0.005  # of the bytes of a text
_CONVINCING_ROWS = 20  # more than these make a table even of what looks binary
_SPACING_TOLERANCE = 0.05  # between the first line and the positions
_GROOVE_SPACING = 1e-6  # along a groove, any spacing will do
_PIXELS = re.compile(r"(?i)[\[(](pix(els?)?|px|index)[\])]")  # as the unit of positions
_COUNTER = re.compile(r"(?i)(no|nr|number|index|idx|point)\.?")  # a first column's title
_VALID = re.compile(r"(?i)\b(is_?)?valid(ity)?\W*$")  # a last column of 1 or 0


@dataclass(frozen=True)
class MapFormat:
    """What the start of a text file shows."""

    columns: int  # 1 for heights alone, however many are in a line
    has_spacings: bool  # a first line of dx dy
    header: tuple[str, ...]
    extra: str = ""  # a further column: a first that counts the points, or a last that tells the valid ones


def find_format(path: Path, *, unit_given: bool) -> MapFormat | None:
    """Return the format of a table of points, even a faulty one, or None for an instrument's own format."""
    lines, is_text = _first_lines(path)
    counts = [_leading_numbers(line) for line in lines]
    first = next((i for i, count in enumerate(counts) if count >= 2), len(lines))
    rows = [count for line, count in zip(lines[first:], counts[first:], strict=True) if count or line.strip()]
    columns, votes = Counter(rows[1:] or rows or [0]).most_common(1)[0]
    body = next((i for i, count in enumerate(counts) if count == columns), first)
    header = tuple(
        line for line, count in zip(lines[:body], counts, strict=False) if line.strip() and count < 2
    )

    pairs = [re.fullmatch(r"\s*([+-]?\d+),\d+\s*", line) for line in lines[first:] if line.strip()]
    if all(pairs) and 2 * len({pair[1] for pair in pairs if pair}) < len(pairs):
        return MapFormat(1, False, header)  # heights with decimal commas, as positions would not repeat
    is_regular = columns in (2, 3) and 2 * votes >= len(rows) - 1
    regular = MapFormat(columns, columns == 3 and rows[0] == 2, header) if is_regular else None
    if not is_text:
        return regular if votes > _CONVINCING_ROWS else None
    if columns in (3, 4) and (extra := _extra_column(header[-2:], columns)):
        return MapFormat(columns - 1, False, header, extra)
    names_xyz = sorted(axes_named(header)) == ["x", "y", "z"]
    has_titles = names_xyz and any(split_titles(line, 3) for line in header[-2:])
    if has_titles and rows and (columns == 2 or lines[first].startswith("\t") or rows[0] > 2):
        return MapFormat(3, False, header)  # so that an empty cell or an extra column is named as the fault
    if path.name.lower().startswith("xyrough"):
        return MapFormat(3, not (unit_given and rows[:1] == [3]), header)
    if regular or (names_xyz and columns > 3):
        return regular or MapFormat(3, False, header)
    if not any(counts) and path.stat().st_size < _SAMPLE_BYTES:
        return MapFormat(3, False, header)  # so that the lack of rows is named
    if (columns > 3 or counts.count(1) > len(rows)) and not any(
        line.strip() for line in lines[: next(at for at, count in enumerate(counts) if count)]
    ):
        return MapFormat(1, False, ())
    return MapFormat(3, rows[:1] == [2], header) if not any(line.strip() for line in lines[:first]) else None


def _extra_column(lines: Sequence[str], columns: int) -> str:
    if any(map(_VALID.search, lines)):
        return "valid"
    for number, *others in filter(None, (split_titles(line, columns) for line in lines)):
        if _COUNTER.fullmatch(number) and all(
            axes_named([one]) or unit_named(spelled_unit(one, M)) for one in others
        ):
            return "number"
    return ""


def read_text_map(path: Path, found: MapFormat) -> Scan:
    axes = "xz" if found.columns == 2 else "xyz"
    order = list(named if sorted(named := axes_named(found.header)) == list(axes) else axes)
    order = {"number": ["number", *order], "valid": [*order, "valid"]}.get(found.extra, order)
    names = [name.replace("z", "height") for name in order]
    table = read_table(
        path, names, first_row=("dx", "dy") if found.has_spacings else (), gaps=order[-1] == "z"
    )
    if found.extra == "valid":
        table.values[table.values[:, -1] == 0, order.index("z")] = np.nan
    points = table.values if order == list(axes) else table.values[:, [order.index(name) for name in axes]]
    if np.isnan(points[:, -1]).all():
        raise InputError(
            f"{path}: its column of heights is empty, and 0 heights are too few. Export it again."
        )
    units, unit_notes = _stated_units(path, found, order)
    notes = tuple(
        one if one.code in ("header-skipped", "sheet") else warning(one.code, one.text)
        for one in table.notices
    )
    notes += (*unit_notes, *blank_marks(path, points[:, -1]))
    if found.header and re.search(WHOLE_WORD.format("depth"), found.header[-1], re.I):
        text = "its depths were read as heights, with peaks positive. Reverse their sign if pits are"
        notes += (file_warning(path, "depths", text),)
    if found.columns == 2:
        trace = trace_on_grid(path, points[:, 0], points[:, 1], "x z trace", units, notes)
        return replace(trace, start=(float(points[:, 0].min()), 0.0))

    heights, along_x, along_y = map_on_grid(path, points, table.lines)
    start = along_x.start, along_y.start
    if any(map(_PIXELS.search, found.header[-2:])):
        return Scan(heights, 0.0, 0.0, "x y z table", units, notices=notes)
    if not found.has_spacings:
        dx, dy = along_x.spacing or along_y.spacing, along_y.spacing or along_x.spacing
        return Scan(heights, dx, dy, "x y z table", units, notices=notes, start=start)
    dx, dy = (
        _agreed_spacing(path, name, stated, axis)
        for name, stated, axis in zip("xy", table.first_row, (along_x, along_y), strict=True)
    )
    return Scan(heights, dx, dy, "xyROUGH", units, default_unit=M, notices=notes, start=start)


def _first_lines(path: Path) -> tuple[list[str], bool]:
    """Return the first lines, decoded just well enough to count their numbers, and whether they are text."""
    with opened(path) as file:
        sample = table_text(path)[0][:_SAMPLE_BYTES] if is_workbook(path) else file.read(_SAMPLE_BYTES)
    sample = sample.rstrip(b"\0") if sample.strip(b"\0") else sample
    # Zeros stand between the letters of UTF-16 and UTF-32, but never in long runs.
    is_text = len(re.findall(rb"[\x01-\x08\x0e-\x19\x1b-\x1f]|\0{8}", sample)) <= _MOST_CONTROL_SHARE * len(
        sample
    )
    narrow = plain_signs(sample.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xfe\xff"))
    lines = [_decoded(line) for line in narrow.splitlines()]
    if len(sample) == _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()  # it is cut short
    return lines[: 3 * MAX_HEADER_LINES], is_text


def _decoded(line: bytes) -> str:
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1")


def _leading_numbers(line: str) -> int:
    line = table_lines.without_comment(re.sub("No Data|#N/A", "NaN", line[:_SAMPLE_CHARACTERS]))
    if not table_lines.is_data(line, 2):
        return 0
    words = table_lines.split_words(line, ";")
    if len(words) < 2 or any(word and parse_number(word) is None for word in words[:2]):
        words = table_lines.split_words(line, ",")
    values = list(takewhile(_stands_for_value, words))
    while values and not values[-1]:
        values.pop()
    return len(values)


def _stands_for_value(word: str) -> bool:
    """Empty and mistyped cells count, so that the table's reader gets to name them."""
    return not word or bool(re.match(r"\W*\d", word)) or parse_number(word) is not None


def _stated_units(path: Path, found: MapFormat, names: list[str]) -> tuple[StatedUnits, list[Notice]]:
    """Return the units that the header gives the positions and the heights, and warnings."""
    columns = [Column(name, M) for name in names]
    spelled = ["" if _PIXELS.search(f"[{text}]") else text for text in spelled_units(found.header, columns)]
    spelled = ["" if name == found.extra else text for name, text in zip(names, spelled, strict=True)]
    units, notices = stated_units(path, columns, spelled)
    x, y, z = map(dict(zip(names, units, strict=True)).get, "xyz")
    if x and y and x != y:
        raise InputError(f"{path}: x is in {as_typed(x)} and y in {as_typed(y)}. Export both in one unit.")
    return (x or y, z), notices


def _agreed_spacing(path: Path, name: str, stated: float, axis: Axis) -> float:
    """Return the spacing from the first line or from the positions, whichever is less rounded."""
    if axis.nodes == 1:
        return stated if stated > 0 else _GROOVE_SPACING
    difference = abs(stated / axis.spacing - 1)
    if difference * (axis.nodes - 1) <= 4 * axis.misfit + 1e-9:
        return stated
    if difference > _SPACING_TOLERANCE:
        raise InputError(
            f"{path}: the first line gives d{name} = {stated:g}, but the {name} values are {axis.spacing:g} "
            "apart. Correct one or the other: the first line is dx dy, and each row x y height, all in m."
        )
    return axis.spacing
