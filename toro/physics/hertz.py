"""The dry elliptical or line contact, exactly (Johnson, "Contact Mechanics", section 4.2)."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from toro.arrays import Array, Values

_MOST_SHAPES = 512  # of many contacts, at which the ellipse is solved; between them it is interpolated


@dataclass(frozen=True)
class HertzContact:
    """Two bodies under ``load``. x is the rolling direction; the long axis may lie either way."""

    load: Values
    radius_x: Values  # of the gap: 1/R is the sum of both bodies' curvatures
    radius_y: Values
    modulus: float  # E*
    semi_axis_x: Values
    semi_axis_y: Values
    peak_pressure: Values
    is_line: bool = False  # then radius_y is inf, semi_axis_y is half the length, and all is taken at y = 0

    @property
    def ellipticity(self) -> Values:
        """The semi-axis across the track over the one along it; NaN for a line."""
        return math.nan if self.is_line else self.semi_axis_y / self.semi_axis_x

    def radius_squared(self, x: Array, y: Array) -> Array:
        """Return (x/Dx)² + (y/Dy)² at every pair of ``x`` and ``y``: below 1 inside the ellipse."""
        return np.add.outer((x / self.semi_axis_x) ** 2, (y / self.semi_axis_y) ** 2)

    def pressure(self, x: Array, y: Array) -> Array:
        """Return the dry pressure at every pair of ``x`` and ``y``."""
        return self.peak_pressure * np.sqrt(np.maximum(1 - self.radius_squared(x, y), 0))


def contact_modulus(modulus_1: float, poisson_1: float, modulus_2: float, poisson_2: float) -> float:
    """Return E* of two bodies. The E' of film formulas is twice this."""
    return 1 / ((1 - poisson_1**2) / modulus_1 + (1 - poisson_2**2) / modulus_2)


def hertz_contact(load: Values, radius_x: Values, radius_y: Values, modulus: float) -> HertzContact:
    """Solve one contact or many, for a positive load, finite positive radii of the gap, and E*."""
    ratio = radius_x / radius_y
    if np.ndim(ratio):
        nodes = np.unique(ratio) if np.size(ratio) > 1 else np.append(ratio, 1)[:1]  # unique loads slowly
        if len(nodes) > _MOST_SHAPES:
            nodes = np.geomspace(nodes[0], nodes[-1], _MOST_SHAPES)
        shapes = np.log([_shape(node) for node in nodes.tolist()])
        along, across = (np.exp(np.interp(np.log(ratio), np.log(nodes), part)) for part in shapes.T)
    else:
        along, across = _shape(float(ratio))
    size = (load * radius_y / modulus) ** (1 / 3)
    along, across = along * size, across * size
    return HertzContact(load, radius_x, radius_y, modulus, along, across, peak_pressure(load, along, across))


@lru_cache(maxsize=2 * _MOST_SHAPES)
def _shape(radius_ratio: float) -> tuple[float, float]:
    """Return the semi-axes along x and y over (P Ry/E*)^(1/3), given Rx/Ry."""
    ratio = _axis_ratio(max(radius_ratio, 1 / radius_ratio))
    first_kind, tail = _elliptic_integrals(ratio)
    long = (3 * max(radius_ratio, 1) * first_kind * tail / math.pi) ** (1 / 3)
    return (long, long * ratio) if radius_ratio > 1 else (long * ratio, long)


def peak_pressure(load: Values, semi_axis: Values, other_semi_axis: Values) -> Values:
    """Return p0 of an ellipsoidal pressure: 3/2 of its mean."""
    return 1.5 * load / (math.pi * semi_axis * other_semi_axis)


def cylinders_contact(load: Values, radius: Values, length: float, modulus: float) -> HertzContact:
    """Solve one line contact or many, in plane strain."""
    half_width, peak = line_contact(load, radius, length, modulus)
    return HertzContact(
        load, radius, math.inf, modulus, half_width, length / 2 + 0 * half_width, peak, is_line=True
    )


def line_contact(load: Values, radius: Values, length: float, modulus: float) -> tuple[Values, Values]:
    """Return the half-width and the peak pressure between parallel cylinders, whose gap has ``radius``."""
    half_width = (4 * load * radius / (math.pi * length * modulus)) ** (1 / 2)
    return half_width, 2 * load / (math.pi * half_width * length)


def _elliptic_integrals(ratio: float) -> tuple[float, float]:
    """Return K and (K - E)/(m K) for m = 1 - ratio², by the arithmetic-geometric mean.

    The second is summed without a subtraction, so it stays exact as the ellipse becomes a circle.
    """
    mean, geometric = 1.0, ratio
    parameter = 1 - ratio**2
    term, weight, tail = 1.0, 0.5, 0.5  # term is the squared half-difference of the means, over m
    while term > 1e-18:
        mean, geometric = (mean + geometric) / 2, math.sqrt(mean * geometric)
        term *= term * parameter / (16 * mean**2)
        weight *= 2
        tail += weight * term
    return math.pi / (mean + geometric), tail


def _axis_ratio(radius_ratio: float) -> float:
    """Return the short semi-axis over the long one, given the larger radius over the smaller."""
    ratio = radius_ratio ** (-2 / 3)
    for _ in range(100):  # a contraction: the radius ratio goes nearly as the power -1.6 of the axis ratio
        tail = _elliptic_integrals(ratio)[1]
        correction = ((1 - tail) / (tail * ratio**2) / radius_ratio) ** 0.6
        ratio = min(ratio * correction, 1.0)
        if abs(correction - 1) < 1e-14:
            break
    return ratio
