"""Which parts of a history are integrated in time, and at which times the rest is solved as steady."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.case import Case
from toro.errors import InputError
from toro.solver.film.marching import change_between
from toro.solver.film.mesh import scales_at

NOTICEABLE_CHANGE = 0.005  # within one passage through the contact
SETTLING_PASSAGES = 3  # after a change, until the film has forgotten it
SHORT_ROUGH_HISTORY = 4  # passages a row, below which integrating costs less than solving each row
# Damage goes as about the sixth power of the load, so the trapezoid rule is then good to half a per cent.
SAMPLE_CHANGE = 0.04
MOST_SAMPLES = 64  # between two rows
LIGHT_LOAD = 1 / 3  # of the heaviest: a lighter one does next to no damage

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class SteadyPoint:
    time: float
    row: int  # the row that it lies on, or else the one before it
    is_row: bool  # False for a point that only samples the damage between two rows


@dataclass(frozen=True)
class Stretch:
    """A span of time to integrate, which starts on a row."""

    first_row: int
    last_row: int  # the last at or before the end
    end: float


class Schedule:
    """The parts of a history in order. The stretches are also held as ``first_rows``, ``last_rows`` and ``ends``."""

    def __init__(self, case: Case) -> None:
        self._case, history = case, case.history
        points, mean = history.points, case.geometry.motion(history.points).mean_speed
        self.running = running = _checked_running(case)
        self.passages = np.full(len(history), np.inf)
        self.passages[running] = scales_at(case, points[running]).passage
        self.changes = np.zeros(len(history) - 1)
        if case.film.transient != "no":
            self.changes = change_between(case, points[:-1], points[1:])
        unbroken = running[:-1] & running[1:] & (mean[:-1] * mean[1:] >= 0)
        self.is_broken = not unbroken.all()
        self.first_rows, self.last_rows, self.ends = self._stretches(self._wanted(unbroken), unbroken)
        marks = np.zeros(len(history) + 1, np.int8)
        marks[self.first_rows] += 1
        marks[self.last_rows + 1] -= 1
        self.integrated: Mask = np.cumsum(marks[:-1]) > 0  # the rows that lie in a stretch
        self._starts = history.times.copy()  # of what no stretch covers, after each row
        self._starts[self.last_rows] = self.ends
        self.samples = self._sample_counts()  # after each row

    def __iter__(self) -> Iterator[SteadyPoint | Stretch]:
        times, row, stretch = self._case.history.times, 0, 0
        while row < len(times):
            if self.integrated[row]:
                last = int(self.last_rows[stretch])
                yield Stretch(row, last, float(self.ends[stretch]))
                row, stretch = last, stretch + 1
            else:
                yield SteadyPoint(float(times[row]), row, is_row=True)
            if self.samples[row]:
                for time in self.sample_times(np.array([row])).tolist():
                    yield SteadyPoint(time, row, is_row=False)
            row += 1

    def sample_times(self, rows: Rows) -> Array:
        """Return the time of each point that samples the damage after one of ``rows``."""
        counts = self.samples[rows]
        before = np.repeat(rows, counts)
        part = np.arange(1, len(before) + 1) - np.repeat(np.cumsum(counts) - counts, counts)
        start, end = self._starts[before], self._case.history.times[before + 1]
        return start + (end - start) * part / (self.samples[before] + 1)

    def _sample_counts(self) -> Rows:
        case, history = self._case, self._case.history
        counts = np.zeros(len(history), np.intp)
        if case.film.transient == "no" or not case.stress:
            return counts
        uncovered = ~self.integrated
        uncovered[self.last_rows] = True
        rows, least_load = np.flatnonzero(uncovered[:-1]), LIGHT_LOAD * history.heaviest.load
        if len(rows):
            changes = change_between(
                case, history.at(self._starts[rows]), history.points[rows + 1], least_load
            )
            parts = np.ceil(changes / (SAMPLE_CHANGE * (2 if case.is_rough else 1)))
            counts[rows] = np.clip(parts, 1, MOST_SAMPLES) - 1
        return counts

    def _wanted(self, unbroken: Mask) -> Mask:
        """Return which intervals between rows are to be integrated."""
        case, history = self._case, self._case.history
        if case.film.transient == "no":
            return np.zeros_like(unbroken)
        if case.film.transient == "yes" and not unbroken.all():
            row = int(np.argmin(unbroken))
            row += bool(self.running[row])
            raise InputError(
                f"{history.where(row)}: the film cannot be integrated through zero load, standstill or a reversal "
                'of rotation. Set ehl.transient = "auto", which solves such parts as steady points, or split '
                "the history there."
            )
        passages = np.diff(history.times) / np.maximum(self.passages[:-1], self.passages[1:])
        moving = [body.roughness for body in case.bodies if body.roughness and not case.film.frozen_roughness]
        if case.film.transient == "yes" or any(not roughness.repeats for roughness in moving):
            return unbroken
        fast = self.changes > NOTICEABLE_CHANGE * passages
        return unbroken & (fast | (bool(moving) & (passages < SHORT_ROUGH_HISTORY)))

    def _stretches(self, wanted: Mask, unbroken: Mask) -> tuple[Rows, Rows, Array]:
        """Join the wanted intervals, and go on after each run of them until the film has settled."""
        times = self._case.history.times
        wanted, goes_on = np.append(wanted, False), np.append(unbroken, False)
        changed = np.maximum.accumulate(np.where(wanted, np.arange(1, len(times) + 1), 0))
        settled = times[changed] + SETTLING_PASSAGES * self.passages[changed]
        settling = goes_on & (np.append(times[1:], np.inf) <= settled + self.passages)
        deciding = np.flatnonzero(wanted | ~settling)
        turns = deciding[np.diff(wanted[deciding], prepend=False)]
        first, last = turns[::2], turns[1::2]
        return first, last, np.where(goes_on[last], np.maximum(settled[last], times[last]), times[last])


def _checked_running(case: Case) -> Mask:
    points = case.history.points
    running = case.is_running(points)
    for row in np.flatnonzero(~running & (points.load > 0) & (points.roller_speed != 0))[:1].tolist():
        raise InputError(
            f"{case.history.where(row)}: the surfaces move in opposite directions at the same speed, so they draw "
            "in no fluid and there is no film to solve. Check the signs of the two speeds."
        )
    if not running.any():
        raise InputError(
            f"{case.history.where(0)}: there is no film to solve at zero load or at standstill. "
            "Give at least one row a load and a speed."
        )
    return running
