"""Time and peak memory of `toro run` on a finish that the fine window rates, at 2.5 GPa.

    python benchmarks/finishes.py [SURFACE_FILE]...

Without a file it rates a generated finish. Time is the whole process's processor time, on one thread.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from yardstick import REFERENCE

CASE = Path(__file__).parents[1] / "cases" / "report"
SETTINGS = (
    "model.fine_roughness=true",
    "operation.load_n=23000",
    "roller.fatigue_limit_mpa=900",
    "disk.fatigue_limit_mpa=900",
)
GENERATED = ("roughness.roller.rms_um=0.3", "roughness.roller.correlation_x_um=15")


def yardstick():
    """Return the yardstick's mean processor time, which a busy machine slows as it slows a run."""
    array, out = np.random.default_rng(0).random((512, 512)), np.empty((512, 257), complex)
    start = time.process_time()
    for _ in range(500):
        np.fft.rfft(array, out=out)
    return (time.process_time() - start) / 500


def measured(settings):
    """Return a run's summary, its reference seconds and its megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "toro", "run", CASE, "--out", folder, "--quiet", "--threads", "1"]
        before = yardstick()
        process = subprocess.Popen(command + [word for one in settings for word in ("--set", one)])
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = status
        if status:
            sys.exit("The run failed.")
        seconds = (usage.ru_utime + usage.ru_stime) * REFERENCE * 2 / (before + yardstick())
        return json.loads(Path(folder, "summary.json").read_text()), seconds, usage.ru_maxrss / 1e3


finishes = {Path(file).name: (f"roughness.roller.file={Path(file).resolve()}",) for file in sys.argv[1:]}
print(f"{'finish':20}{'lambda':>8}{'surface integral':>18}{'reference s':>13}{'MB':>6}")
for name, finish in (finishes or {"generated": GENERATED}).items():
    summary, seconds, megabytes = measured((*SETTINGS, *finish))
    integral = summary["roller_surface_ih_integral"]
    print(f"{name:20}{summary['lambda_ratio']:8.2f}{integral:18.2e}{seconds:13.1f}{megabytes:6.0f}")
