"""The life of one steel traction contact that 90 % of parts reach, after Lundberg and Palmgren.

Equation numbers are those of Rohn, Loewenthal and Coy, "Sizing Criteria for Traction Drives".
Lives are in millions of stress cycles. The constant is that of AISI 52100 steel, without life factors,
and the method knows no fatigue limit.
"""

import math
from dataclasses import replace

from toro.physics.hertz import HertzContact, contact_modulus, peak_pressure

WEIBULL_SLOPE = 10 / 9
LINE_WEIBULL_SLOPE = 3 / 2
SURVIVAL = 0.9
STEEL_MODULUS = contact_modulus(207e9, 0.3, 207e9, 0.3)  # the E* that the constant assumes


def curvature_sum(contact: HertzContact) -> float:
    """Return ρ [1/m], Eq. 7."""
    return 1 / contact.radius_x + 1 / contact.radius_y


def curvature_difference(contact: HertzContact) -> float:
    """Return F, Eq. 11: 0 for a circle, and towards 1 for a line."""
    return abs(1 / contact.radius_x - 1 / contact.radius_y) / curvature_sum(contact)


def orthogonal_shear(contact: HertzContact) -> tuple[float, float]:
    """Return the amplitude τ0 [Pa] of the shear that reverses as the contact passes, and its depth z0 [m]."""
    shear, depth = _shear_and_depth(contact.semi_axis_x / contact.semi_axis_y)
    return shear * contact.peak_pressure, depth * contact.semi_axis_x


def _shear_and_depth(ratio: float) -> tuple[float, float]:
    """Return τ0 / p0 and z0 / b, for a semi-axis b along the track that is ``ratio`` times the other."""
    t = 1 + ratio  # above the root of (t² - 1)(2t - 1) = ratio², from where Newton's method falls steadily
    for _ in range(100):
        step = ((t * t - 1) * (2 * t - 1) - ratio**2) / (6 * t * t - 2 * t - 2)
        t -= step
        if step < 1e-15 * t:
            break
    root = math.sqrt(2 * t - 1)
    return root / (2 * t * (t + 1)), 1 / ((t + 1) * root)


def geometry_factor(contact: HertzContact) -> float:
    """Return K2, Eq. 10.

    With the long axis along the track the paper keeps τ0 and z0 of the other orientation and multiplies K2
    by the ratio of the axes. That is on the safe side of what the true stresses would give.
    """
    short, long = sorted((contact.semi_axis_x, contact.semi_axis_y))
    shear, depth = _shear_and_depth(short / long)
    unit = _unit_length(contact)
    factor = depth ** (4 / 3) * shear ** (-31 / 3) * (long / unit) ** (28 / 3) * (short / unit) ** (35 / 3)
    return factor * long / contact.semi_axis_y


def _unit_length(contact: HertzContact) -> float:
    """Return g of Eq. 6, of which the semi-axes are the multiples a* and b*."""
    return (1.5 * contact.load / (contact.modulus * curvature_sum(contact))) ** (1 / 3)


def fitted_contact(contact: HertzContact) -> HertzContact:
    """Return the contact with the ellipse of Attia's straight lines, his Eqs. 18 and 19, in place of Hertz's."""
    difference = curvature_difference(contact)
    short = (1.02 - 0.60 * difference) * _unit_length(contact)
    long = short / (0.95 - 0.89 * difference)
    along, across = (long, short) if contact.radius_x > contact.radius_y else (short, long)
    peak = peak_pressure(contact.load, long, short)
    return replace(contact, semi_axis_x=along, semi_axis_y=across, peak_pressure=peak)


def approximate_geometry_factor(difference: float) -> float:
    """Return the shortcut for K2, Eq. 12. It is within 10 % only for F from 0.83 to 0.95."""
    return 4.80e6 * (1 - difference) ** -1.367 * (1 + difference) ** -5.633


def point_contact_life(contact: HertzContact, rolling_radius: float, factor: float | None = None) -> float:
    """Return one body's life, Eq. 9. ``rolling_radius`` is from axis to contact; ``factor`` is K2."""
    factor = geometry_factor(contact) if factor is None else factor
    stiffness = curvature_sum(contact) * contact.modulus / STEEL_MODULUS
    return 2.32e19 * factor**0.9 * contact.load**-3 * stiffness**-6.3 * abs(rolling_radius) ** -0.9


def contact_life(contact: HertzContact, rolling_radius: float) -> float:
    """Return one body's life in a point contact or a line contact."""
    if contact.is_line:
        length = 2 * contact.semi_axis_y
        return line_contact_life(contact.load, contact.radius_x, rolling_radius, length, contact.modulus)
    return point_contact_life(contact, rolling_radius)


def line_contact_life(
    load: float, radius: float, rolling_radius: float, width: float, modulus: float
) -> float:
    """Return one body's life where the gap between cylinders has ``radius``, Eq. 16.

    It is rough: Eq. 1 gives 16 % less.
    """
    stiffness = modulus / (STEEL_MODULUS * radius)
    return 4.21e25 * load**-3 * stiffness**-3.89 * abs(rolling_radius) ** -0.67 * width**2.33
