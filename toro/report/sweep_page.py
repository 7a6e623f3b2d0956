"""The report of a sweep, or of the --vary of a duty cycle or a calculator."""

from collections.abc import Sequence

import numpy as np

from toro.arrays import Array
from toro.errors import InputError
from toro.io.outputs import read_stamped
from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.results.sweep_table import OK, SWEEP_MANIFEST, SWEEP_TABLE
from toro.io.tables.csv_rows import WARNING_SEPARATOR
from toro.quantities import Quantity
from toro.report.calculator_pages import CALCULATORS, calculator_panels
from toro.report.page import Page, Table
from toro.report.summaries import (
    add_input,
    failures,
    listed_by_cause,
    points_table,
    solved_quantity,
    with_unlimited_lives,
)
from toro.report.sweep_charts import Panel, sweep_charts
from toro.report.sweep_keys import VariedKey, key_quantity, varied_key
from toro.report.trade_off_chart import trade_off_chart
from toro.simulation.results import RESULTS
from toro.studies.duty.files import BOUND_NAMES, DUTY_RESULTS, LIFE_NAMES

_SOLVED = "solved_value"
_MOST_COLUMNS = 9
_ONLY_IF_VARYING = ("survival", "asperity_load_share", "failed_time_share")
_DUTY_PANELS = (
    (LIFE_NAMES[-1], *BOUND_NAMES),
    ("mean_overall_efficiency",),
    ("slip_time_share",),
    LIFE_NAMES[:-1],
    ("max_hertz_pressure_pa",),
    ("minimum_film_m",),
    ("failed_time_share",),
)
_IN_PLACE_OF_LIVES = "ih_integral"


def sweep_page(stored: StoredFolder) -> Page:
    manifest = read_stamped(stored.file(SWEEP_MANIFEST))
    command, names, planned = (manifest.get(entry) for entry in ("command", "keys", "points"))
    has_keys = isinstance(names, list) and names and all(isinstance(name, str) for name in names)
    if not (has_keys and type(planned) is int and command in ("sweep", "duty", *CALCULATORS)):
        raise damaged(stored.path / SWEEP_MANIFEST, "it lacks its command, keys or count of points")
    if SWEEP_TABLE not in stored:
        raise InputError(f"{stored.path}: has no {SWEEP_TABLE}. Run its sweep again.")
    assert names and command
    shown = {_SOLVED: {_SOLVED: solved_quantity(stored, command)}} | _results_shown(command)
    wanted = [name for group in shown.values() for name in group]
    texts = [*names, "status", "message"]
    table = stored.columns(
        SWEEP_TABLE, ["point"], wanted, texts, optional_texts=["warnings"], finite=["point"], growing=True
    )
    table = with_unlimited_lives(table)
    shown = {title: group for title, group in shown.items() if f"operation.{title}" not in names}
    failed = np.array([status != OK for status in table.texts["status"]], np.bool_)
    keys = [varied_key(name, table.texts[name], key_quantity(name, command)) for name in names]
    panels = _panels(shown, table)

    counts = {"Points": planned, "Solved": table.rows - int(failed.sum()), "Failed": int(failed.sum())}
    counts |= {"Still to do": planned - table.rows} if table.rows < planned else {}
    page = Page(
        "Sweep" if command == "sweep" else f"Sweep of toro {command}",
        str(manifest.get("toro_version")),
        [(label, f"{count:,}") for label, count in counts.items()],
        _warnings(table, planned),
    )
    if table.rows:
        page.add("Summary", [_keys_table(keys)], [_extremes_table(panels, table)])
    if manifest.get("life_constants"):
        page.add("Summary", "The life constant A was solved for once, on the case as written, and then held.")
    if command == "duty":
        page.add("Life against efficiency", trade_off_chart(keys, table))
    for heading, charts in sweep_charts(keys, panels, failed).items():
        page.add(heading, *charts)
    if table.rows:
        columns = _columns(panels)[: max(_MOST_COLUMNS - len(keys), 3)]
        page.add("Points", [points_table(SWEEP_TABLE, table, "point", keys, columns)])
    add_input(page, stored)
    return page


def _results_shown(command: str) -> dict[str, dict[str, Quantity]]:
    """Return the results of each panel, the most telling first."""
    if command in CALCULATORS:
        return calculator_panels(command, CALCULATORS[command].swept)
    if command == "duty":
        return {names[0]: {name: DUTY_RESULTS[name] for name in names} for names in _DUTY_PANELS}
    shown: dict[str, dict[str, Quantity]] = {}
    for key in sorted((key for key in RESULTS if key.rank is not None), key=lambda key: key.rank or 0):
        shown.setdefault(key.beside or key.stem, {})[key.name] = key.quantity
    return shown


def _panels(shown: dict[str, dict[str, Quantity]], table: Columns) -> list[Panel]:
    """Return the panels that have something to show, with those that never change last."""
    panels: list[Panel] = []
    for title, names in shown.items():
        series = {name: table[name] for name in names if not np.isnan(table[name]).all()}
        panel = Panel(names, series)
        if not series or (title in _ONLY_IF_VARYING and not panel.varies):
            continue
        if title != _IN_PLACE_OF_LIVES:
            panels.append(panel)
        elif not any(one.quantity.log and np.isfinite(list(one.series.values())).any() for one in panels):
            panels.insert(0, panel)
    return sorted(panels, key=lambda panel: not panel.varies)


def _warnings(table: Columns, planned: int) -> list[str]:
    warnings = []
    if table.rows < planned:
        warnings.append(
            f"This sweep is unfinished: it has {table.rows:,} of its {planned:,} points. "
            "If it has stopped, the command that started it continues it."
        )
    cells = zip(table["point"].tolist(), table.texts.get("warnings", ()), strict=False)
    cautions = ((number, one) for number, cell in cells if cell for one in cell.split(WARNING_SEPARATOR))
    return [*warnings, *failures(table, "point"), *listed_by_cause("Point", cautions)]


def _keys_table(keys: Sequence[VariedKey]) -> Table:
    def values(key: VariedKey) -> str:
        count = len(key.levels)
        if count <= 12:
            return ", ".join(map(key.word, range(count)))
        last = int(np.nanargmax(key.places))
        return f"{count:,} values, from {key.word(0)} to {key.word(last)}"

    return Table([[key.name, values(key)] for key in keys], ["Varied key", "Values"], prose=True)


def _columns(panels: Sequence[Panel]) -> list[tuple[Quantity, Array]]:
    return [(panel.quantities[name], values) for panel in panels for name, values in panel.series.items()]


def _extremes_table(panels: Sequence[Panel], table: Columns) -> Table:
    rows = []
    for quantity, values in _columns(panels):
        known = np.flatnonzero(~np.isnan(values))
        rows.append([quantity.label])
        for row in (known[values[known].argmin()], known[values[known].argmax()]):
            rows[-1] += [quantity.number(float(values[row])), f"{table['point'][row]:.0f}"]
    return Table(rows, ["Result", "Lowest", "at point", "Highest", "at point"])
