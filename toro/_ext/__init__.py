"""Kernels compiled from ext/*.pyx."""

import os

# Idle OpenMP threads spin for many milliseconds by default. This is about one, which bridges the time that Python
# takes between two kernels, and far less where toro.solver.linear.threads cannot see that the cores are crowded.
# It must be set before the first kernel loads.
os.environ.setdefault("GOMP_SPINCOUNT", "50000" if os.access("/proc/self/schedstat", os.R_OK) else "3000")
