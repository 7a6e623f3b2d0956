"""The residual-stress study: each body's life over the stresses that were tried."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from toro.arrays import Array
from toro.case import BODY_NAMES
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.results.stored_fields import Field, as_field, damaged
from toro.io.results.stored_folder import StoredFolder
from toro.quantities import LIFE_MCYCLES, Quantity
from toro.report import charts
from toro.report.charts import Chart
from toro.units import MPA

_NAMES = ("σx", "σy", "σz")


def residual_chart(stored: StoredFolder, summary: Mapping[str, Any]) -> Chart | None:
    """Return a map over the first two stresses that vary, or curves over the only one."""
    if outputs.RESIDUAL_STUDY.name not in stored:
        return None
    study = _read(stored, outputs.RESIDUAL_STUDY)
    flags = _read(stored, outputs.RESIDUAL_FLAGS) if outputs.RESIDUAL_FLAGS.name in stored else None
    if flags and list(map(len, flags.axes)) != list(map(len, study.axes)):
        raise damaged(
            stored.path / outputs.RESIDUAL_FLAGS.name, f"it does not fit {outputs.RESIDUAL_STUDY.name}"
        )
    varied = [axis for axis, line in enumerate(study.axes) if len(line) > 1][:2] or [0]
    held = {axis: int(np.abs(line).argmin()) for axis, line in enumerate(study.axes) if axis not in varied}
    plane = tuple(held.get(axis, slice(None)) for axis in range(3))
    lives = {body: values[plane] for body, values in study.values.items() if not np.isnan(values).all()}
    if not lives:
        return None
    in_cycles = any(
        summary[f"{body}_life_constant"] and (summary[f"{body}_survival"] or 1) < 1 for body in BODY_NAMES
    )
    life = LIFE_MCYCLES if in_cycles else Quantity("Life over that without the stress", log=True)
    lines = [study.axes[axis] / MPA.in_si for axis in varied]
    labels = [Quantity(f"Residual stress {_NAMES[axis]}", MPA) for axis in varied]
    others = " and ".join(f"{_NAMES[axis]} = {study.axes[axis][at] / 1e6:g} MPa" for axis, at in held.items())
    caption = f"Life under a uniform residual stress, with {others}. Tension is positive."
    over_limit = {body: flags.values[body][plane] > 0 for body in lives} if flags else {}
    if any(over.any() for over in over_limit.values()):
        marks = "Black strokes" if len(varied) == 1 else "White dots"
        caption += (
            f" {marks} mark stresses that alone exceed the fatigue limit, where life depends on the volume."
        )

    if len(varied) == 1:
        figure, (axes,) = charts.panels(1, 1, 3.2)
        charts.plot(
            axes, study.axes[varied[0]], labels[0], lives, life, marker=charts.marker_for(len(lines[0]))
        )
        for over in over_limit.values():
            charts.edge_marks(axes, lines[0][over], 0.02, marker="|", markersize=9, color="black")
        return Chart(figure, caption)

    figure, all_axes = charts.panels(len(lives), height=4.0)
    both = charts.in_unit(np.stack(list(lives.values())), life)
    scale = charts.colour_scale(both, life)
    for axes, shown, (body, values) in zip(all_axes, both, lives.items(), strict=True):
        charts.cells(axes, lines[0], lines[1], shown, scale)
        _mark(axes, lines, over_limit.get(body), marker=".", markersize=2, color="white", rasterized=True)
        _mark(axes, lines, charts.is_unlimited(values), marker="^", color="#55606c", rasterized=True)
        axes.set(title=body.capitalize(), xlabel=labels[0].label, ylabel=labels[1].label)
        best = [summary[f"{body}_best_residual_{axis}_pa"] for axis in "xy"]
        if is_starred := varied == [0, 1] and None not in best:
            axes.plot(*np.divide(best, MPA.in_si), "*", markersize=13, color="white", markeredgecolor="black")
    if np.isfinite(both).any():
        charts.colour_bar(all_axes, scale, life, both)
    unlimited = any(charts.is_unlimited(values).any() for values in lives.values())
    star = "A star marks the best." if is_starred else ""
    return Chart(figure, caption, star, "Triangles mark unlimited life." if unlimited else "")


def _read(stored: StoredFolder, table: OutputTable) -> Field:
    return as_field(stored.path / table.name, stored.table(table), table.axes, BODY_NAMES)


def _mark(axes: Axes, lines: list[Array], where: Any, **style: Any) -> None:
    if where is not None and where.any():
        axes.plot(*(line[at] for line, at in zip(lines, where.nonzero(), strict=True)), linestyle="", **style)
