"""Dates and clock times, as loggers stamp their rows with them."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.errors import InputError
from toro.io.tables.numerals import quoted
from toro.notices import Notice, note, warning

_DAY = 86400
_DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d\d?[-/. ]+[a-z]{3,9}[-/., ]+\d{2,4}|[a-z]{3,9}\.? \d\d?,? \d{4}"
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:[t_, ]+|$))?"
    r"(?:(?P<first>\d{1,6}):(?P<second>[0-5]?\d)(?::(?P<third>[0-6]?\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)


def is_stamp(cell: str) -> bool:
    return bool(cell and _STAMP.fullmatch(cell))


def stamp_seconds(
    path: Path, stamps: Sequence[str], lines: NDArray[np.int64], *, running: bool
) -> tuple[Array, list[Notice]]:
    """Return stamps in seconds. A ``running`` clock without dates passes midnight; durations do not."""
    seconds, dates = np.empty(len(stamps)), list[str]()
    for row, stamp in enumerate(stamps):
        found = _STAMP.fullmatch(stamp)
        if not found or (dates and bool(found["date"]) != bool(dates[0])):
            raise InputError(
                f"{path}, line {lines[row]}: {quoted(stamp)} is not a time like the others in its column. "
                "Write it as 2020-01-31 08:00:00, or give seconds."
            )
        seconds[row] = _time_of_day(found)
        dates.append(found["date"])
    notices = [note("clock-times", f"{path}: times such as {quoted(stamps[0])} were converted to seconds")]
    if not dates[0]:
        midnights = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2) if running else 0
        return seconds + _DAY * midnights, notices
    orders = {"day": _days(dates, day_first=True), "month": _days(dates, day_first=False)}
    possible = {
        first: _DAY * (days - days[0]) + seconds for first, days in orders.items() if days is not None
    }
    if not possible:
        raise InputError(
            f"{path}: its dates, from {quoted(dates[0])} on, fit no calendar. Write them as 2020-01-31."
        )
    first = min(possible, key=lambda order: np.abs(np.diff(possible[order])).sum())
    if any((times != possible[first]).any() and (np.diff(times) >= 0).all() for times in possible.values()):
        text = (
            f"{path}: dates such as {quoted(dates[-1])} were read with the {first} first, which makes the log "
            "shorter. If that is wrong, write them as 2020-01-31"
        )
        notices.append(warning("date-order", text))
    return possible[first] - seconds[0], notices


def _time_of_day(found: re.Match[str]) -> float:
    hours, minutes, seconds = (int(found[part] or 0) for part in ("first", "second", "third"))
    if found["fraction"] and not found["third"]:  # as a spreadsheet shows 12:34.5
        hours, minutes, seconds = 0, hours, minutes
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] in "pP" else 0)
    ahead = 3600 * int(found["zone"] or 0) + 60 * int(found["zone_minutes"] or 0)
    whole = 3600 * hours + 60 * minutes + seconds + (ahead if found["sign"] == "-" else -ahead)
    return whole + float(f"0.{found['fraction'] or 0}")


def _days(dates: Sequence[str], *, day_first: bool) -> Array | None:
    """Return each date's number, or None if some cannot have that order. Only 01/02/2020 has two."""
    from dateutil.parser import parse

    numbers = {}
    for date in set(dates):
        leading = re.match(r"(\d\d?)([-/.])\d", date)
        starts_with_day = bool(leading and (day_first or leading[2] == "."))
        try:
            parsed = parse(date, dayfirst=starts_with_day)
        except (ValueError, OverflowError):
            return None
        if leading and int(leading[1]) != (parsed.day if starts_with_day else parsed.month):
            return None
        numbers[date] = parsed.toordinal()
    return np.array([numbers[date] for date in dates], float)
