"""Writing into an output folder without losing anything."""

import signal
from collections.abc import Callable
from contextvars import ContextVar

from toro.notices import Notice

# Those that ask a process to end, as far as this system has them. SIGBREAK is Windows's Ctrl-Break.
ENDING_SIGNALS = [
    getattr(signal, name) for name in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)
]

# Hears of results that were moved aside. That happens after a command's own warnings are written.
listener: ContextVar[Callable[[Notice], None]] = ContextVar("listener", default=lambda notice: None)
