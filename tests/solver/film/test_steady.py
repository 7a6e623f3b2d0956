import math
import re

import numpy as np
import pytest

import toro
from toro.physics.grid import Grid
from toro.simulation import runner
from toro.solver.film import mesh, steady
from toro.solver.film.grid_solver import GridSolver
from toro.solver.linear.threads import Threads

FILM_ONLY = {"stress.enabled": False}


@pytest.fixture
def solve(report_case):
    return lambda settings=None: toro.run(report_case(FILM_ONLY | (settings or {})))


@pytest.fixture
def solve_rig(request):
    return lambda settings: toro.run(toro.load_case(request.config.rootpath / "cases/ball-on-disc", settings))


def warned(result, words):
    return any(words in warning for warning in result.summary["warnings"])


def test_the_report_case_balances_its_load_and_has_no_warning(solve):
    result = solve()
    fields = result.fields
    area = np.diff(fields["x_m"])[0] * np.diff(fields["y_m"])[0]
    assert fields["pressure_pa"].sum() * area == pytest.approx(5000, rel=1e-5)
    assert fields["pressure_pa"].min() == 0
    assert result.summary["warnings"] == []


def test_without_spin_mass_is_conserved_along_the_centre_line(report_case, solve):
    fields = solve({"operation.disk_speed_rad_s": 0, "fluid.limit_shear_mpa": math.inf}).fields
    middle = len(fields["y_m"]) // 2
    pressure, film = fields["pressure_pa"][:, middle], fields["film_m"][:, middle]
    mass = (report_case().fluid.density.ratio(pressure) * film)[pressure > 0.9e9]
    assert np.ptp(mass) < 2e-3 * mass.mean()


def test_results_are_the_same_on_any_number_of_threads(report_case):
    case = report_case({"ehl.nodes": [257, 193]})
    one, *others = (runner.run(case, threads=threads) for threads in (1, 2, 3))
    for other in others:
        assert other.summary == one.summary
        assert np.array_equal(other.fields["pressure_pa"], one.fields["pressure_pa"])


def test_a_symmetric_contact_has_no_spin_torque_or_side_traction(solve_rig):
    summary = solve_rig({"operation.slide_roll_ratio": 0.5}).summary
    assert summary["spin_torque_nm"] == summary["side_traction_coefficient"] == 0


@pytest.mark.parametrize("rheology", ["gecim-winer", "newtonian"])
def test_fast_heavy_sliding_converges(solve, rheology):
    operation = {"load_n": 2700, "mean_speed_m_s": 27, "slide_roll_ratio": 0.64, "tilt_deg": 10}
    settings = {f"operation.{key}": value for key, value in operation.items()} | {"fluid.temperature_c": 58}
    sliding = solve(settings | {"fluid.rheology": rheology}).summary
    assert sliding["central_film_error"] < 0.02
    finer = solve(settings | {"fluid.rheology": rheology, "ehl.nodes": [385, 257]}).summary
    assert sliding["central_film_m"] == pytest.approx(
        finer["central_film_m"], rel=sliding["central_film_error"]
    )


def test_a_thick_film_of_a_thinning_oil_converges_at_its_outlets_spike(solve_rig, monkeypatch):
    """There the exact matrix is nearly singular, and with it no grid converges."""
    fluid = {
        "viscosity_pa_s": 0.7,
        "pressure_viscosity_per_gpa": 16.7,
        "viscosity_law": "barus",
        "rheology": "carreau",
    }
    fluid |= {"carreau_modulus_mpa": 6, "carreau_index": 0.42}
    fluid |= {"limit_shear_mpa": 22, "limit_shear_pressure_coefficient": 0.086}
    settings = {f"fluid.{key}": value for key, value in fluid.items()} | FILM_ONLY
    settings |= {"roller.radius_x_mm": 21.4, "roller.radius_y_mm": 13, "disk.elastic_modulus_gpa": 390}
    settings |= {
        "operation.load_n": 3400,
        "operation.mean_speed_m_s": 13.2,
        "operation.slide_roll_ratio": 0.014,
    }
    monkeypatch.setattr("toro.solver.film.grid_solver.most_work", lambda *_, **__: 1.5e7)
    assert solve_rig(settings).summary["central_film_error"] < 0.02


def test_a_film_under_next_to_no_load_is_warned_of(solve_rig):
    assert warned(
        solve_rig({"operation.load_n": 1e-3, "ehl.nodes": [65, 65]}), "more than a real inlet supplies"
    )


def test_reverse_rotation_is_the_mirror_image(solve):
    ahead, back = solve(), solve({"operation.roller_speed_m_s": -10, "operation.disk_speed_rad_s": -176.4})
    assert back.fields["film_m"][::-1] == pytest.approx(ahead.fields["film_m"], rel=5e-3)
    for name in (
        "roller_traction_coefficient",
        "spin_torque_nm",
        "efficient_input_torque_nm",
        "power_loss_w",
    ):
        assert back.summary[name] == pytest.approx(ahead.summary[name], rel=1e-3)


def test_a_circular_contact_does_not_care_where_the_fluid_comes_from(solve_rig):
    like = {"disk.elastic_modulus_gpa": 210, "disk.poisson_ratio": 0.3}
    straight = solve_rig(like).summary
    oblique = solve_rig(
        like | {"operation.mean_speed_m_s": 0.072, "operation.side_speed_m_s": -0.108}
    ).summary
    assert oblique["central_film_m"] == pytest.approx(straight["central_film_m"], rel=0.01)


def test_the_error_falls_with_the_grid_and_the_estimate_covers_it(solve):
    fine, *coarse = (solve({"ehl.nodes": [nodes] * 2}).summary for nodes in (513, 129, 65, 33))
    for summary in coarse:
        for film in ("central", "minimum"):
            assert abs(summary[f"{film}_film_m"] / fine[f"{film}_film_m"] - 1) < summary[f"{film}_film_error"]
    assert fine["central_film_error"] < coarse[0]["central_film_error"] < coarse[2]["central_film_error"]


def test_a_tighter_tolerance_refines_the_grid(solve):
    loose, tight = solve().summary, solve({"ehl.tolerance": 0.008}).summary
    assert tight["nodes_x"] > loose["nodes_x"]
    assert tight["central_film_error"] <= 0.008


def iterations_per_step(case):
    point = case.history.point(0)
    grid = steady.mesh.first_grid(case, steady.mesh.scales_at(case, point))
    equation = steady.steady_film(case, point, grid, Threads(1), lambda _: None)[0].equation
    return equation.system.iterations / equation.steps


@pytest.mark.parametrize("load", [5000, 40000])
def test_krylov_iterations_do_not_grow_with_the_grid(report_case, load):
    cases = (report_case({"ehl.nodes": [nodes] * 2, "operation.load_n": load}) for nodes in (129, 513))
    coarse, fine = map(iterations_per_step, cases)
    assert fine < 2 * coarse < 12


@pytest.mark.parametrize("crown", [3, 10, 40, 45, 49])
def test_krylov_iterations_are_few_on_any_ellipse(report_case, crown):
    assert iterations_per_step(report_case({"roller.radius_y_mm": crown})) < 12


@pytest.mark.parametrize("viscosity_law", ["roelands", "barus"])
@pytest.mark.parametrize("rheology", ["elsharkawy-hamrock", "bair-winer", "gecim-winer", "newtonian"])
def test_every_law_reaches_the_limiting_traction_on_much_the_same_film(solve, rheology, viscosity_law):
    laws = {"fluid.rheology": rheology, "fluid.viscosity_law": viscosity_law, "operation.mean_speed_m_s": 5}
    rolling, sliding = (
        solve(laws | {"operation.slide_roll_ratio": ratio, "ehl.nodes": [129, 65]}) for ratio in (0, 1)
    )
    assert sliding.summary["central_film_m"] == pytest.approx(rolling.summary["central_film_m"], rel=0.05)
    # All of the contact is at the limit: μ = γ + (τ0 - β θ) x area / load.
    area = math.pi * 1101.7e-6 * 1443.4e-6
    assert sliding.summary["roller_traction_coefficient"] == pytest.approx(
        0.093 + 9.51e6 * area / 5000, rel=0.03
    )
    assert warned(sliding, "heat the film")
    assert not warned(rolling, "heat the film")


def test_the_componentwise_law_gives_more_rolling_traction(solve):
    found = solve({"fluid.shear_law": "componentwise"}).summary["roller_traction_coefficient"]
    assert found == pytest.approx(0.098, abs=0.0015)


def test_the_loss_is_the_power_that_the_surfaces_do_not_pass_on(solve):
    summary = solve({"operation.side_speed_m_s": 0.2}).summary
    mean = (summary["roller_traction_coefficient"] + summary["disk_traction_coefficient"]) / 2
    sliding = 5000 * (mean * (10 - 9.702) - summary["side_traction_coefficient"] * 0.2)
    assert summary["power_loss_w"] == pytest.approx(sliding + summary["spin_torque_nm"] * 176.4, rel=2e-3)


def test_power_flow_sets_the_signs(solve):
    driven = {"operation.slide_roll_ratio": -0.03}
    declared = solve(driven | {"variator.power_flow": "disk-to-roller"})
    against = solve(driven)
    assert (
        declared.summary["roller_traction_coefficient"] == -against.summary["roller_traction_coefficient"] > 0
    )
    assert declared.summary["contact_efficiency"] == against.summary["contact_efficiency"] < 1
    assert warned(against, "power_flow")
    assert not warned(declared, "power_flow")


def test_traction_between_unlike_bodies_shifts_the_pressure(solve):
    """The softer body sinks ahead of the force on it, so the pressure moves the other way."""

    def centre(ratio):
        fields = solve({"disk.elastic_modulus_gpa": 70, "operation.slide_roll_ratio": ratio}).fields
        return fields["pressure_pa"].sum(axis=1) @ fields["x_m"] / fields["pressure_pa"].sum()

    assert centre(0.05) < centre(0) - 5e-6 < centre(-0.05) - 10e-6


def test_a_coarser_grids_traction_gives_the_film_that_passes_on_every_grid_do(solve, monkeypatch):
    settings = {"disk.elastic_modulus_gpa": 70, "operation.slide_roll_ratio": 0.05, "ehl.tolerance": 0.008}
    spared = solve(settings).summary
    monkeypatch.setattr("toro.solver.film.coupling.SLIGHT", 0)
    passed = solve(settings).summary
    for name in ("central_film_m", "minimum_film_m"):
        assert 0 < abs(spared[name] / passed[name] - 1) < 1e-3


def test_a_film_that_proves_molecular_gets_less_work_and_says_so(solve, monkeypatch):
    usual = solve().summary
    monkeypatch.setattr(mesh, "THINNEST_FILM", 1.2 * usual["central_film_m"])
    monkeypatch.setattr(mesh.Scales, "is_molecular", False)
    monkeypatch.setattr("toro.solver.film.cost.MOLECULAR_WORK", 1e5)
    kept = solve()
    assert kept.summary["nodes_x"] < usual["nodes_x"] / 2
    assert warned(kept, "can be trusted for") and warned(kept, "would take long")
    rough = solve(
        {"roughness.motion": "frozen", "roughness.roller": {"rms_um": 0.01, "correlation_x_um": 200}}
    )
    assert rough.summary["nodes_x"] > mesh.ROUGH_CELLS


def test_relaxing_in_time_reaches_the_same_film_where_newton_fails(solve, monkeypatch):
    expected = solve({"ehl.nodes": [65, 65]}).summary["central_film_m"]
    monkeypatch.setattr(GridSolver, "solve", lambda *_: None)
    assert solve({"ehl.nodes": [65, 65]}).summary["central_film_m"] == pytest.approx(expected, rel=1e-3)


def fail_beyond(monkeypatch, method, nodes_x):
    real = getattr(GridSolver, method)

    def failing(solver, grid, coarse):
        return real(solver, grid, coarse) if grid.nodes_x <= nodes_x else None

    monkeypatch.setattr(GridSolver, method, failing)


def test_refining_goes_on_by_relaxing_where_newton_fails_on_a_finer_grid(solve, monkeypatch):
    loose, expected = (solve({"ehl.tolerance": tolerance}) for tolerance in (0.1, 0.008))
    fail_beyond(monkeypatch, "solve", len(loose.fields["x_m"]))
    relaxed = solve({"ehl.tolerance": 0.008})
    assert len(relaxed.fields["x_m"]) == len(expected.fields["x_m"]) > len(loose.fields["x_m"])
    assert relaxed.summary["central_film_m"] == pytest.approx(expected.summary["central_film_m"], rel=1e-4)


def test_the_last_good_film_is_kept_and_warned_of_where_no_finer_grid_converges(solve, monkeypatch):
    loose = solve({"ehl.tolerance": 0.1})
    for method in ("solve", "relax"):
        fail_beyond(monkeypatch, method, len(loose.fields["x_m"]))
    kept = solve({"ehl.tolerance": 0.008})
    assert warned(kept, "no grid finer than")
    assert kept.summary["central_film_m"] == pytest.approx(loose.summary["central_film_m"], rel=0.02)


def test_a_seeds_film_is_kept_where_the_first_grid_fails(solve, monkeypatch):
    usual = solve().summary
    for method in ("solve", "relax"):
        fail_beyond(monkeypatch, method, usual["nodes_x"] - 1)
    kept = solve({"ehl.tolerance": 0.01})
    assert warned(kept, "no grid finer than")
    assert kept.summary["central_film_m"] == pytest.approx(
        usual["central_film_m"], rel=kept.summary["central_film_error"]
    )


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        (
            "toro.solver.film.steady.can_hold",
            lambda _: False,
            "the free memory cannot hold a grid finer than",
        ),
        ("toro.solver.film.grid_solver.most_work", lambda *_, **__: 1.5e6, "would take long"),
    ],
)
def test_a_run_that_cannot_afford_its_next_grid_keeps_the_last(solve, monkeypatch, name, value, words):
    loose = solve().summary
    monkeypatch.setattr(name, value)
    kept = solve({"ehl.tolerance": 0.008})
    assert warned(kept, words)
    assert kept.summary["central_film_m"] == loose["central_film_m"]


def test_work_that_runs_out_within_a_solve_is_not_called_a_failure_to_converge(solve, monkeypatch):
    usual = solve().summary
    monkeypatch.setattr("toro.solver.film.grid_solver.most_work", lambda *_, **__: 3e5)
    kept = solve({"ehl.tolerance": 0.008})
    assert kept.summary["nodes_x"] < usual["nodes_x"]
    assert warned(kept, "would take long")


def test_the_central_film_needs_finer_cells_only_along_the_flow(solve):
    plain, along, both = (
        solve({"operation.load_n": 20000, "ehl.nodes": nodes}).summary["central_film_m"]
        for nodes in ([65, 129], [129, 129], [129, 257])
    )
    assert abs(both - along) < abs(along - plain) / 5


def test_no_convergence_says_what_to_try(solve):
    with pytest.raises(toro.ConvergenceError, match="yield stress"):
        solve({"roller.yield_stress_mpa": 1, "ehl.nodes": [33, 33]})


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"operation.load_n": 60000}, "hardened steel yields"),
        ({"operation.load_n": 40000, "ehl.nodes": [65, 65]}, "can be trusted"),
        ({"operation.disk_speed_rad_s": 1e-3, "operation.roller_speed_m_s": 6e-5}, "a few molecules"),
        ({"ehl.tolerance": 0.001}, "above ehl.tolerance"),
        ({"fluid.limit_shear_mpa": math.inf}, "more than any fluid gives"),
    ],
)
def test_answers_out_of_range_are_warned_of(solve, settings, words):
    assert warned(solve(settings), words)


def test_a_recommended_grid_is_one_that_a_case_may_ask_for(report_case):
    for nodes in ((129, 129), (2049, 1025), (4097, 513), (8193, 257), (2049, 2049)):
        advice = mesh.finer_advice(Grid(-1, 1, -1, 1, *nodes))
        if named := re.search(r"\[(\d+), (\d+)\]", advice):
            assert report_case({"ehl.nodes": [*map(int, named.groups())]}).film.nodes > nodes
        else:
            assert (nodes[0] > 129, advice) == (True, mesh.BEYOND_LIMIT)
