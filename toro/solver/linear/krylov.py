"""GMRES for a Newton step whose matrix is A + B K, bordered by one unknown and one sum.

    (A + B K P) x + c B 1 = b,    sum(P x) = s

A and B are stencils, K is a convolution, and P picks the unknowns that are pressures. The matrix is never formed.
Everything is in single precision,
which is ample for a step that is only wanted to two digits (right-preconditioned GMRES that keeps
its directions: Saad, "Iterative Methods for Sparse Linear Systems").
"""

import math
from collections.abc import Callable

import numpy as np

from toro._ext import linear
from toro.arrays import Singles
from toro.solver.linear.layout import VectorLayout, aligned_zeros
from toro.solver.linear.preconditioner import Convolution, Preconditioner, Stencils

RESTART = 20
MOST_ITERATIONS = 60


class BorderedSystem:
    """The caller fills ``stencils``, ``right_side`` and ``border_column`` (B 1), then calls ``solve``."""

    def __init__(
        self,
        layout: VectorLayout,
        convolve: Convolution,
        inverse_compliance: Convolution,
        on_iteration: Callable[[], None] = lambda: None,
    ) -> None:
        self.stencils = Stencils(layout)
        self.right_side, self.border_column = layout.vector(), layout.vector()
        self.iterations, self._on_iteration = 0, on_iteration
        self.has_stalled = False  # whether the last solve missed its tolerance
        self._threads, self._convolve, self._matrix = layout.threads, convolve, self.stencils.matrix
        self._preconditioner = Preconditioner(layout, self.stencils, inverse_compliance)
        # Memory is only taken as vectors come into use, which is rarely more than eight of each.
        self._basis = aligned_zeros(RESTART + 1, layout.size)
        self._directions = aligned_zeros(RESTART + 1, layout.size)  # the border's, then the basis's
        self._sums = [1.0] * (RESTART + 1)  # of the directions
        self._solution, self._convolved, self._zero = layout.vector(), layout.vector(), layout.vector()
        self._border_deflection, self._border_image = layout.vector(), layout.vector()
        self._pressed: Singles | None = None
        self._pressures = layout.vector()
        self._pieces = np.empty(-(-layout.size // linear.PIECE_LENGTH))

    def subtract(self, offset: Singles) -> None:
        """Take B ``offset`` off the right side."""
        self._matrix.multiply(self._zero, offset, -1.0, self.right_side, self._basis[0])
        np.negative(self._basis[0], out=self.right_side)

    def solve(
        self, total: float, tolerance: float, *, is_new: bool = True, pressed: Singles | None = None
    ) -> tuple[Singles, float]:
        """Return x, which the next call overwrites, and c. They hold NaN if the matrix is singular.

        The border is eliminated: with y the preconditioned B 1, every search direction z is used as
        z - y sum(z)/sum(y), whose sum is zero. Any y near that will do, so it is kept unless the matrix ``is_new``.
        ``pressed`` is P's diagonal, if that is not all ones.
        """
        border, sums = self._directions[0], self._sums
        self._pressed = pressed
        self._preconditioner.update(pressed)
        if is_new:
            sums[0] = self._direct(self.border_column, border, self._border_deflection) or math.nan
        self._matrix.multiply(border, self._border_deflection, -1.0, self.border_column, self._border_image)
        self._basis[0] = self.right_side
        norm = self._add(self._basis[0], 1.0, self._border_image[None], [-total / sums[0]])
        target, start, approach = tolerance * norm, self.iterations, 0.0
        self._solution[:] = 0
        while True:
            weights, leftover, norm = self._cycle(norm, target)
            excess = (sum(map(math.prod, zip(weights, sums[1:], strict=False))) - total) / sums[0]
            self._add(self._solution, 1.0, self._directions[: len(weights) + 1], [-excess, *weights])
            approach, total = approach + excess, 0.0
            if not norm > target or self.iterations - start >= MOST_ITERATIONS:
                self.has_stalled = norm > target
                return self._solution, approach
            norm = self._add(self._basis[0], leftover[0], self._basis[1:], leftover[1:])

    def _cycle(self, norm: float, target: float) -> tuple[list[float], list[float], float]:
        """Minimise the residual that starts in the basis's first vector, whose length is ``norm``.

        Returns the weights of the basis in the solution, those in the new residual, and its length. The basis
        is left unnormalised, which saves a pass over memory, and ``lengths`` has the factors.
        """
        if not norm > 0:
            return [], [], norm
        basis, lengths, residual = self._basis, [norm], [norm]
        triangle: list[list[float]] = []
        rotations: list[tuple[float, float]] = []
        while len(triangle) < RESTART and abs(residual[-1]) > target:
            size = len(lengths)
            self._extend(size)
            products = np.empty((len(self._pieces), size))
            linear.project(basis[:size], basis[size], products, self._threads)
            column = [
                p / (n * lengths[-1]) for p, n in zip(products.sum(axis=0).tolist(), lengths, strict=True)
            ]
            removed = [-entry / n for entry, n in zip(column, lengths, strict=True)]
            lengths.append(self._add(basis[size], 1 / lengths[-1], basis[:size], removed))
            for k, (cosine, sine) in enumerate(rotations):
                column[k], column[k + 1] = _rotated(column[k], column[k + 1], cosine, sine)
            pivot = math.hypot(column[-1], lengths[-1]) or math.nan
            rotations.append((column[-1] / pivot, lengths[-1] / pivot))
            triangle.append([*column[:-1], pivot])
            residual[-1:] = _rotated(residual[-1], 0.0, *rotations[-1])
        weights, leftover = residual[:-1], [0.0] * len(triangle) + residual[-1:]
        for k in reversed(range(len(triangle))):
            weights[k] /= triangle[k][k]
            for row in range(k):
                weights[row] -= triangle[k][row] * weights[k]
            leftover[k : k + 2] = _rotated(leftover[k], leftover[k + 1], rotations[k][0], -rotations[k][1])
        return (
            [weight / n for weight, n in zip(weights, lengths, strict=False)],
            [weight / (n or 1.0) for weight, n in zip(leftover, lengths, strict=True)],
            abs(residual[-1]),
        )

    def _extend(self, size: int) -> None:
        """Precondition the last vector of the basis, and put the matrix times that after it."""
        self.iterations += 1
        self._on_iteration()
        direction = self._directions[size]
        self._sums[size] = self._direct(self._basis[size - 1], direction, self._convolved)
        share = self._sums[size] / self._sums[0]
        self._matrix.multiply(direction, self._convolved, -share, self._border_image, self._basis[size])

    def _direct(self, source: Singles, direction: Singles, convolved: Singles) -> float:
        """Fill a search ``direction`` z from ``source``, and K P z too. Return the sum of P z."""
        total = self._preconditioner.apply(source, direction)
        if self._pressed is not None:
            linear.weigh(self._pressed, direction, 0.0, self._pressures, self._pieces, self._threads)
            direction, total = self._pressures, float(self._pieces.sum())
        self._convolve(direction, convolved)
        return total

    def _add(self, vector: Singles, keep: float, others: Singles, weights: list[float]) -> float:
        """Set vector to keep x vector + weights @ others, and return its length."""
        linear.combine(others, np.array(weights), keep, vector, self._pieces, self._threads)
        return math.sqrt(self._pieces.sum())


def _rotated(first: float, second: float, cosine: float, sine: float) -> tuple[float, float]:
    return cosine * first + sine * second, cosine * second - sine * first
