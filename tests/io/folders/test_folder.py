import errno
import itertools
import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from toro.errors import InputError
from toro.io.folders import commit
from toro.io.folders.folder import OutputFolder

OLD = {"thp.dat": "old", "residual.dat": "old", "inputs/RES1.dat": "old"}
NEW = {"thp.dat": "new", "Life.dat": "new", "more/tPfuv.dat": "new"}
MINE = {"notes.txt": "mine", "plots/film.svg": "mine"}


def write(folder, files, **options):
    with OutputFolder(folder, files, **options) as out:
        for name, text in files.items():
            out.open(name).write(text.encode())


def contents(folder, hidden=False):
    names = (path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())
    return {name: (folder / name).read_text() for name in names if hidden or not name.startswith(".")}


def fill(folder):
    write(folder, OLD)
    (folder / "plots").mkdir()
    for name, text in MINE.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def folder(tmp_path):
    return fill(tmp_path / "résultats 1")


@pytest.mark.parametrize("exchange", [True, False])
def test_a_run_replaces_the_last_and_keeps_the_users_files(folder, monkeypatch, exchange):
    if not exchange:
        monkeypatch.setattr(commit, "_exchange", lambda first, second: False)
    inode = folder.stat().st_ino
    write(folder, NEW)
    assert contents(folder) == NEW | MINE
    assert {path.name for path in folder.iterdir()} == {
        "thp.dat",
        "Life.dat",
        "more",
        "notes.txt",
        "plots",
        ".toro-files.json",
    }
    assert list(folder.parent.iterdir()) == [folder]
    assert folder.stat().st_ino == inode


def test_the_folder_may_be_the_current_one_a_link_or_a_copy(folder, tmp_path, monkeypatch):
    shutil.copytree(folder, tmp_path / "copy", copy_function=shutil.copy)
    if can_link := os.name != "nt":  # Windows needs a privilege for that
        (tmp_path / "link").symlink_to("copy")
    monkeypatch.chdir(folder)
    for place in (type(folder)(), tmp_path / ("link" if can_link else "copy")):
        write(place, NEW)
        assert contents(place) == NEW | MINE


@pytest.mark.parametrize("failure", [KeyboardInterrupt, RuntimeError])
def test_a_failure_changes_nothing(folder, tmp_path, failure):
    before = contents(tmp_path, hidden=True)
    for place in (folder, tmp_path / "new" / "out"):
        with pytest.raises(failure), OutputFolder(place) as out:
            out.open("thp.dat").write(b"half")
            raise failure
    assert contents(tmp_path, hidden=True) == before
    assert not (tmp_path / "new").exists()


def test_a_full_disk_is_explained(folder):
    with pytest.raises(InputError, match="disk is full"), OutputFolder(folder) as out:
        out.open("thp.dat").write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")
    assert contents(folder) == OLD | MINE


@pytest.mark.parametrize("name", ["Life.dat", "LIFE.DAT", "thp.dat"])
def test_a_file_that_toro_did_not_write_is_refused_before_any_work(folder, name):
    (folder / name).write_text("leg")
    before = contents(folder, hidden=True)
    with (
        pytest.raises(InputError, match=f"holds {name}, which toro did not write"),
        OutputFolder(folder, NEW),
    ):
        pytest.fail("the work began")
    assert contents(folder, hidden=True) == before


def test_files_saved_during_the_work_are_kept(folder):
    with pytest.raises(InputError, match="did not write"), OutputFolder(folder) as out:
        out.open("thp.dat")
        (folder / "thp.dat").write_text("edited")
    with OutputFolder(folder) as out:
        (folder / "residual.dat").write_text("edited")
    assert contents(folder) == MINE | {"thp.dat": "edited", "residual.dat": "edited"}


def test_a_record_claims_nothing_outside_its_folder(folder):
    record = json.loads((folder / ".toro-files.json").read_text())
    (folder.parent / "outside").write_text("old")
    for name in ("../outside", "..\\outside", str(folder.parent / "outside")):
        record["files"][name] = record["files"]["thp.dat"]
    (folder / ".toro-files.json").write_text(json.dumps(record))
    write(folder, NEW)
    assert (folder.parent / "outside").exists()


def test_a_file_in_the_folders_place_is_explained(folder):
    for place in (folder / "notes.txt", folder / "notes.txt" / "out"):
        with pytest.raises(InputError, match="a file stands where a folder is needed"):
            write(place, NEW)


def test_a_second_writer_is_refused(folder):
    with OutputFolder(folder) as first:
        for _ in range(2):
            first.open("thp.dat").write(b"first")
            with pytest.raises(InputError, match="another toro is writing"):
                write(folder, NEW)
            first.commit()
    assert contents(folder) == MINE | {"thp.dat": "first"}


def test_sibling_folders_are_written_in_parallel(tmp_path):
    places = [tmp_path / "study" / str(number) for number in range(16)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda place: [write(place, files) for files in (OLD, NEW)], places))
    assert [contents(place) for place in places] == [NEW] * 16


def test_an_added_file_goes_with_the_run_it_belongs_to(folder):
    write(folder, {"report.html": "report"}, keep=True)
    assert contents(folder) == OLD | MINE | {"report.html": "report"}
    write(folder, NEW)
    assert contents(folder) == NEW | MINE


def test_a_growing_file_outlives_an_interruption(tmp_path):
    with pytest.raises(KeyboardInterrupt), OutputFolder(tmp_path, keep=True) as out:
        out.open("plan.json").write(b"plan")
        out.commit()
        out.append("sweep.csv").write(b"1\n")
        raise KeyboardInterrupt
    with OutputFolder(tmp_path, ["sweep.csv"], keep=True) as out:
        assert out.owned == {"plan.json", "sweep.csv"}
        out.append("sweep.csv").write(b"2\n")
        out.remove("plan.json")
    assert contents(tmp_path) == {"sweep.csv": "1\n2\n"}


def test_ctrl_c_waits_for_the_moves(folder, monkeypatch):
    follow = commit._follow_journal
    monkeypatch.setattr(
        commit, "_follow_journal", lambda real: (signal.raise_signal(signal.SIGINT), follow(real))
    )
    with pytest.raises(KeyboardInterrupt):
        write(folder, NEW)
    assert contents(folder) == NEW | MINE


# Writes into each folder in a process of its own, which is killed just before its n-th change to the disk.
KILLED_WRITERS = f"""
import itertools, os, signal, sys
from pathlib import Path
from toro.io.folders import commit
from toro.io.folders.folder import OutputFolder

if sys.argv[1] == "False":
    commit._exchange = lambda first, second: False
for last, folder in enumerate(sys.argv[2:]):
    if os.fork() == 0:
        steps = itertools.count()
        changes = ("os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link", "ctypes.dlopen")
        sys.addaudithook(lambda what, _: what in changes and next(steps) == last and os.kill(os.getpid(), 9))
        with OutputFolder(Path(folder)) as out:
            for name, text in {NEW}.items():
                out.open(name).write(text.encode())
        os._exit(0)
    if os.wait()[1] == 0:
        break
else:
    sys.exit("no writer came to its end")
print(last)
"""


@pytest.mark.unix
@pytest.mark.parametrize("exchange", [True, False])
def test_a_kill_at_any_step_leaves_one_whole_run(tmp_path, exchange):
    folders = [fill(tmp_path / str(step) / "out") for step in range(80)]
    if exchange and not commit._exchange(*folders[:2]):
        pytest.skip("this file system cannot exchange folders")
    command = [sys.executable, "-c", KILLED_WRITERS, str(exchange), *map(os.fspath, folders)]
    steps = int(subprocess.run(command, capture_output=True, check=True).stdout)
    outcomes = []
    for folder in folders[: steps + 1]:
        if exchange or not commit.is_half_written(folder):
            assert contents(folder) in (OLD | MINE, NEW | MINE)
        write(folder, {}, keep=True)
        outcomes.append(contents(folder))
        write(folder, {"thp.dat": "third"})
        assert contents(folder) == MINE | {"thp.dat": "third"}
        assert list(folder.parent.iterdir()) == [folder]
    assert [outcome for outcome, _ in itertools.groupby(outcomes)] == [OLD | MINE, NEW | MINE]
