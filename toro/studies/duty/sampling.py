"""Which conditions to solve: a spread first, then those whose uncertainty matters most, until little is left.

The choice depends on the conditions and their hours alone, and not on their order or on the workers.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.io.results.sweep_table import OK, Outcome
from toro.physics.geometry import Geometry
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.damage import damage_rates
from toro.studies.duty.estimates import COVERAGE, INTEGRALS, SHEARING, ContactModel, Estimates, places
from toro.studies.duty.kriging import correlation
from toro.studies.duty.log import DutyInput
from toro.studies.duty.rings import OilTable

SOLVE_ALL = 64  # conditions, up to which none is interpolated
FIRST_POINTS, ROUND_POINTS, FEWEST_POINTS, MOST_POINTS = 48, 16, 96, 256
LIFE_TOLERANCE = 0.02
SLIP_TOLERANCE = 0.001  # of the time or the rows, that may be on the wrong side of slip
VAGUE = 0.25  # a relative uncertainty in a creep or a loss that the user is told of
_CANDIDATES = 4000

Solve = Callable[[list[int], int], Mapping[int, Outcome]]  # these conditions, of about so many in all


@dataclass(frozen=True, eq=False)
class Sample:
    outcomes: dict[int, Outcome]  # by condition
    model: ContactModel | None  # None if every condition was solved, or none could be
    life_error: float
    vague: Conditions | None = None  # stands for those whose creep or loss is uncertain by over VAGUE


@dataclass(frozen=True, eq=False)
class _Uncertainties:
    """What each candidate may add to the error of a life, and to that of the time in slip."""

    life: Array  # (3, n), relative
    slip: Array
    film: Array  # its thinnest; inf where it slips
    vague: Mask

    @property
    def life_error(self) -> float:
        """The errors of neighbours go together, so they are added as they are and not as squares."""
        return float(self.life.sum(axis=1).max())


def sample_conditions(conditions: Conditions, duty: DutyInput, solve: Solve, solve_all: int) -> Sample:
    if len(conditions) <= solve_all:
        return Sample(dict(solve(list(range(len(conditions))), len(conditions))), None, 0.0)
    variator, fatigue, oil = duty.variator, duty.case.fatigue, OilTable(duty.case_at, conditions.temperature)
    indices, rows = _candidates(conditions)
    spread = (rows.duration / rows.duration.max(initial=1e-300) + 1e-6) ** 0.1
    chooser = _Chooser(places(rows, np.minimum(rows.demand / 0.1, 1)[None]))
    chooser.take(*_extremes(rows, 1))
    chooser.explore(spread, FIRST_POINTS - len(chooser.taken))
    outcomes: dict[int, Outcome] = {}
    while True:
        fresh = [index for index in indices[chooser.taken].tolist() if index not in outcomes]
        outcomes |= solve(fresh, min(max(FEWEST_POINTS, len(chooser.taken)), len(rows)))
        if len(outcomes) == len(conditions) or all(outcome.status != OK for outcome in outcomes.values()):
            return Sample(outcomes, None, 0.0)
        model = ContactModel(
            conditions, outcomes, oil, fatigue.stress_exponent, has_finish=duty.case.has_window
        )
        solved = {place: outcomes[indices[place]] for place in chooser.taken}
        uncertainties = _uncertainties(
            rows, model.estimate(rows, uncertainties=True), solved, variator, fatigue.weibull_slope
        )
        unsure = uncertainties.life_error > LIFE_TOLERANCE, uncertainties.slip.sum() > SLIP_TOLERANCE
        goes_on = any(unsure) and not duty.case.has_window  # each of whose points takes some seconds
        if len(outcomes) >= min(MOST_POINTS if goes_on else FEWEST_POINTS, len(rows)):
            return Sample(outcomes, model, uncertainties.life_error, rows[uncertainties.vague])
        chooser.take(int(uncertainties.film.argmin()))
        if unsure[1]:
            chooser.settle(uncertainties.slip, ROUND_POINTS // 2)
        left = len(outcomes) + ROUND_POINTS - len(chooser.taken)
        chooser.settle(uncertainties.life.max(axis=0), left - 2 if unsure[0] else left // 2)
        chooser.explore(spread, len(outcomes) + ROUND_POINTS - len(chooser.taken))


def _extremes(rows: Conditions, count: int) -> list[int]:
    """Return the conditions with the highest pressures, the highest demand and about the thinnest film."""
    thinness = np.log(rows.pressure.max(axis=0) / rows.speed) + rows.temperature / 27
    measures = *rows.pressure, rows.demand, thinness
    return [index for measure in measures for index in np.argsort(-measure, kind="stable")[:count].tolist()]


def _candidates(conditions: Conditions) -> tuple[NDArray[np.intp], Conditions]:
    """Return a few thousand conditions, whose durations are raised so that they stand for all the rest."""
    if len(conditions) <= _CANDIDATES:
        return np.arange(len(conditions)), conditions
    levels = conditions.pressure / conditions.pressure.max(axis=1, keepdims=True)
    cycles = conditions.duration * conditions.speed
    measures = [np.ones(len(conditions)), conditions.duration, *(cycles * levels**9), *(cycles * levels**30)]
    chances = np.mean([measure / (measure.sum() or 1) for measure in measures], axis=0)
    chances = np.minimum(_CANDIDATES * chances, 1)
    drawn = np.diff(np.floor(np.cumsum(chances) + 0.5), prepend=0) > 0
    certain = [*_extremes(conditions, 20), *np.flatnonzero(chances == 1)]
    drawn[certain], chances[certain] = True, 1
    rows = conditions[drawn]
    return np.flatnonzero(drawn), replace(rows, duration=rows.duration / chances[drawn])


def _uncertainties(
    rows: Conditions, found: Estimates, solved: Mapping[int, Outcome], variator: Geometry, slope: float
) -> _Uncertainties:
    is_open: Mask = np.ones(len(rows), np.bool_)
    counts = ~found.slips
    for place, outcome in solved.items():
        is_open[place], counts[place] = False, outcome.status == OK and not outcome.results["slips"]
    more = found.values | {name: found.values[name] + found.uncertainties[name] for name in INTEGRALS}
    damage, raised = (
        rows.duration * np.nan_to_num(damage_rates(variator, rows, values, slope))
        for values in (found.values, more)
    )
    # The chance of being on the wrong side of slip, with heavier tails than a normal error would have.
    deviations = COVERAGE * np.abs(found.values["peak"] - rows.demand) / (found.uncertainties["peak"] + 1e-12)
    wrong = is_open * 0.5 * np.exp(-deviations.min(axis=0))
    totals = (damage * counts).sum(axis=1, keepdims=True)
    totals = np.where(totals > 0, totals, (raised * counts).sum(axis=1, keepdims=True) + 1e-300)
    hours = rows.duration / ((rows.duration * counts).sum() or 1)
    life = is_open * counts * (raised - damage) / totals
    life += wrong * np.abs(damage / np.maximum(totals, damage) - hours * damage.any())
    film = np.where(counts, np.nan_to_num(found.values["minimum_film"].min(axis=0), nan=np.inf), np.inf)
    shares = np.maximum(rows.duration / (rows.duration.sum() or 1), 1 / len(rows))  # a short slip matters too
    vague = (
        is_open & counts & (np.vstack([found.uncertainties[name] for name in SHEARING]) > VAGUE).any(axis=0)
    )
    return _Uncertainties(life, wrong * shares, film, vague)


class _Chooser:
    """Picks among places, each time where a score is highest after what the earlier picks will reveal."""

    def __init__(self, where: Array) -> None:
        self.taken: list[int] = []
        self._places = where
        self._factors = np.zeros((0, where.shape[1]))  # rows of a pivoted Cholesky factor
        self._variance = np.ones(where.shape[1])

    def take(self, *indices: int) -> None:
        for index in indices:
            if index not in self.taken:
                shared = correlation(self._places[:, [index]], self._places)[0]
                shared -= self._factors[:, index] @ self._factors
                factor = shared / np.sqrt(self._variance[index] + 1e-6)
                self._factors = np.vstack([self._factors, factor])
                self._variance = np.maximum(self._variance - factor**2, 1e-12)
                self.taken.append(index)

    def settle(self, uncertainties: Array, count: int) -> None:
        """Take up to ``count`` more places, given uncertainties that already reflect those taken so far."""
        self.explore(uncertainties / np.sqrt(self._variance), count)

    def explore(self, weights: Array, count: int) -> None:
        """Take up to ``count`` more places that are far from those taken. None has a weight of zero."""
        for _ in range(count):
            worth = weights * np.sqrt(self._variance)
            worth[self.taken] = 0
            if not worth.max() > 0:
                return
            self.take(int(worth.argmax()))
