"""Warnings for answers that leave the range of the model, or of its grid."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from toro.case import BODY_NAMES, Case
from toro.notices import Notice, note, warning
from toro.physics.grid import Grid
from toro.physics.heating import film_temperature_rise
from toro.simulation.finish_validity import finish_warnings, is_rounded_off
from toro.simulation.step import Instant, Step
from toro.solver.film.accuracy import ERROR_FLOOR, LEAST_TOLERANCE
from toro.solver.film.coupling import LARGEST_TRACTION
from toro.solver.film.mesh import BEYOND_LIMIT, finer_advice, friendly_count, is_allowed
from toro.solver.film.solution import PLASTIC_PRESSURE, pressure_limit
from toro.solver.stress.subsurface import DepthProfile

HARDENED_STEEL = 2e9  # Pa; the yield stress to warn by where the case gives none
NOTABLE_HEATING = 50.0  # K
HOTTEST_OIL = 300.0  # °C
NOTABLE_CONTACT = 0.01  # of the load
NOTABLE_TRACTION = 1e-3  # above the rolling resistance
VAGUE_MINIMUM = 0.25  # the minimum film's relative error
MOLECULAR_FILM = 10e-9  # m
THICK_FILM = 2e-3  # of the smaller radius of the gap
RESOLVED_SHARE = 0.7  # of a surface's RMS
RESOLVED_FEATURE = 0.95  # a dent at 70 % has lost over half of its depth
SHALLOW_DAMAGE = 0.25  # the share within two cells of the surface at which that rounding tells on the life
ROW_CHANGE = 0.15  # of the load, beyond which the trapezoid rule misjudges the damage by over 5 %
NOTABLE_FAR_FIELD = 0.005  # of the load
_OBSTACLES = {
    "convergence": "no grid finer than {} converged",
    "size": "{} is the largest grid that is chosen automatically",
    "time": "a grid finer than {} would take long, and only ehl.nodes or a lower tolerance asks for it",
    "memory": "the free memory cannot hold a grid finer than {}",
}


class ValidityMonitor:
    """Keeps one warning of each kind: that of the step where the matter was worst."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self._worst: dict[str, Notice] = {}
        self._at_start: list[Notice] | None = None

    def add(self, step: Step) -> None:
        case, at = self._case, step.instant
        if not at:
            return
        if self._at_start is None:
            self._at_start = list(_feature_warnings(case, at))
        when = f" (Worst at t = {step.time:.6g} s.)" if len(case.history) > 1 else ""
        for notice in (
            *_pressure_warnings(case, at, step.values),
            *_traction_warnings(case, at, step.values),
            *_film_warnings(at, step.values),
            *_fitted_range_warnings(case, at),
            *_grid_warnings(case, at, step.values),
            *finish_warnings(at, step.values.get("lambda_ratio", math.nan), step.stresses),
        ):
            if notice.code not in self._worst or notice.size > self._worst[notice.code].size:
                self._worst[notice.code] = replace(notice, text=notice.text + when)

    def close(self, grid: Grid, profiles: Sequence[DepthProfile]) -> list[Notice]:
        return [
            *self._worst.values(),
            *(self._at_start or ()),
            *_roughness_warnings(self._case, grid),
            *_shallow_damage_warnings(self._case, grid, profiles),
            *_history_warnings(self._case),
        ]


def is_drained(case: Case, asperity_share: float) -> bool:
    """Whether frozen asperities yield. Their cells do not conserve fluid, and stay in its way for good."""
    can_yield = math.isfinite(pressure_limit(case))
    return asperity_share > NOTABLE_CONTACT and case.is_rough and case.film.frozen_roughness and can_yield


def _pressure_warnings(case: Case, at: Instant, values: dict[str, float]) -> Iterator[Notice]:
    hertz, limit = at.contact.peak_pressure, pressure_limit(case)
    # The fine window has a limit of its own on the pressure under asperities.
    peak = max(float(at.film.pressure.max()) if at.finish else values["max_pressure_pa"], hertz)
    if hertz > limit:
        yield warning(
            "yield",
            f"The Hertz pressure, {hertz / 1e9:.3g} GPa, is above {PLASTIC_PRESSURE} times the yield stress. "
            "The whole contact would yield, which this elastic model does not describe.",
            size=hertz,
        )
    elif math.isinf(limit) and peak > PLASTIC_PRESSURE * HARDENED_STEEL:
        yield warning(
            "yield",
            f"The pressure reaches {peak / 1e9:.3g} GPa, and hardened steel yields from about "
            f"{PLASTIC_PRESSURE * HARDENED_STEEL / 1e9:.2g} GPa. Give the bodies a yield_stress_mpa to limit it.",
            size=peak,
        )


def _traction_warnings(case: Case, at: Instant, values: dict[str, float]) -> Iterator[Notice]:
    traction = values["roller_traction_coefficient"], values["disk_traction_coefficient"]
    size = math.hypot(traction[0], values["side_traction_coefficient"])
    if not case.fluid.has_limit and size > LARGEST_TRACTION:
        yield warning(
            "unlimited-traction",
            f"A traction coefficient of {size:.3g} is more than any fluid gives, so do not use the traction, "
            "stresses or lives. Give fluid.limit_shear_mpa and fluid.limit_shear_pressure_coefficient.",
            size=size,
        )
    hottest = (
        case.fluid.viscosity.temperature + values["max_film_temperature_rise_k"] if at.temperature else 0
    )
    if hottest > HOTTEST_OIL:
        yield warning(
            "overheated",
            f"The film reaches {hottest:.0f} °C, hotter than any oil survives. Expect scuffing, and do not rely "
            "on its traction. Lower the sliding speed or the load.",
            size=hottest,
        )
    if not at.temperature and (rise := _estimated_rise(at, values)) > NOTABLE_HEATING:
        yield warning(
            "heating",
            f"The loss of {values['power_loss_w']:.3g} W would heat the film by roughly "
            f"{float(f'{rise:.2g}'):g} K. "
            "The model is isothermal, so the real traction will be lower. Set model.heat = true.",
            size=rise,
        )
    if max(traction) < -NOTABLE_TRACTION:
        actual = "disk-to-roller" if case.roller_drives else "roller-to-disk"
        yield warning(
            "power-flow",
            f"Power flows {actual.replace('-', ' ')}, against the case's power_flow, so the traction coefficients "
            f'are negative. Set power_flow = "{actual}", or check the speeds.',
            size=-max(traction),
        )


def _film_warnings(at: Instant, values: dict[str, float]) -> Iterator[Notice]:
    if values["central_film_m"] < MOLECULAR_FILM:
        yield warning(
            "molecular-film",
            f"A central film of {values['central_film_m'] * 1e9:.2g} nm is only a few molecules thick, "
            "and a fluid's bulk properties no longer describe it.",
            size=-values["central_film_m"],
        )
    if values["central_film_m"] > THICK_FILM * min(at.contact.radius_x, at.contact.radius_y):
        yield warning(
            "thick-film",
            f"At {at.point.load:.3g} N the film would be {values['central_film_m'] * 1e6:.0f} µm thick, more than "
            "a real inlet supplies, so do not use it or a mean that includes it. "
            "Write an unloaded row's load as 0.",
            size=values["central_film_m"],
        )


def _fitted_range_warnings(case: Case, at: Instant) -> Iterator[Notice]:
    motion, fluid = case.geometry.motion(at.point), case.fluid
    conditions = at.contact.peak_pressure, motion.entrainment, abs(motion.slide_roll_ratio)
    if far := list(fluid.fitted.far_outside(fluid.viscosity.temperature, *conditions)):
        yield warning(
            "outside-fit",
            "This is far outside the conditions to which the oil was fitted: "
            f"{'; '.join(words for _, words in far)}. Measure near this point, and fit the oil again.",
            size=sum(distance for distance, _ in far),
        )


def _estimated_rise(at: Instant, values: dict[str, float]) -> float:
    motion = at.case.geometry.motion(at.point)
    return film_temperature_rise(at.contact, motion, values["power_loss_w"], values["central_film_m"])


def _grid_warnings(case: Case, at: Instant, values: dict[str, float]) -> Iterator[Notice]:
    accuracy, grid, fixed = at.accuracy, at.film.grid, case.film.nodes is not None
    nodes = f"{grid.nodes_x} × {grid.nodes_y} nodes"
    remedy = "Raise ehl.nodes, or leave it out." if fixed else "ehl.nodes can ask for a larger grid."
    if not accuracy.is_resolved:
        if accuracy.obstacle not in (None, "size"):
            remedy = f"It was not refined: {_OBSTACLES[accuracy.obstacle].format('this')}."
        minimum = "far more" if case.is_rough else f"{accuracy.minimum:.0%}"
        yield warning(
            "grid",
            f"The film is thinner than {nodes} can be trusted for: the central film may be off by "
            f"{accuracy.central:.0%} and the minimum by {minimum}. {remedy}",
            size=accuracy.central,
        )
    elif not fixed and accuracy.central > case.film.tolerance:
        if accuracy.obstacle:
            reason = _OBSTACLES[accuracy.obstacle].format(nodes)
        elif case.film.tolerance < LEAST_TOLERANCE:
            reason = f"the estimate is never below {ERROR_FLOOR:.1%}"
        else:
            reason = "the film is too thick or too thin for a finer grid to mend that"
        yield warning(
            "grid",
            f"The central film's estimated error, {accuracy.central:.1%}, is above ehl.tolerance: {reason}.",
            size=accuracy.central,
        )
    elif accuracy.minimum > VAGUE_MINIMUM and not case.is_rough:
        yield warning(
            "minimum-film",
            f"The minimum film lies in a side lobe too narrow for {nodes}, and may be off by "
            f"{accuracy.minimum:.0%}. {remedy}",
            size=accuracy.minimum,
        )
    beyond = 1 - float(at.film.pressure.sum()) * grid.cell_area / at.point.load
    if beyond > NOTABLE_FAR_FIELD:
        yield note(
            "far-field",
            f"So thick a film carries {beyond:.0%} of the load beyond the grid. The solution allows for that "
            "pressure, but the files do not show it.",
            size=beyond,
        )
    share = values["asperity_load_share"]
    if is_drained(case, share):
        yield warning(
            "frozen-yield",
            f"Yielding asperities carry {share:.0%} of the load. Frozen, they lose the fluid that reaches them, so "
            'do not use the film or that share. With roughness.motion = "moving" they flatten, and touch far less.',
            size=share,
        )
    if share > 0 and not (case.is_rough or case.has_window):
        yield warning(
            "smooth-contact",
            f"The smooth surfaces touch on {nodes}, where they carry {share:.2%} of the load. Unless they are "
            f"yielding, a finer grid is likely to part them. {remedy}",
            size=share,
        )


def _feature_warnings(case: Case, first: Instant) -> Iterator[Notice]:
    motion, semi_axis = case.geometry.motion(first.point), first.contact.semi_axis_x
    for name, body, speed in zip(
        BODY_NAMES, case.bodies, (motion.roller_speed, motion.disk_speed), strict=True
    ):
        if not (feature := body.roughness) or feature.repeats:
            continue
        approaches = feature.start_x * speed < 0 and not case.film.frozen_roughness
        if abs(feature.start_x) - feature.surface.reach > semi_axis and not approaches:
            yield warning(
                f"feature-misses-{name}",
                f"The {name}'s single feature never enters the contact, which reaches {semi_axis * 1e6:.0f} µm each "
                f"way. Change roughness.{name}.start_x_um, to a place upstream or, if frozen, inside.",
            )


def _roughness_warnings(case: Case, grid: Grid) -> Iterator[Notice]:
    for name, body in zip(BODY_NAMES, case.bodies, strict=True):
        if not (case.is_rough and body.roughness and body.roughness.surface.rms):
            continue
        from toro.physics.surface.topography import resolving_spacings  # loads a kernel, so not sooner

        surface = body.roughness.surface
        share = surface.resolved_rms(grid.dx, grid.dy) / surface.rms
        wanted = RESOLVED_SHARE if body.roughness.repeats else RESOLVED_FEATURE
        if share < wanted:
            dx, dy = resolving_spacings(surface, grid.dx, grid.dy, wanted)
            nodes = [
                count if spacing >= present else int(friendly_count((count - 1) * present / spacing)) + 1
                for count, present, spacing in ((grid.nodes_x, grid.dx, dx), (grid.nodes_y, grid.dy, dy))
            ]
            yield warning(
                f"roughness-unresolved-{name}",
                f"The grid resolves only {share:.0%} of the RMS of the {name}'s roughness, so pressure peaks and "
                f"damage are understated. "
                + (
                    f"ehl.nodes = {nodes} would resolve {wanted:.0%}." if is_allowed(*nodes) else BEYOND_LIMIT
                ),
            )


def _shallow_damage_warnings(case: Case, grid: Grid, profiles: Sequence[DepthProfile]) -> Iterator[Notice]:
    if not (case.is_rough and is_rounded_off([body.roughness for body in case.bodies], grid)):
        return
    depths = np.linspace(0, 2 * grid.dx, 201)
    shares = [np.trapezoid(np.interp(depths, p.depths, p.damage_share), depths) for p in profiles]
    if (share := min(max(shares, default=0.0), 1.0)) > SHALLOW_DAMAGE:
        yield warning(
            "shallow-damage",
            f"{share:.0%} of the damage lies within {depths[-1] * 1e6:.0f} µm of the surface, under asperities that "
            "the grid rounds off, so the life may be much too long. " + finer_advice(grid),
        )


def _history_warnings(case: Case) -> Iterator[Notice]:
    loads = case.history.points.load
    if case.film.transient == "no" and case.stress and len(loads) > 1:
        jumps = abs(loads[1:] - loads[:-1]) / loads.max()
        if jumps.max() > ROW_CHANGE:
            yield warning(
                "coarse-rows",
                f"{case.history.where(int(jumps.argmax()) + 1)}: the load differs much from the row before. With "
                'ehl.transient = "no", each row counts for half of the time to its neighbours, which overstates '
                'the damage of a steady ramp. "auto" also solves points between the rows.',
            )
