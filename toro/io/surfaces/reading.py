"""From a file of any format to a levelled surface, with notes on what was read and assumed."""

import math
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.surfaces import scan as scans
from toro.io.surfaces.exports import OtherTable, export_reader, read_bare_heights
from toro.io.surfaces.scan import Scan, file_warning, length_text
from toro.io.surfaces.standard import SDF_START
from toro.io.surfaces.text_maps import find_format, read_text_map
from toro.io.surfaces.vendor import read_vendor_file
from toro.io.tables.text import opened
from toro.io.tables.workbooks import is_workbook
from toro.notices import Notice, note
from toro.physics.surface.levelling import FLAT_RMS, FORMS, finish_between_ends, has_flat_rim, levelled
from toro.physics.surface.topography import RepeatedPatch, Topography, generated_surface, measured_surface
from toro.units import UM

_BYTES_PER_POINT = 100  # at the peak, which is the transform of the mirrored patch
_START_BYTES = 4096
_SPIKE = 10  # times the RMS
_LEAST_RMS_LEFT = 0.8  # a smaller share, once a quadratic is removed, shows that the patch has form


@dataclass(frozen=True)
class Measurement:
    """A surface, and what its file held."""

    surface: Topography
    kind: str
    missing: int
    notices: tuple[Notice, ...]

    @property
    def missing_share(self) -> float:
        return self.missing / self.surface.heights.size

    def as_single_feature(self, form: str) -> Topography | None:
        """Return the surface as a case with repeat = false has it, if it looks like one dent or bump."""
        surface = self.surface
        if not has_flat_rim(surface.heights, form):
            return None
        return measured_surface(
            surface.heights, surface.spacing_x, surface.spacing_y, form=form, repeat=False
        )

    @property
    def summary(self) -> dict[str, float]:
        return {
            "nodes_x": self.surface.heights.shape[0],
            "nodes_y": self.surface.heights.shape[1],
            "spacing_x_m": self.surface.spacing_x,
            "spacing_y_m": self.surface.spacing_y,
            "rms_m": self.surface.rms,
            "missing_share": self.missing_share,
        }


def generated_measurement(rms_um: float, correlation_um: tuple[float, float], seed: int) -> Measurement:
    rms, along, across = (length * UM.in_si for length in (rms_um, *correlation_um))
    surface = generated_surface(rms, along, across, seed)
    return Measurement(surface, f"generated, with seed {seed}", 0, ())


def read_surface(
    path: Path, *, form: str = "plane", repeat: bool = True, **options: Any
) -> tuple[Topography, tuple[Notice, ...]]:
    """Return the surface that ``read_measurement`` finds, and notes, the first of which says what was read."""
    read = read_measurement(path, form=form, repeat=repeat, **options)
    surface = read.surface
    nodes_x, nodes_y = surface.heights.shape
    heights = (
        f"with an RMS of {length_text(surface.rms)}" if repeat else f"one feature {feature_text(surface)}"
    )
    description = (
        f"{path}: read as {nodes_x} × {nodes_y} points, {length_text(surface.spacing_x)} × "
        f"{length_text(surface.spacing_y)} apart, {heights} (form: {form}). {_placing(surface)}"
    )
    if repeat and read.as_single_feature(form):
        description += ". It has a flat rim: for a single dent, set repeat = false"
    return surface, (note("surface", description), *read.notices)


def _placing(surface: Topography) -> str:
    """Say how a patch was turned and repeated."""
    turned = (
        f"turned by {math.degrees(surface.rotation):g}° from x towards y"
        if surface.rotation
        else "not turned"
    )
    if not isinstance(surface, RepeatedPatch):
        return f"It was {turned}, and passes once"
    axes = zip(
        "xy", surface.heights.shape, (surface.spacing_x, surface.spacing_y), surface.period_nodes, strict=True
    )
    ways = [
        f"{'as it is' if period else 'mirrored'} every {length_text((period or nodes) * spacing)} along its own {name}"
        for name, nodes, spacing, period in axes
        if nodes > 1
    ]
    return f"It was {turned}, and is repeated: {', and '.join(ways)}"


def feature_text(feature: Topography) -> str:
    """Return how far a single feature reaches from its rim, leaving out a side of under a thousandth."""
    reaches = {"deep": -float(feature.heights.min()), "high": float(feature.heights.max())}
    least = max(reaches.values()) / 1000
    return " and ".join(
        f"{length_text(abs(reach))} {side}" for side, reach in reaches.items() if reach >= least
    )


def read_measurement(
    path: Path,
    *,
    unit: str | None = None,
    form: str = "plane",
    rotate_deg: float = 0,
    repeat: bool = True,
    spacing_um: Sequence[float] | None = None,
    crop_mm: Sequence[float] | None = None,
) -> Measurement:
    if form not in FORMS:
        raise InputError(f"form {form!r} is not known. Give one of {', '.join(FORMS)}.")
    asked = scans.parse_units(unit) if unit else None
    scan = scans.with_spacing(path, _read_scan(path, bool(asked), bool(spacing_um)), spacing_um)
    if spacing_um:  # a unit that is asked for is then the heights'
        asked = asked and (UM, asked[1])
    units = scans.choose_units(path, scan, asked)
    scan = scans.in_metres(scan, units)
    scan = scans.cropped(path, scan, crop_mm) if crop_mm else scan
    missing, points = scan.missing, scan.heights.size
    scans.check_coverage(path, points - missing, points)
    require_resources(f"{path}: this surface", memory=_BYTES_PER_POINT * points, remedy="Crop the map.")
    scans.check_plausible(path, scan, units)

    surface = measured_surface(
        scan.heights,
        scan.spacing_x,
        scan.spacing_y,
        form=form,
        rotation=math.radians(rotate_deg),
        repeat=repeat,
    )
    cautions = (file_warning(path, code, text) for code, text in _cautions(surface, scan))
    return Measurement(surface, scan.kind, missing, (*scan.notices, *cautions))


def _read_scan(path: Path, unit_given: bool, spacing_given: bool) -> Scan:
    """Read a file in the format that its content shows."""
    with opened(path) as file:
        start = file.read(_START_BYTES)
    if reader := export_reader(start):
        return reader(path)
    if SDF_START.match(start) or (is_workbook(path) and b'"Certificate"' in _sheet_list(path)):  # Mitutoyo's
        return read_vendor_file(path, start)
    if found := find_format(path, unit_given=unit_given):
        return read_text_map(path, found) if found.columns > 1 else read_bare_heights(path)
    try:
        scan = read_vendor_file(path, start)
    except InputError as refusal:
        needs_library = isinstance(refusal.__cause__, ImportError) and not spacing_given
        if needs_library or start.startswith(b"Wyko") or not (bare := _bare_heights(path)):
            raise
        return bare
    return scan if scan.spacing_x else _bare_heights(path) or scan


def _bare_heights(path: Path) -> Scan | None:
    """Read text whose header the library does not know, if heights follow it."""
    try:
        return read_bare_heights(path)
    except OtherTable:
        raise
    except InputError:
        return None


def _sheet_list(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive, archive.open("xl/workbook.xml") as listing:
        return listing.read(_START_BYTES)


def _cautions(surface: Topography, scan: Scan) -> Iterator[tuple[str, str]]:
    """Yield a code and a text for what was assumed, and for what passes for roughness and probably is not."""
    heights, missing = surface.heights, scan.missing
    if missing:
        share = 100 * missing / heights.size
        yield (
            "missing-points",
            f"missing points were filled from their surroundings: {missing} ({share:.3g} %)",
        )
    if 1 in heights.shape:
        axis = "x" if heights.shape[1] == 1 else "y"
        angle = round(math.degrees(surface.rotation) + (90 if axis == "x" else 0), 6) % 180
        lay = {0.0: "along", 90.0: "across"}.get(angle, f"at {angle:g}° to")
        yield (
            "trace",
            f"a single trace along {axis} is taken as grooves {lay} the rolling direction. {_placing(surface)}",
        )
    if not (isinstance(surface, RepeatedPatch) and surface.rms > FLAT_RMS):
        return
    if 1 in heights.shape and (ends := _ends_of_form(scan)):
        yield "form-at-ends", ends
        return
    if surface.period_nodes == (None, None):
        rest = float(levelled(heights, "quadratic").std() / heights.std())
        if rest < _LEAST_RMS_LEFT:
            text = (
                f"without its tilt and curvature, the RMS is {1 - rest:.0%} less. If those are the shape of "
                'the part, set form = "quadratic" (--form quadratic); for a single dent, set repeat = false'
            )
            yield "form", text
    if spikes := int(np.count_nonzero(np.abs(heights) > _SPIKE * surface.rms)):
        text = (
            f"points more than {_SPIKE} times the RMS from the mean were kept: {spikes}, from "
            f"{heights.min() / UM.in_si:.3g} to {heights.max() / UM.in_si:.3g} µm. If they are dust or optical "
            "artefacts, remove them in the instrument's software"
        )
        yield "spikes", text


def _ends_of_form(scan: Scan) -> str | None:
    axis = int(len(scan.heights) == 1)
    if not (found := finish_between_ends(scan.heights.ravel())):
        return None
    first, last, rms = found
    at = scans.positions_mm(scan, axis)
    ends = [f"before {at[first]:.6g} mm"] if first else []
    ends += [f"after {at[last]:.6g} mm"] if last < len(at) - 1 else []
    crop = [f"{end:.6g}" for end in ([-1, 1] if axis else []) + [at[first], at[last]]]
    return (
        f"the trace's {'ends' if ends[1:] else 'end'}, {' and '.join(ends)}, must be form, such as a chamfer, but "
        f"would count as roughness: the rest has an RMS of only {length_text(rms)}. Leave that out with "
        f"--crop-mm {','.join(crop)}, or crop_mm = [{', '.join(crop)}] in a case"
    )
