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
from toro.physics.geometry import Geometry
from toro.studies.duty.contacts import THINNEST_FILM
from toro.studies.duty.damage import lives
from toro.studies.duty.files import CONTACT_COLUMNS, LIFE_NAMES, PARTS, SLIP
from toro.studies.duty.log import DutyLog
from toro.studies.duty.rows import RatedRows
from toro.studies.duty.sampling import VAGUE, Sample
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
    warnings: list[str]  # from reading and solving
    is_isothermal: bool

    @cached_property
    def summary(self) -> dict[str, Any]:
        """A life is inf here if it is unlimited, and a value that does not apply is NaN."""
        rows, values = self.rows, self.rows.values
        hours = self._hours.sum()
        rates = self._damage.sum(axis=1) / hours if hours else np.full(3, math.nan)
        found = lives(rates, self.constants, self.fatigue, self.variator.roller_count)
        loss, put_in = (float(np.nan_to_num(power) @ self._hours) for power in self._powers)
        return {
            **found,
            "mean_efficiency": 1 - loss / put_in if put_in else math.nan,
            "minimum_film_m": float(np.fmin.reduce(values["minimum_film"], None)),
            "max_hertz_pressure_pa": float(
                np.fmax.reduce(values["pressure"][:, ~rows.failed], None, initial=np.nan)
            ),
            "slip_time_share": self._time_share(rows.status == SLIP),
            "failed_time_share": self._time_share(rows.failed),
            "rows": len(self.log),
            "solved_points": len(self.sample.outcomes),
            "life_error": self.sample.life_error,
            "warnings": [*self._row_warnings(), *self._life_warnings(found, rates), *self.warnings],
            **STAMP,
        }

    def row_columns(self) -> dict[str, NDArray[Any]]:
        log, rows, values = self.log, self.rows, self.rows.values
        loss, put_in = self._powers
        with np.errstate(invalid="ignore", divide="ignore"):
            efficiency, margin = 1 - loss / put_in, 1 - values["demand"] / values["peak"].min(axis=0).clip(0)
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
        return np.where(self.rows.counted, self.rows.values["damage_rate"], 0) * self._hours

    @cached_property
    def _shares(self) -> Array:
        totals = self._damage.sum(axis=1, keepdims=True)
        return self._damage / np.where(totals == 0, 1, totals)

    @cached_property
    def _powers(self) -> tuple[Array, Array]:
        """The cavity's loss, and the power put in: at the input disk, or in overrun at the output disk."""
        log, loss = self.log, self.variator.roller_count * self.rows.values["loss"].sum(axis=0)
        shaft = np.abs(log.torques * log.rotations) * ~log.idle
        return loss, np.where(log.torques < 0, shaft + loss, np.maximum(shaft, loss))

    def _time_share(self, rows: Mask) -> float:
        return float(self.log.durations[rows].sum() / self.log.durations.sum())

    def _row_warnings(self) -> Iterator[str]:
        log, rows, values = self.log, self.rows, self.rows.values
        left_out = "is left out of the lives and their hours"
        cause = rows.message[rows.failed & (rows.solved | ~(rows.failed & rows.solved).any())][:1]
        kinds = {
            f"slips, and {left_out}. Raise the load there, as real slip soon ruins a track": rows.status
            == SLIP,
            f"could not be solved, and {left_out}. {''.join(cause).rstrip('.')}": rows.failed,
            "has torque without load, which no contact can carry, and counts as time without damage": (
                (log.loads == 0) & (log.torques != 0) & (log.rotations != 0)
            ),
            f"needs over {100 * HOT_CREEP:g} % creep, and may slip once the oil heats. Set model.heat = true": (
                values["creep"] > HOT_CREEP
            ).any(axis=0)
            & self.is_isothermal,
            f"has a central film below {1e9 * THINNEST_FILM:g} nm, which is scaled from a faster row. "
            "Real surfaces touch there": (values["central_film"] < THINNEST_FILM).any(axis=0),
        }
        for text, found in kinds.items():
            if found.any():
                yield f"{100 * self._time_share(found):.3g} % of the time ({log.name_lines(found)}) {text}."
        if vague := self.sample.vague:
            yield (
                f"For about {100 * vague.duration.sum() / log.durations.sum():.2g} % of the time, at loads up to "
                f"{vague.load.max():.0f} N, the interpolated creep or loss may be out by over {100 * VAGUE:g} %. "
                "life_error still holds. If those rows' efficiency matters, rate them as a log of their own."
            )

    def _life_warnings(self, found: dict[str, float], rates: Array) -> Iterator[str]:
        unlimited = [part for part, name in zip(PARTS, LIFE_NAMES, strict=False) if found[name] == math.inf]
        if unlimited:
            parts = " or the ".join(unlimited).replace("_", " ")
            yield f"No stress in the {parts} exceeds the fatigue limit: that life is unlimited."
        if not self._hours.any():
            yield "No row is left to give a life."
        elif np.isnan(rates).any():
            yield "A life needs stress.enabled, and under the Mises criterion the body's fatigue_limit_mpa."
        elif math.isnan(found["system_life_hours"]):
            yield "There are damage shares and no hours: give fatigue.survival, and constant or life_mcycles."
        if self.sample.life_error > _NOTABLE_ERROR:
            yield (
                f"Interpolation may put the lives out by {100 * self.sample.life_error:.2g} %. "
                "Rate the rows that do the most damage as a log of their own."
            )
