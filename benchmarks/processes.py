"""Run toro as a process, and take its time in reference seconds and its peak memory."""

import subprocess
import sys
import tempfile

from yardstick import reference_seconds

# A child's peak memory starts from its parent's, so a small process in between does the weighing.
WEIGHER = (
    "import resource, subprocess, sys; status = subprocess.run(sys.argv[1:]).returncode; "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss); sys.exit(status)"
)


def command(*arguments, repeats=3, launcher=(), statuses=(0,)):
    """Run toro in an empty folder. Return its time and what it printed."""
    words, runs = [*launcher, sys.executable, "-m", "toro", *map(str, arguments)], []

    def work():
        with tempfile.TemporaryDirectory() as folder:
            runs.append(subprocess.run(words, cwd=folder, check=False, capture_output=True))

    seconds = reference_seconds(work, repeats)
    if runs[-1].returncode not in statuses:
        raise SystemExit(runs[-1].stderr.decode())
    return seconds, runs[-1].stdout


def measured(*arguments, statuses=(0,)):
    """Run toro once. Return its time, what it printed and its peak memory in bytes."""
    launcher = [sys.executable, "-S", "-c", WEIGHER]
    seconds, printed = command(*arguments, repeats=1, launcher=launcher, statuses=statuses)
    printed, _, kilobytes = printed.rstrip().rpartition(b"\n")
    return seconds, printed, int(kilobytes) * 1024
