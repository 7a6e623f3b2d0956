import math

import pytest

from toro import units
from toro.calculators.calculator import calculator_named
from toro.calculators.inclusions import DEPTH_COLUMNS, ROLLER_COLUMNS
from toro.io.case.keys import case_schema
from toro.quantities import LIFE_HOURS, LOAD, SHARE, TILT, Quantity, each, result_rows, shared_axis
from toro.simulation.results import run_quantities
from toro.studies.duty.files import DUTY_COLUMNS, DUTY_RESULTS
from toro.studies.traction.results import CURVE_RESULTS

CALCULATORS = [calculator_named(name) for name in ("size", "half-toroidal", "inclusions", "cam-roller")]
SUFFIXES = {unit.suffix for unit in vars(units).values() if isinstance(unit, units.Unit)}
STORED_AS = {  # the unit in which a result is shown -> the SI unit in which it is stored
    **dict.fromkeys((units.MM, units.UM, units.NM), units.M),
    **dict.fromkeys((units.MPA, units.GPA), units.PA),
    units.MM3: units.Unit("m³", 1.0, "_m3"),
    units.DEGREE: units.RAD,
}


def ending(name):
    return max((suffix for suffix in SUFFIXES | {"_m3"} if name.endswith(suffix)), key=len)


def test_a_keys_name_ends_as_its_unit_says():
    keys = [key for schema in (case_schema(), *(one.schema for one in CALCULATORS)) for key in schema.keys]
    assert [key.name for key in keys if ending(key.name.replace(".", "_")) != key.unit.suffix] == []


def test_a_results_name_ends_as_its_unit_says():
    tables = [run_quantities(), CURVE_RESULTS, DUTY_RESULTS, DUTY_COLUMNS, DEPTH_COLUMNS, ROLLER_COLUMNS]
    for declared in (*tables, *(calculator.results for calculator in CALCULATORS)):
        for name, quantity in declared.items():
            stored = STORED_AS.get(quantity.unit, quantity.unit)
            assert ending(name) == stored.suffix, name
            assert stored.in_si == 1 or stored == units.PER_CENT, name


@pytest.mark.parametrize(
    ("quantity", "value", "label", "text"),
    [
        (Quantity("Film", units.NM), 3.017e-7, "Film (nm)", "301.7 nm"),
        (TILT, math.pi / 3, "Tilt (degrees)", "60.00 degrees"),
        (SHARE, 1, "Share (%)", "100.0 %"),
        (LIFE_HOURS.of("input_disk"), math.inf, "Input disk life (hours)", "unlimited"),
        (LOAD, None, "Load (N)", "-"),
        (Quantity("Rollers"), 1000, "Rollers", "1000"),
        (Quantity("Passes"), False, "Passes", "no"),
    ],
)
def test_a_value_is_shown_in_its_unit(quantity, value, label, text):
    assert (quantity.label, quantity.text(value)) == (label, text)


def test_an_undeclared_result_is_shown_by_its_name_without_a_unit():
    rows = result_rows({"load_n": 5.0, "gap_nm": 2.5, "warnings": []}, {"load_n": LOAD})
    assert rows == [["Load", "5.000 N"], ["gap_nm", "2.500"]]


def test_an_axis_is_named_by_the_words_that_its_curves_share():
    lives = each(("input_disk", "roller"), {"life_hours": LIFE_HOURS})
    assert shared_axis(list(lives.values())) == (LIFE_HOURS, ["input disk", "roller"])
