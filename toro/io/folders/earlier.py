"""Results that a command of another kind would replace are kept in a subfolder."""

import json
import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path

from toro.io.folders.commit import EARLIER, STAGING
from toro.io.folders.record import RECORD, Record, save_record
from toro.io.outputs import SUMMARY

_MANIFEST = "sweep.json"
_TELLING_FILES = {
    "solved_points.jsonl": "duty",
    "duty.csv": "duty",
    "map_points.jsonl": "map",
    "traction.csv": "traction",
}


def kind_of(folder: Path, names: Collection[str]) -> str | None:
    """Return the kind of result that these files of a folder make up, or None if they are only a part of one.

    That is the ``command`` of their manifest or summary. A run, a duty cycle and a traction curve state none.
    """
    if _MANIFEST in names:
        command = _command(folder / _MANIFEST) or "sweep"
        return command if command == "sweep" else f"{command}-sweep"
    if told := [kind for name, kind in _TELLING_FILES.items() if name in names]:
        return told[0]
    return (_command(folder / SUMMARY) or "run") if SUMMARY in names else None


def _command(path: Path) -> str | None:
    with suppress(ValueError, KeyError, TypeError, AttributeError):
        command = json.loads(path.read_bytes())["command"]
        return command if command.replace("-", "").isalnum() else None
    return None


def stage_earlier(folder: Path, files: Record, kind: str) -> str:
    """Stage these files as an output folder of their own for the next commit, and return its name."""
    names = (f"earlier-{kind}" + (f"-{number}" if number > 1 else "") for number in count(1))
    subfolder = next(name for name in names if not os.path.lexists(folder / name))
    target = folder / EARLIER / subfolder
    for name in files:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        try:
            os.link(folder / name, target / name)
        except OSError:  # the file system has no hard links
            shutil.copy2(folder / name, target / name)
    save_record(target / RECORD, files, folder / STAGING / "record.json")
    return subfolder
