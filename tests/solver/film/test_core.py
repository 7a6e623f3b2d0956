"""Steps under moving roughness on the nodes around the contact alone, held against steps on the whole grid."""

import numpy as np
import pytest

import toro
from toro.simulation import runner
from toro.solver.film import core

FINISH = {"rms_um": 0.1, "correlation_x_um": 200, "correlation_y_um": 200, "seed": 2}
SETTINGS = {"roughness.roller": FINISH, "ehl.nodes": [65, 49], "roughness.passages": 0.25}


@pytest.mark.parametrize(
    "model", [{}, {"model.heat": True, "model.elastic_creep": True}], ids=["plain", "hot"]
)
def test_the_core_gives_the_results_of_the_whole_grid(report_case, monkeypatch, model):
    case = report_case(SETTINGS | model | {"stress.enabled": False})
    nested = toro.run(case)
    monkeypatch.setattr(core, "LARGEST_SHARE", 0)
    whole = toro.run(case)
    assert nested.summary["central_film_m"] != whole.summary["central_film_m"]
    for name in ("central_film_m", "minimum_film_m", "max_pressure_pa", "power_loss_w", "rolling_loss_w"):
        assert nested.summary[name] == pytest.approx(whole.summary[name], rel=2e-3), name
    # Far from the contact too, the written film has its roughness.
    np.testing.assert_allclose(nested.fields["film_m"], whole.fields["film_m"], rtol=0, atol=1e-8)


@pytest.mark.parametrize("nodes_per_thread", [100, 1e9], ids=["shared", "alone"])
def test_stresses_from_other_threads_give_the_same_life(report_case, monkeypatch, nodes_per_thread):
    monkeypatch.setattr("toro.solver.linear.layout.NODES_PER_THREAD", int(nodes_per_thread))
    one, two = (runner.run(report_case(SETTINGS), threads=count).summary for count in (1, 2))
    assert one["roller_ih_integral"] == two["roller_ih_integral"] > 0
