"""What a command tells its user beside the results. Code goes by a notice's code and severity, never its text."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum


class Severity(Enum):
    NOTE = "note"  # how the input was understood, or what the run chose
    WARNING = "warning"  # a result may be wrong


@dataclass(frozen=True)
class Notice:
    code: str  # names the cause, and is the same whatever the figures in the text
    text: str
    severity: Severity = Severity.WARNING
    # How bad the matter is. Of the notices with one code that a run's steps give, the largest is told.
    size: float = field(default=0.0, compare=False)


def note(code: str, text: str, *, size: float = 0.0) -> Notice:
    return Notice(code, text, Severity.NOTE, size)


def warning(code: str, text: str, *, size: float = 0.0) -> Notice:
    return Notice(code, text, Severity.WARNING, size)


def texts(notices: Iterable[Notice], severity: Severity = Severity.WARNING) -> list[str]:
    """Return each distinct text of one severity, in order."""
    return list(dict.fromkeys(notice.text for notice in notices if notice.severity is severity))
