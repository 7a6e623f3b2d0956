"""A calibration's summary, its warnings and its tables."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import chdtrc

from toro.case import BODY_NAMES
from toro.io.case.calibration import COMMAND, EXPONENT, LIMITS, SLOPE, STEEL_FIELDS, STRENGTH
from toro.io.case.keys import case_schema
from toro.io.outputs import finite_or_none
from toro.io.tables.csv_rows import key_cell
from toro.notices import Notice, texts, warning
from toro.physics.fatigue.life_law import life_hours
from toro.quantities import figure
from toro.studies.calibrate.estimate import Bounded
from toro.studies.calibrate.fitting import Calibrated
from toro.studies.calibrate.likelihood import SLOPES, Range, unconstrained_peak
from toro.studies.calibrate.names import SURVIVALS, bound_names
from toro.version import STAMP

FEW_FAILURES = 6  # and as many again for each free constant of the steel
MISFIT = 0.001  # the chance below which the conditions' differences from the law are taken as real
FAILURES_A_GROUP = 3  # in the mean, that such a test needs
_PROBABILITIES = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
_REMEDIES = {
    SLOPE: "Test more specimens to failure.",
    **dict.fromkeys(LIMITS, "Test at several loads, some of them so light that specimens last very long."),
    EXPONENT: "Test at loads that lie further apart, or free fewer keys.",
    STRENGTH: "Test finishes or films that differ more, with some that fail below the surface.",
}

Row = dict[str, Any]


def summary_of(found: Calibrated) -> Row:
    """A value is None here if the tests do not fix it, and so is an open bound or an unlimited life."""
    problem, estimate, failures = found.problem, found.estimate, int(found.lives.failed.sum())
    constant = Bounded(*np.exp(list(vars(estimate.log_constant).values())).tolist())
    summary: Row = {
        "command": COMMAND,
        "failures": failures,
        "suspensions": len(found.lives.failed) - failures,
    }
    for body, name in enumerate(BODY_NAMES):
        summary[f"{name}_specimens"] = sum(one.body == body for one in problem.tests.specimens)
    summary["conditions"] = len(set(problem.condition_of))
    fitted = {"constant": constant, "weibull_slope": estimate.slope} | {
        key: _typed(found, key)[0] for key in problem.free
    }
    for name, one in fitted.items():
        values = math.nan if one.is_held else one.value, one.low, one.high
        summary |= zip((name, *bound_names(name)), values, strict=True)
    summary |= dict.fromkeys(("l10_mcycles", *bound_names("l10_mcycles")))
    if problem.written is not None:
        summary |= _lives(found, problem.written, problem.bodies[0], "l10")
    summary["log_likelihood"] = estimate.log_likelihood
    summary["warnings"] = [*problem.warnings, *texts(_warnings(found, summary)), *found.solved.warnings]
    return {name: finite_or_none(value) for name, value in (summary | STAMP).items()}


def specimen_rows(found: Calibrated) -> list[Row]:
    """The equivalent life is that at which a specimen of the main group would have run the same risk."""
    problem, slope, rows = found.problem, found.estimate.slope.value, []
    hazards = [float(found.log_hazards(*group)[0]) for group in found.groups]
    main = hazards[_main_group(found)]
    for specimen, life, group in zip(
        problem.tests.specimens, found.lives.mcycles.tolist(), found.lives.group, strict=True
    ):
        condition, body = found.groups[group]
        rate = found.exposure(condition, body).cycle_rate
        rows.append(
            {
                "line": specimen.line,
                **_condition_cells(found, condition, body),
                "life_mcycles": life,
                "life_hours": life_hours(life, rate) if rate else None,
                "failed": specimen.failed,
                "equivalent_mcycles": life * math.exp((hazards[group] - main) / slope),
                "failure_probability": -math.expm1(-math.exp(hazards[group] + slope * math.log(life))),
            }
        )
    return rows


def condition_rows(found: Calibrated) -> list[Row]:
    problem, lives, rows = found.problem, found.lives, []
    for number, condition in enumerate(problem.conditions):
        for body in problem.bodies if number in found.solved else ():
            here = np.array([group == (number, body) for group in found.groups])[lives.group]
            contact = condition.case.contact(condition.case.history.heaviest)
            row = _condition_cells(found, number, body) | {
                "series": condition.series,
                "load_n": condition.load,
                "hertz_pressure_pa": float(contact.peak_pressure),
                "failures": int((here & lives.failed).sum()),
                "suspensions": int((here & ~lives.failed).sum()),
                "ih_integral": math.exp(
                    found.log_hazards(number, body)[0] - found.estimate.log_constant.value
                ),
            }
            for name in SURVIVALS:
                row |= _lives(found, number, body, name)
            rows.append(row)
    return rows


def weibull_rows(found: Calibrated) -> list[Row]:
    """The life at which each share of the main group's specimens has failed."""
    condition, body = found.groups[_main_group(found)]
    hazards, names = found.log_hazards(condition, body), ("life_mcycles", *bound_names("life_mcycles"))
    return [
        {"condition": condition + 1, "body": BODY_NAMES[body], "failure_probability": share}
        | dict(zip(names, found.estimate.laws.lives(hazards, 1 - share), strict=True))
        for share in _PROBABILITIES
    ]


def _main_group(found: Calibrated) -> int:
    """Return the group with the most failures."""
    return int(np.bincount(found.lives.group[found.lives.failed]).argmax())


def _condition_cells(found: Calibrated, number: int, body: int) -> Row:
    keys = found.problem.conditions[number].keys
    cells = {key: key_cell(value) for key, value in keys.items()}
    return {"condition": number + 1, "body": BODY_NAMES[body], **cells}


def _lives(found: Calibrated, condition: int, body: int, name: str) -> Row:
    lives = found.estimate.laws.lives(found.log_hazards(condition, body), SURVIVALS[name])
    return dict(zip((f"{name}_mcycles", *bound_names(f"{name}_mcycles")), lives, strict=True))


def _typed(found: Calibrated, key: str) -> tuple[Bounded, Range]:
    """Return a free key's value and the range that was searched, in the key's unit."""
    unit, name = case_schema().by_name[key].unit.in_si, STEEL_FIELDS[key]
    low, high = found.ranges[name]
    return Bounded(*(value / unit for value in vars(found.estimate.steel[name]).values())), (
        low / unit,
        high / unit,
    )


def _warnings(found: Calibrated, summary: Row) -> Iterator[Notice]:
    slope, failures = found.estimate.slope, summary["failures"]
    if slope.is_held:
        yield warning(
            "held-slope",
            f"The tests do not fix {SLOPE}, as their failures show no scatter. It is held at the case's "
            f"{slope.value:g}, and all bounds take that for certain. {_REMEDIES[SLOPE]}",
        )
    else:
        yield from _open_bounds(SLOPE, slope, SLOPES)
    for key in found.problem.free:
        yield from _open_bounds(key, *_typed(found, key))
    if failures < (needed := FEW_FAILURES * (1 + len(found.ranges))):
        yield warning(
            "few-failures",
            f"Only {failures} of the specimens failed. With fewer than {needed} failures, the bounds hold "
            "the true life much less often than nine times in ten.",
        )
    if summary["l10_high_mcycles"] == math.inf:
        yield warning(
            "open-life",
            "The tests admit a fatigue limit above every stress of the case itself, so its L10 has no upper bound.",
        )
    yield from _misfit(found, failures)


def _open_bounds(key: str, one: Bounded, searched: Range) -> Iterator[Notice]:
    low, high = (figure(end, 3) for end in searched)
    if one.is_held:
        yield warning(
            "unfixed-key",
            f"The tests do not fix {key}: all values from {low} to {high} fit them. Lives are given for "
            f"{figure(one.value, 3)}, and their bounds cover that whole range. {_REMEDIES[key]}",
        )
    elif math.isnan(one.low):
        yield warning(
            "unfixed-key",
            f"The tests do not fix {key} from below: it is under {figure(one.high, 3)}, and may be as low as {low}. "
            f"{_REMEDIES[key]}",
        )
    elif math.isnan(one.high):
        yield warning(
            "unfixed-key",
            f"The tests do not fix {key} from above: it is over {figure(one.low, 3)}, and may be as high as {high}, "
            f"where the search ends. {_REMEDIES[key]}",
        )


def _misfit(found: Calibrated, failures: int) -> Iterator[Notice]:
    """Test the law against a Weibull scale of its own for each group, by the likelihood ratio."""
    freedom = len(found.groups) - 1 - len(found.ranges)
    failing = len(np.unique(found.lives.group[found.lives.failed]))
    if freedom < 1 or failures < FAILURES_A_GROUP * failing or found.estimate.slope.is_held:
        return
    if chdtrc(freedom, 2 * (unconstrained_peak(found.lives) - found.estimate.log_likelihood)) < MISFIT:
        remedy = "Check the conditions, and whether all specimens failed in the same way."
        if not found.ranges:
            remedy = "Free the fatigue limit or the stress exponent."
        yield warning(
            "misfit",
            "The law does not fit the tests: their lives differ between conditions otherwise than it says, by more "
            f"than chance explains. The slope is then too low, and the bounds are not to be trusted. {remedy}",
        )
