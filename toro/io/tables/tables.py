"""The reader of every .dat file: tables of numbers, as Fortran, editors and spreadsheets leave them.

A compiled scanner takes the lines that hold only numbers. It stops at any other, which is read or
refused here, so that the rules and their messages stand in one place.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro._ext.text import scan_rows
from toro.arrays import Array
from toro.columns import Column
from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.tables import table_lines
from toro.io.tables.numerals import COMMENT_SIGN, DecimalMark, counted, parse_number, quoted
from toro.io.tables.ordered_headers import doubtful_titles, names_out_of_order, spelled_units, stray_units
from toro.io.tables.titles import conversion_notes, unknown_unit
from toro.io.tables.unit_spellings import converted, is_a_unit, unit_named
from toro.io.tables.workbooks import table_text
from toro.notices import Notice, note, warning
from toro.units import Unit

MAX_LINES = 25_000_000
MAX_LINE_BYTES = 10_000
MAX_HEADER_LINES = 200

_GAP_MARKS = (b"NaN", b"nan", b"NAN", b"#N/A", b"No Data")
_EMPTY_LAST_CELL = re.compile(rb"^((?:[-+.,\deE]++ *+[\t;] *+){2}|(?:[-+.\deE]++ *+, *+){2})$", re.MULTILINE)
_SCATTER = re.compile(r'(?m)(?<=\d) *(?:±|\+/-) *\d+(?:\.\d+|,\d+(?= *(?:[;\t"]|$)))?')
_SURFACE = re.compile(r'(?im)^ *"?surface"?(?=[,;\t ]+-\d)')
_GAP = 7e300
_SPREADSHEETS = (".csv", ".tsv", ".xlsx", ".xlsm")
_FEW_ROWS = 10_000  # need no check of the free memory
_NARROWEST_FIELD = 6  # characters of a number in Fortran's output
_DOUBTFUL_COMMENT = re.compile(rb"^[ \t]*+#[#\x80-\xff][^\n]*+", re.MULTILINE)
_BLANK_LINES = re.compile(rf"(?:[ \t,;]*+\n|[ \t]*+(?:!|{COMMENT_SIGN})[^\n]*+\n)++".encode())


@dataclass(frozen=True)
class Table:
    """``values`` (n, k), the line on which each row starts, and what the user should know of the reading."""

    values: Array
    lines: NDArray[np.int64]
    notices: tuple[Notice, ...] = ()
    first_row: tuple[float, ...] = ()
    cut_off_line: int | None = None  # of an output file's incomplete last row, which is left out
    header: tuple[str, ...] = ()  # the lines above the first row, comments too


def read_table(
    path: Path,
    columns: Sequence[str],
    *,
    first_row: Sequence[str] = (),
    gaps: bool = False,
    more_columns: bool = False,
    report: bool = False,
    max_rows: int = MAX_LINES,
) -> Table:
    """Read an input table of one or more rows, in which every value is finite.

    ``first_row`` names the values of a first line that differs from the rest, such as ``dx dy``.
    With ``gaps``, the last column may mark a value as missing, and is NaN there. With ``more_columns``,
    any that follow are ignored. A laboratory's ``report`` may have footnotes, a ± after a number, and
    "Surface" for a depth of 0.
    """
    reader = _Reader(path, columns, output=False, max_rows=max_rows)
    reader.more_columns = more_columns
    if report:
        reader.tidy_report()
    if not gaps:
        return reader.read(first_row)
    # A map can have millions of gaps, so they go through the scanner as a number that nothing else is.
    for mark in _GAP_MARKS:
        if mark in reader.text:
            reader.text = re.sub(
                re.escape(mark) + rb'(?=[ \t,;"]*$)', b"%.0e" % _GAP, reader.text, flags=re.M
            )
    if len(columns) == 3 and not first_row and re.search(rb"[\t;,]\n", reader.text):
        reader.text = _EMPTY_LAST_CELL.sub(rb"\g<1>%.0e" % _GAP, reader.text)
    table = reader.read(first_row)
    last = table.values[:, -1]
    last[np.abs(last) == _GAP] = np.nan
    return table


def read_start(path: Path, columns: Sequence[str]) -> tuple[tuple[str, ...], int]:
    """Return the header's lines and the count of numbers in a report's first row, which has at least these columns."""
    reader = _Reader(path, columns, output=False)
    reader.tidy_report()
    return reader.start()


def stated_units(
    path: Path, columns: Sequence[Column], spelled: Sequence[str]
) -> tuple[list[Unit | None], list[Notice]]:
    """Return the units that a header has ``spelled`` for the columns, and warnings.

    An unknown unit is refused in a spreadsheet's file. Any other may be TORO's, which must still open.
    """
    units = [unit_named(text, column.unit) for text, column in zip(spelled, columns, strict=True)]
    notices = []
    for column, text, unit in zip(columns, spelled, units, strict=True):
        if text and not unit:
            fault = f"{path}: in its header, {unknown_unit(column.name, text, column.unit)}"
            if path.suffix.lower() in _SPREADSHEETS:
                raise InputError(f"{fault}. Convert the column to one of those.")
            notices.append(warning("unknown-unit", f"{fault}. The column was read as if it had none"))
    return units, notices


def in_units(path: Path, table: Table, columns: Sequence[Column], spelled: Sequence[str] = ()) -> Table:
    """Return a table in its columns' declared units, whichever its header states."""
    spelled = spelled or spelled_units(table.header, columns)
    units, notices = stated_units(path, columns, spelled)
    if stray := stray_units(table.header, columns, spelled):
        text = (
            f"{path}: its header names {', '.join(stray)}, but not for which column, so that was not converted. "
            f"Give each column a title with its unit, as in {columns[1].name}[{columns[1].unit.symbol}]"
        )
        notices.append(warning("unplaced-unit", text))
    for title in doubtful_titles(table.header, columns, spelled):
        text = f"{path}: if its title {quoted(title)} ends in a unit, toro does not know that one"
        notices.append(warning("unknown-unit", f"{text}. The column was read as if it had none"))
    values, stated = table.values.copy(), []
    for at, (column, unit) in enumerate(zip(columns, units, strict=True)):
        if unit:
            values[:, at] = converted(values[:, at], unit, column.unit)
            stated.append((column.name, unit, column.unit))
    return replace(table, values=values, notices=(*table.notices, *conversion_notes(path, stated), *notices))


def read_output_table(path: Path, columns: Sequence[str]) -> Table:
    """Read a table that a program wrote, with its faults.

    NaN and infinity stay, a field of asterisks becomes NaN, and the file may be cut off in its last row.
    """
    return _Reader(path, columns, output=True).read(())


class _Reader:
    def __init__(
        self, path: Path, columns: Sequence[str], *, output: bool, max_rows: int = MAX_LINES
    ) -> None:
        self.path, self.columns, self.output, self.max_rows = path, columns, output, max_rows
        self.text, self.notes = table_text(path)
        self.more_columns = False
        self.position, self.line = 0, 1  # of the next line to read
        self.count = self.wrapped = 0  # values stored, and lines that went on with a row
        self.separator = ","
        self.decimal = DecimalMark(path, ".")
        self.remark = ""  # the first text found after a row
        self.cut_off_line: int | None = None
        self.values, self.lines = self._allocate()

    def tidy_report(self) -> None:
        lines = _SCATTER.sub("", _SURFACE.sub("0", self.text.decode())).split("\n")

        def is_row(at: int) -> bool:
            return table_lines.is_data(lines[at][:MAX_LINE_BYTES], 2)

        if (first := next(filter(is_row, range(len(lines))[: MAX_HEADER_LINES + 1]), None)) is None:
            return
        end = next(filter(is_row, reversed(range(len(lines))))) + 1
        if below := [line for line in lines[end:] if table_lines.without_comment(line).strip(" \t,;")]:
            text = f"{self.path}: the text below line {end} was ignored: {quoted(below[0])}"
            self.notes.append(warning("footnotes", text))
        # A table may stand in from its sheet's edge.
        indent = min(len(line) - len(line.lstrip(",;")) for line in lines[max(first - 1, 0) : end])
        self.text = re.sub(rf"(?m)^[,;]{{{indent}}}", "", "\n".join(lines[:end])).encode()

    def start(self) -> tuple[tuple[str, ...], int]:
        self._skip_header(self.columns)
        above = self.text[: self.position].rsplit(b"\n", MAX_HEADER_LINES + 1)[-MAX_HEADER_LINES - 1 :]
        header = tuple(line.decode() for line in above if re.search(rb"[^\s\d.,;+\-eE]", line))
        words = table_lines.split_words(self._current(), self.separator)
        return header, [*(parse_number(word) is not None for word in words), False].index(False)

    def read(self, first_row: Sequence[str]) -> Table:
        first = self._read_first_row(first_row) if first_row else ()
        header, _ = self.start()
        while self.position < len(self.text):
            self._scan()
            if self.position < len(self.text) and self.count < self.values.size:
                self._read_line()
            if self.count >= (self.max_rows + 1) * len(self.columns):
                raise InputError(
                    f"{self.path}: has more than the limit of {self.max_rows:,} rows. Thin it, or split it."
                )
        rows, filled = divmod(self.count, len(self.columns))
        if filled and not self.output:
            raise self._short_row()
        if filled:
            self.cut_off_line = int(self.lines[rows])
        self.notes += self.decimal.conclude()
        if self.wrapped:
            self._note("joined-lines", f"short lines were joined into rows of {len(self.columns)} values")
        if self.remark:
            self._note("text-after-row", f"text after a row was ignored, first on {self.remark}")
        if self.cut_off_line:
            self._note("cut-off-line", f"line {self.cut_off_line} is incomplete")
        return Table(
            self.values[:rows], self.lines[:rows], tuple(self.notes), first, self.cut_off_line, header
        )

    def _allocate(self) -> tuple[Array, NDArray[np.int64]]:
        rows = self.text.count(b"\n") + 1
        if rows > MAX_LINES + 1:
            raise InputError(f"{self.path}: has more than the limit of {MAX_LINES:,} lines. Thin it out.")
        rows = min(rows, self.max_rows + 1)
        if rows > _FEW_ROWS:
            require_resources(f"{self.path}: reading it", memory=8 * rows * (len(self.columns) + 1))
        return np.empty((rows, len(self.columns))), np.empty(rows, dtype=np.int64)

    def _note(self, code: str, text: str) -> None:
        self.notes.append(note(code, f"{self.path}: {text}"))

    def _error(self, cause: str, column: int | None = None, names: Sequence[str] = ()) -> InputError:
        place = "" if column is None else f", column {column + 1} ({(names or self.columns)[column]})"
        return InputError(f"{self.path}, line {self.line}{place}: {cause}")

    def _line_end(self) -> int:
        end = self.text.find(b"\n", self.position)
        return len(self.text) if end < 0 else end

    def _current(self) -> str:
        """Return the next line to read, without its comment."""
        end = self._line_end()
        if end - self.position > MAX_LINE_BYTES:
            raise self._error(f"is over {MAX_LINE_BYTES:,} characters long. Put each row on its own line.")
        line = self.text[self.position : end].decode()
        self._refuse_hidden_cell(line)
        return table_lines.without_comment(line)

    def _refuse_hidden_cell(self, line: str) -> None:
        if hidden := table_lines.hidden_cell(line, len(self.columns)):
            column, cell = hidden
            cause = (
                "a column that is too narrow. Widen it" if "##" in cell else "a failed formula. Correct it"
            )
            raise self._error(
                f"{quoted(cell)} is what a spreadsheet shows for {cause} and save again, "
                "or start the line with ! if it is a remark.",
                column,
            )

    def _advance(self) -> None:
        self.position, self.line = self._line_end() + 1, self.line + 1

    def _skip_blank_lines(self) -> None:
        if blank := _BLANK_LINES.match(self.text, self.position):
            for comment in _DOUBTFUL_COMMENT.finditer(self.text, self.position, blank.end()):
                self._move_to(comment.start())
                self._refuse_hidden_cell(comment[0][:MAX_LINE_BYTES].decode(errors="replace"))
            self._move_to(blank.end())

    def _move_to(self, position: int) -> None:
        self.line += self.text.count(b"\n", self.position, position)
        self.position = position

    def _skip_header(self, names: Sequence[str]) -> None:
        """Move to the first row, and take the separator from it."""
        skipped: list[tuple[int, str]] = []
        for _ in range(MAX_HEADER_LINES + 1):
            self._skip_blank_lines()
            if self.position >= len(self.text):
                break
            line = self._current()
            if table_lines.is_data(line, len(names)):
                if skipped:
                    (first, text), (last, _) = skipped[0], skipped[-1]
                    which = f"line {first} was" if first == last else f"lines {first} to {last} were"
                    self._note("header-skipped", f"{which} skipped as a header: {quoted(text)}")
                self.separator, self.decimal.usual = table_lines.choose_separator(line, len(names))
                return
            if names_out_of_order(line, names):
                raise self._error(
                    f"the header has the columns in another order than {' '.join(names)}. Reorder them."
                )
            if line.strip():
                skipped.append((self.line, line.strip()))
            self._advance()
        if not self.text.strip():  # as a Fortran program leaves a file that it only opened
            remedy = "" if self.output else " Delete it, or restore its content."
            raise InputError(f"{self.path}: has no data rows: it is empty.{remedy}")
        where = f" in its first {self.line - 1} lines" if self.position < len(self.text) else ""
        raise InputError(f"{self.path}: has no data rows{where}. A row needs {_listed(names)}.")

    def _read_first_row(self, names: Sequence[str]) -> tuple[float, ...]:
        self._skip_header(names)
        values = self._numbers(self._current(), names, 0)
        if len(values) < len(names):
            raise self._error(
                f"has {counted(len(values), 'value')}, and the first line needs {_listed(names)}."
            )
        self._advance()
        return tuple(values)

    def _scan(self) -> None:
        separator, mark = ord(self.separator), self.decimal.for_scanner
        if mark == separator:
            return
        self.position, self.line, self.count, wrapped = scan_rows(
            self.text, self.position, self.line, self.count, separator, mark, self.values, self.lines
        )
        self.wrapped += wrapped

    def _read_line(self) -> None:
        row, filled = divmod(self.count, len(self.columns))
        line = self._current()
        if self.output and self._line_end() == len(self.text) and self._is_cut_off(line, filled):
            self.cut_off_line = self.line
        elif values := self._numbers(line, self.columns, filled):
            if len(values) < len(self.columns) and "\t\t" in line.lstrip("\t" if filled else ""):
                raise self._error(
                    f"has an empty cell, and {counted(len(values), 'value')} for {len(self.columns)}."
                )
            self.values[row, filled : filled + len(values)] = values
            self.count += len(values)
            if filled:
                self.wrapped += 1
            else:
                self.lines[row] = self.line
        self._advance()

    def _is_cut_off(self, line: str, filled: int) -> bool:
        """Tell whether a last line with no line end stops early, be it within its last number."""
        words = table_lines.split_words(line, self.separator, output=True)
        if not words:
            return False
        if filled + len(words) < len(self.columns) or parse_number(words[-1]) is None:
            return True
        before = self.text[max(0, self.position - 100) : self.position].decode(errors="replace").split()
        exponents = [re.search(r"[EeDd][+-]\d\d+$", word) for word in (*before[-1:], words[-1])]
        return bool(exponents[0]) and not exponents[-1]

    def _numbers(self, line: str, names: Sequence[str], filled: int) -> list[float]:
        """Return a line's values, for the columns from ``filled`` on."""
        words = table_lines.split_words(line, self.separator, output=self.output)
        if not any(words):
            return []
        wanted = len(names) - filled
        if self.output and not self.wrapped:
            words = _widen_overflow(words, wanted)
        rest = [] if self.more_columns and not filled else [word for word in words[wanted:] if word]
        if rest and parse_number(rest[0]) is not None:
            raise self._short_row() if filled else self._long_row(line, words, names)
        values = [self._number(word, filled + i, names) for i, word in enumerate(words[:wanted])]
        if rest and rest != ["/"] and not self.remark:
            after = " ".join(rest)
            self.remark = f"line {self.line}: {quoted(after)}"
            if len(after) > 1 and after.isalpha() and is_a_unit(after):
                text = f"{self.path}, {self.remark} after the row was not converted. State units in a header"
                self.notes.append(warning("unit-after-row", text))
        return values

    def _number(self, word: str, column: int, names: Sequence[str]) -> float:
        value = parse_number(word)
        if value is None and self.output and table_lines.OVERFLOW.fullmatch(word):
            return math.nan
        if value is None:
            raise self._error(_why_no_number(word, column), column, names)
        if math.isfinite(value):
            self.decimal.see(word, self.line)
        elif not self.output:
            raise self._error(f"{quoted(word)} is not finite. Put a number there.", column, names)
        return value

    def _short_row(self) -> InputError:
        row, filled = divmod(self.count, len(self.columns))
        return InputError(
            f"{self.path}, line {self.lines[row]}: has {counted(filled, 'value')}, {len(self.columns)} needed "
            f"({' '.join(self.columns)}). Add what is missing."
        )

    def _long_row(self, line: str, words: list[str], names: Sequence[str]) -> InputError:
        numeric = [parse_number(word) is not None for word in words]
        if (found := sum(numeric)) <= len(names):  # so what is too much is an empty cell or a word
            column = numeric.index(False)
            return self._error(_why_no_number(words[column], column), column, names)
        remedy = "Remove any extra column, and any blank within a number."
        if self.separator == "," and re.search(r"\d,\d", line):
            remedy = (
                "Commas are ambiguous here: they may be separators, decimal commas or thousands separators. "
                "Use decimal points, or semicolons between the values, and no extra column."
            )
        elif "" in words[: len(names)]:
            return self._error(_why_no_number("", 0), words.index(""), names)
        elif names is not self.columns:
            remedy = f"The file must start with a line that holds only {' '.join(names)}."
        return self._error(
            f"has {counted(found, 'value')}, {len(names)} expected ({' '.join(names)}). {remedy}"
        )


def _widen_overflow(words: list[str], wanted: int) -> list[str]:
    """Fill a short row in which overflowing fields have merged. What lies between two such is in doubt."""
    runs = [i for i, word in enumerate(words) if table_lines.OVERFLOW.fullmatch(word)]
    spare = sum(len(words[i]) - _NARROWEST_FIELD for i in runs)
    if not 0 < _NARROWEST_FIELD * (wanted - len(words)) <= spare:
        return words
    before, after = words[: runs[0]], words[runs[-1] + 1 :]
    return before + ["*"] * (wanted - len(before) - len(after)) + after


def _why_no_number(word: str, column: int) -> str:
    if not word:
        return "is empty. Every cell needs a value: none is carried over from the row above."
    if word == "/":
        return f"'/' ends the row after {counted(column, 'value')}. Write every value out."
    if re.fullmatch(r"\d+\*", word):
        return f"{quoted(word)} gives no value. Write every value out."
    if re.fullmatch(r"[+-]?\d{1,3}([.,'’]\d{3})+([.,]\d+)?", word):
        return f"{quoted(word)} is not a number. Remove its thousands separators."
    return f"{quoted(word)} is not a number. Correct it, or start the line with # if it is a remark."


def _listed(names: Sequence[str]) -> str:
    return f"{counted(len(names), 'value')} ({' '.join(names)})"
