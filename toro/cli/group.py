"""The `toro` group. A command's module is imported when it is needed."""

import errno
import os
from importlib import import_module
from typing import Any

import click

from toro.version import VERSION

COMMANDS = {  # in the order of `toro --help`: a module's ``command``, or MODULE:NAME
    "run": "toro.cli.run",
    "init": "toro.cli.init",
    "check": "toro.cli.check",
    "sweep": "toro.cli.sweep",
    "traction": "toro.cli.traction",
    "duty": "toro.cli.duty",
    "map": "toro.cli.map",
    "fit": "toro.cli.fit",
    "calibrate": "toro.cli.calibrate",
    "compare": "toro.cli.compare",
    "report": "toro.cli.report",
    "export": "toro.cli.export",
    "surface": "toro.cli.surface",
    "size": "toro.cli.calculators:size",
    "half-toroidal": "toro.cli.calculators:half_toroidal",
    "inclusions": "toro.cli.calculators:inclusions",
    "cam-roller": "toro.cli.calculators:cam_roller",
}


class ClosedPipe(Exception):
    """Whoever read the output has gone. click would end with status 1, which has another meaning."""


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module, _, name = COMMANDS.get(cmd_name, "").partition(":")
        return getattr(import_module(module), name or "command") if module else None

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not args[0].startswith("-") and not ctx.resilient_parsing:
            from difflib import get_close_matches

            hint = "".join(f" Did you mean '{near}'?" for near in get_close_matches(args[0], COMMANDS, 1))
            ctx.fail(f"No such command '{args[0]}'.{hint}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except OSError as error:
            on_windows = os.name == "nt" and error.errno == errno.EINVAL and not error.filename
            if isinstance(error, BrokenPipeError) or on_windows:
                raise ClosedPipe from None
            raise


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if wanted and not ctx.resilient_parsing:
        from toro._ext.film import OPENMP

        click.echo(f"toro {VERSION} ({'with OpenMP' if OPENMP else 'without OpenMP: one thread'})")
        ctx.exit()


@click.group("toro", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version, and whether the kernels have threads.",
)
def group() -> None:
    """Film, traction, subsurface stress and fatigue life of a toroidal CVT's roller-disk contact.

    Start with `toro init mycase`, then `toro run mycase`.
    """
