"""Worker processes on this machine. One that dies costs only the task that it had."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress

from toro.cores import ONE_BLAS_THREAD, usable_cores
from toro.io.results.sweep_table import CRASHED, Outcome
from toro.studies.tasks import Tasks, Work, Workers

# Ctrl-C is for the parent, which then ends its workers. They find modules where it does.
_START = """
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
sys.path[:] = sys.argv[1:]
from toro.studies.worker import serve
serve()
"""
_WAIT_SECONDS = 0.25  # Windows sees Ctrl-C only between waits


@contextmanager
def open_workers(
    jobs: int | None = None,
    scheduler: str | None = None,
    tell: Callable[[str], None] = lambda note: None,
    *,
    expected: int = 0,
) -> Iterator[Workers]:
    """Give local workers, by default one a core, or a scheduler's. ``tell`` hears why nothing happens.

    Local workers for the ``expected`` number of tasks start at once, and so load while a first task holds up the rest.
    """
    workers: Workers
    if scheduler is None:
        workers = LocalWorkers(jobs or usable_cores(), expected)
    else:
        from toro.studies.cluster import ClusterWorkers

        workers = ClusterWorkers(scheduler, jobs, tell)
    try:
        yield workers
    finally:
        workers.close()


class LocalWorkers:
    """Up to ``jobs`` fresh interpreters, started when work is expected or there.

    No library's pool will do. The standard library's and loky's fail every task under way when one worker dies,
    and cannot be started from within a multiprocessing.Pool. The standard library's also runs the caller's script
    again in each worker, and dask's local cluster takes seconds to start. Pipes work on every system.
    """

    def __init__(self, jobs: int, expected: int = 0) -> None:
        self._jobs = jobs
        self._idle = [_Worker() for _ in range(min(jobs, expected))]
        self._all = set(self._idle)
        self._waiters = ThreadPoolExecutor(jobs)

    def map(self, work: Work, tasks: Tasks) -> Iterator[tuple[int, Outcome]]:
        busy: dict[Future[Outcome], tuple[int, _Worker]] = {}
        for number, task in tasks:
            if len(busy) == self._jobs:
                yield self._collect(busy)
            worker = self._free_worker()
            busy[self._waiters.submit(worker.solve, pickle.dumps((work, task)))] = number, worker
        while busy:
            yield self._collect(busy)

    def close(self) -> None:
        for worker in self._all:
            worker.process.kill()
        self._waiters.shutdown()
        while self._all:
            self._all.pop().close()

    def _free_worker(self) -> "_Worker":
        while self._idle:
            if (worker := self._idle.pop()).process.poll() is None:
                return worker
            self._all.remove(worker)
            worker.close()
        self._all.add(worker := _Worker())
        return worker

    def _collect(self, busy: "dict[Future[Outcome], tuple[int, _Worker]]") -> tuple[int, Outcome]:
        while not (ended := wait(busy, _WAIT_SECONDS, FIRST_COMPLETED).done):
            pass
        future = next(future for future in busy if future in ended)
        number, worker = busy.pop(future)
        self._idle.append(worker)
        return number, future.result()


class _Worker:
    def __init__(self) -> None:
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115, as it lives as long as the worker
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
            env=os.environ | ONE_BLAS_THREAD,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )

    def solve(self, request: bytes) -> Outcome:
        assert self.process.stdin and self.process.stdout
        try:
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            answer = pickle.load(self.process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            return Outcome(CRASHED, self._crash_message())
        return pickle.loads(answer)

    def close(self) -> None:
        for file in filter(None, (self.process.stdin, self.process.stdout, self._errors)):
            with suppress(OSError):
                file.close()
        self.process.wait()

    def _crash_message(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)
        self.process.kill()
        status = self.process.wait()
        cause = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        self._errors.seek(0)
        said = self._errors.read().decode(errors="replace").strip().rpartition("\n")[2]
        guess = (
            f", after printing: {said.rstrip('.')}" if said and status > 0 else ", perhaps for lack of memory"
        )
        return f"Its worker died ({cause}){guess}. The same command tries it again."
