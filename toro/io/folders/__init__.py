"""Writing into an output folder without losing anything."""

from collections.abc import Callable
from contextvars import ContextVar

from toro.notices import Notice

# Hears of results that were moved aside. That happens after a command's own warnings are written.
listener: ContextVar[Callable[[Notice], None]] = ContextVar("listener", default=lambda notice: None)
