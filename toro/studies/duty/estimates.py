"""Both contacts in any condition, from those that were solved.

Each quantity is first reduced, by the scaling laws of the contact, to one that is smooth and nearly linear.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import TINY, Array, Mask
from toro.io.results.sweep_table import OK, Outcome
from toro.studies.duty.conditions import SIDES, Conditions
from toro.studies.duty.contacts import INTEGRALS, PEAK, QUANTITIES, SHEARING
from toro.studies.duty.kriging import COVERAGE, Kriging, correlation, fit_above_zero
from toro.studies.duty.rings import OilTable, Rings
from toro.studies.traction.frozen import MAX_CREEP

_FILMS = ("central_film", "minimum_film")
_LIGHT = 0.8e9  # Pa
_BLOCK = 1000  # conditions at a time
_CRAWL = 0.3  # m/s; among slower rows, only the film still depends on the speed
_BRISK = 0.05  # a creep
_LEAST_PEAK = 2e-3
_LEAST_USAGE = 0.02  # of the peak; below it, the error of the drag swamps the creep
_SLIGHT_USAGE = 0.05  # the error of a smaller creep is taken relative to the creep at this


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
        self, conditions: Conditions, outcomes: Mapping[int, Outcome], oil: OilTable, stress_exponent: float
    ) -> None:
        # Just above the fatigue limit, the volume that takes damage grows as the excess stress to the 1.5.
        self._oil, self._power = oil, stress_exponent + 1.5
        indices = [index for index in sorted(outcomes) if outcomes[index].status == OK]
        rows, known = conditions[np.array(indices)], stacked([outcomes[index] for index in indices]).values
        self._peak_places = places(rows)
        among = correlation(self._peak_places, self._peak_places)
        self._fits = {"peak_creep": _fits(among, _peak_creep_terms(rows), np.log(known["peak_creep"]))}
        rings, rolling = self._rings(rows, among), known["rolling"]
        self._fits["rolling"] = _fits(among, _rolling_terms(rows, rings), np.log(np.maximum(rolling, TINY)))
        drag = _drag(rows, np.where(np.isnan(rolling), self._rolling(rows, rings, among), rolling))
        peak = np.maximum(known["peak"] + drag, _LEAST_PEAK)
        self._fits["peak"] = _fits(among, _peak_terms(rows, rings), np.log(peak / rings.peak))

        usage = _usage(rows, drag, peak)
        self._places = places(rows, np.abs(usage))
        among, terms = correlation(self._places, self._places), _terms(rows, rings, usage)
        for name, values in self._reduced(rows, rings, usage, known).items():
            self._fits[name] = _fits(
                among, terms[name], values, fit_above_zero if name in INTEGRALS else Kriging
            )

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

    def _at(self, name: str, towards: Array, terms: Array) -> Array:
        return np.array([fit.at(towards, own) for fit, own in zip(self._fits[name], terms, strict=True)])

    def _uncertainty(self, name: str, towards: Array, terms: Array) -> Array:
        pairs = zip(self._fits[name], terms, strict=True)
        return COVERAGE * np.array([fit.deviation(towards, own) for fit, own in pairs])

    def _rings(self, rows: Conditions, towards: Array) -> Rings:
        peak_creep = _grown(self._at("peak_creep", towards, _peak_creep_terms(rows)))
        return Rings(rows, self._oil, np.minimum(peak_creep, MAX_CREEP))

    def _rolling(self, rows: Conditions, rings: Rings, towards: Array) -> Array:
        return _grown(self._at("rolling", towards, _rolling_terms(rows, rings)))

    def _block(self, rows: Conditions, with_uncertainties: bool) -> Estimates:
        near_peaks = correlation(places(rows), self._peak_places)
        rings = self._rings(rows, near_peaks)
        rolling = self._rolling(rows, rings, near_peaks)
        drag, peak_terms = _drag(rows, rolling), _peak_terms(rows, rings)
        peak = rings.peak * _grown(self._at("peak", near_peaks, peak_terms))
        usage = _usage(rows, drag, peak)
        towards, terms = correlation(places(rows, np.abs(usage)), self._places), _terms(rows, rings, usage)
        reduced = {name: self._at(name, towards, own) for name, own in terms.items()}
        values = self._restored(rows, rings, usage, reduced)
        values |= {"peak": peak - drag, "peak_creep": rings.peak_creep, "rolling": rolling}
        found = Estimates(values, rows.demand > values["peak"].min(axis=0))
        if with_uncertainties:
            of_peak = self._uncertainty("peak", near_peaks, peak_terms)
            of_drag = np.abs(drag) * self._uncertainty(
                "rolling", near_peaks, _rolling_terms(rows, rings)
            ).clip(0, 1)
            found.uncertainties["peak"] = np.hypot(peak * of_peak, of_drag)
            # An error in the peak or the drag moves a row along its curve.
            moved = np.minimum(np.abs(usage) + np.hypot(usage * of_peak, of_drag / peak), 1)
            before, after = rings.creep(np.abs(usage)), rings.creep(moved)
            shifts = {
                "creep": (after - before) / np.maximum(before, rings.creep(0 * usage + _SLIGHT_USAGE)),
                "loss": rings.loss(after) / rings.loss(before) - 1,
            }
            for name in SHEARING:
                own = _grown(self._uncertainty(name, towards, terms[name])) - 1
                found.uncertainties[name] = np.hypot(own, shifts[name])
            for name in INTEGRALS:
                more = reduced[name] + self._uncertainty(name, towards, terms[name])
                found.uncertainties[name] = self._integral(rows, more) - values[name]
        return found

    def _reduced(
        self, rows: Conditions, rings: Rings, usage: Array, known: Mapping[str, Array]
    ) -> dict[str, Array]:
        creep = np.where(np.abs(usage) > _LEAST_USAGE, known["creep"], np.nan) * np.sign(usage)
        with np.errstate(divide="ignore", invalid="ignore"):
            return {
                "creep": np.log(creep / rings.creep(np.abs(usage))),
                "loss": np.log(known["loss"] / (rows.load * rows.speed * rings.loss(known["creep"]))),
                **{name: np.log(known[name]) for name in _FILMS},
                **{name: (known[name] / _volume(rows)) ** (1 / self._power) for name in INTEGRALS},
            }

    def _restored(
        self, rows: Conditions, rings: Rings, usage: Array, reduced: Mapping[str, Array]
    ) -> dict[str, Array]:
        creep = rings.creep(np.abs(usage)) * _grown(np.nan_to_num(reduced["creep"]))
        creep = np.sign(usage) * np.minimum(creep, rings.peak_creep)
        return {
            "creep": creep,
            "loss": _grown(reduced["loss"]) * rows.load * rows.speed * rings.loss(creep),
            **{name: _grown(reduced[name]) for name in _FILMS},
            **{name: self._integral(rows, reduced[name]) for name in INTEGRALS},
        }

    def _integral(self, rows: Conditions, reduced: Array) -> Array:
        return _volume(rows) * np.maximum(reduced, 0) ** self._power


def _fits(
    among: Array, terms: Array, values: Array, fit: Callable[[Array, Array, Array], Kriging] = Kriging
) -> list[Kriging]:
    return [fit(among, *pair) for pair in zip(terms, values, strict=True)]


def _drag(rows: Conditions, rolling: Array) -> Array:
    """Return what the shear must carry beyond the demand. The rolling loss holds both bodies back alike."""
    return -SIDES * rows.direction * np.nan_to_num(rolling) / (2 * rows.load * rows.speed)


def _usage(rows: Conditions, drag: Array, peak: Array) -> Array:
    """Return the share of its ``peak`` that the shear carries. It is negative where the drag alone is too much."""
    return np.clip((rows.demand + drag) / np.maximum(peak, 1e-9), -1, 1)


def _volume(rows: Conditions) -> Array:
    return rows.semi_axis_x * rows.semi_axis_y * np.minimum(rows.semi_axis_x, rows.semi_axis_y)


def _grown(logs: Array) -> Array:
    return np.exp(np.clip(logs, -50, 50))


def _for_each_contact(*terms: Array) -> Array:
    """Return the terms of a Kriging for each contact, as (2, k, n)."""
    return np.stack(np.broadcast_arrays(*terms), axis=1)


def _common_terms(rows: Conditions) -> tuple[Array, ...]:
    warmth = rows.temperature / 50 - 1.5
    return SIDES * rows.tilt, rows.tilt**2, np.log(rows.speed + _CRAWL), warmth, warmth**2


def _stray(rows: Conditions) -> Array:
    """Under a light load the pressure is far from Hertz's, and traction is far less regular."""
    return 1 + (_LIGHT / rows.pressure) ** 4


def _peak_creep_terms(rows: Conditions) -> Array:
    return _for_each_contact(np.ones_like(rows.pressure), np.log(rows.pressure / 1e9), *_common_terms(rows))


def _peak_terms(rows: Conditions, rings: Rings) -> Array:
    level, thinness = np.log(rows.pressure / 1e9), rings.thinness
    trend = level, thinness, thinness**2, thinness * rows.direction, *_common_terms(rows)
    return _for_each_contact(_stray(rows), *trend)


def _film_terms(rows: Conditions) -> Array:
    level = np.log(rows.pressure / 1e9)
    return _for_each_contact(np.ones_like(level), level, level**2, np.log(rows.speed), *_common_terms(rows))


def _rolling_terms(rows: Conditions, rings: Rings) -> Array:
    """Sliding thins the oil in the inlet, which adds to its flow."""
    sliding = np.log1p(rings.creep(np.minimum(rows.demand / rings.peak, 1)) / _BRISK)
    return np.concatenate([_film_terms(rows), _for_each_contact(sliding, sliding**2)], axis=1)


def _terms(rows: Conditions, rings: Rings, usage: Array) -> dict[str, Array]:
    pressure, common, thinness = rows.pressure / 1e9, _common_terms(rows), rings.thinness
    level, even = np.log(pressure), np.ones_like(pressure)
    spun = rings.spin_share(rings.creep(np.abs(usage)))
    shape = usage**2, spun, spun * usage**2, spun * usage**8, thinness, thinness * usage**2
    traction = _for_each_contact(_stray(rows), level, *shape, *common[:3])
    stress = _for_each_contact(even, pressure, level, pressure * usage**2, pressure * common[0], *common[:2])
    return (
        dict.fromkeys(SHEARING, traction)
        | dict.fromkeys(_FILMS, _film_terms(rows))
        | dict.fromkeys(INTEGRALS, stress)
    )
