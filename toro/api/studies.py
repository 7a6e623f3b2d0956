"""The commands as Python functions, which write and print nothing."""

from collections.abc import Iterable

from toro.api.cases import CaseLike, keys_of
from toro.api.results import Result, RunResult
from toro.api.scratch import TableLike, one_blas_thread, open_study
from toro.case import Case
from toro.simulation import runner
from toro.studies.calibrate.problem import CalibrationProblem
from toro.studies.duty.cycle import rate_cycle
from toro.studies.duty.log import DutyInput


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
