"""How numbers are spelled in users' files: Fortran's forms, typographic signs and decimal commas."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from toro.errors import InputError
from toro.notices import Notice, note

# Word processors and web pages put these in place of a minus, a blank, a line end, a quote or nothing.
_LOOKALIKES = {
    b"-": "\u2212\u2010\u2011\u2012\u2013\ufe63\uff0d",
    b" ": "\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u202f\u205f\u3000",
    b"\n": "\u0085\u2028\u2029",
    b"": "\u200b\u200c\u200d\u200e\u200f\u202a\u202b\u202c\u2060\ufeff",
}
_PLAIN = {char.encode(): plain for plain, chars in _LOOKALIKES.items() for char in chars}

# Fortran drops the E from an exponent of three digits. Only after a decimal mark is that safe to read.
_NUMBER = re.compile(
    r"([+-]?(?:\d++[.,]?\d*+|[.,]\d++))(?:[edq]([+-]?\d+))?|([+-]?(?:\d++[.,]\d*+|[.,]\d++))([+-]\d+)",
    re.ASCII | re.IGNORECASE,
)
_TIMES_TEN = re.compile(r"[×·x*]10\^?(?=[+\-\d⁺⁻⁰¹²³⁴-⁹])(?:(?<=\^)|(?![+\-0-9]))")
_SUPERSCRIPTS = str.maketrans("⁺⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "+-0123456789")
_NOT_FINITE = re.compile(r"[+-]?(?:(inf(?:inity)?|∞|1\.#inf\d*)|nan[qs]?(?:\(\w*\))?|1\.#(?:ind|[qs]nan)\d*)")
# What a spreadsheet shows for a failed formula, such as #REF!, #N/A or #¡DIV/0!. Any other # starts a comment.
FAILED_CELL = r"#(?:N/[ABD]|NV\b|(?:¡|¿)?[A-Z][^\s#,;a-z]{2,11}[!?])"
COMMENT_SIGN = rf"(?!{FAILED_CELL})#"
# What loggers, programs and people write in place of a reading.
_NO_READING = (
    r"|-+|\?+|\*+|n[/.]?a\.?|[+-]?nan|nat|null|none|nil|missing|no ?data|no ?value|invalid|bad|err(or)?"
    r"|[+-]?(over|under)( ?(load|range|flow))?|[+-]?ovf|burn ?out|open"
)
MISSING = re.compile(rf"(?i:{_NO_READING})|{FAILED_CELL}")
_MAYBE_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_LONGEST_QUOTE = 60
ABSENT_BYTE = 0x1A  # Ctrl-Z, which no text holds once it is read


def plain_signs(data: bytes) -> bytes:
    """Return UTF-8 text with typographic minus signs and blanks made plain, and invisible marks removed."""
    if data.isascii():
        return data
    for lookalike, plain in _PLAIN.items():
        if all(byte in data for byte in lookalike):  # far quicker than a search for the sequence
            data = data.replace(lookalike, plain)
    return data


def parse_number(word: str) -> float | None:
    """Return the value of ``word``, or None. A comma is a decimal mark, and NaN and infinity are values."""
    if "10" in word and (product := _TIMES_TEN.search(word)):
        word = word[: product.start()] + "e" + word[product.end() :].translate(_SUPERSCRIPTS)
    if match := _NUMBER.fullmatch(word):
        return float(f"{(match[1] or match[3]).replace(',', '.')}e{match[2] or match[4] or 0}")
    if match := _NOT_FINITE.fullmatch(word.lower()):
        return (-math.inf if word[0] == "-" else math.inf) if match[1] else math.nan
    return None


def quoted(text: str) -> str:
    """Return a piece of a user's file for a message: short, and with control characters spelled out."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[: _LONGEST_QUOTE - 3] + "...")


def first_few(names: list[str], most: int) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


@dataclass
class DecimalMark:
    """What a file's numbers have shown so far about its decimal mark.

    1,250 and 1.250 may be thousands. They are read as decimals if their mark is the ``usual``
    one for the file's separator, or if another number, such as 0,5, shows that it is decimal.
    """

    path: Path
    usual: str
    mark: str = ""
    proven: bool = False
    first_word: str = ""
    first_line: int = 0

    @property
    def for_scanner(self) -> int:
        """The mark for ``scan_rows``. Until it is known, that gets one that no text holds, and so stops at any."""
        return ord(self.mark) if self.proven else ABSENT_BYTE

    def see(self, word: str, line: int) -> None:
        """Take note of a number as the file spells it."""
        mark = "," if "," in word else "." if "." in word else ""
        if not mark or (self.proven and mark == self.mark):
            return
        if not self.mark:
            self.mark, self.first_word, self.first_line = mark, word, line
        if mark != self.mark:
            raise InputError(
                f"{self.path}, line {line}: {quoted(word)} and {quoted(self.first_word)} (line "
                f"{self.first_line}) mix points and commas, which is ambiguous. Use one decimal mark, "
                "and no thousands separators."
            )
        self.proven = mark == self.usual or not _MAYBE_GROUPED.fullmatch(word)

    def conclude(self) -> list[Notice]:
        """Return the note that the user needs, or refuse a file that never made its mark clear."""
        if self.mark and not self.proven:
            whole = self.first_word.replace(self.mark, "")
            raise InputError(
                f"{self.path}, line {self.first_line}: {quoted(self.first_word)} is ambiguous. Write "
                f"{whole} if it is thousands, or {self.first_word}0 if it is a decimal."
            )
        return (
            [note("decimal-commas", f"{self.path}: decimal commas were assumed")] if self.mark == "," else []
        )
