"""The steady film between smooth surfaces, on ever finer grids until its error is small enough.

This is nested iteration (Venner and Lubrecht, "Multilevel Methods in Lubrication"): each grid starts from the one of
twice its spacing.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from toro.case import Case
from toro.errors import ConvergenceError
from toro.memory import can_hold
from toro.physics.grid import Grid
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film
from toro.solver.film import mesh
from toro.solver.film.accuracy import LEAST_TOLERANCE, Accuracy, Obstacle, accuracy_of
from toro.solver.film.cost import bytes_per_node
from toro.solver.film.far_field import far_field
from toro.solver.film.grid_solver import GridSolver
from toro.solver.film.solution import PLASTIC_PRESSURE, Solution, pressure_limit
from toro.solver.linear.threads import Threads

UNKNOWN_STARVATION = 0.2  # of a nearly rigid contact's film, before its domain has been widened
DOMAIN_MARGIN = 1.25  # on the domain's error: no grid is refined to gain less than this leaves


def steady_film(
    case: Case, point: OperatingPoint, grid: Grid, threads: Threads, announce: Callable[[Grid], None]
) -> tuple[Solution, Accuracy]:
    """Solve on ``grid``, and on finer ones until the tolerance is met, unless the case fixes its nodes."""
    solver = GridSolver(case, point, threads, announce)
    scales = solver.scales
    fixed = case.film.nodes is not None or scales.central_film < mesh.THINNEST_FILM
    coarse: Film | None = None
    spare: tuple[Grid, Film | None] | None = None  # a seed that would do if ``grid`` fails, and its own start
    for seed in mesh.nested_grids(grid, scales)[:-1]:
        earlier, coarse = coarse, solver.film(seed, coarse)
        if coarse and not case.film.nodes and scales.coarseness(seed) <= mesh.TRUSTED_CELL:
            spare = seed, earlier
    starvation, may_widen = 0.0, case.film.is_starved and not (fixed or case.film.domain)
    if coarse and may_widen and scales.film_ratio > mesh.NEARLY_RIGID:
        coarse, starvation = _widened(solver, coarse)
        grid = mesh.with_cells(coarse.grid, 2 * (coarse.grid.nodes_x - 1), 2 * (coarse.grid.nodes_y - 1))

    # A seed's film may be what misled Newton's method, so relaxing starts afresh.
    fine = solver.solve(grid, coarse) or solver.relax(grid, None)
    if not (fine or fixed or spare) and (finer := mesh.finer_grid(grid, scales)):
        grid, coarse = finer, None
        fine = solver.solve(grid, None) or solver.relax(grid, None)
    if fine:
        return _refined(solver, fine, coarse, starvation, fixed=fixed)
    if spare and (fine := GridSolver(case, point, threads, announce).solve(*spare)):
        accuracy = _refined(solver, fine, spare[1], starvation, fixed=True)[1]
        return fine, replace(accuracy, obstacle="convergence")
    raise ConvergenceError(_advice(case, scales, grid, solver.failure))


def _refined(
    solver: GridSolver, fine: Solution, coarse: Film | None, starvation: float, *, fixed: bool
) -> tuple[Solution, Accuracy]:
    """Go on from a solution to finer grids, and keep the last one that could be had."""
    case, scales, accuracy = solver.case, solver.scales, None
    while True:
        by_domain = starvation + far_field(case, scales, fine.grid, fine.film.central).error
        accuracy = accuracy_of(fine, coarse, by_domain, accuracy)
        goal = max(case.film.tolerance, LEAST_TOLERANCE + DOMAIN_MARGIN * by_domain)
        is_accurate = accuracy.central <= goal
        if fixed or (is_accurate and not _touches_elastically(fine)):
            return fine, accuracy
        only_lobes = is_accurate and not fine.grid.is_line
        grid = mesh.finer_across(fine.grid) if only_lobes else mesh.finer_grid(fine.grid, scales)
        obstacle = _obstacle(solver, fine.grid, grid)
        finer = None
        if grid and not obstacle:
            finer = solver.solve(grid, fine.film) or solver.relax(grid, fine.film)
        if not finer:
            return fine, replace(
                accuracy, obstacle=obstacle or ("convergence" if solver.work_left > 0 else "time")
            )
        coarse, fine = fine.film, finer


def _obstacle(solver: GridSolver, last: Grid, grid: Grid | None) -> Obstacle | None:
    if grid is None:
        return "size"
    nodes = math.prod(grid.shape)
    if solver.last_work * nodes / math.prod(last.shape) > solver.work_left:
        return "time"
    return None if can_hold(bytes_per_node(solver.case) * nodes) else "memory"


def _widened(solver: GridSolver, film: Film) -> tuple[Film, float]:
    """Widen the domain until it holds the meniscus of a thick supply. What error is left is at most the last change."""
    change = UNKNOWN_STARVATION
    while change > solver.case.film.tolerance / 3:
        grid = mesh.wider_grid(film.grid)
        wider = grid and solver.film(grid, film)
        if not wider:
            break
        film, change = wider, abs(film.central / wider.central - 1)
    return film, change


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
