"""From a drive's contacts, at one operating point or over a duty cycle, to its lives."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from toro.calculators.contacts import RollingContact
from toro.calculators.formulas.drive_life import Track, combined_life, miner_life
from toro.calculators.measurements import read_measurements
from toro.errors import InputError
from toro.io.case.reading import Reading
from toro.io.settings import Settings
from toro.keys import NOT_NEGATIVE, PATH, PROBABILITY, Key, Kind, ListOf, Number, listed

FACTORS = ListOf(Number(at_least=1e-6, at_most=1e6), 1, 10, single=True)
MAX_DUTY_ROWS = 100_000
_DUTY = "operation.duty_file"
_MAY_BE_ZERO = ("speed_rpm", "load_n", "torque_nm", "power_kw")  # in a duty row, which then does no damage

# fmt: off
LIFE_KEYS = [
    Key(_DUTY, PATH, "a duty cycle, as a CSV file of time_share and any numeric keys of this table",
        sample="duty.csv"),
    Key("life.survival", PROBABILITY, "the share of parts that reach each life", 0.9),
    Key("life.factors", FACTORS,
        "life factors for material, lubrication and traction; every life is multiplied by their product",
        [1, 1, 1]),
]
# fmt: on

Contacts = Mapping[str, RollingContact]
Tracks = dict[str, tuple[Track, Track]]  # of each contact: the disk's and the rollers', in hours


@dataclass(frozen=True)
class Operation:
    """The numeric keys of [operation] that have a value, in SI, by their names within that table."""

    values: Mapping[str, float]
    settings: Settings
    columns: Sequence[str] = ()  # those that a duty file gave
    place: str = ""  # and where
    share: float = 1.0  # of the time

    def lacks(self, needs: Sequence[Sequence[str]]) -> Sequence[str] | None:
        """Return the first group of keys of which it has none."""
        return next((group for group in needs if not any(name in self.values for name in group)), None)

    def error(self, name: str, problem: str) -> InputError:
        if name in self.columns:
            return InputError(f"{self.place}: {name} {problem}")
        return self.settings.error(f"operation.{name}", problem)


Needs = Callable[[Operation], Sequence[Sequence[str]]]  # groups of keys, of each of which one is needed


@dataclass(frozen=True)
class Service:
    """How a drive is used: the point that its results describe, and the L10 of its tracks."""

    operation: Operation
    contacts: Contacts
    tracks: Tracks
    duty: Sequence[tuple[Operation, Contacts]]  # the rows that do damage; without a file, the one point

    @property
    def conditions(self) -> list[Contacts]:
        return [self.contacts, *(contacts for _, contacts in self.duty)]


def rate_service(reading: Reading, needs: Needs, contacts_at: Callable[[Operation], Contacts]) -> Service:
    """Rate [operation], and the duty cycle if there is one."""
    settings = reading.settings
    kinds = {
        key.name.removeprefix("operation."): key.kind
        for key in settings.schema.keys
        if key.name.startswith("operation.") and isinstance(key.kind, Number)
    }
    values = {name: settings[f"operation.{name}"] for name in kinds}
    written = Operation({name: value for name, value in values.items() if value is not None}, settings)
    rows = _duty_rows(reading, written, kinds) if settings.given(_DUTY) else [written]
    if group := rows[0].lacks(needs(rows[0])):
        home = "[operation], or as a column of the duty file" if settings.given(_DUTY) else "[operation]"
        raise InputError(
            f"{settings.where('operation')}: operation.{listed(group, 'or')} is missing. Add it to {home}."
        )
    duty = [(row, contacts_at(row)) for row in rows]
    tracks = _miner_tracks(duty)
    if rows[0] is written:
        return Service(*duty[0], tracks, duty)
    if not written.lacks(needs(written)):
        return Service(written, contacts_at(written), tracks, duty)
    worst = max(duty, key=lambda row: row[0].share / combined_life(all_tracks(tracks_of(row[1]))))
    reading.note(
        "worst-row", f"Results other than hours are those of {worst[0].place}, which does most damage."
    )
    return Service(*worst, tracks, duty)


def tracks_of(contacts: Contacts) -> Tracks:
    return {name: contact.hours for name, contact in contacts.items()}


def all_tracks(tracks: Tracks) -> list[Track]:
    return [track for pair in tracks.values() for track in pair]


def one_roller(tracks: Tracks) -> list[Track]:
    return [replace(roller, count=1) for _, roller in tracks.values()]


def adjusted_life(settings: Settings, tracks: Sequence[Track]) -> float:
    """Return the life of some tracks together, with the user's factors and at the user's survival."""
    return math.prod(settings["life.factors"]) * combined_life(tracks, settings["life.survival"])


def _miner_tracks(duty: Sequence[tuple[Operation, Contacts]]) -> Tracks:
    shares = [row.share for row, _ in duty]

    def track(name: str, side: int) -> Track:
        tracks = [contacts[name].hours[side] for _, contacts in duty]
        return replace(tracks[0], life=miner_life((one.life for one in tracks), shares))

    return {name: (track(name, 0), track(name, 1)) for name in duty[0][1]}


def _duty_rows(reading: Reading, written: Operation, kinds: Mapping[str, Kind]) -> list[Operation]:
    """Return the rows that do damage, each with its share of all the time."""
    settings = reading.settings
    keys = [settings.schema.by_name[f"operation.{name}"] for name in kinds]
    optional = [
        replace(
            key, name=spelling, kind=Number(at_least=0, at_most=1e9) if name in _MAY_BE_ZERO else key.kind
        )
        for name, key in zip(kinds, keys, strict=True)
        for spelling in (name, key.name)  # the second as --set spells it
    ]
    table = read_measurements(reading, _DUTY, [Key("time_share", NOT_NEGATIVE, "")], optional)
    columns = {name.removeprefix("operation."): column.tolist() for name, column in table.columns.items()}
    shares = columns.pop("time_share")
    if len(columns) < len(table.columns) - 1:
        raise InputError(
            f"{table.path}: the header names a key both with and without `operation.`. Keep one."
        )
    if not columns:
        raise InputError(
            f"{table.path}: the header has only time_share. Add any of {listed(list(kinds), 'and')}."
        )
    if len(table.lines) > MAX_DUTY_ROWS:
        raise InputError(f"{table.path}: has more than the limit of {MAX_DUTY_ROWS:,} rows. Bin them.")
    held = dict(written.values)
    for group in settings.schema.alternatives:
        rivals = [name.removeprefix("operation.") for name in group.names]
        if len(given := [name for name in rivals if name in columns]) > 1:
            raise InputError(f"{table.path}: the header has {listed(given, 'and')}. Keep one of them.")
        held = {name: value for name, value in held.items() if not (given and name in rivals)}
    total = math.fsum(shares)
    rows = []
    for row, line in enumerate(table.lines):
        values = held | {name: column[row] for name, column in columns.items()}
        if shares[row] and all(values.get(name, 1) > 1e-12 for name in _MAY_BE_ZERO):
            rows.append(
                Operation(values, settings, tuple(columns), f"{table.path}, line {line}", shares[row] / total)
            )
    if not rows:
        raise InputError(f"{table.path}: no row has a time share, a load and a speed above 0. Add one.")
    if not any(math.isclose(total, whole, rel_tol=1e-3) for whole in (1, 100)):
        reading.note(
            "shares-scaled",
            f"{table.path}: the time shares add up to {total:g}, and are scaled to add up to 1.",
        )
    return rows
