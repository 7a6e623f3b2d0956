"""What a body has been through, kept in a form that gives its life integral for any steel."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from toro.arrays import Array, Values
from toro.physics.fatigue.criteria import Criterion, uniaxial_share
from toro.physics.fatigue.life_law import MEGAPASCAL

BINS = 256  # of a spectrum; they crowd towards its peak


@dataclass(frozen=True, eq=False)
class Steel:
    """Those constants of the life integral that tests can fix: one value of each, or one for each of many steels."""

    limit: Values  # Pa
    exponent: Values
    strength: Values  # of the asperities, in Pa


@dataclass(frozen=True, eq=False)
class Spectrum:
    """How much of the volume meets each stress σ. What a finish takes the place of has a negative volume."""

    stresses: Array  # Pa
    volumes: Array
    is_capped: bool = False  # by the asperities' strength

    @classmethod
    def binned(cls, stresses: Array, volumes: Values, *, is_capped: bool = False) -> "Spectrum":
        """Merge like stresses into their mean. Those that are not positive do no damage in any steel."""
        stresses, volumes = (one.ravel() for one in np.broadcast_arrays(stresses, volumes))
        kept = stresses > 0
        stresses, volumes = stresses[kept], volumes[kept]
        bins = (BINS * np.sqrt(1 - stresses / stresses.max(initial=1))).astype(np.intp)
        bins = 2 * bins + (volumes < 0)
        totals, moments = np.bincount(bins, volumes), np.bincount(bins, volumes * stresses)
        filled = totals != 0
        return cls(moments[filled] / totals[filled], totals[filled].astype(np.float64), is_capped)

    @classmethod
    def joined(cls, parts: Iterable["Spectrum"], *, is_capped: bool = False) -> "Spectrum":
        pairs = np.hstack([np.empty((2, 0)), *([part.stresses, part.volumes] for part in parts)])
        return cls.binned(pairs[0], pairs[1], is_capped=is_capped)

    def scaled(self, factor: float) -> "Spectrum":
        return replace(self, volumes=factor * self.volumes)

    def integral(self, criterion: Criterion, steel: Steel) -> Array:
        """Return I = Σ V (σ - σu)^c for each steel."""
        limit, exponent, strength = (np.asarray(one)[..., None] for one in vars(steel).values())
        stresses = self.stresses
        if self.is_capped:
            stresses = np.minimum(stresses, uniaxial_share(criterion) * strength)
        excess = np.maximum(stresses - criterion.limit(stresses, limit), 0) / MEGAPASCAL
        return np.maximum(excess**exponent @ self.volumes, 0)


@dataclass(frozen=True, eq=False)
class Exposure:
    """One body's instants under load. Their integrals are those of its own ``steel``."""

    criterion: Criterion
    steel: Steel
    cycle_rate: float  # a second, in the mean over time
    shares: Array  # (instants,): of the stress cycles
    log_integrals: Array  # (instants,)
    spectra: tuple[tuple[Spectrum, ...], ...]  # of each instant; they are empty unless they were asked for

    @property
    def peak_stress(self) -> float:
        """The highest σ in the spectra."""
        cap = uniaxial_share(self.criterion) * float(self.steel.strength)
        parts = (part for parts in self.spectra for part in parts)
        return max(min(one.stresses.max(initial=0), cap if one.is_capped else math.inf) for one in parts)

    def log_integrals_for(self, changes: Mapping[str, Values]) -> Array:
        """Return ln I (steels, instants) where the fields of Steel that are named in ``changes`` take those values."""
        if not changes:
            return self.log_integrals[None]
        steel, count = replace(self.steel, **changes), np.broadcast(*changes.values()).size
        integrals = np.zeros((count, len(self.spectra)))
        for instant, parts in enumerate(self.spectra):
            for part in parts:
                integrals[:, instant] += part.integral(self.criterion, steel)
        with np.errstate(divide="ignore"):
            return np.log(integrals)


def miner_integral(log_integrals: Array, shares: Array, slope: Values) -> Array:
    """Return ln (Σ w I^(1/e))^e over the last axis, whose loads have these ``shares`` w of the cycles."""
    with np.errstate(divide="ignore"):
        terms = np.log(shares) + log_integrals / np.asarray(slope)[..., None]
    return slope * np.logaddexp.reduce(terms, axis=-1)
