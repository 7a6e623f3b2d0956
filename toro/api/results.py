"""What the Python functions return."""

import os
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from toro.arrays import Array
from toro.io.results.stored_run import stored_fields
from toro.quantities import result_rows
from toro.simulation import runner
from toro.studies.stored import StoredResult, declared_for, title_of

if TYPE_CHECKING:
    import pandas

_ROWS_SHOWN, _COLUMNS_SHOWN = 10, 12


class _Shown:
    """Shows a result's warnings and summary, in words and units, at a prompt and in a notebook."""

    kind: str
    summary: dict[str, Any]

    def __repr__(self) -> str:
        rows = self._rows()
        width = max((len(words) for words, _ in rows), default=0)
        lines = [f"{words:{width}}   {value}" for words, value in rows]
        return "\n".join([self._heading(), *lines, *(f"warning: {text}" for text in self._warnings())])

    def _repr_html_(self) -> str:
        warnings = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in self._warnings())
        rows = "".join(
            f'<tr><th style="text-align: left">{escape(words)}</th><td>{escape(value)}</td></tr>'
            for words, value in self._rows()
        )
        return f"<p><b>{escape(self._heading())}</b></p>{warnings}<table>{rows}</table>"

    def _heading(self) -> str:
        return f"{title_of(self.kind)}, by toro {self.summary.get('toro_version')}"

    def _rows(self) -> list[list[str]]:
        return result_rows(self.summary, declared_for(self.kind))

    def _warnings(self) -> list[str]:
        return list(map(str, self.summary.get("warnings") or ()))


@dataclass(frozen=True, eq=False, repr=False)
class Result(_Shown):
    """A command's ``summary`` and its main ``table``. ``tables`` has each of its CSV files, by name."""

    kind: str
    summary: dict[str, Any]
    table: "pandas.DataFrame"
    tables: "dict[str, pandas.DataFrame]"

    def __repr__(self) -> str:
        return super().__repr__() + (f"\ntable {self._size()}" if self._table_adds() else "")

    def _repr_html_(self) -> str:
        if not self._table_adds():
            return super()._repr_html_()
        shown = self.table.drop(columns=["message", "warnings"], errors="ignore").dropna(axis=1, how="all")
        table = shown.to_html(max_rows=_ROWS_SHOWN, max_cols=_COLUMNS_SHOWN, index=False)
        return f"{super()._repr_html_()}<p><code>table</code> {self._size()}</p>{table}"

    def _table_adds(self) -> bool:
        """One row only repeats the summary, unless that merely counts the points."""
        return len(self.table) > 1 or "points" in self.summary

    def _size(self) -> str:
        rows, columns = self.table.shape
        return f"has {rows:,} row{'' if rows == 1 else 's'} and {columns} columns."


@dataclass(frozen=True, eq=False, repr=False)
class StoredRun(Result):
    fields: dict[str, Array] = field(default_factory=dict)

    @property
    def history(self) -> "pandas.DataFrame":
        return self.table


class RunResult(_Shown, runner.Result):
    """A run's ``summary`` (a dict), ``fields`` (NumPy arrays by name) and ``history`` (a DataFrame)."""

    kind = "run"

    @property
    def table(self) -> "pandas.DataFrame":
        return self.history


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read the output folder of any command. A run's result has ``fields`` and ``history`` too."""
    import pandas

    stored = StoredResult(Path(folder))
    row = pandas.DataFrame([{name: value for name, value in stored.summary.items() if name != "warnings"}])
    parts = stored.kind, stored.summary, next(iter(stored.tables.values()), row), stored.tables
    return StoredRun(*parts, stored_fields(stored.folder)) if stored.kind == "run" else Result(*parts)
