import dataclasses
import re
import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.io.case.examples import examples
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import case_schema
from toro.io.case.text import commented_case, resolved_case
from toro.io.settings import SettingsFile

DOCS = Path(__file__).parents[3] / "docs"
CASES = [name for name, folder in examples().items() if (folder / "toro.toml").exists()]


def contents(value):
    """Reduce a case to what decides its results."""
    if hasattr(value, "resolved_rms"):
        return value.heights.tobytes()
    if dataclasses.is_dataclass(value):
        members = {field.name for field in dataclasses.fields(value)} - {"source", "lines", "keys"}
        return {name: contents(getattr(value, name)) for name in members}
    return value.tolist() if isinstance(value, np.ndarray) else value


def store(reading, folder):
    text, copies = resolved_case(reading)
    folder.mkdir()
    for name, source in copies.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, folder / name)
    (folder / "user input.txt").write_text(text)
    return folder / "user input.txt"


@pytest.mark.parametrize("name", CASES)
def test_an_example_is_the_same_when_started_and_when_resolved(name, tmp_path, toro_command):
    case, reading = CaseFolder(examples()[name]).read()
    assert toro_command("init", tmp_path / "new", "--example", name).status == 0
    assert contents(toro.load_case(tmp_path / "new")) == contents(case)
    assert contents(toro.load_case(store(reading, tmp_path / "out"))) == contents(case)
    of_a_data_sheet = (
        ("estimated-fluid.", "outside-estimate", "outside-fluid-table") if name == "variator" else ()
    )
    assert [one for one in case.warnings if not one.code.startswith(of_a_data_sheet)] == []


@pytest.mark.parametrize(
    "overrides",
    [
        {"profile": "toro-2.0", "fatigue.criterion": "max-shear"},
        {"profile": "toro-2.0", "ehl.tolerance": 0.05},
        {"operation.mean_speed_m_s": 3, "fluid.viscosity_law": "barus"},
        {"operation.slide_roll_ratio": 0.01, "fluid.limit_shear_mpa": float("inf")},
        {"operation.file": "ramp.dat", "fluid.table": "öl.csv", "fluid.pressure_viscosity_per_gpa": 20},
        {"roughness.disk": {"file": "scan.dat", "form": "none", "rotate_deg": 90}},
    ],
)
def test_the_resolved_case_outlives_its_folder(report_folder, tmp_path, overrides):
    (report_folder / "tPfuv.dat").write_text("0 5000 13.7 10 0.1 150")
    (report_folder / "ramp.dat").write_text("0 5000 0 10 0 176\n1 6000 3 10 0 170")
    (report_folder / "res2.DAT").write_text("0 -2e8 -2e8 0 0 0 0\n1e-3 0 0 0 0 0 0")
    (report_folder / "öl.csv").write_text("temperature_c,viscosity_pa_s\n40,0.03\n100,0.005")
    rows = [f"{i}e-5 {j}e-5 {(i * j) % 5}e-8" for i in range(12) for j in range(12)]
    (report_folder / "scan.dat").write_text("\n".join(["1e-5 1e-5", *rows]))
    case, reading = CaseFolder(report_folder).read(overrides)
    stored = store(reading, tmp_path / "out")
    shutil.rmtree(report_folder)
    (stored.parent / "RES1.dat").write_text("0 1e8 0 0 0 0 0")
    again, reading = CaseFolder(stored).read()
    assert contents(again) == contents(case)
    assert resolved_case(reading)[0] == stored.read_text()


def test_a_resolved_fluid_still_follows_its_temperature(report_folder, tmp_path):
    stored = store(CaseFolder(report_folder).read()[1], tmp_path / "out")
    assert "# viscosity_pa_s = 0.0096\n" in stored.read_text()
    assert toro.load_case(stored, {"fluid.temperature_c": 100}).fluid.viscosity.ambient == 0.0046


def test_every_commented_key_can_be_switched_on(tmp_path):
    text = re.sub(r"(?m)^# (\[\w+\]$|[\w.]+ = )", r"\1", commented_case("#", {}, {}))
    (tmp_path / "all.toml").write_text(text)
    values = SettingsFile(tmp_path / "all.toml", case_schema()).values
    assert values.keys() == case_schema().by_name.keys()
    for name, value in values.items():
        case_schema().by_name[name].convert(value)


def test_the_key_reference_is_up_to_date():
    text = (DOCS / "keys.md").read_text()
    assert runpy.run_path(DOCS / "update_keys.py")["updated"](text) == text, "run docs/update_keys.py"
    assert text.count("\n| `") >= len(case_schema().keys)
