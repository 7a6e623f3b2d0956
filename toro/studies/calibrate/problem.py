"""A case and its tests, checked: the free keys, and the distinct conditions in which the specimens ran."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from toro.case import BODY_NAMES, Case
from toro.errors import InputError
from toro.io.case.calibration import EXPONENT, LIMITS, SLOPE, STEEL_FIELDS, STRENGTH
from toro.io.case.folder import CaseFolder
from toro.io.case.keys import LIFE_KEYS
from toro.io.case.reading import Reading
from toro.io.settings import Overrides
from toro.keys import format_value, listed, nearest
from toro.notices import Notice, Severity, note, texts
from toro.physics.fatigue.criteria import Criterion
from toro.studies.calibrate.specimens import Specimen, read_tests

LOAD = "operation.load_n"
_ALWAYS_FREE = (SLOPE, "fatigue.constant")
_SET_ASIDE = dict.fromkeys((*LIFE_KEYS, "fatigue.reference", "residual_study"))


@dataclass(frozen=True, eq=False)
class Condition:
    name: str  # for messages
    keys: dict[str, Any]  # the value of each of the tests' columns, as typed; None where the case has none
    case: Case

    @property
    def load(self) -> float:
        return float(self.case.history.heaviest.load)

    @property
    def series(self) -> str:
        """What it shares with the conditions that differ from it only in their load."""
        given = ((key, value) for key, value in self.keys.items() if key != LOAD and value is not None)
        return ", ".join(f"{key} = {_plain(value)}" for key, value in given)


class CalibrationProblem:
    """Making it checks the case and the tests, and solves nothing."""

    def __init__(
        self,
        source: CaseFolder,
        overrides: Overrides,
        path: Path,
        free: Iterable[str] = (),
        renames: Mapping[str, str] | None = None,
    ) -> None:
        self.free, self.renames, self._source = _free_keys(free), renames or {}, source
        self.tests = read_tests(path, renames)
        self.bodies = sorted({one.body for one in self.tests.specimens})
        self.notices: list[Notice] = list(self.tests.notices)
        self._overrides = self._law_overrides(overrides)
        self.conditions: list[Condition] = []
        self._numbers: dict[tuple[str, bytes], int] = {}

        self.written: int | None = None  # the case as it is written, if it has an operating point of its own
        try:
            self.reading: Reading = source.read(self._overrides)[1]
            self.written = self.condition("the case as written", {})
        except InputError as error:
            try:
                self.reading = source.read(self._overrides | self.tests.specimens[0].keys)[1]
            except InputError:
                raise error from None
            text = f"The case is complete only with the columns of {path}, so it has no L10 of its own."
            self.notices.append(note("no-own-condition", text))
        self.condition_of = self._tested_conditions()
        self._check_free_keys()
        self.notes = texts([*self.reading.notices, *self.notices], Severity.NOTE)
        self.warnings = texts(self.notices)

    @property
    def fields(self) -> list[str]:
        """Those of Steel that are fitted."""
        return list(dict.fromkeys(STEEL_FIELDS[key] for key in self.free))

    def condition(self, name: str, keys: Overrides) -> int:
        """Return the number of the condition with these keys, which is added unless there is one like it."""
        case, reading = self._source.read(self._overrides | dict(keys))
        shorthands = reading.settings.schema.shorthands
        typed = {
            key: keys.get(key, reading.settings.typed(shorthands.get(key, key))) for key in self.tests.keys
        }
        found = Condition(name, typed, case)
        number = self._numbers.setdefault(
            (found.series, case.history.points.load.tobytes()), len(self.conditions)
        )
        if number == len(self.conditions):
            self.conditions.append(found)
        return number

    def _tested_conditions(self) -> list[int]:
        known: dict[str, int] = {}

        def number(specimen: Specimen) -> int:
            if (text := format_value(specimen.keys)) not in known:
                try:
                    known[text] = self.condition(self.tests.place(specimen), specimen.keys)
                except InputError as error:
                    raise InputError(f"{self.tests.place(specimen)}: {error.at_a_point()}") from None
            return known[text]

        return list(map(number, self.tests.specimens))

    def _law_overrides(self, overrides: Overrides) -> dict[str, Any]:
        """Return the overrides under which the tests are solved: without any life law that the case has already."""
        changes = {**overrides, **_SET_ASIDE}
        settings = self._source.settings(changes)
        if not settings["stress.enabled"]:
            raise settings.error(
                "stress.enabled", "is false, but a calibration needs the stresses. Remove it."
            )
        if not settings.given("fatigue.volume"):
            changes["fatigue.volume"] = "track"
        criterion, has_free_limit = Criterion.choices[settings["fatigue.criterion"]], "limit" in self.fields
        if has_free_limit and not criterion.needs_limit:
            raise settings.error(
                "fatigue.criterion",
                f'is "{criterion.name}", which has a limit of its own. To fit one, use "mises" or "dang-van".',
            )
        for key in (LIMITS[body] for body in self.bodies if criterion.needs_limit):
            limit = settings.typed(key)
            if has_free_limit:
                changes[key] = float(np.mean(0 if limit is None else limit))
            elif limit is None:
                raise settings.error(
                    key, f"is missing, and the life law needs it. Add it, or fit it with --free {key}."
                )
            elif self.free and np.ptp(limit):
                raise settings.error(
                    key, f"is a range, but fitting {self.free[0]} needs one limit. Give one number."
                )
            else:
                text = f"{key} is held at {format_value(limit)}, so the bounds leave out any doubt about it."
                self.notices.append(note(f"held-{key}", text))
        return changes

    def _check_free_keys(self) -> None:
        for body, key in enumerate(LIMITS):
            if key in self.free and not any(LIMITS[tested] in self.free for tested in self.bodies):
                raise InputError(
                    f"--free {key}: {self.tests.path} has no test of a {BODY_NAMES[body]}. "
                    f"Free {LIMITS[1 - body]}, which then holds for both bodies."
                )
        if STRENGTH in self.free and not any(self.conditions[at].case.has_window for at in self.condition_of):
            raise InputError(
                f"--free {STRENGTH}: it acts only on a finish that the fine window rates. Give the specimens' "
                "roughness, and set model.fine_roughness = true."
            )


def _free_keys(texts: Iterable[str]) -> list[str]:
    names = [name.strip() for text in texts for name in text.split(",")]
    for name in (name for name in names if name not in (*STEEL_FIELDS, *_ALWAYS_FREE)):
        near = nearest(name, STEEL_FIELDS, cutoff=0.75)
        raise InputError(
            f"--free {name}: toro calibrate fits A and the Weibull slope, and on request "
            f"{listed([*LIMITS, EXPONENT, STRENGTH], 'or')}." + (f" Did you mean {near}?" if near else "")
        )
    return [key for key in STEEL_FIELDS if key in names]


def _plain(value: Any) -> str:
    return f"{value:.12g}" if type(value) in (int, float) else format_value(value)
