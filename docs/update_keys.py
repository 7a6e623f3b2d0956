"""Rewrite the docs' tables of keys, files and results, and the calculators' examples, from their declarations.

python docs/update_keys.py
"""

import re
from itertools import takewhile
from pathlib import Path

from toro.calculators.calculator import calculator_named
from toro.case import BODY_NAMES
from toro.io import outputs
from toro.io.case.examples import examples
from toro.io.case.keys import case_schema
from toro.io.case.text import commented_case, keys_of
from toro.io.settings import SettingsFile
from toro.keys import format_value
from toro.simulation.fields import FIELD_FILES
from toro.simulation.results import RESULTS

CALCULATORS = ("size", "half-toroidal", "inclusions", "cam-roller")


def markdown(heading, *rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (heading, ["---"] * len(heading), *rows))


def key_rows(heading):
    yield "key", "meaning", "value", "default"
    for name, key in keys_under(heading):
        default = f"{key.default:.6g}" if isinstance(key.default, float) else format_value(key.default)
        shown = "required" if key.required else "" if key.default is None else f"`{default}`"
        yield f"`{name}`", key.help, key.kind.describe().removeprefix("a number from "), shown


def file_rows():
    yield "file", "columns", "content"
    others = (
        *outputs.HISTORIES,
        *outputs.STRESSES,
        outputs.WINDOW,
        outputs.RESIDUAL_STUDY,
        outputs.RESIDUAL_FLAGS,
    )
    for table in (*(file.table for file in FIELD_FILES), *others):
        columns = (f"{column.name} {column.unit.symbol}".strip() for column in table.columns)
        yield table.name, ", ".join(columns), table.content


def result_rows():
    yield "name", "meaning"
    for key in RESULTS:
        if key.body in ("", BODY_NAMES[0]):
            yield f"`BODY_{key.stem}`" if key.body else f"`{key.name}`", key.meaning


def keys_under(heading):
    """Return the keys of a calculator, or of a case's table. Keys that several bodies share stand once."""
    if heading not in CALCULATORS:
        return keys_of(heading, case_schema())
    alike = {}
    for key in calculator_named(heading).keys:
        alike.setdefault((key.name.rpartition(".")[2], key.help), []).append(key)
    return [("`, `".join(key.name for key in keys), keys[0]) for keys in alike.values()]


def updated(text):
    """Return a page with the table under each <!-- keys: HEADING -->, <!-- files --> and <!-- results --> rewritten."""

    def table(found):
        rows = (
            key_rows(found[3])
            if found[2] == "keys"
            else file_rows()
            if found[2] == "files"
            else result_rows()
        )
        return found[1] + markdown(*rows)

    return re.sub(r"(<!-- (keys|files|results):? ?([\w-]*) -->\n)(\|.*\n)*", table, text)


def example_text(name):
    """Return a calculator's example with its own header and values, and every other key as a comment."""
    calculator = calculator_named(name)
    source = SettingsFile(examples()[name] / f"{name}.toml", calculator.schema)
    header = takewhile(lambda line: line.startswith("# "), source.text.splitlines())
    return commented_case("\n".join(header), source.values, {}, schema=calculator.schema)


if __name__ == "__main__":
    for name in ("keys", "results", *CALCULATORS):
        page = Path(__file__).with_name(f"{name}.md")
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
    for name in CALCULATORS:
        (examples()[name] / f"{name}.toml").write_text(example_text(name), encoding="utf-8")
