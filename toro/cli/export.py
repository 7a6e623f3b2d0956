"""toro export"""

from pathlib import Path

import click

from toro.cli.options import path_argument, require_name


@click.command("export", short_help="Give an output folder to ParaView, MATLAB, NumPy or Excel.")
@path_argument("folder", "DIR")
@click.option(
    "--to",
    required=True,
    type=click.Choice(["vtk", "mat", "npz", "xlsx"], case_sensitive=False),
    help="The format: for ParaView, MATLAB, NumPy or Excel.",
)
@click.option(
    "--out",
    metavar="PATH",
    type=click.Path(),
    callback=require_name,
    help="The file, or for vtk the folder.  [default: DIR.mat, DIR.npz, DIR.xlsx or DIR-vtk]",
)
def command(folder: Path, to: str, out: Path | None) -> None:
    """Write the summary, tables and fields in DIR in another program's format, with names and units.

    DIR is the output folder of any command, and is left as it is. Only an earlier export is overwritten.
    """
    from toro.export.files import export

    for path in export(folder, to, out):
        click.echo(f"Exported {path}")
