"""Results go to standard output; warnings, notes and progress go to standard error."""

import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import nullcontext
from typing import Any, Self

import click


def print_json(summary: Mapping[str, Any]) -> None:
    from toro.io.outputs import summary_json

    click.echo(summary_json(summary), nl=False)


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        _print_beside_progress(f"warning: {warning}")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        _print_beside_progress(f"note: {note}")


def _print_beside_progress(text: str) -> None:
    """Print a line of its own, even while a bar is drawn. There is no bar until tqdm has been imported."""
    bars = sys.modules.get("tqdm")
    with bars.tqdm.external_write_mode(sys.stderr) if bars else nullcontext():
        click.echo(text, err=True)


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in aligned columns. The last cell of a row may run over those that follow."""
    count = max(map(len, rows), default=0)
    widths = [max((len(row[at]) for row in rows if at < len(row) - 1), default=0) for at in range(count)]
    for row in rows:
        click.echo("   ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=False)).rstrip())


class Progress:
    """A bar with a time estimate, which appears only once the work has lasted a while.

    Call it with the share done, if that is known, and the stage. In a log it is drawn rarely.
    """

    DELAY = 2.0  # s
    LOG_INTERVAL = 10.0

    def __init__(self, *, quiet: bool = False) -> None:
        self._quiet = quiet or sys.stderr is None
        self._start = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def __call__(self, share: float | None, stage: str) -> None:
        if self._quiet or time.monotonic() - self._start < self.DELAY:
            return
        layout = "{desc} [{elapsed}]" if share is None else "{desc} {percentage:3.0f}% |{bar}|"
        if self._bar is None:
            self._bar = self._open_bar(share or 0.0, stage, layout)
        if share is not None and share > self._bar.initial:  # only then is there a rate
            layout += " {remaining} left"
        self._bar.bar_format = layout
        self._bar.set_description_str(stage, refresh=False)
        self._bar.update(0.0 if share is None else max(min(share, 1.0) - self._bar.n, 0.0))

    def _open_bar(self, share: float, stage: str, layout: str) -> Any:
        from tqdm import tqdm

        live = sys.stderr.isatty()
        return tqdm(
            desc=stage,
            total=1.0,
            initial=share,
            bar_format=layout,
            leave=not live,
            miniters=0,
            mininterval=0.2 if live else self.LOG_INTERVAL,
            maxinterval=float("inf"),
            smoothing=0.05,
            dynamic_ncols=live,
        )
