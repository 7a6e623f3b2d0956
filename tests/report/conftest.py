from pathlib import Path

import pytest

from toro.cli.process import exit_status_of
from toro.report import folder_page
from toro.report.charts import Chart, chart_style


class Reading:
    """A report's content before it is drawn."""

    def __init__(self, folder):
        with chart_style():
            self.page = folder_page(folder)
        self.headlines = dict(self.page.headlines)

    def charts(self, section):
        return [block for block in self.page.sections[section] if isinstance(block, Chart)]

    def axes(self, section):
        return [axes for chart in self.charts(section) for axes in chart.figure.axes]

    def panel(self, section, y_label, x_label=""):
        return next(
            axes
            for axes in self.axes(section)
            if axes.get_ylabel().replace("\n", " ") == y_label and axes.get_xlabel().startswith(x_label)
        )

    def rows(self, section):
        tables = [
            table for block in self.page.sections[section] if isinstance(block, list) for table in block
        ]
        return [list(row) for table in tables for row in table.rows]


@pytest.fixture
def read_report():
    return Reading


@pytest.fixture(scope="session")
def results_of(tmp_path_factory):
    """A function that runs a command on an example, on a coarse grid, and returns its output folder."""

    def run(command, example, *arguments):
        out = tmp_path_factory.mktemp(command) / "out"
        coarse = ["--set", "ehl.nodes=[33,33]"] * (command in ("run", "sweep", "traction", "duty"))
        alone = ["--jobs", "1"] * (command in ("sweep", "duty"))
        case = Path(__file__).parents[2] / "cases" / example
        assert exit_status_of(list(map(str, [command, case, *coarse, *alone, *arguments, "--out", out]))) <= 1
        return out

    return run
