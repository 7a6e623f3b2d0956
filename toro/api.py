"""The public face of a run."""

from threadpoolctl import threadpool_limits

from toro.case import Case
from toro.simulation import runner


def run(case: Case) -> runner.Result:
    """Solve a case from ``load_case`` as `toro run` does, without writing any file.

    The result has ``summary`` (a dict), ``fields`` (NumPy arrays by name) and ``history`` (a pandas DataFrame).
    Raises InputError for a case that cannot be solved, and ConvergenceError if the solver fails.
    """
    if not isinstance(case, Case):
        raise TypeError(f"run takes what load_case returns, as in toro.run(toro.load_case({case!r}))")
    # The matrices are small, so BLAS gains nothing from threads, and on a busy machine loses severalfold.
    with threadpool_limits(1, "blas"):
        return runner.run(case)
