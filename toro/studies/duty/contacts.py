"""Both contacts of a roller in one condition: a worker's task."""

import math
from dataclasses import replace
from typing import Any

from toro.case import Case, FilmOptions
from toro.notices import Notice, Severity
from toro.physics.film_formulas import FILM_SPEED_EXPONENT
from toro.physics.kinematics import OperatingPoint
from toro.quantities import without_figures
from toro.simulation.runner import run
from toro.solver.film.mesh import scales_at
from toro.studies.duty.files import Condition
from toro.studies.tasks import Results
from toro.studies.traction.creep import Carried, carry
from toro.studies.traction.frozen import TRACTION, Drive

PEAK = ("peak", "peak_creep")  # the highest traction coefficient, and the creep at which it lies
QUANTITIES = (*PEAK, "creep", "central_film", "minimum_film", "loss", "roller_integral", "disk_integral")

# A thinner film takes minutes to solve, and is a few molecules thick. Creep and damage a cycle hardly
# depend on it, so a crawling row is solved at the speed that gives this one, and scaled back.
THINNEST_FILM = 25e-9
_FORCE_TOLERANCE = 1e-3
_FINISH_TOLERANCE, _SLIGHT_USAGE = (
    0.02,
    0.1,
)  # the same under a rated finish, of at least this share of the peak
_FLOATING, _FLOATING_TOLERANCE = 0.2, 0.15  # the film over the flattening, and the film's tolerance beyond it
_RIGID, _RIGID_NODES = 2.0, (129, 97)
_ONE_CONTACT_ONLY = (
    "unequal-contacts",
    "unlimited-roller",
    "unlimited-disk",
    "power-flow",
)  # a run's warnings to drop


def solve_contacts(task: tuple[Case, Condition]) -> Results:
    """Return each of QUANTITIES as [input, output], whether either ``slips``, and its warnings."""
    case, (load, tilt, rotation, torque, _) = task
    case, geometry = replace(case, residual_study=None, warnings=()), case.geometry
    radius = geometry.track_radius(tilt)
    demand = abs(torque) / (geometry.roller_count * radius * load)
    rolling = OperatingPoint(load, tilt, rotation * radius, 0.0, rotation)
    pace = _pace(case, rolling)
    rolling = replace(rolling, roller_speed=pace * rolling.roller_speed, disk_rotation=pace * rotation)
    case = replace(case, film=_film_options(case, rolling))

    drive = Drive(replace(case, roller_drives=torque < 0), rolling)
    first = _carried(drive, demand)
    driven = replace(
        rolling if first.slips else drive.point_at(first.creep), tilt=geometry.contact_tilts(tilt)[1]
    )
    drive = Drive(replace(case, roller_drives=torque >= 0), driven, holds_roller=True)
    second = _carried(drive, demand)

    found = [_quantities(contact, pace) for contact in (first, second)]
    results: dict[str, Any] = {name: [contact[name] for contact in found] for name in QUANTITIES}
    slips = first.slips or second.slips
    notices = [] if slips else [*second.result.notices, *first.result.notices]
    kept = {one.code: one.text for one in notices if one.severity is Severity.WARNING}
    codes = [code for code in kept if code not in _ONE_CONTACT_ONLY]
    return results | {"slips": slips, "warnings": [kept[code] for code in codes], "codes": codes}


def _carried(drive: Drive, demand: float) -> Carried:
    """A finish is costly to rate and seldom moves the traction, so the creep is first found without it."""
    case = drive.case
    if not case.has_window:
        return carry(drive, demand, _FORCE_TOLERANCE, threads=1)
    roller, disk = (replace(body, roughness=None) for body in case.bodies)
    plain = replace(drive, case=replace(case, roller=roller, disk=disk, stress=None))
    smooth = carry(plain, demand, _FORCE_TOLERANCE, threads=1)
    found = replace(smooth, result=run(drive.case_at(smooth.creep), threads=1))
    change = found.result.summary[TRACTION] - smooth.result.summary[TRACTION]
    if abs(change) > _FINISH_TOLERANCE * max(demand, _SLIGHT_USAGE * smooth.peak):
        found = carry(drive, demand, _FINISH_TOLERANCE, threads=1)
    if found.slips:
        return found
    # Boundary friction is all there at a small creep, so the traction that it adds says little of the peak.
    share = found.result.summary["asperity_load_share"]
    return replace(
        found, peak=max(smooth.peak + share * (case.fluid.boundary_friction - smooth.peak), demand)
    )


def stored_warnings(results: Results) -> list[Notice]:
    """Return a solved condition's warnings. Those stored without codes are told apart by their words."""
    warnings = results.get("warnings", ())
    return list(map(Notice, results.get("codes", map(without_figures, warnings)), warnings))


def _pace(case: Case, rolling: OperatingPoint) -> float:
    """Return the factor on all speeds that lifts a crawling row's film to THINNEST_FILM, and else 1."""
    film = scales_at(case, rolling).central_film
    return max((THINNEST_FILM / film) ** (1 / FILM_SPEED_EXPONENT), 1.0)


def _film_options(case: Case, rolling: OperatingPoint) -> FilmOptions:
    """Ask less of a light, fast row. It needs the largest grids, and has the least damage and thickest film."""
    film, thickness = case.film, scales_at(case, rolling).film_ratio
    if thickness > _RIGID:
        return replace(film, nodes=film.nodes or _RIGID_NODES)
    return (
        replace(film, tolerance=max(film.tolerance, _FLOATING_TOLERANCE)) if thickness > _FLOATING else film
    )


def _quantities(contact: Carried, pace: float) -> dict[str, float | None]:
    summary, thinning = contact.result.summary, math.pow(pace, -FILM_SPEED_EXPONENT)
    return {
        "peak": contact.peak,
        "peak_creep": contact.peak_creep,
        "creep": contact.creep,
        "central_film": summary["central_film_m"] * thinning,
        "minimum_film": summary["minimum_film_m"] * thinning,
        "loss": summary["power_loss_w"] / pace,
        "roller_integral": summary["roller_ih_integral"],
        "disk_integral": summary["disk_ih_integral"],
    }
