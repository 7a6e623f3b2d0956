"""The report of a duty cycle: which part goes first, and which rows and regions wear it out."""

import numpy as np

from toro.io.results.stored_folder import Columns, StoredFolder
from toro.report import charts, duty_charts
from toro.report.page import Page, Table
from toro.report.summaries import (
    add_input,
    failures,
    require_rows,
    start_page,
    summary_tables,
)
from toro.studies.duty.files import (
    DUTY_COLUMNS,
    DUTY_RESULTS,
    DUTY_TABLE,
    OWNERS,
    PARTS,
    SLIP,
    TRACK_DAMAGE,
)

_LOGGED = ("duration_s", "load_n", "speed_ratio", "disk_speed_rpm", "torque_nm")
_SHARES = tuple(f"{part}_damage_share" for part in PARTS)
_WORST_ROWS, _MOST_ROWS = 4, 8
_LIFE_ERROR = (
    "The life error is only what interpolating between solved rows adds: it leaves out the errors of the solver "
    "and of the life law. All lives are at the case's fatigue.survival."
)


def duty_page(stored: StoredFolder) -> Page:
    numbers = [
        "row",
        "line",
        *_LOGGED,
        "temperature_c",
        *_SHARES,
        "slip_margin",
        "efficiency",
        "power_loss_w",
    ]
    films = ["input_minimum_film_m", "output_minimum_film_m"]
    table = stored.columns(
        DUTY_TABLE,
        numbers,
        [*films, "overall_efficiency"],
        ["status", "message"],
        finite=["row", *set(_LOGGED) - {"load_n"}],
    )
    require_rows(stored, DUTY_TABLE, table, "rows")
    summary = stored.summary | {name: stored.number(name) for name in DUTY_RESULTS}
    headlines = "system_life_hours", "mean_efficiency", "mean_overall_efficiency", "slip_time_share"
    page = start_page("Duty cycle", stored, summary, DUTY_RESULTS, *headlines)
    lives = {words: life for part, words in OWNERS.items() if (life := summary.get(f"{part}_life_hours"))}
    if parts := {part: life for part, life in lives.items() if part != OWNERS["system"]}:
        page.headlines.insert(1, ("Shortest life", min(parts, key=parts.__getitem__)))
    page.warnings += failures(table, "row", SLIP)
    page.add("Summary", summary_tables(summary, DUTY_RESULTS), _LIFE_ERROR if lives else None)
    caption = "The roller's life is that of one roller. The system is all the disks and all the rollers."
    page.add("Summary", charts.lives_chart(lives, caption))
    page.add("The cycle", duty_charts.cycle_chart(table))
    if any(np.nansum(table[name]) > 0 for name in _SHARES):
        page.add("Which rows do the damage", duty_charts.growth_chart(table), [_worst_rows(table)])
        page.add("Which operating regions do the damage", *duty_charts.region_charts(table))
        if TRACK_DAMAGE in stored:
            tracks = stored.columns(TRACK_DAMAGE, ["radius_m", *_SHARES[:2]], finite=["radius_m"])
            page.add("Damage against radius", duty_charts.track_chart(tracks))
    else:
        page.add(
            "Damage", "No row that was carried does any fatigue damage, or the case asks for no stresses."
        )
    page.add("Efficiency", duty_charts.efficiency_chart(table))
    page.add("Margin to slip", duty_charts.slip_chart(table), _closest_to_slip(table))
    add_input(page, stored)
    return page


def _worst_rows(table: Columns) -> Table:
    rows: dict[int, None] = {}
    for shares in (np.nan_to_num(table[name]) for name in _SHARES):
        worst = np.argsort(-shares, kind="stable")[:_WORST_ROWS]
        rows |= dict.fromkeys(worst[shares[worst] > 0].tolist())
    return _rows_table(table, list(rows), _SHARES, "The rows that do the most damage to each part")


def _closest_to_slip(table: Columns) -> list[Table]:
    margins = table["slip_margin"]
    rows = [row for row in np.argsort(margins, kind="stable")[:_MOST_ROWS] if not np.isnan(margins[row])]
    return [_rows_table(table, rows, ("slip_margin",), "The rows with the least margin")] if rows else []


def _rows_table(table: Columns, rows: list[int], results: tuple[str, ...], caption: str) -> Table:
    names = *_LOGGED, *duty_charts.known(table, "temperature_c"), *results
    quantities = {name: DUTY_COLUMNS[name] for name in names}
    cells = [
        [
            f"{table['row'][row]:.0f}",
            f"{table['line'][row]:.0f}",
            table.texts["status"][row],
            *(
                one.number(float(table[name][row]), 3 if name in results else 4)
                for name, one in quantities.items()
            ),
        ]
        for row in rows
    ]
    return Table(cells, ["Row", "Line", "Status", *(one.label for one in quantities.values())], caption)
