"""An approximate inverse of A + B K, good enough that the Krylov iterations do not grow with the grid.

Around the contact A rules, a diffusion, and inside it B K, a convection of the deflection. So first solve
A + c B, with a constant in the place of K, by one multigrid cycle. Inside the contact that gives the wanted
deflection over c, and a convolution with the spectrum c/K then turns it into the pressure that causes it.
"""

from collections.abc import Callable

import numpy as np

from toro._ext import film, linear
from toro.arrays import Singles
from toro.solver.linear.layout import VectorLayout, aligned_zeros

LOCAL_WEIGHT = 3.0  # c, in units of a cell's deflection under its own pressure
ELASTIC_CELLS = 100  # along x; with more, the edge of the region that B K rules is still judged as on so many
COARSEST = 12  # nodes across, at which one sweep of the factors does well enough
# Joining cells makes a diffusion twice too stiff, and a cell twice as large deflects twice as far.
COARSE_FACTORS = 0.5, 2.0

Convolution = Callable[[Singles, Singles], None]


class Stencils:
    """A and B on one grid, with the grids beneath it. ``scales`` has the factor on each lubricated row."""

    def __init__(self, layout: VectorLayout) -> None:
        self.entries = aligned_zeros(layout.rows, 2 * film.STENCIL_POINTS, layout.width)
        self.scales = layout.vector()
        factors = aligned_zeros(layout.rows + 2, linear.FACTOR_COUNT, layout.width)
        self.matrix = linear.StencilMatrix(layout.shape, self.entries, factors, layout.threads)
        self._guess = layout.vector()
        self._coarser: Stencils | None = None
        if min(layout.rows, layout.columns) >= COARSEST:
            coarse = VectorLayout(((layout.shape[0] + 3) // 2, (layout.shape[1] + 3) // 2), layout.threads)
            self._coarser = Stencils(coarse)
            self._coarsening = linear.Coarsening(
                layout.shape, self.scales, layout.vector(), self._coarser.scales, layout.threads
            )
            self._source, self._correction = coarse.vector(), coarse.vector()
            self._scratch = aligned_zeros(layout.threads, 5 * layout.width)

    def factorise(self) -> None:
        self.matrix.factorise(LOCAL_WEIGHT)
        if self._coarser:
            self._coarsening.coarsen(self.entries, *COARSE_FACTORS, self._coarser.entries, self._scratch)
            self._coarser.factorise()

    def cycle(self, source: Singles, out: Singles) -> None:
        """Solve A + c B roughly: on the coarser grid first, then with one sweep on this one."""
        if self._coarser:
            self._coarsening.restrict(source, self._source)
            self._coarser.cycle(self._source, self._correction)
            self._coarsening.prolong(self._correction, self._guess)
        self.matrix.smooth(source, self._guess, out)


class Preconditioner:
    def __init__(self, layout: VectorLayout, stencils: Stencils, inverse_compliance: Convolution) -> None:
        """``inverse_compliance`` convolves with the spectrum c/K - 1."""
        self._layout, self._stencils, self._invert = layout, stencils, inverse_compliance
        self._elastic, self._inside, self._inverted = layout.vector(), layout.vector(), layout.vector()
        self._pieces = np.empty(-(-layout.size // linear.PIECE_LENGTH))

    def update(self, pressed: Singles | None = None) -> None:
        """Take up new entries of the stencils. K acts only where ``pressed`` is one, if that is given."""
        self._stencils.factorise()
        weight = LOCAL_WEIGHT * max(1.0, self._layout.rows / ELASTIC_CELLS)
        self._stencils.matrix.share_of_b(weight, self._elastic)
        if pressed is not None:
            self._elastic *= pressed

    def apply(self, source: Singles, out: Singles) -> float:
        """Fill ``out``, and return its sum."""
        self._stencils.cycle(source, out)
        linear.weigh(self._elastic, out, 0.0, self._inside, self._pieces, self._layout.threads)
        self._invert(self._inside, self._inverted)
        linear.weigh(self._elastic, self._inverted, 1.0, out, self._pieces, self._layout.threads)
        return float(self._pieces.sum())
