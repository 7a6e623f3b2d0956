import math

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq, fsolve

from toro.physics.fluid.fluid import Fluid, LimitingStress
from toro.physics.fluid.rheology import SHEAR_LAWS, Rheology, fluidities
from toro.physics.fluid.viscosity import Roelands

OIL = Fluid(Roelands(0.0096, 20.6e-9), limit=LimitingStress(-1e6, 0.093))
PARAMETERS = {"eyring": (6e6,), "carreau": (6e6, 0.42)}


def test_roelands_starts_with_the_slope_of_barus():
    assert OIL.viscosity.log_ratio(np.array(1e3)) == pytest.approx(20.6e-6, rel=1e-5)


def test_density_and_limit_shear():
    assert OIL.density.ratio(np.array(1e9)) == pytest.approx(1 + 0.6 / 2.7)
    assert OIL.limit_shear(np.array([0, 1e9])) == pytest.approx([1e6, 92e6])


@pytest.mark.parametrize(
    ("name", "at_one"),
    [
        ("elsharkawy-hamrock", 0.5**0.5),
        ("bair-winer", 1 - 1 / math.e),
        ("gecim-winer", math.tanh(1)),
        ("newtonian", 1),
    ],
)
def test_a_rheology_runs_from_newtonian_to_the_limit(name, at_one):
    fluid = Fluid(OIL.viscosity, rheology=Rheology.choices[name](), limit=LimitingStress(2e6))
    assert fluid.stress(2e6 * np.array([1e-9, 1, 1e200]), np.zeros(3)) / 2e6 == pytest.approx(
        [1e-9, at_one, 1], rel=1e-6
    )


@pytest.mark.parametrize("name", Rheology.choices)
@pytest.mark.parametrize("s", [0.1, 0.7])
@pytest.mark.parametrize("axis", [0, 1], ids=["along", "across"])
def test_fluidities_equal_quadrature_across_the_film(name, s, axis):
    """In units of h, η and τL, slide at s along x under a small pressure gradient, and integrate the flow."""

    def law(s):
        return Rheology.choices[name](*PARAMETERS.get(name, ())).law(np.asarray(s))

    gradient = 1e-3 * np.eye(2)[axis]

    def rate(middle, z):
        stress = middle + z * gradient
        size = np.hypot(*stress)
        return stress / size * brentq(lambda s: law(s) - size, 0, 50, xtol=1e-15)

    def integral(middle, component, power):
        return quad(lambda z: z**power * rate(middle, z)[component], -0.5, 0.5, epsabs=1e-13)[0]

    middle = fsolve(lambda middle: [integral(middle, 0, 0) - s, integral(middle, 1, 0)], [float(law(s)), 0])
    flow = -integral(middle, axis, 1)  # beyond that of the mean surface velocity, by parts
    across, along = fluidities(law, np.array(s))
    assert -12 * flow / 1e-3 == pytest.approx((along, across)[axis], rel=1e-4)


def test_shear_laws_at_the_limit():
    def shear(name, flow):
        s = np.array([-30.0]), np.array([40.0])
        return np.ravel(SHEAR_LAWS[name](lambda s: np.minimum(s / 50, 1) * 1.2 - 0.2 * (s == 50), s, flow))

    assert shear("resultant", (1, 0)) == pytest.approx([-0.6, 0.8])
    assert shear("componentwise", (np.ones(1), np.zeros(1))) == pytest.approx([-0.72, (1 - 0.72**2) ** 0.5])
    assert shear("componentwise", (np.zeros(1), np.ones(1))) == pytest.approx([-0.28, 0.96])
    assert shear("componentwise", (np.ones(1), -np.ones(1))) == pytest.approx([-(0.5**0.5), 0.5**0.5])
