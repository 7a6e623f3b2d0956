"""What only a real process shows: imports, signals, pipes and encodings."""

import os
import signal
import subprocess
import sys

import pytest

import toro

TORO = [sys.executable, "-m", "toro"]
COARSE = ["--set", "ehl.nodes=[65, 33]"]


def imported(*arguments):
    command = [sys.executable, "-X", "importtime", "-m", "toro", *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_start_up_imports_nothing_heavy(report_folder):
    heavy = {"scipy", "pandas", "matplotlib"}
    assert not imported("--help") & {"numpy", *heavy}
    assert imported("run", report_folder, *COARSE) & {"numpy", *heavy} == {"numpy"}


def test_the_python_api_is_small():
    assert dir(toro) == sorted(toro.__all__)  # each of which the manual must list
    assert callable(toro.run) and not hasattr(toro, "anything")


def test_version_and_usage(toro_command):
    outcome = toro_command("--version")
    assert outcome.status == 0 and toro.__version__ in outcome.out and "OpenMP" in outcome.out
    outcome = toro_command("rum")
    assert outcome.status == 2 and "Did you mean 'run'?" in outcome.err


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_earlier_results(report_folder, toro_command, number):
    toro_command("run", report_folder, *COARSE, "--set", "stress.enabled=false")
    before = {path.name: path.read_bytes() for path in (report_folder / "out").iterdir()}
    script = f"""
import signal, toro.simulation.runner, toro.__main__
signal.signal(signal.SIGINT, signal.default_int_handler)
solve = toro.simulation.runner.run
def interrupted(case, listeners, **options):
    return solve(case, [*listeners, lambda step: signal.raise_signal({int(number)})], **options)
toro.simulation.runner.run = interrupted
toro.__main__.main()
"""
    ended = subprocess.run([sys.executable, "-c", script, "run", report_folder, *COARSE], capture_output=True)
    assert ended.returncode == 128 + number and b"Traceback" not in ended.stderr
    assert {path.name: path.read_bytes() for path in (report_folder / "out").iterdir()} == before


def test_a_closed_pipe_is_quiet(report_folder):
    reader, writer = os.pipe()
    os.close(reader)
    ended = subprocess.run([*TORO, "check", report_folder], stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert ended.returncode == 141 and b"Error" not in ended.stderr


@pytest.mark.parametrize("encoding", ["ascii", "koi8-r"])
def test_a_terminal_without_unicode_gets_plain_units(report_folder, encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    ended = subprocess.run([*TORO, "check", report_folder], capture_output=True, env=environment, check=True)
    assert b"1102 x 1443 um" in ended.stdout
