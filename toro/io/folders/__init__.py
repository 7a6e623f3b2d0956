"""Writing into an output folder without losing anything."""
