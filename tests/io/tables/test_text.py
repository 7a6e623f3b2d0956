import codecs
import os

import pytest

from toro.errors import InputError
from toro.io.tables.text import MAX_FILE_BYTES, find_file, read_text

TEXT = "angle = 5°\nfilm in µm\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
)
@pytest.mark.parametrize("tail", ["", "\x1a"])
def test_any_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, end, tail):
    path = tmp_path / "données d'essai.txt"
    path.write_bytes((TEXT.replace("\n", end) + tail).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04\x14\x00", "xlsx"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Excel"),
        (b"{\\rtf1\\ansi 0 2500}", "RTF"),
        (b"<html><body>0 2500", "web page"),
        (bytes(range(256)), "binary"),
        (bytes(100), "binary"),
        (b"0 2500 0 10 0 200\n" * 3 + b"\0 2500", "line 4: holds a zero byte"),
        (b"1 2\n\x1a3 4\n", "line 2: more follows an end-of-file mark"),
        (codecs.BOM_UTF16_LE + b"1\x002", "cut off"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, data, cause):
    (tmp_path / "a.dat").write_bytes(data)
    with pytest.raises(InputError, match=rf"a\.dat.*{cause}"):
        read_text(tmp_path / "a.dat")


def test_what_is_not_a_file_is_named(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    (tmp_path / "loop").symlink_to("loop")
    for name, cause in {
        "absent": "no such file",
        "": "a folder",
        "pipe": "a pipe",
        "loop": "cannot be read",
    }.items():
        with pytest.raises(InputError, match=cause):
            read_text(tmp_path / name)


def test_a_file_above_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.dat").open("wb") as file:
        file.truncate(2 * MAX_FILE_BYTES)
    with pytest.raises(InputError, match="is 2 GB, above the limit of 1 GB"):
        read_text(tmp_path / "huge.dat")


def test_names_match_in_any_letter_case(tmp_path):
    assert find_file(tmp_path, "tPfuv.dat") is None
    assert find_file(tmp_path / "absent", "tPfuv.dat") is None
    (tmp_path / "TPFUV.DAT").touch()
    assert find_file(tmp_path, "tPfuv.dat") == tmp_path / "TPFUV.DAT"


def test_names_that_differ_only_in_case_are_refused(tmp_path):
    (tmp_path / "TPFUV.DAT").touch()
    if (tmp_path / "tPfuv.dat").exists():
        pytest.skip("this file system ignores letter case")
    (tmp_path / "tPfuv.dat").touch()
    with pytest.raises(InputError, match=r"TPFUV\.DAT and tPfuv\.dat"):
        find_file(tmp_path, "tPfuv.dat")
