"""The example cases, and starting a user's folder from one of them or from TORO's files."""

import os
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path

from toro.errors import InputError
from toro.io import outputs
from toro.io.case.folder import CASE_FILE
from toro.io.case.keys import LEGACY_PROFILE, PROFILES, USUAL_FILES, case_schema
from toro.io.case.text import commented_case
from toro.io.settings import BLANK, SettingsFile
from toro.io.tables.text import find_file
from toro.keys import listed, nearest

_TORO_FILES = (
    *USUAL_FILES,
    *(table.name for table in outputs.TABLES),
    outputs.LIFE,
    outputs.RESOLVED_CASE,
)
_KEYBOARD_KEYS = (
    *("variator.height_mm", "variator.radius_mm", "roller.radius_x_mm", "roller.radius_y_mm"),
    *(
        f"{body}.{name}"
        for body in ("roller", "disk")
        for name in ("elastic_modulus_gpa", "poisson_ratio", "fatigue_limit_mpa")
    ),
    *("variator.power_flow", "fluid.name", "fluid.temperature_c"),
    *("fluid.viscosity_law", "fluid.rheology", "fatigue.criterion"),
    *("fatigue.stress_exponent", "fatigue.weibull_slope", "fatigue.survival", "fatigue.constant"),
)
_LEGACY_HEADER = """\
# The values that TORO took from the keyboard, for the files in this folder.
# Replace each "" that is marked FILL IN; TORO's "user input.txt" has most of them. Delete a line that
# did not apply: for a fluid other than "santotrac-50", give its properties in place of its name, and if
# TORO solved for S or A, give life_mcycles in place of that one. Numbers go without the quotes.
# `toro check` then holds the contact against the old tPfuvab.dat and thp.dat.
#
# The profile is for comparing with old output. It stands for the grid and layers of TORO's test case:
# set [ehl] and [stress] if yours differed. Delete it for converged films and whole-volume lives."""


@dataclass(frozen=True)
class Started:
    added: list[str]
    kept: list[str]
    is_legacy: bool


def examples() -> dict[str, Path]:
    """Return the example folders by name. A wheel has them in the package, and a checkout beside it."""
    package = Path(__file__).parents[2]
    folder = package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
    return {file.parent.name: file.parent for file in sorted(folder.glob("*/*.toml"))}


def start_case(folder: Path, example: str) -> Started:
    """Add to a folder the files of an example that it lacks."""
    files = _example_files(example)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file. Name a folder for the case.")
    has_toro_files = CASE_FILE in files and any(find_file(folder, name) for name in _TORO_FILES)
    is_legacy = has_toro_files and not find_file(folder, CASE_FILE)
    if is_legacy:
        values = {"profile": LEGACY_PROFILE} | dict.fromkeys(_KEYBOARD_KEYS, BLANK)
        files = {CASE_FILE: commented_case(_LEGACY_HEADER, values, PROFILES[LEGACY_PROFILE]).encode()}
    elif has_toro_files:  # a case of the user's, which an example's residual stress would change
        files = {name: files[name] for name in (CASE_FILE, "tPfuv.dat") if name in files}
    kept = {name: found.name for name in files if (found := find_file(folder, name))}
    added = [name for name in files if name not in kept]
    try:
        _create(folder, {name: files[name] for name in added})
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}), so nothing was added. Free some space, or name "
            "another folder."
        ) from None
    return Started(added, list(kept.values()), is_legacy)


def _example_files(example: str) -> dict[str, bytes]:
    known = examples()
    if example not in known:
        hint = f' Did you mean "{near}"?' if (near := nearest(example, known)) else ""
        raise InputError(f'There is no example "{example}".{hint} There are {listed(list(known), "and")}.')
    paths = [path for path in sorted(known[example].iterdir()) if path.is_file()]
    files = {path.name: path.read_bytes() for path in paths if not path.name.startswith(".")}
    if CASE_FILE in files:
        source = SettingsFile(known[example] / CASE_FILE, case_schema())
        header = "\n".join(takewhile(lambda line: line.startswith("#"), source.text.splitlines()))
        defaults = PROFILES.get(source.values.get("profile", ""), {})
        files[CASE_FILE] = commented_case(header, source.values, defaults).encode()
    return files


def _create(folder: Path, files: dict[str, bytes]) -> None:
    """Write all the files or none, since a second `toro init` would take a part for the user's own."""
    scratch = {name: folder / f".toro-init-{os.getpid()}-{name}" for name in files}
    with ExitStack() as undo:
        for parent in reversed([path for path in (folder, *folder.parents) if not path.exists()]):
            parent.mkdir(exist_ok=True)
            undo.callback(_remove, parent)
        for name, content in files.items():
            undo.callback(_remove, scratch[name])
            scratch[name].write_bytes(content)
        # The case goes first: after a kill, TORO's files without it would pass for a TORO folder.
        for name in sorted(files, key=lambda name: name != CASE_FILE):
            undo.callback(_remove, scratch[name].rename(folder / name))
        undo.pop_all()


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
