import os
import pickletools

import pytest

from toro.errors import InputError
from toro.studies.workers import open_workers


def test_a_task_that_ends_its_worker_costs_only_itself():
    with open_workers(1) as workers:
        ((_, died),) = workers.map(os._exit, [(0, 7)])
        outcomes = dict(workers.map(dict, enumerate([[("a", 1)], 5, [("b", 2)]])))
    assert (died.status, "exit status 7" in died.message) == ("crashed", True)
    assert [outcomes[number].status for number in range(3)] == ["ok", "crashed", "ok"]
    assert outcomes[2].results == {"b": 2}


def test_a_task_that_ends_its_dask_worker_costs_only_itself(cluster):
    # It waits until its worker holds the other task too, if there is one.
    deadly = """
import distributed, os, time
for _ in range(100):
    if len(distributed.get_worker().state.tasks) < 2:
        time.sleep(0.005)
os._exit(1)
"""
    with open_workers(None, cluster.scheduler_address) as workers:
        outcomes = dict(workers.map(eval, [(0, f"exec({deadly!r})"), (1, "{'a': 1}")]))
    assert (outcomes[0].status, outcomes[1].status, outcomes[1].results) == ("crashed", "ok", {"a": 1})


def test_a_worker_of_another_release_is_named_and_gets_no_bytecode(cluster, monkeypatch):
    from distributed.protocol import pickle

    monkeypatch.setattr("toro.studies.cluster.VERSION", "99")
    sent, dumps = [], pickle.dumps
    monkeypatch.setattr(
        pickle, "dumps", lambda *parts, **options: sent.append(dumps(*parts, **options)) or sent[-1]
    )
    with (
        open_workers(None, cluster.scheduler_address) as workers,
        pytest.raises(InputError, match="Install 99"),
    ):
        list(workers.map(dict, [(0, ())]))
    words = {word for message in sent for _, word, _ in pickletools.genops(message) if isinstance(word, str)}
    assert "eval" in words and not words & {"CodeType", "_make_function"}
