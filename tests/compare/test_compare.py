import json
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro.cli.process import exit_status_of
from toro.compare.folders import compare_folders, parse_tolerances
from toro.compare.life_file import read_life
from toro.errors import InputError

LIFE = """Fatigue lives in million stress cycles, roller and disk: 9.95E+01 9.83E+01
I-H integral of the roller, in MPa^c m^3: 3.29E+19
I-H integral of the disk, in MPa^c m^3: 3.34E+19
"""


def field(times=(0.0,), nodes=(9, 7), x=(-2e-3, 1e-3), y=(-1e-3, 1e-3)):
    """A TOROph.dat that is linear in each coordinate, and so is interpolated exactly."""
    axes = np.meshgrid(times, np.linspace(*x, nodes[0]), np.linspace(*y, nodes[1]), indexing="ij")
    t, x, y = (axis.ravel() for axis in axes)
    p = 1e9 * (1 + t) * (3 + 900 * x) * (2 + 500 * y)
    return np.column_stack([t, x, y, p, 1e-6 * (5 - 1000 * x + t), 1e9 + 1e11 * y])


def history(times=(0.0, 1.0, 2.0)):
    return np.array([[t, 7e-7 + 1e-7 * t, 3e-7, 1.5, 0.09, 0.09 - 0.01 * t, 22.5] for t in times])


@pytest.fixture
def folders(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "new").mkdir()
    return tmp_path / "old", tmp_path / "new"


def save(folders, name, *sides):
    for folder, side, form in zip(folders, sides, ("%.4E", "%.6E"), strict=True):
        if isinstance(side, str):
            (folder / name).write_text(side)
        else:
            np.savetxt(folder / name, side, fmt=form)


@pytest.fixture
def compared(folders):
    def compare(name, first, second, *rtol):
        save(folders, name, first, second)
        return compare_folders(*folders, parse_tolerances(rtol)).files[-1]

    return compare


def column(file, name):
    return next(verdict for verdict in file.columns if verdict.column.name == name)


def test_the_largest_difference_is_relative_to_the_peak_and_has_its_place(compared):
    changed = field()
    changed[10, 3] -= 0.03 * changed[:, 3].max()
    file = compared("TOROph.dat", field(), changed)
    pressure = column(file, "p")
    assert pressure.difference == pytest.approx(0.03, abs=1e-4)
    assert list(pressure.at.values()) == pytest.approx(changed[10, :3])
    assert [verdict.matches for verdict in file.columns] == [False, True, True]
    assert compared("TOROph.dat", field(), changed, "p=0.04").matches
    assert compared("TOROph.dat", field(), changed, "0.04").matches
    assert not compared("TOROph.dat", field(), changed, "P=0.04").matches  # the load


@pytest.mark.parametrize("swap", [False, True])
def test_different_grids_and_times_are_interpolated(compared, swap):
    moving = [field([t], (20 + i, 31), x=(-3e-3, 9e-4 + 1e-4 * i)) for i, t in enumerate([0, 0.3, 0.7, 1.5])]
    sides = [field(times=(0, 0.5, 2)), np.vstack(moving)]
    file = compared("TOROph.dat", *(sides[::-1] if swap else sides), "2e-4")
    assert file.matches
    assert len(file.columns) == 3
    for note in ("has t = 2 s", "has x = -0.003 to", "of the coarser"):
        assert note in " ".join(file.notes)
    sides[1][:, 4] *= 1.05
    assert column(compared("TOROph.dat", *sides), "h").difference == pytest.approx(1 - 1 / 1.05, abs=2e-4)


def test_rows_may_come_in_any_order(compared):
    table = field(times=(0, 1))
    assert compared("TOROph.dat", table, np.random.default_rng(0).permutation(table)).matches


def test_a_steady_point_is_held_against_its_time_in_a_history(compared):
    file = compared("thp.dat", history([0.5]), history())
    assert file.matches
    assert "has t = 0 and 1 to 2 s" in file.notes[0]


def test_close_times_far_from_zero_are_told_apart(folders):
    for folder, times in zip(folders, ([0, 1, 2], [1, 2, 3]), strict=True):
        np.savetxt(folder / "thp.dat", history(times) * [1e-4, *[1] * 6] + [100, *[0] * 6])
    assert compare_folders(*folders, parse_tolerances([])).matches


def test_micrometres_and_reversed_signs_are_named_and_the_rest_is_judged(compared):
    legacy = field(nodes=(12, 5)) * [1, 1e6, 1e6, -1, 1e6, 1]
    file = compared("TOROph.dat", field(), legacy)
    assert file.matches
    assert [verdict.factor for verdict in file.columns] == [-1, 1e6, 1]
    assert "x is a factor of 1e6 larger" in file.notes[0]
    assert all(abs(place) < 0.003 for place in compared("TOROph.dat", legacy, field()).columns[0].at.values())
    minimum = column(compared("thp.dat", history() * [1, 1, 1.7e6, 1, 1, 1, 1], history()), "hmin")
    assert (minimum.factor, minimum.matches) == (1e-6, False)
    assert minimum.difference == pytest.approx(0.7 / 1.7)


@pytest.mark.parametrize("factor", [1e3, 0, -0.01, 1e9])
def test_no_other_factor_is_excused(compared, factor):
    central = column(compared("thp.dat", history(), history() * [1, factor, 1, 1, 1, 1, 1]), "hc")
    assert (central.factor, central.matches) == (1, False)


def test_a_reversed_axis_is_named(compared):
    file = compared("TOROph.dat", field(), field() * [1, 1, -1, 1, 1, 1])
    assert file.matches
    assert "y is reversed in sign" in file.notes[0]


def test_depths_and_rounding_noise(compared):
    def stresses(depths, noise):
        return np.array([[0, 0, 0, z, 1e9, 1e9, 1e13 * abs(z), noise, 0, 1e8] for z in depths])

    file = compared("txyzs1t1.dat", stresses([-5.5e-6, -5.5e-5], 1e-3), stresses(np.linspace(0, 2e-3, 99), 0))
    assert file.matches
    assert "z is reversed" in file.notes[0]


def test_unlimited_lives_match_only_each_other(compared):
    study = np.array([[-100, 0, 0, np.inf, 50], [0, 0, 0, 10, 9], [100, 0, 0, 1, 1]])
    assert compared("residual.dat", study, study[:2]).matches
    assert not compared("residual.dat", study, np.nan_to_num(study, posinf=1e30)).matches


ROW = "0.0E+00 7.0E-07 3.0E-07 1.5E+00 9.0E-02 9.0E-02 2.25E+01\n"


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        (ROW.replace(" 2.25E+01", "*******"), "line 1, column 7 (eit): unreadable"),
        (ROW.replace("1.5E+00", "NaN"), "line 1, column 4 (p0)"),
        (ROW.replace("1.5E+00", "Infinity"), "line 1, column 4 (p0)"),
        (ROW + ROW.replace("0.0E+00", "NaN"), "line 2, column 1 (t)"),
        (ROW + "1.0E+00 7.0E", "line 2 is incomplete"),
        (ROW[:20], "line 1 is incomplete"),
        ("", "no data rows"),
        ("\0" * 50, "binary"),
    ],
)
def test_a_damaged_file_matches_nothing_not_even_itself(compared, text, fault):
    for other in (ROW, text):
        file = compared("thp.dat", other, text)
        assert not file.matches
        assert fault in " ".join(file.faults)


@pytest.mark.parametrize("lost", [1, 7, 60])
def test_a_field_cut_at_a_lines_end_is_a_difference(compared, lost):
    whole = field(times=(0, 1))
    for other in (whole, whole[:-lost]):
        assert "is cut off" in compared("TOROph.dat", other, whole[:-lost]).faults[0]


def test_a_cut_between_rows_of_the_grid_is_told_from_a_smaller_area_or_fewer_times(compared):
    whole = field(times=(0, 1))
    assert "is cut off" in compared("TOROph.dat", field(), field()[:-14]).faults[0]
    assert compared("TOROph.dat", whole, whole[np.abs(whole[:, 1]) < 9e-4]).matches
    assert compared("TOROph.dat", whole, field()).matches


@pytest.mark.parametrize(
    ("text", "quantity"),
    [
        (LIFE, "life"),
        (
            " Life of body 1 = 99.5, of body 2 = 98.3 (10**6 cycles)\n I1 = 0.329D+20\n I2 = .334E+20 m3\r\n",
            "life",
        ),
        ("Life constants A: 99.5\n 98.3\n\nIntegral (1): 3.29+019\nIntegral (2): 3.34e19.", "constant"),
        ("99.5 98.3\n3.29e19\n3.34e19\n", None),
    ],
)
def test_life_is_read_in_any_wording(tmp_path, text, quantity):
    (tmp_path / "Life.dat").write_text(text)
    life = read_life(tmp_path / "Life.dat")
    assert (life.quantity, life.values, life.integrals) == (quantity, (99.5, 98.3), (3.29e19, 3.34e19))


def test_lives_are_compared_number_by_number(compared):
    file = compared("Life.dat", LIFE, LIFE.replace("9.95E+01", "9.95E+07").replace("3.34E", "3.54E"))
    assert [(verdict.matches, verdict.factor) for verdict in file.columns] == [
        *((True, 1e6), (True, 1), (True, 1), (False, 1))
    ]
    for damaged in (
        LIFE.replace("9.83E+01", "********"),
        LIFE.replace("3.29E+19", "NaN"),
        LIFE[:130],
        LIFE[:-9],
    ):
        assert not compared("Life.dat", damaged, damaged).matches
    unlimited = LIFE.replace("9.83E+01", "inf (no damage: unlimited life)")
    assert compared("Life.dat", unlimited, unlimited).matches
    assert not compared("Life.dat", LIFE, unlimited).matches
    other = compared("Life.dat", LIFE, LIFE.replace("Fatigue lives", "Probabilities of survival"))
    assert len(other.columns) == 2
    assert "only the integrals" in other.notes[0]


def test_nothing_to_compare_is_an_error(folders):
    tolerances = parse_tolerances([])
    with pytest.raises(InputError, match="nothing to compare"):
        compare_folders(*folders, tolerances)
    with pytest.raises(InputError, match="absent: cannot be read"):
        compare_folders(folders[0], folders[0] / "absent", tolerances)
    save(folders, "thp.dat", history([0]), history([1, 2]))
    with pytest.raises(InputError, match="no point in common"):
        compare_folders(*folders, tolerances)


@pytest.mark.parametrize(
    ("option", "message"), [("hmn=1", "mean hmin"), ("5%", "0.05"), ("nan", "0 or"), ("-1", "0 or")]
)
def test_bad_tolerances_are_refused(option, message):
    with pytest.raises(InputError, match=message):
        parse_tolerances([option])


def test_the_command(folders, capsys):
    save(folders, "thp.dat", history() * [1, 1.2e6, 1, 1, 1, 1, 1], history())
    (folders[0] / "thp.dat").rename(folders[0] / "THP.DAT")
    (folders[1] / "Life.dat").write_text(LIFE)
    command = ["compare", *map(str, folders)]
    assert exit_status_of(command) == 1
    printed = capsys.readouterr().out
    for words in ("16.7 %", "DIFFERS", "t = 2 s", "hc is a factor of 1e6 smaller", "new: Life.dat"):
        assert words in printed
    assert exit_status_of([*command, "--rtol", "HC=0.2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["match"], result["only_in_second"]) == (True, ["Life.dat"])
    assert result["files"][0]["columns"][0]["at"] == {"t": 2}


WORDS = st.sampled_from(["0", "1", "2", "-1", "1e6", "1e308", "-1e308", "1e-320", "NaN", "Inf", "*****"])
TABLE = st.lists(st.lists(WORDS, min_size=6, max_size=6).map(" ".join), max_size=4).map("\n".join)


@settings(derandomize=True, deadline=None, database=None, max_examples=150)
@given(TABLE, TABLE)
def test_any_two_tables_get_a_verdict_or_a_refusal(tmp_path_factory, first, second):
    folders = [tmp_path_factory.mktemp("side") for _ in range(2)]
    save(folders, "TOROph.dat", first + "\n", second + "\n")
    status = exit_status_of(["compare", *map(str, folders), "--json"])
    assert status == 1 if any(mark in first + second for mark in "NI*") else status in (0, 1, 2)


def test_collected_fortran_output(outside_data, folders):
    source = outside_data / "dat-forms" / "legacy-output"
    references = {"thp": "thp-plain", "TOROph": "TOROph-three-digit-exponent", "txyzs1t1": "txyzs1t1-plain"}
    for path in source.iterdir():
        kind, _, form = path.stem.partition("-")
        shutil.copyfile(source / f"{references[kind]}.dat", folders[0] / f"{kind}.dat")
        shutil.copyfile(path, folders[1] / f"{kind}.dat")
        files = compare_folders(*folders, parse_tolerances(["1e-4"])).files
        file = next(file for file in files if file.name == f"{kind}.dat")
        assert file.matches == (form not in ("asterisks", "nan", "truncated"))
        assert max(verdict.difference for verdict in file.columns) < 1e-4


def test_differing_grids_are_named_so_that_a_run_can_match_them(compared):
    notes = compared("TOROph.dat", field(nodes=(7, 6)), field((0.0, 1.0), (9, 7))).notes
    assert "(7 × 6 nodes against 2 times of 9 × 7 nodes)" in notes[-1]
    assert "(3 times against 2 times)" in compared("thp.dat", history(), history((0.0, 2.0))).notes[-1]


@pytest.mark.parametrize(("life", "factor"), [("9.9E+07", 1e6), ("3.1E+07", 1), ("2.5E+08", 1)])
def test_a_life_that_is_merely_far_off_is_not_put_down_to_its_unit(compared, life, factor):
    assert column(compared("Life.dat", LIFE, LIFE.replace("9.95E+01", life)), "roller_life").factor == factor
