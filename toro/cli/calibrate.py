"""toro calibrate"""

from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.printing import Progress, note_printer, print_json, print_table, print_warnings


@click.command("calibrate", short_help="Fit the life law to tested lives.")
@options.case_argument
@options.path_argument("tests_path", "TESTS.csv")
@click.option(
    "--free",
    metavar="KEY",
    multiple=True,
    help="Also fit roller.fatigue_limit_mpa (or the disk's), fatigue.stress_exponent or "
    "fatigue.asperity_strength_mpa. Repeatable.",
)
@options.column_option
@options.set_option
@options.out_option("CASE/calibrate")
@options.jobs_option
@options.scheduler_option
@options.json_option
@options.quiet_option
def command(
    case_path: Path,
    tests_path: Path,
    free: tuple[str, ...],
    renames: dict[str, str],
    overrides: dict[str, Any],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Fit the constant A and the Weibull slope to the lives in TESTS.csv, which were tested on CASE.

    The file has a row for each specimen, with life_mcycles or life_hours. It may also have failed (no for a
    suspension), body (roller or disk), and any dotted keys in which the tests differed, such as operation.load_n.
    Name the output folder as fatigue.reference of another case, and its lives get 90 % bounds.
    """
    from toro.io.case.folder import CaseFolder
    from toro.studies.calibrate.names import fitted_rows
    from toro.studies.calibrate.problem import CalibrationProblem
    from toro.studies.workers import open_workers

    tell, source = note_printer(quiet), CaseFolder(case_path)
    problem = CalibrationProblem(source, overrides, tests_path, free, renames)
    out = out or source.folder / "calibrate"
    tell(*problem.notes)
    print_warnings(problem.warnings)

    from toro.studies.calibrate.files import calibrate_into  # loads SciPy, which bad input need not wait for

    with open_workers(jobs, scheduler, tell) as workers, Progress(quiet=quiet) as progress:
        summary = calibrate_into(out, problem, workers, progress)

    print_warnings(warning for warning in summary["warnings"] if warning not in problem.warnings)
    if as_json:
        print_json(summary)
    elif not quiet:
        counts = [
            [name.capitalize(), str(summary[name])] for name in ("failures", "suspensions", "conditions")
        ]
        print_table([*counts, [], *fitted_rows(summary)])
        click.echo(f"\nResults are in {out}")
    return 0
