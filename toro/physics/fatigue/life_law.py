"""The life law S = exp(-A L^e I), with Weibull's and Miner's sums.

The law is that of Ioannides and Harris, "A New Fatigue Life Model for Rolling Bearings", as Nikas uses it
(Eqs. 34-41). L is in millions of stress cycles and I in MPa^c m³. An unlimited life is ``math.inf``.
"""

import math
from collections.abc import Iterable

import numpy as np

from toro.arrays import Array

MEGAPASCAL = 1e6  # the unit of stress inside the integral


def log_or_minus_infinity(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def exp_or_infinity(power: float) -> float:
    return math.exp(power) if power < 709 else math.inf


def log_risk_at(survival: float, constant: float) -> float:
    """Return the ln(L^e I) at which the share ``survival`` of parts is left."""
    return math.log(-math.log(survival)) - math.log(constant)


def life_at(survival: float, constant: float, integral: float, slope: float) -> float:
    """Return the life that the share ``survival`` of parts reaches."""
    return exp_or_infinity((log_risk_at(survival, constant) - log_or_minus_infinity(integral)) / slope)


def survival_at(life: float, constant: float, integral: float, slope: float) -> float:
    """Return the share of parts that reaches ``life``."""
    log_risk = math.log(constant) + slope * math.log(life) + log_or_minus_infinity(integral)
    return math.exp(-exp_or_infinity(log_risk))


def constant_for(life: float, survival: float, integral: float, slope: float) -> float:
    """Return the A that gives ``life`` at ``survival``. The integral is positive."""
    return exp_or_infinity(math.log(-math.log(survival)) - slope * math.log(life) - math.log(integral))


def relative_life(integral: float, reference_integral: float, slope: float) -> float:
    """Return a life over the reference's at the same A and survival; NaN if both are unlimited."""
    if integral == reference_integral == 0:
        return math.nan
    return exp_or_infinity(
        (log_or_minus_infinity(reference_integral) - log_or_minus_infinity(integral)) / slope
    )


def life_hours(life: float, cycle_rate: float) -> float:
    """Return the hours that ``life`` million cycles take at a positive ``cycle_rate`` [1/s]."""
    return 1e6 * life / (3600 * cycle_rate)


def life_at_survival(life: float, survival: float, wanted_survival: float, slope: float) -> float:
    """Move a life along its Weibull line, from one probability of survival to another."""
    return life * (math.log(wanted_survival) / math.log(survival)) ** (1 / slope)


def system_life(lives: Iterable[float], slope: float) -> float:
    """Return (Σ L^-e)^(-1/e): the life of parts that must all survive, at the survival of each one's life."""
    lives = list(lives)
    shortest = min(lives, default=math.inf)
    if shortest in (0, math.inf):
        return shortest
    return shortest * math.fsum((shortest / life) ** slope for life in lives) ** (-1 / slope)


class MinerSum:
    """Miner's rule as a running sum: I = (Σ w I^(1/e))^e, with w each load's share of the cycles.

    It takes and gives ln I, one value or an array of them, so that no exponent can overflow it.
    """

    def __init__(self, slope: float) -> None:
        self.cycles = 0.0
        self._slope = slope
        self._log_damage: Array = np.array(-math.inf)

    def add(self, log_integral: float | Array, cycles: float) -> float | Array:
        """Count ``cycles`` at one load, and return their share of the damage so far."""
        if not cycles > 0:
            return 0.0
        self.cycles += cycles
        log_damage = math.log(cycles) + log_integral / self._slope
        self._log_damage = np.logaddexp(self._log_damage, log_damage)
        return np.exp(log_damage - np.where(self._log_damage > -math.inf, self._log_damage, 0))

    @property
    def log_integral(self) -> Array:
        """ln I of the one load that would do the same damage in the same cycles."""
        return self._slope * (self._log_damage - math.log(self.cycles or 1))
