"""Statistics of inclusion sizes: two Weibull lines for all of them, and a Gumbel line for the largest.

Equation numbers are those of Narita and others, as in inclusions.py.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from toro.arrays import Array
from toro.physics.fatigue.life_law import exp_or_infinity, log_or_minus_infinity

FEWEST_ON_A_LINE = 10  # sizes, in a fit
SHAPE_RANGE = 0.05, 50


@dataclass(frozen=True)
class CompositeWeibull:
    """Eqs. 4 and 5. Pairs run (small, large), and the large sizes' shape is not above the other."""

    shapes: tuple[float, float]
    scales: tuple[float, float]
    smallest: float = 0.0  # that was counted; all shares are of the sizes above it

    @property
    def crossover(self) -> float:
        """The size at which the lines meet, or NaN if they never do. Eq. 8 gives its logarithm."""
        (small, large), (small_scale, large_scale) = self.shapes, self.scales
        if small == large:
            return math.nan
        power = (small * math.log(small_scale) - large * math.log(large_scale)) / (small - large)
        return exp_or_infinity(power)

    def share_below(self, size: float) -> float:
        return -math.expm1(min(self.hazard(self.smallest) - self.hazard(size), 0))

    def size_exceeded_by(self, share: Array) -> Array:
        """Return the size that a ``share`` of the inclusions exceed, Eq. 9."""
        hazard = self.hazard(self.smallest) - np.log(share)
        small, large = (
            scale * hazard ** (1 / shape) for shape, scale in zip(self.shapes, self.scales, strict=True)
        )
        return np.maximum(small, large)

    def hazard(self, size: float) -> float:
        """Return -ln(1 - F) of the two lines themselves."""
        lines = zip(self.shapes, self.scales, strict=True)
        return exp_or_infinity(min(shape * log_or_minus_infinity(size / scale) for shape, scale in lines))


def fit_weibull(sizes: Array) -> CompositeWeibull:
    """Return the most likely two lines, or one line twice where no bend towards large sizes is likelier.

    The smallest size is taken as the microscope's limit, below which nothing was counted. A fit that ignored
    that would spend its bend on the missing small sizes, and lose the large ones, which decide the strength.
    Of sizes in classes, the first class is counted but not fitted, as the limit lies somewhere within it.
    """
    spread, first_class = _unrounded(sizes), int((sizes == sizes.min()).sum())
    if first_class == 1 or len(sizes) - first_class < 2 * FEWEST_ON_A_LINE:
        return _fit_sorted(spread)
    fit = _fit_sorted(spread[first_class:])
    share = min(
        len(sizes) / (len(sizes) - first_class), exp_or_infinity(fit.hazard(fit.smallest)) * (1 - 1e-12)
    )
    return replace(fit, smallest=float(fit.size_exceeded_by(np.array(share))))


def _unrounded(sizes: Array) -> Array:
    """Sort sizes, and spread equal ones evenly over their class, or a fit would cling to the ties."""
    values, counts = np.unique(sizes, return_counts=True)
    gaps = np.diff(values, prepend=0, append=np.inf)
    widths = np.minimum(gaps[:-1], gaps[1:])
    ranks = np.arange(len(sizes)) - np.repeat(counts.cumsum() - counts, counts)
    return values.repeat(counts) + widths.repeat(counts) * ((ranks + 0.5) / counts.repeat(counts) - 0.5)


def _fit_sorted(sizes: Array) -> CompositeWeibull:
    logs, floor = np.log(sizes), math.log(sizes[0])
    above = np.geomspace(FEWEST_ON_A_LINE, max(len(logs) / 2, FEWEST_ON_A_LINE), 60).astype(int)
    bends = [(logs[-count - 1] + logs[-count]) / 2 for count in np.unique(above)]
    fits = [_fit_about(logs, floor, float(bend), lines=2) for bend in bends]
    fits = [fit for fit in fits if fit[1].shapes[0] > fit[1].shapes[1]]
    fits.append(_fit_about(logs, floor, float(logs.mean()), lines=1))
    return max(fits, key=lambda fit: fit[0])[1]


def follows_largest(fit: CompositeWeibull, sizes: Array) -> bool:
    """Tell whether a fit expects enough sizes like the ten largest. A true one fails once in a hundred."""
    tenth = float(np.partition(sizes, -10)[-10])
    return len(sizes) * (1 - fit.share_below(tenth)) >= 4


def _fit_about(logs: Array, floor: float, bend: float, lines: int) -> tuple[float, CompositeWeibull]:
    """Return the mean log-likelihood and the lines that meet at exp(``bend``), for sizes above exp(``floor``)."""
    from scipy.optimize import minimize

    offsets, start = logs - bend, floor - bend
    line = (offsets > 0) * (lines - 1)  # that each size lies on

    def profile(log_shapes: Array) -> tuple[float, Array, float]:
        """Return the negative likelihood, its gradient, and ln of the likeliest hazard at the bend."""
        shapes = np.exp(log_shapes)
        powers, first = shapes[line] * offsets, shapes[0] * start
        top = powers.max()
        hazards, unseen = np.exp(powers - top), math.exp(first - top)
        exposure = hazards.mean() - unseen
        slopes = np.bincount(line, 1 + powers - powers * hazards / exposure) / len(logs)
        slopes[0] += first * unseen / exposure
        log_hazard = -math.log(exposure) - top
        return -float(np.mean(log_shapes[line] + powers) + log_hazard), -slopes, log_hazard

    best = minimize(
        lambda log_shapes: profile(log_shapes)[:2],
        np.full(lines, -math.log(logs.std())),
        jac=True,
        bounds=[np.log(SHAPE_RANGE)] * lines,
        options={"ftol": 1e-14, "gtol": 1e-9},
    )
    small, large = np.exp(best.x[[0, -1]]).tolist()
    scales = [math.exp(bend - profile(best.x)[2] / shape) for shape in (small, large)]
    return -best.fun, CompositeWeibull((small, large), (scales[0], scales[1]), math.exp(floor))


def fit_gumbel(maxima: Array) -> tuple[float, float]:
    """Return α and β of the least-squares line through the largest size of each field, Eqs. 10 and 11."""
    variates = -np.log(-np.log(np.arange(1, len(maxima) + 1) / (len(maxima) + 1)))
    slope, intercept = np.polyfit(variates, np.sort(maxima), 1)
    return float(slope), float(intercept)


def gumbel_mean(alpha: float, beta: float) -> float:
    return beta + np.euler_gamma * alpha


def reduced_variate(volume: float, inspected_volume: float) -> float:
    """Return y of Eqs. 12 to 14: the largest size expected in ``volume`` is α y + β."""
    return -math.log(math.log1p(inspected_volume / volume))
