"""Worker processes on this machine. One that dies costs only the task that it had."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, wait
from typing import Any

from toro.cores import usable_cores
from toro.io.results.sweep_table import CRASHED, Outcome
from toro.studies.tasks import Tasks, Work, Workers, attempt


@contextmanager
def open_workers(
    jobs: int | None = None, scheduler: str | None = None, tell: Callable[[str], None] = lambda note: None
) -> Iterator[Workers]:
    """Give local workers, by default one a core, or a scheduler's. ``tell`` hears why nothing happens."""
    workers: Workers
    if scheduler is None:
        workers = LocalWorkers(jobs or usable_cores())
    else:
        from toro.studies.cluster import ClusterWorkers

        workers = ClusterWorkers(scheduler, jobs, tell)
    try:
        yield workers
    finally:
        workers.close()


class LocalWorkers:
    """Up to ``jobs`` fresh interpreters, started when there is work for them.

    The standard library's pool would fail every task when one worker dies, and outlives a killed parent.
    """

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._processes: dict[Connection, Any] = {}
        self._idle: list[Connection] = []

    def map(self, work: Work, tasks: Tasks) -> Iterator[tuple[int, Outcome]]:
        busy: dict[Connection, int] = {}
        for number, task in tasks:
            if len(busy) == self._jobs:
                yield self._collect(busy)
            busy[self._hand_out(work, task)] = number
        while busy:
            yield self._collect(busy)

    def close(self) -> None:
        for process in self._processes.values():
            process.kill()
        for pipe in list(self._processes):
            self._bury(pipe)

    def _hand_out(self, work: Work, task: Any) -> Connection:
        while self._idle and self._idle[-1].poll():  # it has died while idle
            self._bury(self._idle.pop())
        pipe = self._idle.pop() if self._idle else self._start()
        with suppress(OSError):  # its death shows when its answer is awaited
            pipe.send((work, task))
        return pipe

    def _collect(self, busy: dict[Connection, int]) -> tuple[int, Outcome]:
        ready = wait(busy)
        pipe = next(pipe for pipe in busy if pipe in ready)
        try:
            outcome = pipe.recv()
            self._idle.append(pipe)
        except (EOFError, OSError):
            outcome = Outcome(CRASHED, _obituary(self._bury(pipe)))
        return busy.pop(pipe), outcome

    def _start(self) -> Connection:
        context = multiprocessing.get_context("spawn")  # fork is unsafe once OpenMP has threads
        ours, theirs = context.Pipe()
        process = context.Process(target=_serve, args=(theirs,), daemon=True)
        resource_tracker.ensure_running()  # now, since starting it lifts the block below
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])  # for good, in the worker
        try:
            process.start()
            self._processes[ours] = process
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
            theirs.close()
        return ours

    def _bury(self, pipe: Connection) -> int:
        process = self._processes.pop(pipe)
        pipe.close()
        process.join()
        return process.exitcode


def _obituary(exit_code: int) -> str:
    cause = signal.strsignal(-exit_code) if exit_code < 0 else f"exit status {exit_code}"
    return f"Its worker died ({cause}), perhaps for lack of memory. The same command tries it again."


def _serve(pipe: Connection) -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        while True:
            pipe.send(attempt(*pipe.recv()))


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
