"""The text of a table, from a text file or from a sheet of a workbook."""

import csv
import datetime
import io
import warnings
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from toro.errors import InputError
from toro.io.tables.numerals import parse_number, plain_signs, quoted
from toro.io.tables.text import MAX_FILE_BYTES, opened, read_utf8
from toro.notices import Notice, note

_TOP_ROWS = 200  # by which a sheet is chosen


def is_workbook(path: Path) -> bool:
    with opened(path) as file:
        if file.read(2) != b"PK" or not zipfile.is_zipfile(file):
            return False
        try:
            return "xl/workbook.xml" in zipfile.ZipFile(file).namelist()
        except zipfile.BadZipFile:
            return False


def _is_numbers(row: list[str]) -> int:
    numbers = sum(parse_number(cell) is not None for cell in row)
    return numbers > 1 or numbers == sum(map(bool, row)) == 1


def table_text(path: Path, score: Callable[[list[str]], int] = _is_numbers) -> tuple[bytes, list[Notice]]:
    """Return a table as UTF-8 with plain signs. A workbook's is CSV, with a line for each row of one sheet.

    That is the first visible sheet with the highest ``score`` for a row.
    """
    if not is_workbook(path):
        return plain_signs(read_utf8(path)), []
    from openpyxl import load_workbook

    with opened(path) as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of styles and extensions, which do not matter here
        if sum(member.file_size for member in zipfile.ZipFile(file).infolist()) > MAX_FILE_BYTES:
            raise InputError(f"{path}: is a workbook that unpacks to over 1 GB. Save the sheet as CSV.")
        try:
            book = load_workbook(file, read_only=True, data_only=True)
            tops = {
                sheet: _rows(sheet, _TOP_ROWS) for sheet in book.worksheets if sheet.sheet_state == "visible"
            }
            sheets = [sheet for sheet, rows in tops.items() if any(map(any, rows))] or list(tops)
            sheet = max(sheets, key=lambda one: max(map(score, tops[one]), default=0))
            rows = _rows(sheet, None)
        except Exception as error:  # on a damaged file, the library raises nearly anything
            raise InputError(f"{path}: is a workbook that is damaged. Save it again, or as CSV.") from error
    used = [at for at in range(max(map(len, rows), default=0)) if any(any(row[at : at + 1]) for row in rows)]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [row[at] if at < len(row) else "" for at in used] for row in rows
    )
    remark = note("sheet", f"{path}: of {len(sheets)} sheets, {quoted(sheet.title)} was read")
    return plain_signs(text.getvalue().encode()), [remark] if len(sheets) > 1 else []


def _rows(sheet: Any, most: int | None) -> list[list[str]]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return [list(map(_cell_text, row)) for row in sheet.iter_rows(max_row=most)]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if type(value) in (int, float) and cell.number_format.endswith("%"):
        return f"{100 * value:.15g}%"
    return "" if value is None else " ".join(str(value).split())
