"""Solve seeded random cases at default settings, and hold a sample of them against finer grids.

    python benchmarks/random_cases.py [--cases 200] [--seed 1] [--refine-every 5] [--jobs 2] [--model] [--starved]
                                      [--line]

The cases span 0.3 to 4 GPa, 0.1 to 40 m/s, slide-roll ratios to 10 % and one in ten to 100 %, tilts of ±30°,
crown radii of 15 to 45 mm, 50 to 100 °C, both directions of rotation, and TORO's fluid laws. With --model, heat and
elastic creep are on, and one case in four has Eyring's or Carreau's rheology. With --starved, the supply is 0.3
to 5 times the flooded central film of the formulas. With --line, the bodies are two cylinders, the roller's of
15 to 45 mm radius.
"""

import argparse
import math
import multiprocessing
import sys
import time
from pathlib import Path

import numpy as np

import toro
from toro.physics.fluid.rheology import SHEAR_LAWS
from toro.simulation import runner
from toro.solver.film.mesh import MAX_NODES_EACH_WAY, scales_at

CASES = Path(__file__).parents[1] / "cases"
RHEOLOGIES = ["elsharkawy-hamrock", "bair-winer", "gecim-winer", "newtonian"]
RHEOLOGY_KEYS = {
    "eyring": {"fluid.eyring_stress_mpa": 6},
    "carreau": {"fluid.carreau_modulus_mpa": 6, "fluid.carreau_index": 0.42},
}
MOST_NODES = 3_400_000  # of a refined grid


def case_of(settings):
    return toro.load_case(CASES / ("cylinders" if "rig.power_flow" in settings else "report"), settings)


def random_settings(options, index):
    random = np.random.default_rng([options.seed, index])
    slide_roll = random.uniform(-1, 1) * (1.0 if random.random() < 0.1 else 0.1)
    speed = 0.1 * 400 ** random.random()
    settings = {
        "operation.load_n": 1000.0,
        "operation.mean_speed_m_s": speed * random.choice([1, 1, 1, -1]),
        "operation.slide_roll_ratio": slide_roll,
        "operation.tilt_deg": random.uniform(-30, 30),
        "operation.side_speed_m_s": speed * random.uniform(-0.02, 0.02) * (random.random() < 0.3),
        "variator.power_flow": "roller-to-disk" if slide_roll > 0 else "disk-to-roller",
        "roller.radius_y_mm": random.uniform(15, 45),
        "fluid.temperature_c": random.uniform(50, 100),
        "fluid.viscosity_law": str(random.choice(["roelands", "barus"])),
        "fluid.rheology": str(random.choice(RHEOLOGIES)),
        "fluid.shear_law": str(random.choice(list(SHEAR_LAWS))),
        "stress.enabled": False,
    }
    if options.line:
        del settings["operation.tilt_deg"], settings["operation.side_speed_m_s"]
        settings["rig.power_flow"] = settings.pop("variator.power_flow")
        settings["roller.radius_x_mm"] = settings.pop("roller.radius_y_mm")
    case = case_of(settings)
    at_1_kn = case.contact(case.history.point(0)).peak_pressure
    settings["operation.load_n"] = 1000 * (random.uniform(0.3e9, 4e9) / at_1_kn) ** (2 if options.line else 3)
    if options.model:
        settings |= {"model.heat": True, "model.elastic_creep": True, "fluid.shear_law": "resultant"}
        if random.random() < 1 / 4:
            rheology = str(random.choice(list(RHEOLOGY_KEYS)))
            settings |= {"fluid.rheology": rheology} | RHEOLOGY_KEYS[rheology]
    if options.starved:
        case = case_of(settings)
        flooded = float(scales_at(case, case.history.point(0)).central_film)
        settings["fluid.supply_film_um"] = max(1e6 * flooded * 0.3 * (5 / 0.3) ** random.random(), 0.02)
    return settings


def solve(settings):
    try:
        return runner.run(case_of(settings), threads=1)
    except toro.ConvergenceError:
        return None


def refined(settings, result):
    """Solve on up to three times the nodes each way, in a domain with twice the margins."""
    summary, x, y = result.summary, result.fields["x_m"], result.fields["y_m"]
    reach = np.array([x[0], x[-1], y[0], y[-1]]) / np.repeat(
        [summary["semi_axis_x_m"], summary["semi_axis_y_m"]], 2
    )
    domain = 2 * reach - np.sign(reach)
    if len(y) == 1:
        nodes = min(3 * (len(x) - 1) * np.ptp(domain[:2]) / np.ptp(reach[:2]), MAX_NODES_EACH_WAY - 1)
        return solve(settings | {"ehl.nodes": [int(nodes) + 1, 1], "ehl.domain": domain.tolist()})
    cells = np.array([len(x) - 1, len(y) - 1]) * np.diff(domain)[::2] / np.diff(reach)[::2]
    along = min(3.0, MOST_NODES / cells.prod())
    across = min(3.0, MOST_NODES / cells.prod() / along)
    nodes = [
        16 * math.floor(count * factor / 16) + 1 for count, factor in zip(cells, (along, across), strict=True)
    ]
    return solve(settings | {"ehl.nodes": nodes, "ehl.domain": domain.tolist()})


def trial(job):
    options, index = job
    refine = options.refine_every and index % options.refine_every == 0
    settings, start = random_settings(options, index), time.process_time()
    result = solve(settings)
    record = {"index": index, "seconds": time.process_time() - start, "summary": result and result.summary}
    if result and (refine or result.summary["asperity_load_share"]):
        finer = refined(settings, result)
        record["finer"] = finer and finer.summary
    return record


def true_error(record, film):
    return abs(record["summary"][f"{film}_film_m"] / record["finer"][f"{film}_film_m"] - 1)


def describe(record):
    summary, line = record["summary"], f"{record['index']:4d} {record['seconds']:6.2f} s "
    if not summary:
        return line + "did not converge"
    line += (
        f"{summary['hertz_pressure_pa'] / 1e9:4.2f} GPa {summary['nodes_x']:5d} x {summary['nodes_y']:<5d}"
    )
    for film in ("central", "minimum"):
        line += f" {film} {summary[f'{film}_film_m'] * 1e9:7.1f} nm ± {summary[f'{film}_film_error']:5.1%}"
        line += f" (off by {true_error(record, film):5.1%})" if record.get("finer") else ""
    return f"{line} touches" if summary["asperity_load_share"] else line


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    for name, default in (("cases", 200), ("seed", 1), ("refine-every", 5), ("jobs", 2)):
        parser.add_argument(f"--{name}", type=int, default=default)
    for name in ("model", "starved", "line"):
        parser.add_argument(f"--{name}", action="store_true")
    options, records = parser.parse_args(), []
    jobs = [(options, index) for index in range(options.cases)]
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for record in pool.imap(trial, jobs):
            print(describe(record), flush=True)
            records.append(record)

    solved = [record for record in records if record["summary"]]
    sample = [record for record in solved if record.get("finer")]
    silent = [
        record
        for record in solved
        if record["summary"]["asperity_load_share"]
        and not any("touch" in w for w in record["summary"]["warnings"])
    ]
    covered = {
        film: sum(true_error(record, film) <= record["summary"][f"{film}_film_error"] for record in sample)
        for film in ("central", "minimum")
    }
    seconds = np.percentile([record["seconds"] for record in records], [50, 90, 100])
    print(f"\nconverged: {len(solved)} of {len(records)}")
    print(f"within the tolerance of 2 %: {sum(r['summary']['central_film_error'] <= 0.02 for r in solved)}")
    print(f"touching without a warning: {len(silent)}")
    for film, count in covered.items():
        print(f"stated error covers the true one, {film} film: {count} of {len(sample)}")
    print("processor seconds a case: median {:.2f}, nine in ten {:.2f}, longest {:.1f}".format(*seconds))
    return len(solved) < 0.99 * len(records) or bool(silent) or covered["central"] < 0.9 * len(sample)


if __name__ == "__main__":
    sys.exit(main())
