"""Semi-smooth Newton iteration on the film equation, with the load balance as its last row.

A thin film is a small difference of large deflections, so a fair guess at the pressure can imply a wild film,
even a negative one. The equation is therefore linearised about a thickness of its own, which starts from a
guess and follows the elastic one no faster than is safe. The difference between the two is part of each
step's right side, and is zero at convergence.

The step solves J δ = -F for the complementarity function F of reynolds.py, with J the Jacobian of the branch that
holds at each node (Hintermüller, Ito and Kunisch, "The Primal-Dual Active Set Strategy as a Semismooth Newton
Method"). J is kept monotone where the oil thins steeply, which changes the way to the solution but not its end.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY, Array, Singles
from toro.errors import NotConverged
from toro.solver.film.cavitation import Voids
from toro.solver.film.cost import OUT_OF_WORK
from toro.solver.film.mesh import Scales
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, State

LINEAR_TOLERANCE = 0.03
RESTLESS_STEPS = 10  # after so many, the iteration is watched for oscillation even while its steps are long
MOST_STALLS = 3  # linear solves in a row that miss their tolerance
NEW_MATRIX = 0.03  # a change of pressure after which the last step's matrix is no guide
TOLERANCE = 1e-4  # on the last change of pressure, over the load
THIN_TOLERANCE = 0.01  # the same over the film ratio H: a fixed one would accept false contact in a thin film
LEAK = 1e-3  # the oil that may go unaccounted for, over that which passes through the contact
MOST_SEALING_STEPS = 6  # with the pressure settled, after which a leak is let be
LEAST_OSCILLATION = 1e-3  # of the Hertz pressure
OPEN_GAP, BELOW_LIMIT = 4 * CONTACT_GAP, 0.99  # beyond which no node touches or yields
LEAST_CLIP = 0.02  # of the Hertz pressure: no node's step is cut to less by Limits.viscosity_step
RELEASE = 1.5  # on a damped node's largest step, each time that it keeps its direction


@dataclass(frozen=True)
class Limits:
    steps: int = 40
    largest_step: float = 0.6  # of pressure at any node, over the Hertz pressure
    viscosity_step: float | None = None  # α Δp, to which each lubricated node's own step is cut
    usual_steps: int = 5  # after so many, it is watched for oscillation
    early_tolerance: float = LINEAR_TOLERANCE  # of the first two linear solves


USUAL = Limits()
# Where the oil's shear saturates, as it does under heavy sliding or spin, a long step can tear the film.
CAUTIOUS, REFINING = Limits(60, 0.1), Limits(viscosity_step=3, usual_steps=3)
REFINING_STARVED = Limits(viscosity_step=3)  # damped so early, its voids would be left to leak


def converge(
    equation: FilmEquation,
    conditions: Conditions,
    scales: Scales,
    start: State,
    thickness: Array,
    limits: Limits = USUAL,
) -> State:
    """Return the solution from ``start`` and a guess at its ``thickness``, or raise NotConverged."""
    pressure, approach, gap = start.pressure.copy(), start.approach, start.gap(conditions)
    thickness = thickness.copy()
    wanted, total = conditions.load / equation.grid.cell_area, float(pressure[equation.grid.inner].sum())
    tolerance, change, agrees = min(TOLERANCE, THIN_TOLERANCE * scales.film_ratio), math.inf, False
    reach = limits.largest_step * scales.contact.peak_pressure
    changes: list[float] = []
    stalls = 0
    damper: OscillationDamper | None = None
    voids = (
        None if conditions.supply is None else Voids(equation, conditions, start.fill, pressure, thickness)
    )
    through_flow, settled = scales.speed * scales.central_film * 2 * scales.contact.semi_axis_y, 0
    for count in itertools.count():
        if settled and not voids:
            break
        if count > limits.steps + MOST_SEALING_STEPS or (count >= limits.steps and not settled):
            raise NotConverged(
                f"after {count} Newton steps the pressure still changed by {100 * change:.2g} % a step",
                changes,
            )
        if equation.work > equation.most_work:
            raise NotConverged(OUT_OF_WORK, changes)
        equation.linearise(pressure, thickness, conditions, voids.fill if voids else None, monotone=True)
        # Where the gap is wide, a pressure too small to count moves much oil.
        if settled and voids:
            is_enough = settled >= MOST_SEALING_STEPS and not voids.must_seal
            if is_enough or voids.leak() < LEAK * through_flow:
                break
        # Within a step in time, the voids move too little to make it a new matrix.
        is_new = bool(voids and voids.enter() and not conditions.storage) or change > NEW_MATRIX
        if not agrees:
            equation.allow_for(None if count else gap - thickness)
        accuracy = limits.early_tolerance if count < 2 else LINEAR_TOLERANCE
        step, approach_step = equation.system.solve(
            wanted - total, accuracy, is_new=is_new, pressed=voids.pressed if voids else None
        )
        stalls = stalls + 1 if equation.system.has_stalled else 0
        if stalls == MOST_STALLS:
            raise NotConverged(f"the linear system of Newton step {count + 1} could not be solved", changes)
        withheld = voids.take(step) if voids else 0.0
        if limits.viscosity_step:
            withheld += _clip(step, equation, limits.viscosity_step, scales)
        largest = float(max(step.max(), -step.min()))
        if not math.isfinite(largest + approach_step):
            raise NotConverged(f"the matrix of Newton step {count + 1} was singular", changes)
        share = min(1.0, reach / max(largest, TINY))
        # Nodes that touch or yield must land exactly on their limits, so only an open film is held back.
        is_late = count >= limits.usual_steps and _is_open(pressure, thickness, conditions)
        damper = damper if is_late else None
        withheld += damper.damp(step) if damper else 0.0
        if is_late and not damper and share == 1 and (change < NEW_MATRIX or count >= RESTLESS_STEPS):
            damper = OscillationDamper(step, LEAST_OSCILLATION * scales.contact.peak_pressure)
        agreed = agrees
        moved, total, agrees = equation.move(step, approach_step, share, pressure, gap, thickness)
        if voids:
            voids.move(share, pressure, thickness)
        approach += share * approach_step * equation.deflection.cell_compliance
        change = (moved / share + withheld) / wanted
        changes.append(change)
        is_settled = change < tolerance and share == 1 and agrees and (agreed or change < tolerance / 10)
        settled = settled + 1 if is_settled else 0
    return State(pressure, approach, gap - conditions.shape - approach, voids.fill if voids else None)


def _clip(step: Singles, equation: FilmEquation, viscosity_step: float, scales: Scales) -> float:
    """Shorten ``step`` in place, and return the sum of what was taken off."""
    alpha, peak = equation.fluid.viscosity.pressure_coefficient, scales.contact.peak_pressure
    most = np.float32(max(viscosity_step / max(alpha, 1 / peak), LEAST_CLIP * peak))
    excess = (step - np.clip(step, -most, most)) * (equation.system.stencils.scales > 0)
    step -= excess
    return float(np.abs(excess).sum())


def _is_open(pressure: Array, thickness: Array, conditions: Conditions) -> bool:
    return bool(thickness.min() > OPEN_GAP and pressure.max() < BELOW_LIMIT * conditions.pressure_limit)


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
