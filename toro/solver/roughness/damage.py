"""The damage that a window's ripple adds to the smooth contact's, for each unit of the track's width:

    ∫∫ ⟨(min(σ, σY) - σu)^c⟩ - (min(σ̄, σY) - σu)^c  dz dx

σ is the criterion's stress with the ripple and σ̄ without it, both with residual stress. The cap σY, what a uniaxial
stress of the asperities' strength gives, stands in for shakedown: without it the sum grows as the cells shrink.

Over the track's volume, σ and σ̄ are the most that each cell meets on its way, and there is no integral along x.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from toro._ext.stress import CRITERION_CODES, layer_damage
from toro.arrays import Array, Singles
from toro.case import Fatigue
from toro.physics.fatigue.criteria import uniaxial_share
from toro.physics.fatigue.exposure import Spectrum
from toro.physics.fatigue.life_law import MEGAPASCAL, log_or_minus_infinity
from toro.physics.grid import locate
from toro.solver.roughness.passage import Passage
from toro.solver.roughness.patches import LONG_LENGTHS
from toro.solver.roughness.periodic import PeriodicLayer, PeriodicStress, wave_sizes
from toro.solver.stress.damage import stress_along
from toro.solver.stress.layers import STRIP_EDGES, StressField, random_shares
from toro.solver.stress.life_integral import gauss_layers, log_sum
from toro.solver.stress.subsurface import BodyStress, DepthProfile, SurfaceParts

# Of the slabs, in lengths of the window: for the fine one 0.3, 1, 2, 5, 12, 30 and 80 µm.
FINE_EDGES = tuple(edge / 128 for edge in (0, 0.3, 1, 2, 5, 12, 30, 80))
LONG_EDGES = (0, 0.03, FINE_EDGES[-1] / LONG_LENGTHS, 0.25, 0.625)
LAYERS_PER_SLAB = 2
SMOOTH_POINTS = 129  # along the track, at which the smooth stress is found
BEYOND_STRIDE = 6  # of those points, where a path goes on without the ripple
LIMIT_TILE = 8  # cells each way after which a scattered fatigue limit repeats
# The share of the surface's damage that the fine windows must do, for their scatter to stand for all of it.
SAMPLED_SHARE = 0.5
ROUNDING = 2e-5  # of the smooth damage: single precision cannot tell less from none


@dataclass(frozen=True, eq=False)
class BandDamage:
    """What the windows of one size add to one body's integral."""

    depths: Array
    thicknesses: Array
    densities: Array  # (windows, depths): per metre of depth, in units of ``scale``^c
    scale: float  # MPa
    spectrum: Spectrum  # empty unless the case keeps spectra


@dataclass(frozen=True, eq=False)
class SurfaceDamage:
    """What a finish adds to one body's integral."""

    log_integral: float  # ln of the part down to the fine windows' last slab
    scatter: float  # the relative standard deviation of the windows' lives; NaN where they cannot tell it
    log_below: float  # ln of what its long waves add further down, to the subsurface integral
    depths: Array
    damage_share: Array  # per metre of depth, of both together
    spectrum: Spectrum

    def scaled(self, factor: float) -> "SurfaceDamage":
        near, below = self.log_integral + math.log(factor), self.log_below + math.log(factor)
        return replace(self, log_integral=near, log_below=below, spectrum=self.spectrum.scaled(factor))


def summed_damage(bands: list[BandDamage], fatigue: Fatigue) -> SurfaceDamage:
    """Add up the bands, and average over the windows. Life goes as I^(-1/e), which gives its scatter to first order.

    There is only one long window, so the scatter is unknown where that does most of the damage.
    """
    reach, unit = bands[0].thicknesses.sum(), fatigue.stress_exponent * math.log(bands[0].scale)
    near = [band.densities @ (band.thicknesses * (band.depths < reach)) for band in bands]
    below = sum(
        float(band.densities.mean(axis=0) @ (band.thicknesses * (band.depths >= reach))) for band in bands
    )
    totals = np.sum(np.broadcast_arrays(*near), axis=0)
    mean, depths = float(totals.mean()), np.unique(np.concatenate([band.depths for band in bands]))
    density = np.sum(
        [np.interp(depths, band.depths, band.densities.mean(axis=0), right=0) for band in bands], 0
    )
    is_sampled = near[0].mean() > SAMPLED_SHARE * mean
    return SurfaceDamage(
        log_or_minus_infinity(mean) + unit,
        float(totals.std(ddof=1)) / (mean * fatigue.weibull_slope) if is_sampled else math.nan,
        log_or_minus_infinity(below) + unit,
        depths,
        density / (mean + below or 1),
        Spectrum.joined((band.spectrum for band in bands), is_capped=True),
    )


def with_surface(stress: BodyStress, surface: SurfaceDamage | None) -> BodyStress:
    """Return a smooth body's result with what its finish adds, in its integral and in its damage against depth."""
    if surface is None or stress.log_integral is None:
        return stress
    log_added = log_sum([surface.log_integral, surface.log_below])
    log_total, smooth = log_sum([stress.log_integral, log_added]), stress.profile
    depths = np.union1d(smooth.depths, surface.depths[surface.depths < smooth.depths[-1]])
    shares = np.zeros_like(depths)
    for log_part, part in ((stress.log_integral, smooth), (log_added, surface)):
        density = np.interp(depths, part.depths, part.damage_share, right=0)
        if density.any():
            shares += math.exp(log_part - log_total) * density / np.trapezoid(density, depths)
    parts = SurfaceParts(
        surface.log_integral, log_sum([stress.log_integral, surface.log_below]), surface.scatter
    )
    profile = DepthProfile(depths, np.interp(depths, smooth.depths, smooth.peak_mises), shares)
    across = stress.across
    if across is not None and log_added > -math.inf:  # a finish does its damage all across the dry contact
        across = across + math.exp(log_added - log_total) * (np.diff(STRIP_EDGES.clip(-1, 1)) / 2 - across)
    spectra = stress.spectra and (*stress.spectra, surface.spectrum)
    return replace(
        stress, log_integral=log_total, profile=profile, parts=parts, spectra=spectra, across=across
    )


class WindowDamage:
    """Rates one body under the windows of one size, on the lines ``y``. Damage is in units of ``scale``^c."""

    def __init__(
        self,
        field: StressField,
        fatigue: Fatigue,
        strength: float,
        nodes: int,
        cell: float,
        edges: tuple[float, ...],
        y: Array,
    ) -> None:
        self._fatigue, self._lines, self._nodes = fatigue, y.tolist(), nodes
        bounds = sorted({min(edge * nodes * cell, field.depth) for edge in edges})
        slabs = [layer for slab in pairwise(bounds) for layer in gauss_layers(*slab, LAYERS_PER_SLAB)]
        self.depths, self.thicknesses = np.array(slabs).T
        self._stress = PeriodicStress(nodes, cell)
        self._layers = [self._stress.layer(depth, field.body.poisson_ratio) for depth in self.depths]
        self._x = np.linspace(*field.window[0], SMOOTH_POINTS)
        self._smooth = np.array([field.output(self._x, y, depth) for depth in self.depths]) / MEGAPASCAL
        self._residual = [field.residual(depth) for depth in self.depths]
        low, high = field.body.fatigue_limit or (0.0, 0.0)
        shares = random_shares((LIMIT_TILE, LIMIT_TILE), str(fatigue.seed)).astype(float)
        self._limits = np.tile((low + (high - low) * shares) / MEGAPASCAL, (-(-nodes // LIMIT_TILE),) * 2)
        self._cap = uniaxial_share(fatigue.criterion) * strength
        self.scale = self._cap / MEGAPASCAL
        self._rated: list[Spectrum] = []

    def spectrum(self, widths: Array) -> Spectrum:
        """Return the spectrum of the passages rated so far, each of which stands for a width of the track."""
        return Spectrum.joined(one.scaled(width) for one, width in zip(self._rated, widths, strict=True))

    def rate(self, passage: Passage, loads: Singles, index: int) -> Array:
        """Return the added damage at each depth, integrated along the path of body number ``index``."""
        spectra = [self._stress.spectrum(load) for load in loads / np.float32(MEGAPASCAL)]
        sizes = wave_sizes(np.array(spectra))
        x, line = passage.path.x[passage.entries], self._lines.index(passage.path.y)
        shifts, added = [station.shifts[index] for station in passage.stations], np.zeros(len(self._layers))
        criterion, over_track = self._fatigue.criterion, self._fatigue.over_track
        lengths = np.ones(1) if over_track else passage.lengths
        keeps_spectra, kept = self._fatigue.keeps == "spectra", []
        before, share = locate((x - self._x[0]) / (self._x[1] - self._x[0]), SMOOTH_POINTS)
        near, far = self._smooth[:, before, line], self._smooth[:, before + 1, line]
        smooths = near + share[:, None] * (far - near)
        for number, (layer, smooth) in enumerate(zip(self._layers, smooths, strict=True)):
            limits = self._limits[: layer.points, : layer.points]
            if criterion.kernel and not (over_track or keeps_spectra):
                calm = criterion.stress(MEGAPASCAL * smooth[:, None])
                # The Mises stress of a sum is at most the sum of its parts', so many stations need no transform.
                most = calm.ravel() / MEGAPASCAL + layer.most_mises(sizes)
                stations = np.flatnonzero((most > limits.min()) | (criterion.kernel != "mises")).tolist()
                if not (rough := self._compiled(layer, spectra, smooth, limits, stations)).any():
                    continue
            else:
                beyond = self._beyond(number, line, x) if over_track else np.zeros((0, 6))
                stress = stress_along(self._paths(layer, spectra, smooth, shifts, beyond), self._fatigue)
                rough = self._damage(stress, limits.ravel()).mean(axis=1)
                calm = stress_along(
                    np.vstack([smooth, beyond]).T[..., None].astype(np.float32, order="C"), self._fatigue
                )
            values, counts = np.unique(limits, return_counts=True)
            plain = self._damage(calm, values) @ counts / limits.size
            added[number] = max(float(lengths @ (rough - plain * (1 + ROUNDING))), 0)
            if keeps_spectra and lengths @ rough >= lengths @ plain:
                volumes = self.thicknesses[number] * lengths[:, None]
                kept += [Spectrum.binned(stress, volumes / limits.size), Spectrum.binned(calm, -volumes)]
        self._rated.append(Spectrum.joined(kept))
        return added

    def _beyond(self, number: int, line: int, x: Array) -> Array:
        """Return what a layer meets before and after the stations ``x``: its residual and smooth stresses (n, 6)."""
        outside = (self._x < x.min()) | (self._x > x.max())
        return np.vstack([self._residual[number], self._smooth[number, outside, line][::BEYOND_STRIDE]])

    def _damage(self, stress: Array, limits: Array) -> Array:
        criterion, stress = self._fatigue.criterion, np.minimum(stress, self._cap)
        excess = stress - criterion.limit(stress, MEGAPASCAL * limits)
        excess = np.broadcast_to(excess, np.broadcast_shapes(stress.shape, limits.shape))
        return (np.maximum(excess, 0) / self._cap) ** self._fatigue.stress_exponent

    def _compiled(
        self, layer: PeriodicLayer, spectra: list[Singles], smooth: Array, limits: Array, stations: list[int]
    ) -> Array:
        criterion, exponent = self._fatigue.criterion, self._fatigue.stress_exponent
        assert criterion.kernel
        code, single = CRITERION_CODES[criterion.kernel], limits.astype(np.float32).ravel()
        most = None
        shares, means = np.empty_like(single), np.zeros(len(spectra))
        for station in stations:
            stresses = layer.stresses(spectra[station], smooth[station]).reshape(6, -1)
            if (largest := layer_damage(stresses, single, code, exponent, shares)) > 0:
                most = self._damage(np.array(self._cap), limits.ravel()) if most is None else most
                worst = math.pow(largest / self.scale, exponent)
                means[station] = np.minimum(np.multiply(shares, worst, dtype=float), most).sum()
        return means / len(single)

    def _paths(
        self, layer: PeriodicLayer, spectra: list[Singles], smooth: Array, shifts: list[Array], beyond: Array
    ) -> Singles:
        """Return what each cell meets, (6, steps, cells). The cells follow the body as it slides."""
        paths = np.empty((6, len(spectra) + len(beyond), layer.points**2), np.float32)
        for step, (spectrum, uniform, shift) in enumerate(zip(spectra, smooth, shifts, strict=True)):
            cells = np.round(-shift * layer.points / self._nodes).astype(int)
            paths[:, step] = np.roll(layer.stresses(spectrum, uniform), cells, (1, 2)).reshape(6, -1)
        paths[:, len(spectra) :] = beyond.T[..., None]
        return paths
