"""toro sweep"""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from toro.cli import options
from toro.cli.study import StudyCommand, study_options
from toro.version import STAMP

if TYPE_CHECKING:
    from toro.studies.sweep.case_sweep import CaseSweep


@click.command("sweep", short_help="Solve a case over lists or ranges of any keys.")
@options.case_argument
@options.vary_option
@click.option(
    "--points",
    "points_file",
    metavar="FILE.csv",
    type=click.Path(),
    callback=options.require_name,
    help="Take a point from each row of a file whose header holds keys.",
)
@study_options("sweep")
def command(study: StudyCommand, vary: tuple[str, ...], points_file: Path | None) -> int:
    """Solve CASE at many points, and write a row of sweep.csv for each.

    \b
        toro sweep mycase --vary operation.load_n=1000:6000:11 --vary fluid.temperature_c=50,75,100

    A point that fails gets its status and message, and the others go on. After Ctrl-C or a kill, the same
    command continues where it stopped.
    """
    from toro.io.points import read_points
    from toro.studies.sweep.case_sweep import CaseSweep

    points = read_points(study.source.file.schema, vary, points_file)
    return run_sweep(study, CaseSweep(study.source, study.overrides, points))


def run_sweep(study: StudyCommand, sweep: "CaseSweep") -> int:
    """Solve a sweep of any kind, print what became of it, and return the exit status."""
    from toro.io.results.sweep_table import SWEEP_TABLE
    from toro.notices import texts

    with study.solving(sweep, expected=len(sweep)) as (workers, progress):
        tally = sweep.run(study.out, workers, progress, study.tell)
    counts = {"points": tally.points, "failed_points": tally.failed, "resumed_points": tally.resumed}
    summary = {**counts, "warnings": sweep.warnings + texts(tally.warnings()), **STAMP}
    solved = f"Solved {tally.points - tally.failed:,} of {tally.points:,} points."
    study.print_result(sweep, summary, [], f"{solved} Results are in {study.out / SWEEP_TABLE}")
    return int(tally.failed > 0)
