"""Values that the film, traction and life of a solved contact must reproduce.

``expected`` comes from a separate solver of the same equations on fine grids, from Venner and Lubrecht's multigrid
program, or from a measurement, as each group says. ``printed`` is the figure in Nikas's report, where it has one.
"""

from functools import partial

import experiments
import numpy as np
from checks import Check

# fmt: off
REPORT = [  # name, unit, expected, tolerance in %, printed
    ("hertz_pressure_pa", "GPa", 1.5013, 0.1, 1.5),
    ("semi_axis_x_m", "µm", 1101.7, 0.1, 1101),
    ("semi_axis_y_m", "µm", 1443.4, 0.1, 1445),
    ("roelands_index", "", 0.804, 0.5, 0.80),
    ("central_film_m", "nm", 677, 2, 775),
    ("minimum_film_m", "nm", 298, 10, 494),
    ("roller_traction_coefficient", "", 0.0930, 1.5, 0.0923),
    ("disk_traction_coefficient", "", 0.0928, 1.5, 0.0922),
    ("efficient_input_torque_nm", "N m", 22.51, 1.5, 22.52),
    ("roller_mean_traction_over_limit", "", 0.892, 1.5, 0.890),
    ("spin_torque_nm", "N m", 0.081, 4, None),
    ("power_loss_w", "W", 152, 2, None),
    ("contact_efficiency", "", 0.967, 0.1, None),
    ("roller_max_mises_pa", "MPa", 934, 1, None),
    ("roller_max_mises_depth_m", "mm", 0.59, 15, None),
    ("roller_ih_integral", "MPa^c m³", 3.29e19, 6, None),
    ("disk_ih_integral", "MPa^c m³", 3.34e19, 6, None),
    ("roller_life_mcycles", "million cycles", 99.5, 5, 100),
    ("disk_life_mcycles", "million cycles", 98.3, 5, 100),
]
VARIED = [  # name, unit, tolerance in %
    ("hertz_pressure_pa", "GPa", 0.1), ("central_film_m", "nm", 2), ("minimum_film_m", "nm", 12),
    ("spin_torque_nm", "N m", 4), ("roller_max_mises_pa", "MPa", 1), ("roller_ih_integral", "MPa^c m³", 8),
]
VARIATIONS = [  # settings, the values of VARIED, the traction coefficient and the printed one
    ({"operation.load_n": 1000}, (0.878, 783, 443, 0.00464, 544, 1.85e14), 0.0845, 0.083),
    ({"operation.load_n": 6000}, (1.595, 666, 284, 0.113, 993, 1.03e20), 0.0923, None),
    ({"operation.load_n": 40000}, (3.003, 555, 163, 3.79, 1867, 4.16e24), 0.0646, None),
    ({"fluid.temperature_c": 50}, (1.501, 1276, 640, 0.0868, 936, 3.37e19), 0.0992, 0.100),
    ({"fluid.temperature_c": 100}, (1.501, 348, 136, 0.0671, 933, 3.22e19), 0.0795, 0.080),
    ({"roller.radius_y_mm": 24}, (1.757, 627, 202, 0.0855, 1101, 3.21e20), 0.0933, 0.093),
    ({"roller.radius_y_mm": 34}, (1.351, 710, 379, 0.0846, 834, 5.81e18), 0.0917, 0.091),
    ({"operation.roller_speed_m_s": 9.702}, (1.501, 670, 293, 0.36, 928, 3.07e19), 0.0, None),
    ({"operation.tilt_deg": 20, "operation.disk_speed_rad_s": 135},
     (1.366, 739, 290, 0.0776, 854, 8.80e18), 0.0936, None),
]
TRACTION_TOLERANCE = 0.0015  # absolute
CREEP = {0.002: 0.0095, 0.005: 0.0236, 0.01: 0.0459, 0.02: 0.0807, 0.05: 0.0967}
CIRCULAR = {20: (5.6718, 208.2, 140.9), 200: (56.718, 184.1, 87.4), 1000: (283.59, 161.2, 55.5)}  # by Moes's M
LINE_FILMS = {  # Venner and Bos's central and minimum h R/b², by Moes's M and whether the oil is compressible
    (20, False): (0.09923, 0.07468), (20, True): (0.08401, 0.07364),
    (200, False): (0.007521, 0.00561), (200, True): (0.006005, 0.005518),
}
RAMP = {0: (676, 304), 0.75: (702, 284), 1: (695, 278), 1.25: (688, 278), 2: (651, 268)}  # by passages
WAVES = {1: 0.188, 0.5: 0.399, 0.25: 0.681}  # by wavelength over contact radius
# fmt: on


def _of_report(settings, name):
    return experiments.report(*settings.items()).summary[name]


def _traction(case, settings, expected, printed):
    find = partial(_of_report, settings, "roller_traction_coefficient")
    return Check(
        "run", case, "roller_traction_coefficient", "", expected, 0, printed, find, TRACTION_TOLERANCE
    )


def _mean_rolling_traction():
    fields = experiments.report().fields
    inside = fields["hertz_pressure_pa"] > 0
    return -(fields["roller_traction_x_pa"] / fields["limit_shear_pa"])[inside].mean()


def report_case():
    for name, unit, expected, tolerance, printed in REPORT:
        yield Check(
            "run", "report", name, unit, expected, tolerance / 100, printed, partial(_of_report, {}, name)
        )
    yield Check("run", "report", "mean τzx/τL on the roller", "", 0.840, 0.015, 0.841, _mean_rolling_traction)


def variations():
    for settings, values, traction, printed in VARIATIONS:
        case = ", ".join(f"{key} = {value}" for key, value in settings.items())
        for (name, unit, tolerance), expected in zip(VARIED, values, strict=True):
            yield Check(
                "run", case, name, unit, expected, tolerance / 100, None, partial(_of_report, settings, name)
            )
        yield _traction(case, settings, traction, printed)
    for ratio, traction in CREEP.items():
        settings = {"operation.slide_roll_ratio": ratio, "stress.enabled": False}
        yield _traction(f"operation.slide_roll_ratio = {ratio}", settings, traction, None)


def circular_contacts():
    """Against Venner and Lubrecht's program."""
    for moes, (load, central, minimum) in CIRCULAR.items():
        for name, expected, tolerance in (
            ("central_film_m", central, 0.01),
            ("minimum_film_m", minimum, 0.08),
        ):
            find = partial(lambda load, name: experiments.circular(load).summary[name], load, name)
            yield Check("run", f"circular, M = {moes}", name, "nm", expected, tolerance, None, find)


def measured_film():
    """Against Mourier's interferometry, on the centre line."""

    def plateau():
        x, film = experiments.ball_on_disc()
        return film[abs(x) < 100e-6].mean()

    yield Check("run", "ball on disc", "plateau", "nm", 211.6, 0.04, None, plateau)
    yield Check(
        "run", "ball on disc", "exit dip", "nm", 168, 0.1, None, lambda: experiments.ball_on_disc()[1].min()
    )


def load_ramp():
    def film(passages, name):
        history = experiments.load_ramp()
        return np.interp(passages * experiments.RAMP_TIME, history["time_s"], history[name])

    for passages, (central, minimum) in RAMP.items():
        for name, expected, tolerance in (
            ("central_film_m", central, 0.015),
            ("minimum_film_m", minimum, 0.12),
        ):
            case = f"load ramp, after {passages} passages"
            yield Check("run", case, name, "nm", expected, tolerance, None, partial(film, passages, name))


def moving_waves():
    for length, expected in WAVES.items():
        find = partial(experiments.wave_amplitude, length)
        yield Check(
            "run", f"wave of {length} radii", "amplitude over the wave's", "", expected, 0.08, None, find
        )


CHECKS = [
    *report_case(),
    *variations(),
    *circular_contacts(),
    *measured_film(),
    *load_ramp(),
    *moving_waves(),
]
