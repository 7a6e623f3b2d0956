from collections.abc import Callable

from toro.arrays import Array, Singles

FIELDS_PER_FACE: int
FROZEN_FIELDS: int
SCRATCH_FIELDS: int

def freeze(
    flow: dict[str, float],
    by_pressure: Array,
    by_shear: Array,
    pressure: Array,
    film: Array,
    faces: Array,
    scratch: Array,
) -> None: ...
def linearise(
    by_pressure: Array,
    table_step: float,
    mean_density: float,
    pressure: Array,
    gap: Array,
    mass: Array,
    faces: Array,
    density: Array,
    residual: Array,
    own: Array,
    links: Array,
    diagonal: Array,
    scratch: Array,
) -> None: ...
def fill_density(by_pressure: Array, table_step: float, pressure: Array, density: Array) -> None: ...
def active_set(
    pressure: Array,
    residual: Array,
    diagonal: Array,
    compliance: float,
    limit: float,
    free: Array,
    change: Array,
) -> int: ...
def advance(pressure: Array, change: Array, share: float, mean: float) -> tuple[float, float, float]: ...
def bound(pressure: Array, mean: float, limit: float) -> bool: ...
def drain(mass: Array, wanted: float, out: Array) -> None: ...
def flow_links(film: Array, links: Array, drive: Array) -> None: ...
def flow_energy(links: Array, potential: Array) -> float: ...

class PeriodicSystem:
    def __init__(self, n: int, deflect: Callable[[Singles], None]) -> None: ...
    def solve(
        self,
        own: Array,
        links: Array,
        free: Array,
        compliance: float,
        right_side: Array,
        x: Array,
        total: float,
        reduction: float,
        enough: float,
        most_cycles: int,
    ) -> float: ...
    def fill_deflection(self, out: Array) -> None: ...
