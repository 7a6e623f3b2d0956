"""The creep at which one contact carries a force."""

import math
from dataclasses import dataclass

from toro.errors import ConvergenceError
from toro.simulation.runner import Result
from toro.simulation.stepping import Progress
from toro.studies.case_task import run_point
from toro.studies.traction.frozen import LEAST_CREEP, PEAK_TOLERANCE, TRACTION, Drive, FrozenFilm

HOT_CREEP = 0.1  # beyond which heating has surely taken real traction past its peak

_LEAST_TRACTION = 1e-3  # the tolerance on a smaller coefficient is that on this one
_ROUGH_TOLERANCE = 0.005
_MOST_SOLVES = 12
_NEAR_PEAK = 1 / 3  # of its creep: from there on, a solved film places the peak anew
_LEAST_SLOPE = 1e-12


@dataclass(frozen=True, eq=False)
class Carried:
    """A solved contact that carries its force or, if it slips, is at its peak. At LEAST_CREEP it has more."""

    creep: float
    result: Result
    peak: float  # the largest traction coefficient
    peak_creep: float
    slips: bool
    loss_factor: float = (
        1.0  # from the loss of ``result``, if that was solved at another creep, to this one's
    )


def carry(
    drive: Drive,
    wanted: float,
    tolerance: float,
    *,
    threads: int | None = None,
    on_progress: Progress | None = None,
    start: FrozenFilm | None = None,
) -> Carried:
    """Solve a contact at the creep that gives its disk the traction coefficient ``wanted``.

    A curve that falls gives that twice. Only the creep before the peak is stable, so that is the one found.
    The search is guided at first by the film ``start``, or else by an estimate.
    """
    allowed = max(tolerance, _ROUGH_TOLERANCE if drive.case.is_rough or drive.case.has_window else 0) * max(
        wanted, _LEAST_TRACTION
    )
    frozen, low, high = start or FrozenFilm.estimated(drive), -math.inf, math.inf
    peak = frozen.peak()
    tried: list[tuple[float, float]] = []

    def report(_: float | None, stage: str) -> None:
        if on_progress:
            on_progress(None, f"{100 * creep:.3g} % creep: {stage}")

    for _ in range(_MOST_SOLVES):
        creep = _secant(tried[-2:], wanted, peak) if len(tried) > 2 else frozen.creep_for(wanted, peak)
        if not low < creep < high:
            creep = (max(low, LEAST_CREEP) + min(high, peak)) / 2
        result = run_point(drive.case_at(creep), threads=threads, on_progress=report)
        found, frozen = result.summary[TRACTION], FrozenFilm.solved(drive, creep, result)
        if creep > _NEAR_PEAK * peak:
            peak = frozen.peak(near=peak)
        is_at_peak = creep > peak * (1 - PEAK_TOLERANCE)
        if is_at_peak and (most := max(found, frozen.traction(peak))) < wanted:
            return Carried(creep, result, most, peak, slips=True)
        if creep > peak:  # on the falling side, which tells nothing of the bracket
            continue
        tried.append((creep, found))
        low, high = (creep, high) if found < wanted else (low, creep)
        # A change of grid makes a small step in the traction, on which the bracket would close.
        if abs(found - wanted) <= allowed or high - low <= tolerance * abs(creep) or high == LEAST_CREEP:
            return Carried(creep, result, max(frozen.traction(peak), wanted), peak, slips=False)
    raise ConvergenceError(
        f"No creep was found that gives a traction coefficient of {wanted:.5g}: the last, {creep:.5g}, "
        f"gives {found:.5g}. Try a fixed grid, with ehl.nodes."
    )


def _secant(tried: list[tuple[float, float]], wanted: float, peak: float) -> float:
    """Step along two solutions, for thick or rough films, whose frozen form gives the wrong slope."""
    (before, at_before), (last, at_last) = tried
    slope = max((at_last - at_before) / (last - before), _LEAST_SLOPE)
    return min(max(last + (wanted - at_last) / slope, LEAST_CREEP), peak)
