"""CPU time and peak memory of reading, filtering and sampling a map of 2000 (or as given) points a side."""

import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from toro.io.surfaces import read_surface
from toro.io.surfaces.writing import save_xyrough
from toro.physics.surface.topography import RepeatedPatch


def timed(label, work, repeats=1):
    start = time.process_time()
    for _ in range(repeats):
        result = work()
    print(f"{label:40}{(time.process_time() - start) / repeats * 1e3:10.1f} ms")
    return result


nodes = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
heights = np.random.default_rng(0).normal(scale=1e-7, size=(nodes, nodes))
heights[::7, ::13] = np.nan
with tempfile.TemporaryDirectory() as folder:
    path = Path(folder, "xyROUGH1.dat")
    timed(
        f"write {nodes} × {nodes} points",
        lambda: save_xyrough(path, RepeatedPatch(heights, 1e-6, 1e-6, 1e-7)),
    )
    surface, _ = timed("read them, with 1 % missing", lambda: read_surface(path))
resolved = timed("filter for a grid of 17 µm", lambda: surface.resolve(17e-6, 17e-6))
x, y = np.indices((257, 257)) * 17e-6
timed("heights at 257 × 257 points", lambda: resolved.heights(x, y), repeats=200)
print(f"{'peak memory':40}{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:10.0f} MB")
