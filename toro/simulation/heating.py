"""The temperature through a stretch of a history: that of the smooth, steady film at each operating point.

It is solved at knots, between which the operating point changes little, and is linear in time from one to the next.
"""

from dataclasses import replace

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.physics.grid import Grid
from toro.simulation.schedule import Stretch, arc_lengths, ramp_times
from toro.solver.fields import Temperature
from toro.solver.film.steady import steady_film
from toro.solver.linear.threads import Threads

SAMPLES_PER_KNOT = 1.5


def knot_times(case: Case, part: Stretch) -> Array:
    """Return times from the stretch's start to its end."""
    rows = np.append(case.history.times[part.first_row : part.last_row + 1], part.end)
    times = ramp_times(rows[:-1], rows[1:])
    lengths = arc_lengths(case, times)
    lengths += (np.cumsum(lengths[:, -1]) - lengths[:, -1])[:, None]
    steps = np.flatnonzero(np.diff(lengths.ravel() // SAMPLES_PER_KNOT)) + 1
    moving = np.diff(lengths[:, [0, -1]])[:, 0] > 0
    pauses = rows[1:-1][moving[1:] != moving[:-1]]
    return np.unique([rows[0], *times.ravel()[steps], *pauses, rows[-1]])


class QuasiSteadyHeat:
    """Call it with the time since the stretch began. It keeps only the two knots around the last such time."""

    def __init__(self, case: Case, part: Stretch, grid: Grid, first: Temperature, threads: Threads) -> None:
        self._case = replace(case, film=replace(case.film, nodes=grid.shape))
        self._grid, self._threads = grid, threads
        self._knots, self._solved = knot_times(case, part), {0: first}

    def __call__(self, elapsed: float) -> Temperature:
        knots = self._knots - self._knots[0]
        after = int(np.clip(np.searchsorted(knots, elapsed), 1, len(knots) - 1))
        self._solved = {knot: self._solved.get(knot) or self._solve(knot) for knot in (after - 1, after)}
        share = (elapsed - knots[after - 1]) / (knots[after] - knots[after - 1])
        return self._solved[after - 1].towards(self._solved[after], share)

    def _solve(self, knot: int) -> Temperature:
        point = self._case.history.at(self._knots[knot])
        solution, _ = steady_film(self._case, point, self._grid, self._threads, lambda _: None)
        assert solution.temperature
        return solution.temperature
