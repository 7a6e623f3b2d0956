# Where the nodes lie in a flat single-precision vector. toro.solver.linear.layout.VectorLayout allocates to match.
#
# Rows are `stride` apart. The first inner node of each row starts a cache line, and the padding all round
# lets a stencil reach two nodes beyond the inner ones. A line contact has one node in y, which is an inner one.

cdef enum:
    LANES = 16  # floats in a cache line, and in the widest vector register

# The nine points of a stencil, in the order in which they are stored: x runs west to east.
cdef enum:
    CENTRE, WEST2, WEST, EAST, EAST2, SOUTH2, SOUTH, NORTH, NORTH2, POINTS

cdef struct Layout:
    Py_ssize_t rows, columns  # of inner nodes
    Py_ssize_t edge  # the nodes on each side of those in y: one, or none
    Py_ssize_t width  # columns, rounded up to whole lanes
    Py_ssize_t stride, origin, size  # origin is the first inner node


cdef inline Layout layout_of(Py_ssize_t nodes_x, Py_ssize_t nodes_y) noexcept nogil:
    cdef Layout layout
    layout.edge = nodes_y > 1
    layout.rows, layout.columns = nodes_x - 2, nodes_y - 2 * layout.edge
    layout.width = (layout.columns + LANES - 1) // LANES * LANES
    layout.stride = layout.width + LANES
    layout.origin = 2 * layout.stride + LANES
    layout.size = (nodes_x + 3) * layout.stride
    return layout
