"""How far a Newton step of the film may go, and how many of them a solve may take."""

from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY, Singles
from toro.solver.film.mesh import Scales
from toro.solver.film.reynolds import FilmEquation

LINEAR_TOLERANCE = 0.03
SHORT_STEP = 0.03  # the change of pressure over the load, under which the matrix stays much the same
RESTLESS_STEPS = 10  # after so many, the iteration is watched for oscillation even while its steps are long
LEAST_OSCILLATION = 1e-3  # of the Hertz pressure
LEAST_CLIP = 0.02  # of the Hertz pressure: no node's step is cut to less by Limits.viscosity_step
RELEASE = 1.5  # on a damped node's largest step, each time that it keeps its direction


@dataclass(frozen=True)
class Limits:
    steps: int = 40
    largest_step: float = 0.6  # of pressure at any node, over the Hertz pressure
    viscosity_step: float | None = None  # α Δp, to which each lubricated node's own step is cut
    usual_steps: int = 5  # after so many, the iteration is watched for oscillation
    early_tolerance: float = LINEAR_TOLERANCE  # of the first two linear solves
    slack: float = 1.0  # on the tolerance, for a solution that is only the start of another


USUAL = Limits()
# Where the oil's shear saturates, as it does under heavy sliding or spin, a long step can tear the film.
CAUTIOUS = Limits(60, 0.1)
# A coarser grid's film is wrong mainly at a few nodes, where the pressure is steep. So each node is held back alone.
REFINING = Limits(viscosity_step=3, usual_steps=3)
REFINING_STARVED = Limits(viscosity_step=3)  # which damps later, as damping would leave its voids leaking


class StepLimiter:
    """Holds back the steps of one solve."""

    def __init__(self, limits: Limits, equation: FilmEquation, scales: Scales) -> None:
        self._limits, self._equation, self._peak = limits, equation, scales.contact.peak_pressure
        alpha = max(equation.fluid.viscosity.pressure_coefficient, 1 / self._peak)
        self._most = np.float32(max((limits.viscosity_step or np.inf) / alpha, LEAST_CLIP * self._peak))
        self._damper: OscillationDamper | None = None

    def limit(self, step: Singles, count: int, last_change: float, *, may_damp: bool) -> tuple[float, float]:
        """Shorten step number ``count`` in place. Return the share of it to take, and the sum of what was cut off."""
        largest, withheld = _largest(step), 0.0
        if largest > self._most:
            excess = (step - step.clip(-self._most, self._most)) * (self._equation.system.stencils.scales > 0)
            step -= excess
            largest, withheld = _largest(step), float(np.abs(excess).sum())
        share = min(1.0, self._limits.largest_step * self._peak / max(largest, TINY))
        if not may_damp:
            self._damper = None
        elif self._damper:
            withheld += self._damper.damp(step)
        elif share == 1 and (last_change < SHORT_STEP or count >= RESTLESS_STEPS):
            self._damper = OscillationDamper(step, LEAST_OSCILLATION * self._peak)
        return share, withheld


def _largest(step: Singles) -> float:
    return float(max(step.max(), -step.min()))


class OscillationDamper:
    """Bounds the steps of nodes whose pressure oscillates, as it does across the steep part of a saturating flux."""

    def __init__(self, step: Singles, least: float) -> None:
        self._last, self._bound, self._least = step.copy(), np.full_like(step, np.inf), least

    def damp(self, step: Singles) -> float:
        """Shorten ``step`` in place, and return the sum of what was taken off. A reversal halves a node's bound."""
        size = np.abs(self._last)
        turns = (step * self._last < 0) & (size > self._least)
        self._bound = np.where(turns, size / 2, np.float32(RELEASE) * self._bound)
        self._last = np.clip(step, -self._bound, self._bound)
        withheld = float(np.abs(step - self._last).sum())
        step[:] = self._last
        return withheld
