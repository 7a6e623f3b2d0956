"""Sweeps along the track for the heat in the film and for elastic creep, which share the fluid's rheology."""

from libc.math cimport INFINITY, erf, exp, fabs, log, sqrt

from machine cimport cloned, inlined


cdef extern from "powers.h" nogil:
    float toro_exp2(float power)


cdef struct Law:  # ln(τ/τ0) at even steps of ln(η γ̇/τ0), and straight on beyond them
    const double* values
    Py_ssize_t count
    double first, per_step

cdef struct Stress:  # ln τ, and its derivatives by the logarithms of η γ̇, τ0 and τL
    double value, by_rate, by_scale, by_limit


cdef Law _law(const double[::1] values, double first, double step) except *:
    if values.shape[0] < 2 or not step > 0:
        raise ValueError("the rheology's table needs two values, and a positive step")
    return Law(&values[0], values.shape[0], first, 1 / step)


cdef inline Stress _stress(const Law* law, double viscous, double scale, double limit) noexcept nogil:
    """The arguments are the logarithms of η γ̇, τ0 and τL."""
    cdef double place = (viscous - scale - law.first) * law.per_step
    cdef Py_ssize_t k = <Py_ssize_t>min(place, law.count - 2.0) if place > 0 else 0
    cdef double rise = law.values[k + 1] - law.values[k], value = scale + law.values[k] + (place - k) * rise
    if value > limit:
        return Stress(limit, 0, 0, 1)
    return Stress(value, rise * law.per_step, 1 - rise * law.per_step, 0)


def error_function(double[:, ::1] values):
    """Replace each value by its erf, which NumPy lacks."""
    cdef Py_ssize_t i, j
    with nogil:
        for i in range(values.shape[0]):
            for j in range(values.shape[1]):
                values[i, j] = erf(values[i, j])


include "creep.pxi"
include "energy.pxi"
