"""Which conditions to solve: a spread first, then those whose uncertainty matters most, until little is left.

The choice depends on the conditions and their hours alone, and not on their order or on the workers.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from toro.arrays import TINY, Array, Mask
from toro.io.results.sweep_table import OK, Outcome
from toro.physics.geometry import Geometry
from toro.studies.duty.choosing import Chooser
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.contacts import INTEGRALS, SHEARING
from toro.studies.duty.damage import damage_rates
from toro.studies.duty.estimates import ContactModel, Estimates, places, stacked
from toro.studies.duty.finish import Contact, FinishSampler
from toro.studies.duty.kriging import COVERAGE
from toro.studies.duty.log import DutyInput
from toro.studies.duty.rings import OilTable

SOLVE_ALL = 64  # conditions, up to which none is interpolated
FIRST_POINTS, ROUND_POINTS, FEWEST_POINTS = 48, 16, 64
HOT_POINTS = 24, 8, 48  # the same three with heat
MOST_POINTS = 256
LIFE_TOLERANCE = 0.02
SLIP_TOLERANCE = 0.001  # of the time or the rows, that may be on the wrong side of slip
SHEAR_TOLERANCE, SHEAR_SHARE = 0.1, 0.95  # on a row's creep and loss, for this share of the time and rows
_CANDIDATES = 4000


class Solver(Protocol):
    rates_finish_apart: bool  # if so, ``solve`` gives smooth contacts

    def solve(self, indices: list[int], expected: int) -> Mapping[int, Outcome]:
        """Solve these conditions, of about so many in all."""

    def rate(self, creeps: dict[Contact, float]) -> Mapping[Contact, Outcome]:
        """Rate the finish in these contacts, given the creep at the input of each."""


@dataclass(frozen=True, eq=False)
class Sample:
    outcomes: dict[int, Outcome]  # by condition
    model: ContactModel | None = None  # None if every condition was solved, or none could be
    finish: FinishSampler | None = None
    smooth_life_error: float = 0.0
    shear_errors: dict[str, float] = field(default_factory=lambda: dict.fromkeys(SHEARING, 0.0))
    total_loss_error: float = 0.0  # of the energy that the whole log loses

    @property
    def life_error(self) -> float:
        return self.smooth_life_error + (self.finish.life_error if self.finish else 0)


@dataclass(frozen=True, eq=False)
class _Uncertainties:
    """What each candidate may add to the error of a life, and to that of the time in slip."""

    life: Array  # (3, n), relative
    slip: Array
    film: Array  # its thinnest; inf where it slips

    @property
    def life_error(self) -> float:
        """The errors of neighbours go together, so they are added as they are and not as squares."""
        return float(self.life.sum(axis=1).max())


def sample_conditions(conditions: Conditions, duty: DutyInput, solver: Solver, solve_all: int) -> Sample:
    if len(conditions) <= solve_all:
        return _all_solved(
            conditions, duty, solver, solver.solve(list(range(len(conditions))), len(conditions))
        )
    fatigue, oil = duty.case.fatigue, OilTable(duty.case_at, conditions.temperature)
    first, step, fewest = HOT_POINTS if duty.case.model.heat else (FIRST_POINTS, ROUND_POINTS, FEWEST_POINTS)
    indices, rows, counts_for = _candidates(conditions)
    finish = _finish_sampler(duty, solver, indices, rows)
    spread = (rows.duration / rows.duration.max(initial=TINY) + 1e-6) ** 0.1
    chooser = Chooser(places(rows, np.minimum(rows.demand / 0.1, 1)[None]))
    chooser.take(*_extremes(rows, 1))
    chooser.explore(spread, first - len(chooser.taken))
    outcomes: dict[int, Outcome] = {}
    while True:
        fresh = [index for index in indices[chooser.taken].tolist() if index not in outcomes]
        outcomes |= solver.solve(fresh, min(max(fewest, len(chooser.taken)), len(rows)))
        if all(outcome.status != OK for outcome in outcomes.values()):
            return Sample(outcomes)
        if len(outcomes) == len(conditions):
            return _all_solved(conditions, duty, solver, outcomes, finish)
        model = ContactModel(conditions, outcomes, oil, fatigue.stress_exponent)
        found = model.estimate(rows, uncertainties=True)
        is_open, counts = np.ones(len(rows), np.bool_), ~found.slips
        for place in chooser.taken:
            outcome = outcomes[indices[place]]
            is_open[place], counts[place] = False, outcome.status == OK and not outcome.results["slips"]
        is_enough = len(outcomes) >= min(fewest, len(rows))
        if finish and is_enough:  # only now are the smooth contacts known well enough to choose among them
            found.values = dict(finish.refine(found.values, counts))
        uncertainties = _uncertainties(rows, found, is_open, counts, duty.variator, fatigue.weibull_slope)
        shearing = {
            name: np.where(is_open & counts, np.nan_to_num(found.uncertainties[name]), 0.0)
            for name in SHEARING
        }
        weights = counts * np.array([rows.duration, counts_for])
        unsure_life, unsure_slip = (
            uncertainties.life_error > LIFE_TOLERANCE,
            uncertainties.slip.sum() > SLIP_TOLERANCE,
        )
        unsure_shear = max(_usual_error(one, weights) for one in shearing.values()) > SHEAR_TOLERANCE
        is_sure = not (unsure_life or unsure_slip or unsure_shear)
        if (is_enough and is_sure) or len(outcomes) >= min(MOST_POINTS, len(rows)):
            sample = Sample(outcomes, model, finish, uncertainties.life_error)
            return _with_shear_errors(sample, shearing, weights, found.values["loss"])

        end = len(outcomes) + step
        chooser.take(int(uncertainties.film.argmin()))
        if unsure_slip:
            chooser.settle(uncertainties.slip, step // (4 if unsure_shear else 2))
        if unsure_shear:
            worst = np.minimum(np.max(list(shearing.values()), axis=(0, 1)), 1) * spread
            chooser.settle(worst, (end - len(chooser.taken)) // (1 + unsure_life) - 1)
        left = end - len(chooser.taken)
        chooser.settle(uncertainties.life.max(axis=0), left - 2 if unsure_life else left // 2)
        chooser.explore(spread, end - len(chooser.taken))


def _finish_sampler(
    duty: DutyInput, solver: Solver, indices: NDArray[np.intp], rows: Conditions
) -> FinishSampler | None:
    if not solver.rates_finish_apart:
        return None
    return FinishSampler(duty.case, indices, rows, solver.rate, is_map=duty.is_map)


def _all_solved(
    conditions: Conditions,
    duty: DutyInput,
    solver: Solver,
    outcomes: Mapping[int, Outcome],
    finish: FinishSampler | None = None,
) -> Sample:
    finish = finish or _finish_sampler(duty, solver, np.arange(len(conditions)), conditions)
    if not finish:
        return Sample(dict(outcomes))
    found = stacked([outcomes[index] for index in range(len(conditions))])
    counts: Mask = np.isfinite(found.values["loss"].sum(axis=0))
    losses, weights = (
        finish.refine(found.values, counts)["loss"],
        np.where(counts, [conditions.duration, np.ones(len(counts))], 0.0),
    )
    shearing = dict.fromkeys(SHEARING, np.zeros(losses.shape))
    return _with_shear_errors(Sample(dict(outcomes), None, finish), shearing, weights, losses)


def _with_shear_errors(sample: Sample, errors: Mapping[str, Array], weights: Array, losses: Array) -> Sample:
    if sample.finish:
        errors = {name: np.hypot(errors[name], sample.finish.shear_errors[name]) for name in SHEARING}
    energies = np.nan_to_num(losses) * weights[0]
    return replace(
        sample,
        shear_errors={name: _usual_error(errors[name], weights) for name in SHEARING},
        total_loss_error=float((energies * errors["loss"]).sum() / (energies.sum() or 1)),
    )


def _usual_error(errors: Array, weights: Array) -> float:
    """Return the error (2, n) that both contacts are within, for SHEAR_SHARE of each row of ``weights``."""
    worst = errors.max(axis=0)
    order = worst.argsort()
    sums = np.cumsum(weights[:, order], axis=1)
    return float(worst[order][np.argmax(sums >= SHEAR_SHARE * sums[:, -1:], axis=1)].max())


def _extremes(rows: Conditions, count: int) -> list[int]:
    """Return the conditions with the highest pressures, the highest demand and about the thinnest film."""
    thinness = np.log(rows.pressure.max(axis=0) / rows.speed) + rows.temperature / 27
    measures = *rows.pressure, rows.demand, thinness
    return [index for measure in measures for index in np.argsort(-measure, kind="stable")[:count].tolist()]


def _candidates(conditions: Conditions) -> tuple[NDArray[np.intp], Conditions, Array]:
    """Return a few thousand conditions, and for how many each stands. Their durations are raised likewise."""
    if len(conditions) <= _CANDIDATES:
        return np.arange(len(conditions)), conditions, np.ones(len(conditions))
    levels = conditions.pressure / conditions.pressure.max(axis=1, keepdims=True)
    cycles = conditions.duration * conditions.speed
    measures = [np.ones(len(conditions)), conditions.duration, *(cycles * levels**9), *(cycles * levels**30)]
    chances = np.mean([measure / (measure.sum() or 1) for measure in measures], axis=0)
    chances = np.minimum(_CANDIDATES * chances, 1)
    drawn = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    certain = [*_extremes(conditions, 20), *np.flatnonzero(chances == 1)]
    drawn[certain], chances[certain] = True, 1
    rows = conditions[drawn]
    return np.flatnonzero(drawn), replace(rows, duration=rows.duration / chances[drawn]), 1 / chances[drawn]


def _uncertainties(
    rows: Conditions, found: Estimates, is_open: Mask, counts: Mask, variator: Geometry, slope: float
) -> _Uncertainties:
    more = found.values | {name: found.values[name] + found.uncertainties[name] for name in INTEGRALS}
    damage, raised = (
        rows.duration * np.nan_to_num(damage_rates(variator, rows, values, slope))
        for values in (found.values, more)
    )
    # The chance of being on the wrong side of slip, with heavier tails than a normal error would have.
    deviations = COVERAGE * np.abs(found.values["peak"] - rows.demand) / (found.uncertainties["peak"] + 1e-12)
    wrong = is_open * 0.5 * np.exp(-deviations.min(axis=0))
    totals = (damage * counts).sum(axis=1, keepdims=True)
    totals = np.where(totals > 0, totals, (raised * counts).sum(axis=1, keepdims=True) + TINY)
    hours = rows.duration / ((rows.duration * counts).sum() or 1)
    life = is_open * counts * (raised - damage) / totals
    life += wrong * np.abs(damage / np.maximum(totals, damage) - hours * damage.any())
    film = np.where(counts, np.nan_to_num(found.values["minimum_film"].min(axis=0), nan=np.inf), np.inf)
    shares = np.maximum(rows.duration / (rows.duration.sum() or 1), 1 / len(rows))  # a short slip matters too
    return _Uncertainties(life, wrong * shares, film)
