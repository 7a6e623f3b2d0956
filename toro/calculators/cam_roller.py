"""`toro cam-roller`: forces, stresses and roller size of a cam and roller reducer (Lustenkov)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from toro.calculators.calculator import AMOUNT, Answer, Calculator, csv_text, elastic_keys
from toro.calculators.formulas.cam_roller import Interval, Reducer
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import LENGTH, Key, ListOf, Number
from toro.physics.hertz import contact_modulus
from toro.quantities import POWER, TORQUE_CAPACITY, Quantity, each
from toro.units import DEGREE, MM, MM3, MPA, N_M, PER_CENT, RPM, N

LINKS = ("inner", "cage", "outer")
CHECKS = ("bearing", "shear", "contact")
CURVE_POINTS = 200
_BENDING = "cage_bending"
_LEAST_AT = {"bearing": 1 / 2, "shear": 2 / 3, "contact": 1 / 2, _BENDING: 1e-12}  # shares of the idle radius
_ROUNDING = 1e-9  # by which a stress that was solved to equal its allowable may exceed it
_STRESS = Number(at_least=1e-3, at_most=1e5)
_PERIODS = Number(whole=True, at_least=1, at_most=1000)
_BUSHINGS = "roller.bushing_radius_mm"

# fmt: off
_KEYS = [
    Key("reducer.radius_mm", LENGTH, "the distance from the axis to the roller centres", required=True, unit=MM),
    Key("reducer.amplitude_mm", LENGTH, "the amplitude of both grooves", required=True, unit=MM),
    Key("reducer.outer_periods", _PERIODS, "the number of waves Z3 on the fixed outer cams", required=True),
    Key("reducer.inner_periods", _PERIODS, "the number of waves Z1 on the driving inner cam", 1),
    Key("reducer.load_sharing_factor", Number(at_least=0.01, at_most=1),
        "the factor Kn, which allows for uneven load among the rollers", 0.8),
    Key(_BUSHINGS, ListOf(LENGTH, 3, 3, single=True),
        "the bushings' radius; by default the smallest that passes every check", sample=6, unit=MM),
    Key("roller.contact_length_mm", ListOf(LENGTH, 3, 3, single=True), "each bushing's length in contact",
        required=True, unit=MM),
    Key("roller.rod_ratio", Number(at_least=0.01, below=1), "kst, the rod's diameter divided by a bushing's", 0.5),
    *elastic_keys("roller", 210),
    Key("cage.slot_length_mm", LENGTH, "a slot's length without its rounded ends", required=True, sample=44, unit=MM),
    Key("cage.section_modulus_mm3", Number(at_least=1e-6, at_most=1e15),
        "the section modulus of the bar between two slots",
        required=True, sample=340, unit=MM3),
    Key("allowable.bearing_mpa", _STRESS, "the pressure between rod and bushing", required=True, unit=MPA),
    Key("allowable.shear_mpa", _STRESS, "the shear stress in the rod", required=True, unit=MPA),
    Key("allowable.contact_mpa", _STRESS, "the Hertz pressure between bushing and flank", required=True, unit=MPA),
    Key("allowable.bending_mpa", _STRESS, "the bending stress in the outer cams' lobes, and in the cage",
        required=True, unit=MPA),
    Key("operation.torque_nm", AMOUNT, "the output torque", required=True, unit=N_M),
    Key("operation.speed_rpm", AMOUNT, "the input speed, which is used only for the power", sample=1000, unit=RPM),
]
# fmt: on

_PASSES, _SHOWN_STRESS = Quantity("Passes"), Quantity("Stress", MPA)
_RADII = each(("min", "max"), {"radius_m": Quantity("Radius", MM)})
_RESULTS = {
    "passes": _PASSES,
    "governing_check": Quantity("Governing check"),
    "torque_capacity_nm": TORQUE_CAPACITY,
    **_RADII,
    "reduction_ratio": Quantity("Reduction ratio"),
    "rollers": Quantity("Rollers"),
    "power_w": POWER,
    **each(("inner", "outer"), {"slope_rad": Quantity("Slope", DEGREE)}),
    "loaded_share": Quantity("Loaded share", PER_CENT),
    **each(["lobe"], {"trim_m": Quantity("Trim", MM), "height_m": Quantity("Height", MM)}),
    **each(
        LINKS, {"force_n": Quantity("Force", N)} | each(("bearing", "contact"), {"stress_pa": _SHOWN_STRESS})
    ),
    **each(CHECKS, {"stress_pa": _SHOWN_STRESS, "passes": _PASSES, "torque_capacity_nm": TORQUE_CAPACITY}),
    "cage_bending_stress_pa": _SHOWN_STRESS.of(_BENDING),
    **each(["cage"], each(CHECKS, _RADII)),
    "cage_bearing_torque_limit_nm": Quantity("Cage bearing torque limit", N_M),
}


@dataclass(frozen=True)
class _Design:
    reducer: Reducer
    torque: float
    allowables: dict[str, float]  # of each check that is assessed
    bending_per_force: float | None  # the cage's stress under 1 N

    def stresses(self, check: str, radii: Sequence[float]) -> list[float]:
        """Return one check's stress at each link. Shear and cage bending have one value."""
        reducer = self.reducer
        if check == "bearing":
            return reducer.bearing_stresses(self.torque, radii)
        if check == "contact":
            return reducer.contact_stresses(self.torque, radii)
        if check == "shear":
            return [reducer.shear_stress(self.torque, radii)]
        return [reducer.forces(self.torque, radii[2])[1] * (self.bending_per_force or 0)]

    def usage(self, check: str, radii: Sequence[float], pick: Callable[[list[float]], float] = max) -> float:
        """Return a stress over its allowable."""
        return pick(self.stresses(check, radii)) / self.allowables[check]

    def capacity(self, check: str, radii: Sequence[float]) -> float:
        return self.torque / self.usage(check, radii) ** (2 if check == "contact" else 1)

    def radii_passing(self, check: str, pick: Callable[[list[float]], float] = max) -> Interval | None:
        return self.reducer.radii_within(
            lambda radius: self.usage(check, [radius] * 3, pick), _LEAST_AT[check]
        )


def _at_cage(stresses: list[float]) -> float:
    return stresses[len(stresses) // 2]


def evaluate(reading: Reading) -> Answer:
    settings = reading.settings
    design = _read_design(settings)
    reducer, speed = design.reducer, settings["operation.speed_rpm"]
    results = _radius_limits(reading, design) | {
        "reduction_ratio": reducer.ratio,
        "rollers": reducer.rollers,
        "power_w": speed and design.torque * speed / reducer.ratio,
        "inner_slope_rad": reducer.slopes[0],
        "outer_slope_rad": reducer.slopes[1],
        "passes": False,
    }
    radii = settings[_BUSHINGS] or ("min_radius_m" in results and [results["min_radius_m"]] * 3)
    if not radii:
        return Answer(results, lambda: {"radius.csv": _radius_curve(design)})
    if not settings.given(_BUSHINGS):
        reading.note(
            "smallest-radius", f"The bushings have the smallest radius that passes, {1e3 * radii[0]:.4g} mm."
        )
    results |= _rating(design, radii)
    bending, height = reducer.lobe_bending(design.torque, radii[2]), reducer.lobe_height(radii[2])
    trim = bending / settings["allowable.bending_mpa"]
    if height <= 0:
        reading.warn(
            "no-lobes", "Bushings this large leave the outer cams no lobes. Raise reducer.amplitude_mm."
        )
    elif trim >= height:
        reading.warn(
            "lobes-overstressed",
            f"The outer cams' lobes are overstressed in bending over their whole height, {1e3 * height:.3g} mm.",
        )

    def files() -> dict[str, str]:
        heights = [height * step / CURVE_POINTS for step in range(1, CURVE_POINTS + 1) if height > 0]
        lobe = csv_text(["height_m", "bending_stress_pa"], ([at, bending / at] for at in heights))
        return {"radius.csv": _radius_curve(design), "lobe.csv": lobe}

    return Answer(results | {"lobe_trim_m": trim, "lobe_height_m": max(height, 0.0)}, files)


def _read_design(settings: Settings) -> _Design:
    inner, outer = settings["reducer.inner_periods"], settings["reducer.outer_periods"]
    if outer < inner:
        raise settings.error(
            "reducer.outer_periods", f"is {outer}, but must be at least inner_periods, {inner}."
        )
    material = settings["roller.elastic_modulus_gpa"], settings["roller.poisson_ratio"]
    reducer = Reducer(
        settings["reducer.radius_mm"],
        settings["reducer.amplitude_mm"],
        inner,
        outer,
        settings["reducer.load_sharing_factor"],
        settings["roller.rod_ratio"],
        settings["roller.contact_length_mm"],
        contact_modulus(*material, *material),
    )
    if settings.given(_BUSHINGS) and reducer.loaded_share(settings[_BUSHINGS][2]) <= 0:
        raise settings.error(
            _BUSHINGS,
            f"is {settings.typed(_BUSHINGS)}, at which no roller ever bears on the outer groove. Keep the outer "
            f"bushing below {1e3 * reducer.idle_radius:.4g} mm, or take fewer reducer.outer_periods.",
        )
    if settings.given(_BUSHINGS) and settings[_BUSHINGS][1] >= reducer.crowded_radius:
        raise settings.error(
            _BUSHINGS,
            f"is {settings.typed(_BUSHINGS)}, at which the slots of {reducer.rollers} rollers leave the cage no bars. "
            f"Keep the cage's bushing below {1e3 * reducer.crowded_radius:.4g} mm, or raise reducer.radius_mm.",
        )
    allowables = {check: settings[f"allowable.{check}_mpa"] for check in CHECKS}
    if not settings.given("cage"):
        return _Design(reducer, settings["operation.torque_nm"], allowables, None)
    allowables[_BENDING] = settings["allowable.bending_mpa"]
    per_force = settings["cage.slot_length_mm"] / (2 * settings["cage.section_modulus_mm3"])
    return _Design(reducer, settings["operation.torque_nm"], allowables, per_force)


def _radius_limits(reading: Reading, design: _Design) -> dict[str, Any]:
    best = [_LEAST_AT["bearing"] * design.reducer.idle_radius] * 3
    results = {"cage_bearing_torque_limit_nm": design.torque / design.usage("bearing", best, _at_cage)}
    for check in CHECKS:
        if interval := design.radii_passing(check, _at_cage):
            results[f"cage_{check}_min_radius_m"], results[f"cage_{check}_max_radius_m"] = interval
    intervals = {check: design.radii_passing(check) for check in design.allowables}
    lows, highs = ([interval[end] for interval in intervals.values() if interval] for end in (0, 1))
    hopeless = [check.replace("_", " ") for check, interval in intervals.items() if not interval]
    if not hopeless and max(lows) <= min(highs):
        if max(lows) >= (crowded := design.reducer.crowded_radius):
            reading.warn(
                "slots-crowded",
                f"The checks need bushings of {1e3 * max(lows):.4g} mm, but from {1e3 * crowded:.4g} mm their slots "
                "leave the cage no bars. Lower the torque, or enlarge the reducer or the contact lengths.",
            )
            return results
        return results | {"min_radius_m": max(lows), "max_radius_m": min(highs)}
    checks = f"the {' or the '.join(hopeless)} check" if hopeless else "all the checks at once"
    reading.warn(
        "no-radius",
        f"No radius of three equal bushings passes {checks} at {design.torque:g} N m. "
        "Lower the torque, or enlarge the reducer or the contact lengths.",
    )
    return results


def _rating(design: _Design, radii: Sequence[float]) -> dict[str, Any]:
    capacities = {check: design.capacity(check, radii) for check in design.allowables}
    passes = {check: design.usage(check, radii) <= 1 + _ROUNDING for check in design.allowables}
    results: dict[str, Any] = {
        "loaded_share": design.reducer.loaded_share(radii[2]),
        "passes": all(passes.values()),
        "governing_check": min(capacities, key=capacities.__getitem__),
        "torque_capacity_nm": min(capacities.values()),
    }
    by_link = {
        "force_n": design.reducer.forces(design.torque, radii[2]),
        "bearing_stress_pa": design.stresses("bearing", radii),
        "contact_stress_pa": design.stresses("contact", radii),
    }
    for name, values in by_link.items():
        results |= {f"{link}_{name}": value for link, value in zip(LINKS, values, strict=True)}
    for check in design.allowables:
        results[f"{check}_stress_pa"] = max(design.stresses(check, radii))
    for check in CHECKS:
        results |= {f"{check}_passes": passes[check], f"{check}_torque_capacity_nm": capacities[check]}
    return results


def _radius_curve(design: _Design) -> str:
    radii = [design.reducer.idle_radius * step / CURVE_POINTS for step in range(1, CURVE_POINTS)]
    rows = ([radius, *(design.usage(check, [radius] * 3) for check in design.allowables)] for radius in radii)
    return csv_text(["radius_m", *(f"{check}_over_allowable" for check in design.allowables)], rows)


CALCULATOR = Calculator(
    "cam-roller",
    _KEYS,
    {
        "reducer": "The inner cam drives, the cage is the output, and the outer cams are fixed.",
        "roller": "Lists run inner cam, cage, outer cams; one number serves all three. All parts are of this material.",
        "cage": "Without this table, cage bending is not assessed.",
        "allowable": "The stresses that the checks allow.",
        "operation": "The load.",
    },
    _RESULTS,
    evaluate,
    solve_sample=("reducer.radius_mm", [30, 80], "torque_capacity_nm", 100),
    optional_tables=("cage",),
)
