"""What a steady film costs, and the most that toro spends on one unless the case fixes its grid.

Work is counted and never timed, so that a case gives the same result on every machine. Its unit is one node in one
Krylov iteration.
"""

import math

import numpy as np

from toro.arrays import Array
from toro.case import Case, FilmOptions
from toro.physics.grid import Grid
from toro.solver.film.mesh import Scales

SETUP_WORK, STEP_WORK = 8, 2.5  # for each node: of a grid's spectra, and of a Newton step
MOST_WORK = 1.3e8  # for an isothermal film at the default tolerance
MOLECULAR_WORK = 3e7  # for a film that no grid resolves, which converges soon if at all
HEAT_FACTOR, SUPPLY_FACTOR = 6, 4
OUT_OF_WORK = "it reached the limit on a run's work, which ehl.nodes lifts"
BYTES_PER_NODE, HEAT_BYTES, CREEP_BYTES = 600, 800, 300

# Fitted to benchmarks/random_cases.py. An oil that stiffens fast saturates in the inlet under heavy sliding, where
# Newton's method needs more steps. So it does in an oil that thins by the pressure's gradient.
USUAL_WORK = 90.0
# A slide-roll ratio, α times Hertz's pressure, and an ellipticity.
HEAVY_SLIDING, STIFF, NARROW = 0.3, 30, 0.7
SATURATED_FACTOR, THINNING_FACTOR = 3.2, 1.6
REFINEMENT_FACTOR, NARROW_FACTOR = 1.5, 1.5  # for the finer grids that may follow


def most_work(case: Case, *, is_molecular: bool) -> float:
    if case.film.nodes:
        return math.inf
    if is_molecular:
        work = MOLECULAR_WORK
    else:
        tighter = max(FilmOptions.tolerance / case.film.tolerance, 1)
        work = MOST_WORK * tighter**2 * (SUPPLY_FACTOR if case.film.is_starved else 1)
    return work * HEAT_FACTOR if case.model.heat else work


def usual_work(case: Case, scales: Scales, grids: Grid) -> Array:
    """Return the work for each node of the first grids of many points, with their seeds and any refinement."""
    motion, contact, fluid = scales.motion, scales.contact, case.fluid
    slides = np.abs(motion.roller_speed - motion.disk_speed) > HEAVY_SLIDING * np.abs(motion.mean_speed)
    saturates = slides & (fluid.viscosity.pressure_coefficient * contact.peak_pressure > STIFF)
    work = (
        USUAL_WORK
        * np.where(saturates, SATURATED_FACTOR, 1)
        * (THINNING_FACTOR if fluid.thins_by_gradient else 1)
    )
    if case.film.nodes or contact.is_line:
        return work
    work *= REFINEMENT_FACTOR * np.where(contact.ellipticity < NARROW, NARROW_FACTOR, 1)
    return np.minimum(work, MOST_WORK / np.prod(grids.shape, axis=0))


def bytes_per_node(case: Case) -> int:
    return BYTES_PER_NODE + HEAT_BYTES * case.model.heat + CREEP_BYTES * case.model.elastic_creep
