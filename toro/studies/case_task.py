"""A whole case as a worker's task, and the life constant that a study solves for once and then holds."""

import tempfile
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path

from toro.case import BODY_NAMES, Case
from toro.errors import InputError
from toro.io.folders.folder import OutputFolder
from toro.io.resources import require_resources
from toro.io.results.run_files import RunFiles
from toro.io.results.sweep_table import OK
from toro.simulation.plan import plan_run
from toro.simulation.runner import Result, run
from toro.simulation.step import Step
from toro.simulation.stepping import Progress
from toro.studies.tasks import Results, Workers

FILES = "files"  # among a point's results: the content of its folder, by name
NOTICES = "notices"  # and its warnings, with their codes


def run_point(
    case: Case,
    listeners: Iterable[Callable[[Step], None]] = (),
    *,
    threads: int | None = 1,
    on_progress: Progress | None = None,
) -> Result:
    """Run one of a study's points, unless it would not fit into the free memory."""
    plan = plan_run(case)
    require_resources("This point", memory=plan.memory_bytes, remedy="Use a smaller grid, or fewer --jobs.")
    return run(case, listeners, plan=plan, threads=threads, on_progress=on_progress)


def solve_case(case: Case) -> Results:
    """Return a case's summary, with its files if it asks for fields. This is a worker's task."""
    case = replace(case, fields=case.fields is True)
    if not case.fields:
        result = run_point(case)
        return result.summary | {NOTICES: result.notices}
    with tempfile.TemporaryDirectory() as scratch:
        with OutputFolder(Path(scratch)) as folder:
            files = RunFiles(folder)
            files.finish(result := run_point(case, [files]))
        contents = {name: (folder.path / name).read_bytes() for name in folder.owned}
    return result.summary | {NOTICES: result.notices, FILES: contents}


def solves_for_constant(case: Case) -> bool:
    return bool(case.stress) and case.fatigue.solves_for_constants


def solve_constants(case: Case, workers: Workers) -> tuple[float, float]:
    """Return the life constants A of a case that solves for them."""
    ((_, outcome),) = workers.map(solve_case, [(0, replace(case, fields=False, residual_study=None))])
    start = "The life constant A is solved for on the case as written"
    if outcome.status != OK:
        raise outcome.as_error(f"{start}, and that failed: ")
    roller, disk = (outcome.results[f"{body}_life_constant"] for body in BODY_NAMES)
    if not (roller and disk):
        raise InputError(
            f"{start}, but that does the {'disk' if roller else 'roller'} no damage. Give it a fatigue limit "
            "and the operating point of your life test, or give fatigue.constant in place of fatigue.life_mcycles."
        )
    return roller, disk
