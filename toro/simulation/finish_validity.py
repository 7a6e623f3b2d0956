"""Warnings for a finish: where the fine window cannot be trusted, and where a run needs it."""

import math
from collections.abc import Iterable, Iterator

from toro.notices import Notice, warning
from toro.physics.grid import Grid
from toro.physics.surface.roughness import Roughness
from toro.simulation.step import Instant, Stresses
from toro.solver.film.mesh import NEARLY_RIGID

THIN_LAMBDA = 0.5  # of the smooth film: below it wear, which is left out, reshapes a finish
DAMAGING_LAMBDA = 3.0  # below which asperities shorten a life
FULLY_RESOLVED = 0.995  # of the RMS: short of this, the sharpest asperities are rounded off
TRAPPED_FILM = 2.0  # the mean film over the smooth one
UNSETTLED_STEPS = 0.03
MOST_CELLS_SLID = 2.0
STEEP_SLOPE = 0.15  # RMS: the steepest flanks are then too steep for a thin film's equation
SLOPE_KEPT = 0.8
NOTABLE_WAVINESS = 0.5  # of the composite RMS
WIDE_SCATTER = 0.5
NOTABLE_DAMAGE = 0.01  # of the subsurface integral
SIDE_FLOW = 0.25  # of the mean speed along the track


def finish_warnings(at: Instant, lambda_ratio: float, stresses: Stresses | None) -> Iterator[Notice]:
    if at.finish:
        yield from _step_warnings(at, lambda_ratio)
        yield from _sample_warnings(at, lambda_ratio, stresses)
    elif at.case.stress and lambda_ratio < DAMAGING_LAMBDA and is_rounded_off(at.case.finishes, at.film.grid):
        remedy = (
            "Set model.fine_roughness = true to rate them."
            if at.case.allows_window
            else "Raise ehl.nodes until the life settles."
        )
        yield warning(
            "finish-unrated",
            f"At a lambda ratio of {lambda_ratio:.2g} asperities damage the surface, but they are finer than the "
            f"contact's grid, so the life is too long. {remedy}",
            size=-lambda_ratio,
        )


def is_rounded_off(roughnesses: Iterable[Roughness | None], grid: Grid) -> bool:
    """Tell whether a grid is too coarse for the sharpest asperities of any of these."""
    surfaces = (one.surface for one in roughnesses if one)
    return any(one.resolved_rms(grid.dx, grid.dy) < FULLY_RESOLVED * one.rms for one in surfaces)


def _step_warnings(at: Instant, lambda_ratio: float) -> Iterator[Notice]:
    assert at.finish
    result, contact, motion = at.finish.result, at.contact, at.case.geometry.motion(at.point)
    if (thinness := lambda_ratio / result.thickening) < THIN_LAMBDA:
        yield warning(
            "window-thin",
            f"The smooth film is only {thinness:.2g} times the composite RMS, so the asperities would wear, which "
            "the window leaves out. Take the surface life and the load on asperities as rough guides, or "
            "rate a surface measured after running-in.",
            size=-thinness,
        )
    if result.thickening > TRAPPED_FILM:
        yield warning(
            "window-trapped",
            f"The finish traps a film {result.thickening:.2g} times as thick as the smooth one. Real oil also "
            "leaks out sideways, so the lambda ratio is too high, and the load on asperities too low.",
            size=result.thickening,
        )
    if result.unsettled > UNSETTLED_STEPS:
        yield warning(
            "window-unsettled",
            f"The window's pressure did not settle in {result.unsettled:.0%} of its steps, so do not rely on the "
            "surface life or the mixed friction. Less slip, a thicker film or a finer finish settles better.",
            size=result.unsettled,
        )
    if result.cells_slid > MOST_CELLS_SLID:
        yield warning(
            "window-sliding",
            f"The surfaces slide {result.cells_slid:.2g} of the window's cells in one step, which blurs the "
            "pressure under asperities. Rate the finish at less slip, or raise roughness.cell_um.",
            size=result.cells_slid,
        )
    length = result.picture.cell * len(result.picture.film)
    causes = {
        f"it is narrower than the window's {1e6 * length:.0f} µm": length
        > 2 * min(contact.semi_axis_x, contact.semi_axis_y),
        "its film is thicker than its flattening": at.film.central * contact.radius_x
        > NEARLY_RIGID * contact.semi_axis_x**2,
        "spin or side speed turns the flow off the track": max(
            abs(motion.side_speed), abs(motion.spin) * contact.semi_axis_y
        )
        / 2
        > SIDE_FLOW * abs(motion.mean_speed),
    }
    if lambda_ratio < DAMAGING_LAMBDA and (found := [cause for cause, holds in causes.items() if holds]):
        yield warning(
            "window-contact",
            f"The window does not suit this contact: {' and '.join(found)}. Take what it says of the finish as a "
            "rough guide.",
            size=-lambda_ratio,
        )


def _sample_warnings(at: Instant, lambda_ratio: float, stresses: Stresses | None) -> Iterator[Notice]:
    from toro.solver.roughness.rating import finish_of

    assert at.finish
    case, finish = at.case, finish_of(at.case)
    scatters = [  # of the bodies whose surface counts for their life
        parts.scatter
        for parts in (body.parts for body in stresses or ())
        if parts and parts.log_surface > parts.log_subsurface + math.log(NOTABLE_DAMAGE)
    ]
    if finish.slope > STEEP_SLOPE:
        yield warning(
            "window-steep",
            f"The finish's RMS slope, {finish.slope:.2g}, is too steep for the equations of a thin film, so do not "
            "rely on its rating. Check its units, and remove its form and outliers.",
        )
    if finish.slope_kept < SLOPE_KEPT and (scatters or lambda_ratio < DAMAGING_LAMBDA):
        yield warning(
            "window-cell",
            f"The window's cells keep only {finish.slope_kept:.0%} of the slope that cells of half the size would, "
            f"so the surface life may be too long. Check it with roughness.cell_um = {5e5 * case.window.cell:g}.",
        )
    if finish.waviness > NOTABLE_WAVINESS * case.composite_rms:
        yield warning(
            "window-waviness",
            f"{finish.waviness / case.composite_rms:.0%} of the finish's RMS lies in waves longer than any "
            "window. They lower the lambda ratio, but are not rated. Remove them if they are form, and otherwise "
            "rate them with model.fine_roughness = false.",
        )
    if any(map(math.isnan, scatters)):
        yield warning(
            "window-long",
            "Long waves do most of the surface's damage, and one window is too small a sample of them. The "
            "surface life gives only the order of magnitude, and has no scatter: rate other parts of the "
            "surface, or other seeds, too.",
        )
    elif (scatter := max(scatters, default=0.0)) > WIDE_SCATTER:
        yield warning(
            "window-scatter",
            f"The surface life scatters by {scatter:.0%} between windows, as a few peaks do the damage. It gives "
            "only the order of magnitude: rate other parts of the surface too.",
            size=scatter,
        )
