"""Each output file's name, columns and units, for writing and for reading back."""

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from toro.columns import PLANE, TIME, Column, OutputTable, columns
from toro.errors import InputError
from toro.io.tables.text import read_text
from toro.simulation import fields
from toro.units import GPA, M_S, MCYCLES, MPA, N_M, ONE, PA, RAD, RAD_S, M, N
from toro.version import FORMAT_VERSION

SUMMARY = "summary.json"
RESOLVED_CASE = "user input.txt"
REPORT = "report.html"
LIFE = "Life.dat"
STRESS_DEPTH = "stress_depth.csv"
CALIBRATED_LAWS = "laws.csv"
HISTORY = "history.csv"
INPUT_COPIES = "inputs"  # the subfolder that the resolved case reads from

STRESS_COMPONENTS = ("sigma_xx", "sigma_yy", "sigma_zz", "tau_xy", "tau_yz", "tau_zx")
_STRESS = (*PLANE, Column("z", M), *columns(PA, *STRESS_COMPONENTS))

PRESSURE_AND_FILM = fields.PRESSURE_AND_FILM.table
TRACTIONS = tuple(file.table for file in fields.TRACTIONS)
STRESSES = (
    OutputTable("txyzs1t1.dat", 4, _STRESS, "the stress in the roller, residual stress included"),
    OutputTable("txyzs2t2.dat", 4, _STRESS, "the stress in the disk, residual stress included"),
)
WINDOW = OutputTable(
    "window.dat",
    len(PLANE),
    (*PLANE, *columns(M, "z_roller", "z_disk"), Column("p", PA), Column("h", M)),
    "with a [rated finish](finishes.md), the fine window at the contact's centre: both run-in surfaces, the pressure "
    "and the film",
)
FILM_HISTORY = OutputTable(
    "thp.dat",
    1,
    (
        TIME,
        Column("hc", M, "central_film_m"),
        Column("hmin", M, "minimum_film_m"),
        Column("p0", GPA, "hertz_pressure_pa"),
        Column("mu_r", ONE, "roller_traction_coefficient"),
        Column("mu_d", ONE, "disk_traction_coefficient"),
        Column("eit", N_M, "efficient_input_torque_nm"),
    ),
    "central and minimum film, Hertz pressure, traction coefficients and efficient input torque",
)
OPERATION_HISTORY = OutputTable(
    "tPfuvab.dat",
    1,
    (
        TIME,
        Column("P", N, "load_n"),
        Column("phi", RAD, "tilt_rad"),
        Column("ur", M_S, "roller_speed_m_s"),
        Column("ud", M_S, "disk_speed_m_s"),
        Column("vr", M_S, "side_speed_m_s"),
        *columns(ONE, "zero_1", "zero_2"),
        Column("omega", RAD_S, "disk_speed_rad_s"),
        Column("Dx", M, "semi_axis_x_m"),
        Column("Dy", M, "semi_axis_y_m"),
    ),
    "the operating point and the Hertz semi-axes",
)
HISTORIES = (FILM_HISTORY, OPERATION_HISTORY)
RESIDUAL_STUDY = OutputTable(
    "residual.dat",
    3,
    (*columns(MPA, "sigma_x", "sigma_y", "sigma_z"), *columns(MCYCLES, "roller_life", "disk_life")),
    "both lives under each uniform residual stress of the study",
)
RESIDUAL_FLAGS = OutputTable(
    "residual_flags.dat",
    3,
    (*RESIDUAL_STUDY.columns[:3], *columns(ONE, "roller_over_limit", "disk_over_limit")),
    "1 where that residual stress alone exceeds the fatigue limit, so that the life depends on the volume",
)
STRESS_DEPTH_COLUMNS = ("body", "depth_m", "peak_mises_pa", "damage_share_per_m")

# Those that TORO wrote too.
TABLES = (PRESSURE_AND_FILM, *TRACTIONS, *HISTORIES, *STRESSES, RESIDUAL_STUDY)


def finite_or_none(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def summary_json(summary: Mapping[str, Any]) -> str:
    """Return a flat result as strict JSON, with null for a number that is not finite."""
    finite = {name: finite_or_none(value) for name, value in summary.items()}
    return json.dumps(finite, indent=2, allow_nan=False) + "\n"


def read_summary(folder: Path) -> dict[str, Any]:
    return read_stamped(folder / SUMMARY)


def read_stamped(path: Path) -> dict[str, Any]:
    """Read a summary or a manifest, if this release can understand it."""
    try:
        stored = json.loads(read_text(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}). Run its case again.") from None
    if not isinstance(stored, dict) or type(stored.get("format_version")) is not int:
        raise InputError(f"{path} has no format_version, so toro did not write it. Name an output folder.")
    if stored["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} has format_version {stored['format_version']}, from a newer toro; this one reads up to "
            f"{FORMAT_VERSION}. Upgrade toro, or run that case again."
        )
    return stored
