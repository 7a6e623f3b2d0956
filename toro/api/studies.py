"""The commands as Python functions, which write and print nothing."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from toro.api.cases import CaseLike, keys_of
from toro.api.results import Result, RunResult
from toro.api.scratch import TableLike, one_blas_thread, open_study
from toro.case import Case
from toro.errors import InputError
from toro.io.points import product_of
from toro.simulation import runner
from toro.studies.calibrate.problem import CalibrationProblem
from toro.studies.duty.cycle import rate_cycle
from toro.studies.duty.log import DutyInput
from toro.studies.sweep.case_sweep import CaseSweep
from toro.studies.traction.curve import steady_drive
from toro.studies.traction.writing import write_traction


def run(case: Case | CaseLike) -> RunResult:
    """Solve a case as `toro run` does.

    The result has ``summary`` (a dict), ``fields`` (NumPy arrays by name) and ``history`` (a pandas DataFrame).
    Raises InputError for a case that cannot be solved, and ConvergenceError if the solver fails.
    """
    if not isinstance(case, Case):
        source, overrides = keys_of(case)
        case = source.case(overrides)
    with one_blas_thread():
        return RunResult(**vars(runner.run(case)))


def traction(case: CaseLike, torque_nm: float | None = None, *, jobs: int | None = None) -> Result:
    """Give the traction curve, or the creep that carries a torque, as `toro traction` does.

    ``table`` is traction.csv. Raises ConvergenceError for a torque that the contact cannot carry.
    """
    if torque_nm is not None and not 0 <= torque_nm < math.inf:
        raise InputError(
            f"torque_nm is {torque_nm}, but it must be finite and at least 0. power_flow says which body drives."
        )
    source, overrides = keys_of(case)
    contact, reading = source.read(overrides)
    with open_study(jobs) as study:
        torque = None if torque_nm is None else float(torque_nm)
        write_traction(steady_drive(contact), reading, torque, study.out, study.workers)
        return study.result()


def sweep(case: CaseLike, values: Mapping[str, Iterable[Any]], *, jobs: int | None = None) -> Result:
    """Solve a case for every combination of the ``values`` of some dotted keys, as `toro sweep` does.

    ``table`` is sweep.csv, in which the last key varies fastest. A point that fails has its status and message there.
    """
    if not isinstance(values, Mapping):
        raise TypeError(
            'sweep takes a dict of keys and their values, as in {"operation.load_n": [1000, 2000]}.'
        )
    source, overrides = keys_of(case)
    points = CaseSweep(source, overrides, product_of(source.file.schema, values))
    with open_study(jobs) as study:
        points.run(study.out, study.workers, lambda share, stage: None, lambda note: None)
        return study.result(points.warnings, resumed_points=0)


def duty(case: CaseLike, log: TableLike, *, jobs: int | None = None) -> Result:
    """Rate a variator over a log, which is a path or a DataFrame, as `toro duty` does. ``table`` is duty.csv."""
    with open_study(jobs) as study:
        rate_cycle(DutyInput(*keys_of(case), study.file(log, "log")), study.out, study.workers)
        return study.result()


def calibrate(
    case: CaseLike, tests: TableLike, free: str | Iterable[str] = (), *, jobs: int | None = None
) -> Result:
    """Fit the life law to tests, a path or a DataFrame, as `toro calibrate` does. ``table`` is calibrate.csv."""
    from toro.studies.calibrate.files import calibrate_into  # loads SciPy

    with open_study(jobs) as study:
        keys = [free] if isinstance(free, str) else free
        problem = CalibrationProblem(*keys_of(case), study.file(tests, "tests"), keys)
        calibrate_into(study.out, problem, study.workers)
        return study.result()


def fit(
    case: CaseLike, data: "TableLike | list[TableLike]", free: str | Iterable[str], *, jobs: int | None = None
) -> Result:
    """Fit the ``free`` keys to measured points, as `toro fit` does. ``table`` is fit.csv.

    ``data`` is a path or a DataFrame, or a list of them. ``free`` is a dotted key, or several.
    """
    from toro.studies.fit.files import fit_into  # loads SciPy
    from toro.studies.fit.problem import FitProblem

    with open_study(jobs) as study:
        if isinstance(data, list | tuple):
            paths = [study.file(one, f"data-{number}") for number, one in enumerate(data, start=1)]
        else:
            paths = [study.file(data, "data")]
        fit_into(study.out, FitProblem(*keys_of(case), paths, free), study.workers)
        return study.result()
