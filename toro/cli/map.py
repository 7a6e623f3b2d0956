"""toro map"""

from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.printing import Progress, note_printer, print_json, print_table, print_warnings


@click.command("map", short_help="Map a whole variator's efficiency, slip margin and life.")
@options.case_argument
@click.option(
    "--vary",
    metavar="COLUMN=VALUES",
    multiple=True,
    help="Vary a column over a,b,c or start:stop:count or start:stop:count:log. Several give their product.",
)
@options.set_option
@options.out_option("CASE/map")
@options.jobs_option
@options.scheduler_option
@options.json_option
@options.quiet_option
def command(
    case_path: Path,
    vary: tuple[str, ...],
    overrides: dict[str, Any],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Solve the variator of CASE on a grid of operating points, and write a row of map.csv for each.

    \b
        toro map mycase --vary speed_ratio=0.5:2:9:log --vary torque_nm=50:350:7 --vary disk_speed_rpm=2400

    The columns are those of a duty cycle's log: speed_ratio (or tilt_deg), torque_nm, disk_speed_rpm,
    temperature_c, and load_n unless the case has a [clamp]. Any but the torque may be left to the case.
    After Ctrl-C or a kill, the same command continues where it stopped.
    """
    from toro.io.case.folder import CaseFolder
    from toro.quantities import result_rows
    from toro.studies.duty.files import MAP_RESULTS, MAP_TABLE
    from toro.studies.duty.map import MapInput, rate_map, read_grid
    from toro.studies.workers import open_workers

    tell = note_printer(quiet)
    source = CaseFolder(case_path)
    given, out = MapInput(source, overrides, read_grid(vary)), out or source.folder / "map"
    tell(*given.notes)
    print_warnings(given.warnings)
    with open_workers(jobs, scheduler, tell) as workers, Progress(quiet=quiet) as progress:
        summary = rate_map(given, out, workers, progress, tell)

    print_warnings(warning for warning in summary["warnings"] if warning not in given.warnings)
    if as_json:
        print_json(summary)
    elif not quiet:
        print_table(result_rows({name: summary[name] for name in MAP_RESULTS}, MAP_RESULTS))
        click.echo(f"\nResults are in {out / MAP_TABLE}")
    return int(summary["failed_points"] > 0)
