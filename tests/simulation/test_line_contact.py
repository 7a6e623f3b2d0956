"""Two cylinders, against closed forms, published films and a very wide ellipse."""

import json
import math

import experiments
import numpy as np
import pytest
from contact_checks import LINE_FILMS

import toro
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence, traction_influence
from toro.physics.kinematics import Motion
from toro.solver.fields import Film, SurfaceLoad
from toro.solver.linear.convolution import ODD, transforms_for
from toro.solver.linear.layout import VectorLayout
from toro.solver.stress.subsurface import StressSolver
from toro.solver.traction.creep import ShearSolver

CYLINDERS = experiments.CASES / "cylinders"
FILM_ONLY = {"stress.enabled": False}
FINISH = {"roughness.roller": {"rms_um": 0.05, "correlation_x_um": 100}}


def cylinders(settings=None):
    return toro.load_case(CYLINDERS, settings)


def dry(case, nodes=801):
    """The Hertz contact, a grid over it, and its pressure."""
    contact = case.contact(case.history.point(0))
    grid = Grid(-2 * contact.semi_axis_x, 2 * contact.semi_axis_x, -0.005, 0.005, nodes, 1)
    return contact, grid, contact.pressure(grid.x, grid.y)


def plane_strain(x, z, friction):
    """McEwen's σxx, σzz and τzx over p0, at places in half-widths (Johnson, "Contact Mechanics", 4.49 and 7.5)."""
    root = np.sqrt(1 - x**2 + z**2 + 2j * x * z)
    m, n = root.real, root.imag
    size = m**2 + n**2
    xx, zz, zx = (
        2 * z - m * (1 + (z**2 + n**2) / size),
        -m * (1 - (z**2 + n**2) / size),
        -n * (m**2 - z**2) / size,
    )
    return xx + friction * (n * (2 - (z**2 - m**2) / size) - 2 * x), zz + friction * zx, zx + friction * xx


@pytest.mark.parametrize(("moes", "compressible"), LINE_FILMS)
def test_venner_and_bos(moes, compressible):
    assert experiments.line_films(moes, compressible) == pytest.approx(
        LINE_FILMS[moes, compressible], rel=0.015
    )


def test_hertz_pressure_flattens_the_cylinders():
    contact, grid, pressure = dry(cylinders())
    transforms = transforms_for(VectorLayout(grid.shape, 1))
    kernel = pressure_influence(transforms.lengths, grid.dx, grid.dy, contact.modulus)
    gap = transforms.convolve(transforms.convolver(kernel), pressure, 1.0)[:, 0] + grid.x**2 / (
        2 * contact.radius_x
    )
    assert np.ptp(gap[pressure[:, 0] > 0]) < 1e-3 * contact.semi_axis_x**2 / contact.radius_x
    assert pressure.sum() * grid.cell_area == pytest.approx(7000, rel=1e-3)
    odd = transforms.convolver(traction_influence(transforms.lengths, grid.dx, grid.dy), ODD)
    ends = transforms.convolve(odd, pressure, 1.0)[[0, -1], 0]
    assert ends == pytest.approx(np.array([-1, 1]) * math.pi * 7000 / 0.01, rel=1e-3)


@pytest.mark.parametrize("friction", [0, 0.1])
def test_the_stresses_are_those_of_plane_strain(friction):
    case = cylinders()
    contact, grid, pressure = dry(case)
    load = SurfaceLoad(grid, pressure, friction * pressure, 0 * pressure)
    body, _ = StressSolver(case).solve(contact, (load, load), block=True)
    block, width, peak = body.block, contact.semi_axis_x, contact.peak_pressure
    xx, zz, zx = plane_strain(block.x[:, None] / width, block.z / width, friction)
    expected = np.stack([xx, 0.3 * (xx + zz), zz, 0 * xx, 0 * xx, zx], axis=-1)
    assert block.y.tolist() == [0]
    assert abs(block.stresses[:, 0] / peak - expected).max() < 2e-3

    step = 0.01
    xx, zz, zx = plane_strain(np.arange(-1.495, 1.5, step)[:, None], np.arange(0.005, 3, step), friction)
    yy = 0.3 * (xx + zz)
    mises = peak / 1e6 * np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * zx**2)
    integral = (np.maximum(mises - 300, 0) ** (31 / 3)).sum() * (step * width) ** 2 * 0.01
    assert body.integral == pytest.approx(integral, rel=0.02)
    if not friction:
        assert body.peak_mises / peak == pytest.approx(0.557, abs=0.002)
        assert body.peak_mises_depth / width == pytest.approx(0.70, abs=0.02)


def test_a_solid_film_follows_carters_creep_curve():
    limit = {"fluid.limit_shear_mpa": 0, "fluid.limit_shear_pressure_coefficient": 0.1}
    solid = {
        "fluid.limit_shear_temperature_mpa_per_c": 0,
        "fluid.viscosity_pa_s": 1e3,
        "model.elastic_creep": True,
    }
    case = cylinders(limit | solid)
    contact, grid, pressure = dry(case, 401)
    film = Film(grid, pressure, np.full(grid.shape, 1e-8), np.zeros(grid.shape, bool))
    for share in (0.2, 0.6):
        creep = share * 0.1 * contact.semi_axis_x / contact.radius_x
        shear = ShearSolver(case, grid).solve(Motion(5 - 2.5 * creep, 0, 5 + 2.5 * creep, 0), film)
        assert shear.x.sum() / (0.1 * pressure.sum()) == pytest.approx(1 - (1 - share) ** 2, rel=0.02)


def test_a_very_wide_ellipse_tends_to_the_line():
    line, ellipse = experiments.line_and_ellipse(20, nodes=(129, 33))
    assert ellipse == pytest.approx(line, rel=0.02)


def test_only_the_load_per_length_matters():
    short, long = (
        toro.run(cylinders({"rig.contact_length_mm": 10 * k, "operation.load_n": 7000 * k})).summary
        for k in (1, 3)
    )
    for name, factor in (("central_film_m", 1), ("power_loss_w", 3), ("roller_ih_integral", 3)):
        assert long[name] == pytest.approx(factor * short[name], rel=1e-3)
    assert (short["nodes_y"], short["semi_axis_y_m"], short["ellipticity"]) == (1, 0.005, None)


def test_a_starved_line_passes_all_its_oil_until_it_floods():
    case = cylinders(FILM_ONLY | {"fluid.supply_film_um": 0.4})
    at = toro.run(case).last_instant
    assert at.film.central * case.fluid.density.ratio(at.film.pressure.max()) == pytest.approx(
        0.4e-6, rel=2e-3
    )
    just_ample = toro.run(cylinders(FILM_ONLY | {"fluid.supply_film_um": 0.45})).summary
    flooded = toro.run(cylinders(FILM_ONLY)).summary
    assert just_ample["central_film_m"] == pytest.approx(flooded["central_film_m"], rel=2e-3)


def test_frozen_grooves_shape_the_pressure():
    smooth, rough = (
        toro.run(cylinders(FILM_ONLY | settings)).summary
        for settings in ({}, FINISH | {"roughness.motion": "frozen"})
    )
    assert rough["roller_roughness_resolved_rms_m"] == pytest.approx(0.05e-6, rel=0.01)
    assert rough["max_pressure_pa"] > 1.01 * smooth["max_pressure_pa"]


def test_the_files_keep_their_columns_and_make_a_report(toro_command, tmp_path):
    out = tmp_path / "out"
    assert toro_command("run", CYLINDERS, "--out", out, "--set", "fluid.supply_film_um=0.3").status == 0
    for name, columns in (("TOROph.dat", 6), ("TOROtxy1.dat", 9), ("txyzs1t1.dat", 10)):
        rows = np.loadtxt(out / name)
        assert rows.shape[1] == columns
        assert not rows[:, 2].any()
    assert toro_command("report", out).status == 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("same all along its length", "The meniscus", "Mises stress under"))
    assert json.loads(toro_command("check", CYLINDERS, "--json").out)["nodes_y"] == 1


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"rig.contact_length_mm": None}, "a line contact. Give its rig.contact_length_mm"),
        ({"roller.radius_y_mm": 20}, "a point contact, which has no rig.contact_length_mm"),
        ({"disk.radius_x_mm": -35}, "no wedge"),
        ({"rig.spin_fraction": 1}, "rig.spin_fraction is 1.*cannot spin"),
        ({"operation.side_speed_m_s": 0.1}, "operation.side_speed_m_s is not 0"),
        (FINISH | {"model.fine_roughness": True}, "model.fine_roughness needs a point contact"),
    ],
)
def test_what_a_line_contact_cannot_do_is_refused_by_name(settings, words):
    with pytest.raises(toro.InputError, match=words):
        cylinders(settings)


def test_a_stubby_line_contact_is_warned_of():
    assert [notice.code for notice in cylinders({"rig.contact_length_mm": 1}).warnings] == ["short-line"]
