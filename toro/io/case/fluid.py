"""[fluid] -> Fluid: a named fluid, a table, a data sheet or the user's own values, at one temperature."""

import math
from pathlib import Path

import numpy as np

from toro.columns import Column
from toro.errors import InputError
from toro.io.case.fluid_estimates import KIND, estimated_properties
from toro.io.case.fluid_file import record_fluid_file
from toro.io.case.keys import case_schema
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import Number, Unfit, listed
from toro.notices import Notice
from toro.physics.fluid.data_sheet import KV40, SHEET_KEYS, SHEET_TEMPERATURES, DataSheet
from toro.physics.fluid.density import DENSITY, DensityLaw
from toro.physics.fluid.fitted_range import FittedRange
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
_SHEET = [key.name for key in SHEET_KEYS]
_LEAST_DENSITY = 100.0  # kg/m³
_LEAST_ALPHA = 1e-12  # 1/Pa; a smaller one was typed in 1/Pa


def read_fluid(reading: Reading) -> Fluid:
    """A named fluid, a table or a data sheet supplies the keys' defaults at the case's temperature.

    Estimates fill what is then still open.
    """
    record_fluid_file(reading)
    law = ViscosityLaw.choices[reading.settings["fluid.viscosity_law"]]
    settings = _with_derived(reading, reading.settings, _supplied_properties(reading))
    if settings.given(KIND) and settings[VISCOSITY.name] is None and not law.is_complete:
        settings.require(*_SHEET, reason=f"{KIND} does not estimate a viscosity")
    estimates = estimated_properties(reading, settings)
    reading.estimated |= estimates.keys()
    settings = _with_derived(reading, settings, estimates)
    _check_properties(reading, settings, law)
    rheology = reading.choose(Rheology, "fluid.rheology", settings)
    return Fluid(
        _viscosity(reading, settings),
        reading.choose(DensityLaw, "fluid.density_law", settings),
        rheology,
        _limiting_stress(reading, settings, rheology),
        settings["fluid.shear_law"],
        settings["fluid.boundary_friction"],
        settings.build(ThermalProperties),
        settings["fluid.shear_modulus_gpa"],
        settings.build(FittedRange),
    )


def _with_derived(reading: Reading, settings: Settings, properties: dict[str, float]) -> Settings:
    """Make properties the defaults of their keys, and refuse any that its key would not take."""
    derived = {name: value for name, value in properties.items() if not settings.given(name)}
    for name, value in derived.items():
        try:
            settings.schema.by_name[name].convert(value)
        except Unfit:
            raise settings.error(
                _TEMPERATURE, f"lies too far outside the fluid's data. Give {name} for it."
            ) from None
    reading.derived |= derived
    return settings.with_defaults(properties)


def _supplied_properties(reading: Reading) -> dict[str, float]:
    settings = reading.settings
    if any(map(settings.given, _SHEET)):
        return _sheet_properties(reading)
    if settings.given("fluid.table"):
        path = reading.files["fluid.table"] = settings.path("fluid.table")
        label, (table, notices) = path.name, reading.once(_read_table, path)
        reading.notices += notices
    elif settings.given("fluid.name"):
        label, table = settings["fluid.name"], NAMED_FLUIDS[settings["fluid.name"]]
    else:
        return {}
    temperature = _temperature(reading, label, *table.temperatures[[0, -1]])
    return {f"fluid.{name}": value for name, value in table.at(temperature).items()}


def _sheet_properties(reading: Reading) -> dict[str, float]:
    settings = reading.settings
    for other in filter(settings.given, ("fluid.name", "fluid.table")):
        raise settings.error(
            next(filter(settings.given, _SHEET)),
            f"belongs to a data sheet, which takes the place of {other}. Give {listed(_SHEET, 'and')}, or none.",
        )
    settings.require(*_SHEET, reason="a data sheet needs two viscosities and a density")
    if settings.given(VISCOSITY.name):
        reading.unused(KV40.name, reason=f"{VISCOSITY.name} takes the place of the data sheet's viscosity")
    return settings.build(DataSheet).at(_temperature(reading, "the data sheet", *SHEET_TEMPERATURES))


def _temperature(reading: Reading, label: str, low: float, high: float) -> float:
    """Return the inlet's temperature, with a warning if the fluid's data do not reach it."""
    reading.settings.require(_TEMPERATURE, reason=f"the properties of {label} depend on it")
    temperature: float = reading.settings[_TEMPERATURE]
    if not low <= temperature <= high:
        outcome = "viscosity and α are extrapolated" if low < high else "its one row is used as it is"
        reading.warn(
            "outside-fluid-table",
            f"The temperature, {temperature:g} °C, is outside the table of {label}, {low:g} to {high:g} °C: "
            f"{outcome}. Give measured properties for this temperature in [fluid].",
        )
    return temperature


def _viscosity(reading: Reading, settings: Settings) -> ViscosityLaw:
    temperature = math.nan if settings[_TEMPERATURE] is None else settings[_TEMPERATURE]
    law = reading.choose(ViscosityLaw, "fluid.viscosity_law", settings, temperature=temperature)
    if isinstance(law, Roelands) and not settings.given(ROELANDS_INDEX.name):
        reading.derived[ROELANDS_INDEX.name] = law.index
    if law.is_complete:
        if settings[VISCOSITY.name] is not None:
            reading.note(
                "scaled-viscosity",
                f'The law "{law.name}" is scaled to the viscosity that the fluid has at the inlet, and gives α and β.',
            )
        for field, key in ViscosityLaw.keys().items():
            reading.derived[key.name] = getattr(law, field) / key.unit.in_si
    return law


def _read_table(path: Path) -> tuple[FluidTable, tuple[Notice, ...]]:
    from toro.io.tables.csv_tables import read_csv

    keys = {
        key.name.removeprefix("fluid."): key
        for key in case_schema().keys
        if key.name.startswith("fluid.") and isinstance(key.kind, Number) and key not in SHEET_KEYS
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


def _check_properties(reading: Reading, settings: Settings, law: type[ViscosityLaw]) -> None:
    if law.is_complete:
        settings.require(_TEMPERATURE, reason=f'the law "{law.name}" needs it')
    else:
        settings.require(VISCOSITY.name, reason="no fluid.name, fluid.table or data sheet supplies it")
        settings.require(PRESSURE_VISCOSITY.name, reason=f"no {KIND} is given to estimate it")
    if settings[LIMIT_SOFTENING.name]:
        settings.require(_TEMPERATURE, reason=f"{LIMIT_SOFTENING.name} needs it")
    if settings["model.heat"] and not law.is_complete:
        settings.require(THERMAL_VISCOSITY.name, _TEMPERATURE, reason="model.heat needs it")
        if not settings[THERMAL_VISCOSITY.name] and not settings.given(THERMAL_VISCOSITY.name):
            raise settings.error(
                _TEMPERATURE,
                "lies where the table's viscosity does not fall with temperature. Check its rows.",
            )
    if settings["model.heat"] and settings[DENSITY.name] < _LEAST_DENSITY:
        raise settings.error(DENSITY.name, "seems to be in g/cm³. Give it in kg/m³, such as 870.")
    is_fixed = settings.given(VISCOSITY.name) and VISCOSITY.name not in settings.overridden
    if is_fixed and _TEMPERATURE in settings.overridden:
        is_supplied = VISCOSITY.name in settings.defaults or law.is_complete
        remedy = "Remove that key" if is_supplied else "Give a fluid.table or a data sheet in its place"
        reading.warn(
            "fixed-viscosity",
            f"{_TEMPERATURE} does not change the viscosity, which {VISCOSITY.name} fixes. {remedy}.",
        )
    if settings.given(PRESSURE_VISCOSITY.name) and 0 < settings[PRESSURE_VISCOSITY.name] < _LEAST_ALPHA:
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
