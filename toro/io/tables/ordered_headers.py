"""The lines above a table whose columns go by position: their titles, their order and their units."""

import re
from collections.abc import Iterator, Sequence

from toro.io.tables import titles
from toro.io.tables.titles import BRACKETED, Declared, is_name, plain_name, spelled_unit
from toro.io.tables.unit_spellings import is_same, unit_named

WHOLE_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"  # an underscore parts words too

_AXIS = re.compile(WHOLE_WORD.format("[xyz]|height|depth"), re.IGNORECASE)
_ONE_UNIT = re.compile(r"(?i)\W*(?:all\s+)?(?:units?|values|lengths|stresses)\W+(?:in\W+)?(\S+?)\W*")
_WORD = rf"(?:{BRACKETED}|[^\s\[({{])+"
_QUALIFIERS = (
    "normal|roller|disk|disc|side|input|mean|max|min|total|contact|angle|depth|hoop|axial|radial|res"
)
_WITH_AN_END = re.compile(rf"(?i)([^\W_]+)_(?!{_QUALIFIERS})[a-z]{{3,}}")
_LONGEST_LINE = 2000
_EVERYDAY_WORDS = ("in", "min", "bar", "pm")


def split_titles(line: str, count: int) -> list[str]:
    """Return a line's ``count`` titles, or none if it does not part into so many."""
    line = titles.without_lead_in(line[:_LONGEST_LINE]).replace('"', "").strip()
    return next((found for found in _ways_to_split(line) if len(found) == count), [])


def _ways_to_split(line: str) -> Iterator[list[str]]:
    for separator in (r"\t", ";", r"\|", r",(?![^\[(]*[\])])", r"\s\s+(?![\s\[(])"):
        cells = [cell.strip() for cell in re.split(separator, line)]
        yield cells
        yield list(filter(None, cells))
    line = re.sub(r"[,;|]", " ", line)
    yield re.findall(rf"{_WORD}(?:\s+(?:{BRACKETED})|\s+(?:in|/)\s+\S+)?", line)
    yield re.findall(_WORD, line)
    yield [found.strip() for found in re.findall(rf"[^\[(]+(?:{BRACKETED})", line)]


def spelled_units(header: Sequence[str], columns: Sequence[Declared]) -> list[str]:
    """Return the unit, known or not, that a header's lines state for each column, or nothing for it."""
    spelled = [""] * len(columns)
    for distance, line in enumerate(reversed(header)):
        found = _units_by_place(line, columns, is_last=distance < 2) or _units_by_name(line, columns)
        spelled = [nearer or text.strip("-[]() ") for nearer, text in zip(spelled, found, strict=True)]
    return spelled


def _units_by_place(line: str, columns: Sequence[Declared], *, is_last: bool) -> list[str]:
    """Return the units in a line that has a title or a unit for each column, unless it seems to be prose."""

    def known(texts: Sequence[str]) -> int:
        return sum(bool(unit_named(text, one.unit)) for text, one in zip(texts, columns, strict=True))

    cells = split_titles(line, len(columns)) or _split_after_units(line, columns)
    if not cells or _ONE_UNIT.fullmatch(line) or any(re.search("(?i)unit", cell) for cell in cells):
        return []
    if 2 * known(cells) >= max(sum(bool(cell.strip("-[]() ")) for cell in cells), 1):
        return cells
    units = [spelled_unit(cell, one.unit) for cell, one in zip(cells, columns, strict=True)]
    names_one = any(
        is_name(titles.without_brackets(cell)[0], one) for cell, one in zip(cells, columns, strict=True)
    )
    most_have_one = 2 * sum(map(bool, units)) > len(cells)
    is_titles = (known(units) or names_one or most_have_one) if is_last else 2 * known(units) > len(cells)
    return units if is_titles and any(units) else []


def _split_after_units(line: str, columns: Sequence[Declared]) -> list[str]:
    """Part a line such as "time s  normal load kN" after each column's unit."""
    cells = [""]
    for word in line[:_LONGEST_LINE].split():
        if len(cells) > len(columns):
            return []
        cells[-1] = f"{cells[-1]} {word}".strip()
        if word != "in" and unit_named(word, columns[len(cells) - 1].unit):
            cells.append("")
    return cells[:-1] if len(cells) > len(columns) else []


def _units_by_name(line: str, columns: Sequence[Declared]) -> list[str]:
    """Return the units in a remark such as "unit: mm" or "load in kN"."""
    line = line[:_LONGEST_LINE]
    if for_all := _ONE_UNIT.fullmatch(line):
        return [for_all[1] if unit_named(for_all[1], one.unit) else "" for one in columns]
    return [titles.remarked_unit(line, one) for one in columns]


def doubtful_titles(header: Sequence[str], columns: Sequence[Declared], spelled: Sequence[str]) -> list[str]:
    """Return the titles such as "P_stone", whose end may be an unknown unit."""
    cells = next(filter(None, (split_titles(line, len(columns)) for line in reversed(header[-2:]))), [])
    return [
        cell
        for cell, column, stated in zip(cells, columns, spelled, strict=False)
        if not stated and (found := _WITH_AN_END.fullmatch(cell)) and is_name(found[1], column)
    ]


def stray_units(header: Sequence[str], columns: Sequence[Declared], spelled: Sequence[str]) -> list[str]:
    """Return the header's units that may be meant for a column that has none, and would change it."""
    placed = {unit_named(text, one.unit) for text, one in zip(spelled, columns, strict=True)}
    # In "at 5 kN" the unit is the number's.
    text = re.sub(r"\d[\d.]*+\s*[^\s\d,;/]\S*", " ", "\n".join(header))
    return [
        word
        for word in dict.fromkeys(re.findall(r"[^\s,;:=_\[\]()\"]{2,}", text))
        if word.lower() not in _EVERYDAY_WORDS
        and any(
            (unit := unit_named(word, one.unit)) and unit not in placed and not is_same(unit, one.unit)
            for one, stated in zip(columns, spelled, strict=True)
            if not stated
        )
    ]


def axes_named(header: Sequence[str]) -> str:
    """Return the axes that a header's last line of names has, such as "yxz". A height or a depth is z."""
    names = next(filter(None, (_AXIS.findall(line.lower()) for line in reversed(header[-2:]))), [])
    return "".join(name if name in "xy" else "z" for name in names)


def names_out_of_order(header: str, columns: Sequence[str]) -> bool:
    """Tell whether a header names at least half of the ``columns``, and one of them in a wrong place."""
    wanted = [plain_name(name) for name in columns]
    names = re.findall(r"\w+", re.sub(BRACKETED, " ", header))
    if len(names) != len(wanted):
        names = [re.split(r"[\s/]", title)[0] for title in split_titles(header, len(wanted))]
    names = [
        plain if (plain := plain_name(name)) in wanted else plain_name(name.split("_")[0]) for name in names
    ]
    if len(set(names) & set(wanted)) < max(len(wanted) / 2, 2):
        return False
    return any(name in wanted and name != due for name, due in zip(names, wanted, strict=True))
