"""Which places to solve next, so that each tells the most."""

import numpy as np

from toro.arrays import Array
from toro.studies.duty.kriging import correlation


class Chooser:
    """Picks among places, each time where a score is highest after what the earlier picks will reveal."""

    def __init__(self, where: Array) -> None:
        self.taken: list[int] = []
        self._places = where
        self._factors = np.zeros((0, where.shape[1]))  # rows of a pivoted Cholesky factor
        self._variance = np.ones(where.shape[1])

    def take(self, *indices: int) -> None:
        for index in indices:
            if index not in self.taken:
                shared = correlation(self._places[:, [index]], self._places)[0]
                shared -= self._factors[:, index] @ self._factors
                factor = shared / np.sqrt(self._variance[index] + 1e-6)
                self._factors = np.vstack([self._factors, factor])
                self._variance = np.maximum(self._variance - factor**2, 1e-12)
                self.taken.append(index)

    def settle(self, uncertainties: Array, count: int) -> None:
        """Take up to ``count`` more places, given uncertainties that already reflect those taken so far."""
        self.explore(uncertainties / np.sqrt(self._variance), count)

    def explore(self, weights: Array, count: int) -> None:
        """Take up to ``count`` more places that are far from those taken. None has a weight of zero."""
        for _ in range(count):
            worth = weights * np.sqrt(self._variance)
            worth[self.taken] = 0
            if not worth.max() > 0:
                return
            self.take(int(worth.argmax()))
