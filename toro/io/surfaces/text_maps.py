"""Surfaces as tables of text: xyROUGH files, rows of x y z, and traces of x z."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.errors import InputError
from toro.io.surfaces.gridding import Axis, map_on_grid, trace_on_grid
from toro.io.surfaces.scan import Scan
from toro.io.tables import table_lines
from toro.io.tables.numerals import parse_number, plain_signs
from toro.io.tables.tables import MAX_HEADER_LINES, read_table
from toro.notices import Notice, warning

_SAMPLE_BYTES = 65536
_SPELLINGS = {
    "m": "m|met(?:er|re)s?",
    "cm": "cm",
    "mm": "mm|millimet(?:er|re)s?",
    "um": "[uµμ]m|microns?|micromet(?:er|re)s?",
    "nm": "nm|nanomet(?:er|re)s?",
    "pm": "pm",
    "Å": r"å|[aå]ngstr[oö]ms?|(?<=[(\[])a(?=[)\]])",
    "in": r"inch(?:es)?|(?<=[(\[_/])in",  # a bare "in" is the word
    "mil": "mils?",
    "uin": "(?:[uµμ]|micro)in(?:ch(?:es)?)?",
}
_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"
_UNIT = re.compile(_WORD.format("|".join(f"({spelling})" for spelling in _SPELLINGS.values())), re.I)
_COLUMN = re.compile(_WORD.format("[xyz]|height|depth"), re.I)
_MARK = re.compile(r"9{3,}0*|3276[78]|65535")  # the digits of what instruments write for a missing height
_MARK_GAP = 10  # times the range of the other heights


@dataclass(frozen=True)
class Layout:
    """What the start of a text file shows."""

    columns: int
    has_spacings: bool  # a first line of dx dy
    header: tuple[str, ...]


def find_layout(path: Path, *, unit_given: bool) -> Layout | None:
    """Return the layout of a table of points, even a faulty one, or None for an instrument's own format."""
    lines, is_text = _first_lines(path)
    counts = [_leading_numbers(line) for line in lines]
    first = next((i for i, count in enumerate(counts) if count >= 2), len(lines))
    rows = [count for line, count in zip(lines[first:], counts[first:], strict=True) if count or line.strip()]
    columns, votes = Counter(rows[1:] or rows or [0]).most_common(1)[0]
    body = next((i for i, count in enumerate(counts) if count == columns), first)
    header = tuple(
        line for line, count in zip(lines[:body], counts, strict=False) if line.strip() and count < 2
    )

    if is_text and path.name.lower().startswith("xyrough"):
        return Layout(3, not (unit_given and rows[:1] == [3]), header)
    if is_text and columns > 3 and sorted(_column_names(header)) == ["x", "y", "z"]:
        return Layout(3, False, header)  # so that the extra columns are named as the fault
    if columns in (2, 3) and 2 * votes >= len(rows) - 1 and (is_text or votes > 20):
        return Layout(columns, columns == 3 and rows[0] == 2, header)
    preamble = [line for line in lines[:first] if line.strip()]
    if is_text and (not preamble or (len(lines) == 1 and preamble[0].isprintable())):
        return Layout(3, rows[:1] == [2], header)
    return None


def read_text_map(path: Path, layout: Layout) -> Scan:
    axes = "xz" if layout.columns == 2 else "xyz"
    order = _column_order(layout.header, axes)
    names = [name.replace("z", "height") for name in order]
    table = read_table(
        path, names, first_row=("dx", "dy") if layout.has_spacings else (), gaps=order[-1] == "z"
    )
    points = table.values if order == axes else table.values[:, [order.index(name) for name in axes]]
    units = _header_units(path, layout.header, order)
    notes = (
        *(one if one.code == "header-skipped" else warning(one.code, one.text) for one in table.notices),
        *_blank_marks(points[:, -1]),
    )
    if layout.header and re.search(_WORD.format("depth"), layout.header[-1], re.I):
        notes += (
            warning(
                "depths",
                "its depths were read as heights, with peaks positive. Reverse their sign if pits are",
            ),
        )
    if layout.columns == 2:
        heights, spacing, trace_notes = trace_on_grid(path, points[:, 0], points[:, 1])
        return Scan(heights[:, None], spacing, spacing, "x z trace", units, notices=(*notes, *trace_notes))

    heights, along_x, along_y = map_on_grid(path, points, table.lines)
    if not layout.has_spacings:
        dx, dy = along_x.spacing or along_y.spacing, along_y.spacing or along_x.spacing
        return Scan(heights, dx, dy, "x y z table", units, notices=notes)
    dx, dy = (
        _agreed_spacing(path, name, stated, axis)
        for name, stated, axis in zip("xy", table.first_row, (along_x, along_y), strict=True)
    )
    return Scan(heights, dx, dy, "xyROUGH", units, default_unit="m", notices=notes)


def _blank_marks(heights: Array) -> list[Notice]:
    """Set to NaN the heights that only mark a missing point, such as -9999, and return notes on them."""
    valid = heights[~np.isnan(heights)]
    notes = []
    for mark in (float(valid.min()), float(valid.max())) if valid.size else ():
        rest = valid[valid != mark]
        low, high = (float(rest.min()), float(rest.max())) if rest.size else (0, 0)
        if not 0 < _MARK_GAP * (high - low) < min(abs(mark - low), abs(mark - high)):
            continue
        if abs(mark) >= 1e9 or (abs(mark) > 99 and _MARK.fullmatch(f"{abs(mark):.10g}".replace(".", ""))):
            heights[heights == mark] = np.nan
            notes.append(
                warning("missing-mark", f"a height of {mark:.10g} was taken to mark a missing point")
            )
        elif valid.size - rest.size > 1:
            notes.append(
                warning(
                    "outlying-mark",
                    f"{valid.size - rest.size} heights are exactly {mark:g}, far from all others, and were kept. "
                    "If that marks a missing point, replace it with NaN",
                )
            )
    return notes


def _first_lines(path: Path) -> tuple[list[str], bool]:
    """Return the first lines, decoded just well enough to count their numbers, and whether they are text."""
    with path.open("rb") as file:
        sample = file.read(_SAMPLE_BYTES)
    # Zeros stand between the letters of UTF-16 and UTF-32, but never in long runs.
    is_text = len(re.findall(rb"[\x01-\x08\x0e-\x19\x1b-\x1f]|\0{8}", sample)) <= len(sample) // 200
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
    line = table_lines.without_comment(line[:400])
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


def _column_order(header: tuple[str, ...], axes: str) -> str:
    """Return the order of ``axes`` that the last line of the header gives, if it gives one."""
    order = _column_names(header)
    return order if sorted(order) == list(axes) else axes


def _column_names(header: tuple[str, ...]) -> str:
    names = _COLUMN.findall(header[-1].lower()) if header else []
    return "".join(name if name in "xy" else "z" for name in names)


def _units_in(text: str) -> list[str]:
    return [list(_SPELLINGS)[(match.lastindex or 1) - 1] for match in _UNIT.finditer(text)]


def _header_units(path: Path, header: tuple[str, ...], order: str) -> tuple[str, str]:
    """Return the units that the column names give, or that a line such as "unit: mm" gives."""
    for line in reversed(header):
        units = _units_in(line)
        if len(units) == 1 and re.fullmatch(r"\W*units?\W+(in\W+)?\w+\W*", line, re.I):
            return units[0], units[0]
        if len(units) == len(order) and not re.search(r"\d", line):
            return _lateral_and_vertical(path, dict(zip(order, units, strict=True)))
    if _column_names(header) != order or re.search(r"\d", header[-1]):
        return "", ""
    # Only some of the columns have a unit. One that follows a name directly is that column's.
    after_names = (
        _UNIT.match(text, len(text) - len(text.lstrip(" ([_/"))) for text in _COLUMN.split(header[-1])[1:]
    )
    return _lateral_and_vertical(
        path,
        {name: _units_in(found.string)[0] for name, found in zip(order, after_names, strict=True) if found},
    )


def _lateral_and_vertical(path: Path, unit: dict[str, str]) -> tuple[str, str]:
    if {"x", "y"} <= unit.keys() and unit["x"] != unit["y"]:
        raise InputError(f"{path}: x is in {unit['x']} and y in {unit['y']}. Export both in one unit.")
    return unit.get("x", unit.get("y", "")), unit.get("z", "")


def _agreed_spacing(path: Path, name: str, stated: float, axis: Axis) -> float:
    """Return the spacing from the first line or from the positions, whichever is less rounded."""
    if axis.nodes == 1:
        return stated if stated > 0 else 1e-6  # along a groove, any spacing will do
    difference = abs(stated / axis.spacing - 1)
    if difference * (axis.nodes - 1) <= 4 * axis.misfit + 1e-9:
        return stated
    if difference > 0.05:
        raise InputError(
            f"{path}: the first line gives d{name} = {stated:g}, but the {name} values are {axis.spacing:g} "
            "apart. Correct one or the other: the first line is dx dy, and each row x y height, all in m."
        )
    return axis.spacing
