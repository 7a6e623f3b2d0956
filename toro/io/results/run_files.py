"""A run's output files: tables grow as its steps arrive, and the rest follow from its result."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from toro.background import Background
from toro.case import BODY_NAMES, Case
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.case.reading import Reading
from toro.io.case.text import resolved_case
from toro.io.folders.folder import OutputFolder
from toro.io.tables.csv_rows import format_csv_row, result_cell
from toro.io.tables.table_writer import write_rows
from toro.simulation.fields import FieldFile, field_files
from toro.simulation.life import FatigueResult
from toro.simulation.runner import Result
from toro.simulation.step import Step

_SHARED_ROWS = 50_000  # from which the fields' files are written side by side
_FOUND = {  # what a run solved for -> its name in the summary, and its words in Life.dat
    "lives": ("life_mcycles", "Fatigue lives in million stress cycles"),
    "survivals": ("survival", "Probabilities of survival"),
    "constants": ("life_constant", "Proportionality constants A"),
}


class RunFiles:
    """A listener that writes each step, and then the result, into a folder."""

    def __init__(self, folder: OutputFolder, threads: int = 1) -> None:
        self._folder, self._threads = folder, threads
        self._tables: dict[str, BinaryIO] = {}

    def __call__(self, step: Step) -> None:
        if step.row is not None:
            for table in outputs.HISTORIES:
                values = [step.row[one.entry] / one.unit.in_si if one.entry else 0.0 for one in table.columns]
                self._append(table, [0.0 if math.isnan(value) else value for value in values])
        if step.snapshot:
            self._write_surface(step)
            self._write_stresses(step)

    def finish(self, result: Result) -> None:
        if result.fatigue:
            self._write_fatigue(result.fatigue)
        if len(result.columns["time_s"]) > 1:
            rows = (
                [result_cell(value) for value in row] for row in zip(*result.columns.values(), strict=True)
            )
            lines = map(format_csv_row, chain([list(result.columns)], rows))
            self._folder.open(outputs.HISTORY).writelines(map(str.encode, lines))
        self._folder.write(outputs.SUMMARY, outputs.summary_json(result.summary))

    def _write_surface(self, step: Step) -> None:
        at = step.instant
        assert at
        plane: list[ArrayLike] = [step.time, at.film.grid.x[:, None], at.film.grid.y]
        files, is_shared = field_files(at.case), at.film.pressure.size > _SHARED_ROWS

        def write(file: FieldFile) -> None:
            self._append(file.table, [*plane, *(field.measure(at) for field in file.fields)])

        with Background[None](self._threads - 1 if is_shared else 0) as writing:
            for file in files:
                self._open(file.table)
                writing.add(partial(write, file))
            writing.results()
        if at.finish:
            window = at.finish.result.picture
            places = window.cell * np.arange(len(window.film))
            self._append(
                outputs.WINDOW,
                [step.time, places[:, None], places, *window.heights, window.pressure, window.film],
            )

    def _write_stresses(self, step: Step) -> None:
        for table, body in zip(outputs.STRESSES, step.stresses or (), strict=False):
            if block := body.block:
                place: list[ArrayLike] = [step.time, block.x[:, None, None], block.y[:, None], block.z]
                self._append(table, [*place, *np.moveaxis(block.stresses, -1, 0)])

    def _write_fatigue(self, fatigue: FatigueResult) -> None:
        if any(f"{body}_ih_integral" in fatigue.summary for body in BODY_NAMES):
            self._folder.write(outputs.LIFE, life_text(fatigue))
        if study := fatigue.study:
            stresses = list(study.rows.T[:3])
            self._append(outputs.RESIDUAL_STUDY, [*stresses, *study.lives.T])
            self._append(outputs.RESIDUAL_FLAGS, [*stresses, *study.over_limit.T])
        if fatigue.depth_profiles:
            lines = [",".join(outputs.STRESS_DEPTH_COLUMNS)]
            for body, profile in zip(BODY_NAMES, fatigue.depth_profiles, strict=True):
                rows = zip(profile.depths, profile.peak_mises, profile.damage_share, strict=True)
                lines += [f"{body},{depth:.6e},{peak:.6e},{share:.6e}" for depth, peak, share in rows]
            self._folder.write(outputs.STRESS_DEPTH, "\n".join(lines) + "\n")

    def _open(self, table: OutputTable) -> BinaryIO:
        if table.name not in self._tables:
            self._tables[table.name] = self._folder.open(table.name)
        return self._tables[table.name]

    def _append(self, table: OutputTable, columns: Sequence[ArrayLike]) -> None:
        write_rows(self._open(table), columns, time_first=table.columns[0].name == "t")


@contextmanager
def run_files(path: Path, case: Case, reading: Reading, threads: int = 1) -> Iterator[RunFiles]:
    """Take an output folder for one run. Nothing in it changes unless the block ends well."""
    text, copies = resolved_case(reading)
    with OutputFolder(path, [*_names(case), *copies]) as folder:
        folder.write(outputs.RESOLVED_CASE, text)
        for name, source in copies.items():  # now, as the user may edit them during a long run
            folder.copy(name, source)
        yield RunFiles(folder, threads)


def _names(case: Case) -> list[str]:
    tables = list(outputs.HISTORIES)
    if case.fields:
        tables += [*(file.table for file in field_files(case)), *(outputs.STRESSES if case.stress else ())]
    if case.fields and case.has_window:
        tables.append(outputs.WINDOW)
    if case.residual_study:
        tables += [outputs.RESIDUAL_STUDY, outputs.RESIDUAL_FLAGS]
    life = [outputs.LIFE, outputs.STRESS_DEPTH] if case.stress else []
    steps = [outputs.HISTORY] if len(case.history) > 1 else []
    return [*(table.name for table in tables), *life, *steps, outputs.SUMMARY, outputs.RESOLVED_CASE]


def life_text(fatigue: FatigueResult) -> str:
    """Return the three lines of Life.dat."""
    summary = fatigue.summary
    if fatigue.found:
        first = _pair_line(summary, *_FOUND[fatigue.found])
    elif any(summary.get(f"{body}_relative_life") is not None for body in BODY_NAMES):
        first = _pair_line(summary, "relative_life", "Lives relative to the reference run")
    else:
        first = "Nothing was solved for: that takes two of survival, constant and life_mcycles in [fatigue]"
    undamaged = [body for body in BODY_NAMES if summary.get(f"{body}_ih_integral") == 0]
    if undamaged:
        first += f" (no damage to the {' or the '.join(undamaged)}: unlimited life)"
    integrals = [
        f"I-H integral of the {body}, in MPa^c m^3: {_number(summary.get(f'{body}_ih_integral'))}"
        for body in BODY_NAMES
    ]
    return "\n".join([first, *integrals]) + "\n"


def _pair_line(summary: Mapping[str, Any], quantity: str, words: str) -> str:
    return f"{words}, roller and disk: " + " ".join(
        _number(summary.get(f"{body}_{quantity}")) for body in BODY_NAMES
    )


def _number(value: float | None) -> str:
    return "none" if value is None else "inf" if math.isinf(value) else f"{value:.8E}"
