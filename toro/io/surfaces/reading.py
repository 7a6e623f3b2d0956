"""From a file of any format to a levelled surface, with notes on what was read and assumed."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.surfaces import scan as scans
from toro.io.surfaces.scan import file_warning, length_text
from toro.io.surfaces.text_maps import find_format, read_text_map
from toro.io.surfaces.vendor import read_vendor_file
from toro.notices import Notice, note
from toro.physics.surface.levelling import FLAT_RMS, FORMS, has_flat_rim, levelled
from toro.physics.surface.topography import RepeatedPatch, Topography, generated_surface, measured_surface
from toro.units import UM

_BYTES_PER_POINT = 100  # at the peak, which is the transform of the mirrored patch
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
    path: Path, *, unit: str | None = None, form: str = "plane", rotate_deg: float = 0, repeat: bool = True
) -> tuple[Topography, tuple[Notice, ...]]:
    """Return the surface in a file, and notes, the first of which says what was read."""
    read = read_measurement(path, unit=unit, form=form, rotate_deg=rotate_deg, repeat=repeat)
    surface = read.surface
    nodes_x, nodes_y = surface.heights.shape
    heights = (
        f"with an RMS of {length_text(surface.rms)}" if repeat else f"one feature {feature_text(surface)}"
    )
    description = (
        f"{path}: read as {nodes_x} × {nodes_y} points, {length_text(surface.spacing_x)} × "
        f"{length_text(surface.spacing_y)} apart, {heights} (form: {form})"
    )
    if repeat and read.as_single_feature(form):
        description += ". It has a flat rim, and is repeated: for a single dent, set repeat = false"
    return surface, (note("surface", description), *read.notices)


def feature_text(feature: Topography) -> str:
    """Return how far a single feature reaches from its rim, leaving out a side of under a thousandth."""
    reaches = {"deep": -float(feature.heights.min()), "high": float(feature.heights.max())}
    least = max(reaches.values()) / 1000
    return " and ".join(
        f"{length_text(abs(reach))} {side}" for side, reach in reaches.items() if reach >= least
    )


def read_measurement(
    path: Path, *, unit: str | None = None, form: str = "plane", rotate_deg: float = 0, repeat: bool = True
) -> Measurement:
    if form not in FORMS:
        raise InputError(f"form {form!r} is not known. Give one of {', '.join(FORMS)}.")
    asked = scans.parse_units(unit) if unit else None
    text_format = find_format(path, unit_given=bool(asked))
    scan = read_text_map(path, text_format) if text_format else read_vendor_file(path)
    missing, points = scan.missing, scan.heights.size
    scans.check_coverage(path, points - missing, points)
    require_resources(f"{path}: this surface", memory=_BYTES_PER_POINT * points, remedy="Crop the map.")
    units = scans.choose_units(path, scan, asked)
    scan = scans.in_metres(scan, units)
    scans.check_plausible(path, scan, units)

    surface = measured_surface(
        scan.heights,
        scan.spacing_x,
        scan.spacing_y,
        form=form,
        rotation=math.radians(rotate_deg),
        repeat=repeat,
    )
    cautions = (file_warning(path, code, text) for code, text in _cautions(surface, missing))
    return Measurement(surface, scan.kind, missing, (*scan.notices, *cautions))


def _cautions(surface: Topography, missing: int) -> Iterator[tuple[str, str]]:
    """Yield a code and a text for what was assumed, and for what passes for roughness and probably is not."""
    heights = surface.heights
    if missing:
        share = 100 * missing / heights.size
        yield (
            "missing-points",
            f"missing points were filled from their surroundings: {missing} ({share:.3g} %)",
        )
    if heights.shape[1] == 1:
        yield "trace", "a single trace along x is taken as grooves across the rolling direction"
    elif heights.shape[0] == 1:
        yield "trace", "a single trace along y is taken as grooves along the rolling direction"
    if not (isinstance(surface, RepeatedPatch) and surface.rms > FLAT_RMS):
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
