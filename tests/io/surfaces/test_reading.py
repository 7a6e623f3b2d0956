import io
import sys
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro import load_case
from toro.errors import InputError
from toro.io.case.examples import examples
from toro.io.surfaces import read_surface, scan
from toro.io.surfaces.reading import read_measurement

UM = 1e-6
HEIGHTS = np.random.default_rng(0).normal(size=(24, 17)) * 0.1  # µm
HEIGHTS -= HEIGHTS.mean()
DX, DY = 1.2345678, 3.3333333


def rows(heights=HEIGHTS):
    x, y = np.meshgrid(np.arange(len(heights)) * DX + 50, np.arange(heights.shape[1]) * DY - 7, indexing="ij")
    return np.column_stack([x.ravel(), y.ravel(), heights.ravel()])


def saved(folder, points, name="scan.xyz", header="", fmt="%.8g", **options):
    np.savetxt(folder / name, points, fmt, header=header, comments="", **{"encoding": "utf-8", **options})
    return folder / name


def assert_is_the_map(path, spacing_error=1e-6, **options):
    surface, _ = read_surface(path, form="none", **options)
    np.testing.assert_allclose(surface.heights, HEIGHTS * UM, atol=1e-13)
    assert (surface.spacing_x, surface.spacing_y) == pytest.approx((DX * UM, DY * UM), rel=spacing_error)


@pytest.mark.parametrize("name", ["xyROUGH1.dat", "anything.txt"])
def test_xyrough_is_recognised_by_its_content(tmp_path, name):
    assert_is_the_map(saved(tmp_path, rows() * UM, name, f"{DX * UM} {DY * UM}"))


@pytest.mark.parametrize("order", ["reversed", "x fastest", "shuffled"])
def test_rows_may_come_in_any_order(tmp_path, order):
    points = rows()
    points = {
        "reversed": points[::-1],
        "x fastest": points[np.lexsort((points[:, 0], points[:, 1]))],
        "shuffled": np.random.default_rng(1).permutation(points),
    }[order]
    assert_is_the_map(saved(tmp_path, points), unit="um")


def test_rounded_and_scattered_positions_give_the_same_map(tmp_path):
    assert_is_the_map(saved(tmp_path, rows(), fmt="%.1f %.1f %.9f"), 1e-3, unit="µm")
    scatter = np.random.default_rng(2).uniform(-0.05, 0.05, rows().shape) * [DX, DY, 0]
    assert_is_the_map(saved(tmp_path, rows() + scatter), 1e-3, unit="um")


def test_the_less_rounded_of_first_line_and_positions_gives_the_spacing(tmp_path):
    assert_is_the_map(saved(tmp_path, rows() * UM, header="1.23e-6 3.33e-6"))
    assert_is_the_map(saved(tmp_path, rows() * UM, header=f"{DX * UM} {DY * UM}", fmt="%.2e %.2e %.9e"))


@pytest.mark.parametrize(
    "header, columns, scales, options",
    [
        ("X (mm),Y (mm),Z (µm)", [0, 1, 2], [1e-3, 1e-3, 1], {"delimiter": ",", "encoding": "cp1252"}),
        ("X [µm]\tY [µm]\tZ [nm]", [0, 1, 2], [1, 1, 1e3], {"delimiter": "\t", "encoding": "utf-16"}),
        ("y_um;x_um;height_nm", [1, 0, 2], [1, 1, 1e3], {"delimiter": ";", "newline": "\r\n"}),
        ("# Units: microns", [0, 1, 2], [1, 1, 1], {"encoding": "utf-8-sig"}),
    ],
)
def test_a_header_gives_units_and_column_order(tmp_path, header, columns, scales, options):
    assert_is_the_map(saved(tmp_path, rows()[:, columns] * scales, header=header, **options))


def test_positions_and_heights_may_differ_in_unit(tmp_path):
    assert_is_the_map(saved(tmp_path, rows() * [1e-3, 1e-3, 1e3]), unit="mm, nm")


@pytest.mark.parametrize("lost_lines", [[], [11], [1], [4, 5, 6, 15], list(range(5, 19))])
def test_holes_are_filled_and_counted(tmp_path, lost_lines):
    heights = HEIGHTS.copy()
    heights[lost_lines] = heights[0, 0] = heights[20, 3:6] = np.nan
    marked = rows(heights)
    for points in marked, marked[np.isfinite(marked[:, 2])]:
        read = read_measurement(saved(tmp_path, points), unit="um", form="none")
        assert read.missing == np.isnan(heights).sum()
        assert read.surface.heights.shape == heights.shape
        assert np.isfinite(read.surface.heights).all()
        assert read.surface.rms == pytest.approx(np.nanstd(heights) * UM)
        assert any(f"filled from their surroundings: {read.missing} " in note.text for note in read.notices)


@pytest.mark.parametrize("spacing", [0.15625, 0.125, 0.11, 2.0])
def test_a_trace_becomes_grooves_across_the_rolling_direction(tmp_path, spacing):
    x = np.arange(1000) * spacing
    wavelength = 100 * spacing
    points = np.column_stack([x, 0.1 * np.sin(2 * np.pi * x / wavelength)])
    surface, notes = read_surface(saved(tmp_path, points, fmt="%.1f %.7f"), unit="um")
    assert surface.spacing_x == pytest.approx(spacing * UM, rel=1e-4)
    along, across = np.meshgrid(np.arange(100) * spacing * UM, [-1e-3, 0, 3e-4], indexing="ij")
    heights = surface.resolve(spacing * UM, 20 * UM).heights(along, across)
    assert not np.ptp(heights, axis=1).max() > 1e-20
    assert heights.std() == pytest.approx(0.1 * UM / np.sqrt(2), rel=1e-3)
    assert any("grooves across" in note.text for note in notes)


def test_a_trace_may_have_its_heights_first(tmp_path):
    path = saved(tmp_path, np.c_[HEIGHTS[:, 0] * 1e3, np.arange(24) * DX], header="Height (nm)  x (um)")
    surface, _ = read_surface(path, form="none")
    assert (surface.spacing_x, surface.rms) == pytest.approx((DX * UM, HEIGHTS[:, 0].std() * UM))


def test_an_uneven_trace_is_interpolated(tmp_path):
    x = 400 * np.linspace(0, 1, 500) ** 1.3
    surface, notes = read_surface(saved(tmp_path, np.c_[x, np.cos(x / 30)]), unit="um", form="none")
    expected = np.cos(np.linspace(0, 400, 500) / 30)
    np.testing.assert_allclose(surface.heights[:, 0] / UM, expected - expected.mean(), atol=1e-3)
    assert any("interpolated" in note.text for note in notes)


def test_rotation_and_single_features_reach_the_surface(tmp_path):
    x, y = np.meshgrid((np.arange(61) - 30) * DX, (np.arange(31) - 15) * DY, indexing="ij")
    path = saved(tmp_path, rows(-np.exp(-(((x - 10) / 8) ** 2) - (y / 12) ** 2)))
    surface, _ = read_surface(path, unit="um", form="none", rotate_deg=90, repeat=False)
    heights = surface.resolve(UM, UM).heights(np.zeros(3), np.array([10, -30, 400]) * UM)
    np.testing.assert_allclose(heights / UM, [-1, 0, 0], atol=2e-3)


def test_left_over_form_and_spikes_are_pointed_out(tmp_path):
    bowl = HEIGHTS + 0.01 * (np.arange(24)[:, None] - 12) ** 2
    assert "quadratic" in read_surface(saved(tmp_path, rows(bowl)), unit="um")[1][-1].text
    assert len(read_surface(saved(tmp_path, rows(bowl)), unit="um", form="quadratic")[1]) == 1
    spiked = HEIGHTS.copy()
    spiked[7, 7] = 5
    assert "were kept: 1," in read_surface(saved(tmp_path, rows(spiked)), unit="um")[1][-1].text


def changed(row, column, value):
    points = rows()
    points[row, column] = value
    return points


SPACINGS = f"{DX * UM} {DY * UM}"


@pytest.mark.parametrize(
    "points, header, unit, message",
    [
        (rows(), "", None, "does not give its unit.*--unit um"),
        (rows(), "", "furlong", "'furlong' is not known"),
        (rows(), "x/um y/um z/um", "mm", "as um, which clashes with the mm"),
        (rows(), "x/um y/mm z/um", None, "x is in um and y in mm"),
        (rows(), "", "m", "give --unit um,"),
        (rows(), "", "mm", "give --unit um,"),
        (rows(), "", "nm", "give --unit um,"),
        (rows(), f"{DX} {DY}", None, "give --unit um,"),
        (rows() * UM, SPACINGS, "um", "give --unit m,"),
        (rows() * [UM, UM, 1], SPACINGS, None, "heights in µm.*--unit m,um"),
        (rows() * [UM, UM, 1e3], SPACINGS, None, "heights in nm"),
        (rows() * [UM, UM, 1e-3], SPACINGS, None, "heights in mm"),
        (rows() * UM, f"{DY * UM} {DX * UM}", None, "gives dx = 3.33333e-06, but"),
        (changed(40, 0, 50), "", "um", "line 41: .* line 7, but another height"),
        (changed(40, 0, 50 + 2.5 * DX), "", "um", "line 41: x = 53.0864 is off"),
        (rows() ** [2, 1, 1] - [2400, 0, 0], "", "um", "is off the evenly spaced grid"),
        (changed(40, 1, np.nan), "", "um", "line 41, column 2"),
        (changed(40, 2, np.inf), "", "um", "line 41, column 3"),
        (rows() * [1, 1, 1e38], "", "um", "marks for missing points"),
        (changed(40, 0, 5e3), "", "um", "line 41"),
        (rows() * [1, 1, np.nan], "", "um", "0 heights are too few"),
        (rows()[:1], "", "um", "too few"),
        (np.zeros((9, 3)), "", "um", "too few"),
        (np.arange(60.0)[:, None] * [1, 1, 0], "", "um", "may be missing"),
        (np.arange(9000.0)[:, None] * [1, 1, 0], "", "um", "9000 × 9000 points is over the limit"),
        (np.ones((9, 5)), "", "um", "how far apart.*extra columns"),
        (np.ones((0, 3)), "", "um", "no data rows"),
    ],
)
def test_bad_files_are_refused_with_the_cause(tmp_path, points, header, unit, message):
    with pytest.raises(InputError, match=message):
        read_surface(saved(tmp_path, points, header=header), unit=unit)


def test_xyrough_without_its_first_line_is_refused(tmp_path):
    with pytest.raises(InputError, match="must start with a line that holds only dx dy"):
        read_surface(saved(tmp_path, rows() * UM, "XYROUGH2.DAT"))


def test_what_is_not_a_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read_surface(tmp_path / "absent.x3p")
    with pytest.raises(InputError, match="is not a file"):
        read_surface(tmp_path)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(
    st.binary(max_size=200)
    | st.lists(
        st.lists(
            st.sampled_from(["0", "1", "2", "3", "-1.5", "1e300", "1e-320", "nan"]), min_size=2, max_size=3
        ),
        max_size=9,
    ).map(lambda lines: "\n".join(map(" ".join, lines)).encode())
)
def test_any_bytes_give_a_surface_or_a_refusal(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "any.xyz"
    path.write_bytes(content)
    try:
        surface, _ = read_surface(path, unit="um")
    except InputError as error:
        assert str(path) in str(error)
    else:
        assert np.isfinite(surface.resolve(UM, UM).heights(np.zeros(1), np.zeros(1))).all()


def x3p(folder, heights, claimed_shape=None):
    """An archive with the liberties that some programs take."""
    size_x, size_y = claimed_shape or heights.shape
    axes = "".join(
        f"<{name}><AxisType>{kind}</AxisType><DataType>D</DataType><Increment>{step}</Increment><Offset/></{name}>"
        for name, kind, step in [("CX", "I", DX * UM), ("CY", "I", DY * UM), ("CZ", "A", 1)]
    )
    description = (
        f"<ISO5436><Record1><Revision>ISO5436 - 2000</Revision><FeatureType>SUR</FeatureType>"
        f"<Axes>{axes}</Axes>"
        f"</Record1><Record3><MatrixDimension><SizeX>{size_x}</SizeX><SizeY>{size_y}</SizeY><SizeZ>1</SizeZ>"
        "</MatrixDimension><DataLink><PointDataLink>bindata/data.bin</PointDataLink></DataLink></Record3></ISO5436>"
    )
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("scan/main.xml", description)
        archive.writestr("scan/bindata/data.bin", heights.T.astype("<f8").tobytes())
    (folder / "scan.x3p").write_bytes(content.getvalue())
    return folder / "scan.x3p"


def test_without_the_library_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "SurfaceTopography", None)
    with pytest.raises(InputError, match=r'pip install "\.\[surfaces\]"'):
        (tmp_path / "scan.plu").write_bytes(bytes(range(256)))
        read_surface(tmp_path / "scan.plu")
    assert_is_the_map(x3p(tmp_path, HEIGHTS * UM))
    assert_is_the_map(saved(tmp_path, rows()), unit="um")


def test_an_instruments_file_keeps_its_axes_and_unit(tmp_path):
    assert_is_the_map(x3p(tmp_path, HEIGHTS * UM))
    with pytest.raises(InputError, match="as m, which clashes with the nm"):
        read_surface(x3p(tmp_path, HEIGHTS * UM), unit="nm")


def test_damaged_and_oversized_instrument_files_are_refused(tmp_path, monkeypatch):
    path = x3p(tmp_path, HEIGHTS * UM)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(InputError, match="cannot be read as a surface"):
        read_surface(path)
    with pytest.raises(InputError, match=f"over the limit of {scan.MAX_POINTS:,}"):
        read_surface(x3p(tmp_path, HEIGHTS, (100_000, 100_000)))
    monkeypatch.setattr(scan, "MAX_BYTES", 10_000)
    with pytest.raises(InputError, match="GB are over the limit"):
        read_surface(x3p(tmp_path, np.zeros((100, 100))))


@pytest.mark.parametrize(
    "name, shape, spacings_um, plane_nm, quadratic_nm, missing",
    [
        ("plu-1.plu", (768, 576), (1.66, 1.66), 18.282, 18.18, 0),
        ("x3p-2.x3p", (650, 650), (0.127657, 0.314582), 77.193, 76.52, 0),
        ("sample-land.x3p", (918, 256), (2.58, 2.58), 33640, 16399, 25292),
        ("sur-2.sur", (563, 484), (3.484, 3.484), 17.104, 11.35, 117),
        ("opd-1.opd", (640, 480), (0.196733, 0.196733), 6.711, 6.50, 116),
        ("al3d-1.al3d", (200, 296), (0.438027, 0.438027), 289.82, 259.25, 0),
        ("metropro-1.dat", (640, 480), (1.098252, 1.098252), 13.335, 3.91, 0),
        ("matrix-4.txt", (75, 305), (0.369862, 0.369862), 73.731, 70.93, 0),
        ("dektak-1.csv", (9600, 1), (0.15625, 0.15625), 94.23, None, 0),
        ("xyROUGH1.dat", (256, 256), (1.66, 1.66), 16.877, 15.69, 0),
        ("plu-crop.sdf", (96, 64), (1.66, 1.66), 11.100, 9.73, 0),
        ("plu-crop.xyz", (96, 64), (1.66, 1.66), 11.100, 9.73, 0),
    ],
)
def test_real_measurements(outside_data, name, shape, spacings_um, plane_nm, quadratic_nm, missing):
    path, unit = outside_data / "surfaces" / name, "um" if name.endswith(".xyz") else None
    read = read_measurement(path, unit=unit)
    assert (read.surface.heights.shape, read.missing) == (shape, missing)
    assert (read.surface.spacing_x / UM, read.surface.spacing_y / UM) == pytest.approx(spacings_um, rel=1e-4)
    assert read.surface.rms * 1e9 == pytest.approx(plane_nm, rel=2e-4)
    if quadratic_nm:
        rms = read_surface(path, unit=unit, form="quadratic")[0].rms
        assert rms * 1e9 == pytest.approx(quadratic_nm, rel=1e-4, abs=0.005)


def test_three_formats_of_one_measurement_agree_point_for_point(outside_data):
    def corner(name, unit=None):
        heights = read_surface(outside_data / "surfaces" / name, unit=unit, form="none")[0].heights[:96, :64]
        return heights - heights.mean()

    np.testing.assert_allclose(corner("plu-crop.sdf"), corner("xyROUGH1.dat"), atol=2e-12)
    np.testing.assert_allclose(corner("plu-crop.xyz", "um"), corner("xyROUGH1.dat"), atol=2e-12)


@pytest.mark.parametrize("cell", [2 * UM, 8 * UM, 17 * UM])
def test_a_ground_track_has_no_more_pressure_at_its_seams_than_inside(outside_data, cell):
    surface, _ = read_surface(outside_data / "surfaces" / "xyROUGH1.dat")
    x, y = (np.indices((512, 256)) - 127.5) * surface.spacing_x
    waves = np.fft.rfft(surface.resolve(cell, cell).heights(x, y), axis=0)
    pressure = np.abs(np.fft.irfft(waves * np.arange(257)[:, None], axis=0)).mean(axis=1)
    seam = 1 + round(cell / surface.spacing_x)
    assert max(pressure[:seam].max(), pressure[256 - seam : 256].max()) < pressure[16:240].max()


@pytest.mark.parametrize("mark", [-9999, -999.9, 99.99, -32768, 3.4e38, -1.7e308])
def test_a_mark_for_a_missing_point_is_no_height(tmp_path, mark):
    marked, blank = rows(), rows()
    marked[5::40, 2], blank[5::40, 2] = mark, np.nan
    read = read_measurement(saved(tmp_path, marked), unit="um")
    assert read.missing == 11 and "to mark a missing point" in read.notices[0].text
    expected = read_measurement(saved(tmp_path, blank), unit="um").surface
    np.testing.assert_array_equal(read.surface.heights, expected.heights)


def test_a_height_that_may_be_a_mark_is_kept_and_named(tmp_path):
    points = rows(HEIGHTS + 20)
    points[5::40, 2] = 0
    read = read_measurement(saved(tmp_path, points), unit="um")
    assert read.missing == 0 and "11 heights are exactly 0," in read.notices[0].text


def test_a_flat_bottomed_pit_in_a_flat_is_no_mark(tmp_path):
    pit = np.zeros((24, 17))
    pit[10:14, 7:10] = -999
    read = read_measurement(saved(tmp_path, rows(pit)), unit="um,nm", repeat=False)
    assert (read.missing, read.notices) == (0, ())
    assert read.surface.heights.min() == pytest.approx(-999e-9)


@pytest.mark.parametrize(
    ("header", "per_um", "unit"),
    [
        ("x y z (nm)", (1, 1e3), "um"),
        ("x y z_nm", (1, 1e3), "um,nm"),
        ("X [mm] Y [mm] Height", (1e-3, 1), "um"),
        ("x (µm) y (µm) z (Å)", (1, 1e4), None),
        ("x (um) y (um) z (A)", (1, 1e4), None),
        ("x (in) y (in) z (µin)", (1 / 25400, 1 / 0.0254), None),
        ("x in cm, y in cm, z in pm", (1e-4, 1e6), None),
    ],
)
def test_every_unit_in_a_header_counts(tmp_path, header, per_um, unit):
    assert_is_the_map(saved(tmp_path, rows() * [per_um[0], *per_um], header=header), unit=unit)


@pytest.mark.parametrize(
    ("unit", "cause"), [(None, "no unit for its positions"), ("mm,um", "clashes with the um")]
)
def test_a_unit_for_the_heights_alone_is_neither_enough_nor_overruled(tmp_path, unit, cause):
    with pytest.raises(InputError, match=f"its heights in nm.*{cause}"):
        read_surface(saved(tmp_path, rows(), header="x y z (nm)"), unit=unit)


def test_an_extra_column_is_named_as_the_fault(tmp_path):
    with pytest.raises(InputError, match=r"line 2: has 4 values.*extra column"):
        read_surface(saved(tmp_path, rows()[:, [0, 1, 2, 2]], header="x y z intensity"), unit="um")


def test_the_sign_of_a_depth_is_pointed_out(tmp_path):
    notes = read_measurement(saved(tmp_path, rows(), header="x y depth"), unit="um").notices
    assert "peaks positive" in notes[-1].text


def test_a_case_warns_of_holes_but_not_of_a_header(tmp_path):
    path = saved(tmp_path, rows()[1:], header="x_um y_um z_um")
    (warning,) = load_case(examples()["ball-on-disc"], {"roughness.roller": str(path)}).warnings
    assert "missing points were filled" in warning.text
