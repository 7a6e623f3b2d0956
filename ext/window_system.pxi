# Conjugate gradients for a window's linear system, preconditioned by the V-cycle and projected on a fixed sum.

# Further fields of the top level, whose RIGHT_SIDE holds the system's defect.
cdef enum:
    SOLUTION = LEVEL_FIELDS, DIRECTION, RESPONSE, DEFLECTION, UNIFORM, SUMS, SYSTEM_FIELDS
cdef enum:
    MOST_LEVELS = 16


cdef class PeriodicSystem:
    """(A + c K) x + λ = b on the free cells of an n x n window, with the sum of x given.

    A is ``own`` on each cell and a Laplacian of ``links`` (2, n, n). ``deflect`` applies K in place to an array of
    single precision. K is about 1 for one cell under its own load, and c is the ``compliance``.
    """

    cdef Level levels[MOST_LEVELS]
    cdef Py_ssize_t depth, n
    cdef list memory
    cdef object deflect, plain
    cdef float[:, ::1] plain_view

    def __init__(self, Py_ssize_t n, deflect):
        cdef double[::1] fields
        if n < 2:
            raise ValueError("a window needs two cells each way")
        self.n, self.depth, self.memory, self.deflect = n, 0, [], deflect
        self.plain_view = self.plain = np.zeros((n, n), np.float32)
        while True:
            fields = np.zeros((LEVEL_FIELDS if self.depth else SYSTEM_FIELDS) * n * (n + MARGIN) + 2 * MARGIN)
            self.memory.append(fields)
            self.levels[self.depth] = Level(n, &fields[2 * MARGIN - <size_t>&fields[0] // sizeof(double) % MARGIN])
            self.depth += 1
            if n % 2 or n < 4 or self.depth == MOST_LEVELS:
                break
            n //= 2

    def solve(self, const double[:, ::1] own, const double[:, :, ::1] links, const double[:, ::1] free,
              double compliance, const double[:, ::1] right_side, double[:, ::1] x, double total,
              double reduction, double enough, int most_cycles):
        """Improve ``x`` where ``free`` is 1, and return λ.

        It ends when the error's energy is down to ``reduction`` times its first, or is small ``enough``.
        """
        cdef Level top = self.levels[0]
        cdef Py_ssize_t n = self.n
        cdef double lift, lacking
        cdef bint is_zero
        cdef unsigned mode
        _to_diagonals(_cells(own, n), top, OWN)
        _to_diagonals(_both_axes(links, n), top, EAST)
        _to_diagonals(&links[1, 0, 0], top, NORTH)
        _to_diagonals(_cells(free, n), top, COUNT)
        _to_diagonals(_cells(right_side, n), top, RESPONSE)
        _to_diagonals(_cells(x, n), top, SOLUTION)
        mode = flush_denormals()
        try:
            is_zero = _dot(top, SOLUTION, SOLUTION) == 0
            if not is_zero:  # while the links to held cells are whole
                _fill_diagonal(top, 0)
                _defect(top, SOLUTION, RESPONSE, DEFECT)
                _combine(top, 1, DEFECT, 0, RESPONSE)
            _prepare(self.levels, self.depth, compliance)
            _combine(top, 1, COUNT, 0, RIGHT_SIDE)
            _cycle(self.levels, self.depth)
            _combine(top, 1 / _dot(top, ANSWER, COUNT), ANSWER, 0, UNIFORM)
            _combine(top, 1, RESPONSE, 0, RIGHT_SIDE)
            lacking = total - _sum(&x[0, 0], n * n)
            if lacking or not is_zero:
                _combine(top, lacking, UNIFORM, 1, SOLUTION)
                self._respond(UNIFORM, lacking, SOLUTION, compliance)
                _combine(top, -1, RESPONSE, 1, RIGHT_SIDE)
            _combine(top, compliance if lacking or not is_zero else 0, CHANGE, 0, DEFLECTION)
            lift = self._iterate(compliance, reduction, enough, most_cycles)
        finally:
            restore_denormals(mode)
        _from_diagonals(top, SOLUTION, &x[0, 0])
        return lift

    def fill_deflection(self, double[:, ::1] out):
        """Fill ``out`` with c K x, for the x of the last ``solve``."""
        _from_diagonals(self.levels[0], DEFLECTION, _outputs(out, self.n))

    cdef double _iterate(self, double compliance, double reduction, double enough, int most_cycles) except? 0:
        cdef Level top = self.levels[0]
        cdef double curvature, last, lift = self._precondition(), energy = _dot(top, RIGHT_SIDE, ANSWER)
        cdef double wanted = max(reduction * energy, enough, 0.0)
        _combine(top, 1, ANSWER, 0, DIRECTION)
        for _ in range(most_cycles):
            if energy <= wanted:
                break
            self._respond(DIRECTION, 1, DIRECTION, compliance)
            curvature = _dot(top, DIRECTION, RESPONSE)
            if not curvature > 0:
                break
            _combine(top, energy / curvature, DIRECTION, 1, SOLUTION)
            _combine(top, compliance * energy / curvature, CHANGE, 1, DEFLECTION)
            _combine(top, -energy / curvature, RESPONSE, 1, RIGHT_SIDE)
            lift += self._precondition()
            last, energy = energy, _dot(top, RIGHT_SIDE, ANSWER)
            _combine(top, 1, ANSWER, energy / last, DIRECTION)
        return lift

    cdef double _precondition(self) noexcept:
        """Take from the defect the level that λ answers for, and return it. Fill ANSWER from the rest."""
        cdef double level = _dot(self.levels[0], UNIFORM, RIGHT_SIDE)
        _level_off(self.levels[0], level)
        _cycle(self.levels, self.depth)
        return level

    cdef _respond(self, Py_ssize_t flowing, double factor, Py_ssize_t deflected, double compliance):
        """Fill RESPONSE with ``factor`` times A on one field, and c K on another. CHANGE keeps K on that."""
        cdef Level top = self.levels[0]
        _combine(top, compliance, flowing, 0, CHANGE)  # which DIAGONAL holds in K's place
        _defect(top, flowing, CHANGE, DEFECT)
        _combine(top, -factor, DEFECT, 0, RESPONSE)
        if compliance:
            _from_diagonals(top, deflected, &self.plain_view[0, 0])
            self.deflect(self.plain)
            _to_diagonals(&self.plain_view[0, 0], top, CHANGE)
            _combine(top, compliance, CHANGE, 1, RESPONSE)


ctypedef fused real:
    float
    double


cdef void _to_diagonals(const real* plain, Level level, Py_ssize_t field) noexcept nogil:
    cdef Py_ssize_t d, i, n = level.n
    cdef double* row
    for d in range(n):
        row = _row(level, field, d)
        for i in range(d + 1):
            row[i] = plain[i * (n - 1) + d]
        for i in range(d + 1, n):
            row[i] = plain[i * (n - 1) + d + n]
        _wrap(row, n)


cdef void _from_diagonals(Level level, Py_ssize_t field, real* plain) noexcept nogil:
    cdef Py_ssize_t d, i, n = level.n
    cdef const double* row
    for d in range(n):
        row = _row(level, field, d)
        for i in range(d + 1):
            plain[i * (n - 1) + d] = <real>row[i]
        for i in range(d + 1, n):
            plain[i * (n - 1) + d + n] = <real>row[i]


cdef cloned _combine(Level level, double a, Py_ssize_t x, double b, Py_ssize_t y) noexcept nogil:
    """y = a x + b y, the margins included. Where b is 0, what y held does not matter."""
    cdef Py_ssize_t i
    cdef const_doubles source = _row(level, x, 0) - 1
    cdef doubles target = _row(level, y, 0) - 1
    for i in range(level.n * (level.n + MARGIN) - MARGIN + 2):
        target[i] = a * source[i] + (b * target[i] if b else 0.0)


cdef cloned _level_off(Level top, double level) noexcept nogil:
    cdef Py_ssize_t i
    cdef const_doubles free = _row(top, COUNT, 0)
    cdef doubles defect = _row(top, RIGHT_SIDE, 0)
    for i in range(top.n * (top.n + MARGIN) - MARGIN):
        defect[i] = free[i] * (defect[i] - level)


cdef cloned _column_products(Level top, Py_ssize_t first, Py_ssize_t second, doubles sums) noexcept nogil:
    cdef Py_ssize_t d, i
    cdef const_doubles a, b
    memset(sums, 0, top.n * sizeof(double))
    for d in range(top.n):
        a, b = _row(top, first, d), _row(top, second, d)
        for i in range(top.n):
            sums[i] += a[i] * b[i]


cdef double _dot(Level top, Py_ssize_t first, Py_ssize_t second) noexcept nogil:
    _column_products(top, first, second, _row(top, SUMS, 0))
    return _sum(_row(top, SUMS, 0), top.n)


cdef double _sum(const double* values, Py_ssize_t count) noexcept nogil:
    """Add in four lanes, so that no sum waits for the one before."""
    cdef Py_ssize_t i, lane
    cdef double lanes[4]
    lanes[:] = [0, 0, 0, 0]
    for i in range(count // 4):
        for lane in range(4):
            lanes[lane] += values[4 * i + lane]
    for i in range(count // 4 * 4, count):
        lanes[0] += values[i]
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])
