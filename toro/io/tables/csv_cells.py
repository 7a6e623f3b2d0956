"""A CSV file as cells: its separator, the row that is its header, and the rows below."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from toro.errors import InputError
from toro.io.tables.clocks import is_stamp
from toro.io.tables.headers import Header, Wanted
from toro.io.tables.numerals import COMMENT_SIGN, MISSING, counted, parse_number, quoted
from toro.io.tables.titles import BRACKETED, REMARKS, column_name
from toro.io.tables.workbooks import table_text
from toro.notices import Notice, note, warning

MAX_LINES = 10_000_000
MAX_TITLE_LINES = 200
MAX_HEADER_BYTES = 100_000

_SEPARATORS = ",;\t| "
_DECLARATION = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*', re.IGNORECASE)
_COMMENT_LINE = re.compile(rf"\n{COMMENT_SIGN}[^\n]*+".encode())
_EXAMPLE_NAMES = 6
_LINES_BELOW = 30  # of a header, in which its units and the first rows are looked for
_LAST_LINES = 10  # of a log, which may be cut off or a footer
_ROWS_ALIKE = 3  # above a last row, to show that its last number is cut off

Row = tuple[int, list[str]]  # its line, and its cells


@dataclass(frozen=True)
class Sheet:
    """A file's header, and the text below it, which starts on ``first_line``."""

    header: Header
    separator: str
    body: bytes
    first_line: int
    line_count: int  # of the whole file
    notices: tuple[Notice, ...]
    is_log: bool = False

    @property
    def usual_mark(self) -> str:
        return "," if self.separator == ";" else "."

    def rows(self) -> Iterator[Row]:
        """Yield each row that is not empty or a comment."""
        path, width = self.header.path, len(self.header.names)
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True, strict=True)
        line, found = self.first_line, False
        try:
            for cells in reader:
                if (len(cells) == width and cells[0].strip()) or "".join(cells).strip():
                    yield (
                        line,
                        cells if len(cells) == width else self._fitted(cells, line, is_first=not found),
                    )
                    found = True
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{path}, line {line}: cannot be split into cells ({error}). Check its quotation marks."
            ) from None
        if not found:
            raise InputError(f"{path}: has no data rows below its header on line {self.header.line}.")

    def as_log(self) -> "Sheet":
        return replace(self, is_log=True)._without_cut_end()

    @property
    def is_timed_log(self) -> bool:
        """In a log with times a broken row is one without readings, as the row above lasts through it."""
        return self.is_log and "time_s" in self.header.places

    def _without_cut_end(self) -> "Sheet":
        """Return a log without a last line that was cut off when its logger stopped, or that is a footer."""
        lines = self.body.rstrip(b"\n").rsplit(b"\n", _LAST_LINES + _ROWS_ALIKE)
        rows = [_cells(line[-MAX_HEADER_BYTES:].decode(errors="replace"), self.separator) for line in lines]
        kept = len(lines)
        while kept > 1 and (self._is_no_row(rows[kept - 1]) or lines[kept - 1].count(b'"') % 2):
            kept -= 1
        if kept == len(lines) > 1 and not self.body.endswith(b"\n"):
            *above, last = ("".join(row[-1:]).strip() for row in rows[-1 - _ROWS_ALIKE :])
            ends_in_use = len(rows[-1]) - 1 in self.header.places.values()
            kept -= ends_in_use and (len(rows[-1]) < len(rows[-2]) or _is_cut_number(last, above))
        cut = [at for at in range(kept, len(lines)) if any(rows[at]) and not lines[at].startswith(b"#")]
        if not cut or len(lines) - kept > _LAST_LINES:
            return self
        body = b"\n".join(lines[:kept])
        line = self.first_line + body.count(b"\n") + 1 + cut[0] - kept
        shown = quoted(lines[cut[0]].decode(errors="replace"))
        text = (
            f"{self.header.path}: the end, from line {line}, is cut off or no row, and was left out: {shown}"
        )
        return replace(self, body=body, notices=(*self.notices, warning("cut-off-line", text)))

    def empty_rows(self, before: int) -> list[int]:
        """Return the lines, up to one, that hold a row of empty cells. In one column that is a blank line."""
        separator, width = self.separator.encode(), len(self.header.names)
        return [
            number
            for number, line in zip(range(self.first_line, before), io.BytesIO(self.body), strict=False)
            if not line.strip(separator + b' \t\n"') and line.count(separator) >= width - 1
        ]

    def _lines(self) -> Iterator[str]:
        """Return the body's lines, with comments left blank, and no blanks after a closing quote."""
        body = _COMMENT_LINE.sub(b"\n", b"\n" + self.body)[1:] if b"#" in self.body else self.body
        if b'"' in body and b'" ' in body:  # one byte is far quicker to search for
            body = re.sub(rf'(?m)" +(?={re.escape(self.separator)}|$)'.encode(), b'"', body)
        return map(bytes.decode, io.BytesIO(body))

    @property
    def _least_width(self) -> int:
        """A logger writes a last column of remarks only where there is one."""
        names = self.header.names
        return len(names) - bool(self.is_log and REMARKS.fullmatch(names[-1]))

    def _is_no_row(self, cells: list[str]) -> bool:
        """Tell a line that is short or empty, or has a word such as "Total" for its first number."""
        if len(cells) < self._least_width or not any(cells):
            return True
        first = cells[min(self.header.places.values())].strip()
        return bool(re.match(r"\W*[^\W\d]{3}", first)) and not (is_stamp(first) or MISSING.fullmatch(first))

    def _fitted(self, cells: list[str], line: int, *, is_first: bool) -> list[str]:
        """Return a row with a cell for each column, or refuse one that does not fit the header."""
        width = len(self.header.names)
        if self._least_width <= len(cells) < width:
            return [*cells, ""]
        if len(cells) < width and self.is_timed_log and not is_first:
            return width * [""]
        beyond = [cell.strip() for cell in cells[width:]]
        # A spreadsheet gives the header empty cells above any notes beside the table.
        is_beside = beyond and len(cells) == len(self.header.titles) and parse_number(beyond[0]) is None
        if len(cells) >= width and (is_beside or not any(beyond)):
            return cells
        remedy = "Give every column a cell."
        if len(cells) > width:
            remedy = "Name every column. Decimal commas need semicolons between the cells."
        raise InputError(
            f"{self.header.path}, line {line}: has {len(cells)} cells, and the header has {width}. {remedy}"
        )


def _is_cut_number(cell: str, above: list[str]) -> bool:
    """Tell whether a number has fewer decimals than all those above it, or is the start of each of them."""
    decimals = [len(re.split("[.,]", f"{text}.")[1]) for text in (*above, cell)]
    is_short = len(set(decimals[:-1])) == 1 and decimals[-1] < decimals[0]
    is_start = all(text.startswith(cell) and text != cell for text in above)
    return bool(re.fullmatch(r"[-+.,\d]+[eE][+-]?", cell)) or (
        len(above) == _ROWS_ALIKE and (is_short or is_start)
    )


def read_sheet(path: Path, wanted: Wanted, *, words: bool = False) -> Sheet:
    """Read a file and find its header: the line with the most ``wanted`` columns, or else the widest.

    Only with ``words`` may the cells of those columns be other than numbers.
    """
    data, notices = table_text(path, lambda row: sum(bool(wanted.match(cell)) for cell in row))
    if (line_count := data.count(b"\n") + 1) > MAX_LINES + 1:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines. Thin it out or split it.")
    stream = io.BytesIO(data)
    top: list[bytes] = []
    while len(top) <= MAX_TITLE_LINES + _LINES_BELOW and stream.tell() <= MAX_HEADER_BYTES:
        top.append(stream.readline(MAX_HEADER_BYTES))
    lines = [line.decode(errors="replace").rstrip("\n") for line in top]
    for at in range(len(lines) - 1):  # a spreadsheet's title may wrap within its cell
        if re.search(r'(?:^|[,;\t])"[^",;\t]+$', lines[at]) and re.match(
            r'[^",;\t]+"(?:[,;\t]|$)', lines[at + 1]
        ):
            lines[at : at + 2] = "", f"{lines[at]} {lines[at + 1]}"
    declared = _DECLARATION.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    index, separator = _find_header(
        path, lines[: MAX_TITLE_LINES + 1], declared[1] if declared else _SEPARATORS, wanted
    )
    if len(top[index]) == MAX_HEADER_BYTES:
        raise InputError(f"{path}, line {index + 1}: is too long for a header. Put each row on its own line.")
    header = Header(path, index + 1, _cells(lines[index], separator), wanted)
    remarks = {}
    if any(line.strip(_SEPARATORS) and not re.match(COMMENT_SIGN, line) for line in lines[:index]):
        remarks["text-above-header"] = f"the header is on line {index + 1}, and the text above it was skipped"
    above = [_cells(line, separator) for line in lines[:index]]
    following = [_cells(line, separator) for line in lines[index + 1 : index + 1 + _LINES_BELOW]]
    below = index + 1 + header.read_around(above, following, words=words)
    body = data[sum(map(len, top[:below])) :]
    if not words and b"\n" + top[index] in body:
        remarks["header-again"] = "the header stands again among the rows, and was skipped there"
        body = body.replace(b"\n" + b"".join(top[index:below]), b"\n" * (1 + below - index))
    if b"#" in body and (comments := body.count(b"\n#") + body.startswith(b"#")):
        remarks["comment-lines"] = f"skipped {counted(comments, 'line')} starting with #"
    notes = (*notices, *(note(code, f"{path}: {text}") for code, text in remarks.items()))
    return Sheet(header, separator, body, below + 1, line_count, notes)


def _find_header(path: Path, lines: list[str], separators: str, wanted: Wanted) -> tuple[int, str]:
    scores = {}
    for index, line in enumerate(lines):
        if not re.search(r"[^\W\deE]", line):
            continue
        is_comment = bool(re.match(COMMENT_SIGN, line))
        for separator in separators:
            cells = [cell.strip() for cell in _cells(line, separator) if cell.strip()]
            names = [column_name(cell) for cell in cells]
            matches = len({found.column.name for found in map(wanted.match, cells) if found})
            if not any(names) or (not matches and (separator == " " or is_comment)):
                continue
            if matches or all(parse_number(cell) is None for cell in cells):
                keys = sum(bool(re.fullmatch(r"[a-z]\w*[._]\w[\w.]*", cell, re.IGNORECASE)) for cell in cells)
                whole = not any(other in cell for cell in cells for other in ",;\t")
                prose = is_comment or (separator == " " and keys < len(cells))
                scores[index, separator] = (matches - prose / 2, keys, whole, len(cells))
    if not scores:
        known = list(wanted.columns)
        example = f", such as {', '.join(known[:_EXAMPLE_NAMES])}" if known else ""
        raise InputError(f"{path}: has no header. It needs a line of column names{example}, then the rows.")
    return max(scores, key=lambda place: scores[place])


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":  # a unit in brackets stays with its name
        line = re.sub(rf"(?<![^ ])([^ \"\[(]+ +(?:{BRACKETED}))", r'"\1"', line) if '"' not in line else line
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return []
