"""What ISO 281, "Rolling Bearings: Dynamic Load Ratings and Rating Life", makes of a thin film in a clean ball bearing.

    a = min(50, 0.1 (1 - B^0.83 x^(1/3))^-9.3)        B = 2.5671 - b κ^-n        x = (1.5 GPa/p0)³

x is the fatigue load limit over the load. The viscosity ratio is taken as κ = λ^1.3, a common rule that is no part
of the standard.
"""

import math

LIMIT_PRESSURE = 1.5e9
LAMBDA_EXPONENT = 1.3
FULL_FILM = 4.0  # κ beyond which the standard gives no more life
LARGEST_FACTOR = 50.0
# Each branch's least κ, and its constants b and n.
_BRANCHES = ((1.0, 1.9987, 0.071739), (0.4, 1.9987, 0.19087), (0.1, 2.2649, 0.054381))


def life_factor(viscosity_ratio: float, hertz_pressure: float) -> float:
    """Return a, or NaN below κ = 0.1, where the standard has none."""
    for least, factor, exponent in _BRANCHES:
        if viscosity_ratio >= least:
            film = max(2.5671 - factor * min(viscosity_ratio, FULL_FILM) ** -exponent, 0.0)
            bracket = 1 - film**0.83 * LIMIT_PRESSURE / hertz_pressure
            return min(0.1 * bracket**-9.3, LARGEST_FACTOR) if bracket > 0 else LARGEST_FACTOR
    return math.nan


def life_ratio(lambda_ratio: float, hertz_pressure: float) -> float:
    """Return the life at a lambda ratio over that under a full film."""
    return life_factor(lambda_ratio**LAMBDA_EXPONENT, hertz_pressure) / life_factor(FULL_FILM, hertz_pressure)
