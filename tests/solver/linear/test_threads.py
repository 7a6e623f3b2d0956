from types import SimpleNamespace

import numpy as np

from toro._ext import linear
from toro.simulation import runner
from toro.solver.linear import threads as throttle


def test_threads_pause_while_the_cores_are_crowded_and_return_after(monkeypatch):
    machine = SimpleNamespace(now=0.0, waited=0.0, threaded=True)
    monkeypatch.setattr(throttle, "time", SimpleNamespace(monotonic=lambda: machine.now))
    monkeypatch.setattr(throttle, "_time_waited", lambda: machine.waited)
    monkeypatch.setattr(linear, "allow_threads", lambda allowed: setattr(machine, "threaded", allowed))
    watch = throttle.Threads(2)

    def threaded_share(crowded):
        threaded = []
        for _ in range(6000):
            machine.now += 0.005
            machine.waited += 0.005 * (crowded and machine.threaded)
            watch.check()
            threaded.append(machine.threaded)
        return np.mean(threaded)

    assert threaded_share(False) == 1
    assert threaded_share(True) < 0.02
    assert threaded_share(False) > 0.8
    assert threaded_share(False) == 1


def test_a_paused_run_gives_the_same_film(report_case, monkeypatch):
    case = report_case({"ehl.nodes": [257, 129], "stress.enabled": False})
    films = []
    for allowed in (False, True):
        monkeypatch.setattr(
            throttle.Threads, "check", lambda _, allowed=allowed: linear.allow_threads(allowed)
        )
        films.append(runner.run(case, threads=2).fields["film_m"])
    assert np.array_equal(*films)
