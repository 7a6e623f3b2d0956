"""Whole runs with model.heat and model.elastic_creep."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from traction_checks import TWIN_DISC

import toro
from toro.case import History

BOTH = {"model.heat": True, "model.elastic_creep": True}
SMALL = BOTH | {"ehl.nodes": [65, 49], "stress.enabled": False}
RESULTS = "central_film_m", "roller_traction_coefficient", "power_loss_w", "max_film_temperature_rise_k"
PASSAGE = 223.68e-6
OWN_OIL = {"fluid": None, "fluid.viscosity_pa_s": 0.01, "fluid.pressure_viscosity_per_gpa": 20}


@pytest.fixture
def summary(report_case):
    return lambda settings=None: toro.run(report_case(SMALL | (settings or {}))).summary


def agree(found, expected, rel):
    return [found[name] for name in RESULTS] == pytest.approx([expected[name] for name in RESULTS], rel=rel)


def test_reverse_rotation_is_the_mirror_image(summary):
    back = summary({"operation.roller_speed_m_s": -10, "operation.disk_speed_rad_s": -176.4})
    assert agree(back, summary(), 2e-3)


def test_an_oil_that_temperature_does_not_affect_gives_the_isothermal_film(summary):
    inert = dict.fromkeys(
        ("viscosity_temperature_per_k", "expansion_per_k", "limit_shear_temperature_mpa_per_c"), 0
    )
    inert = {f"fluid.{name}": value for name, value in inert.items()} | {"fluid.limit_shear_mpa": 9.51}
    hot, cold = summary(inert), summary(inert | {"model.heat": False})
    assert hot["max_film_temperature_rise_k"] > 40
    assert cold["max_film_temperature_rise_k"] is None
    for name in (*RESULTS[:3], "rolling_loss_w"):
        assert hot[name] == pytest.approx(cold[name], rel=5e-3)


def test_warm_bodies_thin_the_film_much_as_warm_oil_does(summary):
    """The inlet's oil takes on the bodies' temperature. Only α keeps to the law and not to the table."""
    warm = summary({"roller.temperature_c": 80, "disk.temperature_c": 80})
    assert warm["central_film_m"] == pytest.approx(
        summary({"fluid.temperature_c": 80})["central_film_m"], rel=0.05
    )
    assert warm["central_film_m"] < 0.85 * summary()["central_film_m"]


@pytest.mark.parametrize("ratio", [0.02, 0.043])
def test_a_twin_disc_has_no_false_hot_spot_at_its_outlet(request, ratio):
    oil = {"fluid.temperature_c": 40, "fluid.viscosity_temperature_per_k": 0.04}
    settings = TWIN_DISC | oil | BOTH | {"operation.slide_roll_ratio": ratio}
    for nodes in (65, 129):
        case = toro.load_case(request.config.rootpath / "cases/ball-on-disc", settings | {"ehl.nodes": nodes})
        fields = toro.run(case).fields
        rise, pressure = fields["film_temperature_rise_k"], fields["pressure_pa"]
        assert rise.max() == rise[pressure > 0.7 * pressure.max()].max()  # where the sliding makes the heat


def test_the_rolling_loss_is_the_power_that_pure_rolling_takes(request):
    settings = {"disk.elastic_modulus_gpa": 210, "disk.poisson_ratio": 0.3, "ehl.nodes": 257}
    result = toro.run(toro.load_case(request.config.rootpath / "cases/ball-on-disc", settings))
    drag = result.summary["roller_traction_coefficient"] - result.summary["disk_traction_coefficient"]
    # The surfaces' work against h ∇p is that loss, and the work of compressing the oil, which it gives back.
    assert result.summary["rolling_loss_w"] == pytest.approx(15 * 0.09 * drag, rel=0.03)
    assert result.summary["power_loss_w"] == 0


def test_a_history_settles_on_the_steady_hot_film_of_its_last_row(report_case, summary):
    case = report_case(SMALL | {"ehl.transient": "yes"})
    points = case.history.points[[0, 0, 0]]
    points = replace(points, roller_speed=np.array([10, 10.3, 10.3]))
    result = toro.run(replace(case, history=History(PASSAGE * np.array([0, 1, 6.0]), points)))
    last, steady = result.history.iloc[-1], summary({"operation.roller_speed_m_s": 10.3})
    for name in RESULTS[:3]:
        assert last[name] == pytest.approx(steady[name], rel=0.01)
    assert result.summary[RESULTS[3]] == pytest.approx(steady[RESULTS[3]], rel=0.02)


@pytest.mark.parametrize("motion", ["moving", "frozen"])
def test_a_faint_roughness_leaves_the_smooth_hot_film(summary, motion):
    rough = {
        "roughness.roller.rms_um": 1e-3,
        "roughness.roller.correlation_x_um": 300,
        "roughness.motion": motion,
    }
    found, smooth = summary(rough), summary()
    assert [found[name] for name in RESULTS[1:]] == pytest.approx(
        [smooth[name] for name in RESULTS[1:]], rel=1e-3
    )
    assert found["central_film_m"] < 0.95 * summary(rough | {"model.heat": False})["central_film_m"]


def test_a_film_hotter_than_any_oil_survives_is_warned_of(summary):
    def warnings(ratio):
        return " ".join(summary({"operation.slide_roll_ratio": ratio})["warnings"])

    assert "hotter than any oil survives" in warnings(0.5)
    assert "hotter" not in warnings(0.1)
    assert "isothermal" not in warnings(0.1)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        (OWN_OIL | {"fluid.temperature_c": 40, "model.heat": True}, "fluid.viscosity_temperature_per_k"),
        (OWN_OIL | {"fluid.viscosity_temperature_per_k": 0.03, "model.heat": True}, "fluid.temperature_c"),
        ({"model.elastic_creep": True, "fluid.shear_law": "componentwise"}, "fluid.shear_law"),
        ({"model.heat": True, "fluid.density_kg_m3": 0.87}, "fluid.density_kg_m3"),
        ({"fluid.rheology": "eyring"}, "fluid.eyring_stress_mpa"),
        ({"fluid.rheology": "carreau", "fluid.carreau_modulus_mpa": 6}, "fluid.carreau_index"),
    ],
)
def test_what_is_missing_or_unfit_is_refused_by_its_key(report_case, settings, named):
    with pytest.raises(toro.InputError, match=named):
        report_case(settings)


def test_the_temperature_is_written_and_drawn_only_with_heat(toro_command, report_folder):
    out, grid = report_folder / "out", ("--set", "ehl.nodes=[65, 49]")
    assert toro_command("run", report_folder, *grid, "--set", "model.heat=true").status == 0
    table, found = np.loadtxt(out / "temperature.dat"), json.loads((out / "summary.json").read_text())
    names = "max_film_temperature_rise_k", "roller_max_temperature_rise_k", "disk_max_temperature_rise_k"
    assert table[:, 3:].max(axis=0) == pytest.approx([found[name] for name in names], rel=1e-4)
    assert toro_command("report", out).status == 0
    assert "Film temperature rise" in (out / "report.html").read_text()
    warmer = "--set", "model.heat=true", "--set", "disk.temperature_c=80", "--out", report_folder / "warmer"
    assert toro_command("run", report_folder, *grid, *warmer).status == 0
    assert "disk_rise" in toro_command("compare", out, warmer[-1]).out
    assert toro_command("run", report_folder, *grid).status == 0
    assert not (out / "temperature.dat").exists()


def test_a_hot_traction_curve_has_a_true_peak_and_the_isothermal_curve_beside_it(
    toro_command, report_folder, summary
):
    settings = [part for key, value in SMALL.items() for part in ("--set", f"{key}={json.dumps(value)}")]
    found = json.loads(toro_command("traction", report_folder, *settings, "--json").out)
    peak, place = found["peak_traction_coefficient"], found["peak_slide_roll_ratio"]
    assert 0.02 < place < 0.06
    for factor in (0.9, 1.1):
        assert (
            summary({"operation.slide_roll_ratio": factor * place})["disk_traction_coefficient"]
            < 1.001 * peak
        )
    last = pd.read_csv(report_folder / "traction" / "traction.csv").iloc[-1]
    assert last["disk_traction_coefficient"] < 0.5 * peak < peak < last["isothermal_traction_coefficient"]
    beyond = toro_command("traction", report_folder, *settings, "--torque-nm", 1.02 * found["max_torque_nm"])
    assert (beyond.status, "out of reach" in beyond.err) == (3, True)
