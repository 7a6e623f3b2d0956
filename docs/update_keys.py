"""Rewrite the docs' tables of keys, and the calculators' examples, from the keys' declarations.

python docs/update_keys.py
"""

import re
from itertools import takewhile
from pathlib import Path

from toro.calculators.calculator import calculator_named
from toro.io.case.examples import examples
from toro.io.case.keys import case_schema
from toro.io.case.text import commented_case, keys_of
from toro.io.settings import SettingsFile
from toro.keys import format_value

CALCULATORS = ("size", "half-toroidal", "inclusions", "cam-roller")


def table(keys):
    rows = ["| key | meaning | value | default |", "| --- | --- | --- | --- |"]
    for name, key in keys:
        default = f"{key.default:.6g}" if isinstance(key.default, float) else format_value(key.default)
        shown = "required" if key.required else "" if key.default is None else f"`{default}`"
        rows.append(f"| `{name}` | {key.help} | {key.kind.describe()} | {shown} |")
    return "\n".join(rows) + "\n"


def keys_under(heading):
    """Return the keys of a calculator, or of a case's table. Keys that several bodies share stand once."""
    if heading not in CALCULATORS:
        return keys_of(heading, case_schema())
    alike = {}
    for key in calculator_named(heading).keys:
        alike.setdefault((key.name.rpartition(".")[2], key.help), []).append(key)
    return [("`, `".join(key.name for key in keys), keys[0]) for keys in alike.values()]


def updated(text):
    pattern = r"(<!-- keys: ?([\w-]*) -->\n)(\|.*\n)*"
    return re.sub(pattern, lambda found: found[1] + table(keys_under(found[2])), text)


def example_text(name):
    """Return a calculator's example with its own header and values, and every other key as a comment."""
    calculator = calculator_named(name)
    source = SettingsFile(examples()[name] / f"{name}.toml", calculator.schema)
    header = takewhile(lambda line: line.startswith("# "), source.text.splitlines())
    return commented_case("\n".join(header), source.values, {}, schema=calculator.schema)


if __name__ == "__main__":
    for name in ("keys", *CALCULATORS):
        page = Path(__file__).with_name(f"{name}.md")
        page.write_text(updated(page.read_text(encoding="utf-8")), encoding="utf-8")
    for name in CALCULATORS:
        (examples()[name] / f"{name}.toml").write_text(example_text(name), encoding="utf-8")
