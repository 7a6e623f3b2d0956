"""toro run"""

from pathlib import Path
from typing import Any

import click

from toro.cli.options import case_argument, json_option, out_option, quiet_option, set_option, threads_option
from toro.cli.printing import Progress, print_json, print_notes, print_table, print_warnings


@click.command("run", short_help="Solve a case: film, traction, stress and life.")
@case_argument
@set_option
@out_option("CASE/out")
@threads_option
@json_option
@quiet_option
def command(
    case_path: Path,
    overrides: dict[str, Any],
    out: Path | None,
    threads: int | None,
    as_json: bool,
    quiet: bool,
) -> None:
    """Solve CASE for film, traction, subsurface stress and fatigue life.

    CASE is a folder with a toro.toml, or a TOML file, such as the "user input.txt" of an earlier run.
    """
    from toro.cores import available_threads
    from toro.io.case.folder import CaseFolder
    from toro.io.results.needs import plan_within_resources
    from toro.io.results.run_files import run_files
    from toro.io.results.run_summary import study_rows, summary_rows
    from toro.notices import Severity, texts
    from toro.simulation.runner import run

    source = CaseFolder(case_path)
    case, reading = source.read(overrides)
    out = out or source.folder / "out"
    print_notes(() if quiet else reading.notes)
    print_warnings(texts(case.warnings))

    plan = plan_within_resources(case, reading, out)
    threads = threads or available_threads()
    with run_files(out, case, reading, threads) as files, Progress(quiet=quiet) as progress:
        result = run(case, [files], plan=plan, threads=threads, on_progress=progress)
        files.finish(result)

    print_notes(() if quiet else texts(result.notices, Severity.NOTE))
    print_warnings(texts(notice for notice in result.notices if notice not in case.warnings))
    if as_json:
        print_json(result.summary)
    elif not quiet:
        fatigue = result.fatigue
        rows = summary_rows(result.summary | (fatigue.summary if fatigue else {}))
        print_table(rows + (study_rows(fatigue.study) if fatigue and fatigue.study else []))
        click.echo(f"\nResults are in {out}")
