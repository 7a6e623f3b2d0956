"""A calculator's file under any overrides: its results, at the solution of [solve] if it has one."""

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from toro.calculators.calculator import Calculator
from toro.errors import InputError
from toro.io.case.reading import Memo, Reading
from toro.io.outputs import RESOLVED_CASE, SUMMARY, finite_or_none, summary_json
from toro.io.points import Points
from toro.io.results.sweep_table import BAD_INPUT, Outcome, write_sweep
from toro.io.settings import Overrides, Settings, SettingsFile
from toro.io.tables.text import find_file
from toro.keys import Either, Kind, ListOf, Number, nearest
from toro.notices import texts, warning
from toro.studies.target import meet_target
from toro.studies.tasks import sweep_here
from toro.version import STAMP


@dataclass(frozen=True)
class Design:
    summary: dict[str, Any]
    reading: Reading
    files: Callable[[], Mapping[str, str]]


@dataclass(frozen=True)
class Curve:
    points: Points
    outcomes: Sequence[Outcome]
    reading: Reading  # of the file before anything is varied
    notes: list[str]


class DesignFile:
    """Makes any number of designs from one file, and reads each file that it names once."""

    def __init__(self, calculator: Calculator, path: Path) -> None:
        self._calculator = calculator
        self._file = SettingsFile(_design_file(path, calculator.name), calculator.schema)
        self._once = Memo()
        self._unfinished = copy(self._file)  # which may lack a key that is varied or solved for
        keys = [replace(key, required=key.name.startswith("solve.")) for key in calculator.schema.keys]
        self._unfinished.schema = replace(calculator.schema, keys=keys)

    def design(self, overrides: Overrides | None = None) -> Design:
        overrides = overrides or {}
        settings = self._unfinished.settings(overrides)
        if not settings.given("solve"):
            return self._rate(overrides)
        key, result = settings["solve.key"], settings["solve.result"]
        whole = _solved_kind(settings).whole
        if result not in self._calculator.results:
            near = nearest(result, self._calculator.results)
            hint = f"Did you mean {near}?" if near else f"They are {', '.join(self._calculator.results)}."
            raise settings.error("solve.result", f'is "{result}", which is none of the results. {hint}')
        value, _ = meet_target(
            lambda value: self._rate({**overrides, key: value}).summary,
            key=key,
            between=settings["solve.between"],
            result=result,
            target=settings["solve.target"],
            whole=whole,
        )
        design = self._rate({**overrides, key: value})
        notices = []
        if key in settings.overridden:
            notices.append(
                warning(f"unused-{key}", f"The value given for {key} has no effect: [solve] finds it.")
            )
        if isinstance(settings["solve.target"], str) and value in settings["solve.between"]:
            text = f"The {settings['solve.target']}imum lies at an end of solve.between, {value:g}."
            notices.append(warning("at-an-end", text))
        warnings = [*design.summary["warnings"], *texts(notices)]
        return replace(design, summary={"solved_value": value, **design.summary, "warnings": warnings})

    def curve(self, overrides: Overrides, points: Points) -> Curve:
        """Evaluate every point. A fault that they all share is the file's, and is raised."""
        base = Reading(self._unfinished.settings(overrides), self._once)
        notes: dict[str, None] = {}

        def results(point: Overrides) -> dict[str, Any]:
            design = self.design({**overrides, **point})
            base.files = design.reading.files | base.files
            base.resolved = design.reading.resolved | base.resolved
            notes.update(dict.fromkeys(design.reading.notes))
            return design.summary

        outcomes = sweep_here(results, points)
        first = outcomes[0]
        if first.status == BAD_INPUT and 1 < outcomes.count(first) == len(outcomes):
            raise InputError(first.message)
        return Curve(points, outcomes, base, list(notes))

    def save(self, out: Path, study: Design | Curve) -> list[str]:
        """Write an output folder, and return the names of the results' files."""
        from toro.io.case.text import resolved_settings
        from toro.io.folders.folder import OutputFolder

        name = self._calculator.name
        contents = (
            {SUMMARY: summary_json(study.summary), **study.files()} if isinstance(study, Design) else {}
        )
        inputs, copies = resolved_settings(study.reading, name)
        with OutputFolder(out, [*contents, RESOLVED_CASE, *copies]) as folder:
            for file, text in (contents | {RESOLVED_CASE: inputs}).items():
                folder.write(file, text)
            for file, source in copies.items():
                folder.copy(file, source)
            if isinstance(study, Curve):
                write_sweep(folder, name, study.points, study.outcomes)
        return list(contents)

    def _rate(self, overrides: Overrides) -> Design:
        reading = Reading(self._file.settings(overrides), self._once)
        answer = self._calculator.evaluate(reading)
        summary = {name: finite_or_none(answer.results.get(name)) for name in self._calculator.results}
        summary |= {"warnings": texts(reading.notices), "command": self._calculator.name, **STAMP}
        return Design(summary, reading, answer.files)


def _design_file(path: Path, command: str) -> Path:
    """A folder stands for the file that `toro init` put there."""
    if not path.is_dir():
        return path
    if found := find_file(path, f"{command}.toml"):
        return found
    raise InputError(
        f"{path} is a folder without a {command}.toml. Name a TOML file, or make one with "
        f"`toro init DIR --example {command}`."
    )


def _solved_kind(settings: Settings) -> Number:
    """Return the kind of the key that [solve] is to find, which must take a number."""
    name = settings["solve.key"]
    if name not in settings.schema.by_name:
        raise InputError(f"{settings.where('solve.key')}: solve.key: {settings.schema.unknown(name)}")
    kind: Kind = settings.schema.by_name[name].kind
    kind = kind.first if isinstance(kind, Either) else kind
    kind = kind.item if isinstance(kind, ListOf) and kind.single else kind
    if not isinstance(kind, Number) or name.startswith("solve."):
        raise settings.error(
            "solve.key", f'is "{name}", which is not a number of the design. Name a numeric key.'
        )
    low, high = settings["solve.between"]
    if not low < high:
        raise settings.error(
            "solve.between", f"is [{low:g}, {high:g}], but it is [low, high], with low below high."
        )
    return kind
