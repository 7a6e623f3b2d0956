"""Each format is read back by a library that did not write it, and held against the stored text files."""

import csv
import json
import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pytest

from toro.cli.process import exit_status_of

STORED = Path(__file__).parents[1] / "stored/format-1"
KINDS = ["run", "sweep", "traction", "duty", "size", "half-toroidal"]
FORMULA = '=HYPERLINK("x"), σ\x07'


@pytest.fixture(scope="module")
def run(tmp_path_factory, request):
    """A history of two rows, on grids that differ in size each way."""
    case = tmp_path_factory.mktemp("export")
    shutil.copy(request.config.rootpath / "cases/report/toro.toml", case)
    (case / "tPfuv.dat").write_text("0 5000 0 10 0 176.5\n100 4000 0 10 0 176.5\n")
    keys = (
        "ehl.nodes=[33,17]",
        "stress.output_nodes=[5,3]",
        "stress.output_depths_um=[100,400]",
        "ehl.transient=no",
    )
    assert exit_status_of(["run", str(case), "--quiet", *(f"--set={key}" for key in keys)]) == 0
    return case / "out"


def instants(path):
    rows = np.loadtxt(path)
    return [rows[rows[:, 0] == time] for time in np.unique(rows[:, 0])]


def sheets_of(path):
    book = pytest.importorskip("python_calamine").CalamineWorkbook.from_path(str(path))
    return {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}


@pytest.mark.parametrize("name", ["duty.csv", "traction.csv"])
def test_a_users_file_does_not_make_a_run_another_kind_of_result(run, toro_command, tmp_path, name):
    folder = shutil.copytree(run, tmp_path / "out")
    (folder / name).write_text("a,b\n1,2\n")
    assert toro_command("export", folder, "--to", "npz").status == 0
    assert "pressure_pa" in np.load(tmp_path / "out.npz")


def test_vtk_puts_each_value_at_its_place_and_time(run, toro_command, tmp_path):
    meshio = pytest.importorskip("meshio")
    assert toro_command("export", run, "--to", "vtk", "--out", tmp_path).status == 0
    series = json.loads((tmp_path / "surface.vtk.series").read_text())["files"]
    for entry, rows in zip(series, instants(run / "TOROph.dat"), strict=True):
        mesh = meshio.read(tmp_path / entry["name"])
        order = np.lexsort(mesh.points.T[::-1])
        found = [
            mesh.points[order, :2],
            *(mesh.point_data[name][order] for name in ("pressure_pa", "film_m")),
        ]
        assert entry["time"] == rows[0, 0] and np.array_equal(np.column_stack(found), rows[:, 1:5])

    mesh, rows = meshio.read(tmp_path / "stress-2.vtk"), instants(run / "txyzs2t2.dat")[1]
    order = np.lexsort(mesh.points.T[::-1])
    assert np.array_equal(np.hstack([mesh.points, mesh.point_data["disk_stress_pa"]])[order], rows[:, 1:])
    low, middle, high = np.linalg.eigvalsh(rows[:, 4:][:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]]).T
    mises = np.sqrt(((low - middle) ** 2 + (middle - high) ** 2 + (high - low) ** 2) / 2)
    assert mesh.point_data["disk_mises_pa"][order].ravel() == pytest.approx(mises, rel=1e-9)


def test_npz_and_mat_hold_every_instant_with_units(run, toro_command):
    for to in ("npz", "mat"):
        assert toro_command("export", run, "--to", to).out.strip().endswith(f"out.{to}")
    first, last = (rows[:, 3].reshape(33, 17) for rows in instants(run / "TOROph.dat"))
    film = json.loads((run / "summary.json").read_text())["central_film_m"]
    with np.load(run.with_suffix(".npz")) as data:
        assert np.array_equal(data["pressure_pa"], last) and np.array_equal(
            data["instant_1.pressure_pa"], first
        )
        assert data["summary.central_film_m"] == film and data["history.load_n"][-1] == 4000
        assert data["roller_stress_pa"].shape == (5, 3, 2, 6) and data["history.power_loss_w"].min() > 0
        units = dict(data["units"])
    wanted = {"film_m": "m", "hertz_pressure_pa": "Pa", "spin_torque_nm": "N m", "contact_efficiency": ""}
    assert {name: units[name] for name in wanted} == wanted

    data = pytest.importorskip("pymatio").loadmat(str(run.with_suffix(".mat")))
    assert np.array_equal(data["pressure_pa"], last) and np.array_equal(
        data["instant_1"]["pressure_pa"], first
    )
    assert np.array_equal(data["disk_stress_pa"].reshape(-1, 6), instants(run / "txyzs2t2.dat")[1][:, 4:])
    assert (data["summary"]["central_film_m"].item(), data["units"]["spin_torque_nm"]) == (film, "N m")


def test_a_workbook_has_a_row_for_each_node_on_as_many_sheets_as_it_takes(run, toro_command, monkeypatch):
    monkeypatch.setattr("toro.export.workbook.SHEET_ROWS", 500)
    toro_command("export", run, "--to", "xlsx")
    sheets = sheets_of(run.with_suffix(".xlsx"))
    header, *rows = sheets["surface"] + sheets["surface 2"][1:]
    assert header[:5] == ["time_s", "x_m", "y_m", "pressure_pa", "film_m"]
    assert np.array([row[:5] for row in rows]) == pytest.approx(
        instants(run / "TOROph.dat")[1][:, :5], rel=1e-14
    )
    column = sheets["stress"][0].index("disk_tau_zx_pa")
    assert [row[column] for row in sheets["stress"][1:]] == instants(run / "txyzs2t2.dat")[1][:, 9].tolist()
    assert ["surface", "film_m", "m", ""] in sheets["units"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_result_of_the_first_release_is_exported_whole(kind, toro_command, tmp_path):
    for to in ("npz", "mat", "xlsx"):
        assert toro_command("export", STORED / kind, "--to", to, "--out", tmp_path).status == 0
    sheets = sheets_of(tmp_path / f"{kind}.xlsx")
    for table in (STORED / kind).glob("[a-z]*.csv"):
        written = list(
            csv.reader(table.read_text(encoding="utf-8").split("\n")[:-1])
        )  # the sweep's last is cut
        assert (sheets[table.stem][0], len(sheets[table.stem])) == (written[0], len(written))
    with np.load(tmp_path / f"{kind}.npz") as data:
        units = dict(data["units"])
    assert [
        name for name, unit in units.items() if re.search("_(m|nm|pa|n|s|w|hours)$", name) and not unit
    ] == []


def test_text_stays_text(toro_command, tmp_path):
    folder = shutil.copytree(STORED / "duty", tmp_path / "duty")
    summary = json.loads((folder / "summary.json").read_text())
    (folder / "summary.json").write_text(json.dumps(summary | {"warnings": [FORMULA, "#N/A", "007"]}))
    for to in ("xlsx", "npz"):
        toro_command("export", folder, "--to", to)
    assert sheets_of(tmp_path / "duty.xlsx")["warnings"][1:] == [
        [FORMULA.replace("\x07", "?")],
        ["#N/A"],
        ["007"],
    ]
    with zipfile.ZipFile(tmp_path / "duty.xlsx") as book:
        assert not any(b"<f>" in book.read(name) for name in book.namelist())
    with np.load(tmp_path / "duty.npz") as data:
        assert data["summary.warnings"][0] == FORMULA


def test_only_an_export_is_overwritten(toro_command, tmp_path):
    from openpyxl import load_workbook

    for to in ("xlsx", "mat", "npz", "xlsx", "mat", "npz"):
        assert toro_command("export", STORED / "size", "--to", to, "--out", tmp_path).status == 0
    load_workbook(tmp_path / "size.xlsx").save(tmp_path / "size.xlsx")
    with (tmp_path / "size.mat").open("ab") as appended:
        appended.write(b"another variable")
    np.savez(tmp_path / "size.npz", mine=1)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    for to in ("xlsx", "mat", "npz"):
        done = toro_command("export", STORED / "size", "--to", to, "--out", tmp_path)
        assert (done.status, "will not be overwritten" in done.err) == (2, True)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_shorter_export_leaves_no_instant_of_the_last(run, toro_command, tmp_path):
    toro_command("export", run, "--to", "vtk", "--out", tmp_path / "film.vtk")
    steady = shutil.copytree(run, tmp_path / "steady", ignore=shutil.ignore_patterns("txyzs*", "TOROtxy*"))
    rows = instants(run / "TOROph.dat")[0]
    np.savetxt(steady / "TOROph.dat", rows[rows[:, 2] == rows[8, 2]])  # with one y, as a line contact has
    toro_command("export", steady, "--to", "vtk", "--out", tmp_path / "film.vtk")
    assert [path.name for path in tmp_path.glob("*.vtk*")] == ["film.vtk"]
    assert b"DIMENSIONS 33 1 1\n" in (tmp_path / "film.vtk").read_bytes()


def test_what_cannot_be_exported_is_refused_and_leaves_nothing(run, toro_command, tmp_path):
    cut = shutil.copytree(run, tmp_path / "cut")
    (cut / "TOROtxy2.dat").write_bytes(
        (run / "TOROtxy2.dat").read_bytes()[:-2000].rpartition(b"\n")[0] + b"\n"
    )
    for folder, to, words in (
        (STORED / "duty", "vtk", "no fields"),
        (cut, "vtk", "damaged"),
        (tmp_path, "mat", "Did you mean"),
    ):
        done = toro_command("export", folder, "--to", to, "--out", tmp_path / "new/out")
        assert (done.status, words in done.err) == (2, True), done.err
    assert list(tmp_path.iterdir()) == [cut]
