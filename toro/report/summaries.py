"""The parts that reports share: the head, the tables of a summary and of points, the failures and the input."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.io.outputs import RESOLVED_CASE
from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.results.sweep_table import OK
from toro.io.tables.toml_text import parse_toml
from toro.quantities import Declared, Quantity, result_rows, without_figures
from toro.report.page import Listing, Page, Table
from toro.report.sweep_keys import VariedKey, key_quantity

MOST_ROWS = 100  # of a table of points
_MOST_CAUSES, _MOST_RANGES = 12, 8


def start_page(
    kind: str, stored: StoredFolder, values: Mapping[str, Any], declared: Declared, *names: str
) -> Page:
    """Begin with a folder's warnings, and those of the results called ``names`` that apply."""
    shown = [name for name in names if values.get(name) is not None]
    headlines = [(declared[name].words, declared[name].text(values[name], 3)) for name in shown]
    return Page(kind, str(stored.summary.get("toro_version")), headlines, stored.warnings)


def summary_tables(values: Mapping[str, Any], declared: Declared) -> list[Table]:
    """Return every result that applies, in two halves to stand side by side."""
    rows = result_rows(values, declared)
    half = math.ceil(len(rows) / 2)
    return [Table(rows[:half]), Table(rows[half:])]


def with_unlimited_lives(table: Columns) -> Columns:
    """Put inf for the lives of an undamaged body, where a table of runs' summaries leaves them empty."""
    numbers = dict(table.numbers)
    for body in BODY_NAMES:
        integrals = table[f"{body}_ih_integral"]
        never_damaged = not (integrals > 0).any()
        for name in (f"{body}_life_mcycles", f"{body}_life_hours", f"{body}_relative_life"):
            if (never_damaged and name.endswith("mcycles")) or not np.isnan(table[name]).all():
                unlimited = np.isnan(table[name]) & (integrals == 0)
                numbers[name] = np.where(unlimited, np.inf, table[name])
        low, high = table[f"{body}_life_low_mcycles"], table[f"{body}_life_high_mcycles"]
        numbers[f"{body}_life_high_mcycles"] = np.where(np.isnan(high) & (low > 0), np.inf, high)
    return replace(table, numbers=numbers)


def solved_quantity(stored: StoredFolder, command: str) -> Quantity:
    """Return what a calculator's solved_value is of."""
    text = stored.text(RESOLVED_CASE) if RESOLVED_CASE in stored else ""
    solve = parse_toml(text, str(stored.path / RESOLVED_CASE)).get("solve")
    key = key_quantity(str(solve.get("key", "value")) if isinstance(solve, dict) else "value", command)
    return Quantity(f"Solved {key.words.lower()}", key.unit)


def add_input(page: Page, stored: StoredFolder) -> None:
    if RESOLVED_CASE in stored:
        head, _, rest = stored.text(RESOLVED_CASE).partition("\n\n")
        is_comment = all(line.startswith("#") for line in head.splitlines())
        page.add("Input", Listing((rest if is_comment else f"{head}\n\n{rest}").strip()))


def require_rows(stored: StoredFolder, file: str, table: Columns, counted_by: str) -> None:
    """Refuse a table that is empty, or whose length is not the summary's entry ``counted_by``."""
    if table.rows != stored.number(counted_by) or not table.rows:
        raise damaged(stored.path / file, f"it does not have the summary's number of {counted_by}")


def first_rows_table(
    file: str, count: int, header: Sequence[str], cells: Callable[[int], list[str]]
) -> Table:
    """Return the ``cells`` of the first rows of a file that has ``count`` of them."""
    caption = f"The first {MOST_ROWS} of {count:,}. {file} has them all." if count > MOST_ROWS else ""
    return Table([cells(row) for row in range(min(count, MOST_ROWS))], header, caption)


def points_table(
    file: str,
    table: Columns,
    numbered_by: str,
    keys: Sequence[VariedKey],
    results: Sequence[tuple[Quantity, Array]],
    digits: int = 4,
) -> Table:
    """Return the first points of a sweep or a map, each with its number, keys, status and results."""

    def cells(row: int) -> list[str]:
        return [
            f"{table[numbered_by][row]:.0f}",
            *(key.word(key.codes[row]) for key in keys),
            table.texts["status"][row],
            *(quantity.number(float(values[row]), digits) for quantity, values in results),
        ]

    header = [numbered_by.capitalize(), *(key.quantity.label for key in keys), "Status"]
    return first_rows_table(file, table.rows, [*header, *(one.label for one, _ in results)], cells)


def failures(table: Columns, numbered_by: str, *harmless: str) -> list[str]:
    """Tell of the rows of a table whose status is neither ok nor ``harmless``."""
    outcomes = zip(table[numbered_by].tolist(), table.texts["status"], table.texts["message"], strict=True)
    failed = ((row, f"{status}: {text}") for row, status, text in outcomes if status not in (OK, *harmless))
    return listed_by_cause(numbered_by.capitalize(), failed)


def listed_by_cause(noun: str, messages: Iterable[tuple[float, str]]) -> list[str]:
    """Tell once each of the messages of numbered points or rows, taking as one those that differ in figures."""
    causes: dict[str, list[tuple[float, str]]] = {}
    for number, message in messages:
        causes.setdefault(without_figures(message), []).append((number, message))
    lines = []
    for alike in islice(causes.values(), _MOST_CAUSES):
        numbers, texts = zip(*alike, strict=True)
        whose = f", with the figures of {noun.lower()} {numbers[0]:.0f}" if len(set(texts)) > 1 else ""
        lines.append(f"{noun}{'s' if len(numbers) > 1 else ''} {_ranges(numbers)}{whose}: {texts[0]}")
    if (more := len(causes) - _MOST_CAUSES) > 0:
        lines.append(f"The table has {more:,} more kinds of message.")
    return lines


def _ranges(numbers: Sequence[float]) -> str:
    runs = np.split(unique := np.unique(numbers), np.flatnonzero(np.diff(unique) != 1)[:_MOST_RANGES] + 1)
    words = [
        f"{run[0]:.0f}–{run[-1]:.0f}" if len(run) > 1 else f"{run[0]:.0f}" for run in runs[:_MOST_RANGES]
    ]
    return ", ".join(words) + "".join(f" and {len(rest):,} more" for rest in runs[_MOST_RANGES:])
