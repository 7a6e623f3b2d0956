"""toro surface"""

import math
from pathlib import Path
from typing import TYPE_CHECKING

import click

from toro.cli.options import json_option, require_name
from toro.cli.printing import print_json, print_notes, print_table, print_warnings
from toro.notices import Severity, texts

if TYPE_CHECKING:
    from toro.io.surfaces.reading import Measurement

_HIGHEST_RMS_UM = 100
_SHORTEST_UM, _LONGEST_UM = 0.01, 2000  # correlation lengths


def _parse_rms(_: click.Context, __: click.Parameter, rms: float | None) -> float | None:
    if rms is not None and not 0 <= rms <= _HIGHEST_RMS_UM:
        raise click.BadParameter(f"{rms:g} is not from 0 to {_HIGHEST_RMS_UM} µm.")
    return rms


def _numbers(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        return []


def _parse_spacing(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    if len(spacings := _numbers(text)) not in (1, 2) or not all(1e-4 <= one <= 1000 for one in spacings):
        raise click.BadParameter(f"{text!r}: give one spacing or two, such as 2.5,5, from 0.0001 to 1000 µm.")
    return spacings


def _parse_crop(_: click.Context, __: click.Parameter, text: str | None) -> list[float] | None:
    if text is None:
        return None
    if len(ends := _numbers(text)) not in (2, 4) or not all(map(math.isfinite, ends)):
        raise click.BadParameter(f"{text!r}: give two positions or four, such as 2.5,7.5, in mm.")
    return ends


def _parse_lengths(_: click.Context, __: click.Parameter, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    lengths = _numbers(text)
    if len(lengths) not in (1, 2) or not all(_SHORTEST_UM <= length <= _LONGEST_UM for length in lengths):
        raise click.BadParameter(
            f"{text!r}: give one length or two, such as 40,120, from {_SHORTEST_UM} to {_LONGEST_UM} µm."
        )
    return lengths[0], lengths[-1]


@click.command("surface", short_help="Inspect, convert or generate a rough surface.")
@click.argument("path", metavar="[FILE]", required=False, type=click.Path(), callback=require_name)
@click.option("--unit", metavar="U", help="m, mm, um or nm, if FILE gives none; mm,um for positions,heights.")
@click.option(
    "--spacing-um", metavar="X[,Y]", callback=_parse_spacing, help="Between points, if FILE has no positions."
)
@click.option("--crop-mm", metavar="X0,X1[,Y0,Y1]", callback=_parse_crop, help="Keep only this part of FILE.")
@click.option(
    "--form", type=click.Choice(["plane", "quadratic", "none"]), help="What to remove.  [default: plane]"
)
@click.option(
    "--rms-um", metavar="R", type=float, callback=_parse_rms, help="Generate a surface of this RMS."
)
@click.option("--correlation-um", metavar="X[,Y]", callback=_parse_lengths, help="Its correlation lengths.")
@click.option("--seed", metavar="N", type=click.IntRange(min=0), help="Fixes its pattern.  [default: 1]")
@click.option("--out", metavar="FILE", type=click.Path(), callback=require_name, help="Write it as xyROUGH.")
@json_option
def command(
    path: Path | None,
    unit: str | None,
    spacing_um: list[float] | None,
    crop_mm: list[float] | None,
    form: str | None,
    rms_um: float | None,
    correlation_um: tuple[float, float] | None,
    seed: int | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Show what is read from a measured surface, or generate a Gaussian one.

    FILE is an xyROUGH file, x y z text, a trace of x z, heights alone, or a profilometer's own file.
    With --out, the surface is written in xyROUGH form: levelled, with its holes filled, in metres.

    \b
    toro surface scan.x3p
    toro surface scan.xyz --unit um --out xyROUGH1.dat
    toro surface --rms-um 0.1 --correlation-um 40 --out xyROUGH2.dat
    """
    from toro.io.surfaces.reading import generated_measurement, read_measurement
    from toro.io.surfaces.writing import save_xyrough

    if path is not None:
        if (rms_um, correlation_um, seed) != (None, None, None):
            raise click.UsageError("Give either FILE, or --rms-um and --correlation-um with any --seed.")
        read = read_measurement(path, unit=unit, form=form or "plane", spacing_um=spacing_um, crop_mm=crop_mm)
    elif rms_um is None or correlation_um is None or out is None:
        raise click.UsageError(
            "Give a FILE to read, or --rms-um, --correlation-um and --out to generate one."
        )
    elif unit or form or spacing_um or crop_mm:
        raise click.UsageError(
            "--spacing-um, --crop-mm, --unit and --form are for a FILE. Leave them out to generate a surface."
        )
    else:
        read = generated_measurement(rms_um, correlation_um, 1 if seed is None else seed)

    print_notes(texts(read.notices, Severity.NOTE))
    print_warnings(texts(read.notices))
    if out is not None:
        save_xyrough(out, read.surface, source=path)
    if as_json:
        print_json(read.summary)
    else:
        print_table(_description(read, (form or "plane") if path else "none"))
        if out is not None:
            click.echo(f"Wrote {out}")


def _description(read: "Measurement", form: str) -> list[list[str]]:
    from toro.io.surfaces.reading import feature_text
    from toro.io.surfaces.scan import length_text

    surface = read.surface
    spacings = surface.spacing_x, surface.spacing_y
    axes = [axis for axis in zip(surface.heights.shape, spacings, strict=True) if axis[0] > 1]
    removed = "" if form == "none" else f", with the {form} removed"
    if feature := read.as_single_feature(form):
        extremes = [["From its rim", feature_text(feature)]]
    else:
        extremes = [
            ["Highest peak", length_text(abs(surface.heights.max()))],
            ["Deepest valley", length_text(abs(surface.heights.min()))],
        ]
    return [
        ["Format", read.kind],
        ["Points", " × ".join(map(str, surface.heights.shape))],
        ["Spacing", " × ".join(length_text(spacing) for _, spacing in axes)],
        ["Size", " × ".join(length_text(nodes * spacing) for nodes, spacing in axes)],
        ["RMS height", length_text(surface.rms) + removed],
        *extremes,
        ["Missing", f"{100 * read.missing_share:.3g} % ({read.missing} of the points)"],
    ]
