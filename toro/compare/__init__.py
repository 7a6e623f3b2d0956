"""Two output folders, file for file, on different grids if need be."""
