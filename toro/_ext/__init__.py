"""Kernels compiled from ext/*.pyx."""

import os
from importlib import import_module

# Idle OpenMP threads spin for many milliseconds by default. This is about one, which bridges the time that Python
# takes between two kernels, and far less where toro.solver.linear.threads cannot see that the cores are crowded.
# It must be set before the first kernel loads.
os.environ.setdefault("GOMP_SPINCOUNT", "50000" if os.access("/proc/self/schedstat", os.R_OK) else "3000")

# Under OMP_PROC_BIND, OpenMP pins the thread that loads it to the first core. toro would then count one core, and
# all its workers and all other runs would share that one. So this thread gets its cores back.
if hasattr(os, "sched_getaffinity") and {"OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY"} & set(
    os.environ
):
    _cores = os.sched_getaffinity(0)
    import_module("toro._ext.linear")
    os.sched_setaffinity(0, _cores)
