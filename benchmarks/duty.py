"""toro duty: its time on the synthetic cycle, and its interpolation against solving every row of short logs.

python benchmarks/duty.py [time] [error] [variator] [variator-error]

The last two are for the example `variator`, with heat and a finish. Solving every row of its short log takes about
a quarter of an hour of processor time.
"""

import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from yardstick import reference_seconds

from toro.io.case.folder import CaseFolder
from toro.studies.duty.cycle import rate_cycle
from toro.studies.duty.files import LIFE_NAMES
from toro.studies.duty.log import DutyInput
from toro.studies.workers import open_workers

CASE = Path(__file__).parents[1] / "cases" / "duty-cycle"
VARIATOR = CASE.with_name("variator")
SHORT, SHORT_WITH_FINISH = 240, 120  # rows
MAP = "--vary", "speed_ratio=0.5:2:9:log", "--vary", "torque_nm=50:350:7"


def write_cycle(path, rows, case=CASE):
    with path.open("w") as file:
        subprocess.run([sys.executable, case / "make_cycle.py", str(rows)], stdout=file, check=True)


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


def print_time(words, out, *arguments):
    command = [sys.executable, "-m", "toro", *arguments, "--jobs", "2", "--out", out]
    seconds = reference_seconds(lambda: subprocess.run(command, check=True, capture_output=True), 1)
    print(f"{words:40} {seconds:6.1f} reference seconds", flush=True)


def measure_time(folder):
    for rows in (3000, 30_000, 1_000_000):
        write_cycle(log := folder / f"{rows}.csv", rows)
        print_time(f"{rows:,} rows", folder / str(rows), "duty", CASE, log)


def measure_variator(folder):
    print_time("the variator's 3,000 rows", folder / "cycle", "duty", VARIATOR, VARIATOR / "cycle.csv")
    print_time("its map of 9 × 7 points", folder / "map", "map", VARIATOR, *MAP)
    off = [f"--set=model.{switch}=false" for switch in ("heat", "elastic_creep")]
    off += [f"--set=roughness.{body}=false" for body in ("roller", "disk")]
    print_time("that map without its finish", folder / "smooth", "map", VARIATOR, *MAP, *off[2:])
    print_time("and without heat and elastic creep", folder / "plain", "map", VARIATOR, *MAP, *off)


def measure_error(folder, name, write, overrides, case=CASE, rows=SHORT):
    write(log := folder / f"{name}.csv", rows)
    duty = DutyInput(CaseFolder(case), overrides, log)
    with open_workers() as workers:
        exact = rate_cycle(duty, folder / name, workers, solve_all=rows, in_full=rows)
        few = rate_cycle(duty, shutil.copytree(folder / name, folder / f"{name}-few"), workers)
    error = max(abs(few.summary[life] / exact.summary[life] - 1) for life in LIFE_NAMES)
    print(f"{name}: {few.summary['solved_points']} of {exact.summary['solved_points']} points")
    print(f"  lives: off by {error:.3%}, stated {few.summary['life_error']:.3%}")
    print(
        f"  mean efficiency: off by {abs(few.summary['mean_efficiency'] - exact.summary['mean_efficiency']):.1e}"
    )
    print(
        "  stated:",
        *(f"{name} {few.summary[f'{name}_error']:.2g}" for name in ("efficiency", "creep", "loss")),
    )
    wrong = (few.rows.status != exact.rows.status).sum()
    print(f"  rows in slip: {(exact.rows.status == 'slip').sum()}; with the wrong status: {wrong}")
    for quantity in ("peak", "creep", "central_film", "minimum_film", "loss"):
        with np.errstate(invalid="ignore"):  # an idle row has no loss
            misses = np.abs(few.rows.values[quantity] / exact.rows.values[quantity] - 1)
        some, whole = misses[:, ~few.rows.solved & ~duty.log.idle], misses.max(axis=0)
        within = [np.nanpercentile(part, 95) if part.size else 0 for part in (whole, some)]
        print(
            f"  a row's {quantity}: 95 % of all within {within[0]:.2%}, and of those interpolated {within[1]:.2%}"
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        if "time" in (wanted := sys.argv[1:] or ["time", "error"]):
            measure_time(Path(scratch))
        if "error" in wanted:
            measure_error(Path(scratch), "cycle", write_cycle, {})
            measure_error(Path(scratch), "scatter", write_scatter, {})
            measure_error(Path(scratch), "max-shear", write_scatter, {"fatigue.criterion": "max-shear"})
        if "variator" in wanted:
            measure_variator(Path(scratch))
        if "variator-error" in wanted:
            write = partial(write_cycle, case=VARIATOR)
            measure_error(Path(scratch), "variator", write, {}, VARIATOR, SHORT_WITH_FINISH)
