"""A run's summary as a few lines for a person to read."""

from toro.case import BODY_NAMES
from toro.quantities import Quantity
from toro.simulation.life_study import StudyResult
from toro.simulation.results import RESULTS, Summary
from toro.units import MPA

Rows = list[list[str]]


def summary_rows(summary: Summary) -> Rows:
    """Return the rows to print. An unlimited life is inf here, and a row that does not apply is left out."""
    rows, bodies = contact_rows(summary), body_rows(summary)
    if (summary["time_steps"] or 0) > 1:
        rows[-1][1] += f", {summary['time_steps']:,} time steps: extremes and means are over time"
    return [*rows, [], ["", *BODY_NAMES], *bodies] if bodies else rows


def study_rows(study: StudyResult) -> Rows:
    """Return the rows of each body's best residual stress of all, if any has a σz. The summary's has none."""
    if not any(best and best.stress[2] for best in study.best):
        return []
    labels = ("Best with any σz: σx", "  and σy", "  and σz")
    rows = [
        [label, *(Quantity(label, MPA).text(best and best.stress[axis], 3) for best in study.best)]
        for axis, label in enumerate(labels)
    ]
    gains = (Quantity("Gain").text(best and best.gain, 3) for best in study.best)
    return [*rows, ["  which multiply life by", *gains]]


def contact_rows(summary: Summary) -> Rows:
    rows = [[key.row or key.quantity.words, key.cell(summary)] for key in RESULTS if not key.body]
    return [*(row for row in rows if row[1]), ["Grid", f"{summary['nodes_x']} × {summary['nodes_y']} nodes"]]


def body_rows(summary: Summary) -> Rows:
    rows: dict[str, list[str]] = {}
    for key in RESULTS:
        if key.body:
            rows.setdefault(key.stem, [key.row or ""]).append(key.cell(summary))
    return [[label, *(cell or "-" for cell in cells)] for label, *cells in rows.values() if any(cells)]
