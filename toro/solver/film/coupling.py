"""The one loop that couples the film to what it causes.

Every solve takes its feedback from the nearest solution that there is: the coarser grid's, or the last time step's.
Where the feedback is strong, as it is with heat or between unlike bodies, a steady solve goes on to a fixed
point, by passes of Picard's iteration.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from toro.arrays import TINY, Array, length
from toro.case import Case
from toro.errors import NotConverged
from toro.physics.grid import Grid
from toro.physics.halfspace import traction_compliance
from toro.solver.film.far_field import far_field
from toro.solver.film.limits import USUAL, Limits
from toro.solver.film.mesh import Scales
from toro.solver.film.newton import converge
from toro.solver.film.reynolds import Conditions, NodalProperties, Storage
from toro.solver.film.solution import Feedback, Solution, pressure_limit, rigid_gap
from toro.solver.heat.energy import SETTLED_HEAT, EnergyEquation, thermal_expansion

MOST_HEATED_STEPS = 150  # of Newton's method, in all the passes on one grid
# The largest step where the temperature is held. That fits only pressures near those that it was found for, and a
# full step at the outlet's spike can tear the film.
LARGEST_HEATED_STEP = 0.05
LEAST_SHARE = 0.05  # of a change of temperature or traction, that the film takes up in one pass
SLOWING, HASTENING = 0.7, 1.1  # on that share, as the changes grow or fall
LEAST_REMAINDER = 0.3  # of the last change, that is taken to be still to come
GOALS = [1e-3] * 8  # for each pass, the relative change of the pressure under which it is the last
# The same with heat, of the film too. In a very hot contact a few nodes at the outlet never come to rest, so
# after the usual passes, any change within the least error that is stated for a film will do.
SETTLED_HEATED, STALLED = 2e-3, 5e-3
HEATED_GOALS = [SETTLED_HEATED] * 10 + [STALLED] * 30
# In a draft whose coarser grid settled in so few passes, one pass with so small a change leaves about a sixth of it.
QUICK_PASSES, ONE_PASS = 3, 0.015
DRAFT_SLACK = 30  # on Newton's tolerance, before a draft's first pass
DRAFT_SHEAR = SETTLED_HEATED / 2  # the tolerance on an elastic creep that only heats the next pass
# Of the central film and of the minimum. Once a coarser grid's traction is off by less, finer grids take no passes.
SLIGHT, SLIGHT_MINIMUM = 5e-4, 5e-3
LARGEST_TRACTION = 0.2  # over the pressure: more than any lubricant gives


def conditions_under(
    case: Case, scales: Scales, grid: Grid, feedback: Feedback | None, storage: Storage | None = None
) -> Conditions:
    """Return the problem between smooth surfaces. The ``feedback`` lies on ``grid``."""
    shape, properties = rigid_gap(scales.contact, grid), None
    if feedback:
        shape += feedback.traction_deflection
    if feedback and (heat := feedback.temperature):
        fluid, pressure = case.fluid, scales.contact.pressure(grid.x, grid.y)
        properties = NodalProperties(
            np.exp(heat.log_conductance),
            heat.wedge,
            thermal_expansion(fluid, heat),
            np.exp(heat.log_viscosity),
            fluid.stress_scale(pressure, heat.sheared) / fluid.stress_scale(pressure),
            heat.conductance_slope,
        )
    # A flooded, smooth, steady film never forms again once it has ruptured, so its oil need not be tracked.
    supply = _tracked_supply(case) if storage or case.film.is_starved else None
    far = far_field(case, scales, grid, feedback.central_film if feedback else scales.central_film)
    load, edge_pressure = scales.contact.load - far.load, far.pressure
    return Conditions(
        load, scales.motion, shape, pressure_limit(case), storage, properties, supply, edge_pressure
    )


def _tracked_supply(case: Case) -> float | None:
    """Return None where Reynolds's condition holds.

    Frozen asperities that yield lose the oil that reaches them. Tracking it would carry that false loss downstream.
    """
    options = case.film
    drains = case.is_rough and options.frozen_roughness and pressure_limit(case) < math.inf
    return options.supply if options.is_starved or (options.conserves_oil and not drains) else None


def solve_coupled(start: Solution, thickness: Array, limits: Limits = USUAL) -> Solution:
    """Converge from a ``start`` and a guess at its ``thickness``, or raise NotConverged."""
    case, given = start.case, start.feedback
    is_heated_anew = case.film.is_draft and case.model.heat and not start.conditions.storage
    solution = converged(start, thickness, replace(limits, slack=DRAFT_SLACK) if is_heated_anew else limits)
    # A starved film keeps its passes, in which its meniscus settles too.
    is_spared = given and given.suits_finer_grids and not case.film.is_starved
    if start.conditions.storage or not is_strongly_coupled(case) or is_spared:
        return solution
    if case.model.heat:
        is_quick = case.film.is_draft and given and 0 < given.heated_passes <= QUICK_PASSES
        goals = [ONE_PASS, *HEATED_GOALS] if is_quick else HEATED_GOALS
        return _fixed_point(solution, _HeatedPasses(solution), goals, "temperature")
    settled = _fixed_point(solution, partial(_traction_pass, limits=limits), GOALS, "traction")
    before, after = solution.film, settled.film
    moved = abs(after.central / before.central - 1), abs(after.minimum / before.minimum - 1)
    suits = bool(given) and moved[0] < SLIGHT and moved[1] < SLIGHT_MINIMUM
    assert settled.feedback
    return replace(settled, feedback=replace(settled.feedback, suits_finer_grids=suits))


def _fixed_point(
    solution: Solution, one_pass: Callable[[Solution], tuple[Solution, float]], goals: list[float], cause: str
) -> Solution:
    changes = []
    for goal in goals:
        solution, change = one_pass(solution)
        changes.append(change)
        if change < goal:
            return solution
    raise NotConverged(f"the film and its {cause} had not settled after {len(changes)} passes", changes)


def with_oil_tracked(steady: Solution) -> Solution:
    """Return a steady solution with the filled shares that roughness or a step in time starts from."""
    supply = _tracked_supply(steady.case)
    if supply == steady.conditions.supply:
        return steady
    start = replace(steady, conditions=replace(steady.conditions, supply=supply))
    try:
        return converged(start, steady.gap)
    except NotConverged:
        return start  # with a full outlet, which the flow soon clears


def _traction_pass(last: Solution, limits: Limits) -> tuple[Solution, float]:
    """Solve again under the traction of ``last``, or under a part of its change if all of it tears a thin film."""
    found, share = feedback_of(last), 1.0
    held = last.feedback.traction_deflection if last.feedback else 0.0
    while True:
        feedback = replace(found, traction_deflection=held + share * (found.traction_deflection - held))
        try:
            solution, change = _solved_under(last, feedback, limits)
        except NotConverged:
            if (share := share / 4) < LEAST_SHARE:
                raise
        else:
            return solution, change / share


def _solved_under(last: Solution, feedback: Feedback, limits: Limits = USUAL) -> tuple[Solution, float]:
    """Return the solution under another feedback, and the relative change of pressure."""
    conditions, pressure = conditions_under(last.case, last.scales, last.grid, feedback), last.state.pressure
    solution = converged(replace(last, conditions=conditions, feedback=feedback), last.gap, limits)
    return solution, float(np.abs(solution.state.pressure - pressure).sum() / pressure.sum())


class _HeatedPasses:
    """Passes that also sweep the energy equation. They are under-relaxed while the changes do not fall."""

    def __init__(self, first: Solution) -> None:
        coarser = first.feedback.energy if first.feedback else None
        self._energy = EnergyEquation(first.case, first.scales.motion, first.film, coarser)
        self._share, self._change, self._count = 1.0, math.inf, 0
        self._last_step = first.equation.steps + MOST_HEATED_STEPS

    def __call__(self, last: Solution) -> tuple[Solution, float]:
        draft = replace(last, shear_tolerance=DRAFT_SHEAR)
        known = last.feedback.traction_deflection if last.feedback and _are_alike(last.case) else None
        energy, feedback, film = self._energy, feedback_of(draft, known), draft.film
        found = energy.solve(film, draft.flows(whole=True), last.temperature, draft.shear.viscous_slip)
        held = last.temperature or found.map(np.zeros_like)
        self._count += 1
        feedback = replace(feedback, energy=energy, heated_passes=self._count)
        while True:
            if last.equation.steps > self._last_step:
                raise NotConverged(
                    f"the film and its temperature had not settled in {MOST_HEATED_STEPS} Newton steps", []
                )
            part = held.towards(found, self._share)  # only of what moves the film
            relaxed = replace(
                found,
                mean=part.mean,
                log_conductance=part.log_conductance,
                wedge=part.wedge,
                conductance_slope=part.conductance_slope,
            )
            try:
                solution, change = _solved_under(last, replace(feedback, temperature=relaxed))
                break
            except NotConverged:
                self._share /= 2
                if self._share < LEAST_SHARE:
                    raise
        thinning = (
            np.vdot(film.pressure, np.abs(solution.film.thickness / film.thickness - 1)) / film.pressure.sum()
        )
        change = max(
            max(change, float(thinning)) / self._share, energy.change * SETTLED_HEATED / SETTLED_HEAT
        )
        self._share = float(
            np.clip(self._share * (SLOWING if change > self._change else HASTENING), LEAST_SHARE, 1)
        )
        # While the changes fall quickly, those still to come add up to less than this one.
        fall = change / self._change if self._change < math.inf else 1.0
        self._change = change
        return solution, change * float(np.clip(2 * fall, LEAST_REMAINDER, 1))


def is_strongly_coupled(case: Case) -> bool:
    return case.model.heat or not _are_alike(case)


def _are_alike(case: Case) -> bool:
    """Between like bodies, sliding lowers one surface just as far as it raises the other.

    What is left is under 1 % of the film, and the coarsest grid's estimate of it is ample.
    """
    roller, disk = (traction_compliance(body.elastic_modulus, body.poisson_ratio) for body in case.bodies)
    return roller == disk


def feedback_of(solution: Solution, deflection: Array | None = None) -> Feedback:
    """The ``deflection`` under the traction may be known already."""
    deflection = _traction_deflection(solution) if deflection is None else deflection
    shear = solution.shear if solution.case.model.elastic_creep else None
    return Feedback(solution.grid, deflection, solution.film.central, solution.temperature, shear)


def _traction_deflection(solution: Solution) -> Array:
    along, across = np.zeros((2, *solution.grid.shape))
    for body, load in zip(solution.case.bodies, solution.traction.loads, strict=True):
        weight: Array | float = traction_compliance(body.elastic_modulus, body.poisson_ratio)
        if not solution.case.fluid.has_limit:
            # Such a fluid can shear harder than it presses. The surfaces deflect only as a real one could make them.
            size = length(load.traction_x, load.traction_y) + TINY
            weight *= np.minimum(LARGEST_TRACTION * load.pressure, size) / size
        along += weight * load.traction_x
        across += weight * load.traction_y
    return solution.equation.deflection.under_traction(along, across)


def converged(start: Solution, thickness: Array, limits: Limits = USUAL) -> Solution:
    """Solve under the feedback that ``start`` holds, or raise NotConverged."""
    if start.conditions.properties:
        limits = replace(limits, largest_step=LARGEST_HEATED_STEP)
    state = converge(start.equation, start.conditions, start.scales, start.state, thickness, limits)
    return replace(start, state=state)
