"""The short cuts that a long log or a map takes in its hot and finished contacts, against the work in full."""

from dataclasses import replace

import pytest

import toro
from toro.io.case.examples import examples
from toro.studies.case_task import run_point
from toro.studies.duty import contacts
from toro.studies.duty.contacts import FinishTask, Task, rate_finish, smoothed, solve_contacts
from toro.studies.traction import hot_creep

THIN, LIGHT = (8333.0, -0.41, 250.0, 50.0, 110.0), (3000.0, 0.41, 250.0, 25.0, 110.0)


@pytest.fixture(scope="module")
def case():
    return toro.load_case(examples()["variator"], {"roughness.cell_um": 4})


def test_a_draft_settles_as_far_as_its_grid_deserves(case, monkeypatch):
    task = Task(smoothed(case), THIN, is_coarse=True)
    draft, coarsened = solve_contacts(task), contacts._coarsened

    def settled(drive):
        coarse = coarsened(drive).case
        return replace(drive, case=replace(coarse, film=replace(coarse.film, is_draft=False)))

    monkeypatch.setattr(contacts, "_coarsened", settled)
    full = solve_contacts(task)
    assert draft["central_film"] != full["central_film"]
    for name in contacts.QUANTITIES:
        assert draft[name] == pytest.approx(full[name], rel=1e-2 if "integral" in name else 1e-3), name


def test_a_hot_contact_that_the_quick_model_misses_is_solved_just_once_more(case, monkeypatch):
    roller, solved = contacts._Roller(Task(smoothed(case), LIGHT, is_coarse=True)), []
    monkeypatch.setattr(hot_creep, "run_point", lambda case: solved.append(case) or run_point(case))
    monkeypatch.setattr(hot_creep, "carry", None)
    drive = roller.drive(0)
    carried = hot_creep.carry_hot(drive, 0.035, 1e-3)
    assert len(solved) == 2
    assert run_point(drive.case_at(carried.creep)).summary["disk_traction_coefficient"] == pytest.approx(
        0.035, rel=2e-3
    )


def test_a_finish_is_rated_alike_from_a_known_smooth_solution_and_its_creep_carries_the_force(case):
    task = Task(case, THIN, is_coarse=True)
    smooth = solve_contacts(task._replace(case=smoothed(case)))
    rated = rate_finish(FinishTask(task, 0, smooth["creep"][0], smooth))
    assert rated == rate_finish(FinishTask(task, 0, smooth["creep"][0]))
    assert 0.005 < abs(rated["creep"] - 1) < 0.05
    finished = run_point(contacts._Roller(task).drive(0).case_at(rated["creep"] * smooth["creep"][0]))
    assert finished.summary["disk_traction_coefficient"] == pytest.approx(0.05, rel=4e-3)
