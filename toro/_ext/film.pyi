from collections.abc import Mapping

from toro.arrays import Array, Singles

MOST_NODES_Y: int
OPENMP: bool
SCRATCH_LENGTH: int
STENCIL_POINTS: int

def linearise(
    constants: Mapping[str, float],
    by_pressure: Array,
    by_shear: Array,
    pressure: Array,
    gap: Array,
    last_mass: Array,
    known: Array,
    given: Array | None,
    stencils: Singles,
    deficit: Singles,
    row_sums: Singles,
    scales: Singles,
    scratch: Array,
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
