"""What the film solver asks of a rough surface."""

from dataclasses import dataclass
from typing import Protocol

from toro.arrays import Array


class ResolvedSurface(Protocol):
    """A surface without the wavelengths that one grid cannot carry."""

    @property
    def rms(self) -> float: ...

    def heights(self, x: Array, y: Array) -> Array:
        """Return the height, positive for a peak, at points (x, y) fixed in the surface, of any one shape."""


class Surface(Protocol):
    """A measured or generated surface, independent of any grid."""

    @property
    def rms(self) -> float: ...

    @property
    def reach(self) -> float:
        """From the middle of the patch to a corner."""

    def resolved_rms(self, dx: float, dy: float) -> float:
        """Return ``resolve(dx, dy).rms``, cheaply enough to try many spacings."""

    def resolve(self, dx: float, dy: float) -> ResolvedSurface: ...


@dataclass(frozen=True)
class Roughness:
    """A surface placed on a body. The surface's origin is the middle of its patch."""

    surface: Surface
    repeats: bool = True  # False for a single feature, with a flat surface all round it
    start_x: float = 0.0  # where the surface's origin lies at the first time
