import os

import pytest

import toro

TYPED = {
    "variator": {"height_mm": 55, "radius_mm": 50, "power_flow": "roller-to-disk"},
    "roller": {"radius_x_mm": 50, "radius_y_mm": 30},
    "fluid": {"name": "santotrac-50", "temperature_c": 70, "viscosity_law": "barus"},
    "fluid.rheology": "bair-winer",
    "fatigue.criterion": "mises",
    "fatigue": {"stress_exponent": 10, "weibull_slope": 1.3, "survival": 0.9, "life_mcycles": 100},
    **{f"{body}.elastic_modulus_gpa": 207 for body in ("roller", "disk")},
    **{f"{body}.poisson_ratio": 0.3 for body in ("roller", "disk")},
    **{f"{body}.fatigue_limit_mpa": 300 for body in ("roller", "disk")},
}


def test_only_what_is_lacking_is_added(report_folder, toro_command):
    (report_folder / "toro.toml").write_text("mine")
    assert "lacks nothing" in toro_command("init", report_folder, "--example", "carburised").out
    (report_folder / "tPfuv.dat").unlink()
    assert toro_command("init", report_folder).status == 0
    assert sorted(path.name for path in report_folder.iterdir()) == ["tPfuv.dat", "toro.toml"]
    assert (report_folder / "toro.toml").read_text() == "mine"


def test_a_legacy_folder_gets_blanks_and_no_values_of_the_example(tmp_path, toro_command):
    (tmp_path / "TPFUV.DAT").write_text("0 4000 0 10 0 176.4\r\n")
    assert "FILL IN" in toro_command("init", tmp_path, "--example", "carburised").out
    assert sorted(path.name for path in tmp_path.iterdir()) == ["TPFUV.DAT", "toro.toml"]
    with pytest.raises(toro.InputError, match=r"(?s)line \d+: variator.height_mm is blank.*temperature_c is"):
        toro.load_case(tmp_path)
    for choice in ("fluid.viscosity_law", "fluid.rheology", "fatigue.criterion"):
        with pytest.raises(toro.InputError, match=f"{choice} is blank"):
            toro.load_case(tmp_path)
    case = toro.load_case(tmp_path, TYPED)
    assert (case.history.point(0).load, case.film.nodes) == (4000, (100, 100))


def test_a_wrong_example_or_folder_is_refused(tmp_path, toro_command):
    outcome = toro_command("init", tmp_path / "new", "--example", "carburized")
    assert outcome.status == 2 and 'Did you mean "carburised"?' in outcome.err
    assert not (tmp_path / "new").exists()
    (tmp_path / "file").touch()
    for folder in (tmp_path / "file", tmp_path / "file" / "below", ""):
        assert toro_command("init", folder).status == 2


@pytest.mark.parametrize(
    ("example", "command"),
    [("report", "run new"), ("duty-cycle", "duty new new/cycle.csv"), ("size", "size new/size.toml")],
)
def test_the_next_command_is_the_examples_own(example, command, tmp_path, monkeypatch, toro_command):
    monkeypatch.chdir(tmp_path)
    assert toro_command("init", "new", "--example", example).out.endswith(f"Next: toro {command}\n")


def test_the_next_command_quotes_as_the_systems_shell_does(tmp_path, monkeypatch, toro_command):
    monkeypatch.chdir(tmp_path)
    folder = '"my case"' if os.name == "nt" else "'my case'"
    assert toro_command("init", "my case").out.endswith(f"Next: toro run {folder}\n")
