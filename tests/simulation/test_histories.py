import gc
import math
from dataclasses import replace

import numpy as np
import pytest

import toro
from toro.case import History
from toro.errors import NotConverged
from toro.notices import Severity, texts
from toro.physics.kinematics import OperatingPoint
from toro.simulation import runner
from toro.solver.fields import Film
from toro.solver.film import marching

PASSAGE = 223.68e-6
ROW = (5000, 0, 10, 0, 176.4)


@pytest.fixture
def history(report_case):
    """A function from rows of (time, load, tilt in degrees, ur, vr, Ω) to the report's case on a small grid."""

    def case(rows, transient="auto", **settings):
        table = np.array(rows, float) * [1, 1, math.pi / 180, 1, 1, 1]
        case = report_case({"ehl.nodes": [65, 49], "output.fields": False} | settings)
        rows = History(table[:, 0], OperatingPoint(*table[:, 1:].T), "tPfuv.dat", np.arange(len(table)) + 1)
        return replace(case, history=rows, film=replace(case.film, transient=transient))

    return case


@pytest.mark.parametrize("transient", ["yes", "no", "auto"])
def test_a_constant_history_gives_the_steady_answer(history, transient):
    steady = toro.run(history([(0, *ROW)])).summary
    found = toro.run(history([(7, *ROW), (7 + PASSAGE, *ROW), (9, *ROW)], transient)).summary
    assert found["time_steps"] < 50
    for name in (
        "central_film_m",
        "minimum_film_m",
        "power_loss_w",
        "roller_life_mcycles",
        "disk_life_hours",
    ):
        assert found[name] == pytest.approx(steady[name], rel=1e-3)


def test_a_warning_is_given_once_for_the_step_where_it_is_worst(history):
    rows = [(time, 5000, 0, roller_speed, 0, 176.4) for time, roller_speed in enumerate([12, 14, 13])]
    notices = toro.run(history(rows, "no", **{"stress.enabled": False})).notices
    (heating,) = (notice.text for notice in notices if notice.code == "heating")
    assert heating.endswith("(Worst at t = 1 s.)")


def test_after_a_change_of_everything_the_film_settles_on_the_new_steady_one(history):
    new = (6000, 5, 12, 0.1, 196)
    rows = [(0, *ROW), (PASSAGE, *new), (1, *new)]
    settings = {"stress.enabled": False, "ehl.nodes": [129, 49]}
    integrated = toro.run(history(rows, "yes", **settings)).history
    result = toro.run(history(rows, "auto", **settings))
    assert "% of the history is integrated" in texts(result.notices, Severity.NOTE)[0]
    assert {0, PASSAGE, 1} <= set(integrated["time_s"])
    assert (np.diff(result.history["time_s"]) > 0).all()
    for name in ("central_film_m", "disk_traction_coefficient"):
        assert integrated[name].iloc[-1] == pytest.approx(result.history[name].iloc[-1], rel=0.01)
        assert result.history[name].iloc[-2] == pytest.approx(result.history[name].iloc[-1], rel=0.01)


def test_a_change_of_speed_reaches_the_centre_with_the_fluid(history):
    faster = (5000, 0, 12, 0, 211.68)
    rows = [(0, *ROW), (1, *ROW), (1 + PASSAGE / 20, *faster), (2, *faster)]
    table = toro.run(history(rows, "yes", **{"stress.enabled": False, "ehl.nodes": [129, 49]})).history
    times = 1 + PASSAGE * np.array([0, 0.25, 1])
    before, early, late = np.interp(times, table["time_s"], table["central_film_m"])
    assert early == pytest.approx(before, rel=0.005)
    assert late / before == pytest.approx(1.2**0.7, rel=0.02)


def test_rows_add_up_by_miners_rule(history):
    rows = [(0, *ROW), (1, 5500, 0, 10, 0, 176.4), (4, 5200, 0, 20, 0, 352.8)]
    lives = [toro.run(history([row])).summary["roller_life_hours"] for row in rows]
    expected = 4 / sum(time / life for time, life in zip((0.5, 2, 1.5), lives, strict=True))
    assert toro.run(history(rows, "no")).summary["roller_life_hours"] == pytest.approx(expected, rel=1e-6)


def test_the_life_over_a_slow_ramp_converges_however_few_its_rows(history):
    points, weights = np.polynomial.legendre.leggauss(4)
    lives = [toro.run(history([(0, 5500 + 1500 * x, *ROW[1:])])).summary["disk_life_hours"] for x in points]
    rows = [(0, 4000, *ROW[1:]), (10, 7000, *ROW[1:])]
    for transient in ("auto", "yes"):
        found = toro.run(history(rows, transient)).summary["disk_life_hours"]
        assert found == pytest.approx(2 / (weights / lives).sum(), rel=0.015)
    assert "differs much from the row before" in toro.run(history(rows, "no")).summary["warnings"][-1]


BROKEN = [(0, *ROW), (1, 0, 0, 10, 0, 176.4), (2, 5000, 0, 0, 0, 0), (3, 5000, 0, -10, 0, -176.4)]


def test_idle_rows_and_reversals_count_as_time(history):
    steady = toro.run(history([(0, *ROW)])).summary
    result = toro.run(history(BROKEN, "no"))
    assert result.summary["roller_life_hours"] == pytest.approx(3 * steady["roller_life_hours"], rel=1e-3)
    assert result.summary["central_film_m"] == pytest.approx(steady["central_film_m"], rel=1e-3)
    assert "line 2" in texts(result.notices, Severity.NOTE)[-1]


@pytest.mark.parametrize(
    ("rows", "transient", "words"),
    [
        (BROKEN, "yes", "line 2: the film cannot be integrated"),
        ([BROKEN[0], BROKEN[3]], "yes", "line 2: the film cannot be integrated"),
        (BROKEN[1:3], "auto", "line 1: there is no film"),
        (
            [(0, *ROW), (1, 5000, 0, -9.702, 0, 176.4)],
            "no",
            "line 2: the surfaces move in opposite directions",
        ),
    ],
)
def test_what_cannot_be_solved_is_refused_by_line(history, rows, transient, words):
    with pytest.raises(toro.InputError, match=words):
        toro.run(history(rows, transient))


def test_a_failed_step_is_cut_and_taken_again_from_a_clean_state(history, monkeypatch):
    case = history([(0, *ROW), (PASSAGE / 2, 6000, *ROW[1:])], "yes", **{"stress.enabled": False})
    expected, advance, calls = toro.run(case).history, marching.advance, []
    refused = (5, 6)

    def failing(*arguments):
        calls.append(advance(*arguments))
        if len(calls) in refused:
            raise NotConverged("its matrix was singular", [])
        return calls[-1]

    monkeypatch.setattr(marching, "advance", failing)
    found = toro.run(case).history
    assert len(found) >= len(expected) + 2
    assert found["central_film_m"].iloc[-1] == pytest.approx(expected["central_film_m"].iloc[-1], rel=2e-3)
    refused = range(10**6)
    with pytest.raises(
        toro.ConvergenceError, match=r"After tPfuv\.dat, line 1: .* t = .*: its matrix was singular"
    ):
        toro.run(case)


def test_the_summary_s_films_are_the_same_with_or_without_stresses(history):
    rows = [(0, 0, *ROW[1:]), (1, *ROW)]
    result, film_only = (toro.run(history(rows, **{"stress.enabled": on})) for on in (True, False))
    assert result.summary["minimum_film_m"] <= result.history["minimum_film_m"].min()
    for name in ("central_film_m", "minimum_film_m", "power_loss_w"):
        assert result.summary[name] == film_only.summary[name]


def test_films_do_not_pile_up_with_time(history):
    case = history([(0, *ROW), (PASSAGE, 6000, *ROW[1:])], "yes")
    steps, alive = [], []

    def count(step):
        steps.append(step.time)
        if len(steps) in (10, 50):
            gc.collect()
            alive.append(sum(isinstance(thing, Film) for thing in gc.get_objects()))

    runner.run(case, [count])
    assert alive[1] <= alive[0] + 2


def test_a_long_history_writes_only_its_thinnest_film(history):
    rows = [(time, 5000 + 10 * (time == 7), *ROW[1:]) for time in range(21)]
    steps = []
    runner.run(history(rows, "no", **{"output.fields": "auto", "stress.enabled": False}), [steps.append])
    thinnest = min(steps, key=lambda step: step.values["minimum_film_m"])
    assert [step.time for step in steps if step.snapshot] == [thinnest.time]
    assert sum(step.row is not None for step in steps) == 21


def ramp(first, last, rows):
    return np.linspace(first, last, rows).tolist()


@pytest.mark.parametrize(
    ("first", "last"),
    [
        ((0, *ROW), (1, 5000, 0, -10, 0, -176.4)),
        ((0, 5000, 0, 0, 0, 0), (1, *ROW)),
        ((0, 0, *ROW[1:]), (1, *ROW)),
        ((0, *ROW), (1, 5000, 0, 9.4, 0, 176.4)),
    ],
    ids=["reversal", "start", "loading", "overrun"],
)
def test_the_summary_does_not_depend_on_the_rows_of_a_ramp(history, first, last):
    few, many = (
        toro.run(history(ramp(first, last, rows), **{"stress.enabled": False})).summary for rows in (2, 12)
    )
    for name in ("power_loss_w", "central_film_m", "hertz_pressure_pa", "max_pressure_pa"):
        assert few[name] == pytest.approx(many[name], rel=0.02), name
    assert few["minimum_film_m"] == pytest.approx(many["minimum_film_m"], rel=0.1)


@pytest.mark.parametrize("rows", [2, 9])
@pytest.mark.parametrize(("duration", "squeezes"), [(PASSAGE, True), (1, False)])
def test_a_quick_load_from_zero_does_not_pass_as_steady(history, rows, duration, squeezes):
    case = history(ramp((0, 0, *ROW[1:]), (duration, *ROW), rows), **{"stress.enabled": False})
    assert ("squeeze is left out" in " ".join(toro.run(case).summary["warnings"])) == squeezes


def test_a_reversal_under_load_has_no_film(history):
    found = toro.run(history([(0, *ROW), (1, 5000, 0, -10, 0, -176.4)], **{"stress.enabled": False})).summary
    assert found["minimum_film_m"] == 1e-9
    assert "reverses under load" in " ".join(found["warnings"])
