"""[fluid] -> Fluid: a named fluid, the user's table or the user's own values, at one temperature."""

import math
from pathlib import Path

import numpy as np

from toro.columns import Column
from toro.errors import InputError
from toro.io.case.keys import case_schema
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import Number, Unfit
from toro.notices import Notice
from toro.physics.fluid.density import DowsonHigginson
from toro.physics.fluid.fluid import (
    LIMIT_SHEAR,
    LIMIT_SLOPE,
    LIMIT_SOFTENING,
    Fluid,
    LimitingStress,
    ThermalProperties,
)
from toro.physics.fluid.named import NAMED_FLUIDS, FluidTable
from toro.physics.fluid.rheology import Rheology
from toro.physics.fluid.viscosity import (
    PRESSURE_VISCOSITY,
    ROELANDS_INDEX,
    THERMAL_VISCOSITY,
    VISCOSITY,
    Roelands,
    ViscosityLaw,
)

_TEMPERATURE = "fluid.temperature_c"
_LEAST_ALPHA = 1e-12  # 1/Pa; a smaller one was typed in 1/Pa


def read_fluid(reading: Reading) -> Fluid:
    """A named fluid or a table supplies the defaults of the keys of [fluid], at the case's temperature."""
    tabled = _tabled_properties(reading)
    settings = reading.settings.with_defaults(tabled)
    settings.require(
        VISCOSITY.name, PRESSURE_VISCOSITY.name, reason="no fluid.name or fluid.table supplies it"
    )
    reading.derived |= {name: value for name, value in tabled.items() if not settings.given(name)}
    _check_properties(reading, settings)
    temperature = math.nan if settings[_TEMPERATURE] is None else settings[_TEMPERATURE]
    viscosity = reading.choose(ViscosityLaw, "fluid.viscosity_law", settings, temperature=temperature)
    if isinstance(viscosity, Roelands) and not settings.given(ROELANDS_INDEX.name):
        reading.derived[ROELANDS_INDEX.name] = viscosity.index
    rheology = reading.choose(Rheology, "fluid.rheology", settings)
    return Fluid(
        viscosity,
        settings.build(DowsonHigginson),
        rheology,
        _limiting_stress(reading, settings, rheology),
        settings["fluid.shear_law"],
        settings["fluid.boundary_friction"],
        settings.build(ThermalProperties),
        settings["fluid.shear_modulus_gpa"],
    )


def _tabled_properties(reading: Reading) -> dict[str, float]:
    settings = reading.settings
    if settings.given("fluid.table"):
        path = reading.files["fluid.table"] = settings.path("fluid.table")
        label, (table, notices) = path.name, reading.once(_read_table, path)
        reading.notices += notices
    elif settings.given("fluid.name"):
        label, table = settings["fluid.name"], NAMED_FLUIDS[settings["fluid.name"]]
    else:
        return {}
    settings.require(_TEMPERATURE, reason=f"the properties of {label} depend on it")
    temperature, (low, high) = settings[_TEMPERATURE], table.temperatures[[0, -1]]
    if not table.covers(temperature):
        outcome = "viscosity and α are extrapolated" if low < high else "its one row is used as it is"
        reading.warn(
            "outside-fluid-table",
            f"The temperature, {temperature:g} °C, is outside the table of {label}, {low:g} to {high:g} °C: "
            f"{outcome}. Give measured properties for this temperature in [fluid].",
        )
    return {f"fluid.{name}": value for name, value in table.at(temperature).items()}


def _read_table(path: Path) -> tuple[FluidTable, tuple[Notice, ...]]:
    from toro.io.tables.csv_tables import read_csv

    keys = {
        key.name.removeprefix("fluid."): key
        for key in case_schema().keys
        if key.name.startswith("fluid.") and isinstance(key.kind, Number)
    }
    properties = [name for name in keys if name != "temperature_c"]
    declared = {name: Column(name, key.unit) for name, key in keys.items()}
    found = read_csv(path, [declared.pop("temperature_c")], list(declared.values()))
    order = np.argsort(found.columns["temperature_c"], kind="stable")
    columns = {name: column[order] for name, column in found.columns.items()}
    for name, column in columns.items():
        keys[name].check_column(path, column, found.lines[order])
    temperatures = columns.pop("temperature_c")
    for row in np.flatnonzero(np.diff(temperatures) == 0)[:1] + 1:
        raise InputError(
            f"{path}, line {found.lines[order[row]]}: {temperatures[row]:g} °C repeats. Keep one row for it."
        )
    if not columns:
        raise InputError(f"{path}: no column holds a property. They are named {', '.join(properties)}.")
    return FluidTable(temperatures, columns), found.notices


def _check_properties(reading: Reading, settings: Settings) -> None:
    for name, value in reading.derived.items():
        try:
            settings.schema.by_name[name].convert(value)
        except Unfit:
            raise settings.error(
                _TEMPERATURE, f"lies too far outside the fluid's table. Give {name} for it."
            ) from None
    if settings[LIMIT_SOFTENING.name]:
        settings.require(_TEMPERATURE, reason=f"{LIMIT_SOFTENING.name} needs it")
    if settings["model.heat"]:
        settings.require(THERMAL_VISCOSITY.name, _TEMPERATURE, reason="model.heat needs it")
    is_fixed = settings.given(VISCOSITY.name) and VISCOSITY.name not in settings.overridden
    if is_fixed and _TEMPERATURE in settings.overridden:
        remedy = (
            "Remove that key" if VISCOSITY.name in settings.defaults else "Give a fluid.table in its place"
        )
        reading.warn(
            "fixed-viscosity",
            f"{_TEMPERATURE} does not change the viscosity, which {VISCOSITY.name} fixes. {remedy}.",
        )
    if 0 < settings[PRESSURE_VISCOSITY.name] < _LEAST_ALPHA and settings.given(PRESSURE_VISCOSITY.name):
        raise settings.error(PRESSURE_VISCOSITY.name, "seems to be in 1/Pa. Give it in 1/GPa, such as 20.")


def _limiting_stress(reading: Reading, settings: Settings, rheology: Rheology) -> LimitingStress | None:
    """A fluid that states neither τ0 nor γ has no limit."""
    base = settings[LIMIT_SHEAR.name]
    if base != math.inf and (base is not None or settings[LIMIT_SLOPE.name]):
        return settings.build(LimitingStress, temperature=settings[_TEMPERATURE] or 0.0)
    terms = (key.name for key in (LIMIT_SLOPE, LIMIT_SOFTENING) if settings[key.name])
    reading.unused(*terms, reason=f"the fluid has no limiting shear stress ({LIMIT_SHEAR.name})")
    if base is None and rheology.needs_limit:
        reading.warn(
            "no-limit",
            "The fluid has no limiting shear stress, so it is Newtonian, and overstates traction under "
            f"sliding. Give {LIMIT_SHEAR.name} and {LIMIT_SLOPE.name}, or inf for none.",
        )
    return None
