"""The standard errors of fitted keys, and what the data cannot fix or tell apart.

The covariance is s² (JᵀJ)⁻¹, with s² the variance of the residuals (Bates and Watts, "Nonlinear Regression Analysis
and Its Applications", chapter 2).
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from toro.arrays import Array, Mask
from toro.keys import listed
from toro.notices import Notice, warning
from toro.studies.fit.problem import FitProblem
from toro.studies.fit.search import Optimum

LEAST_SCATTER = 1e-3  # the solver's own, as its grid changes from point to point
VAGUE = 0.5  # the standard error of a key's coordinate, from which the data do not fix it
LOOSE, CORRELATED = 0.2, 0.95  # from which two keys with such errors are not told apart
OWN_EFFECT = 0.015  # the least share of a key's effect that no others can mimic: its slopes are no more exact
_RIDGE = 1e-3  # on unit columns
_AT_LIMIT = 5e-3  # in coordinates
_SYSTEMATIC, _FEWEST_FOR_TREND, _NOTABLE_MISFIT = 0.5, 12, 0.005
_OUTLYING, _NOTABLE_OUTLIER, _MOST_NAMED = 5.0, 0.1, 5  # in robust standard deviations, and as a misfit


@dataclass(frozen=True, eq=False)
class Uncertainty:
    errors: list[float | None]  # in each key's unit; None where the data do not bound it
    notices: list[Notice]


def uncertainty(problem: FitProblem, optimum: Optimum) -> Uncertainty:
    sizes = np.linalg.norm(optimum.jacobian, axis=0)
    acts, names = sizes > 0, np.array([key.name for key in problem.keys])
    columns = optimum.jacobian / np.where(acts, sizes, 1)
    inverse = np.linalg.inv(columns.T @ columns + _RIDGE**2 * np.eye(len(sizes)))
    inflation = np.sqrt(inverse.diagonal())
    is_mimicked = acts & (inflation * OWN_EFFECT > 1)
    freedom = len(optimum.residuals) - int(acts.sum())
    scatter = max(np.linalg.norm(optimum.residuals) / np.sqrt(freedom), LEAST_SCATTER) if freedom else np.nan
    spreads = np.hypot(scatter * inflation / np.where(acts, sizes, np.nan), optimum.remainder)
    spreads[is_mimicked] = np.nan

    is_loose = is_mimicked | (spreads > LOOSE)
    linked = np.abs(inverse) > CORRELATED * np.outer(inflation, inflation)
    linked = (linked & (is_loose | is_loose[:, None])) | (is_mimicked & is_mimicked[:, None])
    groups = connected_components(linked, directed=False)[1]
    notices = [
        warning(
            "not-told-apart",
            f"The data cannot tell {listed(names[groups == group].tolist(), 'and')} apart: a change of one is made up "
            "for by the rest. Hold one of them, or add points at other loads, speeds or temperatures.",
        )
        for group in np.flatnonzero(np.bincount(groups) > 1)
    ]
    is_alone = np.bincount(groups)[groups] == 1
    notices += _unfixed(names, ~acts, (spreads > VAGUE) | (is_mimicked & is_alone))
    if not freedom:
        text = "With as many free keys as points, nothing is left to give standard errors. Add points."
        notices.append(warning("no-freedom", text))
    errors = [
        None if np.isnan(spread) else float(f"{spread * key.slope(at):.3g}")
        for key, at, spread in zip(problem.keys, optimum.coordinates.tolist(), spreads, strict=True)
    ]
    return Uncertainty(errors, [*notices, *_at_limits(problem, optimum, acts), *_misfits(problem, optimum)])


def _unfixed(names: Array, is_idle: Mask, is_vague: Mask) -> Iterator[Notice]:
    for name in names[is_idle]:
        yield warning(
            "not-fixed",
            f"The data cannot fix {name}, which has next to no effect on these points. Leave it out of --free.",
        )
    for name in names[is_vague]:
        yield warning(
            "not-fixed",
            f"The data cannot fix {name}: its standard error is over {100 * VAGUE:g} % of its size. "
            "Hold it at a known value, or add points that depend on it.",
        )


def _at_limits(problem: FitProblem, optimum: Optimum, acts: Mask) -> Iterator[Notice]:
    is_at_limit = acts & (np.abs(problem.bounds - optimum.coordinates).min(axis=0) < _AT_LIMIT)
    for index in np.flatnonzero(is_at_limit):
        yield warning(
            "at-limit",
            f"{problem.keys[index].name} has run to the end of its range, where a standard error means little. "
            "Check the data's units and the keys that are held.",
        )
    if not optimum.is_settled:
        yield warning(
            "not-settled",
            "The fit had not settled when its rounds ran out, and the errors include its last step. Start again from "
            "these values, with fewer free keys or with a fixed grid (ehl.nodes).",
        )


def _misfits(problem: FitProblem, optimum: Optimum) -> Iterator[Notice]:
    """Standard errors take the residuals to be independent scatter. Tell where they are plainly not."""
    residuals = optimum.residuals
    if len(residuals) < _FEWEST_FOR_TREND:
        return
    deviation = 1.4826 * np.median(np.abs(residuals))  # that of a normal distribution with this median
    is_outlier = np.abs(residuals) > max(_OUTLYING * deviation, _NOTABLE_OUTLIER)
    if is_outlier.any():
        worst = optimum.solved[np.argsort(-np.abs(residuals))[: min(is_outlier.sum(), _MOST_NAMED)]]
        yield warning(
            "outliers",
            f"The misfit is far above the others' at {is_outlier.sum():,} of the points, which pull on the fit. The "
            f"worst: {'; '.join(problem.points[index].place for index in worst)}. Check them, or remove them.",
        )
    usual = residuals[~is_outlier]
    if np.std(usual) > _NOTABLE_MISFIT and usual[1:] @ usual[:-1] > _SYSTEMATIC * usual @ usual:
        yield warning(
            "systematic-misfit",
            "Neighbouring points miss on the same side, so the model does not follow these data, and the standard "
            "errors are too small. Look at the report, and try other free keys, another rheology, or model.heat.",
        )
