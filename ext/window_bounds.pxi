# The pressure's bounds, 0 and the limit, in the Newton iteration.


def active_set(const double[:, ::1] pressure, const double[:, ::1] residual, const double[:, ::1] diagonal,
               double compliance, double limit, double[:, ::1] free, double[:, ::1] change):
    """Fill ``free`` with 1 or 0, and ``change`` with what takes each held cell to its bound. Return how many are free.

    A cell is held if it lies on a bound, and a Jacobi step would not take it inside.
    """
    cdef Py_ssize_t i, count = 0, n = pressure.shape[0]
    cdef const double* p = _cells(pressure, n)
    cdef const double* excess = _cells(residual, n)
    cdef const double* slope = _cells(diagonal, n)
    cdef double* is_free = _outputs(free, n)
    cdef double* jump = _outputs(change, n)
    cdef double trial
    for i in range(n * n):
        is_free[i], jump[i] = 1, 0
        if not 0 < p[i] < limit:
            trial = p[i] - excess[i] / (slope[i] + compliance)
            if max(trial, p[i]) <= 0 or min(trial, p[i]) >= limit:
                is_free[i], jump[i] = 0, (0 if p[i] <= 0 else limit) - p[i]
                count += 1
    return n * n - count


def advance(double[:, ::1] pressure, const double[:, ::1] change, double share, double mean):
    """Add a ``share`` of a change. Return its RMS, that of the new pressure about ``mean``, and the least pressure."""
    cdef Py_ssize_t i, n = pressure.shape[0]
    cdef double* p = _outputs(pressure, n)
    cdef const double* step = _cells(change, n)
    cdef double changes = 0, ripples = 0, least = INFINITY
    for i in range(n * n):
        p[i] += share * step[i]
        changes += step[i] * step[i]
        ripples += (p[i] - mean) * (p[i] - mean)
        least = min(least, p[i])
    return sqrt(changes) / n, sqrt(ripples) / n, least


def bound(double[:, ::1] pressure, double mean, double limit):
    """Bring a pressure within its bounds, and scale it back to its ``mean`` where it is not at the limit.

    Return whether that changed it by more than rounding.
    """
    cdef Py_ssize_t i, n = pressure.shape[0]
    cdef double* p = _outputs(pressure, n)
    cdef double total = 0, below = 0, lacking, factor
    cdef bint was_outside = False
    for i in range(n * n):
        was_outside |= (p[i] < 0) | (p[i] > limit)
        p[i] = min(max(p[i], 0.0), limit)
        total += p[i]
        below += p[i] if p[i] < limit else 0.0
    lacking = mean * n * n - total
    if below > max(-lacking, 0.0):
        factor = 1 + lacking / below
        for i in range(n * n):
            p[i] = min(factor * p[i], limit) if p[i] < limit else limit
    else:
        for i in range(n * n):
            p[i] = p[i] * (mean * n * n / total) if lacking < 0 else mean
    return was_outside or fabs(lacking) > 1e-8 * total
