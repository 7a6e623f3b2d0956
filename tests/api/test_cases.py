"""Cases made in Python, and the results that the functions return."""

import json
import pickle
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import toro

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/stored/format-1"
COARSE = {"ehl.nodes": [33, 33], "stress.output_nodes": [5, 5]}
LOG = {
    "duration_s": [10, 5.5],
    "load_n": [5000, 5000],
    "tilt_deg": [0, 0],
    "disk_speed_rpm": [1800, 0],
    "torque_nm": [12.125, 0],
}


@pytest.fixture
def settings():
    """The report's case, which leaves its operating point to a file."""
    return tomllib.loads((ROOT / "cases/report/toro.toml").read_text("utf-8")) | {"ehl": {"nodes": [33, 33]}}


def test_a_made_case_is_the_case_of_the_same_file(settings, report_folder, monkeypatch):
    monkeypatch.chdir(report_folder)
    (report_folder / "RES1.dat").write_text("not a file of this case")
    made = toro.make_case(settings | {"operation": {"file": "tPfuv.dat"}, "stress": {"enabled": False}})
    monkeypatch.chdir(ROOT)
    loaded = toro.load_case("cases/report", {"ehl.nodes": [33, 33], "stress.enabled": False})
    assert toro.run(pickle.loads(pickle.dumps(made))).summary == toro.run(loaded).summary


def test_a_made_case_is_checked_as_a_file_is(settings):
    with pytest.raises(toro.InputError, match=r"operation\.lod_n.*load_n"):
        toro.make_case(settings | {"operation": {"lod_n": np.float32(5)}})
    with pytest.raises(toro.InputError, match="the operating point is missing"):
        toro.run(toro.make_case(settings))
    with pytest.raises(TypeError, match="load_case or toro"):
        toro.run(settings)


def test_a_duty_cycle_from_a_data_frame_is_the_commands(settings, report_folder, toro_command, monkeypatch):
    monkeypatch.chdir(report_folder)
    log = pd.DataFrame(LOG)
    log.to_csv("log.csv", index=False)
    before = sorted(Path().iterdir())
    result = toro.duty(toro.load_case(".", {"ehl.nodes": [33, 33]}), log, jobs=1)
    assert sorted(Path().iterdir()) == before

    done = toro_command("duty", ".", "log.csv", "--set", "ehl.nodes=[33, 33]", "--json", "--jobs", 1)
    assert result.summary == json.loads(done.out)
    written = pd.read_csv("duty/duty.csv")
    pd.testing.assert_frame_equal(
        result.table.select_dtypes("number"), written[list(result.table.select_dtypes("number"))]
    )
    assert list(result.table) == list(written) and "System life" in result._repr_html_()


def test_a_fault_in_a_data_frame_is_named_without_a_temporary_path(report_case):
    with pytest.raises(toro.InputError, match=r"^log\.csv, line 3, column load_n"):
        toro.duty(report_case(), pd.DataFrame(LOG | {"load_n": [5000, "much"]}))


def test_a_stored_run_has_the_fields_and_history_of_a_run(report_folder, toro_command):
    toro_command("run", report_folder, *(f"--set={key}={value}" for key, value in COARSE.items()))
    stored, fresh = toro.load_result(report_folder / "out"), toro.run(toro.load_case(report_folder, COARSE))
    assert stored.summary["central_film_m"] == fresh.summary["central_film_m"]
    assert set(stored.fields) == set(fresh.fields)
    for name, values in fresh.fields.items():
        np.testing.assert_allclose(stored.fields[name], values, rtol=2e-6, atol=1e-30, err_msg=name)
    pd.testing.assert_frame_equal(stored.history, fresh.history, rtol=1e-6, atol=0)


@pytest.mark.parametrize("name", ["run", "sweep", "traction", "duty", "size", "half-toroidal"])
def test_every_result_of_the_first_release_loads_and_shows_itself(name):
    result = toro.load_result(STORED / name)
    assert result.summary["format_version"] == 1 and len(result.table)
    assert "by toro" in repr(result) and "<table>" in result._repr_html_()


def test_text_stays_text_in_a_notebook():
    result = toro.load_result(STORED / "duty")
    result.summary["warnings"] = ["<script>"]
    result.table.insert(0, "label", "<script>")
    assert "<script>" not in result._repr_html_() and result._repr_html_().count("&lt;script&gt;") > 1


def test_a_bad_override_is_not_blamed_on_a_flag(report_case):
    with pytest.raises(toro.InputError, match=r"^operation\.lod_n is not a known key"):
        report_case({"operation.lod_n": 1})
