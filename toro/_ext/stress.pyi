import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Singles

CRITERION_CODES: dict[str, int]
BLOCK_POINTS: int

def wave_stresses(
    loads: Singles,
    waves_x: Singles,
    waves_y: Singles,
    depth: float,
    poisson_ratio: float,
    out: Singles,
    scratch: Singles,
) -> None: ...
def peak_mises(stress: Singles, scratch: Singles) -> float: ...
def layer_damage(
    stress: Singles, limits: Singles, criterion: int, exponent: float, out: Singles
) -> float: ...
def study_sums(
    stress: Singles,
    limits: Singles,
    weights: Singles,
    criterion: int,
    exponent: float,
    differences: Singles,
    starts: NDArray[np.intp],
    offsets: Singles,
    floors: Singles,
    out: Array,
    scratch: Singles,
) -> None: ...
def path_centres(paths: Singles, out: Singles, scratch: Array) -> None: ...
def path_peaks(paths: Singles, criterion: int, slope: float, out: Singles, scratch: Singles) -> None: ...
def track_sums(
    paths: Singles,
    limits: Singles,
    weights: Singles,
    criterion: int,
    slope: float,
    exponent: float,
    differences: Singles,
    starts: NDArray[np.intp],
    offsets: Singles,
    out: Array,
    scratch: Singles,
) -> None: ...
