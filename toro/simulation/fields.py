"""Every nodal field, declared once. A run's files, ``Result.fields``, the report and the manual all read this."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES, Case
from toro.columns import PLANE, Column, OutputTable
from toro.quantities import Quantity
from toro.units import GPA, MPA, NM, ONE, PA, PER_CENT, K, M, Unit

if TYPE_CHECKING:
    from toro.simulation.step import Instant


@dataclass(frozen=True)
class NodalField:
    """A value in SI at each node of the film's grid."""

    column: str
    unit: Unit  # the SI unit, in which it is written
    quantity: Quantity  # how it is drawn
    measure: Callable[["Instant"], Array]
    name: str | None = None  # in ``Result.fields``, if it is offered there


@dataclass(frozen=True)
class FieldFile:
    """A file with the columns t, x and y, and then one for each field."""

    name: str
    content: str
    fields: tuple[NodalField, ...]
    applies: Callable[[Case], bool] = lambda case: True
    heading: str = ""  # of its section in the report, if that is not its content

    @property
    def table(self) -> OutputTable:
        own = (Column(field.column, field.unit) for field in self.fields)
        return OutputTable(self.name, len(PLANE), (*PLANE, *own), self.content)


def _traction_file(index: int) -> FieldFile:
    body = BODY_NAMES[index]
    parts: dict[str, tuple[str | None, Callable[[Instant], Array]]] = {
        "tau_zx": (f"{body}_traction_x_pa", lambda at: at.traction.loads[index].traction_x),
        "tau_zy": (f"{body}_traction_y_pa", lambda at: at.traction.loads[index].traction_y),
        "tau": (None, lambda at: np.hypot(parts["tau_zx"][1](at), parts["tau_zy"][1](at))),
    }

    def over_limit(measure: Callable[["Instant"], Array]) -> Callable[["Instant"], Array]:
        return lambda at: measure(at) / at.traction.limit_shear

    stress, share = (
        Quantity(f"Traction on the {body}", MPA),
        Quantity("Traction over its limit, τ/τL", PER_CENT),
    )
    fields = [NodalField(column, PA, stress, measure, name) for column, (name, measure) in parts.items()]
    fields += [
        NodalField(f"{field.column}_over_limit", ONE, share, over_limit(field.measure)) for field in fields
    ]
    content = f"the traction that acts on the {body}"
    return FieldFile(f"TOROtxy{index + 1}.dat", content, tuple(fields), heading="Traction")


def _rise(part: str, member: str) -> NodalField:
    quantity = Quantity(f"{part.capitalize()} temperature rise", K)
    return NodalField(
        f"{part}_rise", K, quantity, lambda at: getattr(at.temperature, member), f"{part}_temperature_rise_k"
    )


PRESSURE_AND_FILM = FieldFile(
    "TOROph.dat",
    "pressure, film and the dry contact's pressure",
    (
        NodalField("p", PA, Quantity("Pressure", GPA), lambda at: at.film.pressure, "pressure_pa"),
        NodalField("h", M, Quantity("Film", NM), lambda at: at.film.thickness, "film_m"),
        NodalField(
            "p_hertz",
            PA,
            Quantity("Hertz pressure", GPA),
            lambda at: at.contact.pressure(at.film.grid.x, at.film.grid.y),
            "hertz_pressure_pa",
        ),
    ),
    heading="Pressure and film",
)
TRACTIONS = _traction_file(0), _traction_file(1)
TEMPERATURE = FieldFile(
    "temperature.dat",
    "with heat, how far the film's hottest layer and both surfaces are above the oil's inlet temperature",
    (_rise("film", "hottest"), _rise("roller", "roller"), _rise("disk", "disk")),
    lambda case: case.model.heat,
    "Temperature",
)
OIL = FieldFile(
    "oil.dat",
    "with a limited supply, the share of the gap that holds oil",
    (NodalField("filled", ONE, Quantity("Gap filled", PER_CENT), lambda at: at.film.filled, "filled_share"),),
    lambda case: case.film.is_starved,
    "Oil supply",
)
FIELD_FILES = [PRESSURE_AND_FILM, OIL, *TRACTIONS, TEMPERATURE]


def field_files(case: Case) -> list[FieldFile]:
    return [file for file in FIELD_FILES if file.applies(case)]
