"""From the loads on both surfaces to each body's stresses and life integral, at one instant."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array
from toro.case import Case, StressOptions
from toro.physics.fatigue.exposure import Spectrum
from toro.physics.fatigue.life_law import exp_or_infinity
from toro.physics.hertz import HertzContact
from toro.solver.fields import SurfaceLoad
from toro.solver.stress.layers import StressField, stressed_depth
from toro.solver.stress.life_integral import (
    DRAFT_SLACK,
    SETTLED,
    LifeIntegrator,
    Sample,
    fixed_layers,
    log_sum,
    strip_shares,
)
from toro.solver.stress.residual_study import StudySolver
from toro.solver.stress.spectrum import stress_spectrum

OUTPUT_LAYERS = 12  # unless the case names its depths
SMOOTH_GRADING, ROUGH_GRADING = 1.5, 2.5  # the powers by which those layers crowd towards the surface
FLAT_PEAK = 0.95  # of the peak stress: between layers above this, a parabola places the peak
MOST_GAIN = 0.005  # of the peak stress, that the parabola may add


@dataclass(frozen=True, eq=False)
class StressBlock:
    """The stresses to write, residual stress included."""

    x: Array
    y: Array
    z: Array
    stresses: Array  # (nx, ny, nz, 6): xx, yy, zz, xy, yz, zx


@dataclass(frozen=True, eq=False)
class DepthProfile:
    depths: Array  # rising, from the surface through the stressed volume
    peak_mises: Array  # the largest at each depth
    damage_share: Array  # per metre of depth, so that it integrates to 1; all zero without damage


@dataclass(frozen=True)
class SurfaceParts:
    """ln of the two parts of an integral under a finish that the fine window has rated."""

    log_surface: float
    log_subsurface: float
    scatter: float  # of the surface life between windows, relative; NaN without damage


@dataclass(frozen=True, eq=False)
class BodyStress:
    """One body at one instant.

    Its integrals are None where the criterion lacks a fatigue limit. Over the track's volume, they are those of
    one metre of track.
    """

    contact: HertzContact
    log_integral: float | None  # ln of the integral, and -inf without damage
    peak_mises: float
    peak_mises_depth: float
    profile: DepthProfile
    study_log_integrals: Array | None  # for each of the study's combinations
    block: StressBlock | None
    parts: SurfaceParts | None = None
    spectra: tuple[Spectrum, ...] = ()  # if the case keeps them
    across: Array | None = None  # over the track's volume: the integral's share between each two STRIP_EDGES

    @property
    def integral(self) -> float | None:
        """The Ioannides-Harris integral, in MPa^c m³."""
        return None if self.log_integral is None else exp_or_infinity(self.log_integral)


def output_depths(case: Case, contact: HertzContact) -> Array:
    """Return the depths at which stresses are written. Under roughness they crowd closer to the surface."""
    if case.stress and case.stress.output_depths is not None:
        return np.array(case.stress.output_depths, np.float64)
    grading = ROUGH_GRADING if case.is_rough else SMOOTH_GRADING
    return stressed_depth(contact) * (np.arange(1, OUTPUT_LAYERS + 1) / OUTPUT_LAYERS) ** grading


class StressSolver:
    """Solves the instants of one run. ``resolution`` multiplies the integral's, in depth and in plan."""

    def __init__(self, case: Case, threads: int = 1, *, resolution: int = 1) -> None:
        self._case, self._threads, self._resolution = case, threads, resolution
        self._options = case.stress or StressOptions()
        self._study = case.residual_study and StudySolver(case.residual_study, case.fatigue, threads)

    def solve(
        self, contact: HertzContact, loads: tuple[SurfaceLoad, SurfaceLoad], *, block: bool
    ) -> tuple[BodyStress, BodyStress]:
        """Return the roller's and the disk's results; with ``block``, the stresses to write too."""
        return self._body(0, contact, loads[0], block), self._body(1, contact, loads[1], block)

    def _body(self, index: int, contact: HertzContact, load: SurfaceLoad, block: bool) -> BodyStress:
        field = StressField(self._case, index, contact, load, self._threads, self._resolution)
        written = self._block(field, contact) if block else None  # first, as it needs the most waves
        has_limit = not self._case.fatigue.criterion.needs_limit or field.body.fatigue_limit is not None
        integrator = LifeIntegrator(field, self._case.fatigue, has_limit=has_limit)
        surface, slabs = integrator.coarse_pass()
        coarse = [surface, *(sample for slab in slabs for sample in slab.samples)]
        layers = fixed_layers(*self._options.fixed_layers) if self._options.fixed_layers else None
        if layers:
            summed = integrator.over_layers(layers)
        else:
            slabs = integrator.refine(surface, slabs, DRAFT_SLACK if self._case.film.is_draft else 1)
            summed = [sample for slab in slabs for sample in slab.samples]
        log_integral = log_sum(sample.log_damage + math.log(sample.thickness) for sample in summed)
        study = self._study.log_integrals(field, layers, log_integral) if self._study and has_limit else None
        fatigue = self._case.fatigue
        return BodyStress(
            contact,
            log_integral if has_limit else None,
            *_peak(coarse, summed),
            _profile(coarse, summed, log_integral),
            study,
            written,
            spectra=(stress_spectrum(field, fatigue, layers),)
            if fatigue.keeps == "spectra" and has_limit
            else (),
            across=strip_shares(summed, log_integral, contact.semi_axis_y) if fatigue.over_track else None,
        )

    def _block(self, field: StressField, contact: HertzContact) -> StressBlock:
        x, y = (
            np.linspace(*span, n) if n > 1 else np.zeros(1)
            for span, n in zip(field.window, self._options.output_nodes, strict=True)
        )
        z = output_depths(self._case, contact)
        stresses = np.empty((len(x), len(y), len(z), 6))
        for number in z.argsort():
            stresses[:, :, number] = field.output(x, y, z[number])
        return StressBlock(x, y, z, stresses)


def _peak(coarse: Sequence[Sample], refined: Sequence[Sample]) -> tuple[float, float]:
    """Return the largest Mises stress and its depth, between layers where it varies smoothly."""
    peaks = np.array([sample.peak_mises for sample in coarse])
    depths = np.array([sample.depth for sample in coarse])
    best = int(peaks.argmax())
    peak, depth = float(peaks[best]), float(depths[best])
    if 0 < best < len(peaks) - 1 and peaks[best - 1 : best + 2].min() > FLAT_PEAK * peak:
        above, below = depths[best - 1] - depth, depths[best + 1] - depth
        slope_above, slope_below = (peaks[best - 1] - peak) / above, (peaks[best + 1] - peak) / below
        curvature = (slope_below - slope_above) / (below - above)
        slope = slope_below - curvature * below
        if curvature < 0 and -(slope**2) / (4 * curvature) < MOST_GAIN * peak:
            peak, depth = float(peak - slope**2 / (4 * curvature)), float(depth - slope / (2 * curvature))
    finest = max(refined, key=lambda sample: sample.peak_mises)
    return (finest.peak_mises, finest.depth) if finest.peak_mises > (1 + SETTLED) * peak else (peak, depth)


def _profile(coarse: Sequence[Sample], summed: Sequence[Sample], log_integral: float) -> DepthProfile:
    depths = np.array(sorted({sample.depth for sample in (*coarse, *summed)}))
    peaks = np.interp(depths, [sample.depth for sample in coarse], [sample.peak_mises for sample in coarse])
    at = [sample.depth for sample in summed]
    rows = depths.searchsorted(at)
    peaks[rows] = np.maximum(peaks[rows], [sample.peak_mises for sample in summed])
    if log_integral == -math.inf:
        return DepthProfile(depths, peaks, np.zeros_like(depths))
    shares = np.exp([sample.log_damage - log_integral for sample in summed])
    return DepthProfile(depths, peaks, np.interp(depths, at, shares, right=0))
