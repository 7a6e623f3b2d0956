"""--vary and --points -> the points of a sweep, each a set of overrides."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, islice, product
from pathlib import Path
from typing import Any

from toro.columns import Column
from toro.errors import InputError
from toro.io.settings import plain_value
from toro.io.tables.csv_tables import read_csv_cells
from toro.io.tables.titles import REMARKS
from toro.io.tables.toml_text import parse_value
from toro.keys import Schema
from toro.notices import Notice, note

MAX_POINTS = 1_000_000
_LARGEST_END = 1e290  # of a range, whose arithmetic must not overflow
_ROUNDING = 1e-14  # of a range's width
_FORMS = "a,b,c or start:stop:count or start:stop:count:log"
_REMARKS = re.compile(f"{REMARKS.pattern}|point|name")  # columns that are no keys
_PIECE = re.compile(r"""("(?:[^"\\]|\\.)*"|(?<!\w)'[^']*'|.)""", re.DOTALL)


@dataclass(frozen=True)
class Axis:
    """Keys that change together, and their values as typed. None leaves a key as the file has it."""

    keys: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]


@dataclass(frozen=True)
class Points:
    """The product of some axes, the last varying fastest. Iterating gives each point's overrides."""

    axes: tuple[Axis, ...]
    notices: tuple[Notice, ...] = ()  # on how a file of points was understood

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(key for axis in self.axes for key in axis.keys)

    def __len__(self) -> int:
        return math.prod(len(axis.rows) for axis in self.axes)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        keys = self.keys
        for rows in product(*(axis.rows for axis in self.axes)):
            yield {key: value for key, value in zip(keys, chain(*rows), strict=True) if value is not None}


def read_points(schema: Schema, vary: Sequence[str], file: Path | None = None) -> Points:
    """Read the KEY=VALUES texts of --vary, and a CSV file of points, whose rows vary slowest.

    Keys are checked here. A value that its key does not admit fails only its own points.
    """
    axes = [_varied_axis(text, schema) for text in vary]
    notices: tuple[Notice, ...] = ()
    if file is not None:
        axis, notices = _listed_axis(file, schema)
        axes.insert(0, axis)
    if not axes:
        raise InputError(f"There is nothing to vary. Give --vary KEY=VALUES, with {_FORMS}, or --points.")
    return _checked(Points(tuple(axes), notices))


def product_of(schema: Schema, values: Mapping[str, Iterable[Any]]) -> Points:
    """Return every combination of the values that a Python caller gives for some keys."""
    axes = []
    for key, listed in values.items():
        _require_key(key, schema, "The keys to vary")
        is_listing = isinstance(listed, Iterable) and not isinstance(listed, str | Mapping)
        rows = tuple((plain_value(value),) for value in islice(listed, MAX_POINTS + 1)) if is_listing else ()
        if not rows:
            raise InputError(f"{key} has no list of values to vary over. Give one, as in [1, 2, 3].")
        axes.append(Axis((key,), rows))
    if not axes:
        raise InputError(
            'There is nothing to vary. Give keys and values, as in {"operation.load_n": [1000, 2000]}.'
        )
    return _checked(Points(tuple(axes)))


def _checked(points: Points) -> Points:
    for key in points.keys:
        if points.keys.count(key) > 1:
            raise InputError(f"{key} is varied twice. Give all its values in one place.")
    if (count := math.prod(len(axis.rows) for axis in points.axes)) > MAX_POINTS:
        raise InputError(f"The sweep has {count:,} points, and the limit is {MAX_POINTS:,}. Take fewer.")
    return points


def _require_key(name: str, schema: Schema, place: str, advice: str = "") -> None:
    if name not in schema.by_name and name not in schema.shorthands:
        raise InputError(f"{place}: {schema.unknown(name)}{advice}")


def _varied_axis(text: str, schema: Schema) -> Axis:
    key, _, listing = (part.strip() for part in text.partition("="))
    place = f"--vary {text if len(text) <= 80 else text[:77] + '...'}"
    if not key or not listing:
        raise InputError(f"{place}: write KEY=VALUES, where VALUES is {_FORMS}.")
    _require_key(key, schema, place)
    values: list[Any] = []
    for item in _items(listing):
        if not item:
            raise InputError(f"{place}: a value is missing beside a comma. Write {_FORMS}.")
        is_range = ":" in item and re.match(r"[-+−]?(\.?\d|inf|nan)|:", item)
        values += _range(item, place) if is_range else [parse_value(item)]
    return Axis((key,), tuple((value,) for value in values))


def _items(listing: str) -> list[str]:
    """Split at the commas that are outside quotes, lists and tables."""
    items, depth = [""], 0
    for piece in _PIECE.findall(listing):
        depth += (piece in ("[", "{")) - (piece in ("]", "}"))
        if piece == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += piece
    return [item.strip() for item in items]


def _range(text: str, place: str) -> list[float]:
    parts = [part.strip() for part in text.split(":")]
    is_log = parts[-1].lower() == "log"
    numbers = [parse_value(part) for part in parts[: len(parts) - is_log]]
    if len(numbers) != 3 or not all(
        type(part) in (int, float) and abs(part) < _LARGEST_END for part in numbers
    ):
        raise InputError(f"{place}: a range is start:stop:count or start:stop:count:log, in finite numbers.")
    start, stop, count = numbers
    if count != int(count) or not (1 if start == stop else 2) <= count <= MAX_POINTS:
        raise InputError(
            f"{place}: a range's third part is the count of values, not the step: "
            f"a whole number from 2 to {MAX_POINTS:,}."
        )
    if is_log and not (min(start, stop) > 0 or max(start, stop) < 0):
        raise InputError(f"{place}: a log range cannot reach or cross 0. Give both ends the same sign.")
    last = max(int(count) - 1, 1)
    if is_log:
        sign, low, high = math.copysign(1, start), math.log(abs(start)), math.log(abs(stop))
        inner = [sign * math.exp(low + (high - low) * step / last) for step in range(1, last)]
    else:
        inner = [(start * (last - step) + stop * step) / last for step in range(1, last)]
        inner = [0.0 if abs(value) < _ROUNDING * abs(stop - start) else value for value in inner]
    return [start, *map(_as_typed, inner), stop][: int(count)]


def _as_typed(value: float) -> float:
    """Round off the arithmetic's last digits, so that 0.3 is not 0.30000000000000004."""
    value = float(f"{value:.12g}")
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def _listed_axis(path: Path, schema: Schema) -> tuple[Axis, tuple[Notice, ...]]:
    table = read_csv_cells(path, [*schema.keys, *map(Column, schema.shorthands)], max_rows=MAX_POINTS)
    places = [place for place, name in enumerate(table.header) if not _REMARKS.fullmatch(name)]
    if not places:
        raise InputError(f"{path}: the header names no key. It needs dotted keys, as --set takes them.")
    for place in places:
        _require_key(table.header[place], schema, f"{path}, header", " Every column must be a key.")
    rows = (tuple(parse_value(row[place]) if row[place] else None for place in places) for row in table.rows)
    notices = table.notices
    if remarks := [name for name in table.header if name != "point" and _REMARKS.fullmatch(name)]:
        notices += (note("ignored-columns", f"{path}: ignored {', '.join(remarks)}, which is no key"),)
    return Axis(tuple(table.header[place] for place in places), tuple(rows)), notices
