"""The fine window at the contact's centre, and damage against depth below a finish."""

from dataclasses import replace

import numpy as np
from matplotlib.colors import Colormap

from toro.arrays import Array
from toro.io import outputs
from toro.quantities import DEPTH, Quantity
from toro.report.charts import LOAD_COLOURS, Chart, cells, colour_bar, colour_scale, panels, plot
from toro.report.contact_charts import StoredInstant
from toro.units import GPA, NM, PER_CENT, UM

SHALLOWEST = 0.1e-6  # m, of the depths that are drawn
_ALONG, _ACROSS = Quantity("x, along rolling", UM), Quantity("y, across rolling", UM)
_MAPS: tuple[tuple[str, Quantity, Colormap | str], ...] = (
    ("z", Quantity("Height of both surfaces", NM), "cividis"),
    ("p", Quantity("Pressure", GPA), LOAD_COLOURS),
    ("h", Quantity("Film", NM), "viridis"),
)


def window_charts(instant: StoredInstant) -> list[Chart]:
    if not (field := instant.field(outputs.WINDOW)):
        return []
    (x, y), values = field.axes, field.values | {"z": field.values["z_roller"] + field.values["z_disk"]}
    row = int(values["p"].max(axis=0).argmax())
    maps, map_axes = panels(3, 3, 3.1)
    lines, line_axes = panels(3, 3, 2.4)
    for axes, line, (name, quantity, colours) in zip(map_axes, line_axes, _MAPS, strict=True):
        shown = quantity.factor * values[name].astype(np.float64)
        scale = colour_scale(shown, quantity, colours)
        cells(axes, _ALONG.factor * x, _ACROSS.factor * y, shown, scale)
        colour_bar(axes, scale, quantity, shown)
        axes.axhline(_ACROSS.factor * y[row], color="white", linestyle="--", linewidth=0.8)
        axes.set(xlabel=_ALONG.label, ylabel=_ACROSS.label, aspect="equal")
        plot(line, x, _ALONG, {"": values[name][:, row]}, quantity, linewidth=1.2)
        line.margins(x=0)
    maps.set_layout_engine("compressed", wspace=0.1)
    return [
        Chart(
            maps,
            "A typical window of the finish as it passes the contact's centre, after running-in. Peaks are positive, "
            "and the heights are those without elastic deflection.",
        ),
        Chart(lines, "The same along the dashed line, which passes through the highest pressure."),
    ]


def finish_depth_chart(depths: Array, shares: dict[str, Array]) -> Chart | None:
    """``shares`` are each body's damage per metre of depth."""
    if not shares:
        return None
    chart, (decades, running) = panels(2)
    depth = replace(DEPTH, log=True, unit=UM)
    at = np.geomspace(min(SHALLOWEST, depths[-1] / 10), depths[-1], 200)
    per_decade, above = {}, {}
    for body, share in shares.items():
        share = np.nan_to_num(share)
        per_decade[body] = np.log(10) * at * np.interp(at, depths, share)
        sums = np.append(0, np.cumsum(np.diff(depths) * (share[1:] + share[:-1]) / 2))
        above[body] = np.interp(at, depths, sums / (sums[-1] or 1))
    plot(decades, at, depth, per_decade, Quantity("Damage for each decade of depth", PER_CENT))
    plot(running, at, depth, above, Quantity("Damage above this depth", PER_CENT))
    for axes in (decades, running):
        axes.set(xlim=depth.factor * at[[0, -1]], ylim=(0, None))
    return Chart(
        chart,
        "Where the damage lies, from 0.1 µm down. Asperities do theirs within the first tens of micrometres, and the "
        "contact as a whole further down. Equal areas under the first curve are equal damage.",
    )
