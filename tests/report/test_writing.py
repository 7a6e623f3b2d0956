import json
import os
import shutil
from html.parser import HTMLParser

import pytest

from toro.io.folders.folder import OutputFolder
from toro.studies.sweep.log import WAITING_ROWS

# For a folder's name, in which Windows allows fewer signs.
MARKUP = "&lt;b&gt; ${$ & 油" if os.name == "nt" else '<img src=x onerror="a()">$\\frac{$ & 油'
NO_LETTER = "" if os.name == "nt" else os.fsdecode(b"\xff")


class Document(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.attributes, self.texts = [], [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def solved(results_of):
    return results_of("run", "report")


@pytest.fixture
def run_folder(solved, tmp_path):
    return shutil.copytree(solved, tmp_path / "out")


@pytest.fixture
def sized(results_of):
    return results_of("size", "size")


def test_the_file_stands_alone_with_warnings_and_summary_first(run_folder, toro_command):
    folder = run_folder.rename(run_folder.with_name(MARKUP + NO_LETTER))
    outcome = toro_command("report", folder, "--json")
    assert (outcome.status, outcome.err) == (0, "")
    assert json.loads(outcome.out) == {"report": str(folder / "report.html")}

    document = Document(folder / "report.html")
    assert document.tags.count("svg") == 6
    assert not {"script", "link", "img", "iframe"} & set(document.tags)
    links = [value for name, value in document.attributes if name.endswith(("href", "src"))]
    ids = [value for name, value in document.attributes if name == "id"]
    assert len(ids) == len(set(ids))
    assert all(link.startswith("data:image/png") or link[1:] in ids for link in links)
    places = [document.texts.index(text) for text in ("Warnings", "Summary", "Pressure (GPa)", "Input")]
    assert places == sorted(places)
    assert any(MARKUP in text for text in document.texts)


@pytest.mark.filterwarnings("error")
def test_words_of_the_user_stay_text_in_plots(results_of, toro_command):
    out = results_of("size", "size", "--vary=life.k2=exact,$\\bad{$<b>油")
    assert toro_command("report", out).status == 0
    document = Document(out / "report.html")
    assert "b" not in document.tags
    assert document.texts.count("$\\bad{$<b>油") > 2  # in the table of points, and under each panel


def test_a_report_repeats_exactly_and_goes_with_its_results(sized, toro_command):
    toro_command("report", sized)
    first = (sized / "report.html").read_bytes()
    assert toro_command("report", sized).status == 0
    assert (sized / "report.html").read_bytes() == first
    assert toro_command("size", sized / "user input.txt", "--out", sized).status == 0
    assert not (sized / "report.html").exists()


def test_a_report_goes_as_soon_as_a_table_grows(sized, toro_command):
    toro_command("report", sized)
    with OutputFolder(sized, keep=True) as folder:
        folder.append("sweep.csv")
        assert not (sized / "report.html").exists()
        outcome = toro_command("report", sized)
    assert outcome.status == 2
    assert "another toro is writing there. Wait for it, or copy the folder" in outcome.err


def test_a_running_sweep_is_drawn_beside_its_folder(results_of, toro_command):
    out = results_of("sweep", "report", "--vary=operation.load_n=1000:3000:3", "--quiet")
    lines, beside = (
        (out / "sweep.csv").read_bytes().splitlines(keepends=True),
        out.with_name("out-so-far.html"),
    )
    with OutputFolder(out, keep=True) as folder:
        folder.append(WAITING_ROWS)
        before = set(out.iterdir())
        for rows in (1, 2):
            (out / "sweep.csv").write_bytes(b"".join(lines[: rows + 1]) + lines[-1][:40])
            assert json.loads(toro_command("report", out, "--json").out) == {"report": str(beside)}
            assert f"it has {rows} of its 3 points" in beside.read_text(encoding="utf-8")
        beside.write_text("mine")
        assert (toro_command("report", out).status, beside.read_text()) == (2, "mine")
        assert (set(out.iterdir()), set(out.parent.iterdir())) == (before, {out, beside})
    assert json.loads(toro_command("report", out, "--json").out) == {"report": str(out / "report.html")}


def test_a_failure_leaves_the_earlier_report_and_the_users_own(sized, toro_command):
    toro_command("report", sized)
    first = (sized / "report.html").read_bytes()
    (sized / "summary.json").write_text("{")
    assert toro_command("report", sized).status == 2
    assert (sized / "report.html").read_bytes() == first
    (sized / "report.html").write_text("mine")
    assert "toro did not write" in toro_command("report", sized).err
    assert (sized / "report.html").read_text() == "mine"


def test_an_edited_file_is_pointed_out(sized, read_report):
    with (sized / "user input.txt").open("a") as file:
        file.write("# edited\n")
    assert "user input.txt" in read_report(sized).page.warnings[0]


def test_a_folder_without_results_is_refused_and_left_alone(run_folder, toro_command):
    case = run_folder.parent
    outcome = toro_command("report", case)
    assert (outcome.status, list(case.iterdir())) == (2, [run_folder])
    assert f"Did you mean {run_folder}?" in outcome.err
    assert toro_command("report", case / "absent").status == 2
    assert not (case / "absent").exists()


@pytest.mark.parametrize(
    ("name", "harm", "words"),
    [
        ("summary.json", lambda _: '{"name": "other"}', "toro did not write it"),
        ("summary.json", lambda _: '{"format_version": 1}', "not the summary of any"),
        ("summary.json", lambda text: text.replace('"format_version": 1', '"format_version": 9'), "Upgrade"),
        (
            "summary.json",
            lambda text: text.replace('"nodes_x": 33', '"nodes_x": "a"'),
            "nodes_x is not a number",
        ),
        ("thp.dat", lambda text: text[:30], "cut off"),
        ("TOROph.dat", lambda text: text[: len(text) // 2], "damaged"),
    ],
)
def test_a_damaged_file_is_named(run_folder, toro_command, name, harm, words):
    (run_folder / name).write_text(harm((run_folder / name).read_text()))
    outcome = toro_command("report", run_folder)
    assert outcome.status == 2
    assert name in outcome.err
    assert words in outcome.err
    assert not (run_folder / "report.html").exists()
