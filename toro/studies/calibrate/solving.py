"""What the specimens went through: each condition solved on the workers, once for each strength of its asperities."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from toro.arrays import Array
from toro.case import BODY_NAMES, Case
from toro.io.results.sweep_table import OK
from toro.notices import Notice, texts
from toro.physics.fatigue.exposure import Exposure
from toro.simulation.stepping import Progress
from toro.studies.calibrate.problem import CalibrationProblem
from toro.studies.case_task import run_point
from toro.studies.tasks import Results, Workers, distinct_warnings

_OF_A_RUNS_LIFE = ("unlimited-", "no-limit-", "standstill-")  # how the codes start of warnings to drop


def solve_exposures(case: Case) -> Results:
    """This is a worker's task."""
    result = run_point(case)
    assert result.fatigue
    return {"exposures": result.fatigue.exposures, "notices": result.notices}


class SolvedConditions:
    def __init__(self, problem: CalibrationProblem, workers: Workers, on_progress: Progress) -> None:
        self._problem, self._workers, self._on_progress = problem, workers, on_progress
        self._exposures: dict[int, dict[float, tuple[Exposure, ...]]] = {}  # by condition and strength
        self._notices: dict[int, list[Notice]] = {}

    def __contains__(self, number: int) -> bool:
        return number in self._exposures

    @property
    def warnings(self) -> list[str]:
        conditions = self._problem.conditions
        tested = [
            at for at in sorted(self._notices) if at in (self._problem.written, *self._problem.condition_of)
        ]
        return texts(
            distinct_warnings([(conditions[number].name, self._notices[number]) for number in tested])
        )

    def solve(
        self, numbers: Iterable[int], strengths: Iterable[float] = (), *, may_fail: bool = False
    ) -> None:
        """Solve some conditions: those with a rated finish at each of the ``strengths``, if there are any."""
        problem, strengths, wanted = self._problem, list(strengths), []
        for number in sorted(set(numbers)):
            case = problem.conditions[number].case
            for strength in strengths if strengths and case.has_window else [case.window.asperity_strength]:
                if strength not in self._exposures.get(number, ()):
                    wanted.append((number, strength))
        tasks = ((at, self._case(*pair)) for at, pair in enumerate(wanted))
        outcomes = {}
        for at, outcome in self._workers.map(solve_exposures, tasks):
            outcomes[at] = outcome
            self._on_progress(len(outcomes) / len(wanted), f"{len(outcomes)} of {len(wanted)} conditions")
        untested = tuple(f"-{name}" for body, name in enumerate(BODY_NAMES) if body not in problem.bodies)
        for at, (number, strength) in enumerate(wanted):
            outcome = outcomes[at]
            if outcome.status == OK:
                self._exposures.setdefault(number, {})[strength] = outcome.results["exposures"]
                self._notices[number] = [
                    one
                    for one in outcome.results["notices"]
                    if not (one.code.startswith(_OF_A_RUNS_LIFE) or one.code.endswith(untested))
                ]
            elif not may_fail:
                raise outcome.as_error(f"At {problem.conditions[number].name}: ")

    def exposure(self, number: int, body: int, strength: float = math.inf) -> Exposure:
        """Return the one that was solved nearest to ``strength``, or else at the highest."""
        solved = self._exposures[number]
        return solved[min(sorted(solved, reverse=True), key=lambda one: abs(one - strength))][body]

    def log_integrals(self, number: int, body: int, steel: Mapping[str, float]) -> Array:
        """Return ln I at each instant.

        The asperities' strength caps the stress, which a spectrum can follow. It also sets how deeply they are
        dented, and that effect is interpolated between the strengths that were solved.
        """
        solved = self._exposures[number]
        if len(solved) == 1:
            return self.exposure(number, body).log_integrals_for(steel)[0]
        nodes = sorted(solved)
        above = int(np.clip(np.searchsorted(nodes, steel["strength"]), 1, len(nodes) - 1))
        weaker, stronger = (solved[node][body] for node in nodes[above - 1 : above + 1])
        share = math.log(steel["strength"] / nodes[above - 1]) / math.log(nodes[above] / nodes[above - 1])
        power = steel.get("exponent", weaker.steel.exponent)
        roots = [np.exp(one.log_integrals_for(steel)[0] / power) for one in (weaker, stronger)]
        with np.errstate(divide="ignore"):
            return power * np.log(roots[0] + np.clip(share, 0, 1) * (roots[1] - roots[0]))

    def _case(self, number: int, strength: float) -> Case:
        case = self._problem.conditions[number].case
        fatigue = replace(case.fatigue, keeps="spectra" if self._problem.free else "integrals")
        window = replace(case.window, asperity_strength=strength)
        return replace(case, fatigue=fatigue, window=window, fields=False)
