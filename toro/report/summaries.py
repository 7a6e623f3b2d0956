"""The parts that every kind of report shares: its head, a table of its summary, and its input."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from toro.case import BODY_NAMES
from toro.io.outputs import RESOLVED_CASE
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.tables.toml_text import parse_toml
from toro.quantities import Quantity, quantity_of, result_rows, without_figures
from toro.report.page import Listing, Page, Table
from toro.report.sweep_keys import key_quantity

_MOST_CAUSES, _MOST_RANGES = 12, 8


def start_page(kind: str, stored: StoredFolder, values: Mapping[str, Any], *names: str) -> Page:
    """Begin with a folder's warnings, and those of the results called ``names`` that apply."""
    quantities = {name: quantity_of(name) for name in names if values.get(name) is not None}
    headlines = [(quantity.words, quantity.text(values[name], 3)) for name, quantity in quantities.items()]
    return Page(kind, str(stored.summary.get("toro_version")), headlines, stored.warnings)


def summary_tables(values: Mapping[str, Any]) -> list[Table]:
    """Return every result that applies, in two halves to stand side by side."""
    rows = result_rows(values)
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
    return replace(table, numbers=numbers)


def solved_quantity(stored: StoredFolder) -> Quantity:
    """Return what a calculator's solved_value is of."""
    text = stored.text(RESOLVED_CASE) if RESOLVED_CASE in stored else ""
    solve = parse_toml(text, str(stored.path / RESOLVED_CASE)).get("solve")
    key = key_quantity(str(solve.get("key", "value")) if isinstance(solve, dict) else "value")
    return Quantity(f"Solved {key.words.lower()}", key.unit)


def add_input(page: Page, stored: StoredFolder) -> None:
    if RESOLVED_CASE in stored:
        head, _, rest = stored.text(RESOLVED_CASE).partition("\n\n")
        is_comment = all(line.startswith("#") for line in head.splitlines())
        page.add("Input", Listing((rest if is_comment else f"{head}\n\n{rest}").strip()))


def listed_by_cause(noun: str, messages: Iterable[tuple[float, str]]) -> list[str]:
    """Tell once each of the messages of numbered points or rows, taking as one those that differ in figures."""
    causes: dict[str, tuple[list[float], list[str]]] = {}
    for number, message in messages:
        numbers, texts = causes.setdefault(without_figures(message), ([], [message]))
        numbers.append(number)
        texts += [message] * (len(texts) == 1 and message != texts[0])
    lines = [
        f"{noun}{'s' * (len(numbers) > 1)} {_ranges(numbers)}"
        f"{f', with the figures of {noun.lower()} {numbers[0]:.0f}' * (len(texts) > 1)}: {texts[0]}"
        for numbers, texts in islice(causes.values(), _MOST_CAUSES)
    ]
    more = len(causes) - _MOST_CAUSES
    return lines + [f"The table has {more:,} more kinds of message."] * (more > 0)


def _ranges(numbers: Sequence[float]) -> str:
    runs = np.split(unique := np.unique(numbers), np.flatnonzero(np.diff(unique) != 1)[:_MOST_RANGES] + 1)
    words = [f"{run[0]:.0f}" + f"–{run[-1]:.0f}" * (len(run) > 1) for run in runs[:_MOST_RANGES]]
    return ", ".join(words) + "".join(f" and {len(rest):,} more" for rest in runs[_MOST_RANGES:])
