"""Folders that toro 0.1.0 wrote, which every later release must open.

Never write format-1/ again: if a test here fails, mend the reader. A new format gets a folder of its own.
The grids are tiny, so the numbers mean nothing. The sweep is as a kill leaves it: point 1 is done, the row of
point 2 is cut off, and point 3 waits for its turn.
"""

import csv
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import toro

SWEEP = ("sweep", "case", "--vary", "operation.load_n=1500:3000:4", "--out", "sweep", "--jobs", "1", "--json")
DUTY = ("duty", "case", "case/log.csv", "--out", "duty", "--jobs", "1", "--json")
LATER_RELEASE = """
import toro.version as version
version.VERSION, version.FORMAT_VERSION = "99.0", version.FORMAT_VERSION + 1
version.STAMP.update(toro_version=version.VERSION, format_version=version.FORMAT_VERSION)
from toro.simulation.results import RESULTS, Quantity, ResultKey
RESULTS.insert(0, ResultKey("a_new_result", Quantity("A new result"), ""))
from toro.__main__ import main
main()
"""


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("format-1"), tmp_path / "stored"))


@pytest.fixture(params=["this release", "a later release"])
def any_release(request, toro_command):
    """Run a command that must succeed, and return its JSON and its messages."""

    def run(*arguments):
        if request.param == "this release":
            done = toro_command(*arguments)
            status, out, err, version = done.status, done.out, done.err, toro.__version__
        else:
            command = [sys.executable, "-c", LATER_RELEASE, *arguments]
            done = subprocess.run(command, capture_output=True, text=True)
            status, out, err, version = done.returncode, done.stdout, done.stderr, "99.0"
        assert status == 0, err
        assert ("toro 0.1.0" in err) == (version != "0.1.0")
        return json.loads(out), err

    return run


def summary_of(folder):
    return json.loads(Path(folder, "summary.json").read_text())


@pytest.mark.parametrize("path", ["case", "run/user input.txt"])
def test_a_case_loads_with_all_its_files(path):
    case = toro.load_case(path)
    assert (case.history.point(0).load, case.history.point(0).disk_rotation) == (2000, 176.4)
    assert case.fluid.viscosity.ambient == pytest.approx(0.06615, rel=1e-4)  # by ASTM D341, between the rows
    assert case.roller.residual_stress.stresses[0, 0] == -1e8
    assert case.warnings == ()


def test_a_run_repeats_into_its_own_folder_with_all_its_results(toro_command):
    before, files = summary_of("run"), {path.name for path in Path("run").iterdir()}
    assert toro_command("run", "run/user input.txt", "--out", "run", "--threads", "1").status == 0
    assert summary_of("run").keys() >= before.keys()
    assert summary_of("run")["hertz_pressure_pa"] == pytest.approx(before["hertz_pressure_pa"])
    assert {path.name for path in Path("run").iterdir()} >= files


@pytest.mark.parametrize(
    ("folder", "shown"),
    [
        ("run", ["1.11 GPa", "Pressure and film", "Traction", "Stress and damage", "Residual stress study"]),
        ("sweep", ["it has 1 of its 4 points", "Points"]),
        ("traction", ["Against creep", "Points"]),
        ("duty", ["88.4 hours", "Damage against radius", "Margin to slip"]),
        ("half-toroidal", ["Over the ratio range", "Input"]),
        ("size", ["Sweep of toro size", "Curves"]),
    ],
)
def test_a_report_shows_the_whole_folder(folder, shown, toro_command):
    assert toro_command("report", folder).status == 0
    page = Path(folder, "report.html").read_text(encoding="utf-8")
    assert [words for words in shown if words not in page] == []
    assert "not as toro wrote" not in page


def test_every_table_of_a_run_compares(toro_command):
    shutil.copytree("run", "twin")
    found = json.loads(toro_command("compare", "run", "twin", "--json").out)
    assert [file["match"] for file in found["files"]] == [True] * 9


def test_a_run_serves_as_the_reference_for_lives():
    reference = toro.load_case("case", {"fatigue.reference": "run"}).fatigue.reference
    stored = summary_of("run")
    assert reference.integrals == (stored["roller_ih_integral"], stored["disk_ih_integral"])
    assert reference.constants == (stored["roller_life_constant"], stored["disk_life_constant"])


def test_a_run_gives_its_loads_to_the_inclusions_calculator(toro_command):
    assert toro_command("init", "steel", "--example", "inclusions").status == 0
    options = "--set", "stress.run=run", "--set", "simulation.rollers=5", "--json"
    assert json.loads(toro_command("inclusions", "steel", *options).out)["load_n"] == 2000


def test_a_calculator_repeats_and_its_case_loads(toro_command):
    again = json.loads(toro_command("half-toroidal", "half-toroidal/user input.txt", "--json").out)
    stored = summary_of("half-toroidal")
    assert again.keys() >= stored.keys()
    assert again["load_n"] == pytest.approx(stored["load_n"])
    assert toro.load_case("half-toroidal/input").history.point(0).load == pytest.approx(stored["load_n"])


def test_a_stopped_sweep_continues(any_release):
    header, first, _ = Path("sweep/sweep.csv").read_text(encoding="utf-8").splitlines()
    (third,) = Path("sweep/.sweep-waiting.csv").read_text(encoding="utf-8").splitlines()
    assert any_release(*SWEEP)[0]["resumed_points"] == 2
    lines = Path("sweep/sweep.csv").read_text(encoding="utf-8").splitlines()
    assert (lines[0], lines[1], lines[3]) == (header, first, third)
    rows = list(csv.DictReader(lines))
    assert [(row["point"], row["status"]) for row in rows] == [(point, "ok") for point in "1234"]
    assert len({row["disk_life_constant"] for row in rows}) == 1
    growth = float(rows[3]["hertz_pressure_pa"]) / float(rows[0]["hertz_pressure_pa"])
    assert growth == pytest.approx(2 ** (1 / 3))


def test_a_stopped_duty_cycle_continues(any_release):
    store, before = Path("duty/solved_points.jsonl"), summary_of("duty")
    header, kept, _ = store.read_text().splitlines(keepends=True)
    for name in ("summary.json", "duty.csv", "track_damage.csv"):
        Path("duty", name).unlink()
    store.write_text(header + kept)
    Path("duty/.toro-files.json").write_text(
        '{"files": {"solved_points.jsonl": "growing"}, "format_version": 1}'
    )
    summary, messages = any_release(*DUTY)
    assert "1 of the 2 points were solved already" in messages
    assert kept in store.read_text()
    assert summary.keys() >= before.keys()
    assert summary["max_hertz_pressure_pa"] == pytest.approx(before["max_hertz_pressure_pa"])
