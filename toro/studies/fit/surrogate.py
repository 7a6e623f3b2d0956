"""A quick model of all the points, which is corrected by full solutions of some or all of them.

Traction is estimated on a held film, and the film by formula. To that are added the difference from the full solution,
and the solver's own slope for each key that the estimate does not follow. Both are interpolated to the points that
have not been solved. This is an additive correction of the first order, as in Alexandrov and others, "A Trust-Region
Framework for Managing the Use of Approximation Models in Optimization".

All values here are the problem's ``levels``, and keys are in their coordinates.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from toro.arrays import Array
from toro.errors import InputError
from toro.io.results.sweep_table import BAD_INPUT, OK, Outcome
from toro.simulation.stepping import Progress
from toro.studies.fit.points import PointTask, estimate_point, solve_point
from toro.studies.fit.problem import FitProblem, Indices
from toro.studies.fit.results import LOAD_N, SLIDING, SPEED, TEMPERATURE
from toro.studies.tasks import Work, Workers
from toro.studies.traction.frozen import FilmShape

NO_EFFECT = 2e-3  # the RMS slope below which a key is taken to have none
_STEP, _SOLVER_STEP = 0.03, 0.1  # of finite differences: far above the noise of the iterations
_CENTRAL_STEP = 0.003  # each way, where the estimates are cheap and have no such noise
# How far the keys, or a point's level, may move before slopes are found anew. A slope is off by about the latter.
_STALE, _STALE_LEVEL = 0.25, 0.03
_FEWEST_HALVED = 128  # nodes
_FEWEST_SAMPLED, _SAMPLED_A_KEY, _WIDER_SHARE = 24, 8, 1 / 3
_LINEAR_SLIDING, _TEMPERATURE_SCALE = 1e-3, 25.0  # for the distance between two points
_OTHER_KIND = 100.0  # the distance from a point of traction to one of film


class Surrogate:
    def __init__(self, problem: FitProblem, workers: Workers, on_progress: Progress) -> None:
        self.problem, self._workers, self._on_progress = problem, workers, on_progress
        count, keys = len(problem.points), len(problem.keys)
        self.everything = np.arange(count)
        self._places = _places(problem)
        self.sample = _spread(self._places, max(_FEWEST_SAMPLED, _SAMPLED_A_KEY * keys))
        # The more points there are, the smaller the errors, and the truer the model must be before all are solved.
        self.wider_sample = _spread(self._places, max(len(self.sample), round(_WIDER_SHARE * count)))
        self.outcomes: dict[int, Outcome] = {}  # of the last full solutions
        self.anchor = problem.start  # the keys at which they were solved
        self.is_linear = np.zeros(keys, np.bool_)  # the keys that the model follows only near the anchor
        self._shapes: list[FilmShape | None] = [None] * count
        self._offsets, self._corrections = np.zeros(count), np.zeros((count, keys))
        model = problem.case(0, problem.start).model
        self._is_iterated = model.heat or model.elastic_creep
        self._corrected_at: Array | None = None
        self._estimates: dict[tuple[int, bytes], float] = {}
        self._slopes: dict[int, tuple[Array, Array]] = {}  # where each point's were found, and they

    def levels(self, at: Array, indices: Indices) -> Array:
        """Return the model's value of some points, with NaN where it fails."""
        linear = self._corrections[indices] @ (at - self.anchor)
        return self._estimated([at], indices)[0] + self._offsets[indices] + linear

    def jacobian(self, at: Array, indices: Indices) -> Array:
        slopes = self._estimated_slopes(at, indices) + self._corrections[indices]
        return slopes * (_rms(slopes) > NO_EFFECT)

    def solve(self, at: Array, indices: Indices) -> Indices:
        """Solve some points in full and correct the model by them. Return those that converged."""
        found = self._map(solve_point, [(index, at) for index in indices.tolist()], "solving")
        self.outcomes, self.anchor = dict(zip(indices.tolist(), found, strict=True)), at
        solved = indices[[outcome.status == OK for outcome in found]]
        if not len(solved):
            return solved
        nearest = solved[cdist(self._places, self._places[solved]).argmin(axis=1)]
        self._shapes = [self.outcomes[index].results["shape"] for index in nearest.tolist()]
        self._estimates.clear()
        full = self.problem.levels(_values([self.outcomes[index] for index in solved.tolist()]), solved)
        self._offsets = self._interpolated(solved, full - self._estimated([at], solved)[0])
        if self._corrected_at is None or np.abs(at - self._corrected_at).max() > _STALE:
            self._correct_slopes(at, np.intersect1d(solved, self.sample))
        return solved

    def _correct_slopes(self, at: Array, indices: Indices) -> None:
        """Take the solver's slopes for the film, under roughness, and for keys that the estimate does not see."""
        problem = self.problem
        if not len(indices):
            return
        estimated, case = self._estimated_slopes(at, indices), problem.case(int(indices[0]), at)
        is_traction = problem.is_traction[indices]
        is_unseen = ~estimated[is_traction].any(axis=0) | case.is_rough | case.has_window
        wanted = is_unseen | ~is_traction[:, None]
        steps, solved = _steps(problem, at, _SOLVER_STEP), estimated.copy()
        here = np.zeros(len(indices))
        here[wanted.any(axis=1)] = self._coarse(at, indices[wanted.any(axis=1)])
        for key, rows in enumerate(wanted.T):
            solved[rows, key] = (self._coarse(at + steps[key], indices[rows]) - here[rows]) / steps[key, key]
        solved[:, _rms(np.nan_to_num(solved)) <= NO_EFFECT] = 0
        self._corrections = np.column_stack(
            [self._interpolated(indices, one) for one in (solved - estimated).T]
        )
        self.is_linear, self._corrected_at = _rms(self._corrections) > _rms(estimated) / 2, at

    def _coarse(self, at: Array, indices: Indices) -> Array:
        """Solve on half of each point's last nodes. They are fixed, as a change of grid would pass for a slope."""

        def coarsened(index: int, task: PointTask) -> PointTask:
            along, across = (
                count // 2 + 1 if count > _FEWEST_HALVED else count
                for count in self.outcomes[index].results["nodes"]
            )
            return replace(task, case=replace(task.case, film=replace(task.case.film, nodes=(along, across))))

        found = self._map(
            solve_point, [(index, at) for index in indices.tolist()], "finding slopes", coarsened
        )
        return self.problem.levels(_values(found), indices)

    def _estimated_slopes(self, at: Array, indices: Indices) -> Array:
        known = self._slopes

        def is_stale(found_at: Array, slopes: Array) -> bool:
            return bool(np.abs(at - found_at).max() > _STALE or abs(slopes @ (at - found_at)) > _STALE_LEVEL)

        stale = indices[[i not in known or is_stale(*known[i]) for i in indices.tolist()]]
        # At a kink, such as the floor of τL, one-sided differences would tell apart keys that act alike.
        steps = _steps(self.problem, at, _STEP if self._is_iterated else _CENTRAL_STEP)
        ahead, behind = at + steps, np.clip(at - (not self._is_iterated) * steps, *self.problem.bounds)
        first, second = np.split(self._estimated([*ahead, *behind], stale), 2)
        slopes = np.nan_to_num((first - second).T / (ahead - behind).diagonal())
        known |= {index: (at, row) for index, row in zip(stale.tolist(), slopes, strict=True)}
        found_at, slopes = (
            np.array(part) for part in zip(*map(known.__getitem__, indices.tolist()), strict=True)
        )
        # Results are nearer to linear in the value of a key that may be 0, and in the logarithm of any other.
        is_positive = [key.is_positive for key in self.problem.keys]
        return slopes * np.where(is_positive, 1, np.cosh(at) / np.cosh(found_at))

    def _estimated(self, trials: Sequence[Array], indices: Indices) -> Array:
        """Return the uncorrected estimates, (trials, points)."""
        wanted = {(index, at.tobytes()): (index, at) for at in trials for index in indices.tolist()}
        fresh = [name for name in wanted if name not in self._estimates]
        found = self._map(
            estimate_point,
            [wanted[name] for name in fresh],
            "estimating",
            lambda index, task: replace(task, shape=self._shapes[index]),
        )
        self._estimates |= zip(fresh, _values(found).tolist(), strict=True)
        values = [[self._estimates[index, at.tobytes()] for index in indices.tolist()] for at in trials]
        return self.problem.levels(np.array(values), indices)

    def _map(
        self,
        work: Work,
        points: Sequence[tuple[int, Array]],
        stage: str,
        prepared: Callable[[int, PointTask], PointTask] = lambda _, task: task,
    ) -> list[Outcome]:
        """Do some work on each point at its own keys. Keys that make no case fail like any other."""
        outcomes: dict[int, Outcome] = {}

        def tasks() -> Iterator[tuple[int, PointTask]]:
            for number, (index, at) in enumerate(points):
                try:
                    task = PointTask(self.problem.case(index, at), bool(self.problem.is_traction[index]))
                except InputError as error:
                    outcomes[number] = Outcome(BAD_INPUT, error.at_a_point())
                else:
                    yield number, prepared(index, task)

        for number, outcome in self._workers.map(work, tasks()):
            outcomes[number] = outcome
            self._on_progress(None, f"{stage}: {len(outcomes):,} of {len(points):,}")
        return [outcomes[number] for number in range(len(points))]

    def _interpolated(self, indices: Indices, values: Array) -> Array:
        """Return at every point what is known at some, where it is not NaN."""
        indices, values = indices[np.isfinite(values)], values[np.isfinite(values)]
        whole = np.zeros(len(self._places))
        whole[indices] = values
        if values.any() and len(others := np.setdiff1d(self.everything, indices)):
            spline = RBFInterpolator(self._places[indices], values, kernel="linear", smoothing=0.01)
            whole[others] = spline(self._places[others])
        return whole


def _values(outcomes: Sequence[Outcome]) -> Array:
    return np.array([outcome.results.get("value", np.nan) for outcome in outcomes], float)


def _rms(columns: Array) -> Array:
    return np.sqrt(np.mean(columns**2, axis=0))


def _steps(problem: FitProblem, at: Array, size: float) -> Array:
    """Return a step in each key, as a row. It goes down where the key's limit is just above."""
    return np.diag(np.where(at + size > problem.bounds[1], -size, size))


def _places(problem: FitProblem) -> Array:
    """Place the points so that those near each other have like contacts."""
    load, speed, sliding, temperature = (
        np.nan_to_num([conditions[name] for conditions in problem.conditions])
        for name in (LOAD_N, SPEED, SLIDING, TEMPERATURE)
    )
    columns: list[Any] = [
        np.log(load),
        np.log(np.abs(speed) + 1e-9),
        np.arcsinh(np.abs(sliding) / _LINEAR_SLIDING),
        temperature / _TEMPERATURE_SCALE,
        _OTHER_KIND * problem.is_traction,
    ]
    for name in problem.other_keys:
        ranks = np.unique([str(point.conditions.get(name)) for point in problem.points], return_inverse=True)[
            1
        ]
        columns.append(ranks / max(ranks.max(), 1))
    return np.column_stack(columns)


def _spread(places: Array, count: int) -> Indices:
    """Choose points that are each the farthest from those before, or all if there are not many more."""
    if len(places) < 1.5 * count:
        return np.arange(len(places))
    chosen, distances = [0], np.linalg.norm(places - places[0], axis=1)
    while len(chosen) < count:
        distances[chosen] = -1
        chosen.append(int(distances.argmax()))
        distances = np.minimum(distances, np.linalg.norm(places - places[chosen[-1]], axis=1))
    return np.sort(chosen)
