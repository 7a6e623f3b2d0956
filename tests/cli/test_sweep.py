import csv
import importlib.util
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

import psutil
import pytest

import toro

QUICK = ("--set", "stress.enabled=false", "--set", "ehl.nodes=[65,49]")
LOADS = ("--vary", "operation.load_n=1000:3000:24", *QUICK)
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # on Windows, SIGTERM kills at once
LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}


def rows_of(folder):
    with (folder / "sweep.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def wait_until(condition):
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    pytest.fail("it never happened")


def started(case, out, *options):
    """Start the sweep of LOADS in its own process group, and return when it has some rows."""
    command = [sys.executable, "-m", "toro", "sweep", case, *LOADS, "--out", out, *options]
    process = psutil.Popen(command, stderr=subprocess.PIPE, text=True, start_new_session=True)
    wait_until(lambda: (out / "sweep.csv").exists() and len(rows_of(out)) >= 2)
    return process


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def uninterrupted(tmp_path_factory, request):
    out, case = tmp_path_factory.mktemp("whole"), request.config.rootpath / "cases" / "report"
    command = [sys.executable, "-m", "toro", "sweep", case, *LOADS, "--out", out, "--jobs", "1"]
    subprocess.run(command, check=True, capture_output=True)
    return (out / "sweep.csv").read_bytes()


def test_rows_equal_single_runs_and_a_bad_point_costs_only_itself(toro_command, report_folder):
    vary = "--vary", "roller.radius_y_mm=24,60", "--vary", "fluid.temperature_c=50,60"
    done = toro_command("sweep", report_folder, *vary, "--json")
    assert (done.status, json.loads(done.out)["failed_points"]) == (1, 2)
    rows = rows_of(report_folder / "sweep")
    assert [list(row.values())[:4] for row in rows] == [
        ["1", "24", "50", "ok"],
        ["2", "24", "60", "ok"],
        ["3", "60", "50", "bad-input"],
        ["4", "60", "60", "bad-input"],
    ]
    assert "wider than the cavity" in rows[2]["message"]
    single = toro.run(toro.load_case(report_folder, {"roller.radius_y_mm": 24, "fluid.temperature_c": 60}))
    assert list(rows[1])[5:] == list(single.summary)
    for name, value in single.summary.items():
        if isinstance(value, float):
            assert float(rows[1][name]) == pytest.approx(value, rel=1e-3), name


def test_a_constant_that_is_solved_for_is_held(toro_command, report_folder):
    law = "--set", "fatigue.survival=0.9", "--set", "fatigue.life_mcycles=100"
    assert toro_command("sweep", report_folder, "--vary", "operation.load_n=5000,6000", *law).status == 0
    written, heavier = rows_of(report_folder / "sweep")
    assert written["disk_life_constant"] == heavier["disk_life_constant"]
    assert float(written["disk_life_mcycles"]) == pytest.approx(100)
    assert float(heavier["roller_life_mcycles"]) == pytest.approx(100 * (3.29 / 10.3) ** (1 / 1.3), rel=0.03)


def test_fields_are_written_when_asked_for(toro_command, report_folder):
    options = "--vary", "operation.load_n=1000", "--set", "output.fields=true", *QUICK
    assert toro_command("sweep", report_folder, *options).status == 0
    point = report_folder / "sweep" / "point-1"
    assert (point / "TOROph.dat").read_text().count("\n") == 65 * 49
    assert toro.load_case(point / "user input.txt").history.point(0).load == 1000


def test_only_the_same_sweep_continues(toro_command, report_folder):
    def sweep(*options, loads="1000"):
        return toro_command("sweep", report_folder, "--vary", f"operation.load_n={loads}", *QUICK, *options)

    assert sweep().status == 0
    table = report_folder / "sweep" / "sweep.csv"
    before = table.read_bytes()
    with (report_folder / "toro.toml").open("a") as case:
        case.write("# a remark\n")
    assert json.loads(sweep("--json").out)["resumed_points"] == 1
    refusals = [sweep(loads="1000,2000"), sweep("--set", "fluid.temperature_c=60")]
    table.write_bytes(before.replace(b",", b";"))
    assert "not as toro wrote it" in sweep().err
    table.write_bytes(before)
    (report_folder / "tPfuv.dat").write_text("0 5000 0 10 0 176.5\n")
    for refusal in (*refusals, sweep()):
        assert (refusal.status, "different sweep" in refusal.err) == (2, True)
    assert table.read_bytes() == before


@pytest.mark.parametrize("number", [pytest.param(signal.SIGINT, marks=pytest.mark.unix), KILL])
def test_a_stopped_sweep_leaves_no_worker_and_continues(number, toro_command, report_folder, uninterrupted):
    out = report_folder / "sweep"
    process = started(report_folder, out, "--jobs", "2")
    children = process.children()
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    assert "Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if number == signal.SIGINT else number if os.name == "nt" else -number)
    wait_until(lambda: all(map(has_ended, children)))
    with (out / "sweep.csv").open("ab") as table:
        table.write(b"23,29")  # as if the kill had cut a row off
    assert json.loads(toro_command("sweep", report_folder, *LOADS, "--json").out)["resumed_points"] >= 2
    assert (out / "sweep.csv").read_bytes() == uninterrupted
    assert sorted(path.name for path in out.iterdir()) == [
        ".toro-files.json",
        "sweep.csv",
        "sweep.json",
        "user input.txt",
    ]


def test_a_dead_worker_costs_one_point_until_the_next_start(toro_command, report_folder, uninterrupted):
    out = report_folder / "sweep"
    process = started(report_folder, out, "--jobs", "2")
    process.children()[0].kill()
    process.communicate()
    statuses = [row["status"] for row in rows_of(out)]
    assert statuses.count("ok") == 24 - process.returncode == 24 - statuses.count("crashed")
    assert toro_command("sweep", report_folder, *LOADS).status == 0
    assert (out / "sweep.csv").read_bytes() == uninterrupted


def test_on_dask_with_a_worker_killed(report_folder, tmp_path, uninterrupted):
    distributed = pytest.importorskip("distributed")
    options = LOOPBACK | {"scheduler_kwargs": {"dashboard": False}}
    with distributed.LocalCluster(n_workers=0, protocol="tcp://", **options) as cluster:
        address = cluster.scheduler_address
        command = [sys.executable, "-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1"]
        command += ["--nthreads", "1", "--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command += ["--local-directory", tmp_path]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            wait_until(lambda: len(cluster.scheduler.workers) == 2)
            process = started(report_folder, tmp_path / "out", "--scheduler", address)
            workers[0].kill()
            assert "Traceback" not in process.communicate()[1]
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert process.returncode == 0
    assert (tmp_path / "out" / "sweep.csv").read_bytes() == uninterrupted


# Runs a job in the background, on this machine's loopback. The first job expires once the sweep has some rows.
SBATCH = """#!/bin/bash
echo job >> jobs
sed '/dask_worker/s/$/ --no-nanny --host 127.0.0.1 --no-dashboard --dashboard-address 127.0.0.1:0/' "$1" > "job-$$"
setsid bash "job-$$" &> /dev/null &
echo "Submitted batch job $!"
if [ "$(wc -l < jobs)" = 1 ]; then
  (job=$!; while kill -0 $job && ! grep -qs '^2,' loads/sweep.csv; do sleep 0.02; done; kill -9 -- -$job) &> /dev/null &
fi
"""
SCANCEL = '#!/bin/bash\nkill -9 -- "-$1" 2> /dev/null; true\n'


@pytest.mark.unix
@pytest.mark.skipif(not shutil.which("setsid"), reason="the stand-in for Slurm needs a Linux shell")
def test_the_manuals_slurm_recipe_outlasts_its_jobs(report_folder, tmp_path, request, uninterrupted):
    if not importlib.util.find_spec("dask_jobqueue"):  # importing it would take over Ctrl-C
        pytest.skip("dask-jobqueue is not installed")
    manual = (request.config.rootpath / "docs/sweeps.md").read_text(encoding="utf-8")
    (recipe,) = re.findall(r"(?s)```python\n(import subprocess\nfrom dask_jobqueue.*?)```", manual)
    recipe = recipe.replace("_jobs=64", "_jobs=1").replace('"mycase"', repr(str(report_folder)))
    recipe = re.sub(r'"--vary", "[^"]*"', f"*{LOADS}", recipe)
    command = f'#!/bin/sh\nexec "{sys.executable}" -m toro "$@"\n'
    for name, text in {"sbatch": SBATCH, "scancel": SCANCEL, "toro": command}.items():
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    environment = os.environ | {
        "PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}",
        "DASK_JOBQUEUE__SLURM__SCHEDULER_OPTIONS": str(LOOPBACK | {"dashboard": False}),
        "DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT": "100ms",
    }
    subprocess.run([sys.executable, "-c", recipe], cwd=tmp_path, env=environment, check=True, timeout=120)
    assert len((tmp_path / "jobs").read_text().split()) == 2
    assert (tmp_path / "loads/sweep.csv").read_bytes() == uninterrupted


@pytest.mark.parametrize("listens", [False, True])
def test_an_unreachable_scheduler_writes_nothing(listens, toro_command, report_folder, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr("toro.studies.cluster.CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        if listens:
            deaf.listen()
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        done = toro_command("sweep", report_folder, *LOADS, "--scheduler", address)
    assert (done.status, f"{address}: no dask scheduler answers" in done.err) == (2, True)
    assert "tcp://HOST:PORT" in toro_command("sweep", report_folder, *LOADS, "--scheduler", "").err
    assert not (report_folder / "sweep").exists()
