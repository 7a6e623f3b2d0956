"""Every result of a run, declared once. The summary, the terminal, sweeps, reports and the manual all read this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from toro.case import BODY_NAMES
from toro.physics.fatigue import iso_281
from toro.physics.fluid.viscosity import Roelands
from toro.quantities import (
    HERTZ_PRESSURE,
    LIFE_HOURS,
    LIFE_MCYCLES,
    TRACTION_COEFFICIENT,
    Declared,
    Quantity,
    figure,
)
from toro.units import GPA, LIFE_INTEGRAL, MCYCLES, MPA, N_M, NM, PER_CENT, UM, K, W

if TYPE_CHECKING:
    from toro.simulation.step import Instant

Summary = Mapping[str, Any]
HEAD_NAMES = ("converged", "warnings", "toro_version", "format_version", "nodes_x", "nodes_y", "time_steps")
CENTRAL_REGION = 0.25  # (x/Dx)² + (y/Dy)², within which a rough film is averaged for its central value


@dataclass(frozen=True)
class ResultKey:
    """One number of the summary, in SI."""

    name: str
    quantity: Quantity
    meaning: str  # for the manual
    # Its value at one instant, or NaN where it does not apply. Without one, the run's totals supply it by name.
    measure: Callable[..., float] | None = None
    over_time: Callable[[float, float], float] | None = None  # max or min; None takes the mean over time
    column: int | None = None  # its place, from 1, among the results in ``Result.history``, if it is there
    row: str | None = None  # its label in the terminal, if that is not its words; "" leaves it out
    text: Callable[[Summary, "ResultKey"], str] | None = None  # its cell there, if that is not plain
    rank: int | None = 0  # of its panel in a sweep's report, lowest first; None leaves it out
    beside: str = ""  # the result whose panel it shares
    body: str = ""  # for one that each body has

    @property
    def stem(self) -> str:
        """Its name without the body's."""
        return self.name.removeprefix(f"{self.body}_")

    def cell(self, summary: Summary) -> str:
        if summary.get(self.name) is None or self.row == "":
            return ""
        return self.text(summary, self) if self.text else self.quantity.text(summary[self.name], 3)


def each_body(*keys: ResultKey) -> list[ResultKey]:
    """Declare results for the roller and for the disk. Their ``measure`` also takes the body's ``index``."""
    return [
        replace(
            key,
            name=f"{body}_{key.name}",
            quantity=key.quantity.of(body),
            measure=key.measure and partial(key.measure, index=index),
            row=key.quantity.words if key.row is None else key.row,
            body=body,
        )
        for index, body in enumerate(BODY_NAMES)
        for key in keys
    ]


def _central_film(at: "Instant") -> float:
    if at.case.is_rough:
        middle = at.contact.radius_squared(at.film.grid.x, at.film.grid.y) < CENTRAL_REGION
        if middle.any():
            return float(at.film.thickness[middle].mean())
    return at.film.central


def _lambda_ratio(at: "Instant") -> float:
    if not (composite := at.case.composite_rms):
        return math.nan
    inside = at.contact.radius_squared(at.film.grid.x, at.film.grid.y) < 1
    thickening = at.finish.result.thickening if at.finish else 1.0
    return thickening * float(at.film.thickness[inside].mean()) / composite if inside.any() else math.nan


def _highest_pressure(at: "Instant") -> float:
    return max(float(at.film.pressure.max()), at.finish.result.peak_pressure if at.finish else 0.0)


def _iso_life_ratio(at: "Instant") -> float:
    return iso_281.life_ratio(_lambda_ratio(at), at.contact.peak_pressure) if at.finish else math.nan


def _roelands_index(at: "Instant") -> float:
    law = at.case.fluid.viscosity
    return law.index if isinstance(law, Roelands) else math.nan


def _asperity_share(at: "Instant") -> float:
    if at.finish:
        return at.finish.result.asperity_share
    return float(at.film.pressure[at.film.touching].sum()) * at.film.grid.cell_area / at.contact.load


def _with_error(summary: Summary, key: ResultKey) -> str:
    error = summary[key.name.removesuffix("_m") + "_error"]
    return key.quantity.text(summary[key.name], 3) + (
        "" if error is None else f" ± {figure(100 * error, 2)} %"
    )


def _semi_axes(summary: Summary, key: ResultKey) -> str:
    return f"{key.quantity.number(summary[key.name])} × {key.quantity.text(summary['semi_axis_y_m'])}"


def _four_digits(summary: Summary, key: ResultKey) -> str:
    return key.quantity.text(summary[key.name])


def _bare(summary: Summary, key: ResultKey) -> str:
    return key.quantity.number(summary[key.name], 3)


def _coefficient(summary: Summary, key: ResultKey) -> str:
    return f"{round(summary[key.name], 4) + 0.0:.4f}"


def _side_coefficient(summary: Summary, key: ResultKey) -> str:
    return _coefficient(summary, key) if round(summary[key.name], 4) else ""


def _if_rough(summary: Summary, key: ResultKey) -> str:
    return "" if summary["lambda_ratio"] is None else key.quantity.text(summary[key.name], 3)


def _survival(summary: Summary, key: ResultKey) -> str:
    """Show enough digits that a small risk does not round to certainty."""
    survival = summary[key.name]
    nines = math.ceil(-math.log10(1 - survival)) if survival < 1 else 0
    return f"{100 * survival:.{max(3, nines + 2)}g} %"


# fmt: off
RESULTS = [
    ResultKey("hertz_pressure_pa", HERTZ_PRESSURE, "the dry contact's peak pressure",
              lambda at: at.contact.peak_pressure, column=3, text=_four_digits, rank=5),
    ResultKey("semi_axis_x_m", Quantity("Semi-axis x", UM), "its semi-axis along the track",
              lambda at: at.contact.semi_axis_x, column=1, row="Semi-axes, x and y", text=_semi_axes, rank=None),
    ResultKey("semi_axis_y_m", Quantity("Semi-axis y", UM),
              "its semi-axis across the track, or half the length of a line contact",
              lambda at: at.contact.semi_axis_y, column=2, row="", rank=None),
    ResultKey("ellipticity", Quantity("Ellipticity"),
              "in a point contact, the semi-axis across the track divided by that along it",
              lambda at: at.contact.ellipticity, row="", rank=None),
    ResultKey("slide_roll_ratio", Quantity("Slide-roll ratio", PER_CENT), "2 (ur - ud)/(ur + ud)",
              lambda at: at.case.geometry.motion(at.point).slide_roll_ratio, rank=None),
    ResultKey("roelands_index", Quantity("Roelands index"), "the index Z, if the viscosity follows Roelands's law",
              _roelands_index, row="", rank=None),
    ResultKey("max_pressure_pa", Quantity("Highest pressure", GPA), "the highest pressure in the lubricated contact",
              _highest_pressure, max, column=6, rank=5, beside="hertz_pressure_pa"),
    ResultKey("central_film_m", Quantity("Central film", NM),
              "the film at the centre; with roughness, its mean over the middle of the contact",
              _central_film, column=4, text=_with_error, rank=3),
    ResultKey("minimum_film_m", Quantity("Minimum film", NM), "the thinnest film",
              lambda at: at.film.minimum, min, column=5, text=_with_error, rank=3, beside="central_film_m"),
    ResultKey("central_film_error", Quantity("Central film error", PER_CENT),
              "an [estimate](accuracy.md) of the central film's relative error from the grid",
              lambda at: at.accuracy.central, max, row="", rank=None),
    ResultKey("minimum_film_error", Quantity("Minimum film error", PER_CENT), "the same for the minimum film",
              lambda at: at.accuracy.minimum, max, row="", rank=None),
    ResultKey("film_over_flooded", Quantity("Film over flooded", PER_CENT),
              "with a [limited supply](starvation.md), the smooth, steady central film divided by that of a flooded "
              "inlet",
              lambda at: at.film_over_flooded, rank=3),
    *each_body(
        ResultKey("traction_coefficient", TRACTION_COEFFICIENT,
                  "the force along x divided by the load; positive when power flows as `power_flow` says",
                  lambda at, index: at.traction.coefficients[index], column=7, text=_coefficient, rank=4),
    ),
    ResultKey("side_traction_coefficient", Quantity("Side traction coefficient"),
              "the force on the roller along y, divided by the load",
              lambda at: at.traction.side_coefficient, text=_side_coefficient, rank=None),
    ResultKey("spin_torque_nm", Quantity("Spin torque", N_M), "the moment of the traction about the contact's normal",
              lambda at: at.traction.spin_torque, rank=12),
    ResultKey("efficient_input_torque_nm", Quantity("Efficient input torque", N_M),
              "the torque that TORO calls E.I.T., as [the model](model.md#traction-42-46) defines it",
              lambda at: at.traction.efficient_input_torque, column=8, rank=None),
    ResultKey("power_loss_w", Quantity("Power loss", W), "the power lost to sliding and spin",
              lambda at: at.traction.loss, column=9, rank=11),
    ResultKey("contact_efficiency", Quantity("Contact efficiency", PER_CENT),
              "the share of the input power that is left after that loss", lambda at: at.traction.efficiency, rank=6),
    ResultKey("rolling_loss_w", Quantity("Rolling loss", W),
              "the further power that is lost to the pressure-driven flow of oil, mostly in the inlet",
              lambda at: at.rolling_loss, rank=11),
    ResultKey("max_film_temperature_rise_k", Quantity("Film temperature rise", K),
              "with heat, the film's highest temperature rise above the oil's inlet temperature",
              lambda at: at.temperature.hottest.max() if at.temperature else math.nan, max, rank=6),
    *each_body(
        ResultKey("max_temperature_rise_k", Quantity("Surface temperature rise", K),
                  "the highest temperature rise of that body's surface",
                  lambda at, index: at.temperature.surfaces[index].max() if at.temperature else math.nan, max, rank=12),
    ),
    ResultKey("asperity_load_share", Quantity("Load on asperities", PER_CENT),
              "the part of the load that is carried where the surfaces touch",
              _asperity_share, column=10, text=_if_rough, rank=13),
    ResultKey("lambda_ratio", Quantity("Lambda ratio"), "the mean film divided by the composite RMS roughness",
              _lambda_ratio, rank=7),
    ResultKey("iso_281_life_ratio", Quantity("ISO 281 life ratio"),
              "with a [rated finish](finishes.md), ISO 281's life at this lambda ratio, divided by its life under a "
              "full film",
              _iso_life_ratio, rank=None),
    *each_body(
        ResultKey("mean_traction_over_limit", Quantity("Mean traction over limit"),
                  "the traction divided by the limiting shear stress, averaged over the Hertz ellipse",
                  lambda at, index: at.traction.over_limit[index], row="",
                  rank=None),
        ResultKey("max_mises_pa", Quantity("Peak Mises stress", MPA), "the peak Mises stress", rank=9),
        ResultKey("max_mises_depth_m", Quantity("Peak Mises stress depth", UM), "its depth", row="  at a depth of",
                  rank=None),
        ResultKey("ih_integral", Quantity("Life integral", LIFE_INTEGRAL, log=True),
                  "the Ioannides-Harris integral, in MPa^c m³; 0 means an unlimited life",
                  row="Life integral, MPa^c m³", text=_bare, rank=15),
        ResultKey("life_mcycles", LIFE_MCYCLES, "the life in millions of stress cycles",
                  row="Life, million cycles", text=_bare, rank=1),
        ResultKey("life_low_mcycles", Quantity("Life, low bound", MCYCLES, log=True),
                  "its lower bound at 90 % confidence, with a [calibration](calibration.md) as reference",
                  row="  90 % bounds: low", text=_bare, rank=1, beside="life_mcycles"),
        ResultKey("life_high_mcycles", Quantity("Life, high bound", MCYCLES, log=True),
                  "its upper bound; if this is `null` and the lower bound is not, the tests set no upper bound",
                  row="  and high", text=_bare, rank=1, beside="life_mcycles"),
        ResultKey("life_hours", LIFE_HOURS, "the life in hours", row="Life, hours", text=_bare, rank=10),
        ResultKey("surface_ih_integral", Quantity("Surface integral", LIFE_INTEGRAL, log=True),
                  "the part of the integral that a [rated finish](finishes.md) adds near the surface",
                  row="Surface integral, MPa^c m³", text=_bare, rank=None),
        ResultKey("surface_life_mcycles", Quantity("Surface life", MCYCLES, log=True),
                  "the life if only that surface damage counted",
                  row="Surface life, million cycles", text=_bare, rank=1),
        ResultKey("surface_life_scatter", Quantity("Surface life scatter", PER_CENT),
                  "its relative standard deviation between the finish's windows", row="  scatter between windows",
                  rank=None),
        ResultKey("subsurface_life_mcycles", Quantity("Subsurface life", MCYCLES, log=True),
                  "the life if only the remaining, subsurface damage counted",
                  row="Subsurface life, million cycles", text=_bare, rank=1),
        ResultKey("survival", Quantity("Survival", PER_CENT), "the probability of survival S, as given or solved for",
                  text=_survival, rank=8),
        ResultKey("life_constant", Quantity("Constant A", log=True), "the life constant A, as given or solved for",
                  rank=None),
        ResultKey("relative_life", Quantity("Relative life", log=True),
                  "the life divided by that of the run in `fatigue.reference`",
                  row="Life over the reference's", rank=2),
        ResultKey("lundberg_palmgren_mcycles", Quantity("Lundberg-Palmgren L10", MCYCLES, log=True),
                  "Lundberg and Palmgren's L10 life, which needs no constant A",
                  row="Lundberg-Palmgren L10, million", text=_bare, rank=None),
        ResultKey("best_residual_x_pa", Quantity("Best residual stress σx", MPA),
                  "σx of the residual-stress study's best combination with σz = 0", rank=None),
        ResultKey("best_residual_y_pa", Quantity("Best residual stress σy", MPA), "its σy", row="  and σy", rank=None),
        ResultKey("best_residual_gain", Quantity("Best residual gain", log=True),
                  "the factor by which that residual stress multiplies the life",
                  row="  which multiply life by", rank=14),
        ResultKey("roughness_rms_m", Quantity("Roughness RMS", UM), "the surface's RMS height", text=_if_rough,
                  rank=None),
        ResultKey("roughness_resolved_rms_m", Quantity("Resolved roughness RMS", UM),
                  "the part of that RMS height which the grid resolves",
                  row="  resolved by the grid", text=_if_rough, rank=None),
        ResultKey("run_in_rms_m", Quantity("Run-in RMS", UM), "a rated finish's RMS height after running-in",
                  lambda at, index: at.finish.result.run_in_rms[index] if at.finish else math.nan, min,
                  row="  after running-in", rank=None),
    ),
]
# fmt: on


def run_quantities() -> Declared:
    return {key.name: key.quantity for key in RESULTS}


def summary_names() -> list[str]:
    return [*HEAD_NAMES, *(key.name for key in RESULTS)]
