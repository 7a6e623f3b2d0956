"""toro fit"""

import glob
from pathlib import Path

import click

from toro.cli import options
from toro.cli.study import StudyCommand, study_options


def _require_names(
    ctx: click.Context, parameter: click.Parameter, names: tuple[str, ...]
) -> list[Path | None]:
    """Windows's shells leave a * as it is, so a name that has one stands for the files that it matches."""
    return [options.require_name(ctx, parameter, file) for name in names for file in _matches(name) or [name]]


def _matches(name: str) -> list[str]:
    pattern = glob.escape(name).replace("[*]", "*")
    return [] if Path(name).exists() else sorted(glob.glob(pattern))  # noqa: PTH207, as it may be absolute


@click.command("fit", short_help="Fit keys to measured traction or film.")
@options.case_argument
@click.argument(
    "paths", metavar="DATA...", nargs=-1, required=True, type=click.Path(), callback=_require_names
)
@click.option(
    "--free", metavar="KEY[,KEY]", multiple=True, required=True, help="The numeric keys to fit. Repeatable."
)
@options.column_option
@study_options("fit")
def command(study: StudyCommand, paths: list[Path], free: tuple[str, ...], renames: dict[str, str]) -> int:
    """Adjust some keys of CASE until it meets the points in DATA, and write the oil as oil.toml.

    \b
        toro fit rig curves.csv --free fluid.limit_shear_pressure_coefficient,fluid.limit_shear_mpa

    DATA is a CSV file, a workbook, or the text export of a PCS Instruments rig. The columns are the measured
    traction_coefficient or central_film_nm, and any of load_n, mean_speed_m_s, slide_roll_ratio, temperature_c
    and dotted keys. The case gives the rest, and the values from which the fit starts.
    """
    from toro.quantities import result_rows
    from toro.studies.fit.problem import FitProblem
    from toro.studies.fit.results import FIT_RESULTS, key_rows

    problem = FitProblem(study.source, study.overrides, paths, free, renames)
    from toro.studies.fit.files import fit_into  # loads SciPy, which bad input need not wait for

    with study.solving(problem) as (workers, progress):
        summary = fit_into(study.out, problem, workers, progress).summary
    totals = {name: summary[name] for name in FIT_RESULTS if summary[name] or name != "failed_points"}
    study.print_result(problem, summary, [*key_rows(summary), *result_rows(totals, FIT_RESULTS)])
    return 1 if summary["failed_points"] else 0
