"""Least squares on the quick model, in rounds between which full solutions correct it."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from toro.arrays import Array
from toro.errors import ConvergenceError, InputError
from toro.io.results.sweep_table import BAD_INPUT, Outcome
from toro.simulation.stepping import Progress
from toro.studies.fit.problem import FitProblem, Indices
from toro.studies.fit.surrogate import Surrogate
from toro.studies.tasks import Workers

MOST_SAMPLE_ROUNDS, MOST_FULL_ROUNDS = 8, 5
NEARLY_SETTLED = 0.03  # the RMS change of the fitted values in one round, below which all points are solved
SETTLED = (3e-4, 2e-3)  # the same for the last round: one standard error, but within these
_TETHER = (
    2e-3  # the misfit that a key's distance from its start counts as, so that one with no effect stays there
)
_LINEAR_REACH = 1.0  # of a key in one round, where the model has only its slope
_OFF_BOUNDS = 1e-3  # SciPy would take a start on a bound for a tiny first step
_MOST_TRIALS = 25


@dataclass(frozen=True, eq=False)
class Optimum:
    coordinates: Array  # of the keys at which every point was solved
    outcomes: list[Outcome]
    solved: Indices  # the points that converged
    residuals: Array  # of those
    jacobian: Array
    remainder: Array  # the step that another round would have taken
    is_settled: bool


def search(problem: FitProblem, workers: Workers, on_progress: Progress) -> Optimum:
    """Raises ConvergenceError if fewer points converge than there are keys."""
    model = Surrogate(problem, workers, on_progress)
    at, full_rounds = _minimised(model, problem.start, model.sample), 0
    is_sampled = len(model.sample) < len(model.everything)
    is_near = not is_sampled
    for number in range(MOST_SAMPLE_ROUNDS + MOST_FULL_ROUNDS):
        indices = model.everything if is_near or number >= MOST_SAMPLE_ROUNDS else model.wider_sample
        solved = model.solve(at, indices)
        is_whole = len(indices) == len(model.everything)
        if len(solved) < len(at):
            if is_whole:
                raise _failure(model, len(solved))
            is_near = True
            continue
        fitted = solved if is_whole else model.everything
        better = _minimised(model, at, fitted)
        change = float(np.sqrt(np.nanmean((model.levels(better, fitted) - model.levels(at, fitted)) ** 2)))
        if is_whole:
            values = np.array([model.outcomes[index].results["value"] for index in solved.tolist()])
            residuals = problem.levels(values, solved) - problem.levels(problem.measured)[solved]
            variance = max(float(np.mean(residuals**2)) - change**2, 0)  # that would be left after that round
            # With many points a round is costly, so each key may stay a standard error off, not just one of them.
            loose_keys = len(at) if is_sampled else 1
            is_settled = change <= np.clip(np.sqrt(variance * loose_keys / len(solved)), *SETTLED)
            outcomes, jacobian = list(model.outcomes.values()), model.jacobian(at, solved)
            optimum = Optimum(at, outcomes, solved, residuals, jacobian, better - at, bool(is_settled))
            full_rounds += is_near or change < NEARLY_SETTLED
            if is_settled or (full_rounds >= MOST_FULL_ROUNDS and is_sampled):
                break
        at, is_near = better, is_near or change < NEARLY_SETTLED
    return optimum


def _minimised(model: Surrogate, start: Array, indices: Indices) -> Array:
    """Return the keys that fit the model best to those of some points at which it does not fail."""
    problem = model.problem
    indices = indices[np.isfinite(model.levels(start, indices))]
    if not len(indices):
        return start
    wanted, tether = problem.levels(problem.measured)[indices], _TETHER * np.eye(len(start))
    reach = np.where(model.is_linear, _LINEAR_REACH, np.inf)
    low, high = np.clip(problem.bounds - start, -reach, reach)

    def residuals(step: Array) -> Array:
        return np.append(
            model.levels(start + step, indices) - wanted, tether @ (start + step - problem.start)
        )

    found = least_squares(
        residuals,
        np.zeros(len(start)),
        lambda step: np.vstack([model.jacobian(start + step, indices), tether]),
        (np.minimum(low, -_OFF_BOUNDS), np.maximum(high, _OFF_BOUNDS)),
        ftol=0.2 / len(indices),
        xtol=0.02,
        max_nfev=_MOST_TRIALS,
    )
    return np.clip(start + found.x, *problem.bounds)


def _failure(model: Surrogate, solved: int) -> Exception:
    problem = model.problem
    index, outcome = next((index, one) for index, one in model.outcomes.items() if not one.results)
    values = ", ".join(f"{name} = {value:g}" for name, value in problem.values(model.anchor).items())
    return (InputError if outcome.status == BAD_INPUT else ConvergenceError)(
        f"Only {solved:,} of the {len(problem.points):,} points could be solved at {values}, which is too few to fit. "
        f"The first to fail is {problem.points[index].place}. {outcome.message}"
    )
