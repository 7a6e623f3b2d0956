# What a point meets as the contact passes. A path is a column of stresses (6, steps, paths), in MPa.

cdef enum:
    DEVIATOR = 5  # dimensions
    SUPPORT = 7  # points that fix a sphere there, and one that is being taken in
    MOST_PIVOTS = 200


def path_centres(const float[:, :, ::1] paths, float[:, ::1] out, double[:, ::1] scratch):
    """Fill ``out`` (6, paths) with the centre of the smallest sphere around each path's deviatoric stress.

    The norm is √(s:s). ``scratch`` is (steps, 5).
    """
    cdef Py_ssize_t i, j, k, steps = paths.shape[1], n = paths.shape[2]
    cdef double centre[DEVIATOR]
    cdef double root_2 = sqrt(2.0), root_6 = sqrt(6.0)
    if (paths.shape[0], out.shape[0], out.shape[1], scratch.shape[0], scratch.shape[1]) != (
        6, 6, n, steps, DEVIATOR
    ) or steps < 1:
        raise ValueError("the shapes of the paths, the output and the scratch space do not agree")
    with nogil:
        for j in range(n):
            for i in range(steps):
                scratch[i, 0] = (<double>paths[0, i, j] - paths[1, i, j]) * (1 / root_2)
                scratch[i, 1] = (<double>paths[0, i, j] + paths[1, i, j] - 2.0 * paths[2, i, j]) * (1 / root_6)
                for k in range(2, DEVIATOR):
                    scratch[i, k] = root_2 * paths[k + 1, i, j]
            _smallest_sphere(&scratch[0, 0], steps, centre)
            out[0, j] = centre[1] / root_6 + centre[0] / root_2
            out[1, j] = centre[1] / root_6 - centre[0] / root_2
            out[2, j] = -2 * centre[1] / root_6
            for k in range(2, DEVIATOR):
                out[k + 1, j] = centre[k] / root_2


cdef inline double _squared_distance(double* a, double* b) noexcept nogil:
    cdef int k
    cdef double total = 0
    for k in range(DEVIATOR):
        total += (a[k] - b[k]) * (a[k] - b[k])
    return total


cdef void _smallest_sphere(double* points, Py_ssize_t n, double* centre) noexcept nogil:
    # An active-set method on the dual problem, in which the centre is a weighted mean of the points on the sphere.
    # The farthest point joins them, and the weights move towards those of their circumcentre until one reaches zero.
    cdef double* support[SUPPORT]
    cdef double weights[SUPPORT]
    cdef double wanted[SUPPORT]
    cdef Py_ssize_t i
    cdef int k, pivot, leaving, count = 1
    cdef double distance, farthest, step, squared_radius = 0
    support[0], weights[0] = points, 1
    for k in range(DEVIATOR):
        centre[k] = points[k]
    for pivot in range(MOST_PIVOTS):
        farthest = 0
        for i in range(n):
            distance = _squared_distance(points + DEVIATOR * i, centre)
            if distance > farthest:
                farthest, support[count] = distance, points + DEVIATOR * i
        if farthest <= (1 + 1e-8) * squared_radius:
            return
        weights[count] = 0
        count += 1
        while True:
            _circumcentre(support, count, 1e-12 * farthest, wanted)
            step, leaving = 1, -1
            for k in range(count):
                if wanted[k] < 0 and weights[k] <= step * (weights[k] - wanted[k]):
                    step, leaving = weights[k] / (weights[k] - wanted[k]), k
            for k in range(count):
                weights[k] += step * (wanted[k] - weights[k])
            if leaving < 0:
                break
            count -= 1
            support[leaving], weights[leaving] = support[count], weights[count]
        for k in range(DEVIATOR):
            centre[k] = 0
            for i in range(count):
                centre[k] += weights[i] * support[i][k]
        squared_radius = _squared_distance(support[0], centre)
        if count == SUPPORT:
            return


cdef void _circumcentre(double** points, int count, double ridge, double* weights) noexcept nogil:
    # Gaussian elimination on the Gram matrix of the edges from the first point. Where the points are affinely
    # dependent, the ridge sends the weights far along the direction in which one of them can be dropped.
    cdef double gram[SUPPORT][SUPPORT]
    cdef double factor
    cdef int i, j, k
    for i in range(1, count):
        for j in range(i, count):
            gram[i][j] = 0
            for k in range(DEVIATOR):
                gram[i][j] += (points[i][k] - points[0][k]) * (points[j][k] - points[0][k])
        weights[i] = gram[i][i] / 2
    for i in range(1, count):
        gram[i][i] = max(gram[i][i], ridge)
        for j in range(i + 1, count):
            factor = gram[i][j] / gram[i][i]
            weights[j] -= factor * weights[i]
            for k in range(j, count):
                gram[j][k] -= factor * gram[i][k]
    weights[0] = 1
    for i in range(count - 1, 0, -1):
        for j in range(i + 1, count):
            weights[i] -= gram[i][j] * weights[j]
        weights[i] /= gram[i][i]
        weights[0] -= weights[i]


def path_peaks(const float[:, :, ::1] paths, int criterion, float slope, float[::1] out, float[::1] scratch):
    """Fill ``out`` (paths,) with the largest σ on each path. ``scratch`` is (2 paths,).

    Under maximum shear, σ has ``slope`` times the hydrostatic stress in it. Dang Van's paths come centred.
    """
    cdef Py_ssize_t j, steps = paths.shape[1], n = paths.shape[2]
    if (paths.shape[0], out.shape[0], scratch.shape[0]) != (6, n, 2 * n) or min(steps, n) < 1:
        raise ValueError("the shapes of the paths, the output and the scratch space do not agree")
    _check_criterion(criterion, True)
    with nogil:
        _path_spans(<float*>&paths[0, 0, 0], steps, n, criterion, slope, 0, 0, &scratch[0], &scratch[n])
        for j in range(n):
            out[j] = _path_peak(scratch[j], scratch[n + j], criterion, 0)


def track_sums(
    const float[:, :, ::1] paths,
    const float[:, ::1] limits,
    const float[::1] weights,
    int criterion,
    float slope,
    float exponent,
    const float[:, ::1] differences,
    const Py_ssize_t[::1] starts,
    const float[::1] offsets,
    double[::1] out,
    float[:, ::1] scratch,
):
    """Do what ``study_sums`` does, for the largest σ on each path.

    ``limits`` (draws, paths) holds σu, and the sum is the mean over its draws. ``scratch`` is (threads, 3 paths).
    """
    cdef Py_ssize_t group, entry, steps = paths.shape[1], n = paths.shape[2]
    cdef Py_ssize_t m = out.shape[0], groups = differences.shape[0], draws = limits.shape[0]
    cdef int threads = scratch.shape[0]
    cdef float* work
    if (
        (paths.shape[0], limits.shape[1], weights.shape[0], scratch.shape[1]) != (6, n, n, 3 * n)
        or (differences.shape[1], offsets.shape[0]) != (2, m)
        or min(steps, n, draws, threads) < 1
    ):
        raise ValueError("the shapes of the paths, the added stresses and the scratch space do not agree")
    _check_criterion(criterion, True)
    _check_starts(starts, groups, m)
    for group in prange(groups, nogil=True, schedule="dynamic", chunksize=16, num_threads=threads):
        work = &scratch[threadid(), 0]
        _path_spans(<float*>&paths[0, 0, 0], steps, n, criterion, slope,
                    differences[group, 0], differences[group, 1], work, work + n)
        for entry in range(starts[group], starts[group + 1]):
            _track_sum(work, work + n, <float*>&limits[0, 0], <float*>&weights[0], draws, n, criterion,
                       offsets[entry], exponent, work + 2 * n, &out[entry])


cdef cloned _path_spans(
    floats paths, Py_ssize_t steps, Py_ssize_t n, int criterion, float slope, float add_x, float add_y,
    floats low, floats high,
) noexcept nogil:
    """Find the greatest σ on each path, and under TORO's shear, which drops the sign, the least too."""
    cdef Py_ssize_t i, j, at, gap = steps * n
    cdef float xx, yy, zz, stress, share = slope / 3
    for j in range(n):
        low[j], high[j] = INFINITY, -INFINITY
    for i in range(steps):
        at = i * n
        if criterion == MISES:
            for j in range(n):
                stress = _mises(paths[at + j] + add_x, paths[gap + at + j] + add_y, paths[2 * gap + at + j],
                                paths[3 * gap + at + j], paths[4 * gap + at + j], paths[5 * gap + at + j])
                high[j] = max(high[j], stress)
        elif criterion == MAX_SHEAR_TORO:
            for j in range(n):
                xx, yy, zz = paths[at + j] + add_x, paths[gap + at + j] + add_y, paths[2 * gap + at + j]
                stress = _normal_shear(xx, yy, zz) + share * (xx + yy + zz)
                low[j], high[j] = min(low[j], stress), max(high[j], stress)
        else:
            for j in range(n):
                xx, yy, zz = paths[at + j] + add_x, paths[gap + at + j] + add_y, paths[2 * gap + at + j]
                stress = share * (xx + yy + zz) + _max_shear(
                    xx, yy, zz, paths[3 * gap + at + j], paths[4 * gap + at + j], paths[5 * gap + at + j]
                )
                high[j] = max(high[j], stress)


cdef inline float _path_peak(float low, float high, int criterion, float offset) noexcept nogil:
    return max(high + offset, -low - offset) if criterion == MAX_SHEAR_TORO else high + offset


cdef cloned _track_sum(
    floats low, floats high, floats limits, floats weights, Py_ssize_t draws, Py_ssize_t n, int criterion,
    float offset, float exponent, floats work, double* out,
) noexcept nogil:
    cdef Py_ssize_t draw, j
    cdef float span[2]
    cdef float scale
    cdef double total, term
    out[0] = -INFINITY
    for draw in range(draws):
        if criterion == MISES or criterion == DANG_VAN:
            for j in range(n):
                work[j] = high[j] + offset - limits[draw * n + j]
        else:
            for j in range(n):
                work[j] = _shear_excess(_path_peak(low[j], high[j], criterion, offset), False)
        _find_span(work, n, span)
        if span[1] <= 0:
            continue
        scale, total = 1 / span[1], 0
        for j in range(n):
            work[j] = weights[j] * toro_power(scale * work[j], exponent)
        for j in range(n):
            total += work[j]
        if total > 0:
            term = log(total / draws) + exponent * log(span[1])
            out[0] = term if out[0] == -INFINITY else max(term, out[0]) + log1p(exp(-fabs(term - out[0])))
