"""One body's stress at one instant, a layer at a time, each sampled as finely as its depth calls for."""

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from toro.arrays import Array, Singles
from toro.case import Case
from toro.physics.fatigue.life_law import MEGAPASCAL
from toro.physics.fatigue.residual_stress import residual_at
from toro.physics.hertz import HertzContact
from toro.physics.stress_kernels import HalfSpace
from toro.solver.fields import SurfaceLoad

HALF_WIDTH = 1.5  # of the stressed volume, in semi-axes
STRIP_EDGES = np.linspace(-HALF_WIDTH, HALF_WIDTH, 41)  # across the track, between which damage is told apart
FINEST, COARSEST = 1 / 32, 1 / 12  # a smooth contact's spacing in plan, in semi-axes, before any refinement
SPACING_OVER_DEPTH = 1 / 3
SMOOTH_CUTOFF = 64.0  # wavenumber times semi-axis, for a smooth contact before any refinement
SHARPEST = 4.0  # the most by which a smooth contact's cut-off is raised
MOST_POINTS = 192  # across a window, beyond which refinement adds none
OUTPUT_CUTOFF = 400.0  # for written stresses: waves under 1/64 of a semi-axis long fade out
LINE_STRIPS = 64
QUANTILES = 1024
PLASTIC_NUMBER = 1.324717957244746  # the root of x³ = x + 1, whose powers make the lattice most even

Span = tuple[float, float]
Window = tuple[Span, Span]  # in x and in y


def stressed_depth(contact: HertzContact) -> float:
    """Return the depth of the stressed volume."""
    if contact.is_line:
        return 3 * contact.semi_axis_x
    short, long = sorted((contact.semi_axis_x, contact.semi_axis_y))
    return (3 if long > 2 * short else 2) * short


@dataclass(frozen=True, eq=False)
class Axis:
    """Evenly spaced points across a span, and the length of it that each stands for."""

    points: Array
    widths: Array
    spacing: float


def axis_across(span: Span, spacing: float, origin: float) -> Axis:
    """Return the points a whole number of spacings from ``origin`` whose cells reach into ``span``."""
    first = math.floor((span[0] - origin) / spacing + 1 / 2)
    last = max(math.ceil((span[1] - origin) / spacing - 1 / 2), first)
    points = origin + spacing * np.arange(first, last + 1)
    widths = np.full(len(points), spacing)
    widths[0] -= span[0] - (points[0] - spacing / 2)
    widths[-1] -= points[-1] + spacing / 2 - span[1]
    return Axis(points, np.maximum(widths, 0), spacing)


@dataclass(frozen=True, eq=False)
class Layer:
    """Stress and the body's fatigue limit, in MPa, at the points of one depth; y runs fastest."""

    x: Axis
    y: Axis
    stresses: Singles  # (6, points)
    limits: Singles  # (points,)
    residual: Singles  # (6,): the part of the stresses that is there without the contact

    @property
    def paths(self) -> Singles:
        """What the points at each y meet in turn, starting from their residual stress: (6, 1 + nx, ny)."""
        stresses = self.stresses.reshape(6, len(self.x.points), -1)
        start = np.broadcast_to(self.residual[:, None, None], (6, 1, stresses.shape[2]))
        return np.concatenate([start, stresses], axis=1)


class StressField:
    """The contact's stress plus the residual stress in body number ``index`` of a case.

    Layers under a rough contact have the film grid's detail. Those under a smooth one have it only once
    ``sharp`` is set, as it must be where the pressure spike or the traction governs.
    """

    def __init__(
        self, case: Case, index: int, contact: HertzContact, load: SurfaceLoad, threads: int, resolution: int
    ) -> None:
        self.sharp = False
        self.resolution = resolution
        self.body = case.bodies[index]
        self.contact, self.grid = contact, load.grid
        self.is_rough = case.is_rough
        # A line contact has no length of its own across the track, and is sampled as a circle is.
        self.semi_axes = contact.semi_axis_x, contact.semi_axis_x if contact.is_line else contact.semi_axis_y
        self.depth = stressed_depth(contact)
        reach_x = HALF_WIDTH * contact.semi_axis_x
        reach_y = (1 if contact.is_line else HALF_WIDTH) * contact.semi_axis_y
        self.window: Window = (-reach_x, reach_x), (-reach_y, reach_y)
        self.volume = 4 * reach_x * reach_y * self.depth
        self._seed = f"{case.fatigue.seed} {index}"
        self._half_space = HalfSpace(
            load.grid,
            (load.pressure, load.traction_x, load.traction_y),
            self.body.poisson_ratio,
            (reach_x, reach_y),
            scale=1 / MEGAPASCAL,
            threads=threads,
        )

    def layer(self, depth: float, fineness: float, window: Window | None = None) -> Layer:
        """Sample ``window``, by default the whole volume's, at ``fineness`` times the plain resolution."""
        span_x, span_y = window or self.window
        axis_x, cutoff_x = self._sampling(0, span_x, depth, fineness)
        axis_y, cutoff_y = self._sampling(1, span_y, depth, fineness)
        stresses = self._half_space.stresses(axis_x.points, axis_y.points, depth, (cutoff_x, cutoff_y))
        limits = self._limits(stresses.shape[1:], depth)
        stresses = self._add_residual(stresses, depth).reshape(6, -1)
        return Layer(axis_x, axis_y, stresses, limits, self.residual(depth))

    def residual(self, depth: float) -> Singles:
        """Return the residual stress in MPa: (6,)."""
        profile = self.body.residual_stress
        stress = residual_at(profile.depths, profile.stresses, depth) if profile else np.zeros(6)
        return (stress / MEGAPASCAL).astype(np.float32)

    def output(self, x: Array, y: Array, depth: float) -> Array:
        """Return the stresses [Pa] at every pair of ``x`` and ``y``: (nx, ny, 6)."""
        cutoff = math.inf if self.is_rough else OUTPUT_CUTOFF
        cutoffs = cutoff / self.semi_axes[0], cutoff / self.semi_axes[1]
        stresses = self._add_residual(self._half_space.stresses(x, y, depth, cutoffs, linear=True), depth)
        return MEGAPASCAL * stresses.transpose(1, 2, 0).astype(np.float64)

    def finest_spacing(self, direction: int) -> float:
        """Return the spacing in plan at the surface, before any refinement."""
        smooth = FINEST * self.semi_axes[direction]
        cell = self.grid.dy if direction else self.grid.dx
        if self.is_rough:
            return min(cell, smooth)
        return min(max(cell, smooth / SHARPEST), smooth) if self.sharp else smooth

    def _sampling(self, direction: int, span: Span, depth: float, fineness: float) -> tuple[Axis, float]:
        """Return the points of one direction, and the wavenumber from which the load's waves are left out."""
        if direction and self.contact.is_line:
            return self._along_line, math.inf
        semi_axis, finest = self.semi_axes[direction], self.finest_spacing(direction)
        # Roughness is as fine along the ellipse as across it, whereas a smooth load stretches with it.
        wanted = SPACING_OVER_DEPTH * depth * (1 if self.is_rough else semi_axis / min(self.semi_axes))
        plain = min(max(wanted, finest), COARSEST * semi_axis)
        spacing = max(plain / fineness, min(plain, (span[1] - span[0]) / MOST_POINTS)) / self.resolution
        node = self.grid.y_first if direction else self.grid.x_first
        axis = axis_across(span, spacing, node if self.is_rough or self.sharp else 0.0)
        sharpness = min(fineness * FINEST * semi_axis / finest, SHARPEST) * self.resolution
        return axis, math.inf if self.is_rough else SMOOTH_CUTOFF * sharpness / semi_axis

    @cached_property
    def _along_line(self) -> Axis:
        """One strip does for a line contact's whole length, unless the fatigue limit varies from place to place."""
        low, high = self.body.fatigue_limit or (0.0, 0.0)
        count = 1 if low == high else LINE_STRIPS
        width = 2 * self.contact.semi_axis_y / count
        return Axis(width * (np.arange(count) - (count - 1) / 2), np.full(count, width), width)

    def _add_residual(self, stresses: Singles, depth: float) -> Singles:
        if self.body.residual_stress:
            stresses += self.residual(depth)[:, None, None]
        return stresses

    def _limits(self, shape: tuple[int, ...], depth: float) -> Singles:
        low, high = (float(limit) / MEGAPASCAL for limit in self.body.fatigue_limit or (0.0, 0.0))
        if low == high:
            return np.full(math.prod(shape), low, np.float32)
        return low + (high - low) * random_shares(shape, f"{self._seed} {depth / self.depth:.6e}").ravel()


def random_shares(shape: tuple[int, ...], seed: str) -> Singles:
    """Draw for each cell from a normal distribution about 1/2 with deviation 1/6, clipped to 0 and 1.

    The draws are stratified: a low-discrepancy lattice, shifted at random, spreads them evenly over any
    patch of cells. Independent draws would scatter the life by an amount that only the grid decides.
    """
    import random

    rows = random.Random(seed).random() + np.arange(shape[0]) / PLASTIC_NUMBER
    positions = np.add.outer(rows, np.arange(shape[1]) / PLASTIC_NUMBER**2)
    return _normal_quantiles()[(QUANTILES * positions).astype(np.intp) % QUANTILES]


@cache
def _normal_quantiles() -> Singles:
    from statistics import NormalDist

    normal = NormalDist(1 / 2, 1 / 6)
    return np.clip([normal.inv_cdf((i + 1 / 2) / QUANTILES) for i in range(QUANTILES)], 0, 1).astype(
        np.float32
    )
