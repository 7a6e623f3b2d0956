"""toro sweep"""

from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.printing import Progress, note_printer, print_json, print_warnings
from toro.version import STAMP, VERSION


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
    from toro.io.results.sweep_table import OK, SWEEP_TABLE
    from toro.studies.sweep.case_sweep import CaseSweep
    from toro.studies.workers import open_workers

    tell = note_printer(quiet)
    source = CaseFolder(case_path)
    points = read_points(source.file.schema, vary, points_file)
    sweep, out = CaseSweep(source, overrides, points), out or source.folder / "sweep"
    tell(*sweep.notes)
    print_warnings(sweep.warnings)
    with open_workers(jobs, scheduler, tell) as workers, Progress(quiet=quiet) as progress:
        tally = sweep.run(out, workers, progress, tell)

    failed, warnings = len(points) - tally.statuses[OK], []
    if failed:
        kinds = ", ".join(f"{n:,} {status}" for status, n in sorted(tally.statuses.items()) if status != OK)
        warnings.append(
            f"{failed:,} of the points failed ({kinds}): see status and message in {SWEEP_TABLE}."
        )
    if tally.warned:
        warnings.append(
            f"There are warnings on {tally.warned:,} of the points: see that column of {SWEEP_TABLE}."
        )
    if tally.resumed and tally.started_by != VERSION:
        warnings.append(
            f"toro {tally.started_by} started this sweep, and this is {VERSION}. The column toro_version tells "
            "which solved each point. To solve them all with this one, choose another folder with --out."
        )
    print_warnings(warnings)
    if as_json:
        counts = {"points": len(points), "failed_points": failed, "resumed_points": tally.resumed}
        print_json({**counts, "warnings": sweep.warnings + warnings, **STAMP})
    elif not quiet:
        click.echo(
            f"Solved {tally.statuses[OK]:,} of {len(points):,} points. Results are in {out / SWEEP_TABLE}"
        )
    return 1 if failed else 0
