"""The shear stress at mid-film between rigid bodies (Nikas, Eq. 25)."""

import math

import numpy as np

from toro.arrays import TINY, Array, length
from toro.physics.fluid.fluid import NO_LIMIT, Fluid
from toro.physics.fluid.viscosity import SOLID_LOG_VISCOSITY
from toro.physics.kinematics import Motion
from toro.solver.fields import Film, Shear, Temperature

LAW_FIRST, LAW_LAST, LAW_STEP = -25.0, 100.0, 0.02
LEAST_SLIDING = 1e-9  # of the mean speed: below it, boundary friction falls linearly to zero


def slip(motion: Motion, film: Film) -> tuple[Array, Array]:
    """Return the disk's velocity less the roller's at every node, as read-only views."""
    along, across = motion.slip(film.grid.x[:, None], film.grid.y)
    return np.broadcast_to(along, film.grid.shape), np.broadcast_to(across, film.grid.shape)


def film_shear(fluid: Fluid, motion: Motion, film: Film, temperature: Temperature | None = None) -> Shear:
    """Return the fluid's stress at the shear rate Δu/h, and boundary friction where the surfaces touch.

    Where there is no pressure the film has ruptured, and carries no shear.
    """
    loaded = film.pressure > 0
    pressure, touching = film.pressure[loaded], film.touching[loaded]
    along, across = (part[loaded] for part in slip(motion, film))
    flow = motion.roller_speed + along / 2, motion.side_speed + across / 2
    per_slip, rise = (
        fluid.viscosity.at(pressure) / film.thickness[loaded],
        temperature.sheared[loaded] if temperature else 0.0,
    )
    if temperature:
        per_slip *= np.exp(temperature.log_viscosity[loaded])
    stress = fluid.shear_stress((per_slip * along, per_slip * across), pressure, flow, rise)
    if touching.any():
        least = LEAST_SLIDING * abs(motion.mean_speed) + TINY
        friction = fluid.boundary_friction * pressure / np.maximum(length(along, across), least)
        stress = (
            np.where(touching, friction * along, stress[0]),
            np.where(touching, friction * across, stress[1]),
        )
    whole = np.zeros((2, *film.grid.shape))
    whole[0][loaded], whole[1][loaded] = stress
    return Shear(
        whole[0], whole[1], fluid.limit_shear(film.pressure, temperature.sheared if temperature else 0.0)
    )


def law_table(fluid: Fluid) -> Array:
    """Return ln(τ/τ0) at even steps of ln s from LAW_FIRST, as the kernels read a rheology."""
    return np.log(fluid.rheology.law(np.exp(np.arange(LAW_FIRST, LAW_LAST, LAW_STEP))))


def log_rheology(fluid: Fluid, film: Film, temperature: Temperature | None = None) -> list[Array]:
    """Return ln(η/h), ln τ0 and ln τL at each node. Touching surfaces are as a solid film with Coulomb's limit."""
    pressure, rise = film.pressure, temperature.sheared if temperature else 0.0
    drag = np.log(fluid.viscosity.ambient / film.thickness) + fluid.viscosity.log_ratio(pressure)
    drag += temperature.log_viscosity if temperature else 0.0
    scale, limit = np.log(fluid.stress_scale(pressure, rise)), np.log(fluid.finite_limit(pressure, rise))
    if film.touching.any():
        drag[film.touching], scale[film.touching] = SOLID_LOG_VISCOSITY, math.log(NO_LIMIT)
        limit[film.touching] = np.log(fluid.boundary_friction * pressure[film.touching] + TINY)
    return [drag, scale, limit]
