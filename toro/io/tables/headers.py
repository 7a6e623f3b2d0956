"""What the header of a table says, from whatever source: its columns' names, order and units."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from toro.errors import InputError
from toro.io.tables.numerals import first_few, quoted
from toro.io.tables.unit_spellings import WHOLE_WORD, leading_unit, units_in
from toro.notices import Notice, Severity
from toro.units import Unit

IGNORED_COLUMNS = "ignored-columns"
_MOST_NAMES = 10  # of ignored columns, in a note
_MISSPELT_LIKENESS = 0.7  # by difflib's ratio

_LIKE_A_UNIT = re.compile(r"\[.*\]|\(.*\)|[^\W\d_]{1,4}(?:[/ ·*.][^\W\d_]{1,3})?|1/min|°C?|%|-|")
_AXIS = re.compile(WHOLE_WORD.format("[xyz]|height|depth"), re.IGNORECASE)
_SPELLINGS = {  # of a column's name, each pattern with what stands for it
    "_": "",
    "^phi$": "φ",
    "^omega$": "ω",
    "^s(?:ig(?:ma)?)?(?=[xyz]{1,2}$)": "σ",
    "^t(?:au)?(?=[xyz]{2}$)": "τ",
    r"(?<=σ)([xyz])\1$": r"\1",
    "τyx": "τxy",
    "τzy": "τyz",
    "τxz": "τzx",
}


def column_name(title: str) -> str:
    """Return a header's cell as a name: "Load (N)" and " LOAD N" are both ``load_n``."""
    return re.sub(r"[\s_()\[\]/-]+", "_", title.casefold().replace("°c", "c")).strip("_#'\"“”")


class Header:
    """The cells that head a table whose columns go by name: ``titles`` as written, and their ``names``."""

    def __init__(self, path: Path, line: int, cells: Sequence[str]) -> None:
        self.path, self.line = path, line
        self.titles = [cell.strip() for cell in cells]
        self.names = [column_name(title) for title in self.titles]
        while not self.names[-1]:
            self.names.pop()

    def places(self, names: Sequence[str]) -> dict[str, int]:
        """Return the column of each of ``names`` that the header has. It must not have one twice."""
        counts = Counter(self.names)
        for name in map(column_name, names):
            if counts[name] > 1:
                raise self._error(f"has {quoted(name)} twice. Keep one.")
        columns = {name: place for place, name in enumerate(self.names)}
        return {name: columns[column_name(name)] for name in names if column_name(name) in columns}

    def require(self, choices: Sequence[tuple[str, ...]], places: dict[str, int]) -> None:
        """Refuse the header unless ``places`` has exactly one name of each choice."""
        unused = dict(self._unused(places))
        faults = []
        for choice in choices:
            given = [name for name in choice if name in places]
            if len(given) > 1:
                faults.append(f"has both {' and '.join(given)}: keep one")
            elif not given:
                near = [match for name in choice for match in difflib.get_close_matches(name, unused, n=1)]
                hint = f" (is {unused[near[0]]} a misspelling of it, or in another unit?)" if near else ""
                faults.append(f"has no column {' or '.join(choice)}{hint}")
        if faults:
            raise self._error(f"{'; it '.join(faults)}. It needs {', '.join(map(' or '.join, choices))}.")

    def ignored(self, known: Sequence[str], places: dict[str, int]) -> list[Notice]:
        """Name the columns outside ``places``: in a warning, if one resembles a ``known`` name that is absent."""
        absent = [name for name in known if name not in places]
        misspelt, others = [], []
        for name, title in self._unused(places):
            if near := difflib.get_close_matches(name, absent, n=1, cutoff=_MISSPELT_LIKENESS):
                misspelt.append(f"{title} (did you mean {near[0]}?)")
            else:
                others.append(title)
        if not (names := misspelt + others):
            return []
        listed = first_few(names, len(misspelt) + _MOST_NAMES)
        text = f"{self.path}: ignored the {'column' if len(names) == 1 else 'columns'} {listed}"
        return [Notice(IGNORED_COLUMNS, text, Severity.WARNING if misspelt else Severity.NOTE)]

    def has_units(self, cells: Sequence[str]) -> bool:
        """Tell whether the cells are the units that the names end in. Any other unit must not pass unseen."""
        agreeing = 0
        for name, cell in zip(self.names, cells, strict=False):
            unit = column_name(cell).replace("°", "deg").replace("_", "")
            agrees = name.replace("_", "").endswith(unit)
            if not _LIKE_A_UNIT.fullmatch(cell.strip()) or ("_" in name and not agrees):
                return False
            agreeing += bool(cell.strip()) and agrees
        return agreeing > 0

    def _unused(self, places: dict[str, int]) -> list[tuple[str, str]]:
        """Return the name and the quoted title of each named column outside ``places``."""
        used = set(places.values())
        return [
            (name, quoted(self.titles[at])) for at, name in enumerate(self.names) if name and at not in used
        ]

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: the header {cause}")


def axes_named(header: Sequence[str]) -> str:
    """Return the axes that the last of a header's lines names, such as "yxz". A height or a depth is z."""
    names = _AXIS.findall(header[-1].lower()) if header else []
    return "".join(name if name in "xy" else "z" for name in names)


def axis_units(header: Sequence[str], order: str) -> dict[str, Unit]:
    """Return the units that a header's lines give the axes in ``order``: by name, or as in "unit: mm"."""
    for line in reversed(header):
        units = units_in(line)
        if len(units) == 1 and re.fullmatch(r"\W*units?\W+(in\W+)?\w+\W*", line, re.IGNORECASE):
            return dict.fromkeys(order, units[0])
        if len(units) == len(order) and not re.search(r"\d", line):
            return dict(zip(order, units, strict=True))
    if axes_named(header) != order or re.search(r"\d", header[-1]):
        return {}
    # Only some of the columns have a unit. One that follows a name directly is that column's.
    following = map(leading_unit, _AXIS.split(header[-1])[1:])
    return {axis: unit for axis, unit in zip(order, following, strict=True) if unit}


def names_out_of_order(header: str, columns: Sequence[str]) -> bool:
    """Tell whether a header names at least half of the ``columns``, and one of them in a wrong place."""
    wanted = [_plain_name(name) for name in columns]
    names = [
        _plain_name(name) for name in re.findall(r"\w+", re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", header))
    ]
    if len(names) != len(wanted) or len(set(names) & set(wanted)) < max(len(wanted) / 2, 2):
        return False
    return any(name in wanted and name != due for name, due in zip(names, wanted, strict=True))


def _plain_name(name: str) -> str:
    name = name.casefold()
    for pattern, plain in _SPELLINGS.items():
        name = re.sub(pattern, plain, name)
    return name
