"""Values that heat and elastic creep must reproduce.

Those of a solid film are Kalker's, from "Three-Dimensional Elastic Bodies in Rolling Contact" and from Vollebregt and
Kalker's program CONTACT. The rest come from a separate solver of the same equations.
"""

import math
from dataclasses import replace
from functools import cache, partial

from checks import Check
from experiments import CASES
from scipy.optimize import brentq

import toro
from toro.physics.hertz import hertz_contact


def both(**properties):
    return {f"{body}.{key}": value for body in ("roller", "disk") for key, value in properties.items()}


MEAN_TRACTION = "traction coefficient"  # of the two bodies
# fmt: off
STEEL = both(elastic_modulus_gpa=207, poisson_ratio=0.3)
HOT_REPORT = {"model.heat": True, "stress.enabled": False}
HOT_BALL = STEEL | both(conductivity_w_m_k=46) | {
    "model.heat": True, "roller.radius_x_mm": 12.7, "roller.radius_y_mm": 12.7, "operation.load_n": 50,
    "operation.mean_speed_m_s": 2, "fluid": None, "fluid.temperature_c": 40, "fluid.viscosity_pa_s": 0.08,
    "fluid.pressure_viscosity_per_gpa": 22, "fluid.viscosity_temperature_per_k": 0.042, "fluid.rheology": "newtonian",
}
EYRING = HOT_BALL | {"fluid.rheology": "eyring", "fluid.eyring_stress_mpa": 6}
ZIRCONIA = EYRING | {"disk.conductivity_w_m_k": 3, "disk.density_kg_m3": 6000, "disk.heat_capacity_j_kg_k": 460}
TWIN_DISC = STEEL | {
    "model.elastic_creep": True, "roller.radius_x_mm": 15, "roller.radius_y_mm": 5.5, "operation.load_n": 1800,
    "operation.mean_speed_m_s": None, "operation.disk_speed_rad_s": 231, "fluid": None, "fluid.viscosity_pa_s": 0.0315,
    "fluid.pressure_viscosity_per_gpa": 26.1, "fluid.limit_shear_mpa": 19,
    "fluid.limit_shear_pressure_coefficient": 0.093,
}
HOT = [  # name, unit, tolerance in %, margin
    ("central_film_m", "nm", 3, 0), ("minimum_film_m", "nm", 12, 0), (MEAN_TRACTION, "", 3, 0),
    ("power_loss_w", "W", 3, 0), ("max_film_temperature_rise_k", "K", 5, 1),
    ("roller_max_temperature_rise_k", "K", 5, 1), ("disk_max_temperature_rise_k", "K", 5, 1),
]
HOT_CONTACTS = [  # name, folder, settings, slide-roll ratio, the values of HOT
    ("report", "report", HOT_REPORT, 0, (624, 282, None, 60.2, 16.8, 11.2, 11.2)),
    ("report", "report", HOT_REPORT, 0.01, (628, 284, 0.0432, 70.4, 26.0, 17.1, 17.2)),
    ("report", "report", HOT_REPORT, 0.03, (639, 289, 0.0847, 137, 47.0, 29.9, 30.4)),
    ("report", "report", HOT_REPORT, 0.1, (674, 311, 0.0736, 377, 120.5, 70.2, 73.7)),
    ("report", "report", HOT_REPORT, 0.2, (716, 323, 0.0544, 587, 192.3, 101.9, 112.2)),
    ("ball at 1 m/s", "ball-on-disc", HOT_BALL | {"operation.mean_speed_m_s": 1}, 0, (434, 263)),
    ("ball at 5 m/s", "ball-on-disc", HOT_BALL | {"operation.mean_speed_m_s": 5}, 0, (1174, 869)),
    ("ball, Eyring", "ball-on-disc", EYRING, 0.1, (684, 452, 0.0396, 0.396, 10.0, 4.2, 4.3)),
    ("ball, Eyring", "ball-on-disc", EYRING, 0.5, (679, 447, 0.0378, 1.89, 47.9, 16.3, 20.6)),
    ("ball, Eyring", "ball-on-disc", EYRING, 1, (640, 419, 0.0333, 3.33, 79.5, 24.4, 41.3)),
    ("ball on zirconia", "ball-on-disc", ZIRCONIA, 1, (539, 387, 0.0277, 2.77, 101.3, 24.8, 97.7)),
    ("ball on zirconia", "ball-on-disc", ZIRCONIA, -1, (742, 414, 0.0265, 2.65, 116.8, 37.8, 89.3)),
]
DEPTH_ONLY = 1000  # by which conductivities fall and heat capacities rise, which leaves their product
CREEPING = [  # name, folder, settings, slide-roll ratio, traction along the track and across it
    *(("twin disc", "ball-on-disc", TWIN_DISC, ratio, (value, 0))
      for ratio, value in {2e-4: 0.0097, 1e-3: 0.0429, 3e-3: 0.0893, 0.01: 0.0994}.items()),
    *(("report", "report", {"model.elastic_creep": True, "stress.enabled": False}, ratio, values)
      for ratio, values in {0: (0, 0.0129), 0.01: (0.046, 0.0112), 0.03: (0.0926, 0.0021)}.items()),
]
KALKER = {0.5: (3.62, 3.01, 0.929), 1: (4.12, 3.67, 1.47), 2: (5.10, 4.90, 2.62)}  # C11, C22, C23 by Dx/Dy, at ν = 0.25
CONTACT_CURVE = {4e-4: 0.2588, 1.2e-3: 0.6482, 2e-3: 0.8816, 2.8e-3: 0.9832}  # the force over its limit, by creep
TRACK_RADIUS = 0.04  # m, of cases/ball-on-disc
SOLID_SPEED = 0.05  # 1/s: the mean speed over the gap's radius, so low that the contact is next to dry
# fmt: on


@cache
def _solved(folder, *settings):
    return toro.run(toro.load_case(CASES / folder, dict(settings))).summary


def solved(folder, settings, ratio):
    return _solved(folder, *settings.items(), ("operation.slide_roll_ratio", ratio))


def result(summary, name):
    if name == MEAN_TRACTION:
        return abs(summary["roller_traction_coefficient"] + summary["disk_traction_coefficient"]) / 2
    return abs(summary[name])


@cache
def _conducting_into_the_depth(folder, *settings):
    """The reference's bodies conduct heat only into their depth, which is the limit of a high Péclet number."""
    case = toro.load_case(CASES / folder, dict(settings))
    roller, disk = (
        replace(
            body, conductivity=body.conductivity / DEPTH_ONLY, heat_capacity=body.heat_capacity * DEPTH_ONLY
        )
        for body in case.bodies
    )
    return toro.run(replace(case, roller=roller, disk=disk)).summary


def hot_contacts(like_reference):
    """``like_reference`` leaves out conduction along the surfaces, which cools a small, slow contact."""
    solve = _conducting_into_the_depth if like_reference else _solved

    def find(folder, settings, ratio, name):
        return result(solve(folder, *settings.items(), ("operation.slide_roll_ratio", ratio)), name)

    for case, *contact, values in HOT_CONTACTS:
        for (name, unit, tolerance, margin), expected in zip(HOT, values, strict=False):
            if expected:
                tolerance = max(tolerance / 100, margin / expected)
                words = f"{case}, {100 * contact[-1]:g} %"
                yield Check(
                    "run", words, name, unit, expected, tolerance, None, partial(find, *contact, name)
                )


def creeping_contacts():
    def find(contact, name):
        return result(solved(*contact), name)

    for case, *contact, values in CREEPING:
        for name, expected in zip((MEAN_TRACTION, "side_traction_coefficient"), values, strict=True):
            words, margin = f"{case}, {100 * contact[-1]:g} %", max(0.03 * expected, 0.001)
            yield Check("run", words, name, "", expected, 0, None, partial(find, contact, name), margin)


def solid_film(shape, load, semi_axis_x, shear_modulus, poisson_ratio):
    """Return the settings of a contact with Dx/Dy = ``shape``, in an oil so viscous that it does not flow in shear."""
    modulus = shear_modulus / (1 - poisson_ratio)

    def contact(ratio):
        return hertz_contact(load, 1.0, ratio, modulus)

    ratio = brentq(lambda ratio: contact(ratio).semi_axis_x / contact(ratio).semi_axis_y - shape, 0.1, 10)
    radius = (semi_axis_x / contact(ratio).semi_axis_x) ** 3
    return both(
        elastic_modulus_gpa=2e-9 * shear_modulus * (1 + poisson_ratio), poisson_ratio=poisson_ratio
    ) | {
        "model.elastic_creep": True,
        "roller.radius_x_mm": 1e3 * radius,
        "roller.radius_y_mm": 1e3 * radius * ratio,
        "operation.load_n": load,
        "operation.mean_speed_m_s": SOLID_SPEED * radius,
        "ehl.nodes": 129,
        "fluid.viscosity_pa_s": 1,
        "fluid.pressure_viscosity_per_gpa": 200,
    }


def kalker_coefficient(shape, name):
    load, size, modulus, creep = 5000, 1e-3, 80e9, 1e-5
    settings = solid_film(shape, load, size * math.sqrt(shape), modulus, 0.25)
    speed = settings["operation.mean_speed_m_s"]
    if name == "C11":
        traction = result(solved("ball-on-disc", settings, creep), MEAN_TRACTION)
    else:
        spinning = {"rig.spin_fraction": creep * TRACK_RADIUS / size}
        settings |= {"operation.side_speed_m_s": creep * speed} if name == "C22" else spinning
        traction = solved("ball-on-disc", settings, 0)["side_traction_coefficient"]
    return abs(traction) * load / (modulus * size**2 * creep)


def dry_creep_curve(creep):
    """Return the force over its limit in CONTACT's example, a wheel on a rail, with τL in place of friction.

    Its pressure is too low to solidify an oil near the rim. Load and creep are raised alike, on the same ellipse, which
    leaves a dry contact's curve as it is.
    """
    friction, scale = 0.33, 4
    settings = solid_film(0.5, scale * 106_700, 6.304e-3, 82e9, 0.28)
    summary = solved(
        "ball-on-disc", settings | {"fluid.limit_shear_pressure_coefficient": friction}, scale * creep
    )
    return result(summary, MEAN_TRACTION) / friction


def solid_films():
    for shape, values in KALKER.items():
        for name, expected in zip(("C11", "C22", "C23"), values, strict=True):
            find = partial(kalker_coefficient, shape, name)
            yield Check("run", f"Dx/Dy = {shape}", name, "", expected, 0.03, None, find)
    for creep, expected in CONTACT_CURVE.items():
        find = partial(dry_creep_curve, creep)
        yield Check(
            "run", f"creep of {100 * creep:g} %", "force over its limit", "", expected, 0.03, None, find
        )


CHECKS = [
    *hot_contacts(like_reference=True),
    *(check for check in hot_contacts(like_reference=False) if check.case.startswith("report")),
    *creeping_contacts(),
    *solid_films(),
]
