"""What a fit reads, and what it refuses before it solves anything."""

from pathlib import Path

import pytest

from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.studies.fit.measurements import read_measurements
from toro.studies.fit.problem import FitProblem

GAMMA = "fluid.limit_shear_pressure_coefficient"
GOOD = "slide_roll_ratio,traction_coefficient\n0.01,0.05\n0.1,0.07\n"
EXPORT = """MTM Test Data File
Lubricant name:\tsynthetic

Step 1 started at 01/02/2020 10:00:00
Step type\tTraction\tStep description\ta curve
Zero traction force (N)\t0.1\t(measured at the start of this step)
SRR (%)\tTraction Coeff (-)\t\tPot RTD Temp (°C)\tLube RTD Temp (°C)\tBall Load (N)\tRolling Speed (mm/s)\tSRR (%)\t\
Traction Coeff (-)\t
5.0\t0.0510\t\t38.0\t40.5\t30.1\t1500\t5.0\t0.0510\t
9.0\t\t\t38.0\t40.5\t30.1\t1500\t9.0\t\t
-20.0\t0.0625\t\t38.0\t40.7\t29.9\t1510\t-20.0\t0.0625\t

All steps completed, test completed normally at 01/02/2020 10:05:00"""


@pytest.fixture
def read(tmp_path):
    def points(text, encoding="utf-8", **renames):
        (path := tmp_path / "data.txt").write_bytes(text.encode(encoding))
        return read_measurements([path], renames)

    return points


def numbers(point):
    return [point.line, *point.conditions.values(), point.value]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [(EXPORT, "utf-8"), (EXPORT.replace("\n", "\r\n"), "cp1252"), (EXPORT.replace(".", ","), "utf-16")],
    ids=["plain", "windows", "commas"],
)
def test_an_export_is_read_as_it_is(read, text, encoding):
    points, (notice,) = read(text, encoding)
    assert list(map(numbers, points)) == [
        [8, 30.1, 1.5, 0.05, 40.5, 0.051],
        [10, 29.9, 1.51, -0.2, 40.7, 0.0625],
    ]
    assert "line 9" in notice.text


def test_an_export_that_is_cut_within_a_number_loses_that_row(read):
    points, _ = read(EXPORT[: EXPORT.rindex("25\t")])
    assert [point.line for point in points] == [8]


@pytest.mark.parametrize(
    ("name", "count", "quantity", "first"),
    [
        ("demo_2.txt", 21, "central_film_nm", [23, 19.931, 0.01995, 0, 100.6, 4.1]),
        ("demo_5.txt", 1000, "traction_coefficient", [15, 19.994, 0.10001, 1.00196, 98.5, 0.0955]),
        ("etm-first-steps.txt", 183, "traction_coefficient", [9, 97.775, 0.05013, -0.00251, 40.1, 0.0028]),
    ],
)
def test_real_exports(outside_data, name, count, quantity, first):
    points, _ = read_measurements([outside_data / "rig-exports" / name], {})
    assert (len(points), {point.quantity for point in points}, numbers(points[0])) == (
        count,
        {quantity},
        first,
    )


def test_columns_go_by_their_usual_names_and_units(read):
    text = (
        "Load (kN);Rolling speed (mm/s);SRR (%);Sump (K);mu;roller.radius_y_mm\n0,5;2500;3;313,15;0,06;12\n"
    )
    (point,), _ = read(text, temperature_c="Sump", traction_coefficient="mu")
    assert numbers(point) == pytest.approx([2, 500, 2.5, 0.03, 40, 12, 0.06])


def test_a_row_may_hold_both_measurements_or_one(read):
    points, _ = read("traction_coefficient,central_film_nm\n0.05,200\n,300\n")
    assert [(point.line, point.value) for point in points] == [(2, 0.05), (2, 200), (3, 300)]


def test_a_condition_that_may_be_in_an_ignored_column_is_a_warning(read):
    notices = read("slip,traction_coefficient\n0.01,0.05\n")[1]
    assert [one.severity.value for one in notices if "slide_roll_ratio" in one.text][-1] == "warning"


@pytest.mark.parametrize(
    ("text", "free", "message"),
    [
        (GOOD, "fluid.rheology", "--free fluid.rheology: only a numeric key"),
        (GOOD, "fatigue.seed", "only a numeric key"),
        (GOOD, "fluid.viscosity", "Did you mean fluid.viscosity_pa_s"),
        (GOOD, ",", "No key is free"),
        (GOOD, "fluid.shear_modulus_gpa", "needs a finite value to start from"),
        (GOOD, "operation.slide_roll_ratio", "gives that for its points"),
        (
            GOOD,
            f"{GAMMA},fluid.limit_shear_mpa,fluid.viscosity_pa_s",
            "more free keys than points: 3 against 2",
        ),
        ("load_n,torque\n5,6\n", GAMMA, "has no measurements"),
        (GOOD + "0.2,lots\n", GAMMA, "line 4, column traction_coefficient"),
        (GOOD + ",0.07\n", GAMMA, "line 4, column slide_roll_ratio"),
        (GOOD + "0.2,7\n", GAMMA, "line 4: traction_coefficient is 7"),
        ("central_film_nm\n2e-7\n", GAMMA, "line 2: central_film_nm is 2e-07"),
        ("traction_coefficient\n0\n", GAMMA, "every traction_coefficient is 0"),
        ("load_n,traction_coefficient\n-5,0.05\n", GAMMA, "line 2: operation.load_n is -5"),
        ("mean_speed_m_s,traction_coefficient\n0,0.05\n", GAMMA, "line 2: without a load and a mean speed"),
        ("roller.radius,traction_coefficient\n5,0.05\n", GAMMA, "line 1: roller.radius is not a known key"),
        ("load_n,operation.load_n,traction_coefficient\n5,6,0.05\n", GAMMA, "has both load_n and"),
        (EXPORT.replace("29.9", "29.9?"), GAMMA, "line 10: .* is not a number"),
        (EXPORT[: EXPORT.index("SRR")], GAMMA, "no step of this export"),
    ],
    ids=lambda value: value[-20:],
)
def test_refusals(rig, tmp_path, text, free, message):
    (path := tmp_path / "data.csv").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        FitProblem(CaseFolder(rig), {}, [path], free)


def test_a_history_gives_way_only_to_complete_conditions(tmp_path):
    source, path = CaseFolder(Path(__file__).parents[3] / "cases" / "transient"), tmp_path / "data.csv"
    path.write_text(GOOD)
    with pytest.raises(InputError, match="is a history"):
        FitProblem(source, {}, [path], GAMMA)
    path.write_text(
        "load_n,mean_speed_m_s,slide_roll_ratio,temperature_c,central_film_nm\n900,5,0,50,400\n900,5,0,100,150\n"
    )
    problem = FitProblem(source, {}, [path], "fluid.pressure_viscosity_per_gpa")
    assert problem.keys[0].start == pytest.approx((25.1 + 16.5) / 2)
    assert "from 16.5 to 25.1" in problem.warnings[0]
