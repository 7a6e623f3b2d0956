import numpy as np
import pandas as pd
import pytest

import toro

RIG = """
[rig]
track_radius_mm = 20
[roller]
radius_x_mm = 9.525
radius_y_mm = 9.525
elastic_modulus_gpa = 207
poisson_ratio = 0.3
[disk]
radius_x_mm = inf
radius_y_mm = inf
elastic_modulus_gpa = 207
poisson_ratio = 0.3
[fluid]
viscosity_pa_s = 0.05
pressure_viscosity_per_gpa = 20
limit_shear_pressure_coefficient = 0.08
temperature_c = 40
[operation]
load_n = 20
mean_speed_m_s = 2
slide_roll_ratio = 0.05
[ehl]
nodes = [33, 25]
[stress]
enabled = false
"""


@pytest.fixture(scope="session")
def rig(tmp_path_factory):
    """A ball on a disc, on a grid so coarse that a point takes next to no time."""
    folder = tmp_path_factory.mktemp("rig")
    (folder / "toro.toml").write_text(RIG)
    return folder


@pytest.fixture(scope="session")
def synthetic(rig):
    """A function from columns of conditions to toro's own results there, with seeded noise."""

    def make(conditions, quantity="traction_coefficient", noise=0.0, keys=None):
        table = pd.DataFrame(conditions)
        points = table.rename(columns=lambda name: name if "." in name else f"operation.{name}")
        runs = [
            toro.run(toro.load_case(rig, (keys or {}) | row)).summary for row in points.to_dict("records")
        ]
        name, unit = ("central_film_m", 1e-9) if "film" in quantity else ("disk_traction_coefficient", 1)
        scatter = 1 + noise * np.random.default_rng(1).standard_normal(len(table))
        return table.assign(**{quantity: scatter * [run[name] / unit for run in runs]})

    return make
