"""A calibration's files and results, and its summary as rows for a person to read."""

from collections.abc import Mapping
from typing import Any

from toro import quantities as common
from toro.io.case.calibration import EXPONENT, LIMITS, STRENGTH
from toro.quantities import Quantity
from toro.simulation.results import run_quantities
from toro.units import MCYCLES, MPA, PER_CENT

SPECIMEN_TABLE, CONDITION_TABLE, WEIBULL_TABLE = "calibrate.csv", "conditions.csv", "weibull.csv"
SURVIVALS = {"l10": 0.9, "l50": 0.5}

_LIMIT = Quantity("Fatigue limit", MPA.as_typed)
_FITTED = {
    "weibull_slope": Quantity("Weibull slope"),
    LIMITS[0]: _LIMIT.of("roller"),
    LIMITS[1]: _LIMIT.of("disk"),
    EXPONENT: Quantity("Stress exponent"),
    STRENGTH: Quantity("Asperity strength", MPA.as_typed),
    "constant": Quantity("Constant A", log=True),
}
_LIVES = {f"{name}_mcycles": Quantity(name.upper(), MCYCLES, log=True) for name in SURVIVALS}


def bound_names(name: str) -> tuple[str, str]:
    stem, unit = (name.removesuffix("_mcycles"), "_mcycles") if name.endswith("_mcycles") else (name, "")
    return f"{stem}_low{unit}", f"{stem}_high{unit}"


def _with_bounds(declared: Mapping[str, Quantity]) -> dict[str, Quantity]:
    found = {}
    for name, one in declared.items():
        found[name] = one
        for bound, side in zip(bound_names(name), ("low", "high"), strict=True):
            found[bound] = Quantity(f"{one.words}, {side} bound", one.unit, one.log)
    return found


CALIBRATION_RESULTS = {
    "failures": Quantity("Failures"),
    "suspensions": Quantity("Suspensions"),
    "roller_specimens": Quantity("Rollers tested"),
    "disk_specimens": Quantity("Disks tested"),
    "conditions": Quantity("Conditions"),
    "log_likelihood": Quantity("Log-likelihood"),
    **_with_bounds(_FITTED | _LIVES | {"life_mcycles": common.LIFE_MCYCLES}),
    "life_hours": common.LIFE_HOURS,
    "equivalent_mcycles": Quantity("Equivalent life", MCYCLES, log=True),
    "load_n": common.LOAD,
    "hertz_pressure_pa": common.HERTZ_PRESSURE,
    "ih_integral": Quantity("Life integral", run_quantities()["roller_ih_integral"].unit, log=True),
    "failure_probability": Quantity("Failed", PER_CENT),
}


def fitted_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    """Return a heading, and then each fitted value and the case's L10 with their bounds."""
    rows = [["", "Likeliest", "90 % bounds: low", "high"]]
    for name in (name for name in _FITTED if name in summary):
        one = CALIBRATION_RESULTS[name]
        cells = (summary.get(part) for part in (name, *bound_names(name)))
        words = zip(cells, ("not fixed", "open", "open"), strict=True)
        rows.append([one.label, *(word if cell is None else one.number(cell, 3) for cell, word in words)])
    lives = [summary.get(name) for name in ("l10_mcycles", *bound_names("l10_mcycles"))]
    if any(lives):
        one, body = _LIVES["l10_mcycles"], "Roller" if summary.get("roller_specimens") else "Disk"
        cells = (one.number(life, 3) if life else "unlimited" for life in lives)
        rows.append([f"{body}'s {one.label}", *cells])
    return rows
