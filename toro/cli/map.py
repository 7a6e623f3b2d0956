"""toro map"""

import click

from toro.cli import options
from toro.cli.study import StudyCommand, study_options


@click.command("map", short_help="Map a whole variator's efficiency, slip margin and life.")
@options.case_argument
@click.option(
    "--vary",
    metavar="COLUMN=VALUES",
    multiple=True,
    help="Vary a column over a,b,c or start:stop:count or start:stop:count:log. Several give their product.",
)
@study_options("map")
def command(study: StudyCommand, vary: tuple[str, ...]) -> int:
    """Solve the variator of CASE on a grid of operating points, and write a row of map.csv for each.

    \b
        toro map mycase --vary speed_ratio=0.5:2:9:log --vary torque_nm=50:350:7 --vary disk_speed_rpm=2400

    The columns are those of a duty cycle's log: speed_ratio (or tilt_deg), torque_nm, disk_speed_rpm,
    temperature_c, and load_n unless the case has a [clamp]. Any but the torque may be left to the case.
    After Ctrl-C or a kill, the same command continues where it stopped.
    """
    from toro.quantities import result_rows
    from toro.studies.duty.files import MAP_RESULTS, MAP_TABLE
    from toro.studies.duty.map import MapInput, rate_map, read_grid

    given = MapInput(study.source, study.overrides, read_grid(vary))
    with study.solving(given) as (workers, progress):
        summary = rate_map(given, study.out, workers, progress, study.tell)
    rows = result_rows({name: summary[name] for name in MAP_RESULTS}, MAP_RESULTS)
    study.print_result(given, summary, rows, f"\nResults are in {study.out / MAP_TABLE}")
    return int(summary["failed_points"] > 0)
