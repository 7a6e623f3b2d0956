"""Fatigue criteria: the stress σ that does damage, and the limit σu below which it does none (Nikas, Eqs. 36-39).

Stresses are in Pa and have the shape (x, ..., 6), with the components xx, yy, zz, xy, yz and zx. The first axis runs
along the track, so it holds all that a point of the material meets as the contact passes.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from toro.arrays import Array, Values
from toro.options import Option

HYDROSTATIC_SHARE = 0.1  # of σxx + σyy + σzz, in the maximum-shear criteria
SHEAR_LIMIT, SHEAR_LIMIT_SLOPE, SHEAR_LIMIT_INTERCEPT = (
    266e6,
    0.88667,
    798e6,
)  # σu = 798 MPa - 0.887 σ, at most 266
_LEAST_STRESS = 1e-30  # Pa; its cube is still a number


def mises_stress(stresses: Array) -> Array:
    """Return the Mises stress of ``stresses`` (..., 6): xx, yy, zz, xy, yz, zx."""
    xx, yy, zz, xy, yz, zx = np.moveaxis(stresses, -1, 0)
    return np.sqrt(((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * (xy**2 + yz**2 + zx**2))


@dataclass(frozen=True)
class Criterion(Option):
    needs_limit: ClassVar[bool] = True  # whether it takes σu from the body's fatigue limit
    over_mises: ClassVar[float] = 1.0  # about how large σ is beside the Mises stress
    # Its twin in ext/stress.pyx, if it has one. Such a criterion looks at each point by itself, and a hydrostatic
    # stress moves its σ by ``hydrostatic_slope`` times as much.
    kernel: ClassVar[str | None] = None
    hydrostatic_slope: ClassVar[float] = 0.0

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.kernel = vars(cls).get("kernel")  # a twin is not inherited

    @property
    def title(self) -> str:
        return f'"{self.name}"'

    def stress(self, stresses: Array) -> Array:
        """Return σ, with the shape (x, ...)."""
        raise NotImplementedError

    def limit(self, stress: Array, fatigue_limit: Values) -> Values:
        """Return σu."""
        return fatigue_limit

    def excess(self, stresses: Array, fatigue_limit: Values) -> Array:
        stress = self.stress(stresses)
        return stress - self.limit(stress, fatigue_limit)


class Mises(Criterion):
    name = kernel = "mises"
    title = "Mises"

    def stress(self, stresses: Array) -> Array:
        return mises_stress(stresses)


class MaxShear(Criterion):
    """τmax plus a hydrostatic term, by which compression relieves. Its own limit falls at high stress."""

    name = kernel = "max-shear"
    title = "maximum-shear"
    needs_limit, over_mises, hydrostatic_slope = False, 0.5, 3 * HYDROSTATIC_SHARE

    def stress(self, stresses: Array) -> Array:
        trace = stresses[..., :3].sum(axis=-1)
        xx, yy, zz = np.moveaxis(stresses[..., :3], -1, 0) - trace / 3
        xy, yz, zx = np.moveaxis(stresses[..., 3:], -1, 0)
        third_invariant = xx * yy * zz + 2 * xy * yz * zx - xx * yz**2 - yy * zx**2 - zz * xy**2
        mises = mises_stress(stresses)
        lode_angle = (
            np.arcsin(np.clip(27 / 2 * third_invariant / np.maximum(mises, _LEAST_STRESS) ** 3, -1, 1)) / 3
        )
        return mises * np.cos(lode_angle) / math.sqrt(3) + HYDROSTATIC_SHARE * trace

    def limit(self, stress: Array, fatigue_limit: Values) -> Values:
        return np.clip(SHEAR_LIMIT_INTERCEPT - SHEAR_LIMIT_SLOPE * stress, 0, SHEAR_LIMIT)


class ToroShear(MaxShear):
    """TORO's maximum shear: normal stresses count as principal, and the sign is dropped."""

    name = kernel = "max-shear-toro"

    def stress(self, stresses: Array) -> Array:
        normal = stresses[..., :3]
        return np.abs(np.ptp(normal, axis=-1) / 2 + HYDROSTATIC_SHARE * normal.sum(axis=-1))
