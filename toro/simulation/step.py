"""A run is a stream of solved steps, to which the summary, the files and the life sums all listen."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from toro.case import Case
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film, SurfaceLoad, Temperature, Traction
from toro.solver.film.accuracy import Accuracy
from toro.solver.stress.subsurface import BodyStress

if TYPE_CHECKING:
    from toro.solver.roughness.rating import RatedFinish

Stresses = tuple[BodyStress, BodyStress]


@dataclass(frozen=True, eq=False)
class Instant:
    """A solved contact, from which the declared results and fields are measured."""

    case: Case
    point: OperatingPoint
    contact: HertzContact
    film: Film
    traction: Traction
    accuracy: Accuracy
    rolling_loss: float
    temperature: Temperature | None
    film_over_flooded: float  # of the smooth, steady film that it started from; NaN if flooded
    finish: "RatedFinish | None" = None
    stress_loads: tuple[SurfaceLoad, SurfaceLoad] | None = None  # where they may differ from the traction's


@dataclass(frozen=True, eq=False)
class Step:
    """One time of a run. At zero load or standstill it has no ``instant``.

    A steady point under moving roughness is one step too: its ``values`` are means and extremes over the time
    that it was watched, and its fields are those of the instant when the film was thinnest.
    """

    time: float
    point: OperatingPoint
    values: dict[str, float]  # by their names in the summary; NaN or absent where one does not apply
    row: dict[str, float] | None = None  # of the history; None for a step between its rows
    instant: Instant | None = None
    snapshot: bool = False  # whether its fields are to be written
    stresses: Stresses | None = None  # of those fields, where they were needed
    damage: tuple[Stresses | None, ...] = ()  # equally weighted samples for the life; None does no damage
    time_steps: int = 1  # that it stands for
