"""A column's title as a name and a unit. Every table's header is read through this."""

import re
from collections.abc import Iterator
from typing import Protocol

from toro.io.tables.numerals import MISSING, quoted
from toro.io.tables.unit_spellings import is_a_unit, is_same, known_units, unit_named
from toro.notices import Notice, note
from toro.units import Unit

BRACKETED = r"\[[^\[\]]*\]|\((?:[^()]|\([^()]*\))*\)|\{[^{}]*\}|<[^<>]*>"
# What stands between a name and a unit without brackets. "Run-in" and "Ring-M" have none.
_JOINT = re.compile(r"[\s_,:]+in\s+|\s*/\s*|[\s_,:]+|[.-](?!in\b)(?=\w[\w/])|(?=°)")
_NO_UNITS = {"min", "sec", "rev", "none", "ratio", "fraction"}  # at the end of another quantity's name
_LONGEST_TITLE = 200
_LEAD_IN = re.compile(r"(?i)^[\s#!/%]*(?:(?:units?|columns?)\s*[:=]\s*)?")
_NAME_AND_UNIT = re.compile(r"(?i)([^\W_]+?)(?:[ _-]?units?\W+|\s*[\[(:=]\s*|\s+in\s+)(?=([^\s,;\])]+))")
REMARKS = re.compile("(?i)(remark|comment|note|event|marker)s?|label|description")  # titles of free text
_OTHER_NAMES = {
    "temperature": "temp oiltemp oiltemperature fluidtemp fluidtemperature lubetemp lubricanttemperature toil t",
    "time": "timestamp datetime date elapsedtime elapsed t",
    "load": "normalload",
    "tilt": "tiltangle",
    "diskspeed": "discspeed",
    "viscosity": "dynamicviscosity",
    "t": "time",
    "p": "load force",
    "φ": "phi tilt",
    "ω": "omega",
    "z": "depth height",
    "height": "z",
    "speedratio": "ratio",
    "meanspeed": "rollingspeed entrainmentspeed",
    "sliderollratio": "srr slidetorollratio",
    "tractioncoefficient": "tractioncoeff frictioncoefficient",
    "centralfilm": "centralfilmthickness filmthickness",
    **dict.fromkeys(("σx", "σy", "σz", "τxy", "τyz", "τzx"), "stress stresses"),
}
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


class Declared(Protocol):
    """A column that a reader asks for, such as a ``Key`` or a ``Column``."""

    @property
    def name(self) -> str: ...

    @property
    def unit(self) -> Unit: ...


def column_name(title: str) -> str:
    """Return a header's cell as a name: "Load (N)" and " LOAD N" are both ``load_n``."""
    return re.sub(r"[\s_()\[\]/-]+", "_", title.casefold().replace("°c", "c")).strip("_#'\"“”")


def squeezed(title: str) -> str:
    """Return a name in which it does not matter how words are parted."""
    return column_name(title).replace("_", "")


def stem_of(column: Declared) -> str:
    return squeezed(column.name.removesuffix(column.unit.suffix))


def other_names(column: Declared) -> list[str]:
    return _OTHER_NAMES.get(stem_of(column), "").split()


def plain_name(name: str) -> str:
    """Return a symbol in one spelling: "sigma_xx" and "Sx" are both σx."""
    name = name.casefold()
    for pattern, plain in _SPELLINGS.items():
        name = re.sub(pattern, plain, name)
    return name


def is_name(word: str, column: Declared) -> bool:
    return plain_name(word) in (plain_name(stem_of(column)), *other_names(column))


def without_brackets(title: str) -> tuple[str, str]:
    """Return a title without its last brackets, and what they hold."""
    for found in list(re.finditer(BRACKETED, title[:_LONGEST_TITLE]))[-1:]:
        return (title[: found.start()] + title[found.end() :]).strip(" /"), found[0][1:-1].strip()
    return title, ""


def splits(title: str) -> Iterator[tuple[str, str]]:
    """Yield each way to part a title into a name and what may be its unit, the longest unit first."""
    for joint in _JOINT.finditer(title[:_LONGEST_TITLE]):
        if joint.start() and title[joint.end() :]:
            yield title[: joint.start()], title[joint.end() :]


def spelled_unit(title: str, like: Unit) -> str:
    """Return the unit that a title states, known or not, or nothing: "P [kN]", "P/kN", "P_kN", "P in kN"."""
    if inside := without_brackets(title)[1]:
        return inside
    # In "length 5 mm" the unit is the number's, and in "sample A" there is none.
    ends = [
        end for name, end in splits(title) if not re.search(r"(?<!\w)[\d.]+$", name) and end.lower() != "a"
    ]
    foreign = filter(is_foreign_unit, ends)
    after_bar = title.partition("/")[2].strip() if " " not in title.partition("/")[0].strip() else ""
    return next(
        (end for end in ends if unit_named(end, like)),
        next(foreign, "" if MISSING.fullmatch(title) else after_bar),
    )


def without_lead_in(line: str) -> str:
    """Return a line without its comment sign and a label such as "units:"."""
    return _LEAD_IN.sub("", line)


def remarked_unit(line: str, column: Declared, title: str = "") -> str:
    """Return the unit that a remark such as "load in kN" or "P: kN" gives a column, or nothing."""
    pairs = _NAME_AND_UNIT.findall(line[: 10 * _LONGEST_TITLE])
    named = (text for name, text in pairs if is_name(name, column) or squeezed(name) == squeezed(title))
    return next((text for text in named if unit_named(text, column.unit)), "")


def is_foreign_unit(end: str) -> bool:
    """Tell whether the end of a name is surely a unit, though not one of its column's quantity."""
    return len(end) > 2 and end.lower() not in _NO_UNITS and is_a_unit(end)


def unknown_unit(name: str, spelled: str, like: Unit) -> str:
    return f"{quoted(spelled)} is no unit that toro knows for {name} ({known_units(like)})"


def conversion_notes(place: object, stated: list[tuple[str, Unit, Unit]]) -> list[Notice]:
    """Tell of those columns, each a name with its stated and its wanted unit, that were converted."""
    changes = [
        f"{name} from {unit.symbol} to {wanted.symbol or 'a fraction'}"
        for name, unit, wanted in stated
        if not is_same(unit, wanted)
    ]
    return [note("units-converted", f"{place}: converted {', '.join(changes)}")] if changes else []
