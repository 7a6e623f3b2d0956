"""Parts of the model that a case chooses by name, each a class that declares its own keys.

Defining a subclass with a ``name`` is all that it takes: the choice, its keys, their checks and their place in
`toro init` and the manual follow from the class.
"""

from collections.abc import Callable
from dataclasses import field, fields
from typing import Any, ClassVar, Self

from toro.keys import Key


def parameter(key: Key, default: Any = None) -> Any:
    """Declare a dataclass field that a key sets, in SI. With no default, its own or the key's, it is required."""
    return field(default=default if key.default is None else key.convert(key.default), metadata={"key": key})


class Option:
    """A direct subclass starts a family, such as the rheologies, and those below it are its ``choices``."""

    name: ClassVar[str]
    choices: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        if Option in cls.__bases__:
            cls.choices = {}
        elif "name" in vars(cls):
            cls.choices[cls.name] = cls

    @classmethod
    def keys(cls) -> dict[str, Key]:
        """Return the key of each field that has one."""
        return {one.name: one.metadata["key"] for one in fields(cls) if "key" in one.metadata}  # type: ignore[arg-type]

    @classmethod
    def family_keys(cls) -> list[Key]:
        """Return the keys of all the choices, each once."""
        return list({key.name: key for one in cls.choices.values() for key in one.keys().values()}.values())

    @classmethod
    def from_keys(cls, value_of: Callable[[str], Any], **others: Any) -> Self:
        """Make one from the values of its keys. Raises Refusal if they do not fit together."""
        values = {name: value_of(key.name) for name, key in cls.keys().items()}
        option = cls(**{name: value for name, value in values.items() if value is not None}, **others)
        for name, key in cls.keys().items():
            if getattr(option, name) is None:
                raise Refusal(key.name, f'is missing, and "{cls.name}" needs it. Add it ({key.help}).')
        option.check()
        return option

    def check(self) -> None:
        """Raise Refusal for values that the user must change."""


class Refusal(ValueError):
    """An option cannot have these values. The ``problem`` reads on from the name of the ``key`` to blame."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(f"{key} {problem}")
        self.key, self.problem = key, problem
