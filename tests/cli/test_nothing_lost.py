"""What `toro run` does to a folder that already holds results, when things go wrong."""

import os
import shutil
import signal
import subprocess
import sys
import time

import pytest

from toro.cli.process import exit_status_of
from toro.errors import ConvergenceError

QUICK = ["--quiet", "--set", "ehl.nodes=[65,65]", "--set", "operation.load_n=1000"]
TORO = [sys.executable, "-m", "toro"]


def contents(folder):
    files = (path.relative_to(folder) for path in folder.rglob("*") if path.is_file())
    return {str(name): (folder / name).read_bytes() for name in files if ".toro-" not in str(name)}


def run(case, *options):
    return exit_status_of(["run", str(case), *QUICK, *map(str, options)])


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    assert exit_status_of(["init", str(folder)]) == 0
    assert run(folder) == 0
    (folder / "out" / "notes.txt").write_text("mine")
    return folder


@pytest.fixture
def case(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "essai à 70 °C")


@pytest.fixture
def long_run(case):
    """A run that has taken the folder, and is far from done."""
    command = [*TORO, "run", str(case), "--quiet", "--threads", "1", "--set", "ehl.nodes=[769,769]"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            while not any((case / "out" / ".toro-staging").glob("files/*")):
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.01)
            yield process
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("number", "status"),
    # On Windows, SIGTERM kills at once.
    [(signal.SIGTERM, 1)]
    if os.name == "nt"
    else [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 143)],
)
def test_a_stopped_run_leaves_the_results_and_no_lock(solved, case, long_run, number, status, capsys):
    assert run(case) == 2
    assert "another toro is writing" in capsys.readouterr().err
    long_run.send_signal(number)
    assert "Traceback" not in long_run.communicate()[1]
    assert long_run.returncode == status
    assert contents(case) == contents(solved)
    assert run(case, "--set", "stress.enabled=false") == 0
    assert [path.name for path in (case / "out").glob(".*")] == [".toro-files.json"]
    assert (case / "out" / "notes.txt").read_text() == "mine"
    assert not (case / "out" / "Life.dat").exists()


@pytest.mark.skipif(os.name != "nt", reason="only Windows cannot replace an open file")
def test_a_file_that_is_open_elsewhere_leaves_the_results(solved, case, capsys):
    with (case / "out" / "stress_depth.csv").open("rb"):
        assert run(case, "--set", "operation.load_n=2000") == 2
    assert "stress_depth.csv is open in another program" in capsys.readouterr().err
    assert contents(case) == contents(solved)


@pytest.mark.unix
def test_a_full_disk_leaves_the_results(solved, case):
    import resource

    ended = subprocess.run(
        [*TORO, "run", str(case), *QUICK],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
    )
    assert ended.returncode == 2
    assert "disk is full" in ended.stderr
    assert "Traceback" not in ended.stderr
    assert contents(case) == contents(solved)


def test_a_failed_solve_leaves_the_results(solved, case, monkeypatch):
    def fail(case, listeners, **options):
        raise ConvergenceError("no film")

    monkeypatch.setattr("toro.simulation.runner.run", fail)
    assert run(case) == 3
    assert contents(case) == contents(solved)


def test_legacy_output_is_not_overwritten(case, capsys):
    (case / "THP.DAT").write_text("0 7.75e-7 4.94e-7 1.5 0.0923 0.0922 22.52\n")
    before = contents(case)
    assert run(case, "--out", case) == 2
    assert "THP.DAT, which toro did not write" in capsys.readouterr().err
    assert contents(case) == before


def test_results_may_go_into_the_case_folder(case):
    before = contents(case)
    assert run(case, "--out", case) == run(case, "--out", case) == 0
    assert before.items() < contents(case).items()


def test_the_resolved_case_repeats_its_run(solved, case, tmp_path):
    (case / "toro.toml").unlink()
    (case / "tPfuv.dat").unlink()
    for out in (tmp_path / "again", case / "out"):
        assert exit_status_of(["run", str(case / "out" / "user input.txt"), "--out", str(out)]) == 0
        assert exit_status_of(["compare", str(solved / "out"), str(out), "--rtol", "0"]) == 0
