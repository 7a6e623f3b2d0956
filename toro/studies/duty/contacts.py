"""The workers' tasks: both contacts of a roller in one condition, or what the finish does to one of them."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

from toro.case import BODY_NAMES, Case, FilmOptions
from toro.notices import Notice, Severity
from toro.physics.film_formulas import FILM_SPEED_EXPONENT
from toro.physics.kinematics import OperatingPoint
from toro.quantities import without_figures
from toro.solver.film.mesh import FEWEST_CELLS, TRUSTED_CELL, first_grid, friendly_count, scales_at
from toro.studies.case_task import run_point
from toro.studies.duty.files import Condition
from toro.studies.duty.hazard import sample_of
from toro.studies.tasks import Results
from toro.studies.traction.creep import Carried, carry
from toro.studies.traction.frozen import TRACTION, Drive, FrozenFilm
from toro.studies.traction.hot_creep import MOST_MISS, carry_hot

PEAK = ("peak", "peak_creep")  # the highest traction coefficient, and the creep at which it lies
INTEGRALS = ("roller_integral", "disk_integral")
SHEARING = ("creep", "loss")
QUANTITIES = (*PEAK, *SHEARING, "rolling", "central_film", "minimum_film", *INTEGRALS)

# A thinner film takes minutes to solve, and is a few molecules thick. Creep and damage a cycle hardly
# depend on it, so a crawling row is solved at the speed that gives this one, and scaled back.
CRAWLING_FILM = 25e-9
_FORCE_TOLERANCE = 1e-3
# The same under a rated finish, of at least this share of the peak.
_FINISH_TOLERANCE, _SLIGHT_USAGE = 0.02, 0.1
# A miss between _SLIGHT_MISS and MOST_MISS is made up along the quick model's curve, where that clearly rises.
_SLIGHT_MISS, _SLIGHT_CREEP, _CLEAR_USAGE = 0.005, 1e-4, 0.9
_FLOATING, _FLOATING_TOLERANCE = 0.2, 0.15  # the film over the flattening, and the film's tolerance beyond it
_RIGID, _RIGID_NODES = 2.0, (129, 97)
_SMOOTH_NOISE = 0.01  # of a smooth integral, between two solutions that carry one force
# The codes of warnings that hold for one contact, and not for a whole variator.
_ONE_CONTACT_ONLY = (
    "unequal-contacts",
    "unlimited-roller",
    "unlimited-disk",
    "open-life-roller",
    "open-life-disk",
    "power-flow",
)


class Task(NamedTuple):
    case: Case
    condition: Condition
    is_coarse: bool = False  # whether to take the coarsest grid that resolves the inlet


class FinishTask(NamedTuple):
    task: Task
    side: int  # 0 for the input contact, and 1 for the output
    input_creep: float
    smooth: Results | None = None  # what solve_contacts gave for this condition, if it was solved


def smoothed(case: Case) -> Case:
    """Return a case without the finish that its window rates."""
    if not case.has_window:
        return case
    return replace(case, roller=replace(case.roller, roughness=None), disk=replace(case.disk, roughness=None))


def solve_contacts(task: Task) -> Results:
    """Return each of QUANTITIES as [input, output], whether either ``slips``, and its warnings."""
    roller = _Roller(task)
    first = roller.carried(roller.drive(0))
    second = roller.carried(roller.drive(1, 0.0 if first.slips else first.creep))
    found = [roller.quantities(contact) for contact in (first, second)]
    results: dict[str, Any] = {name: [contact[name] for contact in found] for name in QUANTITIES}
    slips = first.slips or second.slips
    carried = [] if slips else [second, first]
    return results | {"slips": slips} | _warnings(carried) | _samples(task.case, carried)


def rate_finish(task: FinishTask) -> Results:
    """Return what a finish adds to one contact's INTEGRALS, and its factors on SHEARING."""
    roller = _Roller(task.task)
    drive = roller.drive(task.side, task.input_creep)
    if task.smooth and not task.smooth["slips"]:
        before, slips = {name: task.smooth[name][task.side] for name in QUANTITIES}, False
    else:
        smooth = roller.carried(replace(drive, case=smoothed(drive.case)))
        before, slips = roller.quantities(smooth), smooth.slips
    rough = roller.finished(drive, before, slips=slips)
    after = roller.quantities(rough)
    results: dict[str, Any] = {
        name: after[name] / before[name] if min(before[name], after[name]) > 0 else None for name in SHEARING
    }
    for body, name in zip(BODY_NAMES, INTEGRALS, strict=True):
        surface = rough.result.summary[f"{body}_surface_ih_integral"]
        results[name] = surface and max(surface, after[name] - (1 + _SMOOTH_NOISE) * before[name])
    return results | _warnings([rough]) | _samples(task.task.case, [rough])


class _Roller:
    def __init__(self, task: Task) -> None:
        case, (load, tilt, rotation, self._torque, _), self._is_coarse = task
        radius = case.geometry.track_radius(tilt)
        self._demand = abs(self._torque) / (case.geometry.roller_count * radius * load)
        rolling = OperatingPoint(load, tilt, rotation * radius, 0.0, rotation)
        self._pace = pace = _pace(case, rolling)
        self._rolling = replace(
            rolling, roller_speed=pace * rolling.roller_speed, disk_rotation=pace * rotation
        )
        self._case = replace(case, residual_study=None, warnings=(), film=_film_options(case, self._rolling))

    def drive(self, side: int, input_creep: float = 0.0) -> Drive:
        drive = Drive(replace(self._case, roller_drives=self._torque < 0), self._rolling)
        if side:
            tilt = self._case.geometry.contact_tilts(self._rolling.tilt)[1]
            driven = replace(drive.point_at(input_creep), tilt=tilt)
            drive = Drive(replace(self._case, roller_drives=self._torque >= 0), driven, holds_roller=True)
        return _coarsened(drive) if self._is_coarse else drive

    def carried(self, drive: Drive) -> Carried:
        """A finish is costly to rate and seldom moves the traction, so the creep is first found without it."""
        if drive.case.has_window:
            plain = replace(smoothed(drive.case), stress=None)
            smooth = self.carried(replace(drive, case=plain))
            return self.finished(drive, self.quantities(smooth), slips=smooth.slips)
        if drive.case.model.heat and not drive.case.is_rough and self._demand:
            return carry_hot(drive, self._demand, _FORCE_TOLERANCE)
        is_plain = not (drive.case.is_rough or drive.case.model.heat or drive.case.model.elastic_creep)
        holds_film = is_plain and scales_at(drive.case, drive.point_at(0)).film_ratio <= _FLOATING
        return carry(drive, self._demand, _FORCE_TOLERANCE, threads=1, holds_film=holds_film)

    def finished(self, drive: Drive, smooth: Results, *, slips: bool) -> Carried:
        """Solve under the finish, from the QUANTITIES of the ``smooth`` contact."""
        creep, peak = smooth["creep"], smooth["peak"]
        found = Carried(creep, run_point(drive.case_at(creep)), peak, smooth["peak_creep"], slips)
        change = found.result.summary[TRACTION] - min(self._demand, peak)
        if (miss := abs(change) / max(self._demand, _SLIGHT_USAGE * peak)) > _SLIGHT_MISS:
            frozen = FrozenFilm.solved(drive, creep, found.result)
            is_rising = _SLIGHT_USAGE * peak < self._demand < _CLEAR_USAGE * peak and creep > _SLIGHT_CREEP
            if miss <= MOST_MISS and is_rising:
                carrying = frozen.creep_near(creep, self._demand)
                found = replace(found, creep=carrying, loss_factor=frozen.loss(carrying) / frozen.loss(creep))
            elif miss > _FINISH_TOLERANCE:
                found = carry(drive, self._demand, _FINISH_TOLERANCE, threads=1, start=frozen)
        if found.slips:
            return found
        # Boundary friction is all there at a small creep, so the traction that it adds says little of the peak.
        share, friction = found.result.summary["asperity_load_share"], drive.case.fluid.boundary_friction
        return replace(found, peak=max(peak + share * (friction - peak), self._demand))

    def quantities(self, contact: Carried) -> dict[str, Any]:
        summary, thinning = contact.result.summary, math.pow(self._pace, -FILM_SPEED_EXPONENT)
        return {
            "peak": contact.peak,
            "peak_creep": contact.peak_creep,
            "rolling": summary["rolling_loss_w"] * thinning / self._pace,
            "creep": contact.creep,
            "loss": summary["power_loss_w"] * contact.loss_factor / self._pace,
            "central_film": summary["central_film_m"] * thinning,
            "minimum_film": summary["minimum_film_m"] * thinning,
            **{
                name: summary[f"{body}_ih_integral"] for body, name in zip(BODY_NAMES, INTEGRALS, strict=True)
            },
        }


def _warnings(contacts: list[Carried]) -> dict[str, list[str]]:
    notices = (one for contact in contacts for one in contact.result.notices)
    kept = {one.code: one.text for one in notices if one.severity is Severity.WARNING}
    codes = [code for code in kept if code not in _ONE_CONTACT_ONLY]
    return {"warnings": [kept[code] for code in codes], "codes": codes}


def _samples(case: Case, contacts: list[Carried]) -> dict[str, Any]:
    """Return what a disk's rings and a calibration's bounds need of these contacts, where they apply."""
    if not (case.stress and (case.fatigue.over_track or case.fatigue.calibration)):
        return {}
    return {"samples": [sample_of(case.fatigue, contact.result) for contact in contacts]}


def stored_warnings(results: Results) -> list[Notice]:
    """Return a solved condition's warnings. Those stored without codes are told apart by their words."""
    warnings = results.get("warnings", ())
    return list(map(Notice, results.get("codes", map(without_figures, warnings)), warnings))


def _pace(case: Case, rolling: OperatingPoint) -> float:
    """Return the factor on all speeds that lifts a crawling row's film to CRAWLING_FILM, and else 1."""
    film = scales_at(case, rolling).central_film
    return max((CRAWLING_FILM / film) ** (1 / FILM_SPEED_EXPONENT), 1.0)


def _film_options(case: Case, rolling: OperatingPoint) -> FilmOptions:
    """Ask less of a light, fast row. It needs the largest grids, and has the least damage and thickest film."""
    film, thickness = case.film, scales_at(case, rolling).film_ratio
    if thickness > _RIGID:
        return replace(film, nodes=film.nodes or _RIGID_NODES)
    return (
        replace(film, tolerance=max(film.tolerance, _FLOATING_TOLERANCE)) if thickness > _FLOATING else film
    )


def _coarsened(drive: Drive) -> Drive:
    case, scales = drive.case, scales_at(drive.case, drive.point_at(0))
    if case.film.nodes or scales.film_ratio > _FLOATING:
        return drive
    grid = first_grid(case, scales)
    counts = zip((grid.nodes_x - 1, grid.nodes_y - 1), scales.cells(grid), strict=True)
    along, across = (
        int(min(friendly_count(max(count * size / TRUSTED_CELL, FEWEST_CELLS)), count)) + 1
        for count, size in counts
    )
    return replace(drive, case=replace(case, film=replace(case.film, nodes=(along, across), is_draft=True)))
