import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.case import History
from toro.errors import InputError
from toro.physics.kinematics import OperatingPoint
from toro.simulation.plan import grid_for, plan_run
from toro.simulation.schedule import SteadyPoint
from toro.solver.film import marching, mesh

CASES = Path(__file__).parents[2] / "cases"
ROW = (5000.0, 0, 10, 0, 176.4)


def with_history(case, times, rows, transient):
    history = History(
        np.asarray(times, float), OperatingPoint(*rows.T), "tPfuv.dat", np.arange(len(rows)) + 1
    )
    return replace(case, history=history, film=replace(case.film, transient=transient))


def scattered(count):
    """Rows from a nearly rigid contact to a film of a few molecules, half of them with side flow."""
    random = np.random.default_rng(count)
    speed, load = 10 ** random.uniform(-4, 1.5, count), 10 ** random.uniform(-2, 4, count)
    side = speed * random.uniform(-3, 3, count) * random.integers(0, 2, count)
    return np.column_stack([load, random.uniform(-0.4, 0.4, count), speed, side, 17.64 * speed])


@pytest.mark.parametrize("transient", ["yes", "no", "auto"])
def test_the_plan_has_the_grids_that_the_solver_starts_from(report_case, transient):
    for count in range(2, 12):
        case = with_history(report_case(), np.geomspace(1e-4, 1e5, count), scattered(count), transient)
        plan = plan_run(case)
        grids = [grid_for(case, part) for part in plan.schedule]
        assert math.prod(plan.grid.shape) == max(math.prod(grid.shape) for grid in grids)


def test_steps_under_moving_roughness_are_those_of_the_solver():
    case = with_history(toro.load_case(CASES / "rough"), np.arange(40), scattered(40), "no")
    case = replace(case, film=replace(case.film, frozen_roughness=False, nodes=None))
    plan, work = plan_run(case), 0
    for part in plan.schedule:
        scales, grid = mesh.scales_at(case, case.history.at(part.time)), grid_for(case, part)
        work += marching.averaging_time(case, scales) / marching.cell_time(scales, grid)
        work += 1 + marching.filling_steps(scales, grid)
    assert plan.work == pytest.approx(work)


@pytest.mark.parametrize("transient", ["yes", "no", "auto"])
def test_a_long_history_is_not_planned_row_by_row(report_case, monkeypatch, transient):
    rows = np.tile(ROW, (50_000, 1))
    rows[33_333, 2:] /= 50
    case = with_history(report_case(), 1e-6 * np.arange(len(rows)), rows, transient)
    slow = grid_for(case, SteadyPoint(case.history.times[33_333], 33_333, is_row=True))
    points, point = [], History.point
    monkeypatch.setattr(History, "point", lambda self, row: points.append(row) or point(self, row))
    plan = plan_run(case)
    assert len(points) < 10
    assert (
        plan.grid.nodes_x
        >= slow.nodes_x
        > mesh.first_grid(case, mesh.scales_at(case, case.history.point(0))).nodes_x
    )
    assert plan.time_steps == len(rows) if transient == "no" else plan.time_steps > len(rows)


@pytest.mark.parametrize("transient", ["yes", "auto"])
def test_a_history_past_the_limit_is_refused(report_case, transient):
    rows = np.tile(ROW, (60_000, 1))
    rows[::2, 0] = 100
    with pytest.raises(InputError, match="limit of 1,000,000 time steps"):
        plan_run(with_history(report_case(), np.arange(len(rows)), rows, transient))
