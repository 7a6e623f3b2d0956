"""toro's speed, scaling and memory against their goals. Run it on an otherwise idle machine.

    python benchmarks/speed.py [--only WORD ...] [--slippy PYTHON]

Times are in reference seconds (see yardstick.py), the best of three. Each solve starts from nothing, and its error is
printed beside its time. PYTHON is an interpreter that has slippy installed; without it that row is left out.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path

import slippy_peer as peer
from processes import command, measured
from yardstick import REFERENCE, best_time, gain_from_two, reference_seconds, yardstick

import toro
from toro.simulation import runner

ROOT = Path(__file__).resolve().parents[1]
sys.path.insert(0, str(ROOT / "validation"))
from contact_checks import CIRCULAR, LINE_FILMS  # noqa: E402
from experiments import circular_settings, line_case, line_films  # noqa: E402

REPORT, BALL = ROOT / "cases" / "report", ROOT / "cases" / "ball-on-disc"
CONVERGED_FILM, CONVERGED_LIFE = 677e-9, 99.5  # of the report's case
MULTIGRID = {200: 1.8, 1000: 10.4}  # reference seconds of Venner and Lubrecht's program: quoted, not run here


def show(work, figure, goal, beside="", *, unit="s", at_least=False):
    verdict = (
        "" if goal is None else "holds" if (figure >= goal if at_least else figure <= goal) else "MISSED"
    )
    goal = "" if goal is None else f"{'≥' if at_least else '≤'} {goal:g}"
    print(f"{work:<52} {figure:8.3g} {unit:<5} {goal:<7} {verdict:<7} {beside}", flush=True)


def circular():
    for moes, goal in ((200, 0.018), (1000, 0.1)):
        load, central, _ = CIRCULAR[moes]
        case = toro.load_case(BALL, circular_settings(load))
        seconds, summary = reference_seconds(lambda case=case: toro.run(case)), toro.run(case).summary
        error = summary["central_film_m"] / (central * 1e-9) - 1
        beside = f"film {error:+.2%}, stated ±{summary['central_film_error']:.2%}"
        show(
            f"circular contact, M = {moes}",
            seconds,
            goal,
            f"{beside}; {MULTIGRID[moes] / seconds:.0f} x multigrid",
        )


def line():
    for (moes, compressible), published in LINE_FILMS.items():
        case, found = line_case(moes, compressible), line_films(moes, compressible)
        central, minimum = (ours / theirs - 1 for ours, theirs in zip(found, published, strict=True))
        show(
            f"line contact, M = {moes}{'' if compressible else ', incompressible'}",
            reference_seconds(lambda case=case: toro.run(case)),
            0.3,
            f"central film {central:+.2%}, minimum {minimum:+.2%}",
        )


def report():
    arguments = "run", REPORT, "--json", "--out", "out"
    (seconds, printed), memory = command(*arguments), measured(*arguments)[2]
    summary = json.loads(printed)
    film, life = (
        summary["central_film_m"] / CONVERGED_FILM - 1,
        summary["roller_life_mcycles"] / CONVERGED_LIFE - 1,
    )
    show(
        "the report's case, whole process",
        seconds,
        0.3,
        f"film {film:+.2%}, life {life:+.2%}; {memory / 1e6:.0f} MB",
    )
    with_study, printed = command("run", ROOT / "cases" / "residual-study", "--json", "--out", "out")
    gain = json.loads(printed)["roller_best_residual_gain"]
    show("its residual-stress study, on top", with_study - seconds, 3, f"best gain {gain / 129 - 1:+.1%}")


def fast_ball():
    arguments = "run", BALL, "--set", "operation.mean_speed_m_s=5", "--json", "--out", "out"
    (seconds, printed), memory = command(*arguments), measured(*arguments)[2]
    beside = f"film ±{json.loads(printed)['central_film_error']:.2%}; {memory / 1e6:.0f} MB"
    show("the ball-on-disc example at 5 m/s, whole process", seconds, 0.5, beside)


def hot():
    both = "--set", "model.heat=true", "--set", "model.elastic_creep=true", "--out", "out"
    seconds, memory = command("run", REPORT, *both)[0], measured("run", REPORT, *both)[2]
    show("the report's case with heat and elastic creep", seconds, 1.0, f"{memory / 1e6:.0f} MB")
    show("its traction curve", command("traction", REPORT, *both)[0], 5)


def rough():
    arguments = "run", ROOT / "cases" / "rough", "--set", "ehl.nodes=[257, 257]", "--json", "--out", "out"
    seconds, printed, memory = measured(*arguments)
    summary = json.loads(printed)
    resolved = summary["roller_roughness_resolved_rms_m"] / summary["roller_roughness_rms_m"]
    beside = f"film ±{summary['central_film_error']:.2%}, {resolved:.0%} of the RMS resolved; {memory / 1e6:.0f} MB"
    show("with 0.1 µm of moving roughness, 257² (one run)", seconds, 10, beside)


def sweep():
    arguments = "sweep", REPORT, "--vary", "operation.load_n=1000:10000:100", "--jobs", 2, "--out", "out"
    show("100 loads with lives, two jobs", command(*arguments)[0], 20, "each within ehl.tolerance, 2 %")


def start():
    show("toro --help", command("--help")[0], 0.12)
    show("toro check", command("check", REPORT)[0], 0.4)


def _film(nodes, load=5000):
    return {"ehl.nodes": [nodes, nodes], "operation.load_n": load, "stress.enabled": False}


def scaling():
    for load in (5000, 40000):
        cases = [toro.load_case(REPORT, _film(nodes, load)) for nodes in (257, 1025)]
        small, large = (best_time(lambda case=case: runner.run(case, threads=1)) for case in cases)
        beside = f"{small / 257**2 * 1e6:.2f} and {large / 1025**2 * 1e6:.2f} µs a node, one thread"
        show(
            f"time a node, 1025² over 257², {load} N", large / small * (257 / 1025) ** 2, 2, beside, unit="x"
        )


def memory():
    def peak(nodes):
        return measured("run", REPORT, "--set", f"ehl.nodes=[{nodes}, {nodes}]", "--out", "out")[2]

    small, large = peak(33), peak(1025)
    show(
        "memory a node, 1025²",
        large / 1025**2,
        600,
        f"whole process, of which {small / 1e6:.0f} MB on 33²",
        unit="bytes",
    )


def threads():
    case = toro.load_case(REPORT, _film(513))
    gain = gain_from_two(lambda threads: runner.run(case, threads=threads), 15)
    show("two threads over one, 513²", gain, 1.5, unit="x", at_least=True)


def slippy(python):
    """Both programs on slippy's example and domain. Errors are against toro on 1025² nodes."""
    with tempfile.TemporaryDirectory() as folder:
        printed = subprocess.run([python, peer.__file__], cwd=folder, check=True, capture_output=True).stdout
    theirs = json.loads(printed.splitlines()[-1])
    their_time = theirs["seconds"] * REFERENCE / yardstick()
    settings = {
        "roller.radius_x_mm": peer.RADIUS * 1e3,
        "roller.radius_y_mm": peer.RADIUS * 1e3,
        "fluid.viscosity_pa_s": peer.VISCOSITY,
        "fluid.pressure_viscosity_per_gpa": 5.1 * peer.ROELANDS_INDEX * (math.log(peer.VISCOSITY) + 9.67),
        "operation.load_n": peer.LOAD,
        "operation.mean_speed_m_s": peer.SPEED,
        "ehl.domain": [-peer.REACH, peer.REACH] * 2,
    }
    for body in ("roller", "disk"):
        settings |= {
            f"{body}.elastic_modulus_gpa": peer.MODULUS / 1e9,
            f"{body}.poisson_ratio": peer.POISSON_RATIO,
        }

    def on(nodes):
        return toro.load_case(BALL, settings | ({"ehl.nodes": [nodes, nodes]} if nodes else {}))

    converged = toro.run(on(1025)).summary["central_film_m"]
    show(
        "slippy's ball on a flat, 65²: slippy",
        their_time,
        None,
        f"film {theirs['central_film_m'] / converged - 1:+.2%}",
    )
    for label, case in (("toro, 65²", on(peer.NODES)), ("toro, its own grid", on(None))):
        seconds = reference_seconds(lambda case=case: toro.run(case))
        error = toro.run(case).summary["central_film_m"] / converged - 1
        show(f"the same: {label}", seconds, None, f"film {error:+.2%}; {their_time / seconds:.0f} x slippy")


def main():
    rows = {
        row.__name__: row
        for row in (start, circular, line, report, fast_ball, hot, rough, sweep, scaling, memory, threads)
    }
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", nargs="*", choices=rows, default=rows)
    parser.add_argument("--slippy", metavar="PYTHON")
    options = parser.parse_args()
    print(f"yardstick: {yardstick() * 1e3:.3f} ms")
    for name in options.only:
        rows[name]()
    if options.slippy:
        slippy(options.slippy)


if __name__ == "__main__":
    main()
