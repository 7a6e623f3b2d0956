"""The one loop that couples the film to what it causes.

Every solve takes its feedback from the nearest solution that there is: the coarser grid's, or the last time step's.
Where the feedback is strong, a steady solve goes on to a fixed point, by passes of Picard's iteration.
"""

from dataclasses import replace

import numpy as np

from toro.arrays import TINY, Array, length
from toro.case import Case
from toro.physics.grid import Grid
from toro.physics.halfspace import traction_compliance
from toro.solver.film.mesh import Scales
from toro.solver.film.newton import MOST_STEPS, NotConverged, converge
from toro.solver.film.reynolds import Conditions, Storage
from toro.solver.film.solution import Feedback, Solution, pressure_limit, rigid_gap

MOST_PASSES = 8
SETTLED = 1e-3  # the change of pressure in one pass, over the load
LARGEST_TRACTION = 0.2  # over the pressure: more than any lubricant gives


def conditions_under(
    case: Case, scales: Scales, grid: Grid, feedback: Feedback | None, storage: Storage | None = None
) -> Conditions:
    """Return the problem between smooth surfaces. The ``feedback`` lies on ``grid``."""
    shape = rigid_gap(scales.contact, grid)
    if feedback:
        shape += feedback.traction_deflection
    return Conditions(scales.contact.load, scales.motion, shape, pressure_limit(case), storage)


def solve_coupled(start: Solution, thickness: Array, most_steps: int = MOST_STEPS) -> Solution:
    """Converge from a ``start`` and a guess at its ``thickness``, or raise NotConverged."""
    solution = _converged(start, thickness, most_steps)
    if start.conditions.storage or not is_strongly_coupled(start.case):
        return solution
    changes = []
    for _ in range(MOST_PASSES):
        last, feedback = solution, feedback_of(solution)
        conditions = conditions_under(last.case, last.scales, last.grid, feedback)
        solution = _converged(replace(last, conditions=conditions, feedback=feedback), last.gap, most_steps)
        changes.append(
            float(np.abs(solution.state.pressure - last.state.pressure).sum() / last.state.pressure.sum())
        )
        if changes[-1] < SETTLED:
            return solution
    raise NotConverged(f"the film and its traction had not settled after {MOST_PASSES} passes", changes)


def is_strongly_coupled(case: Case) -> bool:
    """Between like bodies, sliding lowers one surface just as far as it raises the other.

    What is left is under 1 % of the film, and the coarsest grid's estimate of it is ample.
    """
    roller, disk = (traction_compliance(body.elastic_modulus, body.poisson_ratio) for body in case.bodies)
    return roller != disk


def feedback_of(solution: Solution) -> Feedback:
    along, across = np.zeros((2, *solution.grid.shape))
    for body, load in zip(solution.case.bodies, solution.traction.loads, strict=True):
        weight: Array | float = traction_compliance(body.elastic_modulus, body.poisson_ratio)
        if not solution.case.fluid.has_limit:
            # Such a fluid can shear harder than it presses. The surfaces deflect only as a real one could make them.
            size = length(load.traction_x, load.traction_y) + TINY
            weight *= np.minimum(LARGEST_TRACTION * load.pressure, size) / size
        along += weight * load.traction_x
        across += weight * load.traction_y
    return Feedback(solution.grid, solution.equation.deflection.under_traction(along, across))


def _converged(start: Solution, thickness: Array, most_steps: int) -> Solution:
    state = converge(start.equation, start.conditions, start.scales, start.state, thickness, most_steps)
    return replace(start, state=state)
