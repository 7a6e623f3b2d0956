"""The case that a study keeps beside its results, with the command that repeats them."""

import textwrap
from collections.abc import Collection, Mapping
from pathlib import Path

from toro.io.case.reading import Reading
from toro.io.case.text import resolved_case
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import INPUT_COPIES, RESOLVED_CASE
from toro.keys import format_value
from toro.version import FORMAT_VERSION, VERSION


def store_case(
    folder: OutputFolder, reading: Reading, command: str, rest: str, note: str, without: Collection[str] = ()
) -> None:
    """Stage the resolved case and the files that it reads, for ``toro COMMAND CASE REST`` to repeat.

    The ``note`` tells which keys the command changes. The tables named in ``without`` are left out.
    """
    text, copies = resolved_case(reading)
    _, *tables = text.split("\n\n")
    head = [
        f"# The case of these results, resolved by toro {VERSION} (format_version {FORMAT_VERSION}).",
        f'# To repeat them: toro {command} "{RESOLVED_CASE}" {rest}'.rstrip(),
    ]
    if copies:
        head.append(f"# It needs the folder {INPUT_COPIES} beside it.")
    comment = textwrap.fill(note, 40, initial_indent="# ", subsequent_indent="# ", break_long_words=False)
    kept = [table for table in tables if not table.startswith(tuple(f"[{name}]" for name in without))]
    folder.write(RESOLVED_CASE, "\n\n".join(["\n".join(head), comment, *kept]))
    for name, source in copies.items():
        folder.copy(name, source)


def store_table(folder: OutputFolder, path: Path, subfolder: str) -> str:
    """Stage a copy of a table that the command read, and return the argument that names it."""
    name = f"{INPUT_COPIES}/{subfolder}/{path.name.encode(errors='replace').decode()}"
    folder.copy(name, path)
    return format_value(name)


def column_options(renames: Mapping[str, str]) -> list[str]:
    return [f"--column {format_value(f'{ours}={theirs}')}" for ours, theirs in renames.items()]
