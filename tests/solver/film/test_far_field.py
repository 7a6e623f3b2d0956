import math
from dataclasses import replace

import numpy as np
import pytest
from experiments import CASES

import toro
from toro.physics.grid import Grid
from toro.solver.film import far_field, marching, mesh
from toro.solver.film.integrator import Level
from toro.solver.film.steady import steady_film
from toro.solver.linear.threads import Threads

ISOVISCOUS = {"fluid.pressure_viscosity_per_gpa": 1e-3, "fluid.viscosity_law": "barus"}


def ball(settings):
    return toro.load_case(CASES / "ball-on-disc", {f"operation.{k}": v for k, v in settings.items()})


def solved(case, widening=1):
    """Solve on half the usual nodes, in a domain that is so many times as wide."""
    point = case.history.point(0)
    usual = mesh.first_grid(case, mesh.scales_at(case, point))
    ends = widening * np.array([usual.x_first, usual.x_last, usual.y_first, usual.y_last])
    grid = Grid(*ends.tolist(), *(widening * (nodes // 2) + 1 for nodes in usual.shape))
    return steady_film(
        replace(case, film=replace(case.film, nodes=grid.shape)), point, grid, Threads(1), print
    )[0]


def test_around_a_circle_the_shape_has_a_closed_form():
    """f'' - 9 f = -24 cos φ from upstream, with f = f' = 0 where tan φ = -3 tanh 3φ."""
    from_upstream, rupture = np.abs(far_field._ANGLES - math.pi), math.pi - math.atan(3)
    wanted = 2.4 * (
        np.cos(from_upstream) - math.cos(rupture) * np.cosh(3 * from_upstream) / math.cosh(3 * rupture)
    )
    assert far_field._angular_shape(1, 1, 1, 0) == pytest.approx(wanted * (from_upstream < rupture), abs=4e-3)


@pytest.mark.parametrize(("speed", "most_error"), [(0.004, 0.02), (0.01, 0.15)])
def test_a_light_fast_ball_has_the_rigid_film_of_brewe_hamrock_and_taylor(speed, most_error):
    """Theirs is a fit, which is good to about 2 %. The second film is thicker than toro's grids are made for."""
    operation = {"operation.load_n": 2e-3, "operation.mean_speed_m_s": speed}
    summary = toro.run(toro.load_case(CASES / "ball-on-disc", ISOVISCOUS | operation)).summary
    shape = 0.6 * (0.131 * math.atan(0.5) + 1.683)
    rigid = 128 * 0.0125 * (shape * 0.25 * speed * 0.0125 / 2e-3) ** 2
    assert summary["central_film_error"] < most_error
    assert summary["central_film_m"] == pytest.approx(rigid, rel=0.02 + summary["central_film_error"])


def test_a_light_fast_cylinder_has_martins_film():
    operation = {"operation.load_n": 2, "operation.mean_speed_m_s": 5, "stress.enabled": False}
    case = toro.load_case(CASES / "cylinders", ISOVISCOUS | operation)
    contact = case.contact(case.history.point(0))
    rigid = 4.895 * case.fluid.viscosity.ambient * 5 * contact.radius_x * case.geometry.contact_length / 2
    assert toro.run(case).summary["minimum_film_m"] == pytest.approx(rigid, rel=0.003)


@pytest.mark.parametrize("operation", [{"load_n": 3}, {"load_n": 3, "side_speed_m_s": 3}, {"load_n": 15}])
def test_the_film_does_not_depend_on_where_the_grid_ends(operation):
    case = ball({"mean_speed_m_s": 5} | operation)
    usual, wide = solved(case), solved(case, 2)
    assert usual.conditions.load < wide.conditions.load - 0.04 * operation["load_n"]
    assert usual.film.central == pytest.approx(wide.film.central, rel=0.005)


def test_a_run_says_how_much_of_the_load_lies_beyond_its_grid(toro_command, tmp_path):
    done = toro_command(
        "run", CASES / "ball-on-disc", "--set", "operation.mean_speed_m_s=5", "--out", tmp_path / "out"
    )
    fields = toro.load_result(tmp_path / "out").fields
    inside = fields["pressure_pa"].sum() * np.diff(fields["x_m"]).mean() * np.diff(fields["y_m"]).mean()
    assert f"{1 - inside / 15:.0%} of the load" in done.err


def test_steps_in_time_leave_a_steady_thick_film_alone():
    steady = solved(ball({"mean_speed_m_s": 5, "load_n": 3}))
    stops = iter([0.2 * steady.scales.passage])
    *_, last = marching.march(Level.steady(0.0, steady, None), stops, lambda _: steady.point)
    assert last.solution.film.central == pytest.approx(steady.film.central, rel=2e-3)


def test_a_film_far_thicker_than_any_formulas_claims_no_accuracy():
    summary = toro.run(ball({"mean_speed_m_s": 1, "load_n": 0.1})).summary
    assert summary["central_film_error"] > 0.5
