# The thinning that the pressure gradient itself causes, through the stress (h/2) |∇p| at the walls.

cdef double SHEAR_REACH = 5.0  # of the table, in √ln(1 + s)
cdef double GRADIENT_REACH = 15.0 / 16  # and in w/(1 + w), with w = (h/2) |∇p|/τ0
cdef double LEAST_SLOPE = 0.3  # of a face's flow by either pressure, over its secant, in a monotone matrix
GRADIENT_TABLE_REACH = SHEAR_REACH, GRADIENT_REACH


cdef inlined _sliding(Constants c, int count, double slip_y, doubles out) noexcept nogil:
    """Keep what the table needs of the sliding, from the lines of η/τ0 and 1/τ0."""
    cdef int j
    cdef double slip_x, square
    for j in range(count):
        slip_x = c.slip_x - c.spin * (c.y_first + j * c.dy)
        square = slip_x * slip_x + slip_y * slip_y + 1e-60
        out[SHEAR * LINE + j] = out[THINNING * LINE + j] * sqrt(square) / out[H * LINE + j]
        out[SHEAR_BY_P * LINE + j] = out[(THINNING + 1) * LINE + j] / out[THINNING * LINE + j]
        out[PER_SCALE * LINE + j], out[ALONG_X * LINE + j] = out[(THINNING + 3) * LINE + j], slip_x * slip_x / square


cdef void _thin_by_gradient(const Tables* tables, Py_ssize_t count, const double* left, const double* right,
                            double spacing, int axis, bint monotone, double* driven, double* out) noexcept nogil:
    """Multiply the pressure-driven flux by the factor in the table, in ``driven`` and in the whole flux ``out``.

    The SPEED line of ``driven`` holds the gradient along the faces, which the derivatives leave out.
    """
    cdef Py_ssize_t j, row, column, line, size = tables.gradients
    cdef const double* entry
    cdef double s, root, w, slope, square, h, along, a, b, factor, flux, by_s, by_w, by_drop, by_h, least
    cdef double per_spacing = 1 / spacing, per_shear = (size - 1) / SHEAR_REACH, per_gradient = (size - 1) / GRADIENT_REACH
    cdef double fall
    cdef double corners[4]
    for j in range(count):
        slope, h = (right[P * LINE + j] - left[P * LINE + j]) * per_spacing, left[H * LINE + j] + right[H * LINE + j]
        square = slope * slope + driven[SPEED * LINE + j] * driven[SPEED * LINE + j]
        if square == 0:
            continue
        w = h * sqrt(square) * (left[PER_SCALE * LINE + j] + right[PER_SCALE * LINE + j]) / 8
        s = sqrt(left[SHEAR * LINE + j] * right[SHEAR * LINE + j])
        root, fall = sqrt(log(1 + s) if s > 1e-6 else s), 1 / (1 + w)
        a, b = min(root * per_shear, size - 1.0), min(w * fall * per_gradient, size - 1.0)
        row, column = min(<Py_ssize_t>a, size - 2) if a > 0 else 0, min(<Py_ssize_t>b, size - 2) if b > 0 else 0
        along = (left[ALONG_X * LINE + j] + right[ALONG_X * LINE + j]) / 2
        for line in range(4):
            entry = tables.by_gradient + 2 * ((row + line // 2) * size + column + line % 2)
            corners[line] = entry[0] + (1 - along if axis else along) * (entry[1] - entry[0])
        # The table holds the factor's logarithm, and these are its derivatives by ln s and ln w.
        by_s = per_shear * s / ((1 + s) * 2 * root) if 0 < root < SHEAR_REACH else 0
        by_w = per_gradient * w * fall * fall if b < size - 1 else 0
        a, b = a - row, b - column
        by_s *= (1 - b) * (corners[2] - corners[0]) + b * (corners[3] - corners[1])
        by_w *= (1 - a) * (corners[1] - corners[0]) + a * (corners[3] - corners[2])
        factor = exp((1 - a) * (corners[0] + b * (corners[1] - corners[0]))
                     + a * (corners[2] + b * (corners[3] - corners[2])))
        flux = factor * driven[FLUX * LINE + j]
        out[FLUX * LINE + j] += flux - driven[FLUX * LINE + j]
        driven[FLUX * LINE + j] = flux
        for line in range(BY_P, FACE_LINES):
            out[line * LINE + j] += (factor - 1) * driven[line * LINE + j]
        by_drop, by_h = flux * by_w * slope / (square * spacing), flux * by_w / h
        by_s *= flux / 2
        least = -LEAST_SLOPE * flux / (slope * spacing) if monotone and slope else -INFINITY
        out[(BY_P + 1) * LINE + j] += max(by_s * left[SHEAR_BY_P * LINE + j] - by_drop,
                                          least - factor * driven[(BY_P + 1) * LINE + j])
        out[(BY_P + 2) * LINE + j] += min(by_s * right[SHEAR_BY_P * LINE + j] + by_drop,
                                          -least - factor * driven[(BY_P + 2) * LINE + j])
        out[(BY_H + 1) * LINE + j] += left[OPEN * LINE + j] * (by_h - by_s / left[H * LINE + j])
        out[(BY_H + 2) * LINE + j] += right[OPEN * LINE + j] * (by_h - by_s / right[H * LINE + j])
