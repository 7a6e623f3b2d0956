"""toro fit: twelve synthetic curves of 15 points, with heat and elastic creep, and four keys free.

python benchmarks/fit.py [--seeds N] [--jobs N] [--keep DIR]

The curves are toro's own, from known constants, with 2 % of noise. Each fit starts a factor of two away.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from yardstick import REFERENCE, yardstick

RIG = """
[rig]
track_radius_mm = 35

[roller]
radius_x_mm = 35
radius_y_mm = 20
elastic_modulus_gpa = 207
poisson_ratio = 0.3

[disk]
radius_x_mm = 35
radius_y_mm = inf
elastic_modulus_gpa = 207
poisson_ratio = 0.3

[fluid]
kv40_mm2_s = 32.83
kv100_mm2_s = 5.65
density_15c_kg_m3 = 960
kind = "traction"

[model]
heat = true
elastic_creep = true

[stress]
enabled = false
"""
TRUTH = {
    "fluid.pressure_viscosity_per_gpa": 20.0,
    "fluid.limit_shear_pressure_coefficient": 0.085,
    "fluid.limit_shear_mpa": 35.0,
    "fluid.limit_shear_temperature_mpa_per_c": 0.3,
}
CONDITIONS = {
    "operation.load_n": "200,600,1500",
    "operation.mean_speed_m_s": "4,10",
    "fluid.temperature_c": "50,100",
    "operation.slide_roll_ratio": "0.0005:0.2:15:log",
}
NOISE = 0.02


def toro(*arguments):
    command = [sys.executable, "-m", "toro", *map(str, arguments), "--quiet"]
    subprocess.run(command, check=True, stderr=subprocess.DEVNULL)


def settings(values):
    return [f"--set={name}={value}" for name, value in values.items()]


def exact_curves(folder, jobs):
    """The sweep continues, so a folder that is kept solves them only once."""
    (folder / "toro.toml").write_text(RIG)
    toro(
        "sweep",
        folder,
        f"--jobs={jobs}",
        *settings(TRUTH),
        *(f"--vary={name}={values}" for name, values in CONDITIONS.items()),
    )
    table = pd.read_csv(folder / "sweep" / "sweep.csv")
    return table[list(CONDITIONS)].assign(traction_coefficient=table.disk_traction_coefficient)


def processor_seconds():
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def measure(folder, curves, seed, jobs):
    random = np.random.default_rng(seed)
    noisy = curves.traction_coefficient * (1 + NOISE * random.standard_normal(len(curves)))
    curves.assign(traction_coefficient=noisy).to_csv(folder / "curves.csv", index=False)
    start = {name: value * random.choice([0.5, 2]) for name, value in TRUTH.items()}
    before = time.perf_counter(), processor_seconds()
    toro(
        "fit", folder, folder / "curves.csv", f"--free={','.join(TRUTH)}", f"--jobs={jobs}", *settings(start)
    )
    wall, processor = time.perf_counter() - before[0], processor_seconds() - before[1]
    scale = REFERENCE / yardstick()
    summary = json.loads((folder / "fit" / "summary.json").read_text())
    print(
        f"seed {seed}: {summary['points']} points, RMS misfit {summary['rms_error']:.2%}, {wall * scale:.0f} reference "
        f"seconds against a goal of 120; {processor:.0f} s of the processor, or {processor * scale:.0f} scaled"
    )
    for name, true in TRUTH.items():
        value, error = summary[name], summary[f"{name}_error"]
        print(
            f"  {name:42} from {start[name]:<7.4g} to {value:<8.4g} ± {error / value:5.1%}, "
            f"{(value - true) / error:+.1f} standard errors from {true:g}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="work in this folder, and keep it")
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        (folder := options.keep or Path(scratch)).mkdir(exist_ok=True)
        curves = exact_curves(folder, options.jobs)
        for seed in range(1, options.seeds + 1):
            measure(folder, curves, seed, options.jobs)
