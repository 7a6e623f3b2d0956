import math

import pytest

from toro.quantities import quantity_of


@pytest.mark.parametrize(
    ("name", "value", "label", "text"),
    [
        ("minimum_film_m", 3.017e-7, "Minimum film (nm)", "301.7 nm"),
        ("semi_axis_x_m", 1.1e-3, "Semi-axis x (mm)", "1.100 mm"),
        ("median_origin_size_m", 3e-5, "Median origin size (µm)", "30.00 µm"),
        ("sun_curvature_sum_per_m", 132.0, "Sun curvature sum (1/m)", "132.0 1/m"),
        ("sun_hertz_pressure_pa", 1.5e9, "Sun Hertz pressure (GPa)", "1.500 GPa"),
        ("disk_max_mises_pa", 9e8, "Disk peak Mises stress (MPa)", "900.0 MPa"),
        ("spin_torque_nm", 0.25, "Spin torque (N m)", "0.2500 N m"),
        ("roller_speed_m_s", 10.0, "Roller speed (m/s)", "10.00 m/s"),
        ("tilt_rad", math.pi / 3, "Tilt (degrees)", "60.00 degrees"),
        ("slip_time_share", 1, "Slip time share (%)", "100.0 %"),
        ("disk_life_hours", math.inf, "Disk life (hours)", "unlimited"),
        ("disk_life_mcycles", None, "Disk life (million cycles)", "-"),
        ("rollers", 1000, "Rollers", "1000"),
        ("passes", False, "Passes", "no"),
    ],
)
def test_a_name_gives_words_and_unit(name, value, label, text):
    quantity = quantity_of(name)
    assert (quantity.label, quantity.text(value)) == (label, text)
    assert quantity.log == ("life" in name)
