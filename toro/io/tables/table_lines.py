"""One line of a number table: its words, and whether they are data."""

import re

from toro.io.tables.numerals import FAILED_CELL, MISSING, parse_number

OVERFLOW = re.compile(r"\*+")  # what Fortran prints for a number too wide for its field

_COMMENT = re.compile(rf"{FAILED_CELL}|(?P<sign>(?<!\d\.)#|!|//)")  # 1.#INF is a number
# A spreadsheet's cell that is too narrow, or its error in another alphabet. A comment can start so too.
_HIDDEN = re.compile(r"(?<![^\s,;|])(?:##++|#[^\x00-\x7f][^\s#,;]{1,11}[!?]|#\w/\w)(?![^\s,;|])")
_WORDS = {
    ",": re.compile(r'["“”]([^"“”]*)["“”]|(,)|([^\s,|]+)'),
    ";": re.compile(r'["“”]([^"“”]*)["“”]|(;)|([^\s;|]+)'),
}
_RUN_TOGETHER = re.compile(r"(?<=[\d.])(?=[+-]\d*+\.)")
_SPECIAL_FIELD = re.compile(r"(\*{2,}|[+-]?Infinity|NaN)")
_REPEAT = re.compile(r"([1-9]\d{0,2})\*(.+)", re.ASCII)
_MISTYPED = re.compile(r"[(<>~≈]?[+-]?\d[\d.,]*\)?")  # such as an accountant's (150)
_STARTS_AS_NUMBER = re.compile(r"[+-]?[.,]?\d|\*+$|#")


def without_comment(line: str) -> str:
    return next((line[: found.start()] for found in _COMMENT.finditer(line) if found["sign"]), line)


def hidden_cell(line: str, columns: int) -> tuple[int, str] | None:
    """Return the column and text of a cell such as ####, if the line is a full row only with that cell."""
    if "#" not in line or not _HIDDEN.search(line):
        return None
    filled = without_comment(_HIDDEN.sub("0", line))
    separator, _ = choose_separator(filled, columns)
    numeric = [parse_number(word) is not None for word in split_words(filled, separator)]
    if [*numeric, False].index(False) != columns:
        return None
    cells = enumerate(split_words(line, separator)[:columns])
    hidden = [(column, cell) for column, cell in cells if _HIDDEN.fullmatch(cell)]
    return hidden[0] if 0 < len(hidden) < columns else None


def choose_separator(line: str, columns: int) -> tuple[str, str]:
    """Return the separator, besides blanks, that a full row shows, and the decimal mark usual with it.

    Between semicolons or tabs, a comma belongs to a number, so ";" is the separator for both.
    """
    words = split_words(line, ";")[:columns]
    if all(not word or parse_number(word) is not None for word in words) and "\t" in line and ";" not in line:
        cells = [cell.strip() for cell in line.split("\t") if cell.strip()][: columns - 1]
        if len(words) == columns and not any(" " in cell or cell.endswith(",") for cell in cells):
            return ";", "."
    if re.match(r"""(?:[\d\s.,+\-eEdD"“”]*|\s*[^\s,;]+);""", line) and re.search(r";\W*\d", line):
        return ";", ","
    return ",", "."


def split_words(line: str, separator: str, *, output: bool = False) -> list[str]:
    """Return a line's words, with "" for each empty cell, and repeat counts such as 3*0.0 written out.

    In Fortran's ``output``, NaN and the asterisks of an overflow may touch their neighbours.
    """
    words: list[str] = []
    separated = True
    for in_quotes, between, bare in _WORDS[separator].findall(line):
        if not between:
            words += _unpack(bare, output) if bare else [in_quotes.strip()]
        elif separated:
            words.append("")
        separated = bool(between)
    return words


def _unpack(word: str, output: bool) -> list[str]:
    if parse_number(word) is not None:
        return [word]
    if (repeat := _REPEAT.fullmatch(word)) and parse_number(repeat[2]) is not None:
        return [repeat[2]] * int(repeat[1])
    if word.endswith("/") and parse_number(word[:-1]) is not None:
        return [word[:-1], "/"]
    fields = _SPECIAL_FIELD.split(word) if output else [word]
    parts = [part for field in fields if field for part in _RUN_TOGETHER.split(field)]
    if all(parse_number(part) is not None or OVERFLOW.fullmatch(part) for part in parts):
        return parts
    return [word]


def is_data(line: str, columns: int) -> bool:
    """Tell a row, even a mistyped one, from a title or a header."""
    separator, _ = choose_separator(line, columns)
    words = [word for word in split_words(line, separator, output=True) if word][:columns]
    numeric = [parse_number(word) is not None or bool(_STARTS_AS_NUMBER.match(word)) for word in words]
    if not words or not any(numeric):
        return False
    starts_as_row = parse_number(words[0]) is not None
    if starts_as_row and words[1:] and all(map(_MISTYPED.fullmatch, words[1:])):
        return True
    if starts_as_row and len(words) == 2 and re.search(r"\d", words[1]):
        return True
    if len(words) == columns and all(
        one or MISSING.fullmatch(word) for one, word in zip(numeric, words, strict=True)
    ):
        return any(parse_number(word) is not None for word in words)
    if starts_as_row:
        return all(numeric) or (sum(numeric) >= 2 and 2 * sum(numeric) >= len(words))
    return sum(numeric) >= max(columns - 1, 2) or sum(numeric) > 3
