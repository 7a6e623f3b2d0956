"""Solve the tests' conditions, and fit the life law to their lives."""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Mask
from toro.case import BODY_NAMES
from toro.errors import InputError
from toro.io.case.calibration import LIMITS
from toro.physics.fatigue.exposure import Exposure
from toro.physics.window import HARDNESS
from toro.simulation.finish_plan import HIGHEST_HERTZ
from toro.simulation.stepping import Progress
from toro.studies.calibrate.estimate import Estimate, estimate
from toro.studies.calibrate.likelihood import Lives, Range
from toro.studies.calibrate.problem import LOAD, CalibrationProblem
from toro.studies.calibrate.solving import SolvedConditions
from toro.studies.tasks import Workers

EXPONENTS = (1.0, 40.0)
HIGHEST_LIMIT = 0.99  # of the least stress at which a specimen failed
STRENGTH_SPAN = 2.0  # the asperities' strength is searched within this factor of the case's
CURVE_LOADS = 5  # that life against load is drawn through, at least
CURVE_REACH = (0.6, 1.2)  # of the lightest and the heaviest load


@dataclass(frozen=True, eq=False)
class Calibrated:
    problem: CalibrationProblem
    solved: SolvedConditions
    groups: list[tuple[int, int]]  # the condition and the body of each group of ``lives``
    lives: Lives
    ranges: dict[str, Range]  # within which each free field of Steel was searched
    estimate: Estimate

    def exposure(self, condition: int, body: int) -> Exposure:
        strength = self.estimate.steel.get("strength")
        return self.solved.exposure(condition, body, strength.value if strength else math.inf)

    def log_hazards(self, condition: int, body: int) -> Array:
        """Return ln(A I) under each of the calibration's laws."""
        return self.estimate.laws.log_hazards(self.exposure(condition, body), body)


def calibrate(problem: CalibrationProblem, workers: Workers, on_progress: Progress) -> Calibrated:
    solved, specimens = SolvedConditions(problem, workers, on_progress), problem.tests.specimens
    pairs = [(number, one.body) for number, one in zip(problem.condition_of, specimens, strict=True)]
    groups, strengths = sorted(set(pairs)), _strengths(problem)
    given = list(range(len(problem.conditions)))
    solved.solve(problem.condition_of if strengths else given, strengths)
    lives = Lives(
        np.array([_mcycles(problem, at, solved.exposure(*pair)) for at, pair in enumerate(pairs)]),
        np.array([one.failed for one in specimens]),
        np.array([groups.index(pair) for pair in pairs]),
    )
    exposures = [solved.exposure(*group) for group in groups]
    ranges = _ranges(problem, [exposures[group] for group in lives.group[lives.failed]], strengths)
    instants = max(len(one.shares) for one in exposures)
    shares = np.array([np.pad(one.shares, (0, instants - len(one.shares))) for one in exposures])

    def log_integrals(steel: dict[str, float]) -> Array:
        logs = np.full(shares.shape, -math.inf)
        for row, group in zip(logs, groups, strict=True):
            found = solved.log_integrals(*group, steel)
            row[: len(found)] = found
        return logs

    mildest = {name: span[name == "strength"] for name, span in ranges.items()}
    _require_damage(problem, lives, log_integrals(mildest).max(axis=1) > -math.inf)
    case = problem.conditions[groups[0][0]].case
    usual = vars(exposures[0].steel) | {
        "slope": case.fatigue.weibull_slope,
        "strength": case.window.asperity_strength,
    }
    on_progress(None, "fitting")
    found = estimate(lives, log_integrals, shares, ranges, usual)
    if strengths:
        solved.solve(given, [found.steel["strength"].value])
        found = estimate(lives, log_integrals, shares, ranges, usual)
    solved.solve(_curve_conditions(problem), may_fail=True)
    return Calibrated(problem, solved, groups, lives, ranges, found)


def _strengths(problem: CalibrationProblem) -> list[float]:
    """Return those at which to rate the finishes first, if the asperities' strength is free."""
    if "strength" not in problem.fields:
        return []
    cases = [one.case for one in problem.conditions if one.case.has_window]
    pressure = max(np.max(case.contact(case.history.heaviest).peak_pressure) for case in cases)
    usual = cases[0].window.asperity_strength
    lowest = max(usual / STRENGTH_SPAN, 1.001 * pressure / (HIGHEST_HERTZ * HARDNESS))
    return np.geomspace(lowest, STRENGTH_SPAN * max(usual, lowest), 3).tolist()


def _mcycles(problem: CalibrationProblem, at: int, exposure: Exposure) -> float:
    specimen = problem.tests.specimens[at]
    if not problem.tests.in_hours:
        return specimen.life
    if not exposure.cycle_rate:
        raise InputError(
            f"{problem.tests.place(specimen)}: the {BODY_NAMES[specimen.body]} stands still, so its hours are no "
            "stress cycles. Check the speeds and the body."
        )
    return specimen.life * 3600 * exposure.cycle_rate / 1e6


def _ranges(
    problem: CalibrationProblem, failures: list[Exposure], strengths: list[float]
) -> dict[str, Range]:
    ranges = {"exponent": EXPONENTS}
    if "limit" in problem.fields:
        share = float(failures[0].criterion.limit(np.ones(1), 1.0))
        ranges["limit"] = 0.0, HIGHEST_LIMIT * min(one.peak_stress for one in failures) / share
    if strengths:
        ranges["strength"] = strengths[0], strengths[-1]
    return {name: ranges[name] for name in problem.fields}


def _require_damage(problem: CalibrationProblem, lives: Lives, is_damaged: Mask) -> None:
    for at in np.flatnonzero(lives.failed & ~is_damaged[lives.group]):
        specimen = problem.tests.specimens[at]
        remedy = f"Lower {LIMITS[specimen.body]}, or fit it with --free {LIMITS[specimen.body]}"
        if not problem.conditions[0].case.fatigue.criterion.needs_limit:
            remedy = 'Use the criterion "mises" or "dang-van", whose limit can be lowered'
        raise InputError(
            f"{problem.tests.place(specimen)}: this {BODY_NAMES[specimen.body]} failed, but the model sees no damage "
            f"there, as no stress exceeds the fatigue limit. {remedy}. If it failed from another cause, such as a "
            "dent or a crack from grinding, count it as suspended."
        )


def _curve_conditions(problem: CalibrationProblem) -> list[int]:
    """Add loads to the series with the most specimens until it can be drawn, unless they would be slow to solve."""
    names = [problem.conditions[number].series for number in problem.condition_of]
    main = names.index(max(dict.fromkeys(names), key=names.count))
    series = [one for one in problem.conditions if one.series == names[main]]
    if series[0].case.has_window or series[0].case.is_rough or len(series[0].case.history) > 1:
        return []
    loads, added = sorted(one.load for one in series), []
    ends = [CURVE_REACH[1] * loads[-1], CURVE_REACH[0] * loads[0]]
    while len(loads) < CURVE_LOADS:
        widest = int(np.argmax(np.diff(np.log(loads)))) if len(loads) > 1 else 0
        load = ends.pop() if ends else math.sqrt(loads[widest] * loads[widest + 1])
        loads = sorted([*loads, load])
        keys = problem.tests.specimens[main].keys | {LOAD: float(f"{load:.3g}")}
        added.append(problem.condition("a load of the curve", keys))
    return added
