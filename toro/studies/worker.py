"""A worker process: it answers each task on its standard input with an outcome on its standard output.

toro.studies.workers starts it, and says why this is no library's pool.
"""

import gc
import importlib
import os
import pickle
import queue
import threading
from contextlib import suppress
from typing import BinaryIO

from toro.studies.tasks import attempt_pickled


def serve() -> None:
    # The pipes move out of the way of anything that prints, or that looks at the standard input.
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, tasks), daemon=True).start()
    importlib.import_module("toro.studies.case_task")  # the solver, while there may be no task yet
    gc.freeze()  # or Python would search all of that for cycles, again and again
    while True:
        pickle.dump(attempt_pickled(tasks.get()), answers)
        answers.flush()


def _listen(requests: BinaryIO, tasks: "queue.SimpleQueue[bytes]") -> None:
    """Pass on the tasks. The pipe closes when the parent ends in any way, and this process then ends at once."""
    with suppress(Exception):
        while True:
            tasks.put(pickle.load(requests))
    os._exit(1)
