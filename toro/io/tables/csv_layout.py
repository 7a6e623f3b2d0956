"""Find a CSV file's separator and header, and walk through its rows."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from toro.errors import InputError
from toro.io.tables.numerals import COMMENT_SIGN, parse_number, plain_signs, quoted
from toro.io.tables.text import read_utf8
from toro.notices import Notice, note

MAX_LINES = 10_000_000
MAX_TITLE_LINES = 200
MAX_HEADER_BYTES = 100_000

_SEPARATORS = ",;\t| "
_DECLARATION = re.compile(r'"?sep=([,;\t|])"?[,;\t ]*', re.IGNORECASE)
_UNIT = re.compile(r"\[.*\]|\(.*\)|[^\W\d_]{1,4}(?:[/ ·*.][^\W\d_]{1,3})?|1/min|°C?|%|-|")


@dataclass(frozen=True)
class Layout:
    """A file's column ``names``, and the ``body`` below them, which starts on ``first_line``."""

    path: Path
    separator: str
    names: tuple[str, ...]
    titles: tuple[str, ...]  # the names as the file spells them
    header_line: int
    body: bytes
    first_line: int
    notices: tuple[Notice, ...]

    @property
    def usual_mark(self) -> str:
        return "," if self.separator == ";" else "."

    def require_once(self, names: Sequence[str]) -> None:
        counts = Counter(self.names)
        for name in names:
            if counts[name] > 1:
                raise InputError(
                    f"{self.path}, line {self.header_line}: the header has {quoted(name)} twice. Keep one."
                )

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield the line number and the cells of each row that is not empty or a comment."""
        reader = csv.reader(self._lines(), delimiter=self.separator, skipinitialspace=True, strict=True)
        line, found = self.first_line, False
        try:
            for cells in reader:
                if any(cell.strip() for cell in cells):
                    self._require_width(cells, line)
                    found = True
                    yield line, cells
                line = self.first_line + reader.line_num
        except csv.Error as error:
            raise InputError(
                f"{self.path}, line {line}: cannot be split into cells ({error}). Check its quotation marks."
            ) from None
        if not found:
            raise InputError(f"{self.path}: has no data rows below its header on line {self.header_line}.")

    def empty_rows(self, before: int) -> list[int]:
        """Return the lines, up to one, that hold a row of empty cells. In one column that is a blank line."""
        separator = self.separator.encode()
        return [
            number
            for number, line in zip(range(self.first_line, before), io.BytesIO(self.body), strict=False)
            if not line.strip(separator + b' \t\n"') and line.count(separator) >= len(self.names) - 1
        ]

    def _lines(self) -> Iterator[str]:
        padding = re.compile(f'(?<=") +(?={re.escape(self.separator)}|$)')
        for line in map(bytes.decode, io.BytesIO(self.body)):
            yield "\n" if _is_comment(line) else padding.sub("", line) if '" ' in line else line

    def _require_width(self, cells: list[str], line: int) -> None:
        width = len(self.names)
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            remedy = "Give every column a cell."
            if len(cells) > width:
                remedy = "Name every column. Decimal commas need semicolons between the cells."
            raise InputError(
                f"{self.path}, line {line}: has {len(cells)} cells, and the header has {width}. {remedy}"
            )


def column_name(cell: str) -> str:
    """Return a header's cell as a name: "Load (N)" and " LOAD N" are both ``load_n``."""
    return re.sub(r"[\s_()\[\]/-]+", "_", cell.casefold().replace("°c", "c")).strip("_#'\"“”")


def find_layout(path: Path, known: Sequence[str]) -> Layout:
    """Read a file and find its header: the line with the most ``known`` names, or else the widest."""
    data = plain_signs(read_utf8(path))
    if data.count(b"\n") > MAX_LINES:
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
    titles = tuple(cell.strip() for cell in _cells(lines[index], separator))
    names = [column_name(title) for title in titles]
    while not names[-1]:
        names.pop()
    notes = []
    if any(line.strip(_SEPARATORS) and not _is_comment(line) for line in lines[:index]):
        notes.append(
            note(
                "text-above-header",
                f"{path}: the header is on line {index + 1}, and the text above it was skipped",
            )
        )
    below = index + 1
    if below < len(lines) and _holds_units(_cells(lines[below], separator), names):
        notes.append(
            note(
                "units-line",
                f"{path}: line {below + 1} was skipped as a line of units: {quoted(lines[below])}",
            )
        )
        below += 1
    body = data[sum(map(len, top[:below])) :]
    if remarks := body.count(b"\n#") + body.startswith(b"#"):
        notes.append(
            note("comment-lines", f"{path}: skipped {remarks} line{'s' * (remarks > 1)} starting with #")
        )
    return Layout(path, separator, tuple(names), titles, index + 1, body, below + 1, tuple(notes))


def _find_header(path: Path, lines: list[str], separators: str, known: Sequence[str]) -> tuple[int, str]:
    wanted = {column_name(name) for name in known}
    scores = {}
    for index, line in enumerate(lines):
        for separator in separators:
            cells = [cell.strip() for cell in _cells(line, separator) if cell.strip()]
            names = [column_name(cell) for cell in cells]
            matches = len(wanted.intersection(names))
            if not any(names) or (not matches and (separator == " " or _is_comment(line))):
                continue
            if matches or (
                re.search(r"[^\W\deE]", line) and all(parse_number(cell) is None for cell in cells)
            ):
                keys = sum(bool(re.fullmatch(r"[a-z]\w*[._]\w[\w.]*", cell, re.IGNORECASE)) for cell in cells)
                whole = not any(other in cell for cell in cells for other in ",;\t")
                prose = _is_comment(line) or (separator == " " and keys < len(cells))
                scores[index, separator] = (matches - prose / 2, keys, whole, len(cells))
    if not scores:
        example = f", such as {', '.join(known[:6])}" if known else ""
        raise InputError(f"{path}: has no header. It needs a line of column names{example}, then the rows.")
    return max(scores, key=lambda place: scores[place])


def _holds_units(cells: list[str], names: list[str]) -> bool:
    """Tell whether the cells are the units that the names end in. Any other unit must not pass unseen."""
    agreeing = 0
    for name, cell in zip(names, cells, strict=False):
        unit = column_name(cell).replace("°", "deg").replace("_", "")
        agrees = name.replace("_", "").endswith(unit)
        if not _UNIT.fullmatch(cell.strip()) or ("_" in name and not agrees):
            return False
        agreeing += bool(cell.strip()) and agrees
    return agreeing > 0


def _is_comment(line: str) -> bool:
    return line.startswith("#") and bool(re.match(COMMENT_SIGN, line))


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
