"""An Excel workbook, with a sheet for the summary, each table and each grid."""

import math
import re
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np

from toro.export.content import MARK, Content
from toro.io.outputs import STRESS_COMPONENTS
from toro.io.results.stored_run import StoredGrid

SHEET_ROWS = 1_048_575  # Excel's limit, below the header
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_LEAST_WIDTH, _MOST_WIDTH = 13, 100  # of a column, in letters

Rows = Iterable[Sequence[Any]]


def write_xlsx(content: Content, path: Path) -> None:
    from openpyxl import Workbook

    book, result = Workbook(write_only=True), content.result

    def described(name: str) -> list[str]:
        return [result.unit_of(name), result.words_for(name)]

    sheets: dict[str, tuple[Sequence[str], Rows]] = {}
    results = {name: value for name, value in content.summary.items() if name != "warnings"}
    sheets["summary"] = (
        ("name", "value", "unit", "meaning"),
        [[*one, *described(one[0])] for one in results.items()],
    )
    sheets["warnings"] = ["warning"], [[text] for text in content.summary.get("warnings", ())]
    for name, table in result.tables.items():
        sheets[name] = list(table.columns), table.itertuples(index=False)
    sheets |= {grid.name: _nodes(grid) for grid in content.grids}
    columns = [[title, name, *described(name)] for title in list(sheets)[2:] for name in sheets[title][0]]
    sheets["units"] = ("sheet", "column", "unit", "meaning"), columns
    for title, (header, rows) in sheets.items():
        _add_sheets(book, title, header, rows)
    book.save(path)
    with zipfile.ZipFile(path, "a") as archive:
        archive.comment = MARK.encode()


def _nodes(grid: StoredGrid) -> tuple[list[str], Rows]:
    """Return a row for each node of the last instant."""
    time = grid.times[-1]
    fields = grid.at(time)
    places = np.meshgrid(*(fields.pop(axis) for axis in grid.axes), indexing="ij")
    columns = {"time_s": np.full_like(places[0], time), **dict(zip(grid.axes, places, strict=True))}
    for name, values in fields.items():
        if values.ndim == len(places):
            columns[name] = values
        else:
            body = name.partition("_")[0]
            columns |= {f"{body}_{part}_pa": values[..., at] for at, part in enumerate(STRESS_COMPONENTS)}
    return list(columns), map(np.ndarray.tolist, np.column_stack([one.ravel() for one in columns.values()]))


def _add_sheets(book: Any, title: str, header: Sequence[str], rows: Rows) -> None:
    """Add a table, on as many sheets as it needs."""
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    remaining = iter(rows)
    for number in count(1):
        top = list(islice(remaining, min(SHEET_ROWS, 200)))
        if number > 1 and not top:
            return
        sheet = book.create_sheet(re.sub(r"\W", "_", title)[:27] + (f" {number}" if number > 1 else ""))
        sheet.freeze_panes = "A2"
        for place, column in enumerate(zip(header, *top, strict=True), start=1):
            width = max(len(cell) for cell in column if isinstance(cell, str)) + 2
            sheet.column_dimensions[get_column_letter(place)].width = min(
                max(width, _LEAST_WIDTH), _MOST_WIDTH
            )
        titles = list(_cells(sheet, header))
        for cell in titles:
            cell.font = Font(bold=True)
        sheet.append(titles)
        for part in (top, islice(remaining, SHEET_ROWS - len(top))):
            for row in part:
                sheet.append(list(_cells(sheet, row)))


def _cells(sheet: Any, row: Iterable[Any]) -> Iterator[Any]:
    """Text stays text, even if it looks like a formula or an error. Excel has no number for NaN or infinity."""
    from openpyxl.cell import WriteOnlyCell

    for value in row:
        if value is None or value == "" or (isinstance(value, float) and math.isnan(value)):
            yield None
        elif isinstance(value, int | float) and abs(value) != math.inf:
            yield value
        else:
            cell = WriteOnlyCell(sheet, _NOT_IN_XML.sub("?", str(value)))
            cell.data_type, cell.quotePrefix = "s", True
            yield cell
