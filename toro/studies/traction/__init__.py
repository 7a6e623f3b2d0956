"""Traction against creep: the whole curve, its peak, and the creep that carries a force."""
