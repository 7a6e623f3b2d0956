"""Solve a log's conditions on the workers, unless the store has them."""

from collections import Counter
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar

from toro.io.results.sweep_table import OK, Outcome
from toro.notices import Notice, warning
from toro.simulation.stepping import Progress
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.contacts import FinishTask, Task, rate_finish, smoothed, solve_contacts
from toro.studies.duty.files import Point, SolvedPoints
from toro.studies.duty.finish import Contact
from toro.studies.duty.log import DutyInput
from toro.studies.tasks import Results, Work, Workers

# Conditions. Of more, the finish is rated in only some contacts, and a hot film is solved on a coarser grid.
IN_FULL = 16
COARSE_NOTE = (
    "So many hot contacts are solved on about half of a run's nodes each way. That moves lives, creep and loss by "
    "about 1 % or less, and the minimum film by up to about 10 %. Give ehl.tolerance to solve them as a run does."
)

Name = TypeVar("Name", bound=Hashable)


class StoredSolver:
    def __init__(
        self,
        duty: DutyInput,
        conditions: Conditions,
        store: SolvedPoints,
        workers: Workers,
        report: Progress,
        in_full: int = IN_FULL,
    ) -> None:
        self._duty, self._conditions, self._store = duty, conditions, store
        self._workers, self._report = workers, report
        case, is_long = duty.case, len(conditions) > in_full
        self.rates_finish_apart = is_long and case.has_window
        self.is_coarse = is_long and case.model.heat and not (duty.sets_grid or case.is_rough)
        self.used: list[Point] = []
        self.reused = 0
        self._done = Counter[Work]()
        self._solved: dict[int, Results] = {}

    def solve(self, indices: list[int], expected: int) -> dict[int, Outcome]:
        def task(index: int) -> Task:
            whole = self._task(index)
            return whole._replace(case=smoothed(whole.case)) if self.rates_finish_apart else whole

        # The slowest rows have the thinnest films and take longest, so they go first.
        order = sorted(indices, key=lambda index: self._conditions.rotation[index])
        kind = "smooth" if self.rates_finish_apart else ""
        points = {index: self._point(index, kind) for index in order}
        outcomes = self._map(solve_contacts, points, task, expected)
        for index, outcome in outcomes.items():
            # Against another release's result, any change between the two would pass for the finish's.
            if outcome.status == OK and not self._store.other_releases([points[index]]):
                self._solved[index] = outcome.results
        return outcomes

    def rate(self, creeps: dict[Contact, float]) -> dict[Contact, Outcome]:
        points = {one: self._point(one[0], ("input finish", "output finish")[one[1]]) for one in creeps}

        def task(one: Contact) -> FinishTask:
            return FinishTask(self._task(one[0]), one[1], creeps[one], self._solved.get(one[0]))

        return self._map(rate_finish, points, task)

    def release_warnings(self) -> list[Notice]:
        if not (releases := self._store.other_releases(self.used)):
            return []
        text = (
            f"Points that toro {' and '.join(releases)} solved were used again. To solve them all with "
            f"this release, delete {self._store.name}."
        )
        return [warning("other-release", text)]

    def _task(self, index: int) -> Task:
        condition = self._conditions.one(index)
        return Task(self._duty.case_at(condition[-1]), condition, self.is_coarse)

    def _point(self, index: int, kind: str) -> Point:
        return f"coarse {kind}".strip() if self.is_coarse else kind, self._conditions.one(index)

    def _map(
        self, work: Work, points: Mapping[Name, Point], task: Callable[[Name], Any], expected: int = 0
    ) -> dict[Name, Outcome]:
        """Do the ``work`` for those points that the store lacks. If ``expected`` is known, it counts all of them."""
        self.used += points.values()
        outcomes = {name: found for name, point in points.items() if (found := self._store.get(point))}
        self.reused += len(outcomes)
        self._done[work] += len(outcomes)
        names = [name for name in points if name not in outcomes]
        for number, outcome in self._workers.map(work, enumerate(map(task, names))):
            self._store.add(points[names[number]], outcome)
            outcomes[names[number]] = outcome
            self._done[work] = done = self._done[work] + 1
            if expected:
                self._report(
                    (done - self.reused) / max(expected - self.reused, 1),
                    f"{done:,} of about {max(expected, done):,} points",
                )
            else:
                self._report(None, f"the finish in {done} contacts")
        return outcomes
