"""A finish over the whole contact: windows on five Gauss lines across it, each rated on its second pass."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.physics.hertz import HertzContact
from toro.physics.surface.topography import RepeatedPatch
from toro.physics.window import HARDNESS
from toro.solver.fields import SurfaceLoad
from toro.solver.film.fluid_tables import tabulate
from toro.solver.roughness.damage import (
    FINE_EDGES,
    LONG_EDGES,
    BandDamage,
    SurfaceDamage,
    WindowDamage,
    summed_damage,
    with_surface,
)
from toro.solver.roughness.friction import AddedFriction, LineFriction, line_friction
from toro.solver.roughness.passage import Passage, SlidingSurface, ride
from toro.solver.roughness.patches import Band, Finish, Pair, cut_finish
from toro.solver.roughness.path import SmoothContact, path_along
from toro.solver.roughness.squeeze import Squeeze
from toro.solver.stress.layers import StressField
from toro.solver.stress.life_integral import gauss_layers
from toro.solver.stress.subsurface import BodyStress

LINES = 5
RUNNING_IN_REFINEMENT = 0.5  # of the steps of a pass that is made only for its dents


@dataclass(frozen=True, eq=False)
class Line:
    """One window's rated passage."""

    passage: Passage
    friction: LineFriction
    flattening: Array  # of each body: the variance that running-in has taken from its heights


@dataclass(frozen=True, eq=False)
class WindowPicture:
    """The first fine window at the contact's centre."""

    cell: float
    heights: Pair
    pressure: Array
    film: Array


@dataclass(frozen=True, eq=False)
class FinishResult:
    """What a finish does to a contact, but for its damage."""

    added_friction: list[AddedFriction]
    asperity_share: float
    thickening: float  # the mean film within the dry contact, over the smooth one
    peak_pressure: float
    run_in_rms: tuple[float, float]  # NaN for a smooth body
    unsettled: float  # the share of the steps that met the limit on iterations
    cells_slid: float  # in one step, at most
    picture: WindowPicture


@dataclass(frozen=True, eq=False)
class RatedFinish:
    """A finish at one instant."""

    contact: HertzContact  # in which it was rated
    result: FinishResult
    damage: list[SurfaceDamage | None]  # of each body

    def added_to(self, smooth: tuple[BodyStress, BodyStress]) -> tuple[BodyStress, BodyStress]:
        return with_surface(smooth[0], self.damage[0]), with_surface(smooth[1], self.damage[1])

    def moved_to(self, contact: HertzContact, *, over_track: bool) -> "RatedFinish":
        """Damage for each unit of area hardly depends on the load."""
        old = self.contact
        area = (
            contact.semi_axis_y
            / old.semi_axis_y
            * (1 if over_track else contact.semi_axis_x / old.semi_axis_x)
        )
        return RatedFinish(contact, self.result, [part and part.scaled(area) for part in self.damage])


def finish_of(case: Case) -> Finish:
    surfaces = (body.roughness and body.roughness.surface for body in case.bodies)
    return cut_finish(
        tuple(one if isinstance(one, RepeatedPatch) else None for one in surfaces), case.window.cell
    )


class BandRider:
    """The windows of one range of wavelengths in one contact."""

    def __init__(self, case: Case, smooth: SmoothContact, band: Band) -> None:
        self._case, self._smooth, self.band = case, smooth, band
        contact, motion, limit = (
            smooth.scales.contact,
            smooth.motion,
            HARDNESS * case.window.asperity_strength,
        )
        self._squeeze = Squeeze(band.nodes, band.cell, contact.modulus, tabulate(case.fluid, limit), limit)
        self.y, self.widths = np.array(gauss_layers(-contact.semi_axis_y, contact.semi_axis_y, LINES)).T
        self.y[LINES // 2] = 0
        self.is_symmetric = not (motion.spin or motion.side_speed)
        if self.is_symmetric:
            self.y, self.widths = (
                self.y[LINES // 2 :],
                self.widths[LINES // 2 :] * (1 + np.sign(self.y[LINES // 2 :])),
            )
        self._dents = False  # whether any pass so far has
        self.lines = [self.line(band.windows[0], y) for y in self.y.tolist()]

    def line(self, heights: Pair, y: float) -> Line:
        """Run a window in on one line, and rate it. A first pass that leaves no dent stands for the second."""
        options, cell, peak = self._case.window, self.band.cell, float(heights[0].max() + heights[1].max())
        path = path_along(self._smooth, y, cell, peak)
        first = path_along(self._smooth, y, cell, peak, RUNNING_IN_REFINEMENT) if self._dents else path
        surfaces = SlidingSurface(heights[0]), SlidingSurface(heights[1])
        passage = ride(self._squeeze, self._case.fluid, first, surfaces)
        flattening = np.zeros(2)
        self._dents |= passage.has_dented
        if self._dents:
            passage = ride(self._squeeze, self._case.fluid, path, surfaces)
            flattening = np.array(
                [new.var() - old.heights.var() for new, old in zip(heights, surfaces, strict=True)]
            )
        strongest = options.asperity_strength / math.sqrt(3)
        return Line(
            passage, line_friction(self._smooth, passage, cell, options.boundary_film, strongest), flattening
        )

    def _over_contact(self, values: list[Array]) -> float:
        """Integrate what is given at each line's stations."""
        return float(
            self.widths @ [line.passage.lengths @ part for line, part in zip(self.lines, values, strict=True)]
        )

    @cached_property
    def asperity_share(self) -> float:
        load = self._over_contact([line.passage.path.pressure[line.passage.entries] for line in self.lines])
        return min(self._over_contact([line.friction.boundary_pressure for line in self.lines]) / load, 1.0)

    @property
    def thickening(self) -> float:
        rough, smooth = [], []
        for line in self.lines:
            path, entries = line.passage.path, line.passage.entries
            inside = np.abs(path.x[entries]) <= self._smooth.half_length(path.y)
            rough.append(inside * [station.film.mean() for station in line.passage.stations])
            smooth.append(inside * path.film[entries])
        return self._over_contact(rough) / self._over_contact(smooth)

    @property
    def added_friction(self) -> list[AddedFriction]:
        smooth, found = self._smooth, []
        for line in self.lines:
            path = line.passage.path
            along = path.x[line.passage.entries] / smooth.half_length(path.y)
            found.append(
                AddedFriction(path.y / smooth.scales.contact.semi_axis_y, along, line.friction.added)
            )
        return [replace(line, across=-line.across) for line in found[:0:-1] if self.is_symmetric] + found

    def damage(self, fields: list[StressField | None], edges: tuple[float, ...]) -> dict[int, BandDamage]:
        """Return the damage of each body that has a field, by its index.

        Only the first window rides every line. The others ride the one that it damages most, and are taken to
        spread their damage across the track as it does.
        """
        case, band = self._case, self.band
        given = case.fatigue, case.window.asperity_strength, band.nodes, band.cell, edges, self.y
        raters = {index: WindowDamage(field, *given) for index, field in enumerate(fields) if field}

        def rate(line: Line) -> Array:
            return np.array([one.rate(line.passage, line.friction.loads[i], i) for i, one in raters.items()])

        thicknesses = next(iter(raters.values())).thicknesses
        first = np.array([rate(line) for line in self.lines])  # (lines, bodies, depths)
        totals = self.widths[:, None] * (first @ thicknesses)
        scores = totals.sum(axis=1) if totals.any() else [line.passage.peak_pressure for line in self.lines]
        worst = int(np.argmax(scores))
        spreads = np.divide(
            totals.sum(axis=0), totals[worst], out=np.ones(len(raters)), where=totals[worst] > 0
        )
        spreads = np.minimum(self.widths[worst] * spreads, self.widths.sum())
        others = [spreads[:, None] * rate(self.line(pair, float(self.y[worst]))) for pair in band.windows[1:]]
        windows = np.array([np.tensordot(self.widths, first, 1), *others])
        widths = [np.append(self.widths, [spread] * len(others)) / len(windows) for spread in spreads]
        return {
            index: BandDamage(one.depths, thicknesses, windows[:, row], one.scale, one.spectrum(widths[row]))
            for row, (index, one) in enumerate(raters.items())
        }


class FinishRating:
    """One contact's finish, from its windows' passages."""

    def __init__(self, case: Case, smooth: SmoothContact) -> None:
        self._case, self._smooth = case, smooth
        self._riders = [BandRider(case, smooth, band) for band in finish_of(case).bands]

    @cached_property
    def result(self) -> FinishResult:
        riders, fine = self._riders, self._riders[0]
        passages = [line.passage for rider in riders for line in rider.lines]
        touching = max(riders, key=lambda rider: rider.asperity_share)
        flattening = sum(
            rider.widths @ [line.flattening for line in rider.lines] / rider.widths.sum() for rider in riders
        )
        roller, disk = (
            math.sqrt(max(body.roughness.surface.rms**2 - lost, 0)) if body.roughness else math.nan
            for body, lost in zip(self._case.bodies, np.asarray(flattening), strict=True)
        )
        middle = fine.lines[fine.y.tolist().index(0)].passage
        return FinishResult(
            touching.added_friction,
            touching.asperity_share,
            math.prod(rider.thickening for rider in riders),
            max(passage.peak_pressure for passage in passages),
            (roller, disk),
            float(np.mean([passage.unsettled for passage in passages])),
            max(passage.path.cells_slid for passage in passages),
            WindowPicture(fine.band.cell, middle.heights, middle.central.pressure, middle.central.film),
        )

    def damage(self, loads: tuple[SurfaceLoad, SurfaceLoad], threads: int) -> list[SurfaceDamage | None]:
        """Return what the finish adds to each body's integral; None for a body that has none."""
        case, contact = self._case, self._smooth.scales.contact
        fields = [
            StressField(case, index, contact, load, threads, 1)
            if case.stress and (case.bodies[index].fatigue_limit or not case.fatigue.criterion.needs_limit)
            else None
            for index, load in enumerate(loads)
        ]
        if not any(fields):
            return [None, None]
        bands = [
            rider.damage(fields, edges)
            for rider, edges in zip(self._riders, (FINE_EDGES, LONG_EDGES), strict=False)
        ]
        return [
            summed_damage([band[index] for band in bands], case.fatigue) if field else None
            for index, field in enumerate(fields)
        ]
