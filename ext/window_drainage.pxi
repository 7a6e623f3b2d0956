# The sink by which oil leaves a window, and the pressure-flow factor that sets it.

cdef enum:
    DRAIN_ITERATIONS = 30
cdef double DRAIN_TOLERANCE = 1e-6


def drain(const double[:, ::1] mass, double wanted, double[:, ::1] out):
    """Fill ``out`` with m/√(1 + c m²), with the c that gives a ``wanted`` mean below that of ``mass``."""
    cdef Py_ssize_t i, n = mass.shape[0], size = n * n
    cdef const double* m = _cells(mass, n)
    cdef double* left = _outputs(out, n)
    cdef double mean, cubes, strength = 0
    for _ in range(DRAIN_ITERATIONS):  # Newton's method on ⟨m⟩⁻², which is concave in c and nearly linear
        _drained(size, m, strength, left)
        mean = cubes = 0
        for i in range(size):
            mean += left[i]
            cubes += left[i] * left[i] * left[i]
        mean /= size
        if fabs(mean / wanted - 1) < DRAIN_TOLERANCE:
            break
        strength += (mean * mean / (wanted * wanted) - 1) * mean * size / cubes


cdef cloned _drained(Py_ssize_t size, const_doubles mass, double strength, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = mass[i] / sqrt(1 + strength * mass[i] * mass[i]) if strength else mass[i]


def flow_links(const double[:, ::1] film, double[:, :, ::1] links, double[:, ::1] drive):
    """Fill ``links`` (2, n, n) with each face's h³ over ⟨h⟩³, and ``drive`` with their differences along x."""
    cdef Py_ssize_t i, axis, n = film.shape[0], size = n * n
    cdef const double* h = _cells(film, n)
    cdef double* faces = <double*>_both_axes(links, n)
    cdef double* beside = _outputs(drive, n)
    cdef double per_mean = size / _sum(h, size)
    for axis in range(2):
        _next(h, n, axis, beside)
        _cubes(size, per_mean * per_mean * per_mean, h, beside, faces + axis * size)
    _previous(faces, n, 0, beside)
    for i in range(size):
        beside[i] = faces[i] - beside[i]


cdef cloned _cubes(Py_ssize_t size, double scale, const_doubles left, const_doubles right,
                   doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] = 2 * scale * left[i] * left[i] * right[i] * right[i] / (left[i] + right[i])


def flow_energy(const double[:, :, ::1] links, const double[:, ::1] potential):
    """Return the sum over the faces of links x |ex + ∇χ|², where χ is the ``potential``."""
    cdef Py_ssize_t i, j, after, n = potential.shape[0]
    cdef double along, across, of_along = 0, of_across = 0
    _cells(potential, n)
    _both_axes(links, n)
    for i in range(n):
        after = (i + 1) % n
        for j in range(n):
            along = 1 + potential[after, j] - potential[i, j]
            across = potential[i, j + 1 if j < n - 1 else 0] - potential[i, j]
            of_along += links[0, i, j] * along * along
            of_across += links[1, i, j] * across * across
    return of_along + of_across
