"""The creep at which a hot contact carries a force, from one solution where that is enough.

A hot film is slow to solve, and the quick model of it is within a few per cent. So the contact is solved once, where
the quick model puts the force, and what that misses is made up along the quick model's curve. A larger miss corrects
the aim of a second solution.
"""

import math

from toro.studies.case_task import run_point
from toro.studies.traction.creep import Carried, carry
from toro.studies.traction.frozen import MAX_CREEP, TRACTION, Drive, FrozenFilm

MOST_MISS = 0.03  # of the force, that is made up without another solution
_CLEAR = 0.08  # of the peak: a force that is nearer to it needs the full search
_USUAL_PEAK, _PEAK_STEP, _MOST_STEPS = 0.045, 0.5, 8
_FIRST_TOLERANCE, _MOST_SOLVES = 0.01, 2
_HEADROOM, _FLAT = 1.01, 0.96  # of the peak: the curve's asymptote, and where it tells little of the slope


def carry_hot(drive: Drive, wanted: float, tolerance: float) -> Carried:
    """Return what ``carry`` does. Its ``result`` may be that at a force within MOST_MISS of the one ``wanted``."""
    guide = _Guide(drive)
    if (peak := guide.find_peak()) is None or abs(wanted / guide.most - 1) < _CLEAR:
        return carry(drive, wanted, tolerance, threads=1)
    slips, aim, solved = wanted > guide.most, wanted, None
    for _ in range(_MOST_SOLVES):
        if (tried := peak if slips else guide.creep_for(aim, peak, _FIRST_TOLERANCE)) is None:
            break
        result = run_point(drive.case_at(tried))
        found, solved = result.summary[TRACTION], (tried, result)
        aim = wanted if slips else wanted * guide.traction(tried) / found
        if not slips and abs(found / wanted - 1) > MOST_MISS:
            continue
        most = FrozenFilm.solved(drive, *solved).traction(peak)
        if slips and most < (1 - MOST_MISS) * wanted:
            return Carried(peak, result, most, peak, slips=True)
        is_clear = not slips and most > (1 + MOST_MISS) * wanted
        if is_clear and (creep := guide.creep_for(aim, peak, tolerance)) is not None:
            return Carried(creep, result, most, peak, False, guide.loss(creep) / guide.loss(tried))
        break
    return carry(drive, wanted, tolerance, threads=1, start=solved and FrozenFilm.solved(drive, *solved))


class _Guide:
    """The quick model, asked at as few creeps as can be. A search returns None where the curve is unusual."""

    def __init__(self, drive: Drive) -> None:
        self._frozen = FrozenFilm.estimated(drive)
        self.loss, self.most = self._frozen.loss, math.nan
        self._known: dict[float, float] = {}

    def traction(self, creep: float) -> float:
        return self._known.setdefault(creep, self._frozen.traction(creep))

    def find_peak(self) -> float | None:
        """Return the creep at the top of a parabola in its logarithm, and set ``most`` to the traction there."""
        middle = 0
        for _ in range(_MOST_STEPS):
            creeps = [_USUAL_PEAK * math.exp(_PEAK_STEP * (middle + step)) for step in (-1, 0, 1)]
            if creeps[2] > MAX_CREEP:
                break
            low, centre, high = map(self.traction, creeps)
            if centre > max(low, high, 0):
                place = (high - low) / (2 * (2 * centre - low - high))
                self.most = centre + place * (high - low) / 4
                return creeps[1] * math.exp(_PEAK_STEP * place)
            middle += 1 if high > low else -1
        return None

    def creep_for(self, wanted: float, peak: float, tolerance: float) -> float | None:
        """Take secant steps in u/(1 - u⁴)^¼, with u the share of the peak, which is nearly linear in the creep."""

        def straightened(traction: float) -> float:
            share = min(max(traction / (_HEADROOM * self.most), -0.999), 0.999)
            return share / math.pow(1 - share**4, 1 / 4)

        for _ in range(_MOST_STEPS):
            first = min(self._known)
            rising = {0.0: 0.0} | {
                creep: one
                for creep, one in self._known.items()
                if creep == first or (creep <= peak and one < _FLAT * self.most)
            }
            (near, at_near), (far, at_far) = sorted(rising.items(), key=lambda one: abs(one[1] - wanted))[:2]
            if near and abs(at_near - wanted) <= tolerance * wanted:
                return near
            rise = straightened(at_far) - straightened(at_near)
            creep = near + (far - near) * (straightened(wanted) - straightened(at_near)) / (rise or math.nan)
            if not 0 < creep < peak or creep in self._known:
                break
            self.traction(creep)
        return None
