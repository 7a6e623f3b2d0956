"""A fluid's peak traction coefficient against rolling speed and Hertz pressure, from measured points."""

from dataclasses import dataclass

import numpy as np

from toro.arrays import Array


@dataclass(frozen=True, eq=False)
class TractionMap:
    """Curves of the coefficient against one quantity, each at one level of the other."""

    levels: Array  # rising
    curves: list[tuple[Array, Array]]  # rising positions, and the coefficient at each
    by_pressure: bool  # whether the levels are pressures

    @classmethod
    def through(cls, speeds: Array, pressures: Array, coefficients: Array) -> "TractionMap":
        """Group points into curves by whichever quantity has fewer values."""
        by_pressure = len(set(pressures.tolist())) <= len(set(speeds.tolist()))
        keys, positions = (pressures, speeds) if by_pressure else (speeds, pressures)
        levels = np.array(sorted(set(keys.tolist())))
        curves = [averaged_curve(positions[keys == level], coefficients[keys == level]) for level in levels]
        return cls(levels, curves, by_pressure)

    @property
    def bounds(self) -> tuple[float, float]:
        """The lowest and the highest coefficient."""
        values = np.concatenate([values for _, values in self.curves])
        return float(values.min()), float(values.max())

    def peak(self, speed: float, pressure: float) -> float:
        """Interpolate linearly along the curves and between them. The edge's values hold outside."""
        level, position = (pressure, speed) if self.by_pressure else (speed, pressure)
        near = self._around(level)
        values = [np.interp(position, *curve) for curve in self.curves[near]]
        return float(np.interp(level, self.levels[near], values))

    def covers(self, speed: float, pressure: float) -> bool:
        level, position = (pressure, speed) if self.by_pressure else (speed, pressure)
        spans = [(positions, position) for positions, _ in self.curves[self._around(level)]]
        return all(known[0] <= value <= known[-1] for known, value in [(self.levels, level), *spans])

    def _around(self, level: float) -> slice:
        after = int(self.levels.searchsorted(level))
        return slice(max(after - 1, 0), after + 1)


def averaged_curve(positions: Array, values: Array) -> tuple[Array, Array]:
    """Sort measurements by position, with the mean of those that share one."""
    distinct, groups = np.unique(positions, return_inverse=True)
    return distinct, np.bincount(groups, values) / np.bincount(groups)
