"""What a run will do and what it will cost, found without solving anything."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Values
from toro.case import Case
from toro.errors import InputError
from toro.notices import Notice, note, warning
from toro.physics.grid import Grid
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import OperatingPoint
from toro.simulation.finish_plan import finish_costs
from toro.simulation.heating import SAMPLES_PER_KNOT
from toro.simulation.schedule import MOST_TIME_STEPS, SAMPLE_CHANGE, Schedule, SteadyPoint, Stretch
from toro.solver.film import cost, marching, mesh

MOST_SNAPSHOTS = 20  # rows of a history whose fields are all written by default
STRESS_SAMPLES_PER_PASSAGE = 32  # under moving roughness
SMOOTH_SAMPLES_PER_PASSAGE = 4

# Rough costs, for estimates only: seconds a node, seconds, and bytes.
_WORK_COST = 4.5e-8  # seconds for a unit of the steady film's work
_STEP_COST, _STRESS_COST, _ROUGH_STRESS_COST, _START_COST = 1e-6, 0.04, 0.16, 0.35
_HEAT_COST, _CREEP_COST, _STARVED_COST = 1.2e-5, 2e-6, 5e-6
_QUICK_PASSAGES = 1.5  # after a kink in the inputs, for which the steps stay short
_BYTES_BESIDES = 80e6


@dataclass(frozen=True)
class Plan:
    schedule: Schedule
    contact: HertzContact  # at the first row under load
    central_film: float  # there, from formulas
    minimum_film: float
    grid: Grid  # the largest that the run starts from
    time_steps: int
    work: float  # the steps, with those that bring roughness in
    snapshots: int
    seconds: float
    memory_bytes: float
    notes: tuple[Notice, ...]


def plan_run(case: Case) -> Plan:
    """Raise InputError for a case that cannot be solved, or that is past a limit."""
    schedule, history = Schedule(case), case.history
    first = mesh.scales_at(case, history.point(int(np.argmax(schedule.running))))
    costs = _Costs(case, schedule, mesh.first_grid(case, first))
    costs.add_stretches()
    costs.add_steady_points()
    snapshots = len(history) if writes_every_row(case) else int(case.fields == "auto")
    finish_seconds, finish_bytes = finish_costs(case, schedule)
    memory = _BYTES_BESIDES + finish_bytes + cost.bytes_per_node(case) * math.prod(costs.largest.shape)
    return Plan(
        schedule,
        first.contact,
        first.central_film,
        first.minimum_film,
        costs.largest,
        math.ceil(costs.steps),
        max(costs.work, 1),
        snapshots,
        costs.seconds + finish_seconds,
        memory,
        (*_notes(case, schedule), *_warnings(case, schedule)),
    )


def writes_every_row(case: Case) -> bool:
    return case.fields is True or (case.fields == "auto" and len(case.history) <= MOST_SNAPSHOTS)


def grid_for(case: Case, part: SteadyPoint | Stretch) -> Grid:
    history = case.history
    points = (
        history.at(part.time)
        if isinstance(part, SteadyPoint)
        else history.points[part.first_row : part.last_row + 1]
    )
    return mesh.first_grid(case, mesh.scales_at(case, points))


class _Costs:
    """The sums over a schedule's parts, which are refused as soon as they pass the limit."""

    def __init__(self, case: Case, schedule: Schedule, first_grid: Grid) -> None:
        self._case, self._schedule = case, schedule
        self._ramp = marching.RAMP_STEPS if case.is_rough else 0
        self.largest, self.work, self.seconds = first_grid, 0.0, _START_COST
        self.steps = float((~schedule.running).sum())

    def add_steady_points(self) -> None:
        case, schedule, points = self._case, self._schedule, self._case.history.points
        steady = schedule.running & ~schedule.integrated
        sampled = np.flatnonzero(schedule.samples)
        self._require_within_limit(self.work + int(steady.sum()) + int(schedule.samples[sampled].sum()))
        self._add_points(points[steady], is_row=True)
        if len(sampled):
            between = case.history.at(schedule.sample_times(sampled))
            self._add_points(between[case.is_running(between)], is_row=False)

    def add_stretches(self) -> None:
        case, schedule, history = self._case, self._schedule, self._case.history
        first, last, rows = schedule.first_rows, schedule.last_rows, np.flatnonzero(schedule.integrated)
        if not len(rows):
            return
        offsets = np.searchsorted(rows, first)
        grids = mesh.first_grids(case, mesh.scales_at(case, history.points[rows]), offsets)
        self._add_steady_films(starts := mesh.scales_at(case, history.points[first]), grids)
        if case.has_moving_roughness:
            self._add_moving(starts, grids, schedule.ends - history.times[first])
            return
        durations, changes = np.append(np.diff(history.times), 0), np.append(schedule.changes, 0)
        durations[last], changes[last] = schedule.ends - history.times[last], 0
        passages = durations[rows] / np.repeat(schedule.passages[first], last - first + 1)
        quick = marching.STEPS_PER_PASSAGE * np.minimum(passages, _QUICK_PASSAGES)
        steps = np.maximum(quick, changes[rows] / marching.LARGEST_CHANGE) + np.log2(1 + passages)
        stresses = (
            changes[rows] / SAMPLE_CHANGE + steps * SMOOTH_SAMPLES_PER_PASSAGE / marching.STEPS_PER_PASSAGE
        )
        listed = np.add.reduceat(np.ceil(steps), offsets) + 1
        self._add(
            grids,
            listed,
            self._ramp,
            np.add.reduceat(stresses, offsets),
            np.add.reduceat(changes[rows] / SAMPLE_CHANGE, offsets) / SAMPLES_PER_KNOT,
        )

    def _add_points(self, points: OperatingPoint, is_row: bool) -> None:
        if not len(points.load):
            return
        case, ones, scales = self._case, np.ones(len(points.load)), mesh.scales_at(self._case, points)
        grids = mesh.first_grids(case, scales)
        self._add_steady_films(scales, grids)
        if case.has_moving_roughness:
            self._add_moving(scales, grids, marching.averaging_time(case, scales))
        elif is_row:
            self._add(grids, ones, self._ramp, ones)
        else:
            self._add(grids, 0 * ones, self._ramp + 1, ones)

    def _add_steady_films(self, scales: mesh.Scales, grids: Grid) -> None:
        """Every part starts from one."""
        work = cost.usual_work(self._case, scales, grids)
        self.seconds += _WORK_COST * float(np.prod(grids.shape, axis=0) @ work)

    def _add_moving(self, starts: mesh.Scales, grids: Grid, spans: Array) -> None:
        steps, samples = (
            spans / marching.cell_time(starts, grids),
            STRESS_SAMPLES_PER_PASSAGE * spans / starts.passage,
        )
        self._add(grids, steps + 1, marching.filling_steps(starts, grids), samples)

    def _add(self, grids: Grid, listed: Array, unlisted: Values, stresses: Array, knots: Values = 1) -> None:
        """Add parts by the steps that each reports, those it takes besides, and how often it needs stresses."""
        case, work, nodes = self._case, listed + unlisted, np.prod(grids.shape, axis=0)
        self.steps += float(listed.sum())
        self.work += float(work.sum())
        self._require_within_limit(self.work)
        self.seconds += _STEP_COST * float(nodes @ (work - 1))
        if case.model.heat:
            self.seconds += float((nodes * _HEAT_COST * np.maximum(knots, 1)).sum())
        if case.film.is_starved:
            self.seconds += float(nodes.sum()) * _STARVED_COST
        if case.model.elastic_creep:
            self.seconds += float((nodes * _CREEP_COST * work).sum())
        if case.stress:
            self.seconds += float(stresses.sum()) * (_ROUGH_STRESS_COST if case.is_rough else _STRESS_COST)
        if nodes.max() > math.prod(self.largest.shape):
            self.largest = mesh.one_grid(grids, int(nodes.argmax()))

    def _require_within_limit(self, work: float) -> None:
        if work > MOST_TIME_STEPS:
            raise InputError(_too_long(self._case))


def _too_long(case: Case) -> str:
    history = case.history
    if len(history) > 1:
        remedy = 'Shorten the history, or set ehl.transient = "no", which solves each row as a steady point.'
    else:
        remedy = "Lower roughness.passages, or start a single feature nearer to the contact."
    return f"{history.source}: this run would take more than the limit of {MOST_TIME_STEPS:,} time steps. {remedy}"


def _notes(case: Case, schedule: Schedule) -> tuple[Notice, ...]:
    history, notes = case.history, []
    if len(history) > 1 and case.film.transient == "auto":
        span = float(history.times[-1] - history.times[0])
        share = float((schedule.ends - history.times[schedule.first_rows]).sum()) / span
        integrates = schedule.integrated.any()
        if not integrates and schedule.is_broken:
            notes.append("Each row is solved as a steady point.")
        elif not integrates:
            notes.append("Each row is solved as a steady point: the inputs change little within one passage.")
        elif math.isclose(share, 1):
            notes.append("The whole history is integrated in time.")
        else:
            notes.append(
                f"{100 * share:.3g} % of the history is integrated in time, where the inputs change within one "
                "passage. The rest is solved as steady points."
            )
        if integrates and schedule.is_broken:
            notes.append(
                "Intervals that reach zero load, standstill or a reversal are solved as steady points."
            )
    if case.model.heat and (schedule.integrated.any() or case.is_rough):
        notes.append("The temperature is that of the smooth, steady film at each operating point.")
    if idle := int((~schedule.running).sum()):
        others = f", and so are {idle - 1:,} more" if idle > 2 else ", and so is one more" if idle > 1 else ""
        notes.append(
            f"{history.where(int(np.argmin(schedule.running)))}: this row is at zero load or standstill{others}. "
            "Such a row has no film, and counts as time without damage."
        )
    return tuple(note("schedule", text) for text in notes)


def _warnings(case: Case, schedule: Schedule) -> Iterator[Notice]:
    for row in np.flatnonzero(schedule.squeezes)[:1].tolist():
        yield warning(
            "squeeze",
            f"After {case.history.where(row)}, the inputs change quickly from or to zero load or standstill, where "
            "the film cannot be integrated in time. Its squeeze is left out there, so the true film may be much "
            "thicker. Start and end at a small load and speed instead, such as 5 % of the highest.",
        )
    for row in np.flatnonzero(schedule.stops)[:1].tolist():
        yield warning(
            "standstill",
            f"After {case.history.where(row)}, the rolling starts, stops or reverses under load. A steady film "
            "vanishes there, so the minimum film is given as that of touching surfaces, 1 nm.",
        )
