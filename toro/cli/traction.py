"""toro traction"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from toro.cli import options
from toro.cli.printing import Progress, print_json, print_notes, print_table, print_warnings
from toro.quantities import TORQUE


def _check_torque(_: click.Context, __: click.Parameter, torque: float | None) -> float | None:
    if torque is not None and not 0 <= torque < math.inf:
        raise click.BadParameter("it must be a finite number, at least 0. power_flow says which body drives.")
    return torque


@click.command("traction", short_help="The traction curve, or the creep that carries a torque.")
@options.case_argument
@click.option(
    "--torque-nm",
    "torque",
    metavar="T",
    type=float,
    callback=_check_torque,
    help="Find the creep at which one contact carries this torque about the disk's axis.",
)
@options.set_option
@options.out_option("CASE/traction")
@options.json_option
@options.quiet_option
def command(
    case_path: Path,
    torque: float | None,
    overrides: dict[str, Any],
    out: Path | None,
    as_json: bool,
    quiet: bool,
) -> int:
    """Give traction, spin torque and efficiency against creep, in traction.csv.

    The disk keeps its speed, and the roller's varies on the side that the case's power_flow declares.
    """
    from toro.io.case.folder import CaseFolder
    from toro.io.results.run_summary import summary_rows
    from toro.studies.traction import curve as study
    from toro.studies.traction.writing import write_traction
    from toro.studies.workers import open_workers

    source = CaseFolder(case_path)
    case, reading = source.read(overrides)
    drive, out = study.steady_drive(case), out or source.folder / "traction"
    print_notes(() if quiet else reading.notes)
    with open_workers() as workers, Progress(quiet=quiet) as progress:
        found = write_traction(drive, reading, torque, out, workers, progress)

    print_warnings(found.summary["warnings"])
    if as_json:
        print_json(found.summary)
    elif not quiet:
        if torque is None:
            print_table(_curve_rows(found.rows, study.full_torque(drive)))
        else:
            print_table([["Torque", TORQUE.text(torque)], *summary_rows(found.summary)])
        click.echo(f"\nResults are in {out}")
    return 1 if found.failed else 0


def _curve_rows(points: Sequence[Any], full_torque: float) -> list[list[str]]:
    from toro.simulation.results import run_quantities

    names = "slide_roll_ratio", "spin_torque_nm", "power_loss_w", "contact_efficiency"
    creep, spin, loss, efficiency = (run_quantities()[name] for name in names)
    shown = {"Torque": TORQUE, "Spin torque": spin, "Loss": loss, "Efficiency": efficiency}
    headings = [f"{words}, {quantity.unit.symbol}" for words, quantity in shown.items()]
    rows = [[f"Slide-roll, {creep.unit.symbol}", "Traction", *headings]]
    for point in points:
        traction, share = point["disk_traction_coefficient"], point["contact_efficiency"]
        cells = [
            f"{creep.factor * point['slide_roll_ratio']:g}",
            f"{traction:z.4f}",
            TORQUE.number(traction * full_torque, 3),
            spin.number(round(point["spin_torque_nm"], 12), 3),
            loss.number(point["power_loss_w"], 3),
            "-" if share is None else f"{efficiency.factor * share:.1f}",
        ]
        rows.append(cells)
    return rows
