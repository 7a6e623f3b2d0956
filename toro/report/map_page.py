"""The report of a map: a variator's efficiency, margin, pressure, film and life over its grid."""

from itertools import islice, product

import numpy as np

from toro.arrays import Array
from toro.io.outputs import SUMMARY
from toro.io.results.stored_fields import damaged
from toro.io.results.stored_folder import Columns, StoredFolder
from toro.io.results.sweep_table import OK
from toro.quantities import HERTZ_PRESSURE, Quantity
from toro.report import map_charts
from toro.report.page import Page
from toro.report.summaries import (
    add_input,
    failures,
    points_table,
    require_rows,
    start_page,
    summary_tables,
)
from toro.report.sweep_keys import varied_key
from toro.studies.duty.files import DUTY_RESULTS, MAP_COLUMNS, MAP_RESULTS, MAP_TABLE, PARTS, SLIP

_MOST_SHEETS = 12
_CONTACTS = ("input", "output")


def map_page(stored: StoredFolder) -> Page:
    names = stored.summary.get("columns")
    if not (isinstance(names, list) and names and all(str(name) in MAP_COLUMNS for name in names)):
        raise damaged(stored.path / SUMMARY, "it lacks the columns that were varied")
    table = stored.columns(
        MAP_TABLE, ["row", *names], MAP_COLUMNS, ["status", "message"], finite=["row", *names]
    )
    require_rows(stored, MAP_TABLE, table, "points")
    summary = {name: stored.number(name) for name in MAP_RESULTS}
    headlines = "max_overall_efficiency", "min_system_life_hours", "slipping_points"
    page = start_page("Variator map", stored, summary, MAP_RESULTS, *headlines)
    statuses = np.array(table.texts["status"])
    page.warnings += failures(table, "row", SLIP)
    page.add("Summary", summary_tables(summary, MAP_RESULTS))

    keys = [varied_key(name, list(map(repr, table[name].tolist())), MAP_COLUMNS[name]) for name in names]
    results = _results(table, statuses == OK)
    # The columns with the most values are the axes, and of equals those that were given first.
    varied = sorted((key for key in keys if len(key.levels) > 1), key=lambda key: -len(key.levels))
    axes, others = sorted(varied[:2], key=keys.index), [key for key in keys if key not in varied[:2]]
    for levels in islice(product(*(range(len(key.levels)) for key in others)), _MOST_SHEETS if axes else 0):
        pairs = list(zip(others, levels, strict=True))
        rows = np.flatnonzero(
            np.all([np.ones(table.rows), *(key.codes == level for key, level in pairs)], axis=0)
        )
        held = ", ".join(key.setting(level) for key, level in pairs)
        page.add("Maps", map_charts.sheet(axes, rows, results, table, statuses, held))
    if (sheets := int(np.prod([len(key.levels) for key in others]))) > _MOST_SHEETS:
        page.add("Maps", f"These are the first {_MOST_SHEETS} of {sheets:,} maps. {MAP_TABLE} has them all.")
    if np.nansum(table["life_error"]):
        results.append((MAP_COLUMNS["life_error"], table["life_error"]))
    page.add("Points", [points_table(MAP_TABLE, table, "row", keys, results, digits=3)])
    add_input(page, stored)
    return page


def _results(table: Columns, is_ok: Array) -> list[tuple[Quantity, Array]]:
    life = table["system_life_hours"]
    if not np.isnan(life).all():
        is_harmless = np.all([table[f"{part}_damage_share"] == 0 for part in PARTS], axis=0)
        life = np.where(is_ok & is_harmless, np.inf, life)
    results = [
        *((MAP_COLUMNS[name], table[name]) for name in ("overall_efficiency", "efficiency", "slip_margin")),
        (HERTZ_PRESSURE, np.fmax(*(table[f"{one}_hertz_pressure_pa"] for one in _CONTACTS))),
        (DUTY_RESULTS["minimum_film_m"], np.fmin(*(table[f"{one}_minimum_film_m"] for one in _CONTACTS))),
        (MAP_COLUMNS["system_life_hours"], life),
    ]
    return [(quantity, values) for quantity, values in results if not np.isnan(values).all()]
