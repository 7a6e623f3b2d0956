"""A half-toroidal variator against an independent isothermal solver with rigid bodies."""

from functools import cache

import pandas
from checks import Check

import toro
from toro.io.case.examples import examples

_PLAIN = {"model": None, "clamp": None, "variator.cavities": 1, "stress.enabled": False}
_ROW = {"duration_s": 1, "load_n": 14000, "speed_ratio": 0.6, "disk_speed_rpm": 3000, "torque_nm": 70}


@cache
def rated_row():
    case = toro.load_case(examples()["half-toroidal-variator"], _PLAIN)
    return toro.duty(case, pandas.DataFrame([_ROW]), jobs=1).table.iloc[0]


CHECKS = [
    Check("duty", "half-toroidal", name, unit, expected, tolerance, None, lambda name=name: rated_row()[name])
    for name, unit, expected, tolerance in (
        ("input_hertz_pressure_pa", "GPa", 2.409, 0.001),
        ("output_hertz_pressure_pa", "GPa", 1.947, 0.001),
        ("input_central_film_m", "nm", 324, 0.03),
        ("output_central_film_m", "nm", 392, 0.03),
        ("input_slide_roll_ratio", "%", -0.885, 0.05),
        ("output_slide_roll_ratio", "%", 0.493, 0.05),
        ("efficiency", "%", 98.14, 0.001),
    )
]
