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
from toro.solver.film.cost import bytes_per_node, most_work
from toro.solver.film.far_field import far_field
from toro.solver.film.grid_solver import GridSolver
from toro.solver.film.solution import PLASTIC_PRESSURE, Solution, pressure_limit
from toro.solver.linear.threads import Threads

UNKNOWN_STARVATION = 0.2  # of a nearly rigid contact's film, before its domain has been widened
SEED_GROWTH = 4  # of the nodes, from a seed to the next grid
DOMAIN_MARGIN = 1.25  # on the domain's error: no grid is refined to gain less than this leaves


def steady_film(
    case: Case, point: OperatingPoint, grid: Grid, threads: Threads, announce: Callable[[Grid], None]
) -> tuple[Solution, Accuracy]:
    """Solve on ``grid``, and on finer ones until the tolerance is met, unless the case fixes its nodes."""
    solver = GridSolver(case, point, threads, announce)
    fine, coarse, starvation, obstacle = _first_solution(solver, grid)
    scales, accuracy = solver.scales, None
    while True:
        by_domain = starvation + far_field(case, scales, fine.grid, fine.film.central).error
        accuracy = accuracy_of(fine, coarse, by_domain, accuracy)
        goal = max(case.film.tolerance, LEAST_TOLERANCE + DOMAIN_MARGIN * by_domain)
        is_accurate = accuracy.central <= goal
        is_final = _is_fixed(solver) or fine.film.central < mesh.THINNEST_FILM
        if is_final or (is_accurate and not _touches_elastically(fine)):
            return fine, replace(accuracy, obstacle=obstacle)
        only_lobes = is_accurate and not fine.grid.is_line
        wanted = mesh.finer_across(fine.grid) if only_lobes else mesh.finer_grid(fine.grid, scales)
        obstacle = obstacle or _obstacle(solver, fine.grid, wanted)
        if obstacle or not wanted:
            return fine, replace(accuracy, obstacle=obstacle)
        if not (finer := solver.solve(wanted, fine.film) or solver.relax(wanted, fine.film)):
            return fine, replace(accuracy, obstacle=_cause_of_failure(solver))
        coarse, fine = fine.film, finer


def _is_fixed(solver: GridSolver) -> bool:
    return solver.case.film.nodes is not None or solver.scales.is_molecular


def _first_solution(solver: GridSolver, grid: Grid) -> tuple[Solution, Film | None, float, Obstacle | None]:
    """Return the solution on ``grid``, the film that it started from, and the error of a widened domain.

    If ``grid`` fails, the last of its seeds takes its place, with that obstacle. For a seed that does not resolve the
    inlet, that holds only if the film is molecular or the work has run out.
    """
    case, scales = solver.case, solver.scales
    coarse: Film | None = None
    spare: tuple[Solution, Film | None] | None = None
    for seed in mesh.nested_grids(grid, scales)[:-1]:
        if case.film.nodes:
            coarse = solver.film(seed, coarse)
        elif found := solver.solve(seed, coarse):
            spare, coarse = (found, coarse), found.film
            if _is_molecular(found):
                solver.work_left = min(solver.work_left, most_work(case, is_molecular=True))
                if SEED_GROWTH * solver.last_work > solver.work_left:
                    return *spare, 0.0, "time"
        else:
            coarse = None
    starvation, may_widen = 0.0, case.film.is_starved and not (_is_fixed(solver) or case.film.domain)
    if coarse and may_widen and scales.film_ratio > mesh.NEARLY_RIGID:
        (coarse, starvation), spare = _widened(solver, coarse), None
        grid = mesh.with_cells(coarse.grid, 2 * (coarse.grid.nodes_x - 1), 2 * (coarse.grid.nodes_y - 1))

    # A seed's film may be what misled Newton's method, so relaxing starts afresh.
    if fine := solver.solve(grid, coarse) or solver.relax(grid, None):
        return fine, coarse, starvation, None
    takes_any_seed = scales.is_molecular or solver.work_left <= 0
    if spare and (takes_any_seed or scales.coarseness(spare[0].grid) <= mesh.TRUSTED_CELL):
        return *spare, starvation, _cause_of_failure(solver)
    finer = None if _is_fixed(solver) else mesh.finer_grid(grid, scales)
    if finer and (fine := solver.solve(finer, None) or solver.relax(finer, None)):
        return fine, None, starvation, None
    raise ConvergenceError(_advice(case, scales, finer or grid, solver.failure))


def _is_molecular(seed: Solution) -> bool:
    """The grid of a history or of a rough case has more to resolve than this one smooth film."""
    case = seed.case
    return seed.film.central < mesh.THINNEST_FILM and len(case.history) == 1 and not case.is_rough


def _obstacle(solver: GridSolver, last: Grid, grid: Grid | None) -> Obstacle | None:
    if grid is None:
        return "size"
    nodes = math.prod(grid.shape)
    if solver.last_work * nodes / math.prod(last.shape) > solver.work_left:
        return "time"
    return None if can_hold(bytes_per_node(solver.case) * nodes) else "memory"


def _cause_of_failure(solver: GridSolver) -> Obstacle:
    return "time" if solver.work_left <= 0 else "convergence"


def _widened(solver: GridSolver, film: Film) -> tuple[Film, float]:
    """Widen the domain until it holds the meniscus of a thick supply. What error is left is at most the last change."""
    change = UNKNOWN_STARVATION
    while change > solver.case.film.tolerance / 3:
        grid = mesh.wider_grid(film.grid)
        fits = grid and can_hold(4 * bytes_per_node(solver.case) * math.prod(grid.shape))  # once refined
        if not (grid and fits and (wider := solver.film(grid, film))):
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
