"""What an export holds, whatever its format."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.io.results.stored_run import StoredGrid, stored_grids
from toro.studies.stored import StoredResult

if TYPE_CHECKING:
    import pandas

MARK = "Exported by toro"  # near one end of each file, where any program that saves it again drops it


@dataclass(frozen=True)
class Content:
    result: StoredResult

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The summary, with NaN for what does not apply."""
        return {name: math.nan if value is None else value for name, value in self.result.summary.items()}

    @cached_property
    def grids(self) -> list[StoredGrid]:
        return stored_grids(self.result.folder) if self.result.kind == "run" else []

    @cached_property
    def times(self) -> list[float]:
        return sorted({time for grid in self.grids for time in grid.times})

    def groups(self) -> Iterator[tuple[str, dict[str, NDArray[Any]]]]:
        """Yield named arrays in groups: the last instant's, which has no name, and then all the others."""
        if self.times:
            yield "", self._fields(self.times[-1])
        yield "summary", {name: _array(value) for name, value in self.summary.items()}
        for name, table in self.result.tables.items():
            yield name, {str(column): _column(table[column]) for column in table}
        for number, time in enumerate(self.times if len(self.times) > 1 else (), start=1):
            yield f"instant_{number:0{len(str(len(self.times)))}}", self._fields(time)

    def _fields(self, time: float) -> dict[str, Array]:
        fields = {"time_s": np.array(time)}
        for grid in self.grids:
            fields |= grid.at(time) if time in grid.times else {}
        return fields


def _array(value: Any) -> NDArray[Any]:
    """Return a result as numbers, truth values or text, none of which NumPy has to pickle."""
    array = np.array(value, str if value == [] else None)
    return array.astype(str) if array.dtype == object else array


def _column(column: "pandas.Series[Any]") -> NDArray[Any]:
    if column.dtype.kind in "biuf":
        return column.to_numpy()
    values = column.tolist()
    return np.array(values, str if any(isinstance(value, str) for value in values) else float)
