"""toro duty: its time on the synthetic cycle, and its interpolation against solving every row of short logs.

python benchmarks/duty.py [time] [error]
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from yardstick import reference_seconds

from toro.io.case.folder import CaseFolder
from toro.studies.duty.cycle import rate_cycle
from toro.studies.duty.files import LIFE_NAMES
from toro.studies.duty.log import DutyInput
from toro.studies.workers import open_workers

CASE = Path(__file__).parents[1] / "cases" / "duty-cycle"
SHORT = 240  # rows


def write_cycle(path, rows):
    with path.open("w") as file:
        subprocess.run([sys.executable, CASE / "make_cycle.py", str(rows)], stdout=file, check=True)


def write_scatter(path, rows):
    """Rows with nothing in common: from no damage to 3 GPa, drive and overrun, and some beyond slip."""
    random = np.random.default_rng(1)
    load, speed, duration = (
        np.exp(random.uniform(*np.log(span), rows)) for span in ((100, 15_000), (400, 6000), (0.1, 100))
    )
    tilt = random.uniform(-27, 27, rows)
    torque = random.uniform(-0.1, 0.1, rows) * load * 3 * (0.055 + 0.05 * np.sin(np.radians(tilt)))
    columns = np.column_stack([duration, load, tilt, speed, torque, random.uniform(40, 110, rows)])
    header = "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm,temperature_c"
    np.savetxt(path, columns, fmt="%.5g", delimiter=",", header=header, comments="")


def measure_time(folder):
    for rows in (3000, 30_000, 1_000_000):
        write_cycle(log := folder / f"{rows}.csv", rows)
        command = [
            sys.executable,
            "-m",
            "toro",
            "duty",
            CASE,
            log,
            "--jobs",
            "2",
            "--out",
            folder / str(rows),
        ]
        seconds = reference_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)  # noqa: B023
        print(f"{rows:>9,} rows {seconds:6.1f} reference seconds")


def measure_error(folder, name, write, overrides):
    write(log := folder / f"{name}.csv", SHORT)
    duty = DutyInput(CaseFolder(CASE), overrides, log)
    with open_workers() as workers:
        exact = rate_cycle(duty, folder / name, workers, solve_all=SHORT)
        shutil.rmtree(copy := folder / f"{name}-few", ignore_errors=True)
        few = rate_cycle(duty, shutil.copytree(folder / name, copy), workers)
    error = max(abs(few.summary[life] / exact.summary[life] - 1) for life in LIFE_NAMES)
    print(f"{name}: {few.summary['solved_points']} of {exact.summary['solved_points']} points")
    print(f"  lives: off by {error:.3%}, stated {few.summary['life_error']:.3%}")
    print(
        f"  mean efficiency: off by {abs(few.summary['mean_efficiency'] - exact.summary['mean_efficiency']):.1e}"
    )
    wrong = (few.rows.status != exact.rows.status).sum()
    print(f"  rows in slip: {(exact.rows.status == 'slip').sum()}; with the wrong status: {wrong}")
    for quantity in ("peak", "creep", "central_film", "minimum_film", "loss"):
        misses = np.abs(few.rows.values[quantity] / exact.rows.values[quantity].clip(1e-30) - 1)
        misses = misses[:, ~few.rows.solved & ~duty.log.idle]
        print(
            f"  a row's {quantity}: median {np.nanmedian(misses):.2%}, 95 % within {np.nanpercentile(misses, 95):.2%}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if "time" in (wanted := sys.argv[1:] or ["time", "error"]):
            measure_time(Path(scratch))
        if "error" in wanted:
            measure_error(Path(scratch), "cycle", write_cycle, {})
            measure_error(Path(scratch), "scatter", write_scatter, {})
            measure_error(Path(scratch), "max-shear", write_scatter, {"fatigue.criterion": "max-shear"})
