"""The residual-stress study's answer: lives for every combination, and each body's best."""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Mask
from toro.case import Body
from toro.physics.fatigue.criteria import Criterion
from toro.physics.fatigue.life_law import exp_or_infinity
from toro.physics.fatigue.residual_stress import corner_depths, residual_at

ROUNDING = 1.0  # Pa, which is no excess
STRAIGHT_STRESS, MOST_CORNERS = 1e6, 24  # to which a profile is reduced before it is held against the limit
TIE = 1e-6  # in ln I


@dataclass(frozen=True)
class BestResidual:
    stress: tuple[float, float, float]  # σx, σy, σz
    gain: float  # its life over the life without it; inf if that makes it unlimited
    over_limit: bool  # the residual stress alone exceeds the fatigue limit, so the gain depends on the volume


@dataclass(frozen=True, eq=False)
class StudyResult:
    """Pairs run (roller, disk). A body without an integral has NaN for lives and no best."""

    stresses: Array  # (n, 3): σx, σy, σz in Pa, with σz running fastest
    lives: Array  # (n, 2), in millions of cycles unless ``relative``; inf where there is no damage
    relative: bool  # the case gives no life, so ``lives`` are multiples of the life without the stresses
    over_limit: Mask  # (n, 2), as in BestResidual
    best: tuple[BestResidual | None, BestResidual | None]
    best_in_plane: tuple[BestResidual | None, BestResidual | None]  # with σz = 0, as a free surface demands

    @property
    def rows(self) -> Array:
        """The rows of residual.dat: σx, σy and σz in MPa, then the roller's and the disk's life."""
        return np.column_stack((self.stresses / 1e6, self.lives))


def residual_states(body: Body, depth: float) -> Array:
    """Return the body's own residual stress at its profile's turning points down to ``depth``: (n, 6)."""
    profile = body.residual_stress
    if profile is None:
        return np.zeros((1, 6))
    corners = corner_depths(profile.depths, profile.stresses, STRAIGHT_STRESS, MOST_CORNERS)
    depths = [0.0, *(corner for corner in corners if corner < depth), depth]
    return np.array([residual_at(profile.depths, profile.stresses, z) for z in depths])


def exceeds_limit(body: Body, criterion: Criterion, depth: float, added: Array) -> Mask:
    """Tell for each row σx, σy, σz of ``added`` if residual stress alone does damage above ``depth``."""
    limit = body.fatigue_limit[0] if body.fatigue_limit else math.inf
    uniform = np.pad(added, ((0, 0), (0, 3)))
    over = np.zeros(len(added), np.bool_)
    for state in residual_states(body, depth):
        over |= criterion.excess((uniform + state)[None], limit)[0] > ROUNDING
    return over


def best_residual(
    stresses: Array, log_integrals: Array, over_limit: Mask, log_plain: float, slope: float
) -> BestResidual | None:
    """Return the combination with the longest life, and of several the one with the smallest magnitudes."""
    if not len(stresses):
        return None
    tied = np.flatnonzero(log_integrals <= log_integrals.min() + TIE)
    row = tied[np.square(stresses[tied]).sum(axis=1).argmin()]
    same = log_integrals[row] == log_plain
    gain = 1.0 if same else exp_or_infinity((log_plain - log_integrals[row]) / slope)
    x, y, z = stresses[row].tolist()
    return BestResidual((x, y, z), gain, bool(over_limit[row]))
