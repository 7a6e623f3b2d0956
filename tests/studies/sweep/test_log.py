from contextlib import contextmanager

from hypothesis import given, settings
from hypothesis import strategies as st

from toro.io.folders.folder import OutputFolder
from toro.io.points import Axis, Points
from toro.io.results.sweep_table import Outcome, row_line, table_lines
from toro.studies.sweep.log import SweepLog

POINTS = Points((Axis(("x",), tuple((x,) for x in range(1, 9))),))


def outcome(number):
    return Outcome("ok", results={"y": number**0.5})


@contextmanager
def log_in(path):
    with OutputFolder(path, keep=True) as folder:
        yield SweepLog(folder, POINTS, ["y"])


@settings(derandomize=True, max_examples=40, deadline=None)
@given(starts=st.lists(st.lists(st.tuples(st.integers(1, 8), st.booleans()), max_size=10), max_size=4))
def test_any_order_of_ends_crashes_and_restarts_gives_one_table(starts, tmp_path_factory):
    path, solved = tmp_path_factory.mktemp("log"), set()
    for ends in [*starts, [(number, False) for number in range(8, 0, -1)]]:
        with log_in(path) as log:
            assert {number for number in range(1, 9) if number in log} == solved
            assert log.statuses["ok"] == log.done == len(solved)
            for number, crashes in ends:
                if number not in log:
                    end = Outcome("crashed") if crashes else outcome(number)
                    log.add(number, row_line(number, [number], end, ["y"]).encode())
                    solved |= set() if crashes else {number}
    assert (path / "sweep.csv").read_text() == "".join(table_lines(POINTS, list(map(outcome, range(1, 9)))))
