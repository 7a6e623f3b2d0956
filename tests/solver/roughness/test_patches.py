import pickle
from dataclasses import replace

import numpy as np
import pytest

from toro.physics.surface.topography import generated_surface, measured_surface
from toro.physics.window import window_nodes
from toro.solver.roughness.patches import cut_finish

CELL = 2e-6


def waves(*parts, nodes=1024, rotation=0.0):
    """A trace of sine waves, each given by its length in µm and its amplitude in nm."""
    x = np.arange(nodes)
    heights = sum(1e-9 * amplitude * np.cos(2 * np.pi * x / length) for length, amplitude in parts)
    return measured_surface(heights[:, None], 1e-6, 1e-6, rotation=rotation)


def amplitudes(heights):
    return 2 * np.abs(np.fft.rfft(heights[:, 0], norm="forward"))


def test_a_wave_that_fits_the_window_is_kept_as_it_is():
    finish = cut_finish((waves((32, 100)), None), CELL)
    assert finish.long is None and finish.slope == pytest.approx(2 * np.pi * 0.1 / 32 / np.sqrt(2), rel=0.02)
    for roller, disk in finish.fine.windows:
        assert amplitudes(roller)[4] == pytest.approx(100e-9, rel=0.01)
        assert np.delete(amplitudes(roller), 4).max() < 1e-9
        assert not disk.any() and np.ptp(roller, axis=1).max() < 1e-12


def test_a_turned_trace_lies_across_the_window():
    (_, disk), *_ = cut_finish((None, waves((32, 100), rotation=np.pi / 2)), CELL).fine.windows
    assert amplitudes(disk.T)[4] == pytest.approx(100e-9, rel=0.01)


def test_long_and_short_waves_each_go_into_one_window():
    finish = cut_finish((waves((16, 50), (256, 200)), None), CELL)
    for roller, _ in finish.fine.windows:
        assert roller.std() == pytest.approx(50e-9 / np.sqrt(2), rel=0.05)
    assert finish.long.windows[0][0].std() == pytest.approx(200e-9 / np.sqrt(2), rel=0.05)
    assert amplitudes(finish.long.windows[0][0]).argmax() == 3


@pytest.mark.parametrize("correlation", [6e-6, 40e-6])
def test_the_windows_share_a_generated_finishs_variance_and_keep_its_slope(correlation):
    finish = cut_finish((generated_surface(1e-7, correlation, correlation, 1), None), CELL)
    variance = sum(np.mean([roller.var() for roller, _ in band.windows]) for band in finish.bands)
    assert 0.8e-14 < variance + finish.waviness**2 < 1.1e-14
    if finish.long is None:
        assert finish.slope == pytest.approx(2e-7 / correlation, rel=0.1)


def test_halving_the_cell_cuts_the_same_windows():
    surface = generated_surface(1e-7, 10e-6, 10e-6, 1)
    coarse, fine = (cut_finish((surface, None), cell).fine for cell in (CELL, CELL / 2))
    for (one, _), (other, _) in zip(coarse.windows, fine.windows, strict=True):
        assert (one - other[::2, ::2]).std() < 0.05 * one.std()
    assert [window_nodes(1e-6 * cell) for cell in (0.5, 1.5, 2, 8)] == [256, 80, 64, 32]


def test_one_finish_on_both_bodies_does_not_meet_its_own_image():
    surface = generated_surface(1e-7, 6e-6, 6e-6, 1)
    for roller, disk in cut_finish((surface, surface), CELL).fine.windows:
        assert abs(np.corrcoef(roller.ravel(), disk.ravel())[0, 1]) < 0.2


def test_a_copy_of_a_finish_shares_its_windows_and_any_other_finish_has_its_own():
    surface = generated_surface(1e-7, 2e-5, 2e-5, seed=1)
    first = cut_finish((surface, None), 4e-6)
    assert cut_finish((pickle.loads(pickle.dumps(surface)), None), 4e-6) is first
    for other in (replace(surface, heights=2 * surface.heights), replace(surface, rotation=0.5)):
        assert not np.allclose(
            cut_finish((other, None), 4e-6).fine.windows[0][0], first.fine.windows[0][0], atol=1e-9
        )
