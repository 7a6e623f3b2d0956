"""The loading cam of a half-toroidal cavity. Equation numbers are those of Attia's paper.

A ``tilt`` here is the paper's: the variator's own plus the half cone angle.
"""

import math

from toro.physics.geometry import Variator
from toro.physics.roots import boundary


def peak_demand_tilt(cavity: Variator) -> float:
    """Return the tilt at which a cam asks most of the fluid, Eq. 11."""
    return math.acos(cavity.cavity_radius / cavity.height)


def cam_lead(cavity: Variator, coefficient: float) -> float:
    """Return the lead of the frictionless cam whose highest demand is that traction coefficient, Eq. 12."""
    return 2 * math.pi * coefficient * math.sqrt(cavity.height**2 - cavity.cavity_radius**2)


def contact_load(cavity: Variator, axial_force: float, tilt: float) -> float:
    """Eq. 7, with sin φ where the paper has sin θ: only that balances the input disk."""
    return axial_force / float(cavity.axial_force(1.0, tilt - cavity.half_cone_angle))


def traction_demand(cavity: Variator, arm: float, tilt: float) -> float:
    """Return the traction coefficient in use under a cam of that ``torque_arm``, Eq. 9."""
    return arm * math.sin(tilt) / float(cavity.track_radius(tilt - cavity.half_cone_angle))


def tilts_above(cavity: Variator, arm: float, coefficient: float) -> tuple[float, float] | None:
    """Return the tilts between which the demand exceeds a traction coefficient, if it ever does."""
    peak = peak_demand_tilt(cavity)
    if traction_demand(cavity, arm, peak) <= coefficient * (1 + 1e-9):
        return None
    first, last = (
        boundary(lambda tilt: traction_demand(cavity, arm, tilt) > coefficient, peak, end)
        for end in (0, math.pi)
    )
    return first, last


def torque_arm(lead: float, friction: float = 0.0, radius: float = math.inf) -> float:
    """Return a cam's torque over its axial force [m], Eqs. 5 and 6; inf if its friction locks it."""
    if not friction:
        return lead / (2 * math.pi)
    angle = math.atan(lead / (2 * math.pi * radius)) + math.atan(friction)
    return radius * math.tan(angle) if angle < math.pi / 2 else math.inf
