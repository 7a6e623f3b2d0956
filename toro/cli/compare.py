"""toro compare"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from toro.cli.options import path_argument
from toro.cli.printing import print_json, print_table
from toro.quantities import figure

if TYPE_CHECKING:
    from toro.compare.columns import ColumnVerdict, FileVerdict
    from toro.compare.folders import Comparison

_MOST_NAMES = 20


@click.command("compare", short_help="Compare two output folders, file for file.")
@path_argument("first", "DIR")
@path_argument("second", "DIR")
@click.option(
    "--rtol",
    metavar="[COLUMN=]X",
    multiple=True,
    help="The difference allowed, as a share of a column's peak: for all columns, or for one, as in "
    "--rtol hc=0.25. Repeatable.  [default: 0.01]",
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in the files' own units.")
@click.pass_context
def command(ctx: click.Context, first: Path, second: Path, rtol: tuple[str, ...], as_json: bool) -> None:
    """Compare the results in two folders: TORO's with toro's, or one run's with another's.

    Each column gets its largest difference, relative to its peak, and where that lies. Different grids
    and times are interpolated. A factor of 1e6 or a reversed sign is named, and the rest is judged.
    The exit status is 1 if anything differs.
    """
    from toro.compare.folders import compare_folders, parse_tolerances

    comparison = compare_folders(first, second, parse_tolerances(rtol))
    if as_json:
        print_json(_as_object(comparison))
    else:
        _print(comparison, first, second)
    ctx.exit(0 if comparison.matches else 1)


def _print(comparison: "Comparison", first: Path, second: Path) -> None:
    from toro.compare.columns import describe_factor

    click.echo(f"first:  {first}\nsecond: {second}")
    for file in comparison.files:
        click.echo(f"\n{file.name}: {_verdict(file)}")
        if file.columns:
            heading = ["  column", "difference", "rtol", "verdict", "first", "second", "unit", "where"]
            print_table([heading, *map(_row, file.columns)])
        factors = [
            f"{verdict.column.name} is {describe_factor(verdict.factor)} in {second}; what is left was judged"
            for verdict in file.columns
            if verdict.factor != 1
        ]
        for line in (*file.faults, *factors, *file.notes):
            click.echo(f"  - {line}")
    click.echo()
    for title, names in (
        (f"Only in {first}", comparison.only_in_first),
        (f"Only in {second}", comparison.only_in_second),
        ("In both, and not compared", comparison.not_compared),
    ):
        if names:
            more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
            click.echo(f"{title}: {', '.join(names[:_MOST_NAMES])}{more}")
    judged = [file for file in comparison.files if file.columns or file.faults]
    differing = [file.name for file in judged if not file.matches]
    count = f"{len(judged)} {'files' if len(judged) > 1 else 'file'} compared"
    click.echo(f"{count}. Different: {', '.join(differing)}." if differing else f"{count}, and all match.")


def _verdict(file: "FileVerdict") -> str:
    return "differs" if not file.matches else "matches" if file.columns else "not compared"


def _row(verdict: "ColumnVerdict") -> list[str]:
    place = ", ".join(f"{axis.name} = {value:.6g} {axis.unit.symbol}" for axis, value in verdict.at.items())
    return [
        f"  {verdict.column.name}",
        f"{100 * verdict.difference:.3g} %",
        f"{100 * verdict.rtol:g} %",
        "ok" if verdict.matches else "DIFFERS" if verdict.readable else "UNREADABLE",
        *(
            figure(value, 5) if math.isfinite(value) else str(value)
            for value in (verdict.first, verdict.second)
        ),
        verdict.column.unit.symbol,
        place if verdict.difference else "",
    ]


def _as_object(comparison: "Comparison") -> dict[str, Any]:
    files = [
        {
            "name": file.name,
            "match": file.matches if file.columns or file.faults else None,
            "columns": [_column_object(verdict) for verdict in file.columns],
            "faults": file.faults,
            "notes": file.notes,
        }
        for file in comparison.files
    ]
    return {
        "match": comparison.matches,
        "files": files,
        "only_in_first": comparison.only_in_first,
        "only_in_second": comparison.only_in_second,
        "not_compared": comparison.not_compared,
    }


def _column_object(verdict: "ColumnVerdict") -> dict[str, Any]:
    numbers = {"difference": verdict.difference, "first": verdict.first, "second": verdict.second}
    return {
        "name": verdict.column.name,
        "unit": verdict.column.unit.symbol,
        "match": verdict.matches,
        "rtol": verdict.rtol,
        **{name: value if math.isfinite(value) else None for name, value in numbers.items()},
        "factor": verdict.factor,
        "at": {axis.name: value for axis, value in verdict.at.items()},
    }
