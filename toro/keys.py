"""How a key of a TOML file is declared: once, with its kind, range, unit, default and help."""

import difflib
import json
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from toro.errors import InputError
from toro.units import ONE, Unit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from toro.arrays import Array


class Unfit(ValueError):
    """A value is not of its kind. The text, if any, is a remedy more specific than the kind's description."""


class Kind(Protocol):
    def describe(self) -> str:
        """Complete the sentence "it must be ..."."""

    def convert(self, value: Any, factor: float) -> Any:
        """Return a typed value in SI, or raise Unfit."""


@dataclass(frozen=True, kw_only=True)
class Number:
    above: float | None = None
    at_least: float | None = None
    below: float | None = None
    at_most: float | None = None
    whole: bool = False
    infinite: bool = False  # whether inf is a value, as for the radius of a flat
    nonzero: bool = False

    def describe(self) -> str:
        words = {"above": self.above, "at least": self.at_least, "below": self.below, "at most": self.at_most}
        bounds = [f"{word} {_bound_text(bound)}" for word, bound in words.items() if bound is not None]
        if self.at_least is not None and self.at_most is not None:
            bounds = [f"from {_bound_text(self.at_least)} to {_bound_text(self.at_most)}"]
        text = " and ".join(bounds + (["other than 0"] if self.nonzero else []))
        noun = "a whole number" if self.whole else "a number"
        text = f"{noun} of {text}" if text.startswith("at") else f"{noun} {text}".strip()
        return f"{text}, or inf" if self.infinite else text

    def convert(self, value: Any, factor: float) -> float:
        if isinstance(value, str):
            raise Unfit(_number_remedy(value))
        if isinstance(value, bool) or not isinstance(value, int | float) or not self._admits(value):
            raise Unfit
        return int(value) if self.whole else value * factor

    def _admits(self, value: float) -> bool:
        if value in (math.inf, -math.inf):
            return self.infinite and (value > 0 or (self.above is None and self.at_least is None))
        return (
            abs(value) < 1e290  # refuses NaN, and what would overflow in SI
            and (self.above is None or value > self.above)
            and (self.at_least is None or value >= self.at_least)
            and (self.below is None or value < self.below)
            and (self.at_most is None or value <= self.at_most)
            and not (self.whole and value != int(value))
            and not (self.nonzero and value == 0)
        )


def _bound_text(bound: float) -> str:
    """Write a very large or very small bound with a power of ten, as in 10⁶."""
    if not bound or 1e-4 <= abs(bound) < 1e5:
        return f"{bound:.10g}"
    digits, exponent = f"{bound:.2e}".split("e")
    factor = {1.0: "", -1.0: "-"}.get(float(digits), f"{float(digits):g} × ")
    return f"{factor}10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"


def _number_remedy(text: str) -> str:
    if re.fullmatch(r"\s*[-+]?\d+,\d+\s*", text):
        return "Write a decimal point, not a comma, and no thousands separator."
    if re.match(r"\s*[-+]?\.?\d", text):
        return "Write the number alone, without quotes or a unit."
    return ""


@dataclass(frozen=True)
class Flag:
    def describe(self) -> str:
        return "true or false"

    def convert(self, value: Any, factor: float) -> bool:
        if not isinstance(value, bool):
            raise Unfit
        return value


@dataclass(frozen=True)
class Choice:
    options: Collection[str | bool]  # a dict from name to function will do

    def describe(self) -> str:
        return listed([format_value(option) for option in self.options], "or")

    def convert(self, value: Any, factor: float) -> str | bool:
        if isinstance(value, str | bool) and value in self.options:
            return value
        near = nearest(str(value), [option for option in self.options if isinstance(option, str)])
        raise Unfit(f'Did you mean "{near}"?' if near else "")


@dataclass(frozen=True)
class Text:
    meaning: str = "text in quotes"

    def describe(self) -> str:
        return self.meaning

    def convert(self, value: Any, factor: float) -> str:
        if not isinstance(value, str) or not value.strip() or "\0" in value:
            raise Unfit
        return value


@dataclass(frozen=True)
class ListOf:
    item: Kind
    shortest: int = 1
    longest: int = 1000
    single: bool = False  # whether one bare value stands for a list of ``shortest`` equal ones

    def describe(self) -> str:
        count = f"{self.shortest}" if self.shortest == self.longest else f"{self.shortest} to {self.longest}"
        if self.single:
            return f"{self.item.describe()}, or a list of {count} such values"
        return f"a list of {count} values, each {self.item.describe()}"

    def convert(self, value: Any, factor: float) -> tuple[Any, ...]:
        if not isinstance(value, list):
            if isinstance(value, str) and "," in value:
                raise Unfit("A list stands in square brackets, and a number has a decimal point.")
            if not self.single:
                raise Unfit
            value = [value] * self.shortest
        if not self.shortest <= len(value) <= self.longest:
            raise Unfit
        return tuple(self.item.convert(item, factor) for item in value)


@dataclass(frozen=True)
class Either:
    first: Kind
    second: Kind

    def describe(self) -> str:
        return f"{self.first.describe()}, or {self.second.describe()}"

    def convert(self, value: Any, factor: float) -> Any:
        try:
            return self.first.convert(value, factor)
        except Unfit:
            return self.second.convert(value, factor)


@dataclass(frozen=True)
class Key:
    name: str  # dotted
    kind: Kind
    help: str
    default: Any = None  # as it would be typed
    required: bool = False  # in an optional table, only where that table is given
    sample: Any = None  # shown in a commented file, for a key without a default
    unit: Unit = ONE  # in which it is typed

    def convert(self, value: Any) -> Any:
        return self.kind.convert(value, self.unit.in_si)

    def complaint(self, value: Any, unfit: Unfit) -> str:
        """Say what is wrong with a value."""
        shown = format_value(value)
        shown = shown if len(shown) <= 60 else shown[:57] + "..."
        unit = f" (in {self.unit.symbol})" if self.unit.symbol else ""
        return f"{self.name} is {shown}, but must be {self.kind.describe()}{unit}. {unfit}".strip()

    def check_column(self, path: Path, column: "Array", lines: "NDArray[np.int64]") -> None:
        """Refuse a file's column of numbers if its least or its greatest is no value of this key."""
        for row in (column.argmin(), column.argmax()):
            try:
                self.convert(value := float(column[row]))
            except Unfit as unfit:
                raise InputError(f"{path}, line {lines[row]}: {self.complaint(value, unfit)}") from None


@dataclass(frozen=True)
class Record:
    """An inline table as an item of a list. It becomes a dict of its keys' values."""

    keys: Sequence[Key]

    def describe(self) -> str:
        return f"a table with {listed([key.name for key in self.keys], 'and')}"

    def convert(self, value: Any, factor: float) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise Unfit
        for name in value.keys() - {key.name for key in self.keys}:
            raise Unfit(Schema(self.keys).unknown(name))
        return {key.name: self._member(key, value.get(key.name, key.default)) for key in self.keys}

    @staticmethod
    def _member(key: Key, value: Any) -> Any:
        if value is None and key.required:
            raise Unfit(f"{key.name} is missing.")
        try:
            return None if value is None else key.convert(value)
        except Unfit as unfit:
            raise Unfit(key.complaint(value, unfit)) from None


@dataclass(frozen=True)
class Alternatives:
    """Keys of which at most ``most`` may be given. Overriding that many drops the file's others."""

    names: tuple[str, ...]
    most: int = 1
    companions: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # dropped along with a name


@dataclass(frozen=True, eq=False)
class Schema:
    """All that one kind of file may hold."""

    keys: Sequence[Key]
    alternatives: Sequence[Alternatives] = ()
    optional_tables: Collection[str] = ()
    shorthands: Mapping[str, str] = field(default_factory=dict)  # table -> the key that a bare value sets
    headings: Mapping[str, str] = field(default_factory=dict)  # each table's purpose, in the order of writing

    @cached_property
    def by_name(self) -> dict[str, Key]:
        return {key.name: key for key in self.keys}

    @cached_property
    def tables(self) -> frozenset[str]:
        return frozenset(
            name[:dot] for name in self.by_name for dot, letter in enumerate(name) if letter == "."
        )

    def unknown(self, name: str) -> str:
        """Say that a key does not exist, and what may have been meant."""
        if name in self.tables:
            member = next(key for key in self.by_name if key.startswith(name + "."))
            return f"{name} is a table, not a value. Set one of its keys, such as {member}."
        table, _, leaf = name.lower().rpartition(".")
        siblings = [key for key in self.by_name if key.rpartition(".")[0] == table]
        stem = leaf.rpartition("_")[0] if "_" in leaf else leaf  # without a wrong unit
        guesses = (
            [key for key in siblings if key == name.lower()]
            or [key for key in siblings if key.startswith(f"{name.lower()}_")]
            or [key for key in self.by_name if key.rpartition(".")[2] == leaf]
            or [key for key in siblings if key.rpartition(".")[2].rpartition("_")[0] == stem]
        )
        if len(guesses) > 1 and (closest := nearest(name, guesses, cutoff=0.9)):
            guesses = [closest]
        if not guesses and (near := nearest(leaf, [key.rpartition(".")[2] for key in siblings])):
            guesses = [f"{table}.{near}".lstrip(".")]
        if not guesses and (near := nearest(name, [*self.by_name, *self.tables], cutoff=0.75)):
            guesses = [near]
        if guesses:
            home, _, same = guesses[0].rpartition(".")
            place = f"under the heading [{home}]" if home else "above the first heading"
            move = f" In a file it stands {place}." if same == leaf and home != table else ""
            return f"{name} is not a known key. Did you mean {listed(guesses[:3], 'or')}?{move}"
        if table and siblings:
            known = listed([key.rpartition(".")[2] for key in siblings], "and")
            return f"{name} is not a known key. [{table}] takes {known}."
        return f"{name} is not a known key. The tables are {listed(sorted(self.tables), 'and') or 'none'}."


def format_value(value: Any) -> str:
    """Write a value as TOML that reads back exactly."""
    if isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(format_value, value))}]"
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{name} = {format_value(item)}' for name, item in value.items())} }}"
    return str(value)


def nearest(word: str, options: Iterable[str], cutoff: float = 0.6) -> str | None:
    return next(iter(difflib.get_close_matches(word.lower()[:200], list(options), 1, cutoff)), None)


def listed(words: Sequence[str], conjunction: str) -> str:
    """Join words as "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


NUMBER = Number()
POSITIVE = Number(above=0)
NOT_NEGATIVE = Number(at_least=0)
PROBABILITY = Number(above=0, below=1)
LENGTH = Number(at_least=1e-3, at_most=1e6)  # mm
RADIUS = Number(nonzero=True, infinite=True)  # inf for a flat, negative for a concave surface
ELASTIC_MODULUS = Number(at_least=1e-4, at_most=1500)  # GPa: from rubber to diamond
POISSON_RATIO = Number(at_least=0, at_most=0.5)
SEED = Number(whole=True, at_least=0, below=2**63)
PATH = Text("a path in quotes")
FILE_OR_NONE = Either(PATH, Choice([False]))


def one_or_pair(item: Kind) -> ListOf:
    return ListOf(item, 2, 2, single=True)
