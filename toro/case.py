"""A case: frozen, complete and in SI units. Pairs run (roller, disk)."""

import math
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Values
from toro.notices import Notice
from toro.physics.clamp import Clamp
from toro.physics.fatigue.calibration import Calibration
from toro.physics.fatigue.criteria import Criterion, Mises
from toro.physics.fluid.fluid import Fluid
from toro.physics.geometry import Geometry
from toro.physics.hertz import HertzContact, contact_modulus, cylinders_contact, hertz_contact
from toro.physics.kinematics import OperatingPoint
from toro.physics.surface.roughness import Roughness
from toro.physics.window import window_nodes

BODY_NAMES = ("roller", "disk")


@dataclass(frozen=True, eq=False)
class ResidualStress:
    depths: Array  # (n,), rising
    stresses: Array  # (n, 6): σxx, σyy, σzz, τxy, τyz, τzx
    source: str  # the file's name, for messages


@dataclass(frozen=True)
class Body:
    elastic_modulus: float
    poisson_ratio: float
    fatigue_limit: tuple[float, float] | None = None  # (low, high), equal for one value
    yield_stress: float = math.inf
    residual_stress: ResidualStress | None = None
    roughness: Roughness | None = None
    conductivity: float = 30.0
    heat_capacity: float = 7850.0 * 470  # ρ c, per unit volume
    bulk_rise: float = 0.0  # its temperature far from the contact, over the oil's at the inlet


@dataclass(frozen=True, eq=False)
class History:
    """Operating points against time, linear between rows. One row is a steady point."""

    times: Array  # (n,), rising
    points: OperatingPoint  # of columns (n,)
    source: str = "[operation]"  # the file's name, for messages
    lines: NDArray[np.int64] | None = None  # each row's line in that file

    @classmethod
    def steady(cls, point: OperatingPoint) -> "History":
        return cls(np.zeros(1), point.map(lambda value: np.array([value], float)))

    def __len__(self) -> int:
        return len(self.times)

    def point(self, row: int) -> OperatingPoint:
        return self.points[row].map(float)

    @property
    def heaviest(self) -> OperatingPoint:
        return self.point(int(self.points.load.argmax()))

    def at(self, time: Values) -> OperatingPoint:
        """Return the operating point at one time or many; the first and last rows hold outside the history."""
        if len(self) == 1:
            return self.point(0)
        before = np.clip(np.searchsorted(self.times, time, side="right") - 1, 0, len(self) - 1)
        after = np.minimum(before + 1, len(self) - 1)
        share = np.maximum(time - self.times[before], 0) / (
            self.times[after] - self.times[before] + (after == before)
        )
        return self.points[before].towards(self.points[after], share)

    def where(self, row: int) -> str:
        """Name a row as the user knows it."""
        return self.source if self.lines is None else f"{self.source}, line {self.lines[row]}"


@dataclass(frozen=True)
class Model:
    """The physics beyond TORO's that a case asks for."""

    heat: bool = False
    elastic_creep: bool = False
    fine_roughness: bool = False


@dataclass(frozen=True)
class FilmOptions:
    tolerance: float = 0.02  # on the central film
    nodes: tuple[int, int] | None = None
    domain: tuple[float, float, float, float] | None = None  # x from, x to, y from, y to, in semi-axes
    transient: Literal["auto", "yes", "no"] = "auto"
    frozen_roughness: bool = False
    passages: float = 1.0  # over which moving roughness is averaged
    conserves_oil: bool = True  # where the film ruptures; otherwise that is Reynolds's condition
    supply: float = math.inf  # the oil on both surfaces together, ahead of the contact
    # Whether the nodes are a study's short cut, so that the heat and the life integral need not settle finely.
    is_draft: bool = False

    @property
    def is_starved(self) -> bool:
        """Whether the supply is limited, even if it turns out to be ample."""
        return self.supply < math.inf


@dataclass(frozen=True)
class WindowOptions:
    """Of the fine window, in which ``Model.fine_roughness`` rates a finish."""

    cell: float = 2e-6
    asperity_strength: float = 2400e6
    boundary_film: float = 5e-9  # below which boundary friction acts

    @property
    def nodes(self) -> int:
        return window_nodes(self.cell)


@dataclass(frozen=True)
class StressOptions:
    output_nodes: tuple[int, int] = (31, 31)
    output_depths: tuple[float, ...] | None = None
    fixed_layers: tuple[float, int] | None = None  # depth step and count, for the life integral


@dataclass(frozen=True)
class FatigueReference:
    """What another run found for each body, or a calibration for both. An integral is in MPa^c m³."""

    integrals: tuple[float, float] | None
    constants: tuple[float | None, float | None]
    calibration: Calibration | None = None


@dataclass(frozen=True)
class Fatigue:
    """The constants of S = exp(-A L^e I). At most two of survival, constants and lives are given."""

    stress_exponent: float = 31 / 3
    weibull_slope: float = 1.3
    survival: float | None = None
    constants: tuple[float, float] | None = None
    lives: tuple[float, float] | None = None  # millions of stress cycles
    reference: FatigueReference | None = None
    criterion: Criterion = field(default_factory=Mises)
    seed: int = 1
    over_track: bool = False  # whether I covers the most that each point of the track meets, or one instant
    # What a run keeps of each instant, so that it can be rated under other Weibull slopes, or other steels too.
    keeps: Literal["", "integrals", "spectra"] = ""

    @property
    def calibration(self) -> Calibration | None:
        return self.reference.calibration if self.reference else None

    @property
    def solves_for_constants(self) -> bool:
        return self.survival is not None and self.lives is not None

    @property
    def given_constants(self) -> tuple[float | None, float | None]:
        """Each body's A: the case's, or else the reference's unless the case solves for its own."""
        if self.constants:
            return self.constants
        return self.reference.constants if self.reference and not self.solves_for_constants else (None, None)


@dataclass(frozen=True)
class ResidualStudy:
    """The uniform residual stresses to try: every combination of these."""

    sigma_x: tuple[float, ...] = (0.0,)
    sigma_y: tuple[float, ...] = (0.0,)
    sigma_z: tuple[float, ...] = (0.0,)


@dataclass(frozen=True)
class Case:
    geometry: Geometry
    roller: Body
    disk: Body
    fluid: Fluid
    history: History
    roller_drives: bool = True  # the declared power flow: from the roller to the disk
    model: Model = Model()
    film: FilmOptions = FilmOptions()
    stress: StressOptions | None = StressOptions()  # None skips stress and fatigue
    fatigue: Fatigue = Fatigue()
    residual_study: ResidualStudy | None = None
    fields: Literal["auto"] | bool = "auto"  # at which times pressure, film and stress are written
    warnings: tuple[Notice, ...] = field(default=(), compare=False)  # from reading the case
    window: WindowOptions = WindowOptions()
    clamp: Clamp | None = None  # sets the load wherever a torque is given

    @property
    def bodies(self) -> tuple[Body, Body]:
        return self.roller, self.disk

    @property
    def finishes(self) -> list[Roughness]:
        """The surfaces that repeat. A single feature has no RMS of its own: that depends on the size of its patch."""
        return [body.roughness for body in self.bodies if body.roughness and body.roughness.repeats]

    @property
    def composite_rms(self) -> float:
        return math.hypot(*(finish.surface.rms for finish in self.finishes))

    @property
    def has_window(self) -> bool:
        """Whether a finish is rated in the fine window, so that the contact's own grid is smooth."""
        return self.model.fine_roughness and bool(self.finishes)

    @property
    def allows_window(self) -> bool:
        """Whether this is a flooded point contact, which the fine window needs."""
        return not (self.geometry.contact_length or self.film.is_starved)

    @property
    def is_rough(self) -> bool:
        """Whether the contact's own grid carries roughness."""
        return not self.has_window and any(body.roughness for body in self.bodies)

    @property
    def has_moving_roughness(self) -> bool:
        return self.is_rough and not self.film.frozen_roughness

    def is_running(self, point: OperatingPoint) -> Values:
        """Tell where there is a contact under load that draws in fluid."""
        return (point.load > 0) & self.geometry.motion(point).draws_fluid

    def contact(self, point: OperatingPoint) -> HertzContact:
        """Return the dry contact at one operating point or many, under a positive load."""
        curvature_x, curvature_y = self.geometry.curvatures(point.tilt)
        modulus = contact_modulus(
            self.roller.elastic_modulus,
            self.roller.poisson_ratio,
            self.disk.elastic_modulus,
            self.disk.poisson_ratio,
        )
        if length := self.geometry.contact_length:
            return cylinders_contact(point.load, 1 / curvature_x, length, modulus)
        return hertz_contact(point.load, 1 / curvature_x, 1 / curvature_y, modulus)
