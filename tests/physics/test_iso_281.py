import math

import pytest

from toro.physics.fatigue.iso_281 import life_factor, life_ratio


def test_the_ratio_has_the_value_worked_out_step_by_step():
    """At 2.5 GPa, x^(1/3) is 0.6. B is 0.5684 at κ = 1 and 0.7576 at 4, for brackets of 0.6246 and 0.5235."""
    assert life_factor(1, 2.5e9) == pytest.approx(7.96, rel=0.002)
    assert life_ratio(1, 2.5e9) == pytest.approx(7.96 / 41.1, rel=0.003)
    assert life_ratio(2, 2.5e9) == life_factor(2**1.3, 2.5e9) / life_factor(4, 2.5e9)


def test_the_branches_meet_and_the_ends_are_the_standards():
    for edge in (0.4, 1.0):
        assert life_factor(edge * (1 - 1e-9), 2.5e9) == pytest.approx(life_factor(edge, 2.5e9), rel=1e-3)
    assert life_factor(0.1, 2.5e9) == pytest.approx(0.1, rel=0.01)
    assert math.isnan(life_ratio(0.15, 2.5e9)) and math.isnan(life_ratio(math.nan, 2.5e9))
    assert life_ratio(10, 2.5e9) == 1 and life_factor(4, 1e9) == 50
