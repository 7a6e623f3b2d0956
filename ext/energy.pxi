# One Gauss-Seidel sweep of the film's energy equation, which toro.solver.heat.energy states.

cdef enum:
    LAYERS = 12  # a multiple of four
    MOST_UPDATES = 8  # of one node's layers in a sweep
# The nodal fields that a sweep is given. A flux lies on the face towards the next node, and is per unit length.
cdef enum:
    PRESSURE, CONDUCTION, MASS, COMPRESSION, DRAG, SCALE, LIMIT, SLIP, ROLLING_HEAT, CROSS_HEAT, HELD_CONDUCTANCE
    POISEUILLE_X, POISEUILLE_Y, FLUX_X, FLUX_Y, ENERGY_FIELDS
# Those that it fills, in the order of toro.solver.fields.Temperature.
cdef enum:
    HOTTEST, SURFACE, MEAN = SURFACE + 2, SHEARED, VISCOSITY, CONDUCTANCE, WEDGE, TEMPERATURE_FIELDS
# The planes of the table against pressure and temperature: each is a logarithm, less its value at the inlet's.
cdef enum:
    T_VISCOSITY, T_SCALE, T_LIMIT, PLANES

LAYER_COUNT = LAYERS
cdef double LOG2_E = 1.4426950408889634
cdef double SETTLED_LAYERS = 0.25  # a change of ln η, within which a node's layers are not solved again
cdef double SETTLED_HEAT = 1e-3  # of ln τ
cdef double PER_LAYER = 1.0 / LAYERS
cdef double OWN_SPREAD = 1.0 / (12 * LAYERS * LAYERS)  # the variance of ζ within one layer
cdef double[LAYERS] MIDDLES = [(k + 0.5) / LAYERS for k in range(LAYERS)]  # ζ

cdef struct Setting:
    double dx, dy, slip_x, slip_y, spin, x_first, y_first
    double heat_capacity, expansion, inlet  # ρ0 c, ε and the inlet's absolute temperature
    double highest_pressure, lowest_rise, rise_step  # of the table, whose pressures are even in their root
    double law_first, law_step
    int direction, first_column

cdef struct Sweep:
    const Setting* s
    Law law
    Py_ssize_t nx, ny, size, pressures, rises
    const float* table
    const double* given
    const double* resistance  # of each body's surface to its own node's flux
    float* layers
    float* profiles
    double* flux
    double* out
    # A division takes several times as long as a product.
    double per_rise, per_pressure, per_dx, per_dy, heating  # the last is ε/(ρ0 c)

cdef struct Section:  # across the film at one node
    const float* row  # of the table
    float share  # of the next row
    double weights[LAYERS]  # each layer's share of the sliding
    double log_fluidity, centre, spread, sheared  # ln of the mean φ η(p, T0), ζ0, the variance of ζ, and T


def sweep_energy(Setting setting, const double[::1] law_values, const float[:, :, ::1] table,
                 const double[:, :, ::1] given, const double[::1] resistance, const double[:, :, ::1] modes,
                 const double[:, :, ::1] lagged, float[:, :, ::1] layers, float[:, :, :, ::1] profiles,
                 double[:, :, ::1] flux, double[:, :, ::1] out, double[:, :, ::1] memory):
    """Update ``layers`` (nx, ny, 12), their velocity ``profiles`` (nx, ny, 2, 12), each body's ``flux`` and ``out``.

    A surface's rise is ``lagged``, plus ``resistance`` times the node's flux, plus the decaying ``modes`` (2, m, 2:
    weight and decay) of the fluxes upstream. ``memory`` is (2, m, ny). Layers that flow back are swept first.
    """
    cdef Py_ssize_t row, i, j, column, body, mode, at, nx = given.shape[1], ny = given.shape[2]
    cdef double behind[2]
    if not (
        given.shape[0] == ENERGY_FIELDS and nx >= 3 and _is_inner(setting.first_column, ny)
        and table.shape[1] == PLANES and min(table.shape[0], table.shape[2]) >= 2 and abs(setting.direction) == 1
        and (layers.shape[0], layers.shape[1], layers.shape[2]) == (nx, ny, LAYERS)
        and (profiles.shape[0], profiles.shape[1], profiles.shape[2], profiles.shape[3]) == (nx, ny, 2, LAYERS)
        and (2, nx, ny) == (lagged.shape[0], lagged.shape[1], lagged.shape[2])
        == (flux.shape[0], flux.shape[1], flux.shape[2])
        and (out.shape[0], out.shape[1], out.shape[2]) == (TEMPERATURE_FIELDS, nx, ny)
        and resistance.shape[0] == modes.shape[0] == modes.shape[2] == 2
        and (memory.shape[0], memory.shape[1], memory.shape[2]) == (2, modes.shape[1], ny)
    ):
        raise ValueError("the fields do not have the shape of the grid")
    cdef Sweep w = Sweep(
        &setting, _law(law_values, setting.law_first, setting.law_step), nx, ny, nx * ny, table.shape[0],
        table.shape[2], &table[0, 0, 0], &given[0, 0, 0], &resistance[0], &layers[0, 0, 0], &profiles[0, 0, 0, 0],
        &flux[0, 0, 0], &out[0, 0, 0], 1 / setting.rise_step, 1 / setting.highest_pressure, 1 / setting.dx,
        1 / setting.dy, setting.expansion / setting.heat_capacity,
    )
    memory[:, :, :] = 0
    with nogil:
        for row in range(nx - 2, 0, -1):
            i = row if w.s.direction > 0 else nx - 1 - row
            for column in range(ny):
                j = _column(&w, column)
                at = i * ny + j
                if _is_inner(j, ny) and given[PRESSURE, i, j] > 0 and _flows_back(&w, i, j):
                    for body in range(2):
                        behind[body] = out[SURFACE + body, i, j] - resistance[body] * flux[body, i, j]
                    _solve_node(&w, i, j, behind)
        for row in range(nx):
            i = row if w.s.direction > 0 else nx - 1 - row
            for column in range(ny):
                j = _column(&w, column)
                for body in range(2):
                    behind[body] = lagged[body, i, j]
                    for mode in range(modes.shape[1]):
                        behind[body] += modes[body, mode, 0] * memory[body, mode, j]
                if 0 < i < nx - 1 and _is_inner(j, ny) and given[PRESSURE, i, j] > 0:
                    _solve_node(&w, i, j, behind)
                else:
                    _idle_node(&w, i, j, behind)
                for body in range(2):
                    for mode in range(modes.shape[1]):
                        memory[body, mode, j] = flux[body, i, j] + modes[body, mode, 1] * memory[body, mode, j]


cdef inline bint _is_inner(Py_ssize_t j, Py_ssize_t ny) noexcept nogil:
    """The one column of a line contact has no edge beside it."""
    return 0 < j < ny - 1 or (ny == 1 and j == 0)


cdef inline Py_ssize_t _column(const Sweep* w, Py_ssize_t count) noexcept nogil:
    """The oil leaks sideways, so a row is swept outwards from one column."""
    return w.s.first_column + count if w.s.first_column + count < w.ny else w.ny - 1 - count


cdef inlined _face_flux(const Sweep* w, Py_ssize_t i, Py_ssize_t j, int axis, double* flux) noexcept nogil:
    """Each layer's flow of heat capacity from node (i, j) to the next along an axis, per unit area of a cell."""
    cdef Py_ssize_t k, at = i * w.ny + j, beyond = at + (1 if axis else w.ny)
    cdef const float* near = w.profiles + 2 * LAYERS * at
    cdef const float* far = w.profiles + 2 * LAYERS * beyond
    cdef double factor = w.s.heat_capacity * PER_LAYER * (w.per_dy if axis else w.per_dx)
    cdef double slip = (w.s.slip_y + w.s.spin * (w.s.x_first + i * w.s.dx) if axis
                        else w.s.slip_x - w.s.spin * (w.s.y_first + j * w.s.dy))
    cdef double couette = factor * slip * (w.given[MASS * w.size + at] + w.given[MASS * w.size + beyond]) / 4
    cdef double poiseuille = factor * w.given[(POISEUILLE_X + axis) * w.size + at] / 2
    cdef double mean = factor * w.given[(FLUX_X + axis) * w.size + at]
    for k in range(LAYERS):
        flux[k] = mean + couette * (near[k] + far[k]) + poiseuille * (near[LAYERS + k] + far[LAYERS + k])


cdef inline bint _flows_back(const Sweep* w, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    cdef double flux[LAYERS]
    cdef int k
    _face_flux(w, i if w.s.direction > 0 else i - 1, j, 0, flux)
    for k in range(LAYERS):
        if flux[k] * w.s.direction < 0:
            return True
    return False


cdef inlined _locate(const Sweep* w, double pressure, Section* section) noexcept nogil:
    cdef double place = min(sqrt(max(pressure, 0.0) * w.per_pressure), 1.0) * (w.pressures - 1)
    cdef Py_ssize_t k = min(<Py_ssize_t>place, w.pressures - 2)
    section.row, section.share = w.table + k * PLANES * w.rises, place - k


cdef inline double _tabled(const Sweep* w, const Section* section, int plane, double rise,
                           double* slope) noexcept nogil:
    """A plane's value at a rise, and its ``slope``. Beyond the table, the value holds."""
    cdef double place = (rise - w.s.lowest_rise) * w.per_rise
    cdef double inside = min(place, w.rises - 1.0) if place > 0 else 0.0
    cdef Py_ssize_t k = min(<Py_ssize_t>inside, w.rises - 2), next_row = PLANES * w.rises
    cdef const float* entry = section.row + plane * w.rises + k
    cdef double cool = entry[0] + section.share * (entry[next_row] - entry[0])
    cdef double warm = entry[1] + section.share * (entry[next_row + 1] - entry[1])
    slope[0] = (warm - cool) * w.per_rise if inside == place else 0
    return cool + (inside - k) * (warm - cool)


cdef inlined _weigh(const Sweep* w, const double* rises, Section* section) noexcept nogil:
    """Find how the shear divides among layers at these temperatures."""
    cdef int k
    cdef int rows[LAYERS]
    cdef float shares[LAYERS]
    cdef float logs[LAYERS]
    cdef const float* low = section.row + T_VISCOSITY * w.rises
    cdef const float* high = low + PLANES * w.rises
    cdef float place, cool, warm, most = -1e30, last = w.rises - 1
    cdef int last_row = w.rises - 2
    cdef double total
    cdef double moments[3][LAYERS]
    for k in range(LAYERS):
        place = <float>((rises[k] - w.s.lowest_rise) * w.per_rise)
        place = min(place, last) if place > 0 else 0
        rows[k] = min(<int>place, last_row)
        shares[k] = place - rows[k]
    for k in range(LAYERS):
        cool = low[rows[k]] + section.share * (high[rows[k]] - low[rows[k]])
        warm = low[rows[k] + 1] + section.share * (high[rows[k] + 1] - low[rows[k] + 1])
        logs[k] = shares[k] * (cool - warm) - cool
        most = max(most, logs[k])
    for k in range(LAYERS):
        section.weights[k] = toro_exp2(<float>LOG2_E * (logs[k] - most))
    total = _layer_sum(section.weights)
    section.log_fluidity, total = most + log(total * PER_LAYER), 1 / total
    for k in range(LAYERS):
        section.weights[k] *= total
        moments[0][k] = section.weights[k] * MIDDLES[k]
        moments[1][k] = moments[0][k] * MIDDLES[k]
        moments[2][k] = section.weights[k] * rises[k]
    section.centre, section.sheared = _layer_sum(moments[0]), _layer_sum(moments[2])
    section.spread = max(_layer_sum(moments[1]) - section.centre * section.centre, 0.0) + OWN_SPREAD


cdef inline double _layer_sum(const double* values) noexcept nogil:
    """Add in four lanes, so that no sum waits for the one before."""
    cdef double lanes[4]
    cdef int k, group
    for k in range(4):
        lanes[k] = values[k]
    for group in range(1, LAYERS // 4):
        for k in range(4):
            lanes[k] += values[4 * group + k]
    return (lanes[0] + lanes[2]) + (lanes[1] + lanes[3])


cdef inlined _record(const Sweep* w, Py_ssize_t at, const double* rises, const Section* section) noexcept nogil:
    """Store a node's layers, what the film needs of them, and their velocities less the mean."""
    cdef int k
    cdef float* profile = w.profiles + 2 * LAYERS * at
    cdef double couettes[LAYERS]
    cdef double poiseuilles[LAYERS]
    cdef double weight, arm, couette = 0, poiseuille = 0, per_spread = 1 / section.spread
    cdef double hottest = max(w.out[SURFACE * w.size + at], w.out[(SURFACE + 1) * w.size + at])
    for k in range(LAYERS):
        couettes[k], poiseuilles[k], hottest = couette, poiseuille, max(hottest, rises[k])
        couette += section.weights[k]
        poiseuille += section.weights[k] * (section.centre - MIDDLES[k])
    for k in range(LAYERS):
        weight, arm = section.weights[k], section.centre - MIDDLES[k]
        profile[k] = couettes[k] + weight / 2 - (1 - section.centre)
        profile[LAYERS + k] = (poiseuilles[k] + weight * (arm / 2 + 1.0 / (12 * LAYERS))) * per_spread - 1
    for k in range(LAYERS):
        w.layers[LAYERS * at + k] = rises[k]
    w.out[HOTTEST * w.size + at], w.out[MEAN * w.size + at] = hottest, _layer_sum(rises) * PER_LAYER
    w.out[SHEARED * w.size + at], w.out[VISCOSITY * w.size + at] = section.sheared, -section.log_fluidity
    w.out[CONDUCTANCE * w.size + at] = section.log_fluidity + log(12 * section.spread)
    w.out[WEDGE * w.size + at] = 0.5 - section.centre


cdef cloned _idle_node(const Sweep* w, Py_ssize_t i, Py_ssize_t j, const double* behind) noexcept nogil:
    """Where the film has ruptured, the oil clings to the surfaces. Over the grid's edge it comes in fresh."""
    cdef Py_ssize_t k, at = i * w.ny + j
    cdef bint is_inside = 0 < i < w.nx - 1 and _is_inner(j, w.ny)
    cdef double rises[LAYERS]
    cdef Section section
    for k in range(2):
        w.flux[k * w.size + at], w.out[(SURFACE + k) * w.size + at] = 0, behind[k]
    for k in range(LAYERS):
        rises[k] = behind[0] + (behind[1] - behind[0]) * MIDDLES[k] if is_inside else 0
    _locate(w, 0, &section)
    _weigh(w, rises, &section)
    _record(w, at, rises, &section)


cdef inlined _convection(const Sweep* w, Py_ssize_t i, Py_ssize_t j, double* diagonal, double* known,
                         double* upward) noexcept nogil:
    """Add what flows in from the four neighbours, and find the flow from each layer to the next by continuity."""
    cdef Py_ssize_t k, other, at = i * w.ny + j
    cdef int side, axis, sign
    cdef double flux[LAYERS]
    cdef double gain[LAYERS]
    cdef double inflow, compression, mean
    for k in range(LAYERS):
        diagonal[k] = known[k] = gain[k] = 0
    for side in range(4 if w.ny > 1 else 2):
        axis, sign = side // 2, 1 - 2 * (side % 2)  # the sign of a flux that comes in
        other = at - sign * (1 if axis else w.ny)
        _face_flux(w, i - (side == 0), j - (side == 2), axis, flux)
        compression = w.heating * (w.given[COMPRESSION * w.size + at] - w.given[COMPRESSION * w.size + other])
        for k in range(LAYERS):
            inflow = max(sign * flux[k], 0.0)
            gain[k] += sign * flux[k]
            diagonal[k] += inflow
            known[k] += inflow * (w.layers[LAYERS * other + k]
                                  + compression * (w.s.inlet + w.layers[LAYERS * at + k]))
    inflow, mean = 0, _layer_sum(gain) * PER_LAYER
    for k in range(LAYERS):
        inflow += gain[k] - mean
        upward[k] = inflow


cdef cloned _solve_node(const Sweep* w, Py_ssize_t i, Py_ssize_t j, const double* behind) noexcept nogil:
    """Solve one node's layers as a tridiagonal system, with the heat of sliding implicit in their temperature."""
    cdef Py_ssize_t k, update, at = i * w.ny + j
    cdef const double* given = w.given + at
    cdef double diagonal[LAYERS]
    cdef double known[LAYERS]
    cdef double upward[LAYERS]
    cdef double below[LAYERS]
    cdef double above[LAYERS]
    cdef double rises[LAYERS]
    cdef double pivots[LAYERS]
    cdef double base[LAYERS]
    cdef double response[LAYERS]  # to a unit of sliding heat
    cdef double products[2][LAYERS]
    cdef double walls[2]
    cdef double conduction = LAYERS * given[CONDUCTION * w.size]
    cdef double slope, held, arm, rolling, of_rolling, of_cross, per_spread, heat, change
    cdef Section section
    _convection(w, i, j, diagonal, known, upward)
    below[0] = above[LAYERS - 1] = 0
    for k in range(LAYERS - 1):
        below[k + 1], above[k] = conduction + max(upward[k], 0.0), conduction + max(-upward[k], 0.0)
    for k in range(2):
        walls[k] = conduction / (0.5 + conduction * w.resistance[k])
        diagonal[k * (LAYERS - 1)] += walls[k]
        known[k * (LAYERS - 1)] += walls[k] * behind[k]
    for k in range(LAYERS):
        rises[k] = w.layers[LAYERS * at + k]
    _locate(w, given[PRESSURE * w.size], &section)
    _weigh(w, rises, &section)
    for update in range(MOST_UPDATES):
        # The pressure-driven flow is held, so its gradient and its heat fall as the oil thins. They never rise: a
        # plug's flow does not depend on the viscosity, and a spot that was once too hot would stay so.
        _tabled(w, &section, T_VISCOSITY, section.sheared, &slope)
        per_spread = 1 / section.spread
        held = min(exp(given[HELD_CONDUCTANCE * w.size] - section.log_fluidity) * (per_spread / 12), 1.0)
        of_rolling, of_cross = held * per_spread * given[ROLLING_HEAT * w.size], held * given[CROSS_HEAT * w.size]
        for k in range(LAYERS):
            arm = MIDDLES[k] - section.centre
            rolling = of_rolling * section.weights[k] * (arm * arm + OWN_SPREAD)
            pivots[k] = diagonal[k] + below[k] + above[k] - slope * rolling
            base[k] = known[k] + rolling * (1 - slope * rises[k]) + of_cross * section.weights[k] * arm
            response[k] = section.weights[k]
        _solve_layers(below, pivots, above, base, response)
        for k in range(LAYERS):
            products[0][k], products[1][k] = section.weights[k] * base[k], section.weights[k] * response[k]
        heat, change = _sliding_heat(w, given, &section, _layer_sum(products[0]), _layer_sum(products[1])), 0
        for k in range(LAYERS):
            base[k] += heat * response[k]
        for k in range(LAYERS):
            rises[k], change = base[k], max(change, fabs(base[k] - rises[k]))
        _weigh(w, rises, &section)
        if -slope * change < SETTLED_LAYERS:
            break
    for k in range(2):
        w.flux[k * w.size + at] = walls[k] * (rises[k * (LAYERS - 1)] - behind[k])
        w.out[(SURFACE + k) * w.size + at] = behind[k] + w.resistance[k] * w.flux[k * w.size + at]
    _record(w, at, rises, &section)


cdef inlined _solve_layers(const double* below, double* pivots, const double* above, double* first,
                           double* second) noexcept nogil:
    """Solve for two right sides in place. The elimination runs from both walls at once, and meets in the middle."""
    cdef int k, m, middle = LAYERS // 2
    cdef double up, down
    for k in range(1, middle):
        m = LAYERS - 1 - k
        pivots[k - 1], pivots[m + 1] = 1 / pivots[k - 1], 1 / pivots[m + 1]
        up, down = below[k] * pivots[k - 1], above[m] * pivots[m + 1]
        pivots[k], pivots[m] = pivots[k] - up * above[k - 1], pivots[m] - down * below[m + 1]
        first[k], first[m] = first[k] + up * first[k - 1], first[m] + down * first[m + 1]
        second[k], second[m] = second[k] + up * second[k - 1], second[m] + down * second[m + 1]
    k, m = middle - 1, middle
    up = 1 / (pivots[k] * pivots[m] - above[k] * below[m])
    first[k], first[m] = (
        up * (pivots[m] * first[k] + above[k] * first[m]), up * (pivots[k] * first[m] + below[m] * first[k])
    )
    second[k], second[m] = (
        up * (pivots[m] * second[k] + above[k] * second[m]), up * (pivots[k] * second[m] + below[m] * second[k])
    )
    for k in range(middle - 2, -1, -1):
        m = LAYERS - 1 - k
        first[k], first[m] = (
            pivots[k] * (first[k] + above[k] * first[k + 1]), pivots[m] * (first[m] + below[m] * first[m - 1])
        )
        second[k], second[m] = (
            pivots[k] * (second[k] + above[k] * second[k + 1]), pivots[m] * (second[m] + below[m] * second[m - 1])
        )


cdef inline double _sliding_heat(const Sweep* w, const double* given, const Section* section, double offset,
                                 double gain) noexcept nogil:
    """Return the heat τ v, given that the sheared layers' rise is offset + gain x that heat.

    This is Newton's method in ln τ, within a bracket, with the layers keeping their shares of the shear.
    """
    cdef double slip = given[SLIP * w.size], rise = section.sheared, place = 0, step, heat = 0
    cdef double low = -1e30, high = 1e30, viscous, by_viscosity, by_scale, by_limit
    cdef Stress stress
    cdef int search
    if not slip > 0:
        return 0
    viscous = given[DRAG * w.size] - section.log_fluidity - _tabled(w, section, T_VISCOSITY, rise, &by_viscosity)
    for search in range(MOST_SEARCHES):
        stress = _stress(
            &w.law,
            viscous + _tabled(w, section, T_VISCOSITY, rise, &by_viscosity),
            given[SCALE * w.size] + _tabled(w, section, T_SCALE, rise, &by_scale),
            given[LIMIT * w.size] + _tabled(w, section, T_LIMIT, rise, &by_limit),
        )
        if search == 0:
            # Start no hotter than the table reaches: from there on, nothing would bring the stress down.
            place = min(stress.value, log(w.rises * w.s.rise_step / (gain * slip)))
        else:
            if stress.value > place:
                low = place
            else:
                high = place
            step = stress.by_rate * by_viscosity + stress.by_scale * by_scale + stress.by_limit * by_limit
            step = (stress.value - place) / (1 + max(-step * gain * heat, 0.0))
            if fabs(step) < SETTLED_HEAT:
                return heat * (1 + step)
            place += min(step, 1.0) if gain * heat > 1 else step
            if not low < place < high:
                place = (low + high) / 2
        heat = slip * exp(place)
        rise = offset + gain * heat
    return heat
