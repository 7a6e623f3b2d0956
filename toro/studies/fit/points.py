"""One point's traction or film, as a worker's task: solved in full, or estimated from a film that is held."""

from dataclasses import dataclass

from toro.case import Case
from toro.solver.film.mesh import scales_at
from toro.studies.case_task import run_point
from toro.studies.tasks import Results
from toro.studies.traction.frozen import TRACTION, FilmShape, held_traction
from toro.units import NM


@dataclass(frozen=True)
class PointTask:
    case: Case
    is_traction: bool
    shape: FilmShape | None = None  # of a solved film near this point, for an estimate


def solve_point(task: PointTask) -> Results:
    result = run_point(task.case)
    film, summary = result.last_instant.film, result.summary
    return {
        "value": summary[TRACTION] if task.is_traction else summary["central_film_m"] / NM.in_si,
        "shape": FilmShape.of(task.case, film) if task.is_traction and not task.case.is_rough else None,
        "hertz_pressure": summary["hertz_pressure_pa"],
        "nodes": film.grid.shape,
        "notices": result.notices,
    }


def estimate_point(task: PointTask) -> Results:
    if task.is_traction:
        return {"value": held_traction(task.case, task.shape)}
    return {"value": float(scales_at(task.case, task.case.history.point(0)).central_film) / NM.in_si}
