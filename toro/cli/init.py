"""toro init"""

import os
import shlex
from pathlib import Path

import click

from toro.cli.options import path_argument

_LOG = "cycle.csv"  # of the example for `toro duty`


@click.command("init", short_help="Start a commented case.")
@path_argument("folder", "DIR")
@click.option("--example", metavar="NAME", default="report", show_default=True, help="The example to copy.")
def command(folder: Path, example: str) -> None:
    """Start a commented case in DIR. Only what the folder lacks is added.

    In a folder of TORO files, the values that TORO took from the keyboard are left blank for you
    to fill in. An unknown example's name gives the list of them.
    """
    from toro.io.case.examples import start_case

    started = start_case(folder, example)
    for name in started.kept:
        click.echo(f"Kept {folder / name}")
    for name in started.added:
        click.echo(f"Wrote {folder / name}")
    if started.is_legacy:
        click.echo("This is a TORO folder: fill in the values marked FILL IN, as they were typed into TORO.")
        click.echo(f"Then hold them against the old output: toro check {_as_typed(folder)}")
    elif not started.added:
        click.echo("The folder lacks nothing.")
    elif "toro.toml" in started.added and _LOG in (*started.added, *started.kept):
        click.echo(f"Next: toro duty {_as_typed(folder)} {_as_typed(folder / _LOG)}")
    elif "toro.toml" in started.added:
        click.echo(f"Next: toro run {_as_typed(folder)}")
    elif f"{example}.toml" in started.added:
        click.echo(f"Next: toro {example} {_as_typed(folder / f'{example}.toml')}")


def _as_typed(path: Path) -> str:
    """Quote a path if the shell needs that. Windows takes forward slashes, but its cmd takes only double quotes."""
    quoted = shlex.quote(path.as_posix())
    return f'"{path}"' if os.name == "nt" and quoted != path.as_posix() else quoted
