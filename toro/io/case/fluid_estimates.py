"""The properties that toro estimates for an oil, each of which it tells the user, with its source."""

import math
from collections.abc import Callable, Mapping

from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import listed
from toro.physics.fluid.data_sheet import KV40, OIL_KINDS, USUAL_EXPANSION, AlphaFit, Estimate
from toro.physics.fluid.density import DENSITY
from toro.physics.fluid.fluid import LIMIT_SHEAR
from toro.physics.fluid.viscosity import PRESSURE_VISCOSITY, VISCOSITY, ViscosityLaw
from toro.units import MM2_S

KIND = "fluid.kind"


def estimated_properties(reading: Reading, settings: Settings) -> dict[str, float]:
    """Return estimates of what neither the keys nor a table give. A table's values are the settings' defaults.

    Those that set the film and the traction are warnings, and so stay with the results. The others are notes.
    """
    found: dict[str, float] = {}

    def is_open(name: str) -> bool:
        return not settings.given(name) and name not in settings.defaults

    def take(estimate: Estimate, tell: Callable[[str, str], None], advice: str = "") -> None:
        if values := {name: value for name, value in estimate.values.items() if is_open(name)}:
            tell(f"estimated-{next(iter(values))}", f"{_stated(values)}, from {estimate.source}.{advice}")
            found.update(values)

    if settings.given(KV40.name):
        take(USUAL_EXPANSION, reading.note)
    if not settings.given(KIND):
        return found
    kind, law = OIL_KINDS[settings[KIND]], ViscosityLaw.choices[settings["fluid.viscosity_law"]]
    if is_open(PRESSURE_VISCOSITY.name) and not law.is_complete:
        found[PRESSURE_VISCOSITY.name] = _alpha(reading, settings, kind.alpha)
    if settings[LIMIT_SHEAR.name] != math.inf:
        take(kind.limit, reading.warn, " Traction follows the limiting shear stress, so give the oil's own.")
    for estimate in kind.thermal:
        take(estimate, reading.note)
    return found


def _stated(values: Mapping[str, float]) -> str:
    pairs = listed([f"{name} = {value:g}" for name, value in values.items()], "and")
    return f"{pairs} {'is an estimate' if len(values) == 1 else 'are estimates'}"


def _alpha(reading: Reading, settings: Settings, fit: AlphaFit) -> float:
    """The texts hold no figure that follows the temperature, so that a study gives each once."""
    density = settings.defaults.get(DENSITY.name, settings[DENSITY.name])
    kinematic, (low, high) = settings[VISCOSITY.name] / density / MM2_S.in_si, fit.viscosities
    reading.warn(
        f"estimated-{PRESSURE_VISCOSITY.name}",
        f"{PRESSURE_VISCOSITY.name} is an estimate, {fit.factor:g} ν^{fit.exponent:g} with ν in mm²/s, fitted to "
        f"{fit.source}. The film follows it, so give the oil's own.",
    )
    if not low <= kinematic <= high:
        reading.warn(
            "outside-estimate",
            f"The viscosity is outside the data behind that estimate of α, {low:g} to {high:g} mm²/s.",
        )
    return fit.at(kinematic)
