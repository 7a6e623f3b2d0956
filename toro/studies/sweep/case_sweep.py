"""A sweep of a contact case into a folder, point by point, which continues where it was stopped."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from toro.case import Case
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import LIFE_KEYS
from toro.io.case.reading import Reading
from toro.io.case.text import resolved_case
from toro.io.folders.earlier import kind_of
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import RESOLVED_CASE, read_stamped
from toro.io.points import Points
from toro.io.results.stored_case import store_case
from toro.io.results.sweep_table import (
    OK,
    SWEEP_MANIFEST,
    SWEEP_TABLE,
    Outcome,
    manifest_bytes,
    point_warnings,
    row_line,
)
from toro.io.settings import Overrides
from toro.keys import listed
from toro.notices import Notice, Severity, note, texts, warning
from toro.simulation.results import summary_names
from toro.simulation.stepping import Progress
from toro.studies.case_task import FILES, solve_case, solve_constants, solves_for_constant
from toro.studies.digest import case_digest
from toro.studies.sweep.log import WAITING_ROWS, SweepLog
from toro.studies.tasks import Results, Workers, attempt
from toro.version import VERSION

_SURVIVAL, _CONSTANT, _LIFE = LIFE_KEYS
_KEYS_OF_THE_LAW = (
    "fatigue.stress_exponent",
    "fatigue.weibull_slope",
    "fatigue.criterion",
    "fatigue.volume",
    "fatigue.hydrostatic_coefficient",
)


@dataclass(frozen=True)
class SweepTally:
    points: int
    statuses: Counter[str]
    resumed: int  # points that an earlier start had done
    warned: int
    started_by: str  # the release of toro

    @property
    def failed(self) -> int:
        return self.points - self.statuses[OK]

    def warnings(self) -> Iterator[Notice]:
        yield from point_warnings(self.statuses, self.warned)
        if self.resumed and self.started_by != VERSION:
            yield warning(
                "other-release",
                f"toro {self.started_by} started this sweep, and this is {VERSION}. The column toro_version tells "
                "which solved each point. To solve them all with this one, choose another folder with --out.",
            )


# The points still to do, each with its number and all its overrides.
Pending = Iterator[tuple[int, Overrides]]


class CaseSweep:
    """The points of one case. Making it checks the case, and writes nothing."""

    command = "sweep"
    _own_files: tuple[str, ...] = ()  # beside those of every sweep

    def __init__(self, source: CaseFolder, overrides: Overrides, points: Points) -> None:
        self._source, self._overrides, self._points = source, overrides, points
        self._digest = case_digest(source, overrides, points)
        self._first = self._first_case()
        self._base = self._first["case"]
        self._holds = solves_for_constant(self._base) and _CONSTANT not in points.keys
        self._report: Callable[[str], None] = lambda stage: None  # of progress within a point
        notices = [*self._first["notices"], *points.notices]
        if self._holds:
            self._base = source.case(overrides)
            notices.append(
                note("held", "The life constant A is solved for once, on the case as written, and held.")
            )
        if self._holds or (self._base.fatigue.constants and _CONSTANT not in points.keys):
            notices += [
                warning(
                    "laws-differ",
                    f"The constant A belongs to one {key}, so the lives of these points do not compare.",
                )
                for key in _KEYS_OF_THE_LAW
                if key in points.keys
            ]
        self.notes, self.warnings = texts(notices, Severity.NOTE), texts(notices)

    def __len__(self) -> int:
        return len(self._points)

    def run(
        self, out: Path, workers: Workers, on_progress: Progress, tell: Callable[[str], None]
    ) -> SweepTally:
        count = len(self._points)
        with OutputFolder(
            out, (SWEEP_TABLE, SWEEP_MANIFEST, WAITING_ROWS, *self._own_files), keep=True
        ) as folder:
            manifest = self._claim(folder, workers)
            constants, names = manifest["life_constants"], manifest["results"]  # as when it started
            log = SweepLog(folder, self._points, names)
            if resumed := log.done:
                tell(f"{resumed:,} of the {count:,} points in {out} are done already.")
            under_way: dict[int, Overrides] = {}

            def report(stage: str = "") -> None:
                done = f"{log.done:,} of {count:,} points"
                on_progress(
                    (log.done - resumed) / (count - resumed),
                    f"{done}; the next has {stage}" if stage else done,
                )

            def pending() -> Pending:
                for number, point in enumerate(self._points, start=1):
                    if number not in log:
                        under_way[number] = point
                        yield number, self._settings(point, constants)

            self._report = report
            for number, outcome in self._solve(folder, pending(), workers, tell):
                values = map(under_way.pop(number).get, self._points.keys)
                log.add(number, row_line(number, values, outcome, names).encode())
                report()
            log.finish()
        return SweepTally(count, log.statuses, resumed, log.warned, manifest["toro_version"])

    def _solve(
        self, folder: OutputFolder, pending: Pending, workers: Workers, tell: Callable[[str], None]
    ) -> Iterator[tuple[int, Outcome]]:
        readings: dict[int, Reading] = {}
        refused: list[tuple[int, Outcome]] = []

        def tasks() -> Iterator[tuple[int, Case]]:
            for number, settings in pending:
                read = attempt(self._read, settings)
                if read.status == OK:
                    readings[number] = read.results["reading"]
                    yield number, read.results["case"]
                else:
                    refused.append((number, read))

        for number, outcome in workers.map(solve_case, tasks()):
            reading = readings.pop(number)
            if FILES in outcome.results:
                subfolder = f"point-{number:0{len(str(len(self._points)))}}"
                _store_files(folder, subfolder, outcome.results[FILES], reading)
            while refused:
                yield refused.pop(0)
            yield number, outcome
        yield from refused

    def _first_case(self) -> Results:
        """Read the case as written or, if that lacks what its points supply, at one of them."""
        try:
            return self._read(self._overrides)
        except InputError as error:
            for point in islice(self._points, 0, None, len(self._points) // 100 + 1):
                if found := attempt(self._read, {**self._overrides, **point}).results:
                    return found
            raise error

    def _read(self, overrides: Overrides) -> Results:
        case, reading = self._source.read(overrides)
        return {"case": case, "reading": reading, "notices": [*reading.notices, *case.warnings]}

    def _result_names(self) -> Sequence[str]:
        return summary_names()

    def _store_case(self, folder: OutputFolder) -> None:
        remark = f"Each point takes {listed(self._points.keys, 'and')} from its row of {SWEEP_TABLE}."
        store_case(folder, self._first["reading"], "sweep", "with the same --vary and --points", remark)

    def _settings(self, point: Overrides, constants: Sequence[float] | None) -> dict[str, Any]:
        """Return a point's overrides. A held A takes the place of the life, unless the point gives that."""
        settings = {**self._overrides, **point}
        given = [key for key in LIFE_KEYS if key in point]
        if len(given) < 2 and (constants or (_CONSTANT in point and solves_for_constant(self._base))):
            settings[_SURVIVAL if _LIFE in point else _LIFE] = None
            settings.setdefault(_CONSTANT, constants)
        return settings

    def _claim(self, folder: OutputFolder, workers: Workers) -> dict[str, Any]:
        """Make the folder this sweep's, unless it is already. Return its manifest."""
        if SWEEP_MANIFEST in folder.owned:
            manifest = read_stamped(folder.path / SWEEP_MANIFEST)
            if manifest.get("digest") == self._digest:
                return manifest
        kind = f"{self.command}-sweep".removeprefix("sweep-")
        if SWEEP_TABLE in folder.owned and kind_of(folder.path, folder.owned) in (kind, None):
            raise InputError(
                f"{folder.path} holds a different sweep: its points, keys or input files "
                "are not these. Choose another folder with --out, or delete that one."
            )
        self._store_case(folder)
        constants = solve_constants(self._base, workers) if self._holds else None
        for name in folder.owned:
            folder.remove(name)
        entries = {"keys": self._points.keys, "points": len(self._points), "life_constants": constants}
        entries |= {"digest": self._digest, "results": self._result_names()}
        folder.open(SWEEP_MANIFEST).write(manifest_bytes(self.command, **entries))
        folder.commit()
        return read_stamped(folder.path / SWEEP_MANIFEST)


def _store_files(folder: OutputFolder, subfolder: str, files: dict[str, bytes], reading: Reading) -> None:
    text, copies = resolved_case(reading)
    files = files | {name: path.read_bytes() for name, path in copies.items()}
    for name, content in {**files, RESOLVED_CASE: text.encode(errors="replace")}.items():
        folder.open(f"{subfolder}/{name}").write(content)
    folder.commit()
