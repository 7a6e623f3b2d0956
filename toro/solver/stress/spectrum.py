"""The volume that meets each stress, from which the life integral follows for any fatigue limit and exponent."""

from collections.abc import Iterable

import numpy as np

from toro.case import Fatigue
from toro.physics.fatigue.exposure import Spectrum
from toro.solver.stress.damage import fatigue_stress, lengths_along
from toro.solver.stress.layers import Span, StressField
from toro.solver.stress.life_integral import gauss_layers, is_on_film_grid, slab_bounds

NEAR_PEAK = (0.8, 0.96)  # of the highest σ: a slab is halved for each of these that it reaches


def stress_spectrum(
    field: StressField, fatigue: Fatigue, layers: Iterable[tuple[float, float]] | None
) -> Spectrum:
    """Return the spectrum of fixed ``layers``, or else of the whole stressed volume."""

    def sampled(depths: Iterable[tuple[float, float]], fineness: float) -> Spectrum:
        parts = []
        for depth, thickness in depths:
            layer = field.layer(depth, fineness)
            stress = fatigue_stress(layer, fatigue)
            lengths = np.ones(1) if fatigue.over_track else lengths_along(layer, fatigue)
            parts.append(Spectrum.binned(stress, thickness * np.outer(lengths, layer.y.widths)))
        return Spectrum.joined(parts)

    def slab(bounds: Span, fineness: float) -> tuple[Span, float, Spectrum]:
        return bounds, fineness, sampled(gauss_layers(*bounds), fineness)

    if layers:
        return sampled(layers, 1 if field.is_rough else 2)
    slabs = [slab(bounds, 1) for bounds in slab_bounds(field)]
    for share in NEAR_PEAK:
        peaks = [spectrum.stresses.max(initial=0) for _, _, spectrum in slabs]
        coarser, slabs = slabs, []
        for ((top, bottom), fineness, spectrum), peak in zip(coarser, peaks, strict=True):
            if peak <= share * max(peaks) or is_on_film_grid(field, top):
                slabs.append(((top, bottom), fineness, spectrum))
            else:
                middle = (top + bottom) / 2
                slabs += [slab((top, middle), 2 * fineness), slab((middle, bottom), 2 * fineness)]
    return Spectrum.joined(spectrum for _, _, spectrum in slabs)
