"""Rate a variator on its log, on any workers, into a folder from which the work can continue."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from toro.io.folders.folder import OutputFolder
from toro.io.outputs import SUMMARY, summary_json
from toro.simulation.stepping import Progress
from toro.studies.case_task import solve_constants, solves_for_constant
from toro.studies.digest import case_digest
from toro.studies.duty.contacts import stored_warnings
from toro.studies.duty.files import (
    DUTY_TABLE,
    SOLVED_POINTS,
    TRACK_DAMAGE,
    Point,
    SolvedPoints,
    write_columns,
)
from toro.studies.duty.log import DutyInput
from toro.studies.duty.rating import Rating
from toro.studies.duty.rows import RunningRows
from toro.studies.duty.sampling import SOLVE_ALL, sample_conditions
from toro.studies.duty.solving import COARSE_NOTE, IN_FULL, StoredSolver
from toro.studies.tasks import Workers, distinct_warnings


@dataclass(frozen=True)
class Rater:
    """A log of up to ``solve_all`` distinct conditions is not interpolated, nor is the finish up to ``in_full``."""

    workers: Workers
    on_progress: Progress = lambda share, stage: None
    tell: Callable[[str], None] = lambda note: None
    solve_all: int = SOLVE_ALL
    in_full: int = IN_FULL

    def constants(self, duty: DutyInput) -> tuple[float | None, ...]:
        """Return the life constants A, which a case may have solved for at its own operating point."""
        if solves_for_constant(duty.case):
            return solve_constants(duty.as_written()[0], self.workers)
        return duty.case.fatigue.given_constants

    def rate(
        self, duty: DutyInput, store: SolvedPoints, constants: tuple[float | None, ...]
    ) -> tuple[Rating, list[Point]]:
        """Return a log's rating under the life ``constants``, and the points of the store that it rests on."""
        running = RunningRows(duty.log, duty.case, duty.variator)
        solver = StoredSolver(duty, running.conditions, store, self.workers, self.on_progress, self.in_full)
        if solver.is_coarse:
            self.tell(COARSE_NOTE)
        sample = sample_conditions(running.conditions, duty, solver, self.solve_all)
        if solver.reused:
            self.tell(
                f"{solver.reused:,} of the {len(solver.used):,} points were solved already, in {store.path}."
            )
        found = {
            running.first_line(index): stored_warnings(one.results) for index, one in sample.outcomes.items()
        }
        for (index, _), one in sorted(sample.finish.outcomes.items()) if sample.finish else ():
            known = found.setdefault(running.first_line(index), [])
            codes = {notice.code for notice in known}
            known += [notice for notice in stored_warnings(one.results) if notice.code not in codes]
        solving = distinct_warnings(
            [(f"{duty.log.source}, line {line}", found[line]) for line in sorted(found)]
        )
        notices, case = [*duty.notices, *solving, *solver.release_warnings()], duty.case
        rows = running.rated(sample)
        return Rating(
            duty.log, rows, sample, duty.variator, case.fatigue, constants, notices, not case.model.heat
        ), solver.used

    def rate_into(self, folder: OutputFolder, duty: DutyInput, store_name: str) -> Rating:
        """Rate a log, and stage its case and its solved points in place of all that the folder has."""
        duty.store(folder, duty.as_written()[1] if solves_for_constant(duty.case) else None)
        constants = self.constants(duty)
        store = SolvedPoints(folder, case_digest(duty.source, duty.overrides), store_name)
        rating, used = self.rate(duty, store, constants)
        self.on_progress(None, f"writing {len(duty.log):,} rows")
        for name in folder.owned:
            folder.remove(name)
        store.finish(used)
        return rating


def rate_cycle(
    duty: DutyInput,
    out: Path,
    workers: Workers,
    on_progress: Progress = lambda share, stage: None,
    tell: Callable[[str], None] = lambda note: None,
    **limits: int,
) -> Rating:
    """Write a duty cycle's folder. The ``limits`` are those of a Rater."""
    with OutputFolder(out, (SUMMARY, DUTY_TABLE, TRACK_DAMAGE, SOLVED_POINTS), keep=True) as folder:
        rating = Rater(workers, on_progress, tell, **limits).rate_into(folder, duty, SOLVED_POINTS)
        write_columns(folder.open(DUTY_TABLE), rating.row_columns())
        write_columns(folder.open(TRACK_DAMAGE), rating.track_columns())
        folder.write(SUMMARY, summary_json(rating.summary))
    return rating
