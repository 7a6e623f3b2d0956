"""From a log's rated rows to its summary, its warnings and its two tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.case import Fatigue
from toro.notices import Notice, texts, warning
from toro.physics.geometry import Geometry
from toro.studies.duty.contacts import CRAWLING_FILM
from toro.studies.duty.damage import VariatorHazard, lives
from toro.studies.duty.files import CONTACT_COLUMNS, LIFE_NAMES, PARTS, SLIP
from toro.studies.duty.log import DutyLog
from toro.studies.duty.rows import RatedRows
from toro.studies.duty.sampling import SHEAR_SHARE, SHEAR_TOLERANCE, Sample
from toro.studies.traction.creep import HOT_CREEP
from toro.units import RPM
from toro.version import STAMP

_RINGS_PER_RADIUS = 100
_NOTABLE_ERROR = 0.05
_CONTACT_VALUES = ("pressure", "central_film", "minimum_film", "slide_roll_ratio")  # for CONTACT_COLUMNS


@dataclass(frozen=True, eq=False)
class Rating:
    log: DutyLog
    rows: RatedRows
    sample: Sample
    variator: Geometry
    fatigue: Fatigue
    constants: tuple[float | None, ...]  # the roller's A and the disks'
    given: list[Notice]  # from reading and solving
    is_isothermal: bool

    @cached_property
    def summary(self) -> dict[str, Any]:
        """A life is inf here if it is unlimited, and a value that does not apply is NaN."""
        rows, values = self.rows, self.rows.values
        efficiency, finish = self._mean_efficiency(self._losses[0]), self.sample.finish
        return {
            **self._lives,
            **self._bounds,
            "mean_efficiency": efficiency,
            "mean_overall_efficiency": self._mean_efficiency(sum(self._losses)),
            "minimum_film_m": float(np.fmin.reduce(values["minimum_film"], None)),
            "max_hertz_pressure_pa": float(
                np.fmax.reduce(values["pressure"][:, ~rows.failed], None, initial=np.nan)
            ),
            "slip_time_share": self._time_share(rows.status == SLIP),
            "failed_time_share": self._time_share(rows.failed),
            "rows": len(self.log),
            "solved_points": len(self.sample.outcomes),
            "rated_windows": len(finish.outcomes) if finish else None,
            "life_error": self.sample.life_error,
            **{f"{name}_error": error for name, error in self.sample.shear_errors.items()},
            "efficiency_error": self.sample.total_loss_error * (1 - efficiency),
            "warnings": texts(self.notices),
            **STAMP,
        }

    @cached_property
    def notices(self) -> list[Notice]:
        return [*self.row_warnings(), *self._life_warnings(), *self.given]

    def row_columns(self) -> dict[str, NDArray[Any]]:
        log, rows, values = self.log, self.rows, self.rows.values
        loss, rolling, bearing = self._losses
        with np.errstate(invalid="ignore", divide="ignore"):
            efficiency, overall = (1 - lost / self._put_in(lost) for lost in (loss, loss + rolling + bearing))
            margin = 1 - values["demand"] / values["peak"].min(axis=0).clip(0)
        shares = np.where(rows.counted, self._shares, np.nan)
        return {
            "row": np.arange(1, len(log) + 1),
            "line": log.lines,
            "duration_s": log.durations,
            "load_n": log.loads,
            "tilt_deg": np.degrees(log.tilts),
            "speed_ratio": log.speed_ratios,
            "disk_speed_rpm": log.rotations / RPM.in_si,
            "torque_nm": log.torques,
            "temperature_c": log.temperatures,
            "status": rows.status,
            "message": rows.message,
            "solved": rows.solved,
            "traction_coefficient": values["demand"],
            "slip_margin": margin,
            **{
                f"{contact}_{column}": values[name][side]
                for side, contact in enumerate(("input", "output"))
                for column, name in zip(CONTACT_COLUMNS, _CONTACT_VALUES, strict=True)
            },
            "power_loss_w": loss,
            "efficiency": efficiency,
            "rolling_loss_w": rolling,
            "bearing_loss_w": bearing,
            "overall_efficiency": overall,
            **{f"{part}_damage_share": share for part, share in zip(PARTS, shares, strict=True)},
        }

    def track_columns(self) -> dict[str, NDArray[Any]]:
        used = self.rows.counted & ~self.log.idle
        width = self.variator.rolling_radius / _RINGS_PER_RADIUS
        rings = np.round(
            (self.rows.values["radius"][:, used] - self.variator.track_radius(0.0)) / width
        ).astype(np.intp)
        reach = int(np.abs(rings).max(initial=0))
        columns = {"radius_m": self.variator.track_radius(0.0) + width * np.arange(-reach, reach + 1)}
        for side, part in enumerate(PARTS[:2]):
            shares = np.bincount(rings[side] + reach, self._shares[side, used], 2 * reach + 1)
            columns[f"{part}_damage_share"] = shares.astype(np.float64)
        return columns

    @cached_property
    def _hours(self) -> Array:
        """The durations of the rows that count."""
        return self.log.durations * self.rows.counted

    @cached_property
    def _damage(self) -> Array:
        damage = np.where(self.rows.counted, self.rows.values["damage_rate"], 0) * self._hours
        damage[:2, self._mix[0]] *= self.hazard.ring_weights(*self._mix)
        return damage

    @cached_property
    def hazard(self) -> VariatorHazard:
        """Where the finish was rated apart, only those contacts have all of the damage."""
        outcomes = (self.sample.finish or self.sample).outcomes.items()
        stored = [one for _, outcome in sorted(outcomes) for one in outcome.results.get("samples", ())]
        return VariatorHazard(self.variator, self.fatigue, self.log.tilts, self.rows.values, stored)

    @cached_property
    def _mix(self) -> tuple[NDArray[np.intp], Array]:
        """The rows that have stress cycles, and their shares of the time that counts."""
        rows = np.flatnonzero((self._hours > 0) & ~self.log.idle)
        return rows, self._hours[rows] / (self._hours.sum() or 1)

    @cached_property
    def _bounds(self) -> dict[str, float]:
        return self.hazard.bounds(self._lives["system_life_hours"], *self._mix)

    @cached_property
    def _shares(self) -> Array:
        totals = self._damage.sum(axis=1, keepdims=True)
        return self._damage / np.where(totals == 0, 1, totals)

    @cached_property
    def _mean_rates(self) -> Array:
        hours = self._hours.sum()
        return self._damage.sum(axis=1) / hours if hours else np.full(3, math.nan)

    @cached_property
    def _lives(self) -> dict[str, float]:
        return lives(self._mean_rates, self.constants, self.fatigue, self.variator)

    @cached_property
    def _losses(self) -> tuple[Array, Array, Array]:
        """Of the whole variator: to creep and spin, to rolling, and in the rollers' bearings."""
        values = self.rows.values
        rollers = np.where(self.rows.counted, self.variator.roller_count * self.variator.cavity_count, np.nan)
        return (
            rollers * values["loss"].sum(axis=0),
            rollers * values["rolling"].sum(axis=0),
            rollers * values["bearing"],
        )

    def _put_in(self, loss: Array) -> Array:
        """Return the power put in: at the input disk, or in overrun at the output disk."""
        log = self.log
        shaft = np.abs(log.torques * log.rotations) * ~log.idle
        return np.where(log.torques < 0, shaft + loss, np.maximum(shaft, loss))

    def _mean_efficiency(self, loss: Any) -> float:
        counted = self.rows.counted
        lost, put_in = (float(power[counted] @ self._hours[counted]) for power in (loss, self._put_in(loss)))
        return 1 - lost / put_in if put_in else math.nan

    def _time_share(self, rows: Mask) -> float:
        return float(self.log.durations[rows].sum() / self.log.durations.sum())

    def row_warnings(self, *, of_map: bool = False) -> Iterator[Notice]:
        log, rows, values = self.log, self.rows, self.rows.values
        left_out = "has no results" if of_map else "is left out of the lives and their hours"
        cause = rows.message[rows.failed & (rows.solved | ~(rows.failed & rows.solved).any())][:1]
        kinds = {
            "slip": (
                rows.status == SLIP,
                f"slips, and {left_out}. Raise the load there, as real slip soon ruins a track",
            ),
            "rows-failed": (
                rows.failed,
                f"could not be solved, and {left_out}. {''.join(cause).rstrip('.')}",
            ),
            "torque-without-load": (
                (log.loads == 0) & (log.torques != 0) & (log.rotations != 0),
                "has torque without load, which no contact can carry, and counts as time without damage",
            ),
            "hot-creep": (
                (values["creep"] > HOT_CREEP).any(axis=0) & self.is_isothermal,
                f"needs over {100 * HOT_CREEP:g} % creep, and may slip once the oil heats. Set model.heat = true",
            ),
            "crawling": (
                (values["central_film"] < CRAWLING_FILM).any(axis=0),
                f"has a central film below {1e9 * CRAWLING_FILM:g} nm, which is scaled from a faster row. "
                "Real surfaces touch there",
            ),
        }
        for code, (found, text) in kinds.items():
            if found.any():
                share = f"{100 * self._time_share(found):.3g} % of the {'map' if of_map else 'time'}"
                yield warning(code, f"{share} ({log.name_lines(found)}) {text}.")
        if (error := max(self.sample.shear_errors.values())) > SHEAR_TOLERANCE:
            yield warning(
                "shear-error",
                f"Interpolation may put the creep or loss out by {100 * error:.2g} % or more in "
                f"{100 * (1 - SHEAR_SHARE):.0f} % of the rows or of their time. If single rows matter, rate them as a "
                "log of their own.",
            )

    def _life_warnings(self) -> Iterator[Notice]:
        found = self._lives
        unlimited = [part for part, name in zip(PARTS, LIFE_NAMES, strict=False) if found[name] == math.inf]
        low, high = self._bounds.values()
        if low < high == math.inf:
            yield warning(
                "open-life",
                "The tests admit a fatigue limit above every stress of the cycle, so its life has no upper bound. "
                "Rely on the lower one.",
            )
        elif unlimited:
            parts = " or the ".join(unlimited).replace("_", " ")
            yield warning(
                "unlimited", f"No stress in the {parts} exceeds the fatigue limit: that life is unlimited."
            )
        yield from self.missing_life_warnings()
        if self.sample.life_error > _NOTABLE_ERROR:
            yield warning(
                "life-error",
                f"Interpolation may put the lives out by {100 * self.sample.life_error:.2g} %. "
                "Rate the rows that do the most damage as a log of their own.",
            )

    def missing_life_warnings(self) -> Iterator[Notice]:
        if not self._hours.any():
            yield warning("no-life", "No row is left to give a life.")
        elif np.isnan(self._mean_rates).any():
            text = "A life needs stress.enabled, and under the Mises criterion the body's fatigue_limit_mpa."
            yield warning("no-life", text)
        elif math.isnan(self._lives["system_life_hours"]):
            text = (
                "There are damage shares and no hours: give fatigue.survival, and constant or life_mcycles."
            )
            yield warning("no-life", text)
