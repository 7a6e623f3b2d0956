"""Which parts of a history are integrated in time, and at which times the rest is solved as steady."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.case import Case
from toro.errors import InputError
from toro.solver.film.marching import ROUNDING, SATURATING_CREEP, change_between
from toro.solver.film.mesh import scales_at

MOST_TIME_STEPS = 1_000_000
NOTICEABLE_CHANGE = 0.005  # within one passage through the contact
SETTLING_PASSAGES = 3  # after a change, until the film has forgotten it
SHORT_ROUGH_HISTORY = 4  # passages a row, below which integrating costs less than solving each row
# Damage goes as about the sixth power of the load, so the trapezoid rule is then good to half a per cent.
SAMPLE_CHANGE = 0.04
# For the means, samples are also at most this far apart: in the roots of the load and of the speed, each over its
# highest, and in asinh(slide-roll ratio/SATURATING_CREEP).
ROOT_STEP, CREEP_STEP = 0.1, 0.15
LIGHT = 1 / 3  # of the heaviest load and the highest speed, below which a change counts as against this much
CRAWL = (ROOT_STEP / 2) ** 2  # of the highest speed: on the way to a standstill, no slower film is solved
RAMP_POINTS = 65  # at which the way along a ramp is measured
BLOCK = 4096  # ramps that are measured at a time

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class SteadyPoint:
    time: float
    row: int  # the row that it lies on, or else the one before it
    is_row: bool  # False for a point between two rows, which counts in the means and the damage


@dataclass(frozen=True)
class Stretch:
    """A span of time to integrate, which starts on a row."""

    first_row: int
    last_row: int  # the last at or before the end
    end: float


def ramp_times(starts: Array, ends: Array, count: int = RAMP_POINTS) -> Array:
    """Return times (n, count) through each of some ramps, closer together towards their ends."""
    shares = np.sin(np.linspace(0, np.pi / 2, count)) ** 2
    return starts[:, None] * (1 - shares) + ends[:, None] * shares


def arc_lengths(case: Case, times: Array) -> Array:
    """Return how far the operating point has come along each row of ``times``, in samples that it needs.

    The measure depends on the history's course alone, and not on how many rows describe that.
    """
    points, whole = case.history.at(times), case.geometry.motion(case.history.points)
    motion, heaviest = case.geometry.motion(points), case.history.heaviest.load
    fastest = float(np.maximum(whole.fastest, whole.entrainment).max())
    slip = (motion.roller_speed - motion.disk_speed) / np.maximum(motion.fastest, CRAWL * fastest)
    speeds = np.array([motion.mean_speed, motion.side_speed / 2]) / fastest
    places = [
        np.sqrt(np.maximum(points.load, 0) / heaviest) / ROOT_STEP,
        *(np.sign(speeds) * np.sqrt(np.abs(speeds)) / ROOT_STEP),
        np.arcsinh(slip / SATURATING_CREEP) / CREEP_STEP,
    ]
    damage = (
        change_between(case, points[:, :-1], points[:, 1:], LIGHT * heaviest, LIGHT * fastest) / SAMPLE_CHANGE
    )
    steps = np.maximum(np.abs(np.diff(places)).max(axis=0), damage) / (2 if case.is_rough else 1)
    return np.pad(steps.cumsum(axis=1), ((0, 0), (1, 0)))


class Schedule:
    """The parts of a history in order. The stretches are also held as ``first_rows``, ``last_rows`` and ``ends``."""

    def __init__(self, case: Case) -> None:
        self._case, history = case, case.history
        points, motion = history.points, case.geometry.motion(history.points)
        mean, self._highest_speed = motion.mean_speed, float(motion.entrainment.max())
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
        may_run = (points.load[:-1] + points.load[1:] > 0) & (
            motion.draws_fluid[:-1] | motion.draws_fluid[1:]
        )
        is_solved = may_run & (case.film.transient != "no")
        # Of the intervals between rows: those in which the rolling starts, stops or reverses under load, and those
        # that change too fast to be steady, but cannot be integrated.
        self.stops = is_solved & (
            (mean[:-1] * mean[1:] < 0) | ~(motion.draws_fluid[:-1] & motion.draws_fluid[1:])
        )
        change = change_between(case, points[:-1], points[1:], history.heaviest.load, self._highest_speed)
        passages = np.diff(history.times) / self.passages[np.argmax(points.load * running)]
        self.squeezes = is_solved & ~unbroken & (change > NOTICEABLE_CHANGE * passages)
        self.samples = self._sample_counts(is_solved)  # after each row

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
        """Return the times, in order, of the points that sample the ramps after some ``rows``."""
        case, found = self._case, [np.zeros(0)]
        for start in range(0, len(rows), BLOCK):
            block = rows[start : start + BLOCK]
            times = ramp_times(self._starts[block], case.history.times[block + 1])
            lengths, counts = arc_lengths(case, times), self.samples[block]
            ramps = np.repeat(np.arange(len(block)), counts)
            parts = np.arange(1, len(ramps) + 1) - (np.cumsum(counts) - counts)[ramps]
            shares = lengths / lengths[:, -1:] + np.arange(len(block))[:, None]
            chosen = np.interp(ramps + parts / (counts[ramps] + 1), shares.ravel(), times.ravel())
            speeds = case.geometry.motion(case.history.at(chosen)).entrainment
            found.append(chosen[~self.stops[block][ramps] | (speeds > CRAWL * self._highest_speed)])
        return np.concatenate(found)

    def _sample_counts(self, is_solved: Mask) -> Rows:
        case, history = self._case, self._case.history
        counts, uncovered = np.zeros(len(history), np.intp), ~self.integrated
        uncovered[self.last_rows] = True
        rows = np.flatnonzero(uncovered[:-1] & is_solved)
        for points in (3, RAMP_POINTS):  # a rough measure first, which settles most rows of a long history
            for start in range(0, len(rows), size := BLOCK * RAMP_POINTS // points):
                block = rows[start : start + size]
                times = ramp_times(self._starts[block], history.times[block + 1], points)
                counts[block] = np.maximum(np.ceil(arc_lengths(case, times)[:, -1] - ROUNDING) - 1, 0)
            if counts.sum() > MOST_TIME_STEPS:
                break
            rows = np.flatnonzero(counts)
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
        moving = [body.roughness for body in case.bodies if body.roughness and case.has_moving_roughness]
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
