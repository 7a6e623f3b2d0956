"""fluid.file: a TOML file of one oil's [fluid] keys, which any case can take in."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from toro.io.case.keys import case_schema
from toro.io.case.reading import Memo, Reading
from toro.io.settings import Settings, SettingsFile
from toro.keys import Schema, listed
from toro.physics.fluid.data_sheet import KV40, SHEET_KEYS
from toro.physics.fluid.fitted_range import FittedRange
from toro.physics.fluid.viscosity import VISCOSITY

FLUID_FILE, _TABLE = "fluid.file", "fluid.table"
_OILS = ("fluid.name", _TABLE, KV40.name, VISCOSITY.name)  # each says which oil it is
_OF_ONE_OIL = {*_OILS, *(key.name for key in (*SHEET_KEYS, *FittedRange.keys().values())), "fluid.kind"}


@dataclass(frozen=True, eq=False)
class _JoinedSettings(Settings):
    """A case's settings, in which the keys that were taken from a file keep their place there."""

    file: SettingsFile | None = None
    written: dict[str, Any] = field(default_factory=dict)  # the case's own [fluid], before the join
    taken: dict[str, Settings] = field(default_factory=dict)

    def where(self, name: str) -> str:
        return self.taken[name].where(name) if name in self.taken else super().where(name)

    def path(self, name: str) -> Path:
        return self.taken[name].path(name) if name in self.taken else super().path(name)


def with_fluid_file(case: Settings, once: Memo) -> Settings:
    """Join the file's keys to a case's. The case's own override them, unless the file is itself an override."""
    if not case[FLUID_FILE]:
        return case
    file = once(_read, case.path(FLUID_FILE))
    written = {name: value for name, value in case.values.items() if name.startswith("fluid.")}
    own = {name: value for name, value in written.items() if not _gives_way(name, case, file)}
    joined = file.settings(own)
    taken = dict.fromkeys(joined.values.keys() - own.keys(), joined)
    values = {name: value for name, value in case.values.items() if name not in written} | dict(joined.values)
    return _JoinedSettings(
        case.schema, case.source, values, case.overridden, case.lines, case.defaults, file, written, taken
    )


def record_fluid_file(reading: Reading) -> None:
    """Tell of the keys that were overridden. The resolved case leaves the file's keys to its copy of the file."""
    settings = reading.settings
    if not isinstance(settings, _JoinedSettings):
        return
    assert settings.file
    reading.files[FLUID_FILE] = settings.file.path
    reading.resolved |= dict.fromkeys(settings.taken)
    reading.derived |= {
        name: value for name in settings.taken if isinstance(value := settings.values[name], int | float)
    }
    _tell_of_replaced(reading, settings.file, settings.written)


def table_named_by(path: Path) -> Path | None:
    """Return the table that a fluid's file names, if it names one."""
    settings = _read(path).settings()
    return settings.path(_TABLE) if settings.given(_TABLE) else None


def _read(path: Path) -> SettingsFile:
    whole = case_schema()
    keys = [key for key in whole.keys if key.name.startswith("fluid.")]
    groups = [group for group in whole.alternatives if group.names[0].startswith("fluid.")]
    file = SettingsFile(path, Schema(keys, groups))
    settings = file.settings()
    if settings.given(FLUID_FILE):
        raise settings.error(
            FLUID_FILE, "cannot stand in a fluid's file. Copy that file's keys into this one."
        )
    if not file.values:
        raise settings.error("[fluid]", "is missing or empty. Give the oil's keys under that heading.")
    return file


def _gives_way(name: str, case: Settings, file: SettingsFile) -> bool:
    """Tell whether a key of the case yields to a file that an override names."""
    if FLUID_FILE not in case.overridden or name in case.overridden:
        return False
    return name in file.values or (name in _OF_ONE_OIL and any(one in file.values for one in _OILS))


def _tell_of_replaced(reading: Reading, file: SettingsFile, written: dict[str, Any]) -> None:
    settings = reading.settings
    for values, loser, winner in (
        (file.values, file.path.name, "the case"),
        (written, settings.source.name, file.path.name),
    ):
        lost = [name for name, value in values.items() if settings.values.get(name) != value]
        if lost == [_TABLE] and Path(values[_TABLE]).name == Path(settings[_TABLE] or "").name:
            continue  # a resolved case names its own copy of the file's table
        if lost:
            is_asked = FLUID_FILE in settings.overridden or not settings.overridden.isdisjoint(_OILS)
            is_other_oil = any(name in _OILS and not settings.given(name) for name in lost)
            tell = reading.warn if is_other_oil and not is_asked else reading.note
            tell(
                f"replaced-{lost[0]}",
                f"What {loser} gives for {listed(lost, 'and')} has no effect: {winner} overrides it.",
            )
