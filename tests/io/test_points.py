import pytest

from toro.errors import ConvergenceError, InputError
from toro.io.case.keys import case_schema
from toro.io.points import read_points
from toro.io.results.sweep_table import table_lines
from toro.io.settings import OVERRIDE, PlacedError
from toro.io.tables.csv_rows import parse_csv_rows
from toro.studies.tasks import sweep_here

LOAD = "operation.load_n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1000, 2e3,.5", [1000, 2000, 0.5]),
        ("0:0.5:6", [0, 0.1, 0.2, 0.3, 0.4, 0.5]),
        ("0.3:-0.1:5", [0.3, 0.2, 0.1, 0, -0.1]),
        ("1:1000:4:log", [1, 10, 100, 1000]),
        ("-1:-100:3:log", [-1, -10, -100]),
        ("5:5:1", [5]),
        ("0,1:3:3", [0, 1, 2, 3]),
        ("[65,65], [129, 129]", [[65, 65], [129, 129]]),
        ('barus,"a,b",c:d', ["barus", "a,b", "c:d"]),
    ],
)
def test_values(text, expected):
    assert [point[LOAD] for point in read_points(case_schema(), [f"{LOAD}={text}"])] == expected


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "nothing to vary"),
        ([LOAD], "KEY=VALUES"),
        (["operation.lod_n=1"], "Did you mean operation.load_n"),
        ([f"{LOAD}=1,,2"], "missing"),
        ([f"{LOAD}=1:2"], "start:stop:count"),
        ([f"{LOAD}=1:inf:3"], "finite"),
        ([f"{LOAD}=1:2:0.1"], "not the step"),
        ([f"{LOAD}=1:2:1e12"], "not the step"),
        ([f"{LOAD}=0:2:3:log"], "cross 0"),
        ([f"{LOAD}=1", f"{LOAD}=2"], "twice"),
        ([f"{LOAD}=1:2:2000", "fluid.temperature_c=1:2:2000"], "4,000,000 points"),
    ],
)
def test_refusals(vary, message):
    with pytest.raises(InputError, match=message):
        read_points(case_schema(), vary)


def test_a_file_varies_slowest_and_an_empty_cell_leaves_its_key(tmp_path):
    path = tmp_path / "points.csv"
    path.write_bytes(b"\xef\xbb\xbfoperation.load_n;fluid.viscosity_law\r\n1000,5;barus\r\n2000;\r\n")
    points = read_points(case_schema(), ["fluid.temperature_c=50,60"], path)
    assert len(points) == 4
    assert [list(point.values()) for point in points] == [
        [1000.5, "barus", 50],
        [1000.5, "barus", 60],
        [2000, 50],
        [2000, 60],
    ]


def test_each_failure_has_its_status_on_one_line():
    def evaluate(point):
        errors = {1: PlacedError([(OVERRIDE, "a\nb")]), 2: ConvergenceError("=c"), 3: KeyError("d")}
        if point[LOAD] in errors:
            raise errors[point[LOAD]]
        return {"life": None, "passes": True, "warnings": ["e", "f"]}

    points = read_points(case_schema(), [f"{LOAD}=1:4:4"])
    text = "".join(table_lines(points, sweep_here(evaluate, points)))
    assert text.count("\n") == 5
    assert list(parse_csv_rows(text)) == [
        ["point", LOAD, "status", "message", "life", "passes", "warnings"],
        ["1", "1", "bad-input", "a b", "", "", ""],
        ["2", "2", "not-converged", "=c", "", "", ""],
        ["3", "3", "crashed", "KeyError: 'd'", "", "", ""],
        ["4", "4", "ok", "", "", "true", "e | f"],
    ]


@pytest.mark.parametrize(
    ("text", "count", "note"),
    [
        (f"{LOAD},ehl.tolerance\n1,\n,\n2,\n", 2, "skipped 1 empty row on line 3"),
        (f'{LOAD}\n1\n""\n\n2\n', 2, "skipped 2 empty rows, the first on line 3"),
        (f"{LOAD},ehl.tolerance\n1,\n\n2,\n,\n,\n", 2, ""),
        (f"point,{LOAD}\n1,\n2,5\n", 2, ""),
    ],
)
def test_an_empty_row_among_the_points_is_skipped_with_a_note(text, count, note, tmp_path):
    (tmp_path / "points.csv").write_text(text)
    points = read_points(case_schema(), [], tmp_path / "points.csv")
    assert (len(points), len(points.notices)) == (count, bool(note))
    assert note in "".join(notice.text for notice in points.notices)
