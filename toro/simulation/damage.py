"""What one body accumulates over a run's instants: Miner sums, peak stresses and damage against depth."""

import math

import numpy as np

from toro.arrays import Array
from toro.case import Fatigue
from toro.physics.fatigue import life_law as law
from toro.physics.fatigue.exposure import Exposure, Spectrum, Steel
from toro.physics.fatigue.lundberg_palmgren import contact_life
from toro.solver.stress.layers import STRIP_EDGES, stressed_depth
from toro.solver.stress.subsurface import BodyStress, DepthProfile, SurfaceParts

DEPTH_GROWTH = 1.05  # from one depth of the profile to the next, below those of the first instant
_NO_PARTS = SurfaceParts(-math.inf, -math.inf, math.nan)


class _Sums:
    """One body's Miner sums, under one way of weighting the instants."""

    def __init__(self, slope: float) -> None:
        self.plain, self.study = law.MinerSum(slope), law.MinerSum(slope)
        self.surface, self.subsurface = law.MinerSum(slope), law.MinerSum(slope)  # under a rated finish
        self.scatter = 0.0  # of the surface life: the instants', weighted by their damage
        self.yardstick = 0.0  # Σ cycles over the Lundberg-Palmgren life
        self.damage_share: Array = np.zeros(0)
        self.across: Array = np.zeros(len(STRIP_EDGES) - 1)

    def add(
        self,
        stress: BodyStress | None,
        log_length: float,
        yardstick: float,
        damage_share: Array,
        cycles: float,
    ) -> None:
        log_integral = stress.log_integral if stress else None
        study = stress.study_log_integrals if stress else None
        share = self.plain.add(-math.inf if log_integral is None else log_integral + log_length, cycles)
        self.study.add(-math.inf if study is None else study + log_length, cycles)
        parts = (stress and stress.parts) or _NO_PARTS
        self.subsurface.add(parts.log_subsurface + log_length, cycles)
        if weight := float(self.surface.add(parts.log_surface + log_length, cycles)):
            self.scatter += weight * (parts.scatter - self.scatter)
        if stress and stress.across is not None:
            self.across = self.across + share * (stress.across - self.across)
        self.yardstick += cycles / yardstick
        earlier = np.pad(self.damage_share, (0, len(damage_share) - len(self.damage_share)))
        self.damage_share = earlier + share * (damage_share - earlier)


class DamageAccumulator:
    """What one body has been through."""

    def __init__(self, fatigue: Fatigue) -> None:
        self._fatigue = fatigue
        self.by_cycles, self.by_time = _Sums(fatigue.weibull_slope), _Sums(fatigue.weibull_slope)
        self.has_integral = True
        self.peak_mises, self.peak_depth = 0.0, 0.0
        self.deepest_peak, self.volume_depth = 0.0, 0.0
        self._levels: Array = np.zeros(0)  # depths in steps, so that a slowly growing contact adds few
        self._depths: Array = np.zeros(0)  # the same, but none below the deepest that was solved
        self._peaks: Array = np.zeros(0)
        self._kept: list[tuple[float, float, float]] = []  # each instant's cycles, duration and ln I
        self._spectra: list[tuple[Spectrum, ...]] = []

    @property
    def sums(self) -> _Sums:
        """Weighted by the body's stress cycles, or by time for a body that never turns."""
        return self.by_cycles if self.by_cycles.plain.cycles else self.by_time

    @property
    def cycle_rate(self) -> float:
        return self.by_cycles.plain.cycles and self.by_cycles.plain.cycles / self.by_time.plain.cycles

    @property
    def profile(self) -> DepthProfile | None:
        return DepthProfile(self._depths, self._peaks, self.sums.damage_share) if len(self._depths) else None

    def exposure(self, steel: Steel) -> Exposure | None:
        """Return the instants that were kept, if any were."""
        if not self._kept:
            return None
        cycles, durations, logs = np.array(self._kept).T
        shares = (cycles if self.cycle_rate else durations) / self.sums.plain.cycles
        return Exposure(self._fatigue.criterion, steel, self.cycle_rate, shares, logs, tuple(self._spectra))

    def add(self, stress: BodyStress | None, radius: float, rate: float, duration: float) -> None:
        yardstick, damage_share = math.inf, np.zeros_like(self._depths)
        if stress:
            self.has_integral = stress.log_integral is not None
            self.peak_mises, self.peak_depth = max(
                (self.peak_mises, self.peak_depth), (stress.peak_mises, stress.peak_mises_depth)
            )
            self.deepest_peak = max(self.deepest_peak, stress.peak_mises_depth)
            self.volume_depth = max(self.volume_depth, stressed_depth(stress.contact))
            yardstick = contact_life(stress.contact, radius) if 0 < radius < math.inf else math.nan
            damage_share = self._take_profile(stress.profile)
        log_length = math.log(2 * math.pi * radius) if stress and self._fatigue.over_track else 0.0
        if self._fatigue.keeps and stress and stress.log_integral is not None:
            self._kept.append((rate * duration, duration, stress.log_integral + log_length))
            self._spectra.append(tuple(part.scaled(math.exp(log_length)) for part in stress.spectra))
        self.by_time.add(stress, log_length, yardstick, damage_share, duration)
        self.by_cycles.add(stress, log_length, yardstick, damage_share, rate * duration)

    def _take_profile(self, profile: DepthProfile) -> Array:
        """Raise the peak stresses to the profile's, and return its damage at this accumulator's depths."""
        if not len(self._depths):
            self._depths = self._levels = profile.depths
        while self._levels[-1] < profile.depths[-1]:
            self._levels = np.append(self._levels, DEPTH_GROWTH * self._levels[-1])
        self._depths = np.minimum(self._levels, max(self._depths[-1], profile.depths[-1]))
        peaks = np.interp(self._depths, profile.depths, profile.peak_mises, right=0)
        self._peaks = np.maximum(np.pad(self._peaks, (0, len(peaks) - len(self._peaks))), peaks)
        return np.interp(self._depths, profile.depths, profile.damage_share, right=0)
