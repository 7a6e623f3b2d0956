"""The manual's examples run, its links resolve, and its reference pages keep up with the code.

Each page runs from top to bottom in an empty folder:

- an ``sh`` or ``python`` block must succeed;
- in a ``console`` block, each line after "$ " must succeed and print what follows it, with "..." for any lines;
- a block under ``<!-- write: PATH -->`` or ``<!-- append: PATH -->`` goes into that file.
"""

import ast
import csv
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import click
import pytest

import toro
from toro.cli.group import group

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)

NOT_RUN = {  # a block is left out if any of its lines starts like this
    r"make |pip install ": "installs packages, or runs this suite",
    r"toro sweep .*--scheduler ": "needs a cluster",
    r"toro duty myvariator ": "takes a minute of processor time",
    r"from dask_jobqueue ": "needs Slurm",
    r"python (benchmarks|validation|docs)/": "takes minutes, or rewrites the checkout",
    r"\.venv/bin/": "needs the environment that make sets up",
}
FENCE = re.compile(r"^(?:<!-- (write|append): (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
FOLDERS = {  # that a page's examples write, and whose every file, column and result it must name
    "sweeps.md": "mycase/sweep",
    "traction.md": "mycase/traction",
    "duty.md": "mycase/duty",
    "fitting.md": "rig/fit",
}
NUMBER = re.compile(r"\d[\d,]*(?:\.\d+)?(?:e-?\d+)?")


@dataclass(frozen=True)
class Block:
    action: str
    path: str
    language: str
    text: str

    @property
    def is_left_out(self):
        return any(re.search(rf"(?m)^(\$ )?({start})", self.text) for start in NOT_RUN)

    @property
    def is_code(self):
        return self.language in ("sh", "console", "python") and not self.is_left_out


def read(page):
    return page.read_text(encoding="utf-8")


def blocks_of(page):
    return [Block(*found) for found in FENCE.findall(read(page))]


def prose_of(page):
    return FENCE.sub("", read(page))


def make_legacy_folder(toro_command):
    """No real TORO output is at hand, so toro's own under TORO's profile stands in for it."""
    toro_command("run", ROOT / "cases/report", "--set", "profile=toro-2.0", "--out", "made")
    Path("old").mkdir()
    for path in (*Path("made").glob("*.dat"), ROOT / "cases/report/tPfuv.dat"):
        shutil.copy(path, "old")


def fill_in_legacy_case(_):
    values = dict(re.findall(r"(?m)^(\w+) = (.*)$", read(ROOT / "cases/report/toro.toml")))
    values |= {"power_flow": '"roller-to-disk"', "criterion": '"mises"'}
    values |= {"viscosity_law": '"roelands"', "rheology": '"elsharkawy-hamrock"'}
    case = Path("old/toro.toml")
    filled = re.sub(r'(?m)^(\w+) = ""', lambda blank: f"{blank[1]} = {values[blank[1]]}", read(case))
    case.write_text(filled, encoding="utf-8")


READER_DOES_FIRST = {"toro init old": make_legacy_folder, "toro check old": fill_in_legacy_case}


@pytest.fixture
def shell(tmp_path, monkeypatch, toro_command):
    """A function that runs a line in an empty folder, and returns what it printed."""
    script = tmp_path / "bin" / "toro"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m toro "$@"\n')
    script.chmod(0o755)
    monkeypatch.setenv("PATH", str(script.parent), prepend=os.pathsep)
    monkeypatch.setenv("PYTHONPATH", str(Path(toro.__file__).parents[1]), prepend=os.pathsep)
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def run(line):
        if line in READER_DOES_FIRST:
            READER_DOES_FIRST[line](toro_command)
        program, *arguments = shlex.split(line, comments=True)
        if program == "toro" and not set(line) & set("|&;<>$*"):  # saves starting a process
            done = toro_command(*arguments)
            status, printed = done.status, done.err + done.out
        else:
            done = subprocess.run(line, shell=True, capture_output=True, text=True, check=False)
            status, printed = done.returncode, done.stderr + done.stdout
        assert status == 0, f"{line}\n{printed}"
        return printed

    return run


def assert_prints(shown, printed):
    """Words must agree, and figures to the rounding that may differ between machines."""
    figures, pattern = [], ""
    for line in shown:
        if line == "...":
            pattern += r"(?:.*\n)*?"
        else:
            figures += NUMBER.findall(line)
            words = (" +".join(map(re.escape, re.split(" +", part))) for part in NUMBER.split(line))
            pattern += f"({NUMBER.pattern})".join(words) + r"\n"
    lines = (line for line in printed.split("\n") if "\r" not in line)  # without the progress bar
    found = re.fullmatch(pattern, "\n".join(lines))
    assert found, "\n".join(["The page shows", *shown, "but the command prints", printed])
    for figure, actual in zip(figures, found.groups(), strict=True):
        last_digit = 10.0 ** -len(figure.partition(".")[2]) if "." in figure and "e" not in figure else 0
        expected = pytest.approx(float(figure.replace(",", "")), rel=0.01, abs=1.01 * last_digit)
        assert float(actual.replace(",", "")) == expected, printed


def names_written(folder):
    """Return a folder's files, with the names in its JSON objects and CSV headers."""
    names = set()
    for path in set(folder.glob("[!.]*")) - {folder / "report.html"}:
        names.add(path.name)
        if path.suffix == ".json":
            names.update(json.loads(read(path)))
        elif path.suffix == ".csv":
            names.update(next(csv.reader(read(path).splitlines())))
    return sorted(names)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(block.is_code for block in blocks_of(page))], ids=lambda p: p.name
)
def test_the_examples_run(page, shell):
    for block in blocks_of(page):
        if block.action:
            Path(block.path).parent.mkdir(exist_ok=True)
            with Path(block.path).open(block.action[0], encoding="utf-8") as file:
                file.write(block.text)
        elif not block.is_code:
            continue
        elif block.language == "python":
            exec(block.text, {})
        elif block.language == "sh":
            for line in block.text.splitlines():
                shell(line)
        else:
            for exchange in re.split(r"(?m)^\$ ", block.text)[1:]:
                line, *shown = exchange.splitlines()
                assert_prints(shown, shell(line))
    if page.name in FOLDERS:
        named = re.findall(r"`([\w.]+)`", prose_of(page) + prose_of(DOCS / "results.md"))
        pattern = "|".join(re.sub("[A-Z]{4,}", "[a-z_]+", re.escape(name)) for name in named)
        written = names_written(Path(FOLDERS[page.name]))
        assert len(written) > 10
        assert [name for name in written if not re.fullmatch(pattern, name) and "." not in name] == []
        dotted = {name.removesuffix("_error") for name in written if "." in name}  # a fit's KEY_error
        assert [name for name in dotted if name not in read(page)] == []


@each_page
def test_no_command_hides_from_these_tests(page):
    others = [block.text for block in blocks_of(page) if block.language not in ("sh", "console", "python")]
    assert re.findall(r"(?m)^ {4,}toro .*", prose_of(page)) == []
    assert re.findall(r"(?m)^\$? ?toro .*", "".join(others)) == []


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(text):
    return re.findall(r"\]\((?!https?:)([^)\s]+)\)", re.sub(r"`[^`]*`", "", text))


@each_page
def test_links_resolve(page):
    broken = []
    for link in links_of(prose_of(page)):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


def table_rows(page, heading):
    """Return the cells of the tables from a heading up to the next of its level."""
    level = heading.split()[0]
    section = re.split(rf"(?m)^#{{1,{len(level)}}} ", prose_of(page).split(f"{heading}\n")[1])[0]
    return [line.strip("| ").split(" | ") for line in section.splitlines() if line.startswith("| ")]


def names_in_first_column(page, heading):
    return [name for row in table_rows(page, heading) for name in re.findall(r"`([^`]+)`", row[0])]


def test_the_readme_lists_every_page():
    rows = table_rows(ROOT / "README.md", "## The manual")
    assert {ROOT / link for row in rows for link in links_of(" ".join(row))} == set(PAGES[1:])


def test_the_contributors_page_names_real_paths():
    paths = re.findall(
        r"`((?:toro|ext|tests|cases|validation|benchmarks)/\S*)`", read(DOCS / "contributing.md")
    )
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_every_command_and_flag_is_documented():
    page, context = DOCS / "commands.md", click.Context(group)
    options = {
        name: [param for param in group.get_command(context, name).params if isinstance(param, click.Option)]
        for name in group.list_commands(context)
    }
    rows = [row for row in table_rows(page, "# Commands") if row[0].startswith("`toro ")]
    assert {row[0].split()[1]: set(re.findall(r"--[\w-]+", row[-1])) for row in rows} == {
        name: {max(option.opts, key=len) for option in found} for name, found in options.items()
    }
    explained = {flag.split()[0] for flag in names_in_first_column(page, "## Flags")}
    assert explained == {flag for found in options.values() for option in found for flag in option.opts}


def test_the_estimates_of_check_are_documented(toro_command):
    estimates = json.loads(toro_command("check", ROOT / "cases/report", "--json").out)
    assert set(names_in_first_column(DOCS / "commands.md", "## Before a run")) == set(estimates)


def test_every_example_is_listed():
    listed = names_in_first_column(DOCS / "first-case.md", "## Other examples")
    assert set(listed) == {path.name for path in (ROOT / "cases").iterdir() if any(path.glob("*.toml"))}


def test_the_python_page_names_all_that_is_offered(report_case):
    page, result = DOCS / "python.md", toro.run(report_case({"model.heat": True}))
    assert set(re.findall(r"(?m)^\| `toro\.(\w+)", read(page))) == set(toro.__all__)
    fields = names_in_first_column(page, "### Fields")
    assert {name.replace("BODY", body) for name in fields for body in ("roller", "disk")} == set(
        result.fields
    )
    assert set(names_in_first_column(page, "### History")) == set(result.history)


def texts_in(node):
    return [
        part.value for part in ast.walk(node) if isinstance(part, ast.Constant) and type(part.value) is str
    ]


def test_the_warnings_explained_are_those_given():
    phrases = names_in_first_column(DOCS / "accuracy.md", "## Warnings")
    modules = {path: ast.parse(read(path)) for path in (ROOT / "toro").rglob("*.py")}
    all_texts = "\n".join(text for module in modules.values() for text in texts_in(module))
    assert [phrase for phrase in phrases if phrase not in all_texts] == []

    (validity,) = (module for path, module in modules.items() if path.name == "validity.py")
    warnings = [" ".join(texts_in(node)) for node in ast.walk(validity) if isinstance(node, ast.Yield)]
    assert warnings
    assert [text for text in warnings if not any(phrase in text for phrase in phrases)] == []
