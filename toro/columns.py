"""How a table of numbers in TORO's layout is declared."""

from dataclasses import dataclass

from toro.units import ONE, M, S, Unit


@dataclass(frozen=True)
class Column:
    name: str
    unit: Unit = ONE  # in the file
    entry: str = ""  # of a step's row, for a history's column; without one it is 0


@dataclass(frozen=True)
class OutputTable:
    """A table of numbers without a header. Its first ``axes`` columns say where a row lies, slowest first."""

    name: str
    axes: int
    columns: tuple[Column, ...]
    content: str

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def columns(unit: Unit, *names: str) -> tuple[Column, ...]:
    return tuple(Column(name, unit) for name in names)


TIME = Column("t", S, "time_s")
PLANE = (TIME, *columns(M, "x", "y"))
