"""What the four calculators share: examples, [solve], --vary and output folders."""

import csv
import json
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro.calculators.calculator import calculator_named
from toro.errors import InputError
from toro.io.case.examples import examples
from toro.keys import Number, Unfit
from toro.studies.design import DesignFile

DOCS = Path(__file__).parents[2] / "docs"
UPDATER = runpy.run_path(DOCS / "update_keys.py")
FILES = {
    "size": ["sun/toro.toml"],
    "half-toroidal": ["ratio.csv", "input/toro.toml", "output/toro.toml", "variator/toro.toml"],
    "inclusions": ["rollers.csv", "depth.csv"],
    "cam-roller": ["radius.csv", "lobe.csv"],
}
each_command = pytest.mark.parametrize("command", FILES)


def files_in(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("[!.]*") if path.is_file()}


@each_command
def test_an_example_runs_and_its_folder_repeats_it(command, tmp_path, toro_command):
    assert f"Next: toro {command} " in toro_command("init", tmp_path, "--example", command).out
    file, out = tmp_path / f"{command}.toml", tmp_path / "out"
    plain = toro_command(command, file)
    assert (plain.status, plain.err, files_in(tmp_path)) == (0, "", {file.name})
    results = json.loads(toro_command(command, tmp_path, "--json", "--out", out).out)
    assert files_in(out) == {"summary.json", "user input.txt", *FILES[command]}
    assert json.loads((out / "summary.json").read_text()) == results
    assert (results["command"], results["format_version"], results["warnings"]) == (command, 1, [])
    assert json.loads(toro_command(command, out / "user input.txt", "--json").out) == results


@each_command
def test_examples_and_docs_follow_the_declarations(command):
    page, calculator = (DOCS / f"{command}.md").read_text(), calculator_named(command)
    assert UPDATER["updated"](page) == page, "run docs/update_keys.py"
    assert UPDATER["example_text"](command) == (examples()[command] / f"{command}.toml").read_text()
    if command == "half-toroidal":
        page += (DOCS / "size.md").read_text()
    patterns = [re.sub("[A-Z]{4,}", "[a-z]+", name) for name in re.findall(r"`(\w+)`", page)]
    assert [name for name in calculator.results if not re.fullmatch("|".join(patterns), name)] == []


@each_command
def test_no_heavy_library_is_loaded(command, tmp_path):
    script = (
        "import sys; from toro.cli.process import exit_status_of; assert not exit_status_of(sys.argv[1:]);"
        "assert not {'scipy', 'pandas', 'matplotlib'} & set(sys.modules)"
    )
    arguments = [command, examples()[command], "--out", tmp_path]
    subprocess.run([sys.executable, "-c", script, *arguments], check=True, capture_output=True)


@pytest.mark.parametrize(
    ("command", "key", "between", "result", "target"),
    [
        ("size", "scale", [0.5, 3], "system_life_hours", 50_000),
        ("size", "operation.load_n", [0, 5000], "sun_hertz_pressure_pa", 2e9),
        ("size", "life.k2", [1e6, 2e6], "system_life_hours", 6700),
        ("half-toroidal", "variator.radius_mm", [20, 80], "worst_life_hours", 5000),
        ("half-toroidal", "operation.speed_ratio", [0.5, 1], "input_hertz_pressure_pa", 2e9),
        ("inclusions", "operation.load_n", [500, 5000], "peak_shear_pa", 700e6),
        ("inclusions", "inclusions.strength_factor", [0.5, 2], "mean_failure_load_n", 2500),
        ("cam-roller", "roller.bushing_radius_mm", [1, 30], "bearing_stress_pa", 25e6),
        ("cam-roller", "reducer.radius_mm", [30, 80], "torque_capacity_nm", 100),
    ],
)
def test_sizing_and_rating_are_inverses(calculate, command, key, between, result, target):
    few = {"simulation.rollers": 100} if command == "inclusions" else {}
    sized = calculate(
        command, few | {"solve": {"key": key, "between": between, "result": result, "target": target}}
    )
    rated = calculate(command, few | {key: sized.pop("solved_value")})
    assert rated == sized
    assert rated[result] == pytest.approx(target, rel=1e-7)


def test_a_solved_size_follows_the_power_law(calculate):
    torque = {"operation.torque_nm": 2, "operation.traction_coefficient": 0.06}
    life = calculate("size", torque)["system_life_hours"]
    solve = {"key": "scale", "between": [0.1, 10], "result": "system_life_hours", "target": 10 * life}
    assert calculate("size", torque | {"solve": solve})["solved_value"] == pytest.approx(10 ** (1 / 8.4))
    solve |= {"key": "planet.count", "between": [1, 4], "target": 0.9 * life}
    assert calculate("size", torque | {"solve": solve})["solved_value"] == 3


def test_an_optimum_and_a_key_that_the_file_lacks(tmp_path, toro_command):
    text = (examples()["cam-roller"] / "cam-roller.toml").read_text()
    (tmp_path / "a.toml").write_text(re.sub("(?m)^outer_periods.*", "", text))
    solve = 'solve={key="reducer.outer_periods", between=[1, 8], result="cage_force_n", target="min"}'
    small = ["reducer.radius_mm=20", "reducer.amplitude_mm=10", "roller.bushing_radius_mm=5", solve]
    outcome = toro_command("cam-roller", tmp_path / "a.toml", *(f"--set={change}" for change in small))
    assert "Solved: reducer.outer_periods = 3\n" in outcome.out


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"target": 1e30}, 3, "out of reach. With scale between 0.5 and 3, it runs from"),
        ({"key": "scal"}, 2, "Did you mean scale?"),
        ({"key": "operation.duty_file"}, 2, "Name a numeric key"),
        ({"result": "system_life"}, 2, "Did you mean system_life_hours?"),
        ({"result": "ring_k2"}, 3, "has no value"),
        ({"between": [3, 1]}, 2, "[low, high]"),
        ({"target": "best"}, 2, '"max" or "min"'),
    ],
)
def test_a_solve_that_cannot_be_done_writes_nothing(refusal, tmp_path, change, status, words):
    solve = {"key": "scale", "between": [0.5, 3], "result": "system_life_hours", "target": 1e4}
    assert words in refusal("size", {"solve": solve | change}, "--out", tmp_path / "out", status=status)
    assert not (tmp_path / "out").exists()


def test_a_curve_keeps_its_good_points_and_replaces_earlier_results(tmp_path, toro_command, calculate):
    calculate("size", {}, "--out", tmp_path)
    vary = ["size", examples()["size"], "--vary", "planet.count=1,3", "--vary", "operation.load_n=-1,1000"]
    outcome = toro_command(*vary, "--out", tmp_path)
    rows = list(csv.DictReader(outcome.out.splitlines()))
    assert outcome.status == 1 and [row["status"] for row in rows] == ["bad-input", "ok"] * 2
    assert float(rows[3]["system_life_hours"]) == calculate("size")["system_life_hours"]
    assert files_in(tmp_path) == {"sweep.csv", "sweep.json", "user input.txt"}
    assert (tmp_path / "sweep.csv").read_text() == outcome.out
    assert json.loads((tmp_path / "sweep.json").read_text())["command"] == "size"
    flat = calculate("size", {}, "--vary", "sun.radius_y_mm=500,inf")["rows"]
    assert [row["sun_curvature_sum_per_m"] for row in flat] == pytest.approx([132, 130])


def test_a_fault_of_the_file_is_not_a_table_of_failures(refusal):
    assert "traction_coefficient" in refusal("size", {"operation.torque_nm": 2}, "--vary", "scale=1,2")


def test_a_folder_outlives_the_files_that_it_was_made_from(tmp_path, calculate, csv_file, toro_command):
    hardness = csv_file("depth_mm,hardness_hv", [(0, 750), (0.2, 800), (2, 400)])
    results = calculate("inclusions", {"hardness.file": hardness}, "--out", tmp_path / "out")
    Path(hardness).unlink()
    shutil.move(tmp_path / "out", tmp_path / "moved")
    assert (
        json.loads(toro_command("inclusions", tmp_path / "moved" / "user input.txt", "--json").out) == results
    )


def admitted(key):
    """Values from all over a numeric key's range, its ends included."""
    values = []
    for value in (key.kind.at_least, key.kind.at_most, 1e-3, 0.3, 0.999999, 1, 7, 90, 1e4, -40, float("inf")):
        try:
            key.convert(value)
        except Unfit:
            continue
        values.append(value)
    return st.tuples(st.just(key.name), st.sampled_from(values))


@each_command
def test_any_admitted_values_give_results_or_a_refusal(command):
    calculator = calculator_named(command)
    source = DesignFile(calculator, examples()[command])
    keys = [
        key for key in calculator.keys if isinstance(key.kind, Number) and key.name != "simulation.rollers"
    ]

    @settings(
        max_examples=40 if command == "inclusions" else 100, derandomize=True, deadline=None, database=None
    )
    @given(st.lists(st.one_of(*map(admitted, keys)), min_size=1, max_size=3))
    def check(changes):
        try:
            design = source.design(
                dict(changes) | ({"simulation.rollers": 5} if command == "inclusions" else {})
            )
        except InputError:
            return
        json.dumps(design.summary, allow_nan=False)
        assert all("nan" not in text.split(",") for text in design.files().values())

    check()
