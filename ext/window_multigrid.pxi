# A V-cycle for A = diag(own) + a periodic Laplacian with a conductance on each face, on the cells that are free.
#
# Levels aggregate 2 x 2 cells and halve their summed conductances (Braess, "Towards Algebraic Multigrid for Elliptic
# Problems of Second Order"). Each is smoothed by incomplete Cholesky factors that leave out the links round the edges.

cdef enum:
    OWN, COUNT, EAST, NORTH, DIAGONAL, PIVOT, RIGHT_SIDE, ANSWER, DEFECT, CHANGE, BESIDE, LEVEL_FIELDS
cdef enum:
    MOST_LEVELS = 16

cdef struct Level:
    Py_ssize_t n
    double* fields


cdef inline double* _field(Level level, Py_ssize_t field) noexcept nogil:
    return level.fields + field * level.n * level.n


cdef class Multigrid:
    """For fields of n x n cells."""

    cdef Level levels[MOST_LEVELS]
    cdef Py_ssize_t depth, n
    cdef list memory

    def __init__(self, Py_ssize_t n):
        cdef double[::1] fields
        if n < 2:
            raise ValueError("a window needs two cells each way")
        self.n, self.depth, self.memory = n, 0, []
        while True:
            fields = np.zeros(LEVEL_FIELDS * n * n)
            self.memory.append(fields)
            self.levels[self.depth] = Level(n, &fields[0])
            self.depth += 1
            if n % 2 or n < 4 or self.depth == MOST_LEVELS:
                break
            n //= 2

    def prepare(self, const double[:, ::1] own, const double[:, :, ::1] links, const double[:, ::1] free,
                double compliance):
        """``free`` is 1 or 0. ``compliance`` adds to ``own``, and doubles from each level to the next."""
        cdef Py_ssize_t axis, number, n = self.n
        cdef Level top = self.levels[0]
        self._check(own, free, links)
        with nogil:
            memcpy(_field(top, COUNT), &free[0, 0], n * n * sizeof(double))
            _product(n * n, &own[0, 0], &free[0, 0], _field(top, OWN))
            for axis in range(2):
                _cut_links(top, axis, &links[axis, 0, 0])
            for number in range(self.depth):
                if number:
                    _coarsen(self.levels[number - 1], self.levels[number])
                _factor(self.levels[number], compliance * (1 << number))

    def cycle(self, const double[:, ::1] right_side, double[:, ::1] out):
        """Fill ``out`` with about the inverse of A times ``right_side``, and with zero where a cell is not free."""
        cdef Level top = self.levels[0]
        cdef unsigned mode
        self._check(right_side, out, None)
        with nogil:
            mode = flush_denormals()
            _product(self.n * self.n, &right_side[0, 0], _field(top, COUNT), _field(top, RIGHT_SIDE))
            _cycle(self.levels, self.depth)
            _product(self.n * self.n, _field(top, ANSWER), _field(top, COUNT), &out[0, 0])
            restore_denormals(mode)

    def subtract_product(self, const double[:, ::1] diagonal, const double[:, :, ::1] links,
                         const double[:, ::1] vector, const double[:, ::1] start, double[:, ::1] out):
        """Fill ``out`` with ``start`` less A times ``vector``, for the A of a ``diagonal`` and ``links``."""
        self._check(diagonal, vector, links)
        self._check(start, out, None)
        with nogil:
            _defect(self.n, &diagonal[0, 0], &links[0, 0, 0], &links[1, 0, 0], &vector[0, 0], &start[0, 0], &out[0, 0])

    cdef _check(self, const double[:, ::1] first, const double[:, ::1] second, const double[:, :, ::1] links):
        if not self.n == first.shape[0] == first.shape[1] == second.shape[0] == second.shape[1]:
            raise ValueError(f"every field must have shape ({self.n}, {self.n})")
        if links is not None and not (links.shape[0] == 2 and self.n == links.shape[1] == links.shape[2]):
            raise ValueError(f"links must have shape (2, {self.n}, {self.n})")


cdef cloned _product(Py_ssize_t size, const_doubles first, const_doubles second, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = first[i] * second[i]


cdef cloned _cut_links(Level top, Py_ssize_t axis, const_doubles links) noexcept nogil:
    """Keep the links between free cells. One to a cell that is held goes on the diagonal."""
    cdef Py_ssize_t i, size = top.n * top.n
    cdef doubles free = _field(top, COUNT), beside = _field(top, BESIDE), kept = _field(top, EAST + axis)
    cdef doubles cut = _field(top, CHANGE), own = _field(top, OWN)
    _next(free, top.n, axis, beside)
    for i in range(size):
        kept[i] = links[i] * free[i] * beside[i]
        cut[i] = links[i] - kept[i]
    _previous(cut, top.n, axis, beside)
    for i in range(size):
        own[i] += free[i] * (cut[i] + beside[i])


cdef void _restrict(const_doubles fine, Py_ssize_t n, doubles coarse) noexcept nogil:
    """``n`` is the coarse level's."""
    cdef Py_ssize_t i, j
    cdef const double* row
    for i in range(n):
        row = fine + 4 * n * i
        for j in range(n):
            coarse[i * n + j] = row[2 * j] + row[2 * j + 1] + row[2 * n + 2 * j] + row[2 * n + 2 * j + 1]


cdef void _coarsen(Level fine, Level coarse) noexcept nogil:
    cdef Py_ssize_t i, j, at, n = coarse.n
    cdef const double* east = _field(fine, EAST)
    cdef const double* north = _field(fine, NORTH)
    _restrict(_field(fine, OWN), n, _field(coarse, OWN))
    _restrict(_field(fine, COUNT), n, _field(coarse, COUNT))
    for i in range(n):
        for j in range(n):
            at = 4 * n * i + 2 * j
            _field(coarse, EAST)[i * n + j] = (east[at + 2 * n] + east[at + 2 * n + 1]) / 2
            _field(coarse, NORTH)[i * n + j] = (north[at + 1] + north[at + 2 * n + 1]) / 2


cdef cloned _factor(Level level, double compliance) noexcept nogil:
    """Fill DIAGONAL, and PIVOT with the inverse pivots. Rows go two at a time, which hides the divisions' latency."""
    cdef Py_ssize_t i, j, axis, n = level.n, size = n * n
    cdef doubles diagonal = _field(level, DIAGONAL), pivot = _field(level, PIVOT)
    cdef const_doubles east = _field(level, EAST), north = _field(level, NORTH)
    cdef const_doubles own = _field(level, OWN), count = _field(level, COUNT)
    for i in range(size):
        diagonal[i] = own[i] + compliance * count[i]
    for axis in range(2):
        _previous(_field(level, EAST + axis), n, axis, _field(level, BESIDE))
        _add_both(size, _field(level, EAST + axis), 1, _field(level, BESIDE), diagonal)
    for i in range(0, n, 2):
        for j in range(n + 1):
            if j < n:
                _pivot(diagonal, east, north, n, i, j, pivot)
            if j and i + 1 < n:
                _pivot(diagonal, east, north, n, i + 1, j - 1, pivot)


cdef inlined _pivot(const double* diagonal, const double* east, const double* north, Py_ssize_t n, Py_ssize_t i,
                    Py_ssize_t j, double* pivot) noexcept nogil:
    cdef Py_ssize_t at = i * n + j
    cdef double rest = diagonal[at]
    if i:
        rest -= east[at - n] * east[at - n] * pivot[at - n]
    if j:
        rest -= north[at - 1] * north[at - 1] * pivot[at - 1]
    pivot[at] = 1 / rest if rest > 0 else 0.0


cdef cloned _smooth(Level level, const_doubles source, doubles out) noexcept nogil:
    """Solve (D - L) D⁻¹ (D - Lᵀ) out = source."""
    cdef Py_ssize_t i, j, n = level.n
    cdef const double* pivot
    cdef const double* east
    cdef const double* north
    cdef double* row
    cdef doubles carried = _field(level, BESIDE)
    for i in range(n):
        row, pivot = out + i * n, _field(level, PIVOT) + i * n
        east, north = _field(level, EAST) + i * n, _field(level, NORTH) + i * n
        if i:
            for j in range(n):
                row[j] = pivot[j] * (source[i * n + j] + east[j - n] * row[j - n])
        else:
            for j in range(n):
                row[j] = pivot[j] * source[j]
        for j in range(1, n):
            carried[j] = pivot[j] * north[j - 1]
        _recur(row, carried, n, 1)
    for i in range(n - 1, -1, -1):
        row, pivot = out + i * n, _field(level, PIVOT) + i * n
        east, north = _field(level, EAST) + i * n, _field(level, NORTH) + i * n
        if i < n - 1:
            for j in range(n):
                row[j] += pivot[j] * east[j] * row[j + n]
        for j in range(n):
            carried[j] = pivot[j] * north[j]
        _recur(row + n - 1, carried + n - 1, n, -1)


cdef inlined _recur(double* row, const double* carried, Py_ssize_t n, Py_ssize_t way) noexcept nogil:
    """row[j] += carried[j] row[j - 1] along one way, two at a time so that each pair waits for one product."""
    cdef Py_ssize_t j, at
    cdef double last = row[0], first
    for j in range((n - 1) // 2):
        at = way * (2 * j + 1)
        first = row[at]
        row[at] = first + carried[at] * last
        last = (row[at + way] + carried[at + way] * first) + (carried[at + way] * carried[at]) * last
        row[at + way] = last
    if n % 2 == 0:
        row[way * (n - 1)] += carried[way * (n - 1)] * last


cdef cloned _defect(Py_ssize_t n, const_doubles diagonal, const_doubles east, const_doubles north,
                    const_doubles vector, const_doubles start, doubles out) noexcept nogil:
    cdef Py_ssize_t i, j, at, before, after
    for i in range(n):
        at, before, after = i * n, (i + n - 1) % n * n, (i + 1) % n * n
        for j in range(n):
            out[at + j] = (
                start[at + j] - diagonal[at + j] * vector[at + j]
                + east[at + j] * vector[after + j] + east[before + j] * vector[before + j]
            )
        for j in range(at + 1, at + n - 1):
            out[j] += north[j] * vector[j + 1] + north[j - 1] * vector[j - 1]
        out[at] += north[at] * vector[at + 1] + north[at + n - 1] * vector[at + n - 1]
        out[at + n - 1] += north[at + n - 1] * vector[at] + north[at + n - 2] * vector[at + n - 2]


cdef inline void _find_defect(Level level) noexcept nogil:
    _defect(level.n, _field(level, DIAGONAL), _field(level, EAST), _field(level, NORTH), _field(level, ANSWER),
            _field(level, RIGHT_SIDE), _field(level, DEFECT))


cdef cloned _cycle(Level* levels, Py_ssize_t depth) noexcept nogil:
    cdef Py_ssize_t number, i, j, n
    cdef Level level
    cdef double* answer
    cdef const double* change
    for number in range(depth):
        level = levels[number]
        _smooth(level, _field(level, RIGHT_SIDE), _field(level, ANSWER))
        if number < depth - 1:
            _find_defect(level)
            _restrict(_field(level, DEFECT), level.n // 2, _field(levels[number + 1], RIGHT_SIDE))
    for number in range(depth - 2, -1, -1):
        level = levels[number]
        n, answer, change = level.n, _field(level, ANSWER), _field(levels[number + 1], ANSWER)
        for i in range(n):
            for j in range(n // 2):
                answer[i * n + 2 * j] += change[i // 2 * (n // 2) + j]
                answer[i * n + 2 * j + 1] += change[i // 2 * (n // 2) + j]
        _find_defect(level)
        _smooth(level, _field(level, DEFECT), _field(level, CHANGE))
        change = _field(level, CHANGE)
        for i in range(n * n):
            answer[i] += change[i]
