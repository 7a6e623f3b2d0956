"""Work that a run's other threads do while it goes on."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Generic, TypeVar

if TYPE_CHECKING:
    from concurrent.futures import Future

Result = TypeVar("Result")


class Background(Generic[Result]):
    """Hands tasks to ``threads`` other threads. The caller does a task itself when those have enough to do."""

    def __init__(self, threads: int) -> None:
        self._threads, self._pool = threads, None
        if threads:
            from concurrent.futures import ThreadPoolExecutor  # which would slow the start of every run

            self._pool = ThreadPoolExecutor(threads)
        self._tasks: list[Callable[[], Result]] = []  # each gives its result
        self._pending: list[Future[Result]] = []

    def __enter__(self) -> "Background[Result]":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def __len__(self) -> int:
        return len(self._tasks)

    def add(self, task: Callable[[], Result]) -> None:
        self._pending = [future for future in self._pending if not future.done()]
        if self._pool and len(self._pending) < 2 * self._threads:
            self._pending.append(self._pool.submit(task))
            self._tasks.append(self._pending[-1].result)
        else:
            result = task()
            self._tasks.append(lambda: result)

    def results(self) -> tuple[Result, ...]:
        """Wait for them all, and return them in the order in which they were added."""
        return tuple(result() for result in self._tasks)
