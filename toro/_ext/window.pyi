from toro.arrays import Array

FIELDS_PER_FACE: int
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

class Multigrid:
    def __init__(self, n: int) -> None: ...
    def prepare(self, own: Array, links: Array, free: Array, compliance: float) -> None: ...
    def cycle(self, right_side: Array, out: Array) -> None: ...
    def subtract_product(
        self, diagonal: Array, links: Array, vector: Array, start: Array, out: Array
    ) -> None: ...
