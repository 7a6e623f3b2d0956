"""The shear stress at mid-film between rigid bodies (Nikas, Eq. 25)."""

import numpy as np

from toro.arrays import TINY, Array, length
from toro.physics.fluid.fluid import Fluid
from toro.physics.kinematics import Motion
from toro.solver.fields import Film, Shear

LEAST_SLIDING = 1e-9  # of the mean speed: below it, boundary friction falls linearly to zero


def slip(motion: Motion, film: Film) -> tuple[Array, Array]:
    """Return the disk's velocity less the roller's at every node, as read-only views."""
    along, across = motion.slip(film.grid.x[:, None], film.grid.y)
    return np.broadcast_to(along, film.grid.shape), np.broadcast_to(across, film.grid.shape)


def film_shear(fluid: Fluid, motion: Motion, film: Film) -> Shear:
    """Return the fluid's stress at the shear rate Δu/h, and boundary friction where the surfaces touch.

    Where there is no pressure the film has ruptured, and carries no shear.
    """
    loaded = film.pressure > 0
    pressure, touching = film.pressure[loaded], film.touching[loaded]
    along, across = (part[loaded] for part in slip(motion, film))
    flow = motion.roller_speed + along / 2, motion.side_speed + across / 2
    per_slip = fluid.viscosity.at(pressure) / film.thickness[loaded]
    stress = fluid.shear_stress((per_slip * along, per_slip * across), pressure, flow)
    if touching.any():
        least = LEAST_SLIDING * abs(motion.mean_speed) + TINY
        friction = fluid.boundary_friction * pressure / np.maximum(length(along, across), least)
        stress = (
            np.where(touching, friction * along, stress[0]),
            np.where(touching, friction * across, stress[1]),
        )
    whole = np.zeros((2, *film.grid.shape))
    whole[0][loaded], whole[1][loaded] = stress
    return Shear(whole[0], whole[1], fluid.limit_shear(film.pressure))
