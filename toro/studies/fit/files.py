"""A fit's output folder: its table, its summary, the fitted oil, and all that repeats it."""

import math
import textwrap
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from toro.io.case.fluid_file import FLUID_FILE
from toro.io.case.keys import SHORT_NAMES
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import SUMMARY, summary_json
from toro.io.results.stored_case import column_options, store_case, store_table
from toro.io.tables.csv_rows import format_csv_row, key_cell, result_cell
from toro.keys import format_value
from toro.physics.fluid.fitted_range import FittedRange
from toro.simulation.stepping import Progress
from toro.studies.fit.fitting import Fit, fit
from toro.studies.fit.problem import FitProblem
from toro.studies.fit.results import ERROR, FIT_TABLE, OIL_FILE, SLIDING, SPEED, TEMPERATURE
from toro.studies.tasks import Workers
from toro.version import VERSION

_TABLE, _TABLE_COPY = "fluid.table", "oil-table"


def fit_into(
    out: Path, problem: FitProblem, workers: Workers, on_progress: Progress = lambda *_: None
) -> Fit:
    """Fit the keys and write the results. The folder is claimed first, so that no work is lost to it."""
    with OutputFolder(out, (FIT_TABLE, OIL_FILE, SUMMARY)) as folder:
        _store_input(folder, problem)
        found = fit(problem, workers, on_progress)
        rows = [found.rows[0], *(map(result_cell, map(key_cell, row.values())) for row in found.rows)]
        folder.write(FIT_TABLE, "".join(map(format_csv_row, rows)))
        _store_oil(folder, found)
        folder.write(SUMMARY, summary_json(found.summary))
    return found


def _store_input(folder: OutputFolder, problem: FitProblem) -> None:
    words = [
        store_table(folder, path, f"data-{number}") for number, path in enumerate(problem.paths, start=1)
    ]
    words += [f"--free {','.join(key.name for key in problem.keys)}", *column_options(problem.renames)]
    remark = "The free keys are as the fit started. The conditions are those of the first point."
    store_case(folder, problem.shared_reading({}), "fit", " ".join(words), remark)


def _store_oil(folder: OutputFolder, found: Fit) -> None:
    """Write the whole oil: the case's [fluid], with the fitted keys, and without the conditions of running."""
    problem, summary = found.problem, found.summary
    settings = problem.shared_reading(problem.values(found.optimum.coordinates)).settings
    dropped = {FLUID_FILE, SHORT_NAMES[TEMPERATURE], *(key.name for key in FittedRange.keys().values())}
    values = {name: value for name, value in settings.values.items() if name not in dropped}
    if _TABLE in values:
        table = settings.path(_TABLE)
        values[_TABLE] = _TABLE_COPY + table.suffix.encode(errors="replace").decode()
        folder.copy(values[_TABLE], table)
    values |= _fitted_range(found)

    def line(name: str, shown: str) -> str:
        error = summary.get(name + ERROR)
        remark = f"  # fitted, ± {error:.2g}" if error else "  # free, but not fixed by the data"
        return f"{shown} = {format_value(values[name])}{remark if name + ERROR in summary else ''}"

    switches = [name for name, value in settings.values.items() if name.startswith("model.") and value]
    head = (
        f"An oil fitted by toro {VERSION} to {len(found.optimum.solved):,} points, with an RMS misfit of "
        f"{100 * summary['rms_error']:.2g} %. The constants go with the model that was fitted, which had "
        f"{', '.join(switches) or 'no switch of [model]'} on. A case takes this file in as {FLUID_FILE}."
    )
    lines = textwrap.wrap(head, 110, initial_indent="# ", subsequent_indent="# ")
    if others := [key.name for key in problem.keys if not key.name.startswith("fluid.")]:
        lines += ["# These were fitted too, but are no part of the oil:"]
        lines += [line(name, f"# {name}") for name in others]
    lines += ["", "[fluid]"]
    lines += [line(name, name.removeprefix("fluid.")) for name in values if name.startswith("fluid.")]
    folder.write(OIL_FILE, "\n".join(lines) + "\n")


def _fitted_range(found: Fit) -> Iterator[tuple[str, list[float]]]:
    problem, solved = found.problem, found.optimum.solved.tolist()
    columns = {
        "temperatures": [problem.conditions[index][TEMPERATURE] for index in solved],
        "pressures": [found.optimum.outcomes[index].results["hertz_pressure"] for index in solved],
        "speeds": [abs(problem.conditions[index][SPEED]) for index in solved],
        "sliding": [abs(problem.conditions[index][SLIDING]) for index in solved],
    }
    for field, key in FittedRange.keys().items():
        ends = np.array([np.min(columns[field]), np.max(columns[field])]) / key.unit.in_si
        if not math.isnan(ends.sum()):
            yield key.name, [float(f"{end:.4g}") for end in ends]
