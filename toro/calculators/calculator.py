"""What a calculator is, and the keys that all of them share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

from toro.io.case.reading import Reading
from toro.io.tables.csv_rows import format_csv_row, result_cell
from toro.keys import (
    ELASTIC_MODULUS,
    NUMBER,
    POISSON_RATIO,
    Alternatives,
    Choice,
    Either,
    Key,
    Kind,
    ListOf,
    Number,
    Schema,
    Text,
)
from toro.quantities import Declared
from toro.units import GPA

AMOUNT = Number(at_least=1e-6, at_most=1e9)  # of a load, torque, power or speed
TRACTION = Number(at_least=1e-4, at_most=1)


@dataclass(frozen=True)
class Answer:
    """Results in SI, where one that is left out does not apply, and a function that gives each file's text."""

    results: Mapping[str, Any]
    files: Callable[[], Mapping[str, str]] = dict


@dataclass(frozen=True, eq=False)
class Calculator:
    name: str  # of its command
    keys: Sequence[Key]
    tables: Mapping[str, str]  # each heading's purpose, in the order in which they are written
    results: Declared  # in the order of the summary
    evaluate: Callable[[Reading], Answer]
    solve_sample: tuple[str, list[float], str, float]  # key, between, result and target
    alternatives: Sequence[Alternatives] = ()
    optional_tables: Sequence[str] = ()

    @cached_property
    def schema(self) -> Schema:
        return Schema(
            [*self.keys, *_solve_keys(*self.solve_sample)],
            self.alternatives,
            (*self.optional_tables, "solve"),
            headings={**self.tables, "solve": "Finds the value of one key at which a result meets a target."},
        )


def _solve_keys(key: str, between: list[float], result: str, target: float) -> list[Key]:
    keys: list[tuple[str, Kind, str, Any]] = [
        ("key", Text("a dotted key in quotes"), "the numeric key to find", key),
        ("between", ListOf(NUMBER, 2, 2), "[low, high], in that key's unit", between),
        ("result", Text("a result's name in quotes"), "the result that has the target", result),
        ("target", Either(NUMBER, Choice(["max", "min"])), 'in its unit; or "max" or "min"', target),
    ]
    return [
        Key(f"solve.{name}", kind, text, required=True, sample=sample) for name, kind, text, sample in keys
    ]


def calculator_named(name: str) -> Calculator:
    return import_module(f"toro.calculators.{name.replace('-', '_')}").CALCULATOR


def elastic_keys(body: str, modulus: float) -> list[Key]:
    """Declare a body's elastic constants, with steel of that ``modulus`` [GPa] as the default."""
    return [
        Key(f"{body}.elastic_modulus_gpa", ELASTIC_MODULUS, "Young's modulus", modulus, unit=GPA),
        Key(f"{body}.poisson_ratio", POISSON_RATIO, "Poisson's ratio", 0.3),
    ]


def prefixed(prefix: str, results: Mapping[str, Any]) -> dict[str, Any]:
    return {f"{prefix}_{name}": value for name, value in results.items()}


def csv_text(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    return "".join(format_csv_row(map(result_cell, row)) for row in (header, *rows))
