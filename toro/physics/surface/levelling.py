"""Taking the form out of a measured map, and filling its holes. A missing height is NaN."""

import numpy as np

from toro.arrays import Array, Mask

# The powers of x and y in each form.
FORMS = {
    "plane": ((0, 0), (1, 0), (0, 1)),
    "quadratic": ((0, 0), (1, 0), (0, 1), (2, 0), (1, 1), (0, 2)),
    "none": ((0, 0),),
}
_RIM_SHARE = 0.05  # of a patch's length, at each end
_FEATURE_OVER_RIM = 4  # in RMS
_FLAT_SHARE = 0.2  # of a feature's height, within which half of its map lies
_RELAXATIONS = 20
_REFITS = 5
_OUTLIER = 4  # times the median distance from the fit
_SAMPLE_NODES = 256  # each way, enough to judge a map by
_END_OVER_FINISH = 10  # times the RMS of the rest: an end that lies so far off is form
_FINISH_REACH = 3  # times the RMS, within which a finish mostly lies
_LEAST_TRACE = 24  # points, to tell ends from a middle
FLAT_RMS = 1e-12  # [m], up to which a surface is only rounding


def levelled(heights: Array, form: str, *, along: tuple[bool, bool] = (True, True)) -> Array:
    """Return ``heights`` less their least-squares form, which varies only ``along`` the axes marked."""
    powers = tuple((i, j) for i, j in FORMS[form] if (along[0] or not i) and (along[1] or not j))
    return heights - _fitted(heights, np.isfinite(heights), powers)


def levelled_on_rim(heights: Array, form: str) -> Array:
    """Return ``heights`` less the form of the patch's rim, so that a dent does not tilt its surroundings."""
    valid = np.isfinite(heights)
    rim = _rim(heights, 2 if form == "quadratic" else 1)
    rim = rim & valid if (rim & valid).any() else valid
    trusted = rim
    for _ in range(_REFITS):  # a scratch may run out through the rim: leave out what is clear of the fit
        rest = heights - _fitted(heights, trusted, FORMS[form])
        rest -= np.median(rest[rim])
        trusted = rim & (np.abs(rest) <= _OUTLIER * np.median(np.abs(rest[rim])))
    return rest


def has_flat_rim(heights: Array, form: str) -> bool:
    """Tell whether a map without holes looks like a dent or bump in a flat, and not like a finish or a wave."""
    rows, columns = (1 + nodes // _SAMPLE_NODES for nodes in heights.shape)
    level = levelled_on_rim(heights[::rows, ::columns], form)
    is_mostly_flat = np.median(np.abs(level)) < _FLAT_SHARE * np.abs(level).max()
    return bool(
        is_mostly_flat and max(_FEATURE_OVER_RIM * level[_rim(level, 2)].std(), FLAT_RMS) < level.std()
    )


def finish_between_ends(trace: Array) -> tuple[int, int, float] | None:
    """Return the first and last point of a trace's finish, and its RMS, if the ends beyond them are plainly form.

    A parabola is fitted to the middle half, and then to as much more as lies near it. An end is form if it
    lies far from that parabola, and the ends together at least double the RMS. One must also fall twice as far
    as the finish does in any such length, which the end of a mere wave does not.
    """
    nodes = len(trace)
    if nodes < _LEAST_TRACE or np.isnan(trace[nodes // 4 : -nodes // 4]).all():
        return None
    heights, index = filled(trace[:, None]), np.arange(nodes)
    first, last = nodes // 4, nodes - 1 - nodes // 4
    for _ in range(4 * _REFITS):
        inside = (first <= index) & (index <= last)
        rest = (heights - _fitted(heights, inside[:, None], FORMS["quadratic"]))[:, 0]
        rms = max(float(rest[inside].std()), FLAT_RMS)
        far = np.abs(rest) > _END_OVER_FINISH * rms
        # Each end is the run of far points that reaches the trace's edge, down to where it meets the finish.
        near = np.flatnonzero(np.abs(rest) <= _FINISH_REACH * rms)
        ends = np.flatnonzero(far[: nodes // 4]), np.flatnonzero(far[-(nodes // 4) :]) + nodes - nodes // 4
        low = int(near[near > ends[0][-1]].min(initial=nodes // 4)) if far[0] else 0
        high = int(near[near < ends[1][0]].max(initial=nodes - 1 - nodes // 4)) if far[-1] else nodes - 1
        if (low, high) == (first, last):
            break
        first, last = low, high
    level = (heights - _fitted(heights, inside[:, None], FORMS["plane"]))[:, 0]
    finish = level[first : last + 1]
    is_steep = any(
        np.ptp(end) > 2 * np.abs(finish[len(end) - 1 :] - finish[: 1 - len(end)]).max()
        for end in (level[: first + 1], level[last:])
        if len(end) > 1
    )
    return (first, last, rms) if is_steep and levelled(heights, "quadratic").std() > 2 * rms else None


def _rim(heights: Array, least_width: int) -> Mask:
    rim = np.zeros(heights.shape, bool)
    for axis, nodes in enumerate(heights.shape):
        if nodes > 1:
            width = max(round(_RIM_SHARE * nodes), least_width)
            lines = rim.swapaxes(0, axis)
            lines[:width] = lines[-width:] = True
    return rim


def filled(heights: Array) -> Array:
    """Return ``heights`` with a membrane stretched over each hole, which adds no peak and no pit."""
    holes = np.isnan(heights)
    if not holes.any():
        return heights
    if holes.all():
        raise ValueError("every height is missing")
    i, j = np.nonzero(holes)
    result = heights.copy()
    result[i, j] = filled(_halved(heights))[i // 2, j // 2]
    before_i, after_i = np.maximum(i - 1, 0), np.minimum(i + 1, heights.shape[0] - 1)
    before_j, after_j = np.maximum(j - 1, 0), np.minimum(j + 1, heights.shape[1] - 1)
    for _ in range(_RELAXATIONS):
        around = result[before_i, j] + result[after_i, j] + result[i, before_j] + result[i, after_j]
        result[i, j] = (result[i, j] + around) / 5
    return result


def _halved(heights: Array) -> Array:
    """Return the mean of the valid heights in each block of 2 × 2."""
    even = np.pad(heights, [(0, nodes % 2) for nodes in heights.shape], constant_values=np.nan)
    corners = [even[i::2, j::2] for i in (0, 1) for j in (0, 1)]
    count = np.sum([np.isfinite(corner) for corner in corners], axis=0)
    total = np.nansum(corners, axis=0)
    return np.where(count > 0, total / np.maximum(count, 1), np.nan)


def _fitted(heights: Array, used: Mask, powers: tuple[tuple[int, int], ...]) -> Array:
    """Return the least-squares polynomial, from moments, which need no matrix as long as the map."""
    x, y = (np.vander(np.linspace(-1, 1, n) if n > 1 else [0.0], 5, increasing=True) for n in heights.shape)
    moments = x.T @ used.astype(float) @ y
    height_moments = x.T @ np.where(used, heights, 0) @ y
    i, j = np.array(powers).T
    normal = moments[i[:, None] + i, j[:, None] + j]
    factors = np.linalg.lstsq(normal, height_moments[i, j], rcond=1e-12)[0]
    return (x[:, i] * factors) @ y[:, j].T
