"""Any function from overrides to flat results, over many points. A failure costs only its own point."""

import pickle
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeVar

from toro.errors import ConvergenceError, InputError, NotEnoughMemory
from toro.io.points import Points
from toro.io.results.sweep_table import BAD_INPUT, CRASHED, NOT_CONVERGED, OK, Outcome
from toro.io.settings import Overrides
from toro.notices import Notice, Severity

Task = TypeVar("Task")
Results = Mapping[str, Any]


Work = Callable[[Any], Results]  # a module's function, so that it can be sent
Tasks = Iterable[tuple[int, Any]]  # each with its number


class Workers(Protocol):
    def map(self, work: Work, tasks: Tasks) -> Iterator[tuple[int, Outcome]]:
        """Yield each task's number and outcome as it ends. A task is drawn only when it can start."""

    def close(self) -> None: ...


class WorkersHere:
    """Does each task in this process, one after another."""

    def map(self, work: Work, tasks: Tasks) -> Iterator[tuple[int, Outcome]]:
        return ((number, attempt(work, task)) for number, task in tasks)

    def close(self) -> None:
        pass


def attempt(evaluate: Callable[[Task], Results], task: Task) -> Outcome:
    """Evaluate one point, and turn any failure into its status and message."""
    try:
        return Outcome(OK, results=evaluate(task))
    except NotEnoughMemory as error:
        return Outcome(CRASHED, str(error))
    except InputError as error:
        return Outcome(BAD_INPUT, error.at_a_point())
    except ConvergenceError as error:
        return Outcome(NOT_CONVERGED, str(error))
    except MemoryError:
        return Outcome(CRASHED, "Out of memory. Use a smaller grid, or fewer --jobs.")
    except Exception as error:
        return Outcome(CRASHED, f"{type(error).__name__}: {error}")


def attempt_pickled(request: bytes) -> bytes:
    """Do a pickled pair of work and task in another process, and return the pickled outcome."""

    def evaluate(request: bytes) -> Results:
        work, task = pickle.loads(request)
        return work(task)

    return pickle.dumps(attempt(evaluate, request))


def sweep_here(evaluate: Callable[[Overrides], Results], points: Points) -> list[Outcome]:
    """Evaluate quick points one after another, in this process."""
    return [attempt(evaluate, point) for point in points]


def distinct_warnings(points: Sequence[tuple[str, Iterable[Notice]]]) -> list[Notice]:
    """Given each point's name and notices, return the first warning of each code."""
    kinds: dict[tuple[str, int], list[tuple[str, str]]] = {}
    for name, notices in points:
        seen: Counter[str] = Counter()  # a point may have two of one code, such as one for each surface
        for notice in dict.fromkeys(notices):
            if notice.severity is Severity.WARNING:
                seen[notice.code] += 1
                kinds.setdefault((notice.code, seen[notice.code]), []).append((name, notice.text))
    distinct = []
    for (code, _), found in kinds.items():
        name, warning = found[0]
        others = len({name for name, _ in found}) - 1
        is_general = others + 1 == len(points) and len({text for _, text in found}) == 1
        more = f", and likewise at {others} more of the solved points" if others else ""
        distinct.append(Notice(code, warning if is_general else f"At {name}{more}: {warning}"))
    return distinct
