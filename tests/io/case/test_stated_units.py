"""Units in the headers of a case's tables, laboratories' residual stress, and unlike references."""

import json
import math
import shutil

import numpy as np
import pytest

import toro
from toro.errors import InputError

ROW = "0 5 0 10 0 1684.5\n"
PROFILE = np.array([[0, -150, -100], [200, -250, -120], [600, -200, -50], [1500, 0, 0]])  # µm and MPa


@pytest.fixture
def load(report_folder):
    def load(name, text, settings=None):
        (report_folder / name).write_text(text, encoding="utf-8")
        return toro.load_case(report_folder, settings)

    return load


def codes(case):
    return [notice.code for notice in case.warnings]


@pytest.mark.parametrize(
    "header",
    [
        "t[s] P[kN] phi[deg] ur[m/s] vr[m/s] Omega[rpm]",
        "# t (s)  P (kN)  φ (°)  ur (m/s)  vr (m/s)  Ω (1/min)",
        "t P phi ur vr Omega\ns kN deg m/s m/s rev/min",
        "t P phi ur vr Omega\n[s] [kN] [-] [m/s] [m/s] [min^-1]",
        "! units: s, kN, deg, m/s, m/s, rpm",
        "t/s P/kN phi/° ur/(m/s) vr/(m/s) Omega/rpm",
        "t_s,P_kN,phi_deg,ur_m_s,vr_m_s,Omega_rpm",
        "t P[kN] phi ur vr Omega[RPM]",
        "t P<kN> phi ur vr Omega<rpm>",
        "t P.kN phi ur vr Omega-rpm",
        "t P phi ur vr Omega\n- kN - - - rpm",
        "t P_kN phi_angle ur_roller vr Omega_rpm",
        "Time [s] Normal load [kN] Tilt [deg] Roller speed [m/s] Side speed [m/s] Disk speed [rpm]",
        "time s load kN tilt deg roller m/s side m/s disk rpm",
        "# Run 7 at 3 MN\n# load in kN\n# Omega: rpm",
    ],
)
def test_a_historys_units_are_converted(load, header):
    case = load("tPfuv.dat", f"{header}\n{ROW}")
    point = case.history.at(0)
    assert (point.load, point.disk_rotation, codes(case)) == (5000, pytest.approx(176.4, rel=1e-4), [])
    assert case.contact(point).peak_pressure == pytest.approx(1.50e9, rel=2e-3)


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("t[s] P[stone] phi ur vr Omega\n0 5000 0 10 0 176.4", "unknown-unit"),
        ("t P_stone phi ur vr Omega\n0 5000 0 10 0 176.4", "unknown-unit"),
        ("s bar deg m/s m/s rad/s\n0 5000 0 10 0 176.4", "unknown-unit"),
        ("# speeds are km/h\n0 5000 0 10 0 176.4", "unplaced-unit"),
        ("0 5000 0 10 0 176.4 rpm", "unit-after-row"),
    ],
)
def test_a_unit_that_cannot_be_used_is_named_and_the_file_opens(load, text, code):
    case = load("tPfuv.dat", text)
    assert (case.history.at(0).load, codes(case)) == (5000, [code])


@pytest.mark.parametrize("seed", range(8))
def test_a_history_comes_back_in_any_units(load, seed):
    rng = np.random.default_rng(seed)
    rows = np.array([1, 5000, 5, 10, 0.1, 176]) * rng.uniform(0.9, 1, (5, 6))
    rows[:, 0] = np.cumsum(rows[:, 0])
    speeds = {"m/s": 1, "km/h": 1 / 3.6, "mm/s": 1e-3}
    choices = [
        {"ms": 1e-3, "min": 60},
        {"kN": 1e3, "kgf": 9.80665},
        {"°": 1, "rad": 180 / math.pi},
        speeds,
        speeds,
    ]
    units = [
        list(one.items())[rng.integers(len(one))] for one in [*choices, {"rpm": math.pi / 30, "Hz": math.tau}]
    ]
    titles = [
        f"{name} [{unit}]"
        for name, (unit, _) in zip(["t", "P", "phi", "ur", "vr", "Omega"], units, strict=True)
    ]
    lines = [titles, *(rows / [size for _, size in units]).tolist()]
    history = load("tPfuv.dat", "\n".join(" \t;,"[seed % 4].join(map(str, line)) for line in lines)).history
    point = history.points
    found = [
        history.times,
        point.load,
        np.degrees(point.tilt),
        point.roller_speed,
        point.side_speed,
        point.disk_rotation,
    ]
    np.testing.assert_allclose(found, rows.T, rtol=1e-12)


@pytest.mark.parametrize(
    ("header", "row", "stresses"),
    [
        ("Depth (um),Stress (MPa),Error (MPa)", "{z},{x},10", "xx"),
        ("Tiefe;Eigenspannung\nµm;N/mm²", "{z};{x}", "xx"),
        ("Sample 4\nPoint\tDepth [µm]\tσx [MPa]\tσy [MPa]", "7\t{z}\t{x}\t{y}", "xy"),
        ("Depth (µm),Axial (MPa),± (MPa),Hoop (MPa),± (MPa),FWHM (°),FWHM (°)", "{z},{y},9,{x},9,3,", "xy"),
        ("Depth (µm),Stress 90° (MPa),Stress 0° (MPa)", "{z},{y},{x}", "xy"),
        ("# z[um] sx[MPa] sy[MPa] sz[MPa] txy[MPa] tyz[MPa] tzx[MPa]", "{z} {x} {y} 0 0 0 0", "xy"),
        ("Depth (um),Stress (MPa),2 sigma (MPa),U (MPa)", "{z},{x},9,9", "xx"),
        ("Depth (um),Stress (MPa),Stress (ksi)", "{z},{x},-30", "xx"),
        ("Depth (um),Hoop stress (MPa),Axial stress", "{z},{x},{y}", "xy"),
        ("z[um] sx[MPa] sy sz txy tyz tzx", "{z} {x} {y} 0 0 0 0", "xy"),
        ("Depth (um),Hoop (MPa),Axial (MPa)", "{z},{x} ± 20,{y}±9.5", "xy"),
        ("Depth (um);Hoop (MPa);Axial (MPa)", "{z};{x}±20,5;{y} +/- 9,5", "xy"),
        ("XRD report,,\nJob,1234,\n,Depth,Stress\n,µm,MPa", ",{z},{x}", "xx"),
        ("Sample,Depth (um),Stress (MPa)", "A,{z},{x}", "xx"),
        ("# depth in um, stresses in MPa", "{z} {x} {y} 0 0 0 0", "xy"),
        ("Residual stress depth profile of device A", "{z}e-6 {x}e6 {y}e6 0 0 0 0", "xy"),
        ("# measured in steps of 0.2 mm", "{z}e-6 {x}e6 {y}e6 0 0 0 0", "xy"),
        ("", "{z}e-6 {x}e6", "xx"),
    ],
)
def test_a_laboratorys_table_is_the_profile(load, header, row, stresses):
    text = "\n".join([header, *(row.format(z=z, x=x, y=y) for z, x, y in PROFILE)])
    case = load("lab.csv", text, {"roller.residual_stress_file": "lab.csv"})
    expected = np.zeros((4, 6))
    expected[:, :2] = 1e6 * PROFILE[:, [" xy".index(name) for name in stresses]]
    np.testing.assert_allclose(case.roller.residual_stress.stresses, expected)
    np.testing.assert_allclose(case.roller.residual_stress.depths, 1e-6 * PROFILE[:, 0])
    assert codes(case) == []


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Depth (furlong),Stress (MPa),Error", "'furlong' is no unit"),
        ("Depth (um),Stress (MPa),Corrected stress (MPa)", "needs a depth with one stress"),
    ],
)
def test_a_doubtful_laboratory_table_is_refused(load, header, cause):
    with pytest.raises(InputError, match=cause):
        load("lab.csv", f"{header}\n0,-150,-140\n200,0,0\n", {"roller.residual_stress_file": "lab.csv"})


@pytest.mark.parametrize("row", ["0,n/a", "n/a,-150", "0,(150)", "0,"])
def test_a_faulty_first_row_is_no_header(load, row):
    with pytest.raises(InputError, match="line 2"):
        load("RES1.dat", f"Depth (um),Stress (MPa)\n{row}\n200,-100\n900,0\n")


def test_a_laboratorys_table_gives_the_life_of_its_profile(load):
    text = "Depth (um),Stress (MPa)\n" + "".join(f"{z},{x}\n" for z, x, _ in PROFILE)
    case = load("RES1.dat", text, {"profile": None, "ehl.nodes": [65, 65], "output.fields": False})
    assert toro.run(case).summary["roller_life_mcycles"] == pytest.approx(1450, rel=0.05)


def test_bracketed_negatives_are_no_header(load):
    with pytest.raises(InputError, match="line 2"):
        load("RES1.dat", "Depth (um),Hoop (MPa),Axial (MPa)\n0,(150),(90)\n900,0,0\n")


def test_a_laboratorys_footnotes_are_left_out(load):
    case = load(
        "RES1.dat", "DEPTH (ΜM),STRESS (MPA)\nSurface,-150\n900,0\n\nMeasured by XRD,\nOperator,Smith\n"
    )
    assert (case.roller.residual_stress.depths, codes(case)) == (pytest.approx([0, 9e-4]), ["footnotes"])


def test_a_laboratorys_first_error_may_be_empty(load):
    case = load("RES1.dat", "Depth (mm),Stress (MPa),Error (MPa)\n0,-150,\n1,-50,4\n")
    assert case.roller.residual_stress.stresses[:, 0].tolist() == [-150e6, -50e6]


def test_an_oil_tables_units_are_converted(load):
    def viscosity(text):
        return load("oil.csv", text, {"fluid.name": None, "fluid.table": "oil.csv"}).fluid.viscosity

    plain = "temperature_c,viscosity_pa_s,pressure_viscosity_per_gpa\n{}40,0.03,25\n100,0.005,20\n"
    other = "Temp (K),Dynamic viscosity (cP),Pressure viscosity (1/Pa)\n313.15,30,25e-9\n373.15,5,2e-8\n"
    expected = vars(viscosity(plain.format("")))
    assert vars(viscosity(plain.format("°C,Pa.s,GPa^-1\n"))) == expected
    with pytest.raises(InputError, match="'cst' is no unit"):
        viscosity(plain.format("").replace("pa_s", "cst"))
    assert vars(viscosity(other)) == pytest.approx(expected)


def test_stress_normal_to_the_free_surface_gets_a_warning(load):
    assert codes(load("RES1.dat", "0 -15e7 0 -15e7 0 0 0\n1e-3 0 0 0 0 0 0\n")) == ["residual-free-surface"]
    assert codes(load("RES1.dat", "Depth (mm),Compressive stress (MPa)\n0,150\n1,0\n")) == ["residual-sign"]
    assert codes(load("RES1.dat", "Depth (mm),A (MPa),B (MPa)\n0,-150,-90\n1,0,0\n")) == [
        "residual-directions"
    ]
    assert codes(load("RES1.dat", "0 -15e7 -15e7 0 5e7 0 0\n1e-3 0 0 2e7 0 0 0\n")) == []


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"operation.load_n": 3000}, []),
        ({"disk.fatigue_limit_mpa": 500}, ["reference-limit"]),
        ({"variator.height_mm": 80}, ["reference-track"]),
        ({"operation.tilt_deg": 20, "operation.slide_roll_ratio": 0.02}, ["reference-track"]),
    ],
)
def test_a_reference_with_another_limit_or_track_gets_a_warning(report_folder, settings, expected):
    base = report_folder / "base"
    base.mkdir()
    summary = {"roller_ih_integral": 2e19, "disk_ih_integral": 3e19, "format_version": 1}
    (base / "summary.json").write_text(json.dumps(summary))
    shutil.copy(report_folder / "toro.toml", base / "user input.txt")
    shutil.copy(report_folder / "tPfuv.dat", base)
    assert codes(toro.load_case(report_folder, {"fatigue.reference": "base", **settings})) == expected
