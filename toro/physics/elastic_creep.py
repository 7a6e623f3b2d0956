"""The creep that the bodies' own compliance needs. It decides on a warning where the model leaves that out."""

from toro.physics.hertz import HertzContact


def elastic_creep(contact: HertzContact, traction: float, shear_compliance: float) -> float:
    """Return the creep at a traction coefficient, by Kalker's linear theory.

    ``shear_compliance`` is the mean of both bodies' 1/G. His C11 is taken as a straight line in the ratio of the
    semi-axes, through about 4.1 for a circle of steel, which is ample for a warning. A line contact takes
    the first slope of Carter's curve instead.
    """
    if contact.is_line:
        return abs(traction) * contact.semi_axis_x / (2 * contact.radius_x)
    coefficient = 3.2 + 0.9 / contact.ellipticity
    area = contact.semi_axis_x * contact.semi_axis_y
    return abs(traction) * contact.load * shear_compliance / (area * coefficient)
