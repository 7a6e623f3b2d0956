"""toro sweep"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from toro.cli import options
from toro.cli.printing import Progress, note_printer, print_json, print_warnings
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
@options.set_option
@options.out_option("CASE/sweep")
@options.jobs_option
@options.scheduler_option
@options.json_option
@options.quiet_option
def command(
    case_path: Path,
    vary: tuple[str, ...],
    points_file: Path | None,
    overrides: dict[str, Any],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Solve CASE at many points, and write a row of sweep.csv for each.

    \b
        toro sweep mycase --vary operation.load_n=1000:6000:11 --vary fluid.temperature_c=50,75,100

    A point that fails gets its status and message, and the others go on. After Ctrl-C or a kill, the same
    command continues where it stopped.
    """
    from toro.io.case.folder import CaseFolder
    from toro.io.points import read_points
    from toro.studies.sweep.case_sweep import CaseSweep

    source = CaseFolder(case_path)
    sweep = CaseSweep(source, overrides, read_points(source.file.schema, vary, points_file))
    return run_sweep(sweep, out or source.folder / "sweep", jobs, scheduler, as_json=as_json, quiet=quiet)


def run_sweep(
    sweep: "CaseSweep", out: Path, jobs: int | None, scheduler: str | None, *, as_json: bool, quiet: bool
) -> int:
    """Solve a sweep of any kind, print what became of it, and return the exit status."""
    from toro.io.results.sweep_table import SWEEP_TABLE
    from toro.notices import texts
    from toro.studies.workers import open_workers

    tell = note_printer(quiet)
    tell(*sweep.notes)
    print_warnings(sweep.warnings)
    with (
        open_workers(jobs, scheduler, tell, expected=len(sweep)) as workers,
        Progress(quiet=quiet) as progress,
    ):
        tally = sweep.run(out, workers, progress, tell)

    print_warnings(warnings := texts(tally.warnings()))
    if as_json:
        counts = {"points": tally.points, "failed_points": tally.failed, "resumed_points": tally.resumed}
        print_json({**counts, "warnings": sweep.warnings + warnings, **STAMP})
    elif not quiet:
        click.echo(
            f"Solved {tally.points - tally.failed:,} of {tally.points:,} points. Results are in {out / SWEEP_TABLE}"
        )
    return int(tally.failed > 0)
