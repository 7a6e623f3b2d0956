"""Means and extremes over a run's steps, and the flat summary that they make."""

import math
from typing import Any, Generic, TypeVar

from toro.case import BODY_NAMES, Case
from toro.notices import Notice, texts
from toro.physics.grid import Grid
from toro.physics.kinematics import OperatingPoint
from toro.physics.surface.roughness import Surface
from toro.simulation.results import RESULTS, summary_names
from toro.simulation.step import Instant
from toro.simulation.validity import is_drained
from toro.solver.film.solution import TOUCHING_GAP
from toro.version import STAMP

Item = TypeVar("Item")


class Trapezoid(Generic[Item]):
    """Gives each of a stream of items the time that it stands for, once the next one is known."""

    def __init__(self) -> None:
        self._last: tuple[float, Item] | None = None
        self._half = 0.0  # of the interval before the last item

    def push(self, time: float, item: Item) -> list[tuple[Item, float]]:
        last, self._last = self._last, (time, item)
        if last is None:
            return []
        before, self._half = self._half, (time - last[0]) / 2
        return [(last[1], before + self._half)]

    def close(self) -> list[tuple[Item, float]]:
        """Return the last item. The only one of a stream stands for one second."""
        return [(self._last[1], self._half or 1.0)] if self._last else []


class RunningValues:
    """Extremes over time of the values that are extremes, and time means of the rest where they apply."""

    def __init__(self) -> None:
        self._stream: Trapezoid[dict[str, float]] = Trapezoid()
        self._values: dict[str, float] = {}
        self._times: dict[str, float] = {}
        self._extremes = {key.name: key.over_time for key in RESULTS}

    def add(self, time: float, values: dict[str, float]) -> None:
        for earlier, duration in self._stream.push(time, values):
            self._count(earlier, duration)

    def close(self) -> dict[str, float]:
        for last, duration in self._stream.close():
            self._count(last, duration)
        return self._values

    def _count(self, values: dict[str, float], duration: float) -> None:
        for name, value in values.items():
            if math.isnan(value):
                continue
            so_far = self._values.get(name, value)
            self._times[name] = self._times.get(name, 0.0) + duration
            if extreme := self._extremes[name]:
                self._values[name] = extreme(so_far, value)
            else:
                self._values[name] = so_far + (value - so_far) * duration / (self._times[name] or 1.0)


def instant_values(instant: Instant) -> dict[str, float]:
    """Return one instant's part of the summary."""
    return {key.name: float(key.measure(instant)) for key in RESULTS if key.measure}


def history_names() -> list[str]:
    """Return the columns of ``history_row``, in order."""
    operation = (
        "load_n",
        "tilt_rad",
        "roller_speed_m_s",
        "disk_speed_m_s",
        "side_speed_m_s",
        "disk_speed_rad_s",
    )
    results = sorted((key for key in RESULTS if key.column), key=lambda key: key.column or 0)
    return ["time_s", *operation, *(key.name for key in results)]


def history_row(case: Case, time: float, point: OperatingPoint, values: dict[str, float]) -> dict[str, float]:
    speeds = point.roller_speed, case.geometry.motion(point).disk_speed, point.side_speed, point.disk_rotation
    names = history_names()
    known = dict(zip(names, (time, point.load, point.tilt, *speeds), strict=False))
    return {name: known.get(name, values.get(name, math.nan)) for name in names}


def _errors_under_roughness(case: Case, summary: dict[str, Any]) -> dict[str, float]:
    """Widen the smooth film's error estimates by the roughness that the grid leaves out.

    That moves a mean film to second order, and the minimum by about two standard deviations.
    """
    if not case.is_rough:
        return {}
    lost = 0.0
    for name in BODY_NAMES:
        if rms := summary[f"{name}_roughness_rms_m"]:
            lost = math.sqrt(max(lost**2 + rms**2 - summary[f"{name}_roughness_resolved_rms_m"] ** 2, 0))
    central = summary["central_film_error"] + (lost / summary["central_film_m"]) ** 2
    minimum = summary["minimum_film_error"] + 2 * lost / summary["minimum_film_m"]
    return {
        "central_film_error": math.nan if is_drained(case, summary["asperity_load_share"]) else central,
        "minimum_film_error": math.nan if summary["minimum_film_m"] < TOUCHING_GAP else minimum,
    }


def _resolved_rms(case: Case, surface: Surface, grid: Grid) -> float:
    if not case.has_window:
        return surface.resolved_rms(grid.dx, grid.dy)
    from toro.solver.roughness.patches import rated_rms  # loads kernels that other runs never need

    return rated_rms(surface, case.window.cell)


def flat_summary(
    case: Case, values: dict[str, Any], grid: Grid, time_steps: int, notices: list[Notice]
) -> dict[str, Any]:
    """Return the summary in its fixed order, with None for what does not apply or is unlimited."""
    summary = dict.fromkeys(summary_names()) | values
    summary |= {
        "converged": True,
        "warnings": texts(notices),
        **STAMP,
    }
    summary |= {"nodes_x": grid.nodes_x, "nodes_y": grid.nodes_y, "time_steps": time_steps}
    for name, body in zip(BODY_NAMES, case.bodies, strict=True):
        if body.roughness:
            summary[f"{name}_roughness_rms_m"] = body.roughness.surface.rms
            summary[f"{name}_roughness_resolved_rms_m"] = _resolved_rms(case, body.roughness.surface, grid)
    summary |= _errors_under_roughness(case, summary)
    for name, value in summary.items():
        if isinstance(value, float):
            summary[name] = float(value) if math.isfinite(value) else None
    return summary
