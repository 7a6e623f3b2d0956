"""The numerical methods on grids."""
