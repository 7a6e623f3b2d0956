# Taking a Newton step, no further at each node than its linearisation can be trusted.

cdef double KEPT_THICKNESS = 0.3  # the least share of its thickness that an open node keeps in one step
cdef double MISS = 0.1  # of its pressure; a node that is not lubricated and keeps less than this has ruptured


def move_pressure(Constants constants, const double[:, ::1] by_pressure, const float[::1] step, double share,
                  const float[::1] scales, const double[:, ::1] thickness, double[:, ::1] pressure,
                  float[::1] taken, double[:, ::1] row_sums, int threads):
    """Add a share of ``step`` to ``pressure``. ``taken`` gets the changes, and ``row_sums`` for each row
    the sum of their sizes and the sum of the new pressure.
    """
    cdef Py_ssize_t i, at, nx = pressure.shape[0], ny = pressure.shape[1]
    cdef Layout layout = layout_of(nx, ny)
    if not (layout.size == step.shape[0] == scales.shape[0] == taken.shape[0] and by_pressure.shape[1] == COLUMNS
            and nx == thickness.shape[0] == row_sums.shape[0] and ny == thickness.shape[1]
            and row_sums.shape[1] == 2):
        raise ValueError("the arrays do not match the grid")
    cdef Tables tables = Tables(&by_pressure[0, 0], by_pressure.shape[0], NULL, 0, NULL, 0)
    row_sums[:, :] = 0
    for i in prange(1, nx - 1, nogil=True, num_threads=threads, schedule="static"):
        at = layout.origin + (i - 1) * layout.stride
        _move_pressure(constants, &tables, layout.columns, &step[at], share, &scales[at], &thickness[i, layout.edge],
                       &pressure[i, layout.edge], &taken[at], &row_sums[i, 0])


cdef cloned _move_pressure(Constants c, const Tables* tables, Py_ssize_t count, const_floats step, double share,
                           const_floats scales, const_doubles thickness, doubles pressure, floats taken,
                           doubles sums) noexcept nogil:
    cdef Py_ssize_t j
    cdef double p, change, sizes = 0, total = 0
    # The fall over which the viscosity changes by a fifth, at ambient pressure
    cdef double notable = 0.2 * c.table_step / max(log(tables.by_pressure[1] / tables.by_pressure[COLUMNS + 1]), 1e-30)
    for j in range(count):
        p, change = pressure[j], share * step[j]
        if change < -notable and scales[j] > 0 and p > 0:
            change = -_safe_fall(c, tables, p, -change, thickness[j], scales[j])
        change = p + change
        change = change if change < c.pressure_limit else c.pressure_limit
        # A ruptured node is meant to land on zero, and misses it by the linear solver's error.
        change = change if change > (0 if scales[j] > 0 else MISS * p) else 0.0
        pressure[j], taken[j] = change, <float>(change - p)
        sizes += fabs(change - p)
        total += change
    sums[0], sums[1] = sizes, total


cdef double _safe_fall(Constants c, const Tables* tables, double p, double fall, double h,
                       double scale) noexcept nogil:
    """Return the fall of pressure that changes a node's own outflow as much as the linear step meant to.

    Fluidity grows exponentially as the pressure falls, like a diode's current with its voltage, and this is how
    circuit simulators limit that. Without it the pressure overshoots behind its spike, and the error then
    walks upstream by one cell a step.
    """
    cdef double reach = min(fall, p), fluidity = _fluidity(c, tables, p)
    cdef double slope = log(_fluidity(c, tables, p - reach) / fluidity) / reach
    cdef double part = scale * fluidity * h * h * h * _openness(c)  # of pressure flow in the node's diagonal
    if not (slope > 0 and part > 0):
        return fall
    return min(fall, log1p(slope * fall / min(part, 1.0)) / slope)


cdef inline double _fluidity(Constants c, const Tables* tables, double p) noexcept nogil:
    """η0/η"""
    cdef double t = min(p / c.table_step, tables.pressures - 1.000001)
    cdef const double* row = tables.by_pressure + COLUMNS * <Py_ssize_t>t
    return -(row[1] + (t - <Py_ssize_t>t) * (row[COLUMNS + 1] - row[1])) / c.table_step


def move_gap(Constants constants, const float[::1] response, double approach, double share, double[:, ::1] gap,
             double[:, ::1] thickness, float[::1] mismatch, int threads):
    """Open ``gap`` by (response + approach) x K00, and let ``thickness`` follow it. ``mismatch`` gets the gap's
    excess over K00, and the number of nodes that have one is returned.
    """
    cdef Py_ssize_t i, at, lagging = 0, nx = gap.shape[0], ny = gap.shape[1]
    cdef Layout layout = layout_of(nx, ny)
    if not (layout.size == response.shape[0] == mismatch.shape[0]
            and nx == thickness.shape[0] and ny == thickness.shape[1]):
        raise ValueError("the arrays do not match the grid")
    for i in prange(nx, nogil=True, num_threads=threads, schedule="static"):
        at = layout.origin + (i - 1) * layout.stride - layout.edge
        _move_gap(constants, ny, &response[at], approach, 1 - share, &gap[i, 0], &thickness[i, 0], &mismatch[at])
        lagging += _count(&mismatch[at], ny)
    return lagging


cdef cloned _move_gap(Constants c, Py_ssize_t count, const_floats response, double approach, double left, doubles gap,
                      doubles thickness, floats mismatch) noexcept nogil:
    cdef Py_ssize_t j
    cdef double old, new, least, kept = KEPT_THICKNESS, per_compliance = 1 / c.cell_compliance
    for j in range(count):
        old = thickness[j]
        new = gap[j] + (response[j] + approach) * c.cell_compliance
        least = kept * old
        old, least = new - left * (gap[j] - old), _choose(old > 4 * c.contact_gap, least, -1e300)
        gap[j], thickness[j] = new, _choose(old > least, old, least)
        mismatch[j] = <float>((new - thickness[j]) * per_compliance)


cdef inline int _count(const float* values, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    cdef int found = 0
    for j in range(count):
        found += values[j] != 0
    return found
