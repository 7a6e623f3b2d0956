"""toro check"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from toro.cli.options import case_argument, json_option, set_option
from toro.cli.printing import print_json, print_notes, print_table, print_warnings
from toro.quantities import HERTZ_PRESSURE, Quantity
from toro.units import NM, UM
from toro.version import VERSION

if TYPE_CHECKING:
    from toro.io.case.legacy_check import LegacyValue
    from toro.simulation.plan import Plan

_LENGTH, _FILM = Quantity("Semi-axis", UM), Quantity("Film", NM)
_LEGACY = {  # its name in the JSON, and how it is printed
    "Dx": ("legacy_semi_axis_x_m", _LENGTH),
    "Dy": ("legacy_semi_axis_y_m", _LENGTH),
    "p0": ("legacy_hertz_pressure_pa", HERTZ_PRESSURE),
}


@click.command("check", short_help="Validate a case, and say what a run would take.")
@case_argument
@set_option
@json_option
def command(case_path: Path, overrides: dict[str, Any], as_json: bool) -> None:
    """Validate CASE without solving it, and estimate its film, grid, time and disk space.

    Where the folder holds TORO's old tPfuvab.dat or thp.dat, the Hertz contact is held against them.
    """
    from toro.io.case.folder import CaseFolder
    from toro.io.case.legacy_check import check_against_legacy
    from toro.io.results.needs import disk_bytes, plan_within_resources
    from toro.notices import Severity, texts

    source = CaseFolder(case_path)
    case, reading = source.read(overrides)
    plan = plan_within_resources(case, reading, source.folder / "out")
    disk = disk_bytes(case, reading, plan)
    legacy, mismatches = check_against_legacy(case, source.folder)
    warnings = [*texts(case.warnings), *texts(plan.notes), *mismatches]
    print_notes([*reading.notes, *texts(plan.notes, Severity.NOTE)])
    if as_json:
        print_json(_summary(plan, disk, legacy) | {"warnings": warnings, "toro_version": VERSION})
    else:
        click.echo(f"{source.file.path} is valid.\n")
        print_table(_plan_rows(plan, disk))
        if legacy:
            print_table([[], ["", "this case", "old output"], *map(_legacy_row, legacy)])
    print_warnings(warnings)


def _summary(plan: "Plan", disk: int, legacy: list["LegacyValue"]) -> dict[str, Any]:
    return {
        "hertz_pressure_pa": plan.contact.peak_pressure,
        "semi_axis_x_m": plan.contact.semi_axis_x,
        "semi_axis_y_m": plan.contact.semi_axis_y,
        "ellipticity": None if plan.contact.is_line else plan.contact.ellipticity,
        "estimated_central_film_m": plan.central_film,
        "estimated_minimum_film_m": plan.minimum_film,
        "nodes_x": plan.grid.nodes_x,
        "nodes_y": plan.grid.nodes_y,
        "time_steps": plan.time_steps,
        "estimated_time_s": plan.seconds,
        "estimated_memory_bytes": int(plan.memory_bytes),
        "estimated_disk_bytes": disk,
        **{name: None for name, _ in _LEGACY.values()},
        **{_LEGACY[value.name][0]: value.old for value in legacy},
        "legacy_agrees": all(value.agrees for value in legacy) if legacy else None,
    }


def _plan_rows(plan: "Plan", disk: int) -> list[list[str]]:
    from toro.io.resources import format_size

    contact = plan.contact
    central, minimum = _FILM.text(plan.central_film, 2), _FILM.text(plan.minimum_film, 2)
    return [
        ["Hertz pressure", f"{HERTZ_PRESSURE.text(contact.peak_pressure)} at {contact.load:g} N"],
        [
            "Semi-axes, x and y",
            f"{_LENGTH.number(contact.semi_axis_x)} × {_LENGTH.text(contact.semi_axis_y)}",
        ],
        ["Film, by formula", f"{central} central, {minimum} minimum"],
        ["Grid", f"about {plan.grid.nodes_x} × {plan.grid.nodes_y} nodes"],
        *([["Time steps", f"about {plan.time_steps:,}"]] if plan.time_steps > 1 else []),
        ["Time", f"about {_duration(plan.seconds)}"],
        ["Memory", f"about {format_size(float(f'{plan.memory_bytes:.2g}'))}"],
        ["Disk space", f"about {format_size(float(f'{disk:.2g}'))}"],
    ]


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.1f} s" if seconds < 1 else f"{seconds:.0f} s"


def _legacy_row(value: "LegacyValue") -> list[str]:
    quantity, verdict = _LEGACY[value.name][1], "agrees" if value.agrees else "DIFFERS"
    remark = f"{verdict}: {100 * value.difference:+z.2f} % against {value.file} at t = {value.time:g} s"
    return [value.name, quantity.text(value.new), quantity.text(value.old), remark]
