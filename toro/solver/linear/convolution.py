"""Convolution on a grid by FFT, without periodic images.

Sources act on the inner nodes, and the result at the boundary nodes is extrapolated. ext/convolution.pyx explains
the twisted transforms. They are good to 5e-7 of the peak.
"""

from functools import cached_property
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from toro._ext import convolution
from toro.arrays import Array, Mask, Singles
from toro.solver.linear.layout import LANES, VectorLayout, aligned_zeros

EVEN, ODD = 1, -1


class Convolver(Protocol):
    def apply(self, source: Singles, out: Singles, /) -> None: ...


def transforms_for(layout: VectorLayout) -> "Transforms":
    return _LineTransforms(layout) if layout.shape[1] == 1 else Transforms(layout)


class Transforms:
    """The tables and the work space that all convolutions on one grid share.

    A kernel is given by its first quadrant, of the shape ``lengths``, and by its parity in x and in y.
    """

    def __init__(self, layout: VectorLayout) -> None:
        self._take_vectors(layout)
        self._radices = _radices(layout.rows), _radices(layout.width)
        self.lengths = length_x, length_y = int(self._radices[0].prod()), int(self._radices[1].prod())
        self._tables = (
            (self._radices[0], _phases(length_x, -1), _phases(length_x, 1 / 4)),
            (self._radices[1], _phases(length_y, -1), _phases(length_y, -1 / 2)),
        )
        self._work = aligned_zeros(2 * length_x * (layout.width + 1))
        self._scratch = aligned_zeros(layout.threads, 2 * LANES * max(self.lengths))

    def _take_vectors(self, layout: VectorLayout) -> None:
        self._layout, self._source, self._response = layout, layout.vector(), layout.vector()
        self._source_nodes, self._response_nodes = layout.nodes(self._source), layout.nodes(self._response)

    def convolver(self, quadrant: Array, parity_x: int = EVEN, parity_y: int = EVEN) -> Convolver:
        """Prepare the convolution with a kernel. This overwrites ``quadrant``."""
        spectrum = self.spectrum(quadrant, parity_x, parity_y)
        if parity_x == parity_y == ODD:
            spectrum *= -1
        return self.with_spectrum(spectrum, odd=parity_x != parity_y)

    def with_spectrum(self, spectrum: Singles, *, odd: bool = False) -> Convolver:
        return convolution.Convolver(
            self._layout.shape, *self._tables, spectrum, self._work, self._scratch, odd
        )

    def convolve(self, convolver: Convolver, source: Array, factor: float) -> Array:
        """Return ``factor`` times the convolution of a field."""
        self._source_nodes[:] = source
        convolver.apply(self._source, self._response)
        return np.multiply(self._response_nodes, factor, dtype=float)

    def spectrum(self, quadrant: Array, parity_x: int = EVEN, parity_y: int = EVEN) -> Singles:
        """Transform a kernel, and arrange that for a Convolver.

        The other three quadrants only double the cosine or the sine part of the transform along each axis.
        """
        length_x, length_y = self.lengths
        quadrant[0] /= 2
        quadrant[:, 0] /= 2
        along_y = np.fft.rfft(quadrant, 2 * length_y, axis=1)
        twist, order_x, order_y, is_mirrored = self._arrangement
        both = np.multiply((along_y.real if parity_y > 0 else -along_y.imag).T, twist, order="C")
        np.fft.fft(both, out=both)
        half = (both.real if parity_x > 0 else -both.imag).astype(np.float32).take(order_x, axis=1)
        spectrum = aligned_zeros(length_x // LANES, 2 * length_y, LANES)
        half.reshape(len(half), -1, LANES).transpose(1, 0, 2).take(order_y, axis=1, out=spectrum, mode="clip")
        if parity_y == ODD:
            spectrum[:, is_mirrored] *= -1
        return spectrum.ravel()

    @cached_property
    def _arrangement(self) -> tuple[NDArray[np.inexact], NDArray[np.intp], NDArray[np.intp], Mask]:
        """The twist, the frequencies along x and y in a Convolver's order, and which of the last are negative."""
        length_x, length_y = self.lengths
        twist = np.exp(0.5j * np.pi * np.arange(length_x) / length_x) * (2 / (length_x * length_y))
        order_x, order_y = (_frequency_order(radices) for radices in self._radices)
        order_y = np.concatenate([2 * order_y, 2 * order_y + 1])
        return twist, order_x, np.minimum(order_y, 2 * length_y - order_y), order_y > length_y


class _LineTransforms(Transforms):
    """The same for the one column of a line contact, which NumPy's own FFT does quickly enough."""

    def __init__(self, layout: VectorLayout) -> None:
        self._take_vectors(layout)
        self.lengths = int(_radices(layout.shape[0] - 1).prod()), 1

    def convolver(self, quadrant: Array, parity_x: int = EVEN, parity_y: int = EVEN) -> Convolver:
        return self.with_spectrum(self.spectrum(quadrant, parity_x, parity_y), odd=parity_x == ODD)

    def with_spectrum(self, spectrum: Singles, *, odd: bool = False) -> Convolver:
        return _LineConvolver(self._layout, spectrum * (spectrum.size * (1j if odd else 1)))

    def spectrum(self, quadrant: Array, parity_x: int = EVEN, parity_y: int = EVEN) -> Singles:
        column = quadrant[:, 0] * (parity_y == EVEN)
        waves = np.fft.rfft(np.concatenate([column, [0], parity_x * column[:0:-1]]))
        return ((waves.real if parity_x == EVEN else waves.imag) / len(waves)).astype(np.float32)


class _LineConvolver:
    def __init__(self, layout: VectorLayout, spectrum: NDArray[np.inexact]) -> None:
        self._nodes, self._spectrum = layout.nodes, spectrum
        self._padded = np.zeros(2 * (len(spectrum) - 1))

    def apply(self, source: Singles, out: Singles, /) -> None:
        inner = self._nodes(source)[1:-1, 0]
        self._padded[1 : len(inner) + 1] = inner
        self._nodes(out)[:, 0] = np.fft.irfft(np.fft.rfft(self._padded) * self._spectrum)[: len(inner) + 2]


def _radices(least: int) -> NDArray[np.intc]:
    """Return the factors of the shortest transform that has whole lanes and ``least`` points."""
    blocks = -(-least // LANES)
    while True:
        rest, factors = blocks, []
        for radix in (5, 3, 4, 2):
            while rest % radix == 0:
                rest //= radix
                factors.append(radix)
        if rest == 1:
            return np.array([*factors, 4, 4], dtype=np.intc)
        blocks += 1


def _frequency_order(radices: NDArray[np.intc]) -> NDArray[np.intp]:
    """Return the frequency that an unsorted transform leaves at each place."""
    return np.arange(radices.prod()).reshape(radices[::-1]).T.ravel()


def _phases(length: int, turns: float) -> Singles:
    """Return cosines and sines that go through ``turns`` over ``length`` points."""
    return np.exp(2j * np.pi * turns * np.arange(length) / length).astype("F").view("f").reshape(-1, 2)
