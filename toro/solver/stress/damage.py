"""A layer's damage (σ - σu)^c under any criterion: by its compiled twin if it has one, and otherwise in NumPy."""

import numpy as np

from toro._ext.stress import CRITERION_CODES, layer_damage
from toro.arrays import Array, Singles
from toro.case import Fatigue
from toro.physics.fatigue.life_law import MEGAPASCAL
from toro.solver.stress.layers import Layer


def relative_damage(layer: Layer, fatigue: Fatigue, added: Array | None = None) -> tuple[Singles, float]:
    """Return each point's damage (x, y) over the worst point's, and σ - σu there in MPa.

    A uniform σx, σy and σz [MPa] may be ``added``.
    """
    criterion, shape = fatigue.criterion, (len(layer.x.points), len(layer.y.points))
    if criterion.kernel and added is None:
        damage, code = np.empty_like(layer.limits), CRITERION_CODES[criterion.kernel]
        largest = layer_damage(layer.stresses, layer.limits, code, fatigue.stress_exponent, damage)
        return damage.reshape(shape), largest
    stresses = layer.stresses.T.reshape(*shape, 6).astype(np.float64)
    stresses[..., :3] += 0 if added is None else added
    excess = criterion.excess(MEGAPASCAL * stresses, MEGAPASCAL * layer.limits.reshape(shape)) / MEGAPASCAL
    largest = float(excess.max())
    shares = np.maximum(excess, 0) / (largest if largest > 0 else 1)
    return (shares**fatigue.stress_exponent).astype(np.float32), largest
