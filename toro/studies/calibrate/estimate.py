"""From the likelihood to a calibration: its laws, each value with its bounds, and what the tests leave open."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array
from toro.physics.fatigue.calibration import Calibration
from toro.studies.calibrate.likelihood import SLOPES, Likelihood, Lives, Point, Range, Region

_AT_END = 1e-4  # of a range


@dataclass(frozen=True)
class Bounded:
    """A bound is NaN where the tests leave it open. A value that they do not fix at all is held, and not fitted."""

    value: float
    low: float
    high: float

    @property
    def is_held(self) -> bool:
        return math.isnan(self.low) and math.isnan(self.high)


@dataclass(frozen=True, eq=False)
class Estimate:
    laws: Calibration
    steel: dict[str, Bounded]  # by the fields of Steel, in SI
    slope: Bounded
    log_constant: Bounded
    log_likelihood: float


def estimate(
    lives: Lives,
    log_integrals: Callable[[dict[str, float]], Array],
    shares: Array,
    ranges: Mapping[str, Range],
    usual: Mapping[str, float],
) -> Estimate:
    """Fit A, the slope and those fields of Steel that have ``ranges``.

    ``usual`` gives the value at which to hold each of those, and "slope", should the tests not fix it.
    """
    likelihood = Likelihood(lives, lambda steel: log_integrals(dict(zip(ranges, steel, strict=True))), shares)
    region = Region(likelihood, list(ranges.values()))
    lacks_scatter = region.peak[-1] > math.log(SLOPES[1]) - _AT_END  # the likelihood would rise without end
    if lacks_scatter:
        region = Region(likelihood, list(ranges.values()), (usual["slope"],) * 2)
    edge = np.array(list(region.edge())).T
    bounds = [_bounds(values, span) for values, span in zip(edge, [*ranges.values(), SLOPES], strict=False)]
    if lacks_scatter:
        bounds[-1] = math.nan, math.nan

    held: Point = ()
    for (name, (low, high)), ends in zip(ranges.items(), bounds, strict=False):
        wanted = usual[name] if low <= usual[name] < high else (low + high) / 2
        is_admitted = np.isnan(ends).all() and region.admits((*held, wanted))
        held = (*held, wanted if is_admitted else region.peak_after(held)[1][len(held)])
    best = region.law_at(region.peak_after(held)[1])
    *steels, slopes, log_constants = np.column_stack([best, edge])
    *found, slope = (Bounded(value, *ends) for value, ends in zip(best, bounds, strict=False))
    return Estimate(
        Calibration.of_laws(dict(zip(ranges, steels, strict=True)), slopes, log_constants),
        dict(zip(ranges, found, strict=True)),
        slope,
        Bounded(best[-1], float(edge[-1].min()), float(edge[-1].max())),
        region.highest,
    )


def _bounds(values: Array, span: Range) -> Range:
    low, high, margin = float(values.min()), float(values.max()), _AT_END * (span[1] - span[0])
    return low if low > span[0] + margin else math.nan, high if high < span[1] - margin else math.nan
