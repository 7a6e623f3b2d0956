"""Tell which command wrote a folder, and put its report there."""

import os
from pathlib import Path

from toro.errors import InputError
from toro.io.folders.folder import OutputFolder
from toro.io.folders.lock import is_locked
from toro.io.outputs import FILM_HISTORY, REPORT, SUMMARY
from toro.io.results.stored_folder import StoredFolder
from toro.io.results.sweep_table import TRACTION_TABLE
from toro.report.calculator_pages import CALCULATORS, calculator_page
from toro.report.calibration_page import calibration_page
from toro.report.charts import chart_style
from toro.report.duty_page import duty_page
from toro.report.fit_page import fit_page
from toro.report.map_page import map_page
from toro.report.page import Page, is_report, page_html
from toro.report.run_page import run_page
from toro.report.sweep_page import sweep_page
from toro.report.traction_page import traction_page
from toro.studies.duty.files import DUTY_TABLE
from toro.studies.fit.results import FIT_TABLE
from toro.studies.stored import require_results
from toro.studies.sweep.log import WAITING_ROWS

_ELSEWHERE = "copy the folder and report on the copy"


def write_report(path: Path) -> Path:
    """Write the report of the results in ``path``, whole or not at all, and return where it is."""
    require_results(path)
    place = Path(os.path.normpath(path.absolute()))
    if (path / WAITING_ROWS).exists() and is_locked(path):
        return _write_beside(path, place)
    with OutputFolder(path, [REPORT], keep=True, elsewhere=_ELSEWHERE) as folder:
        folder.write(REPORT, _html(path, place))
    return path / REPORT


def _html(path: Path, place: Path) -> str:
    with chart_style():
        return page_html(folder_page(path), str(Path(*place.parts[-2:])), str(place))


def _write_beside(path: Path, place: Path) -> Path:
    """Report on a running sweep, which is the one writer in its folder. Only a report is overwritten."""
    target = place.with_name(f"{place.name}-so-far.html")
    scratch, text = place.with_name(f".toro-report-{os.getpid()}"), _html(path, place)
    try:
        if target.exists() and not is_report(target.read_text(encoding="utf-8", errors="replace")):
            raise InputError(f"{target} is not a report of toro's, so it will not be overwritten. Move it.")
        try:
            scratch.write_bytes(text.encode(errors="replace"))
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). {_ELSEWHERE.capitalize()}."
        ) from None
    return target


def folder_page(path: Path) -> Page:
    """Return the report's content. Call it within ``chart_style``."""
    stored = StoredFolder(path)
    page = _page(stored)
    if altered := stored.altered():
        page.warnings.insert(0, f"These files are not as toro wrote them: {', '.join(altered)}.")
    return page


def _page(stored: StoredFolder) -> Page:
    if SUMMARY not in stored:
        return sweep_page(stored)
    summary = stored.summary
    if (command := str(summary.get("command"))) in CALCULATORS:
        return calculator_page(stored, command)
    if command == "calibrate":
        return calibration_page(stored)
    if command == "map":
        return map_page(stored)
    if "converged" in summary:
        for_torque = TRACTION_TABLE in stored and FILM_HISTORY.name not in stored
        return run_page(stored, for_torque=for_torque)
    for mark, table, page in (
        ("rms_error", FIT_TABLE, fit_page),
        ("solved_points", DUTY_TABLE, duty_page),
        ("peak_traction_coefficient", TRACTION_TABLE, traction_page),
    ):
        if mark in summary:
            if table not in stored:
                raise InputError(
                    f"{stored.path}: has no {table}. Run the command that wrote the folder again."
                )
            return page(stored)
    raise InputError(
        f"{stored.path / SUMMARY} is not the summary of any of toro's commands. Name an output folder."
    )
