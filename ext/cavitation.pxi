# Ruptured cells that keep their oil, as toro.solver.film.cavitation states it.

cdef double STAGNANT = 1e-3  # of the usual rate at which a cell's oil is renewed: the least that a void is given


cdef cloned _fill_faces(int count, const_doubles behind, const_doubles left, const_doubles right, const_doubles ahead,
                        double per_spacing, doubles out) noexcept nogil:
    """Keep the Couette flux of a full gap, and slow each face by the filled share of the node upstream."""
    cdef int j
    cdef double u
    for j in range(count):
        u = out[SPEED * LINE + j]
        out[FULL_FLUX * LINE + j] = u * per_spacing * _carried(
            _choose(u > 0, left[MASS * LINE + j], right[MASS * LINE + j]),
            _choose(u > 0, behind[MASS * LINE + j], ahead[MASS * LINE + j])).value
        out[SPEED * LINE + j] = u * _choose(u > 0, left[FILL * LINE + j], right[FILL * LINE + j])


cdef cloned _fill_storage(Constants c, int count, const_doubles nodes, const_doubles known,
                          doubles rows) noexcept nogil:
    cdef int j
    cdef double full
    for j in range(count):
        full = rows[STORED * LINE + j] + c.rate * known[j]
        rows[FULL_STORAGE * LINE + j] = full
        rows[STORED * LINE + j] -= (1 - nodes[FILL * LINE + j]) * full
        rows[STORED_BY_MASS * LINE + j] *= nodes[FILL * LINE + j]


cdef inline double _above_zero(double value) noexcept nogil:
    return value if value > 0 else 0.0


cdef cloned _find_voids(Constants c, int count, const_doubles nodes, const_doubles west, const_doubles east,
                        const_doubles south, doubles rows) noexcept nogil:
    """Let the ruptured cells balance their flow too, and find each row's derivatives by the filled shares.

    ``west``, ``east`` and ``south`` are the Couette fluxes of a full gap.
    """
    cdef int j
    cdef double scale, own, least = STAGNANT * (c.rate + fabs(c.mean_x) / c.dx + fabs(c.mean_y) / c.dy)
    cdef bint is_void
    for j in range(count):
        is_void = (
            (nodes[P * LINE + j] == 0) & (nodes[GAP * LINE + j] > c.contact_gap)
            & ((nodes[FILL * LINE + j] < 1) | (rows[BRANCH * LINE + j] == CAVITATED))
        )
        scale = _choose(is_void, rows[OUTFLOW_SCALE * LINE + j], rows[SCALE * LINE + j])
        rows[RESIDUAL * LINE + j] = _choose(is_void, rows[OUTFLOW * LINE + j], rows[RESIDUAL * LINE + j])
        rows[BRANCH * LINE + j] = _choose(is_void, VOID, rows[BRANCH * LINE + j])
        rows[SCALE * LINE + j], rows[STORED * LINE + j] = scale, scale * c.cell_compliance
        own = (_above_zero(east[j]) + _above_zero(-west[j]) + _above_zero(south[j + 1]) + _above_zero(-south[j])
               + rows[FULL_STORAGE * LINE + j])
        own = least * nodes[MASS * LINE + j] + _above_zero(own - least * nodes[MASS * LINE + j])
        rows[BY_FILL * LINE + j] = scale * own
        rows[(BY_FILL + 1) * LINE + j] = -scale * _above_zero(west[j])
        rows[(BY_FILL + 2) * LINE + j] = -scale * _above_zero(-east[j])
        rows[(BY_FILL + 3) * LINE + j] = -scale * _above_zero(south[j])
        rows[(BY_FILL + 4) * LINE + j] = -scale * _above_zero(-south[j + 1])


cdef cloned _store_voids(const Layout* layout, const_doubles rows, floats by_fill, floats scales) noexcept nogil:
    cdef Py_ssize_t j, point
    cdef float own, scale
    for point in range(FILL_POINTS):
        for j in range(layout.columns):
            by_fill[point * layout.size + j] = <float>rows[(BY_FILL + point) * LINE + j]
    for j in range(layout.columns):
        by_fill[LEAK * layout.size + j] = <float>_choose(
            (rows[BRANCH * LINE + j] == TOUCHING) | (rows[BRANCH * LINE + j] == YIELDING), 0,
            rows[OUTFLOW * LINE + j] / rows[OUTFLOW_SCALE * LINE + j])
    for j in range(layout.columns):
        own, scale = <float>1 / by_fill[j], scales[j]
        by_fill[CAPACITY * layout.size + j] = own if rows[BRANCH * LINE + j] == VOID else <float>0
        scales[j] = <float>0 if rows[BRANCH * LINE + j] == VOID else scale


def exchange_columns(shape, const float[:, ::1] by_fill, const float[::1] dilution, float[:, :, ::1] stencils,
                     float[::1] row_sums, int threads):
    """Make each void's unknown its oil, in the place of its pressure.

    ``by_fill`` is as ``linearise`` left it. ``dilution`` is the fall of a node's filled share as its gap opens by K00.
    """
    cdef Layout layout = layout_of(shape[0], shape[1])
    cdef Py_ssize_t i, at
    if not (
        (stencils.shape[0], stencils.shape[1], stencils.shape[2]) == (layout.rows, 2 * POINTS, layout.width)
        and by_fill.shape[0] == CAPACITY + 1
        and layout.size == by_fill.shape[1] == dilution.shape[0] == row_sums.shape[0]
    ):
        raise ValueError("the arrays do not match the layout")
    for i in prange(layout.rows, nogil=True, num_threads=threads, schedule="static"):
        at = layout.origin + i * layout.stride
        _exchange_row(&layout, &by_fill[0, at], &by_fill[CAPACITY, at], &dilution[at], &stencils[i, 0, 0],
                      &row_sums[at])


cdef cloned _exchange_row(const Layout* layout, const float* by_fill, const float* capacity, const float* dilution,
                          float* stencil, float* row_sums) noexcept nogil:
    cdef Py_ssize_t k, offset, width = layout.width
    cdef int[FILL_POINTS] points = [CENTRE, WEST, EAST, SOUTH, NORTH]
    cdef int[FILL_POINTS] beyond = [CENTRE, WEST2, EAST2, SOUTH2, NORTH2]
    for k in range(FILL_POINTS):
        offset = 0 if k == 0 else (layout.stride if k < 3 else 1) * (-1 if k % 2 else 1)
        _exchange(layout.columns, by_fill + k * layout.size, capacity + offset, dilution + offset,
                  stencil + points[k] * width, stencil + (POINTS + points[k]) * width, row_sums)
        if k:
            _clear_voids(layout.columns, capacity + 2 * offset, stencil + beyond[k] * width)


cdef inlined _exchange(Py_ssize_t count, const_floats by_fill, const_floats capacity, const_floats dilution, floats a,
                       floats b, floats row_sums) noexcept nogil:
    cdef Py_ssize_t j
    cdef float by_oil, by_pressure
    for j in range(count):
        by_oil, by_pressure = by_fill[j] * capacity[j], a[j]
        a[j] = by_oil if capacity[j] > 0 else by_pressure
        b[j] -= by_fill[j] * dilution[j]
        row_sums[j] -= by_fill[j] * dilution[j]


cdef inlined _clear_voids(Py_ssize_t count, const_floats capacity, floats a) noexcept nogil:
    cdef Py_ssize_t j
    cdef float kept
    for j in range(count):
        kept = a[j]
        a[j] = <float>0 if capacity[j] > 0 else kept
