"""Cavitation that conserves the oil, and starved inlets."""

from dataclasses import replace

import experiments
import numpy as np
import pytest

import toro
from toro._ext.film import extrapolate
from toro.io.results.stored_folder import StoredFolder
from toro.physics.surface.roughness import Roughness
from toro.physics.surface.topography import measured_surface
from toro.report import run_page
from toro.report.contact_charts import choose_instant, field_charts
from toro.simulation.fields import OIL
from toro.solver.film import marching, mesh
from toro.solver.film.coupling import with_oil_tracked
from toro.solver.film.steady import steady_film
from toro.solver.linear.threads import Threads

FILM_ONLY = {"stress.enabled": False}


def steady(case):
    point = case.history.point(0)
    return steady_film(
        case, point, mesh.first_grid(case, mesh.scales_at(case, point)), Threads(1), lambda _: None
    )[0]


def ball(settings):
    return toro.load_case(experiments.CASES / "ball-on-disc", settings)


def test_tracking_the_oil_leaves_a_flooded_smooth_film_alone(report_case):
    untracked = steady(report_case())
    tracked = with_oil_tracked(untracked)
    assert untracked.film.fill is None
    assert tracked.film.fill.min() < 0.2
    assert tracked.film.central == pytest.approx(untracked.film.central, rel=1e-4)
    assert tracked.film.minimum == pytest.approx(untracked.film.minimum, rel=1e-3)


def test_a_meagre_supply_all_passes_through_the_contact():
    assert experiments.starved_ball(0.2)["film_over_flooded"] == pytest.approx(0.2, rel=0.01)


@pytest.mark.parametrize("ratio", [0.5, 1, 2])
def test_a_starved_circle_lies_between_the_published_curves(ratio):
    low, high = (ratio / (1 + ratio**power) ** (1 / power) for power in (2, 5))
    summary = experiments.starved_ball(ratio)
    assert low < summary["film_over_flooded"] < high
    flooded = experiments.flooded_ball().summary["central_film_m"]
    assert summary["film_over_flooded"] == pytest.approx(summary["central_film_m"] / flooded)


def test_every_section_carries_the_oil_that_was_supplied():
    solution = steady(ball({"fluid.supply_film_um": 0.2}))
    film, (along, across) = solution.film, solution.flows(whole=True)[2:, :-1]
    escaped = np.cumsum(across[:, -2] - across[:, 0]) * film.grid.dx / film.grid.dy
    assert (along[:, 1:-1].sum(axis=1) + escaped) / (film.grid.nodes_y - 2) == pytest.approx(
        0.2e-6 * 0.09, rel=1e-4
    )
    assert not (film.pressure * (1 - film.fill)).any()
    assert 0 < film.fill.min() < film.fill.max() == 1


def test_a_starved_film_is_the_same_in_reverse_and_across():
    settings = {"fluid.supply_film_um": 0.2, "ehl.nodes": [65, 65], "ehl.domain": [-2, 2, -2, 2]}
    forward = steady(ball(settings)).film
    backward = steady(ball(settings | {"operation.mean_speed_m_s": -0.09})).film
    assert backward.thickness[::-1] == pytest.approx(forward.thickness, rel=2e-3)
    still = {"operation.mean_speed_m_s": None, "operation.slide_roll_ratio": None}
    still |= {
        "operation.roller_speed_m_s": 0,
        "operation.disk_speed_rad_s": 0,
        "operation.side_speed_m_s": 0.18,
    }
    assert steady(ball(settings | still)).film.central == pytest.approx(forward.central, rel=0.01)


@pytest.mark.parametrize(("supply", "slide_roll"), [(np.inf, 0), (0.3, 0.5)], ids=["flooded", "starved"])
def test_oil_is_conserved_through_a_passing_dent(supply, slide_roll):
    """The oil in a box that moves with the flow changes only by what the pressure drives through its sides."""
    axis = np.linspace(-100e-6, 100e-6, 81)
    heights = -2e-6 * np.exp(-((np.hypot.outer(axis, axis) / 35e-6) ** 2))
    dent = Roughness(measured_surface(heights, 2.5e-6, 2.5e-6, form="none", repeat=False), False, -300e-6)
    settings = {"ehl.nodes": [61, 25], "ehl.domain": [-2.5, 1.75, -1.5, 1.5], "fluid.supply_film_um": supply}
    case = ball(settings | {"operation.slide_roll_ratio": slide_roll})
    smooth = steady(replace(case, roller=replace(case.roller, roughness=dent)))
    grid, last = smooth.grid, marching.roughened(smooth, lambda: None)

    def oil(level):
        full = np.empty(grid.shape)
        extrapolate(level.mass, np.roll(level.earlier_mass, 1, axis=0), full)
        return (full * level.solution.film.fill)[:, 1:-1].sum(axis=1) * grid.cell_area

    lost, emptiest = 0.0, 1.0
    for level in marching.march(
        last, iter([55 * marching.cell_time(smooth.scales, grid)]), lambda _: smooth.point
    ):
        along, across = level.solution.flows(whole=False)
        driven_in = (along[4] - along[-4])[1:-1].sum() * grid.dy + (
            across[5:-3, 0] - across[5:-3, -2]
        ).sum() * grid.dx
        lost += oil(last)[4:-4].sum() + level.duration * driven_in - oil(level)[5:-3].sum()
        emptiest, last = min(emptiest, level.solution.film.fill[abs(grid.x) < 120e-6, 12].min()), level
    assert emptiest < 0.9  # the dent ruptures the film, which forms again behind it
    assert abs(lost) < 1e-3 * np.pi * smooth.scales.contact.semi_axis_x**2 * smooth.film.central


def test_a_hot_film_under_spin_is_starved_too(report_case):
    settings = FILM_ONLY | {"fluid.supply_film_um": 0.3, "ehl.nodes": [65, 25], "model.heat": True}
    result = toro.run(report_case(settings))
    assert result.summary["film_over_flooded"] < 0.5
    fields, density = result.fields, report_case().fluid.density
    centre = abs(fields["x_m"]).argmin(), abs(fields["y_m"]).argmin()
    oil = fields["film_m"][centre] * density.ratio(fields["pressure_pa"][centre])
    assert oil == pytest.approx(0.3e-6, rel=0.06)  # the hot oil has expanded a little


def test_the_report_shows_the_meniscus(toro_command, tmp_path):
    case, out = experiments.CASES / "ball-on-disc", tmp_path / "out"
    settings = "fluid.supply_film_um=0.2", "ehl.nodes=[65,33]", "operation.mean_speed_m_s=-0.09"
    assert toro_command("run", case, "--out", out, *(f"--set={one}" for one in settings)).status == 0
    stored = toro.load_result(out)
    x, pressure = stored.fields["x_m"], stored.fields["pressure_pa"][:, 16]
    folder = StoredFolder(out)
    (chart,) = field_charts(choose_instant(folder, run_page._history(folder)), OIL)
    assert f"lies {1e3 * x[pressure > 0].max():.3f} mm ahead" in chart.caption


def test_a_flooded_run_has_no_ratio_and_no_oil_field():
    assert experiments.flooded_ball().summary["film_over_flooded"] is None
    assert "filled_share" not in experiments.flooded_ball().fields


def test_the_profile_keeps_reynolds_condition(report_case):
    assert report_case().film.conserves_oil
    assert not report_case({"profile": "toro-2.0"}).film.conserves_oil


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"profile": "toro-2.0"}, 'which the profile toro-2.0 sets.*ehl.cavitation = "conserving"'),
        ({"ehl.cavitation": "reynolds"}, "refills the gap from nothing"),
        ({"fluid.supply_film_um": 0}, "fluid.supply_film_um"),
        (
            {
                "model.fine_roughness": True,
                "roughness.roller": {"rms_um": 0.1, "correlation_x_um": 20, "correlation_y_um": 20},
            },
            "model.fine_roughness needs a flooded inlet",
        ),
    ],
)
def test_what_cannot_be_starved_is_refused_by_name(report_case, settings, words):
    with pytest.raises(toro.InputError, match=words):
        report_case({"fluid.supply_film_um": 0.5} | settings)
