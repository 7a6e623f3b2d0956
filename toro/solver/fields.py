"""What is solved on the contact plane at one instant. The arrays are never changed afterwards."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Mask
from toro.physics.grid import Grid


@dataclass(frozen=True, eq=False)
class Film:
    """A converged film."""

    grid: Grid
    pressure: Array
    thickness: Array
    touching: Mask  # where the surfaces carry load directly
    fill: Array | None = None  # the share of the gap that holds oil, where the oil is tracked

    @property
    def filled(self) -> Array:
        return np.ones(self.grid.shape) if self.fill is None else self.fill

    @property
    def central(self) -> float:
        return self.grid.at_centre(self.thickness)

    @property
    def minimum(self) -> float:
        return float(self.thickness.min())


@dataclass(frozen=True, eq=False)
class Shear:
    """The shear stress at mid-film, on the whole grid, in the sense in which it acts on the roller."""

    x: Array
    y: Array
    limit: Array  # τL; inf for a fluid without a limit
    viscous_slip: Array | None = None  # (2, nx, ny): h γ̇, where elasticity takes up a part of the slip


@dataclass(frozen=True, eq=False)
class Temperature:
    """Rises over the oil's inlet temperature, and what those of the film's layers do to its flow."""

    hottest: Array  # across the film, its two surfaces included
    roller: Array
    disk: Array
    mean: Array
    sheared: Array  # the mean weighted by shear rate, at which τL is taken
    log_viscosity: Array  # ln of the layers' harmonic mean of η, over η at the inlet's temperature
    log_conductance: Array  # ln of the factor on the Poiseuille flow, carried back to zero pressure
    wedge: Array  # 1/2 less the place ζ0 about which the shear is centred
    conductance_slope: Array  # d log_conductance/dp, at these temperatures

    @property
    def surfaces(self) -> tuple[Array, Array]:
        return self.roller, self.disk

    def map(self, function: Callable[..., Array], *others: "Temperature") -> "Temperature":
        """Apply a function to each field, together with the same field of the ``others``."""
        return Temperature(*map(function, *(vars(one).values() for one in (self, *others))))

    def towards(self, other: "Temperature", share: float) -> "Temperature":
        return self.map(lambda start, end: start + share * (end - start), other)


@dataclass(frozen=True, eq=False)
class SurfaceLoad:
    """What acts on one body. Both bodies share x and y; z points into the body concerned."""

    grid: Grid
    pressure: Array
    traction_x: Array
    traction_y: Array


@dataclass(frozen=True, eq=False)
class Traction:
    """The stress on both surfaces, and what it adds up to."""

    loads: tuple[SurfaceLoad, SurfaceLoad]  # on the roller and on the disk
    limit_shear: Array  # τL at each node; inf for a fluid without a limit
    # Along x on the roller and on the disk; positive as power is declared to flow.
    coefficients: tuple[float, float]
    side_coefficient: float
    spin_torque: float
    loss: float
    efficiency: float  # NaN here and below, where one does not apply
    efficient_input_torque: float
    over_limit: tuple[float, float]  # each body's mean τ/τL over the Hertz ellipse
