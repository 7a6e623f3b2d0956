"""The error of a steady film, estimated from the solution on a coarser grid as |h(2Δ)/h(Δ) - 1|."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from toro.arrays import TINY
from toro.solver.fields import Film
from toro.solver.film import mesh
from toro.solver.film.fluid_tables import INLET_END
from toro.solver.film.solution import Solution

# The error of the central film does not fall monotonically, so the change between the last two grids is
# not divided as Richardson would, and this is added for their chance agreement and for the finite domain.
ERROR_FLOOR = 0.005
LEAST_TOLERANCE = 1.2 * ERROR_FLOOR
# The usual errors on a grid, against its cells in inlet widths: of the central film where the inlet is resolved
# (times their square) and where it is not, and of the minimum film.
RESOLVED_ERROR, UNRESOLVED_ERROR, MINIMUM_ERROR = 0.04, 0.06, 0.25

Obstacle = Literal["convergence", "size", "time", "memory"]


@dataclass(frozen=True)
class Accuracy:
    """Relative errors of the film, and what limits them."""

    central: float
    minimum: float
    is_resolved: bool  # whether the grid is fine enough for the inlet
    obstacle: Obstacle | None = None  # to the finer grid that was wanted


def accuracy_of(fine: Solution, coarse: Film | None, by_domain: float, before: Accuracy | None) -> Accuracy:
    """``by_domain`` is the error that no finer grid removes, and ``before`` is the accuracy of ``coarse``."""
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
    central, minimum = central + ERROR_FLOOR + by_domain, minimum + by_domain
    # The central film depends on the cells along the track, and the side lobes on those across it.
    if coarse and before and coarse.grid.nodes_x == fine.grid.nodes_x:
        central = max(central, before.central)
    if coarse and before and coarse.grid.nodes_y == fine.grid.nodes_y > 1:
        minimum = max(minimum, before.minimum)
    return Accuracy(central, max(minimum, central), is_resolved)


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
