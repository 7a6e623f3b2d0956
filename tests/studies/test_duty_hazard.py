"""A disk's rings and a cycle's bounds, against sums over every row, ring and law."""

import math

import numpy as np
import pytest
from scipy.special import ndtr

from toro.physics.fatigue.calibration import Calibration
from toro.solver.stress.layers import STRIP_EDGES
from toro.studies.duty import hazard
from toro.studies.duty.hazard import Contacts, PartHazard, Samples

LIMITS = np.array([600.0, 400, 800, 2000])  # MPa, of the steels
SPREAD, OFFSET = 0.25, 0.1  # of the damage across the track, in semi-axes
RANDOM = np.random.default_rng(1)
STRESSES, PLACES, CYCLES = RANDOM.uniform(500, 1300, 400), RANDOM.normal(0, 4e-3, 400), RANDOM.random(400)


def log_integrals(stresses):
    with np.errstate(divide="ignore"):
        return 11 * np.log(np.maximum(stresses - LIMITS[:, None], 0))


def contacts(stresses):
    return Contacts(np.exp(log_integrals(stresses)[0]), 1.6e6 * stresses, 1.5e-6 * stresses)


def part(stresses=STRESSES, places=PLACES, cycles=CYCLES):
    solved = np.linspace(500, 1300, 41)
    across = np.tile(np.diff(ndtr((STRIP_EDGES - OFFSET) / SPREAD))[:, None], len(solved))
    samples = Samples(*vars(contacts(solved)).values(), log_integrals(solved), across)
    return PartHazard(contacts(stresses), cycles, samples, 11, places)


def summed_rate(steel, slope):
    edges = (PLACES[:, None] - np.linspace(0.02, -0.02, 2001)) / (1.5e-6 * STRESSES[:, None])
    integrals = np.exp(log_integrals(STRESSES)[steel])[:, None] * np.diff(ndtr((edges - OFFSET) / SPREAD))
    return ((CYCLES @ integrals ** (1 / slope)) ** slope).sum() ** (1 / slope)


def test_rows_on_one_track_add_by_miners_rule_and_on_two_as_independent_parts():
    stresses, cycles = np.full(2, 1000.0), np.array([2.0, 3])
    same, apart = (part(stresses, np.array([0, gap]), cycles).log_rates(1.5)[0] for gap in (0, 0.01))
    assert same == pytest.approx(math.log(5) + 11 * math.log(400) / 1.5)
    assert apart - same == pytest.approx(math.log((2**1.5 + 3**1.5) ** (1 / 1.5) / 5))


@pytest.mark.parametrize("slope", [0.8, 1.3, 3])
def test_the_rings_of_a_scattered_log_hardly_depend_on_their_width(slope, monkeypatch):
    rate = math.exp(part().log_rates(slope)[0])
    assert rate == pytest.approx(summed_rate(0, slope), rel=0.003)
    assert part().weights(slope) * CYCLES @ contacts(STRESSES).integral ** (1 / slope) == pytest.approx(rate)
    monkeypatch.setattr(hazard, "RING_WIDTH", hazard.RING_WIDTH / 2)
    assert math.exp(part().log_rates(slope)[0]) == pytest.approx(rate, rel=0.005)


def test_other_laws_have_their_own_slope_and_steel():
    steels, slopes = np.array([0, 0, 1, 1, 2, 3]), np.array([2, 1.1, 1.4, 4, 2.7, 2])
    laws = Calibration.of_laws({"limit": 1e6 * LIMITS[steels]}, slopes, np.zeros(6))
    rates = np.exp(part().log_hazards(laws) / slopes)
    assert rates == pytest.approx(list(map(summed_rate, steels, slopes)), rel=0.01)
