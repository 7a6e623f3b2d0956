import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro.errors import InputError
from toro.io.tables import tables
from toro.io.tables.table_writer import write_rows
from toro.io.tables.tables import read_output_table, read_table

COLUMNS = ("z", "load", "tilt", "speed")
TABLE = [[0, 1200, -0.5, 30], [0.002, 1350.25, -0.5, -0.5]]
PLAIN = "0 1200 -0.5 30\n0.002 1350.25 -0.5 -0.5\n"
FIRST = "0 1200 -0.5 30\n"
FILE_NAME = "table.dat"
quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)


def german(separator):
    return PLAIN.replace(" ", separator).replace(".", ",")


SILENT = {
    "plain": PLAIN,
    "no last line end": PLAIN.rstrip(),
    "aligned with tabs": PLAIN.replace(" ", "\t\t"),
    "commas": PLAIN.replace(" ", ", ").replace("\n", ",\n"),
    "commas and tabs": PLAIN.replace(" ", ",\t"),
    "semicolons": PLAIN.replace(" ", ";"),
    "empty cells at the end": ",,,,,\n" + PLAIN.replace(" ", ",").replace("\n", ",,\n") + ",,,,,\n",
    "quoted": '"0","1200","-0.5","30"\n"0.002","1350.25","-0.5","-0.5"\n',
    "Fortran numbers": "0.D0 1.2d+3 -.5 +30.\n2.0-3 1.35025+003 2*-5E-1 /\n",
    "run together": "0.00E+00 0.12E+04-0.50E+00 0.30E+02\n0.002 1350.25-0.5-.5",
    "comments": "# 1 2 3 4\n! a\n\n" + FIRST + "// b\n#1 2 3 4\n0.002 1350.25 -0.5 -0.5 ! 7\n",
    "headings": "## heading\n### 3 rows below\n#µm\n## 1 2 3 4\n#### #### #### ####\n".join(
        ["", FIRST, PLAIN[len(FIRST) :]]
    ),
    "rows commented out": 300 * "## 1 2 3 4\n" + PLAIN.replace("\n", " ## 1 2 3\n") + "##\t1\t2\t3\t4\n",
    "banners": "########\n###### rig 2 ######\n" + PLAIN.replace("\n", " # NOTE! 7\n"),
    "minus sign": PLAIN.replace("-", "\u2212"),
    "en dash": PLAIN.replace("-", "\u2013"),
    "no-break spaces": PLAIN.replace(" ", "\u00a0"),
    "invisible marks": PLAIN.replace("0", "0\u200b").replace("\n", "\n\ufeff"),
    "line separators": PLAIN.replace("\n", "\u2028"),
    "form feed": PLAIN.replace("\n", "\n\f"),
    "powers of ten": "0 1.2×10^3 -0.5 30\n2×10⁻³ 1350.25 -0.5 -0.5\n",
    "bars": "| 0 | 1200 | -0.5 | 30 |\n| 0.002 | 1350.25 | -0.5 | -0.5 |\n",
}
NOTED = {
    "header": ("z[m] load[N] tilt[°] speed\n" + PLAIN, "line 1 was skipped"),
    "titles": (
        "2004 rig trial, run 3\n17.05.2004\n\nz load tilt speed\n" + PLAIN,
        "lines 1 to 4 were skipped",
    ),
    "semicolons": (german(";"), "decimal commas"),
    "declared semicolons": ("sep=;\n" + german(";"), "decimal commas"),
    "tabs": (german("\t"), "decimal commas"),
    "quoted commas": ('0,1200,"-0,5",30\n"0,002","1350,25","-0,5","-0,5"\n', "decimal commas"),
    "wrapped": ("0 1200 -0.5\n30\n0.002 1350.25\n-0.5 -0.5\n", "joined"),
    "a unit after the row": (PLAIN.replace("30", "30 rpm"), "line 1: 'rpm'"),
}
REFUSED = {
    "": "no data rows",
    "z load tilt speed\n": "no data rows",
    "words\n" * 300 + PLAIN: "no data rows in its first 201 lines",
    "0 1 2\n" * 4: "line 1: has 3 values, 4 needed",
    FIRST + "\n1 2": "line 3: has 2 values, 4 needed",
    "1 " + FIRST: "line 1: has 5 values, 4 expected",
    FIRST + "1 2 3 4 nan\n": "line 2: has 5 values",
    FIRST + "1,,3,4\n": r"line 2, column 2 \(load\): is empty",
    FIRST + "1,2,,\n3,4,,\n": r"line 2, column 3 \(tilt\): is empty",
    FIRST + "1\t\t\t4\n1\t\t\t4\n": "line 2: has an empty cell",
    FIRST + "1 2* 4\n": "line 2, column 2.*gives no value",
    FIRST + "1 2 /\n": "line 2, column 3.*ends the row after 2 values",
    FIRST + "1 2 3/4 5\n": "line 2, column 3.*'3/4' is not a number",
    FIRST + "1 2 10-20 5\n": "line 2, column 3.*'10-20' is not a number",
    FIRST + "1 2 1_0 5\n": "line 2, column 3.*not a number",
    FIRST + "1 2 3 1e999\n": "line 2, column 4.*not finite",
    FIRST + "1 NaN 3 4\n": "line 2, column 2.*not finite",
    FIRST + "1 2 3 *****\n": "line 2, column 4.*not a number",
    FIRST + "1 2 3 1.#INF\n": "line 2, column 4.*not finite",
    FIRST + "1,#DIV/0!,3,4\n": "line 2, column 2.*#DIV/0",
    FIRST + "#REF!,2,3,4\n": "line 2, column 1.*#REF",
    "#N/A,2,3,4\n" + FIRST: "line 1, column 1.*#N/A",
    "#DIV/0!\t2\t3\t4\n" + FIRST: "line 1, column 1.*#DIV/0!",
    "z load tilt speed\n#REF! 2 3 4\n" + FIRST: "line 2, column 1.*#REF!",
    "#WERT!;2;3;4\n1;2;3;4\n": "line 1, column 1.*#WERT!",
    "O;2;0,5;4\n1;2;3;4\n": "line 1, column 1.*'O' is not a number",
    FIRST + "######## 2 3 4\n" + FIRST: "line 2, column 1.*too narrow",
    "# a\n####\n########\t2,5\t3\t4\n" + FIRST: "line 3, column 1.*too narrow",
    "1;2;3;4\n###;2,5;###;4": "line 2, column 1.*too narrow",
    FIRST + 2 * "1 2 #### 4\n": "line 2, column 3.*too narrow",
    FIRST + "#¡VALOR! 2 3 4\n": "line 2, column 1.*#¡VALOR!",
    "#¿NOMBRE?;2;3;4\n1;2;3;4\n": "line 1, column 1.*#¿NOMBRE",
    FIRST + "#ЗНАЧ! 2 3 4\n": "line 2, column 1.*failed formula",
    FIRST + "#DEEL/0! 2 3 4\n": "line 2, column 1.*#DEEL/0!",
    "\r\n": "is empty.*Delete it",
    FIRST + "END\n": "line 2, column 1.*'END' is not a number",
    "O 1200 -0.5 30\n" + PLAIN: "line 1, column 1.*'O' is not a number",
    "0 12OO -0.5 30\n" + PLAIN: "line 1, column 2.*'12OO' is not a number",
    "0 m 1200 N 0 deg 3 m/s\n" + PLAIN: "line 1",
    german(" "): "line 1.*ambiguous",
    FIRST + "1 1,350.25 3 4\n": "line 2.*thousands",
    FIRST + "1 1\u202f350.25 3 4\n": "line 2.*blank within a number",
    "0\t1,200\t0\t30\n": "line 1: '1,200' is ambiguous",
    "0;1.200;0;30\n": "line 1: '1.200' is ambiguous",
    "0\t1,200\t0.5\t30\n": "line 1.*mix points and commas",
    "0;1;0,5;30\n1;1.200;0;30\n": "line 2.*mix points and commas",
    "0;1.200,5;0;30\n": "line 1, column 2.*thousands",
    "load [N] z [m] tilt speed\n" + PLAIN: "line 1.*another order",
    "1 " * 6000: "line 1: is over 10,000 characters",
}


@pytest.mark.parametrize("text", SILENT.values(), ids=SILENT)
def test_forms_that_need_no_remark(saved, text):
    table = read_table(saved(text), COLUMNS)
    assert (table.values.tolist(), table.notices) == (TABLE, ())


@pytest.mark.parametrize(("text", "note"), NOTED.values(), ids=NOTED)
def test_forms_that_are_read_with_a_note(saved, text, note):
    table = read_table(saved(text), COLUMNS)
    assert table.values.tolist() == TABLE
    assert note in " ".join(notice.text for notice in table.notices)


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_file_the_line_and_the_cause(saved, text, message):
    with pytest.raises(InputError, match=rf"table\.dat.*{message}"):
        read_table(saved(text), COLUMNS)


def test_rows_know_their_lines(saved):
    table = read_table(saved("title\r\n\r\n1 2\r\n3 4\r\n# c\r\n5 6 7 8.5 end\r\n1 2 3 4"), COLUMNS)
    assert table.lines.tolist() == [3, 6, 7]


@pytest.mark.parametrize(
    "text", ["1e-6 2.5e-6\n0 1.5 2\n", "dx;dy;\n1e-6;2,5e-6;\nx;y;h\n0;1,5;2\n", "1e-6\t2,5e-6\t\n0\t1,5\t2"]
)
def test_a_first_row_may_differ(saved, text):
    table = read_table(saved(text), "xyh", first_row=("dx", "dy"))
    assert (table.first_row, table.values.tolist()) == ((1e-6, 2.5e-6), [[0, 1.5, 2]])


@pytest.mark.parametrize("text", ["0 1 2\n0 2 2\n", "1\n0 1 2\n"])
def test_a_missing_first_row_is_refused(saved, text):
    with pytest.raises(InputError, match=r"line 1.*dx dy"):
        read_table(saved(text), "xyh", first_row=("dx", "dy"))


def test_too_many_lines_are_refused(saved, monkeypatch):
    monkeypatch.setattr(tables, "MAX_LINES", 5)
    with pytest.raises(InputError, match="limit of 5 lines"):
        read_table(saved(FIRST * 6), COLUMNS)


@pytest.mark.parametrize("row", ["1.5 2 3 4\r\n", "1.5D0,2,3,4,\n", "1,5;2;3;4\n", "1.5 2\n\u22123 4 # a\n"])
def test_common_forms_stay_in_the_compiled_scanner(saved, monkeypatch, row):
    lines = []
    read_line = tables._Reader._read_line
    monkeypatch.setattr(tables._Reader, "_read_line", lambda self: lines.append(read_line(self)))
    assert len(read_table(saved("a title\n" + row * 1000), COLUMNS).values) == 1000
    assert len(lines) == 1


@pytest.mark.parametrize(
    ("row", "values"),
    [
        ("  1.0  2.0 -3.0*****", [1, 2, -3, np.nan]),
        ("   1.00**************   4.00", [1, np.nan, np.nan, 4]),
        ("1.0 NaN-Infinity inf", [1, np.nan, -np.inf, np.inf]),
        ("1.0 -1.#IND 0.5-101-0.25+100", [1, np.nan, 0.5e-101, -0.25e100]),
    ],
)
def test_output_keeps_its_faults(saved, row, values):
    table = read_output_table(saved(row + "\n" + FIRST), COLUMNS)
    np.testing.assert_array_equal(table.values, [values, TABLE[0]])


def test_output_cut_anywhere_in_a_row_is_noticed(saved):
    row = "1.000000E+00 -2.000000E+00 3.000000E+00 4.000000E+00\n"
    for length in range(1, len(row) - 1):
        table = read_output_table(saved(row + row[:length]), COLUMNS)
        assert (len(table.values), table.cut_off_line) == (1, 2)
    assert read_output_table(saved(row + row[:-1]), COLUMNS).cut_off_line is None


FINITE = st.floats(allow_nan=False, allow_infinity=False)
ROWS = st.lists(st.lists(FINITE, min_size=4, max_size=4), min_size=1, max_size=5)


@quick
@given(
    ROWS,
    st.sampled_from([" ", ",", "\t", " , ", ";"]),
    st.sampled_from(["\n", "\r\n", " remark\n"]),
    st.sampled_from(["{!r}", "{:.16E}", "{:.5E}", "{:.4f}"]),
)
def test_numbers_read_exactly_as_python_reads_them(saved, rows, separator, end, form):
    words = [[form.format(value) for value in row] for row in [[0.5] * 4, *rows]]
    text = "".join(separator.join(row).replace("E", "D") + end for row in words)
    assert read_table(saved(text), COLUMNS).values.tolist() == [list(map(float, row)) for row in words]


@quick
@given(ROWS)
def test_written_tables_read_back(saved, rows):
    values = np.clip(rows, -1e308, 1e308)
    with (path := saved("")).open("wb") as file:
        write_rows(file, values.T, time_first=True)
    np.testing.assert_allclose(read_table(path, COLUMNS).values, values, rtol=5e-7)


PIECES = [*'0123456789.,;\t\n\n   -+eD*/#!"|\x1a', "1.5 ", "2 3 4\n", "nan", "\u2212", "x", "×10", FIRST]


@settings(quick, max_examples=400)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=30).map("".join), st.booleans())
def test_any_bytes_give_a_table_or_a_refusal_with_or_without_the_scanner(saved, text, output):
    def outcome():
        try:
            table = (read_output_table if output else read_table)(saved(text), COLUMNS)
        except InputError as error:
            assert "table.dat" in str(error)
            return str(error)
        assert output or (len(table.values) and np.isfinite(table.values).all())
        return repr(table.values.tolist()), table.lines.tolist(), table.notices

    compiled = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables._Reader, "_scan", lambda self: None)
        assert outcome() == compiled


def test_collected_input_forms(outside_data):
    columns = ("t", "P", "phi", "ur", "vr", "Omega")
    folder = outside_data / "dat-forms"
    for path in (folder / "accept").iterdir():
        if "table-b" not in path.name:
            assert (
                read_table(path, columns).values.tolist() == np.loadtxt(folder / "accept/plain.dat").tolist()
            )
    for path in (folder / "refuse").iterdir():
        if not path.name.startswith(("time-", "negative-")):  # well formed, and wrong only in meaning
            with pytest.raises(InputError, match=rf"{path.name}(, line \d|: has no data rows)"):
                read_table(path, columns)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1 1200 N -0.5 30", r"column 3 \(tilt\): 'N' is not a number"),
        ("1,,1200,-0.5,30", r"column 2 \(load\): is empty"),
        ("1 s 1200 N 30", r"column 2 \(load\): 's' is not a number"),
    ],
)
def test_a_row_that_is_too_long_only_by_a_word_or_a_gap_names_that(row, message, saved):
    with pytest.raises(InputError, match=f"line 2, {message}"):
        read_table(saved(f"{FIRST}{row}\n"), COLUMNS)


@pytest.mark.parametrize(
    ("columns", "right", "wrong"),
    [
        ("t P φ ur vr Ω", "t P phi ur vr Omega", "t P phi vr ur Omega"),
        ("t P φ ur vr Ω", "time P[N] tilt ur vr w", "time P[N] tilt vr ur w"),
        ("z σx σy σz τxy τyz τzx", "depth sx sy sz txy tzy txz", "depth sx sz sy txy tzy txz"),
        ("z σx σy", "z sigma_xx sigma_yy", "z sigma_yy sigma_xx"),
    ],
)
def test_a_header_in_another_order_is_refused_however_it_is_spelled(saved, columns, right, wrong):
    row = "\n" + "1 " * len(columns.split())
    assert len(read_table(saved(right + row), columns.split()).values) == 1
    with pytest.raises(InputError, match="another order"):
        read_table(saved(wrong + row), columns.split())


@pytest.mark.parametrize("row", [FIRST, "0 1200 2*3\n", "1 2\n3 4\n"])
def test_reading_stops_at_the_first_row_past_a_limit(saved, row):
    assert len(read_table(saved(3 * row + "# end\n\n"), COLUMNS, max_rows=3).values) == 3
    for rest in ("", "never read\n"):
        with pytest.raises(InputError, match="limit of 3 rows"):
            read_table(saved(4 * row + rest), COLUMNS, max_rows=3)
