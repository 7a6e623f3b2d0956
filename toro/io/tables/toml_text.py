"""TOML as people type it: parsing with remedies, the line of each key, and values back to text."""

import re
from typing import Any

import tomli

from toro.errors import InputError
from toro.keys import format_value

_SPACES = dict.fromkeys([0xA0, 0x2007, 0x2009, 0x202F, 0x3000], " ")
_INVISIBLE = dict.fromkeys([0x200B, 0x200E, 0x200F, 0xFEFF, 0x1A], "")
_PLAIN = str.maketrans(
    _SPACES | _INVISIBLE | {ord(a): b for a, b in zip("“”„‘’−–", '"""\'\'--', strict=True)}
)
_QUOTED_OR_COMMENT = re.compile(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)""")
_BARE_MEMBER = re.compile(r"(?<==)[^=,{}\[\]]+(?=[,}])")

# What a line that does not parse may look like, and what to do about it.
_REMEDIES = {
    r"=\s*$": "Fill in the value, or delete the line.",
    r'"[^"]*\\': "Write a path with forward slashes, or in 'single quotes'.",
    r"=\s*[-+]?\d+,\d+": "Write a decimal point, not a comma; a list stands in square brackets.",
    r"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))": "A decimal point needs a digit on each side, as in 0.5 or 5.0.",
    r"=\s*[-+]?[\d.]+[dD][-+]?\d": "Write the exponent with e, as in 1e-3.",
    r"=\s*[-+]?[\d.]+\s*/": "Write the fraction as a decimal number.",
    r"=\s*[-+]?0\d": "Leave out the leading zero.",
    r"=\s*[-+]?[\d.]+(e[-+]?\d+)?(\s+\S|[^\d\s.e])": "Write one number alone: the unit is in the key's name.",
    r"=\s*(True|False|TRUE|FALSE|Inf|INF)\b": "Write true, false and inf in lower case.",
    r"=\s*[^\W\d]": "Put text in double quotes.",
    r"^\s*[^=\[\]]+$": "Write key = value, or start a comment with #.",
}


def parse_toml(text: str, source: str) -> dict[str, Any]:
    """Parse a file's text, forgiving the quotes, minus signs and spaces of a word processor."""
    text = _plain(text)
    try:
        return tomli.loads(text)
    except tomli.TOMLDecodeError as error:
        raise InputError(_syntax_message(str(error), text.split("\n"), source)) from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: a value is too long or too deeply nested to be a setting.") from None


def _plain(text: str) -> str:
    pieces = _QUOTED_OR_COMMENT.split(re.sub(r"\r\n?", "\n", text))
    pieces[::2] = [piece.translate(_PLAIN) for piece in pieces[::2]]
    return "".join(pieces)


def _syntax_message(error: str, lines: list[str], source: str) -> str:
    cause, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len("\n".join(lines).rstrip().split("\n"))
    line = lines[number - 1].partition("#")[0].strip()[:100]
    if re.search("overwrite|twice|[Dd]uplicate|redefine|immutable", cause):
        remedy = "It is given twice: keep one, with each table's keys under a single heading."
    else:
        remedies = (remedy for pattern, remedy in _REMEDIES.items() if re.search(pattern, line))
        remedy = next(remedies, "Check its quotes, commas and brackets, and those of the lines above.")
    shown = "".join(letter if letter.isprintable() else " " for letter in line)
    return f"{source}, line {number}: `{shown}` is not valid TOML ({cause[:1].lower()}{cause[1:]}). {remedy}"


def parse_value(text: str) -> Any:
    """Read a value from the command line or a CSV cell: TOML, with bare words as text."""
    plain = _plain(text.strip())
    if plain.startswith("{") and not {'"', "'"} & set(plain):  # the shell has taken the quotes
        plain = _BARE_MEMBER.sub(lambda word: format_value(parse_value(word[0])), plain)
    try:
        (value,) = tomli.loads(f"value = {plain}").values()
    except (ValueError, RecursionError):
        if re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", plain):
            return float(plain)
        return {"true": True, "false": False}.get(plain.lower(), text.strip())
    return value if isinstance(value, str | int | float | list | dict) else plain  # a date is a name here


def key_lines(text: str) -> dict[str, int]:
    """Return the line of each table and dotted key. An inline table's keys are on that table's line."""
    lines: dict[str, int] = {}
    table = ""
    for number, line in enumerate(_plain(text).split("\n"), start=1):
        bare = re.sub(r"""[\s"']""", "", line)
        if heading := re.match(r"\[+([\w.-]+)\]+(#|$)", bare):
            table = heading[1] + "."
            lines.setdefault(heading[1], number)
        elif key := re.match(r"([\w.-]+)=", bare):
            lines.setdefault(table + key[1], number)
    return lines
