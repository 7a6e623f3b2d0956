"""The fatigue strength of carburised steel around its inclusions, at 1e7 cycles.

Equation numbers are those of Narita and others, "Simulation of Rolling Contact Fatigue Strength for Traction
Drive Elements". An inclusion's size is the square root of its projected area.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array
from toro.calculators.formulas.inclusion_sizes import CompositeWeibull
from toro.calculators.formulas.rolling_shear import ShearProfile

CASE_HARDNESS = 550  # HV, which defines the case depth
BATCH = 250  # rollers that share a stream of random numbers

Hardness = Callable[[Array], Array]  # HV against depth


def carburised_hardness(
    surface: float, peak: float, core: float, peak_depth: float, case_depth: float
) -> Hardness:
    """Return two half bell curves that meet at the peak, Eqs. 2 and 3."""
    above = math.log((surface - core) / (peak - core)) / peak_depth**2
    below = math.log((CASE_HARDNESS - core) / (peak - core)) / (case_depth - peak_depth) ** 2
    return lambda z: (
        core + (peak - core) * np.exp(np.where(z <= peak_depth, above, below) * (z - peak_depth) ** 2)
    )


def local_strength(hardness: Array, size: Array | float, factor: float) -> Array:
    """Return the shear [Pa] that steel of ``hardness`` [HV] bears around an inclusion, Eq. 1."""
    return 1.56e6 * factor * (hardness + 120) / (1e6 * size) ** (1 / 6)


def ring_section(track_radius: float, curvature: float, top: float, bottom: float) -> float:
    """Return the area between two depths all round a track, whose ``curvature`` is 1/R along it."""
    return 2 * math.pi * track_radius * (bottom - top) * (1 - curvature * (top + bottom) / 2)


@dataclass(frozen=True)
class Steel:
    """What each virtual roller is filled with."""

    hardness: Hardness
    strength_factor: float
    sizes: CompositeWeibull
    largest: float  # inclusions above this size are discarded
    count: int  # before that
    depth: float

    def strength(self, depths: Array, sizes: Array | float) -> Array:
        return local_strength(self.hardness(depths), sizes, self.strength_factor)


def weakest_inclusions(steel: Steel, shear: ShearProfile, rollers: int, seed: int) -> Array:
    """Return each roller's failure load, and the strength, size and depth at its origin: (4, rollers).

    A roller that is left with no inclusion has an infinite load. More rollers leave the first ones as they are.
    """
    depths = steel.depth * np.concatenate([np.geomspace(1e-7, 0.01, 500), np.linspace(0.01, 1, 2000)])
    sizes = np.geomspace(1e-10, 1e-2, 200)
    least = np.array([shear.failure_loads(steel.strength(depths, size), depths).min() for size in sizes])

    def least_load(size: Array) -> Array:
        """What an inclusion bears at its worst depth, less a margin for the spacing of the table."""
        return 0.997 * np.exp(np.interp(np.log(size), np.log(sizes), np.log(least), right=-np.inf))

    batches = [
        _fill_batch(steel, shear, least_load, np.random.SeedSequence([seed, batch]))
        for batch in range(math.ceil(rollers / BATCH))
    ]
    return np.hstack(batches)[:, :rollers]


def _fill_batch(
    steel: Steel, shear: ShearProfile, least_load: Callable[[Array], Array], seed: "np.random.SeedSequence"
) -> Array:
    """Draw each roller's inclusions from the largest down, until no smaller one could fail first.

    That gives what drawing them all would. The k-th largest of n uniform numbers is the one before it times
    exp(-E / (n - k + 1)), with E exponential (Rényi's representation).
    """
    counter, generator = map(np.random.default_rng, seed.spawn(2))
    kept_share = steel.sizes.share_below(steel.largest)
    left = counter.binomial(steel.count, kept_share, BATCH)
    log_share = np.full(BATCH, math.log(max(kept_share, 1e-300)))  # of all inclusions, below the last drawn
    weakest = np.full((4, BATCH), np.nan)
    weakest[0] = np.inf
    block = 32
    while (rows := np.flatnonzero(left > 0)).size:
        spacings = generator.standard_exponential((BATCH, block))[rows]
        depths = steel.depth * (1 - generator.random((BATCH, block))[rows])
        remaining = left[rows, None] - np.arange(block)
        log_shares = log_share[rows, None] - np.cumsum(spacings / np.maximum(remaining, 1), axis=1)
        sizes = np.maximum(steel.sizes.size_exceeded_by(-np.expm1(log_shares)), 1e-12)
        strengths = steel.strength(depths, sizes)
        loads = np.where(remaining > 0, shear.failure_loads(strengths, depths), np.inf)
        found = np.array([loads, strengths, sizes, depths])[:, np.arange(len(rows)), loads.argmin(axis=1)]
        weakest[:, rows] = np.where(found[0] < weakest[0, rows], found, weakest[:, rows])
        log_share[rows] = log_shares[:, -1]
        left[rows] = np.where(least_load(sizes[:, -1]) < weakest[0, rows], left[rows] - block, 0)
        block = min(2 * block, 1024)
    return weakest
