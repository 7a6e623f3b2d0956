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
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?:(?P<date>{_DATE})(?:[t_, ]+|$))?"
    r"(?:(?P<first>\d{1,6}):(?P<second>[0-5]?\d)(?::(?P<third>[0-6]?\d))?(?:[.,:](?P<fraction>\d+))?"
    r" ?(?:(?P<half>[ap])\.?m\.?)? ?(?:z|utc|[a-z]{2,3}t)?(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_COMPACT = re.compile(r"^(20\d\d)([01]\d)([0-3]\d)[T_ -]?([0-2]\d)([0-5]\d)([0-5]\d)(?!\d)")
_MINUTES_FIRST = re.compile(r"(?i)(?<![a-z:])m(?:m|in)?:s")
# A clock's format or zone, which a header gives where a unit would stand.
FORMAT = re.compile(r"(?i)utc|gmt|local|iso ?8601|.*(?:[hm]:[ms]|min:s|\byy|\bdd).*")


def is_stamp(cell: str) -> bool:
    return bool(cell and _parts(cell))


def _parts(stamp: str) -> re.Match[str] | None:
    return _STAMP.fullmatch(stamp) or _STAMP.fullmatch(_COMPACT.sub(r"\1-\2-\3 \4:\5:\6", stamp))


def stamp_seconds(
    path: Path, stamps: Sequence[str], lines: NDArray[np.int64], *, title: str, running: bool
) -> tuple[Array, list[Notice]]:
    """Return stamps in seconds. A ``running`` clock without dates passes midnight; durations do not.

    12:34 is hours and minutes, unless the column's ``title`` says mm:ss.
    """
    minutes_first = bool(_MINUTES_FIRST.search(title))
    seconds, dates = np.empty(len(stamps)), list[str]()
    for row, stamp in enumerate(stamps):
        found = _parts(stamp)
        if not found or (dates and bool(found["date"]) != bool(dates[0])):
            raise InputError(
                f"{path}, line {lines[row]}: {quoted(stamp)} is not a time like the others in its column. "
                "Write it as 2020-01-31 08:00:00, or give seconds."
            )
        seconds[row] = _time_of_day(found, minutes_first)
        dates.append(found["date"])
    notices = [note("clock-times", f"{path}: times such as {quoted(stamps[0])} were converted to seconds")]
    if re.fullmatch(r"\d+:\d+", stamps[0]) and not re.search("(?i)[hm]:m|m(in)?:s", title):
        text = f"{path}: times such as {quoted(stamps[0])} were read as hours and minutes"
        notices = [warning("clock-times", f"{text}. Put (hh:mm) or (mm:ss) in the column's title")]
    if not dates[0]:
        midnights = np.cumsum(np.diff(seconds, prepend=seconds[0]) < -_DAY / 2) if running else 0
        return seconds + _DAY * midnights, notices
    orders = {first: _days(dates, first) for first in ("day", "month", "year")}
    possible = {
        first: _DAY * (days - days[0]) + seconds for first, days in orders.items() if days is not None
    }
    if not possible:
        raise InputError(
            f"{path}: its dates, from {quoted(dates[0])} on, fit no calendar. Write them as 2020-01-31."
        )
    first = min(possible, key=lambda order: np.abs(np.diff(possible[order])).sum())
    rivals = (times for order, times in possible.items() if order != "year")
    if any((times != possible[first]).any() and (np.diff(times) >= 0).all() for times in rivals):
        text = (
            f"{path}: dates such as {quoted(dates[-1])} were read with the {first} first, which makes the log "
            "shorter. If that is wrong, write them as 2020-01-31"
        )
        notices.append(warning("date-order", text))
    return possible[first] - seconds[0], notices


def _time_of_day(found: re.Match[str], minutes_first: bool) -> float:
    hours, minutes, seconds = (int(found[part] or 0) for part in ("first", "second", "third"))
    if (minutes_first or found["fraction"]) and not found["third"]:  # as a spreadsheet shows 12:34.5
        hours, minutes, seconds = 0, hours, minutes
    if found["half"]:
        hours = hours % 12 + (12 if found["half"] in "pP" else 0)
    ahead = 3600 * int(found["zone"] or 0) + 60 * int(found["zone_minutes"] or 0)
    whole = 3600 * hours + 60 * minutes + seconds + (ahead if found["sign"] == "-" else -ahead)
    return whole + float(f"0.{found['fraction'] or 0}")


def _days(dates: Sequence[str], first: str) -> Array | None:
    """Return each date's number, or None if some cannot have the day, month or year ``first``."""
    from dateutil.parser import parse

    numbers = {}
    for date in set(dates):
        leading = re.match(r"(\d\d?)([-/.])\d", date)  # only such a date has several orders
        if leading and (first, leading[2]) == ("month", "."):
            return None
        try:
            parsed = parse(
                date, dayfirst=bool(leading) and first == "day", yearfirst=bool(leading) and first == "year"
            )
        except (ValueError, OverflowError):
            return None
        if leading and int(leading[1]) != getattr(parsed, first) % 100:
            return None
        numbers[date] = parsed.toordinal()
    return np.array([numbers[date] for date in dates], float)
