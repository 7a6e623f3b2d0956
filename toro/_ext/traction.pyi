from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Singles

LAYER_COUNT: int

def error_function(values: Array) -> None: ...
def march_creep(
    law_values: Array,
    law_first: float,
    law_step: float,
    fields: Array,
    loaded: NDArray[np.uint8],
    drive: Array,
    rate: float,
    stress: Array,
    viscous_slip: Array,
) -> None: ...
def sweep_energy(
    setting: Mapping[str, float],
    law_values: Array,
    table: Singles,
    given: Array,
    resistance: Array,
    modes: Array,
    lagged: Array,
    layers: Singles,
    profiles: Singles,
    flux: Array,
    out: Array,
    memory: Array,
) -> None: ...
