"""Fits of synthetic data, which toro made from known constants."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import toro
from toro.errors import ConvergenceError
from toro.report import folder_page
from toro.report.charts import chart_style
from toro.studies.fit import surrogate
from toro.studies.tasks import WorkersHere

GAMMA, BASE, SOFTENING = (
    f"fluid.limit_shear_{name}" for name in ("pressure_coefficient", "mpa", "temperature_mpa_per_c")
)
ALPHA, VISCOSITY = "fluid.pressure_viscosity_per_gpa", "fluid.viscosity_pa_s"
CURVES = {"load_n": np.repeat([15, 40], 20), "slide_roll_ratio": np.tile(np.geomspace(2e-4, 0.2, 20), 2)}


def fit(rig, data, free, start=None):
    return toro.fit(toro.load_case(rig, start), data, free, jobs=1)


def said(result, words):
    return [text for text in result.summary["warnings"] if words in text]


@pytest.fixture(scope="module")
def curves(synthetic):
    return synthetic(CURVES, noise=0.02)


@pytest.fixture
def command(rig, toro_command, tmp_path, monkeypatch):
    monkeypatch.setattr("toro.studies.workers.LocalWorkers", lambda *_: WorkersHere())

    def run(data, *options):
        data.to_csv(tmp_path / "data.csv", index=False)
        return toro_command("fit", rig, tmp_path / "data.csv", "--out", tmp_path / "fit", *options)

    return run


def test_curves_give_their_constants_back_and_the_oil_repeats_them(command, curves, rig, tmp_path):
    done = command(curves, f"--free={GAMMA},{ALPHA}", f"--set={GAMMA}=0.04", f"--set={ALPHA}=40", "--json")
    summary, table = json.loads(done.out), pd.read_csv(tmp_path / "fit" / "fit.csv")
    assert (done.status, summary["points"]) == (0, 40)
    for name, true in ((GAMMA, 0.08), (ALPHA, 20)):
        assert abs(summary[name] - true) < 3 * summary[f"{name}_error"] < 0.1 * true
    misfits = (table.fitted - table.measured) / np.maximum(table.measured.abs(), 0.001)
    assert summary["rms_error"] == pytest.approx(np.sqrt(np.mean(misfits**2)))
    assert summary["rms_error"] == pytest.approx(0.02, rel=0.3)

    row = table.iloc[23]
    keys = {"operation.load_n": row.load_n, "operation.slide_roll_ratio": row.slide_roll_ratio}
    keys["fluid.file"] = tmp_path / "fit" / "oil.toml"
    near, far = (toro.run(toro.load_case(rig, keys | more)) for more in ({}, {"operation.mean_speed_m_s": 9}))
    assert near.summary["disk_traction_coefficient"] == pytest.approx(row.fitted, rel=1e-6)
    assert (len(said(near, "was fitted")), len(said(far, "was fitted"))) == (0, 1)

    with chart_style():
        (axes,) = folder_page(tmp_path / "fit").sections["Measured and fitted"][0].figure.axes
    assert [text.get_text() for text in axes.get_legend().texts] == [
        "15 N, 2 m/s, 40 °C",
        "40 N, 2 m/s, 40 °C",
    ]
    assert axes.lines[2].get_ydata() == pytest.approx(table.measured[20:])
    assert axes.lines[3].get_ydata() == pytest.approx(table.fitted[20:])


def test_a_film_fit_is_that_of_plain_least_squares_on_the_solver(rig, synthetic):
    """The formula for the film knows nothing of the density, so that slope has to come from the solver."""
    speeds, key = {"mean_speed_m_s": [1.0, 1.5, 2, 3, 4]}, "fluid.density_c1_per_gpa"
    data = synthetic(speeds, "central_film_nm", noise=0.01)
    (best,), ((variance,),) = curve_fit(
        lambda _, value: np.log(synthetic(speeds, "central_film_nm", keys={key: value}).central_film_nm),
        data.mean_speed_m_s,
        np.log(data.central_film_nm),
        [0.6],
        epsfcn=1e-4,
        ftol=1e-3,
    )
    summary = fit(rig, data, key, {key: 1.2}).summary
    assert summary[key] == pytest.approx(best, abs=np.sqrt(variance) / 2)
    assert summary[f"{key}_error"] == pytest.approx(np.sqrt(variance), rel=0.2)


def test_a_traction_fits_error_comes_from_the_slope_at_its_end_not_its_start(rig, synthetic):
    sliding = {"slide_roll_ratio": [0.05, 0.1, 0.15, 0.2]}
    data = synthetic(sliding, noise=0.02)
    result = fit(rig, data, GAMMA, {GAMMA: 0.1})
    fitted, step = result.table.fitted, 0.001
    moved = synthetic(sliding, keys={GAMMA: result.summary[GAMMA] + step}).traction_coefficient
    scatter = np.linalg.norm(np.log(fitted / data.traction_coefficient)) / np.sqrt(len(data) - 1)
    expected = scatter / np.linalg.norm(np.log(moved / fitted) / step)
    assert result.summary[f"{GAMMA}_error"] == pytest.approx(expected, rel=0.1)


def test_film_and_traction_are_fitted_together(rig, synthetic):
    films = synthetic({"mean_speed_m_s": [1.0, 3]}, "central_film_nm")
    traction = synthetic({"slide_roll_ratio": [0.1, -0.1]}).abs().assign(slide_roll_ratio=[0.1, -0.1])
    summary = fit(rig, [films, traction], [VISCOSITY, GAMMA], {VISCOSITY: 0.02, GAMMA: 0.15}).summary
    assert [summary[VISCOSITY], summary[GAMMA]] == pytest.approx([0.05, 0.08], rel=0.003)


def test_keys_that_act_alike_or_not_at_all_are_named(rig, curves):
    """At one temperature, τ0 and β enter τL only as τ0 - β θ."""
    idle = "fluid.boundary_friction"
    result = fit(rig, curves[4::5], [BASE, SOFTENING, idle], {BASE: 30, SOFTENING: 0.3})
    summary = result.summary
    assert said(result, f"cannot tell {BASE} and {SOFTENING} apart")
    assert said(result, f"cannot fix {idle}")
    assert [summary[f"{name}_error"] for name in (BASE, SOFTENING, idle)] == [None] * 3
    assert summary[idle] == pytest.approx(0.1, rel=0.01)
    assert summary[BASE] - 40 * summary[SOFTENING] == pytest.approx(0, abs=2)


def test_a_wrong_model_and_a_wrong_point_are_pointed_out(rig, curves):
    assert said(fit(rig, curves[:20], GAMMA, {ALPHA: 13}), "miss on the same side")
    spoilt = curves[8:20].reset_index(drop=True)
    spoilt.loc[5, "traction_coefficient"] /= 2
    assert "data.csv, line 7." in said(fit(rig, spoilt, GAMMA), "far above the others'")[0]


def test_one_point_fixes_one_key_without_an_error(rig):
    result = fit(rig, pd.DataFrame({"traction_coefficient": [0.05]}), GAMMA)
    assert result.table.fitted[0] == pytest.approx(0.05, rel=5e-4)
    assert result.summary[f"{GAMMA}_error"] is None


def test_a_key_stops_at_the_end_of_its_range(rig, curves):
    result = fit(rig, curves[15:20], BASE, {GAMMA: 0.12, BASE: 10})
    assert 0 <= result.summary[BASE] < 0.1
    assert said(result, "end of its range")


def test_a_point_that_fails_is_named_and_left_out(command, curves, tmp_path, monkeypatch):
    def failing(task, solve=surrogate.solve_point):
        if task.case.history.point(0).load == 33:
            raise ConvergenceError("The film did not converge.")
        return solve(task)

    monkeypatch.setattr(surrogate, "solve_point", failing)
    data = curves[14:20].reset_index(drop=True)
    data.loc[2, ["load_n", "traction_coefficient"]] = 33, 0.01
    done = command(data, f"--free={GAMMA}", "--json")
    summary, table = json.loads(done.out), pd.read_csv(tmp_path / "fit" / "fit.csv")
    assert (done.status, summary["failed_points"]) == (1, 1)
    assert "data.csv, line 4 is left out. The film did not converge." in done.err
    assert summary[GAMMA] == pytest.approx(0.08, rel=0.03)
    assert table.status.tolist() == ["ok", "ok", "not-converged", "ok", "ok", "ok"]

    done = command(data[2:3], f"--free={GAMMA}")
    assert (done.status, "Only 0 of the 1 points" in done.err) == (3, True)
    assert len(pd.read_csv(tmp_path / "fit" / "fit.csv")) == 6


def test_the_oil_keeps_its_table_and_the_folder_repeats_the_fit(command, toro_command, rig, tmp_path):
    (table := tmp_path / "mine.csv").write_text("temperature_c,density_kg_m3\n20,900\n100,800\n")
    data = pd.DataFrame({"traction_coefficient": [0.05, 0.052], "fluid.rheology": ["bair-winer", ""]})
    first = json.loads(command(data, f"--free={GAMMA}", f"--set=fluid.table={table}", "--json").out)
    table.unlink()
    out = tmp_path / "fit"
    fluid = toro.load_case(rig, {"fluid.file": out / "oil.toml"}).fluid
    assert (fluid.density.ambient, fluid.limit.slope) == (875, first[GAMMA])
    again = toro_command(
        "fit", out / "user input.txt", out / "inputs/data-1/data.csv", f"--free={GAMMA}", "--json"
    )
    assert json.loads(again.out)[GAMMA] == pytest.approx(first[GAMMA], rel=1e-3)
