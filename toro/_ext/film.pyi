from collections.abc import Mapping
from typing import Protocol

from toro.arrays import Array, Singles

FILL_VECTORS: int
GRADIENT_TABLE_REACH: tuple[float, float]
MOST_NODES_Y: int
OPENMP: bool
SCRATCH_LENGTH: int
STENCIL_POINTS: int

class _Tables(Protocol):
    @property
    def by_pressure(self) -> Array: ...
    @property
    def by_shear(self) -> Array: ...
    @property
    def by_gradient(self) -> Array: ...

def linearise(
    constants: Mapping[str, float],
    tables: _Tables,
    pressure: Array,
    gap: Array,
    given: Array | None,
    fill: Array | None,
    last_mass: Array,
    known: Array,
    stencils: Singles,
    deficit: Singles,
    row_sums: Singles,
    scales: Singles,
    by_fill: Singles,
    scratch: Array,
) -> None: ...
def face_flows(
    constants: Mapping[str, float],
    tables: _Tables,
    pressure: Array,
    gap: Array,
    given: Array | None,
    fill: Array | None,
    flows: Array,
    scratch: Array,
) -> None: ...
def exchange_columns(
    shape: tuple[int, int],
    by_fill: Singles,
    dilution: Singles,
    stencils: Singles,
    row_sums: Singles,
    threads: int,
) -> None: ...
def extrapolate(near: Array, far: Array, out: Array) -> None: ...
def move_pressure(
    constants: Mapping[str, float],
    by_pressure: Array,
    step: Singles,
    share: float,
    scales: Singles,
    thickness: Array,
    pressure: Array,
    taken: Singles,
    row_sums: Array,
    threads: int,
) -> None: ...
def move_gap(
    constants: Mapping[str, float],
    response: Singles,
    approach: float,
    share: float,
    gap: Array,
    thickness: Array,
    mismatch: Singles,
    threads: int,
) -> int: ...
