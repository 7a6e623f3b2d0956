# A pair of nine-point stencils, A and B: their product with vectors, and their incomplete factors.

cdef enum:
    FACTORS = 7  # the inverse pivot at CENTRE, and the other points up to EAST2 over the pivot, then:
    OUTER = 5  # the neighbour in y that lies nearer to the edge of the grid
    INNER = 6  # and the one nearer to its middle

FACTOR_COUNT = FACTORS


cdef class StencilMatrix:
    """The stencils and their incomplete factors, which the caller owns.

    Elimination runs from both edges in y to the middle column. The two halves are then independent, so
    two threads can share a sweep without weakening it, and a symmetric problem stays symmetric.
    """

    cdef Layout layout
    cdef const float[:, :, ::1] stencils
    cdef float[:, :, ::1] factors  # two rows of zeros come first
    cdef int threads

    def __init__(self, shape, const float[:, :, ::1] stencils, float[:, :, ::1] factors, int threads):
        self.layout = layout_of(shape[0], shape[1])
        rows, width = self.layout.rows, self.layout.width
        if rows < 3 or (self.layout.columns < 3 and shape[1] != 1):
            raise ValueError("a grid needs at least five nodes each way, or just one in y")
        if (stencils.shape[0], stencils.shape[1], stencils.shape[2]) != (rows, 2 * POINTS, width):
            raise ValueError("stencils do not match the layout")
        if (factors.shape[0], factors.shape[1], factors.shape[2]) != (rows + 2, FACTORS, width):
            raise ValueError("factors do not match the layout")
        self.stencils, self.factors, self.threads = stencils, factors, threads

    cdef _check(self, Py_ssize_t length):
        if length != self.layout.size:
            raise ValueError("a vector does not match the layout")

    def multiply(self, const float[::1] a, const float[::1] b, float weight, const float[::1] extra,
                 float[::1] out):
        """out = A a + B b + weight x extra, on the inner nodes."""
        for length in (a.shape[0], b.shape[0], extra.shape[0], out.shape[0]):
            self._check(length)
        cdef Py_ssize_t i, at
        for i in prange(self.layout.rows, nogil=True, num_threads=self.threads, schedule="static"):
            at = self.layout.origin + i * self.layout.stride
            _multiply_row(&self.layout, &self.stencils[i, 0, 0], &a[at], &b[at], weight, &extra[at], &out[at])

    def factorise(self, float weight):
        """Factorise A + weight x B without fill, with the outermost points in y lumped into their neighbours."""
        cdef Py_ssize_t half, i
        with nogil:
            for half in prange(2, num_threads=min(self.threads, 2), schedule="static"):
                for i in range(self.layout.rows):
                    _factorise_half(&self.layout, &self.stencils[i, 0, 0], weight, &self.factors[i + 2, 0, 0], half)
            for i in range(self.layout.rows):
                _factorise_middle(&self.layout, &self.stencils[i, 0, 0], weight, &self.factors[i + 2, 0, 0])

    def smooth(self, const float[::1] source, const float[::1] guess, float[::1] out):
        """Fill ``out``, whose padding must be zero, with ``guess`` after one step of relaxation by the factors.

        That is the solution for ``source`` plus the dropped fill times ``guess``, so the matrix is not read.
        """
        for length in (source.shape[0], guess.shape[0], out.shape[0]):
            self._check(length)
        cdef Py_ssize_t half, at = self.layout.origin
        cdef const float* factors = &self.factors[2, 0, 0]
        with nogil:
            for half in prange(2, num_threads=min(self.threads, 2), schedule="static"):
                _sweep_in(&self.layout, factors, &source[at], &guess[at], &out[at], half)
            _solve_middle(&self.layout, factors, &source[at], &guess[at], &out[at])
            for half in prange(2, num_threads=min(self.threads, 2), schedule="static"):
                _sweep_out(&self.layout, factors, &out[at], half)

    def share_of_b(self, float weight, float[::1] out):
        """Fill ``out`` with the part that weight x B has in the diagonal."""
        self._check(out.shape[0])
        cdef Py_ssize_t i
        for i in prange(self.layout.rows, nogil=True, num_threads=self.threads, schedule="static"):
            _share_of_b(&self.stencils[i, 0, 0], &self.stencils[i, POINTS, 0], weight,
                        &out[self.layout.origin + i * self.layout.stride], self.layout.width)


cdef cloned _share_of_b(const_floats a, const_floats b, float weight, floats out, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        out[j] = weight * fabsf(b[j]) / (fabsf(a[j]) + weight * fabsf(b[j]) + <float>1e-30)


cdef cloned _multiply_row(const Layout* layout, const_floats stencil, const_floats a, const_floats b,
                          float weight, const_floats extra, floats out) noexcept nogil:
    cdef Py_ssize_t j, width = layout.width, stride = layout.stride
    cdef unsigned mode = flush_denormals()
    for j in range(width // LANES * LANES):
        out[j] = (
            _stencil_sum(stencil + j, width, a + j, stride)
            + _stencil_sum(stencil + POINTS * width + j, width, b + j, stride)
            + weight * extra[j]
        )
    restore_denormals(mode)


cdef inline float _stencil_sum(const float* c, Py_ssize_t width, const float* v,
                               Py_ssize_t stride) noexcept nogil:
    return (
        (c[CENTRE * width] * v[0] + c[WEST * width] * (v - stride)[0] + c[WEST2 * width] * (v - 2 * stride)[0])
        + (c[EAST * width] * v[stride] + c[EAST2 * width] * v[2 * stride])
        + (c[SOUTH * width] * (v - 1)[0] + c[SOUTH2 * width] * (v - 2)[0])
        + (c[NORTH * width] * v[1] + c[NORTH2 * width] * v[2])
    )


cdef inline float _entry(const float* stencil, Py_ssize_t width, int point, float weight) noexcept nogil:
    return stencil[point * width] + weight * stencil[(POINTS + point) * width]


cdef cloned _eliminate_along_x(Py_ssize_t width, Py_ssize_t count, const_floats stencil, float weight,
                               const_floats last, const_floats second_last, floats pivot, floats west2,
                               floats west, floats east, floats east2, floats south, floats north) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        west2[j] = _entry(stencil + j, width, WEST2, weight)
        west[j] = _entry(stencil + j, width, WEST, weight) - west2[j] * second_last[EAST * width + j]
        east[j] = _entry(stencil + j, width, EAST, weight) - west[j] * last[EAST2 * width + j]
        east2[j] = _entry(stencil + j, width, EAST2, weight)
        south[j] = _entry(stencil + j, width, SOUTH, weight) + _entry(stencil + j, width, SOUTH2, weight)
        north[j] = _entry(stencil + j, width, NORTH, weight) + _entry(stencil + j, width, NORTH2, weight)
        pivot[j] = (
            _entry(stencil + j, width, CENTRE, weight)
            - west2[j] * second_last[EAST2 * width + j]
            - west[j] * last[EAST * width + j]
        )


cdef inlined _start_row(const Layout* layout, const float* stencil, float weight, float* row,
                        Py_ssize_t first, Py_ssize_t count, bint upper) noexcept nogil:
    cdef Py_ssize_t width = layout.width
    row += first
    _eliminate_along_x(
        width, count, stencil + first, weight, row - FACTORS * width, row - 2 * FACTORS * width,
        row + CENTRE * width, row + WEST2 * width, row + WEST * width, row + EAST * width,
        row + EAST2 * width, row + (INNER if upper else OUTER) * width,
        row + (OUTER if upper else INNER) * width,
    )


cdef inline float _inverse_pivot(float pivot) noexcept nogil:
    # Rows are scaled to a diagonal of about one. A pivot near zero would make the sweeps explode.
    return <float>1 / (pivot if pivot > <float>0.05 else <float>0.05 + fabsf(pivot))


cdef inlined _scale(floats entries, const_floats factors, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        entries[j] *= factors[j]


cdef cloned _factorise_half(const Layout* layout, const float* stencil, float weight, float* row,
                            bint upper) noexcept nogil:
    cdef Py_ssize_t width = layout.width, middle = layout.columns // 2, k, point
    cdef Py_ssize_t first = middle + 1 if upper else 0, count = layout.columns - first if upper else middle
    cdef Py_ssize_t j = layout.columns - 1 if upper else 0, step = -1 if upper else 1
    cdef float inner = 0
    cdef unsigned mode = flush_denormals()
    _start_row(layout, stencil, weight, row, first, count, upper)
    for k in range(count):
        row[j] = _inverse_pivot(row[j] - row[OUTER * width + j] * inner)
        inner = row[INNER * width + j] * row[j]
        j += step
    for point in range(1, FACTORS):
        _scale(row + point * width + first, row + first, count)
    restore_denormals(mode)


cdef void _factorise_middle(const Layout* layout, const float* stencil, float weight,
                            float* row) noexcept nogil:
    # Both neighbours in y come earlier here: OUTER holds the lower one, and INNER the upper.
    cdef Py_ssize_t width = layout.width, j = layout.columns // 2, point
    _start_row(layout, stencil, weight, row, j, 1, False)
    row[j] = _inverse_pivot(
        row[j]
        - row[OUTER * width + j] * row[INNER * width + j - 1]
        - row[INNER * width + j] * row[INNER * width + j + 1]
    )
    for point in range(1, FACTORS):
        row[point * width + j] *= row[j]


cdef inlined _recur(floats values, const_floats couplings, Py_ssize_t count, Py_ssize_t step,
                    float carry) noexcept nogil:
    """values[k] -= couplings[k] x values[k - 1], four at a time, which shortens the chain of latencies."""
    cdef Py_ssize_t k = 0, j = 0
    cdef float c1, c2, c3, c4, v1, v2, v3, v4
    while k + 4 <= count:
        c1, c2, c3, c4 = couplings[j], couplings[j + step], couplings[j + 2 * step], couplings[j + 3 * step]
        v1, v3 = values[j], values[j + 2 * step]
        v2, v4 = values[j + step] - c2 * v1, values[j + 3 * step] - c4 * v3
        c2, c4 = c2 * c1, c4 * c3
        values[j] = v1 - c1 * carry
        v1 = v2 + c2 * carry
        values[j + step] = v1
        values[j + 2 * step] = v3 - c3 * v1
        carry = (v4 + c4 * v2) + (c4 * c2) * carry
        values[j + 3 * step] = carry
        k, j = k + 4, j + 4 * step
    while k < count:
        carry = values[j] - couplings[j] * carry
        values[j] = carry
        k, j = k + 1, j + step


cdef inlined _from_west(floats out, const_floats source, const_floats guess, const_floats row, Py_ssize_t width,
                        Py_ssize_t stride, Py_ssize_t inward, const_floats last, const_floats second_last,
                        Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j, up = FACTORS * width
    for j in range(count):
        out[j] = (
            row[j] * source[j]
            + row[WEST2 * width + j] * (row[INNER * width - 2 * up + j] * guess[j + inward - 2 * stride] - second_last[j])
            + row[WEST * width + j] * (row[INNER * width - up + j] * guess[j + inward - stride] - last[j])
            + row[OUTER * width + j] * _eastern_fill(row + j - inward, guess + j - inward, width, stride)
        )


cdef inline float _eastern_fill(const float* row, const float* guess, Py_ssize_t width,
                                Py_ssize_t stride) noexcept nogil:
    return row[EAST * width] * guess[stride] + row[EAST2 * width] * guess[2 * stride]


cdef inlined _from_east(floats out, const_floats row, Py_ssize_t width, const_floats last,
                        const_floats second_last, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t j
    for j in range(count):
        out[j] -= row[EAST2 * width + j] * second_last[j] + row[EAST * width + j] * last[j]


cdef cloned _sweep_in(const Layout* layout, const float* factors, const float* source, const float* guess,
                      float* out, bint upper) noexcept nogil:
    cdef Py_ssize_t i, at, width = layout.width, stride = layout.stride, middle = layout.columns // 2
    cdef Py_ssize_t first = middle + 1 if upper else 0, count = layout.columns - first if upper else middle
    cdef const float* row
    cdef unsigned mode = flush_denormals()
    for i in range(layout.rows):
        row, at = factors + i * FACTORS * width + first, i * stride + first
        _from_west(out + at, source + at, guess + at, row, width, stride, -1 if upper else 1, out + at - stride,
                   out + at - 2 * stride, count)
        if upper:
            _recur(out + at + count - 1, row + OUTER * width + count - 1, count, -1, 0)
        else:
            _recur(out + at, row + OUTER * width, count, 1, 0)
    restore_denormals(mode)


cdef void _solve_middle(const Layout* layout, const float* factors, const float* source, const float* guess,
                        float* out) noexcept nogil:
    cdef Py_ssize_t i, at, width = layout.width, stride = layout.stride, middle = layout.columns // 2
    cdef const float* row
    for i in range(layout.rows):
        row, at = factors + i * FACTORS * width + middle, i * stride + middle
        out[at] = (
            row[0] * source[at]
            - row[WEST2 * width] * out[at - 2 * stride]
            - row[WEST * width] * out[at - stride]
            + row[OUTER * width] * (_eastern_fill(row - 1, guess + at - 1, width, stride) - out[at - 1])
            + row[INNER * width] * (_eastern_fill(row + 1, guess + at + 1, width, stride) - out[at + 1])
        )
    for i in range(layout.rows - 1, -1, -1):
        row, at = factors + i * FACTORS * width + middle, i * stride + middle
        _from_east(out + at, row, width, out + at + stride, out + at + 2 * stride, 1)


cdef cloned _sweep_out(const Layout* layout, const float* factors, float* out, bint upper) noexcept nogil:
    cdef Py_ssize_t i, width = layout.width, stride = layout.stride, middle = layout.columns // 2
    cdef Py_ssize_t first = middle + 1 if upper else 0, count = layout.columns - first if upper else middle
    cdef const float* row
    cdef float* line
    cdef unsigned mode = flush_denormals()
    for i in range(layout.rows - 1, -1, -1):
        row, line = factors + i * FACTORS * width + first, out + i * stride + first
        _from_east(line, row, width, line + stride, line + 2 * stride, count)
        if upper:
            _recur(line, row + INNER * width, count, 1, (line - 1)[0])
        else:
            _recur(line + count - 1, row + INNER * width + count - 1, count, -1, line[count])
    restore_denormals(mode)
