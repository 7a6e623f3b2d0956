"""Both contacts in any condition, from those that were solved.

Each quantity is first reduced, by the scaling laws of the contact, to one that is smooth and nearly linear.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import Array, Mask
from toro.io.results.sweep_table import OK, Outcome
from toro.studies.duty.conditions import SIDES, Conditions
from toro.studies.duty.contacts import PEAK, QUANTITIES
from toro.studies.duty.kriging import Kriging, correlation
from toro.studies.duty.rings import OilTable, Rings
from toro.studies.traction.frozen import MAX_CREEP

INTEGRALS = ("roller_integral", "disk_integral")
SHEARING = ("creep", "loss")
COVERAGE = 2.0  # standard deviations
_FILMS = ("central_film", "minimum_film")
_STRAY = 5
_BLOCK = 1000  # conditions at a time
_CRAWL = 0.3  # m/s; among slower rows, only the film still depends on the speed
_LEAST_PEAK = 2e-3  # under a thick film the oil's drag can make one negative
_LEAST_USAGE = 0.02  # of the peak; below it, rolling resistance sets the creep


@dataclass(eq=False)
class Estimates:
    """QUANTITIES, each (2, n) and NaN where unknown. Only PEAK holds where the row ``slips``."""

    values: dict[str, Array]
    slips: Mask
    # How much larger a peak or an integral may be. For those of SHEARING, it is relative.
    uncertainties: dict[str, Array] = field(default_factory=dict)


def stacked(outcomes: list[Outcome]) -> Estimates:
    """Return the results of solved conditions, with NaN for those that failed."""
    values = {
        name: np.array([outcome.results.get(name, (None, None)) for outcome in outcomes], np.float64)
        .reshape(-1, 2)
        .T
        for name in QUANTITIES
    }
    # Points that were stored without it are those of curves that never fall.
    values["peak_creep"][np.isnan(values["peak_creep"]) & ~np.isnan(values["peak"])] = MAX_CREEP
    slips = np.array([outcome.results.get("slips", False) for outcome in outcomes], np.bool_)
    for name in QUANTITIES[len(PEAK) :]:
        values[name][:, slips] = np.nan
    return Estimates(values, slips)


def places(rows: Conditions, usage: Array | None = None) -> Array:
    """Return coordinates (5, n) in which the reduced quantities change about as fast in every direction."""
    effort = 0.1 if usage is None else np.arcsin(usage.max(axis=0)) / 2
    scaled = np.log(rows.load) / 2.5, rows.tilt / 0.8, np.log(rows.speed + _CRAWL) / 4, rows.temperature / 100
    return np.array([*scaled, rows.direction * effort])


class ContactModel:
    """Interpolates among the ``outcomes`` of some of the conditions, of which at least one is ok."""

    def __init__(
        self,
        conditions: Conditions,
        outcomes: Mapping[int, Outcome],
        oil: OilTable,
        stress_exponent: float,
        *,
        has_finish: bool = False,
    ) -> None:
        # Just above the fatigue limit, the volume that takes damage grows as the excess stress to the 1.5.
        self._oil, self._power = oil, stress_exponent + 1.5
        self._has_finish = has_finish
        indices = [index for index in sorted(outcomes) if outcomes[index].status == OK]
        rows, known = conditions[np.array(indices)], stacked([outcomes[index] for index in indices]).values
        self._peak_places = places(rows)
        among = correlation(self._peak_places, self._peak_places)
        pairs = zip(_peak_creep_terms(rows), np.log(known["peak_creep"]), strict=True)
        self._peak_creeps = [Kriging(among, *pair) for pair in pairs]
        rings = self._rings(rows, among)
        peaks = np.log(np.maximum(known["peak"], _LEAST_PEAK) / rings.peak)
        self._peaks = [Kriging(among, *pair) for pair in zip(_peak_terms(rows, rings), peaks, strict=True)]

        usage = _usage(rows, known["peak"])
        self._places = places(rows, usage)
        among, terms = correlation(self._places, self._places), _terms(rows, rings, usage, has_finish)
        self._fits = {
            name: [
                (_fit_above_zero if name in INTEGRALS else Kriging)(among, *pair)
                for pair in zip(terms[name], values, strict=True)
            ]
            for name, values in self._reduced(rows, rings, usage, known).items()
        }

    def estimate(self, rows: Conditions, *, uncertainties: bool = False) -> Estimates:
        blocks = [
            self._block(rows[start : start + _BLOCK], uncertainties) for start in range(0, len(rows), _BLOCK)
        ]
        return Estimates(
            {name: np.hstack([block.values[name] for block in blocks]) for name in QUANTITIES},
            np.hstack([block.slips for block in blocks]),
            {
                name: np.hstack([block.uncertainties[name] for block in blocks])
                for name in blocks[0].uncertainties
            },
        )

    def _rings(self, rows: Conditions, towards: Array) -> Rings:
        pairs = zip(self._peak_creeps, _peak_creep_terms(rows), strict=True)
        return Rings(
            rows,
            self._oil,
            np.minimum(_grown(np.array([fit.at(towards, terms) for fit, terms in pairs])), MAX_CREEP),
        )

    def _block(self, rows: Conditions, with_uncertainties: bool) -> Estimates:
        towards = correlation(places(rows), self._peak_places)
        rings = self._rings(rows, towards)
        pairs = list(zip(self._peaks, _peak_terms(rows, rings), strict=True))
        peak = rings.peak * _grown(np.array([fit.at(towards, terms) for fit, terms in pairs]))
        uncertainties = {"peak": peak * _uncertainty(pairs, towards)} if with_uncertainties else {}
        usage, reduced = _usage(rows, peak), {}
        towards, all_terms = (
            correlation(places(rows, usage), self._places),
            _terms(rows, rings, usage, self._has_finish),
        )
        for name, fits in self._fits.items():
            pairs = list(zip(fits, all_terms[name], strict=True))
            reduced[name] = np.array([fit.at(towards, terms) for fit, terms in pairs])
            if with_uncertainties and name in SHEARING:
                uncertainties[name] = _grown(_uncertainty(pairs, towards)) - 1
            if with_uncertainties and name in INTEGRALS:
                more = reduced[name] + _uncertainty(pairs, towards)
                uncertainties[name] = self._integral(rows, more) - self._integral(rows, reduced[name])
        slips = rows.demand > peak.min(axis=0)
        return Estimates(
            self._restored(rows, rings, usage, reduced) | {"peak": peak, "peak_creep": rings.peak_creep},
            slips,
            uncertainties,
        )

    def _reduced(
        self, rows: Conditions, rings: Rings, usage: Array, known: Mapping[str, Array]
    ) -> dict[str, Array]:
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "creep": np.log(np.where(usage > _LEAST_USAGE, known["creep"], np.nan) / rings.creep(usage)),
                "loss": np.log(known["loss"] / (rows.load * rows.speed * rings.loss(known["creep"]))),
                **{name: np.log(known[name]) for name in _FILMS},
                **{name: (known[name] / _volume(rows)) ** (1 / self._power) for name in INTEGRALS},
            }

    def _restored(
        self, rows: Conditions, rings: Rings, usage: Array, reduced: Mapping[str, Array]
    ) -> dict[str, Array]:
        creep = np.minimum(rings.creep(usage) * _grown(np.nan_to_num(reduced["creep"])), rings.peak_creep)
        return {
            "creep": creep,
            "loss": _grown(reduced["loss"]) * rows.load * rows.speed * rings.loss(creep),
            **{name: _grown(reduced[name]) for name in _FILMS},
            **{name: self._integral(rows, reduced[name]) for name in INTEGRALS},
        }

    def _integral(self, rows: Conditions, reduced: Array) -> Array:
        return _volume(rows) * np.maximum(reduced, 0) ** self._power


def _fit_above_zero(among: Array, terms: Array, values: Array) -> Kriging:
    """Fit a quantity that is cut off at zero: a zero counts only where the fit would else be positive."""
    used = np.where((values > 0) | ~(values > 0).any(), values, np.nan)
    fit = Kriging(among, terms, used)
    for _ in range(20):
        excess = np.where((values == 0) & np.isnan(used), fit.at(among, terms), 0)
        if not (excess > 0).any():
            break
        used[excess >= excess.max() / 2] = 0
        fit = Kriging(among, terms, used)
    return fit


def _usage(rows: Conditions, peak: Array) -> Array:
    return np.minimum(rows.demand / np.maximum(peak, 1e-9), 1)


def _volume(rows: Conditions) -> Array:
    return rows.semi_axis_x * rows.semi_axis_y * np.minimum(rows.semi_axis_x, rows.semi_axis_y)


def _grown(logs: Array) -> Array:
    return np.exp(np.clip(logs, -50, 50))


def _uncertainty(pairs: list[tuple[Kriging, Array]], towards: Array) -> Array:
    return COVERAGE * np.array([fit.deviation(towards, terms) for fit, terms in pairs])


def _for_each_contact(*terms: Array) -> Array:
    """Return the terms of a Kriging for each contact, as (2, k, n)."""
    return np.stack(np.broadcast_arrays(*terms), axis=1)


def _common_terms(rows: Conditions) -> tuple[Array, ...]:
    warmth = rows.temperature / 50 - 1.5
    return SIDES * rows.tilt, rows.tilt**2, np.log(rows.speed + _CRAWL), warmth, warmth**2


def _stray(rings: Rings) -> Array:
    """Where the oil is too thin to reach its limit, traction is far less regular."""
    return 1 + _STRAY * rings.thinness


def _peak_creep_terms(rows: Conditions) -> Array:
    return _for_each_contact(np.ones_like(rows.pressure), np.log(rows.pressure / 1e9), *_common_terms(rows))


def _peak_terms(rows: Conditions, rings: Rings) -> Array:
    level, thinness = np.log(rows.pressure / 1e9), rings.thinness
    trend = level, thinness, thinness**2, thinness * rows.direction, *_common_terms(rows)
    return _for_each_contact(_stray(rings), *trend)


def _terms(rows: Conditions, rings: Rings, usage: Array, has_finish: bool) -> dict[str, Array]:
    pressure, common, thinness = rows.pressure / 1e9, _common_terms(rows), rings.thinness
    level, even = np.log(pressure), np.ones_like(pressure)
    film = _for_each_contact(even, level, level**2, np.log(rows.speed), *common)
    shape = usage**2, usage**8, thinness, thinness**2, thinness * usage**2
    traction = _for_each_contact(_stray(rings), level, *shape, *common[:3])
    speed, warmth = np.log(rows.speed), common[3]  # which set the film, and so the damage under asperities
    finish = (speed, speed**2, warmth, speed * level, warmth * level, speed * warmth) if has_finish else ()
    stress = _for_each_contact(
        even, pressure, level, pressure * usage**2, pressure * common[0], *common[:2], *finish
    )
    return (
        {"creep": traction, "loss": traction} | dict.fromkeys(_FILMS, film) | dict.fromkeys(INTEGRALS, stress)
    )
