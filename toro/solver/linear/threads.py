"""Keep the kernels to one thread while other work wants the cores.

Threads that meet thousands of times a second wait for each other by spinning. If one of them has lost its core,
that makes a run many times slower than it is on one thread. The results are the same either way.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from toro._ext import linear
from toro.background import Background

WINDOW = 0.02  # s, the least over which the cores are judged
RECOVERY = 0.8  # on the pause, for each window in which the cores were free
NANOSECOND = 1e-9
CROWDED = 0.4  # the threads' time spent waiting for a core, over the time that has passed
SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 5.0  # s on one thread, before the others are tried again
SHARED_NODES = range(60_000, 600_000)  # with fewer it gains nothing, and with more it costs much memory

_A = TypeVar("_A")
_B = TypeVar("_B")


class Threads:
    """The threads of one run."""

    def __init__(self, count: int) -> None:
        self.count = count
        linear.allow_threads(True)
        self._start, self._waited = time.monotonic(), _time_waited() if count > 1 else 0.0
        self._is_paused, self._pause = False, SHORTEST_PAUSE / 2

    def both(self, nodes: int, first: Callable[[], _A], second: Callable[[], _B]) -> tuple[_A, _B]:
        """Do two pieces of NumPy's work on a grid, at once if it is large. Only the first may use threaded kernels."""
        if self.count == 1 or self._is_paused or nodes not in SHARED_NODES:
            return first(), second()
        with Background[_B](1) as other:
            other.add(second)
            return first(), other.results()[0]

    def check(self) -> None:
        """Call this often while the kernels work."""
        elapsed = time.monotonic() - self._start
        if self.count == 1 or elapsed < (self._pause if self._is_paused else WINDOW):
            return
        waited = _time_waited()
        if self._is_paused:
            self._is_paused = False
        elif waited - self._waited > CROWDED * elapsed:
            self._is_paused, self._pause = True, min(2 * self._pause, LONGEST_PAUSE)
        else:
            self._pause = max(RECOVERY * self._pause, SHORTEST_PAUSE / 2)
        linear.allow_threads(not self._is_paused)
        self._start, self._waited = self._start + elapsed, waited


def _time_waited() -> float:
    """Return for how many seconds the process's threads have been ready to run without a core. Only Linux tells."""
    try:
        return NANOSECOND * sum(
            int(file.read_text().split()[1]) for file in Path("/proc/self/task").glob("*/schedstat")
        )
    except OSError:  # a thread has just ended
        return 0.0
