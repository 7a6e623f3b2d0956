"""The creep at which one contact carries a force."""

import math
from dataclasses import dataclass, replace

from toro.errors import ConvergenceError
from toro.simulation.runner import Result, run_solved
from toro.simulation.stepping import Progress
from toro.studies.case_task import run_point
from toro.studies.traction.frozen import LEAST_CREEP, PEAK_TOLERANCE, TRACTION, Drive, FrozenFilm

HOT_CREEP = 0.1  # beyond which heating has surely taken real traction past its peak

_LEAST_TRACTION = 1e-3  # the tolerance on a smaller coefficient is that on this one
_ROUGH_TOLERANCE = 0.005
_MOST_SOLVES = 12
_NEAR_PEAK = 1 / 3  # of its creep: from there on, a solved film places the peak anew
_LEAST_SLOPE = 1e-12
# A film hardly changes over so short a step in the creep, unless it is thick beside its elastic flattening.
_HELD_STEP, _HELD_SHARE = 0.002, 0.25  # absolute, and of the creep itself
_MOST_HELD_STEPS = 5


@dataclass(frozen=True, eq=False)
class Carried:
    """A solved contact that carries its force or, if it slips, is at its peak. At LEAST_CREEP it has more."""

    creep: float
    result: Result
    peak: float  # the largest traction coefficient
    peak_creep: float
    slips: bool
    loss_factor: float = 1.0  # from the loss of a ``result`` at another creep to that at this one


def carry(
    drive: Drive,
    wanted: float,
    tolerance: float,
    *,
    threads: int | None = None,
    on_progress: Progress | None = None,
    start: FrozenFilm | None = None,
    holds_film: bool = False,
) -> Carried:
    """Solve a contact at the creep that gives its disk the traction coefficient ``wanted``.

    A curve that falls gives that twice. Only the creep before the peak is stable, so that is the one found.
    The search is guided at first by the film ``start``, or else by an estimate.
    A smooth, rigid, isothermal search that ``holds_film`` takes a short last step without solving the film again. The
    traction and the stresses are then those at the creep found.
    """
    allowed = max(tolerance, _ROUGH_TOLERANCE if drive.case.is_rough or drive.case.has_window else 0) * max(
        wanted, _LEAST_TRACTION
    )
    solving = replace(drive, case=replace(drive.case, stress=None)) if holds_film else drive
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
        result = run_point(solving.case_at(creep), threads=threads, on_progress=report)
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
        is_found = (
            abs(found - wanted) <= allowed or high - low <= tolerance * abs(creep) or high == LEAST_CREEP
        )
        if holds_film:
            near = creep if is_found else _held_creep(frozen, creep, wanted, allowed)
            if is_found := near < peak or is_found:
                creep, result = (
                    near,
                    run_solved(frozen.instant_at(near, result.last_instant), threads=threads),
                )
        if is_found:
            return Carried(creep, result, max(frozen.traction(peak), wanted), peak, slips=False)
    raise ConvergenceError(
        f"No creep was found that gives a traction coefficient of {wanted:.5g}: the last, {creep:.5g}, "
        f"gives {found:.5g}. Try a fixed grid, with ehl.nodes."
    )


def _held_creep(frozen: FrozenFilm, solved: float, wanted: float, allowed: float) -> float:
    """Take secant steps from the creep at which the film was ``solved``. Return NaN if they lead too far from it."""
    reach = min(_HELD_STEP, _HELD_SHARE * abs(solved))
    before, last = solved, solved + math.copysign(reach / 4, wanted - frozen.traction(solved))
    for _ in range(_MOST_HELD_STEPS):
        miss, rise = wanted - frozen.traction(last), frozen.traction(last) - frozen.traction(before)
        if abs(miss) <= allowed / 2:
            return last
        before, last = last, last + miss * (last - before) / (rise or math.nan)
        if not abs(last - solved) <= reach:
            break
    return math.nan


def _secant(tried: list[tuple[float, float]], wanted: float, peak: float) -> float:
    """Step along two solutions, for thick or rough films, whose frozen form gives the wrong slope."""
    (before, at_before), (last, at_last) = tried
    slope = max((at_last - at_before) / (last - before), _LEAST_SLOPE)
    return min(max(last + (wanted - at_last) / slope, LEAST_CREEP), peak)
