"""The names of what a fit reads and writes."""

from collections.abc import Mapping
from typing import Any

from toro.quantities import LOAD, TRACTION_COEFFICIENT, Quantity
from toro.units import CELSIUS, M_S, NM, PER_CENT

FIT_TABLE, OIL_FILE = "fit.csv", "oil.toml"
TRACTION, FILM = "traction_coefficient", "central_film_nm"
MEASURED = {TRACTION: TRACTION_COEFFICIENT, FILM: Quantity("Central film", NM.as_typed, log=True)}

LOAD_N, SPEED, SLIDING, TEMPERATURE = "load_n", "mean_speed_m_s", "slide_roll_ratio", "temperature_c"
CONDITION_QUANTITIES = {
    LOAD_N: LOAD,
    SPEED: Quantity("Mean speed", M_S),
    SLIDING: Quantity("Slide-roll ratio", PER_CENT),
    TEMPERATURE: Quantity("Temperature", CELSIUS),
}
ERROR = "_error"  # after a free key, for its standard error
FIT_RESULTS = {
    "points": Quantity("Points"),
    "failed_points": Quantity("Failed points"),
    "rms_error": Quantity("RMS misfit", PER_CENT),
}
FIT_COLUMNS = {**CONDITION_QUANTITIES, "misfit": Quantity("Misfit", PER_CENT)}


def free_keys(summary: Mapping[str, Any]) -> list[str]:
    return [name for name in summary if "." in name and name + ERROR in summary]


def key_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    """Return each free key with its value and its standard error, in words."""
    rows = []
    for name in free_keys(summary):
        value, error, shown = summary[name], summary[name + ERROR], Quantity(name)
        share = f" ({100 * error / abs(value):.2g} %)" if error and value and error < abs(value) else ""
        spread = "not fixed by the data" if error is None else f"± {shown.number(float(error), 2)}{share}"
        rows.append([name, shown.number(float(value)), spread])
    return rows
