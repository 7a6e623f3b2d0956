import pytest

from toro.io.tables.unit_spellings import as_typed, converted, unit_named
from toro.units import CELSIUS, DEGREE, M_S, MM, MPA, N_M, ONE, PA_S, PER_GPA, RAD_S, RPM, UM, N, S


@pytest.mark.parametrize(
    ("text", "metres"),
    [
        ("Metres", 1),
        (" mm ", 1e-3),
        ("µm", 1e-6),
        ("μm", 1e-6),
        ("microns", 1e-6),
        ("Å", 1e-10),
        ("inch", 0.0254),
    ],
)
def test_a_spelling_gives_its_size(text, metres):
    assert unit_named(text).in_si == metres


@pytest.mark.parametrize(
    ("spellings", "wanted", "one_is"),
    [
        (
            ["1/min", "min-1", "min⁻¹", "min^-1", "rev/min", "r/min", "U/min", "RPM", "[r.p.m.]", "/min"],
            RPM,
            1,
        ),
        (["rad/s", "rad s-1", "rad_s", "rad/sec", "radians per second"], RPM, 9.549297),
        (["Hz", "rev/s"], RAD_S, 6.283185),
        (["Nm", "N m", "N·m", "N.m", "N-m", "N*m", "NM"], N_M, 1),
        (["lbf·ft", "ft-lb", "lb ft"], N_M, 1.355818),
        (["mNm", "N mm"], N_M, 1e-3),
        (["kN", "KN", "kilonewtons"], N, 1e3),
        (["MN"], N, 1e6),
        (["mN"], N, 1e-3),
        (["lbf"], N, 4.448222),
        (["°C", "degC", "deg C", "℃", "ºC", "C", "Celsius"], CELSIUS, 1),
        (["K"], CELSIUS, -272.15),
        (["°F", "degF"], CELSIUS, -17.22222),
        (["mPa s", "mPa·s", "cP", "mPas"], PA_S, 1e-3),
        (["Pa.s", "Pa*s", "N s/m²"], PA_S, 1),
        (["1/Pa", "Pa^-1", "m²/N", "per_pa"], PER_GPA, 1e9),
        (["N/mm²", "N/mm^2", "MPa"], MPA, 1),
        (["ksi"], MPA, 6.894757),
        (["km/h"], M_S, 0.2777778),
        (["m/s", "m s⁻¹"], M_S, 1),
        (["°", "deg", "Degrees"], DEGREE, 1),
        (["rad"], DEGREE, 57.29578),
        (["min"], S, 60),
        (["ms", "msec"], S, 1e-3),
        (["%"], ONE, 0.01),
    ],
)
def test_usual_spellings_convert_by_published_factors(spellings, wanted, one_is):
    for text in spellings:
        assert converted(1.0, unit_named(text, wanted), wanted) == pytest.approx(one_is, rel=1e-6), text


@pytest.mark.parametrize(
    ("text", "wanted"), [("mm2", MM), ("cSt", PA_S), ("1/s", RPM), ("bar", N), ("mn", N)]
)
def test_another_quantity_or_an_ambiguous_unit_is_unknown(text, wanted):
    assert unit_named(text, wanted) is None


def test_units_are_offered_as_they_can_be_typed():
    assert (as_typed(UM, UM), as_typed(MM, UM)) == ("um", "mm,um")
