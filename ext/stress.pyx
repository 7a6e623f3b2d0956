"""Stress under surface waves, and the fatigue criteria summed over a layer."""

from cython.parallel cimport prange, threadid
from libc.math cimport INFINITY, exp, fabs, fabsf, log, log1p, sqrt, sqrtf
from libc.stdint cimport INT32_MAX, INT32_MIN, int32_t

from machine cimport cloned


cdef extern from "powers.h" nogil:
    ctypedef float* floats "float *__restrict"  # an array that overlaps no other argument
    int32_t toro_bits(float value)
    float toro_float(int32_t bits)
    int32_t toro_ordered(int32_t bits)
    float toro_exp2(float power)
    float toro_power(float ratio, float exponent)


cdef enum:
    MISES, MAX_SHEAR, MAX_SHEAR_TORO, DANG_VAN

cdef enum:
    BLOCK = 64  # points that the study keeps or skips together

CRITERION_CODES = {"mises": MISES, "max-shear": MAX_SHEAR, "max-shear-toro": MAX_SHEAR_TORO, "dang-van": DANG_VAN}
BLOCK_POINTS = BLOCK

include "track.pxi"


def wave_stresses(
    const float[:, :, :, :, ::1] loads,
    const float[:, ::1] waves_x,
    const float[:, ::1] waves_y,
    float depth,
    float poisson_ratio,
    float[:, :, :, :, ::1] out,
    float[:, :, ::1] scratch,
):
    """Fill ``out`` (6, mx, 2, 2, my) with the amplitudes of xx, yy, zz, xy, yz and zx at ``depth``.

    ``loads`` (mx, 3, 2, 2, at least my) holds those of the pressure and of the traction's divergence and
    curl over the wavenumber. The axes of length 2 are cosine and sine, in x and then in y. ``waves_x``
    (mx, 2) and ``waves_y`` (2, my) hold wavenumbers and a factor for each. ``scratch`` is (threads, 4, my).
    """
    cdef Py_ssize_t i, mx = waves_x.shape[0], my = waves_y.shape[1]
    cdef int threads = scratch.shape[0]
    cdef float* work
    if (
        (loads.shape[0], loads.shape[1], loads.shape[2], loads.shape[3]) != (mx, 3, 2, 2)
        or loads.shape[4] < my
        or (out.shape[0], out.shape[1], out.shape[2], out.shape[3], out.shape[4]) != (6, mx, 2, 2, my)
        or (waves_x.shape[1], waves_y.shape[0], scratch.shape[1], scratch.shape[2]) != (2, 2, 4, my)
        or min(mx, my, threads) < 1
    ):
        raise ValueError("the shapes of the loads, waves, output and scratch space do not agree")
    for i in prange(mx, nogil=True, schedule="static", num_threads=threads):
        work = &scratch[threadid(), 0, 0]
        _directions(waves_x[i, 0], waves_x[i, 1], <float*>&waves_y[0, 0], my, depth,
                    work, work + my, work + 2 * my, work + 3 * my)
        _wave_row(<float*>&loads[i, 0, 0, 0, 0], loads.shape[4], work, my, poisson_ratio,
                  &out[0, i, 0, 0, 0], 4 * mx * my)


cdef cloned _directions(
    float kx, float factor, floats waves_y, Py_ssize_t n, float depth,
    floats cosine, floats sine, floats kz, floats decay,
) noexcept nogil:
    cdef Py_ssize_t j
    cdef float k
    for j in range(n):
        k = sqrtf(kx * kx + waves_y[j] * waves_y[j])
        cosine[j] = kx / k
        sine[j] = waves_y[j] / k
        kz[j] = k * depth
        decay[j] = factor * waves_y[n + j] * toro_exp2(<float>-1.442695041 * kz[j])


cdef void _wave_row(
    float* loads, Py_ssize_t stride, float* work, Py_ssize_t n, float poisson_ratio, float* out, Py_ssize_t gap
) noexcept nogil:
    cdef int phase
    cdef float* row
    for phase in range(4):
        row = out + phase * n
        _wave_phase(loads, stride, phase, work, n, poisson_ratio,
                    row, row + gap, row + 2 * gap, row + 3 * gap, row + 4 * gap, row + 5 * gap)


cdef cloned _wave_phase(
    floats loads, Py_ssize_t stride, int phase, floats work, Py_ssize_t n, float poisson_ratio,
    floats xx, floats yy, floats zz, floats xy, floats yz, floats zx,
) noexcept nogil:
    # Each wave is in plane strain along its own direction, and in antiplane shear across it. A derivative
    # takes a cosine's amplitude from the sine's, and a sine's from the cosine's with the sign reversed.
    cdef Py_ssize_t j, div = 4 * stride, curl = 8 * stride
    cdef Py_ssize_t own = phase * stride, by_x = (phase ^ 2) * stride
    cdef Py_ssize_t by_y = (phase ^ 1) * stride, by_xy = (phase ^ 3) * stride
    cdef float sign_x = -1 if phase & 2 else 1, sign_y = -1 if phase & 1 else 1
    cdef float c, s, kz, decay, net, along, across, twist, unequal, shear_x, shear_y
    cdef float twice_poisson = 2 * poisson_ratio
    for j in range(n):
        c = sign_x * work[j]
        s = sign_y * work[n + j]
        kz = work[2 * n + j]
        decay = work[3 * n + j]
        net = loads[div + own + j] - loads[own + j]
        along = loads[div + own + j] + net - kz * net
        across = twice_poisson * net
        twist = (c + c) * s * loads[curl + by_xy + j]
        xx[j] = decay * (c * c * along + s * s * across + twist)
        yy[j] = decay * (s * s * along + c * c * across - twist)
        zz[j] = decay * (kz * net - loads[own + j])
        net = loads[div + by_xy + j] - loads[by_xy + j]
        unequal = loads[div + by_xy + j] + net - (kz + twice_poisson) * net
        xy[j] = decay * ((c * c - s * s) * loads[curl + own + j] - c * s * unequal)
        shear_x = loads[div + by_x + j] - kz * (loads[div + by_x + j] - loads[by_x + j])
        shear_y = loads[div + by_y + j] - kz * (loads[div + by_y + j] - loads[by_y + j])
        yz[j] = decay * (s * shear_y + c * loads[curl + by_x + j])
        zx[j] = decay * (c * shear_x - s * loads[curl + by_y + j])


def peak_mises(const float[:, ::1] stress, float[::1] scratch):
    """Return the largest Mises stress of ``stress`` (6, n), in its own unit. ``scratch`` is (n,)."""
    cdef Py_ssize_t n = stress.shape[1]
    cdef float span[2]
    if stress.shape[0] != 6 or scratch.shape[0] != n or n == 0:
        raise ValueError("stress must have shape (6, n) and scratch (n,)")
    with nogil:
        _mises_row(<float*>&stress[0, 0], n, &scratch[0])
        _span(&scratch[0], n, span)
    return span[1]


def layer_damage(
    const float[:, ::1] stress, const float[::1] limits, int criterion, float exponent, float[::1] out
):
    """Fill ``out`` (n,) with ((σ - σu) / largest)^exponent and return the largest σ - σu.

    ``out`` is zero where σ is within σu. ``stress`` (6, n) is in MPa, as are ``limits`` (n,), which only the
    Mises criterion reads.
    """
    cdef Py_ssize_t n = stress.shape[1]
    cdef float span[2]
    cdef float largest
    if stress.shape[0] != 6 or limits.shape[0] != n or out.shape[0] != n or n == 0:
        raise ValueError("stress must have shape (6, n), and limits and out (n,)")
    _check_criterion(criterion, False)
    with nogil:
        _measure(<float*>&stress[0, 0], <float*>&limits[0], n, criterion, 0, 0, &out[0])
        _span(&out[0], n, span)
        largest = _largest_excess(span, criterion, 0)
        if largest > 0:
            _damage(&out[0], n, criterion, 1 / largest, exponent)
        else:
            out[:] = 0
    return largest


def study_sums(
    const float[:, ::1] stress,
    const float[::1] limits,
    const float[::1] weights,
    int criterion,
    float exponent,
    const float[:, ::1] differences,
    const Py_ssize_t[::1] starts,
    const float[::1] offsets,
    const float[::1] floors,
    double[::1] out,
    float[:, ::1] scratch,
):
    """Fill ``out`` (m,) with ln Σ weight (σ - σu)^exponent for each of m added stresses, in MPa.

    Row g of ``differences`` (groups, 2) is added to xx and yy for the entries from ``starts[g]`` to
    ``starts[g + 1]``, and each entry adds its ``offsets`` to σ. A block of points is skipped if its σ - σu
    stays within the entry's ``floors``. n is a multiple of BLOCK_POINTS and ``scratch`` is (threads, 2 n).
    """
    cdef Py_ssize_t group, entry, n = stress.shape[1], m = out.shape[0], groups = differences.shape[0]
    cdef int threads = scratch.shape[0]
    cdef float* work
    if (
        (stress.shape[0], limits.shape[0], weights.shape[0], scratch.shape[1], n % BLOCK) != (6, n, n, 2 * n, 0)
        or (differences.shape[1], offsets.shape[0], floors.shape[0]) != (2, m, m)
        or min(n, threads) < 1
    ):
        raise ValueError("the shapes of the layer, the added stresses and the scratch space do not agree")
    _check_criterion(criterion, False)
    _check_starts(starts, groups, m)
    for group in prange(groups, nogil=True, schedule="dynamic", chunksize=16, num_threads=threads):
        work = &scratch[threadid(), 0]
        _measure(<float*>&stress[0, 0], <float*>&limits[0], n, criterion,
                 differences[group, 0], differences[group, 1], work)
        _block_spans(work, n // BLOCK, work + n + 2)
        _span(work + n + 2, 2 * (n // BLOCK), work + n)
        for entry in range(starts[group], starts[group + 1]):
            _log_sum(work, work + n, <float*>&weights[0], n // BLOCK, criterion, offsets[entry],
                     floors[entry], exponent, &out[entry])


cdef _check_criterion(int code, bint has_paths):
    if code not in CRITERION_CODES.values():
        raise ValueError(f"{code} is no criterion's code")
    if code == DANG_VAN and not has_paths:
        raise ValueError("Dang Van's criterion needs whole paths")


cdef _check_starts(const Py_ssize_t[::1] starts, Py_ssize_t groups, Py_ssize_t entries):
    cdef Py_ssize_t group
    if starts.shape[0] != groups + 1:
        raise ValueError("the shapes of the groups and their starts do not agree")
    for group in range(groups):
        if not 0 <= starts[group] <= starts[group + 1] <= entries:
            raise ValueError("starts must rise from 0 to the number of entries")


cdef inline float _mises(float xx, float yy, float zz, float xy, float yz, float zx) noexcept nogil:
    # Differences first: a large hydrostatic part cancels before it is squared.
    cdef float a = xx - yy, b = yy - zz, c = zz - xx
    return sqrtf(<float>0.5 * (a * a + b * b + c * c) + <float>3 * (xy * xy + yz * yz + zx * zx))


cdef inline float _max_shear(float xx, float yy, float zz, float xy, float yz, float zx) noexcept nogil:
    # τmax = √J2 cos θ, where Lode's angle θ has sin² 3θ = 27 J3² / (4 J2³).
    cdef float mean = (xx + yy + zz) * <float>(1.0 / 3.0)
    cdef float a = xx - mean, b = yy - mean, c = zz - mean
    cdef float j2 = <float>0.5 * (a * a + b * b + c * c) + xy * xy + yz * yz + zx * zx
    cdef float j3 = a * b * c + <float>2 * xy * yz * zx - a * yz * yz - b * zx * zx - c * xy * xy
    cdef float inverse = <float>1 / (j2 + <float>1e-12), ratio = j3 * inverse
    cdef float square = <float>1 - <float>6.75 * ratio * ratio * inverse
    cdef float t = sqrtf(square if square > 0 else <float>0)
    # A quadratic through cos θ against t = cos 3θ, then one Newton step on 4 cos³ θ - 3 cos θ = t.
    cdef float cosine = <float>0.8660254 + t * (<float>0.1606943 - <float>0.0267197 * t)
    cosine = (<float>8 * cosine * cosine * cosine + t) / (<float>12 * cosine * cosine - <float>3)
    return sqrtf(j2) * cosine


cdef inline float _normal_shear(float xx, float yy, float zz) noexcept nogil:
    return <float>0.25 * (fabsf(xx - yy) + fabsf(yy - zz) + fabsf(zz - xx))


cdef cloned _mises_row(floats s, Py_ssize_t n, floats out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = _mises(s[i], s[n + i], s[2 * n + i], s[3 * n + i], s[4 * n + i], s[5 * n + i])


cdef cloned _measure(
    floats s, floats limits, Py_ssize_t n, int criterion, float add_x, float add_y, floats out
) noexcept nogil:
    """Fill ``out`` with what _excess takes: σ - σu under Mises, and σ under maximum shear."""
    cdef Py_ssize_t i
    cdef float xx, yy, zz
    if criterion == MISES:
        for i in range(n):
            out[i] = _mises(s[i] + add_x, s[n + i] + add_y, s[2 * n + i],
                            s[3 * n + i], s[4 * n + i], s[5 * n + i]) - limits[i]
    elif criterion == MAX_SHEAR:
        for i in range(n):
            xx, yy, zz = s[i] + add_x, s[n + i] + add_y, s[2 * n + i]
            out[i] = _max_shear(xx, yy, zz, s[3 * n + i], s[4 * n + i], s[5 * n + i]) + <float>0.1 * (xx + yy + zz)
    else:
        for i in range(n):
            xx, yy, zz = s[i] + add_x, s[n + i] + add_y, s[2 * n + i]
            out[i] = _normal_shear(xx, yy, zz) + <float>0.1 * (xx + yy + zz)


cdef inline float _shear_excess(float measure, bint magnitude) noexcept nogil:
    cdef float stress = fabsf(measure) if magnitude else measure
    cdef float limit = <float>798 - <float>0.88667 * stress
    limit = limit if limit < <float>266 else <float>266
    return stress - (limit if limit > 0 else <float>0)


cdef inline float _excess(float measure, int criterion) noexcept nogil:
    return measure if criterion == MISES else _shear_excess(measure, criterion == MAX_SHEAR_TORO)


cdef inline float _largest_excess(float* span, int criterion, float offset) noexcept nogil:
    cdef float highest = _excess(span[1] + offset, criterion)
    return max(highest, _excess(span[0] + offset, criterion)) if criterion == MAX_SHEAR_TORO else highest


cdef inline void _find_span(float* values, Py_ssize_t n, float* span) noexcept nogil:
    # Compared as integers, for which a compiler may reorder the search.
    cdef Py_ssize_t i
    cdef int32_t key, low = INT32_MAX, high = INT32_MIN
    for i in range(n):
        key = toro_ordered(toro_bits(values[i]))
        low = min(key, low)
        high = max(key, high)
    span[0] = toro_float(toro_ordered(low))
    span[1] = toro_float(toro_ordered(high))


cdef cloned _span(floats values, Py_ssize_t n, floats span) noexcept nogil:
    _find_span(values, n, span)


cdef cloned _block_spans(floats values, Py_ssize_t blocks, floats spans) noexcept nogil:
    cdef Py_ssize_t block
    for block in range(blocks):
        _find_span(values + block * BLOCK, BLOCK, spans + 2 * block)


cdef cloned _damage(floats values, Py_ssize_t n, int criterion, float scale, float exponent) noexcept nogil:
    cdef Py_ssize_t i
    if criterion == MISES:
        for i in range(n):
            values[i] = toro_power(scale * values[i], exponent)
    else:
        for i in range(n):
            values[i] = toro_power(scale * _shear_excess(values[i], criterion == MAX_SHEAR_TORO), exponent)


cdef cloned _log_sum(
    floats measures, floats spans, floats weights, Py_ssize_t blocks, int criterion, float offset,
    float floor, float exponent, double* out,
) noexcept nogil:
    cdef Py_ssize_t block, i, first
    # ``spans`` holds the least and the greatest measure of all points, and then those of each block.
    cdef float scale, largest = _largest_excess(spans, criterion, offset)
    cdef float sums[BLOCK]
    cdef double total = 0
    out[0] = -INFINITY
    if largest <= floor or largest <= 0:
        return
    scale = 1 / largest
    for i in range(BLOCK):
        sums[i] = 0
    for block in range(blocks):
        if _largest_excess(spans + 2 * block + 2, criterion, offset) <= floor:
            continue
        first = block * BLOCK
        if criterion == MISES:
            for i in range(BLOCK):
                sums[i] += weights[first + i] * toro_power(scale * (measures[first + i] + offset), exponent)
        else:
            for i in range(BLOCK):
                sums[i] += weights[first + i] * toro_power(
                    scale * _shear_excess(measures[first + i] + offset, criterion == MAX_SHEAR_TORO), exponent
                )
    for i in range(BLOCK):
        total += sums[i]
    out[0] = log(total) + exponent * log(largest)
