"""The workers of a dask.distributed scheduler."""

import asyncio
import logging
import pickle
import queue
import re
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from importlib import import_module
from typing import Any

from toro.errors import InputError
from toro.io.results.sweep_table import CRASHED, Outcome
from toro.studies.tasks import Tasks, Work
from toro.version import VERSION

CONNECT_SECONDS = 4
_LOOK_SECONDS = 1.0  # between looks at the scheduler
_Request = tuple[int, bytes]  # a task's number, and it and its work pickled

# What a worker runs. It travels as source, since bytecode does not suit another version of Python, and a function's
# name would not let a worker without this toro say so.
_ON_THE_WORKER = """
try:
    from toro.version import VERSION as installed
    if installed == version:
        from toro.studies.tasks import attempt_pickled
except ImportError as error:
    answer = f"no toro that it can import ({error})"
else:
    answer = attempt_pickled(request) if installed == version else f"toro {installed}"
"""
_CALL = f"exec({_ON_THE_WORKER!r}) or answer"


class ClusterWorkers:
    """Keeps every worker busy, with only a few tasks in hand for each. ``jobs`` limits them in all."""

    def __init__(self, address: str, jobs: int | None, tell: Callable[[str], None]) -> None:
        self._address, self._jobs, self._tell = address, jobs, tell
        self._client = _connect(address)
        self._ended: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._threads: int | None = None
        self._looked = -_LOOK_SECONDS

    def map(self, work: Work, tasks: Tasks) -> Iterator[tuple[int, Outcome]]:
        """dask blames a worker's death on every task that it held, so those get another try, each by itself."""
        suspects: list[_Request] = []
        yield from self._solve(((number, pickle.dumps((work, task))) for number, task in tasks), suspects)
        for suspect in suspects:
            yield from self._solve([suspect], None)

    def _solve(
        self, requests: Iterable[_Request], suspects: list[_Request] | None
    ) -> Iterator[tuple[int, Outcome]]:
        busy: dict[Any, _Request] = {}
        for request in requests:
            while len(busy) >= self._capacity():
                yield from self._collect(busy, suspects)
            busy[self._submit(request[1])] = request
        while busy:
            self._capacity()
            yield from self._collect(busy, suspects)

    def close(self) -> None:
        with suppress(Exception):
            self._client.close(timeout=2)

    def _submit(self, payload: bytes) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            try:
                future = self._client.submit(
                    eval, _CALL, {"version": VERSION, "request": payload}, key=f"toro-{uuid.uuid4().hex}"
                )
            except Exception:
                raise self._lost() from None
        future.add_done_callback(self._ended.put)
        return future

    def _capacity(self) -> int:
        """Return how many tasks may be under way, as workers come and go."""
        if time.monotonic() - self._looked >= _LOOK_SECONDS:
            threads = self._count_threads()
            if not threads and self._threads != 0:
                self._tell(f"{self._address} has no workers. Waiting for some; Ctrl-C ends this.")
            self._threads, self._looked = threads, time.monotonic()
        return self._jobs or 2 * (self._threads or 1)

    def _count_threads(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        try:
            return sum(self._client.nthreads().values())
        except Exception:
            raise self._lost() from None

    def _collect(
        self, busy: dict[Any, _Request], suspects: list[_Request] | None
    ) -> Iterator[tuple[int, Outcome]]:
        """Yield the next task to end, if one does soon."""
        try:
            future = self._ended.get(timeout=_LOOK_SECONDS)
        except queue.Empty:
            return
        if future not in busy:  # of a map that its caller gave up
            return
        request = busy.pop(future)
        try:
            answer = future.result()
        except Exception as error:
            self._count_threads()
            is_death = type(error).__name__ == "KilledWorker"
            if is_death and suspects is not None:
                suspects.append(request)
                return
            cause = "Its workers died" if is_death else repr(error)
            answer = pickle.dumps(Outcome(CRASHED, f"{cause}. The same command tries it again."))
        finally:
            future.release()
        if isinstance(answer, str):
            raise InputError(f"--scheduler {self._address}: a worker has {answer}. Install {VERSION} on all.")
        yield request[0], pickle.loads(answer)

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler {self._address}: the connection was lost. The points so far are kept, "
            "and the same command continues from them."
        )


def _connect(address: str) -> Any:
    if not re.fullmatch(r"(\w+://)?[^\s/]+:\d{1,5}", address):
        raise InputError(f"--scheduler {address}: write the scheduler's address as tcp://HOST:PORT.")
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError(
            '--scheduler needs dask.distributed. In your clone of toro, run pip install ".[cluster]".'
        ) from None
    for name in list(logging.root.manager.loggerDict):  # their tracebacks would bury the message
        if name.startswith(("distributed", "tornado", "asyncio")):
            logging.getLogger(name).disabled = True
    try:
        asyncio.run(asyncio.wait_for(_greet(distributed, address), CONNECT_SECONDS))
        return distributed.Client(address, timeout=5 * CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        cause = f"within {CONNECT_SECONDS:g} s" if isinstance(error, OSError) else f"({error})"
        raise InputError(
            f"--scheduler {address}: no dask scheduler answers there {cause}. "
            "Check the address, and that the scheduler is running."
        ) from None


async def _greet(distributed: Any, address: str) -> None:
    """Ask who is there. A client would wait for ever on a port that is open and silent."""
    security = distributed.Security().get_connection_args("client")
    async with distributed.rpc(address, connection_args=security) as peer:
        if (kind := (await peer.identity())["type"]) != "Scheduler":
            raise ValueError(f"it is a {kind.lower()}")
