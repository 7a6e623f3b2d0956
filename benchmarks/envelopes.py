"""Seeded random cases, as nested dicts that are shaped as toro.toml.

The wide envelope holds variators, and rigs with and without spin; steel on steel, glass, sapphire, ceramic and PEEK;
0.2 to 4.5 GPa, and less on glass and PEEK; and every isothermal law. Ellipticity (0.2 to 15), speed (0.01 to 60 m/s)
and viscosity (1 mPa s to 5 Pa s) are even in their logarithms, and α is 5 to 40 per GPa. The slide-roll ratio is
within 10 % in six cases of ten, and up to 200 % in the rest. A third have side slip.

The narrow envelope is that of a steel variator in Santotrac 50: 0.3 to 4 GPa, 0.1 to 40 m/s either way, tilts of ±30°,
crown radii of 15 to 45 mm, 50 to 100 °C, TORO's fluid laws, and slide-roll ratios to 10 %, or one in ten to 100 %.
"""

import math

from scipy.optimize import brentq

import toro
from toro.physics.fluid.rheology import SHEAR_LAWS
from toro.physics.hertz import hertz_contact
from toro.solver.film.mesh import scales_at

STEEL = {"elastic_modulus_gpa": 207, "poisson_ratio": 0.3, "fatigue_limit_mpa": 300}
DISKS = {  # Young's modulus, Poisson's ratio and the highest Hertz pressure, in GPa
    "steel": (207, 0.3, 4.5),
    "glass": (75, 0.22, 1.0),
    "sapphire": (390, 0.25, 4.5),
    "ceramic": (310, 0.27, 4.5),
    "PEEK": (3.8, 0.39, 0.15),
}
TORO_RHEOLOGIES = ["elsharkawy-hamrock", "bair-winer", "gecim-winer", "newtonian"]
THINNING = {
    "eyring": {"eyring_stress_mpa": 6},
    "carreau": {"carreau_modulus_mpa": 6, "carreau_index": 0.42},
}
TAIT = {"tait_bulk_modulus_gpa": 1.312, "tait_bulk_modulus_slope": 11.74}
YASUTOMI = {
    "yasutomi_glass_viscosity_pa_s": 1e12, "yasutomi_glass_temperature_c": -80, "yasutomi_a1_k": 200,
    "yasutomi_a2_per_gpa": 0.5, "yasutomi_b1": 0.2, "yasutomi_b2_per_gpa": 20, "yasutomi_c1": 16, "yasutomi_c2_k": 25,
}  # fmt: skip


def wide(random):
    modulus, poisson_ratio, highest = DISKS[_one_of(random, list(DISKS))]
    speed, radius = _log_uniform(random, 0.01, 60), random.uniform(10, 60)
    slide_roll = random.uniform(-1, 1) * (0.1 if random.random() < 0.6 else 2)
    settings = {
        "roller": STEEL | {"radius_x_mm": radius},
        "disk": STEEL | {"elastic_modulus_gpa": modulus, "poisson_ratio": poisson_ratio},
        "fluid": _any_fluid(random),
        "operation": _operation(random, speed, slide_roll, 1 / 3),
    }
    ratio, kind = _radius_ratio(_log_uniform(random, 0.2, 15)), _one_of(random, ["variator", "spin", "rig"])
    if kind == "variator":
        height, tilt = radius * random.uniform(1.1, 1.5), random.uniform(-30, 30)
        settings["variator"] = {"height_mm": height, "radius_mm": radius} | _power_flow(slide_roll)
        settings["operation"]["tilt_deg"] = tilt
        settings["roller"]["radius_y_mm"] = radius / 2
        along = _contact(settings).radius_x * 1e3
        settings["roller"]["radius_y_mm"] = 1 / (1 / (ratio * along) + 1 / radius)
    else:
        settings["rig"] = {"track_radius_mm": random.uniform(20, 60), "spin_fraction": int(kind == "spin")}
        settings["rig"] |= _power_flow(slide_roll)
        settings["roller"]["radius_y_mm"] = ratio * radius
        settings["disk"] |= {"radius_x_mm": math.inf, "radius_y_mm": math.inf}
    return _loaded(settings, random.uniform(min(0.2, highest / 5), highest))


def narrow(random, *, line=False, model=False, starved=False):
    """With ``model``, heat and elastic creep are on, and one case in four has Eyring's or Carreau's rheology.

    With ``starved``, the supply is 0.3 to 5 times the flooded film of the formulas.
    With ``line``, the bodies are cylinders.
    """
    slide_roll = random.uniform(-1, 1) * (1.0 if random.random() < 0.1 else 0.1)
    speed, radius = _log_uniform(random, 0.1, 40) * random.choice([1, 1, 1, -1]), random.uniform(15, 45)
    fluid = {
        "name": "santotrac-50",
        "temperature_c": random.uniform(50, 100),
        "viscosity_law": _one_of(random, ["roelands", "barus"]),
        "rheology": _one_of(random, TORO_RHEOLOGIES),
        "shear_law": _one_of(random, list(SHEAR_LAWS)),
    }
    settings = {"fluid": fluid, "operation": _operation(random, float(speed), slide_roll, 0 if line else 0.3)}
    if line:
        settings["rig"] = {"track_radius_mm": 40, "contact_length_mm": 10} | _power_flow(slide_roll)
        settings["roller"] = STEEL | {"radius_x_mm": radius, "radius_y_mm": math.inf}
        settings["disk"] = STEEL | {"radius_x_mm": 40, "radius_y_mm": math.inf}
    else:
        settings["variator"] = {"height_mm": 55, "radius_mm": 50} | _power_flow(slide_roll)
        settings |= {"roller": STEEL | {"radius_y_mm": radius}, "disk": STEEL}
        settings["operation"]["tilt_deg"] = random.uniform(-30, 30)
    settings = _loaded(settings, random.uniform(0.3, 4))
    if model:
        settings["model"], fluid["shear_law"] = {"heat": True, "elastic_creep": True}, "resultant"
        if random.random() < 1 / 4:
            fluid["rheology"] = _one_of(random, list(THINNING))
            fluid |= THINNING[fluid["rheology"]]
    if starved:
        case = toro.make_case(settings)
        flooded = float(scales_at(case, case.history.point(0)).central_film)
        fluid["supply_film_um"] = max(1e6 * flooded * _log_uniform(random, 0.3, 5), 0.02)
    return settings


def _any_fluid(random):
    rheology = _one_of(random, [*TORO_RHEOLOGIES, *THINNING])
    fluid = THINNING.get(rheology, {}) | {
        "rheology": rheology,
        "shear_law": "resultant" if rheology in THINNING else _one_of(random, list(SHEAR_LAWS)),
        "viscosity_pa_s": _log_uniform(random, 1e-3, 5),
        "viscosity_law": _one_of(random, ["roelands", "barus", "yasutomi"]),
        "density_law": _one_of(random, ["dowson-higginson", "tait"]),
        "limit_shear_mpa": random.uniform(5, 35),
        "limit_shear_pressure_coefficient": random.uniform(0.03, 0.1),
    }
    if fluid["density_law"] == "tait":
        fluid |= TAIT
    if fluid["viscosity_law"] == "yasutomi":  # which has its own α
        return fluid | YASUTOMI | {"temperature_c": random.uniform(20, 120)}
    return fluid | {"pressure_viscosity_per_gpa": random.uniform(5, 40)}


def _operation(random, speed, slide_roll, side_slip_share):
    side = speed * random.uniform(-0.05, 0.05) if random.random() < side_slip_share else 0.0
    return {"load_n": 1000.0, "mean_speed_m_s": speed, "slide_roll_ratio": slide_roll, "side_speed_m_s": side}


def _power_flow(slide_roll):
    return {"power_flow": "roller-to-disk" if slide_roll > 0 else "disk-to-roller"}


def _contact(settings):
    case = toro.make_case(settings)
    return case.contact(case.history.point(0))


def _loaded(settings, pressure_gpa):
    contact = _contact(settings)
    settings["operation"]["load_n"] *= (1e9 * pressure_gpa / contact.peak_pressure) ** (3 - contact.is_line)
    return settings


def _radius_ratio(ellipticity):
    return brentq(lambda ratio: hertz_contact(1, 1, ratio, 1).ellipticity - ellipticity, 0.01, 1000)


def _log_uniform(random, low, high):
    return low * (high / low) ** random.random()


def _one_of(random, options):
    return options[random.integers(len(options))]
