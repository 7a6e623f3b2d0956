"""The shear stress in a film between elastic bodies, which take up a part of the slip before the oil has to.

    Δu - ū ∂(K τ)/∂x = h γ̇(τ) + ū ∂(h τ/G)/∂x        wherever there is pressure

K τ is the two surfaces' relative displacement (Johnson, "Contact Mechanics", section 8.4), and G is the oil's shear
modulus. The derivative is taken upwind. With a local compliance c in place of K the equation can be marched along the
track, as in Kalker's "A Fast Algorithm for the Simplified Theory of Rolling Contact". The rest, (K - c) τ, is lagged
and iterated to a fixed point.
"""

from functools import cached_property

import numpy as np

from toro._ext.traction import march_creep
from toro.arrays import TINY, Array
from toro.case import Case
from toro.errors import NotConverged
from toro.physics.grid import Grid
from toro.physics.halfspace import tangential_influences
from toro.physics.kinematics import Motion
from toro.solver.fields import Film, Shear, Temperature
from toro.solver.linear.anderson import Anderson
from toro.solver.linear.convolution import ODD, Convolver, Transforms, transforms_for
from toro.solver.linear.layout import VectorLayout
from toro.solver.traction.shear import LAW_FIRST, LAW_STEP, film_shear, law_table, log_rheology, slip

LOCAL_SHARE = 0.15  # c, over the largest displacement under a uniform unit traction
CARRYING = 0.1  # of the highest pressure: that traction acts where there is more
SHEAR_TOLERANCE = 1e-4  # on the change of the stresses in one march, over their sum
SAME_AREA = 0.2  # the relative change of that area, within which c is kept
MOST_MARCHES = 400


class ShearSolver:
    """Finds the shear stress in any film on one grid, with elastic creep if the case asks for that."""

    def __init__(self, case: Case, grid: Grid) -> None:
        self._case, self._grid = case, grid
        self._area, self._local = 0, 0.0

    def solve(
        self,
        motion: Motion,
        film: Film,
        temperature: Temperature | None = None,
        start: Shear | None = None,
        tolerance: float = SHEAR_TOLERANCE,
    ) -> Shear:
        """``start`` is the solution for a like film, if there is one."""
        fluid, grid = self._case.fluid, self._grid
        if not self._case.model.elastic_creep:
            return film_shear(fluid, motion, film, temperature)
        local = self._local_compliance(film)
        fields = np.array(
            [*log_rheology(fluid, film, temperature), local + film.thickness / fluid.shear_modulus]
        )
        loaded, rigid, rate = (
            (film.pressure > 0).view(np.uint8),
            np.array(slip(motion, film)),
            motion.mean_speed / grid.dx,
        )
        iterate = np.array([start.x, start.y]) if start else np.zeros_like(rigid)
        stress, viscous_slip = np.zeros((2, *rigid.shape))
        if start and start.viscous_slip is not None:
            viscous_slip[:] = start.viscous_slip
        mixer, changes = Anderson(rigid.size), []
        for count in range(MOST_MARCHES):
            drive = rigid.copy()
            if start or count:
                lagged = rate * (self._displacement(iterate) - local * iterate)
                (drive[:, 1:] if rate > 0 else drive[:, :-1])[:] -= lagged[:, 1:] - lagged[:, :-1]
            march_creep(self._law, LAW_FIRST, LAW_STEP, fields, loaded, drive, rate, stress, viscous_slip)
            residual = stress - iterate
            changes.append(float(np.abs(residual).sum() / (np.abs(stress).sum() + TINY)))
            if changes[-1] < tolerance:
                limit = fluid.limit_shear(film.pressure, temperature.sheared if temperature else 0.0)
                return Shear(stress[0], stress[1], limit, viscous_slip)
            iterate = mixer.next(iterate, residual)
        raise NotConverged(
            f"The elastic creep had not settled after {MOST_MARCHES} marches on {grid.nodes_x} × {grid.nodes_y} "
            "nodes. Try fewer ehl.nodes, or set model.elastic_creep = false",
            changes,
        )

    @cached_property
    def _law(self) -> Array:
        return law_table(self._case.fluid)

    @cached_property
    def _kernels(self) -> tuple[Transforms, float, list[Convolver]]:
        transforms = transforms_for(VectorLayout(self._grid.shape, 1))
        bodies = [(body.elastic_modulus, body.poisson_ratio) for body in self._case.bodies]
        along_x, along_y, across = tangential_influences(
            transforms.lengths, self._grid.dx, self._grid.dy, bodies
        )
        unit = float(along_x[0, 0])
        convolvers = [transforms.convolver(along_x / unit), transforms.convolver(along_y / unit)]
        return transforms, unit, [*convolvers, transforms.convolver(across / unit, ODD, ODD)]

    def _local_compliance(self, film: Film) -> float:
        """It sets only how fast the marches settle, so one value serves all films that have about one size."""
        uniform = film.pressure > CARRYING * film.pressure.max()
        if not abs((area := int(np.count_nonzero(uniform))) - self._area) < SAME_AREA * area:
            transforms, unit, (along, *_) = self._kernels
            self._area = area
            self._local = LOCAL_SHARE * float(transforms.convolve(along, uniform.astype(float), unit).max())
        return self._local

    def _displacement(self, stress: Array) -> Array:
        transforms, unit, (*own, across) = self._kernels
        convolve = transforms.convolve
        return np.array(
            [
                convolve(own[axis], stress[axis], unit) + convolve(across, stress[1 - axis], unit)
                for axis in (0, 1)
            ]
        )
