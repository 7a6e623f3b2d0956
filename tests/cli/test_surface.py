import json

import numpy as np
import pytest
from click.testing import CliRunner

from toro.cli.group import group
from toro.errors import InputError
from toro.io.surfaces import read_surface


def surface(*arguments):
    return CliRunner().invoke(group, ["surface", *map(str, arguments)], catch_exceptions=False)


@pytest.fixture
def scan(tmp_path):
    """A tilted chequer of ±0.1 µm, on 8 × 6 points that are 2 × 3 µm apart."""
    i, j = np.indices((8, 6)).reshape(2, -1)
    np.savetxt(tmp_path / "a scan.xyz", np.c_[2 * i, 3 * j, 0.1 * (-1) ** (i + j) + 0.05 * i])
    return tmp_path / "a scan.xyz"


def test_inspecting_and_converting_give_the_same_figures(scan, tmp_path):
    expected = {"nodes_x": 8, "nodes_y": 6, "spacing_x_m": 2e-6, "spacing_y_m": 3e-6, "rms_m": 1e-7}
    expected = pytest.approx({**expected, "missing_share": 0})
    assert json.loads(surface(scan, "--unit", "um", "--json", "--out", tmp_path / "x.dat").stdout) == expected
    assert json.loads(surface(tmp_path / "x.dat", "--json").stdout) == expected
    shown = surface(scan, "--unit", "um").stdout
    for text in "8 × 6", "2 µm × 3 µm", "16 µm × 18 µm", "100 nm, with the plane removed", "0 %":
        assert text in shown


def test_the_input_is_never_overwritten(scan):
    before = scan.read_bytes()
    with pytest.raises(InputError, match="the file being read"):
        surface(scan, "--unit", "um", "--out", scan)
    assert scan.read_bytes() == before


def test_a_seed_fixes_the_generated_file(tmp_path):
    def generated(*seed):
        result = surface(
            "--rms-um", 0.2, "--correlation-um", "40,120", *seed, "--out", tmp_path / "g", "--json"
        )
        summary = json.loads(result.stdout)
        assert (summary["rms_m"], summary["spacing_y_m"] / summary["spacing_x_m"]) == pytest.approx((2e-7, 3))
        return (tmp_path / "g").read_bytes()

    assert generated() == generated("--seed", 1) != generated("--seed", 0)


@pytest.mark.parametrize(
    "arguments",
    [
        "",
        "scan.xyz --rms-um 1",
        "--rms-um 1 --out g",
        "--rms-um 1 --correlation-um 40",
        "--rms-um nan --correlation-um 40 --out g",
        "--rms-um -1 --correlation-um 40 --out g",
        "--rms-um 1 --correlation-um 40,0 --out g",
        "--rms-um 1 --correlation-um 1,2,3 --out g",
        "--rms-um 1 --correlation-um wide --out g",
        "--rms-um 1 --correlation-um 40 --seed -1 --out g",
        "--rms-um 1 --correlation-um 40 --unit mm --out g",
    ],
)
def test_bad_usage_exits_with_2_and_writes_nothing(arguments, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = surface(*arguments.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("form", "tilt"), [("none", 0), ("plane", 0), ("plane", 0.01)])
def test_a_dent_is_measured_from_its_rim(tmp_path, form, tilt):
    x, y = np.indices((51, 41)).reshape(2, -1) * 2.0
    dent = -0.2 * np.cos(np.pi / 2 * np.minimum(np.hypot(x - 40, y - 40) / 25, 1)) ** 2
    np.savetxt(path := tmp_path / "dent.xyz", np.c_[x, y, dent + tilt * x + 3])
    shown = surface(path, "--unit", "um", "--form", form).stdout
    assert "From its rim 200 nm deep Missing" in " ".join(shown.split()) and "peak" not in shown
    assert "one feature 200 nm deep (" in read_surface(path, unit="um", form=form, repeat=False)[1][0].text
    assert "repeat = false" in read_surface(path, unit="um", form=form)[1][0].text


@pytest.mark.parametrize("shape", [lambda x: x**2, lambda x: np.cos(2 * np.pi * x)])
def test_form_and_waves_are_not_taken_for_a_single_feature(tmp_path, shape):
    x = np.linspace(-1, 1, 601)
    np.savetxt(tmp_path / "trace.txt", np.c_[300 * x, shape(x)])
    assert "Highest peak" in surface(tmp_path / "trace.txt", "--unit", "um").stdout


def test_a_finish_is_not_taken_for_a_single_feature(scan):
    assert "Highest peak" in surface(scan, "--unit", "um").stdout
    assert "flat rim" not in read_surface(scan, unit="um")[1][0].text
