import os
import shutil
import signal
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

import toro
from toro.cli.process import exit_status_of
from toro.physics.grid import Grid
from toro.solver.fields import SurfaceLoad

CASES = Path(__file__).parents[1] / "cases"

# A shell starts background jobs with Ctrl-C ignored, which the tests of interruption and their children would inherit.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_runtest_setup(item):
    if os.name == "nt" and item.get_closest_marker("unix"):
        pytest.skip("this needs Unix")


@pytest.fixture(scope="session")
def outside_data():
    """The folder of measured and third-party files, which are not part of the project."""
    folder = os.environ.get("TORO_TEST_DATA")
    if not folder:
        pytest.skip("TORO_TEST_DATA is not set")
    return Path(folder)


@pytest.fixture(scope="session")
def dry_loads():
    """A function from a Hertz contact to both bodies' loads, with a traction proportional to the pressure."""

    def loads(contact, friction=0.093, nodes=(129, 65), domain=(-2.1, 1.2, -1.3, 1.3), shape=None):
        semi_axes = np.repeat((contact.semi_axis_x, contact.semi_axis_y), 2)
        grid = Grid(*(semi_axes * domain).tolist(), *nodes)
        pressure = contact.pressure(grid.x, grid.y)
        if shape:
            pressure = pressure * shape(grid.x[:, None] / semi_axes[0], grid.y / semi_axes[2])
        return tuple(
            SurfaceLoad(grid, pressure, sign * friction * pressure, 0 * pressure) for sign in (-1, 1)
        )

    return loads


@pytest.fixture(scope="session")
def report_case():
    """A function that loads the report's test case with some of its keys changed."""
    return lambda settings=None: toro.load_case(CASES / "report", settings)


@pytest.fixture
def report_folder(tmp_path):
    """A copy of the report's case, to change at will."""
    folder = tmp_path / "my cäse"
    folder.mkdir()
    for name in ("toro.toml", "tPfuv.dat"):
        shutil.copy(CASES / "report" / name, folder)
    return folder


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def toro_command(capsys):
    """Run `toro ARGUMENT...` in this process."""

    def run(*arguments):
        status = exit_status_of([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """One worker on loopback, which is restarted when it dies. Its first death fails every task that it held."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path_factory.mktemp("dask")),
        scheduler_kwargs={"dashboard": False, "allowed_failures": 0},
    ) as cluster:
        yield cluster
