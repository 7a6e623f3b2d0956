"""One step of the film in time.

The mass in the film is differenced by the second-order backward formula (BDF2), along a path that may move a whole
cell downstream in each step. On a fixed node that formula damps short waves so strongly that it passes for
elastic flattening; along the flow it carries them without loss, and it is the steady scheme when nothing changes.

With ω the ratio of this step to the last (Hairer, Nørsett and Wanner, "Solving Ordinary Differential Equations I"):

    ∂m/∂t = [(1 + 2ω)/(1 + ω) m - (1 + ω) m₋₁ + ω²/(1 + ω) m₋₂] / Δt

That is a difference of the masses half a step after the last two times. Where the gap is partly filled, each is
multiplied by its own time's filled share, as a face takes the share of the node upstream.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from toro._ext import film
from toro.arrays import Array
from toro.physics.kinematics import Motion, OperatingPoint
from toro.solver.fields import Temperature
from toro.solver.film.coupling import conditions_under, feedback_of, is_strongly_coupled, solve_coupled
from toro.solver.film.limits import Limits
from toro.solver.film.mesh import Scales, scales_at
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, State, Storage
from toro.solver.film.solution import Feedback, Solution
from toro.solver.film.surfaces import Surfaces

# Newton's method has so many steps before the time step is cut. Where the path moves, the outlet spoils its first two.
AT_REST, ALONG_FLOW = Limits(30), Limits(30, early_tolerance=0.1)
INNER_CONTACT = 0.7  # (x/Dx)² + (y/Dy)², within which the pressure spike never lies


@dataclass(frozen=True, eq=False)
class Level:
    """The film at one time, and what a second-order step needs of the time before."""

    time: float
    solution: Solution
    surfaces: Surfaces | None
    mass: Array
    earlier_mass: Array
    earlier_pressure: Array
    duration: float | None  # of the step that led here; None after a steady state
    shift: int  # the cells by which that step's path moved
    temperature_at: Callable[[float], Temperature] | None = None  # against time; None holds the temperature

    @classmethod
    def steady(cls, time: float, solution: Solution, surfaces: Surfaces | None) -> "Level":
        mass = solution.mass
        return cls(time, solution, surfaces, mass, mass, solution.state.pressure, None, 0)


def advance(level: Level, time: float, point: OperatingPoint, shift: int, height: float = 1.0) -> Level:
    """Return the film at a later time, or raise NotConverged. ``level`` is left as it was.

    ``height`` scales the roughness, so that it can be brought in gradually.
    """
    last, duration = level.solution, time - level.time
    scales = scales_at(last.case, point)
    holds, surfaces = point == last.point, level.surfaces
    feedback = _feedback(last, holds)
    if level.temperature_at:
        feedback = replace(feedback, temperature=level.temperature_at(time))
    conditions = conditions_under(last.case, scales, last.grid, feedback, _storage(level, duration, shift))
    if holds:  # then nothing changes beyond the grid, which may be only a core of the domain
        conditions = replace(
            conditions, load=last.conditions.load, edge_pressure=last.conditions.edge_pressure
        )
    if surfaces:
        surfaces = surfaces.moved(_mean_motion(last.scales.motion, scales.motion), duration)
        conditions = replace(conditions, shape=conditions.shape - height * surfaces.heights)
    state, thickness = _predict(level, scales, conditions, duration, shift)
    start = replace(last, point=point, scales=scales, conditions=conditions, state=state, feedback=feedback)
    solution = solve_coupled(start, thickness, ALONG_FLOW if shift else AT_REST)
    if surfaces and solution.yielding.any():
        surfaces = surfaces.flattened(
            np.where(solution.yielding, np.maximum(CONTACT_GAP - solution.gap, 0), 0)
        )
    return Level(
        time,
        solution,
        surfaces,
        solution.mass,
        level.mass,
        last.state.pressure,
        duration,
        shift,
        level.temperature_at,
    )


def _feedback(last: Solution, holds: bool) -> Feedback:
    """A weak feedback changes with the operating point, and next to nothing with the roughness."""
    case = last.case
    if (
        holds
        and last.feedback
        and case.is_rough
        and not (is_strongly_coupled(case) or case.model.elastic_creep)
    ):
        return last.feedback
    return feedback_of(last)


def _mean_motion(a: Motion, b: Motion) -> Motion:
    return Motion(
        *((first + second) / 2 for first, second in zip(vars(a).values(), vars(b).values(), strict=True))
    )


def _storage(level: Level, duration: float, shift: int) -> Storage:
    shares = level.solution.state.fill
    fill = 1.0 if shares is None else _downstream(shares, shift)
    if level.duration is None and not shift:
        # The inputs have a kink here: first order.
        return Storage(1 / duration, 0.0, level.mass, fill * level.mass)
    ratio, earlier_shift = (duration / level.duration, level.shift) if level.duration else (1.0, shift)
    lead = 2 * ratio / (1 + ratio)
    last = _downstream(level.mass, shift)
    known = np.empty_like(last)
    film.extrapolate(last, _downstream(level.earlier_mass, shift + earlier_shift), known)
    cells = shift + lead / 2 * (shift - ratio * earlier_shift)  # the same formula, applied to the path
    speed = cells * level.solution.grid.dx / duration
    return Storage(1 / duration, lead, last, fill * (last + lead * ratio * (known - last)), speed)


def _downstream(field: Array, cells: int) -> Array:
    """Return a field moved along x, with its edge repeated behind it."""
    return field[np.clip(np.arange(len(field)) - cells, 0, len(field) - 1)] if cells else field


def _predict(
    level: Level, scales: Scales, conditions: Conditions, duration: float, shift: int
) -> tuple[State, Array]:
    """Return a start and a thickness for Newton's method: the last change once more, moved with the flow."""
    last, grid = level.solution, level.solution.grid
    ratio = min(duration / level.duration, 2.0) if level.duration else 0.0
    inside = scales.contact.radius_squared(grid.x, grid.y) < INNER_CONTACT
    change = last.state.pressure - level.earlier_pressure
    if shift:
        # The spike near the outlet changes much, but stays where it is.
        most = np.abs(change[inside]).max(initial=0)
        change = _downstream(np.clip(change, -most, most), shift)
    pressure = last.state.pressure + ratio * change
    np.clip(pressure, 0, conditions.pressure_limit, out=pressure)
    pressure[grid.edges] = conditions.edge_pressure
    mass = level.mass + ratio * _downstream(level.mass - level.earlier_mass, shift)
    thickness = np.maximum(mass, level.mass / 2) / last.equation.density(pressure, conditions)
    deflection = last.state.deflection + last.equation.deflection.under_pressure(
        pressure - last.state.pressure
    )
    approach = float((thickness - conditions.shape - deflection)[inside].sum()) / max(int(inside.sum()), 1)
    return State(pressure, approach, deflection, last.state.fill), thickness
