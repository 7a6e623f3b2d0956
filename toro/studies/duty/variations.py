"""A duty cycle rated for each of some values of a case's keys: a sweep whose points are whole cycles."""

import hashlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from functools import cache
from pathlib import Path

from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.folders.folder import OutputFolder
from toro.io.points import Points
from toro.io.results.sweep_table import CRASHED, OK, SWEEP_TABLE, Outcome
from toro.io.settings import Overrides
from toro.studies.digest import case_digest
from toro.studies.duty.cycle import Rater
from toro.studies.duty.files import DUTY_RESULTS, SOLVED_POINTS, SolvedPoints
from toro.studies.duty.log import DutyInput
from toro.studies.duty.rating import Rating
from toro.studies.sweep.case_sweep import CaseSweep, Pending
from toro.studies.tasks import Results, Workers, attempt
from toro.version import STAMP


class DutySweep(CaseSweep):
    """The points take their turns, and each has all the workers. The one under way keeps what it has solved."""

    command, _own_files = "duty", (SOLVED_POINTS,)

    def __init__(
        self,
        source: CaseFolder,
        overrides: Overrides,
        points: Points,
        log: Path,
        renames: Mapping[str, str] | None = None,
    ) -> None:
        self._log, self._renames = log, renames or {}
        super().__init__(source, overrides, points)
        for key in filter(self._first["duty"].replaces, points.keys):
            raise InputError(f"--vary {key} has no effect: the log takes its place. Change the log instead.")
        with log.open("rb") as file:
            content = hashlib.file_digest(file, "sha256").hexdigest()
        self._digest = hashlib.sha256(
            f"{self._digest} {content} {sorted(self._renames.items())}".encode()
        ).hexdigest()

    def _read(self, overrides: Overrides) -> Results:
        duty = DutyInput(self._source, overrides, self._log, self._renames)
        return {"case": duty.case, "duty": duty, "notices": duty.notices}

    def _result_names(self) -> list[str]:
        return [*DUTY_RESULTS, "warnings", *STAMP]

    def _store_case(self, folder: OutputFolder) -> None:
        duty = self._first["duty"]
        duty.store(folder, duty.as_written()[1] if self._holds else None, " with the same --vary")

    def _solve(
        self, folder: OutputFolder, pending: Pending, workers: Workers, tell: Callable[[str], None]
    ) -> Iterator[tuple[int, Outcome]]:
        rater = Rater(workers, lambda _, stage: self._report(stage), cache(tell))

        def prepared(settings: Overrides) -> Results:
            duty = self._read(settings)["duty"]
            return {"duty": duty, "constants": rater.constants(duty)}

        for number, settings in pending:
            read = attempt(prepared, settings)
            if read.status != OK:
                yield number, read
                continue
            duty = read.results["duty"]
            with closing(SolvedPoints(folder, case_digest(self._source, settings))) as store:
                yield number, _outcome(rater.rate(duty, store, read.results["constants"])[0])
        folder.remove(SOLVED_POINTS)


def _outcome(rating: Rating) -> Outcome:
    """A cycle has failed if any of its rows has, and keeps the results of the others."""
    rows = rating.rows
    results = {name: None if value == float("inf") else value for name, value in rating.summary.items()}
    if not rows.failed.any():
        return Outcome(OK, results=results)
    status = CRASHED if CRASHED in rows.status else rows.status[rows.failed][0]
    return Outcome(
        status,
        f"Not solved: {rating.log.name_lines(rows.failed)}. See its warnings in {SWEEP_TABLE}.",
        results,
    )
