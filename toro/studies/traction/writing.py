"""A case's traction curve, or its creep for a torque, into a folder."""

from pathlib import Path

from toro.io.case.reading import Reading
from toro.io.folders.folder import OutputFolder
from toro.io.outputs import SUMMARY, summary_json
from toro.io.results.stored_case import store_case
from toro.io.results.sweep_table import TRACTION_TABLE, traction_lines
from toro.simulation.stepping import Progress
from toro.studies.tasks import Workers
from toro.studies.traction import curve
from toro.studies.traction.frozen import Drive


def write_traction(
    drive: Drive,
    reading: Reading,
    torque: float | None,
    out: Path,
    workers: Workers,
    on_progress: Progress = lambda share, stage: None,
) -> curve.TractionCurve:
    with OutputFolder(out, (TRACTION_TABLE, SUMMARY)) as folder:
        option, aim = "", "along the curve"
        if torque is not None:
            option, aim = f"--torque-nm {torque:.12g}", f"until the contact carries {torque:.12g} N m"
        store_case(folder, reading, "traction", option, f"The roller's speed is varied {aim}.")
        drive = curve.with_held_constants(drive, workers)
        if torque is None:
            found = curve.traction_curve(drive, workers, on_progress)
        else:
            found = curve.creep_for_torque(drive, torque, on_progress)
        folder.write(TRACTION_TABLE, "".join(traction_lines(found.rows)))
        folder.write(SUMMARY, summary_json(found.summary))
    return found
