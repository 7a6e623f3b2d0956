"""The header of a table whose columns go by name: which column holds what, and in which unit."""

import difflib
import re
from collections.abc import Mapping, Sequence
from enum import IntEnum
from itertools import product
from pathlib import Path
from typing import NamedTuple

from toro.errors import InputError
from toro.io.tables import titles
from toro.io.tables.clocks import FORMAT, is_stamp
from toro.io.tables.numerals import MISSING, first_few, parse_number, quoted
from toro.io.tables.titles import Declared, column_name, squeezed
from toro.io.tables.unit_spellings import is_same, unit_named
from toro.notices import Notice, Severity, note, warning
from toro.units import CELSIUS, ONE, S, Unit

IGNORED_COLUMNS = "ignored-columns"
_MOST_NAMES = 10  # of ignored columns, in a note
_MISSPELT_LIKENESS = 0.7  # by difflib's ratio
_TELLING_LETTERS = 4  # of a name, as in "temp"
_MOST_LINES_BELOW = 12
_LIKE_A_UNIT = re.compile(rf"{titles.BRACKETED}|\S{{0,12}}")
# A cell in a row of units that gives none: it is blank, or the row's own label.
_NO_UNIT = re.compile(r"(?i)[-\[\]()#: ]*((y_)?units?(_label)?|einheit(en)?)?[-\[\]()#: ]*")
_NUMBER_AT_END = re.compile(r"[\s:=]\d[\d.]*[, ]*$")
_DATE = re.compile(r"(dat(e|um)|day)(?![a-z]|_time)")  # the start of a column's name
_LOGGERS_WORDS = re.compile(r"(?i)smp|avg|mean|max|std|float\d*|double|real\d*|u?int\d*|(ch|ai)\w*\d+")


class Fit(IntEnum):
    """How surely a title names a column, the surest first."""

    NAMED_BY_USER = 0
    EXACT = 1
    OTHER_UNIT = 2
    OTHER_NAME = 3
    UNKNOWN_UNIT = 4


class Match(NamedTuple):
    column: Declared
    fit: Fit
    spelled: str  # the unit in the title


class Wanted:
    """The columns that a reader asks for. ``renames`` gives the file's own title for some of their names."""

    def __init__(self, columns: Sequence[Declared], renames: Mapping[str, str] | None = None) -> None:
        self.columns = {column.name: column for column in columns}
        self.renames = renames
        for name in (renames or {}).keys() - self.columns.keys():
            raise InputError(
                f"--column {name}=...: the name before = must be one of {', '.join(self.columns)}."
            )
        self._theirs = {squeezed(title): self.columns[name] for name, title in (renames or {}).items()}
        if len(self._theirs) < len(renames or {}):
            raise InputError("--column names one of the file's columns twice. Give each its own.")
        self._exact = {squeezed(column.name): column for column in columns}
        self._stems = {name: (one, Fit.OTHER_NAME) for one in columns for name in titles.other_names(one)}
        self._stems |= {titles.stem_of(column): (column, Fit.OTHER_UNIT) for column in columns}

    def match(self, title: str) -> Match | None:
        label, inside = titles.without_brackets(title)
        inside = "" if FORMAT.fullmatch(inside) else inside
        for name in (squeezed(title), squeezed(label)):
            if column := self._theirs.get(name):
                return Match(column, Fit.NAMED_BY_USER, titles.spelled_unit(title, column.unit))
        if column := self._exact.get(squeezed(title)):
            return Match(column, Fit.EXACT, inside if unit_named(inside, column.unit) else "")
        if column := self._exact.get(squeezed(label)):
            return Match(column, Fit.OTHER_UNIT, inside or column.unit.symbol)
        for name, end in [(label, ""), *titles.splits(label)]:
            if found := self._stems.get(squeezed(name)):
                column, fit = found
                if not (spelled := inside or end) or unit_named(end or inside, column.unit):
                    return Match(column, fit, spelled)
                if fit is Fit.OTHER_UNIT and (not end or titles.is_foreign_unit(end)):
                    return Match(column, Fit.UNKNOWN_UNIT, spelled)
        return None


class Header:
    """A line of ``titles``, and the lines around it. ``choose`` then finds the ``places`` and the ``units``."""

    def __init__(self, path: Path, line: int, cells: Sequence[str], wanted: Wanted) -> None:
        self.path, self.line, self._wanted = path, line, wanted
        self.titles = [cell.strip() for cell in cells]
        self.names = [column_name(title) for title in self.titles]
        while not self.names[-1]:
            self.names.pop()
        self._matches = {at: found for at, title in enumerate(self.titles) if (found := wanted.match(title))}
        self._row: dict[int, str] = {}  # of units
        self._whole_row: Sequence[str] = ()
        self._row_line = line
        self._stamped: set[int] = set()
        self._remarked: dict[int, tuple[int, str]] = {}  # the line and the unit of a remark above
        self.places: dict[str, int] = {}
        self.units: dict[str, Unit] = {}  # of the columns that need converting
        self.notices: list[Notice] = []

    def read_around(
        self, above: Sequence[Sequence[str]], below: Sequence[Sequence[str]], *, words: bool
    ) -> int:
        """Find the units in the rows ``above`` and ``below``, and return how many below belong to the header.

        If the table's cells may be ``words``, only a row of known units does.
        """
        self._stamped = {at for row in below for at, cell in enumerate(row) if is_stamp(cell.strip())}
        count = self._count_units_row(below) if words else self._count_header_rows(below)
        whole = dict(enumerate([*above, (), *below[:count]], 1))
        rows = {line: self._matched_cells(row) for line, row in whole.items()}
        skipped = [
            line
            for line, row in rows.items()
            if line > self.line and any(row.values()) and not _is_comment(whole[line])
        ]
        clear = [line for line, row in rows.items() if 2 * self._known_units(row) > max(len(row), 2)]
        line = max([*skipped, *reversed(clear)], key=lambda line: self._known_units(rows[line]), default=0)
        if line and (self._known_units(rows[line]) or all(map(_may_be_unit, rows[line].values()))):
            self._row, self._row_line, self._whole_row = rows[line], line, whole[line]
            self.notices.append(note("units-line", f"{self.path}: line {line} was read as a line of units"))
        if others := [str(line) for line in skipped if line != self._row_line]:
            text = f"{self.path}: skipped as a part of the header: line {', '.join(others)}"
            self.notices.append(
                Notice("header-lines", text, Severity.NOTE if self._row else Severity.WARNING)
            )
        # In "Rated load (kN),5" the unit is the number's.
        remarks = {
            line: text for line, row in whole.items() if not _NUMBER_AT_END.search(text := ", ".join(row))
        }
        for (line, text), (at, match) in product(remarks.items(), self._matches.items()):
            if spelled := titles.remarked_unit(text, match.column, self.titles[at]):
                self._remarked[at] = line, spelled
        return count

    def _count_header_rows(self, below: Sequence[Sequence[str]]) -> int:
        rows = {i: self._matched_cells(row) for i, row in enumerate(below) if not _is_comment(row)}
        count = next((i for i, row in rows.items() if _is_data(row)), 0)
        units = next((i for i, row in rows.items() if self._known_units(row)), -1)
        if (
            count <= units < _MOST_LINES_BELOW
            and not _is_data(rows[units])
            and self._known_units(rows[units]) > 1
        ):
            return units + 1  # channel numbers may come before the units
        return count if count <= _MOST_LINES_BELOW else 0

    def _count_units_row(self, below: Sequence[Sequence[str]]) -> int:
        cells = {at: cell for at, cell in self._matched_cells(below[0] if below else ()).items() if cell}
        units = {at: cell for at, cell in cells.items() if cell.strip("-[]() ")}
        is_units = self._known_units(units) == len(units) and not any(map(str.isdigit, units.values()))
        return int(is_units and (len(cells) > 1 or bool(units)))

    def full_title(self, name: str) -> str:
        """Return a column's title, and what the row of units has for it."""
        return f"{self.titles[self.places[name]]} {self._row.get(self.places[name], '')}"

    def is_stamped(self, name: str) -> bool:
        """Tell whether a column of times holds dates or clock times."""
        return self._is_clock(self.places[name])

    def stamps(self, name: str, columns: Sequence[Sequence[str]]) -> list[str]:
        """Return a stamped column's cells, each after its date if that has a column of its own."""
        at = self.places[name]
        cells = [cell.strip() for cell in columns[at]]
        for other in self._date_columns():
            dates = (date.split(" 00:00:00")[0].strip() for date in columns[other])  # as a workbook has them
            pairs = zip(dates, cells, strict=True)
            return [both if is_stamp(both := f"{date} {cell}") else cell for date, cell in pairs]
        return cells

    def choose(self, required: Sequence[Sequence[str]], optional: Sequence[str]) -> None:
        """Find a column for exactly one name of each ``required`` choice, and for what is ``optional``."""
        usable = {at: match for at, match in self._matches.items() if self._has_unit(at, match)}
        found = {match.column.name for match in usable.values() if match.fit is Fit.NAMED_BY_USER}
        for name, title in (self._wanted.renames or {}).items():
            if name not in found:
                raise self._error(f"has no column {quoted(title)} for --column {name}. {self._listing()}")
        faults = []
        for choice in [*required, *((name,) for name in optional)]:
            fits = {at: match.fit for at, match in usable.items() if match.column.name in choice}
            best = [at for at, fit in fits.items() if fit == min(fits.values())]
            names = [name for name in choice if any(usable[at].column.name == name for at in best)]
            if len(best) == 1:
                self.places[names[0]] = best[0]
            elif len(names) > 1:
                faults.append(f"has both {' and '.join(names)}: keep one")
            elif best and (choice in required or fits[best[0]] <= Fit.EXACT):
                twins = " and ".join(quoted(self.titles[at]) for at in best)
                raise self._error(f"has {quoted(names[0])} twice, as {twins}. Keep one.{self._how_to_name()}")
            elif choice in required:
                faults.append(f"has no column {' or '.join(choice)}{self._hint(choice)}")
        if faults:
            needs = ", ".join(map(" or ".join, required))
            raise self._error(f"{'; it '.join(faults)}. It needs {needs}.{self._how_to_name()}")
        self._settle_units()

    def ignored(self, optional: Sequence[str]) -> list[Notice]:
        """Name the columns that are not used: in a warning, if one looks like an ``optional`` one that is absent."""
        absent = [self._wanted.columns[name] for name in optional if name not in self.places]
        alike, others = [], []
        for at in self._unused():
            if near := self._looks_like(at, absent):
                alike.append(f"{quoted(self.titles[at])} (did you mean {near}?)")
            else:
                others.append(quoted(self.titles[at]))
        if not (names := alike + others):
            return []
        listed = first_few(names, len(alike) + _MOST_NAMES)
        text = f"{self.path}: ignored the {'column' if len(names) == 1 else 'columns'} {listed}"
        if not alike:
            return [note(IGNORED_COLUMNS, text)]
        return [warning(IGNORED_COLUMNS, f"{text}.{self._how_to_name() or ' To use a column, rename it.'}")]

    def _matched_cells(self, row: Sequence[str]) -> dict[int, str]:
        row = [*map(titles.without_lead_in, row[:1]), *row[1:]] if _is_comment(row) else row
        return {at: row[at].strip() if at < len(row) else "" for at in self._matches}

    def _known_units(self, row: Mapping[int, str]) -> int:
        return sum(bool(cell) and self._unit(at, cell) is not None for at, cell in row.items())

    def _unit(self, at: int, spelled: str) -> Unit | None:
        return unit_named(spelled, self._matches[at].column.unit)

    def _stated(self, at: int) -> list[tuple[int, str]]:
        """Return the line and the spelling of each unit that is stated for a column. A dash states none."""
        if self._is_clock(at):
            return []
        stated = [(self.line, self._matches[at].spelled), (self._row_line, self._row.get(at, ""))]
        stated = [(line, text) for line, text in stated if not _NO_UNIT.fullmatch(text)]
        has_own = stated or self._matches[at].fit is Fit.EXACT
        return stated if has_own or at not in self._remarked else [self._remarked[at]]

    def _is_clock(self, at: int) -> bool:
        return at in self._stamped and bool(self._unit(at, "s"))

    def _has_unit(self, at: int, match: Match) -> bool:
        return (
            match.fit <= Fit.EXACT or match.column.unit == ONE or self._is_clock(at) or bool(self._stated(at))
        )

    def _settle_units(self) -> None:
        for name, at in self.places.items():
            column, fit, _ = self._matches[at]
            wanted, title = column.unit, quoted(self.titles[at])
            units = []
            for line, spelled in self._stated(at):
                if not (unit := self._unit(at, spelled)):
                    raise InputError(
                        f"{self.path}, line {line}: {titles.unknown_unit(title, spelled, wanted)}. "
                        "Convert the column to one of those."
                    )
                units.append(unit)
            if len(set(units)) > 1:
                raise self._error(
                    f"has {title}, but {units[1].symbol} on line {self._row_line}. Correct one."
                )
            if units and not is_same(units[0], wanted):
                self.units[name] = units[0]
                if wanted != ONE and squeezed(titles.without_brackets(self.titles[at])[0]) == squeezed(name):
                    text = f"{self.path}: {name} was read in the {units[0].symbol} stated for it, despite its name"
                    self.notices.append(warning("unit-against-name", text))
            line, spelled = self._remarked.get(at, (0, ""))
            if line and not is_same(self._unit(at, spelled) or wanted, used := self.units.get(name, wanted)):
                text = f"{self.path}: {title} was read in {used.symbol}, though line {line} names {spelled} for it"
                self.notices.append(warning("unplaced-unit", text))
            if fit is Fit.OTHER_NAME:
                self.notices.append(note("other-name", f"{self.path}: {title} was read as {name}"))
        stated = [
            (quoted(self.titles[self.places[name]]), unit, self._wanted.columns[name].unit)
            for name, unit in self.units.items()
        ]
        self.notices += titles.conversion_notes(self.path, stated)

    def _unused(self) -> list[int]:
        used = {*self.places.values(), *self._date_columns()}
        return [at for at, name in enumerate(self.names) if name and at not in used]

    def _date_columns(self) -> list[int]:
        """Return the column of dates that goes with a column of clock times, if there is one."""
        clocks = {at for name, at in self.places.items() if name.startswith("time") and at in self._stamped}
        return [
            at for at in self._stamped - clocks if clocks and _DATE.match("".join(self.names[at : at + 1]))
        ]

    def _looks_like(self, at: int, columns: Sequence[Declared]) -> str | None:
        """Return the name of the column that an unused one may be: by its spelling, a word or its unit."""
        names = [column.name for column in columns]
        if at in self._matches and self._matches[at].column.name in names:
            return self._matches[at].column.name
        if near := difflib.get_close_matches(self.names[at], names, n=1, cutoff=_MISSPELT_LIKENESS):
            return near[0]
        for column in columns:
            word = titles.stem_of(column)[:_TELLING_LETTERS]
            spelled = "".join(self._whole_row[at : at + 1]) or titles.spelled_unit(
                self.titles[at], column.unit
            )
            is_telling = column.unit in (CELSIUS, S) and bool(unit_named(spelled, column.unit))
            if is_telling or (len(word) == _TELLING_LETTERS and word in self.names[at]):
                return column.name
        return None

    def _hint(self, choice: Sequence[str]) -> str:
        columns = [self._wanted.columns[name] for name in choice]
        for at in self._unused():
            title = quoted(self.titles[at])
            if at in self._matches and self._matches[at].column.name in choice:
                return f" ({title} states no unit)"
            if at not in self._matches and self._looks_like(at, columns):
                return f" (is {title} a misspelling of it, or in an unknown unit?)"
        return ""

    def _listing(self) -> str:
        return f"It has {first_few([quoted(title) for title in self.titles if title], 3 * _MOST_NAMES)}."

    def _how_to_name(self) -> str:
        return "" if self._wanted.renames is None else " Name the column to use with --column NAME=THEIRS."

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: the header {cause}")


def _is_comment(row: Sequence[str]) -> bool:
    return bool(row) and row[0].startswith("#") and not MISSING.fullmatch(row[0])


def _is_data(row: Mapping[int, str]) -> bool:
    cells = [cell for cell in row.values() if cell.strip("-")]
    values = sum(
        parse_number(cell) is not None or is_stamp(cell) or bool(MISSING.fullmatch(cell)) for cell in cells
    )
    return bool(cells) and 2 * values >= len(cells)


def _may_be_unit(cell: str) -> bool:
    return bool(_LIKE_A_UNIT.fullmatch(cell)) and not _LOGGERS_WORDS.fullmatch(cell)
