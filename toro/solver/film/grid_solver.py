"""The steady film of one operating point on any one grid, from a coarser grid's film or from Hertz's pressure."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.errors import NotConverged
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film
from toro.solver.film import mesh
from toro.solver.film.cost import OUT_OF_WORK, most_work
from toro.solver.film.coupling import (
    conditions_under,
    feedback_of,
    is_strongly_coupled,
    solve_coupled,
    with_oil_tracked,
)
from toro.solver.film.fluid_tables import tabulate
from toro.solver.film.limits import CAUTIOUS, REFINING, REFINING_STARVED, USUAL, Limits
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, State, Storage
from toro.solver.film.solution import Feedback, Solution
from toro.solver.linear.threads import Threads
from toro.solver.traction.creep import ShearSolver

TABLE_REACH = 20  # Hertz pressures
FIRST_RELAXATION, LAST_RELAXATION = 0.1, 50.0  # time steps towards a steady film, in passages
RELAXATION_STEPS, MOST_RELAXATION_FAILURES = 25, 3


class GridSolver:
    """Solves one operating point on any grid."""

    def __init__(
        self, case: Case, point: OperatingPoint, threads: Threads, announce: Callable[[Grid], None]
    ) -> None:
        self.case, self.point, self.threads, self.announce = case, point, threads, announce
        self.scales = mesh.scales_at(case, point)
        self.failure = ""  # how the last solve that failed did so
        self.work_left, self.last_work = most_work(case, is_molecular=self.scales.is_molecular), 0.0
        self._feedback: Feedback | None = None  # from a coarser grid
        self.tables = tabulate(case.fluid, highest_pressure=TABLE_REACH * self.scales.contact.peak_pressure)

    def film(self, grid: Grid, coarse: Film | None) -> Film | None:
        """Return the film alone, and so let go of the equation, which takes most of the memory."""
        solution = self.solve(grid, coarse)
        return solution.film if solution else None

    def solve(self, grid: Grid, coarse: Film | None) -> Solution | None:
        """Try Newton's method, and then the same with other limits on its steps."""
        self.announce(grid)
        case = self.case
        if grid.is_line and case.film.is_starved:
            return self._attempt(_fed_line, grid, coarse)
        if case.model.heat:  # which has short steps already
            return self._attempt(solve_coupled, grid, coarse)
        first = USUAL if not coarse else REFINING_STARVED if case.film.is_starved else REFINING
        return self._attempt(partial(solve_coupled, limits=first), grid, coarse) or self._attempt(
            partial(solve_coupled, limits=CAUTIOUS), grid, coarse
        )

    def relax(self, grid: Grid, coarse: Film | None) -> Solution | None:
        return self._attempt(_relaxed, grid, coarse)

    def _attempt(
        self, method: Callable[[Solution, Array], Solution], grid: Grid, coarse: Film | None
    ) -> Solution | None:
        if self.work_left <= 0:
            self.failure = OUT_OF_WORK
            return None
        start, thickness = self._start(grid, coarse)
        equation = start.equation
        equation.most_work = self.work_left
        try:
            solution = method(start, thickness)
        except NotConverged as failure:
            self.failure = str(failure)
            return None
        finally:
            self.work_left, self.last_work = self.work_left - equation.work, equation.work
            equation.most_work = math.inf
        self._feedback = (
            solution.feedback if is_strongly_coupled(self.case) else self._feedback or feedback_of(solution)
        )
        return solution

    def _start(self, grid: Grid, coarse: Film | None) -> tuple[Solution, Array]:
        """Return an unconverged start, and a guess at the thickness."""
        case, scales, contact = self.case, self.scales, self.scales.contact
        influence = partial(pressure_influence, modulus=contact.modulus)
        equation, carried = self.threads.both(
            math.prod(grid.shape),
            lambda: FilmEquation(grid, case.fluid, self.tables, influence, self.threads),
            lambda: self._carried_over(grid, coarse),
        )
        feedback, conditions, pressure, thickness = carried
        deflection = equation.deflection.under_pressure(pressure)
        central = coarse.central if coarse else scales.central_film
        state = State(pressure, central - grid.at_centre(conditions.shape + deflection), deflection)
        if thickness is None:
            thickness = np.maximum(state.gap(conditions), central / 2)
            thickness[contact.radius_squared(grid.x, grid.y) < 1] = central
        elif coarse and coarse.fill is not None:
            state = replace(state, fill=coarse.grid.interpolate(coarse.fill, grid.x, grid.y))
        start = Solution(
            case, self.point, scales, equation, ShearSolver(case, grid), conditions, state, feedback
        )
        return start, thickness

    def _carried_over(
        self, grid: Grid, coarse: Film | None
    ) -> tuple[Feedback | None, Conditions, Array, Array | None]:
        """Return the feedback, its conditions, a pressure and, if ``coarse`` covers the grid, a thickness."""
        feedback = self._feedback.on(grid) if coarse and self._feedback else None
        conditions = conditions_under(self.case, self.scales, grid, feedback)
        pressure = (
            coarse.grid.interpolate(coarse.pressure, grid.x, grid.y) if coarse else self._dry_pressure(grid)
        )
        pressure *= conditions.load / (grid.cell_area * pressure[grid.inner].sum())
        pressure[grid.edges] = conditions.edge_pressure
        if coarse and grid.x_first == coarse.grid.x_first:
            return feedback, conditions, pressure, coarse.grid.interpolate(coarse.thickness, grid.x, grid.y)
        return feedback, conditions, pressure, None

    def _dry_pressure(self, grid: Grid) -> Array:
        """Return Hertz's pressure, spread wider where the film is thick or the grid would miss it."""
        contact = self.scales.contact
        spread = max(
            math.sqrt(1 + self.scales.film_ratio),
            grid.dx / contact.semi_axis_x,
            0 if grid.is_line else grid.dy / contact.semi_axis_y,
        )
        return contact.pressure(grid.x / spread, grid.y / spread)


def _fed_line(start: Solution, thickness: Array) -> Solution:
    """No oil escapes at a line contact's sides, so any supply beyond what it passes builds up and floods it."""
    case = start.case
    ample = replace(case, film=replace(case.film, supply=math.inf))
    with suppress(NotConverged):
        flooded = solve_coupled(
            replace(start, case=ample, conditions=replace(start.conditions, supply=None)), thickness
        )
        if abs(start.grid.at_centre(flooded.flows(whole=True)[2])) <= case.film.supply * start.scales.speed:
            return replace(with_oil_tracked(flooded), case=case)
    return solve_coupled(start, thickness)


def _relaxed(solution: Solution, thickness: Array) -> Solution:
    """Let the film relax in ever longer backward Euler steps, where Newton's method alone fails.

    This is pseudo-transient continuation (Kelley and Keyes, "Convergence Analysis of Pseudo-Transient Continuation").
    """
    steady, passage = solution.conditions, solution.scales.passage
    duration, failures = FIRST_RELAXATION * passage, 0
    while duration < LAST_RELAXATION * passage:
        mass = solution.equation.density(solution.state.pressure, steady) * np.maximum(thickness, CONTACT_GAP)
        oil = mass if solution.state.fill is None else mass * solution.state.fill
        conditions = replace(steady, storage=Storage(1 / duration, 0.0, mass, oil))
        try:
            solution = solve_coupled(
                replace(solution, conditions=conditions), thickness, Limits(RELAXATION_STEPS)
            )
            thickness, duration = solution.gap, 2 * duration
        except NotConverged:
            if (failures := failures + 1) > MOST_RELAXATION_FAILURES:
                raise
            duration /= 4
    return solve_coupled(replace(solution, conditions=steady), thickness)
