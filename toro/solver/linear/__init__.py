"""Linear algebra on a grid, in single precision: convolutions, multigrid and GMRES."""
