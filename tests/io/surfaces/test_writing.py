import errno

import numpy as np
import pytest

from toro.errors import InputError
from toro.io.surfaces import read_surface, writing
from toro.io.surfaces.writing import save_xyrough
from toro.physics.surface.topography import generated_surface, measured_surface


def small(seed=0, shape=(12, 7)):
    return measured_surface(np.random.default_rng(seed).normal(size=shape) * 1e-7, 2e-6, 3e-6)


@pytest.mark.parametrize("shape", [(12, 7), (30, 1)])
def test_the_file_has_the_legacy_layout_and_reads_back(tmp_path, shape):
    path, surface = tmp_path / "new" / "xyROUGH1.dat", small(shape=shape)
    save_xyrough(path, surface)
    assert np.loadtxt(path, max_rows=1).tolist() == [2e-6, 3e-6]
    x, y, heights = np.loadtxt(path, skiprows=1).T.reshape(3, *shape)
    assert (x[-1, 0], y[0, -1]) == pytest.approx((2e-6 * (shape[0] - 1), 3e-6 * (shape[1] - 1)))
    np.testing.assert_allclose(heights, surface.heights, atol=1e-13)
    np.testing.assert_allclose(read_surface(path)[0].heights, surface.heights, atol=1e-13)


def test_a_generated_surface_is_the_same_from_its_file(tmp_path):
    surface = generated_surface(1e-7, 40e-6, 120e-6, 5)
    save_xyrough(tmp_path / "made.dat", surface)
    again, _ = read_surface(tmp_path / "made.dat")
    x, y = np.random.default_rng(0).uniform(-0.05, 0.05, (2, 1000))
    expected = surface.resolve(17e-6, 19e-6).heights(x, y)
    np.testing.assert_allclose(again.resolve(17e-6, 19e-6).heights(x, y), expected, atol=1e-12)


def test_only_its_own_files_are_replaced_and_never_the_source(tmp_path):
    own, legacy, link = tmp_path / "own.dat", tmp_path / "xyROUGH1.dat", tmp_path / "link.dat"
    save_xyrough(own, small(0))
    first = own.read_bytes()
    save_xyrough(own, small(1))
    assert own.read_bytes() != first
    legacy.write_text("1e-6 1e-6\n0 0 0\n")
    link.symlink_to(own)
    before = own.read_bytes(), legacy.read_bytes()
    for path, message in [
        (legacy, "will not be overwritten"),
        (link, "being read"),
        (tmp_path, "not a file"),
    ]:
        with pytest.raises(InputError, match=message):
            save_xyrough(path, small(2), source=own)
    assert (own.read_bytes(), legacy.read_bytes()) == before


@pytest.mark.parametrize(
    "failure, raised",
    [(OSError(errno.ENOSPC, "No space"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch, failure, raised):
    path = tmp_path / "own.dat"
    save_xyrough(path, small(0))
    before = path.read_bytes()

    def fail(file, *_, **__):
        file.write(b"1 2")
        raise failure

    monkeypatch.setattr(writing, "write_rows", fail)
    with pytest.raises(raised):
        save_xyrough(path, small(1))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == before
