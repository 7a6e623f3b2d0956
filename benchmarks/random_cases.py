"""Run seeded random cases at default settings, against `toro check`'s estimates and a sample against finer grids.

    python benchmarks/random_cases.py [--cases 300] [--seed 1] [--refine-every 5] [--narrow] [--model] [--starved]
                                      [--line]

Each case is a whole process that writes every file, so run this on an otherwise idle machine. envelopes.py describes
the cases. They are the wide envelope's, unless one of the last four options asks for the narrow one's.
"""

import argparse
import json
import math
import sys
import tempfile
from pathlib import Path

import envelopes
import numpy as np
from processes import measured

import toro
from toro.simulation.plan import plan_run
from toro.solver.film.far_field import ONSET
from toro.solver.film.mesh import MAX_NODES_EACH_WAY

MOST_NODES = 3_400_000  # of a refined grid
VARIANTS = "model", "starved", "line"


def toml_text(settings):
    return "".join(
        f"{table}.{key} = {json.dumps(value).replace('Infinity', 'inf')}\n"
        for table, keys in settings.items()
        for key, value in keys.items()
    )


def refined(path, summary, plan):
    """Solve on up to three times the nodes each way, in a domain with twice the margins.

    A domain that the case gives has no far field, so a thick film keeps its own.
    """
    grid, contact, settings = plan.grid, plan.contact, {"stress.enabled": False}
    cells = np.array([summary["nodes_x"] - 1, summary["nodes_y"] - 1], float)
    if plan.central_film * contact.radius_x / contact.semi_axis_x**2 < ONSET[0]:
        reach = np.array([grid.x_first, grid.x_last, grid.y_first, grid.y_last])
        reach /= np.repeat([contact.semi_axis_x, contact.semi_axis_y], 2)
        domain = 2 * reach - np.sign(reach)
        settings["ehl.domain"] = domain.tolist()
        cells *= np.diff(domain)[::2] / np.diff(reach)[::2]
    if grid.is_line:
        nodes = [int(min(3 * cells[0], MAX_NODES_EACH_WAY - 1)) + 1, 1]
    else:
        along = min(3.0, MOST_NODES / cells.prod(), (MAX_NODES_EACH_WAY - 1) / cells[0])
        across = min(3.0, MOST_NODES / cells.prod() / along)
        nodes = [16 * math.floor(count / 16) + 1 for count in cells * (along, across)]
    try:
        return toro.run(toro.load_case(path, settings | {"ehl.nodes": nodes})).summary
    except toro.ConvergenceError:
        return None


def trial(options, index, path):
    random, variants = (
        np.random.default_rng([options.seed, index]),
        {n: getattr(options, n) for n in VARIANTS},
    )
    is_narrow = options.narrow or any(variants.values())
    path.write_text(toml_text(envelopes.narrow(random, **variants) if is_narrow else envelopes.wide(random)))
    plan = plan_run(toro.load_case(path))
    seconds, printed, memory = measured("run", path, "--json", "--out", "out", statuses=(0, 3))
    summary = json.loads(printed) if printed else None
    record = {"index": index, "seconds": seconds, "summary": summary}
    record |= {"time": seconds / plan.seconds, "memory": memory / plan.memory_bytes}
    # Where toro's own finer grids failed, a still finer one takes many minutes to fail too.
    is_accurate = summary and summary["central_film_error"] <= 0.02
    if is_accurate and options.refine_every and index % options.refine_every == 0:
        record["finer"] = refined(path, summary, plan)
    return record


def true_error(record, film):
    return abs(record["summary"][f"{film}_film_m"] / record["finer"][f"{film}_film_m"] - 1)


def describe(record):
    summary, line = record["summary"], f"{record['index']:4d} {record['seconds']:6.2f} s, "
    line += f"{record['time']:4.1f} and {record['memory']:3.1f} times the estimates; "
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
    for name, default in (("cases", 300), ("seed", 1), ("refine-every", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    for name in ("narrow", *VARIANTS):
        parser.add_argument(f"--{name}", action="store_true")
    options, records = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as folder:
        for index in range(options.cases):
            records.append(trial(options, index, Path(folder, "toro.toml")))
            print(describe(records[-1]), flush=True)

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
    print("reference seconds a case: median {:.2f}, nine in ten {:.2f}, longest {:.1f}".format(*seconds))
    print(f"under 2 reference seconds: {sum(record['seconds'] < 2 for record in records)}")
    for name in ("time", "memory"):
        print(
            f"{name} within a factor of three of its estimate: {sum(1 / 3 <= r[name] <= 3 for r in records)}"
        )
    return len(solved) < 0.99 * len(records) or bool(silent) or covered["central"] < 0.9 * len(sample)


if __name__ == "__main__":
    sys.exit(main())
