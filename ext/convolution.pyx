"""Non-periodic convolution with a kernel that is even or odd along each axis, in single precision.

Sixteen transforms run side by side in the lanes of a vector. Along x, a twist by a quarter of a frequency
makes a complex transform of unpadded length serve for real data (Crandall's right-angle convolution).
Along y, the even and the odd frequencies of the padded length are two transforms of unpadded length.
Nothing is ever sorted: the spectrum is stored in the order in which the forward transform leaves it.
"""

from cython.parallel cimport prange, threadid
from libc.string cimport memset

from layout cimport LANES, Layout, layout_of
from machine cimport cloned, const_floats, floats, inlined, transpose4

cdef enum:
    PAIR = 2 * LANES  # one element of a transform: its real lanes, then its imaginary lanes

cdef struct Axis:
    Py_ssize_t length, stages
    const int* radices
    const float* roots  # (length, 2): exp(-2πi k / length)
    const float* twist  # (length, 2)


cdef class Convolver:
    """Holds the tables and the work space that toro.solver.linear.convolution prepares."""

    cdef Layout layout
    cdef Axis x, y
    cdef const float[::1] spectrum
    cdef float[::1] work
    cdef float[:, ::1] scratch
    cdef bint odd  # whether the true spectrum is -i times the stored one
    cdef object tables

    def __init__(self, shape, x_tables, y_tables, const float[::1] spectrum, float[::1] work,
                 float[:, ::1] scratch, bint odd):
        self.odd = odd
        self.layout = layout_of(shape[0], shape[1])
        self.x = _axis(x_tables[0], x_tables[1], x_tables[2], self.layout.rows)
        self.y = _axis(y_tables[0], y_tables[1], y_tables[2], self.layout.width)
        if spectrum.shape[0] != 2 * self.x.length * self.y.length:
            raise ValueError("spectrum does not match the transform lengths")
        if work.shape[0] < self.x.length // LANES * (self.layout.width + 1) * PAIR:
            raise ValueError("work is too small")
        if scratch.shape[0] < 1 or scratch.shape[1] < PAIR * max(self.x.length, self.y.length):
            raise ValueError("scratch is too small")
        self.spectrum, self.work, self.scratch, self.tables = spectrum, work, scratch, (x_tables, y_tables)

    def apply(self, const float[::1] source, float[::1] out):
        """Convolve the inner nodes of ``source`` into ``out``, and extrapolate that to the boundary."""
        if source.shape[0] != self.layout.size or out.shape[0] != self.layout.size:
            raise ValueError("vectors do not match the layout")
        cdef Py_ssize_t block, width = self.layout.width, origin = self.layout.origin
        cdef int threads = self.scratch.shape[0]
        cdef float* work = &self.work[0]
        with nogil:
            for block in prange(width // LANES, num_threads=threads, schedule="static"):
                _forward_x(&self.layout, &self.x, &source[origin + block * LANES],
                           &self.scratch[threadid(), 0], work + block * LANES * PAIR)
            for block in prange(self.x.length // LANES, num_threads=threads, schedule="static"):
                _convolve_y(&self.layout, &self.y, work + block * (width + 1) * PAIR,
                            &self.scratch[threadid(), 0], &self.spectrum[block * self.y.length * PAIR])
            for block in prange(width // LANES, num_threads=threads, schedule="static"):
                _inverse_x(&self.layout, &self.x, self.odd, work + block * LANES * PAIR,
                           &self.scratch[threadid(), 0], &out[origin + block * LANES])
            _extrapolate(&self.layout, &out[origin])


cdef Axis _axis(const int[::1] radices, const float[:, ::1] roots, const float[:, ::1] twist,
                Py_ssize_t least) except *:
    cdef Py_ssize_t stage, length = 1
    for stage in range(radices.shape[0]):
        if not 2 <= radices[stage] <= 5:
            raise ValueError("a radix must be 2, 3, 4 or 5")
        length *= radices[stage]
    if length < least or length % LANES:
        raise ValueError(f"a transform's length must be a multiple of {LANES} that holds the inner nodes")
    if roots.shape[0] != length or twist.shape[0] != length or roots.shape[1] != 2 or twist.shape[1] != 2:
        raise ValueError(f"roots and twist must have shape ({length}, 2)")
    return Axis(length, radices.shape[0], &radices[0], &roots[0, 0], &twist[0, 0])


cdef cloned _forward_x(const Layout* layout, const Axis* x, const_floats source, floats buffer,
                       float* work) noexcept nogil:
    cdef Py_ssize_t i, lane
    cdef float cosine, sine, value
    for i in range(layout.rows):
        cosine, sine = x.twist[2 * i], x.twist[2 * i + 1]
        for lane in range(LANES):
            value = source[i * layout.stride + lane]
            buffer[i * PAIR + lane] = cosine * value
            buffer[i * PAIR + LANES + lane] = sine * value
    memset(buffer + layout.rows * PAIR, 0, (x.length - layout.rows) * PAIR * sizeof(float))
    _forward(x, buffer)
    for i in range(x.length // LANES):
        _transpose(buffer + i * LANES * PAIR, work + i * (layout.width + 1) * PAIR)


cdef cloned _inverse_x(const Layout* layout, const Axis* x, bint odd, const float* work, floats buffer,
                       floats out) noexcept nogil:
    cdef Py_ssize_t i, lane
    cdef float cosine, sine
    for i in range(x.length // LANES):
        _transpose(work + i * (layout.width + 1) * PAIR, buffer + i * LANES * PAIR)
    _inverse(x, buffer)
    for i in range(layout.rows):
        cosine, sine = x.twist[2 * i], x.twist[2 * i + 1]
        if odd:
            cosine, sine = -sine, cosine
        for lane in range(LANES):
            out[i * layout.stride + lane] = (
                cosine * buffer[i * PAIR + lane] + sine * buffer[i * PAIR + LANES + lane]
            )


cdef cloned _convolve_y(const Layout* layout, const Axis* y, floats line, floats buffer,
                        const float* spectrum) noexcept nogil:
    cdef Py_ssize_t j, lane, at, n = layout.columns
    cdef float cosine, sine, real, imaginary
    # Even frequencies. Their result takes the place of the input as the twisted input takes theirs.
    for at in range(n * PAIR):
        buffer[at] = line[at]
    _filter(y, n, buffer, spectrum)
    for j in range(n):
        cosine, sine = y.twist[2 * j], y.twist[2 * j + 1]
        for lane in range(LANES):
            at = j * PAIR + lane
            real, imaginary = line[at], line[at + LANES]
            line[at], line[at + LANES] = buffer[at], buffer[at + LANES]
            buffer[at] = cosine * real - sine * imaginary
            buffer[at + LANES] = cosine * imaginary + sine * real
    # Odd frequencies.
    _filter(y, n, buffer, spectrum + y.length * LANES)
    for j in range(n):
        cosine, sine = y.twist[2 * j], y.twist[2 * j + 1]
        for lane in range(LANES):
            at = j * PAIR + lane
            line[at] += cosine * buffer[at] + sine * buffer[at + LANES]
            line[at + LANES] += cosine * buffer[at + LANES] - sine * buffer[at]


cdef cloned _filter(const Axis* y, Py_ssize_t filled, floats buffer, const_floats spectrum) noexcept nogil:
    cdef Py_ssize_t j, lane
    memset(buffer + filled * PAIR, 0, (y.length - filled) * PAIR * sizeof(float))
    _forward(y, buffer)
    for j in range(y.length):
        for lane in range(LANES):
            buffer[j * PAIR + lane] *= spectrum[j * LANES + lane]
            buffer[j * PAIR + LANES + lane] *= spectrum[j * LANES + lane]
    _inverse(y, buffer)


cdef inlined _transpose(const float* source, float* target) noexcept nogil:
    """Exchange the lanes and the elements of sixteen elements."""
    cdef Py_ssize_t part, i, j
    for i in range(0, LANES, 4):
        for part in range(2):
            for j in range(0, LANES, 4):
                transpose4(source + j * PAIR + part * LANES + i, PAIR,
                           target + i * PAIR + part * LANES + j, PAIR)


cdef void _extrapolate(const Layout* layout, float* field) noexcept nogil:
    """Continue a field linearly to the boundary nodes, and repeat those in the padding."""
    cdef Py_ssize_t i, j, n = layout.columns, stride = layout.stride
    cdef float* row
    for i in range(layout.rows):
        row = field + i * stride
        (row - 1)[0] = (row - 2)[0] = 2 * row[0] - row[1]
        row[n] = row[n + 1] = 2 * row[n - 1] - row[n - 2]
    row = field + (layout.rows - 1) * stride
    for j in range(-1, n + 1):
        field[j - stride] = field[j - 2 * stride] = 2 * field[j] - field[j + stride]
        row[j + stride] = row[j + 2 * stride] = 2 * row[j] - row[j - stride]


cdef cloned _forward(const Axis* axis, float* buffer) noexcept nogil:
    """Decimation in frequency, in place."""
    cdef Py_ssize_t stage, span = axis.length
    for stage in range(axis.stages):
        span //= axis.radices[stage]
        _any_stage(axis, buffer, axis.radices[stage], span, False)


cdef cloned _inverse(const Axis* axis, float* buffer) noexcept nogil:
    """Undo _forward, but for a factor of the length."""
    cdef Py_ssize_t stage, span = 1
    for stage in range(axis.stages - 1, -1, -1):
        _any_stage(axis, buffer, axis.radices[stage], span, True)
        span *= axis.radices[stage]


cdef inlined _any_stage(const Axis* axis, float* buffer, int radix, Py_ssize_t span,
                        bint inverse) noexcept nogil:
    # With the radix a constant, the compiler makes straight vector code of each butterfly.
    if radix == 4:
        _stage(axis, buffer, 4, span, inverse)
    elif radix == 2:
        _stage(axis, buffer, 2, span, inverse)
    elif radix == 3:
        _stage(axis, buffer, 3, span, inverse)
    else:
        _stage(axis, buffer, 5, span, inverse)


cdef inlined _stage(const Axis* axis, float* buffer, int radix, Py_ssize_t span, bint inverse) noexcept nogil:
    cdef Py_ssize_t group, k, groups = axis.length // (radix * span), gap = span * PAIR
    cdef float* first
    for group in range(groups):
        first = buffer + group * radix * gap
        _butterfly(first, gap, axis.roots, 0, radix, inverse, False)
        for k in range(1, span):
            _butterfly(first + k * PAIR, gap, axis.roots, 2 * k * groups, radix, inverse, True)


cdef struct Complex:
    float re, im


cdef inlined _butterfly(float* first, Py_ssize_t gap, const float* roots, Py_ssize_t step, int radix,
                        bint inverse, bint turns) noexcept nogil:
    # Exchanging the real and imaginary parts before and after a transform inverts it.
    cdef Py_ssize_t lane, k, re = LANES if inverse else 0, im = 0 if inverse else LANES
    cdef bint before = turns and inverse, after = turns and not inverse
    cdef Complex a, b, c, d, e
    # Results wait here, in what become registers: the compiler cannot tell that the elements lie apart.
    cdef float held[5 * PAIR]
    for lane in range(LANES):
        a = Complex(first[re + lane], first[im + lane])
        b = _turn(Complex(first[gap + re + lane], first[gap + im + lane]), roots + step, before)
        if radix > 2:
            c = _turn(Complex(first[2 * gap + re + lane], first[2 * gap + im + lane]), roots + 2 * step, before)
        if radix > 3:
            d = _turn(Complex(first[3 * gap + re + lane], first[3 * gap + im + lane]), roots + 3 * step, before)
        if radix > 4:
            e = _turn(Complex(first[4 * gap + re + lane], first[4 * gap + im + lane]), roots + 4 * step, before)
        if radix == 2:
            a, b = _sum(a, b), _difference(a, b)
        elif radix == 3:
            _three(&a, &b, &c)
        elif radix == 4:
            _four(&a, &b, &c, &d)
        else:
            _five(&a, &b, &c, &d, &e)
        held[re + lane], held[im + lane] = a.re, a.im
        b = _turn(b, roots + step, after)
        held[PAIR + re + lane], held[PAIR + im + lane] = b.re, b.im
        if radix > 2:
            c = _turn(c, roots + 2 * step, after)
            held[2 * PAIR + re + lane], held[2 * PAIR + im + lane] = c.re, c.im
        if radix > 3:
            d = _turn(d, roots + 3 * step, after)
            held[3 * PAIR + re + lane], held[3 * PAIR + im + lane] = d.re, d.im
        if radix > 4:
            e = _turn(e, roots + 4 * step, after)
            held[4 * PAIR + re + lane], held[4 * PAIR + im + lane] = e.re, e.im
    for k in range(radix):
        for lane in range(LANES):
            first[k * gap + lane] = held[k * PAIR + lane]
            first[k * gap + LANES + lane] = held[k * PAIR + LANES + lane]


cdef inlined _three(Complex* a, Complex* b, Complex* c) noexcept nogil:
    cdef Complex both = _sum(b[0], c[0])
    cdef Complex middle = _sum(a[0], _scaled(both, -0.5))
    cdef Complex across = _clockwise(_scaled(_difference(b[0], c[0]), 0.8660254037844386))
    a[0], b[0], c[0] = _sum(a[0], both), _sum(middle, across), _difference(middle, across)


cdef inlined _four(Complex* a, Complex* b, Complex* c, Complex* d) noexcept nogil:
    cdef Complex even = _sum(a[0], c[0]), odd = _sum(b[0], d[0])
    cdef Complex along = _difference(a[0], c[0]), across = _clockwise(_difference(b[0], d[0]))
    a[0], b[0] = _sum(even, odd), _sum(along, across)
    c[0], d[0] = _difference(even, odd), _difference(along, across)


cdef inlined _five(Complex* a, Complex* b, Complex* c, Complex* d, Complex* e) noexcept nogil:
    cdef float cos1 = 0.30901699437494745, cos2 = -0.8090169943749475
    cdef float sin1 = 0.9510565162951535, sin2 = 0.5877852522924731
    cdef Complex sum1 = _sum(b[0], e[0]), sum2 = _sum(c[0], d[0])
    cdef Complex gap1 = _difference(b[0], e[0]), gap2 = _difference(c[0], d[0])
    cdef Complex along1 = _sum(a[0], _sum(_scaled(sum1, cos1), _scaled(sum2, cos2)))
    cdef Complex along2 = _sum(a[0], _sum(_scaled(sum1, cos2), _scaled(sum2, cos1)))
    cdef Complex across1 = _clockwise(_sum(_scaled(gap1, sin1), _scaled(gap2, sin2)))
    cdef Complex across2 = _clockwise(_difference(_scaled(gap1, sin2), _scaled(gap2, sin1)))
    a[0] = _sum(a[0], _sum(sum1, sum2))
    b[0], e[0] = _sum(along1, across1), _difference(along1, across1)
    c[0], d[0] = _sum(along2, across2), _difference(along2, across2)


cdef inline Complex _sum(Complex a, Complex b) noexcept nogil:
    return Complex(a.re + b.re, a.im + b.im)


cdef inline Complex _difference(Complex a, Complex b) noexcept nogil:
    return Complex(a.re - b.re, a.im - b.im)


cdef inline Complex _scaled(Complex a, float factor) noexcept nogil:
    return Complex(factor * a.re, factor * a.im)


cdef inline Complex _clockwise(Complex a) noexcept nogil:
    return Complex(a.im, -a.re)


cdef inline Complex _turn(Complex a, const float* root, bint wanted) noexcept nogil:
    if not wanted:
        return a
    return Complex(a.re * root[0] - a.im * root[1], a.re * root[1] + a.im * root[0])
