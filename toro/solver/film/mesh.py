"""The domain and the grids that a contact needs.

One number says how hard a contact is: its central film over the depth of its flattening, H = hc R/D².
The inlet, where the film forms, is about H^0.6 semi-axes wide. The domain must reach many such widths
upstream, and the grid must put several nodes into one.
"""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Values
from toro.case import Case
from toro.physics.film_formulas import film_estimates, starved_share
from toro.physics.grid import Grid
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import Motion, OperatingPoint

# Cell sizes, in inlet widths.
GOOD_CELL = 0.25
TRUSTED_CELL = 0.5
LINE_CELL = 0.0625  # nodes are cheap in a line contact, and its minimum film needs them along x
SEED_CELL = 1.5  # a coarser grid is no use even as a start
# And in semi-axes, where the inlet is wide.
WIDEST_GOOD_CELL = 0.05

ROUGH_CELLS = 256  # the fewest each way under roughness
MOST_CELLS = (3072, 1536)  # along and across, of a grid that the user has not fixed
MOST_FIRST_CELLS = (1536, 384)
MOST_NODES = 2_200_000
MOST_LOBE_NODES = 300_000  # of a grid that is refined only because its side lobes touch
FEWEST_LINE_CELLS, MOST_LINE_CELLS = 512, 8192
MAX_NODES_EACH_WAY, MAX_GRID_NODES = 8193, 2049**2  # of one that the user has fixed
BEYOND_LIMIT = "A grid that is fine enough would be over the limit on ehl.nodes."
THINNEST_FILM = 4e-9  # m; no grid is refined for a film of so few molecules
NEARLY_RIGID = 0.5  # an H above which the usual margins starve the film
# The domain's reach in inlet widths, which starves the central film by about 0.2 %.
UPSTREAM, ASIDE, DOWNSTREAM = 14, 6, 1.2
MARGIN = 1.03  # semi-axes, to which that reach is added
INLET_EXPONENT = 0.6
FEWEST_CELLS, CHEAP_CELLS = 64, (512, 256)
UNRESOLVED_FEATURE = 1 / 40  # semi-axes, for a film too thin to refine for
SLACK = 1.05  # by which good cells may be too large, to save a step up in their number
_FRIENDLY_COUNTS = np.array(
    sorted({factor << power for power in range(4, 24) for factor in (2, 3, 5)} - {80})
)


@dataclass(frozen=True)
class Scales:
    """The sizes of one operating point or of many, from formulas."""

    contact: HertzContact
    motion: Motion
    central_film: Values
    minimum_film: Values

    @property
    def speed(self) -> Values:
        """Of the mean flow at the centre."""
        return self.motion.entrainment

    @property
    def passage(self) -> Values:
        """The time that the fluid takes through the contact."""
        return 2 * self.contact.semi_axis_x / self.speed

    @property
    def film_ratio(self) -> Values:
        """H, along x."""
        return self.central_film * self.contact.radius_x / self.contact.semi_axis_x**2

    @property
    def is_molecular(self) -> Values:
        """Whether the film is too thin to refine a grid for."""
        return self.central_film < THINNEST_FILM

    @cached_property
    def inlet_widths(self) -> Array:
        """Along x and along y, in semi-axes. Around a nearly rigid contact they are the gap's own lengths."""
        contact, along = self.contact, self.film_ratio
        across = along if contact.is_line else self.central_film * contact.radius_y / contact.semi_axis_y**2
        ratios = np.array([along, across])
        return np.minimum(ratios**INLET_EXPONENT, np.sqrt(ratios))

    @property
    def semi_axes(self) -> Array:
        return np.array([self.contact.semi_axis_x, self.contact.semi_axis_y])

    @property
    def features(self) -> Array:
        """The lengths along x and y against which a cell is measured: the inlet's, or a part of the contact's."""
        widths = self.inlet_widths
        return self.semi_axes * np.minimum(widths, WIDEST_GOOD_CELL / GOOD_CELL * np.maximum(1.0, 2 * widths))

    @property
    def flooded_reach(self) -> Array:
        """How far a flooded domain reaches, in semi-axes: towards -x, +x, -y and +y."""
        along, across = self.motion.mean_speed / self.speed, self.motion.side_speed / (2 * self.speed)
        inflow = np.array([along, -along, across, -across])  # the share of the flow that comes from that side
        widths = ASIDE + inflow * np.where(inflow > 0, UPSTREAM - ASIDE, (DOWNSTREAM - ASIDE) * inflow)
        return MARGIN + self.inlet_widths.repeat(2, axis=0) * widths

    def cells(self, grid: Grid) -> tuple[float, float]:
        """Return the size of a grid's cells in those lengths."""
        return grid.dx / self.features[0], 0.0 if grid.is_line else grid.dy / self.features[1]

    def coarseness(self, grid: Grid) -> float:
        """Return the size of a cell along the flow, which decides the error of the central film."""
        along, across = self.cells(grid)
        return max(along, across * abs(self.motion.side_speed) / (2 * self.speed))


def scales_at(case: Case, point: OperatingPoint) -> Scales:
    """Return the scales of points that have a load and draw in fluid."""
    contact, motion = case.contact(point), case.geometry.motion(point)
    central, minimum = film_estimates(contact, case.fluid, motion.entrainment)
    share = starved_share(contact, case.fluid, central, case.film.supply) if case.film.is_starved else 1.0
    return Scales(contact, motion, share * central, share * minimum)


def first_grid(case: Case, scales: Scales) -> Grid:
    """Return the coarsest grid that is expected to do for all the points of ``scales``."""
    return one_grid(first_grids(case, scales, np.zeros(1, np.intp)), 0)


def first_grids(case: Case, scales: Scales, starts: NDArray[np.intp] | None = None) -> Grid:
    """Return a Grid of arrays: ``first_grid`` for each point, or for the runs of points that begin at ``starts``."""
    semi_axes = scales.semi_axes.reshape(2, -1)
    reach = np.multiply(case.film.domain, [-1, 1, -1, 1]) if case.film.domain else scales.flooded_reach
    reach = reach.reshape(4, -1) * semi_axes.repeat(2, axis=0)
    features = np.where(scales.is_molecular, UNRESOLVED_FEATURE * semi_axes, scales.features.reshape(2, -1))
    if starts is not None:
        reach, features = (
            np.maximum.reduceat(reach, starts, axis=1),
            np.minimum.reduceat(features, starts, axis=1),
        )
    if scales.contact.is_line:
        reach[2:] = case.geometry.contact_length / 2
    if case.film.nodes:
        nodes = np.broadcast_to(np.array(case.film.nodes)[:, None], features.shape)
    elif scales.contact.is_line:
        cells = friendly_count(np.maximum((reach[0] + reach[1]) / features[0] / LINE_CELL, FEWEST_LINE_CELLS))
        nodes = np.array([np.minimum(cells, MOST_LINE_CELLS // 2) + 1, np.ones_like(cells)])
    else:
        # Good cells where they are cheap, else trusted ones, in a number that halves and transforms well.
        count = (reach[::2] + reach[1::2]) / features
        wanted = np.maximum(
            np.minimum(count / GOOD_CELL, np.array(CHEAP_CELLS)[:, None]) / SLACK, count / TRUSTED_CELL
        )
        cells = friendly_count(np.maximum(wanted, ROUGH_CELLS if case.is_rough else FEWEST_CELLS))
        nodes = np.minimum(cells, np.array(MOST_FIRST_CELLS)[:, None]) + 1
    return Grid(-reach[0], reach[1], -reach[2], reach[3], nodes[0], nodes[1])


def one_grid(grids: Grid, index: int) -> Grid:
    return Grid(*(getattr(grids, one.name)[index].item() for one in fields(grids)))


def friendly_count(least: Values) -> Values:
    """Return the first of 32, 48, 64, 96, 128, 160, 192, 256, 320, 384, ... that is at least ``least``."""
    return _FRIENDLY_COUNTS.take(np.searchsorted(_FRIENDLY_COUNTS, least), mode="clip")


def is_allowed(nodes_x: int, nodes_y: int) -> bool:
    return max(nodes_x, nodes_y) <= MAX_NODES_EACH_WAY and nodes_x * nodes_y <= MAX_GRID_NODES


def finer_advice(grid: Grid) -> str:
    """Return a sentence that recommends a finer grid, if one is allowed."""
    along, across = 2 * grid.nodes_x - 1, 2 * grid.nodes_y - 1
    for nodes in ([along, across], [along, grid.nodes_y]):
        if is_allowed(*nodes):
            return f"Try a finer grid, such as ehl.nodes = {nodes}."
    return BEYOND_LIMIT


def with_cells(grid: Grid, cells_x: int, cells_y: int) -> Grid:
    return replace(grid, nodes_x=cells_x + 1, nodes_y=cells_y + 1)


def nested_grids(grid: Grid, scales: Scales) -> list[Grid]:
    """Return ever finer grids up to ``grid``. Each starts the next, and the last two give the error."""
    grids = [grid]
    while True:
        cells_x, cells_y = grids[0].nodes_x - 1, grids[0].nodes_y - 1
        coarser = with_cells(grid, max(cells_x // 2, 4), max(cells_y // 2, min(cells_y, 16)))
        if len(grids) > 1 and (cells_x < FEWEST_CELLS or scales.coarseness(coarser) > SEED_CELL):
            return grids
        grids.insert(0, coarser)


def finer_grid(grid: Grid, scales: Scales) -> Grid | None:
    """Return the grid with half the spacing along x, or None if that is past the limits.

    The central film hardly depends on the spacing across the flow, so that is halved only while it is cheap.
    """
    cells_x, cells_y = 2 * (grid.nodes_x - 1), grid.nodes_y - 1
    if cells_x > _most_cells_along(grid) or cells_x * cells_y > MOST_NODES:
        return None
    finer = with_cells(grid, cells_x, cells_y)
    flows_across = scales.coarseness(finer) > scales.cells(finer)[0]
    return finer_across(finer, MOST_NODES if flows_across else CHEAP_CELLS[0] * CHEAP_CELLS[1]) or finer


def finer_across(grid: Grid, most_nodes: int = MOST_LOBE_NODES) -> Grid | None:
    """Return the grid with half the spacing across the side lobes, or None if that is past the limits."""
    cells_x, cells_y = grid.nodes_x - 1, 2 * (grid.nodes_y - 1)
    if cells_y > MOST_CELLS[1] or not 0 < cells_x * cells_y <= most_nodes:
        return None
    return with_cells(grid, cells_x, cells_y)


def wider_grid(grid: Grid) -> Grid | None:
    """Return the grid that reaches twice as far with the same spacing, or None if it could not be refined."""
    cells_x, cells_y = 2 * (grid.nodes_x - 1), 2 * (grid.nodes_y - 1)
    if (
        cells_x > _most_cells_along(grid) // 2
        or cells_y > MOST_CELLS[1] // 2
        or 4 * cells_x * cells_y > MOST_NODES
    ):
        return None
    across = 1 if grid.is_line else 2
    return Grid(
        2 * grid.x_first,
        2 * grid.x_last,
        across * grid.y_first,
        across * grid.y_last,
        cells_x + 1,
        cells_y + 1,
    )


def _most_cells_along(grid: Grid) -> int:
    return MOST_LINE_CELLS if grid.is_line else MOST_CELLS[0]
