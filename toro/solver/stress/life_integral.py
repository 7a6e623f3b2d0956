"""The Ioannides-Harris integral over the stressed volume, refined where the damage lies.

    I = ∫ max(σ - σu, 0)^c dV        (Ioannides and Harris, "A New Fatigue Life Model for Rolling Bearings")

Over the track's volume, σ is the most that a point meets as the contact passes, and I is for one metre of track.

The volume is cut into slabs, thin near the surface, and each is integrated by Gauss's rule in depth. A slab
that holds damage is then halved, and sampled twice as finely over the part that is damaged, until its sum
settles. Sums are held as logarithms, so that no stress exponent can overflow them.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from toro._ext.stress import peak_mises
from toro.arrays import Array
from toro.case import Fatigue
from toro.physics.fatigue.life_law import MEGAPASCAL
from toro.physics.fatigue.residual_stress import corner_depths
from toro.solver.stress.damage import lengths_along, relative_damage
from toro.solver.stress.layers import STRIP_EDGES, Axis, Span, StressField, Window

EDGES = (0.0, 0.02, 0.08, 0.2, 0.38, 0.6, 0.9, 1.35, 2.0, 3.0)  # of the slabs, in shorter semi-axes
CORNER_STRESS, CORNERS = 10e6, 12  # slabs also end where a residual-stress profile bends by more than this
WORTH_REFINING = 0.01  # a slab's share of the integral
SETTLED = 0.002  # a slab's change on refinement, over the integral
DRAFT_SLACK = 5  # on both, under a film on a study's coarse grid
REFINEMENTS = 4
SHALLOW = 0.08  # in shorter semi-axes: the depth to which the finest detail of a smooth load reaches
SHARP_MARGIN = 0.25  # of the peak stress: a shallow layer within this of governing calls for that detail
NEAR_LIMIT = 0.01  # of a layer's peak stress: so close below the limit, damage may lie between layers
# In spacings of the plan: the first slab's depth, and the reach past the damage.
TOP_SLAB, WINDOW_MARGIN = (1.5, 1.5)
TRIMMED = 1e-4  # the share of a layer's damage that its window may leave out on each side


@dataclass(frozen=True)
class Sample:
    """What one layer adds to the integral."""

    depth: float
    thickness: float
    log_damage: float  # ln of the integral over its plane
    peak_mises: float  # Pa
    peak_excess: float  # the largest σ - σu, in Pa
    window: Window | None  # where its damage lies
    across: tuple[Axis, Array] | None = None  # and the share of it at each y


@dataclass(frozen=True)
class Slab:
    top: float
    bottom: float
    fineness: float
    samples: tuple[Sample, ...]

    @property
    def log_integral(self) -> float:
        return log_sum(sample.log_damage + math.log(sample.thickness) for sample in self.samples)

    @property
    def window(self) -> Window:
        """Where the damage lies, in a slab that has some."""
        windows = np.array([sample.window for sample in self.samples if sample.window])
        (x_from, y_from), (x_to, y_to) = windows[..., 0].min(axis=0), windows[..., 1].max(axis=0)
        return (x_from, x_to), (y_from, y_to)


def log_sum(logarithms: Iterable[float]) -> float:
    """Return the logarithm of a sum from those of its terms."""
    return float(np.logaddexp.reduce(list(logarithms)))


@cache
def _gauss_rule(order: int) -> list[tuple[float, float]]:
    """Return the nodes and weights on (0, 1), by Golub and Welsch's eigenproblem.

    NumPy's ``leggauss`` would add the import of all its polynomials to every run.
    """
    degrees = np.arange(1, order)
    nodes, vectors = np.linalg.eigh(np.diag(degrees / np.sqrt(4 * degrees**2 - 1), -1))
    return list(zip(((1 + nodes) / 2).tolist(), (vectors[0] ** 2).tolist(), strict=True))


def gauss_layers(top: float, bottom: float, order: int = 3) -> list[tuple[float, float]]:
    """Return the depth and the thickness of each layer of a slab."""
    return [(top + node * (bottom - top), weight * (bottom - top)) for node, weight in _gauss_rule(order)]


def fixed_layers(step: float, count: int) -> list[tuple[float, float]]:
    """Return the depth and the thickness of each of TORO's layers."""
    return [(step * number, step) for number in range(1, count + 1)]


def slab_bounds(field: StressField) -> list[Span]:
    """Return the top and the bottom of each slab, from the surface down."""
    short = min(field.semi_axes)
    edges = [short * edge for edge in EDGES]
    if field.is_rough:  # these slabs are never refined, and a short wave's damage dies out within a few cells
        edges.insert(2, math.sqrt(edges[1] * edges[2]))
    while edges[1] > TOP_SLAB * min(field.finest_spacing(0), field.finest_spacing(1)):
        edges.insert(1, edges[1] / (2 if field.is_rough else 3))
    if profile := field.body.residual_stress:
        edges += corner_depths(profile.depths, profile.stresses, CORNER_STRESS, CORNERS)
    shares = sorted({round(min(edge / field.depth, 1), 9) for edge in edges})
    cuts = np.arange((len(shares) - 1) * field.resolution + 1) / field.resolution
    return list(pairwise((field.depth * np.interp(cuts, range(len(shares)), shares)).tolist()))


class LifeIntegrator:
    """Sums one field's damage. Without ``has_limit`` it finds none, and only looks for the peak stress."""

    def __init__(self, field: StressField, fatigue: Fatigue, *, has_limit: bool) -> None:
        self._field, self._fatigue, self._has_limit = field, fatigue, has_limit

    def coarse_pass(self) -> tuple[Sample, list[Slab]]:
        """Return the surface and the slabs of the whole volume, from the top down, before any refinement."""
        field = self._field
        surface = self.sample(0.0, 0.0, 1)
        slabs = [self._slab(*bounds, 1, None) for bounds in slab_bounds(field)]
        samples = [surface, *(sample for slab in slabs for sample in slab.samples)]
        if field.is_rough or field.sharp or not self._surface_may_govern(samples):
            return surface, slabs
        field.sharp = True
        return self.coarse_pass()

    def refine(self, surface: Sample, slabs: Sequence[Slab], slack: float = 1) -> list[Slab]:
        """Return the slabs, from the top down, halved until the integral settles."""
        slabs = self._search(surface, list(slabs))
        settled: list[Slab] = []
        for _ in range(REFINEMENTS):
            total = log_sum(slab.log_integral for slab in (*settled, *slabs))
            unsettled: list[Slab] = []
            for slab in slabs:
                if slab.log_integral <= total + math.log(slack * WORTH_REFINING) or is_on_film_grid(
                    self._field, slab.top
                ):
                    settled.append(slab)
                    continue
                halves = self._halves(slab, slab.window)
                (settled if _agree([slab], halves, total, slack * SETTLED) else unsettled).extend(halves)
            slabs = unsettled
        return sorted((*settled, *slabs), key=lambda slab: slab.top)

    def over_layers(self, layers: Iterable[tuple[float, float]]) -> list[Sample]:
        """Return the samples at given depths, each refined in plan alone."""
        self._field.sharp = True
        samples = [self.sample(depth, thickness, 1) for depth, thickness in layers]
        if self._field.is_rough:
            return samples
        return [self.sample(s.depth, s.thickness, 4, s.window) if s.window else s for s in samples]

    def sample(self, depth: float, thickness: float, fineness: float, window: Window | None = None) -> Sample:
        layer = self._field.layer(depth, fineness, window)
        peak = MEGAPASCAL * peak_mises(layer.stresses, np.empty_like(layer.limits))
        damage, largest = relative_damage(layer, self._fatigue)
        lengths = lengths_along(layer, self._fatigue)
        along_x, along_y = damage @ layer.y.widths * lengths, lengths @ damage * layer.y.widths
        total = float(along_x.sum())
        if not (total > 0 and self._has_limit):
            return Sample(depth, thickness, -math.inf, peak, MEGAPASCAL * largest, None)
        span_x, span_y = window or self._field.window
        if self._fatigue.criterion.kernel and not self._fatigue.over_track:  # or else the whole path counts
            span_x = _damaged_span(layer.x, along_x, span_x)
        damaged = span_x, _damaged_span(layer.y, along_y, span_y)
        log_damage = math.log(total) + self._fatigue.stress_exponent * math.log(largest)
        return Sample(
            depth, thickness, log_damage, peak, MEGAPASCAL * largest, damaged, (layer.y, along_y / total)
        )

    def _search(self, surface: Sample, slabs: list[Slab]) -> list[Slab]:
        """Where no layer shows damage but one comes close, look between the layers before believing it."""
        for _ in range(REFINEMENTS if self._has_limit else 0):
            samples = [(sample, number) for number, slab in enumerate(slabs) for sample in slab.samples]
            closest, number = max([(surface, 0), *samples], key=lambda pair: pair[0].peak_excess)
            if any(s.window for s, _ in samples) or closest.peak_excess < -NEAR_LIMIT * closest.peak_mises:
                break
            slabs[number : number + 1] = self._halves(slabs[number], self._field.window)
        return slabs

    def _surface_may_govern(self, samples: Sequence[Sample]) -> bool:
        """Tell if the load's finest detail could raise a shallow layer to the peak stress or damage."""
        peaks = np.array([(sample.peak_mises, sample.peak_excess) for sample in samples])
        shallow = [sample.depth < SHALLOW * min(self._field.semi_axes) for sample in samples]
        margins = SHARP_MARGIN * peaks[:, 0].max() * np.array((1.0, self._fatigue.criterion.over_mises))
        return bool((peaks[shallow].max(axis=0) > peaks.max(axis=0) - margins).any())

    def _slab(self, top: float, bottom: float, fineness: float, window: Window | None) -> Slab:
        samples = tuple(self.sample(*layer, fineness, window) for layer in gauss_layers(top, bottom))
        return Slab(top, bottom, fineness, samples)

    def _halves(self, slab: Slab, window: Window) -> list[Slab]:
        middle = (slab.top + slab.bottom) / 2
        halves = (slab.top, middle), (middle, slab.bottom)
        return [self._slab(top, bottom, 2 * slab.fineness, window) for top, bottom in halves]


def is_on_film_grid(field: StressField, top: float) -> bool:
    """Tell if a slab starts just under the asperities, where it has all the detail that the load has."""
    return field.is_rough and top < 4 * min(field.grid.dx, field.grid.dy)


def strip_shares(samples: Iterable[Sample], log_integral: float, semi_axis: float) -> Array:
    """Return the share of the integral that lies in each strip along the track."""
    below = np.zeros(len(STRIP_EDGES))
    for sample in samples:
        if sample.across:
            y, shares = sample.across
            edges = np.append(y.points - y.spacing / 2, y.points[-1] + y.spacing / 2) / semi_axis
            weight = sample.thickness * math.exp(sample.log_damage - log_integral)
            below += weight * np.interp(STRIP_EDGES, edges, np.append(0, shares.cumsum()))
    return np.diff(below) / (below[-1] - below[0] or 1)


def _agree(coarse: Sequence[Slab], fine: Sequence[Slab], log_total: float, within: float) -> bool:
    logarithms = [log_sum(slab.log_integral for slab in slabs) for slabs in (coarse, fine)]
    scale = max(log_total, *logarithms)
    return abs(math.exp(logarithms[0] - scale) - math.exp(logarithms[1] - scale)) <= within


def _damaged_span(axis: Axis, damage: Array, span: Span) -> Span:
    running = damage.cumsum()
    first, last = running.searchsorted((TRIMMED * running[-1], (1 - TRIMMED) * running[-1]))
    margin = WINDOW_MARGIN * axis.spacing
    return max(axis.points[first] - margin, span[0]), min(axis.points[last] + margin, span[1])
