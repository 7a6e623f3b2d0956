"""Calibrate into an output folder."""

from pathlib import Path
from typing import Any

from toro.io.case.calibration import COMMAND, laws_text
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import CALIBRATED_LAWS, SUMMARY, summary_json
from toro.io.results.stored_case import column_options, store_case, store_table
from toro.io.tables.csv_rows import format_csv_row
from toro.simulation.stepping import Progress
from toro.studies.calibrate import results
from toro.studies.calibrate.fitting import calibrate
from toro.studies.calibrate.names import CONDITION_TABLE, SPECIMEN_TABLE, WEIBULL_TABLE
from toro.studies.calibrate.problem import CalibrationProblem
from toro.studies.tasks import Workers

_TABLES = {
    SPECIMEN_TABLE: results.specimen_rows,
    CONDITION_TABLE: results.condition_rows,
    WEIBULL_TABLE: results.weibull_rows,
}


def calibrate_into(
    out: Path,
    problem: CalibrationProblem,
    workers: Workers,
    on_progress: Progress = lambda share, stage: None,
) -> dict[str, Any]:
    """Write a calibration's folder, and return its summary."""
    with OutputFolder(out, (*_TABLES, CALIBRATED_LAWS, SUMMARY)) as folder:
        tests = store_table(folder, problem.tests.path, "tests")
        options = [tests, *(f"--free {key}" for key in problem.free), *column_options(problem.renames)]
        remark = f"The Weibull slope and any free keys are here as they were before the fit. {SUMMARY} has its results."
        store_case(folder, problem.reading, COMMAND, " ".join(options), remark)

        found = calibrate(problem, workers, on_progress)
        for name, rows_of in _TABLES.items():
            rows = rows_of(found)
            folder.write(name, "".join(map(format_csv_row, [rows[0], *(row.values() for row in rows)])))
        folder.write(CALIBRATED_LAWS, laws_text(found.estimate.laws, problem.free))
        summary = results.summary_of(found)
        folder.write(SUMMARY, summary_json(summary))
    return summary
