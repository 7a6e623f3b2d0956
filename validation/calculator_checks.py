"""The check values of the four calculators' papers, beside toro's: python validation/calculator_checks.py

``expected`` is what the paper's equations give once its misprints are corrected, worked out apart from toro.
``printed`` is the paper's own figure, where it has one. The tests hold every check in ``CHECKS``.
"""

import json
import math
from functools import cache

import numpy as np
from checks import Check

from toro.calculators.calculator import calculator_named
from toro.calculators.formulas.inclusion_sizes import CompositeWeibull, reduced_variate
from toro.calculators.formulas.rolling_shear import hertz_profile, hertz_shear
from toro.io.case.examples import examples
from toro.physics.hertz import contact_modulus, hertz_contact
from toro.studies.design import DesignFile


@cache
def _summary(command, overrides):
    return DesignFile(calculator_named(command), examples()[command]).design(json.loads(overrides)).summary


def summary(command, overrides):
    """Return the results of a paper's example under some overrides."""
    return _summary(command, json.dumps(overrides))


def checks(command, case, overrides, *rows):
    """Yield a check for each row: quantity, unit, expected, tolerance in %, and optionally the printed value.

    A quantity is a result's name, or a pair of words and a function of all the results.
    """
    for quantity, unit, expected, percent, *printed in rows:
        name, pick = (
            (quantity, lambda results, name=quantity: results[name])
            if isinstance(quantity, str)
            else quantity
        )
        yield Check(
            command, case, name, unit, expected, percent / 100, next(iter(printed), None),
            lambda pick=pick: pick(summary(command, overrides)),
        )  # fmt: skip


def over(command, name, overrides):
    """Return a quantity: a result over the same result under other overrides."""
    return f"{name}, relative", lambda results: results[name] / summary(command, overrides)[name]


# fmt: off
def rohn():
    def case(*arguments):
        return checks("size", *arguments)

    yield from case("Table I", {},
        ("sun_curvature_sum_per_m", "1/m", 132, 0.01), ("sun_curvature_difference", "", 0.81818, 0.01, 0.818),
        ("sun_semi_axis_y_m", "mm", 1.1092, 0.5), ("sun_semi_axis_x_m", "mm", 0.24653, 0.5),
        ("sun_orthogonal_shear_depth_m", "mm", 0.11910, 0.5), ("sun_hertz_pressure_pa", "MPa", 1746.0, 0.5),
        ("sun_orthogonal_shear_pa", "MPa", 431.4, 0.5), ("sun_k2", "", 1.5178e6, 0.5, 1.65e6))
    lives = [("sun_life_mcycles", "million cycles", 20700), ("planet_life_mcycles", "million cycles", 11100),
             ("sun_life_hours", "h", 11500), ("planet_life_hours", "h", 37000), ("system_life_hours", "h", 6700)]
    for name, overrides, values in [("Table I", {}, (19131, 10252, 10628, 34174, 6202)),
                                    ("Table I, its K2", {"life.k2": 1.65e6}, (20625, 11053, 11458, 36842, 6686))]:
        yield from case(name, overrides, *((result, unit, value, 1, printed)
                                           for (result, unit, printed), value in zip(lives, values, strict=True)))
    yield from case("Table I, K2 of Eq. 12", {"life.k2": "fit"},
        ("sun_k2", "", 1.7013e6, 1), ("system_life_hours", "h", 6873, 1))
    ring = {"sun": None, "ring.radius_x_mm": -62.5, "ring.radius_y_mm": 500, "operation.speed_rpm": 2000}
    yield from case("a ring for the sun", ring,
        ("ring_hertz_pressure_pa", "MPa", 908.6, 1), ("system_life_hours", "h", 1.468e7, 1))
    torque = {"operation.torque_nm": 2, "operation.traction_coefficient": 0.06}
    for count, gain in [(2, 4.133), (3, 9.472), (4, 17.06)]:
        yield from case(f"{count} planets over 1, at one torque", torque | {"planet.count": count},
            (over("size", "system_life_hours", torque | {"planet.count": 1}), "", gain, 0.5))
    for difference, factor in [(0, 2.065e6), (0.5, 7.688e5), (0.9, 3.055e6)]:
        crown = 1000 / 120 * (1 + difference) / (1 - difference)
        yield from case(f"F = {difference}", {"sun.radius_y_mm": math.inf, "planet.radius_y_mm": crown},
            ("sun_k2", "", factor, 0.5))
    line = {"sun.radius_y_mm": math.inf, "planet.radius_y_mm": math.inf, "planet.width_mm": 10}
    yield from case("line contact", line, ("sun_life_mcycles", "million cycles", 1.417e5, 0.5))
    for survival, ratio in [(0.5, 5.449), (0.95, 0.5232), (0.99, 0.1207)]:
        yield from case(f"survival {survival} over 0.9", {"life.survival": survival},
            (over("size", "system_life_hours", {}), "", ratio, 0.1))
    for name, overrides, slope, failed, printed in [("Table I", {}, 10 / 9, 61.6, 61.7),
                                                    ("line contact", line, 1.5, 57.6, 57.6)]:
        def share(results, slope=slope):
            return 1 - 0.9 ** (results["mean_life_hours"] / results["system_life_hours"]) ** slope
        yield from case(name, overrides, (("failed at the mean life", share), "%", failed, 20 / failed, printed))
    for power, hours, films, life, printed in [(16.6, (11400, 4040, 1.41e6), (2.65, 1.85, 2.55), 18847, 18800),
                                               (74.6, (1130, 399, 139000), (2.65, 2.6, 2.65), 2442, 2440),
                                               (149, (141, 49.9, 17400), (2.65, 2.6, 2.65), 305.2, 305)]:
        known = [{"life_hours": one, "factors": [6, film, 0.5]} for one, film in zip(hours, films, strict=True)]
        alone = dict.fromkeys(("sun", "planet", "operation")) | {"life.other_contacts": known}
        yield from case(f"Table II, {power} kW", alone, ("system_life_hours", "h", life, 0.5, printed))


def attia():
    def case(*arguments):
        return checks("half-toroidal", *arguments)

    yield from case("base", {},
        ("peak_demand_tilt_rad", "degrees", 52.020, 0.1), ("cam_lead_m", "mm", 30.582, 0.1),
        ("axial_force_n", "N", 14382, 0.1), ("roller_track_radius_m", "mm", 34.641, 0.1))
    exact = [  # at each of the three tilts
        ("input_track_radius_m", "mm", (31.453, 45.000, 62.907), 0.01),
        ("speed_ratio", "", (0.5, 1, 2), 0.01),
        ("load_n", "N", (13203, 8303.3, 7200.7), 0.1),
        ("input_traction_coefficient", "", (0.08428, 0.09367, 0.07727), 0.1),
        ("input_curvature_sum_per_m", "1/m", (57.914, 42.361, 32.082), 0.1),
        ("input_curvature_difference", "", (0.7842, 0.7049, 0.6104), 0.1),
        ("input_semi_axis_y_m", "mm", (3.181, 2.622, 2.404), 0.5),
        ("input_semi_axis_x_m", "mm", (0.7976, 0.8265, 0.9410), 0.5),
        ("input_hertz_pressure_pa", "MPa", (2484, 1829, 1520), 0.5),
        ("input_orthogonal_shear_pa", "MPa", (611.9, 446.9, 367.2), 0.5),
        ("input_disk_life_mcycles", "million cycles", (506.4, 8246, 46217), 1.5),
        ("output_disk_life_mcycles", "million cycles", (7497, 8246, 3122), 1.5),
        ("input_disk_life_hours", "h", (2110, 34359, 192570), 1.5),
        ("system_life_hours", "h", (1150, 10080, 3546), 1.5),
    ]
    fitted = [
        ("input_hertz_pressure_pa", "MPa", (2551, 1923, 1602), 0.5),
        ("input_disk_life_mcycles", "million cycles", (397.4, 5294, 29677), 1.5),
    ]
    for ellipse, rows in [("exact", exact), ("fit", fitted)]:
        for column, tilt in enumerate((33, 60, 87)):
            yield from case(f"tilt {tilt}°, ellipse {ellipse}", {"operation.tilt_deg": tilt, "life.ellipse": ellipse},
                *((name, unit, values[column], percent) for name, unit, values, percent in rows))
    changes = [
        ("140 N m", {"operation.torque_nm": 140}, 1031),
        ("3 rollers", {"variator.rollers": 3}, 27830),
        ("traction 0.060", {"cam.max_traction_coefficient": 0.06}, 2077),
        ("cavity radius 50 mm", {"variator.radius_mm": 50}, 53739),
        *((f"roller of {modulus} GPa", {"roller.elastic_modulus_gpa": modulus, "roller.poisson_ratio": ratio}, life)
          for modulus, ratio, life in [(315, 0.26, 2781), (214, 0.306, 7676), (184, 0.239, 14296)]),
        *((f"half cone and tilt {angle}°", {"variator.half_cone_angle_deg": angle, "operation.tilt_deg": angle}, life)
          for angle, life in [(50, 3365), (70, 17537)]),
    ]
    for name, overrides, life in changes:
        yield from case(name, overrides, ("input_disk_life_mcycles", "million cycles", life, 1.5))
    yield from case("cam friction 0.01", {"cam.friction": 0.01, "cam.radius_mm": 40},
        ("axial_force_n", "N", 13273, 0.1))


def narita():
    def case(*arguments):
        return checks("inclusions", *arguments)

    def formula(words, function):
        return words, lambda _: float(function())

    def contact(load):
        return hertz_contact(load, 0.015, 0.005, contact_modulus(207.5e9, 0.3, 207.5e9, 0.3))

    def shear(x, z, load=1800):
        hertz = contact(load)
        along = hertz.semi_axis_x
        return hertz.peak_pressure * hertz_shear(np.array(x) / along, np.array(z) / along, hertz.ellipticity, 0.12)

    def place_of_peak(load):
        x = np.linspace(0, 1e-3, 2001)
        return x[shear(x, hertz_profile(contact(load), 0.12).peak[1], load).argmax()]

    def ring(end):
        return hertz_profile(contact(1800), 0.12).depths_above(0.9)[end]

    def defect(size, depth, **others):
        return {"inclusions": None, "defect": {"size_um": size, "depth_mm": depth, **others}}

    yield from case("1800 N", {},
        ("hertz_pressure_pa", "MPa", 4052, 0.5, 4060), ("semi_axis_y_m", "mm", 0.6399 / 2, 0.5, 0.32),
        ("semi_axis_x_m", "mm", 0.6629, 0.5),
        ("peak_shear_pa", "MPa", 812.7, 1, 790), ("opposite_peak_shear_pa", "MPa", 576.7, 1, 560),
        (("ratio of the peaks", lambda found: found["peak_shear_pa"] / found["opposite_peak_shear_pa"]),
         "", 1.409, 1, 1.41),
        ("peak_shear_depth_m", "mm", 0.146, 3, 0.15),
        (formula("x of the peak at 1950 N", lambda: place_of_peak(1950)), "mm", 0.578, 3, 0.575),
        (formula("upper depth of 90 % of the peak", lambda: ring(0)), "mm", 0.069, 3, 0.07),
        (formula("lower depth of 90 % of the peak", lambda: ring(1)), "mm", 0.267, 3, 0.28),
        (formula("shear at x = 0.5, z = 0.2 mm", lambda: shear(0.5e-3, 0.2e-3)), "MPa", 781.0, 0.5),
        (formula("shear at x = -0.5, z = 0.2 mm", lambda: shear(-0.5e-3, 0.2e-3)), "MPa", -550.0, 0.5),
        ("weibull_crossover_m", "µm", 18.21, 0.1, 18.28))
    rolling = {"operation.traction_coefficient": 0}
    yield from case("no traction", rolling, ("peak_shear_pa", "MPa", 691.6, 1))
    yield from case("traction 0.2 over none", {"operation.traction_coefficient": 0.2},
        (over("inclusions", "peak_shear_pa", rolling), "", 1.297, 1, 1.30))
    for depth, hardness, printed in [(0, 750, 750), (0.07, 799.4, None), (0.3, 827.0, 830), (0.5, 736.2, None),
                                     (0.8, 550, 550)]:
        yield from case(f"{depth} mm deep", defect(25, depth), ("defect_hardness_hv", "HV", hardness, 0.1, printed))
    sizes = CompositeWeibull((0.942, 0.514), (2.467e-6, 0.467e-6))
    for share, size in [(0.5, 1.672), (0.99, 12.48), (0.9999, 35.10)]:
        yield from case(f"U = {share}", {},
            (formula("size", lambda share=share: sizes.size_exceeded_by(1 - share)), "µm", size, 0.1))
    for thickness, variate, size, strength, printed in [(0.0128, 14.77, 68.44, 687.9, (14.8, 68.4, 688)),
                                                        (12.8, 7.862, 41.36, 748.2, (None, None, None))]:
        name, inspected = f"fields {thickness} µm thick", 0.74e-12 * thickness
        yield from case(name, {"extremes.thickness_um": thickness, "extremes.volume_mm3": 24.6},
            (formula("y", lambda inspected=inspected: reduced_variate(24.6e-9, inspected)),
             "", variate, 0.1, printed[0]),
            ("largest_inclusion_m", "µm", size, 0.1, printed[1]),
            ("lower_strength_pa", "MPa", strength, 0.2, printed[2]))
        yield from case(f"{size} µm at 0.07 mm", defect(size, 0.07), ("defect_strength_pa", "MPa", strength, 0.2))
    for strength, size, factor, printed in [(590, 267, 1.010, 1.01), (532, 299, 0.928, 0.93)]:
        yield from case(f"a hole of {size} µm in 830 HV",
            defect(size, 0.2, strength_mpa=strength) | {"hardness.peak_hv": 830},
            ("calibrated_strength_factor", "", factor, 0.2, printed))
    yield from case("25 µm at 0.15 mm", defect(25, 0.15),
        ("defect_strength_pa", "MPa", 844.0, 0.2), ("defect_failure_load_n", "N", 2016, 1.5))
    samples = [
        ("39,000 inclusions", {}, (812, 39.3, 1928), (810, 39.2, 1950)),
        ("14,000 inclusions", {"inclusions.count": 14000}, (843, 45, 2165), None),
        ("none above 41.4 µm", {"inclusions.max_size_um": 41.4}, (824, 30, 1990), None),
        ("traction 0.06", {"operation.traction_coefficient": 0.06}, (809, 39, 2430), None),
        ("no traction", rolling, (803, 40, 3080), None),
    ]
    statistics = [("mean_strength_pa", "MPa", 1), ("strength_deviation_pa", "MPa", 10), ("mean_failure_load_n", "N", 3)]
    for name, overrides, values, printed in samples:
        rows = zip(statistics, values, printed or [None] * 3, strict=True)
        yield from case(name, overrides,
            *((result, unit, value, percent, shown) for (result, unit, percent), value, shown in rows))
    yield from case("39,000 inclusions", {}, ("median_strength_pa", "MPa", 815, 1, 810))


def lustenkov():
    def case(*arguments):
        return checks("cam-roller", *arguments)

    def failed(results):
        return ", ".join(name for name in ("bearing", "shear", "contact") if not results[f"{name}_passes"])

    table = [  # as printed: torque, bearing, shear and contact stress, and trim; then the checks that fail
        (50, 16.8, 8.0, 785.5, 0.8, ""), (55, 18.5, 8.8, 823.9, 0.8, ""), (60, 20.2, 9.6, 860.5, 0.9, ""),
        (65, 21.8, 10.4, 895.6, 1.0, ""), (70, 23.5, 11.2, 929.4, 1.1, ""), (75, 25.2, 12.0, 962.1, 1.2, "bearing"),
        (80, 26.9, 12.8, 993.6, 1.2, "bearing"), (85, 28.6, 13.6, 1024.1, 1.3, "bearing, contact"),
        (90, 30.2, 14.4, 1054.0, 1.4, "bearing, contact"), (95, 31.9, 15.2, 1083.3, 1.5, "bearing, contact"),
        (100, 33.6, 16.0, 1111.2, 1.5, "bearing, contact"),
    ]
    for torque, bearing, shear, contact, trim, fails in table:  # within 0.06 MPa, 0.1 % and 0.05 mm
        yield from case(f"Table 1, {torque} N m", {"operation.torque_nm": torque},
            ("bearing_stress_pa", "MPa", bearing, 6 / bearing, bearing),
            ("shear_stress_pa", "MPa", shear, 6 / shear, shear),
            ("contact_stress_pa", "MPa", contact, 0.1, contact), ("lobe_trim_m", "mm", trim, 5 / trim, trim),
            (("checks that fail", failed), "", fails, 0))
    yield from case("50 N m", {"operation.torque_nm": 50},
        ("inner_slope_rad", "rad", 0.33680, 0.1), ("outer_slope_rad", "rad", 0.95074, 0.1),
        ("loaded_share", "", 0.68913, 0.1), ("lobe_height_m", "mm", 33.67, 0.1),
        ("inner_force_n", "N", 274.44, 0.1), ("cage_force_n", "N", 453.47, 0.1), ("outer_force_n", "N", 445.75, 0.1),
        ("inner_contact_stress_pa", "MPa", 614.5, 0.1), ("cage_contact_stress_pa", "MPa", 785.5, 0.1, 785.5),
        ("outer_contact_stress_pa", "MPa", 698.1, 0.1))
    for name, low, high, torque in [("bearing", 4.593, 14.708, 74.43), ("shear", 1.969, 19.117, 448.9),
                                    ("contact", 3.988, 15.313, 82.34)]:
        yield from case("63 N m", {},
            (f"cage_{name}_min_radius_m", "mm", low, 0.2), (f"cage_{name}_max_radius_m", "mm", high, 0.2),
            (f"{name}_torque_capacity_nm", "N m", torque, 0.2))
    yield from case("63 N m", {},
        ("cage_bearing_torque_limit_nm", "N m", 86.85, 0.2), ("power_w", "kW", 1.319, 0.2, 1.32))
    solve = {"key": "roller.rod_ratio", "between": [0.3, 0.9], "result": "bearing_torque_capacity_nm"}

    def takeover(results):
        target = results["contact_torque_capacity_nm"]
        return summary("cam-roller", {"solve": solve | {"target": target}})["solved_value"]

    yield from case("63 N m", {}, (("rod ratio from which contact governs", takeover), "", 0.553, 0.2, 0.55))
    small = {"reducer.radius_mm": 20, "reducer.amplitude_mm": 10, "roller.bushing_radius_mm": 5,
             "operation.torque_nm": 1}
    for periods, force in enumerate([32.84, 25.13, 23.31, 25.03, 31.93, 57.97], start=1):
        yield from case(f"R 20 mm, 1 N m, Z3 = {periods}", small | {"reducer.outer_periods": periods},
            ("cage_force_n", "N", force, 0.1))
# fmt: on


CHECKS = [*rohn(), *attia(), *narita(), *lustenkov()]

if __name__ == "__main__":
    print("| command | case | quantity | unit | printed | expected | toro | holds |\n" + "| --- " * 8 + "|")
    for check in CHECKS:
        values = check.printed, check.expected, check.ours
        shown = [f"{value:.6g}" if isinstance(value, int | float) else value or "" for value in values]
        cells = [
            check.command,
            check.case,
            check.quantity,
            check.unit,
            *shown,
            "yes" if check.holds else "NO",
        ]
        print(f"| {' | '.join(cells)} |")
