"""The size of the fine window in which a finish is rated, and the hardness of its asperities."""

LENGTH = 128e-6  # as nearly as the cell allows
NODE_MULTIPLE, FEWEST_NODES = 16, 32
# The pressure at which an asperity is dented, over its strength (Tabor, "The Hardness of Metals").
HARDNESS = 2.8


def window_nodes(cell: float) -> int:
    """Return its cells each way."""
    return max(NODE_MULTIPLE * round(LENGTH / (NODE_MULTIPLE * cell)), FEWEST_NODES)
