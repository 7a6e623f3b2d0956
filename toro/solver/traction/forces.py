"""The traction that a film puts on each body, and its forces, torques and loss (Nikas, Eqs. 42-46)."""

import math

import numpy as np

from toro.arrays import Array, length
from toro.case import Case
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film, Shear, SurfaceLoad, Temperature, Traction
from toro.solver.traction.shear import slip


def surface_traction(
    case: Case,
    point: OperatingPoint,
    contact: HertzContact,
    film: Film,
    shear: Shear,
    temperature: Temperature | None = None,
) -> Traction:
    """The roller's surface takes τ - h ζ0 ∇p and the disk's -τ - h (1 - ζ0) ∇p, but neither more than τL.

    ζ0 is the place across the film about which the shear is centred, which is 1/2 without heat.
    """
    grid, motion = film.grid, case.geometry.motion(point)
    along, across = slip(motion, film)
    shear_x, shear_y = shear.x.sum(axis=0) * grid.cell_area, shear.y.sum(axis=1) * grid.cell_area
    torque = float(grid.x @ shear_y - grid.y @ shear_x)
    loss = float(shear_x @ along[0] + shear_y @ across[:, 0])

    wetted = (film.pressure > 0) & ~film.touching
    half_film = wetted * film.thickness / 2
    push = [-half_film * slope for slope in grid.gradient(film.pressure)]
    inside = contact.radius_squared(grid.x, grid.y) < 1
    loads, over_limit = [], []
    acting = [shear.x, shear.y]
    if temperature:
        acting = [part - 2 * temperature.wedge * half for part, half in zip(acting, push, strict=True)]
    for combine in (np.add, np.subtract):
        traction = combine(push[0], acting[0]), combine(push[1], acting[1])
        usage = length(*traction) / shear.limit
        excess = np.where(wetted & (usage > 1), usage, 1)
        loads.append(
            SurfaceLoad(grid, film.pressure, *(np.divide(part, excess, out=part) for part in traction))
        )
        mean = float((usage[inside] / excess[inside]).sum()) / max(int(inside.sum()), 1)
        over_limit.append(mean if case.fluid.has_limit else math.nan)

    on_roller, on_disk = (float(load.traction_x.sum()) * grid.cell_area for load in loads)
    sign = math.copysign(1, motion.mean_speed) * (1 if case.roller_drives else -1)
    roller, disk = -sign * on_roller / point.load, sign * on_disk / point.load
    if case.roller_drives:
        moment, divisor = disk * case.geometry.rolling_radius * motion.disk_speed, point.roller_speed
    else:
        moment, divisor = roller * point.roller_speed, point.disk_rotation
    is_symmetric = not (motion.spin or motion.side_speed or case.is_rough)  # what is left is then rounding
    return Traction(
        (loads[0], loads[1]),
        shear.limit,
        (roller, disk),
        side_coefficient=0.0
        if is_symmetric
        else float(loads[0].traction_y.sum()) * grid.cell_area / point.load,
        spin_torque=0.0 if is_symmetric else -torque if motion.spin < 0 else torque,
        loss=loss,
        efficiency=_efficiency(-on_roller * point.roller_speed, loss),
        efficient_input_torque=point.load * moment / divisor if divisor else math.nan,
        over_limit=(over_limit[0], over_limit[1]),
    )


def pressure_flow_loss(film: Film, flows: Array, density: Array) -> Array:
    """Return the power lost to the pressure-driven flow, -q·∇p, per unit area at each node.

    A face's loss goes half to each of its nodes, and all to one if the other has no pressure.
    """
    loss = np.zeros(film.grid.shape)
    for axis, step in enumerate((film.grid.dx, film.grid.dy)):
        pressure, flow, rho, out = (
            one.T if axis else one for one in (film.pressure, flows[axis], density, loss)
        )
        face = flow[:-1] * (pressure[:-1] - pressure[1:]) / ((rho[:-1] + rho[1:]) * (step / 2))
        face[(pressure[:-1] > 0) & (pressure[1:] > 0)] /= 2
        out[:-1] += face
        out[1:] += face
    return loss * (film.pressure > 0)


def _efficiency(put_in: float, loss: float) -> float:
    """``put_in`` is the roller's power, which is negative when the roller is driven."""
    if put_in > 0:
        return max(1 - loss / put_in, 0.0)
    return put_in / (put_in - loss) + 0.0 if put_in - loss else math.nan
