"""toro report"""

from pathlib import Path

import click

from toro.cli.options import json_option, path_argument
from toro.cli.printing import print_json


@click.command("report", short_help="Draw an output folder's results as one HTML file.")
@path_argument("folder", "DIR")
@json_option
def command(folder: Path, as_json: bool) -> None:
    """Write DIR/report.html, which needs no other file and no network.

    DIR is the output folder of any command. Nothing is solved again.
    For a sweep that is still running, the file is DIR-so-far.html.
    """
    from toro.report import write_report

    report = write_report(folder)
    if as_json:
        print_json({"report": str(report)})
    else:
        click.echo(f"The report is in {report}")
