"""Elastic deflection of the two surfaces on a grid: the convolution of their loads with influence coefficients.

Single precision leaves a roughness of some picometres. The solver adds up the deflections of ever smaller changes,
so this sets no floor under its convergence.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from toro.arrays import Array, Singles
from toro.physics.grid import Grid
from toro.physics.halfspace import traction_influence
from toro.solver.linear.convolution import EVEN, ODD, Convolver, transforms_for
from toro.solver.linear.layout import VectorLayout, aligned_zeros

Influence = Callable[[tuple[int, int], float, float], Array]  # shape, dx and dy -> a kernel's first quadrant


class Deflection:
    def __init__(self, grid: Grid, influence: Influence, layout: VectorLayout) -> None:
        """``influence`` gives how far the gap opens under a unit pressure on one cell."""
        self._grid, self.transforms = grid, transforms_for(layout)
        kernel = influence(self.transforms.lengths, grid.dx, grid.dy)
        self.cell_compliance = float(kernel[0, 0])  # a cell's deflection under its own unit pressure
        kernel /= self.cell_compliance
        # The kernel ends abruptly, which in a long, narrow domain takes its spectrum through zero. Faded out by
        # a triangle, whose own spectrum is positive, it has a safe inverse.
        fades = (np.linspace(1, 0, length, endpoint=False) for length in self.transforms.lengths)
        self._faded = self.transforms.spectrum(kernel * np.outer(*fades))
        self._of_pressure = self.transforms.convolver(kernel)

    def under_pressure(self, pressure: Array) -> Array:
        """Return how far the gap opens under ``pressure``."""
        return self.transforms.convolve(self._of_pressure, pressure, self.cell_compliance)

    def under_traction(self, along_x: Array, along_y: Array) -> Array:
        """Return how far the gap opens under tractions, each summed over the bodies times their compliance."""
        (of_x, of_y), convolve = self._of_traction, self.transforms.convolve
        return convolve(of_x, along_x, self._grid.dx) + convolve(of_y, along_y, self._grid.dx)

    def apply(self, pressure: Singles, out: Singles) -> None:
        """Fill ``out`` with the deflection over ``cell_compliance``."""
        self._of_pressure.apply(pressure, out)

    def inverse_compliance(self, weight: float) -> Callable[[Singles, Singles], None]:
        """Return the convolution with weight/K - 1, where K is nearly the spectrum of ``apply``."""
        spectrum = np.divide(weight / self._faded.size**2, self._faded, out=aligned_zeros(self._faded.size))
        spectrum -= 1 / spectrum.size
        return self.transforms.with_spectrum(spectrum).apply

    @cached_property
    def _of_traction(self) -> tuple[Convolver, Convolver]:
        aspect, lengths = self._grid.dy / self._grid.dx, self.transforms.lengths
        return (
            self.transforms.convolver(traction_influence(lengths, 1.0, aspect), ODD, EVEN),
            self.transforms.convolver(traction_influence(lengths[::-1], aspect, 1.0).T, EVEN, ODD),
        )
