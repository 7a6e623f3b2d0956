"""toro calibrate"""

from pathlib import Path

import click

from toro.cli import options
from toro.cli.study import StudyCommand, study_options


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
@study_options("calibrate")
def command(study: StudyCommand, tests_path: Path, free: tuple[str, ...], renames: dict[str, str]) -> int:
    """Fit the constant A and the Weibull slope to the lives in TESTS.csv, which were tested on CASE.

    The file has a row for each specimen, with life_mcycles or life_hours. It may also have failed (no for a
    suspension), body (roller or disk), and any dotted keys in which the tests differed, such as operation.load_n.
    Name the output folder as fatigue.reference of another case, and its lives get 90 % bounds.
    """
    from toro.studies.calibrate.names import fitted_rows
    from toro.studies.calibrate.problem import CalibrationProblem

    problem = CalibrationProblem(study.source, study.overrides, tests_path, free, renames)
    from toro.studies.calibrate.files import calibrate_into  # loads SciPy, which bad input need not wait for

    with study.solving(problem) as (workers, progress):
        summary = calibrate_into(study.out, problem, workers, progress)
    counts = [[name.capitalize(), str(summary[name])] for name in ("failures", "suspensions", "conditions")]
    study.print_result(problem, summary, [*counts, [], *fitted_rows(summary)])
    return 0
