"""toro duty"""

import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.study import StudyCommand, study_options
from toro.units import Unit

_PARTS = {"input_disk": "  Input disk", "output_disk": "  Output disk", "roller": "  One roller"}


@click.command("duty", short_help="Rate a whole variator over a logged duty cycle.")
@options.case_argument
@options.path_argument("log_path", "FILE.csv")
@options.column_option
@options.vary_option
@study_options("duty")
def command(study: StudyCommand, log_path: Path, renames: dict[str, str], vary: tuple[str, ...]) -> int:
    """Give the hours that the variator of CASE lasts on the cycle in FILE.csv, and which part goes first.

    The file's columns are duration_s (or time_s), tilt_deg (or speed_ratio), disk_speed_rpm, torque_nm,
    load_n unless the case has a [clamp], and temperature_c if it varies. Speed and torque are the input
    shaft's, and negative torque is overrun. Other units are converted, and FILE may be a workbook.
    With --vary, the cycle is rated for each value of the case's keys, and sweep.csv has a row for each.
    After Ctrl-C or a kill, the same command continues where it stopped.
    """
    from toro.studies.duty.cycle import rate_cycle
    from toro.studies.duty.log import DutyInput

    if vary:
        from toro.cli.sweep import run_sweep
        from toro.io.points import read_points
        from toro.studies.duty.variations import DutySweep

        points = read_points(study.source.file.schema, vary)
        return run_sweep(study, DutySweep(study.source, study.overrides, points, log_path, renames))
    duty = DutyInput(study.source, study.overrides, log_path, renames)
    with study.solving(duty) as (workers, progress):
        rating = rate_cycle(duty, study.out, workers, progress, study.tell)
    study.print_result(duty, rating.summary, _summary_rows(rating.summary, duty.case.fatigue.survival))
    return int(rating.rows.failed.any())


def _summary_rows(summary: Mapping[str, Any], survival: float | None) -> list[list[str]]:
    from toro.studies.duty.files import DUTY_RESULTS
    from toro.studies.duty.sampling import SHEAR_SHARE

    def show(name: str, digits: int = 3) -> str:
        return DUTY_RESULTS[name].text(summary[name], digits)

    def hours(life: str) -> str:
        return replace(DUTY_RESULTS[f"{life}_hours"], unit=Unit("h")).text(summary[f"{life}_hours"], 3)

    lives = {part: summary[f"{part}_life_hours"] for part in _PARTS}
    system, first = hours("system_life"), None
    if math.isfinite(summary["system_life_hours"]):
        system, first = f"{system} at {100 * (survival or 0):g} % survival", min(lives, key=lives.__getitem__)
    bounds = f"{hours('system_life_low')} to {hours('system_life_high')}"
    solved = f"{summary['solved_points']:,} of {summary['rows']:,} rows"
    if summary["rated_windows"]:
        solved += f", and the finish in {summary['rated_windows']} contacts"
    if summary["life_error"]:
        solved += f"; interpolation adds up to {show('life_error', 2)} to the lives' error"
    errors = []
    if summary["loss_error"]:
        each = f"{show('creep_error', 2)} in creep and {show('loss_error', 2)} in loss"
        errors = [["Interpolated rows", f"{100 * SHEAR_SHARE:g} % of all rows are within {each}"]]
    names = [
        "mean_efficiency",
        "mean_overall_efficiency",
        "minimum_film_m",
        "max_hertz_pressure_pa",
        "slip_time_share",
    ]
    if summary["failed_time_share"]:
        names.append("failed_time_share")
    return [
        ["System life", system],
        *([["  90 % bounds", bounds]] if summary["system_life_low_hours"] > 0 else []),
        *(
            [label, hours(f"{part}_life") + (", the shortest" if part == first else "")]
            for part, label in _PARTS.items()
        ),
        *([DUTY_RESULTS[name].words, show(name)] for name in names),
        ["Solved", solved],
        *errors,
    ]
