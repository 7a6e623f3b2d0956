"""A half-space's surface temperature against closed forms, and against a plain sum of point sources."""

import math

import numpy as np
import pytest

from toro.case import Body
from toro.physics.grid import Grid
from toro.solver.heat.conduction import Conduction
from toro.solver.linear.convolution import Transforms
from toro.solver.linear.layout import VectorLayout

STEEL = Body(207e9, 0.3)
SIZE, FLUX = 1e-3, 1e7
GRID = Grid(-1.25 * SIZE, 1.25 * SIZE, -1.25 * SIZE, 1.25 * SIZE, 161, 81)
RADII = np.hypot.outer(GRID.x, GRID.y) / SIZE


def rise(flux, velocity):
    return Conduction(STEEL, velocity, GRID, Transforms(VectorLayout(GRID.shape, 1))).rise(flux)


@pytest.mark.parametrize("speed", [10, -10])
def test_a_fast_band_gives_blok_s_flash_temperature(speed):
    band = FLUX * np.sqrt(np.maximum(1 - (GRID.x[:, None] / SIZE) ** 2, 0)) * np.ones(GRID.shape)
    along = rise(band, (speed, 0))[:, 40]
    effusivity = math.sqrt(STEEL.conductivity * STEEL.heat_capacity)
    assert along.max() == pytest.approx(1.2346 * FLUX * math.sqrt(SIZE / 10) / effusivity, rel=3e-3)
    assert GRID.x[along.argmax()] / SIZE == pytest.approx(math.copysign(0.65, speed), abs=0.03)


def test_a_still_body_under_a_hertzian_flux():
    found = rise(FLUX * np.sqrt(np.maximum(1 - RADII**2, 0)), (0, 0))
    expected = math.pi * FLUX * SIZE / (8 * STEEL.conductivity) * (2 - RADII**2)
    assert found[RADII < 0.9] == pytest.approx(expected[RADII < 0.9], rel=3e-3)


@pytest.mark.parametrize("velocity", [(0.002, 0), (0.03, -0.02), (-0.1, 0.05)])
def test_at_any_speed_a_cell_warms_distant_nodes_as_a_moving_point_source(velocity):
    flux = np.zeros(GRID.shape)
    flux[80, 40] = FLUX
    away = RADII > 0.5
    distance, ahead = SIZE * RADII[away], np.add.outer(velocity[0] * GRID.x, velocity[1] * GRID.y)[away]
    decay = (math.hypot(*velocity) * distance - ahead) * STEEL.heat_capacity / (2 * STEEL.conductivity)
    expected = FLUX * GRID.cell_area / (2 * math.pi * STEEL.conductivity * distance) * np.exp(-decay)
    assert rise(flux, velocity)[away] == pytest.approx(expected, abs=0.01 * expected.max())


@pytest.mark.parametrize(("speed", "within"), [(10, 2e-3), (0.03, 0.02), (1e-4, 0.02)])
def test_a_kernel_that_is_scaled_to_a_near_speed_gives_about_the_same_rise(speed, within):
    flux = FLUX * np.sqrt(np.maximum(1 - RADII**2, 0))
    body = Conduction(STEEL, (speed, 0), GRID, Transforms(VectorLayout(GRID.shape, 1)))
    scaled, exact = body.sped_up(1.1).rise(flux), rise(flux, (1.1 * speed, 0))
    assert np.vdot(flux, scaled) == pytest.approx(np.vdot(flux, exact), rel=within)
