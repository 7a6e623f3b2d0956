import os
import subprocess
import sys

import pytest

from toro import cores
from toro.errors import InputError
from toro.io.resources import format_size, require_resources
from toro.memory import free_memory
from toro.studies.case_task import solve_case
from toro.studies.tasks import attempt


def test_what_fits_passes_and_what_does_not_is_refused(tmp_path):
    folder = tmp_path / "not" / "made"
    require_resources("this run", memory=1e6, disk=1e3, folder=folder)
    with pytest.raises(InputError, match=r"this run needs about 900 TB of memory.*Use fewer nodes"):
        require_resources("this run", memory=9e14, remedy="Use fewer nodes.")
    with pytest.raises(InputError, match=r"disk space in .*made.*--out"):
        require_resources("this run", disk=1e20, folder=folder)


@pytest.mark.parametrize(("size", "text"), [(12, "12 bytes"), (999_900, "1 MB"), (1.254e9, "1.25 GB")])
def test_sizes_read_as_people_say_them(size, text):
    assert format_size(size) == text


JOBS = {  # a job with 200 MB, of which 50 are in use, and one core; its step's own group has no limits
    "version 2": {
        "own": "0::/slurm/job_7/step_0\n",
        "slurm/job_7/memory.max": "200000000\n",
        "slurm/job_7/memory.stat": "anon 50000000\nfile 9\n",
        "slurm/job_7/cpu.max": "100000 100000\n",
        "slurm/job_7/step_0/memory.max": "max\n",
        "slurm/job_7/step_0/cpu.max": "max 100000\n",
    },
    "version 1": {
        "own": "5:memory:/slurm/job_7/step_0\n4:cpu,cpuacct:/slurm/job_7\n1:name=systemd:/\n",
        "memory/slurm/job_7/memory.limit_in_bytes": "200000000\n",
        "memory/slurm/job_7/memory.stat": "rss 0\ntotal_rss 50000000\n",
        "cpu/slurm/job_7/cpu.cfs_quota_us": "80000\n",
        "cpu/slurm/job_7/cpu.cfs_period_us": "100000\n",
        "cpu/cpu.cfs_quota_us": "-1\n",
        "cpu/cpu.cfs_period_us": "100000\n",
    },
}


@pytest.mark.parametrize("version", JOBS)
def test_the_limits_of_a_jobs_control_group_hold(version, tmp_path, monkeypatch, report_case):
    for name, text in JOBS[version].items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(cores, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    assert (free_memory(), cores.usable_cores()) == (150e6, 1)
    outcome = attempt(solve_case, report_case({"ehl.nodes": [1025, 1025]}))
    assert outcome.status == "crashed" and "150 MB is free" in outcome.message


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity"), reason="only Linux pins threads so")
def test_binding_openmps_threads_leaves_toro_and_its_workers_their_cores():
    script = """
from toro._ext import film
from toro.studies.workers import open_workers
asked = "__import__('os').sched_getaffinity(0)"
with open_workers(1) as workers:
    print(eval(asked), *(outcome.results for _, outcome in workers.map(eval, [(0, asked)])))
"""
    environment = os.environ | {"OMP_PROC_BIND": "true"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.stdout.strip() == f"{os.sched_getaffinity(0)} {os.sched_getaffinity(0)}"
