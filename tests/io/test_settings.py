import contextlib
import math
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro import keys
from toro.errors import InputError
from toro.io.settings import SettingsFile, parse_assignments
from toro.io.tables.toml_text import parse_toml, parse_value
from toro.keys import Alternatives, Choice, Key, ListOf, Number, Record, Schema, format_value, one_or_pair
from toro.units import MM, MPA, RPM, N

CONTACT = Record(
    [Key("life_hours", keys.POSITIVE, "", required=True), Key("width_mm", keys.POSITIVE, "", 2, unit=MM)]
)
SCHEMA = Schema(
    [
        Key("sun.radius_mm", keys.RADIUS, "its radius", required=True, unit=MM),
        Key("ring.radius_mm", keys.RADIUS, "its radius", required=True, unit=MM),
        Key("ring.count", Number(whole=True, at_least=1), "", 3),
        Key("operation.load_n", keys.POSITIVE, "the load", unit=N),
        Key("operation.torque_nm", keys.POSITIVE, ""),
        Key("operation.speed_rpm", keys.NUMBER, "", 30, unit=RPM),
        Key("operation.duty_file", keys.PATH, ""),
        Key("life.survival", keys.PROBABILITY, "", 0.9),
        Key("life.limit_mpa", one_or_pair(keys.POSITIVE), "", unit=MPA),
        Key("life.method", Choice(["exact", "fit"]), "", "exact"),
        Key("life.others", ListOf(CONTACT), ""),
    ],
    alternatives=[Alternatives(("operation.load_n", "operation.torque_nm"))],
    optional_tables=["ring"],
)
TEXT = """\
sun = { radius_mm = 12.5 }  # a “comment” stays free
[operation]
load_n = 1000
speed_rpm = -60
[life]
method = "fit"
"""


@pytest.fixture
def read(tmp_path):
    def read(text=TEXT, overrides=None):
        (tmp_path / "drive.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
        return SettingsFile(tmp_path / "drive.toml", SCHEMA).settings(overrides)

    return read


def test_values_come_in_si_with_defaults(read):
    found = read(TEXT + "limit_mpa = 300\nothers = [{ life_hours = 40 }]")
    assert found["sun.radius_mm"] == pytest.approx(0.0125)
    assert found["operation.speed_rpm"] == pytest.approx(-2 * math.pi)
    assert found["life.limit_mpa"] == (3e8, 3e8)
    assert found["life.others"] == ({"life_hours": 40, "width_mm": 0.002},)
    assert (found["life.survival"], found["operation.torque_nm"]) == (0.9, None)
    assert found.given("sun") and not found.given("ring")


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace('"fit"', "“fit”").replace("-60", "−60").replace(" = ", "\u00a0= "),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(read, saved):
    assert read(saved).values == read().values


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("survival = 90", "life.survival is 90, but must be a number above 0 and below 1"),
        ("survival = nan", "life.survival is nan"),
        ("survival = true", "life.survival is true"),
        ('survival = "0.9"', "without quotes"),
        ("survival = 0,9", "decimal point, not a comma"),
        ("survival = .9", "a digit on each side"),
        ("survival = ", "Fill in the value"),
        ('survival = ""', "life.survival is blank"),
        ("limit_mpa = inf", "life.limit_mpa is inf"),
        ("limit_mpa = 300 MPa", "the unit is in the key's name"),
        ("limit_mpa = [1, 2, 3]", "or a list of 2"),
        ("limit_mpa = 1" + "0" * 400, "life.limit_mpa is 1000"),
        ("survivl = 0.9", "Did you mean life.survival?"),
        ("Survival = 0.9", "Did you mean life.survival?"),
        ("limit = 3", "Did you mean life.limit_mpa?"),
        ("limit_gpa = 3", "Did you mean life.limit_mpa?"),
        ("torque_nm = 3", "under the heading [operation]"),
        ("zzz = 3", "[life] takes survival, limit_mpa"),
        ("others = [{ life_hour = 3 }]", "Did you mean life_hours?"),
        ("others = [{ width_mm = 3 }]", "life_hours is missing"),
        ('method = "fit"', "given twice"),
        ("others = exact", "in double quotes"),
        (r'others = "C:\Users\me"', "forward slashes"),
        ("[operaton]", "Did you mean operation?"),
    ],
)
def test_a_fault_is_named_with_its_line_and_remedy(read, line, message):
    with pytest.raises(InputError, match=rf"drive\.toml, line 7: .*{re.escape(message)}"):
        read(TEXT + line + "\n")


def test_every_fault_is_reported_at_once(read):
    with pytest.raises(InputError, match=r"(?s)line 1: sun.radius_mm is 0.*line 6: .*Did you mean \"fit\""):
        read(TEXT.replace("12.5", "0").replace('"fit"', '"Fit"'))


def test_an_optional_table_needs_its_keys_only_when_given(read):
    with pytest.raises(InputError, match=r"ring\.radius_mm is missing"):
        read(overrides={"ring.count": 4})


def test_overriding_an_alternative_replaces_the_files(read):
    found = read(overrides={"operation.torque_nm": 5})
    assert (found["operation.load_n"], found["operation.torque_nm"]) == (None, 5)
    with pytest.raises(InputError, match="cannot be given together"):
        read(overrides={"operation.torque_nm": 5, "operation.load_n": 5})


def test_python_overrides_take_numpy_tuples_tables_and_none(read):
    found = read(
        overrides={
            "ring": {"radius_mm": np.float32(-64), "count": np.float64(4)},
            "life.limit_mpa": (np.int64(1), 2),
            "life.method": None,
        }
    )
    assert (found["ring.count"], found["life.limit_mpa"], found["life.method"]) == (4, (1e6, 2e6), "exact")
    with pytest.raises(InputError, match=r"--set: life\.metod is not a known key"):
        read(overrides={"life.metod": None})


def test_paths_are_relative_to_the_file_in_any_letter_case(read, tmp_path):
    (tmp_path / "my logs").mkdir()
    (tmp_path / "my logs" / "DUTY.CSV").touch()
    found = read(overrides={"operation.duty_file": Path("my logs/duty.csv")}).path("operation.duty_file")
    assert found.samefile(tmp_path / "my logs" / "DUTY.CSV")
    with pytest.raises(InputError, match=r"nothing\.csv, which does not exist"):
        read(overrides={"operation.duty_file": "nothing.csv"}).path("operation.duty_file")


def test_set_reads_toml_values_and_bare_words():
    assignments = ["a=1e3", "b = [1, 2]", "c=max-shear", "d=.5", "e=false", "f=x=y.csv", "g=2024-01-02"]
    assert list(parse_assignments(assignments).values()) == [
        *(1000, [1, 2], "max-shear", 0.5, False, "x=y.csv", "2024-01-02")
    ]
    table = parse_value("{file=my scan.x3p, repeat = false, pair = [1, 2], start=-3}")
    assert table == {"file": "my scan.x3p", "repeat": False, "pair": [1, 2], "start": -3}
    with pytest.raises(InputError, match="KEY=VALUE"):
        parse_assignments(["operation.load_n"])


@settings(derandomize=True, max_examples=100, deadline=None)
@given(st.recursive(st.floats(allow_nan=False) | st.integers() | st.booleans() | st.text(), st.lists))
def test_written_values_read_back_exactly(value):
    assert parse_value(format_value(value)) == value


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.text(alphabet="ab1.,=[]{}\"'#\\ \n\r“−"))
def test_any_text_is_parsed_or_refused(text):
    with contextlib.suppress(InputError):
        assert isinstance(parse_toml(text, "file"), dict)
