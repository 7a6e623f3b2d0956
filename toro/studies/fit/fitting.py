"""A whole fit, from its problem to its table, its summary and the fitted oil."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from toro.notices import texts
from toro.simulation.stepping import Progress
from toro.studies.fit.problem import FitProblem
from toro.studies.fit.results import ERROR
from toro.studies.fit.search import Optimum, search
from toro.studies.fit.uncertainty import uncertainty
from toro.studies.tasks import Workers, distinct_warnings
from toro.version import STAMP

_RESOLUTION = 1e-3  # of a traction coefficient: a misfit counts against at least this
_MOST_FAILURES = 10  # named in the warnings


@dataclass(frozen=True, eq=False)
class Fit:
    problem: FitProblem
    optimum: Optimum
    summary: dict[str, Any]
    rows: list[dict[str, Any]]  # of fit.csv


def fit(problem: FitProblem, workers: Workers, on_progress: Progress = lambda *_: None) -> Fit:
    """Fit the keys, and write nothing."""
    optimum = search(problem, workers, on_progress)
    spread, rows = uncertainty(problem, optimum), _rows(problem, optimum)
    summary: dict[str, Any] = {
        "command": "fit",
        "points": len(rows),
        "failed_points": len(rows) - len(optimum.solved),
        "rms_error": float(np.sqrt(np.nanmean([row["misfit"] ** 2 for row in rows]))),
    }
    for (name, value), error in zip(problem.values(optimum.coordinates).items(), spread.errors, strict=True):
        summary |= {name: value, name + ERROR: error}
    warnings = [
        *problem.warnings,
        *(notice.text for notice in spread.notices),
        *_point_warnings(problem, optimum),
    ]
    return Fit(problem, optimum, summary | {"warnings": warnings, **STAMP}, rows)


def _rows(problem: FitProblem, optimum: Optimum) -> list[dict[str, Any]]:
    """Rigs differ in the sign that they give traction, so the fitted value takes the measured one's."""
    fitted = np.copysign([one.results.get("value", np.nan) for one in optimum.outcomes], problem.measured)
    sizes = np.abs(problem.measured)
    misfits = (np.abs(fitted) - sizes) / np.maximum(sizes, _RESOLUTION)
    return [
        {
            "point": index + 1,
            "file": point.path.name,
            "line": point.line,
            **problem.conditions[index],
            **{name: point.conditions.get(name) for name in problem.other_keys},
            "quantity": point.quantity,
            "measured": point.value,
            "fitted": float(fitted[index]),
            "misfit": float(misfits[index]),
            "status": outcome.status,
            "message": outcome.message,
        }
        for index, (point, outcome) in enumerate(zip(problem.points, optimum.outcomes, strict=True))
    ]


def _point_warnings(problem: FitProblem, optimum: Optimum) -> list[str]:
    pairs = list(zip(problem.points, optimum.outcomes, strict=True))
    failures = [
        f"The point of {point.place} is left out. {one.message}" for point, one in pairs if not one.results
    ]
    if (more := len(failures) - _MOST_FAILURES) > 0:
        failures[_MOST_FAILURES:] = [f"So are {more:,} more points: see status and message in the table."]
    notices = [
        (point.place, filter(problem.is_warning_to_tell, outcome.results["notices"]))
        for point, outcome in pairs
        if outcome.results
    ]
    return [*failures, *texts(distinct_warnings(notices))]
