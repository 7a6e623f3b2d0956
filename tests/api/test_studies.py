"""The studies as Python functions give what their commands write, in any kind of process."""

import json
import multiprocessing
import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import toro

QUICK = {"ehl.nodes": [33, 33], "stress.enabled": False}
SET = ("--set", "ehl.nodes=[33,33]", "--set", "stress.enabled=false")


def test_a_sweep_is_the_commands(report_folder, toro_command):
    values = {"roller.radius_y_mm": np.array([24, 60]), "fluid.temperature_c": (50.5, 60)}
    result = toro.sweep(toro.load_case(report_folder, QUICK), values, jobs=1)
    vary = "--vary", "roller.radius_y_mm=24,60", "--vary", "fluid.temperature_c=50.5,60"
    printed = json.loads(toro_command("sweep", report_folder, *vary, *SET, "--jobs", 1, "--json").out)
    assert result.summary | {"warnings": []} == printed | {"warnings": []}
    assert list(result.table["status"]) == ["ok", "ok", "bad-input", "bad-input"]
    written = pd.read_csv(report_folder / "sweep/sweep.csv")
    assert list(result.table) == list(written)
    numbers = list(result.table.select_dtypes("number"))
    pd.testing.assert_frame_equal(result.table[numbers], written[numbers], atol=0, rtol=1e-12)


@pytest.mark.parametrize("values", [{}, {"operation.load_n": 5}, {"operation.load_n": []}, {"load": [1]}])
def test_a_sweep_needs_keys_with_lists(values, report_case):
    with pytest.raises(toro.InputError, match="vary"):
        toro.sweep(report_case(), values)


def test_traction_carries_its_torque(report_case):
    result = toro.traction(report_case(QUICK), torque_nm=np.float32(15))
    assert result.summary["disk_traction_coefficient"] * 5000 * 0.055 == pytest.approx(15, rel=1e-3)
    assert result.table["slide_roll_ratio"].iloc[-1] == result.summary["slide_roll_ratio"]
    with pytest.raises(toro.ConvergenceError):
        toro.traction(report_case(QUICK), 1000)
    with pytest.raises(toro.InputError, match="at least 0"):
        toro.traction(report_case(QUICK), -1)


def test_a_stored_history_has_every_column_of_the_runs(report_folder, toro_command):
    (report_folder / "tPfuv.dat").write_text("0 5000 0 10 0 176.5\n100 4000 0 10 0 176.5\n")
    toro_command("run", report_folder, *SET)
    fresh = toro.run(toro.load_case(report_folder, QUICK)).history
    pd.testing.assert_frame_equal(toro.load_result(report_folder / "out").history, fresh, check_exact=True)


POOL = f"""
import multiprocessing, sys, toro

def swept(case):
    return toro.sweep(case, {{"operation.load_n": [5000]}}, jobs=2)

if __name__ == "__main__":
    case = toro.load_case(sys.argv[1], {QUICK} | {{"ehl.nodes": [257, 257] if sys.argv[2] == "fork" else [33, 33]}})
    first = toro.run(case)
    with multiprocessing.get_context(sys.argv[2]).Pool(1) as pool:
        again, study = pool.apply(toro.run, [case]), pool.apply(swept, [toro.load_case(sys.argv[1], {QUICK})])
    assert again.summary == first.summary and (again.fields["film_m"] == first.fields["film_m"]).all()
    print(study.table["status"][0])
"""


@pytest.mark.parametrize("method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods())))
def test_a_pool_works_after_a_run_on_threads(method, report_folder, tmp_path):
    (tmp_path / "script.py").write_text(POOL)
    command = [sys.executable, tmp_path / "script.py", report_folder, method]
    done = subprocess.run(
        command, env=os.environ | {"OMP_NUM_THREADS": "2"}, capture_output=True, timeout=300
    )
    assert done.stdout.strip() == b"ok", done.stderr.decode()
