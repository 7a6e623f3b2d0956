"""A case's keys as text: a commented toro.toml, and the resolved case that repeats a run."""

import textwrap
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path
from typing import Any

from toro.io.case.keys import case_schema
from toro.io.case.reading import Reading
from toro.io.case.surface_keys import GENERATED_OPTIONS, MEASURED_OPTIONS
from toro.io.outputs import CALIBRATED_LAWS, INPUT_COPIES, RESOLVED_CASE, SUMMARY
from toro.io.settings import BLANK
from toro.keys import Choice, Key, Schema, format_value
from toro.version import FORMAT_VERSION, VERSION

_HELP_COLUMN, _WIDTH = 36, 120
_ESTIMATE = "  # an estimate"
_LEGEND = """\
# A commented key shows its default, or a sample where marked "e.g.". To use one, remove the # before it,
# and before its [heading] too."""


def keys_of(table: str, schema: Schema) -> Iterator[tuple[str, Key]]:
    """Yield the keys under a heading, each with its name there."""
    for key in schema.keys:
        heading, _, name = key.name.partition(".") if "." in key.name else ("", "", key.name)
        if heading == table:
            yield name, key


def commented_case(
    header: str,
    values: Mapping[str, Any],
    defaults: Mapping[str, Any],
    *,
    samples: Collection[str] = (),
    schema: Schema | None = None,
) -> str:
    """Return a TOML file with ``values``, and every other key as a comment, ready to be switched on.

    The keys in ``samples`` have values that only stand in for the user's, and are marked so.
    """
    schema, lines = schema or case_schema(), [header, "#", _LEGEND]
    for table, purpose in schema.headings.items():
        is_used = any(key.name in values for _, key in keys_of(table, schema))
        lines += ["", f"# {purpose}", f"{'' if is_used else '# '}[{table}]"] if table else [""]
        for name, key in keys_of(table, schema):
            default = defaults.get(key.name, key.default)
            if key.name in values:
                value, switch, mark = values[key.name], "", "SET THIS: " if key.name in samples else ""
                mark = "FILL IN: " if value == BLANK else mark
            else:
                value, switch, mark = (key.sample, "# ", "e.g.; ") if default is None else (default, "# ", "")
            shown = f"{value:.12g}" if isinstance(value, float) and switch else format_value(value)
            has_choice = isinstance(key.kind, Choice) and len(key.kind.options) > 1
            lines += _with_help(
                f"{switch}{name} = {shown}",
                mark + key.help + (f": {key.kind.describe()}" if has_choice else ""),
            )
    return "\n".join(lines) + "\n"


def _with_help(setting: str, text: str) -> list[str]:
    first, *rest = textwrap.wrap(text, _WIDTH - _HELP_COLUMN - 2, break_on_hyphens=False)
    return [f"{setting:{_HELP_COLUMN - 1}} # {first}", *(f"{'':{_HELP_COLUMN}}# {line}" for line in rest)]


def resolved_case(reading: Reading) -> tuple[str, dict[str, Path]]:
    """Return the case as TOML with every default written out, and the files to copy beside it, by name."""
    return _stored_text(reading, _resolved_values(reading), "run")


def resolved_settings(reading: Reading, command: str) -> tuple[str, dict[str, Path]]:
    """Return what ``resolved_case`` does, for the file of any other command."""
    settings = reading.settings
    absent = settings.absent_tables
    values = {name: settings.typed(name) for name in settings.schema.by_name if not name.startswith(absent)}
    applying = {name: value for name, value in (values | reading.resolved).items() if value is not None}
    return _stored_text(reading, applying, command)


def _stored_text(reading: Reading, values: dict[str, Any], command: str) -> tuple[str, dict[str, Path]]:
    copies: dict[str, Path] = {}
    for key, path in reading.files.items():
        if path is None:
            values[key] = False
            continue
        values[key] = f"{INPUT_COPIES}/{key}"
        if key == "fatigue.reference":
            stored = [path / name for name in (SUMMARY, RESOLVED_CASE, CALIBRATED_LAWS)]
            copies |= {f"{values[key]}/{file.name}": file for file in stored if file.is_file()}
        else:
            values[key] += "/" + path.name.encode(errors="replace").decode()
            copies[values[key]] = path
    lines = [
        f"# The case of this run, resolved by toro {VERSION} (format_version {FORMAT_VERSION}).",
        f'# To repeat it: toro {command} "{RESOLVED_CASE}"'
        + (f", with the folder {INPUT_COPIES} beside it." if copies else ""),
    ]
    for table in reading.settings.schema.headings:
        entries = [
            f"{name} = {format_value(values[key.name])}"
            if key.name in values
            else f"# {name} = {reading.derived[key.name]:.10g}{_ESTIMATE if key.name in reading.estimated else ''}"
            for name, key in keys_of(table, reading.settings.schema)
            if key.name in values or key.name in reading.derived
        ]
        lines += (["", f"[{table}]", *entries] if table else ["", *entries]) if entries else []
    return "\n".join(lines) + "\n", copies


def _resolved_values(reading: Reading) -> dict[str, Any]:
    """Return each key's value or default, but for defaults that do not apply to this case."""
    settings = reading.settings
    absent = settings.absent_tables
    idle = {key.name for key in settings.schema.keys if key.name.startswith(absent)}
    idle |= reading.derived.keys()  # these follow the temperature, should the user change it
    if settings["ehl.nodes"]:
        idle.add("ehl.tolerance")
    for table in settings.schema.shorthands:
        if not reading.files.get(f"{table}.file"):
            idle |= {f"{table}.{option}" for option in MEASURED_OPTIONS}
        if not settings.given(f"{table}.rms_um"):
            idle |= {f"{table}.{option}" for option in GENERATED_OPTIONS}
    defaults = {key.name: settings.typed(key.name) for key in settings.schema.keys if key.name not in idle}
    values = {**defaults, **settings.values, **reading.resolved}
    return {name: value for name, value in values.items() if value is not None}
