"""The steady film between smooth surfaces, on ever finer grids, with an estimate of its error.

This is nested iteration (Venner and Lubrecht, "Multilevel Methods in Lubrication"): each grid starts from the one of
twice its spacing, and the error is estimated as |h(2Δ)/h(Δ) - 1|.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from toro.arrays import TINY, Array
from toro.case import Case
from toro.errors import ConvergenceError, NotConverged
from toro.physics.grid import Grid
from toro.physics.halfspace import pressure_influence
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film
from toro.solver.film import mesh
from toro.solver.film.coupling import (
    conditions_under,
    feedback_of,
    is_strongly_coupled,
    solve_coupled,
    with_oil_tracked,
)
from toro.solver.film.fluid_tables import INLET_END, tabulate
from toro.solver.film.reynolds import CONTACT_GAP, FilmEquation, State, Storage
from toro.solver.film.solution import PLASTIC_PRESSURE, Feedback, Solution, pressure_limit
from toro.solver.linear.threads import Threads
from toro.solver.traction.creep import ShearSolver

# The error of the central film does not fall monotonically, so the change between the last two grids is
# not divided as Richardson would, and this is added for their chance agreement and for the finite domain.
ERROR_FLOOR = 0.005
LEAST_TOLERANCE = 1.2 * ERROR_FLOOR
# The usual errors on a grid, against its cells in inlet widths: of the central film where the inlet is resolved
# (times their square) and where it is not, and of the minimum film.
RESOLVED_ERROR, UNRESOLVED_ERROR, MINIMUM_ERROR = 0.04, 0.06, 0.25
UNKNOWN_STARVATION = 0.2  # of a nearly rigid contact's film, before its domain has been widened
TABLE_REACH = 20  # Hertz pressures
FIRST_RELAXATION, LAST_RELAXATION = 0.1, 50.0  # time steps towards a steady film, in passages
RELAXATION_STEPS, MOST_RELAXATION_FAILURES = 25, 3


@dataclass(frozen=True)
class Accuracy:
    """Relative errors of the film, and what limits them."""

    central: float
    minimum: float
    is_resolved: bool  # whether the grid is fine enough for the inlet
    finer_grid_failed: bool = False


def steady_film(
    case: Case, point: OperatingPoint, grid: Grid, threads: Threads, announce: Callable[[Grid], None]
) -> tuple[Solution, Accuracy]:
    """Solve on ``grid``, and on finer ones until the tolerance is met, unless the case fixes its nodes."""
    solver = _Solver(case, point, threads, announce)
    scales = solver.scales
    fixed = case.film.nodes is not None or scales.central_film < mesh.THINNEST_FILM
    coarse, starvation = None, 0.0
    for seed in mesh.nested_grids(grid, scales)[:-1]:
        coarse = solver.film(seed, coarse)
    if coarse and not fixed and not case.film.domain and scales.film_ratio > mesh.NEARLY_RIGID:
        coarse, starvation = _flood(solver, coarse)
        grid = mesh.with_cells(coarse.grid, 2 * (coarse.grid.nodes_x - 1), 2 * (coarse.grid.nodes_y - 1))

    best: tuple[Solution, Accuracy] | None = None
    failures = 0
    while True:
        # A seed's film may be what misled Newton's method, so only a film that was good enough to keep is used again.
        fine = solver.solve(grid, coarse) or solver.relax(grid, coarse if best else None)
        if fine:
            accuracy = _accuracy(fine, coarse, starvation)
            best = fine, accuracy
            goal = max(case.film.tolerance, LEAST_TOLERANCE + starvation)
            if accuracy.central <= goal and not _touches_elastically(fine):
                return best
        else:
            failures += 1
            if best:
                return best[0], replace(best[1], finer_grid_failed=True)
        finer = None if fixed or failures > 1 else mesh.finer_grid(grid, scales)
        if finer is None:
            break
        grid, coarse = finer, fine.film if fine else None
    if best is None:
        raise ConvergenceError(_advice(case, scales, grid, solver.failure))
    return best


def _flood(solver: "_Solver", film: Film) -> tuple[Film, float]:
    """Widen the domain until the film settles. What starvation is left is at most the last change."""
    change = UNKNOWN_STARVATION
    while change > solver.case.film.tolerance / 3:
        grid = mesh.wider_grid(film.grid)
        wider = grid and solver.film(grid, film)
        if not wider:
            break
        film, change = wider, abs(film.central / wider.central - 1)
    return film, change


def _accuracy(fine: Solution, coarse: Film | None, starvation: float) -> Accuracy:
    coarseness = fine.scales.coarseness(fine.grid)
    is_resolved = coarseness <= mesh.TRUSTED_CELL
    # Two grids can agree by chance, so the errors that are usual on a grid as coarse as this one are a floor.
    central = (
        RESOLVED_ERROR * coarseness**2
        if coarse and is_resolved and not _slips_abruptly(fine)
        else UNRESOLVED_ERROR * coarseness * max(1.0, 2 * coarseness - 1)
    )
    minimum = MINIMUM_ERROR * max(fine.scales.cells(fine.grid))
    if coarse:
        central = max(central, abs(coarse.central / fine.film.central - 1))
        minimum = max(minimum, abs(coarse.minimum / fine.film.minimum - 1))
    central += ERROR_FLOOR + starvation
    return Accuracy(central, max(minimum + starvation, central), is_resolved)


def _slips_abruptly(solution: Solution) -> bool:
    """Whether the inlet is sheared up to a limit that merely caps the rheology.

    The flow then jumps within one cell, and the film's error is of the first order.
    """
    fluid, scales = solution.case.fluid, solution.scales
    if fluid.rheology.needs_limit or not fluid.has_limit:
        return False
    formed = 2 * INLET_END / max(fluid.viscosity.pressure_coefficient, TINY)
    pressure = np.array(min(formed, scales.contact.peak_pressure))
    rate = abs(scales.motion.roller_speed - scales.motion.disk_speed) / solution.film.central
    viscosity = fluid.viscosity.ambient * np.exp(fluid.viscosity.log_ratio(pressure))
    return bool(fluid.stress(viscosity * rate, pressure) >= fluid.limit_shear(pressure))


def _touches_elastically(solution: Solution) -> bool:
    """Smooth surfaces that touch without yielding are the mark of too coarse a grid."""
    return bool(solution.film.touching.any() and not solution.yielding.any())


def _advice(case: Case, scales: mesh.Scales, grid: Grid, cause: str) -> str:
    peak = scales.contact.peak_pressure
    if peak > pressure_limit(case):
        remedy = (
            f"The Hertz pressure, {peak / 1e9:.3g} GPa, is above {PLASTIC_PRESSURE} times the yield stress: "
            "lower the load."
        )
    elif case.model.heat:
        grids = "Leave out ehl.nodes or raise it" if case.film.nodes else "Try a fixed grid with ehl.nodes"
        remedy = (
            "A very hot or very viscous film may not settle: check the sliding speed, the oil's temperature and the "
            f"thermal constants. {grids}, or set model.heat = false."
        )
    elif case.film.nodes and scales.coarseness(grid) > mesh.TRUSTED_CELL:
        remedy = "That grid is too coarse for so thin a film: raise ehl.nodes, or leave it out."
    elif case.film.nodes or case.film.domain:
        remedy = "Leave out ehl.nodes and ehl.domain, so that they are chosen to suit the case."
    else:
        remedy = (
            f"Formulas put the central film near {scales.central_film * 1e9:.3g} nm under {peak / 1e9:.3g} GPa. "
            "Check the load, the speeds and the fluid, or try a grid of your own with ehl.nodes."
        )
    return f"The film did not converge on {grid.nodes_x} × {grid.nodes_y} nodes: {cause}. {remedy}"


class _Solver:
    """Solves one operating point on any grid."""

    def __init__(
        self, case: Case, point: OperatingPoint, threads: Threads, announce: Callable[[Grid], None]
    ) -> None:
        self.case, self.point, self.threads, self.announce = case, point, threads, announce
        self.scales = mesh.scales_at(case, point)
        self.failure = ""  # how the last solve that failed did so
        self._feedback: Feedback | None = None  # from a coarser grid
        self.tables = tabulate(case.fluid, highest_pressure=TABLE_REACH * self.scales.contact.peak_pressure)

    def film(self, grid: Grid, coarse: Film | None) -> Film | None:
        """Return the film alone, and so let go of the equation, which takes most of the memory."""
        solution = self.solve(grid, coarse)
        return solution.film if solution else None

    def solve(self, grid: Grid, coarse: Film | None) -> Solution | None:
        self.announce(grid)
        return self._attempt(
            _fed_line if grid.is_line and self.case.film.is_starved else solve_coupled, grid, coarse
        )

    def relax(self, grid: Grid, coarse: Film | None) -> Solution | None:
        return self._attempt(_relaxed, grid, coarse)

    def _attempt(
        self, method: Callable[[Solution, Array], Solution], grid: Grid, coarse: Film | None
    ) -> Solution | None:
        try:
            solution = method(*self._start(grid, coarse))
        except NotConverged as failure:
            self.failure = str(failure)
            return None
        self._feedback = (
            solution.feedback if is_strongly_coupled(self.case) else self._feedback or feedback_of(solution)
        )
        return solution

    def _start(self, grid: Grid, coarse: Film | None) -> tuple[Solution, Array]:
        """Return an unconverged start, and a guess at the thickness."""
        case, scales, contact = self.case, self.scales, self.scales.contact
        influence = partial(pressure_influence, modulus=contact.modulus)
        equation = FilmEquation(grid, case.fluid, self.tables, influence, self.threads)
        feedback = self._feedback.on(grid) if coarse and self._feedback else None
        conditions = conditions_under(case, scales, grid, feedback)
        pressure = (
            coarse.grid.interpolate(coarse.pressure, grid.x, grid.y) if coarse else self._dry_pressure(grid)
        )
        pressure *= conditions.load / (grid.cell_area * pressure[grid.inner].sum())
        pressure[grid.edges] = conditions.edge_pressure
        deflection = equation.deflection.under_pressure(pressure)
        central = coarse.central if coarse else scales.central_film
        state = State(pressure, central - grid.at_centre(conditions.shape + deflection), deflection)
        if coarse and grid.x_first == coarse.grid.x_first:
            if coarse.fill is not None:
                state = replace(state, fill=coarse.grid.interpolate(coarse.fill, grid.x, grid.y))
            thickness = coarse.grid.interpolate(coarse.thickness, grid.x, grid.y)
        else:
            thickness = np.maximum(state.gap(conditions), central / 2)
            thickness[contact.radius_squared(grid.x, grid.y) < 1] = central
        return Solution(
            case, self.point, scales, equation, ShearSolver(case, grid), conditions, state, feedback
        ), thickness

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
            solution = solve_coupled(replace(solution, conditions=conditions), thickness, RELAXATION_STEPS)
            thickness, duration = solution.gap, 2 * duration
        except NotConverged:
            if (failures := failures + 1) > MOST_RELAXATION_FAILURES:
                raise
            duration /= 4
    return solve_coupled(replace(solution, conditions=steady), thickness)
