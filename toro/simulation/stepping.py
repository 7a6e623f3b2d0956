"""Solve a case part by part, as a stream of steps."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from toro.background import Background
from toro.case import Case
from toro.errors import ConvergenceError
from toro.physics.grid import Grid
from toro.physics.kinematics import OperatingPoint
from toro.simulation.heating import QuasiSteadyHeat
from toro.simulation.plan import (
    MOST_SNAPSHOTS,
    SMOOTH_SAMPLES_PER_PASSAGE,
    STRESS_SAMPLES_PER_PASSAGE,
    Plan,
    grid_for,
    writes_every_row,
)
from toro.simulation.schedule import SAMPLE_CHANGE, SteadyPoint, Stretch
from toro.simulation.step import Instant, Step, Stresses
from toro.simulation.summary import RunningValues, history_row, instant_values
from toro.solver.film import marching
from toro.solver.film.accuracy import Accuracy
from toro.solver.film.core import Core
from toro.solver.film.integrator import Level
from toro.solver.film.solution import Solution
from toro.solver.film.steady import steady_film
from toro.solver.linear.threads import Threads
from toro.solver.stress.subsurface import StressSolver

Progress = Callable[[float | None, str], None]

_DUE = 0.999  # of an interval between stress samples, which rounding may cut short
_EARLY, _EARLY_ON_ROW = 0.6, 0.1  # of SAMPLE_CHANGE, as the next step may go well past it
_NEARLY_DONE = 0.99


@dataclass(frozen=True)
class _SteadyStart:
    """What every step keeps of the smooth, steady film that it started from."""

    accuracy: Accuracy
    film_over_flooded: float


class Stepper:
    def __init__(self, case: Case, plan: Plan, threads: int, on_progress: Progress) -> None:
        self._case, self._plan, self._threads, self._on_progress = case, plan, Threads(threads), on_progress
        self._stress = StressSolver(case, threads) if case.stress else None
        self._done, self._finish = 0, None
        if case.has_window:
            from toro.simulation.finish import FinishRater  # loads kernels that other runs never need

            self._finish = FinishRater(case, threads, self._report)

    def __iter__(self) -> Iterator[Step]:
        history = self._case.history
        for part in self._plan.schedule:
            try:
                yield from self._stretch(part) if isinstance(part, Stretch) else [self._steady(part)]
            except ConvergenceError as error:
                if len(history) == 1:
                    raise
                row = part.first_row if isinstance(part, Stretch) else part.row
                place = "at" if isinstance(part, SteadyPoint) and part.is_row else "after"
                raise ConvergenceError(f"{place.capitalize()} {history.where(row)}: {error}") from None

    def with_stresses(self, step: Step, *, snapshot: bool) -> Step:
        """Return a step with its stresses solved, and with those to be written if it is a ``snapshot``."""
        stresses = _stresses(self._stress, step, block=snapshot) if self._stress else None
        return replace(step, snapshot=snapshot, stresses=stresses, damage=(stresses,) if stresses else ())

    def _steady(self, part: SteadyPoint) -> Step:
        case = self._case
        point = case.history.at(part.time)
        snapshot = part.is_row and writes_every_row(case)
        if not case.is_running(point):
            step = Step(part.time, point, {"power_loss_w": 0.0}, damage=(None,))
        elif case.has_moving_roughness:
            step = self._watched(part, snapshot)
        else:
            level, steady = self._start(part, part.time)
            exactly = part.is_row and len(case.history) <= MOST_SNAPSHOTS
            step = self._step(part.time, level.solution, steady, exactly=exactly)
            del level  # the stresses need its memory
            self._count("stresses")
            step = self.with_stresses(step, snapshot=snapshot)
        if not part.is_row:
            return replace(step, row=None, time_steps=0)
        return replace(step, row=history_row(case, part.time, point, step.values))

    def _watched(self, part: SteadyPoint, snapshot: bool) -> Step:
        """Return a steady point under moving roughness, as its means and extremes over the averaging time."""
        smooth, steady = self._smooth(part, part.time)
        core, scales, point = Core(smooth), smooth.scales, smooth.point
        first = self._leaving_a_thread(self._roughened(core.start))
        end = float(marching.averaging_time(self._case, scales))
        samples = max(round(STRESS_SAMPLES_PER_PASSAGE * end / scales.passage), 1)
        values, steps, thinnest = RunningValues(), 0, first
        beyond = self._beyond(core, steady)

        def record(level: Level) -> Step:
            step = self._step(part.time, level.solution, steady)
            values.add(level.time, {name: one + beyond.get(name, 0) for name, one in step.values.items()})
            return step

        record(first)
        spare = self._threads.count - first.solution.equation.layout.threads
        stress = StressSolver(self._case) if self._stress and spare else self._stress
        with Background[Stresses](spare) as damage:
            for level in marching.march(first, iter([end]), lambda _: point):
                step = record(level)
                thinnest = min(thinnest, level, key=lambda level: level.solution.film.minimum)
                if stress and level.time >= (len(damage) + 1 / 2) * end / samples:
                    step = self._step(part.time, core.whole(level.solution), steady) if beyond else step
                    damage.add(partial(_stresses, stress, step, block=False))
                steps += 1
                self._count("averaging")
            shown = self._step(part.time, core.shown(thinnest.solution, thinnest.time), steady)
            shown = self.with_stresses(shown, snapshot=True) if snapshot else shown
            return replace(shown, values=values.close(), damage=damage.results(), time_steps=steps)

    def _leaving_a_thread(self, level: Level) -> Level:
        """The stresses gain more from a thread of their own than the film loses."""
        equation, count = level.solution.equation, self._threads.count
        if not self._stress or not 1 < count == equation.layout.threads:
            return level
        return replace(level, solution=replace(level.solution, equation=equation.on(equation.grid, spared=1)))

    def _beyond(self, core: Core, steady: _SteadyStart) -> dict[str, float]:
        """Return what the nodes beyond a core add to each result, which is the same at all times."""
        if core.start is core.smooth:
            return {}
        whole, inside = (self._step(0.0, one, steady).values for one in (core.smooth, core.start))
        return {name: one - inside[name] for name, one in whole.items() if math.isfinite(one - inside[name])}

    def _stretch(self, part: Stretch) -> Iterator[Step]:
        case, history = self._case, self._case.history
        start = float(history.times[part.first_row])
        first, steady = self._start(part, start)
        sampled = self._step(start, first.solution, steady)
        yield self.with_stresses(sampled, snapshot=writes_every_row(case))
        if temperature := first.solution.temperature:
            heat = QuasiSteadyHeat(case, part, first.solution.grid, temperature, self._threads)
            first = replace(first, temperature_at=heat)
        # The clock runs from the start of the stretch, so that a late start costs the steps no digits.
        stops = {time - start: time for time in self._stops(part, first)}
        moving = case.has_moving_roughness
        for level in marching.march(first, iter(stops), lambda t: history.at(stops.get(t, start + t))):
            time, solution = stops.get(level.time, start + level.time), level.solution
            step = self._step(time, solution, steady)
            on_row = level.time in stops and time <= history.times[part.last_row]
            change = marching.change_between(case, sampled.point, step.point)
            waited = (time - sampled.time) / solution.scales.passage
            due = waited * (STRESS_SAMPLES_PER_PASSAGE if moving else SMOOTH_SAMPLES_PER_PASSAGE) > _DUE
            due |= change > SAMPLE_CHANGE * (_EARLY_ON_ROW if on_row else _EARLY) or time == part.end
            snapshot = on_row and writes_every_row(case)
            if due or snapshot:
                sampled = step = self.with_stresses(step, snapshot=bool(snapshot))
            self._count(f"t = {time:.4g} s")
            yield step

    def _stops(self, part: Stretch, first: Level) -> Iterator[float]:
        """Yield the times to land on. Moving roughness passes over rows that would shorten its steps."""
        case, solution = self._case, first.solution
        skips = case.has_moving_roughness and not writes_every_row(case)
        least = 4 * marching.cell_time(solution.scales, solution.grid) if skips else 0.0
        last = float(case.history.times[part.first_row])
        for time in case.history.times[part.first_row + 1 : part.last_row + 1].tolist():
            if min(time - last, part.end - time) > least:
                yield (last := time)
        yield part.end

    def _start(self, part: SteadyPoint | Stretch, time: float) -> tuple[Level, _SteadyStart]:
        smooth, steady = self._smooth(part, time)
        return self._roughened(smooth), steady

    def _roughened(self, smooth: Solution) -> Level:
        return marching.roughened(smooth, lambda: self._count("bringing roughness in"))

    def _smooth(self, part: SteadyPoint | Stretch, time: float) -> tuple[Solution, _SteadyStart]:
        case, point = self._case, self._case.history.at(time)
        flooded = self._flooded_film(part, point) if case.film.is_starved else math.nan
        smooth, accuracy = steady_film(case, point, grid_for(case, part), self._threads, self._announce)
        # An ample supply can come out a little above one, by the errors of the two grids.
        return smooth, _SteadyStart(accuracy, min(smooth.film.central / flooded, 1.0))

    def _flooded_film(self, part: SteadyPoint | Stretch, point: OperatingPoint) -> float:
        """Return the central film under an unlimited supply, or NaN if that does not converge."""
        case = replace(self._case, film=replace(self._case.film, supply=math.inf))
        try:
            flooded, _ = steady_film(case, point, grid_for(case, part), self._threads, self._announce)
        except ConvergenceError:
            return math.nan
        return flooded.film.central

    def _step(self, time: float, solution: Solution, steady: _SteadyStart, *, exactly: bool = False) -> Step:
        """Unless it is rated ``exactly``, a finish takes the rating of any earlier instant that is much like this."""
        case, point, film = self._case, solution.point, solution.film
        rolling_loss, traction = self._threads.both(
            film.pressure.size, lambda: solution.rolling_loss, lambda: solution.traction
        )
        instant = Instant(
            case,
            point,
            solution.scales.contact,
            film,
            traction,
            steady.accuracy,
            rolling_loss,
            solution.temperature,
            steady.film_over_flooded,
        )
        if self._finish:
            instant = self._finish.finished(instant, solution, exactly=exactly)
        values = instant_values(instant)
        row = history_row(case, time, point, values | {"central_film_m": film.central})
        return Step(time, point, values, row, instant)

    def _announce(self, grid: Grid) -> None:
        self._report(f"film on {grid.nodes_x} × {grid.nodes_y} nodes")

    def _count(self, stage: str) -> None:
        self._done += 1
        self._report(stage)

    def _report(self, stage: str) -> None:
        self._on_progress(
            min(self._done / self._plan.work, _NEARLY_DONE) if self._plan.work > 1 else None, stage
        )


def _stresses(solver: StressSolver, step: Step, *, block: bool) -> Stresses:
    at = step.instant
    assert at
    stresses = solver.solve(at.contact, at.stress_loads or at.traction.loads, block=block)
    return at.finish.added_to(stresses) if at.finish else stresses
