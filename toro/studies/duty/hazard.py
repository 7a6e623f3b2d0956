"""A part's hazard over a cycle, where Miner's sum does not tell it all: on a disk's rings, and under other life laws.

Each ring j of a disk adds up the damage that falls on it, and the rings then fail independently:

    hazard = A (t Ṙ)^e        Ṙ^e = Σj (Σi ni (fij Ii)^(1/e))^e

Row i has ni cycles a second in the mean, and the share fij of its integral Ii lies on ring j. A row takes those
shares, and the way in which its integral changes with the steel, from the solved contact that is most like it.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import TINY, Array
from toro.case import BODY_NAMES, Fatigue
from toro.physics.fatigue.calibration import Calibration
from toro.physics.fatigue.exposure import miner_integral
from toro.physics.fatigue.life_law import log_or_minus_infinity
from toro.simulation.runner import Result
from toro.solver.stress.layers import HALF_WIDTH, STRIP_EDGES

RING_WIDTH = 0.025  # in semi-axes across the track
MOST_RINGS = 20_000
SLOPE_NODES = 9  # at which a hazard is summed; it is interpolated between them
# The spread across the track of a contact that has no damage of its own.
_FIRST_DAMAGE = np.diff(np.tanh(STRIP_EDGES / 0.2)) / 2


@dataclass(frozen=True, eq=False)
class Contacts:
    """Those that one part meets. Each array has an entry for each."""

    integral: Array
    pressure: Array
    semi_axis: Array  # across the track


@dataclass(frozen=True, eq=False)
class Samples(Contacts):
    """Solved contacts."""

    log_integrals: Array  # (steels, n); the first steel is the case's
    across: Array  # (strips, n)

    def __getitem__(self, which: NDArray[np.intp]) -> "Samples":
        return Samples(*(values[..., which] for values in vars(self).values()))

    @classmethod
    def of(cls, stored: Sequence[Mapping[str, Any]], body: int) -> "Samples":
        """Take them from what ``sample_of`` returned."""
        logs = np.nan_to_num(
            np.array([one["log_integrals"][body] for one in stored], float).T, nan=-math.inf, neginf=-math.inf
        )
        pressure, semi_axis, across = (
            np.array([one[name] for one in stored]) for name in ("pressure", "semi_axis", "across")
        )
        return cls(np.exp(logs[0]), pressure, semi_axis, logs, across.T)


def sample_of(fatigue: Fatigue, result: Result) -> dict[str, Any]:
    """Return what to store of a solved contact, for ``Samples``."""
    assert result.fatigue
    logs, steels = [], fatigue.calibration.steel_of[-1] + 1 if fatigue.calibration else 1
    for body, (exposure, name) in enumerate(zip(result.fatigue.exposures, BODY_NAMES, strict=True)):
        found = np.full(steels, -math.inf)
        if fatigue.calibration and exposure:
            instants = fatigue.calibration.log_integrals(exposure, body)
            found = miner_integral(instants, exposure.shares, fatigue.weibull_slope)
        found[0] = log_or_minus_infinity(result.summary[f"{name}_ih_integral"] or 0)
        logs.append([round(value, 6) if value > -math.inf else None for value in found.tolist()])
    return {
        "log_integrals": logs,
        "pressure": result.summary["hertz_pressure_pa"],
        "semi_axis": result.summary["semi_axis_y_m"],
        "across": result.fatigue.across.round(6).tolist(),
    }


class PartHazard:
    """``cycles`` is each contact's mean rate. Without their ``places`` across the track, the part is one ring."""

    def __init__(
        self,
        contacts: Contacts,
        cycles: Array,
        samples: Samples,
        exponent: float,
        places: Array | None = None,
    ) -> None:
        used, like = np.unique(_most_like(contacts, samples, exponent), return_inverse=True)
        samples = samples[used]
        self._cycles, self._samples, self._like = cycles, samples, like
        theirs = samples.integral[like]
        self._scale = np.divide(contacts.integral, theirs, out=np.ones(len(like)), where=theirs > 0)
        self._rings, self._shares = np.zeros(len(like), np.intp), np.ones((len(samples.integral), 1))
        if places is not None:
            harm = cycles * (contacts.integral / (contacts.integral.max() or 1)) + TINY
            width = RING_WIDTH * float(np.average(contacts.semi_axis, weights=harm))
            width = max(width, float(np.ptp(places)) / MOST_RINGS)
            self._rings = np.round((places - places.min()) / width).astype(np.intp)
            self._shares = _ring_shares(samples, width)

    def log_rates(self, slope: float) -> Array:
        """Return ln Ṙ for each steel."""
        rings, unit = self._damage(slope, self._samples.log_integrals)
        with np.errstate(divide="ignore"):
            return unit + np.logaddexp.reduce(slope * np.log(rings), axis=1) / slope

    def weights(self, slope: float) -> Array:
        """Return the factor on each contact's ni Ii^(1/e) that makes those terms add up to Ṙ."""
        rings = self._damage(slope, self._samples.log_integrals[:1])[0][0]
        if not rings.any():
            return np.ones(len(self._like))
        rings /= rings.max()
        gains = np.power(
            rings / (rings**slope).sum() ** (1 / slope), slope - 1, out=np.zeros_like(rings), where=rings > 0
        )
        table = np.array([np.correlate(gains, shares ** (1 / slope), "valid") for shares in self._shares])
        return table[self._like, self._rings]

    def log_hazards(self, laws: Calibration) -> Array:
        """Return ln(A Ṙ^e) under each law."""
        angles = np.linspace(0, math.pi, SLOPE_NODES if np.ptp(laws.slopes) else 1)
        least, most = np.log([laws.slopes.min(), laws.slopes.max()])
        nodes = least + (most - least) * np.sin(angles / 2) ** 2
        # The shape is (nodes, steels).
        rates = np.array([self.log_rates(math.exp(node)) * math.exp(node) for node in nodes])
        is_damaged = np.isfinite(rates).all(axis=0)
        series = np.polynomial.chebyshev.chebfit(
            -np.cos(angles), np.where(is_damaged, rates, 0), len(nodes) - 1
        )
        where = 2 * (np.log(laws.slopes) - least) / (most - least or 1) - 1
        found = np.polynomial.chebyshev.chebval(where, series[:, laws.steel_of], tensor=False)
        return laws.log_constants + np.where(is_damaged[laws.steel_of], found, -math.inf)

    def _damage(self, slope: float, log_integrals: Array) -> tuple[Array, Array]:
        """Return the Miner sums (steels, rings), and for each steel ln of their unit."""
        count, samples = int(self._rings.max()) + 1, len(self._shares)
        loads = np.bincount(
            self._like * count + self._rings, self._cycles * self._scale ** (1 / slope), samples * count
        )
        pairs = zip(loads.reshape(samples, count), self._shares ** (1 / slope), strict=True)
        spread = np.array([np.convolve(load, shares) for load, shares in pairs])
        logs = np.where(spread.any(axis=1), log_integrals / slope, -math.inf)
        unit = np.nan_to_num(logs.max(axis=1), neginf=0)
        return np.exp(logs - unit[:, None]) @ spread, unit


def _most_like(contacts: Contacts, samples: Samples, exponent: float) -> NDArray[np.intp]:
    """I^(1/c) goes as the stress beyond the fatigue limit, which sets both the spread and the effect of the steel."""
    from scipy.spatial import KDTree

    def features(of: Contacts) -> Array:
        excess = (of.integral / (samples.integral.max() or 1)) ** (1 / exponent)
        return np.column_stack(
            [10.0 * (excess > 0), excess, of.pressure / samples.pressure.max(), np.log(of.semi_axis)]
        )

    return np.asarray(KDTree(features(samples)).query(features(contacts))[1], np.intp)


def _ring_shares(samples: Samples, width: float) -> Array:
    """Return the share of each sample's integral on the rings around its centre. Rings count against y.

    Spreading each strip's share evenly would widen the damaged band, and so shorten the life where e is above 1.
    """
    from scipy.interpolate import PchipInterpolator

    reach = math.ceil(HALF_WIDTH * samples.semi_axis.max() / width)
    edges, rows = width * (np.arange(-reach, reach + 2) - 0.5), []
    for across, semi_axis in zip(samples.across.T, samples.semi_axis, strict=True):
        below = np.append(0, (across if across.any() else _FIRST_DAMAGE)[::-1].cumsum())
        places = (edges / semi_axis).clip(-HALF_WIDTH, HALF_WIDTH)
        rows.append(np.diff(PchipInterpolator(STRIP_EDGES, below / below[-1])(places)).clip(0))
    return np.array(rows)
