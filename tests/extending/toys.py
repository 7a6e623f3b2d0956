"""toro with a toy of each kind of extension, added by the recipes of docs/contributing.md and from here alone.

Put this folder on PYTHONPATH and run `toro COMMAND ...`: sitecustomize.py then imports them.
"""

from dataclasses import dataclass

import numpy as np

from toro.keys import LENGTH, POSITIVE, Key
from toro.options import parameter
from toro.physics.fatigue.criteria import Criterion
from toro.physics.fluid.rheology import Rheology
from toro.physics.fluid.viscosity import ViscosityLaw
from toro.physics.geometry import Geometry
from toro.quantities import Quantity
from toro.simulation.fields import FIELD_FILES, FieldFile, NodalField
from toro.simulation.results import RESULTS, ResultKey
from toro.units import GPA, MM, MPA, NM, ONE


@dataclass(frozen=True)
class Saturating(ViscosityLaw):
    """ln(η/η0) = α p* tanh(p/p*)."""

    name = "saturating"
    knee: float = parameter(
        Key("fluid.knee_gpa", POSITIVE, "p*, where the viscosity levels off", 1, unit=GPA)
    )

    def formula(self, pressure, rise):
        return self.pressure_coefficient * self.knee * np.tanh(pressure / self.knee)


@dataclass(frozen=True)
class Logarithmic(Rheology):
    """τ = τ0 ln(1 + η γ̇/τ0)."""

    name = "logarithmic"
    stress: float = parameter(Key("fluid.thinning_mpa", POSITIVE, "τ0", sample=8, unit=MPA))

    def scale(self, pressure, limit):
        return self.stress + 0 * pressure

    def law(self, s):
        return np.log1p(s)


class Humped(Rheology):
    """The stress rises to the limit and falls again, as a hot oil's does."""

    name, needs_limit = "humped", True

    def law(self, s):
        return s / (1 + s) * (0.4 + 0.6 / (1 + s / 200))


@dataclass(frozen=True)
class ShearRange(Criterion):
    """Half the range of τzx along the track, which no single point can tell."""

    name = "shear-range"
    weight: float = parameter(Key("fatigue.range_weight", POSITIVE, "the factor on that half range", 1))

    def stress(self, stresses):
        return np.broadcast_to(self.weight * np.ptp(stresses[..., 5], axis=0) / 2, stresses.shape[:-1])


@dataclass(frozen=True, kw_only=True)
class Cones(Geometry):
    """A roller between two flat disks, which its tilt moves in and out."""

    name = "cones"
    middle: float = parameter(
        Key("cones.middle_mm", LENGTH, "the track's radius without tilt", required=True, unit=MM)
    )

    def track_radius(self, tilt):
        return self.middle * np.exp(tilt)

    def disk_curvatures(self, tilt):
        return 0.0, 0.0

    def spin(self, point):
        return point.disk_rotation

    def contact_tilts(self, tilt):
        return np.array([tilt, -tilt])


RESULTS.append(
    ResultKey(
        "film_range_m",
        Quantity("Film range", NM),
        "the central film less the thinnest",
        lambda at: at.film.central - at.film.minimum,
        max,
    )
)
FIELD_FILES.append(
    FieldFile(
        "density.dat",
        "the density over that at the inlet",
        (
            NodalField(
                "rho",
                ONE,
                Quantity("Density ratio"),
                lambda at: at.case.fluid.density.ratio(at.film.pressure),
            ),
        ),
    )
)
