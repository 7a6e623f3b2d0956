import numpy as np
import pytest

from toro.physics.fatigue.residual_stress import corner_depths, residual_at

COMPONENTS = np.arange(1, 7)


@pytest.mark.parametrize(("depth", "value"), [(0, 10), (1, 10), (1.5, 5), (4, -20), (4.001, 0)])
def test_profile_is_held_above_linear_within_and_zero_below(depth, value):
    found = residual_at(np.array([1.0, 4.0]), np.outer([10, -20], COMPONENTS), depth)
    np.testing.assert_allclose(found, value * COMPONENTS)


def test_corners_of_a_finely_listed_profile():
    depths = np.arange(101.0)
    stresses = np.outer(np.interp(depths, [0, 7, 9, 11, 100], [0, 0, 50, 0, 0]), COMPONENTS)
    assert corner_depths(depths, stresses, 1, 12) == [0, 7, 9, 11, 100]
    assert corner_depths(depths, stresses, 1, 3) == [0, 9, 100]
    assert corner_depths(depths[:1], stresses[:1], 1, 12) == [0]
