"""The fine window's part in a run: each smooth instant is rated anew, or takes the rating of one much like it."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.simulation.finish_plan import rating_place
from toro.simulation.step import Instant
from toro.solver.fields import Traction
from toro.solver.film.solution import Solution
from toro.solver.roughness.friction import mixed_shear
from toro.solver.roughness.path import SmoothContact
from toro.solver.roughness.rating import FinishRating, FinishResult, RatedFinish
from toro.solver.traction.forces import surface_traction
from toro.solver.traction.shear import slip

SAME = 1e-6  # the distance between the places of two ratings that are one


class FinishRater:
    def __init__(self, case: Case, threads: int, announce: Callable[[str], None]) -> None:
        self._case, self._threads, self._announce = case, threads, announce
        self._places: list[Array] = []
        self._rated: list[RatedFinish] = []

    def finished(self, at: Instant, solution: Solution, *, exactly: bool) -> Instant:
        """Return a smooth solution's instant with its finish and its mixed friction."""
        finish, mixed = self._rate(solution, exactly)
        return replace(at, traction=mixed, finish=finish, stress_loads=harsher(at.traction, mixed).loads)

    def _rate(self, solution: Solution, exactly: bool) -> tuple[RatedFinish, Traction]:
        case, smooth, contact = self._case, smooth_contact(solution), solution.scales.contact

        def traction(result: FinishResult) -> Traction:
            shear = mixed_shear(smooth, solution.shear, result.added_friction)
            return surface_traction(case, solution.point, contact, solution.film, shear, solution.temperature)

        place = rating_place(solution.scales, solution.film.central)
        distances = [float(np.abs(place - other).max()) for other in self._places]
        if distances and min(distances) <= (SAME if exactly else 1):
            rated = self._rated[int(np.argmin(distances))].moved_to(
                contact, over_track=case.fatigue.over_track
            )
            return rated, traction(rated.result)
        self._announce("finish")
        rating = FinishRating(case, smooth)
        mixed = traction(rating.result)
        damage = rating.damage(harsher(solution.traction, mixed).loads, self._threads)
        self._places.append(place)
        self._rated.append(RatedFinish(contact, rating.result, damage))
        return self._rated[-1], mixed


def harsher(smooth: Traction, mixed: Traction) -> Traction:
    """Return the traction that stresses the bodies. A finish that lowers it a little earns no life by that."""
    return mixed if mixed.loss > smooth.loss else smooth


def smooth_contact(solution: Solution) -> SmoothContact:
    film, heat, viscous = solution.film, solution.temperature, solution.shear.viscous_slip
    sliding = np.array(slip(solution.scales.motion, film))
    if viscous is not None:
        sliding = np.where(film.pressure > 0, viscous, sliding)
    cold = np.zeros(film.grid.shape)
    log_viscosity, rise = (heat.log_viscosity, heat.sheared) if heat else (cold, cold)
    return SmoothContact(solution.scales, solution.case.fluid, film, sliding, log_viscosity, rise)
