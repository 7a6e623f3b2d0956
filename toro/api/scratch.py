"""A study called from Python does what its command does, in a temporary folder, and its results are read back.

with open_study() as study:
    rate_cycle(DutyInput(*keys_of(case), study.file(log, "log")), study.out, study.workers)
    return study.result()
"""

import csv
import multiprocessing
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from threadpoolctl import threadpool_limits

from toro.api.results import Result, load_result
from toro.cores import usable_cores
from toro.errors import InputError, ToroError
from toro.studies.tasks import Workers, WorkersHere
from toro.studies.workers import open_workers

if TYPE_CHECKING:
    import pandas

TableLike: TypeAlias = "pandas.DataFrame | str | os.PathLike[str]"


@dataclass(frozen=True)
class Study:
    _folder: Path
    workers: Workers

    @property
    def out(self) -> Path:
        """The study's output folder."""
        return self._folder / "out"

    def file(self, table: TableLike, name: str) -> Path:
        """Return a table's path. A DataFrame becomes the file ``name``, so that it is read just as a file is."""
        import pandas

        if isinstance(table, str | os.PathLike):
            return Path(table)
        if not isinstance(table, pandas.DataFrame):
            raise TypeError(
                f"The {name} must be a path or a DataFrame, and this is a {type(table).__name__}."
            )
        path = self._folder / f"{name}.csv"
        # Text is quoted, so that a label such as "#1" is no comment.
        _as_cells(table).to_csv(path, index=False, errors="replace", quoting=csv.QUOTE_NONNUMERIC)
        return path

    def result(self, warnings: Iterable[str] = (), **entries: Any) -> Result:
        """Read back the output folder, and add to its summary what the command only prints."""
        stored = load_result(self.out)
        summary = stored.summary | entries
        summary["warnings"] = [
            self.without_folder(text) for text in (*warnings, *summary.get("warnings", ()))
        ]
        return replace(stored, summary=summary)

    def without_folder(self, message: str) -> str:
        return message.replace(f"{self._folder}{os.sep}", "")


@contextmanager
def open_study(jobs: int | None = None) -> Iterator[Study]:
    """Give a temporary folder and ``jobs`` workers. Within a caller's own pool, the default is one."""
    if jobs is None:
        jobs = 1 if multiprocessing.parent_process() else usable_cores()
    if jobs < 1:
        raise InputError(f"jobs is {jobs}, but it must be at least 1.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="toro-")))
        stack.enter_context(one_blas_thread())
        study = Study(folder, WorkersHere() if jobs == 1 else stack.enter_context(open_workers(jobs)))
        try:
            yield study
        except ToroError as error:
            error.args = tuple(
                study.without_folder(one) if isinstance(one, str) else one for one in error.args
            )
            raise


def one_blas_thread() -> Any:
    """The matrices are small, so BLAS gains nothing from threads, and on a busy machine loses severalfold."""
    return threadpool_limits(1, "blas")


def _as_cells(table: "pandas.DataFrame") -> "pandas.DataFrame":
    """Make columns of an index that has a name or holds times, and spell values as a user's file would."""
    import pandas

    is_timed = isinstance(table.index, pandas.DatetimeIndex | pandas.TimedeltaIndex)
    if is_timed and table.index.name is None and not {"time_s", "duration_s"} & set(table.columns):
        table = table.rename_axis("time_s")
    named = [name for name in table.index.names if name is not None and name not in table.columns]
    table = table.reset_index(named) if named else table.copy()
    for place, kind in enumerate(table.dtypes):
        if kind.kind == "m":
            table.isetitem(place, table.iloc[:, place].dt.total_seconds().to_numpy())
        elif kind.kind == "b":
            table.isetitem(place, table.iloc[:, place].map({True: "true", False: "false"}).to_numpy())
    return table
