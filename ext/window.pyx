"""One time step of the oil in a periodic window: its faces' conductances, its residual and its Jacobian.

toro.solver.roughness.squeeze states the equation. A face lies between a cell and the next one along an axis, and
its flux is the mass ρh/ρ0 that crosses it in the step, over the area of a cell.
"""

from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy, memset

from machine cimport cloned, const_doubles, doubles, flush_denormals, inlined, restore_denormals

import numpy as np

# The columns of the table against pressure, as in film.pyx.
cdef enum:
    T_REDUCED, T_REDUCED_SLOPE, T_DENSITY, T_DENSITY_SLOPE, T_VISCOSITY, T_PER_SCALE, COLUMNS
# What is held for the faces of one axis. With the fall of pressure f and w = DRIVE f, the flux is
# LINEAR f + BOUND w/√(1 + w²). The last three are the previous iterate's f, its w/√(1 + w²) and that one's slope.
cdef enum:
    LINEAR, BOUND, DRIVE, MEAN_FALL, LAST_FALL, LAST_SHARE, LAST_SLOPE, FACE_FIELDS
# Properties of the cells.
cdef enum:
    P, H, RHO, REDUCED, FLUIDITY, THINNING, CELL_FIELDS = THINNING + 2

FIELDS_PER_FACE, FROZEN_FIELDS = FACE_FIELDS, LAST_FALL
SCRATCH_FIELDS = 2 * CELL_FIELDS

cdef struct Flow:
    double cell, duration, table_step
    double viscosity  # at ambient pressure
    double heated_viscosity, heated_scale  # the factors that heat puts on η and on τ0
    double slip_x, slip_y, gradient_x, gradient_y


def freeze(Flow flow, const double[:, ::1] by_pressure, const double[:, ::1] by_shear,
           const double[:, ::1] pressure, const double[:, ::1] film, double[:, :, :, ::1] faces,
           double[:, :, ::1] scratch):
    """Fill the conductances of ``faces`` (2, FIELDS_PER_FACE, n, n) from a pressure and a positive film."""
    cdef Py_ssize_t axis, field, n = pressure.shape[0], size = n * n
    cdef const double* p = _cells(pressure, n)
    cdef const double* h = _cells(film, n)
    _check(by_pressure, faces, scratch, n)
    if by_shear.shape[1] != 2 or by_shear.shape[0] < 2:
        raise ValueError("the table against shear has the wrong shape")
    cdef double* cells = &scratch[0, 0, 0]
    with nogil:
        _properties(flow, &by_pressure[0, 0], by_pressure.shape[0], &by_shear[0, 0], by_shear.shape[0], size, p, h,
                    cells)
        for axis in range(2):
            for field in range(CELL_FIELDS):
                _next(cells + field * size, n, axis, cells + (CELL_FIELDS + field) * size)
            _conductances(flow, size, cells, cells + CELL_FIELDS * size, THINNING + axis,
                          -flow.cell * (flow.gradient_y if axis else flow.gradient_x),
                          &faces[axis, LINEAR, 0, 0], &faces[axis, BOUND, 0, 0], &faces[axis, DRIVE, 0, 0],
                          &faces[axis, MEAN_FALL, 0, 0])


def linearise(const double[:, ::1] by_pressure, double table_step, double mean_density,
              const double[:, ::1] pressure, const double[:, ::1] gap, const double[:, ::1] mass,
              double[:, :, :, ::1] faces, double[:, ::1] density, double[:, ::1] residual, double[:, ::1] own,
              double[:, :, ::1] links, double[:, ::1] diagonal, double[:, :, ::1] scratch):
    """Fill ``density``, and over ``mean_density`` the ``residual`` and its Jacobian without the deflection.

    That is ``own`` on each cell and ``links`` (2, n, n) on each face, and ``diagonal`` is their sum at a cell.
    """
    cdef Py_ssize_t axis, n = pressure.shape[0], size = n * n
    _check(by_pressure, faces, scratch, n)
    cdef const double* p = _cells(pressure, n)
    cdef double* excess = _outputs(residual, n)
    cdef double* sums = _outputs(diagonal, n)
    cdef double* slopes = <double*>_both_axes(links, n)
    cdef double* beside = &scratch[0, 0, 0]
    cdef double* flux = beside + size
    _storage(&by_pressure[0, 0], by_pressure.shape[0], 1 / table_step, 1 / mean_density, size, p, _cells(gap, n),
             _cells(mass, n), _outputs(density, n), excess, _outputs(own, n))
    memcpy(sums, &own[0, 0], size * sizeof(double))
    for axis in range(2):
        _next(p, n, axis, beside)
        _fluxes(size, 1 / mean_density, p, beside, &faces[axis, LINEAR, 0, 0], &faces[axis, LAST_FALL, 0, 0],
                &faces[axis, LAST_SHARE, 0, 0], &faces[axis, LAST_SLOPE, 0, 0], flux, slopes + axis * size)
        _previous(flux, n, axis, beside)
        _add_both(size, flux, -1, beside, excess)
        _previous(slopes + axis * size, n, axis, beside)
        _add_both(size, slopes + axis * size, 1, beside, sums)


def fill_density(const double[:, ::1] by_pressure, double table_step, const double[:, ::1] pressure,
                 double[:, ::1] density):
    """Fill ``density`` alone, as ``linearise`` does."""
    cdef Py_ssize_t i, n = pressure.shape[0]
    cdef const double* p = _cells(pressure, n)
    cdef double* out = _outputs(density, n)
    cdef double t, per_step = 1 / table_step
    if by_pressure.shape[1] != COLUMNS or by_pressure.shape[0] < 2:
        raise ValueError("the table against pressure has the wrong shape")
    for i in range(n * n):
        t = _place(p[i] * per_step, by_pressure.shape[0] - 1.000001)
        out[i] = _between(&by_pressure[<int>t, T_DENSITY], t - <int>t)


cdef _check(const double[:, ::1] by_pressure, double[:, :, :, ::1] faces, double[:, :, ::1] scratch, Py_ssize_t n):
    if by_pressure.shape[1] != COLUMNS or by_pressure.shape[0] < 2:
        raise ValueError("the table against pressure has the wrong shape")
    if faces.shape[0] != 2 or faces.shape[1] != FACE_FIELDS or faces.shape[2] != n or faces.shape[3] != n:
        raise ValueError("the faces do not match the fields")
    if scratch.shape[0] != 2 * CELL_FIELDS or scratch.shape[1] != n or scratch.shape[2] != n:
        raise ValueError("the scratch does not match the fields")


cdef inline const double* _cells(const double[:, ::1] field, Py_ssize_t n) except NULL:
    if n < 2 or field.shape[0] != n or field.shape[1] != n:
        raise ValueError(f"every field must have shape ({n}, {n}), with at least two cells each way")
    return &field[0, 0]


cdef inline double* _outputs(double[:, ::1] field, Py_ssize_t n) except NULL:
    return <double*>_cells(field, n)


cdef inline const double* _both_axes(const double[:, :, ::1] links, Py_ssize_t n) except NULL:
    if links.shape[0] != 2 or links.shape[1] != n or links.shape[2] != n:
        raise ValueError(f"links must have shape (2, {n}, {n})")
    return &links[0, 0, 0]


cdef void _next(const double* field, Py_ssize_t n, Py_ssize_t axis, double* out) noexcept nogil:
    """Give each cell the value of the next one along an axis."""
    cdef Py_ssize_t i, shift = 1 if axis else n
    memcpy(out, field + shift, (n * n - shift) * sizeof(double))
    for i in range(n):
        if axis:
            out[i * n + n - 1] = field[i * n]
        else:
            out[n * n - n + i] = field[i]


cdef void _previous(const double* field, Py_ssize_t n, Py_ssize_t axis, double* out) noexcept nogil:
    cdef Py_ssize_t i, shift = 1 if axis else n
    memcpy(out + shift, field, (n * n - shift) * sizeof(double))
    for i in range(n):
        if axis:
            out[i * n] = field[i * n + n - 1]
        else:
            out[i] = field[n * n - n + i]


cdef cloned _add_both(Py_ssize_t size, const_doubles first, double sign, const_doubles second,
                      doubles out) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(size):
        out[i] += first[i] + sign * second[i]


cdef inline double _between(const double* entry, double t) noexcept nogil:
    return entry[0] + t * (entry[COLUMNS] - entry[0])


cdef inline double _place(double position, double last) noexcept nogil:
    return (position if position < last else last) if position > 0 else 0.0


cdef cloned _properties(Flow c, const_doubles table, Py_ssize_t rows, const_doubles by_shear, Py_ssize_t shears,
                        Py_ssize_t size, const_doubles pressure, const_doubles film, doubles out) noexcept nogil:
    cdef Py_ssize_t i
    cdef int k
    cdef const double* row
    cdef double t, s, per_scale, across, along, per_step = 1 / c.table_step, per_heated = 1 / c.heated_scale
    cdef double slip = c.slip_x * c.slip_x + c.slip_y * c.slip_y + 1e-60
    cdef double share_x = c.slip_x * c.slip_x / slip
    slip = sqrt(slip) * c.heated_viscosity * per_heated
    for i in range(size):
        t = _place(pressure[i] * per_step, rows - 1.000001)
        k = <int>t
        out[P * size + i], out[H * size + i] = t * c.table_step, film[i]
        t, row = t - k, table + COLUMNS * k
        out[RHO * size + i] = _between(row + T_DENSITY, t)
        out[REDUCED * size + i] = _between(row + T_REDUCED, t)
        out[FLUIDITY * size + i] = -per_step * _between(row + T_REDUCED_SLOPE, t)
        s, per_scale = _between(row + T_VISCOSITY, t) * slip, _between(row + T_PER_SCALE, t) * per_heated
        t = _place(s / (film[i] + s) * (shears - 1), shears - 1.000000001)
        k = <int>t
        t -= k
        across = by_shear[2 * k] + t * (by_shear[2 * k + 2] - by_shear[2 * k])
        along = by_shear[2 * k + 1] + t * (by_shear[2 * k + 3] - by_shear[2 * k + 1])
        out[THINNING * size + i] = per_scale * (across + share_x * (along - across))
        out[(THINNING + 1) * size + i] = per_scale * (along + share_x * (across - along))


cdef cloned _conductances(Flow c, Py_ssize_t size, const_doubles left, const_doubles right, Py_ssize_t thinning,
                          double mean_fall, doubles linear, doubles bound, doubles drive,
                          doubles offset) noexcept nogil:
    cdef Py_ssize_t i
    cdef double fall, h, donor, fluidity, secant, density, h_l, h_r
    cdef double viscous = c.duration / (12 * c.viscosity * c.heated_viscosity * c.cell * c.cell)
    cdef double plug = sqrt(c.slip_x * c.slip_x + c.slip_y * c.slip_y) * c.duration / (2 * c.cell)
    cdef double per_cell = 1 / (12 * c.cell)
    for i in range(size):
        h_l, h_r, fall = left[H * size + i], right[H * size + i], left[P * size + i] - right[P * size + i]
        offset[i] = mean_fall if (left[P * size + i] > 0) & (right[P * size + i] > 0) else 0.0
        # The mean of η0/η between the two pressures.
        fluidity = (left[FLUIDITY * size + i] + right[FLUIDITY * size + i]) / 2
        secant = (right[REDUCED * size + i] - left[REDUCED * size + i]) / fall
        fluidity = secant if fabs(fall) > c.table_step else fluidity
        density = (left[RHO * size + i] + right[RHO * size + i]) / 2
        linear[i] = viscous * density * fluidity * 2 * h_l * h_l * h_r * h_r / (h_l + h_r)
        h, donor = (h_l + h_r) / 2, 2 * (h_l if fall + offset[i] > 0 else h_r)
        h = h if h < donor else donor
        bound[i] = plug * density * h
        drive[i] = per_cell * h * (left[thinning * size + i] + right[thinning * size + i])


cdef cloned _storage(const_doubles table, Py_ssize_t rows, double per_step, double per_density, Py_ssize_t size,
                     const_doubles pressure, const_doubles gap, const_doubles mass, doubles density,
                     doubles residual, doubles own) noexcept nogil:
    cdef Py_ssize_t i
    cdef int k
    cdef double t, rise
    for i in range(size):
        t = _place(pressure[i] * per_step, rows - 1.000001)
        k = <int>t
        rise = table[COLUMNS * (k + 1) + T_DENSITY] - table[COLUMNS * k + T_DENSITY]
        density[i] = table[COLUMNS * k + T_DENSITY] + (t - k) * rise
        residual[i] = (density[i] * gap[i] - mass[i]) * per_density
        own[i] = (gap[i] if gap[i] > 0 else 0.0) * rise * per_step * per_density


cdef cloned _fluxes(Py_ssize_t size, double per_density, const_doubles left, const_doubles right,
                    const_doubles frozen, doubles last_fall, doubles last_share, doubles last_slope, doubles flux,
                    doubles link) noexcept nogil:
    cdef Py_ssize_t i
    cdef double fall, damping, share, dual, slope
    for i in range(size):
        fall = left[i] - right[i] + frozen[MEAN_FALL * size + i]
        share = frozen[DRIVE * size + i] * fall
        damping = 1 / sqrt(1 + share * share)
        share *= damping
        dual = last_share[i] + last_slope[i] * (fall - last_fall[i])
        dual = (dual if dual < 1 else 1.0) if dual > -1 else -1.0
        slope = frozen[DRIVE * size + i] * (1 - dual * share) * damping
        last_fall[i], last_share[i], last_slope[i] = fall, share, slope
        flux[i] = (frozen[LINEAR * size + i] * fall + frozen[BOUND * size + i] * share) * per_density
        link[i] = (frozen[LINEAR * size + i] + frozen[BOUND * size + i] * slope) * per_density


include "window_multigrid.pxi"
include "window_system.pxi"
include "window_bounds.pxi"
include "window_drainage.pxi"
