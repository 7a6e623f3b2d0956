"""A digest of all that a study's results depend on, by which it knows its own unfinished work."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from toro.errors import InputError
from toro.io.case.fluid_file import FLUID_FILE, table_named_by
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import USUAL_FILES
from toro.io.outputs import RESOLVED_CASE, SUMMARY
from toro.io.points import Points
from toro.io.settings import Overrides, Settings
from toro.io.tables.text import find_file
from toro.keys import FILE_OR_NONE, PATH


def case_digest(folder: CaseFolder, overrides: Overrides, points: Points | None = None) -> str:
    """Digest the keys' values as typed, the points and the content of every file that they may read.

    Comments in the TOML file, and where the folder lies, do not count. Nor do the release and the defaults:
    a later toro must find the same digest, so this recipe is part of the stored format.
    """
    axes = points.axes if points else ()
    values = [folder.file.values, dict(overrides), [(axis.keys, axis.rows) for axis in axes]]
    digest = hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode())
    files = {name: find_file(folder.folder, name) for name in USUAL_FILES}
    for name, typed in _named_files(folder, overrides, points):
        is_override = folder.file.values.get(name) != typed
        named = Settings(
            folder.file.schema, folder.file.path, {name: typed}, frozenset([name] if is_override else [])
        )
        with suppress(InputError):
            files[f"{name}={typed}"] = named.path(name)
            if name == FLUID_FILE:
                files[f"table of {typed}"] = table_named_by(named.path(name))
    for label, path in sorted(files.items()):
        for content in _contents(path) if path else ():
            digest.update(label.encode(errors="replace") + content)
    return digest.hexdigest()


def _named_files(folder: CaseFolder, overrides: Overrides, points: Points | None) -> set[tuple[str, str]]:
    """Return each key that names a file, with each path that it is given."""
    schema, found = folder.file.schema, set()
    given = [*folder.file.values.items(), *overrides.items()]
    for axis in points.axes if points else ():
        cells = (pair for row in axis.rows for pair in zip(axis.keys, row, strict=True))
        given += [pair for pair in cells if isinstance(pair[1], str | dict)]
    while given:
        name, value = given.pop()
        if isinstance(value, dict):
            given += [(f"{name}.{leaf}", item) for leaf, item in value.items()]
        name = schema.shorthands.get(name, name)
        is_path = name in schema.by_name and schema.by_name[name].kind in (PATH, FILE_OR_NONE)
        if is_path and isinstance(value, str) and value.strip() and "\0" not in value:
            found.add((name, value))
    return found


def _contents(path: Path) -> Iterator[bytes]:
    for file in (path / SUMMARY, path / RESOLVED_CASE) if path.is_dir() else (path,):
        with suppress(OSError):  # the case's reader says what is wrong with it
            if file.is_file():
                with file.open("rb") as content:
                    yield hashlib.file_digest(content, "sha256").digest()
