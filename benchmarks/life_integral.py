"""Time the stress solver, and measure how far its lives are converged: python benchmarks/life_integral.py [CASES]

The cases are seeded variations of the report's, each with its own solved film.
"""

import math
import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np

import toro
from toro.case import ResidualStress, ResidualStudy
from toro.solver.stress.subsurface import StressSolver

CASES = Path(__file__).parents[1] / "cases"
ROUGHNESS = {"rms_um": 0.1, "correlation_x_um": 40, "correlation_y_um": 40}


def film_of(case):
    return toro.run(replace(case, stress=None, residual_study=None)).last_instant


def solve(case, step, *, block=False, resolution=1):
    return StressSolver(case, resolution=resolution).solve(step.contact, step.traction.loads, block=block)


def life_change(log_integrals, others):
    """Return the largest relative difference between two sets of lives, at a Weibull slope of 1.3."""
    pairs = zip(log_integrals, others, strict=True)
    return max(0 if a == b else abs(math.expm1(min((a - b) / 1.3, 50))) for a, b in pairs)


def doubling_change(case, step):
    return life_change(*([body.log_integral for body in solve(case, step, resolution=n)] for n in (1, 2)))


def measure(name, case, *, block=False):
    step, seconds = film_of(case), []
    for _ in range(3):
        start = time.process_time()
        solve(case, step, block=block)
        seconds.append(time.process_time() - start)
    tracemalloc.start()
    solve(case, step, block=block)
    memory = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    change = doubling_change(replace(case, residual_study=None), step)
    nodes = "{} x {}".format(*step.film.grid.shape)
    print(
        f"{name:32}{nodes:>11} {min(seconds):7.3f} s {memory / 1e6:5.0f} MB   doubling: {change:.3%}",
        flush=True,
    )


def with_residual(case, depths, stresses):
    profile = ResidualStress(depths, np.pad(stresses, ((0, 0), (0, 3))), "profile")
    roller, disk = (replace(body, residual_stress=profile) for body in case.bodies)
    return replace(case, roller=roller, disk=disk)


def random_case(random):
    """Return a case and its film, with a fatigue limit of up to 90 % of the peak stress."""
    settings = {
        "operation.load_n": 10 ** random.uniform(2.5, 4.5),
        "operation.mean_speed_m_s": 10 ** random.uniform(0, 1.4),
        "operation.slide_roll_ratio": random.uniform(0, 0.1),
        "roller.radius_y_mm": 50 / (1 + 10 ** random.uniform(-1.7, 1.3)),
        "fluid.temperature_c": random.uniform(50, 100),
        "fatigue.criterion": str(random.choice(["mises", "mises", "mises", "max-shear"])),
    }
    case = toro.load_case(CASES / "report", settings)
    step = film_of(case)
    high = random.uniform(0, 0.9) * solve(case, step)[0].peak_mises
    limits = (0.6 * high if random.random() < 0.25 else high), high
    roller, disk = (replace(body, fatigue_limit=limits) for body in case.bodies)
    return replace(case, roller=roller, disk=disk), step


def survey(count):
    random, rows = np.random.default_rng(1), []
    for _ in range(count):
        case, step = random_case(random)
        pressure, size = step.contact.peak_pressure, min(step.contact.semi_axis_x, step.contact.semi_axis_y)
        stresses = np.outer(random.uniform(-0.3, 0.1, 5) * pressure, (1, 1, 0))
        profiled = with_residual(case, np.sort(random.uniform(0, 1.5, 5)) * size, stresses)
        added = random.uniform(-0.3, 0.3, 3) * pressure
        study = solve(replace(case, residual_study=ResidualStudy(*((value,) for value in added))), step)
        run = solve(with_residual(case, np.array([0.0, 1.0]), np.array([added, added])), step)
        agreement = life_change([b.study_log_integrals[0] for b in study], [b.log_integral for b in run])
        rows.append((doubling_change(case, step), doubling_change(profiled, step), agreement))
    names = "doubled resolution", "the same with a residual profile", "a study's point against a run"
    print(f"\nchange of life over {count} cases      median    9 in 10      worst")
    for name, changes in zip(names, np.transpose(rows), strict=True):
        print(f"{name:32}", *(f"{value:10.3%}" for value in np.percentile(changes, (50, 90, 100))))


def main(count):
    report = toro.load_case(CASES / "report")
    measure("both bodies", report)
    measure("with the written stresses", report, block=True)
    rough = {"roughness.motion": "frozen", "roughness.disk": ROUGHNESS, "ehl.nodes": [257, 257]}
    measure("rough", toro.load_case(CASES / "report", rough))
    measure("with the 35,937-point study", toro.load_case(CASES / "residual-study"))
    survey(count)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
