import math

import numpy as np
import pytest

from toro.calculators.formulas.rolling_shear import ShearProfile, hertz_profile, hertz_shear, solved_shear
from toro.physics.hertz import hertz_contact


@pytest.mark.parametrize("ellipticity", [0.48, 1, 6])
def test_the_closed_form_is_the_sum_over_point_loads(ellipticity):
    nodes, weights = np.polynomial.legendre.leggauss(160)
    latitude, angle = np.pi / 4 * (nodes[:, None] + 1), np.linspace(0, 2 * np.pi, 640, endpoint=False)
    radius = np.sin(latitude)
    loads = ellipticity * np.cos(latitude) ** 2 * radius * np.pi / 4 * weights[:, None] * 2 * np.pi / 640
    for x, z in [(0.8, 0.3), (-0.8, 0.3), (0, 0.5), (2, 1.5)]:
        along = x - radius * np.cos(angle)
        distance = np.sqrt(along**2 + (ellipticity * radius * np.sin(angle)) ** 2 + z**2)
        total = np.sum(1.5 / np.pi * loads * along * z * (z + 0.2 * along) / distance**5)
        assert hertz_shear(np.array(x), np.array(z), ellipticity, 0.2) == pytest.approx(total, rel=1e-5)


@pytest.mark.parametrize(("radius_y", "traction"), [(0.005, 0.12), (0.3, 0), (0.015, 0.6)])
def test_the_profile_is_the_largest_along_the_track(radius_y, traction):
    contact = hertz_contact(1800, 0.015, radius_y, 114e9)
    profile, x = (
        hertz_profile(contact, traction),
        np.concatenate([np.linspace(-4, 4, 2001), np.linspace(-1.02, -0.98, 801)]),
    )
    for row in range(40, 280, 30):
        shear = hertz_shear(
            x, profile.depths[row] / contact.semi_axis_x + 0 * x, contact.ellipticity, traction
        )
        found = np.array([profile.forward[row], profile.backward[row]]) / contact.peak_pressure
        assert found == pytest.approx([shear.max(), max(-shear.min(), 0)], abs=1e-4)


def test_a_hertz_load_on_a_grid_gives_the_same_profile(dry_loads):
    contact = hertz_contact(1800, 0.015, 0.03, 114e9)
    load, exact = dry_loads(contact, friction=0.1)[1], hertz_profile(contact, 0.1)
    rows, axes = slice(90, 300, 20), (contact.semi_axis_x, contact.semi_axis_y)
    shears = solved_shear(
        load.grid, [load.pressure, load.traction_x, load.traction_y], axes, exact.depths[rows]
    )
    assert shears.max(axis=0) == pytest.approx(exact.shear[rows], rel=0.01)


def test_a_failure_load_is_the_lowest_at_which_the_strength_is_reached():
    depths = np.geomspace(1e-7, 3e-3, 3000)
    shear = 8e8 * np.exp(-(np.log(depths / 2e-4) ** 2)) + 9e8 * np.exp(-4 * np.log(depths / 1e-5) ** 2) + 1e6
    profile, growth = ShearProfile(1000, depths, shear, 0 * shear), np.geomspace(0.1, 30, 200_000)
    for strength, depth in [(7e8, 1e-5), (9e8, 6e-5), (2e8, 3e-5), (5e8, 1e-3)]:
        first = growth[np.argmax(growth * np.interp(depth / growth, depths, shear) >= strength)]
        load = profile.failure_loads(np.array(strength), np.array(depth))
        assert math.isclose(load, 1000 * first**3, rel_tol=1e-3)
