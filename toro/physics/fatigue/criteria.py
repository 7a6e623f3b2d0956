"""Fatigue criteria: the stress σ that does damage, and the limit σu below which it does none (Nikas, Eqs. 36-39).

Stresses are in Pa and have the shape (x, ..., 6), with the components xx, yy, zz, xy, yz and zx. The first axis runs
along the track, so it holds all that a point of the material meets as the contact passes.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np

from toro.arrays import Array, Singles, Values
from toro.keys import Key, Number
from toro.options import Option, parameter

HYDROSTATIC_SHARE = 0.1  # of σxx + σyy + σzz, in the maximum-shear criteria
# σu = 798 MPa - 0.887 σ, and at most 266 MPa.
SHEAR_LIMIT, SHEAR_LIMIT_SLOPE, SHEAR_LIMIT_INTERCEPT = (266e6, 0.88667, 798e6)
_LEAST_STRESS = 1e-30  # Pa; its cube is still a number


def mises_stress(stresses: Array) -> Array:
    """Return the Mises stress of ``stresses`` (..., 6): xx, yy, zz, xy, yz, zx."""
    xx, yy, zz, xy, yz, zx = np.moveaxis(stresses, -1, 0)
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + zx**2))


def tresca_shear(stresses: Array) -> Array:
    """Return the largest shear stress on any plane."""
    xx, yy, zz = np.moveaxis(stresses[..., :3], -1, 0) - stresses[..., :3].mean(axis=-1)
    xy, yz, zx = np.moveaxis(stresses[..., 3:], -1, 0)
    third_invariant = xx * yy * zz + 2 * xy * yz * zx - xx * yz**2 - yy * zx**2 - zz * xy**2
    mises = mises_stress(stresses)
    lode_angle = (
        np.arcsin(np.clip(27 / 2 * third_invariant / np.maximum(mises, _LEAST_STRESS) ** 3, -1, 1)) / 3
    )
    return mises * np.cos(lode_angle) / math.sqrt(3)


def sphere_centres(paths: Singles) -> Singles:
    """Return the centre (6, n) of the smallest sphere around the deviatoric stress of ``paths`` (6, steps, n)."""
    from toro._ext.stress import path_centres

    centres = np.empty_like(paths[:, 0])
    path_centres(paths, centres, np.empty((paths.shape[1], 5)))
    return centres


@dataclass(frozen=True)
class Criterion(Option):
    needs_limit: ClassVar[bool] = True  # whether it takes σu from the body's fatigue limit
    over_mises: ClassVar[float] = 1.0  # about how large σ is beside the Mises stress
    # Whether it measures the deviatoric stress from the centre of its path, and so needs the track's volume.
    shakes_down: ClassVar[bool] = False
    # Its twin in ext/stress.pyx, if it has one. Apart from shaking down, a twin looks at each point by itself.
    kernel: ClassVar[str | None] = None

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.kernel = vars(cls).get("kernel")  # a twin is not inherited

    @property
    def title(self) -> str:
        return f'"{self.name}"'

    @property
    def hydrostatic_slope(self) -> float:
        """By how much a hydrostatic stress moves σ, in a criterion that has a twin."""
        return 0.0

    def stress(self, stresses: Array) -> Array:
        """Return σ, with the shape (x, ...)."""
        raise NotImplementedError

    def limit(self, stress: Array, fatigue_limit: Values) -> Values:
        """Return σu."""
        return fatigue_limit

    def excess(self, stresses: Array, fatigue_limit: Values) -> Array:
        stress = self.stress(stresses)
        return stress - self.limit(stress, fatigue_limit)


@cache
def uniaxial_share(criterion: Criterion) -> float:
    """Return the highest σ under a tension that rises from nothing to 1."""
    path = np.zeros((2, 6))
    path[1, 0] = 1
    return float(criterion.stress(path).max())


class Mises(Criterion):
    name = kernel = "mises"
    title = "Mises"

    def stress(self, stresses: Array) -> Array:
        return mises_stress(stresses)


class MaxShear(Criterion):
    """τmax plus a hydrostatic term, by which compression relieves. Its own limit falls at high stress."""

    name = kernel = "max-shear"
    title = "maximum-shear"
    needs_limit, over_mises = False, 0.5

    @property
    def hydrostatic_slope(self) -> float:
        return 3 * HYDROSTATIC_SHARE

    def stress(self, stresses: Array) -> Array:
        return tresca_shear(stresses) + HYDROSTATIC_SHARE * stresses[..., :3].sum(axis=-1)

    def limit(self, stress: Array, fatigue_limit: Values) -> Values:
        return np.clip(SHEAR_LIMIT_INTERCEPT - SHEAR_LIMIT_SLOPE * stress, 0, SHEAR_LIMIT)


class ToroShear(MaxShear):
    """TORO's maximum shear: normal stresses count as principal, and the sign is dropped."""

    name = kernel = "max-shear-toro"

    def stress(self, stresses: Array) -> Array:
        normal = stresses[..., :3]
        return np.abs(np.ptp(normal, axis=-1) / 2 + HYDROSTATIC_SHARE * normal.sum(axis=-1))


@dataclass(frozen=True)
class DangVan(Criterion):
    """The shear about the state to which the grains shake down, plus a share of the hydrostatic stress.

    Dang Van, Griveau and Message, "On a New Multiaxial Fatigue Limit Criterion: Theory and Application".
    """

    name = kernel = "dang-van"
    title = "Dang Van"
    shakes_down, over_mises = True, 0.5
    coefficient: float = parameter(
        Key(
            "fatigue.hydrostatic_coefficient",
            Number(at_least=0, at_most=1.5),
            'for "dang-van": the weight a of the hydrostatic stress',
            0.232,
        )
    )

    @property
    def hydrostatic_slope(self) -> float:
        return self.coefficient

    def stress(self, stresses: Array) -> Array:
        paths = np.moveaxis(stresses, -1, 0).reshape(6, len(stresses), -1)
        centres = sphere_centres(np.ascontiguousarray(paths, np.float32)).T.reshape(stresses.shape[1:])
        return tresca_shear(stresses - centres) + self.coefficient * stresses[..., :3].mean(axis=-1)

    def limit(self, stress: Array, fatigue_limit: Values) -> Values:
        return fatigue_limit / math.sqrt(3)
