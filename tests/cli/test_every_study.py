"""Each study and each kind of contact, from its command to its exports.

The cases are as small as can be, since other tests hold their physics. These also run on Windows.
"""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.cli.process import exit_status_of

CASES = Path(__file__).parents[2] / "cases"
FILES = {
    "log.csv": "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm\n10,5000,0,1800,12\n",
    "film-1.csv": "mean_speed_m_s,central_film_nm\n0.09,212\n0.12,255\n",
    "film-2.csv": "mean_speed_m_s,central_film_nm\n0.2,365\n",
    "lives.csv": "life_mcycles,failed\n50,yes\n80,yes\n120,yes\n200,no\n",
}
COARSE = "--set ehl.nodes=[33,33]"
STUDIES = {  # the command, and some of the names that its export must hold, with their units
    "fit": (
        f"fit ball-on-disc film-*.csv --free fluid.viscosity_pa_s {COARSE}",
        {"fluid.viscosity_pa_s_error": "Pa s", "mean_speed_m_s": "m/s"},
    ),
    "calibrate": (f"calibrate report lives.csv {COARSE}", {"l10_low_mcycles": "million cycles"}),
    "map": (
        f"map report --vary torque_nm=12 --vary disk_speed_rpm=1800 {COARSE}",
        {"disk_speed_rpm": "rpm", "system_life_hours": "hours"},
    ),
    "duty": (
        f"duty report log.csv --vary roller.radius_y_mm=30 {COARSE}",
        {"roller.radius_y_mm": "mm", "minimum_film_m": "m"},
    ),
}
RUNS = {
    "line": ("run cylinders --set stress.output_nodes=[5,3]", {"disk_stress_pa": "Pa", "film_m": "m"}),
    "starved": (
        f"run ball-on-disc --set fluid.supply_film_um=0.25 {COARSE}",
        {"film_over_flooded": "", "film_m": "m"},
    ),
    "hot": (
        f"run report --set model.heat=true --set model.elastic_creep=true --set stress.enabled=false {COARSE}",
        {"disk_temperature_rise_k": "K"},
    ),
}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("studies")
    for name in ("report", "ball-on-disc", "cylinders"):
        shutil.copytree(
            CASES / name, folder / name, ignore=lambda _, names: [n for n in names if "." not in n]
        )
    for name, text in FILES.items():
        (folder / name).write_text(text)
    return folder


@pytest.fixture
def solved(inputs, monkeypatch):
    """A function that gives the output folder of one of the commands, which is run only once."""
    monkeypatch.chdir(inputs)

    def solve(name):
        if not Path(name).exists():
            jobs = ["--jobs", "1"] if name in STUDIES else []
            assert exit_status_of([*(STUDIES | RUNS)[name][0].split(), *jobs, "--quiet", "--out", name]) == 0
        return Path(name)

    return solve


@pytest.mark.parametrize("name", STUDIES | RUNS)
def test_it_is_exported_with_its_units(name, solved, toro_command):
    calamine = pytest.importorskip("python_calamine")
    result, wanted = toro.load_result(solved(name)), (STUDIES | RUNS)[name][1]
    for to in ("npz", "mat", "xlsx"):
        assert toro_command("export", name, "--to", to).status == 0
    with np.load(f"{name}.npz") as data:
        units = dict(data["units"])
        for title, table in result.tables.items():
            for column in table.select_dtypes("number"):
                np.testing.assert_array_equal(data[f"{title}.{column}"], table[column])
    assert {name: units.get(name) for name in wanted} == wanted
    assert [
        one for one in units if re.search("_(m|nm|pa|n|s|w|k|hours|mcycles)$", one) and not units[one]
    ] == []
    assert set(result.tables) < set(calamine.CalamineWorkbook.from_path(f"{name}.xlsx").sheet_names)


def test_a_star_that_no_shell_expanded_stands_for_its_files(solved):
    assert list(toro.load_result(solved("fit")).table["mean_speed_m_s"]) == [0.09, 0.12, 0.2]


@pytest.mark.parametrize("name", RUNS)
def test_its_fields_reach_paraview(name, solved, toro_command):
    meshio = pytest.importorskip("meshio")
    fields = toro.load_result(solved(name)).fields
    assert toro_command("export", name, "--to", "vtk").status == 0
    surface = meshio.read(f"{name}-vtk/surface.vtk").point_data
    assert set(surface) == {field for field, values in fields.items() if values.ndim == 2}
    for field, values in surface.items():
        np.testing.assert_array_equal(values.ravel(), fields[field].T.ravel())


@pytest.mark.parametrize("name", STUDIES)
def test_a_scheduler_gives_the_same_results(name, solved, cluster, toro_command):
    here, there = solved(name), Path(f"{name}-dask")
    command = *STUDIES[name][0].split(), "--scheduler", cluster.scheduler_address, "--out", there, "--json"
    assert json.loads(toro_command(*command).out).get("failed_points", 0) == 0
    tables = [{path.name: path.read_bytes() for path in folder.glob("*.csv")} for folder in (here, there)]
    assert tables[0] == tables[1] != {}
