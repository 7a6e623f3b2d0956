import tracemalloc

import numpy as np
import pytest

from toro.errors import InputError
from toro.io.outputs import PRESSURE_AND_FILM, STRESSES
from toro.io.results.stored_fields import field_times, read_field
from toro.io.tables.table_writer import write_rows


def write_film(path, shapes):
    """At time t, p = t + 10 x + 100 y, on a grid of that time's own."""
    with path.open("wb") as file:
        for time, (nx, ny) in enumerate(shapes):
            x, y = np.arange(-1.0, nx - 1)[:, None], np.arange(-2.0, ny - 2)
            write_rows(file, [float(time), x, y, time + 10 * x + 100 * y, 1.0, 0.0], time_first=True)


def test_each_time_is_found_with_its_own_grid(tmp_path):
    shapes = [(5, 3), (1, 1), (2, 7), (4, 1), (1, 4), (33, 17)]
    write_film(path := tmp_path / "TOROph.dat", shapes)
    spans = field_times(path)
    assert list(spans) == list(range(len(shapes)))
    for time, shape in enumerate(shapes):
        field = read_field(path, PRESSURE_AND_FILM, spans[time], ["p"])
        x, y = field.axes
        assert (len(x), len(y)) == shape
        np.testing.assert_array_equal(field.values["p"], time + 10 * x[:, None] + 100 * y)


def test_depths_in_any_order_come_out_rising(tmp_path):
    z = np.array([3.0, 1.0, 3.0, 2.0])
    with (path := tmp_path / "txyzs1t1.dat").open("wb") as file:
        write_rows(
            file,
            [0.0, np.arange(2.0)[:, None, None], np.arange(3.0)[:, None], z, *[7 * z] * 6],
            time_first=True,
        )
    field = read_field(path, STRESSES[0], field_times(path)[0], ["tau_zx"])
    assert field.axes[2].tolist() == [1, 2, 3]
    assert field.values["tau_zx"][1, 2].tolist() == [7, 14, 21]


def test_memory_follows_one_instant_and_not_the_file(tmp_path):
    write_film(path := tmp_path / "TOROph.dat", [(33, 33)] * 200)
    tracemalloc.start()
    read_field(path, PRESSURE_AND_FILM, field_times(path)[150], ["p", "h"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < path.stat().st_size / 20


@pytest.mark.parametrize(
    "harm",
    [
        lambda text: b"",
        lambda text: text[:-5],
        lambda text: text[: text.rindex(b"\n", 0, -1) + 1],
        lambda text: text.replace(b"1.000000E+00", b"NaN"),
        lambda text: text.replace(b"E+00\n", b"E+00 1\n"),
        lambda text: b"t x y\n" + text,
        lambda text: b"\xff" * 5000,
    ],
)
def test_damage_is_named(tmp_path, harm):
    write_film(path := tmp_path / "TOROph.dat", [(5, 3)])
    path.write_bytes(harm(path.read_bytes()))
    with pytest.raises(InputError, match=r"TOROph\.dat: is damaged"):
        read_field(path, PRESSURE_AND_FILM, field_times(path)[0], ["p"])
