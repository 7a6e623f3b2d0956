"""The one table of how files and users spell units."""

import re

from toro.units import MM, NM, UM, M, Unit

WHOLE_WORD = r"(?<![^\W_])(?:{})(?![^\W_])"  # an underscore parts words too

_SPELLINGS = {
    M: "m|met(?:er|re)s?",
    Unit("cm", 1e-2): "cm",
    MM: "mm|millimet(?:er|re)s?",
    UM: "[uµμ]m|microns?|micromet(?:er|re)s?",
    NM: "nm|nanomet(?:er|re)s?",
    Unit("pm", 1e-12): "pm",
    Unit("Å", 1e-10): r"å|[aå]ngstr[oö]ms?|(?<=[(\[])a(?=[)\]])",
    Unit("in", 25.4e-3): r"inch(?:es)?|(?<=[(\[_/])in",  # a bare "in" is the word
    Unit("mil", 25.4e-6): "mils?",
    Unit("µin", 25.4e-9): "(?:[uµμ]|micro)in(?:ch(?:es)?)?",
}
_ANY_UNIT = re.compile(WHOLE_WORD.format("|".join(f"({one})" for one in _SPELLINGS.values())), re.IGNORECASE)


def unit_named(text: str) -> Unit | None:
    """Return the unit that is the whole of ``text``."""
    found = _ANY_UNIT.fullmatch(text.strip())
    return _unit_of(found) if found else None


def leading_unit(text: str) -> Unit | None:
    """Return the unit with which ``text`` starts, as " (mm)", "_mm" and "/mm" do."""
    found = _ANY_UNIT.match(text, len(text) - len(text.lstrip(" ([_/")))
    return _unit_of(found) if found else None


def units_in(text: str) -> list[Unit]:
    return [_unit_of(found) for found in _ANY_UNIT.finditer(text)]


def as_typed(*units: Unit) -> str:
    """Return units as a user types them, such as "mm,um", with none twice."""
    return ",".join(unit.symbol.replace("µ", "u") for unit in dict.fromkeys(units))


def _unit_of(found: re.Match[str]) -> Unit:
    return list(_SPELLINGS)[(found.lastindex or 1) - 1]
