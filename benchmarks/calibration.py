"""toro calibrate: how often its bounds hold the true life, and its time on fifty specimens.

python benchmarks/calibration.py [coverage] [time]
"""

import math
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from yardstick import reference_seconds

import toro
from toro.studies.calibrate.estimate import estimate
from toro.studies.calibrate.fitting import HIGHEST_LIMIT
from toro.studies.calibrate.likelihood import Lives
from toro.studies.calibrate.solving import solve_exposures

CASE = Path(__file__).parents[1] / "cases" / "report"
LIMIT_MPA, SLOPE, CONSTANT = 500, 1.5, 1e-23  # of the steel from which the lives are drawn
PLANS = {  # the specimens' loads, how many are suspended, whether the limit is free, the load to predict, and trials
    "one load, stopped at the ninth failure": ([5000] * 12, 3, False, 5000, 2000),
    "one load, stopped at the sixth failure": ([5000] * 12, 6, False, 5000, 2000),
    "three loads, predicting a lighter one": ([4000, 7000, 12000] * 4, 3, False, 3000, 2000),
    "the same with a free fatigue limit": ([4000, 7000, 12000] * 4, 3, True, 3000, 500),
    "24 specimens, with a free fatigue limit": ([4000, 7000, 12000] * 8, 6, True, 3000, 500),
}


def exposure_at(load):
    settings = {"fatigue.volume": "track", "roller.fatigue_limit_mpa": LIMIT_MPA, "operation.load_n": load}
    case = toro.load_case(CASE, settings)
    return solve_exposures(replace(case, fatigue=replace(case.fatigue, keeps="spectra")))["exposures"][0]


def true_life(exposure, risk):
    return (risk / (CONSTANT * math.exp(exposure.log_integrals[0]))) ** (1 / SLOPE)


def drawn_lives(random, exposures, group, suspended):
    """Each load's test stops at the failure that leaves its share of the suspensions."""
    mcycles, failed = np.zeros(len(group)), np.zeros(len(group), bool)
    for number, exposure in enumerate(exposures):
        lives = true_life(exposure, random.exponential(size=(group == number).sum()))
        end = np.sort(lives)[-1 - suspended // len(exposures)]
        mcycles[group == number], failed[group == number] = np.minimum(lives, end), lives <= end
    return Lives(mcycles, failed, group)


def coverage(loads, suspended, is_free, wanted, trials):
    """Return the shares of the trials whose true L10 is below, within and above the bounds."""
    levels, group = np.unique(loads, return_inverse=True)
    exposures, predicted = [exposure_at(float(load)) for load in levels], exposure_at(wanted)
    ranges = {"limit": (0, HIGHEST_LIMIT * exposures[0].peak_stress)} if is_free else {}
    random, counts, truth = np.random.default_rng(19), np.zeros(3), true_life(predicted, -math.log(0.9))

    def log_integrals(steel):
        return np.vstack([one.log_integrals_for(steel) for one in exposures])

    for _ in range(trials):
        lives = drawn_lives(random, exposures, group, suspended)
        laws = estimate(
            lives, log_integrals, np.ones((len(levels), 1)), ranges, {"slope": 1.3, "limit": 3e8}
        ).laws
        counts[np.searchsorted(laws.lives(laws.log_hazards(predicted, 0), 0.9)[1:], truth)] += 1
    return counts / trials


def measure_coverage():
    for name, plan in PLANS.items():
        below, within, above = 100 * coverage(*plan)
        print(
            f"{name}: {within:.1f} % within, {below:.1f} % below and {above:.1f} % above, of {plan[-1]} trials"
        )


def measure_time():
    loads = np.array([2500, 3500, 5500, 8000, 12000])
    group = np.repeat(range(5), 10)
    lives = drawn_lives(np.random.default_rng(19), [exposure_at(float(load)) for load in loads], group, 10)
    rows = [
        f"{load},{life:.4g},{failed}"
        for load, life, failed in zip(loads[group], lives.mcycles, lives.failed, strict=True)
    ]
    with tempfile.TemporaryDirectory() as folder:
        (tests := Path(folder, "tests.csv")).write_text(
            "\n".join(["operation.load_n,life_mcycles,failed", *rows])
        )
        command = [
            sys.executable,
            "-m",
            "toro",
            "calibrate",
            CASE,
            tests,
            "--free",
            "roller.fatigue_limit_mpa",
        ]
        command += ["--out", Path(folder, "out")]
        seconds = reference_seconds(lambda: subprocess.run(command, check=True, capture_output=True))
    print(f"50 specimens at five loads, with a free fatigue limit: {seconds:.1f} reference seconds")


if __name__ == "__main__":
    if "coverage" in (wanted := sys.argv[1:] or ["coverage", "time"]):
        measure_coverage()
    if "time" in wanted:
        measure_time()
