"""What the commands that solve many points of a case share: their options, their workers and what they print."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

import click

from toro.cli import options
from toro.cli.printing import Progress, print_json, print_notes, print_table, print_warnings

if TYPE_CHECKING:
    from toro.io.case.folder import CaseFolder
    from toro.studies.tasks import Workers


class CheckedInput(Protocol):
    """A study's input, with what there is to tell of it before anything is solved."""

    notes: list[str]
    warnings: list[str]


@dataclass(frozen=True)
class StudyCommand:
    source: "CaseFolder"
    overrides: dict[str, Any]
    out: Path
    jobs: int | None
    scheduler: str | None
    as_json: bool
    quiet: bool

    def tell(self, *notes: str) -> None:
        print_notes(() if self.quiet else notes)

    @contextmanager
    def solving(self, given: CheckedInput, *, expected: int = 0) -> Iterator[tuple["Workers", Progress]]:
        """Print the input's notes and warnings. Then give workers, for ``expected`` tasks, and a progress bar."""
        from toro.studies.workers import open_workers

        self.tell(*given.notes)
        print_warnings(given.warnings)
        with (
            open_workers(self.jobs, self.scheduler, self.tell, expected=expected) as workers,
            Progress(quiet=self.quiet) as progress,
        ):
            yield workers, progress

    def print_result(
        self, given: CheckedInput, summary: Mapping[str, Any], rows: Sequence[Sequence[str]], ending: str = ""
    ) -> None:
        """Print the warnings that are new, and then the summary as JSON or as ``rows`` and a last line."""
        print_warnings(warning for warning in summary["warnings"] if warning not in given.warnings)
        if self.as_json:
            print_json(summary)
        elif not self.quiet:
            print_table(rows)
            click.echo(ending or f"\nResults are in {self.out}")


def study_options(folder: str) -> Callable[[Callable[..., int]], Callable[..., int]]:
    """Add the shared options to a command that has a CASE, and pass all those to it as one StudyCommand.

    Results go to that ``folder`` of the case by default.
    """

    def decorate(function: Callable[..., int]) -> Callable[..., int]:
        @options.set_option
        @options.out_option(f"CASE/{folder}")
        @options.jobs_option
        @options.scheduler_option
        @options.json_option
        @options.quiet_option
        @wraps(function)
        def command(case_path: Path, out: Path | None, **given: Any) -> int:
            from toro.io.case.folder import CaseFolder

            source = CaseFolder(case_path)
            shared = {
                name: given.pop(name) for name in ("overrides", "jobs", "scheduler", "as_json", "quiet")
            }
            return function(StudyCommand(source, out=out or source.folder / folder, **shared), **given)

        return command

    return decorate
