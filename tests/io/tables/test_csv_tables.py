import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from toro.columns import Column
from toro.errors import InputError
from toro.io.tables import csv_tables
from toro.io.tables.csv_rows import format_csv_row, parse_csv_rows
from toro.io.tables.csv_tables import read_csv, read_csv_cells
from toro.notices import Severity
from toro.units import CELSIUS, N, S

REQUIRED = [(Column("duration_s", S), Column("time_s", S)), Column("load_n", N)]
OPTIONAL = [Column("temperature_c", CELSIUS)]
HEADER = "time_s,load_n\n"
BODY = "0,1200\n0.5,-1350.25\n"
PLAIN = HEADER + BODY
FILE_NAME = "log.csv"
quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@pytest.fixture(params=["one block", "a block for each row"])
def block_size(request, monkeypatch):
    if request.param != "one block":
        monkeypatch.setattr(csv_tables, "BLOCK_ROWS", 1)


FORMS = {
    "plain": PLAIN,
    "spreadsheet": ("\ufeff" + PLAIN.replace("\n", ",,\r\n") + ",,,\r\n"),
    "UTF-16 with tabs": PLAIN.replace(",", "\t").encode("utf-16"),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": PLAIN.replace(",", "\t").replace(".", ","),
    "quoted decimal commas": HEADER + '0,1200\n"0,5","-1350,25"\n',
    "declared": "sep=|\n" + PLAIN.replace(",", "|"),
    "blanks": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "quoted and padded": '"time_s" , "load_n"\n"0" , "1200" \n"0.5" , "-1350.25"',
    "spelled freely": " Time (s),LOAD N\n" + BODY,
    "title": 'Rig 2; log of load_n, "B"\nDate,2024-05-01,,\n\n' + PLAIN,
    "comments": "# load_n in N\n# " + HEADER + "0,1200\n# 1,2\n0.5,-1350.25\n",
    "units": HEADER + "[s],N\n" + BODY,
    "dashes for units": HEADER + "-,\n" + BODY,
    "empty rows": "\n" + PLAIN.replace("\n", "\n\n,\n  \n"),
    "extra columns": ',load_n,note,time_s\n7,1200,"a, b",0\n8,-1350.25,"two\nlines",0.5\n',
    "typography": PLAIN.replace("-", "\u2212").replace(",", ",\u00a0"),
    "Fortran": HEADER + "0,1.2D3\n5d-1,-1350.25\n",
}
REFUSED = {
    "": "has no header",
    BODY: "has no header",
    HEADER + ",\n": "no data rows",
    "time_s,laod_n\n" + BODY: "line 1: the header has no column load_n.*'laod_n'",
    "time_s,load_stone\n" + BODY: "no column load_n.*unknown unit",
    "time_s,load\n" + BODY: "no column load_n.*states no unit",
    "time_s,Load [V]\n" + BODY: "line 1: 'V' is no unit",
    "load_n\n1\n": "no column duration_s or time_s",
    "time_s,duration_s,load_n\n1,2,3\n": "both duration_s and time_s",
    "time_s,load_n,Load N\n1,2,3\n": "'load_n' twice",
    HEADER + "s,stone\n" + BODY: "line 2: 'stone' is no unit",
    HEADER + "moons,stone\n" + BODY: "line 2: 'moons' is no unit",
    "time_s,Load [N]\ns,kN\n" + BODY: "but kN on line 2",
    PLAIN + "1,\n": "line 4, column load_n: is empty",
    PLAIN + "\n1\n": "line 5: has 1 cells",
    PLAIN + "1,5,2\n": "line 4: has 3 cells.*semicolons",
    PLAIN + "1,inf\n": "line 4, column load_n: 'inf' is not finite",
    PLAIN + "#N/A,1\n": "line 4, column time_s: '#N/A' is not a number",
    PLAIN + "1,5 kN\n": "line 4, column load_n: '5 kN' is not a number",
    PLAIN + '1,"2\n3,4\n': "line 4.*quotation marks",
    PLAIN + '1,"1,200"\n': "line 4.*mix points and commas",
    HEADER + '1,"1,200"\n': "line 2: '1,200' is ambiguous",
    "time_s;load_n\n1;1.200\n": "line 2: '1.200' is ambiguous",
    PLAIN + "1,1_000\n": "line 4, column load_n: '1_000' is not a number",
    PLAIN + "1,１２\n": "line 4, column load_n: '１２' is not a number",
    PLAIN + "1,2 # a\n": "line 4, column load_n: '2 # a' is not a number",
    PLAIN + '1,"2\n3"\n1,\n': "line 4, column load_n",
    PLAIN + "1,x\n1\n": "line 4, column load_n",
    HEADER + "1,True\n": "line 2, column load_n",
}


@pytest.mark.parametrize("text", FORMS.values(), ids=FORMS)
def test_forms_give_the_same_columns(saved, block_size, text):
    columns = read_csv(saved(text), REQUIRED, OPTIONAL).columns
    assert {name: column.tolist() for name, column in columns.items()} == {
        "time_s": [0, 0.5],
        "load_n": [1200, -1350.25],
    }


@pytest.mark.parametrize(("text", "message"), REFUSED.items(), ids=range(len(REFUSED)))
def test_refusals_name_the_file_the_line_and_the_cause(saved, block_size, text, message):
    with pytest.raises(InputError, match=rf"log\.csv.*{message}"):
        read_csv(saved(text), REQUIRED)


def test_lines_and_notes(saved, block_size):
    text = "Trial\ntime_s;load_n;temprature_c;gear\n\n0;1,5;2;D\n;;;\n# stop\n1;2;3;R\n"
    table = read_csv(saved(text), REQUIRED, OPTIONAL)
    assert table.lines.tolist() == [4, 7]
    for note in ("header is on line 2", "(did you mean temperature_c?), 'gear'", "decimal commas", "1 line"):
        assert note in " ".join(notice.text for notice in table.notices)


@pytest.mark.parametrize("row", ["1.5,2,a\n", '"1.5",2,"a, b",\n\n', "1,5;2;a.b\n;;\n", "1\t2\t\n"])
def test_long_logs_need_no_reading_row_by_row(saved, monkeypatch, row):
    single_rows, read_row = [], csv_tables._Cells._numbers
    monkeypatch.setattr(csv_tables._Cells, "_numbers", lambda *args: single_rows.append(1) or read_row(*args))
    separator = ";" if ";" in row else "\t" if "\t" in row else ","
    table = read_csv(saved(separator.join(["time_s", "load_n", "note\n"]) + row * 5000), REQUIRED)
    assert table.columns["load_n"].tolist() == [2] * 5000
    assert table.lines[-1] == 2 + 4999 * row.count("\n")
    assert len(single_rows) <= csv_tables.BLOCK_ROWS  # the first block settles the decimal mark


def test_cells_may_be_words(saved):
    text = (
        'Study 4; final\nFluid.Rheology; operation.load_n;ehl.nodes\nnewtonian;1,5e3;[65, 65]\n\n"a;b";20;\n'
    )
    cells = read_csv_cells(saved(text))
    assert cells.header == ("fluid.rheology", "operation.load_n", "ehl.nodes")
    assert cells.rows == (("newtonian", "1500", "[65, 65]"), ("a;b", "20", ""))
    assert cells.lines == (3, 5)
    with pytest.raises(InputError, match="limit of 1 rows"):
        read_csv_cells(saved(text), max_rows=1)


def test_a_single_column_of_words_has_its_header_first(saved):
    cells = read_csv_cells(saved("Scans, May\nroughness.roller\nnew.x3p\nworn.x3p\n"))
    assert (cells.header, cells.rows) == (("roughness.roller",), (("new.x3p",), ("worn.x3p",)))


def test_cells_under_no_name_are_refused(saved):
    with pytest.raises(InputError, match="line 2: column 2 has a value and no name"):
        read_csv_cells(saved("a.b,,c.d\n1,2,3\n"))


def test_text_is_not_left_to_run_as_a_formula():
    row = format_csv_row(["=1+1", "@a", "-x", " +b", "a,b", -1.5, "-2", np.float64(0.1), None, True, -np.inf])
    assert row == "'=1+1,'@a,'-x,' +b,\"a,b\",-1.5,-2,0.1,,true,-inf\n"
    assert next(parse_csv_rows(row))[:5] == ["=1+1", "@a", "-x", " +b", "a,b"]


@quick
@given(st.lists(st.text("'=+-@ \t\r\n\",a1é") | st.floats(), min_size=1, max_size=4))
def test_rows_round_trip(cells):
    assert list(parse_csv_rows(format_csv_row(cells))) == [[str(cell) for cell in cells]]


PIECES = [*'0123,,;\t\n\n ."-e#', "1,2\n", "1.5", "1;2\n", "inf", "1,250", "1.250", "x"]


@settings(quick, max_examples=300)
@given(
    st.sampled_from(
        [b"", HEADER.encode(), b"time_s;load_n\n", b"time_s,load_n,x\n1,2,3\n", b"time_s load_n\n"]
    ),
    st.binary(max_size=40)
    | st.lists(st.sampled_from(PIECES), max_size=12).map(lambda p: "".join(p).encode()),
)
def test_any_bytes_give_one_table_or_one_refusal_at_any_block_size(saved, header, body):
    def outcome():
        try:
            table = read_csv(saved(header + body), REQUIRED)
        except InputError as error:
            assert "log.csv" in str(error)
            return str(error)
        return [column.tolist() for column in table.columns.values()], table.lines.tolist(), table.notices

    by_rows = outcome()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(csv_tables, "BLOCK_ROWS", 1)
        assert outcome() == by_rows


def test_ignored_columns_are_named_as_written(saved):
    (note,) = read_csv(
        saved("time_s,load_n,<i>Gang</i>,Oil (C)\n0,1,2,3\n"), REQUIRED, [Column("oil_t_c", CELSIUS)]
    ).notices
    assert note.severity is Severity.WARNING
    assert "'Oil (C)' (did you mean oil_t_c?), '<i>Gang</i>'" in note.text


def test_only_the_chosen_columns_may_have_empty_cells(saved, block_size):
    table = read_csv(saved(HEADER + "0,\n0.5,7\n"), REQUIRED, may_be_empty=["load_n"])
    np.testing.assert_array_equal(table.columns["load_n"], [np.nan, 7])
    for row, fault in ((",7", "time_s: is empty"), ("1,inf", "load_n: 'inf' is not finite")):
        with pytest.raises(InputError, match=f"line 1002, column {fault}"):
            read_csv(saved(HEADER + 500 * BODY + row), REQUIRED, may_be_empty=["load_n"])
