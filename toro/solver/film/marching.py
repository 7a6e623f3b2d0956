"""The film through time: the choice of steps, and bringing roughness into a smooth solution."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from toro.arrays import TINY, Values
from toro.case import Case
from toro.errors import ConvergenceError, NotConverged
from toro.physics.grid import Grid
from toro.physics.kinematics import OperatingPoint
from toro.solver.film.coupling import converged, with_oil_tracked
from toro.solver.film.integrator import Level, advance
from toro.solver.film.mesh import Scales, finer_advice
from toro.solver.film.solution import Solution
from toro.solver.film.surfaces import Surfaces

STEPS_PER_PASSAGE = 64  # while a smooth film changes quickly
LARGEST_CHANGE = 0.02  # of the inputs in one step
STEP_TOLERANCE = 1e-4  # on the film's departure from a straight line over two steps
MOST_CUTS = 6
RAMP_STEPS = 8
QUICK_SOLVE = 8  # Newton steps, within which frozen roughness may next rise twice as far
SATURATING_CREEP = 0.02  # about where traction stops rising
SPEED_WEIGHT, CREEP_WEIGHT = 0.4, 0.08  # what their changes matter, beside one of the load
CONTACT_LENGTH, PAST_OUTLET = 2.1, 1.25  # in semi-axes
FORMING_WIDTHS = 4  # inlet widths upstream, where the film starts to form
NOTABLE_KINK = 10 * STEP_TOLERANCE  # of the inputs, within one passage
FLAT_FILM = 0.8  # (x/Dx)² + (y/Dy)², within which the film's course in time is watched
ALONG_FLOW = 0.6  # cells in one step, from which the time derivative follows the flow
ROUNDING = 1e-6  # of a step

Inputs = Callable[[float], OperatingPoint]


def change_between(
    case: Case, a: OperatingPoint, b: OperatingPoint, least_load: float = TINY, least_speed: float = TINY
) -> Values:
    """Return how much operating points differ: about the relative change of load that would matter as much."""
    first, second = case.geometry.motion(a), case.geometry.motion(b)
    speed = np.max(
        [first.fastest, second.fastest, abs(a.side_speed), abs(b.side_speed)], axis=0, initial=least_speed
    )
    creep = [
        np.arctan((one.roller_speed - one.disk_speed) / (SATURATING_CREEP * speed)) for one in (first, second)
    ]
    changes = [
        (a.load - b.load) / np.max([a.load, b.load], axis=0, initial=least_load),
        a.tilt - b.tilt,
        SPEED_WEIGHT * (first.mean_speed - second.mean_speed) / speed,
        SPEED_WEIGHT * (a.side_speed - b.side_speed) / speed,
        CREEP_WEIGHT * (creep[0] - creep[1]),
    ]
    return np.abs(changes).max(axis=0)


def cell_time(scales: Scales, grid: Grid) -> Values:
    """Return the time step under moving roughness: the flow moves one cell in it, and no surface over two."""
    motion = scales.motion
    along = np.maximum(abs(motion.mean_speed), motion.fastest / 2)
    return 1 / np.maximum(along / grid.dx, abs(motion.side_speed) / (2 * grid.dy))


def filling_steps(scales: Scales, grid: Grid) -> Values:
    """Return the steps in which roughness is carried from where the film forms to the outlet."""
    distance = scales.contact.semi_axis_x * (CONTACT_LENGTH + FORMING_WIDTHS * scales.inlet_widths[0])
    distance = np.minimum(distance, grid.x_last - grid.x_first)
    return RAMP_STEPS + np.ceil(distance / (scales.speed * cell_time(scales, grid))).astype(int)


def averaging_time(case: Case, scales: Scales) -> Values:
    """Return for how long a steady point under moving roughness is watched. A single feature gets through."""
    time = case.film.passages * scales.passage
    for body, speed in zip(case.bodies, (scales.motion.roller_speed, scales.motion.disk_speed), strict=True):
        if body.roughness and not body.roughness.repeats:
            way = np.copysign(PAST_OUTLET * scales.contact.semi_axis_x, speed) - body.roughness.start_x
            time = np.maximum(time, way / np.where(speed == 0, np.inf, speed))
    return time


def roughened(smooth: Solution, on_step: Callable[[], None]) -> Level:
    """Return the state, at time zero, of a contact that has been running at this operating point."""
    case = smooth.case
    if not case.is_rough:
        return Level.steady(0.0, smooth, None)
    smooth = with_oil_tracked(smooth)
    surfaces = Surfaces.at_start(case, smooth.grid, smooth.scales.motion)
    if case.film.frozen_roughness:
        return Level.steady(0.0, _frozen(smooth, surfaces, on_step), surfaces)
    steps, duration = filling_steps(smooth.scales, smooth.grid), cell_time(smooth.scales, smooth.grid)
    start = -steps * duration
    level = Level.steady(start, smooth, surfaces.moved(smooth.scales.motion, start))
    for step in range(1 - steps, 1):
        *_, level = _reach(
            level,
            step * duration,
            lambda _: smooth.point,
            lambda t: min((t - start) / (RAMP_STEPS * duration), 1),
        )
        on_step()
    return level


def march(level: Level, stops: Iterator[float], inputs: Inputs) -> Iterator[Level]:
    """Yield the film after every step up to the last of ``stops``, landing on each of them."""
    choose = _cell_step if level.solution.case.has_moving_roughness else _AdaptiveStep(inputs)
    level = replace(level, solution=with_oil_tracked(level.solution))
    for stop in stops:
        while level.time < stop:
            left = stop - level.time
            steps = choose(level, stop)
            start = level
            for level in _reach(start, stop if steps <= 1 else start.time + left / steps, inputs):
                yield level


def _cell_step(level: Level, stop: float) -> int:
    return round((stop - level.time) / cell_time(level.solution.scales, level.solution.grid))


class _AdaptiveStep:
    """Short steps after a kink in the inputs, and longer ones while the film runs along a straight line."""

    def __init__(self, inputs: Inputs) -> None:
        self._inputs = inputs
        self._last: Level | None = None
        self._wanted = 0.0

    def __call__(self, level: Level, stop: float) -> int:
        """Return the number of equal steps that the way to ``stop`` should take at present."""
        solution, left = level.solution, stop - level.time
        shortest = solution.scales.passage / STEPS_PER_PASSAGE
        rate = change_between(solution.case, solution.point, self._inputs(stop)) / left
        if self._last and self._last.duration and level.duration:
            growth = min(math.sqrt(STEP_TOLERANCE / max(self._bend(level, self._last), TINY)), 2.0)
            self._wanted = min(level.duration * growth, 2 * self._wanted)
            # A kink in the inputs sends a wave through the contact, which the last steps know nothing of.
            ahead = self._inputs(level.time + min(level.duration, left))
            behind = self._inputs(level.time - min(level.duration, left))
            straight = behind.towards(solution.point, 2)
            kink = change_between(solution.case, straight, ahead) / min(level.duration, left)
            if kink * solution.scales.passage > NOTABLE_KINK:
                self._wanted = min(self._wanted, NOTABLE_KINK / kink)
        self._last, self._wanted = level, max(self._wanted, shortest)
        longest = min(self._wanted, 2 * (level.duration or math.inf), LARGEST_CHANGE / max(rate, TINY))
        return math.ceil(left / longest - ROUNDING)

    @staticmethod
    def _bend(level: Level, last: Level) -> float:
        assert level.duration and last.duration
        straight = last.mass + level.duration / last.duration * (last.mass - last.earlier_mass)
        grid = level.solution.grid
        inside = level.solution.scales.contact.radius_squared(grid.x, grid.y) < FLAT_FILM
        return (
            float(np.sqrt(np.mean((straight[inside] / level.mass[inside] - 1) ** 2))) if inside.any() else 1.0
        )


def _reach(
    level: Level, time: float, inputs: Inputs, height: Callable[[float], float] = lambda _: 1.0, cuts: int = 0
) -> Iterator[Level]:
    """Step to ``time``. A step that fails is taken again from the same state, as two of half the length."""
    solution, duration = level.solution, time - level.time
    cells = solution.scales.motion.mean_speed * duration / solution.grid.dx
    along_flow = solution.case.has_moving_roughness and abs(cells) > ALONG_FLOW
    try:
        reached = advance(level, time, inputs(time), int(math.copysign(along_flow, cells)), height(time))
    except NotConverged as failure:
        if cuts == MOST_CUTS or not level.time < level.time + duration / 2 < time:
            raise ConvergenceError(
                f"The film did not converge at t = {time:.6g} s, even in a step of {duration:.3g} s: {failure}. "
                + _remedy(solution)
            ) from None
    else:
        yield reached
        return
    for halfway in _reach(level, level.time + duration / 2, inputs, height, cuts + 1):
        yield halfway
    yield from _reach(halfway, time, inputs, height, cuts + 1)


def _frozen(solution: Solution, surfaces: Surfaces, on_step: Callable[[], None]) -> Solution:
    """Raise still roughness to its full height, in steps as large as will converge."""
    smooth, height, rise = solution.conditions.shape, 0.0, 1 / RAMP_STEPS
    while height < 1:
        target = min(height + rise, 1.0)
        conditions = replace(solution.conditions, shape=smooth - target * surfaces.heights)
        before = solution.equation.steps
        try:
            raised = converged(replace(solution, conditions=conditions), solution.gap)
        except NotConverged as failure:
            if (rise := rise / 2) < 1 / (RAMP_STEPS << MOST_CUTS):
                raise ConvergenceError(
                    f"The film converged only up to {height:.0%} of the roughness's height: {failure}. "
                    + _remedy(solution)
                ) from None
        else:
            solution, height = raised, target
            rise *= 2 if solution.equation.steps - before <= QUICK_SOLVE else 1
            on_step()
    return solution


def _remedy(solution: Solution) -> str:
    if solution.case.is_rough:
        return f"Check the unit of the roughness. {finer_advice(solution.grid)}"
    return f'ehl.transient = "no" solves each row as a steady point. {finer_advice(solution.grid)}'
