"""Interpolation against solving every row. Long logs use formulas in the solver's place, as it is too slow."""

import math
import runpy

import numpy as np
import pytest

import toro
from toro.errors import ConvergenceError
from toro.io.case.examples import examples
from toro.io.case.folder import CaseFolder
from toro.physics.kinematics import OperatingPoint
from toro.studies.duty import finish, sampling
from toro.studies.duty.contacts import rate_finish
from toro.studies.duty.cycle import rate_cycle
from toro.studies.duty.files import LIFE_NAMES
from toro.studies.duty.log import DutyInput
from toro.studies.duty.map import MapInput, rate_map, read_grid
from toro.studies.tasks import attempt

CASE = examples()["duty-cycle"]


def formulas(task):
    """Contacts with a fatigue limit, a peak that falls at low pressure, and no solution when crawling."""
    case, (load, tilt, rotation, torque, temperature), _ = task
    if rotation < 1:
        raise ConvergenceError("too slow")
    demand = abs(torque) / (3 * case.geometry.track_radius(tilt) * load)
    contacts = []
    for angle in (tilt, -tilt):
        hertz = case.contact(OperatingPoint(load, angle, 0, 0, 0))
        pressure = hertz.peak_pressure / 1e9
        peak = (0.11 - temperature / 6000) / (1 + (0.55 / pressure) ** 6)
        usage, knee = min(demand / peak, 1), 0.02 + 0.1 * (0.55 / pressure) ** 6
        creep = 0.5 * usage * knee / math.sqrt(1 - usage**2 + (usage * knee) ** 2)  # 50 % at the peak
        film = 3e-8 * rotation**0.7 / pressure**0.2
        excess = max(620 * pressure * (1 + 3 * demand**2) - 600, 0)
        integral = (
            hertz.semi_axis_x**2 * hertz.semi_axis_y * excess ** (31 / 3) * (excess / (620 * pressure)) ** 2
        )
        loss = 0.05 * load * rotation * (demand * creep + 1e-3 * peak * pressure)
        contacts.append(
            {"peak": peak, "creep": creep, "central_film": film, "minimum_film": film / 2, "loss": loss}
            | {
                "roller_integral": integral,
                "disk_integral": 1.1 * integral,
                "rolling": 1e-7 * load * rotation,
            }
        )
    results = {name: [contact[name] for contact in contacts] for name in contacts[0]}
    return results | {"slips": bool(demand > min(results["peak"])), "warnings": []}


class Here:
    """Workers that solve in this process, and are interrupted after ``limit`` tasks."""

    def __init__(self, stand_in=None, limit=None, finish=None):
        self.stand_in, self.limit, self.finish, self.count = stand_in, limit, finish, 0

    def map(self, work, tasks):
        for number, task in tasks:
            if self.count == self.limit:
                raise KeyboardInterrupt
            self.count += 1
            stand_in = self.finish if work is rate_finish else self.stand_in
            yield number, attempt(stand_in or work, task)


def scatter(count, loads=(200, 8000), speeds=(500, 5000), demand=0.1):
    random = np.random.default_rng(3)
    duration, load, speed = (
        np.exp(random.uniform(*np.log(span), count)) for span in ((1, 50), loads, speeds)
    )
    tilt = random.uniform(-25, 25, count)
    torque = random.uniform(-demand, demand, count) * 3 * load * (0.055 + 0.05 * np.sin(np.radians(tilt)))
    return np.column_stack([duration, load, tilt, speed, torque, random.uniform(50, 100, count)])


@pytest.fixture
def rate(tmp_path, monkeypatch):
    monkeypatch.setattr(
        sampling, "SHEAR_TOLERANCE", math.inf
    )  # which takes many rounds, and has its own tests

    def rate(rows, out="out", workers=None, overrides=None, **options):
        header = "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm,temperature_c"
        np.savetxt(tmp_path / "log.csv", rows, fmt="%.8g", delimiter=",", header=header, comments="")
        duty = DutyInput(CaseFolder(CASE), overrides or {}, tmp_path / "log.csv")
        return rate_cycle(duty, tmp_path / out, workers or Here(formulas), **options)

    return rate


def life_difference(first, second):
    return max(abs(first.summary[name] / second.summary[name] - 1) for name in LIFE_NAMES)


@pytest.mark.parametrize("loads", [(200, 8000), (100, 1150)], ids=["wide", "few rows above the limit"])
def test_the_stated_error_covers_the_true_one(loads, rate):
    exact, few = rate(scatter(500, loads), solve_all=500), rate(scatter(500, loads))
    assert few.summary["solved_points"] <= sampling.MOST_POINTS
    assert life_difference(few, exact) <= few.summary["life_error"] + 1e-9 < 0.05
    assert 0 < exact.summary["slip_time_share"] == pytest.approx(few.summary["slip_time_share"], abs=0.002)
    assert few.summary["minimum_film_m"] == exact.summary["minimum_film_m"]


FINISH = {"model.fine_roughness": True, "roughness.roller": {"rms_um": 0.3, "correlation_x_um": 15}}


def finish_formulas(size, scatter=0):
    """The damage of this finish goes with the contact's area, and sets in steeply as the film thins."""

    def added(task, side):
        hertz = task.case.contact(
            OperatingPoint(task.condition[0], (1 - 2 * side) * task.condition[1], 0, 0, 0)
        )
        ratio = formulas(task)["central_film"][side] * math.exp((70 - task.condition[4]) / 45) / 6e-7
        chance = scatter * math.sin(task.condition[0] + 50 * task.condition[1] + side)
        return hertz.semi_axis_x * hertz.semi_axis_y * size * math.exp(chance - 2.5 * ratio**1.5)

    def contacts(task):
        results = formulas(task)
        for name in ("roller_integral", "disk_integral") if task.case.has_window else ():
            results[name] = [smooth + added(task, side) for side, smooth in enumerate(results[name])]
        return results

    def window(task):
        return dict.fromkeys(("roller_integral", "disk_integral"), added(*task[:2])) | {"creep": 1, "loss": 1}

    return Here(contacts, finish=window)


@pytest.mark.parametrize(("size", "rows"), [(5e27, 200), (5e27, 40), (1e20, 200)])
def test_a_finish_is_rated_only_as_often_as_its_damage_needs(size, rows, rate):
    exact, few = (
        rate(scatter(rows), workers=finish_formulas(size), overrides=FINISH, **limits)
        for limits in ({"solve_all": rows, "in_full": rows}, {})
    )
    assert life_difference(few, exact) <= few.summary["life_error"] <= 0.05
    assert (few.summary["rated_windows"] == finish.FIRST_WINDOWS) == (size < 1e21)


def test_a_map_s_short_lives_are_right_and_its_long_ones_are_warned_of(tmp_path):
    grid = read_grid(["load_n=300:8000:8:log", "tilt_deg=-20:20:4", "disk_speed_rpm=3000", "torque_nm=1"])
    given, workers = MapInput(CaseFolder(CASE), FINISH, grid), finish_formulas(1e20, scatter=4)
    summary = rate_map(given, tmp_path / "few", workers)
    exact = rate_cycle(given, tmp_path / "all", workers, in_full=32)
    few = rate_cycle(given, tmp_path / "again", workers)
    rates, wanted = (one.rows.values["damage_rate"].sum(axis=0) for one in (few, exact))
    short = wanted > wanted.max() / 100
    assert summary["rated_windows"] < 32
    assert np.abs(rates / wanted - 1)[short].mean() < finish.FINISH_TOLERANCE
    table = toro.load_result(tmp_path / "few").table
    assert f"At {(table.life_error > 1).sum()} of the points the finish was" in str(summary["warnings"])


def test_rows_have_no_life_if_their_finish_cannot_be_rated(rate):
    def refuse(task):
        raise ConvergenceError("too rough")

    rating = rate(scatter(30), workers=Here(formulas, finish=refuse), overrides=FINISH)
    assert set(rating.rows.status) == {"slip", "not-converged"}
    assert "too rough" in str(rating.summary["warnings"])


def test_the_solver_itself_is_interpolated_within_the_stated_error(rate, monkeypatch):
    for name in ("FIRST_POINTS", "FEWEST_POINTS", "MOST_POINTS"):
        monkeypatch.setattr(sampling, name, 16)
    rows, options = scatter(22, (1000, 3000), (3000, 5000), 0.07), {"overrides": {"ehl.nodes": [65, 49]}}
    exact, few = (rate(rows, workers=Here(), solve_all=count, **options) for count in (22, 0))
    assert 0 < life_difference(few, exact) < few.summary["life_error"] < 0.05
    assert few.summary["mean_efficiency"] == pytest.approx(exact.summary["mean_efficiency"], abs=1e-3)


def test_more_rows_are_solved_for_creep_and_loss_and_the_stated_errors_cover_them(rate, monkeypatch):
    rows = scatter(300, (400, 3000), demand=0.05)
    exact, for_lives = rate(rows, solve_all=len(rows)), rate(rows)
    monkeypatch.undo()
    monkeypatch.setattr(sampling, "MOST_POINTS", 160)
    few = rate(rows)
    assert (for_lives.summary["solved_points"], few.summary["solved_points"]) == (sampling.FEWEST_POINTS, 160)
    for name in ("creep", "loss"):
        misses = np.abs(few.rows.values[name] / exact.rows.values[name] - 1).max(axis=0)
        assert (
            np.nanpercentile(misses, 95) < few.summary[f"{name}_error"] < for_lives.summary[f"{name}_error"]
        )
    miss = abs(few.summary["mean_efficiency"] - exact.summary["mean_efficiency"])
    assert 0 < miss < few.summary["efficiency_error"]
    assert "shear-error" in [notice.code for notice in few.notices]


def test_splitting_repeating_and_reordering_rows_moves_no_life(rate):
    rows = scatter(300)
    split = np.vstack([rows * [share, 1, 1, 1, 1, 1] for share in (0.25, 0.75)])
    whole = rate(rows)
    for changed in (split, np.vstack([rows] * 3), rows[::-1]):
        assert life_difference(rate(changed), whole) < 1e-6


def test_a_log_too_long_to_weigh_whole_gives_the_same_lives(rate, monkeypatch):
    whole = rate(scatter(2000))
    monkeypatch.setattr(sampling, "_CANDIDATES", 400)
    thinned = rate(scatter(2000))
    assert (
        life_difference(thinned, whole) < thinned.summary["life_error"] + whole.summary["life_error"] < 0.05
    )


def test_one_short_peak_in_a_harmless_log_is_solved(rate):
    rows = np.vstack([scatter(300, (100, 300)), [0.01, 9000, 5, 2000, 50, 70]])
    rating = rate(rows)
    assert rating.rows.solved[-1]
    assert rating.row_columns()["roller_damage_share"][-1] == pytest.approx(1)


def test_rows_like_those_that_fail_are_left_out(rate):
    rows = scatter(400, (2000, 4000), demand=0.05)
    rows[:100, 3] = 1
    rating = rate(rows)
    assert set(rating.rows.status[100:]) == {"ok"}
    assert rating.rows.failed[:100].mean() > 0.9
    assert rating.summary["failed_time_share"] == pytest.approx(
        rows[rating.rows.failed, 0].sum() / rows[:, 0].sum()
    )


def test_an_interrupted_cycle_continues_to_the_same_bytes(rate, tmp_path):
    rate(scatter(200), "whole", whole := Here(formulas))
    with pytest.raises(KeyboardInterrupt):
        rate(scatter(200), workers=Here(formulas, limit=55))
    with (tmp_path / "out" / "solved_points.jsonl").open("a") as store:
        store.write('{"condition": [1')
    rate(scatter(200), workers=(rest := Here(formulas)))
    assert rest.count == whole.count - 55
    for file in (tmp_path / "whole").iterdir():
        assert (tmp_path / "out" / file.name).read_bytes() == file.read_bytes()
    rate(scatter(200), workers=(other := Here(formulas)), overrides={"roller.radius_y_mm": 31})
    assert other.count >= sampling.FEWEST_POINTS


def test_the_example_cycle_is_what_its_script_makes():
    made = runpy.run_path(CASE / "make_cycle.py")["cycle"](3000)
    assert np.loadtxt(CASE / "cycle.csv", delimiter=",", skiprows=2) == pytest.approx(made, abs=0.5)
