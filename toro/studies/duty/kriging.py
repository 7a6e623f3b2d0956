"""Interpolation between scattered points, with an estimate of its error.

This is kriging: a Gaussian process about a linear trend. Its amplitude and its noise are set by how well
each point is predicted from the others.
"""

import math

import numpy as np

from toro.arrays import TINY, Array

COVERAGE = 2.0  # the standard deviations that a stated error has
_TREND_VARIANCE = 1e5  # over that of the process: the trend is all but free
_NOISES = (1e-5, 1e-4, 1e-3, 1e-2, 1e-1, 1.0)  # variances to choose from, likewise


def correlation(first: Array, second: Array) -> Array:
    """Return Matérn's 5/2 correlation between places (d, n) and (d, m), in units of its length."""
    squares = (first**2).sum(axis=0)[:, None] + (second**2).sum(axis=0) - 2 * first.T @ second
    distance = np.sqrt(5 * np.maximum(squares, 0))
    return (1 + distance * (1 + distance / 3)) * np.exp(-distance)


class Kriging:
    """A fit to ``values`` (m,), of which NaN is unknown, given their correlation and terms (1 + k, m).

    The first term is how far a value may stray from the trend, relative to the others. The rest make the trend.
    """

    def __init__(self, among: Array, terms: Array, values: Array) -> None:
        self._known = known = np.isfinite(values)
        self._weights, self._root = np.zeros(len(values)), np.zeros((0, 0))
        self._mean, self._amplitude, self._noise = math.nan, 0.0, 0.0
        self._centre = terms[1:, known].sum(axis=1, keepdims=True) / max(known.sum(), 1)
        self._trend = self._scaled(terms[:, known])
        if known.any():
            self._mean = values[known].mean()
            prior = among[np.ix_(known, known)] + self._trend.T @ self._trend
            self._fit(prior, (values[known] - self._mean) / terms[0, known])

    def at(self, towards: Array, terms: Array) -> Array:
        """Return the values at n places, given their correlation (n, m) with the points and their terms."""
        trend = (self._trend @ self._weights[self._known]) @ self._scaled(terms)
        return self._mean + terms[0] * (towards @ self._weights + trend)

    def deviation(self, towards: Array, terms: Array) -> Array:
        """Return the standard deviation of the error of ``at``."""
        trend = self._scaled(terms)
        shared = towards[:, self._known] + trend.T @ self._trend
        left = 1 + (trend**2).sum(axis=0) - ((shared @ self._root.T) ** 2).sum(axis=1)
        return self._amplitude * terms[0] * np.sqrt(np.maximum(left, 0) + self._noise)

    def _scaled(self, terms: Array) -> Array:
        trend = np.vstack([np.ones(terms.shape[1]), terms[1:] - self._centre])
        return math.sqrt(_TREND_VARIANCE) * trend / terms[0]

    def _fit(self, prior: Array, values: Array) -> None:
        eigenvalues, vectors = np.linalg.eigh(prior)
        best = math.inf
        for noise in _NOISES:
            root = vectors.T / np.sqrt(np.maximum(eigenvalues, 0) + noise)[:, None]
            weights, precisions = root.T @ (root @ values), (root**2).sum(axis=0)
            variance = max(float(np.mean(weights**2 / precisions)), TINY)  # of leave-one-out misses
            surprise = math.log(variance) - np.log(precisions).mean()
            if surprise < best:
                best, self._amplitude, self._noise, self._root = surprise, math.sqrt(variance), noise, root
                self._weights[self._known] = weights


def fit_above_zero(among: Array, terms: Array, values: Array) -> Kriging:
    """Fit a quantity that is cut off at zero: a zero counts only where the fit would else be positive."""
    used = np.where((values > 0) | ~(values > 0).any(), values, np.nan)
    fit = Kriging(among, terms, used)
    for _ in range(20):
        excess = np.where((values == 0) & np.isnan(used), fit.at(among, terms), 0)
        if not (excess > 0).any():
            break
        used[excess >= excess.max() / 2] = 0
        fit = Kriging(among, terms, used)
    return fit
