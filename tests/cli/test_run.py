import json
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.cli.printing import Progress, print_notes
from toro.compare.life_file import read_life
from toro.io import outputs
from toro.quantities import figure

ROOT = Path(__file__).parents[2]
COARSE = ("--set", "ehl.nodes=[65, 33]", "--set", "stress.output_nodes=[7, 5]")


def table(folder, name):
    return np.loadtxt(folder / name, ndmin=2)


def stored(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


@pytest.fixture
def run(report_folder, toro_command):
    def run(*settings):
        outcome = toro_command("run", report_folder, *COARSE, *(f"--set={setting}" for setting in settings))
        assert outcome.status == 0, outcome.err
        return outcome, report_folder / "out"

    return run


def test_the_files_agree_with_the_load_and_the_summary(report_folder, toro_command):
    outcome = toro_command("run", report_folder, "--json")
    out, summary = report_folder / "out", json.loads(outcome.out)
    assert summary == outputs.read_summary(out) == toro.run(toro.load_case(report_folder)).summary

    _, x, y, pressure, film, dry = table(out, "TOROph.dat").T
    assert len(x) == summary["nodes_x"] * summary["nodes_y"] and x[0] == x[1] and y[0] < y[1]
    area = np.ptp(x) * np.ptp(y) / (summary["nodes_x"] - 1) / (summary["nodes_y"] - 1)
    assert (pressure.sum() * area, dry.sum() * area) == pytest.approx((5000, 5000), rel=5e-3)
    assert film.min() == pytest.approx(summary["minimum_film_m"], rel=0.1)

    for name, force in [("TOROtxy1.dat", -summary["roller_traction_coefficient"]), ("TOROtxy2.dat", 0.0928)]:
        shear = table(out, name)[:, 3:]
        assert shear[:, 0].sum() * area / 5000 == pytest.approx(force, rel=0.015)
        assert shear[:, 5] == pytest.approx(shear[:, 2] / (9.51e6 + 0.093 * pressure), rel=1e-5)

    (thp,), (operation,) = table(out, "thp.dat"), table(out, "tPfuvab.dat")
    assert thp[[0, 3, 4, 5, 6]] == pytest.approx([0, 1.5013, 0.0930, 0.0928, 22.51], rel=0.015)
    assert thp[1:3] == pytest.approx([summary["central_film_m"], summary["minimum_film_m"]], rel=1e-6)
    assert operation == pytest.approx([0, 5000, 0, 10, 9.702, 0, 0, 0, 176.4, 1101.7e-6, 1443.4e-6], rel=1e-4)

    stress = table(out, "txyzs1t1.dat")
    assert stress[0, 3] < stress[1, 3] and stress[:, 6].min() == pytest.approx(-1.5e9, rel=0.02)
    life = read_life(out / "Life.dat")
    assert life.values == pytest.approx((summary["roller_life_mcycles"], summary["disk_life_mcycles"]))
    assert life.integrals == pytest.approx((summary["roller_ih_integral"], summary["disk_ih_integral"]))
    depth, share = np.genfromtxt(out / "stress_depth.csv", delimiter=",", skip_header=1)[:, [1, 3]].T
    roller = slice(depth.argmax() + 1)
    assert np.trapezoid(share[roller], depth[roller]) == pytest.approx(1, rel=0.05)


def test_the_docs_name_every_file_column_and_result(run):
    _, out = run("residual_study.sigma_x_mpa=[-800, 0, 400]")
    page = (ROOT / "docs" / "results.md").read_text(encoding="utf-8")
    assert runpy.run_path(ROOT / "docs" / "update_keys.py")["updated"](page) == page, (
        "run docs/update_keys.py"
    )
    for path in out.glob("[!.]*"):
        assert f"| {path.name} |" in page
    for layout in (*outputs.TABLES, outputs.RESIDUAL_FLAGS):
        assert table(out, layout.name).shape[1] == len(layout.columns)
    cells = " ".join(re.findall(r"(?m)^\| (`.*?) \|", page))
    names = {
        name.replace("BODY", body) for name in re.findall(r"`(\w+)`", cells) for body in ("roller", "disk")
    }
    assert names == outputs.read_summary(out).keys()
    assert table(out, "residual_flags.dat")[:, [0, 3]].tolist() == [[-800, 1], [-400, 1], [0, 0]]


def test_the_resolved_case_repeats_its_run(run, report_folder, tmp_path, toro_command):
    shutil.move(run()[1], tmp_path / "base")
    (report_folder / "tPfuv.dat").write_text("0 5000 0 10 0 176.4\n1 6000 0 10 0 176.4\n")
    shutil.copy(ROOT / "cases" / "carburised" / "RES1.dat", report_folder)
    first = shutil.move(run("fatigue.reference=../base", "fatigue.constant=1e-23")[1], tmp_path / "first")
    shutil.rmtree(report_folder)
    shutil.rmtree(tmp_path / "base")
    assert toro_command("run", first / "user input.txt", "--out", tmp_path / "again").status == 0
    assert stored(tmp_path / "again") == stored(first)
    before = stored(first)
    assert toro_command("run", first / "user input.txt", "--out", first).status == 0
    assert stored(first) == before


def test_no_damage_reads_as_unlimited(run):
    outcome, out = run("operation.load_n=100")
    assert re.search(r"Life, hours +unlimited +unlimited", outcome.out)
    assert "unlimited" in (out / "Life.dat").read_text()
    assert read_life(out / "Life.dat").values == (np.inf, np.inf)
    assert outputs.read_summary(out)["roller_life_mcycles"] is None


@pytest.mark.parametrize(("given", "found"), [("survival=0.9", "constant"), ("constant=8.1e-24", "survival")])
def test_life_dat_says_what_was_found(run, given, found):
    _, out = run(f"fatigue.{given}", "fatigue.life_mcycles=100")
    life = read_life(out / "Life.dat")
    assert life.quantity == found
    assert life.values[0] == pytest.approx({"constant": 8.1e-24, "survival": 0.9}[found], rel=0.1, abs=0)


def test_rows_without_load_or_motion_give_no_nan(run, report_folder):
    (report_folder / "tPfuv.dat").write_text("0 0 0 0 0 0\n1 0 0 10 0 176.4\n2 5000 0 10 0 176.4\n")
    _, out = run("ehl.transient=no")
    assert table(out, "thp.dat")[0].tolist() == [0] * 7
    assert all(np.isfinite(table(out, path.name)).all() for path in out.glob("[tT]*.dat"))


def test_a_later_run_leaves_no_stale_file_and_a_failed_one_no_trace(
    run, report_folder, toro_command, monkeypatch
):
    run()
    _, out = run("stress.enabled=false", "output.fields=false")
    before = stored(out)
    assert sorted(map(str, before)) == ["summary.json", "tPfuvab.dat", "thp.dat", "user input.txt"]

    def fail(*arguments, **options):
        raise toro.ConvergenceError("no film")

    monkeypatch.setattr("toro.simulation.runner.run", fail)
    outcome = toro_command("run", report_folder, "--json")
    assert (outcome.status, outcome.out, outcome.err) == (3, "", "error: no film\n")
    assert stored(out) == before


def test_legacy_output_is_not_overwritten(report_folder, toro_command):
    (report_folder / "THP.DAT").write_text("old")
    before = stored(report_folder)
    outcome = toro_command("run", report_folder, "--out", report_folder)
    assert outcome.status == 2 and "THP.DAT" in outcome.err
    assert stored(report_folder) == before


def test_quiet_leaves_only_warnings_once_each(report_folder, toro_command):
    outcome = toro_command("run", report_folder, *COARSE, "--quiet", "--set", "fluid.temperature_c=45")
    assert outcome.out == "" and outcome.err.count("outside the table") == 1
    assert all(line.startswith("warning: ") for line in outcome.err.splitlines())


def test_a_full_disk_is_refused_before_solving(report_folder, toro_command, monkeypatch):
    monkeypatch.setattr("toro.io.resources.free_disk", lambda folder: 1000)
    outcome = toro_command("run", report_folder)
    assert outcome.status == 2 and "disk space" in outcome.err
    assert not (report_folder / "out").exists()


def test_a_history_too_large_for_the_disk_is_refused_before_planning(
    report_folder, toro_command, monkeypatch
):
    (report_folder / "tPfuv.dat").write_text("".join(f"{t} 5000 0 10 0 176.4\n" for t in range(1000)))
    monkeypatch.setattr("toro.io.resources.free_disk", lambda folder: 1e9)
    monkeypatch.setattr("toro.io.results.needs.plan_run", None)
    outcome = toro_command("run", report_folder, "--set", "output.fields=true")
    assert outcome.status == 2 and "disk space" in outcome.err


def test_progress_appears_only_after_its_delay(capsys, monkeypatch):
    for delay, quiet, shown in [(1e9, False, False), (0, True, False), (0, False, True)]:
        monkeypatch.setattr(Progress, "DELAY", delay)
        with Progress(quiet=quiet) as progress:
            for share in (None, 0.2, 0.5):
                progress(share, "time steps")
        out, err = capsys.readouterr()
        assert out == "" and bool(re.search(r"time steps +50% .* left", err)) == shown


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (677.2, "677"),
        (0.09301, "0.0930"),
        (99.96, "100"),
        (25432, "25,400"),
        (3.29e19, "3.29e19"),
        (-0.0, "0"),
    ],
)
def test_figures_are_rounded_for_reading(value, text):
    assert figure(value, 3) == text


def test_a_note_during_the_work_has_a_line_of_its_own(capsys, monkeypatch):
    monkeypatch.setattr(Progress, "DELAY", 0)
    with Progress() as progress:
        progress(0.5, "solving")
        print_notes(["no workers"])
    assert "note: no workers" in capsys.readouterr().err.splitlines()
