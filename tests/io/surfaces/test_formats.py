"""Each instrument's format, written here from a seeded surface and read back."""

import json
import struct
import zipfile
from types import SimpleNamespace

import numpy as np
import pytest
import sdfio
import x3pio
from openpyxl import Workbook

from toro import load_case
from toro.errors import InputError
from toro.io.case.examples import examples
from toro.io.surfaces import vendor
from toro.io.surfaces.reading import read_measurement

UM = 1e-6


def random_map(seed, *, trace=False):
    """Heights [µm] with x first, and a spacing [µm]."""
    rng = np.random.default_rng(seed)
    shape = rng.integers(20, 40), 1 if trace else rng.integers(9, 19)
    return rng.normal(0, 0.1, shape).round(5), round(rng.uniform(1.5, 5), 2)


def assert_reads_as(path, heights, spacings, **options):
    surface = read_measurement(path, form="none", **options).surface
    np.testing.assert_allclose(surface.heights / UM, heights - heights.mean(), atol=2e-5)
    assert (surface.spacing_x / UM, surface.spacing_y / UM) == pytest.approx(spacings, rel=1e-6)


def lines_of(rows, separator=" ", cell="{}"):
    return "".join(separator.join(map(cell.format, row)) + "\r\n" for row in rows)


def keyence(z, d):
    head = f'"Model","VK"\n"XY Calibration","{1e3 * d}","nm"\n"Horizontal","{len(z)}"\n"Vertical","{z.shape[1]}"\n'
    return head + '"Unit","µm"\n\n"Height"\n' + lines_of(z.T, ",", '"{}"')


def zygo(z, d):
    head = (
        f'Zygo XYZ Data File - Format 1\n0 8 0 0 " "\n0 0 0 0 0 0\n0 0 {len(z)} {z.shape[1]}\n" "\n" "\n" "\n'
    )
    rows = lines_of((i + 7, j, z[i, j]) for j in range(z.shape[1]) for i in range(len(z)))
    return head + f"0 0.5 5.5e-07 0.08 1 0 {d * UM} 0\n" + 5 * "1 0\n" + f"#\n{rows}#\n"


def wyko(z, d):
    head = f"Wyko ASCII Data File Format 0\t0\t1\nX Size\t{len(z)}\nY Size\t{z.shape[1]}\n"
    head += "Block Name\tType\tLength\tValue\n"
    head += f"Pixel_size\t7\t4\t{d / 1e3}\nAspect\t7\t4\t1\nWavelength\t7\t4\t500\nMult\t7\t2\t1\nRAW_DATA\t3\t8\t\n"
    return head + lines_of(2 * z, "\t", "{:.6f}")


def nanofocus(z, d):
    content = bytearray(3468)
    struct.pack_into("<2d", content, 16, -0.5, 0.5)
    struct.pack_into("<2I2d", content, 1368, *z.shape, 1e3 * d, 1e3 * d)
    return bytes(content) + np.round((z.T + 0.5) * 65534).astype("<u2").tobytes()


def prf(z, d):
    head = f"1 2\nT 0 PRF\nCX M {len(z):e} MM 1.0e+000 D\nCZ M {len(z):e} MM 1.0e-009 L\nEOR\n"
    head += f"SPACING CX {d / 1e3}\nEOR\n"
    return head + lines_of(1e6 * z, cell="{:.0f}") + "EOR\nEOF\n"


def smd(z, d):
    axes = f"CX\0 I\0 {len(z)} mm\0 1.0e0 D\0 {d / 1e3}\r\nCZ\0 A\0 {len(z)} nm\0 1.0e3 D\0\r\n"
    head = "ISO 5436-2:2012\0a\0\r\nPRF\0 1 ISO5436\0\r\n"
    return f"{head}{axes}\3\r\nDATE\0\r\n\3\r\n{lines_of(z)}\3\r\n1\r\n\3\r\n\x1a"


def with_valid_column(z, d):
    return "X;Y;valid\n[mm];[mm];[1/0]\n" + lines_of(
        ((5 + i * d / 1e3, 40 + h / 1e3, 1) for i, (h,) in enumerate(z)), ";"
    )


def with_counter(z, d):
    return "No.,X (um),Z (nm)\n" + lines_of(((i + 1, i * d, 1e3 * h) for i, (h,) in enumerate(z)), ",")


def with_positions(z, d):
    rows = [["", *d * np.arange(len(z))], *([j * d, *line] for j, line in enumerate(z.T))]
    return lines_of(rows, ",")


WRITERS = [(writer, False) for writer in (keyence, zygo, wyko, nanofocus, with_positions)]
WRITERS += [(writer, True) for writer in (prf, smd, with_valid_column, with_counter)]


def saved(folder, content, name="scan.txt"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("writer", "trace"), WRITERS)
def test_exports_come_back(tmp_path, writer, trace, seed):
    heights, spacing = random_map(seed, trace=trace)
    unit = "um" if writer is with_positions else None
    assert_reads_as(saved(tmp_path, writer(heights, spacing)), heights, (spacing, spacing), unit=unit)


@pytest.mark.parametrize(
    ("writer", "trace"), [(keyence, False), (prf, True), (smd, True), (wyko, False), (zygo, False)]
)
def test_a_cut_export_is_refused(tmp_path, writer, trace):
    lines = writer(*random_map(0, trace=trace)).split("\n")
    with pytest.raises(InputError, match="Export it"):
        read_measurement(saved(tmp_path, "\n".join(lines[:-6])))


@pytest.mark.parametrize("trace", [False, True])
@pytest.mark.parametrize("storage", list(x3pio.DataStorage))
@pytest.mark.parametrize("revision", list(x3pio.Revision))
def test_every_x3p_comes_back(tmp_path, revision, storage, trace):
    heights, spacing = random_map(1, trace=trace)
    data, scales = (heights[:, 0], {}) if trace else (heights.T, {"y_scale": 2 * spacing * UM})
    x3pio.write(
        tmp_path / "a.x3p", data * UM, x_scale=spacing * UM, **scales, revision=revision, storage=storage
    )
    assert_reads_as(tmp_path / "a.x3p", heights, (spacing, spacing if trace else 2 * spacing))


@pytest.mark.parametrize("trace", [False, True])
@pytest.mark.parametrize("form", list(sdfio.FileFormat))
@pytest.mark.parametrize("revision", list(sdfio.Revision))
def test_every_sdf_comes_back(tmp_path, revision, form, trace):
    heights, spacing = random_map(2, trace=trace)
    file = sdfio.SdfFile.from_array(
        heights.T * UM, x_scale=spacing * UM, y_scale=2 * spacing * UM, format=form
    )
    file.with_revision(revision).save(tmp_path / "a.sdf")
    assert_reads_as(tmp_path / "a.sdf", heights, (spacing, spacing if trace else 2 * spacing))


@pytest.mark.parametrize(
    ("trace", "text"),
    [
        (True, lines_of),
        (True, lambda z: f"0.128\n{len(z)}\n{lines_of(z)}"),
        (True, lambda z: "Profile 3\nHeight\n" + lines_of(z).replace(".", ",")),
        (True, lambda z: lines_of(z.T, ",")),
        (False, lambda z: lines_of(z.T)),
        (False, lambda z: "Scan of 3 May\n" + lines_of(z.T, ";").replace(".", ",").replace("\r", ";")),
    ],
)
def test_heights_without_positions_need_a_spacing(tmp_path, trace, text):
    heights, _ = random_map(3, trace=trace)
    path = saved(tmp_path, text(heights))
    with pytest.raises(InputError, match=f"has {len(heights)} × .*--spacing-um"):
        read_measurement(path, unit="um")
    assert_reads_as(path, heights, (2, 3), unit="mm,um", spacing_um=(2, 3))


@pytest.mark.parametrize("title", ["z_nm", "[nm]", "Profile (nm)", "Roughness/nm", "# unit: nm\nLength 5 mm"])
def test_the_unit_above_bare_heights_is_taken(tmp_path, title):
    heights, _ = random_map(3, trace=True)
    assert_reads_as(saved(tmp_path, f"{title}\n{lines_of(1e3 * heights)}"), heights, (2, 2), spacing_um=(2,))


@pytest.mark.parametrize("title", ["Run-in surface", "Ring-M trace"])
def test_a_hyphen_in_a_title_states_no_unit(tmp_path, title):
    heights, _ = random_map(3, trace=True)
    path = saved(tmp_path, f"{title}\n" + lines_of((2 * i, h) for i, (h,) in enumerate(heights)))
    assert_reads_as(path, heights, (2, 2), unit="um")


def test_a_title_that_starts_with_a_number_sign_names_no_counter(tmp_path):
    heights, _ = random_map(3)
    rows = lines_of((2 * i, 3 * j, height) for (i, j), height in np.ndenumerate(heights))
    assert_reads_as(saved(tmp_path, "No. 3 roller\n" + rows), heights, (2, 3), unit="um")


def test_a_cut_sdf_does_not_pass_for_bare_heights(tmp_path):
    path = tmp_path / "a.sdf"
    sdfio.SdfFile.from_array(
        random_map(2, trace=True)[0].T * UM, x_scale=UM, y_scale=UM, format=sdfio.FileFormat.ASCII
    ).save(path)
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="damaged SDF"):
        read_measurement(path, unit="um", spacing_um=(1,))


def test_pixel_numbers_do_not_pass_for_microns(tmp_path):
    heights, spacing = random_map(4)
    path = saved(tmp_path, zygo(heights, spacing).split("#")[1])
    assert [notice.code for notice in read_measurement(path, unit="um").notices] == ["pixel-numbers"]
    assert_reads_as(path, heights, (5, 5), unit="um", spacing_um=(5,))
    saved(tmp_path, path.read_text().replace(f"7 0 {heights[0, 0]}", "7 0 No Data", 1))
    assert read_measurement(path, unit="um", spacing_um=(5,)).missing == 1


def test_positions_in_pixels_need_a_spacing(tmp_path):
    path = saved(tmp_path, "x [px] y [px] z [um]" + zygo(*random_map(4)).split("#")[1])
    with pytest.raises(InputError, match="--spacing-um"):
        read_measurement(path, unit="um")


def test_a_workbook_is_read_and_cropped(tmp_path):
    heights, _ = random_map(5)
    book = Workbook()
    book.active.append(["Operator", "A. N. Other"])
    book.active = book.create_sheet("Data")
    book.active.append(["x (mm)", "y (mm)", "z (µm)"])
    for (i, j), height in np.ndenumerate(heights):
        book.active.append([1 + 0.002 * i, 0.003 * j, height])
    book.save(tmp_path / "a.xlsx")
    assert_reads_as(tmp_path / "a.xlsx", heights[5:16, 1:5], (2, 3), crop_mm=(1.01, 1.03, 0.003, 0.012))
    with pytest.raises(InputError, match="its x runs from 1 to"):
        read_measurement(tmp_path / "a.xlsx", crop_mm=(0, 0.5))


def test_chamfers_are_named_with_the_crop_that_removes_them(tmp_path, toro_command):
    x = np.arange(1000) / 100
    z = 0.1 * np.cos(8 * np.pi * x) - 300 * np.maximum(np.abs(x - 5) - 4.7, 0) - 0.3 * (x - 5) ** 2
    path = saved(tmp_path, "x (mm),z (um)\n" + lines_of(zip(x, z, strict=True), ","))
    assert "--crop-mm 0.3,9.7," in toro_command("surface", path).err
    cropped = toro_command("surface", path, "--crop-mm", "0.3,9.7", "--form", "quadratic", "--json")
    assert (
        json.loads(cropped.out)["rms_m"] == pytest.approx(70.7e-9, rel=3e-3) and "crop-mm" not in cropped.err
    )
    surface = {
        "file": str(path),
        "form": "quadratic",
        "crop_mm": [0.3, 9.7],
        "spacing_um": 10,
        "rotate_deg": 90,
    }
    (warning,) = load_case(examples()["ball-on-disc"], {"roughness.roller": surface}).warnings
    assert all(words in warning.text for words in ("grooves along the rolling", "turned by 90°", "repeated"))


def test_the_ends_of_a_mere_finish_are_not_called_form(tmp_path):
    noise = np.random.default_rng(0).normal(size=(40, 900))
    finishes = [np.convolve(one, np.hanning(3 + 2 * at), "valid") for at, one in enumerate(noise)]
    waves = [np.cos(np.linspace(0, 2 * np.pi * count, 200)) for count in (1.5, 2, 2.5, 3)]
    for z in (*finishes, *waves):
        path = saved(tmp_path, lines_of(enumerate(0.1 * z / z.std())))
        assert "form-at-ends" not in [notice.code for notice in read_measurement(path, unit="um").notices]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time_s,load_n,speed_ratio,torque_nm\n0,1,2,3\n1,5,2,3\n", "a table of 'time_s', .* no surface"),
        ("x\ty\tz\n", "has no data rows"),
        ("x\ty\tz\n0\t0\t\n0\t1\t\n1\t0\t\n1\t1\t\n", "column of heights is empty"),
        ("x\ty\tz\n\t0\t.1\n0\t1\t.1\n1\t0\t.1\n1\t1\t.2\n", "line 2: has 2 values, 3 needed"),
    ],
)
def test_messages_name_the_true_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=cause):
        read_measurement(saved(tmp_path, text), unit="um")


def test_a_damaged_workbook_is_called_one(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    with pytest.raises(InputError, match="is a workbook"):
        read_measurement(tmp_path / "a.xlsx")


def test_phase_and_error_channels_are_no_heights(tmp_path):
    channels = [SimpleNamespace(name=name, is_height_channel=True) for name in ("Phase", "Peak Force Error")]
    with pytest.raises(InputError, match="none of the file's channels holds heights"):
        vendor._scan(tmp_path, SimpleNamespace(channels=channels))
