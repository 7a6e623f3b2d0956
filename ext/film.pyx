"""The discrete film equation: its residual and its Jacobian's two stencils.

toro.solver.film.reynolds states the equation. The laws of the fluid arrive as tables, and what varies
from node to node as fields. The grid is swept a row at a time through scratch lines that stay in the cache.
"""

from cython.parallel cimport prange
from libc.math cimport INFINITY, exp, fabs, log, log1p, sqrt

from layout cimport (
    CENTRE, EAST, EAST2, NORTH, NORTH2, POINTS, SOUTH, SOUTH2, WEST, WEST2, Layout, layout_of
)
from machine cimport TORO_OPENMP, cloned, const_doubles, const_floats, doubles, floats, inlined

# Lines of properties at the nodes of a row. BY_P and BY_H are derivatives by pressure and by thickness.
cdef enum:
    P, GAP, H, OPEN, RHO, RHO_BY_P, MASS, FILL, WEDGE, RESISTANCE, LOOSENING, REDUCED, REDUCED_BY_P, SLIP
    SHEAR, SHEAR_BY_P, PER_SCALE, ALONG_X  # s = η γ̇/τ0, d ln s/dp, 1/τ0, and the square of the slip's cosine
    THINNING, PROPERTIES = THINNING + 6
# The nodal fields that the caller may give, as toro.solver.film.reynolds.NodalProperties explains them.
cdef enum:
    GIVEN_CONDUCTANCE, GIVEN_WEDGE, GIVEN_EXPANSION, GIVEN_VISCOSITY, GIVEN_SCALE, GIVEN_SLOPE, GIVEN
# The columns of the table against pressure. A slope is the rise over one step of the table.
cdef enum:
    T_REDUCED, T_REDUCED_SLOPE, T_DENSITY, T_DENSITY_SLOPE, T_VISCOSITY, T_PER_SCALE, COLUMNS
# Lines at the faces of a row: the flux, what it takes as given, and its derivatives at the four nodes in line.
cdef enum:
    FLUX, SPEED, CONDUCTANCE, POISEUILLE, FULL_FLUX, BY_P, BY_H = BY_P + 4, FACE_LINES = BY_H + 4
# Where each group of lines lies in a thread's scratch.
cdef enum:
    X_FACES = 4 * PROPERTIES
    Y_FACES = X_FACES + 2 * FACE_LINES
    SPARE_FACES = Y_FACES + FACE_LINES
    ROWS = SPARE_FACES + FACE_LINES  # A's and B's points, then:
    RESIDUAL = 2 * POINTS
    SCALE, BRANCH, STORED, STORED_BY_MASS, OUTFLOW, OUTFLOW_SCALE, FULL_STORAGE, BY_FILL
    FILL_POINTS = 5  # the centre, and its neighbours to the west, east, south and north
    LINES = ROWS + BY_FILL + FILL_POINTS
    # A distance between lines that is known when compiling lets loops over many of them vectorise.
    LINE = 8264
    MARGIN = 8
# The vectors of by_fill that follow the derivatives.
cdef enum:
    LEAK = FILL_POINTS
    CAPACITY
cdef enum:
    CAVITATED, LUBRICATED, TOUCHING, YIELDING, VOID

STENCIL_POINTS = POINTS
FILL_VECTORS = CAPACITY + 1
SCRATCH_LENGTH = LINES * LINE
MOST_NODES_Y = LINE - 2 * MARGIN
OPENMP = TORO_OPENMP

cdef struct Constants:
    double x_first, y_first, dx, dy
    double mean_x, mean_y, slip_x, slip_y, spin  # at the centre; slip is the disk's velocity less the roller's
    double viscosity, table_step
    double cell_compliance, contact_gap, pressure_limit
    double rate, lead  # of the storage term; a rate of zero is a steady film
    bint thins, thins_by_gradient
    bint monotone  # whether the derivatives are bounded, so that a greater fall of pressure never drives less flow

cdef struct Velocity:  # normal to the faces of a row, at its first face
    double mean, slip, slip_step

cdef struct Tables:
    const double* by_pressure
    Py_ssize_t pressures
    const double* by_shear
    Py_ssize_t shears
    const double* by_gradient
    Py_ssize_t gradients

cdef struct Fields:  # of the whole grid. With ``flows``, a sweep fills those and nothing else.
    const double* pressure
    const double* gap
    const double* given
    const double* fill
    const double* last_mass
    const double* known
    double* flows
    bint wants_whole
    float* stencils
    float* deficit
    float* row_sums
    float* scales
    float* by_fill


def linearise(Constants constants, tables, const double[:, ::1] pressure, const double[:, ::1] gap,
              const double[:, :, ::1] given, const double[:, ::1] fill, const double[:, ::1] last_mass,
              const double[:, ::1] known, float[:, :, ::1] stencils, float[::1] deficit, float[::1] row_sums,
              float[::1] scales, float[:, ::1] by_fill, double[:, ::1] scratch):
    """Fill ``stencils``, ``deficit`` (minus the residual), ``row_sums`` (B's) and ``scales`` (the factor on each
    lubricated row, else zero). ``given`` is (nx, 6, ny), or None for a uniform fluid. ``scratch`` has a row for
    each thread.

    ``fill`` is each node's filled share, or None under Reynolds's condition. With it, ``by_fill`` gets seven vectors: the
    rows' derivatives by the five nearest shares, the net outflow of each cell that should have none, and the inverse
    of the first derivative in the voids, else zero.
    """
    cdef Py_ssize_t nx = pressure.shape[0], ny = pressure.shape[1]
    cdef Layout layout = layout_of(nx, ny)
    if not (nx == last_mass.shape[0] == known.shape[0] and ny == last_mass.shape[1] == known.shape[1]):
        raise ValueError(f"every field must have shape ({nx}, {ny})")
    if (stencils.shape[0], stencils.shape[1], stencils.shape[2]) != (layout.rows, 2 * POINTS, layout.width):
        raise ValueError("stencils do not match the layout")
    if not layout.size == deficit.shape[0] == row_sums.shape[0] == scales.shape[0]:
        raise ValueError("a vector does not match the layout")
    if (by_fill.shape[0], by_fill.shape[1]) != (CAPACITY + 1, layout.size):
        raise ValueError("by_fill does not match the layout")
    _sweep_all(constants, tables.by_pressure, tables.by_shear, tables.by_gradient, pressure, gap, given, fill, scratch,
               Fields(NULL, NULL, NULL, NULL, &last_mass[0, 0], &known[0, 0], NULL, True, &stencils[0, 0, 0],
                      &deficit[0], &row_sums[0], &scales[0], &by_fill[0, 0]))


def face_flows(Constants constants, tables, const double[:, ::1] pressure, const double[:, ::1] gap,
               const double[:, :, ::1] given, const double[:, ::1] fill, double[:, :, ::1] flows,
               double[:, ::1] scratch):
    """Fill ``flows`` (4, nx, ny) with the flux of ρh/ρ0 towards the next node along x and along y: the part that
    the pressure drives and then, unless it has only two planes, the whole. Faces along the grid's edges are left as they are.
    """
    if flows.shape[0] not in (2, 4) or (flows.shape[1], flows.shape[2]) != (pressure.shape[0], pressure.shape[1]):
        raise ValueError("the flows do not have the shape of the grid")
    _sweep_all(constants, tables.by_pressure, tables.by_shear, tables.by_gradient, pressure, gap, given, fill, scratch,
               Fields(NULL, NULL, NULL, NULL, NULL, NULL, &flows[0, 0, 0], flows.shape[0] == 4, NULL, NULL, NULL, NULL,
                      NULL))


cdef _sweep_all(Constants constants, const double[:, ::1] by_pressure, const double[:, ::1] by_shear,
                const double[:, :, ::1] by_gradient, const double[:, ::1] pressure, const double[:, ::1] gap,
                const double[:, :, ::1] given, const double[:, ::1] fill, double[:, ::1] scratch, Fields fields):
    cdef Py_ssize_t nx = pressure.shape[0], ny = pressure.shape[1], part, parts = scratch.shape[0]
    cdef Layout layout = layout_of(nx, ny)
    if not (5 <= nx and (ny == 1 or 5 <= ny <= MOST_NODES_Y)) or parts < 1 or scratch.shape[1] != SCRATCH_LENGTH:
        raise ValueError("the grid or the scratch has an unusable size")
    if (gap.shape[0], gap.shape[1]) != (nx, ny) or (fill is not None and (fill.shape[0], fill.shape[1]) != (nx, ny)):
        raise ValueError(f"every field must have shape ({nx}, {ny})")
    if given is not None and (given.shape[0], given.shape[1], given.shape[2]) != (nx, GIVEN, ny):
        raise ValueError(f"the nodal properties must have shape ({nx}, {GIVEN}, {ny})")
    if (
        (by_pressure.shape[1], by_shear.shape[1], by_gradient.shape[1], by_gradient.shape[2])
        != (COLUMNS, 2, by_gradient.shape[0], 2)
        or min(by_pressure.shape[0], by_shear.shape[0], by_gradient.shape[0]) < 2
    ):
        raise ValueError("the tables have the wrong shape")
    cdef Tables tables = Tables(&by_pressure[0, 0], by_pressure.shape[0], &by_shear[0, 0], by_shear.shape[0],
                                &by_gradient[0, 0, 0], by_gradient.shape[0])
    fields.pressure, fields.gap = &pressure[0, 0], &gap[0, 0]
    if given is not None:
        fields.given = &given[0, 0, 0]
    if fill is not None:
        fields.fill = &fill[0, 0]
    for part in prange(parts, nogil=True, num_threads=parts, schedule="static"):
        _sweep(constants, &tables, &layout, 1 + part * layout.rows // parts,
               1 + (part + 1) * layout.rows // parts, fields, &scratch[part, MARGIN])


def extrapolate(const double[:, ::1] near, const double[:, ::1] far, double[:, ::1] out):
    """Fill ``out`` with the mass half a step beyond ``near``, as the film equation takes it."""
    cdef Py_ssize_t i, j
    if not (near.shape[0] == far.shape[0] == out.shape[0] and near.shape[1] == far.shape[1] == out.shape[1]):
        raise ValueError("the fields must have one shape")
    with nogil:
        for i in range(near.shape[0]):
            for j in range(near.shape[1]):
                out[i, j] = _carried(near[i, j], far[i, j]).value


cdef void _sweep(Constants c, const Tables* tables, const Layout* layout, Py_ssize_t first, Py_ssize_t end,
                 Fields f, double* scratch) noexcept nogil:
    cdef Py_ssize_t i, row, at, edge = layout.edge, nx = layout.rows + 2, ny = layout.columns + 2 * edge
    cdef double* rows = scratch + ROWS * LINE
    cdef double* y_faces = scratch + Y_FACES * LINE
    cdef (double*) nodes, west, east
    for i in range(0 if edge else FACE_LINES):  # nothing flows across a line contact
        y_faces[i * LINE] = y_faces[i * LINE + 1] = 0
    for i in range(first - 4, end):
        row = min(max(i + 2, 0), nx - 1)  # beyond the boundary, its values repeat
        _properties(c, tables, ny, c.x_first + row * c.dx, f.pressure + row * ny, f.gap + row * ny,
                    f.given + row * GIVEN * ny if f.given else NULL, f.fill + row * ny if f.fill else NULL,
                    _nodes(scratch, i + 2))
        if i < first - 1:
            continue
        if i >= first or i == 0 or not f.flows:
            _row_of_faces(c, tables, f, nx, ny, i, 0, scratch, _x_faces(scratch, i))
        if i < first:
            continue
        _row_of_faces(c, tables, f, nx, ny, i, 1, scratch, y_faces)
        if f.flows:
            continue
        _storage(c, ny, _nodes(scratch, i), f.last_mass + i * ny, f.known + i * ny, rows)
        if f.fill:
            _fill_storage(c, ny, _nodes(scratch, i), f.known + i * ny, rows)
        nodes, west, east = _nodes(scratch, i) + edge, _x_faces(scratch, i - 1) + edge, _x_faces(scratch, i) + edge
        _balance(c, tables.by_pressure[T_REDUCED], layout.columns, nodes, west, east, y_faces, rows + edge)
        if f.fill:
            _find_voids(c, layout.columns, nodes, west + FULL_FLUX * LINE, east + FULL_FLUX * LINE,
                        y_faces + FULL_FLUX * LINE, rows + edge)
        at = layout.origin + (i - 1) * layout.stride
        _store(layout, rows + edge, f.stencils + (i - 1) * 2 * POINTS * layout.width, f.deficit + at, f.row_sums + at,
               f.scales + at)
        if f.fill:
            _store_voids(layout, rows + edge, f.by_fill + at, f.scales + at)


cdef void _row_of_faces(Constants c, const Tables* tables, Fields f, Py_ssize_t nx, Py_ssize_t ny, Py_ssize_t i,
                        int axis, double* scratch, double* out) noexcept nogil:
    """The faces from the nodes of row i to the next ones along an axis."""
    cdef Py_ssize_t j, count = ny - axis
    cdef double turning = c.spin * (c.x_first + i * c.dx), spacing = c.dy if axis else c.dx
    cdef double* left = _nodes(scratch, i)
    cdef double* behind = left - 1 if axis else _nodes(scratch, i - 1)
    cdef double* right = left + 1 if axis else _nodes(scratch, i + 1)
    cdef double* ahead = left + 2 if axis else _nodes(scratch, i + 2)
    cdef double* spare = scratch + SPARE_FACES * LINE
    cdef Velocity velocity = Velocity(c.mean_y + turning / 2, c.slip_y + turning, 0)
    if not axis:
        velocity = Velocity(c.mean_x - c.spin * c.y_first / 2, c.slip_x - c.spin * c.y_first, -c.spin * c.dy)
    if f.wants_whole:
        _faces(c, count, behind, left, right, ahead, velocity, f.given != NULL, f.fill != NULL, spacing,
               THINNING + 3 * axis, out)
    if not (c.thins_by_gradient or f.flows):
        return
    _faces(c, count, behind, left, right, ahead, Velocity(0, 0, 0), f.given != NULL, False, spacing,
           THINNING + 3 * axis, spare)
    if c.thins_by_gradient:
        for j in range(count):
            if axis:
                spare[SPEED * LINE + j] = (_nodes(scratch, i + 1)[j] + _nodes(scratch, i + 1)[j + 1]
                                           - _nodes(scratch, i - 1)[j] - _nodes(scratch, i - 1)[j + 1]) / (4 * c.dx)
            else:
                spare[SPEED * LINE + j] = (left[j + 1] + right[j + 1] - left[j - 1] - right[j - 1]) / (4 * c.dy)
        _thin_by_gradient(tables, count, left, right, spacing, axis, c.monotone, spare, out)
    if f.flows:
        for j in range(count):
            f.flows[(axis * nx + i) * ny + j] = spacing * spare[FLUX * LINE + j]
        for j in range(count if f.wants_whole else 0):
            f.flows[((2 + axis) * nx + i) * ny + j] = spacing * out[FLUX * LINE + j]


cdef inline double* _nodes(double* scratch, Py_ssize_t i) noexcept nogil:
    return scratch + (i + 4) % 4 * PROPERTIES * LINE


cdef inline double* _x_faces(double* scratch, Py_ssize_t i) noexcept nogil:
    """The faces between rows i and i + 1."""
    return scratch + (X_FACES + i % 2 * FACE_LINES) * LINE


cdef cloned _properties(Constants c, const Tables* tables, int count, double x, const_doubles pressure,
                        const_doubles gap, const_doubles given, const_doubles fill, doubles out) noexcept nogil:
    cdef int j, line
    cdef double h, least = c.contact_gap / 2
    _look_up(c, tables, count, pressure, out)
    if given:
        for j in range(count):
            out[RESISTANCE * LINE + j] = exp(-given[GIVEN_SLOPE * count + j] * pressure[j])
        for j in range(count):
            out[RESISTANCE * LINE + j] /= given[GIVEN_CONDUCTANCE * count + j]
            out[LOOSENING * LINE + j] = given[GIVEN_SLOPE * count + j] * out[RESISTANCE * LINE + j]
            out[WEDGE * LINE + j] = given[GIVEN_WEDGE * count + j]
            out[RHO * LINE + j] -= given[GIVEN_EXPANSION * count + j]
        for line in range(2 if c.thins else 0):
            for j in range(count):
                out[(THINNING + line) * LINE + j] *= given[GIVEN_VISCOSITY * count + j] / given[GIVEN_SCALE * count + j]
                out[(THINNING + 3 + line) * LINE + j] /= given[GIVEN_SCALE * count + j]
    for j in range(count):
        h = gap[j]
        out[P * LINE + j] = pressure[j]
        out[GAP * LINE + j] = h
        out[OPEN * LINE + j] = 1.0 if h > least else 0.0
        h = h if h > least else least
        out[H * LINE + j] = h
        out[MASS * LINE + j] = out[RHO * LINE + j] * h
    for j in range(count if fill else 0):
        out[FILL * LINE + j] = fill[j]
    for line in range(WEDGE + 1):
        out[line * LINE - 1] = out[line * LINE]
        out[line * LINE + count] = out[line * LINE + count - 1]
    if c.thins_by_gradient:
        _sliding(c, count, c.slip_y + c.spin * x, out)
    if c.thins:
        _thin(c, tables.by_shear, tables.shears, count, c.slip_y + c.spin * x, out)


cdef inlined _look_up(Constants c, const Tables* tables, int count, const_doubles pressure,
                      doubles out) noexcept nogil:
    """The fluid's properties at the inlet's temperature."""
    cdef int j, k
    cdef const double* row
    cdef double t, per_step = 1 / c.table_step, last = tables.pressures - 1.000001
    for j in range(count):
        t = pressure[j] * per_step
        t = (t if t < last else last) if t > 0 else 0.0
        k = <int>t
        t, row = t - k, tables.by_pressure + COLUMNS * k
        _hermite(row + T_REDUCED, t, per_step, out + REDUCED * LINE + j)
        _hermite(row + T_DENSITY, t, per_step, out + RHO * LINE + j)
        if c.thins:
            _linear(row + T_VISCOSITY, t, per_step, out + THINNING * LINE + j)  # η/τ0
            _linear(row + T_PER_SCALE, t, per_step, out + (THINNING + 3) * LINE + j)  # 1/τ0


cdef inlined _hermite(const double* entry, double t, double per_step, double* out) noexcept nogil:
    """Interpolate a column that has its slope beside it. The derivative goes into the next line."""
    cdef double rise = entry[COLUMNS] - entry[0]
    cdef double square = 3 * rise - 2 * entry[1] - entry[COLUMNS + 1], cube = entry[1] + entry[COLUMNS + 1] - 2 * rise
    out[0] = entry[0] + t * (entry[1] + t * (square + t * cube))
    out[LINE] = (entry[1] + t * (2 * square + 3 * t * cube)) * per_step


cdef inlined _linear(const double* entry, double t, double per_step, double* out) noexcept nogil:
    out[0] = entry[0] + t * (entry[COLUMNS] - entry[0])
    out[LINE] = (entry[COLUMNS] - entry[0]) * per_step


cdef inlined _thin(Constants c, const_doubles table, Py_ssize_t entries, int count, double slip_y,
                   doubles out) noexcept nogil:
    """Turn η/τ0 and 1/τ0 into the fluidity that shear thinning adds along x and along y."""
    cdef int j, k
    cdef double slip_x, slip, along_x, per_h, s, s_by_p, fall, t, stretch, scale, scale_by_p
    cdef double across, along, across_by_s, along_by_s, cells = entries - 1
    for j in range(count):
        slip_x = c.slip_x - c.spin * (c.y_first + j * c.dy)
        slip = slip_x * slip_x + slip_y * slip_y + 1e-60
        along_x, slip = slip_x * slip_x / slip, sqrt(slip)
        per_h = 1 / out[H * LINE + j]
        s = out[THINNING * LINE + j] * slip * per_h
        s_by_p = out[(THINNING + 1) * LINE + j] * slip * per_h
        scale = out[(THINNING + 3) * LINE + j] * slip / 12
        scale_by_p = out[(THINNING + 4) * LINE + j] * slip / 12
        fall = 1 / (1 + s)  # the table runs over s/(1 + s)
        t = s * fall * cells
        t = t if t < cells - 1e-9 else cells - 1e-9
        k = <int>t
        t, stretch = t - k, cells * fall * fall
        across_by_s, along_by_s = table[2 * k + 2] - table[2 * k], table[2 * k + 3] - table[2 * k + 1]
        across, along = table[2 * k] + t * across_by_s, table[2 * k + 1] + t * along_by_s
        out[SLIP * LINE + j] = slip
        _blend(out + THINNING * LINE + j, across + along_x * (along - across),
               stretch * (across_by_s + along_x * (along_by_s - across_by_s)),
               scale, scale_by_p, s_by_p, -s * per_h)
        _blend(out + (THINNING + 3) * LINE + j, along + along_x * (across - along),
               stretch * (along_by_s + along_x * (across_by_s - along_by_s)),
               scale, scale_by_p, s_by_p, -s * per_h)


cdef inlined _blend(double* out, double excess, double excess_by_s, double scale, double scale_by_p,
                    double s_by_p, double s_by_h) noexcept nogil:
    out[0] = scale * excess
    out[LINE] = scale_by_p * excess + scale * excess_by_s * s_by_p
    out[2 * LINE] = scale * excess_by_s * s_by_h


cdef struct Carried:
    double value, by_near, by_far


cdef inline Carried _carried(double near, double far) noexcept nogil:
    """Extrapolate the mass half a step beyond ``near``: geometrically where it falls, so it stays positive."""
    cdef double ratio = near / far
    cdef double root = sqrt(ratio)
    cdef bint rises = ratio >= 1, plunges = ratio < 0.25
    # Below a quarter the tangent takes over, so that a closed gap still responds to being opened.
    return Carried(
        1.5 * near - 0.5 * far if rises else near * (0.25 + ratio if plunges else root),
        1.5 if rises else (0.25 + 2 * ratio if plunges else 1.5 * root),
        -0.5 if rises else -ratio * (ratio if plunges else 0.5 * root),
    )


cdef cloned _faces(Constants c, int count, const_doubles behind, const_doubles left, const_doubles right,
                   const_doubles ahead, Velocity velocity, bint is_given, bint conserves, double spacing,
                   int thinning, doubles out) noexcept nogil:
    """The mass flux from ``left`` to ``right`` over the spacing, per unit length of face."""
    cdef int j
    cdef double u, forward, backward, h_l, h_r, share_l, share_r, density, conductance, flow, by_h_l, by_h_r
    cdef double fluidity, per_spacing = 1 / spacing, ambient = per_spacing * per_spacing / (6 * c.viscosity)
    cdef double by_behind, by_left, by_right, by_ahead
    cdef Carried mass
    for j in range(count):
        out[SPEED * LINE + j], out[CONDUCTANCE * LINE + j] = velocity.mean + j * velocity.slip_step / 2, 1
    if is_given:
        for j in range(count):
            out[SPEED * LINE + j] += (velocity.slip + j * velocity.slip_step) * _choose(
                out[SPEED * LINE + j] > 0,
                1.5 * left[WEDGE * LINE + j] - 0.5 * behind[WEDGE * LINE + j],
                1.5 * right[WEDGE * LINE + j] - 0.5 * ahead[WEDGE * LINE + j],
            )
            # In series. The reduced pressure falls near the node of lower pressure, where heat thins the oil less, and
            # with a geometric mean the last node before the outlet would drain and fill from pass to pass.
            out[CONDUCTANCE * LINE + j] = 2 / (left[RESISTANCE * LINE + j] + right[RESISTANCE * LINE + j])
    if conserves:
        _fill_faces(count, behind, left, right, ahead, per_spacing, out)
    for j in range(count):
        # Couette flow, upwind.
        u, fluidity = out[SPEED * LINE + j] * per_spacing, ambient * out[CONDUCTANCE * LINE + j]
        forward, backward = u if u > 0 else 0.0, u if u < 0 else 0.0
        mass = _carried(_choose(u > 0, left[MASS * LINE + j], right[MASS * LINE + j]),
                        _choose(u > 0, behind[MASS * LINE + j], ahead[MASS * LINE + j]))
        by_behind, by_left = forward * mass.by_far, forward * mass.by_near
        by_right, by_ahead = backward * mass.by_near, backward * mass.by_far
        # Poiseuille flow, in reduced pressure.
        h_l, h_r = left[H * LINE + j], right[H * LINE + j]
        share_l = 1 / (h_l + h_r)
        share_l, share_r = h_l * share_l, h_r * share_l
        density = (left[RHO * LINE + j] + right[RHO * LINE + j]) / 2
        conductance = fluidity * h_l * h_r * h_l * share_r
        flow = right[REDUCED * LINE + j] - left[REDUCED * LINE + j]
        by_h_l = density * fluidity * flow * h_l * h_r * share_r * (2 - share_l)
        by_h_r = density * fluidity * flow * h_l * h_r * share_l * (2 - share_r)
        flow *= conductance
        out[FLUX * LINE + j], out[POISEUILLE * LINE + j] = u * mass.value + density * flow, density * flow
        out[BY_P * LINE + j] = by_behind * behind[H * LINE + j] * behind[RHO_BY_P * LINE + j]
        out[(BY_P + 1) * LINE + j] = (
            (by_left * h_l + flow / 2) * left[RHO_BY_P * LINE + j]
            - density * conductance * left[REDUCED_BY_P * LINE + j]
        )
        out[(BY_P + 2) * LINE + j] = (
            (by_right * h_r + flow / 2) * right[RHO_BY_P * LINE + j]
            + density * conductance * right[REDUCED_BY_P * LINE + j]
        )
        out[(BY_P + 3) * LINE + j] = by_ahead * ahead[H * LINE + j] * ahead[RHO_BY_P * LINE + j]
        out[BY_H * LINE + j] = by_behind * behind[RHO * LINE + j] * behind[OPEN * LINE + j]
        out[(BY_H + 1) * LINE + j] = (by_left * left[RHO * LINE + j] + by_h_l) * left[OPEN * LINE + j]
        out[(BY_H + 2) * LINE + j] = (by_right * right[RHO * LINE + j] + by_h_r) * right[OPEN * LINE + j]
        out[(BY_H + 3) * LINE + j] = by_ahead * ahead[RHO * LINE + j] * ahead[OPEN * LINE + j]
    for j in range(count if is_given else 0):
        flow = out[POISEUILLE * LINE + j] * out[CONDUCTANCE * LINE + j] / 2
        out[(BY_P + 1) * LINE + j] += flow * left[LOOSENING * LINE + j]
        out[(BY_P + 2) * LINE + j] += flow * right[LOOSENING * LINE + j]
    if c.thins:
        _add_thinning(count, left, right, left + thinning * LINE, right + thinning * LINE, per_spacing,
                      0 if c.monotone else -INFINITY, out)


cdef inline double _choose(bint first, double a, double b) noexcept nogil:
    return a if first else b


cdef inlined _add_thinning(int count, const_doubles left, const_doubles right, const_doubles thin_l,
                           const_doubles thin_r, double per_spacing, double least, doubles out) noexcept nogil:
    """Add the flow that shear thinning lets through, which saturates at that of a sliding plug.

    ``least`` bounds what the thinning's own change with pressure adds to the derivatives.
    """
    cdef int j
    cdef double h_l, h_r, both, slip, excess, fall, drive, damping, bound, flow, density, by_drive, by_excess
    for j in range(count):
        h_l, h_r = left[H * LINE + j], right[H * LINE + j]
        both, slip = h_l + h_r, left[SLIP * LINE + j] + right[SLIP * LINE + j]
        excess, fall = thin_l[j] + thin_r[j], left[P * LINE + j] - right[P * LINE + j]
        by_drive = 1 / (both * slip)
        bound = h_l * h_r * slip * slip * by_drive * per_spacing / 2
        by_excess = both * both * by_drive * per_spacing
        drive = by_excess * excess * fall  # the unsaturated flow over its bound
        damping = 1 / sqrt(1 + drive * drive)
        density = (left[RHO * LINE + j] + right[RHO * LINE + j]) / 2
        flow = bound * drive * damping
        both = slip * by_drive  # now the inverse
        by_drive = density * bound * damping * damping * damping
        by_excess *= by_drive
        out[FLUX * LINE + j] += density * flow
        out[(BY_P + 1) * LINE + j] += (
            flow / 2 * left[RHO_BY_P * LINE + j] + by_excess * (max(fall * thin_l[LINE + j], least) + excess)
        )
        out[(BY_P + 2) * LINE + j] += (
            flow / 2 * right[RHO_BY_P * LINE + j] + by_excess * (min(fall * thin_r[LINE + j], -least) - excess)
        )
        flow, drive = density * flow * both / (h_l * h_r), by_drive * drive * both
        out[(BY_H + 1) * LINE + j] += left[OPEN * LINE + j] * (
            flow * h_r * h_r + drive + by_excess * fall * thin_l[2 * LINE + j]
        )
        out[(BY_H + 2) * LINE + j] += right[OPEN * LINE + j] * (
            flow * h_l * h_l + drive + by_excess * fall * thin_r[2 * LINE + j]
        )


cdef cloned _storage(Constants c, int count, const_doubles nodes, const_doubles last_mass,
                     const_doubles known, doubles rows) noexcept nogil:
    cdef int j
    cdef double mass
    cdef Carried carried
    if c.rate == 0:
        for j in range(count):
            rows[STORED * LINE + j] = rows[STORED_BY_MASS * LINE + j] = 0
        return
    for j in range(count):
        mass = nodes[MASS * LINE + j]
        carried = _carried(mass, last_mass[j])
        rows[STORED * LINE + j] = c.rate * (mass + c.lead * (carried.value - mass) - known[j])
        rows[STORED_BY_MASS * LINE + j] = c.rate * (1 + c.lead * (carried.by_near - 1))


cdef inlined _net(doubles out, const_doubles west, const_doubles east, const_doubles south,
                  double stored) noexcept nogil:
    """The derivatives of a cell's outflow, from those of its faces. The north face follows the south one."""
    out[CENTRE * LINE] = east[LINE] - west[2 * LINE] + south[LINE + 1] - south[2 * LINE] + stored
    out[WEST2 * LINE], out[WEST * LINE] = -west[0], east[0] - west[LINE]
    out[EAST * LINE], out[EAST2 * LINE] = east[2 * LINE] - west[3 * LINE], east[3 * LINE]
    out[SOUTH2 * LINE], out[SOUTH * LINE] = -south[0], south[1] - south[LINE]
    out[NORTH * LINE], out[NORTH2 * LINE] = south[2 * LINE + 1] - south[3 * LINE], south[3 * LINE + 1]


cdef inline double _openness(Constants c) noexcept nogil:
    """The outflow of a cell through a film of unit thickness, per unit of its reduced pressure."""
    return (1 / (c.dx * c.dx) + 1 / (c.dy * c.dy)) / (6 * c.viscosity)


cdef cloned _balance(Constants c, double ambient_reduced, int count, const_doubles nodes, const_doubles west, const_doubles east,
                     const_doubles south, doubles rows) noexcept nogil:
    """Sum each cell's outflow, and choose the branch of the equation that holds there."""
    cdef int j
    cdef double p, stored, scale, residual, branch, other, per_compliance = 1 / c.cell_compliance
    cdef double h, openness = _openness(c)
    cdef bint taken
    for j in range(count):
        p, stored = nodes[P * LINE + j], rows[STORED_BY_MASS * LINE + j]
        _net(rows + j, west + BY_P * LINE + j, east + BY_P * LINE + j, south + BY_P * LINE + j,
             stored * nodes[H * LINE + j] * nodes[RHO_BY_P * LINE + j])
        _net(rows + POINTS * LINE + j, west + BY_H * LINE + j, east + BY_H * LINE + j, south + BY_H * LINE + j,
             stored * nodes[RHO * LINE + j] * nodes[OPEN * LINE + j])
        scale = 1 / (fabs(rows[j]) + c.cell_compliance * fabs(rows[POINTS * LINE + j]) + 1e-100)
        residual = scale * (east[j] - west[j] + south[j + 1] - south[j] + rows[STORED * LINE + j])
        rows[OUTFLOW * LINE + j], rows[OUTFLOW_SCALE * LINE + j] = residual, scale
        branch = LUBRICATED
        other = (nodes[GAP * LINE + j] - c.contact_gap) * per_compliance
        taken = (other < residual) | (nodes[OPEN * LINE + j] == 0)
        residual, branch = _choose(taken, other, residual), _choose(taken, TOUCHING, branch)
        # Where the fluid is stiff, the diagonal is blind to the inflow that a fall to zero pressure would let in.
        h = nodes[H * LINE + j]
        taken = p + scale * openness * h * h * h * (ambient_reduced - nodes[REDUCED * LINE + j]) <= residual
        residual, branch = _choose(taken, p, residual), _choose(taken, CAVITATED, branch)
        other = p - c.pressure_limit
        taken = other > residual
        rows[RESIDUAL * LINE + j] = _choose(taken, other, residual)
        branch = _choose(taken, YIELDING, branch)
        rows[BRANCH * LINE + j] = branch
        rows[SCALE * LINE + j] = _choose(branch == LUBRICATED, scale, 0)
        rows[STORED * LINE + j] = _choose(branch == LUBRICATED, scale * c.cell_compliance, 0)  # B's scale


cdef cloned _store(const Layout* layout, const_doubles rows, floats stencil, floats deficit, floats row_sums,
                   floats scales) noexcept nogil:
    cdef Py_ssize_t j, point, width = layout.width, count = layout.columns
    cdef const double* scale
    cdef double branch
    for point in range(2 * POINTS):
        scale = rows + (SCALE if point < POINTS else STORED) * LINE
        for j in range(count):
            stencil[point * width + j] = <float>(rows[point * LINE + j] * scale[j])
    for j in range(count):
        branch = rows[BRANCH * LINE + j]
        stencil[j] += <float>_choose((branch == CAVITATED) | (branch == YIELDING), 1, 0)
        deficit[j] = <float>(-rows[RESIDUAL * LINE + j])
        scales[j] = <float>rows[SCALE * LINE + j]
    for j in range(count):
        stencil[POINTS * width + j] += <float>_choose(rows[BRANCH * LINE + j] == TOUCHING, 1, 0)
    for j in range(count):
        row_sums[j] = stencil[POINTS * width + j]
    for point in range(POINTS + 1, 2 * POINTS):
        for j in range(count):
            row_sums[j] += stencil[point * width + j]


include "cavitation.pxi"
include "gradient.pxi"
include "moving.pxi"
