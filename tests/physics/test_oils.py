"""A data sheet's law and estimates, and the laws for high pressure, against closed forms and published values."""

import math

import numpy as np
import pandas as pd
import pytest

from toro.physics.fluid.data_sheet import OIL_KINDS, DataSheet
from toro.physics.fluid.density import DowsonHigginson, Tait
from toro.physics.fluid.named import SANTOTRAC_50
from toro.physics.fluid.viscosity import Yasutomi

SQUALANE = Tait(bulk_modulus=1.312e9, bulk_slope=11.74)  # as quoted for 298 K
GLASS = {"glass_viscosity": 1e12, "glass_temperature": -80, "c1": 16, "c2": 25}
GLASS |= {"a1": 200, "a2": 0.5e-9, "b1": 0.2, "b2": 20e-9}


def test_a_data_sheet_follows_astm_d341():
    sheet = DataSheet(220e-6, 19e-6, 900)
    temperatures = np.array([-10.0, 40, 70, 100, 150])
    viscosity, beta, density = np.array([list(sheet.at(one).values()) for one in temperatures]).T
    assert density == pytest.approx(900 * (1 - 6.5e-4 * (temperatures - 15)))
    kinematic = 1e6 * viscosity / density
    assert kinematic[1:4] == pytest.approx([220, 51.7, 19], abs=0.05)
    slopes = np.diff(np.log(np.log(kinematic + 0.7))) / np.diff(np.log(temperatures + 273.15))
    assert slopes == pytest.approx(slopes[0])
    exact = -slopes[0] * (1 + 0.7 / kinematic) * np.log(kinematic + 0.7) / (temperatures + 273.15)
    assert beta == pytest.approx(exact + 6.5e-4 * 900 / density, rel=1e-4)


def test_squalanes_viscosity_follows_from_two_temperatures(outside_data):
    """The sheet's two viscosities lie on the standard's line through those measured at 40 and 60 °C."""
    rows = pd.read_csv(outside_data / "oils" / "kumagai2006_measured.csv").query("pressure_mpa == 0.1")
    kinematic = (1e6 * rows.viscosity_pa_s / rows.density_kg_m3).to_numpy()
    line = np.polyfit(np.log(rows.temperature_k[2:]), np.log(np.log(kinematic[2:] + 0.7)), 1)
    kv100 = math.exp(math.exp(np.polyval(line, math.log(373.15)))) - 0.7
    sheet = DataSheet(1e-6 * kinematic[2], 1e-6 * kv100, 811)
    found = [sheet.at(kelvin - 273.15)["fluid.viscosity_pa_s"] for kelvin in rows.temperature_k]
    assert found == pytest.approx(list(rows.viscosity_pa_s), rel=0.08)


@pytest.fixture
def arana(outside_data):
    return pd.read_csv(outside_data / "oils" / "arana2019_vg100.csv")


def published(kind, request):
    """Return each oil's kinematic viscosities in mm²/s, and its α in 1/GPa at those."""
    if kind == "traction":
        viscosity, alpha, density = SANTOTRAC_50.columns.values()
        return [(1e6 * viscosity / density, alpha), ([32.83, 5.65], [26.1, 16.4])]
    oils = [
        ([row.nu40_mm2_s, row.nu100_mm2_s], 1e9 / (row.a1_pa + row.a2_pa_per_k * np.array([313.15, 373.15])))
        for row in request.getfixturevalue("arana").itertuples()
    ]
    density = 887.6 * (1 - 6.5e-4 * (np.array([40, 60, 100]) - 15))
    fva_3 = (1e3 * np.array([84.5, 34.6, 9.86]) / density, [22.4, 19.7, 16.0])
    return oils[2:] if kind == "pao" else [*oils[:2], fva_3]


def line_through(oils):
    return np.polyfit(*np.log(np.hstack(oils)), 1)


@pytest.mark.parametrize(
    ("kind", "miss", "left_out"), [("traction", 5, 9), ("mineral", 15, 20), ("pao", 0, None)]
)
def test_alpha_is_the_fit_to_its_sources_and_misses_as_the_manual_says(kind, miss, left_out, request):
    oils, fit = published(kind, request), OIL_KINDS[kind].alpha
    exponent, level = line_through(oils)
    assert (fit.factor, fit.exponent) == pytest.approx((math.exp(level), exponent), rel=5e-4)
    kinematic, alpha = np.hstack(oils)
    assert fit.viscosities == pytest.approx((kinematic.min(), kinematic.max()), rel=0.01)
    assert round(100 * np.abs(fit.at(kinematic) / alpha - 1).max()) == miss
    if left_out:
        misses = [
            np.exp(np.polyval(line_through(oils[:one] + oils[one + 1 :]), np.log(oil[0]))) / oil[1] - 1
            for one, oil in enumerate(oils)
        ]
        assert round(100 * np.abs(np.concatenate(misses)).max()) == left_out


def test_the_limiting_stress_is_that_of_its_source(arana):
    naphthenic, paraffinic, pao = arana.limiting_stress_coeff
    found = [
        OIL_KINDS[kind].limit.values["fluid.limit_shear_pressure_coefficient"] for kind in ("mineral", "pao")
    ]
    assert found == pytest.approx([(naphthenic + paraffinic) / 2, pao])


def test_yasutomis_law_at_a_point_worked_by_hand():
    distance = (90 + 80 - 200 * math.log(1.25)) * (1 - 0.2 * math.log(11))
    expected = 1e12 * 10 ** (-16 * distance / (25 + distance))
    for inlet in (40, 90):
        law = Yasutomi(temperature=inlet, **GLASS)
        assert law.at(np.array(0.5e9), 90 - inlet) == pytest.approx(expected)


def test_yasutomis_alpha_and_beta_are_its_slopes_and_a_given_viscosity_scales_it():
    law, scaled = Yasutomi(temperature=70, **GLASS), Yasutomi(0.05, temperature=70, **GLASS)
    assert law.ambient == pytest.approx(10 ** (12 - 16 * 150 / 175))
    assert law.log_ratio(np.array(100.0)) / 100e-9 == pytest.approx(law.pressure_coefficient / 1e-9, rel=1e-5)
    assert law.log_ratio(np.array(0.0), 1e-4) == pytest.approx(-1e-4 * law.temperature_coefficient, rel=1e-5)
    assert scaled.at(np.array(1e9)) / law.at(np.array(1e9)) == pytest.approx(0.05 / law.ambient)


def test_yasutomis_glass_stays_a_glass():
    """Past 7.4 GPa both factors of d are negative, and their product would melt it again."""
    law, pressure = Yasutomi(temperature=70, **GLASS), np.linspace(0, 50e9, 2001)
    viscosity = law.at(pressure)
    assert (np.diff(viscosity) >= 0).all()
    assert viscosity[pressure > math.expm1(150 / 200) / 0.5e-9] == pytest.approx(1e12)
    assert law.at(np.array(0.0), -200) == pytest.approx(1e12)


def test_taits_constants_are_the_bulk_modulus_and_its_slope():
    pressure = np.array([0, 1e4, 2e4])
    modulus = np.diff(pressure) / np.diff(np.log(SQUALANE.ratio(pressure)))
    assert (modulus[0], np.diff(modulus)[0] / 1e4) == pytest.approx((1.312e9, 11.74), rel=1e-3)
    softest = Tait(bulk_modulus=1e8, bulk_slope=2).ratio(np.geomspace(1, 1e12))
    assert (np.diff(softest) >= 0).all()


def test_tait_gives_squalanes_measured_density(outside_data):
    rows = pd.read_csv(outside_data / "oils" / "kumagai2006_measured.csv").query("temperature_k == 293.15")
    pressure, measured = 1e6 * (rows.pressure_mpa.to_numpy() - 0.1), rows.density_kg_m3.to_numpy()
    tait, usual = (
        np.abs(measured[0] * law.ratio(pressure) - measured).max() for law in (SQUALANE, DowsonHigginson())
    )
    assert (tait, usual) == pytest.approx((2.5, 0.7), abs=0.05)  # as the manual says
    assert tait < rows.density_std_uncertainty.min()
