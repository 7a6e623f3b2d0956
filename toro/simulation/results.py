"""Every result of a run, declared once. The summary, the terminal, sweeps, reports and the manual all read this."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from toro.case import BODY_NAMES
from toro.quantities import Quantity, figure
from toro.units import GPA, HOURS, LIFE_INTEGRAL, MCYCLES, MPA, N_M, NM, PER_CENT, UM, W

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
    in_history: bool = False  # whether ``Result.history`` has a column of it
    row: str | None = None  # its label in the terminal, if that is not its words; "" leaves it out
    text: Callable[[Summary, "ResultKey"], str] | None = (
        None  # its cell there, if not plain; "" leaves it out
    )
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
            quantity=replace(key.quantity, words=f"{body.capitalize()} {_running_on(key.quantity.words)}"),
            measure=key.measure and partial(key.measure, index=index),
            row=key.quantity.words if key.row is None else key.row,
            body=body,
        )
        for index, body in enumerate(BODY_NAMES)
        for key in keys
    ]


def _running_on(words: str) -> str:
    return words if words.startswith("Lundberg") else words[0].lower() + words[1:]


def _central_film(at: "Instant") -> float:
    if at.case.is_rough:
        middle = at.contact.radius_squared(at.film.grid.x, at.film.grid.y) < CENTRAL_REGION
        if middle.any():
            return float(at.film.thickness[middle].mean())
    return at.film.central


def _lambda_ratio(at: "Instant") -> float:
    # A single feature has no RMS of its own: that depends on the size of its patch.
    finishes = [body.roughness for body in at.case.bodies if body.roughness and body.roughness.repeats]
    if not (composite := math.hypot(*(finish.surface.rms for finish in finishes))):
        return math.nan
    inside = at.contact.radius_squared(at.film.grid.x, at.film.grid.y) < 1
    return float(at.film.thickness[inside].mean()) / composite if inside.any() else math.nan


def _asperity_share(at: "Instant") -> float:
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
    ResultKey("hertz_pressure_pa", Quantity("Hertz pressure", GPA), "the dry contact's peak pressure",
              lambda at: at.contact.peak_pressure, in_history=True, text=_four_digits),
    ResultKey("semi_axis_x_m", Quantity("Semi-axis x", UM), "its semi-axis along the track",
              lambda at: at.contact.semi_axis_x, in_history=True, row="Semi-axes, x and y", text=_semi_axes),
    ResultKey("semi_axis_y_m", Quantity("Semi-axis y", UM), "its semi-axis across the track",
              lambda at: at.contact.semi_axis_y, in_history=True, row=""),
    ResultKey("ellipticity", Quantity("Ellipticity"), "the second of those over the first",
              lambda at: at.contact.ellipticity, row=""),
    ResultKey("slide_roll_ratio", Quantity("Slide-roll ratio", PER_CENT), "2 (ur - ud)/(ur + ud)",
              lambda at: at.case.geometry.motion(at.point).slide_roll_ratio),
    ResultKey("roelands_index", Quantity("Roelands index"), "Z, under Roelands's law",
              lambda at: getattr(at.case.fluid.viscosity, "index", math.nan), row=""),
    ResultKey("max_pressure_pa", Quantity("Highest pressure", GPA), "the highest pressure in the lubricated contact",
              lambda at: at.film.pressure.max(), max, in_history=True),
    ResultKey("central_film_m", Quantity("Central film", NM),
              "the film at the centre; with roughness, its mean over the middle of the contact",
              _central_film, in_history=True, text=_with_error),
    ResultKey("minimum_film_m", Quantity("Minimum film", NM), "the thinnest film",
              lambda at: at.film.minimum, min, in_history=True, text=_with_error),
    ResultKey("central_film_error", Quantity("Central film error", PER_CENT),
              "an [estimate](accuracy.md) of the central film's relative error from the grid",
              lambda at: at.accuracy.central, max, row=""),
    ResultKey("minimum_film_error", Quantity("Minimum film error", PER_CENT), "the same for the minimum film",
              lambda at: at.accuracy.minimum, max, row=""),
    *each_body(
        ResultKey("traction_coefficient", Quantity("Traction coefficient"),
                  "the force along x over the load; positive when power flows as the case declares",
                  lambda at, index: at.traction.coefficients[index], in_history=True, text=_coefficient),
    ),
    ResultKey("side_traction_coefficient", Quantity("Side traction coefficient"),
              "the force on the roller along y over the load",
              lambda at: at.traction.side_coefficient, text=_side_coefficient),
    ResultKey("spin_torque_nm", Quantity("Spin torque", N_M), "the moment of the traction about the contact's normal",
              lambda at: at.traction.spin_torque),
    ResultKey("efficient_input_torque_nm", Quantity("Efficient input torque", N_M), "TORO's E.I.T.",
              lambda at: at.traction.efficient_input_torque, in_history=True),
    ResultKey("power_loss_w", Quantity("Power loss", W), "the power lost to sliding and spin",
              lambda at: at.traction.loss, in_history=True),
    ResultKey("contact_efficiency", Quantity("Contact efficiency", PER_CENT),
              "the share of the power put in that is left after that loss", lambda at: at.traction.efficiency),
    ResultKey("asperity_load_share", Quantity("Load on asperities", PER_CENT),
              "the part of the load that is carried where the surfaces touch",
              _asperity_share, in_history=True, text=_if_rough),
    ResultKey("lambda_ratio", Quantity("Lambda ratio"), "the mean film over the composite RMS roughness",
              _lambda_ratio),
    *each_body(
        ResultKey("mean_traction_over_limit", Quantity("Mean traction over limit"),
                  "τ/τL, averaged over the Hertz ellipse", lambda at, index: at.traction.over_limit[index], row=""),
        ResultKey("max_mises_pa", Quantity("Peak Mises stress", MPA), "the peak Mises stress"),
        ResultKey("max_mises_depth_m", Quantity("Depth of the peak stress", UM), "its depth", row="  at a depth of"),
        ResultKey("ih_integral", Quantity("Life integral", LIFE_INTEGRAL, log=True),
                  "the Ioannides-Harris integral, in MPa^c m³; 0 means an unlimited life",
                  row="Life integral, MPa^c m³", text=_bare),
        ResultKey("life_mcycles", Quantity("Life", MCYCLES, log=True), "the life in millions of stress cycles",
                  row="Life, million cycles", text=_bare),
        ResultKey("life_hours", Quantity("Life", HOURS, log=True), "the life in hours", row="Life, hours", text=_bare),
        ResultKey("survival", Quantity("Survival", PER_CENT), "S, as given or solved for", text=_survival),
        ResultKey("life_constant", Quantity("Constant A", log=True), "A, as given or solved for"),
        ResultKey("relative_life", Quantity("Relative life", log=True), "the life over that of `fatigue.reference`",
                  row="Life over the reference's"),
        ResultKey("lundberg_palmgren_mcycles", Quantity("Lundberg-Palmgren L10", MCYCLES, log=True),
                  "Lundberg and Palmgren's L10: a yardstick that needs no A",
                  row="Lundberg-Palmgren L10, million", text=_bare),
        ResultKey("best_residual_x_pa", Quantity("Best residual stress σx", MPA),
                  "σx of the study's best stress with σz = 0"),
        ResultKey("best_residual_y_pa", Quantity("Best residual stress σy", MPA), "its σy", row="  and σy"),
        ResultKey("best_residual_gain", Quantity("Best residual gain", log=True), "the factor that it puts on the life",
                  row="  which multiply life by"),
        ResultKey("roughness_rms_m", Quantity("Roughness RMS", UM), "the surface's RMS height", text=_if_rough),
        ResultKey("roughness_resolved_rms_m", Quantity("Resolved roughness RMS", UM), "what the grid resolves of it",
                  row="  resolved by the grid", text=_if_rough),
    ),
]
# fmt: on


def summary_names() -> list[str]:
    return [*HEAD_NAMES, *(key.name for key in RESULTS)]
