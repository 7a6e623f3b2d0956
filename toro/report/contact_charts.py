"""Maps and centre lines of one instant of a run: pressure, film, traction and stress."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Colormap
from matplotlib.patches import Ellipse
from matplotlib.patheffects import withStroke

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.results.stored_fields import Field, damaged, field_times, read_field
from toro.io.results.stored_folder import StoredFolder
from toro.physics.fatigue.criteria import mises_stress
from toro.quantities import DEPTH, Quantity, figure, shared_axis
from toro.report.charts import (
    GUIDE,
    LOAD_COLOURS,
    Chart,
    cells,
    colour_bar,
    colour_scale,
    painted,
    panels,
    plot,
)
from toro.simulation.fields import OIL, PRESSURE_AND_FILM, TRACTIONS, FieldFile, NodalField
from toro.units import MM, MPA

_REACH, _LINE_REACH = 1.4, 1.7  # of the maps and of the film's centre lines, in semi-axes
_MOST_CELLS = 600  # along a map's side, which is more than it has pixels in print
_FEWEST_NODES = 7  # of the stresses' grid: fewer would miss the contact
_FULL = 0.999  # of the gap, from which it counts as full of oil
_ARROWS = 13  # across the ellipse
_PLACES = (Quantity("x, along rolling", MM), Quantity("y, across rolling", MM))
_COMPARABLE = 5  # the most by which the sizes of fields on one scale differ
_PRESSURE, _FILM = (field.quantity for field in PRESSURE_AND_FILM.fields[:2])
_OUTLINED: dict[str, Any] = {"path_effects": [withStroke(linewidth=2, foreground="#1c2530")], "c": "white"}


@dataclass(frozen=True)
class StoredInstant:
    stored: StoredFolder
    time: float
    semi_axes: tuple[float, float]
    rolls_forward: bool  # whether the inlet lies at negative x
    remark: str  # on which instant this is, where there are several

    @property
    def fits_to_scale(self) -> bool:
        """A slender contact would be a mere line, so its maps are stretched."""
        return 0.4 < self.semi_axes[0] / self.semi_axes[1] < 2.5

    def field(self, table: OutputTable) -> Field | None:
        if table.name not in self.stored:
            return None
        path = self.stored.file(table.name)
        if not (span := field_times(path).get(self.time)):
            raise damaged(path, f"it has no rows at t = {self.time:g} s")
        return read_field(path, table, span, table.names[table.axes :])

    def near(self, field: Field, reach: float = _REACH) -> Field:
        """Return the part of a field around the contact."""
        windows = []
        for line, semi_axis in zip(field.axes, self.semi_axes, strict=True):
            first, last = np.searchsorted(line, [-reach * semi_axis, reach * semi_axis])
            windows.append(slice(max(first - 1, 0), last + 1))
        axes = tuple(line[window] for line, window in zip(field.axes, windows, strict=True))
        return Field(axes, {name: values[*windows] for name, values in field.values.items()})

    def inside(self, x: Array, y: Array) -> Any:
        return np.hypot(x[:, None] / self.semi_axes[0], y / self.semi_axes[1]) < 1


def choose_instant(stored: StoredFolder, history: Mapping[str, Array]) -> StoredInstant | None:
    """Return the one with the thinnest film of the times at which fields were written."""
    if PRESSURE_AND_FILM.name not in stored:
        return None
    times = list(field_times(stored.file(PRESSURE_AND_FILM.name)))
    rows = np.flatnonzero(np.isin(history["t"], times) & (history["Dx"] > 0) & (history["Dy"] > 0))
    if not len(rows):
        raise damaged(stored.path / PRESSURE_AND_FILM.name, "its times are not those of the run")
    row = rows[np.nan_to_num(history["hmin"][rows]).argmin()]
    time, remark = float(history["t"][row]), ""
    if len(history["t"]) > 1:
        among = (
            f"of the {len(times):,} instants with stored fields"
            if len(times) > 1
            else "and fields were stored"
        )
        remark = f"Maps and centre lines are at t = {time:.6g} s, where the film is thinnest {among}."
    elif (stored.number("time_steps") or 0) > 1:
        remark = "The roughness moves. Maps and centre lines are at the instant when the film is thinnest."
    semi_axes = float(history["Dx"][row]), float(history["Dy"][row])
    return StoredInstant(stored, time, semi_axes, bool(history["ur"][row] + history["ud"][row] >= 0), remark)


def field_charts(instant: StoredInstant, file: FieldFile) -> list[Chart]:
    """Return the maps and the centre lines of a file's fields, if the run wrote it."""
    if file is TRACTIONS[0] and TRACTIONS[1].name in instant.stored:  # the one mirrors the other
        return []
    if not (whole := instant.field(file.table)):
        return []
    if len(whole.axes[1]) == 1 and file is not OIL:
        return [_profile_chart(instant, whole, file)]
    if file is PRESSURE_AND_FILM:
        return _film_charts(instant, whole)
    if file is OIL:
        return _oil_charts(instant, whole)
    return (_traction_charts if file in TRACTIONS else _plain_charts)(instant, instant.near(whole), file)


def _profile_chart(instant: StoredInstant, whole: Field, file: FieldFile) -> Chart:
    """Draw a line contact's fields, which are the same all along its length."""
    field = instant.near(whole, _LINE_REACH)
    if file is PRESSURE_AND_FILM:
        groups = [({"lubricated": "p", "dry (Hertz)": "p_hertz"}, _PRESSURE), ({"": "h"}, _FILM)]
    elif file in TRACTIONS:
        groups = [
            ({"": "tau_zx"}, file.fields[0].quantity),
            ({"": "tau_over_limit"}, file.fields[-1].quantity),
        ]
        groups = groups[: 1 + bool(field.values["tau_over_limit"].any())]
    else:
        groups = [_named(group) for group in _comparable(file.fields, field)]
    chart, all_axes = panels(len(groups), height=3.1)
    for axes, (names, quantity) in zip(all_axes, groups, strict=True):
        _line_panels([axes], field, names, quantity)
    thinnest = ""
    if file is PRESSURE_AND_FILM:
        film = field.values["h"]
        all_axes[1].set_ylim(0, 2.5 * float(np.percentile(film[:, 0], 25)) * _FILM.factor or None)
        thinnest = f"The thinnest film is {_FILM.text(float(film.min()), 3)}."
    return Chart(
        chart, "Along the rolling direction. A line contact is the same all along its length.", thinnest
    )


def _named(group: Sequence[NodalField]) -> tuple[dict[str, str], Quantity]:
    """Return the columns of fields that share an axis by their labels, and the axis's quantity."""
    quantity, labels = shared_axis([one.quantity for one in group])
    names = {label or one.column: one.column for label, one in zip(labels, group, strict=True)}
    return names if len(names) > 1 else {"": group[0].column}, quantity


def _plain_charts(instant: StoredInstant, field: Field, file: FieldFile) -> list[Chart]:
    groups = _comparable(file.fields, field)
    group_of = {one.column: group for group in groups for one in group}
    columns = 3 if len(file.fields) % 3 == 0 else 2
    maps, map_axes = panels(len(file.fields), columns, 3.4 if columns == 3 else 4.1)
    for axes, one in zip(map_axes, file.fields, strict=True):
        ends = np.array(
            [end(field.values[other.column]) for other in group_of[one.column] for end in (np.min, np.max)]
        )
        _contact_map(axes, instant, field, one.column, one.quantity, ends=ends)
    lines, line_axes = panels(2 * len(groups), height=2.6)
    for row, group in enumerate(groups):
        _line_panels(line_axes[2 * row :], field, *_named(group))
    shared = " Fields of like size share a colour scale." if len(groups) < len(file.fields) else ""
    return [
        Chart(maps, f"The dashed line is the dry contact's ellipse.{shared}"),
        Chart(lines, "The same along the two lines through the centre of the contact."),
    ]


def _comparable(declared: Sequence[NodalField], field: Field) -> list[list[NodalField]]:
    """Group the fields that have one unit and a like size."""
    sizes = {name: float(np.abs(values).max()) for name, values in field.values.items()}
    groups: dict[NodalField, list[NodalField]] = {}  # by the largest of each
    for one in sorted(declared, key=lambda one: -sizes[one.column]):
        like = (
            first
            for first in groups
            if first.quantity.unit == one.quantity.unit
            and sizes[first.column] <= _COMPARABLE * sizes[one.column]
        )
        groups.setdefault(next(like, one), []).append(one)
    return [sorted(group, key=declared.index) for group in groups.values()]


def _film_charts(instant: StoredInstant, whole: Field) -> list[Chart]:
    field = instant.near(whole)
    (x, y), film = field.axes, field.values["h"]
    in_contact = film[instant.inside(x, y)]
    thick = 1.25 * float(np.percentile(in_contact if in_contact.size else film, 85))
    maps, (pressure_axes, film_axes) = panels(2, height=4.1)
    _contact_map(pressure_axes, instant, field, "p", _PRESSURE)
    _contact_map(film_axes, instant, field, "h", _FILM, "viridis", top=thick)
    at_x, at_y = np.unravel_index(film.argmin(), film.shape)
    film_axes.plot(1e3 * x[at_x], 1e3 * y[at_y], "o", markersize=7, fillstyle="none", **_OUTLINED)

    lines, all_axes = panels(4, height=2.4)
    wider = instant.near(whole, _LINE_REACH)
    _line_panels(all_axes, wider, {"lubricated": "p", "dry (Hertz)": "p_hertz"}, _PRESSURE)
    _line_panels(all_axes[2:], wider, {"": "h"}, _FILM)
    for axes in all_axes[2:]:
        axes.set_ylim(0, 2 * thick * _FILM.factor or None)
    stretched = "" if instant.fits_to_scale else " The maps of this slender contact are not to scale."
    return [
        Chart(
            maps,
            "The dashed line is the dry contact's ellipse, and the ring marks the thinnest film, "
            f"{_FILM.text(float(film.min()), 3)}. Film beyond the colour scale is grey.{stretched}",
        ),
        Chart(lines, "Pressure and film along the two lines through the centre of the contact."),
    ]


def _oil_charts(instant: StoredInstant, whole: Field) -> list[Chart]:
    """Draw where the gap is full, and the meniscus at which the oil on the centre line first fills it."""
    if not (film := instant.field(PRESSURE_AND_FILM.table)):
        return []
    if film.values["h"].shape != whole.values["filled"].shape:
        raise damaged(instant.stored.path / OIL.name, f"its grid is not that of {PRESSURE_AND_FILM.name}")
    (x, y), half_width = whole.axes, instant.semi_axes[0]
    gap, filled = (_at_zero(y, values.T) for values in (film.values["h"], whole.values["filled"]))
    full = np.flatnonzero(filled >= _FULL)
    meniscus = full[0 if instant.rolls_forward else -1] if len(full) else np.abs(x).argmin()
    distance = abs(float(x[meniscus])) / half_width
    reach = max(_LINE_REACH, 1.25 * distance)
    shown = np.abs(x) <= reach * half_width
    caption = "The gap and its oil along the centre line."
    chart, (*maps, line_axes) = panels(1, height=3.1) if len(y) == 1 else panels(2, height=4.1)
    for axes in maps:
        field = instant.near(whole, reach)
        shares = field.values["filled"]
        _contact_map(axes, instant, field, "filled", OIL.fields[0].quantity, ends=np.array([0.0, 1.0]))
        if shares.min() < _FULL <= shares.max():
            axes.contour(
                *(1e3 * line for line in field.axes), shares.T, [_FULL], colors="white", linewidths=1
            )
        caption = f"The share of the gap that holds oil, which is full within the white line. {caption}"
    series = {"gap": gap[shown], "oil": (gap * filled)[shown]}
    plot(line_axes, x[shown], _PLACES[0], series, Quantity("Thickness", _FILM.unit), linewidth=1.2)
    line_axes.set_ylim(0, 2 * float(max(gap[meniscus], gap[np.abs(x).argmin()])) * _FILM.factor or None)
    line_axes.margins(x=0)
    line_axes.locator_params(axis="x", nbins=5)
    if meniscus in (0, len(x) - 1):
        return [
            Chart(
                chart, caption, "The supply fills the gap as far as the domain reaches: the inlet is flooded."
            )
        ]
    line_axes.axvline(1e3 * x[meniscus], **GUIDE)
    return [
        Chart(
            chart,
            caption,
            f"The meniscus, where the oil first fills the gap, lies {figure(1e3 * abs(x[meniscus]), 3)} mm ahead of "
            f"the centre, which is {figure(distance, 3)} semi-axes.",
        )
    ]


def _traction_charts(instant: StoredInstant, field: Field, file: FieldFile) -> list[Chart]:
    stress, share = file.fields[0].quantity, file.fields[-1].quantity
    is_limited = bool(field.values["tau_over_limit"].any())
    maps, map_axes = panels(1 + is_limited, height=4.1)
    _contact_map(map_axes[0], instant, field, "tau", stress)
    _arrows(map_axes[0], instant, field)
    if is_limited:
        _contact_map(map_axes[1], instant, field, "tau_over_limit", share)

    lines, line_axes = panels(2, height=2.6)
    _line_panels(line_axes, field, {"τzx": "tau_zx", "τzy": "tau_zy"}, stress)
    return [
        Chart(maps, "Colour gives the traction's size, and arrows its direction."),
        Chart(
            lines, "Traction along the rolling direction (τzx) and across it (τzy), on the two centre lines."
        ),
    ]


def stress_chart(instant: StoredInstant) -> Chart | None:
    """Return each body's Mises stress in the plane of rolling, or in plan if it has only one layer."""
    sections = {}
    for body, table in zip(BODY_NAMES, outputs.STRESSES, strict=True):
        if field := instant.field(table):
            mises = (
                mises_stress(np.stack(list(field.values.values()), axis=-1).astype(np.float64)) / MPA.in_si
            )
            x, y, z = (1e3 * line for line in field.axes)
            in_plan = len(z) == 1
            sections[body] = (x, y, mises[..., 0]) if in_plan else (x, z, _at_zero(y, mises.swapaxes(0, 1)))
    if not sections or min(len(x), len(z) if len(y) == 1 else len(y)) < _FEWEST_NODES:
        return None
    chart, all_axes = panels(len(sections), height=3.1)
    quantity = Quantity("Mises stress", MPA)
    both = np.concatenate([shown.ravel() for _, _, shown in sections.values()])
    scale = colour_scale(both, quantity, LOAD_COLOURS)
    for axes, (body, (across, down, shown)) in zip(all_axes, sections.items(), strict=True):
        axes.grid(False)
        axes.pcolormesh(across, down, shown.T, shading="gouraud", **painted(scale))
        axes.set(title=body.capitalize(), xlabel=_PLACES[0].label)
        axes.set_ylabel(_PLACES[1].label if in_plan else DEPTH.label)
        axes.yaxis.set_inverted(not in_plan)
    colour_bar(all_axes, scale, quantity, both)
    where = f"at a depth of {figure(z[0], 3)} mm" if in_plan else "under the centre line y = 0"
    return Chart(chart, f"Mises stress {where}, interpolated on the grid of stress.output_nodes.")


def _contact_map(
    axes: Axes,
    instant: StoredInstant,
    field: Field,
    name: str,
    quantity: Quantity,
    colours: Colormap | str = LOAD_COLOURS,
    *,
    top: float = np.inf,
    ends: Array | None = None,
) -> None:
    """Draw one field. Its colours span its own values or else the ``ends``, but go no higher than ``top``."""
    steps = [len(line) // _MOST_CELLS + 1 for line in field.axes]
    x, y = (1e3 * line[::step] for line, step in zip(field.axes, steps, strict=True))
    values = field.values[name]
    ends = values if ends is None else ends
    limits = np.array([ends.min(), min(ends.max(), top)], np.float64) * quantity.factor
    shown, scale = quantity.factor * values[:: steps[0], :: steps[1]], colour_scale(limits, quantity, colours)
    if top < np.inf:
        scale.set_cmap(scale.get_cmap().with_extremes(over="#eef0f3"))
    cells(axes, x, y, shown, scale)
    colour_bar(axes, scale, quantity, shown if top < np.inf else limits)
    width, height = (2e3 * semi_axis for semi_axis in instant.semi_axes)
    axes.add_artist(
        Ellipse((0, 0), width, height, fill=False, edgecolor="#55606c", linestyle="--", linewidth=0.8)
    )
    axes.set(xlabel=_PLACES[0].label, ylabel=_PLACES[1].label)
    axes.locator_params(nbins=5)
    if instant.fits_to_scale:
        axes.set_aspect("equal")
        axes.figure.set_layout_engine("compressed", wspace=0.1)  # type: ignore[union-attr]


def _arrows(axes: Axes, instant: StoredInstant, field: Field) -> None:
    picks = [
        np.unique(np.abs(line[:, None] - np.linspace(-semi_axis, semi_axis, _ARROWS)).argmin(axis=0))
        for line, semi_axis in zip(field.axes, instant.semi_axes, strict=True)
    ]
    x, y = (line[pick] for line, pick in zip(field.axes, picks, strict=True))
    along, across, size = (field.values[name][np.ix_(*picks)] for name in ("tau_zx", "tau_zy", "tau"))
    shown = instant.inside(x, y) & (size > 0.05 * size.max())
    if shown.any():
        places = [1e3 * grid[shown] for grid in np.meshgrid(x, y, indexing="ij")]
        directions = [part[shown] / size[shown] for part in (along, across)]
        look: dict[str, Any] = {"color": "white", "edgecolor": "#1c2530", "linewidth": 0.4, "width": 0.007}
        axes.quiver(*places, *directions, pivot="middle", scale=22, headwidth=3.5, **look)


def _at_zero(line: Array, values: Array) -> Array:
    """Interpolate along the first axis of ``values`` to where ``line`` is zero."""
    place = float(np.interp(0, line, np.arange(len(line))))
    before = int(place)
    return values[before] + (place - before) * (values[min(before + 1, len(line) - 1)] - values[before])


def _line_panels(pair: Sequence[Axes], field: Field, names: Mapping[str, str], quantity: Quantity) -> None:
    """Draw the columns called ``names`` along x at y = 0, and along y at x = 0."""
    for along, axes in enumerate(pair[:2]):
        across = field.axes[1 - along]
        series = {
            label: _at_zero(across, field.values[name].swapaxes(0, 1 - along))
            for label, name in names.items()
        }
        plot(axes, field.axes[along], _PLACES[along], series, quantity, linewidth=1.2)
        axes.margins(x=0)
