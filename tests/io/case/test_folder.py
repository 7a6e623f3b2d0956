import contextlib
import json
import math
import pickle
import re
import shutil
from dataclasses import astuple

import numpy as np
import pytest

import toro
from toro.io.case.examples import examples
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import case_schema

RIG = {
    "variator": None,
    "rig.track_radius_mm": 40,
    "disk.radius_x_mm": math.inf,
    "disk.radius_y_mm": math.inf,
}
OWN_FLUID = {"fluid.name": None, "fluid.viscosity_pa_s": 0.04, "fluid.pressure_viscosity_per_gpa": 22}


@pytest.fixture
def load(report_folder):
    def load(overrides=None, **files):
        for stem, text in files.items():
            (report_folder / f"{stem}.{'csv' if stem == 'oil' else 'dat'}").write_text(text)
        return toro.load_case(report_folder, overrides)

    return load


def refused(message):
    return pytest.raises(toro.InputError, match=".*".join(map(re.escape, message.split("..."))))


def motion(case, row=0):
    return case.geometry.motion(case.history.point(row))


def test_the_reports_case_has_its_printed_contact(load):
    case = load()
    contact = case.contact(case.history.point(0))
    found = (contact.peak_pressure, contact.semi_axis_x, contact.semi_axis_y, case.fluid.viscosity.index)
    assert found == pytest.approx((1.5013e9, 1101.7e-6, 1443.4e-6, 0.804), rel=1e-3)
    assert case.fluid.limit_shear(np.array(0.0)) == pytest.approx(31.7e6 - 70 * 0.317e6)
    assert (case.roller.fatigue_limit, case.fatigue.constants) == ((3e8, 3e8), (8.1e-24, 8.1e-24))
    assert case.warnings == ()


def test_the_ball_on_disc_example_has_the_published_contact():
    case = toro.load_case(examples()["ball-on-disc"])
    contact = case.contact(case.history.point(0))
    assert (2 * contact.modulus, contact.semi_axis_x) == pytest.approx((110e9, 136.7e-6), rel=1e-3)
    assert (motion(case).roller_speed, motion(case).disk_speed) == pytest.approx((0.09, 0.09))


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"roller.radius_y_mm": 60}, "roller.radius_y_mm is 60...wider than the cavity"),
        ({"roller.radius_y_mm": 50}, "line contact"),
        ({"roller.radius_y_mm": 49.999}, "semi-axis would be 89.1 mm, larger than the body"),
        ({"roller.radius_x_mm": 0.05, "roller.radius_y_mm": 0.03}, "radii are in mm"),
        ({"roller.radius_x_mm": -50}, "roller is convex"),
        ({"roller.radius_x_mm": 300, "operation.tilt_deg": 20}, "operation.tilt_deg is 20°...more tightly"),
        ({"variator.height_mm": 20, "operation.tilt_deg": -30}, "beyond the disk's axis"),
        ({"disk.radius_x_mm": 20}, "disk.radius_x_mm is for a [rig]"),
        ({"rig.track_radius_mm": 40}, "rig and variator cannot be given together"),
        ({"variator": None}, "variator.height_mm is missing"),
        (RIG | {"roller.radius_y_mm": math.inf}, "line contact...rig.contact_length_mm...crown"),
        (RIG | {"disk.radius_y_mm": -20}, "do not fit"),
        (RIG | {"disk.radius_y_mm": None}, "disk.radius_y_mm is missing"),
        ({"roller.elastic_modulus_gpa": 207e9}, "from 0.0001 to 1500 (in GPa)"),
        ({"roller.fatigue_limit_mpa": [400, 300]}, "[low, high]"),
        ({"operation.load_n": -1}, "operation.load_n is -1"),
        ({"operation.slide_roll_ratio": 3}, "write 3 % as 0.03"),
        ({"operation.file": False, "operation.load_n": 1}, "operation.roller_speed_m_s or"),
        ({"fluid.temperature_c": 343}, "from -100 to 300"),
        ({"variator.height_mm": 0}, "from 0.001 to 10⁶ (in mm)"),
        ({"operation.disk_speed_rad_s": 2e6}, "from -10⁶ to 10⁶"),
        ({"fluid.temperature_c": None}, "fluid.temperature_c is missing"),
        ({"fluid.name": None}, "fluid.viscosity_pa_s is missing"),
        ({"fluid.name": "santotrac 50"}, 'Did you mean "santotrac-50"'),
        ({"fluid.pressure_viscosity_per_gpa": 2.2e-8}, "in 1/Pa"),
        ({"fluid.viscosity_pa_s": 2e-5}, "Roelands's law needs"),
        ({"ehl.nodes": [8000, 8000]}, "the limit is"),
        ({"ehl.nodes": [3, 100]}, "at least 9 nodes"),
        ({"ehl.domain": [1.5, -2.5, -2, 2]}, "cuts the contact off"),
        ({"stress.layers": 10}, "stress.depth_step_um is missing"),
        ({"stress.output_nodes": 1000, "stress.output_depths_um": list(range(30))}, "30,000,000 points"),
        ({"fatigue.survival": 90}, "fatigue.survival is 90"),
        ({"fatigue.life_mcycles": 100}, "Keep 2 of them"),
        ({"residual_study.sigma_x_mpa": [0, 100, -10]}, "never gets there"),
        ({"residual_study.sigma_x_mpa": [0, 100, 1e-300]}, "the limit is 5,000,000"),
        ({"roughness.roller.rms_um": 0.1}, "correlation_x_um is missing"),
        ({"roughness.disk.seed": 5}, "Give roughness.disk.rms_um too"),
        ({"roughness.disk.form": "none"}, "Give roughness.disk.file too"),
    ],
)
def test_an_impossible_case_is_refused_by_key(load, overrides, message):
    with refused(message):
        load(overrides)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"stress.acceleration_factor": 0.5}, "stress.acceleration_factor has no effect"),
        ({"fluid.temperature_c": 120}, "outside the table of santotrac-50, 50 to 100 °C"),
        ({"fluid.viscosity_law": "barus", "fluid.roelands_index": 0.6}, "roelands_index has no effect"),
        ({"fluid.rheology": "bair-winer", "fluid.rheology_exponent": 3}, "rheology_exponent has no effect"),
        ({"ehl.nodes": 65, "ehl.tolerance": 0.01}, "ehl.tolerance has no effect"),
        ({"ehl.transient": "yes"}, "ehl.transient has no effect"),
        ({"roughness.motion": "frozen"}, "both surfaces are smooth"),
        ({"stress.enabled": False, "residual_study.sigma_x_mpa": [0, 1, 1]}, "residual_study has no effect"),
        (RIG | {"operation.tilt_deg": 5}, "The tilt has no effect"),
        (OWN_FLUID, "no limiting shear stress"),
    ],
)
def test_an_input_without_effect_or_out_of_range_is_warned_of(load, overrides, message):
    (warning,) = load(overrides).warnings
    assert message in warning.text


@pytest.mark.parametrize(
    "value", [0, -1, 1e-320, 1e280, math.inf, math.nan, "x", True, [0, 0], [1, 2, 0], {}]
)
def test_no_value_of_any_key_gives_another_error(report_folder, value):
    folder = CaseFolder(report_folder)
    for name in [*case_schema().by_name, *case_schema().tables]:
        with contextlib.suppress(toro.InputError):
            case = folder.case({name: value})
            assert np.isfinite(astuple(case.history.points)).all()
            point = case.history.point(0)
            assert point.load < 1e-300 or math.isfinite(case.contact(point).peak_pressure)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0 1 0 1 0 1\n2 1 0 1 0 1\n1 1 0 1 0 1", "tPfuv.dat, line 3: time 1 is before 2"),
        ("0 1 0 1 0 1\n\n0 1 0 1 0 1", "line 3: time 0 repeats"),
        ("0 1 0 1 0 1\n1 -5 0 1 0 1", "line 2: the load is negative"),
        ("0 1 176 1 0 1", "line 1: the tilt is 176"),
        ("0 1 0 1 0 1\n1 1 -80 1 0 1", "line 2: the tilt is -80°...axis"),
    ],
)
def test_a_history_without_meaning_is_refused_by_line(load, rows, message):
    with refused(message):
        load({"variator.height_mm": 45}, tPfuv=rows)


def test_operation_replaces_columns_of_every_row(load):
    rows = "0 0 0 0 0 0\n1 5000 30 10 0.5 -100"
    assert np.transpose(astuple(load(tPfuv=rows).history.points)).tolist() == [
        [0] * 5,
        [5000, math.radians(30), 10, 0.5, -100],
    ]
    case = load({"operation.load_n": 7, "operation.slide_roll_ratio": 0.05})
    assert case.history.points.load.tolist() == [7, 7]
    assert (motion(case, 1).slide_roll_ratio, motion(case, 1).disk_speed) == pytest.approx((0.05, -8))


def test_a_mean_speed_keeps_the_sliding_unless_told(load):
    before = motion(load()).slide_roll_ratio
    for overrides, slide in [
        ({}, before),
        ({"operation.slide_roll_ratio": -1}, -1),
        ({"operation.roller_speed_m_s": 2.1}, 0.1),
    ]:
        after = motion(load({"operation.mean_speed_m_s": 2, "operation.tilt_deg": 0} | overrides))
        assert (after.mean_speed, after.slide_roll_ratio) == pytest.approx((2, slide))


def test_two_overrides_choose_what_is_solved_for(load):
    fatigue = load({"fatigue.survival": 0.95, "fatigue.life_mcycles": [100, 50]}).fatigue
    assert (fatigue.survival, fatigue.lives, fatigue.constants) == (0.95, (100, 50), None)


def test_the_profile_sets_defaults_that_keys_override(load):
    case = load({"profile": "toro-2.0", "fatigue.criterion": "max-shear"})
    assert (case.film.nodes, case.film.domain) == ((100, 100), (-1.5, 1.5, -1.5, 1.5))
    assert case.geometry.spin_rule == "full" and case.film.frozen_roughness
    assert case.stress.fixed_layers == pytest.approx((5.5e-6, 10))
    assert case.stress.output_depths == pytest.approx(5.5e-6 * np.arange(1, 11))
    assert (case.fatigue.criterion.name, case.warnings) == ("max-shear-toro", ())
    assert load({"profile": "toro-2.0", "ehl.nodes": [65, 33, 5]}).film.nodes == (65, 33)
    assert load({"profile": "toro-2.0", "ehl.tolerance": 0.01}).film.nodes is None


def walther(cold, hot, degrees):
    """ASTM D341 in its own form: log log (ν + 0.7) = A - B log T, through two pairs of °C and m²/s."""
    line = np.polyfit(
        [math.log10(row[0] + 273.15) for row in (cold, hot)],
        [math.log10(math.log10(1e6 * row[1] + 0.7)) for row in (cold, hot)],
        1,
    )
    return (10**10 ** np.polyval(line, math.log10(degrees + 273.15)) - 0.7) / 1e6


def test_santotrac_between_and_beyond_its_table(load):
    between, beyond = (load({"fluid.temperature_c": degrees}).fluid for degrees in (55, 110))
    assert between.viscosity.ambient == pytest.approx(
        walther((50, 0.0194 / 882), (60, 0.0131 / 875), 55) * 878.5
    )
    assert between.viscosity.pressure_coefficient == pytest.approx(23.95e-9, abs=1e-15)
    assert beyond.viscosity.ambient == pytest.approx(
        walther((90, 0.0057 / 856), (100, 0.0046 / 850), 110) * 850
    )
    assert load({"fluid.limit_shear_mpa": math.inf}).fluid.limit is None


def test_a_fluid_of_ones_own_has_only_the_limit_that_it_is_given(load):
    assert load(OWN_FLUID).fluid.limit is None
    fluid = load(OWN_FLUID | {"fluid.limit_shear_pressure_coefficient": 0.08}).fluid
    assert fluid.limit_shear(np.array([1e9])) == pytest.approx([8e7])


def test_a_fluid_table_replaces_the_name(load):
    header = "Temperature_C;viscosity_pa_s;pressure_viscosity_per_gpa;limit_shear_mpa\n"
    table = header + "80;0,01;18;5\n60;0,04;22;7\n"
    fluid = load({"fluid.table": "oil.csv", "fluid.density_c1_per_gpa": 0.5}, oil=table).fluid
    found = (
        fluid.viscosity.ambient,
        1e9 * fluid.viscosity.pressure_coefficient,
        fluid.limit_shear(np.array(0.0)),
        1e9 * fluid.density.c1,
    )
    assert found == pytest.approx((walther((60, 0.04 / 870), (80, 0.01 / 870), 70) * 870, 20, 6e6, 0.5))
    with refused("oil.csv, line 3: fluid.viscosity_pa_s is -0.04"):
        load({"fluid.table": "oil.csv"}, oil=table.replace("0,04", "-0,04"))
    with refused("80 °C repeats"):
        load({"fluid.table": "oil.csv"}, oil=table.replace("60", "80"))


def residual_rows(*rows):
    return "".join(f"{depth} {stress} {stress} 0 0 0 0\n" for depth, stress in rows)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([(0, -3e8), (0.5, -2e8), (1.5, 0)], "RES2.dat, line 3...in mm"),
        ([(0, -8e8), (0.02, -9e8), (0.04, -5e8), (0.1, 0)], "in mm"),
        ([(0, -8e8), (0.01, -9e8), (0.03, 0)], "in mm"),
        ([(0, -3e8), (2, -3e8)], "in mm"),
        ([(0, -3e8), (50, -2e8), (800, 0)], "in µm"),
        ([(0, -300), (1e-3, 0)], "line 1...in MPa"),
        ([(-1e-3, -3e8), (0, 0)], "depth is negative"),
        ([(1e-3, -3e8), (5e-4, 0)], "line 2: depth 0.0005 is before 0.001"),
    ],
)
def test_residual_stress_in_other_units_is_refused(load, rows, message):
    with refused(message):
        load(RES2=residual_rows(*rows))


@pytest.mark.parametrize(
    "rows",
    [
        [(0, -3e8), (1e-3, 0)],
        [(0, -3e8), (1, -3e8)],
        [(0, -3e8), (1e-3, 0), (0.1, 0)],
        [(0, -3e8), (0.01, 0)],
        [(0, 0)],
    ],
)
def test_residual_stress_reaches_its_own_body(load, rows):
    case = load(res2=residual_rows(*rows))
    assert case.roller.residual_stress is None
    assert case.disk.residual_stress.stresses[:, 1].tolist() == [stress for _, stress in rows]
    assert load({"disk.residual_stress_file": False}).disk.residual_stress is None


def test_the_study_takes_in_its_last_value_and_zero(load):
    study = load({"residual_study.sigma_x_mpa": [-0.3, 0.3, 0.1], "residual_study.sigma_z_mpa": [5, 0, -2]})
    assert study.residual_study.sigma_x == tuple(1e5 * step for step in range(-3, 4))
    assert (study.residual_study.sigma_y, study.residual_study.sigma_z) == ((0,), (5e6, 3e6, 1e6))


def wavy_patch():
    nodes = [(i, j) for i in range(16) for j in range(12)]
    return "1e-5 1e-5\n" + "".join(f"{i}e-5 {j}e-5 {1e-7 * math.sin(i) * math.cos(j)}\n" for i, j in nodes)


def test_roughness_is_measured_generated_or_off(load):
    measured = load({"roughness.roller": {"repeat": False, "start_x_um": -300}}, xyrough1=wavy_patch())
    assert (measured.roller.roughness.repeats, measured.roller.roughness.start_x) == (False, -300e-6)
    assert measured.disk.roughness is None
    assert load({"roughness.disk": "xyrough1.dat"}).disk.roughness.surface.rms == pytest.approx(5e-8, rel=0.1)
    generated = load({"roughness.roller": {"rms_um": 0.2, "correlation_x_um": 40}})
    assert generated.roller.roughness.surface.rms == pytest.approx(2e-7)
    assert not load({"roughness.roller": False}).is_rough
    assert not load({"roughness.roller.rms_um": 0}).is_rough


def test_a_folder_is_read_once_and_its_cases_travel(report_folder):
    (report_folder / "xyROUGH2.dat").write_text(wavy_patch())
    folder = CaseFolder(report_folder)
    first = folder.case({"operation.load_n": np.float64(1)})
    shutil.rmtree(report_folder)
    second = pickle.loads(pickle.dumps(folder.case()))
    assert (first.history.point(0).load, second.history.point(0).load) == (1, 5000)
    assert second.disk.roughness.surface.rms == first.disk.roughness.surface.rms


@pytest.fixture
def reference(report_folder):
    folder = report_folder / "base"
    folder.mkdir()
    summary = {"roller_ih_integral": 2e19, "disk_ih_integral": 3e19, "roller_life_constant": 1e-23}
    (folder / "summary.json").write_text(json.dumps(summary | {"format_version": 1}))
    shutil.copy(report_folder / "toro.toml", folder / "user input.txt")
    return folder


def test_a_reference_must_have_the_same_method(load, reference):
    case = load({"fatigue.reference": "base", "fatigue.stress_exponent": 31 / 3})
    assert (case.fatigue.reference.integrals, case.fatigue.reference.constants) == (
        (2e19, 3e19),
        (1e-23, None),
    )
    for name, value in [("criterion", "max-shear"), ("stress_exponent", 9), ("weibull_slope", 1.1)]:
        with refused(f"fatigue.{name} is {value}...do not compare"):
            load({"fatigue.reference": "base", "fatigue.constant": None, f"fatigue.{name}": value})
    assert "other layers" in load({"fatigue.reference": "base", "profile": "toro-2.0"}).warnings[0].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"format_version": 2}', "from a newer toro"),
        ('{"format_version": 1}', "no life integrals"),
        ('{"format_version": 1', "is damaged"),
        ("[1]", "toro did not write it"),
    ],
)
def test_an_unusable_reference_is_refused(load, reference, text, message):
    (reference / "summary.json").write_text(text)
    with refused(message):
        load({"fatigue.reference": "base"})


def test_a_missing_case_says_how_to_make_one(tmp_path):
    for path in (tmp_path, tmp_path / "nothing"):
        with refused("toro init"):
            toro.load_case(path)


def test_the_collected_bad_histories_are_refused(report_folder, outside_data):
    files = sorted((outside_data / "dat-forms" / "refuse").iterdir())
    assert files
    for file in files:
        with refused(file.name):
            toro.load_case(report_folder, {"operation.file": file})


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ([(0, -8e8), (0.002, -9e8), (0.01, -9e8), (0.05, -6e8), (0.2, 0)], "down to 200 mm"),
        ([(0, -8e8), (0.02, 0)], "down to 20 mm"),
        ([(0, -3e8), (0.5, -3e8)], "down to 500 mm"),
        ([(0, -116_000), (1e-4, 0)], "no stress above 0.116 MPa"),
        ([(0, -3e8), (1e-3, 0), (0.1, 0)], None),
        ([(0, 0), (1, 0)], None),
    ],
)
def test_residual_stress_that_may_be_in_other_units_gets_a_warning(load, rows, doubt):
    warnings = load(RES1=residual_rows(*rows)).warnings
    assert [doubt in warning.text for warning in warnings] == [True] * bool(doubt)


def test_a_constant_that_hides_the_references_gets_a_warning(load, reference):
    (warning,) = load({"fatigue.reference": "base"}).warnings
    assert "remove fatigue.constant from the case" in warning.text
    for constant in (None, [1e-23, 5e-23]):
        assert load({"fatigue.reference": "base", "fatigue.constant": constant}).warnings == ()


def test_a_case_folder_for_a_reference_leads_to_its_output(load, reference):
    reference.rename(reference.parent / "out")
    with refused("holds no summary.json...such as...out"):
        load({"fatigue.reference": "."})


def test_a_constant_is_said_to_belong_to_its_criterion(report_folder):
    def notes(overrides):
        return " ".join(CaseFolder(report_folder).read(overrides)[1].notes)

    assert "fitted under" in notes({"fatigue.criterion": "max-shear"})
    assert "fitted under" not in notes({"fatigue.criterion": "max-shear", "fatigue.constant": None}) + notes(
        {}
    )


@pytest.mark.parametrize(
    ("slip", "doubt"),
    [
        ({"roller.radius_y_mm": 0.03}, "45.6 GPa would crush"),
        ({"variator.height_mm": 50, "variator.radius_mm": 55}, "not swapped"),
    ],
)
def test_a_likely_slip_is_pointed_out_before_solving(load, slip, doubt):
    assert doubt in " ".join(warning.text for warning in load(slip).warnings)


def test_the_roller_s_radius_along_the_track_follows_the_cavity_s(load):
    case = load({"roller.radius_x_mm": None, "variator.radius_mm": 45})
    assert (case.geometry.roller_radius_x, case.warnings) == (0.045, ())
    (warning,) = load({"variator.radius_mm": 45}).warnings
    assert "a roller that fits this cavity" in warning.text


def test_a_data_sheet_s_two_viscosities_follow_astm_d341(load):
    """An oil of 220 mm²/s at 40 °C and 19 at 100 °C has 51.7 at 70 °C."""
    table = "temperature_c,viscosity_pa_s,pressure_viscosity_per_gpa\n40,0.1914,20\n100,0.01653,15\n"
    fluid = load({"fluid.table": "oil.csv"}, oil=table).fluid
    assert fluid.viscosity.ambient == pytest.approx(51.7e-6 * 870, rel=1e-3)


def test_a_reference_must_rate_its_finish_alike(load, reference):
    stored = reference / "user input.txt"
    stored.write_text(stored.read_text() + "\n[model]\nfine_roughness = true\n")
    finish = {
        "roughness.roller.rms_um": 0.1,
        "roughness.roller.correlation_x_um": 20,
        "model.fine_roughness": True,
    }
    settings = finish | {"fatigue.reference": "base", "fatigue.constant": None}
    assert load(settings).warnings == ()
    (warning,) = load(settings | {"fatigue.asperity_strength_mpa": 1500}).warnings
    assert warning.code == "reference-fatigue.asperity_strength_mpa"
    (warning,) = load({"model.fine_roughness": True, "roughness.cell_um": 4}).warnings
    assert "neither body has a finish" in warning.text
