"""From the stresses at a run's instants to its lives: Miner's rule, then the law S = exp(-A L^e I)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES, Case, Fatigue
from toro.errors import InputError
from toro.notices import Notice, warning
from toro.physics.fatigue import life_law as law
from toro.physics.fatigue.exposure import Exposure, Steel
from toro.physics.kinematics import OperatingPoint
from toro.simulation.damage import DamageAccumulator
from toro.simulation.life_study import BestResidual, StudyResult, best_residual, exceeds_limit
from toro.solver.stress.residual_study import combinations
from toro.solver.stress.subsurface import BodyStress, DepthProfile

NOTABLE_TILT = math.radians(0.1)  # the two contacts' lives then differ by under 1 %
LARGEST_LOG_INTEGRAL = 650.0  # leaves room below overflow for the sums that follow
NOTABLE_STRESS = 10e6  # in the last row of a residual-stress profile

Found = Literal["lives", "survivals", "constants"]


@dataclass(frozen=True, eq=False)
class FatigueResult:
    summary: dict[str, float]  # those of the results that apply; an unlimited life or gain is inf
    warnings: tuple[Notice, ...]
    found: Found | None  # which of the three was solved for
    study: StudyResult | None
    depth_profiles: tuple[DepthProfile, DepthProfile] | None  # None if no instant was under load
    exposures: tuple[Exposure | None, ...]  # of each body, if the case keeps its instants
    across: Array  # over the track's volume: the share of the disk's damage between each two STRIP_EDGES


class LifeAccumulator:
    """Adds up the damage of a run's instants, in constant memory unless the case keeps them."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._accumulators = [DamageAccumulator(case.fatigue) for _ in BODY_NAMES]
        self._tilt = 0.0

    def add(
        self, stresses: tuple[BodyStress, BodyStress] | None, point: OperatingPoint, duration: float
    ) -> None:
        """Count an instant that stands for ``duration`` seconds. Without ``stresses`` it does no damage."""
        geometry = self._case.geometry
        radii = geometry.rolling_radius, geometry.track_radius(point.tilt)
        for index, rate in enumerate(geometry.cycle_rates(point)):
            self._accumulators[index].add(stresses[index] if stresses else None, radii[index], rate, duration)
        if stresses:
            self._tilt = max(self._tilt, float(np.ptp(geometry.contact_tilts(point.tilt))) / 2)

    def close(self) -> FatigueResult:
        case, accumulators = self._case, self._accumulators
        answers = [_answer(case, index, accumulator) for index, accumulator in enumerate(accumulators)]
        study = _study(case, accumulators, answers)
        summary: dict[str, float] = {}
        warnings = self._case_warnings(study)
        exposures = tuple(one.exposure(_steel(case, index)) for index, one in enumerate(accumulators))
        for index, (name, answer) in enumerate(zip(BODY_NAMES, answers, strict=True)):
            answer |= _bounds(case.fatigue, index, exposures[index], answer)
            if best := study and study.best_in_plane[index]:
                answer |= {"best_residual_x_pa": best.stress[0], "best_residual_y_pa": best.stress[1]}
                answer["best_residual_gain"] = best.gain
            summary |= {f"{name}_{quantity}": value for quantity, value in answer.items()}
            warnings += _life_warnings(case, index, accumulators[index], answer)
            warnings += _volume_warnings(case, index, accumulators[index], study)
            warnings += _range_warnings(index, study)
        roller, disk = (accumulator.profile for accumulator in accumulators)
        found = _unknown(case.fatigue) if any("ih_integral" in answer for answer in answers) else None
        profiles = (roller, disk) if roller and disk else None
        return FatigueResult(
            summary, tuple(warnings), found, study, profiles, exposures, accumulators[1].sums.across
        )

    def _case_warnings(self, study: StudyResult | None) -> list[Notice]:
        warnings = []
        if self._tilt > NOTABLE_TILT:
            warnings.append(
                warning(
                    "unequal-contacts",
                    f"At a tilt of {math.degrees(self._tilt):.3g}° the roller's two contacts differ, but its "
                    "life counts both as the one solved. The inner contact, at negative tilt, governs: solve "
                    "that one, or use toro duty, which solves both.",
                )
            )
        if self._case.fatigue.over_track and self._case.has_moving_roughness:
            remedy = " For a finish, set model.fine_roughness = true, which follows each point of the steel."
            warnings.append(
                warning(
                    "rough-track",
                    "Over the track's volume, the worst asperity or dent of each instant counts as if it lay all "
                    "round the track, so these lives are too short."
                    + (remedy if self._case.allows_window else ""),
                )
            )
        if study and study.relative:
            warnings.append(
                warning(
                    "relative-study",
                    "The case gives no life in cycles, so residual.dat holds lives relative to the life without "
                    "the study's stresses. Give two of survival, constant and life_mcycles in [fatigue].",
                )
            )
        return warnings


def _unknown(fatigue: Fatigue) -> Found | None:
    if fatigue.solves_for_constants:
        return "constants"
    if not any(fatigue.given_constants):
        return None
    if fatigue.survival is not None:
        return "lives"
    return "survivals" if fatigue.lives else None


def _answer(case: Case, index: int, accumulator: DamageAccumulator) -> dict[str, float]:
    """Return those of a body's results that apply, the study's apart."""
    fatigue, sums = case.fatigue, accumulator.sums
    answer = {"lundberg_palmgren_mcycles": sums.plain.cycles / sums.yardstick if sums.yardstick else math.nan}
    if accumulator.profile:
        answer |= {"max_mises_pa": accumulator.peak_mises, "max_mises_depth_m": accumulator.peak_depth}
    if accumulator.has_integral:
        integral = answer["ih_integral"] = _checked_integral(float(sums.plain.log_integral), fatigue)
        answer |= _life_law(fatigue, index, integral)
        if case.has_window:
            answer |= _lives_apart(fatigue, accumulator, answer)
        if fatigue.reference and fatigue.reference.integrals:
            reference = fatigue.reference.integrals[index]
            answer["relative_life"] = law.relative_life(integral, reference, fatigue.weibull_slope)
        if "life_mcycles" in answer and accumulator.cycle_rate:
            answer["life_hours"] = law.life_hours(answer["life_mcycles"], accumulator.cycle_rate)
    return {quantity: value for quantity, value in answer.items() if not math.isnan(value)}


def _steel(case: Case, index: int) -> Steel:
    limit, _ = case.bodies[index].fatigue_limit or (0.0, 0.0)
    return Steel(limit, case.fatigue.stress_exponent, case.window.asperity_strength)


def _bounds(
    fatigue: Fatigue, index: int, exposure: Exposure | None, answer: dict[str, float]
) -> dict[str, float]:
    """Return the bounds that a calibration puts on a body's life."""
    if not (fatigue.calibration and exposure and fatigue.survival):
        return {}
    _, low, high = fatigue.calibration.lives(
        fatigue.calibration.log_hazards(exposure, index), fatigue.survival
    )
    life = answer["life_mcycles"]
    return {"life_low_mcycles": min(low, life), "life_high_mcycles": max(high, life)}


def _lives_apart(
    fatigue: Fatigue, accumulator: DamageAccumulator, whole: dict[str, float]
) -> dict[str, float]:
    """Return the lives that the surface and the depth would each have alone, at the survival of the ``whole``."""
    sums, slope = accumulator.sums, fatigue.weibull_slope
    logs = {"surface": sums.surface.log_integral, "subsurface": sums.subsurface.log_integral}
    log_risk = _log_risk(whole, slope)
    answer = {f"{part}_life_mcycles": float(_lives(log, log_risk, slope)) for part, log in logs.items()}
    answer["surface_ih_integral"] = math.exp(logs["surface"])
    return answer | {"surface_life_scatter": sums.scatter if answer["surface_ih_integral"] else math.nan}


def _checked_integral(log_integral: float, fatigue: Fatigue) -> float:
    if math.isfinite(log_integral) and abs(log_integral) > LARGEST_LOG_INTEGRAL:
        raise InputError(
            f"fatigue.stress_exponent = {fatigue.stress_exponent:g} makes the life integral about "
            f"1e{log_integral / math.log(10):.0f} MPa^c m³, beyond the range of numbers. Use a smaller "
            "exponent: bearing steel has 31/3."
        )
    return math.exp(log_integral)


def _life_law(fatigue: Fatigue, index: int, integral: float) -> dict[str, float]:
    """Return the given ones of life, survival and constant, and the third where two are given."""
    life, survival = fatigue.lives[index] if fatigue.lives else None, fatigue.survival
    constant, slope = fatigue.given_constants[index], fatigue.weibull_slope
    if life and survival:
        constant = law.constant_for(life, survival, integral, slope) if integral else None
    elif constant and survival:
        life = law.life_at(survival, constant, integral, slope)
    elif constant and life:
        survival = law.survival_at(life, constant, integral, slope)
    if not integral and not (life and constant):
        life = math.inf
    values = {"life_mcycles": life, "survival": survival, "life_constant": constant}
    return {quantity: value for quantity, value in values.items() if value is not None}


def _study(
    case: Case, accumulators: list[DamageAccumulator], answers: list[dict[str, float]]
) -> StudyResult | None:
    if case.residual_study is None or not any("ih_integral" in answer for answer in answers):
        return None
    stresses, slope = combinations(case.residual_study), case.fatigue.weibull_slope
    log_risks = [_log_risk(answer, slope) for answer in answers]
    relative = all(log_risk is None for log_risk in log_risks)
    lives, over_limit = np.full((len(stresses), 2), math.nan), np.zeros((len(stresses), 2), np.bool_)
    best: list[BestResidual | None] = [None, None]
    in_plane: list[BestResidual | None] = [None, None]
    for index, accumulator in enumerate(accumulators):
        if not accumulator.has_integral:
            continue
        logs = np.broadcast_to(accumulator.sums.study.log_integral, len(stresses))
        log_plain = float(accumulator.sums.plain.log_integral)
        lives[:, index] = _lives(logs, log_plain if relative else log_risks[index], slope)
        over = exceeds_limit(case.bodies[index], case.fatigue.criterion, accumulator.volume_depth, stresses)
        over_limit[:, index], free = over, stresses[:, 2] == 0
        best[index] = best_residual(stresses, logs, over, log_plain, slope)
        in_plane[index] = best_residual(stresses[free], logs[free], over[free], log_plain, slope)
    return StudyResult(stresses, lives, relative, over_limit, (best[0], best[1]), (in_plane[0], in_plane[1]))


def _log_risk(answer: dict[str, float], slope: float) -> float | None:
    """Return ln(L^e I), which a body's A and survival fix for every combination of the study."""
    if answer.get("ih_integral") and "life_mcycles" in answer and "survival" in answer:
        return slope * law.log_or_minus_infinity(answer["life_mcycles"]) + math.log(answer["ih_integral"])
    if "life_constant" in answer and answer.get("survival", 1) < 1:
        return law.log_risk_at(answer["survival"], answer["life_constant"])
    return None


def _lives(log_integrals: Array, log_risk: float | None, slope: float) -> Array:
    with np.errstate(over="ignore", invalid="ignore"):
        lives = np.exp(((math.nan if log_risk is None else log_risk) - log_integrals) / slope)
    return np.where(log_integrals > -math.inf, lives, math.inf)


def _life_warnings(
    case: Case, index: int, accumulator: DamageAccumulator, answer: dict[str, float]
) -> list[Notice]:
    name, warnings = BODY_NAMES[index], []
    if not accumulator.has_integral:
        warnings.append(
            warning(
                f"no-limit-{name}",
                f"The {name} has no life, as the {case.fatigue.criterion.title} criterion needs "
                f"{name}.fatigue_limit_mpa.",
            )
        )
    elif math.isfinite(answer.get("life_low_mcycles", math.inf)) and math.isinf(answer["life_high_mcycles"]):
        warnings.append(
            warning(
                f"open-life-{name}",
                f"The tests admit a fatigue limit above every stress in the {name}, so its life has no upper bound. "
                "Rely on the lower one.",
            )
        )
    elif not answer["ih_integral"]:
        where = f"the {name}'s fixed layers" if case.stress and case.stress.fixed_layers else f"the {name}"
        unsolved = " No constant follows from it." if _unknown(case.fatigue) == "constants" else ""
        warnings.append(
            warning(
                f"unlimited-{name}",
                f"No stress in {where} exceeds the fatigue limit: its life is unlimited.{unsolved}",
            )
        )
    elif not accumulator.cycle_rate:
        warnings.append(
            warning(
                f"standstill-{name}",
                f"The {name} stands still and sees no stress cycles, so it has no life in hours.",
            )
        )
    return warnings


def _volume_warnings(
    case: Case, index: int, accumulator: DamageAccumulator, study: StudyResult | None
) -> list[Notice]:
    """Warn where the integral depends on how far it reaches."""
    name, body, warnings = BODY_NAMES[index], case.bodies[index], []
    if not accumulator.profile:
        return []
    layers = case.stress and case.stress.fixed_layers
    if layers and accumulator.has_integral and layers[0] * layers[1] < accumulator.deepest_peak:
        warnings.append(
            warning(
                f"shallow-layers-{name}",
                f"The {name}'s life integral stops at {1e6 * layers[0] * layers[1]:.4g} µm, above its peak "
                f"stress at {1e6 * accumulator.deepest_peak:.4g} µm, so it misses damage. Raise stress.layers; "
                "without that key and without a profile, the integral covers the whole stressed volume.",
            )
        )
    if profile := body.residual_stress:
        last = np.abs(profile.stresses[-1]).max()
        if profile.depths[-1] < accumulator.volume_depth and last > NOTABLE_STRESS:
            warnings.append(
                warning(
                    f"residual-ends-{name}",
                    f"{profile.source} ends at {1e3 * profile.depths[-1]:.4g} mm with {last / 1e6:.4g} MPa left, "
                    "and the residual stress is taken as zero from there on. The stressed zone reaches "
                    f"{1e3 * accumulator.volume_depth:.4g} mm: add rows down to there, or to where the stress ends.",
                )
            )
        if exceeds_limit(body, case.fatigue.criterion, accumulator.volume_depth, np.zeros((1, 3)))[0]:
            warnings.append(
                warning(
                    f"residual-over-limit-{name}",
                    f"The residual stress of {profile.source} alone exceeds the {name}'s fatigue limit, so its "
                    "life depends on the size of the volume integrated. Compare it only at the same contact size.",
                )
            )
    bests = (study.best_in_plane[index], study.best[index]) if study else ()
    if flagged := next((best for best in bests if best and best.over_limit), None):
        stress = ", ".join(f"{component / 1e6:g}" for component in flagged.stress)
        warnings.append(
            warning(
                f"best-over-limit-{name}",
                f"The {name}'s best residual stress, ({stress}) MPa, alone exceeds its fatigue limit, so the "
                "gain depends on the size of the volume integrated.",
            )
        )
    return warnings


def _range_warnings(index: int, study: StudyResult | None) -> list[Notice]:
    """Warn if life still rises where the study's σx or σy ends."""
    best = study and study.best_in_plane[index]
    if not study or not best or math.isinf(best.gain):
        return []
    ends = zip("xy", best.stress, study.stresses.min(axis=0), study.stresses.max(axis=0), strict=False)
    keys = [
        f"residual_study.sigma_{axis}_mpa" for axis, at, low, high in ends if low < high and at in (low, high)
    ]
    if not keys:
        return []
    return [
        warning(
            f"study-range-{BODY_NAMES[index]}",
            f"The {BODY_NAMES[index]}'s best residual stress lies at the end of {' and '.join(keys)}, so a better "
            "one may lie beyond. Widen the range.",
        )
    ]
