"""What a steady film costs, and the most that toro spends on one unless the case fixes its grid.

Work is counted and never timed, so that a case gives the same result on every machine. Its unit is one node in one
Krylov iteration.
"""

import math

from toro.case import Case, FilmOptions
from toro.solver.film.mesh import THINNEST_FILM, Scales

SETUP_WORK, STEP_WORK = 8, 2.5  # a node, for a grid's spectra and for a Newton step
MOST_WORK = 1.3e8  # for an isothermal film at the default tolerance
MOLECULAR_WORK = 3e7  # for a film that no grid resolves, which converges soon if at all
HEAT_FACTOR, SUPPLY_FACTOR = 6, 4
BYTES_PER_NODE, HEAT_BYTES, CREEP_BYTES = 600, 800, 300


def most_work(case: Case, scales: Scales) -> float:
    if case.film.nodes:
        return math.inf
    if scales.central_film < THINNEST_FILM:
        return MOLECULAR_WORK * HEAT_FACTOR**case.model.heat
    tighter = max(FilmOptions.tolerance / case.film.tolerance, 1)
    return MOST_WORK * tighter**2 * HEAT_FACTOR**case.model.heat * SUPPLY_FACTOR**case.film.is_starved


def bytes_per_node(case: Case) -> int:
    return BYTES_PER_NODE + HEAT_BYTES * case.model.heat + CREEP_BYTES * case.model.elastic_creep
