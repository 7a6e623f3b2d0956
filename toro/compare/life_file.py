"""Read the numbers out of a Life.dat, whatever its wording."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from toro.errors import InputError
from toro.io.tables.numerals import parse_number, plain_signs
from toro.io.tables.text import read_utf8

QUANTITIES = {  # by the words of the first line; the earliest decides
    "relative_life": r"\blives relative|relative li[fv]e",
    "life": r"\bli[fv]e(?!\w*\W+constant)",
    "survival": r"surviv|probabilit",
    "constant": r"constant",
}
_MAX_BYTES = 100_000

_VALUE = re.compile(
    r"(?<![\w.^])(?:[+-]?(?:\d+\.?\d*|\.\d+)(?:[ed][+-]?\d+|(?<=\d)[+-]\d{3})?(?![\w^]|\.\d)"
    r"|[+-]?inf(?:inity|inite)?\b|unlimited\b|nan\b|none\b)|\*{3,}",
    re.IGNORECASE,
)
# Numbers that name a body or belong to a unit, and remarks in brackets.
_NO_VALUE = re.compile(
    r"\b(?:body|solid|surface|element|no\.?) ?[12]\b(?!\.\d)|\([^()]*\)|\[[^\[\]]*\]|(?<!\*)\*\*(?!\*)[\d.]*"
    r"|\b10(?:\^|\*\*)\d+",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class LifeNumbers:
    """The first line's ``values``, of a ``quantity`` if its words tell, and both bodies' ``integrals``.

    None stands where toro had no value to give.
    """

    quantity: str | None
    values: tuple[float | None, ...]
    integrals: tuple[float | None, ...]


def read_life(path: Path) -> LifeNumbers:
    """Read three lines of text, which may be wrapped. A field that overflowed gives NaN."""
    text = plain_signs(read_utf8(path, limit=_MAX_BYTES)).decode()
    lines = [_values(line) for line in text.splitlines() if line.strip()]
    values = [value for line in lines for value in line]
    is_plain = len(lines) == 3 and len(lines[1]) == len(lines[2]) == 1
    if not is_plain and not (len(lines) > 3 and len(values) == 4):
        raise InputError(
            f"{path}: is cut off, or has an unknown layout. Three lines are expected: lives, survivals or "
            "constants; the roller's integral; the disk's."
        )
    first_line = text.strip().splitlines()[0]
    found = {name: re.search(words, first_line, re.IGNORECASE) for name, words in QUANTITIES.items()}
    places = {name: match.start() for name, match in found.items() if match}
    return LifeNumbers(
        min(places, key=places.__getitem__, default=None), tuple(values[:-2]), tuple(values[-2:])
    )


def _values(line: str) -> list[float | None]:
    words = [word.lower() for word in _VALUE.findall(_NO_VALUE.sub(" ", line))]
    spelled = {"unlimited": math.inf, "infinite": math.inf, "none": None}
    return [math.nan if "*" in word else spelled.get(word, parse_number(word)) for word in words]
