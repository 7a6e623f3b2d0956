"""toro sweep: the gain from a second job, its cost beside bare solves, and the parent's memory.

python benchmarks/sweep.py [time] [memory]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
from yardstick import gain_from_two, reference_seconds

import toro
from toro.studies.case_task import solve_case

CASE = Path(__file__).parents[1] / "cases" / "report"


def command(points, jobs, out, *options):
    vary = f"operation.load_n=1000:6000:{points}"
    sweep = ["sweep", CASE, "--vary", vary, "--jobs", str(jobs), "--out", out, "--quiet", *options]
    return [sys.executable, "-m", "toro", *sweep]


def sweep(points, jobs):
    with tempfile.TemporaryDirectory() as out:
        subprocess.run(command(points, jobs, out), check=True, capture_output=True)


def measure_time():
    print(
        f"100 points: two jobs are {gain_from_two(lambda jobs: sweep(100, jobs), 5):.2f} times as fast as one"
    )
    cases = [toro.load_case(CASE, {"operation.load_n": load}) for load in np.linspace(1000, 6000, 100)]
    bare = reference_seconds(lambda: [solve_case(case) for case in cases])
    swept = reference_seconds(lambda: sweep(100, 2))
    print(
        f"100 points: bare solves {bare:.2f}, two jobs {swept:.2f} reference seconds; {swept / bare:.2f} of that"
    )


def measure_memory(points=5000):
    with tempfile.TemporaryDirectory() as out:
        quick = "--set", "stress.enabled=false", "--set", "ehl.nodes=[49,33]"
        parent, table = psutil.Popen(command(points, 2, out, *quick)), Path(out, "sweep.csv")
        marks = [points // 50, points // 2, points * 49 // 50]
        while marks and parent.poll() is None:
            time.sleep(0.2)
            if table.exists() and table.read_bytes().count(b"\n") > marks[0]:
                print(f"parent after {marks.pop(0):5,} points: {parent.memory_info().rss / 1e6:.1f} MB")
        parent.wait()


if __name__ == "__main__":
    if "time" in (wanted := sys.argv[1:] or ["time", "memory"]):
        measure_time()
    if "memory" in wanted:
        measure_memory()
