"""`toro calibrate`, and its folder as another case's reference."""

import json
import math
import shutil
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas
import pytest

import toro
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.physics.fatigue.exposure import miner_integral
from toro.simulation.runner import run
from toro.studies.calibrate.files import calibrate_into
from toro.studies.calibrate.problem import CalibrationProblem
from toro.studies.calibrate.specimens import read_tests
from toro.studies.tasks import WorkersHere

REPORT = Path(__file__).parents[3] / "cases" / "report"
LIMIT, LOAD = "roller.fatigue_limit_mpa", "operation.load_n"
COARSE = {"ehl.nodes": [65, 33]}
SUPPLIED = dict.fromkeys(("fatigue.constant", "fatigue.weibull_slope", LIMIT, "disk.fatigue_limit_mpa"))
LOADS = (2500, 3500, 5000, 7000, 10000)
SLOPE, CONSTANT, TRUE_LIMIT = 2.0, 1e-24, 550
RISKS = -np.log(1 - (np.arange(12) + 0.5) / 12)  # of specimens that fail as evenly as can be


def bounded(summary, name):
    return [summary[f"{name}{part}_mcycles"] for part in ("_low", "", "_high")]


@pytest.fixture(scope="module")
def tests_table(report_case):
    settings, rows = COARSE | {"fatigue.volume": "track", LIMIT: TRUE_LIMIT}, []
    for load in LOADS:
        integral = toro.run(report_case(settings | {LOAD: load})).summary["roller_ih_integral"]
        lives = (RISKS / (CONSTANT * integral)) ** (1 / SLOPE)
        rows += [(load, min(life, lives[-3]), life <= lives[-3]) for life in lives]
    return pandas.DataFrame(rows, columns=[LOAD, "life_mcycles", "failed"])


@pytest.fixture(scope="module")
def folder(tests_table, tmp_path_factory):
    path = tmp_path_factory.mktemp("calibration")
    tests_table.to_csv(path / "tests.csv", index=False)
    problem = CalibrationProblem(CaseFolder(REPORT), COARSE, path / "tests.csv", [LIMIT])
    calibrate_into(path / "out", problem, WorkersHere())
    return path / "out"


@pytest.fixture
def predicted(folder, report_case):
    return lambda settings=(): report_case(COARSE | SUPPLIED | {"fatigue.reference": folder} | dict(settings))


def test_it_finds_the_law_that_the_lives_came_from(folder):
    result = toro.load_result(folder)
    summary = result.summary
    assert (summary["failures"], summary["suspensions"]) == (50, 10)
    assert not any("The tests" in text or "The law" in text for text in summary["warnings"])
    assert summary["weibull_slope"] == pytest.approx(SLOPE, rel=0.1)
    assert summary[f"{LIMIT}_low"] < TRUE_LIMIT < summary[f"{LIMIT}_high"]
    assert summary[LIMIT] == pytest.approx(TRUE_LIMIT, rel=0.05)
    assert -np.log1p(-result.table["failure_probability"]).sum() == pytest.approx(50)


def test_a_run_has_the_calibrations_life_and_bounds_for_both_bodies(folder, predicted):
    summary, calibration = toro.run(predicted()).summary, toro.load_result(folder).summary
    assert bounded(summary, "roller_life") == pytest.approx(bounded(calibration, "l10"), rel=0.003)
    shorter = (50 / 55) ** (1 / calibration["weibull_slope"])
    assert bounded(summary, "disk_life") == pytest.approx(
        shorter * np.array(bounded(calibration, "l10")), rel=0.03
    )


def test_a_cycle_of_one_row_has_wider_bounds_than_one_of_its_parts(folder, predicted):
    log = pandas.DataFrame(
        {"duration_s": [1], "load_n": 5000, "tilt_deg": 0, "disk_speed_rpm": 1700, "torque_nm": 20}
    )
    rated = toro.duty(predicted(), log, jobs=1)
    cycle, sliding = rated.summary, rated.table.input_slide_roll_ratio[0]
    point = {
        "load_n": 5000,
        "disk_speed_rad_s": 1700 * math.pi / 30,
        "slide_roll_ratio": sliding,
        "file": False,
    }
    alone = toro.run(predicted({"operation": point, "variator.power_flow": "disk-to-roller"})).summary
    assert cycle["input_disk_life_hours"] == pytest.approx(alone["disk_life_hours"], rel=0.002)
    low, life, high = bounded(alone, "roller_life")
    ratios = [cycle[f"system_life{part}_hours"] / cycle["system_life_hours"] for part in ("_low", "_high")]
    assert ratios[0] < low / life < 1 < high / life < ratios[1] < 2


def test_near_the_limit_a_life_has_only_its_lower_bound(folder, predicted):
    load = 5000 * (toro.load_result(folder).summary[LIMIT] / 934) ** 3
    result = toro.run(predicted({LOAD: 0.97 * load}))
    low, life, high = bounded(result.summary, "roller_life")
    assert (low > 1e4, life, high) == (True, None, None)
    assert "open-life-roller" in {notice.code for notice in result.notices}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("fatigue.constant", 8.1e-24),
        ("fatigue.weibull_slope", 1.3),
        ("fatigue.stress_exponent", 9),
        ("fatigue.volume", "contact"),
        ("fatigue.criterion", "dang-van"),
        ("fatigue.life_mcycles", 100),
        (LIMIT, 300),
    ],
)
def test_a_case_that_contradicts_it_is_refused_by_key(predicted, key, value):
    with pytest.raises(InputError, match=f"{key}.*calibration"):
        predicted({key: value})


def test_an_untested_body_may_keep_its_limit_with_a_warning(predicted):
    case = predicted({"disk.fatigue_limit_mpa": 300})
    assert [notice.code for notice in case.warnings] == ["reference-limit"]
    assert case.fatigue.calibration.shares_limit == (True, False)


def test_a_stored_run_repeats_without_the_calibration_and_both_have_reports(folder, tmp_path, toro_command):
    shutil.copytree(folder, tmp_path / "steel")
    text = (REPORT / "toro.toml").read_text().split("[fatigue]")[0].replace("fatigue_limit_mpa = 300", "")
    (tmp_path / "toro.toml").write_text(f'{text}[fatigue]\nreference = "steel"\n[ehl]\nnodes = [65, 33]\n')
    shutil.copy(REPORT / "tPfuv.dat", tmp_path)
    first = json.loads(toro_command("run", tmp_path, "--json", "--set", "output.fields=false").out)
    assert toro_command("report", tmp_path / "steel").status == 0
    assert (tmp_path / "steel" / "report.html").read_text().count("<svg") == 2
    (tmp_path / "steel" / "laws.csv").write_text("weibull_slope,log_constant\n1,2\n3")
    assert "laws.csv is damaged" in toro_command("check", tmp_path).err
    again = toro.run(toro.load_case(tmp_path / "out" / "user input.txt")).summary
    assert bounded(again, "disk_life") == pytest.approx(bounded(first, "disk_life"))


def test_a_history_is_added_by_miners_rule_under_any_steel(report_folder):
    (report_folder / "tPfuv.dat").write_text("0 5000 0 10 0 176.4\n1 5100 0 10 0 176.4\n")
    settings = COARSE | {"fatigue.volume": "track", "ehl.transient": "no"}
    settings["disk.fatigue_limit_mpa"] = None
    case = toro.load_case(report_folder, settings)
    exposure = run(
        replace(case, fatigue=replace(case.fatigue, keeps="spectra")), threads=1
    ).fatigue.exposures[0]
    other = {LIMIT: 200, "fatigue.stress_exponent": 7, "fatigue.weibull_slope": 2.5}
    expected = toro.run(toro.load_case(report_folder, settings | other)).summary["roller_ih_integral"]
    logs = exposure.log_integrals_for({"limit": 200e6, "exponent": 7})[0]
    assert math.exp(miner_integral(logs, exposure.shares, 2.5)) == pytest.approx(expected, rel=0.005)


def test_hours_of_disks_from_python_with_a_limit_that_one_load_cannot_fix():
    settings = tomllib.loads((REPORT / "toro.toml").read_text()) | {"ehl": {"nodes": [65, 33]}}
    settings["operation"] = {"load_n": 5000, "roller_speed_m_s": 10, "disk_speed_rad_s": 176.4}
    tests = pandas.DataFrame({"life_hours": 100 * RISKS**0.5, "body": "disk"})
    result = toro.calibrate(toro.make_case(settings), tests, ["disk.fatigue_limit_mpa"], jobs=1)
    cycles = 100 * 3600 * 3 * 176.4 / (2 * math.pi) / 1e6
    assert result.table["life_mcycles"].to_numpy() == pytest.approx(cycles * RISKS**0.5)
    assert result.summary["l10_mcycles"] == pytest.approx(cycles * (-math.log(0.9)) ** 0.5, rel=0.1)
    assert [result.summary[f"disk.fatigue_limit_mpa{end}"] for end in ("", "_low", "_high")] == [None] * 3
    assert "do not fix disk.fatigue_limit_mpa" in result.summary["warnings"][0]


def test_a_law_that_does_not_fit_is_warned_of(tests_table, report_case):
    summary = toro.calibrate(report_case(COARSE | {LIMIT: 0}), tests_table, jobs=1).summary
    assert any("The law does not fit" in text for text in summary["warnings"])


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("life_mcycles,failed\n10,no\n20,no", (), "no specimen failed"),
        ("life_mcycles\n10\n-3", (), "line 3: life_mcycles is"),
        ("life_mcycles,failed\n10,maybe", (), "line 2: failed is"),
        ("no.,life_mcycles\n1,10\n2,20\nTotal,30", (), "line 4: the row of"),
        ("cycles\n10", (), "life_mcycles or life_hours"),
        ("life_mcycles,operation.lod_n\n10,5", (), "Did you mean operation.load_n"),
        ("life_mcycles,operation.load_n\n10,5000\n10,-5", (), "line 3: operation.load_n is -5"),
        ("life_mcycles,fatigue.weibull_slope\n10,2", (), "belongs to the life law"),
        ("life_mcycles\n10", ("--free", "operation.load_n"), "on request"),
        ("life_mcycles\n10", ("--free", "disk.fatigue_limit_mpa"), "no test of a disk"),
        ("life_mcycles\n10", ("--free", "fatigue.asperity_strength_mpa"), "model.fine_roughness"),
        (
            "life_mcycles\n10",
            ("--set", f"{LIMIT}=1500", "--set", "ehl.nodes=[65,33]"),
            "line 2: this roller failed",
        ),
    ],
)
def test_bad_tests_get_a_plain_message_and_no_folder(report_folder, toro_command, text, options, message):
    (report_folder / "tests.csv").write_text(text + "\n")
    done = toro_command("calibrate", report_folder, report_folder / "tests.csv", "--jobs", 1, *options)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert not (report_folder / "calibrate").exists()


def test_a_spreadsheets_tests_read_as_clean_ones(tmp_path):
    (tmp_path / "tests.csv").write_bytes(
        "Rig 2\r\nNo.;Laufzeit (min);Load (kN);Broken;Body\r\nA1;90,0;2,5;Yes;Disc\r\nA2;120;;NO;\r\n".encode(
            "utf-16"
        )
    )
    tests = read_tests(tmp_path / "tests.csv", {"life_hours": "Laufzeit", "failed": "Broken"})
    found = [(one.life, one.failed, one.body, one.keys) for one in tests.specimens]
    assert found == [(1.5, True, 1, {LOAD: 2500}), (2, False, 0, {})]
