"""Run a case: fold its stream of steps into a result, and let listeners see each step on the way."""

import math
from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES, Case
from toro.cores import available_threads
from toro.notices import Notice
from toro.physics.grid import Grid
from toro.simulation.fields import field_files
from toro.simulation.life import FatigueResult, LifeAccumulator
from toro.simulation.plan import Plan, plan_run, writes_every_row
from toro.simulation.step import Instant, Step
from toro.simulation.stepping import Progress, Stepper
from toro.simulation.summary import RunningValues, Trapezoid, flat_summary, history_row, instant_values
from toro.simulation.validity import ValidityMonitor
from toro.solver.film.reynolds import CONTACT_GAP

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False)
class Result:
    summary: dict[str, Any]
    fatigue: FatigueResult | None
    notices: tuple[Notice, ...]  # the summary's warnings, and notes on what the run chose
    last_step: Step  # that has a film
    columns: dict[str, "array[float]"]

    @property
    def last_instant(self) -> Instant:
        assert self.last_step.instant
        return self.last_step.instant

    @cached_property
    def fields(self) -> dict[str, Array]:
        """The fields of the last step under load, by name."""
        step, at = self.last_step, self.last_instant
        fields = {"x_m": at.film.grid.x, "y_m": at.film.grid.y, "limit_shear_pa": at.traction.limit_shear}
        for file in field_files(at.case):
            fields |= {field.name: field.measure(at) for field in file.fields if field.name}
        for name, body in zip(BODY_NAMES, step.stresses or (), strict=False):
            if block := body.block:
                fields |= {"stress_x_m": block.x, "stress_y_m": block.y, "stress_z_m": block.z}
                fields[f"{name}_stress_pa"] = block.stresses
        return fields

    @cached_property
    def history(self) -> "pandas.DataFrame":
        """A row for each step."""
        import pandas

        return pandas.DataFrame({name: np.array(column) for name, column in self.columns.items()})


def run(
    case: Case,
    listeners: Iterable[Callable[[Step], None]] = (),
    *,
    plan: Plan | None = None,
    threads: int | None = None,
    on_progress: Progress | None = None,
) -> Result:
    """Solve a case. A caller that has made its ``plan`` already passes it on."""
    plan, totals = plan or plan_run(case), _Totals(case)
    stepper = Stepper(case, plan, threads or available_threads(), on_progress or (lambda *_: None))
    listeners = tuple(listeners)
    for step in stepper:
        for listener in (totals.add, *listeners):
            listener(step)
    if listeners and case.fields == "auto" and not writes_every_row(case):
        assert totals.thinnest
        thinnest = replace(stepper.with_stresses(totals.thinnest, snapshot=True), row=None, damage=())
        for listener in listeners:
            listener(thinnest)
    return totals.close(plan)


def run_solved(instant: Instant, *, threads: int | None = None) -> Result:
    """Return the result of a smooth, steady case whose film and traction are known already."""
    case, point, time = instant.case, instant.point, float(instant.case.history.times[0])
    plan, totals, values = plan_run(case), _Totals(case), instant_values(instant)
    stepper = Stepper(case, plan, threads or available_threads(), lambda *_: None)
    step = Step(time, point, values, history_row(case, time, point, values), instant)
    totals.add(stepper.with_stresses(step, snapshot=False))
    return totals.close(plan)


class _Totals:
    def __init__(self, case: Case) -> None:
        self._case = case
        self._values, self._watch = RunningValues(), ValidityMonitor(case)
        self._life = LifeAccumulator(case) if case.stress else None
        self._samples: Trapezoid[Step] = Trapezoid()
        self._columns: dict[str, array[float]] = {}
        self._time_steps = 0
        self._coarsest: Grid | None = None
        self._last: Step | None = None
        self.thinnest: Step | None = None

    def add(self, step: Step) -> None:
        self._values.add(step.time, step.values)
        self._watch.add(step)
        self._time_steps += step.time_steps
        if step.damage:
            self._add_damage(self._samples.push(step.time, step))
        for name, value in (step.row or {}).items():
            self._columns.setdefault(name, array("d")).append(value)
        if step.instant and step.row:
            self._last, grid = step, step.instant.film.grid
            self.thinnest = min(self.thinnest or step, step, key=lambda step: step.values["minimum_film_m"])
            self._coarsest = max(self._coarsest or grid, grid, key=lambda g: g.cell_area)

    def close(self, plan: Plan) -> Result:
        assert self._last and self._coarsest
        self._add_damage(self._samples.close())
        fatigue = self._life.close() if self._life else None
        values: dict[str, Any] = self._values.close() | (fatigue.summary if fatigue else {})
        if plan.schedule.stops.any():
            values |= {"minimum_film_m": CONTACT_GAP, "minimum_film_error": math.nan}
        notices = [
            *plan.notes,
            *self._case.warnings,
            *self._watch.close(self._coarsest, (fatigue and fatigue.depth_profiles) or ()),
            *(fatigue.warnings if fatigue else ()),
        ]
        summary = flat_summary(self._case, values, self._coarsest, self._time_steps, notices)
        return Result(summary, fatigue, tuple(notices), self._last, self._columns)

    def _add_damage(self, samples: list[tuple[Step, float]]) -> None:
        for step, duration in samples:
            for stresses in step.damage:
                if self._life:
                    self._life.add(stresses, step.point, duration / len(step.damage))
