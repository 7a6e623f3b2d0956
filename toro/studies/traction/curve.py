"""Traction against creep at a steady point, and the creep that carries a torque."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from toro.arrays import TINY, Array
from toro.case import Case
from toro.errors import ConvergenceError, InputError
from toro.io.results.sweep_table import OK, Outcome
from toro.notices import Notice, texts, warning
from toro.physics.elastic_creep import elastic_creep
from toro.simulation.results import summary_names
from toro.simulation.stepping import Progress
from toro.studies.case_task import NOTICES, solve_case, solve_constants, solves_for_constant
from toro.studies.tasks import Results, Workers, distinct_warnings
from toro.studies.traction.creep import HOT_CREEP, carry
from toro.studies.traction.frozen import LEAST_CREEP, MAX_CREEP, TRACTION, Drive, FrozenFilm
from toro.studies.traction.results import ISOTHERMAL
from toro.version import STAMP

_BEND = 0.004  # of a curve's largest value: how far it may depart from the lines between its points
_LARGEST_RISE = 0.125  # of the peak, from one point to the next
_HOT_BEND, _HOT_RISE = 0.01, 0.2  # the same two with heat, where a point costs five times as much
_SMALLEST_CREEP = 1e-8
_FEWEST_POINTS, _MOST_POINTS = 16, 48
_LINEAR_CREEP = 3e-5  # below which elasticity keeps a curve straight
_STRIDE = 8  # where the quick model is iterated, it is solved at one in so many creeps
_PEAK_ROUNDS, _PEAK_GAIN = 2, 5e-4  # in which a point is added, if it should raise the peak by so much
_TORQUE_TOLERANCE = 1e-4
_NOTABLE_TRACTION = 1e-3  # above the rolling resistance


@dataclass(frozen=True)
class TractionCurve:
    """The summary at each creep, and that of the whole."""

    rows: list[Results]
    summary: dict[str, Any]
    failed: int = 0


def steady_drive(case: Case) -> Drive:
    """Refuse a case that has no traction curve."""
    history = case.history
    if len(history) > 1:
        raise InputError(
            f"{history.source} is a history of {len(history):,} rows, and a traction curve belongs to one "
            "operating point. Keep one row, or set operation.file = false and give the point in [operation]."
        )
    point = history.point(0)
    if not (point.load and point.disk_rotation):
        raise InputError(f"{history.where(0)}: a traction curve needs a load and a turning disk. Give both.")
    return Drive(case, point)


def with_held_constants(drive: Drive, workers: Workers) -> Drive:
    case = drive.case
    if not solves_for_constant(case):
        return drive
    fatigue = replace(case.fatigue, constants=solve_constants(case, workers), lives=None)
    return replace(drive, case=replace(case, fatigue=fatigue))


def traction_curve(drive: Drive, workers: Workers, on_progress: Progress) -> TractionCurve:
    outcomes: dict[float, Outcome] = {}
    isothermal: dict[float, Outcome] = {}
    fresh, case = place_points(FrozenFilm.estimated(drive)), drive.case
    drives = [(drive, outcomes)]
    if case.model.heat:
        drives.append(
            (
                replace(drive, case=replace(case, model=replace(case.model, heat=False), stress=None)),
                isothermal,
            )
        )
    for _ in range(1 + _PEAK_ROUNDS):
        # The slowest go first.
        tasks = [(one, found, creep) for one, found in drives for creep in reversed(fresh)]
        cases = enumerate(one.case_at(creep) for one, _, creep in tasks)
        for count, (index, outcome) in enumerate(workers.map(solve_case, cases), start=1):
            _, found, creep = tasks[index]
            found[creep] = outcome
            on_progress(count / len(tasks), f"{count} of {len(tasks)} points")
        fresh = _nearer_peak(
            {creep: one.results[TRACTION] for creep, one in outcomes.items() if one.status == OK}
        )
        fresh = [creep for creep in fresh if creep not in outcomes]
    creeps = sorted(outcomes)
    solved = {creep: outcomes[creep].results for creep in creeps if outcomes[creep].status == OK}
    if not solved:
        raise outcomes[0].as_error()
    rows: list[Results] = [
        {name: row[name] for name in summary_names()} | {"slide_roll_ratio": drive.slide_roll_ratio(creep)}
        for creep, row in solved.items()
    ]
    if isothermal:
        rows = [
            {**row, ISOTHERMAL: isothermal[creep].results.get(TRACTION)}
            for creep, row in zip(solved, rows, strict=True)
        ]
    notices = [(f"{100 * creep:g} % creep", row[NOTICES]) for creep, row in solved.items()]
    warnings = [*_elastic_warnings(drive, rows), *distinct_warnings(notices)]
    warnings += [
        warning(
            "point-failed", f"The point at {100 * creep:g} % creep is left out. {outcomes[creep].message}"
        )
        for creep in creeps
        if creep not in solved
    ]
    peak = max(rows, key=lambda row: row[TRACTION])
    summary = {
        "points": len(rows),
        "peak_traction_coefficient": peak[TRACTION],
        "peak_slide_roll_ratio": peak["slide_roll_ratio"],
        "max_torque_nm": peak[TRACTION] * full_torque(drive),
        "warnings": texts(warnings),
        **STAMP,
    }
    return TractionCurve(rows, summary, len(creeps) - len(rows))


def _nearer_peak(curve: dict[float, float]) -> list[float]:
    """Return the creep at the top of the parabola through a falling curve's highest points, if that is higher."""
    creeps = sorted(creep for creep in curve if creep > 0)
    values = np.array([curve[creep] for creep in creeps])
    if len(creeps) < 3 or not 0 < (best := int(values.argmax())) < len(creeps) - 1:
        return []
    parabola = np.polyfit(np.log(creeps[best - 1 : best + 2]), values[best - 1 : best + 2], 2)
    top = -parabola[1] / (2 * parabola[0])
    is_higher = np.polyval(parabola, top) - values[best] > _PEAK_GAIN * abs(values[best])
    return [float(f"{np.exp(top):.3g}")] if is_higher else []


def _sampled(frozen: FrozenFilm, creeps: Array) -> Array:
    """Return traction and spin torque (2, n). Where they are slow to find, most of them are interpolated."""
    known = creeps
    if frozen.is_iterated:
        least = _LINEAR_CREEP if frozen.drive.case.model.elastic_creep else 0
        known = np.append(0, creeps[creeps > least][::-_STRIDE][::-1])
    curves = np.array([(at.coefficients[1], at.spin_torque) for at in map(frozen.at, known.tolist())]).T
    if known is creeps:
        return curves
    return np.array(
        [_smoothly(np.arcsinh(creeps / known[1]), np.arcsinh(known / known[1]), one) for one in curves]
    )


def _smoothly(places: Array, nodes: Array, values: Array) -> Array:
    """Interpolate by Hermite's cubics, with slopes from central differences."""
    slopes, left = np.gradient(values, nodes), np.clip(np.searchsorted(nodes, places) - 1, 0, len(nodes) - 2)
    width, rise = np.diff(nodes)[left], np.diff(values)[left]
    t = (places - nodes[left]) / width
    bend = (1 - t) * (slopes[left] * width - rise) - t * (slopes[left + 1] * width - rise)
    return values[left] + t * (rise + (1 - t) * bend)


def place_points(frozen: FrozenFilm) -> list[float]:
    """Return round creeps, each put where the lines between the others miss the curves by most."""
    creeps = np.unique(
        [0, *(float(f"{creep:.2g}") for creep in np.geomspace(_SMALLEST_CREEP, MAX_CREEP, 240))]
    )
    curves = _sampled(frozen, creeps)
    least = 1e-6 * frozen.drive.point.load * frozen.film.grid.dx  # a rig without spin has only rounding
    curves /= np.maximum(np.abs(curves).max(axis=1, keepdims=True), [[TINY], [least]])
    chosen = sorted({0, peak := int(curves[0].argmax()), len(creeps) - 1})
    axis, is_hot = creeps.copy(), frozen.drive.case.model.heat
    bend, largest_rise = (_HOT_BEND, _HOT_RISE) if is_hot else (_BEND, _LARGEST_RISE)
    if is_hot and peak:  # past the peak, traction falls about as the logarithm of the creep
        axis[peak:] = creeps[peak] * (1 + np.log(creeps[peak:] / creeps[peak]))
    while len(chosen) < _MOST_POINTS:
        misses = np.max([abs(curve - np.interp(axis, axis[chosen], curve[chosen])) for curve in curves], 0)
        if misses.max() <= bend:
            # Nor may traction climb far between two points: efficiency bends where it does not.
            rises = np.abs(np.diff(curves[0, chosen])) * (np.diff(chosen) > 1)
            if rises.max() <= largest_rise and (len(chosen) >= _FEWEST_POINTS or not rises.any()):
                break
            first, last = chosen[rises.argmax()], chosen[rises.argmax() + 1]
            misses[:] = -np.inf
            misses[first + 1 : last] = -abs(curves[0, first + 1 : last] - curves[0, [first, last]].mean())
        chosen = sorted([*chosen, int(misses.argmax())])
    return creeps[chosen].tolist()


def creep_for_torque(drive: Drive, torque: float, on_progress: Progress) -> TractionCurve:
    """Return the solution that carries a torque about the disk's axis, or raise ConvergenceError."""
    carried = carry(drive, torque / full_torque(drive), _TORQUE_TOLERANCE, on_progress=on_progress)
    if carried.slips:
        raise ConvergenceError(
            f"A torque of {torque:g} N m is out of reach: this contact carries at most "
            f"{carried.peak * full_torque(drive):.4g} N m, at a traction coefficient of {carried.peak:.4g}. "
            "Raise the load, or lower the torque."
        )
    summary = carried.result.summary
    if carried.creep == LEAST_CREEP:
        raise ConvergenceError(
            f"A torque of {torque:g} N m is out of reach: the oil's drag on the disk alone is over "
            f"{summary[TRACTION] * full_torque(drive):.4g} N m. Raise the torque."
        )
    warnings = [*carried.result.notices, *_elastic_warnings(drive, [summary])]
    if carried.creep > HOT_CREEP and not drive.case.model.heat:
        text = (
            f"This torque needs {100 * carried.creep:.3g} % creep. Real oil heats and loses traction before "
            "that, so expect the contact to slip. Set model.heat = true."
        )
        warnings.append(warning("hot-creep", text))
    summary = summary | {"warnings": texts(warnings)}
    return TractionCurve([summary], summary)


def full_torque(drive: Drive) -> float:
    """Return the torque at a traction coefficient of 1."""
    return drive.point.load * drive.case.geometry.track_radius(drive.point.tilt)


def _elastic_warnings(drive: Drive, rows: list[Results]) -> list[Notice]:
    if drive.case.model.elastic_creep:
        return []
    contact = drive.case.contact(drive.point)
    compliance = sum((1 + body.poisson_ratio) / body.elastic_modulus for body in drive.case.bodies)
    needs = [
        (creep, elastic_creep(contact, row[TRACTION], compliance))
        for row in rows
        if (creep := abs(row["slide_roll_ratio"])) and row[TRACTION] > _NOTABLE_TRACTION
    ]
    stiff = [(creep, needed) for creep, needed in needs if creep < needed]
    if not stiff:
        return []
    creep, needed = max(stiff)
    text = (
        f"{'Up to' if len(rows) > 1 else 'At'} {100 * creep:.3g} % creep the film needs less than the bodies' own "
        f"elastic creep, which is about {100 * needed:.2g} % there. The model leaves that out, so the real "
        "creep is over twice as large. Set model.elastic_creep = true."
    )
    return [warning("stiff-creep", text)]
