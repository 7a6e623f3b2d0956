"""One implicit step of the oil in a window that moves with it, so that only pressure makes it flow.

    ρ h - m + Δt ∇·F = 0        h = h0 - z + K p        ⟨p⟩ = P        0 ≤ p ≤ the limit

m is the mass before the step, z the two surfaces' heights, and F the flow of toro.solver.film.reynolds under the
window's pressure gradient and the contact's. Film and viscosity are frozen in the conductances, while the flow of
shear thinning saturates implicitly, so the step is convex in p. It is solved by an active-set Newton method, with the
primal-dual slope of Chan, Golub and Mulet, "A Nonlinear Primal-Dual Method for Total Variation-Based Image
Restoration", on that saturation.
"""

import math
from dataclasses import dataclass

import numpy as np

from toro._ext import window
from toro.arrays import Array, average
from toro.solver.film.fluid_tables import FluidTables
from toro.solver.roughness.periodic import PeriodicDeflection

MOST_ITERATIONS, FULL_ITERATIONS = 30, 4  # later ones are halved, as full ones can cycle between active sets
LINEAR_TOLERANCE, MOST_CYCLES = 0.25, 30
SEPARATION_SHARE = 0.3  # of the mean film and the ripple's deflection, to which the tolerance on h0 refers
LEAST_RIPPLE = 1e-4  # of the mean pressure: a smaller one is solved no better than this one
FLOW_FACTOR_TOLERANCE = 0.005  # on the excess of its energy


@dataclass(frozen=True, eq=False)
class Iterate:
    pressure: Array
    gap: Array
    settled: bool = False


@dataclass(frozen=True, eq=False)
class Squeezed:
    pressure: Array
    gap: Array  # which may be negative where the oil has run out
    density: Array
    overlap: Array | None  # by which the gap is too small for its oil, if a pressure is at its limit
    settled: bool


class Squeeze:
    """The work space for the steps of windows of one size."""

    def __init__(self, nodes: int, cell: float, modulus: float, tables: FluidTables, limit: float) -> None:
        self.nodes, self.cell, self.limit, self._tables = nodes, cell, limit, tables
        self.deflection = PeriodicDeflection(nodes, cell, modulus)
        self._system = window.PeriodicSystem(nodes, self.deflection.in_place)
        self._faces = np.zeros((2, window.FIELDS_PER_FACE, nodes, nodes))
        self._scratch = np.zeros((window.SCRATCH_FIELDS, nodes, nodes))
        self._links = np.zeros((2, nodes, nodes))
        self._density, self._residual, self._own, self._diagonal, self._zeros = np.zeros((5, nodes, nodes))
        self._opening = np.zeros((nodes, nodes))
        self._free, self._ones = np.ones((2, nodes, nodes))

    def freeze(self, flow: dict[str, float], pressure: Array, film: Array, *, afresh: bool) -> None:
        """Fix the conductances for the next ``iterate``. ``flow`` is the kernel's Flow, without what is known here."""
        if afresh:
            self._faces[:, window.FROZEN_FIELDS :] = 0
        tables, flow = self._tables, flow | {"cell": self.cell, "table_step": self._tables.step}
        window.freeze(flow, tables.by_pressure, tables.by_shear, pressure, film, self._faces, self._scratch)

    def start(self, pressure: Array, heights: Array, separation: float) -> Iterate:
        return Iterate(pressure, self.deflection(pressure) - heights + separation)

    def iterate(self, mass: Array, mean: float, start: Iterate, tolerance: float) -> Iterate:
        """Find the pressure of this ``mean``, to a ``tolerance`` of its RMS ripple."""
        pressure, gap, density = start.pressure.copy(), start.gap.copy(), self._mean_density(mean)
        settled, film, allowed_lift = False, average(mass), 0.0
        for iteration in range(MOST_ITERATIONS):
            self._linearise(mass, pressure, gap, density)
            # In thin oil a tiny pressure drives much flow, so a cavity may overfill though the pressure has settled.
            if (
                settled
                and -float(np.minimum(self._residual, 0).sum(where=pressure <= 0)) <= allowed_lift * mass.size
            ):
                break
            change, lift = self._newton_step(pressure, mean)
            share = 1.0 if iteration < FULL_ITERATIONS else 0.5
            step, ripple, least = window.advance(pressure, change, share, mean)
            self._system.fill_deflection(self._opening)
            self._opening += lift
            gap += self._opening if share == 1 else share * self._opening
            ripple = max(ripple, LEAST_RIPPLE * mean)
            allowed_lift = tolerance * SEPARATION_SHARE * (film + self.deflection.local * ripple)
            settled = step <= tolerance * ripple and abs(lift) <= allowed_lift
            if settled and least > 0:
                break
        unbounded = pressure.copy()
        if window.bound(pressure, mean, self.limit):
            gap += self.deflection(pressure - unbounded)
        return Iterate(pressure, gap, settled)

    def close(self, mass: Array, found: Iterate) -> Squeezed:
        """End the step: open the gap where the oil does not fit at the pressure limit, and balance the mass."""
        pressure, gap, overlap = found.pressure, found.gap, None
        if pressure.max() < self.limit:
            window.fill_density(self._tables.by_pressure, self._tables.step, pressure, self._density)
        else:
            density = self._mean_density(average(pressure))
            self._linearise(mass, pressure, gap, density)
            excess = self._residual * density / self._density
            overlap = np.where(pressure >= self.limit, np.maximum(-excess, 0), 0.0)
            gap = gap + overlap
        if pressure.min() > 0:  # the fluxes then cancel, and the mass fixes the separation exactly
            gap = gap + (mass.sum() - np.vdot(self._density, gap)) / self._density.sum()
        return Squeezed(pressure, gap, self._density.copy(), overlap, found.settled)

    def raised(self, pressure: Array, mean: float) -> Array:
        """Return a pressure moved to another mean, but for its cavities."""
        pressure = np.where(pressure > 0, pressure + (mean - average(pressure)), 0)
        window.bound(pressure, mean, self.limit)
        return pressure

    def flow_factor(self, film: Array, potential: Array) -> float:
        """Return φ = min ⟨h³ |ex + ∇χ|²⟩/⟨h⟩³, improving the periodic ``potential`` χ, in cells, in place.

        It is the pressure-flow factor of Patir and Cheng, "An Average Flow Model for Determining Effects of
        Three-Dimensional Roughness on Partial Hydrodynamic Lubrication", for this very gap.
        """
        links, drive = self._links, self._residual
        window.flow_links(film, links, drive)
        goal = 0.0, FLOW_FACTOR_TOLERANCE * window.flow_energy(links, potential), MOST_CYCLES
        self._system.solve(self._zeros, links, self._ones, 0.0, drive, potential, 0.0, *goal)
        return window.flow_energy(links, potential) / film.size

    def _mean_density(self, mean: float) -> float:
        table = self._tables.by_pressure
        return float(table[min(round(mean / self._tables.step), len(table) - 1), 2])

    def _linearise(self, mass: Array, pressure: Array, gap: Array, density: float) -> None:
        given = self._tables.by_pressure, self._tables.step, density, pressure, gap, mass, self._faces
        window.linearise(
            *given, self._density, self._residual, self._own, self._links, self._diagonal, self._scratch
        )

    def _newton_step(self, pressure: Array, mean: float) -> tuple[Array, float]:
        """Return the changes of the pressure and of h0, which is the multiplier of the constraint on its mean."""
        free, change, compliance = self._free, np.empty_like(pressure), self.deflection.local
        if not window.active_set(
            pressure, self._residual, self._diagonal, compliance, self.limit, free, change
        ):
            free[:] = pressure >= min(float(pressure.max()), mean)
            change *= 1 - free
        wanted = mean * pressure.size
        total = 0.0 if math.isclose(held := float(pressure.sum()), wanted) else wanted - held
        matrix = self._own, self._links, free, compliance
        goal = LINEAR_TOLERANCE**2, 0.0, MOST_CYCLES
        return change, self._system.solve(*matrix, -self._residual, change, total, *goal)
