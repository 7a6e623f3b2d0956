import json

import pytest

from toro.io.case.examples import examples
from toro.keys import format_value


def _arguments(command, changes, extra):
    sets = [
        part for key, value in (changes or {}).items() for part in ("--set", f"{key}={format_value(value)}")
    ]
    return command, examples()[command] / f"{command}.toml", *sets, *extra


@pytest.fixture
def calculate(toro_command):
    """Run a calculator on its example with some keys changed, and return its results."""

    def run(command, changes=None, *extra):
        outcome = toro_command(*_arguments(command, changes, extra), "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    return run


@pytest.fixture
def refusal(toro_command):
    """Run a calculator likewise, and return the message with which it refuses."""

    def run(command, changes, *extra, status=2):
        outcome = toro_command(*_arguments(command, changes, extra))
        assert (outcome.status, outcome.out) == (status, "")
        return outcome.err

    return run


@pytest.fixture
def csv_file(tmp_path):
    """Write a header and rows, and return the file's path as text."""

    def write(header, rows, name="data.csv"):
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
        return str(tmp_path / name)

    return write
