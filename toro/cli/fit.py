"""toro fit"""

import glob
from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.printing import Progress, note_printer, print_json, print_table, print_warnings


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
@options.set_option
@options.out_option("CASE/fit")
@options.jobs_option
@options.scheduler_option
@options.json_option
@options.quiet_option
def command(
    case_path: Path,
    paths: list[Path],
    free: tuple[str, ...],
    renames: dict[str, str],
    overrides: dict[str, Any],
    out: Path | None,
    jobs: int | None,
    scheduler: str | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Adjust some keys of CASE until it meets the points in DATA, and write the oil as oil.toml.

    \b
        toro fit rig curves.csv --free fluid.limit_shear_pressure_coefficient,fluid.limit_shear_mpa

    DATA is a CSV file, a workbook, or the text export of a PCS Instruments rig. The columns are the measured
    traction_coefficient or central_film_nm, and any of load_n, mean_speed_m_s, slide_roll_ratio, temperature_c
    and dotted keys. The case gives the rest, and the values from which the fit starts.
    """
    from toro.io.case.folder import CaseFolder
    from toro.quantities import result_rows
    from toro.studies.fit.problem import FitProblem
    from toro.studies.fit.results import FIT_RESULTS, key_rows
    from toro.studies.workers import open_workers

    tell, source = note_printer(quiet), CaseFolder(case_path)
    problem, out = FitProblem(source, overrides, paths, free, renames), out or source.folder / "fit"
    tell(*problem.notes)
    print_warnings(problem.warnings)

    from toro.studies.fit.files import fit_into  # loads SciPy, which bad input need not wait for

    with open_workers(jobs, scheduler, tell) as workers, Progress(quiet=quiet) as progress:
        summary = fit_into(out, problem, workers, progress).summary

    print_warnings(warning for warning in summary["warnings"] if warning not in problem.warnings)
    if as_json:
        print_json(summary)
    elif not quiet:
        totals = {name: summary[name] for name in FIT_RESULTS if summary[name] or name != "failed_points"}
        print_table([*key_rows(summary), *result_rows(totals, FIT_RESULTS)])
        click.echo(f"\nResults are in {out}")
    return 1 if summary["failed_points"] else 0
