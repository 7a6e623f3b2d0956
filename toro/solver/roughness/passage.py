"""A window's passage through the contact.

The smooth solution gives the pressure P and the mass M = ρH. What the inlet turns back leaves the window by a sink,

    ∂m/∂t + ∇·F = -s m³        d(⟨m⟩⁻²) = φ d(M⁻²)

where the second equation fixes s, and φ is the gap's pressure-flow factor. The surfaces slide through the window at
∓Δu/2. Where the pressure reaches its limit, the higher of them is dented for good. Each step floors the film and
refills cavities, and the next one's sink takes that oil back.

In time the scheme is the mean of backward Euler's and BDF2. Over a step that slides one cell, the first understates the
ripple of pressure about as much as the second overstates it, and damage goes as its tenth power.
"""

import math
from dataclasses import dataclass

import numpy as np

from toro._ext import window
from toro.arrays import Array, average
from toro.errors import ConvergenceError
from toro.physics.fluid.fluid import Fluid
from toro.solver.film.reynolds import CONTACT_GAP
from toro.solver.roughness.path import Path
from toro.solver.roughness.squeeze import Squeeze, Squeezed

FIRST_TOLERANCE, TOLERANCE = 0.2, 0.02  # of the RMS ripple, on the two solves of a step
STATION_STEPS, MOST_STATIONS = 3, 40
NOTABLE_DRAIN = 0.01  # the change of ln M after which the flow factor is found anew
MOST_SWELLING = 1.02  # of the mean mass in one step, beyond which it is taken again without ∇P
DIVERGED = 10.0  # a gap over the widest that there is at the start
FROZEN_AT = 0.7  # of a step, for the conductances: its middle, and the fifth by which the scheme's flow lags
MOST_CARRIED_OFF = 0.5  # of a cell's oil, by the flow of the step before
HIGHEST_MEAN = 0.98  # of the pressure limit


class SlidingSurface:
    """One body's periodic heights, shifted by any distance through their Fourier series."""

    def __init__(self, heights: Array) -> None:
        self._nodes = len(heights)
        self._turns = -2j * math.pi * np.fft.fftfreq(self._nodes)
        self._spectrum = self._transformed(heights)
        self._is_flat = not heights.any()
        self.shift = np.zeros(2)  # in cells

    @property
    def heights(self) -> Array:
        if self._is_flat:
            return np.zeros((self._nodes, self._nodes))
        return np.fft.irfft2(self._spectrum, (self._nodes, self._nodes))

    def heights_with(self, other: "SlidingSurface") -> Array:
        """Return the sum of both surfaces' heights."""
        return np.fft.irfft(np.fft.ifft(self._spectrum + other._spectrum, axis=0), self._nodes)

    def slide(self, cells: Array) -> None:
        self.shift = self.shift + cells
        if not self._is_flat:
            along, across = np.exp(cells[:, None] * self._turns)
            self._spectrum *= along[:, None] * across[: self._nodes // 2 + 1]

    def dent(self, depth: Array) -> None:
        if depth.any():
            self._spectrum -= self._transformed(depth)
            self._is_flat = False

    def _transformed(self, heights: Array) -> np.ndarray:
        """A wave of two cells cannot be shifted, and is left out."""
        spectrum = np.fft.rfft2(heights)
        spectrum[self._nodes // 2] = spectrum[:, -1] = 0
        return spectrum


Surfaces = tuple[SlidingSurface, SlidingSurface]


@dataclass(frozen=True, eq=False)
class Station:
    """The window at one entry of its path."""

    entry: int
    pressure: Array
    film: Array
    shifts: tuple[Array, Array]  # of each surface, in cells


@dataclass(frozen=True, eq=False)
class Passage:
    path: Path
    stations: list[Station]
    heights: tuple[Array, Array]  # of each surface, at x = 0
    peak_pressure: float
    has_dented: bool
    unsettled: float  # the share of the steps that met the limit on iterations

    @property
    def entries(self) -> list[int]:
        return [station.entry for station in self.stations]

    @property
    def lengths(self) -> Array:
        """Of the path, that each station stands for."""
        halves = np.abs(np.diff(self.path.x[self.entries])) / 2
        return np.append(halves, 0) + np.append(0, halves)

    @property
    def central(self) -> Station:
        return self.stations[self.entries.index(self.path.centre)]


def ride(squeeze: Squeeze, fluid: Fluid, path: Path, surfaces: Surfaces) -> Passage:
    """Carry a window along a path. The ``surfaces`` keep the dents that they take."""
    means = np.minimum(path.pressure, HIGHEST_MEAN * squeeze.limit)
    heated_scale = fluid.stress_scale(path.pressure, path.rise) / fluid.stress_scale(path.pressure)
    heights = surfaces[0].heights, surfaces[1].heights
    film = np.maximum(path.film[0] - _about_mean(heights[0] + heights[1]), CONTACT_GAP)
    pressure, potential = np.full_like(film, means[0]), np.zeros_like(film)
    mass = film * path.mass[0] / path.film[0]
    widest = DIVERGED * (path.film[0] + np.ptp(heights[0]) + np.ptp(heights[1]))
    stride = max(STATION_STEPS, math.ceil(len(path) / MOST_STATIONS))
    stations = []
    peak, has_dented, unsettled = 0.0, False, 0
    factor, factored_at, wanted = 1.0, math.inf, float(mass.mean())
    last_duration, inflow = math.inf, np.zeros_like(film)
    slips, gradients, log_viscosities, scales = (
        ((part[..., 1:] + part[..., :-1]) / 2).T
        for part in (path.slip, path.gradient, path.log_viscosity, heated_scale)
    )
    for step, duration in enumerate(np.diff(path.time).tolist()):
        entry, slip, gradient = step + 1, slips[step], gradients[step]
        for surface, way in zip(surfaces, (-1, 1), strict=True):
            surface.slide(slip * (way * duration / (2 * squeeze.cell)))

        if abs(math.log(path.mass[entry]) - factored_at) > NOTABLE_DRAIN:
            factor, factored_at = squeeze.flow_factor(film, potential), math.log(path.mass[entry])
        wanted = _next_mean(wanted, factor, path.mass[step], path.mass[entry])
        drained = _drained(mass, wanted)
        start, implicit = _with_last_flow(drained, inflow, duration / last_duration)
        flow = {
            "duration": implicit * duration,
            "viscosity": fluid.viscosity.ambient,
            "heated_viscosity": math.exp(log_viscosities[step]),
            "heated_scale": scales[step],
            "slip_x": slip[0],
            "slip_y": slip[1],
            "gradient_x": gradient[0],
            "gradient_y": gradient[1],
        }
        given = pressure, film, mass, start, surfaces[0].heights_with(surfaces[1]), means[entry]
        found = _step(squeeze, flow, *given)
        # A cavity has no oil to give, but ∇P would draw it from there without end, and pump the gap open.
        if not np.vdot(found.gap, found.density) / mass.size <= MOST_SWELLING * max(average(mass), wanted):
            found = _step(squeeze, flow | {"gradient_x": 0.0, "gradient_y": 0.0}, *given)
        if not np.abs(found.gap).max() < widest:
            raise ConvergenceError(
                "The fine window's film diverged, as the finish is too rough for this film. Check the surface's units "
                "with `toro surface`, or set model.fine_roughness = false."
            )

        if entry == path.centre:
            heights = surfaces[0].heights, surfaces[1].heights
        if found.overlap is not None and found.overlap.any():
            on_roller = found.overlap * (surfaces[0].heights >= surfaces[1].heights)
            surfaces[0].dent(on_roller)
            surfaces[1].dent(found.overlap - on_roller)
            has_dented = True
        pressure, film = found.pressure, np.maximum(found.gap, CONTACT_GAP)
        mass = found.density * film
        last_duration, inflow = duration, mass - drained
        peak = max(peak, float(pressure.max()))
        unsettled += not found.settled
        if (entry - path.centre) % stride == 0 or entry == len(path) - 1:
            stations.append(Station(entry, pressure, film, (surfaces[0].shift, surfaces[1].shift)))
    return Passage(path, stations, heights, peak, has_dented, unsettled / (len(path) - 1))


def _step(
    squeeze: Squeeze,
    flow: dict[str, float],
    pressure: Array,
    film: Array,
    mass: Array,
    drained: Array,
    heights: Array,
    mean: float,
) -> Squeezed:
    """Solve with the conductances of a guess at the step's end, and again with those of that answer."""
    guess = squeeze.raised(pressure, mean)
    thinned = np.maximum(film * drained / mass, CONTACT_GAP)
    squeeze.freeze(flow, _between(pressure, guess), _between(film, thinned), afresh=True)
    first = squeeze.iterate(
        drained, mean, squeeze.start(guess, heights, average(thinned + heights)), FIRST_TOLERANCE
    )
    later = _between(film, np.maximum(first.gap, CONTACT_GAP))
    squeeze.freeze(flow, _between(pressure, first.pressure), later, afresh=False)
    return squeeze.close(drained, squeeze.iterate(drained, mean, first, TOLERANCE))


def _between(start: Array, end: Array) -> Array:
    return start + FROZEN_AT * (end - start)


def _with_last_flow(mass: Array, inflow: Array, growth: float) -> tuple[Array, float]:
    """Return the mass that an implicit step starts from, and the share of the time that it takes.

    For the rest of the time the oil flows as it did in the step before, which gave each cell this ``inflow``.
    ``growth`` is this step's time over that one's.
    """
    explicit = growth / (1 + 2 * growth) / 2
    start = mass + np.maximum(explicit * growth * inflow, -MOST_CARRIED_OFF * mass)
    return start * (average(mass) / average(start)), 1 - explicit


def _next_mean(mean: float, factor: float, before: float, after: float) -> float:
    """Return ⟨m⟩ after a step in which M goes from ``before`` to ``after``.

    Where M grows, which no sink can bring about, ⟨m⟩ grows by no greater a share.
    """
    inverse_square = mean**-2 + factor * (after**-2 - before**-2)
    return max(inverse_square, (mean * max(after / before, 1)) ** -2) ** -0.5


def _drained(mass: Array, wanted: float) -> Array:
    """Return m/√(1 + c m²), which the sink leaves exactly, with the c that gives the ``wanted`` mean."""
    if wanted >= (mean := average(mass)):
        return mass * (wanted / mean)
    window.drain(mass, wanted, left := np.empty_like(mass))
    return left


def _about_mean(field: Array) -> Array:
    return field - field.mean()
