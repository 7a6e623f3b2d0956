"""Against the worked examples of Rohn, Loewenthal and Coy, as their equations give them."""

import pytest

from toro.physics.fatigue import lundberg_palmgren as lp
from toro.physics.fatigue.life_law import life_hours, system_life
from toro.physics.hertz import hertz_contact


def planet_contact(radius=0.0125, modulus=lp.STEEL_MODULUS):
    return hertz_contact(1000, 1 / (1 / radius + 1 / 0.025), 1 / (1 / 0.5 + 1 / 0.1), modulus)


def drive_hours(radius, rpm, factor=None):
    contact = planet_contact(radius)
    central = life_hours(lp.point_contact_life(contact, radius, factor), 3 * rpm / 60)
    planet = life_hours(lp.point_contact_life(contact, 0.025, factor), rpm / 60 * abs(radius) / 0.025)
    return central, planet, system_life([central, planet, planet, planet], lp.WEIBULL_SLOPE)


def test_sun_and_planet():
    contact = planet_contact()
    assert (lp.curvature_sum(contact), lp.curvature_difference(contact)) == pytest.approx(
        (132, 0.81818), 1e-4
    )
    assert lp.orthogonal_shear(contact) == pytest.approx((431.4e6, 0.11910e-3), rel=5e-3)
    assert lp.geometry_factor(contact) == pytest.approx(1.5178e6, rel=5e-3)
    assert lp.point_contact_life(contact, 0.0125) == pytest.approx(19131, rel=0.01)
    assert lp.approximate_geometry_factor(lp.curvature_difference(contact)) == pytest.approx(1.7013e6, 0.01)


def test_drives():
    assert drive_hours(0.0125, 10000) == pytest.approx((10628, 34174, 6202), rel=0.01)
    assert drive_hours(0.0125, 10000, 1.65e6) == pytest.approx((11458, 36842, 6686), rel=0.01)
    assert drive_hours(-0.0625, 2000)[2] == pytest.approx(1.468e7, rel=0.01)


@pytest.mark.parametrize(
    ("difference", "factor"), [(0, 2.065e6), (0.5, 7.688e5), (0.9, 3.055e6), (-0.5, 1.593e6)]
)
def test_geometry_factor_with_the_long_axis_either_way(difference, factor):
    contact = hertz_contact(700, 0.01 / (1 + difference), 0.01 / (1 - difference), lp.STEEL_MODULUS)
    assert lp.geometry_factor(contact) == pytest.approx(factor, rel=5e-3)


@pytest.mark.parametrize("modulus", [lp.STEEL_MODULUS, 0.6 * lp.STEEL_MODULUS])
def test_life_follows_from_the_stressed_volume_for_any_modulus(modulus):
    contact = planet_contact(modulus=modulus)
    shear, depth = lp.orthogonal_shear(contact)
    volume = 6.283185 * 0.0125 * contact.semi_axis_y * depth
    life = (1.430e95 * depth ** (7 / 3) / (shear ** (31 / 3) * volume)) ** 0.9
    assert lp.point_contact_life(contact, 0.0125) == pytest.approx(life, rel=5e-3)


def test_line_contact():
    life = lp.line_contact_life(1000, 1 / 120, 0.0125, 0.01, lp.STEEL_MODULUS)
    assert life == pytest.approx(1.417e5, rel=5e-3)
