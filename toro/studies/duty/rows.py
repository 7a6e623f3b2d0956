"""What becomes of each row of a log: its status and both of its contacts, solved or interpolated."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.case import Case
from toro.io.results.sweep_table import BAD_INPUT, CRASHED, NOT_CONVERGED, OK, Outcome
from toro.physics.geometry import Geometry
from toro.studies.duty.conditions import Conditions, distinct_conditions
from toro.studies.duty.contacts import PEAK, QUANTITIES
from toro.studies.duty.damage import cycle_rates, damage_rates
from toro.studies.duty.estimates import places, stacked
from toro.studies.duty.files import SLIP
from toro.studies.duty.kriging import correlation
from toro.studies.duty.log import DutyLog
from toro.studies.duty.sampling import Sample

_BLOCK = 20_000

Texts = NDArray[np.object_]


@dataclass(frozen=True, eq=False)
class RatedRows:
    """Arrays whose last axis is the log's rows. NaN does not apply."""

    status: Texts
    message: Texts
    solved: Mask
    values: dict[str, Array]  # QUANTITIES, and those of Conditions and others that ``rated`` adds

    @property
    def counted(self) -> Mask:
        return self.status == OK

    @property
    def failed(self) -> Mask:
        return (self.status != OK) & (self.status != SLIP)


class RunningRows:
    """The rows of a log that turn under load, merged into distinct ``conditions``."""

    def __init__(self, log: DutyLog, case: Case, variator: Geometry) -> None:
        self._log, self._case, self._variator = log, case, variator
        self._running = ~log.idle & variator.reaches(log.tilts)
        torques = log.torques / variator.cavity_count
        rows = np.array([log.loads, log.tilts, abs(log.rotations), torques, np.nan_to_num(log.temperatures)])
        self.conditions, self._indices = distinct_conditions(
            case, variator, rows[:, self._running] + 0.0, log.durations[self._running]
        )

    def first_line(self, condition: int) -> int:
        return int(self._log.lines[self._running][np.argmax(self._indices == condition)])

    def rated(self, sample: Sample) -> RatedRows:
        conditions, log = self.conditions, self._log
        status, message, solved, values = self._rated_conditions(sample)
        values |= {
            "demand": conditions.demand,
            "radius": conditions.radius,
            "pressure": conditions.pressure,
            "semi_axis": conditions.semi_axis_y,
            "cycles": cycle_rates(self._variator, conditions, values["creep"]),
            "slide_roll_ratio": conditions.slide_roll_ratios(values["creep"]),
            "bearing": self._variator.bearing_loss(
                conditions.load, conditions.surface_speeds(values["creep"])[0]
            ),
            "damage_rate": damage_rates(self._variator, conditions, values, self._case.fatigue.weibull_slope),
        }
        if sample.finish and len(sample.outcomes) == len(conditions):
            values["life_error"] = sample.finish.row_errors
        rows = RatedRows(
            self._spread(status, BAD_INPUT),
            self._spread(message, _out_of_reach(self._variator)),
            self._spread(solved, False),
            {name: self._spread(value, np.nan) for name, value in values.items()},
        )
        rows.status[log.idle], rows.message[log.idle] = OK, "no load"
        rows.message[log.rotations == 0] = "standstill"
        for name in ("damage_rate", "loss", "rolling", "bearing"):
            rows.values[name][..., log.idle] = 0
        return rows

    def _spread(self, values: NDArray[Any], elsewhere: Any) -> NDArray[Any]:
        spread = np.empty((*values.shape[:-1], len(self._log)), values.dtype)
        spread[...] = elsewhere
        spread[..., self._running] = values[..., self._indices]
        return spread

    def _rated_conditions(self, sample: Sample) -> tuple[Texts, Texts, Mask, dict[str, Array]]:
        count = len(self.conditions)
        found = sample.model.estimate(self.conditions) if sample.model else stacked([Outcome(OK)] * count)
        status, message = np.empty(count, object), np.empty(count, object)
        status[:], message[:] = OK, ""
        for failure, near in _near_failures(self.conditions, sample):
            status[near] = sample.outcomes[failure].status
            message[near] = f"Not solved: it is much like line {self.first_line(failure)}, which failed."
        # Where every solved row slipped, nothing is known of the others that do not.
        unknown = (status == OK) & ~found.slips & np.isnan(found.values["loss"]).any(axis=0)
        status[unknown], message[unknown] = NOT_CONVERGED, "Not solved: no row like it could be."

        indices, outcomes = list(sample.outcomes), list(sample.outcomes.values())
        exact, solved = stacked(outcomes), np.zeros(count, np.bool_)
        solved[indices], found.slips[indices] = True, exact.slips
        status[indices] = [outcome.status for outcome in outcomes]
        message[indices] = [outcome.message for outcome in outcomes]
        for name in QUANTITIES:
            found.values[name][:, indices] = exact.values[name]
        if finish := sample.finish:
            for (index, _), outcome in sorted(finish.outcomes.items()):
                if outcome.status != OK:  # and if none could be rated, no row has a life
                    lost = index if finish.model else (status == OK) & ~found.slips
                    status[lost], message[lost] = outcome.status, outcome.message
            if finish.model:
                found.values = finish.model.applied(np.arange(count), self.conditions, found.values)
        for name in QUANTITIES:
            found.values[name][:, (status != OK) | (found.slips & (name not in PEAK))] = np.nan
        slips = found.slips & (status == OK)
        status[slips], message[slips] = SLIP, "The torque needs more traction than a contact has."
        return status, message, solved, found.values


def _out_of_reach(variator: Geometry) -> str:
    tilts = np.radians(np.linspace(-90, 90, 3601))
    ratios = variator.speed_ratio(tilts[variator.reaches(tilts)])
    return (
        "This tilt or speed ratio is out of reach: a contact is off its disk, or is no point contact. The variator "
        f"reaches ratios from {ratios.min():.3g} to {ratios.max():.3g}."
    )


def _near_failures(conditions: Conditions, sample: Sample) -> list[tuple[int, Mask]]:
    """Return each condition that would not solve, with those much nearer to it than to any that did."""
    good = [index for index, outcome in sample.outcomes.items() if outcome.status == OK]
    bad = sorted(index for index, outcome in sample.outcomes.items() if outcome.status not in (OK, CRASHED))
    if not bad:
        return []
    where, nearest = places(conditions), np.full(len(conditions), -1)
    for start in range(0, len(conditions), _BLOCK):
        block = where[:, start : start + _BLOCK]
        to_bad = 1 - correlation(block, where[:, bad])
        to_good = 1 - correlation(block, where[:, good]).max(axis=1, initial=-np.inf)
        nearest[start : start + _BLOCK] = np.where(
            2 * to_bad.min(axis=1) < to_good, to_bad.argmin(axis=1), -1
        )
    return [(failure, nearest == place) for place, failure in enumerate(bad)]
