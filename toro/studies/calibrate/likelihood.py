"""Maximum likelihood for tested lives, and the region of laws that a likelihood-ratio test does not reject.

A specimen with the integral I that ran L million cycles adds -A I L^e to the log-likelihood, and if it failed,
ln(A I e L^(e - 1)) too. See Meeker and Escobar, "Statistical Methods for Reliability Data", chapters 8 and 17.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq, minimize_scalar

from toro.arrays import Array, Mask
from toro.physics.fatigue.exposure import miner_integral

DROP = 1.3527717  # below the highest log-likelihood, for 90 % two-sided: half of χ²'s 0.9 quantile
SLOPES = (0.1, 20.0)
IMPOSSIBLE = -1e9  # the log-likelihood of a failure without damage
_SCANNED = 9  # values of a steel's constant, among which the search for its best starts
_EDGE_NODES = (65, 25, 13, 9)  # along each axis of the region, by the number of free constants of the steel
_ROUNDING = 1e-3  # of the log-likelihood
_PRECISION = 1e-5  # of a range

Point = tuple[float, ...]  # the steel's free constants, and then ln e
Range = tuple[float, float]


@dataclass(frozen=True, eq=False)
class Lives:
    mcycles: Array
    failed: Mask
    group: NDArray[np.intp]  # specimens of one group met the same stresses


class Likelihood:
    """``log_integrals`` gives ln I (groups, instants) of a steel, for instants with these ``shares`` of the cycles."""

    def __init__(self, lives: Lives, log_integrals: Callable[[Point], Array], shares: Array) -> None:
        self._lives, self._shares = lives, shares
        self._log_integrals = lru_cache(1)(log_integrals)
        self._is_steady = bool((shares[:, 0] == 1).all())
        self._log_lives = np.log(lives.mcycles)
        self.failures = int(lives.failed.sum())

    def __call__(self, point: Point) -> tuple[float, float]:
        """Return the log-likelihood at the likeliest A, and that ln A."""
        slope, failed, count = math.exp(point[-1]), self._lives.failed, self.failures
        logs = self._log_integrals(point[:-1])
        logs = logs[:, 0] if self._is_steady else miner_integral(logs, self._shares, slope)
        risks = logs[self._lives.group] + slope * self._log_lives
        densities = float((risks - self._log_lives)[failed].sum())
        if densities == -math.inf:
            return IMPOSSIBLE, math.nan
        log_constant = math.log(count) - float(np.logaddexp.reduce(risks))
        return densities + count * (log_constant + point[-1] - 1), log_constant


class Region:
    """A likelihood's peak, and the edge of its 90 % region, within a range for each of the steel's free constants.

    Each coordinate is searched with those after it at their best, so thin and curved regions are followed too.
    """

    def __init__(self, likelihood: Likelihood, ranges: Sequence[Range], slopes: Range = SLOPES) -> None:
        self._likelihood = likelihood
        self.ranges = [*ranges, (math.log(slopes[0]), math.log(slopes[1]))]
        self.peak_after = cache(self._peak_after)
        self.highest, self.peak = self.peak_after(())

    def admits(self, fixed: Point) -> bool:
        """Tell whether any point of the region starts with ``fixed``."""
        return self.peak_after(fixed)[0] > self.highest - DROP - _ROUNDING

    def law_at(self, point: Point) -> Point:
        """Return the steel's constants, e and the likeliest ln A."""
        return *point[:-1], math.exp(point[-1]), self._likelihood(point)[1]

    def edge(self, fixed: Point = ()) -> Iterator[Point]:
        """Yield laws on the edge, as ``law_at`` gives them. Those of one steel follow each other."""
        level = self.highest - DROP
        if len(fixed) == len(self.ranges):
            *law, log_constant = self.law_at(fixed)
            excess = (self.peak_after(fixed)[0] - level) / self._likelihood.failures
            yield from ((*law, log_constant + shift) for shift in _constant_shifts(excess))
        elif self.admits(fixed):
            low, high = self._span(fixed, level)
            angles = np.linspace(0, math.pi, _EDGE_NODES[len(self.ranges) - 1])
            for value in np.unique(low + (high - low) * np.sin(angles / 2) ** 2).tolist():
                yield from self.edge((*fixed, value))

    def _scan(self, axis: int) -> list[float]:
        """The likelihood has one peak along the slope, and may have more along the others."""
        return np.linspace(*self.ranges[axis], 2 if axis == len(self.ranges) - 1 else _SCANNED).tolist()

    def _peak_after(self, fixed: Point) -> tuple[float, Point]:
        """Return the highest log-likelihood among the points that start with ``fixed``, and where it lies."""
        if len(fixed) == len(self.ranges):
            return self._likelihood(fixed)[0], fixed

        def depth(value: float) -> float:
            return -self.peak_after((*fixed, value))[0]

        values = self._scan(len(fixed))
        best = int(np.argmin([depth(value) for value in values]))
        around = values[max(best - 1, 0)], values[min(best + 1, len(values) - 1)]
        precision = {"xatol": _PRECISION * (values[-1] - values[0])}
        found = float(minimize_scalar(depth, bounds=around, method="bounded", options=precision).x)
        return self.peak_after((*fixed, min(values[best], found, key=depth)))

    def _span(self, fixed: Point, level: float) -> Range:
        """Return the least and the greatest next coordinate at which the likelihood still reaches ``level``."""

        def margin(value: float) -> float:
            return self.peak_after((*fixed, value))[0] - level

        best = self.peak_after(fixed)[1][len(fixed)]
        values = sorted({best, *self._scan(len(fixed))})
        inside = [at for at, value in enumerate(values) if margin(value) > 0]
        if not inside:
            return best, best
        first, last, precision = inside[0], inside[-1], _PRECISION * (values[-1] - values[0]) or 1
        low, high = values[first], values[last]
        if first > 0:
            low = brentq(margin, values[first - 1], low, xtol=precision / 100)
        if last < len(values) - 1:
            high = brentq(margin, high, values[last + 1], xtol=precision / 100)
        return low, high


def _constant_shifts(excess: float) -> list[float]:
    """Return the changes u of ln A that lower the log-likelihood by ``excess`` a failure: exp(u) - 1 - u."""
    if excess < 1e-9:
        return [0.0]
    reach = math.sqrt(2 * excess) + excess
    return [brentq(lambda shift: math.expm1(shift) - shift - excess, 0, end) for end in (-reach, reach)]


def unconstrained_peak(lives: Lives) -> float:
    """Return the highest log-likelihood if each group has a Weibull scale of its own, and all share the slope."""
    alone = [
        Likelihood(
            Lives(lives.mcycles[rows], lives.failed[rows], 0 * lives.group[rows]),
            lambda _: np.zeros((1, 1)),
            np.ones((1, 1)),
        )
        for rows in (lives.group == group for group in np.unique(lives.group[lives.failed]))
    ]
    found = minimize_scalar(
        lambda log_slope: -sum(one((log_slope,))[0] for one in alone), bounds=np.log(SLOPES), method="bounded"
    )
    return -float(found.fun)
