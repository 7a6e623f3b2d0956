"""Searches along one number. Importing SciPy's would take longer than most of the work that calls them."""

import math
from collections.abc import Callable
from functools import cache

_GOLDEN = (3 - math.sqrt(5)) / 2


def boundary(holds: Callable[[float], bool], inside: float, outside: float) -> float:
    """Return the last number, going from ``inside`` to ``outside``, at which a condition still holds.

    It changes once between the two, and is tried at neither.
    """
    while (middle := (inside + outside) / 2) not in (inside, outside):
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside


def climb(
    function: Callable[[float], float], start: float, step: float, low: float, high: float, tolerance: float
) -> float:
    """Return the place of the maximum that lies uphill of ``start``, or the end at which the function still rises.

    Even steps bracket it, and golden sections (Kiefer, "Sequential Minimax Search for a Maximum") close in on it.
    """
    value, best = cache(function), start
    for direction in (step, -step):
        while (trial := min(max(best + direction, low), high)) != best and value(trial) > value(best):
            best = trial
    if best == high and value(high - tolerance) <= value(high):
        return high
    left, right = max(best - step, low), min(best + step, high)
    while right - left > tolerance:
        trial = best + _GOLDEN * (right - best if right - best > best - left else left - best)
        if value(trial) > value(best):
            best, trial = trial, best
        left, right = (left, trial) if trial > best else (trial, right)
    return best


def find_root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    """Return where a function that changes sign between two values is zero, to a relative tolerance.

    This is regula falsi in its Illinois form, with a bisection whenever it is slow.
    """
    at_low, at_high = function(low), function(high)
    best = min((abs(at_low), low), (abs(at_high), high))
    floor, moved, width = 1e-6 * (high - low), 0, math.inf
    for step in range(200):
        if best[0] == 0 or high - low <= tolerance * max(abs(low), abs(high), floor):
            break
        middle = low + (high - low) * at_low / (at_low - at_high)
        if not low < middle < high or (step % 3 == 0 and high - low > width / 2):
            middle = (low + high) / 2
        width = high - low if step % 3 == 0 else width
        found = function(middle)
        best = min(best, (abs(found), middle))
        if (found > 0) == (at_low > 0):
            low, at_low, at_high, moved = middle, found, at_high / 2 if moved < 0 else at_high, -1
        else:
            high, at_high, at_low, moved = middle, found, at_low / 2 if moved > 0 else at_low, 1
    return best[1]
