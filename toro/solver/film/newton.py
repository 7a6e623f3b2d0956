"""Semi-smooth Newton iteration on the film equation, with the load balance as its last row.

A thin film is a small difference of large deflections, so a fair guess at the pressure can imply a wild film,
even a negative one. The equation is therefore linearised about a thickness of its own, which starts from a
guess and follows the elastic one no faster than is safe. The difference between the two is part of each
step's right side, and is zero at convergence.

The step solves J δ = -F for the complementarity function F of reynolds.py, with J the Jacobian of the branch that
holds at each node (Hintermüller, Ito and Kunisch, "The Primal-Dual Active Set Strategy as a Semismooth Newton
Method"). J is kept monotone where the oil thins steeply, which leaves F, and so the solution, as it is.
"""

import itertools
import math

from toro.arrays import Array
from toro.errors import NotConverged
from toro.solver.film.cavitation import Voids
from toro.solver.film.cost import OUT_OF_WORK
from toro.solver.film.limits import LINEAR_TOLERANCE, SHORT_STEP, USUAL, Limits, StepLimiter
from toro.solver.film.mesh import Scales
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, State

MOST_STALLS = 3  # linear solves in a row that miss their tolerance
TOLERANCE = 1e-4  # on the last change of pressure, over the load
THIN_TOLERANCE = 0.01  # the same over the film ratio H: a fixed one would accept false contact in a thin film
LEAK = 1e-3  # the oil that may go unaccounted for, over that which passes through the contact
MOST_SEALING_STEPS = 6  # with the pressure settled, after which a leak is let be
OPEN_GAP, BELOW_LIMIT = 4 * CONTACT_GAP, 0.99  # beyond which no node touches or yields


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
    tolerance, change, agrees = (
        limits.slack * min(TOLERANCE, THIN_TOLERANCE * scales.film_ratio),
        math.inf,
        False,
    )
    changes: list[float] = []
    stalls, limiter = 0, StepLimiter(limits, equation, scales)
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
        is_new = bool(voids and voids.enter() and not conditions.storage) or change > SHORT_STEP
        if not agrees:
            equation.allow_for(None if count else gap - thickness)
        accuracy = limits.early_tolerance if count < 2 else LINEAR_TOLERANCE
        step, approach_step = equation.system.solve(
            wanted - total, accuracy, is_new=is_new, pressed=voids.pressed if voids else None
        )
        stalls = stalls + 1 if equation.system.has_stalled else 0
        if stalls == MOST_STALLS:
            raise NotConverged(f"the linear system of Newton step {count + 1} could not be solved", changes)
        if not math.isfinite(float(step.max()) + float(step.min()) + approach_step):
            raise NotConverged(f"the matrix of Newton step {count + 1} was singular", changes)
        in_voids = voids.take(step) if voids else 0.0
        # Nodes that touch or yield must land exactly on their limits, so only an open film is damped.
        may_damp = count >= limits.usual_steps and _is_open(pressure, thickness, conditions)
        share, withheld = limiter.limit(step, count, change, may_damp=may_damp)
        agreed = agrees
        moved, total, agrees = equation.move(step, approach_step, share, pressure, gap, thickness)
        if voids:
            voids.move(share, pressure, thickness)
        approach += share * approach_step * equation.deflection.cell_compliance
        change = (moved / share + in_voids + withheld) / wanted
        changes.append(change)
        is_settled = change < tolerance and share == 1 and agrees and (agreed or change < tolerance / 10)
        settled = settled + 1 if is_settled else 0
    return State(pressure, approach, gap - conditions.shape - approach, voids.fill if voids else None)


def _is_open(pressure: Array, thickness: Array, conditions: Conditions) -> bool:
    return bool(thickness.min() > OPEN_GAP and pressure.max() < BELOW_LIMIT * conditions.pressure_limit)
