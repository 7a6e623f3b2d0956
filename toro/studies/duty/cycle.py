"""Rate a variator on its log, on any workers, into a folder from which the work can continue."""

from collections.abc import Callable
from pathlib import Path

from toro.io.folders.folder import OutputFolder
from toro.io.outputs import SUMMARY, summary_json
from toro.io.results.sweep_table import Outcome
from toro.simulation.stepping import Progress
from toro.studies.case_task import solve_constants, solves_for_constant
from toro.studies.digest import case_digest
from toro.studies.duty.conditions import Conditions
from toro.studies.duty.contacts import solve_contacts, stored_warnings
from toro.studies.duty.files import DUTY_TABLE, SOLVED_POINTS, TRACK_DAMAGE, SolvedPoints, write_columns
from toro.studies.duty.log import DutyInput
from toro.studies.duty.rating import Rating
from toro.studies.duty.rows import RunningRows
from toro.studies.duty.sampling import SOLVE_ALL, sample_conditions
from toro.studies.tasks import Workers, distinct_warnings

_FILES = (SUMMARY, DUTY_TABLE, TRACK_DAMAGE, SOLVED_POINTS)


def rate_cycle(
    duty: DutyInput,
    out: Path,
    workers: Workers,
    on_progress: Progress = lambda share, stage: None,
    tell: Callable[[str], None] = lambda note: None,
    *,
    solve_all: int = SOLVE_ALL,
) -> Rating:
    """Write a duty cycle's folder. A log of up to ``solve_all`` distinct conditions is not interpolated."""
    running, fatigue = RunningRows(duty.log, duty.case, duty.variator), duty.case.fatigue
    with OutputFolder(out, _FILES, keep=True) as folder:
        written, reading = duty.as_written() if solves_for_constant(duty.case) else (None, None)
        duty.store(folder, reading)
        constants = solve_constants(written, workers) if written else fatigue.given_constants
        store = SolvedPoints(folder, case_digest(duty.source, duty.overrides))
        solver = _Solver(duty, running.conditions, store, workers, on_progress)
        sample = sample_conditions(running.conditions, duty, solver.solve, solve_all)
        if solver.reused:
            tell(f"{solver.reused:,} of the {len(sample.outcomes):,} points were solved already, in {out}.")
        found = {
            running.first_line(index): stored_warnings(outcome.results)
            for index, outcome in sample.outcomes.items()
        }
        solving = distinct_warnings(
            [(f"{duty.log.source}, line {line}", found[line]) for line in sorted(found)]
        )
        used = [running.conditions.one(index) for index in sample.outcomes]
        if releases := store.other_releases(used):
            solving.append(
                f"Points that toro {' and '.join(releases)} solved were used again. To solve them all with "
                f"this release, delete {SOLVED_POINTS}."
            )
        rows, warnings = running.rated(sample), duty.warnings + solving
        rating = Rating(
            duty.log, rows, sample, duty.variator, fatigue, constants, warnings, not duty.case.model.heat
        )

        on_progress(None, f"writing {len(duty.log):,} rows")
        for name in folder.owned:
            folder.remove(name)
        write_columns(folder.open(DUTY_TABLE), rating.row_columns())
        write_columns(folder.open(TRACK_DAMAGE), rating.track_columns())
        folder.write(SUMMARY, summary_json(rating.summary))
        store.finish(used)
    return rating


class _Solver:
    """Solves conditions on the workers, unless the store has them."""

    def __init__(
        self, duty: DutyInput, conditions: Conditions, store: SolvedPoints, workers: Workers, report: Progress
    ) -> None:
        self._duty, self._conditions, self._store = duty, conditions, store
        self._workers, self._report = workers, report
        self._solved = self.reused = 0

    def solve(self, indices: list[int], expected: int) -> dict[int, Outcome]:
        wanted = {index: self._conditions.one(index) for index in indices}
        outcomes = {index: found for index in indices if (found := self._store.get(wanted[index]))}
        self.reused += len(outcomes)
        # The slowest rows have the thinnest films and take longest, so they go first.
        order = sorted(wanted.keys() - outcomes.keys(), key=lambda index: self._conditions.rotation[index])
        tasks = ((index, (self._duty.case_at(wanted[index][-1]), wanted[index])) for index in order)
        for index, outcome in self._workers.map(solve_contacts, tasks):
            self._store.add(wanted[index], outcome)
            outcomes[index] = outcome
            self._solved += 1
            self._report(self._solved / (expected - self.reused), f"{self._solved + self.reused:,} points")
        return outcomes
