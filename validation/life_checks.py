"""Values that the track's life integral and a calibration must reproduce."""

from dataclasses import replace
from functools import cache, partial

import experiments
import pandas
from checks import Check

import toro
from toro.simulation.runner import run

# Lieblein and Zelen, "Statistical Investigation of the Fatigue Life of Deep-Groove Ball Bearings" (1956):
# the millions of revolutions to which 23 bearings ran.
BEARINGS = [
    *(17.88, 28.92, 33.00, 41.52, 42.12, 45.60, 48.48, 51.84, 51.96, 54.12, 55.56, 67.80),
    *(68.64, 68.64, 68.88, 84.12, 93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.40),
]
TRACKS = {  # from the reference: the integral and its tolerance, the peak σ in MPa, and the depth of the peak in mm
    "mises": (1.257e22, 0.08, 934, 0.59),
    "dang-van": (1.05e13, 0.25, 266, 0.48),
}


@cache
def _track(criterion):
    settings = {"fatigue.volume": "track", "fatigue.criterion": criterion, "disk.fatigue_limit_mpa": None}
    case = toro.load_case(experiments.CASES / "report", settings)
    result = run(replace(case, fatigue=replace(case.fatigue, keeps="spectra")), threads=1)
    profile = result.fatigue.depth_profiles[0]
    return {
        "integral": result.summary["roller_ih_integral"],
        "peak": result.fatigue.exposures[0].peak_stress,
        "depth": profile.depths[profile.damage_share.argmax()],
    }


@cache
def _bearings():
    """With one condition, the case only sets the scale of A."""
    case = toro.load_case(experiments.CASES / "report", {"ehl.nodes": [49, 33]})
    result = toro.calibrate(case, pandas.DataFrame({"life_mcycles": BEARINGS}), jobs=1)
    slope, integral = result.summary["weibull_slope"], result.tables["conditions"]["ih_integral"][0]
    return {"slope": slope, "scale": (result.summary["constant"] * integral) ** (-1 / slope)}


def _checks():
    for criterion, (integral, tolerance, peak, depth) in TRACKS.items():
        for name, words, unit, expected, allowed in (
            ("integral", "Life integral", "MPa^c m³", integral, tolerance),
            ("peak", "Peak σ", "MPa", peak, 0.01),
            ("depth", "Depth of the most damage", "mm", depth, 0.15),
        ):
            find = partial(lambda criterion, name: _track(criterion)[name], criterion, name)
            yield Check("run", f'the track, "{criterion}"', words, unit, expected, allowed, None, find)
    for name, unit, expected in (("slope", "", 2.102), ("scale", "million revolutions", 81.87)):
        find = partial(lambda name: _bearings()[name], name)
        yield Check("calibrate", "23 bearings", f"Weibull {name}", unit, expected, 0.0005, None, find)


CHECKS = list(_checks())
