# One march of the creep equation, which toro.solver.traction.creep states.

cdef enum:
    LOG_DRAG, LOG_SCALE, LOG_LIMIT, COMPLIANCE, CREEP_FIELDS  # ln(η/h), ln τ0, ln τL, and the local compliance
    MOST_SEARCHES = 60

cdef double LAST_STEP = 1e-3  # of ln v: a step so short is taken along the tangent, and leaves about its square


def march_creep(const double[::1] law_values, double law_first, double law_step, const double[:, :, ::1] fields,
                const unsigned char[:, ::1] loaded, const double[:, :, ::1] drive, double rate,
                double[:, :, ::1] stress, double[:, :, ::1] viscous_slip):
    """Solve |rate| (c τ - (c τ) upstream) + h γ̇(τ) = ``drive`` at each loaded node, and fill in τ and h γ̇.

    ``rate`` is the mean speed over the spacing, ``fields`` is (4, nx, ny), and the vectors are (2, nx, ny). Each search
    starts from the ``viscous_slip`` that it replaces, unless that is zero.
    """
    cdef Py_ssize_t row, i, j, before, nx = loaded.shape[0], ny = loaded.shape[1], step = -1 if rate < 0 else 1
    cdef Law law = _law(law_values, law_first, law_step)
    cdef double along, across, size, stiff, found, sliding
    if not (
        (fields.shape[0], fields.shape[1], fields.shape[2]) == (CREEP_FIELDS, nx, ny)
        and (2, nx, ny) == (drive.shape[0], drive.shape[1], drive.shape[2])
        == (stress.shape[0], stress.shape[1], stress.shape[2])
        == (viscous_slip.shape[0], viscous_slip.shape[1], viscous_slip.shape[2])
    ):
        raise ValueError("the fields do not have the shape of the grid")
    rate = fabs(rate)
    with nogil:
        for row in range(nx):
            i = row if step > 0 else nx - 1 - row
            before = i - step if row else i
            for j in range(ny):
                stiff = rate * fields[COMPLIANCE, before, j] if row else 0
                along = drive[0, i, j] + stiff * stress[0, before, j]
                across = drive[1, i, j] + stiff * stress[1, before, j]
                size, found, sliding = sqrt(along * along + across * across), 0, 0
                if loaded[i, j] and size > 0:
                    stiff = rate * fields[COMPLIANCE, i, j]
                    sliding = sqrt(viscous_slip[0, i, j] ** 2 + viscous_slip[1, i, j] ** 2)
                    found = _shared_stress(&law, fields[LOG_DRAG, i, j], fields[LOG_SCALE, i, j],
                                           fields[LOG_LIMIT, i, j], stiff, size, sliding) / size
                    sliding = max(1 - stiff * found, 0.0)
                stress[0, i, j], stress[1, i, j] = found * along, found * across
                viscous_slip[0, i, j], viscous_slip[1, i, j] = sliding * along, sliding * across


cdef double _shared_stress(const Law* law, double drag, double scale, double limit, double stiff, double size,
                           double sliding) noexcept nogil:
    """Return the τ at which stiff x τ + v = size, by Newton's method in ln v within a bracket.

    ``sliding`` is a guess at v.
    """
    cdef double low = -INFINITY, high = INFINITY, place, stress, total, slope
    cdef Stress found
    cdef int search
    sliding = sliding if 0 < sliding < size else size
    place = log(sliding)
    for search in range(MOST_SEARCHES):
        found = _stress(law, drag + place, scale, limit)
        stress = exp(found.value)
        total, slope = stiff * stress + sliding, stiff * stress * found.by_rate + sliding
        if fabs(total - size) < LAST_STEP * slope:
            return stress * (1 + found.by_rate * (size - total) / slope)
        if total < size:
            low = place
        else:
            high = place
        place += log(size / total) * total / slope
        if not low < place < high or fabs(total - size) > slope:
            # No fluid is stiffer than a Newtonian one, nor carries more than it does at a higher v.
            low = max(low, log(max(size / (1 + stiff * exp(drag)), size - stiff * stress if total > size else 0.0)))
            high = min(high, log(size))
            place = place if low < place < high else low if search == 0 and total > size else (low + high) / 2
        sliding = exp(place)
    return stress * size / total
