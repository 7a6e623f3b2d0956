"""What the parts of a case share while it is read: its settings, its files and what to tell the user."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from toro.io.settings import Settings
from toro.io.tables.text import find_file
from toro.notices import Notice, Severity, note, texts, warning
from toro.options import Option

T = TypeVar("T")
Chosen = TypeVar("Chosen", bound=Option)


class Memo:
    """Keeps the latest results of reading files, so that many cases from one folder share them."""

    SIZE = 32  # a sweep over generated surfaces must not keep them all

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __call__(self, function: Callable[..., T], *arguments: Hashable, **options: Hashable) -> T:
        call = (function, arguments, tuple(options.items()))
        result = self._results.pop(call) if call in self._results else function(*arguments, **options)
        self._results[call] = result
        if len(self._results) > self.SIZE:
            del self._results[next(iter(self._results))]
        return result


@dataclass(eq=False)
class Reading:
    settings: Settings
    once: Memo
    notices: list[Notice] = field(default_factory=list)
    files: dict[str, Path | None] = field(default_factory=dict)  # by the key that does or could name each
    resolved: dict[str, Any] = field(default_factory=dict)  # keys that repeat what was taken from elsewhere
    derived: dict[str, float] = field(default_factory=dict)  # the fluid's properties, in their keys' units
    estimated: set[str] = field(default_factory=set)  # those of them that rest on no data for this oil

    def warn(self, code: str, text: str) -> None:
        self.notices.append(warning(code, text))

    def note(self, code: str, text: str) -> None:
        self.notices.append(note(code, text))

    @property
    def notes(self) -> list[str]:
        return texts(self.notices, Severity.NOTE)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(dict.fromkeys(notice for notice in self.notices if notice.severity is Severity.WARNING))

    def input_file(self, key: str, usual_name: str) -> Path | None:
        """Return the file that a key names, or else the folder's file of the usual name, if it has one."""
        usual = self.once(find_file, self.settings.source.parent, usual_name)
        choice = self.settings[key]
        path = usual if choice is None else self.settings.path(key) if choice else None
        if usual and path != usual:
            self.note(f"replaced-{key}", f"{usual.name} is not used, as {key} takes its place.")
        self.files[key] = path
        return path

    def choose(
        self, family: type[Chosen], key: str, settings: Settings | None = None, **others: Any
    ) -> Chosen:
        """Make the one of a family that ``key`` names, and warn of keys that only the others have."""
        settings = settings or self.settings
        chosen: type[Chosen] = family.choices[settings[key]]
        idle = [one.name for one in family.family_keys() if one not in chosen.keys().values()]
        self.unused(*idle, reason=f'{key} is "{chosen.name}"')
        return settings.build(chosen, **others)

    def unused(self, *names: str, reason: str) -> None:
        """Warn of those keys that the user has changed to no effect."""
        for name in filter(self.settings.changed, names):
            self.warn(f"unused-{name}", f"{name} has no effect: {reason}.")
