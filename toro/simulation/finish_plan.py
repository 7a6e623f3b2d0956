"""How many ratings of a finish a run needs, what they cost, and which operating points cannot have one."""

import math

import numpy as np

from toro.arrays import Array, Values
from toro.case import Case
from toro.errors import InputError
from toro.physics.window import HARDNESS
from toro.simulation.schedule import Schedule
from toro.solver.film.mesh import Scales, scales_at

# By how much two instants may differ and share a rating: in ln of the film and of the Hertz pressure, and in about ln
# of a slip. Slips count from SLIGHT_SLIP, of the mean speed.
FILM_CHANGE, PRESSURE_CHANGE, SLIP_CHANGE, SLIGHT_SLIP = 0.05, 0.03, 0.2, 0.003
HIGHEST_HERTZ = 0.9  # of the pressure at which asperities are dented

# Rough costs, for estimates only: seconds for each cell and step, steps where nothing slides, and bytes for each cell.
_STEP_COST, _ROLLING_STEPS, _BYTES_PER_CELL = 1.2e-5, 80, 14_000
_MOST_STEPS, _SHARE_WITHOUT_STRESS = 600, 0.6


def rating_place(scales: Scales, film: Values) -> Array:
    """Return coordinates of one operating point or many, in which a rating serves up to a distance of 1."""
    motion, contact = scales.motion, scales.contact
    slips = motion.disk_speed - motion.roller_speed, motion.side_speed, motion.spin * contact.semi_axis_y
    return np.array(
        np.broadcast_arrays(
            np.log(film) / FILM_CHANGE,
            np.log(contact.peak_pressure) / PRESSURE_CHANGE,
            np.sign(motion.mean_speed),
            *(np.arcsinh(part / (SLIGHT_SLIP * scales.speed)) / SLIP_CHANGE for part in slips),
        )
    )


def _require_rateable(case: Case, scales: Scales) -> None:
    """Refuse operating points that no window can pass through."""
    limit, hertz = HARDNESS * case.window.asperity_strength, float(np.max(scales.contact.peak_pressure))
    if hertz > HIGHEST_HERTZ * limit:
        raise InputError(
            f"fatigue.asperity_strength_mpa = {case.window.asperity_strength / 1e6:g} limits the pressure to "
            f"{limit / 1e9:.3g} GPa, so a Hertz pressure of {hertz / 1e9:.3g} GPa would dent the whole contact. Raise "
            f"it to at least {math.ceil(hertz / (HIGHEST_HERTZ * HARDNESS) / 1e6)}, or lower the load."
        )
    if np.any(np.abs(scales.motion.mean_speed) < np.abs(scales.motion.side_speed) / 2):
        raise InputError(
            "model.fine_roughness follows the oil along the track, but the side speed carries it mostly across. "
            "Lower operation.side_speed_m_s, or set model.fine_roughness = false."
        )


def finish_costs(case: Case, schedule: Schedule) -> tuple[float, float]:
    """Return the seconds and the bytes that a case's finish adds. Raise InputError if it cannot be rated."""
    if not case.has_window:
        return 0.0, 0.0
    history, points = case.history, case.history.points
    _require_rateable(case, scales_at(case, points[schedule.running]))
    if len(sampled := np.flatnonzero(schedule.samples)):
        points = history.at(np.sort(np.append(history.times, schedule.sample_times(sampled))))
    scales, cells = scales_at(case, points[case.is_running(points)]), case.window.nodes**2
    places, motion = rating_place(scales, scales.central_film), scales.motion
    # Along a history, a rating serves until the next is due; a long one comes back to places that it has rated.
    travelled = 1 + np.abs(np.diff(places, axis=1)).max(axis=0).sum()
    ratings = min(
        travelled,
        np.prod(1 + np.ptp(places, axis=1)),
        math.inf if schedule.integrated.any() else places.shape[1],
    )
    slid = np.abs(motion.disk_speed - motion.roller_speed) * scales.passage / case.window.cell
    steps = _ROLLING_STEPS + float(np.minimum(slid, _MOST_STEPS).mean()) / 2
    share = 1.0 if case.stress else _SHARE_WITHOUT_STRESS
    return float(ratings * share * _STEP_COST * cells * steps), _BYTES_PER_CELL * cells
