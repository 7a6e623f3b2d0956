"""The disk space that a run needs, and the refusal of one that the machine cannot hold."""

import math
from pathlib import Path

from toro.case import Case
from toro.columns import OutputTable
from toro.io import outputs
from toro.io.case.reading import Reading
from toro.io.resources import require_resources
from toro.physics.grid import Grid
from toro.simulation.fields import field_files
from toro.simulation.plan import Plan, plan_run, writes_every_row
from toro.solver.film import mesh
from toro.solver.stress.subsurface import OUTPUT_LAYERS

_VALUE_BYTES, _TIME_BYTES = 14, 20
_HISTORY_ROW_BYTES = 280  # of history.csv
_ON_MEMORY = "Use fewer ehl.nodes, or a wider ehl.tolerance."
_ON_DISK = "Free some space, choose another folder with --out, or set output.fields = false."


def plan_within_resources(case: Case, reading: Reading, folder: Path) -> Plan:
    """Plan a run, or refuse one that the free memory, or the disk that holds ``folder``, cannot take."""
    history = case.history
    heaviest = history.heaviest
    if writes_every_row(case) and case.is_running(heaviest):  # a long history is slow to plan
        grid = mesh.first_grid(case, mesh.scales_at(case, heaviest))
        require_resources(
            "This run", disk=len(history) * _field_bytes(case, grid), folder=folder, remedy=_ON_DISK
        )
    plan = plan_run(case)
    require_resources("This run", memory=plan.memory_bytes, remedy=_ON_MEMORY)
    require_resources("This run", disk=disk_bytes(case, reading, plan), folder=folder, remedy=_ON_DISK)
    return plan


def disk_bytes(case: Case, reading: Reading, plan: Plan) -> int:
    """Estimate the size of a run's files."""
    rows = dict.fromkeys(outputs.HISTORIES, max(plan.time_steps, 1))
    if study := case.residual_study:
        combinations = len(study.sigma_x) * len(study.sigma_y) * len(study.sigma_z)
        rows |= dict.fromkeys((outputs.RESIDUAL_STUDY, outputs.RESIDUAL_FLAGS), combinations)
    tables = _table_bytes(rows) + plan.snapshots * _field_bytes(case, plan.grid)
    tables += plan.time_steps * _HISTORY_ROW_BYTES if len(case.history) > 1 else 0
    return tables + sum(path.stat().st_size for path in reading.files.values() if path)


def _field_bytes(case: Case, grid: Grid) -> int:
    """Estimate the size of the fields at one time."""
    rows = dict.fromkeys((file.table for file in field_files(case)), math.prod(grid.shape))
    if case.has_window:
        rows[outputs.WINDOW] = case.window.nodes**2
    if stress := case.stress:
        layers = len(stress.output_depths) if stress.output_depths else OUTPUT_LAYERS
        rows |= dict.fromkeys(outputs.STRESSES, math.prod(stress.output_nodes) * layers)
    return _table_bytes(rows)


def _table_bytes(rows: dict[OutputTable, int]) -> int:
    return sum(
        count * (_TIME_BYTES + _VALUE_BYTES * (len(table.columns) - 1)) for table, count in rows.items()
    )
