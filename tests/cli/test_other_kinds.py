"""A command moves results of another kind aside, and `toro init` is all or nothing."""

import itertools
import shutil
from pathlib import Path

import pytest

from toro.io.case.examples import examples
from toro.io.folders.folder import OutputFolder
from toro.io.folders.record import RECORD, load_record, still_owned

STORED = Path(__file__).parents[1] / "stored" / "format-1"
KINDS = {name: name for name in ("run", "sweep", "duty", "traction", "half-toroidal")} | {
    "size": "size-sweep"
}
COARSE = ["--set", "ehl.nodes=[33, 33]", "--set", "stress.enabled=false", "--quiet"]


def contents(folder):
    return {name: (folder / name).read_bytes() for name in still_owned(folder, load_record(folder / RECORD))}


def write_as(kind, out):
    with OutputFolder(out) as folder:
        for name in contents(STORED / kind):
            folder.copy(name, STORED / kind / name)


@pytest.mark.parametrize(("old", "new"), list(itertools.product(KINDS, KINDS)))
def test_only_results_of_the_same_kind_are_replaced(tmp_path, old, new):
    out = shutil.copytree(STORED / old, tmp_path / "out")
    for _ in range(2):  # what was moved is not the folder's to remove later
        write_as(new, out)
    assert contents(out) == contents(STORED / new)
    kept = {path.name: contents(path) for path in out.glob("earlier-*")}
    assert kept == ({} if old == new else {f"earlier-{KINDS[old]}": contents(STORED / old)})


def test_a_second_move_takes_another_name(tmp_path):
    for kind in ("sweep", "run", "sweep", "run"):
        write_as(kind, tmp_path)
    names = sorted(path.name for path in tmp_path.glob("earlier-*"))
    assert names == ["earlier-run", "earlier-sweep", "earlier-sweep-2"]


def test_a_failed_command_moves_nothing(tmp_path):
    out = shutil.copytree(STORED / "sweep", tmp_path / "out")
    with pytest.raises(KeyboardInterrupt), OutputFolder(out) as folder:
        folder.write("summary.json", "{}")
        raise KeyboardInterrupt
    assert contents(out) == contents(STORED / "sweep") and not list(out.glob("earlier-*"))


@pytest.mark.parametrize(
    ("old", "command"),
    [
        ("sweep", ["run", examples()["report"], *COARSE]),
        ("duty", ["size", examples()["size"]]),
        ("run", ["sweep", examples()["report"], "--vary", "operation.load_n=900", "-j", 1, *COARSE]),
        ("size", ["sweep", examples()["report"], "--vary", "operation.load_n=900", "-j", 1, *COARSE]),
        ("run", ["duty", STORED / "case", STORED / "case" / "log.csv", "-j", 1, "--quiet"]),
    ],
)
def test_commands_say_where_the_results_went(tmp_path, toro_command, old, command):
    out = shutil.copytree(STORED / old, tmp_path / "out")
    done = toro_command(*command, "--out", out)
    assert done.status == 0 and f"moved to {out / f'earlier-{KINDS[old]}'}" in done.err
    assert contents(out / f"earlier-{KINDS[old]}") == contents(STORED / old)
    assert "moved to" not in toro_command(*command, "--out", out).err


@pytest.mark.parametrize("step", ["write_bytes", "rename"])
def test_init_leaves_nothing_on_a_full_disk(tmp_path, toro_command, monkeypatch, step):
    calls, original = itertools.count(), getattr(Path, step)

    def second_fails(path, argument):
        if next(calls) == 1:
            raise OSError(28, "No space left on device")
        return original(path, argument)

    monkeypatch.setattr(Path, step, second_fails)
    failed = toro_command("init", tmp_path / "new" / "case")
    assert (failed.status, list(tmp_path.iterdir())) == (2, []) and "nothing was added" in failed.err
    assert "TORO folder" not in toro_command("init", tmp_path / "new" / "case").out
    assert toro_command("check", tmp_path / "new" / "case").status == 0
