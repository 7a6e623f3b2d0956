"""What is to be fitted: a case, measured points and free keys, all checked before anything is solved."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.case import Case
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import SHORT_NAMES
from toro.io.case.reading import Reading
from toro.io.settings import Overrides
from toro.keys import Key
from toro.notices import Notice, Severity, note, texts, warning
from toro.physics.fluid.fitted_range import FittedRange
from toro.studies.fit.free_keys import FreeKey, named_keys
from toro.studies.fit.measurements import Measurement, read_measurements
from toro.studies.fit.results import LOAD_N, SLIDING, SPEED, TEMPERATURE, TRACTION

Indices = NDArray[np.intp]

SMALL_TRACTION = 0.05  # of the largest: below it, the fit goes by the absolute misfit
_NOTABLE_SPREAD = 0.1  # of a property over the points, which one fitted value takes the place of
_STEADY_TEMPERATURE = 3.0  # K: a rig holds its temperature no better


class FitProblem:
    """``free`` is what --free gives, and ``renames`` what --column does. Raises InputError."""

    def __init__(
        self,
        source: CaseFolder,
        overrides: Overrides,
        paths: Sequence[Path],
        free: str | Iterable[str],
        renames: Mapping[str, str] | None = None,
    ) -> None:
        keys = named_keys(free)
        self.source, self.overrides, self.paths, self.renames = source, overrides, paths, renames or {}
        self.points, notices = read_measurements(paths, self.renames)
        named = dict.fromkeys(name for point in self.points for name in point.conditions)
        self.other_keys = [name for name in named if name not in SHORT_NAMES.values()]  # that the data give
        self._check_counts(keys)
        source.settings(overrides)  # whose own faults belong to no line of the data
        cases, readings = zip(*map(self._checked, self.points), strict=True)
        self.conditions = [_conditions(case) for case in cases]
        self.is_traction = np.array([point.quantity == TRACTION for point in self.points])
        self.measured = np.array([point.value for point in self.points])
        largest = float(np.abs(self.measured[self.is_traction]).max(initial=0))
        if self.is_traction.any() and not largest:
            raise InputError(f"{self.points[0].path}: every {TRACTION} is 0. Check the column.")
        self.floors = np.where(self.is_traction, SMALL_TRACTION * largest, 1e-3 * self.measured)
        self._notices = [*notices, *self._idle_overrides()]
        self.keys = [FreeKey(key, self._start(key, readings)) for key in keys]
        self.warnings = texts(self._notices)  # the case's own come with the solved points
        replaced = {f"replaced-{name}" for name in self._settings(self.points[0]) | self.values(self.start)}
        self._notices += [one for one in self.read(0, self.start)[1].notices if one.code not in replaced]
        self.notes = texts(self._notices, Severity.NOTE)

    @property
    def start(self) -> Array:
        return np.clip([key.coordinate(key.start) for key in self.keys], *self.bounds)

    @property
    def bounds(self) -> Array:
        """The lowest and the highest coordinates, (2, keys)."""
        return np.array([key.bounds for key in self.keys]).T

    def values(self, coordinates: Array) -> dict[str, float]:
        return {key.name: key.value(at) for key, at in zip(self.keys, coordinates.tolist(), strict=True)}

    def read(self, index: int, coordinates: Array) -> tuple[Case, Reading]:
        return self.source.read(self._settings(self.points[index]) | self.values(coordinates))

    def shared_reading(self, values: Overrides) -> Reading:
        """Read the case at the first point's conditions, without the other keys in which the points differ."""
        first = self.points[0]
        varied = {
            name
            for name in self.other_keys
            if any(point.conditions.get(name) != first.conditions.get(name) for point in self.points)
        }
        shared = {name: value for name, value in first.conditions.items() if name not in varied}
        try:
            return self.source.read({**self._settings(replace(first, conditions=shared)), **values})[1]
        except InputError:  # only the data make the case whole
            return self.source.read({**self._settings(first), **values})[1]

    def case(self, index: int, coordinates: Array) -> Case:
        """Return the case of one point, with no more to solve than its film and traction."""
        case = self.read(index, coordinates)[0]
        fluid = replace(case.fluid, fitted=FittedRange())
        return replace(case, fluid=fluid, stress=None, residual_study=None, fields=False)

    def levels(self, values: Array, indices: slice | Indices = slice(None)) -> Array:
        """Return values on the scale on which they are fitted: as logarithms, but linear near zero."""
        return np.arcsinh(np.abs(values) / self.floors[indices])

    def is_warning_to_tell(self, notice: Notice) -> bool:
        """Tell whether a point's warning concerns the fit. The scatter of one set temperature does not."""
        temperatures = [conditions[TEMPERATURE] for conditions in self.conditions]
        is_steady = np.ptp(temperatures) < _STEADY_TEMPERATURE
        return notice.code != "power-flow" and not (notice.code == "fixed-viscosity" and is_steady)

    def _settings(self, point: Measurement) -> dict[str, object]:
        is_complete = all(SHORT_NAMES[name] in point.conditions for name in (LOAD_N, SPEED, SLIDING))
        return {**self.overrides, **({"operation.file": False} if is_complete else {}), **point.conditions}

    def _check_counts(self, keys: Sequence[Key]) -> None:
        for point in self.points:
            for key in (key for key in keys if key.name in point.conditions):
                raise InputError(
                    f"--free {key.name}: {point.path} gives that for its points. Drop one of them."
                )
        if len(keys) > len(self.points):
            raise InputError(
                f"There are more free keys than points: {len(keys)} against {len(self.points)}. "
                "Free fewer keys, or add points."
            )

    def _checked(self, point: Measurement) -> tuple[Case, Reading]:
        start = f"{point.path}, line {point.line}"
        try:
            case, reading = self.source.read(self._settings(point))
        except InputError as error:
            raise InputError(f"{start}: {error.at_a_point()}") from None
        if len(case.history) > 1:
            raise InputError(
                f"{start}: {case.history.source} is a history, and a measured point is steady. Give the data the "
                f"columns {LOAD_N}, {SPEED} and {SLIDING}, or set operation.file = false and use [operation]."
            )
        if not case.is_running(case.history.point(0)):
            raise InputError(f"{start}: without a load and a mean speed there is no film. Remove that row.")
        return case, reading

    def _start(self, key: Key, readings: Sequence[Reading]) -> float:
        """Start from the case's value, or its mean if it follows the temperature, or else from the key's sample."""
        found = [
            one.derived.get(key.name, one.resolved.get(key.name) or one.settings.typed(key.name))
            for one in readings
        ]
        if any(value is None for value in found):
            found = [key.sample]
            self._notices.append(
                note("fit-start", f"The case has no {key.name}, so the fit starts from {key.sample}.")
            )
        if not all(isinstance(value, int | float) and math.isfinite(value) for value in found):
            raise InputError(
                f"--free {key.name}: the fit needs a finite value to start from. Give one with --set."
            )
        if np.ptp(found) > _NOTABLE_SPREAD * np.abs(found).max():
            self._notices.append(
                warning(
                    "one-value",
                    f"{key.name} goes from {min(found):.3g} to {max(found):.3g} over these points, but is fitted as "
                    "one value for all. To keep it varying, fit each temperature by itself, and make a fluid.table.",
                )
            )
        return float(np.mean(found))

    def _idle_overrides(self) -> Iterator[Notice]:
        for name in self.overrides:
            if all(name in point.conditions for point in self.points):
                yield warning("idle-override", f"--set {name} has no effect: the data take its place.")


def _conditions(case: Case) -> dict[str, float]:
    """Return a point's conditions, whether the data or the case gave them."""
    point = case.history.point(0)
    motion = case.geometry.motion(point)
    found = {
        LOAD_N: point.load,
        SPEED: motion.mean_speed,
        SLIDING: round(motion.slide_roll_ratio, 12),
        TEMPERATURE: case.fluid.viscosity.temperature,
    }
    return {name: float(f"{value:.12g}") + 0.0 for name, value in found.items()}
