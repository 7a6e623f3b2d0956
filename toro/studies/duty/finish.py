"""What a finish does to any contact, from the few contacts whose windows were rated.

A window costs several times as much as its smooth contact, and matters only where the surface takes a share of the
damage. So the windows are chosen apart from the smooth solutions, where their uncertainty matters most to a life.
"""

from collections.abc import Callable, Mapping

import numpy as np
from numpy.typing import NDArray

from toro.arrays import TINY, Array, Mask
from toro.case import Case
from toro.io.results.sweep_table import OK, Outcome
from toro.studies.duty.choosing import Chooser
from toro.studies.duty.conditions import SIDES, Conditions
from toro.studies.duty.contacts import CRAWLING_FILM, INTEGRALS, SHEARING
from toro.studies.duty.damage import damage_rates
from toro.studies.duty.kriging import COVERAGE, Kriging, correlation, fit_above_zero

FIRST_WINDOWS, ROUND_WINDOWS, MOST_WINDOWS = 10, 4, 96
FINISH_TOLERANCE = 0.03  # on a life
_RELEVANT = 100  # in a map, lives of up to so many times the shortest count alike
_SLIGHT_SLIDING = 0.01
_BLOCK = 20_000

Contact = tuple[int, int]  # a condition's index, and 0 for its input or 1 for its output
Values = Mapping[str, Array]  # QUANTITIES, each (2, n)
Rate = Callable[[dict[Contact, float]], Mapping[Contact, Outcome]]  # given the creep at the input of each


class FinishModel:
    """Interpolates among the ``outcomes`` of some contacts, whose smooth ``values`` are known."""

    def __init__(
        self, rows: Conditions, values: Values, outcomes: Mapping[Contact, Outcome], exponent: float
    ) -> None:
        """There is a column of ``rows`` and ``values`` for each of the outcomes, in their order."""
        self._outcomes, self._power = dict(outcomes), exponent
        own = np.array([side for _, side in outcomes]), np.arange(len(outcomes))
        self._places, terms = (part[:, own[0], own[1]] for part in _features(rows, values))
        among = correlation(self._places, self._places)
        self._fits: dict[str, Kriging] = {}
        for name in (*INTEGRALS, *SHEARING):
            known = np.array([outcome.results.get(name) for outcome in outcomes.values()], np.float64)
            if name in INTEGRALS:
                self._fits[name] = fit_above_zero(among, terms, (known / _area(rows)[own]) ** (1 / exponent))
            else:
                self._fits[name] = Kriging(among, terms[:2], np.log(known))

    def applied(
        self, indices: NDArray[np.intp], rows: Conditions, values: Values, deviations: float = 0
    ) -> dict[str, Array]:
        """Return smooth ``values`` with the finish, raised by some standard ``deviations`` where it was not rated."""
        found = {name: np.empty((2, len(rows))) for name in self._fits}
        for block in (slice(start, start + _BLOCK) for start in range(0, len(rows), _BLOCK)):
            features = _features(rows[block], {name: value[:, block] for name, value in values.items()})
            places, terms = (part.reshape(len(part), -1) for part in features)
            towards = correlation(places, self._places)
            for name, fit in self._fits.items():
                own = terms if name in INTEGRALS else terms[:2]
                reduced = fit.at(towards, own) + (deviations and deviations * fit.deviation(towards, own))
                found[name][:, block] = reduced.reshape(2, -1)
        added = {name: _area(rows) * np.maximum(found[name], 0) ** self._power for name in INTEGRALS}
        factors = {name: np.exp(np.nan_to_num(found[name]).clip(-5, 5)) for name in SHEARING}
        for (index, side), outcome in self._outcomes.items():
            for name, column in (added | factors).items():
                if outcome.results.get(name) is not None:
                    column[side, indices == index] = outcome.results[name]
        return {
            **values,
            **{name: values[name] + added[name] for name in INTEGRALS},
            **{name: values[name] * factors[name] for name in SHEARING},
        }


def _features(rows: Conditions, values: Values) -> tuple[Array, Array]:
    """Return each contact's place and its terms of a Kriging, as (k, 2, n). Both contacts have the same surfaces."""
    film = np.log(np.fmax(values["central_film"], CRAWLING_FILM))
    sliding = np.arcsinh(np.nan_to_num(rows.slide_roll_ratios(values["creep"])) / _SLIGHT_SLIDING)
    pressure = rows.pressure / 1e9
    places = film / 1.5, pressure / 2, sliding / 5, rows.temperature / 100, SIDES * rows.tilt / 2
    return np.array(np.broadcast_arrays(*places)), np.array([np.ones_like(film), pressure, film, sliding])


def _area(rows: Conditions) -> Array:
    return rows.semi_axis_x * rows.semi_axis_y


class FinishSampler:
    """Rates contacts of the conditions at ``indices``, until the rest can add little to the error of a life."""

    def __init__(
        self, case: Case, indices: NDArray[np.intp], rows: Conditions, rate: Rate, *, is_map: bool
    ) -> None:
        self._case, self._indices, self._rows, self._rate, self._is_map = case, indices, rows, rate, is_map
        self._taken: list[int] = []  # places among the contacts: all the inputs, and then all the outputs
        self.outcomes: dict[Contact, Outcome] = {}
        self.model: FinishModel | None = None
        self.life_error = 0.0
        self.row_errors = np.zeros(len(rows))  # of each row's own life
        self.shear_errors = dict.fromkeys(SHEARING, np.zeros((2, len(rows))))

    def refine(self, smooth: Values, counts: Mask) -> Values:
        """Rate what is needed under these ``smooth`` values, and return them with the finish."""
        rows, places = self._rows, _features(self._rows, smooth)[0]
        chooser = Chooser(places.reshape(len(places), -1))
        chooser.take(*self._taken)
        if not self._taken and counts.any():
            for harshness in (*np.eye(2)[:, :, None] * rows.pressure, 1 / smooth["central_film"]):
                chooser.take(int(np.where(counts, harshness, -1).argmax()))
            harm = counts * (rows.duration * rows.speed + TINY) ** 0.1 * rows.pressure
            chooser.explore(harm.ravel(), FIRST_WINDOWS - len(chooser.taken))
        while True:
            self._take(chooser.taken, smooth)
            if not self.model:
                return smooth
            values, uncertainties = self._weigh(self.model, smooth, counts)
            if self.life_error > FINISH_TOLERANCE:
                chooser.settle(uncertainties.ravel(), min(ROUND_WINDOWS, MOST_WINDOWS - len(self._taken)))
            if len(chooser.taken) == len(self._taken):
                return values

    def _take(self, taken: list[int], smooth: Values) -> None:
        self._taken = list(taken)
        sides, places = np.divmod(np.array(taken, np.intp), len(self._rows))
        contacts = list(zip(self._indices[places].tolist(), sides.tolist(), strict=True))
        creeps = dict(zip(contacts, np.nan_to_num(smooth["creep"][0, places]).tolist(), strict=True))
        self.outcomes |= self._rate({one: creep for one, creep in creeps.items() if one not in self.outcomes})
        if any(outcome.status == OK for outcome in self.outcomes.values()):
            self.model = FinishModel(
                self._rows[places],
                {name: value[:, places] for name, value in smooth.items()},
                {contact: self.outcomes[contact] for contact in contacts},
                self._case.fatigue.stress_exponent,
            )

    def _weigh(self, model: FinishModel, smooth: Values, counts: Mask) -> tuple[Values, Array]:
        """Set the errors. Return the values with the finish, and what each contact may add to the error of a life."""
        rows = self._rows
        values, raised = (
            model.applied(self._indices, rows, smooth, deviations) for deviations in (0, COVERAGE)
        )

        def rates(sides: Mask) -> Array:
            mixed = {
                **values,
                **{name: np.where(sides[:, None], raised[name], values[name]) for name in INTEGRALS},
            }
            found = damage_rates(self._case.geometry, rows, mixed, self._case.fatigue.weibull_slope)
            return np.where(counts, np.nan_to_num(found), 0.0)

        damage = rates(np.zeros(2, np.bool_))
        # The shape is (contacts, parts, n).
        more: Array = np.array([rates(sides) - damage for sides in np.eye(2, dtype=np.bool_)])
        whole = damage.sum(axis=0)
        weights = _map_weights(whole, whole + more.sum(axis=(0, 1))) if self._is_map else rows.duration
        totals = damage @ weights
        totals = np.where(totals > 0, totals, more.sum(axis=0) @ weights + TINY)
        uncertainties = more * weights / totals[:, None]
        self.life_error = float(uncertainties.sum(axis=(0, 2)).max())
        with np.errstate(divide="ignore", invalid="ignore"):
            self.row_errors = more.sum(axis=(0, 1)) / whole
            self.shear_errors = {name: np.nan_to_num(raised[name] / values[name] - 1) for name in SHEARING}
        return values, uncertainties.max(axis=1)


def _map_weights(damage: Array, raised: Array) -> Array:
    """Weigh alike each point whose life may be among the short ones, given its damage and the most that may be."""
    least = (damage.max() or raised.max() or 1) / _RELEVANT
    return (raised >= least) / np.maximum(damage, least)
