"""A CSV file as cells: its separator, the row that is its header, and the rows below."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from toro.errors import InputError
from toro.io.tables.headers import Header, column_name
from toro.io.tables.numerals import COMMENT_SIGN, counted, parse_number, plain_signs, quoted
from toro.io.tables.text import read_utf8
from toro.notices import Notice, note

MAX_LINES = 10_000_000
MAX_TITLE_LINES = 200
MAX_HEADER_BYTES = 100_000

_SEPARATORS = ",;\t| "
_DECLARATION = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*', re.IGNORECASE)
_COMMENT_LINE = re.compile(rf"\n{COMMENT_SIGN}[^\n]*+".encode())
_EXAMPLE_NAMES = 6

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
                if (len(cells) == width and cells[0].strip()) or self._is_full_row(cells, width, line):
                    found = True
                    yield line, cells
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{path}, line {line}: cannot be split into cells ({error}). Check its quotation marks."
            ) from None
        if not found:
            raise InputError(f"{path}: has no data rows below its header on line {self.header.line}.")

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

    def _is_full_row(self, cells: list[str], width: int, line: int) -> bool:
        """Tell a row from a line of empty cells, and refuse one that does not fit the header."""
        if not "".join(cells).strip():
            return False
        if len(cells) >= width and not "".join(cells[width:]).strip():
            return True
        remedy = "Give every column a cell."
        if len(cells) > width:
            remedy = "Name every column. Decimal commas need semicolons between the cells."
        raise InputError(
            f"{self.header.path}, line {line}: has {len(cells)} cells, and the header has {width}. {remedy}"
        )


def read_sheet(path: Path, known: Sequence[str]) -> Sheet:
    """Read a file and find its header: the line with the most ``known`` names, or else the widest."""
    data = plain_signs(read_utf8(path))
    if (line_count := data.count(b"\n") + 1) > MAX_LINES + 1:
        raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines. Thin it out or split it.")
    stream = io.BytesIO(data)
    top: list[bytes] = []
    while len(top) <= MAX_TITLE_LINES and stream.tell() <= MAX_HEADER_BYTES:
        top.append(stream.readline(MAX_HEADER_BYTES))
    lines = [line.decode(errors="replace").rstrip("\n") for line in top]
    declared = _DECLARATION.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    index, separator = _find_header(path, lines, declared[1] if declared else _SEPARATORS, known)
    if len(top[index]) == MAX_HEADER_BYTES:
        raise InputError(f"{path}, line {index + 1}: is too long for a header. Put each row on its own line.")
    header = Header(path, index + 1, _cells(lines[index], separator))
    remarks = {}
    if any(line.strip(_SEPARATORS) and not re.match(COMMENT_SIGN, line) for line in lines[:index]):
        remarks["text-above-header"] = f"the header is on line {index + 1}, and the text above it was skipped"
    below = index + 1
    if below < len(lines) and header.has_units(_cells(lines[below], separator)):
        remarks["units-line"] = f"line {below + 1} was skipped as a line of units: {quoted(lines[below])}"
        below += 1
    body = data[sum(map(len, top[:below])) :]
    if b"#" in body and (comments := body.count(b"\n#") + body.startswith(b"#")):
        remarks["comment-lines"] = f"skipped {counted(comments, 'line')} starting with #"
    notes = tuple(note(code, f"{path}: {text}") for code, text in remarks.items())
    return Sheet(header, separator, body, below + 1, line_count, notes)


def _find_header(path: Path, lines: list[str], separators: str, known: Sequence[str]) -> tuple[int, str]:
    wanted = {column_name(name) for name in known}
    scores = {}
    for index, line in enumerate(lines):
        is_comment = bool(re.match(COMMENT_SIGN, line))
        for separator in separators:
            cells = [cell.strip() for cell in _cells(line, separator) if cell.strip()]
            names = [column_name(cell) for cell in cells]
            matches = len(wanted.intersection(names))
            if not any(names) or (not matches and (separator == " " or is_comment)):
                continue
            if matches or (
                re.search(r"[^\W\deE]", line) and all(parse_number(cell) is None for cell in cells)
            ):
                keys = sum(bool(re.fullmatch(r"[a-z]\w*[._]\w[\w.]*", cell, re.IGNORECASE)) for cell in cells)
                whole = not any(other in cell for cell in cells for other in ",;\t")
                prose = is_comment or (separator == " " and keys < len(cells))
                scores[index, separator] = (matches - prose / 2, keys, whole, len(cells))
    if not scores:
        example = f", such as {', '.join(known[:_EXAMPLE_NAMES])}" if known else ""
        raise InputError(f"{path}: has no header. It needs a line of column names{example}, then the rows.")
    return max(scores, key=lambda place: scores[place])


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
