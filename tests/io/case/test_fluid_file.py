"""fluid.file: one oil's keys, kept in a file of their own."""

import shutil

import pandas as pd
import pytest

import toro
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.case.text import resolved_case
from toro.studies.digest import case_digest
from toro.studies.duty.log import DutyInput

SHEET = {"kv40_mm2_s": 32.83, "kv100_mm2_s": 5.65, "density_15c_kg_m3": 960, "kind": "traction"}
SHEET |= {"limit_shear_pressure_coefficient": 0.1, "rheology": "bair-winer"}
GAMMA, FILE = "fluid.limit_shear_pressure_coefficient", {"fluid.file": "oils/oil.toml"}
TABLE = "temperature_c,viscosity_pa_s,pressure_viscosity_per_gpa\n40,0.03,26\n100,0.005,17\n"


@pytest.fixture
def with_oil(report_folder):
    """A function that writes the oil's file, and may put other lines in place of the case's fluid.name."""

    def write(keys, lines=None):
        (report_folder / "oils").mkdir(exist_ok=True)
        (report_folder / "oils" / "oil.csv").write_text(TABLE)
        text = "\n".join(["[fluid]", *(f"{name} = {value!r}" for name, value in keys.items())])
        (report_folder / "oils" / "oil.toml").write_text(text)
        if lines:
            case = report_folder / "toro.toml"
            case.write_text(
                case.read_text().replace('name = "santotrac-50"', f'file = "oils/oil.toml"\n{lines}')
            )
        return report_folder

    return write


def test_a_files_keys_act_as_the_cases_own(with_oil, report_case):
    expected = report_case({f"fluid.{name}": value for name, value in SHEET.items()})
    for case in (toro.load_case(with_oil(SHEET), FILE), toro.load_case(with_oil(SHEET, "#"))):
        assert (case.fluid, case.warnings) == (expected.fluid, expected.warnings)


def test_the_case_overrides_its_file_and_an_override_both(with_oil):
    folder = with_oil(SHEET, "limit_shear_pressure_coefficient = 0.07")
    slopes = [toro.load_case(folder, keys).fluid.limit.slope for keys in ({}, FILE, FILE | {GAMMA: 0.05})]
    assert slopes == [0.07, 0.1, 0.05]
    assert f"replaced-{GAMMA}" in [notice.code for notice in CaseFolder(folder).read()[1].notices]


def test_a_name_left_in_the_case_gets_a_warning(with_oil):
    case = toro.load_case(with_oil(SHEET, 'name = "santotrac-50"'))
    assert case.fluid.viscosity.ambient == 0.0096
    assert [notice.code for notice in case.warnings] == ["replaced-fluid.kv40_mm2_s"]


@pytest.mark.parametrize("keys", [SHEET, {"table": "oil.csv", "temperature_c": 55}, {GAMMA[6:]: 0.08}])
def test_the_results_keep_the_file_and_its_table(with_oil, toro_command, tmp_path, keys):
    folder, out = with_oil(keys), tmp_path / "out"
    expected = toro.load_case(folder, FILE).fluid
    small = ["--set=ehl.nodes=[33,33]", "--set=stress.enabled=false", "--set=fluid.file=oils/oil.toml"]
    assert toro_command("run", folder, *small, "--out", out).status == 0
    shutil.rmtree(folder)
    assert (out / "inputs" / "fluid.file" / "oil.toml").is_file()
    case, reading = CaseFolder(out / "user input.txt").read()
    assert case.fluid == expected
    assert not any(notice.code.startswith("replaced-fluid") for notice in reading.notices)


def test_a_studys_digest_covers_the_file_and_its_table(with_oil):
    folder = with_oil({"table": "oil.csv"}, "#")
    digests = {case_digest(CaseFolder(folder), {})}
    for name, more in (("oil.toml", "\nboundary_friction = 0.2"), ("oil.csv", "70,0.01,20")):
        path = folder / "oils" / name
        path.write_text(path.read_text() + more)
        digests.add(case_digest(CaseFolder(folder), {}))
    assert len(digests) == 3


def test_a_sweep_compares_oils(with_oil, toro_command):
    folder = with_oil(SHEET)
    (folder / "thin.toml").write_text("[fluid]\nviscosity_pa_s = 0.002\nkind = 'pao'")
    small = ["--set=ehl.nodes=[65,49]", "--set=stress.enabled=false", "--jobs=1"]
    assert toro_command("sweep", folder, "--vary=fluid.file=oils/oil.toml,thin.toml", *small).status == 0
    thick, thin = pd.read_csv(folder / "sweep" / "sweep.csv").central_film_m
    assert thick > 3 * thin


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, r"oil.toml: \[fluid\] is missing or empty"),
        ({"kv40": 30}, "oil.toml, line 2: fluid.kv40 is not a known key"),
        ({"file": "oil.toml"}, "oil.toml, line 2: fluid.file cannot stand"),
        (SHEET | {"kv100_mm2_s": 50}, "oil.toml, line 3: fluid.kv100_mm2_s is not below"),
        ({"table": "none.csv"}, "oil.toml, line 2: fluid.table names .*oils.none.csv"),
        ({"[operation]\nload_n": 5}, "oil.toml, line 3: operation.load_n is not a known key"),
    ],
)
def test_a_fault_is_placed_in_the_file(with_oil, keys, message):
    with pytest.raises(InputError, match=message):
        toro.load_case(with_oil(keys), FILE)


def test_a_temperature_in_the_file_alone_reaches_a_duty_cycle(with_oil, tmp_path):
    folder = with_oil(SHEET | {"temperature_c": 65})
    (log := tmp_path / "log.csv").write_text(
        "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm\n1,900,0,900,1\n"
    )
    assert DutyInput(CaseFolder(folder), FILE, log).log.temperatures.tolist() == [65]


def test_the_resolved_case_marks_estimates(with_oil):
    text, _ = resolved_case(CaseFolder(with_oil(SHEET)).read(FILE)[1])
    marked = {line.split()[1] for line in text.splitlines() if line.endswith("# an estimate")}
    assert {"pressure_viscosity_per_gpa", "limit_shear_mpa", "conductivity_w_m_k"} <= marked
    assert not marked & {"viscosity_pa_s", "limit_shear_pressure_coefficient", "kv40_mm2_s"}


@pytest.mark.parametrize(
    ("key", "near", "far", "words"),
    [
        ("temperature_c", [20, 40], [80, 120], "the temperature is 50 °C, against 80 to 120"),
        ("pressure_gpa", [1, 2], [0.5, 0.5], "GPa, against 0.5."),
        ("speed_m_s", [1, 4], [0.1, 2], "the mean speed is 9.85 m/s, against 0.1 to 2"),
        ("slide_roll_ratio", [0.1, 0.2], [0, 0.01], "%, against 0 to 1"),
    ],
)
def test_a_run_far_from_the_fitted_conditions_is_warned(report_case, key, near, far, words):
    def warnings(ends):
        small = {"ehl.nodes": [65, 49], "stress.enabled": False, "fluid.temperature_c": 50}
        notices = toro.run(report_case(small | {f"fluid.fitted_{key}": ends})).notices
        return [notice.text for notice in notices if notice.code == "outside-fit"]

    assert warnings(near) == []
    assert words in warnings(far)[0]
    with pytest.raises(InputError, match="Swap them"):
        warnings(near[::-1])
