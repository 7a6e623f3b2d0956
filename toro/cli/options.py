"""Arguments and options that several commands share."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

Command = TypeVar("Command", bound=Callable[..., Any])


def _parse_overrides(_: click.Context, __: click.Parameter, assignments: tuple[str, ...]) -> dict[str, Any]:
    from toro.io.settings import parse_assignments

    return parse_assignments(assignments)


def _parse_columns(_: click.Context, __: click.Parameter, assignments: tuple[str, ...]) -> dict[str, str]:
    renames: dict[str, str] = {}
    for assignment in assignments:
        name, _sign, title = (part.strip() for part in assignment.partition("="))
        if not name or not title:
            raise click.BadParameter(f"{assignment!r}: write NAME=THEIRS, as in 'temperature_c=Sump (°C)'.")
        if renames.setdefault(name.lower(), title) != title:
            raise click.BadParameter(f"{name} is given twice. Keep one.")
    return renames


def require_name(_: click.Context, __: click.Parameter, name: str | None) -> Path | None:
    """An unset shell variable must not stand for the working folder."""
    if name == "":
        raise click.BadParameter("the path is empty.")
    return None if name is None else Path(name)


def path_argument(name: str, metavar: str) -> Callable[[Command], Command]:
    return click.argument(name, metavar=metavar, type=click.Path(), callback=require_name)


def out_option(default: str) -> Callable[[Command], Command]:
    """--out, as ``out``. ``default`` says in words where results go without it."""
    return click.option(
        "--out",
        metavar="DIR",
        type=click.Path(),
        callback=require_name,
        help=f"The folder for the results.  [default: {default}]",
    )


case_argument = path_argument("case_path", "CASE")
set_option = click.option(
    "--set",
    "overrides",
    metavar="KEY=VALUE",
    multiple=True,
    callback=_parse_overrides,
    help="Override a key, as in --set operation.load_n=6000. Repeatable.",
)
column_option = click.option(
    "--column",
    "renames",
    metavar="NAME=THEIRS",
    multiple=True,
    callback=_parse_columns,
    help="Read the file's column THEIRS as NAME, as in --column load_n=Clamp. Repeatable.",
)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object, in SI units.")
quiet_option = click.option("--quiet", "-q", is_flag=True, help="Print no summary, notes or progress.")
threads_option = click.option(
    "--threads",
    metavar="N",
    type=click.IntRange(1, 1024),
    help="Threads to use.  [default: OMP_NUM_THREADS, or up to 8 cores]",
)
vary_option = click.option(
    "--vary",
    metavar="KEY=VALUES",
    multiple=True,
    help="Vary a key over a,b,c or start:stop:count or start:stop:count:log. Several give their product.",
)
jobs_option = click.option(
    "--jobs", "-j", metavar="N", type=click.IntRange(1, 4096), help="Points at once.  [default: all cores]"
)
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Use the workers of a dask scheduler, at tcp://HOST:PORT."
)
