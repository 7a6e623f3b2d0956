"""The clamp of a variator, which sets the load on its contacts from the torque."""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import Values
from toro.keys import LENGTH, Key, Number
from toro.options import Option, Refusal, parameter
from toro.physics.geometry import Geometry
from toro.units import MM, N

# fmt: off
HYDRAULIC = Key("clamp.traction_coefficient", Number(at_least=1e-3, at_most=0.5),
                "for a hydraulic clamp, the ratio of tangential force to load that it maintains", sample=0.055)
CAM = Key("clamp.cam_lead_mm", LENGTH, "for a loading cam, its axial travel in one turn", sample=30.6, unit=MM)
_MINIMUM = Key("clamp.minimum_load_n", Number(at_least=0, at_most=1e9), "the preload on each contact", 0, unit=N)
# fmt: on


@dataclass(frozen=True)
class Clamp(Option):
    """Hydraulic, or a loading cam without friction on the input shaft."""

    traction_coefficient: float = parameter(HYDRAULIC, 0.0)
    cam_lead: float = parameter(CAM, 0.0)
    minimum_load: float = parameter(_MINIMUM)

    def check(self) -> None:
        if not (self.traction_coefficient or self.cam_lead):
            raise Refusal(
                HYDRAULIC.name, f"is missing. Add it for a hydraulic clamp, or {CAM.name} for a cam."
            )

    def load(self, variator: Geometry, tilt: Values, torque: Values) -> Values:
        """Return the load on each contact under the whole variator's input torque."""
        if self.cam_lead:  # the same axial force passes through every cavity
            needed = 2 * math.pi * np.abs(torque) / (self.cam_lead * variator.axial_force(1.0, tilt))
        else:
            needed = np.abs(variator.roller_force(torque, tilt)) / self.traction_coefficient
        return np.maximum(needed, self.minimum_load)
