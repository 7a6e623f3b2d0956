"""A TOML file and its overrides, checked against a Schema. Errors name the file, line, key and remedy."""

import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from toro.errors import InputError
from toro.io.tables.text import find_file, read_text
from toro.io.tables.toml_text import key_lines, parse_toml, parse_value
from toro.keys import FILE_OR_NONE, PATH, Schema, Unfit, listed
from toro.options import Option, Refusal

Problem = tuple[str, str]  # its place, and what is wrong there
Overrides = Mapping[str, Any]  # dotted key -> value as it would be typed; None drops the file's value

Built = TypeVar("Built", bound=Option)

BLANK = ""  # the value of a key that is left for the user to fill in
OVERRIDE = "--set"  # the place of a value that is not the file's
MAX_FILE_BYTES = 1_000_000
_MOST_PROBLEMS = 20  # in one message


class PlacedError(InputError):
    """Problems with keys, each at its place: a line of the file, or an override."""

    def __init__(self, problems: list[Problem]) -> None:
        super().__init__(problems)
        self._problems = problems

    def __str__(self) -> str:
        return self._text(hidden=None)

    def at_a_point(self) -> str:
        return self._text(hidden=OVERRIDE)

    def _text(self, hidden: str | None) -> str:
        lines = [text if place == hidden else f"{place}: {text}" for place, text in self._problems]
        if len(lines) > _MOST_PROBLEMS:
            lines[_MOST_PROBLEMS:] = [f"... and {len(lines) - _MOST_PROBLEMS} more."]
        return "\n".join(lines)


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Read the KEY=VALUE texts of --set. Of two for one key, the later holds."""
    overrides = {}
    for assignment in assignments:
        name, _, value = assignment.partition("=")
        if not name.strip() or not value.strip():
            raise InputError(f"--set {assignment}: write KEY=VALUE, as in --set operation.load_n=6000.")
        overrides[name.strip()] = parse_value(value)
    return overrides


@dataclass(frozen=True, eq=False)
class Settings:
    """Checked values. ``settings[name]`` is in SI, or the default, or None; lists become tuples."""

    schema: Schema
    source: Path
    values: Mapping[str, Any]  # those that the user gave, as typed
    overridden: frozenset[str] = frozenset()
    lines: Mapping[str, int] = field(default_factory=dict)
    defaults: Mapping[str, Any] = field(default_factory=dict)  # in place of the declared ones

    def __getitem__(self, name: str) -> Any:
        value = self.typed(name)
        return None if value is None else self.schema.by_name[name].convert(value)

    def typed(self, name: str) -> Any:
        """Return a value or its default in the key's own unit."""
        return self.values.get(name, self.defaults.get(name, self.schema.by_name[name].default))

    def given(self, name: str) -> bool:
        """Tell whether the user gave this key, or any key of this table."""
        if name in self.schema.tables:
            return any(key.startswith(name + ".") for key in self.values)
        return self.schema.by_name[name].name in self.values

    @property
    def absent_tables(self) -> tuple[str, ...]:
        """How the keys start that belong to optional tables which are not given."""
        return tuple(f"{table}." for table in self.schema.optional_tables if not self.given(table))

    def changed(self, name: str) -> bool:
        """Tell whether the user gave a key some value other than its default."""
        default = self.defaults.get(name, self.schema.by_name[name].default)
        return self.values.get(name, default) != default

    def with_defaults(self, defaults: Mapping[str, Any]) -> "Settings":
        return replace(self, defaults={**self.defaults, **defaults})

    def build(self, option: type[Built], **others: Any) -> Built:
        """Make a part of the model from the keys that it declares."""
        try:
            return option.from_keys(self.__getitem__, **others)
        except Refusal as refusal:
            raise self.error(refusal.key, refusal.problem) from None

    def path(self, name: str) -> Path:
        """Return the existing file or folder that a key names, in any letter case.

        It is relative to the settings' file. An override's may also be relative to the working folder.
        """
        typed = self[name]
        bases = [self.source.parent, Path()] if name in self.overridden else [self.source.parent]
        for base in bases:
            for spelling in (typed, typed.replace("\\", "/")):
                if found := _existing(base / os.path.expanduser(spelling)):  # noqa: PTH111, which can raise
                    return found
        raise self.error(
            name, f"names {bases[0] / typed}, which does not exist. Paths are relative to {self.source.name}."
        )

    def where(self, name: str) -> str:
        """Name the place where a key was given, or failing that its table."""
        if name in self.overridden:
            return OVERRIDE
        while name and name not in self.lines:
            name = name.rpartition(".")[0]
        return f"{self.source}, line {self.lines[name]}" if name else str(self.source)

    def error(self, name: str, problem: str) -> InputError:
        """Return an error whose message is the place, the key's name and then ``problem``."""
        return PlacedError([(self.where(name), f"{name} {problem}")])

    def require(self, *names: str, reason: str = "") -> None:
        """Refuse unless each of the keys has a value."""
        _refuse([_missing(self, name, reason) for name in names if self.typed(name) is None])


class SettingsFile:
    """A TOML file, read once, from which settings are made under any overrides.

    ``content`` takes the place of the file's: it is TOML, or tables as a Python caller gives them.
    """

    def __init__(
        self, path: str | os.PathLike[str], schema: Schema, content: str | Overrides | None = None
    ) -> None:
        self.path = Path(path)
        self.schema = schema
        content = read_text(self.path, limit=MAX_FILE_BYTES) if content is None else content
        self.text = content if isinstance(content, str) else ""
        tables = parse_toml(content, str(path)) if isinstance(content, str) else plain_value(content)
        self.values = {name: value for name, value in _flatten(tables, schema) if value is not None}
        self._lines = key_lines(self.text)

    def with_absolute_paths(self) -> dict[str, Any]:
        """Return the values, with the files that they name taken from the working folder."""
        paths = {key.name for key in self.schema.keys if key.kind in (PATH, FILE_OR_NONE)}
        return self.values | {
            name: str(Path(os.path.expanduser(value)).absolute())  # noqa: PTH111, which can raise
            for name, value in self.values.items()
            if name in paths and isinstance(value, str) and value.strip()
        }

    def settings(self, overrides: Overrides | None = None) -> Settings:
        overrides = {str(name): plain_value(value) for name, value in (overrides or {}).items()}
        changes = dict(_flatten(overrides, self.schema))
        dropped = tuple(f"{name}." for name in _displaced(overrides, changes, self.schema))
        values = {name: value for name, value in self.values.items() if not f"{name}.".startswith(dropped)}
        values |= {name: value for name, value in changes.items() if value is not None}
        settings = Settings(self.schema, self.path, values, frozenset(changes), self._lines)
        _refuse(list(_unfit_values(settings, changes)))
        _refuse([*_clashes(settings), *_missing_keys(settings)])
        return settings


def _existing(path: Path) -> Path | None:
    try:
        if path.exists():
            return path
        return find_file(path.parent, path.name) if path.parent.is_dir() else None
    except OSError:  # a name that is too long, or a folder that may not be read
        return None


def plain_value(value: Any) -> Any:
    """Turn what Python callers pass, such as NumPy's numbers and paths, into what TOML would give."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, list | tuple):
        return [plain_value(item) for item in value]
    if isinstance(value, Mapping):
        return {str(name): plain_value(item) for name, item in value.items()}
    return value


def _flatten(table: Mapping[str, Any], schema: Schema, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for leaf, value in table.items():
        name = prefix + leaf
        is_open = name in schema.tables or (value != {} and name not in schema.by_name and len(name) < 200)
        if isinstance(value, dict) and is_open:
            yield from _flatten(value, schema, name + ".")
        else:
            yield schema.shorthands.get(name, name), value


def _displaced(overrides: Overrides, changes: Overrides, schema: Schema) -> Iterator[str]:
    """Yield the file's keys and tables that overrides take the place of."""
    for name, value in overrides.items():
        if value is None or (isinstance(value, dict) and name in schema.shorthands):
            yield name
    yield from (name for name, value in changes.items() if value is None)
    for group in schema.alternatives:
        others = [name for name in group.names if changes.get(name) is None]
        if len(group.names) - len(others) >= group.most:
            for name in others:
                yield from (name, *group.companions.get(name, ()))


def _unfit_values(settings: Settings, changes: Overrides) -> Iterator[Problem]:
    schema = settings.schema
    for name, value in {**changes, **settings.values}.items():
        key = schema.by_name.get(name)
        if key is None:
            if value is not None or name not in schema.tables:
                yield settings.where(name), schema.unknown(name)
        elif isinstance(value, str) and value == BLANK:
            yield settings.where(name), f"{name} is blank. Fill in {key.kind.describe()}."
        elif value is not None:
            try:
                key.convert(value)
            except Unfit as unfit:
                yield settings.where(name), key.complaint(value, unfit)


def _clashes(settings: Settings) -> Iterator[Problem]:
    for group in settings.schema.alternatives:
        given = sorted(filter(settings.given, group.names), key=lambda name: name in settings.overridden)
        if len(given) > group.most:
            count = "one" if group.most == 1 else str(group.most)
            remedy = f"Keep {count} of them"
            if group.most > 1 and given[-1] in settings.overridden:
                remedy += f", or --set the {count} that are to hold"
            yield settings.where(given[-1]), f"{listed(given, 'and')} cannot be given together. {remedy}."


def _missing_keys(settings: Settings) -> Iterator[Problem]:
    absent = settings.absent_tables
    for key in settings.schema.keys:
        if key.required and key.name not in settings.values and not key.name.startswith(absent):
            yield _missing(settings, key.name)


def _missing(settings: Settings, name: str, reason: str = "") -> Problem:
    why = f", and {reason}" if reason else ""
    return settings.where(name), f"{name} is missing{why}. Add it ({settings.schema.by_name[name].help})."


def _refuse(problems: list[Problem]) -> None:
    if problems:
        raise PlacedError(problems)
