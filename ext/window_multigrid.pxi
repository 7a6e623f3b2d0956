# A V-cycle for A = diag(own) + a periodic Laplacian with a conductance on each face, on the cells that are free.
#
# Levels aggregate 2 x 2 cells and halve their summed conductances (Braess, "Towards Algebraic Multigrid for Elliptic
# Problems of Second Order"). Each is smoothed by incomplete Cholesky factors.
#
# Fields are stored by diagonals: the cell (i, j) lies in row (i + j) mod n, at column i. No two cells of a row are
# neighbours, so the factors' recurrences run from row to row and vectorise along each. The factors leave out the links
# from the last row to the first. A row has its last cell repeated before it, and its first after it.

cdef enum:
    OWN, COUNT, EAST, NORTH, DIAGONAL, PIVOT, RIGHT_SIDE, ANSWER, DEFECT, CHANGE, LEVEL_FIELDS
cdef enum:
    MARGIN = 8  # between rows, which keeps them aligned

ctypedef double* Row
ctypedef const double* ConstRow

cdef struct Level:
    Py_ssize_t n
    double* fields


cdef inline double* _row(Level level, Py_ssize_t field, Py_ssize_t row) noexcept nogil:
    """``row`` may be one beyond either end."""
    row = level.n - 1 if row < 0 else 0 if row == level.n else row
    return level.fields + (field * level.n + row) * (level.n + MARGIN)


cdef inlined _wrap(double* row, Py_ssize_t n) noexcept nogil:
    (row - 1)[0], row[n] = row[n - 1], row[0]


cdef cloned _cut_links(Level top) noexcept nogil:
    """Keep the links between free cells. One to a cell that is held goes on the diagonal."""
    cdef Py_ssize_t d, i, n = top.n
    cdef Row own, east, north
    cdef ConstRow free, before, after, west, south
    for d in range(n):
        own, east, north, free = _row(top, OWN, d), _row(top, EAST, d), _row(top, NORTH, d), _row(top, COUNT, d)
        west, south = _row(top, EAST, d - 1), _row(top, NORTH, d - 1)
        before, after = _row(top, COUNT, d - 1), _row(top, COUNT, d + 1)
        for i in range(n):
            own[i] = free[i] * (
                own[i] + east[i] * (1 - after[i + 1]) + north[i] * (1 - after[i])
                + west[i - 1] * (1 - before[i - 1]) + south[i] * (1 - before[i])
            )
    for d in range(n):
        east, north = _row(top, EAST, d), _row(top, NORTH, d)
        free, after = _row(top, COUNT, d), _row(top, COUNT, d + 1)
        for i in range(n):
            east[i] *= free[i] * after[i + 1]
            north[i] *= free[i] * after[i]
        _wrap(east, n)


cdef inlined _restrict(Level fine, Py_ssize_t source, Level coarse, Py_ssize_t target) noexcept nogil:
    cdef Py_ssize_t d, i
    cdef Row out
    cdef ConstRow first, second, third
    for d in range(coarse.n):
        first, second, third = _row(fine, source, 2 * d), _row(fine, source, 2 * d + 1), _row(fine, source, 2 * d + 2)
        out = _row(coarse, target, d)
        for i in range(coarse.n):
            out[i] = first[2 * i] + second[2 * i] + second[2 * i + 1] + third[2 * i + 1]


cdef inlined _prolong(Level coarse, Level fine) noexcept nogil:
    cdef Py_ssize_t d, i
    cdef Row even, odd
    cdef ConstRow change, before
    for d in range(coarse.n):
        even, odd = _row(fine, ANSWER, 2 * d), _row(fine, ANSWER, 2 * d + 1)
        change, before = _row(coarse, ANSWER, d), _row(coarse, ANSWER, d - 1)
        for i in range(coarse.n):
            even[2 * i] += change[i]
            even[2 * i + 1] += before[i]
        for i in range(coarse.n):
            odd[2 * i] += change[i]
            odd[2 * i + 1] += change[i]
        _wrap(even, fine.n)
        _wrap(odd, fine.n)


cdef cloned _coarsen(Level fine, Level coarse) noexcept nogil:
    cdef Py_ssize_t d, i
    cdef Row east, north
    _restrict(fine, OWN, coarse, OWN)
    _restrict(fine, COUNT, coarse, COUNT)
    for d in range(coarse.n):
        east, north = _row(coarse, EAST, d), _row(coarse, NORTH, d)
        for i in range(coarse.n):
            east[i] = (_row(fine, EAST, 2 * d + 1)[2 * i + 1] + _row(fine, EAST, 2 * d + 2)[2 * i + 1]) / 2
            north[i] = (_row(fine, NORTH, 2 * d + 1)[2 * i] + _row(fine, NORTH, 2 * d + 2)[2 * i + 1]) / 2
        _wrap(east, coarse.n)


cdef cloned _fill_diagonal(Level level, double compliance) noexcept nogil:
    cdef Py_ssize_t d, i
    cdef Row diagonal
    cdef ConstRow own, count, east, north, west, south
    for d in range(level.n):
        diagonal, own, count = _row(level, DIAGONAL, d), _row(level, OWN, d), _row(level, COUNT, d)
        east, north = _row(level, EAST, d), _row(level, NORTH, d)
        west, south = _row(level, EAST, d - 1), _row(level, NORTH, d - 1)
        for i in range(level.n):
            diagonal[i] = own[i] + compliance * count[i] + east[i] + north[i] + west[i - 1] + south[i]


cdef cloned _factor(Level level) noexcept nogil:
    """Fill PIVOT with the inverse pivots."""
    cdef Py_ssize_t d, i
    cdef double rest
    cdef Row pivot
    cdef ConstRow diagonal, west, south, before
    memset(_row(level, PIVOT, -1) - 1, 0, (level.n + 2) * sizeof(double))
    for d in range(level.n):
        pivot, diagonal = _row(level, PIVOT, d), _row(level, DIAGONAL, d)
        west, south, before = _row(level, EAST, d - 1), _row(level, NORTH, d - 1), _row(level, PIVOT, d - 1)
        for i in range(level.n):
            rest = diagonal[i] - west[i - 1] * west[i - 1] * before[i - 1] - south[i] * south[i] * before[i]
            pivot[i] = 1 / rest if rest > 0 else 0.0
        _wrap(pivot, level.n)


cdef inlined _forward(Py_ssize_t n, const_doubles pivot, const_doubles source, const_doubles west,
                      const_doubles south, const_doubles before, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = pivot[i] * (source[i] + west[i - 1] * before[i - 1] + south[i] * before[i])


cdef inlined _backward(Py_ssize_t n, const_doubles pivot, const_doubles east, const_doubles north,
                       const_doubles after, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] += pivot[i] * (east[i] * after[i + 1] + north[i] * after[i])


cdef cloned _smooth(Level level, Py_ssize_t source, Py_ssize_t out) noexcept nogil:
    """Solve (D - L) D⁻¹ (D - Lᵀ) out = source."""
    cdef Py_ssize_t d, n = level.n
    memset(_row(level, out, -1) - 1, 0, (n + 2) * sizeof(double))
    for d in range(n):
        _forward(n, _row(level, PIVOT, d), _row(level, source, d), _row(level, EAST, d - 1),
                 _row(level, NORTH, d - 1), _row(level, out, d - 1), _row(level, out, d))
        _wrap(_row(level, out, d), n)
    for d in range(n - 2, -1, -1):
        _backward(n, _row(level, PIVOT, d), _row(level, EAST, d), _row(level, NORTH, d), _row(level, out, d + 1),
                  _row(level, out, d))
        _wrap(_row(level, out, d), n)


cdef inlined _row_defect(Py_ssize_t n, const_doubles diagonal, const_doubles east, const_doubles north,
                         const_doubles west, const_doubles south, const_doubles before, const_doubles here,
                         const_doubles after, const_doubles start, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(n):
        out[i] = (
            start[i] - diagonal[i] * here[i] + east[i] * after[i + 1] + north[i] * after[i]
            + west[i - 1] * before[i - 1] + south[i] * before[i]
        )


cdef cloned _defect(Level level, Py_ssize_t vector, Py_ssize_t start, Py_ssize_t out) noexcept nogil:
    """Fill ``out`` with ``start`` less A times ``vector``."""
    cdef Py_ssize_t d
    for d in range(level.n):
        _row_defect(level.n, _row(level, DIAGONAL, d), _row(level, EAST, d), _row(level, NORTH, d),
                    _row(level, EAST, d - 1), _row(level, NORTH, d - 1), _row(level, vector, d - 1),
                    _row(level, vector, d), _row(level, vector, d + 1), _row(level, start, d), _row(level, out, d))


cdef void _prepare(Level* levels, Py_ssize_t depth, double compliance) noexcept nogil:
    """Build every level from the top one's OWN, COUNT and links. ``compliance`` doubles from each to the next."""
    cdef Py_ssize_t number
    _cut_links(levels[0])
    for number in range(depth):
        if number:
            _coarsen(levels[number - 1], levels[number])
        _fill_diagonal(levels[number], compliance * (1 << number))
        _factor(levels[number])


cdef cloned _cycle(Level* levels, Py_ssize_t depth) noexcept nogil:
    """Fill the top ANSWER with about the inverse of A times RIGHT_SIDE. Both are zero where a cell is held."""
    cdef Py_ssize_t number, d, i
    cdef Level level
    cdef Row answer
    cdef ConstRow change, count
    for number in range(depth):
        _smooth(levels[number], RIGHT_SIDE, ANSWER)
        if number < depth - 1:
            _defect(levels[number], ANSWER, RIGHT_SIDE, DEFECT)
            _restrict(levels[number], DEFECT, levels[number + 1], RIGHT_SIDE)
    for number in range(depth - 2, -1, -1):
        level = levels[number]
        _prolong(levels[number + 1], level)
        _defect(level, ANSWER, RIGHT_SIDE, DEFECT)
        _smooth(level, DEFECT, CHANGE)
        for d in range(level.n):
            answer, change, count = _row(level, ANSWER, d), _row(level, CHANGE, d), _row(level, COUNT, d)
            for i in range(level.n):
                answer[i] = answer[i] + change[i] if count[i] > 0 else 0.0
            _wrap(answer, level.n)
