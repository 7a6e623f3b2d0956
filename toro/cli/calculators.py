"""toro size, half-toroidal, inclusions and cam-roller, which differ only in their calculator."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from toro.cli.options import json_option, out_option, path_argument, set_option, vary_option
from toro.cli.printing import print_json, print_notes, print_table, print_warnings
from toro.quantities import result_rows
from toro.version import STAMP

if TYPE_CHECKING:
    from toro.studies.design import Curve

_SHARED_HELP = """

Start with `toro init DIR --example {name}`. A [solve] table in FILE finds the value of any key that meets a
target, and --vary prints a CSV table. {files}"""
_MOST_MESSAGES = 5  # of a table's points, on standard error


def _command(name: str, summary: str, files: str) -> click.Command:
    @click.command(name, short_help=summary, help=summary + _SHARED_HELP.format(name=name, files=files))
    @path_argument("path", "FILE")
    @set_option
    @vary_option
    @out_option("no files")
    @json_option
    def command(
        path: Path, overrides: dict[str, Any], vary: tuple[str, ...], out: Path | None, as_json: bool
    ) -> int:
        from toro.calculators.calculator import calculator_named
        from toro.io.points import read_points
        from toro.studies.design import DesignFile

        calculator = calculator_named(name)
        source = DesignFile(calculator, path)
        if vary:
            curve = source.curve(overrides, read_points(calculator.schema, vary))
            if out:
                source.save(out, curve)
            return _print_curve(curve, as_json)
        design = source.design(overrides)
        written = source.save(out, design) if out else []
        print_notes(design.reading.notes)
        print_warnings(design.summary["warnings"])
        if as_json:
            print_json(design.summary)
            return 0
        if "solved_value" in design.summary:
            click.echo(
                f"Solved: {design.reading.settings['solve.key']} = {design.summary['solved_value']:.7g}\n"
            )
        print_table(result_rows(design.summary, calculator.results))
        if out:
            click.echo(f"\nResults are in {out}: {', '.join(written)}")
        if any(file.endswith(".toml") for file in written):
            click.echo(
                "Before `toro run`, set the fluid and the creep in each toro.toml: they are marked SET THIS."
            )
        return 0

    return command


def _print_curve(curve: "Curve", as_json: bool) -> int:
    """Print the table, and return the exit status."""
    from toro.io.results.sweep_table import OK, table_lines

    numbered = list(enumerate(curve.outcomes, start=1))
    failures = [f"point {number}: {one.message}" for number, one in numbered if one.status != OK]
    warnings = list({warning: None for one in curve.outcomes for warning in one.results.get("warnings", ())})
    print_notes(curve.notes[:_MOST_MESSAGES])
    for messages in (warnings, failures):
        print_warnings(messages[:_MOST_MESSAGES])
        if (more := len(messages) - _MOST_MESSAGES) > 0:
            print_warnings([f"... and {more} more, which are in the table."])
    if as_json:
        rows = [
            {"point": number, **_strict(point), "status": one.status, "message": one.message, **one.results}
            for (number, one), point in zip(numbered, curve.points, strict=True)
        ]
        table = {"points": len(rows), "failed_points": len(failures), "rows": rows, "warnings": warnings}
        print_json(table | STAMP)
    else:
        click.echo("".join(table_lines(curve.points, curve.outcomes)), nl=False)
    return 1 if failures else 0


def _strict(point: Mapping[str, Any]) -> dict[str, Any]:
    """JSON has no inf, so values other than plain numbers and words go as the text that was typed."""
    from toro.keys import format_value

    return {
        key: value
        if isinstance(value, str | int) or (isinstance(value, float) and value - value == 0)
        else format_value(value)
        for key, value in point.items()
    }


_CASES = "each contact as a case for `toro run`"
size = _command("size", "Life and size of a roller traction drive.", f"--out also writes {_CASES}.")
half_toroidal = _command(
    "half-toroidal",
    "Loading cam and life of a half-toroidal cavity.",
    f"--out also writes ratio.csv, and {_CASES}.",
)
inclusions = _command(
    "inclusions",
    "Strength of a carburised roller from its inclusions.",
    "--out also writes rollers.csv and depth.csv.",
)
cam_roller = _command(
    "cam-roller", "Static strength of a cam and roller reducer.", "--out also writes radius.csv and lobe.csv."
)
