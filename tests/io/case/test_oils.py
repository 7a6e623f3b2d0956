"""A data sheet, its estimates and the laws for high pressure, as a case gives them."""

import json

import numpy as np
import pandas as pd
import pytest

import toro
from toro.errors import InputError
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import case_schema
from toro.io.case.text import resolved_case

SHEET = {"fluid.kv40_mm2_s": 32.83, "fluid.kv100_mm2_s": 5.65, "fluid.density_15c_kg_m3": 960}
ITF32 = SHEET | {"fluid.kind": "traction"}
ALPHA, GAMMA = "fluid.pressure_viscosity_per_gpa", "fluid.limit_shear_pressure_coefficient"
SMALL = {"ehl.nodes": [65, 49], "stress.enabled": False}


def samples(prefix):
    return {key.name: key.sample for key in case_schema().keys if key.name.startswith(prefix)}


YASUTOMI = {"fluid.viscosity_law": "yasutomi"} | samples("fluid.yasutomi_")
TAIT = {"fluid.density_law": "tait"} | samples("fluid.tait_")


def read(folder, overrides=None):
    case, reading = CaseFolder(folder).read(overrides)
    return case.fluid, {notice.code: notice.text for notice in reading.notices}


def stored(folder, overrides):
    text, copies = resolved_case(CaseFolder(folder).read(overrides)[1])
    out = folder.parent / "out"
    for name, content in {
        "toro.toml": text.encode(),
        **{n: p.read_bytes() for n, p in copies.items()},
    }.items():
        (out / name).parent.mkdir(parents=True, exist_ok=True)
        (out / name).write_bytes(content)
    return out


@pytest.mark.parametrize("kind", ["traction", "mineral", "pao"])
def test_every_estimate_is_listed_and_gives_way_to_its_key(report_folder, kind):
    sheet = SHEET | {"fluid.kind": kind}
    case, reading = CaseFolder(report_folder).read(sheet)
    told = " ".join(notice.text for notice in reading.notices if notice.code.startswith("estimated-"))
    computed = {"viscosity_pa_s", "viscosity_temperature_per_k", "density_kg_m3", "roelands_index"}
    estimates = {name: one for name, one in reading.derived.items() if name[6:] not in computed}
    assert {ALPHA, GAMMA, "fluid.conductivity_c1_per_gpa", "fluid.expansion_per_k"} < estimates.keys()
    assert [name for name in estimates if name not in told] == []
    assert read(report_folder, sheet | estimates) == (case.fluid, {})
    for name, value in estimates.items():
        fluid, notices = read(report_folder, sheet | {name: 1.1 * value})
        assert fluid != case.fluid
        assert f"{name} " not in " ".join(notices.values())


def test_a_data_sheet_gives_the_oil_that_it_came_from(report_folder):
    for temperature, kinematic, alpha in ((40, 32.83, 26.1), (100, 5.65, 16.4)):
        fluid, notices = read(report_folder, ITF32 | {"fluid.temperature_c": temperature})
        assert 1e6 * fluid.viscosity.ambient / fluid.density.ambient == pytest.approx(kinematic)
        assert 1e9 * fluid.viscosity.pressure_coefficient == pytest.approx(alpha, rel=0.05)
        assert not any(code.startswith("outside") for code in notices)
    cold = read(report_folder, ITF32 | {"fluid.temperature_c": 0})[1]
    assert {"outside-fluid-table", "outside-estimate"} < cold.keys()


def test_no_limit_means_no_estimate_of_one(report_folder):
    fluid, notices = read(report_folder, ITF32 | {"fluid.limit_shear_mpa": np.inf})
    assert not fluid.has_limit
    assert "limit_shear" not in " ".join(notices.values())


def test_a_kind_completes_a_table_or_a_viscosity(report_folder):
    (report_folder / "oil.csv").write_text(f"temperature_c,viscosity_pa_s,{GAMMA[6:]}\n70,0.0174,0.06")
    tabled, _ = read(report_folder, {"fluid.table": "oil.csv", "fluid.kind": "pao"})
    own, _ = read(report_folder, {"fluid.viscosity_pa_s": 0.0174, "fluid.kind": "pao"})
    assert (tabled.limit.slope, own.limit.slope) == (0.06, 0.035)
    for fluid in (tabled, own):
        assert 1e9 * fluid.viscosity.pressure_coefficient == pytest.approx(7.396 * 20**0.1618)


@pytest.mark.parametrize("oil", [ITF32, ITF32 | TAIT, YASUTOMI, YASUTOMI | {"fluid.name": None}])
def test_the_resolved_case_is_the_same_oil_at_any_temperature(report_folder, oil):
    out = stored(report_folder, oil)
    for change in ({}, {"fluid.temperature_c": 95}):
        assert read(out, change) == read(report_folder, oil | change)


def test_a_name_or_a_table_takes_the_place_of_a_data_sheet(report_folder):
    out = stored(report_folder, ITF32)
    assert read(out, {"fluid.name": "santotrac-50"}) == read(report_folder)
    (out / "oil.csv").write_text("temperature_c,viscosity_pa_s\n70,0.02")
    assert read(out, {"fluid.table": "oil.csv"})[0].viscosity.ambient == 0.02
    assert read(out, {"fluid.kv40_mm2_s": 40})[0].viscosity.ambient > read(out)[0].viscosity.ambient


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (SHEET, f"{ALPHA} is missing, and no fluid.kind"),
        ({"fluid.kv40_mm2_s": 30}, "kv100_mm2_s is missing"),
        ({"fluid.kv100_mm2_s": 5}, "takes the place of fluid.name"),
        ({"fluid.kind": "pao"}, "kv40_mm2_s is missing"),
        (ITF32 | {"fluid.name": "santotrac-50"}, "cannot be given together"),
        (ITF32 | {"fluid.kv100_mm2_s": 40}, "kv100_mm2_s is not below"),
        (ITF32 | {"fluid.density_15c_kg_m3": 0.96}, "in kg/m³"),
        (ITF32 | {"fluid.temperature_c": None}, "temperature_c is missing"),
        (ITF32 | {"fluid.temperature_c": -100}, "too far outside"),
        (ITF32 | {"fluid.temperature_c": 300, "fluid.expansion_per_k": 5e-3}, "too far outside"),
        (YASUTOMI | {"fluid.yasutomi_c1": None}, "yasutomi_c1 is missing"),
        (YASUTOMI | {"fluid.yasutomi_glass_temperature_c": 90}, "needs a liquid"),
        (YASUTOMI | {"fluid.name": None, "fluid.temperature_c": None}, "temperature_c is missing"),
        ({"fluid.density_law": "tait"}, "tait_bulk_modulus_gpa is missing"),
    ],
)
def test_a_faulty_oil_is_refused(report_case, keys, message):
    with pytest.raises(InputError, match=message):
        report_case(keys)


@pytest.mark.parametrize(
    ("keys", "idle"),
    [
        (ITF32 | {"fluid.viscosity_pa_s": 0.01}, "fluid.kv40_mm2_s"),
        (YASUTOMI | {ALPHA: 20}, ALPHA),
        (TAIT | {"fluid.density_c1_per_gpa": 0.5}, "fluid.density_c1_per_gpa"),
        (samples("fluid.tait_"), "fluid.tait_bulk_modulus_gpa"),
    ],
)
def test_a_key_that_another_displaces_gets_a_warning(report_folder, keys, idle):
    assert f"unused-{idle}" in read(report_folder, keys)[1]


def test_a_duty_cycle_follows_a_data_sheet_through_its_temperatures(report_folder, toro_command):
    rows = "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm,temperature_c\n"
    (report_folder / "log.csv").write_text(rows + "1,3000,0,2400,30,50\n1,3000,0,2400,30,90")
    keys = [f"--set={name}={value}" for name, value in (ITF32 | {"ehl.nodes": [65, 49]}).items()]
    done = toro_command("duty", report_folder, report_folder / "log.csv", "--json", *keys)
    assert sum(f"{ALPHA} is an estimate" in text for text in json.loads(done.out)["warnings"]) == 1
    cool, warm = pd.read_csv(report_folder / "duty" / "duty.csv").filter(like="minimum_film").min(axis=1)
    assert cool > 2 * warm


def test_the_central_film_holds_the_same_mass_under_either_density(report_case):
    """The inlet sets the flow, and the two laws differ little at its pressures."""
    masses = []
    for case in (report_case(SMALL), report_case(SMALL | TAIT)):
        summary = toro.run(case).summary
        masses.append(summary["central_film_m"] * case.fluid.density.ratio(summary["hertz_pressure_pa"]))
    assert masses[1] == pytest.approx(masses[0], rel=0.01)


@pytest.mark.parametrize("heat", [False, True])
def test_yasutomis_law_gives_the_film_of_barus_where_the_two_coincide(report_case, heat):
    """With a large C2 and a Tg linear in p, ln η is nearly linear in both p and T."""
    leaves = {"c1": 50, "c2_k": 1000, "a1_k": 3e4, "a2_per_gpa": 0.01, "b1": 0, "glass_temperature_c": -273}
    shared = SMALL | TAIT | {"model.heat": heat, "operation.slide_roll_ratio": 0.01}
    case = report_case(shared | YASUTOMI | {f"fluid.yasutomi_{name}": one for name, one in leaves.items()})
    law = case.fluid.viscosity
    slopes = {
        ALPHA: 1e9 * law.pressure_coefficient,
        "fluid.viscosity_temperature_per_k": law.temperature_coefficient,
    }
    barus = report_case(shared | slopes | {"fluid.viscosity_law": "barus"})
    found, expected = toro.run(case).summary, toro.run(barus).summary
    for name in ("central_film_m", "roller_traction_coefficient"):
        assert found[name] == pytest.approx(expected[name], rel=0.015)
