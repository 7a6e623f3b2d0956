"""Cases for Python callers. Each remembers its keys, so that a study can vary them."""

import os
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from toro.case import Case
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.settings import Overrides, PlacedError
from toro.io.tables.text import find_file

# Messages give this as the place of a key. It is no folder, so no file is found there by its usual name.
_MADE = Path("toro.make_case", "settings")


@dataclass(frozen=True)
class CaseKeys:
    """A case's keys as they were given, and the file beside which its other files lie."""

    path: Path
    content: str | Mapping[str, Any] = field(repr=False)
    overrides: Overrides

    def source(self) -> CaseFolder:
        return CaseFolder(self.path, self.content)


@dataclass(frozen=True, repr=False)
class LoadedCase(Case):
    keys: CaseKeys = field(kw_only=True, compare=False)

    def __repr__(self) -> str:
        changes = f" with {dict(self.keys.overrides)}" if self.keys.overrides else ""
        return f"<toro case from {self.keys.path}{changes}>"


CaseLike = LoadedCase | CaseKeys | str | os.PathLike[str]


def load_case(path: str | os.PathLike[str], overrides: Overrides | None = None) -> LoadedCase | CaseKeys:
    """Read a case from its folder or its TOML file.

    ``overrides`` maps dotted keys to values, in the units of their names, as ``--set`` does.
    None for a value drops that key. Bad input raises InputError.
    """
    try:
        return _checked(_stored_keys(path, overrides))
    except PlacedError as error:  # whose own words would blame --set
        raise InputError(error.at_a_point()) from None


def make_case(settings: Mapping[str, Any]) -> LoadedCase | CaseKeys:
    """Make a case from a nested dict that is shaped as toro.toml.

    The files that it names are relative to the working folder. Bad input raises InputError.
    """
    if not isinstance(settings, Mapping):
        raise TypeError("make_case takes a dict that is shaped as toro.toml. For a folder, use load_case.")
    return _checked(CaseKeys(_MADE, CaseFolder(_MADE, settings).file.with_absolute_paths(), {}))


def keys_of(case: CaseLike) -> tuple[CaseFolder, Overrides]:
    """Return what a study starts from. ``source.case({**overrides, key: value})`` is the case with a key varied."""
    keys = case.keys if isinstance(case, LoadedCase) else case
    if isinstance(keys, str | os.PathLike):
        keys = _stored_keys(keys, None)
    if not isinstance(keys, CaseKeys):
        raise TypeError(
            f"A case comes from toro.load_case or toro.make_case, and this is a {type(case).__name__}."
        )
    return keys.source(), keys.overrides


def _stored_keys(path: str | os.PathLike[str], overrides: Overrides | None) -> CaseKeys:
    file = CaseFolder(path).file
    return CaseKeys(file.path.absolute(), file.text, deepcopy(dict(overrides or {})))


def _checked(keys: CaseKeys) -> LoadedCase | CaseKeys:
    """Read the whole case. One that leaves its operating point to a study has only its keys checked."""
    source = keys.source()
    if not source.settings(keys.overrides).given("operation") and not find_file(source.folder, "tPfuv.dat"):
        return keys
    case = source.case(keys.overrides)
    return LoadedCase(**{name: getattr(case, name) for name in case.__dataclass_fields__}, keys=keys)
