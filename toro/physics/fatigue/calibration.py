"""The life laws that some tests admit, and the bounds that those put on a life."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.physics.fatigue.exposure import Exposure, miner_integral


@dataclass(frozen=True, eq=False)
class Calibration:
    """The likeliest law first, and then laws all round the edge of the likelihood's 90 % region.

    The least and the greatest of any life over these laws are its profile-likelihood bounds.
    """

    steels: dict[str, Array]  # the fitted fields of Steel: (steels,)
    steel_of: NDArray[np.intp]  # (laws,)
    slopes: Array  # (laws,)
    log_constants: Array  # (laws,)
    # Whether each body has the fitted limit, and not one of its own.
    shares_limit: tuple[bool, bool] = (True, True)

    @classmethod
    def of_laws(cls, steels: dict[str, Array], slopes: Array, log_constants: Array) -> "Calibration":
        """Make one from each law's own steel. Laws of one steel follow each other."""
        is_new = np.arange(len(slopes)) == 0
        for values in steels.values():
            is_new[1:] |= np.diff(values) != 0
        distinct = {name: values[is_new] for name, values in steels.items()}
        return cls(distinct, is_new.cumsum() - 1, slopes, log_constants)

    def log_integrals(self, exposure: Exposure, body: int) -> Array:
        """Return ln I (steels, instants) of body number ``body``."""
        changes = {
            name: one for name, one in self.steels.items() if name != "limit" or self.shares_limit[body]
        }
        found = exposure.log_integrals_for(changes)
        return np.broadcast_to(found, (self.steel_of[-1] + 1, found.shape[1]))

    def log_hazards(self, exposure: Exposure, body: int) -> Array:
        """Return ln(A I) under each law."""
        logs = self.log_integrals(exposure, body)[self.steel_of]
        return self.log_constants + miner_integral(logs, exposure.shares, self.slopes)

    def lives(self, log_hazards: Array, survival: float) -> tuple[float, float, float]:
        """Return the likeliest life and its two bounds, from ln(A I) under each law."""
        with np.errstate(over="ignore"):
            lives = np.exp((math.log(-math.log(survival)) - log_hazards) / self.slopes)
        return float(lives[0]), float(lives.min()), float(lives.max())
