"""The life of a drive from the L10 lives of its tracks (Rohn, Loewenthal and Coy, Eq. 20)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from toro.physics.fatigue.life_law import life_at_survival, system_life
from toro.physics.fatigue.lundberg_palmgren import SURVIVAL, WEIBULL_SLOPE
from toro.physics.roots import boundary


@dataclass(frozen=True)
class Track:
    """The surface of one body that one contact runs on."""

    life: float  # L10, in any unit that is the same for all
    slope: float = WEIBULL_SLOPE
    count: int = 1  # of such tracks in the drive


def combined_life(tracks: Sequence[Track], survival: float = SURVIVAL) -> float:
    """Return the life that all the tracks together reach with the probability ``survival``."""
    groups = {
        slope: life_at_survival(life, SURVIVAL, survival, slope) for slope, life in _by_slope(tracks).items()
    }
    shortest = min(groups.values())
    if len(groups) == 1 or shortest == math.inf:
        return shortest
    return boundary(
        lambda time: sum((time / life) ** slope for slope, life in groups.items()) <= 1, 0, shortest
    )


def mean_life(tracks: Sequence[Track]) -> float:
    """Return the mean life: the integral of the probability of survival over time."""
    groups = _by_slope(tracks)
    shortest = min(groups.values())
    if shortest == math.inf:
        return shortest
    step = 0.125  # in ln t, where the trapezoidal rule is exact to rounding
    times = np.exp(np.arange(-32, 8, step))
    risks = sum((times * (shortest / life)) ** slope for slope, life in groups.items())
    return shortest * step * float(np.sum(times * SURVIVAL**risks))


def miner_life(lives: Iterable[float], shares: Iterable[float]) -> float:
    """Return the life under loads that each have a life of their own and a share of the time."""
    damage = math.fsum(share / life for life, share in zip(lives, shares, strict=True))
    return 1 / damage if damage else math.inf


def _by_slope(tracks: Sequence[Track]) -> dict[float, float]:
    """Return the L10 of all the tracks of each Weibull slope together."""
    return {
        slope: system_life(
            (one.life * one.count ** (-1 / slope) for one in tracks if one.slope == slope), slope
        )
        for slope in sorted({track.slope for track in tracks})
    }
