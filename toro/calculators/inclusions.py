"""`toro inclusions`: the strength of a carburised roller, from many virtual ones (Narita and others)."""

import math
from typing import Any

import numpy as np

from toro.arrays import Array
from toro.calculators.calculator import AMOUNT, Answer, Calculator, csv_text, elastic_keys
from toro.calculators.contacts import HERTZ_RESULTS
from toro.calculators.formulas import inclusion_sizes
from toro.calculators.formulas.inclusion_sizes import FEWEST_ON_A_LINE, SHAPE_RANGE, CompositeWeibull
from toro.calculators.formulas.inclusions import (
    CASE_HARDNESS,
    Hardness,
    Steel,
    carburised_hardness,
    local_strength,
    ring_section,
    weakest_inclusions,
)
from toro.calculators.formulas.traction_map import averaged_curve
from toro.calculators.measurements import is_measured, read_measurements
from toro.calculators.stressed_track import StressedTrack, read_track
from toro.case import BODY_NAMES
from toro.errors import InputError
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import PATH, RADIUS, SEED, Alternatives, Choice, Key, ListOf, Number
from toro.physics.hertz import peak_pressure
from toro.quantities import DEPTH, LOAD, TORQUE_CAPACITY, Quantity, each
from toro.units import HV, MM, MM2, MM3, MPA, PER_CENT, PER_MM2, UM, N

MAX_INCLUSIONS = 100_000_000  # in one roller
STRESSED_SHARE = 0.9  # of the peak shear, which bounds the stressed volume
_HARDNESS = Number(at_least=50, at_most=3000)
_SOFTEST_STEEL = 80  # HV, and above every Rockwell C number
_SIZE = Number(at_least=1e-9, at_most=1e4)
_DEPTH = Number(at_least=1e-3, at_most=100)
_PROFILE = ("surface_hv", "peak_hv", "core_hv", "peak_depth_mm", "case_depth_mm")
_DENSITY, _FACTOR = "inclusions.density_per_mm2", "inclusions.strength_factor"


# fmt: off
def _body_keys(body: str) -> list[Key]:
    return [
        Key(f"{body}.radius_x_mm", RADIUS, "the radius along the rolling direction; negative if concave",
            sample=30, unit=MM),
        Key(f"{body}.radius_y_mm", RADIUS, "the radius across the track; inf is flat", sample=5, unit=MM),
        *elastic_keys(body, 207.5),
    ]


_KEYS = [
    *_body_keys("roller"),
    *_body_keys("disk"),
    Key("operation.load_n", AMOUNT,
        "the load at which the stresses, the stressed volume and failure_probability are computed", sample=1800,
        unit=N),
    Key("operation.traction_coefficient", Number(at_least=0, at_most=1), "the ratio of traction to pressure",
        sample=0.12),
    Key("stress.run", PATH, "the output folder of `toro run`", sample="../case/out"),
    Key("stress.body", Choice(BODY_NAMES), "the body that is assessed", "roller"),
    Key("hardness.surface_hv", _HARDNESS, "the hardness at the surface", sample=750, unit=HV),
    Key("hardness.peak_hv", _HARDNESS, "the highest hardness", sample=840, unit=HV),
    Key("hardness.core_hv", _HARDNESS, "the hardness far below the case", sample=400, unit=HV),
    Key("hardness.peak_depth_mm", _DEPTH, "the depth of the highest hardness", sample=0.2, unit=MM),
    Key("hardness.case_depth_mm", _DEPTH, f"the depth at which the hardness falls to {CASE_HARDNESS} HV",
        sample=0.8, unit=MM),
    Key("hardness.file", PATH, "in place of the five above, a CSV file of depth_mm and hardness_hv",
        sample="hardness.csv"),
    Key(_DENSITY, Number(above=0, at_most=1e7), "inclusions counted on a polished section", sample=107, unit=PER_MM2),
    Key("inclusions.count", Number(whole=True, at_least=1, at_most=MAX_INCLUSIONS),
        "the number of inclusions in one roller, in place of the density", sample=39000),
    Key("inclusions.weibull_shapes", ListOf(Number(at_least=SHAPE_RANGE[0], at_most=SHAPE_RANGE[1]), 2, 2, single=True),
        "the Weibull shapes of the small and of the large inclusions' sizes", sample=[0.942, 0.514]),
    Key("inclusions.weibull_scales_um", ListOf(Number(at_least=1e-12, at_most=1e4), 2, 2, single=True),
        "the Weibull scales of the same two distributions", sample=[2.467, 0.467], unit=UM),
    Key("inclusions.file", PATH,
        "in place of those two keys, a CSV file of size_um, to which both distributions are fitted",
        sample="sizes.csv"),
    Key("inclusions.max_size_um", Number(at_least=1e-3, infinite=True), "the size above which inclusions are discarded",
        sample=69, unit=UM),
    Key("inclusions.depth_mm", _DEPTH, "the depth down to which a virtual roller has inclusions", 2, unit=MM),
    Key(_FACTOR, Number(at_least=0.01, at_most=100), "the calibration factor c on every strength", 0.97),
    Key("extremes.alpha_um", _SIZE, "the slope of the Gumbel line of the largest inclusions", sample=3.92, unit=UM),
    Key("extremes.beta_um", _SIZE, "its intercept", sample=10.54, unit=UM),
    Key("extremes.file", PATH,
        "in place of those two keys, a CSV file of size_um, with the largest inclusion in each field of view",
        sample="largest.csv"),
    Key("extremes.field_area_mm2", Number(at_least=1e-9, at_most=1e9), "the area of one field of view", required=True,
        sample=0.74, unit=MM2),
    Key("extremes.thickness_um", Number(at_least=1e-6, at_most=1e6),
        "the thickness of steel that a field of view represents; by default the mean of the largest sizes",
        sample=12.8, unit=UM),
    Key("extremes.volume_mm3", Number(at_least=1e-9, at_most=1e12),
        "the volume at risk; by default the ring in which the shear exceeds 90 % of its peak", sample=24.6, unit=MM3),
    Key("defect.size_um", _SIZE, "the square root of a known defect's projected area",
        required=True, sample=25, unit=UM),
    Key("defect.depth_mm", Number(at_least=0, at_most=100), "its depth below the surface", required=True, sample=0.15,
        unit=MM),
    Key("defect.strength_mpa", Number(at_least=1, at_most=1e5),
        "the strength that a test gave with that defect, to calibrate c", sample=590, unit=MPA),
    Key("simulation.rollers", Number(whole=True, at_least=1, at_most=1_000_000), "the number of virtual rollers", 1000),
    Key("simulation.seed", SEED, "the random seed of their inclusions", 1),
]
# fmt: on

_STRENGTH, _FAILURE_LOAD = Quantity("Strength", MPA), Quantity("Failure load", N)
_ORIGIN = {"origin_size_m": Quantity("Origin size", UM), "origin_depth_m": DEPTH.of("origin")}
_WEIBULL_LINE = {"weibull_shape": Quantity("Weibull shape"), "weibull_scale_m": Quantity("Weibull scale", UM)}
ROLLER_COLUMNS = {"strength_pa": _STRENGTH, "failure_load_n": _FAILURE_LOAD, **_ORIGIN}
DEPTH_COLUMNS = {"hardness_hv": Quantity("Hardness", HV), "shear_pa": Quantity("Shear stress τzx", MPA)}
_RESULTS = {
    "load_n": LOAD,
    **HERTZ_RESULTS,
    "peak_shear_pa": Quantity("Peak shear", MPA),
    "peak_shear_depth_m": Quantity("Peak shear depth", MM),
    "opposite_peak_shear_pa": Quantity("Opposite peak shear", MPA),
    "stressed_volume_m3": Quantity("Stressed volume", MM3),
    "largest_inclusion_m": Quantity("Largest inclusion", UM),
    "lower_strength_pa": _STRENGTH.of("lower"),
    "gumbel_alpha_m": Quantity("Gumbel alpha", UM),
    "gumbel_beta_m": Quantity("Gumbel beta", UM),
    "inclusions_per_roller": Quantity("Inclusions per roller"),
    "weibull_crossover_m": Quantity("Weibull crossover", UM),
    **each(("small", "large"), _WEIBULL_LINE),
    "rollers": Quantity("Rollers"),
    "seed": Quantity("Seed"),
    **each(("mean", "median"), {"strength_pa": _STRENGTH}),
    "strength_deviation_pa": Quantity("Strength deviation", MPA),
    "failure_probability": Quantity("Failure probability", PER_CENT),
    "mean_failure_load_n": _FAILURE_LOAD.of("mean"),
    "failure_load_deviation_n": Quantity("Failure load deviation", N),
    "torque_capacity_nm": TORQUE_CAPACITY,
    **each(["median"], _ORIGIN),
    "defect_hardness_hv": Quantity("Defect hardness", HV),
    **each(["defect"], {"strength_pa": _STRENGTH, "failure_load_n": _FAILURE_LOAD}),
    "calibrated_strength_factor": Quantity("Calibrated strength factor"),
}


def evaluate(reading: Reading) -> Answer:
    settings = reading.settings
    track, hardness = read_track(reading), _read_hardness(reading)
    reading.notices += track.warnings
    (along, across), shear = track.semi_axes, track.shear
    results = {
        "load_n": shear.load,
        "semi_axis_x_m": along,
        "semi_axis_y_m": across,
        "hertz_pressure_pa": peak_pressure(shear.load, along, across),
        "peak_shear_pa": shear.peak[0],
        "peak_shear_depth_m": shear.peak[1],
        "opposite_peak_shear_pa": float(shear.backward.max()),
    }
    results |= _extremes(reading, track, hardness)
    if settings.given("defect"):
        results |= _defect(settings, track, hardness)
    rollers = None
    if _has_population(settings):
        steel = _read_steel(reading, track, hardness)
        rollers = weakest_inclusions(
            steel, shear, settings["simulation.rollers"], settings["simulation.seed"]
        )
        results |= _population(steel) | _statistics(reading, track, steel, rollers)

    def files() -> dict[str, str]:
        deepest = min(max(settings["inclusions.depth_mm"], 3 * shear.peak[1]), shear.depths[-1])
        depths = np.linspace(0, deepest, 401)
        curves = [depths, hardness(depths), np.interp(depths, shear.depths, shear.shear)]
        texts = {"depth.csv": csv_text(["depth_m", *DEPTH_COLUMNS], np.transpose(curves).tolist())}
        if rollers is not None:
            rows = enumerate(rollers[[1, 0, 2, 3]].T.tolist(), start=1)
            texts["rollers.csv"] = csv_text(
                ["roller", *ROLLER_COLUMNS], ([number, *row] for number, row in rows)
            )
        return texts

    return Answer(results, files)


def _read_hardness(reading: Reading) -> Hardness:
    settings = reading.settings
    if is_measured(reading, "hardness", *_PROFILE):
        columns = [
            Key("depth_mm", Number(at_least=0, at_most=100), "", unit=MM),
            Key("hardness_hv", _HARDNESS, "", unit=HV),
        ]
        table = read_measurements(reading, "hardness.file", columns)
        depths, values = averaged_curve(table.columns["depth_mm"], table.columns["hardness_hv"])
        if values.max() < _SOFTEST_STEEL:
            reading.warn(
                "soft-hardness",
                f"{table.path.name} reaches only {values.max():g} HV, which is softer than steel. If those are "
                "Rockwell numbers, convert them to Vickers.",
            )
        if values[-1] > CASE_HARDNESS and depths[-1] < settings["inclusions.depth_mm"]:
            reading.warn(
                "hardness-ends",
                f"{table.path.name} ends at {1e3 * depths[-1]:g} mm, still inside the case. Its {values[-1]:g} HV is "
                "taken for all the steel below, which overrates a softer core.",
            )
        return lambda z: np.interp(z, depths, values)
    surface, peak, core, peak_depth, case_depth = (settings[f"hardness.{name}"] for name in _PROFILE)
    rules = {
        "core_hv": (core < CASE_HARDNESS, f"below {CASE_HARDNESS}, the hardness at the case depth"),
        "peak_hv": (peak > CASE_HARDNESS, f"above {CASE_HARDNESS}, the hardness at the case depth"),
        "surface_hv": (core < surface <= peak, f"above core_hv and at most peak_hv, {peak:g}"),
        "case_depth_mm": (case_depth > peak_depth, f"above peak_depth_mm, {1e3 * peak_depth:g}"),
    }
    for name, (holds, rule) in rules.items():
        if not holds:
            key = f"hardness.{name}"
            raise settings.error(
                key,
                f"is {settings.typed(key)}, but must be {rule}. Any other profile can be a hardness.file.",
            )
    return carburised_hardness(surface, peak, core, peak_depth, case_depth)


def _has_population(settings: Settings) -> bool:
    """A defect or a Gumbel line can be assessed alone."""
    own = [key.name for key in _KEYS if key.name.startswith("inclusions.") and key.default is None]
    return any(map(settings.given, own)) or not (settings.given("defect") or settings.given("extremes"))


def _read_steel(reading: Reading, track: StressedTrack, hardness: Hardness) -> Steel:
    settings = reading.settings
    depth, count = settings["inclusions.depth_mm"], settings["inclusions.count"]
    if depth * track.curvature > 1:
        raise settings.error(
            "inclusions.depth_mm",
            f"is {1e3 * depth:g}, which is beyond the body's axis. Keep it within {1e3 / track.curvature:g} mm.",
        )
    if count is None:
        settings.require(_DENSITY, reason="there is no inclusions.count either")
        count = round(settings[_DENSITY] * ring_section(track.radius, track.curvature, 0, depth))
        if not 1 <= count <= MAX_INCLUSIONS:
            raise settings.error(
                _DENSITY,
                f"gives {count:,} inclusions in a roller, and it takes 1 to {MAX_INCLUSIONS:,}. Check its unit.",
            )
    settings.require("inclusions.max_size_um")
    largest = settings["inclusions.max_size_um"]
    return Steel(hardness, settings[_FACTOR], _read_sizes(reading), largest, count, depth)


def _read_sizes(reading: Reading) -> CompositeWeibull:
    settings = reading.settings
    if is_measured(reading, "inclusions", "weibull_shapes", "weibull_scales_um"):
        sizes = _measured_sizes(reading, "inclusions.file", 2 * FEWEST_ON_A_LINE)
        fit = reading.once(_fitted, sizes.tobytes())
        if math.isnan(fit.crossover):
            reading.note(
                "one-weibull-line",
                "The sizes show no bend towards large ones, so one Weibull line is fitted to all.",
            )
        if not inclusion_sizes.follows_largest(fit, sizes):
            reading.warn(
                "poor-size-fit",
                "No two Weibull lines follow the largest sizes, so strengths may be overrated.",
            )
        if sizes.max() > settings["inclusions.max_size_um"]:
            reading.warn(
                "inclusion-discarded",
                f"An inclusion of {1e6 * sizes.max():.3g} µm was measured, but inclusions.max_size_um discards it.",
            )
        return fit
    shapes, scales = settings["inclusions.weibull_shapes"], settings["inclusions.weibull_scales_um"]
    if shapes[0] <= shapes[1] and (shapes[0], scales[0]) != (shapes[1], scales[1]):
        raise settings.error(
            "inclusions.weibull_shapes",
            f"is {list(shapes)}, but the small sizes' shape comes first and must be the greater. "
            "For a single line, give one shape and one scale.",
        )
    return CompositeWeibull(shapes, scales)


def _fitted(sizes: bytes) -> CompositeWeibull:
    return inclusion_sizes.fit_weibull(np.frombuffer(sizes))


def _measured_sizes(reading: Reading, key: str, fewest: int) -> Array:
    table = read_measurements(reading, key, [Key("size_um", _SIZE, "", unit=UM)])
    sizes = table.columns["size_um"]
    if len(sizes) < fewest or sizes.max() < 1.01 * sizes.min():
        raise InputError(
            f"{table.path}: a fit takes at least {fewest} sizes, and not all alike. Measure more."
        )
    return sizes


def _population(steel: Steel) -> dict[str, Any]:
    results = {"inclusions_per_roller": steel.count, "weibull_crossover_m": steel.sizes.crossover}
    for name, shape, scale in zip(("small", "large"), steel.sizes.shapes, steel.sizes.scales, strict=True):
        results |= {f"{name}_weibull_shape": shape, f"{name}_weibull_scale_m": scale}
    return results


def _statistics(reading: Reading, track: StressedTrack, steel: Steel, rollers: Array) -> dict[str, Any]:
    count = rollers.shape[1]
    loads, strengths, sizes, depths = rollers[:, np.isfinite(rollers[0])]
    if not len(loads):
        raise reading.settings.error(
            "inclusions.max_size_um", "discards every inclusion. Raise it, or check the scales."
        )
    if len(loads) < count:
        reading.warn(
            "no-inclusion", f"{count - len(loads)} rollers have no inclusion, and are left out of the means."
        )
    if np.mean(depths > 0.9 * steel.depth) > 0.02 or track.shear.peak[1] > steel.depth:
        reading.warn(
            "shallow-depth",
            "The stress reaches below inclusions.depth_mm, so strengths are overrated. Raise it.",
        )
    return {
        "rollers": count,
        "seed": reading.settings["simulation.seed"],
        "mean_strength_pa": float(strengths.mean()),
        "median_strength_pa": float(np.median(strengths)),
        "strength_deviation_pa": float(strengths.std(ddof=1)) if len(loads) > 1 else None,
        "failure_probability": int((loads <= track.shear.load).sum()) / count,
        "mean_failure_load_n": float(loads.mean()),
        "failure_load_deviation_n": float(loads.std(ddof=1)) if len(loads) > 1 else None,
        "torque_capacity_nm": track.traction * float(loads.mean()) * track.radius,
        "median_origin_size_m": float(np.median(sizes)),
        "median_origin_depth_m": float(np.median(depths)),
    }


def _extremes(reading: Reading, track: StressedTrack, hardness: Hardness) -> dict[str, Any]:
    settings = reading.settings
    top, bottom = track.shear.depths_above(STRESSED_SHARE)
    if bottom * track.curvature > 1:
        raise InputError(
            f"{settings.source}: the stressed zone reaches beyond the body's axis. Lower the load."
        )
    ring = 2 * track.semi_axes[1] * ring_section(track.radius, track.curvature, top, bottom)
    volume = settings["extremes.volume_mm3"] or ring
    if not settings.given("extremes"):
        return {"stressed_volume_m3": volume}
    if is_measured(reading, "extremes", "alpha_um", "beta_um"):
        maxima = _measured_sizes(reading, "extremes.file", 3)
        (alpha, beta), mean = inclusion_sizes.fit_gumbel(maxima), float(maxima.mean())
    else:
        alpha, beta = settings["extremes.alpha_um"], settings["extremes.beta_um"]
        mean = inclusion_sizes.gumbel_mean(alpha, beta)
    inspected = (settings["extremes.thickness_um"] or mean) * settings["extremes.field_area_mm2"]
    largest = alpha * inclusion_sizes.reduced_variate(volume, inspected) + beta
    results = {"stressed_volume_m3": volume, "gumbel_alpha_m": alpha, "gumbel_beta_m": beta}
    if largest <= 0:
        reading.warn(
            "small-volume",
            "The stressed volume is too small beside one field for the Gumbel line to give a size.",
        )
        return results
    weakest = local_strength(hardness(np.linspace(top, bottom, 201)), largest, settings[_FACTOR]).min()
    return results | {"largest_inclusion_m": largest, "lower_strength_pa": float(weakest)}


def _defect(settings: Settings, track: StressedTrack, hardness: Hardness) -> dict[str, Any]:
    depth, tested = np.array([settings["defect.depth_mm"]]), settings["defect.strength_mpa"]
    strength = local_strength(hardness(depth), settings["defect.size_um"], settings[_FACTOR])
    is_sheared = depth[0] > 0 or track.traction > 0
    return {
        "defect_hardness_hv": hardness(depth).item(),
        "defect_strength_pa": strength.item(),
        "defect_failure_load_n": track.shear.failure_loads(strength, depth).item() if is_sheared else None,
        "calibrated_strength_factor": tested and settings[_FACTOR] * tested / strength.item(),
    }


CALCULATOR = Calculator(
    "inclusions",
    _KEYS,
    {
        "roller": "The body that is assessed.",
        "disk": "The body that it runs on.",
        "operation": "A Hertz contact, with a traction in proportion to its pressure.",
        "stress": "In place of [roller], [disk] and [operation]: the pressure and traction of a solved case.",
        "hardness": "Vickers hardness against depth.",
        "inclusions": "A size is the square root of the projected area.",
        "extremes": "Optional: the largest inclusion to expect, and the strength that it leaves.",
        "defect": "Optional: one known flaw.",
        "simulation": "The Monte Carlo sample.",
    },
    _RESULTS,
    evaluate,
    solve_sample=("inclusions.max_size_um", [10, 69], "mean_failure_load_n", 2200),
    alternatives=[Alternatives((_DENSITY, "inclusions.count"))],
    optional_tables=("roller", "disk", "extremes", "defect"),
)
