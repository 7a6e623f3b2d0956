"""The track's volume and Dang Van's criterion, under a dry contact."""

import math
from dataclasses import replace
from itertools import combinations as subsets

import numpy as np
import pytest

from toro.case import ResidualStress, ResidualStudy
from toro.physics.fatigue.criteria import Criterion, DangVan, sphere_centres
from toro.physics.hertz import hertz_contact
from toro.physics.stress_kernels import HalfSpace
from toro.solver.stress.damage import peak_stress
from toro.solver.stress.layers import stressed_depth
from toro.solver.stress.residual_study import combinations
from toro.solver.stress.subsurface import StressSolver

CONTACT = hertz_contact(5000, 0.05, 0.075, 1.137e11)
TRACK = {"fatigue.volume": "track", "disk.fatigue_limit_mpa": None}
CRITERIA = ["mises", "max-shear", "max-shear-toro", "dang-van"]


def deviators(stresses):
    """As vectors (..., 6) whose length is √(s:s)."""
    normal = stresses[..., :3] - stresses[..., :3].mean(axis=-1, keepdims=True)
    return np.concatenate([normal, math.sqrt(2) * stresses[..., 3:]], axis=-1)


def smallest_radius(points):
    """By trying the circumcentre of every subset."""
    radii = []
    for first, *rest in (subset for size in range(2, 7) for subset in subsets(points, size)):
        edges = np.array(rest) - first
        centre = first + np.linalg.lstsq(edges, (edges**2).sum(axis=1) / 2, rcond=1e-9)[0]
        radii.append(np.linalg.norm(points - centre, axis=1).max())
    return min(radii)


def with_uniform(case, stresses):
    profile = ResidualStress(np.array([0.0, 1.0]), np.tile([*stresses, 0, 0, 0], (2, 1)), "RES1.dat")
    return replace(case, roller=replace(case.roller, residual_stress=profile))


def roller(case, loads):
    return StressSolver(case).solve(CONTACT, loads, block=False)[0]


@pytest.mark.parametrize("dimensions", [1, 2, 3, 6])
def test_the_sphere_is_the_smallest_around_the_path(dimensions):
    random = np.random.default_rng(dimensions)
    paths = random.normal(size=(5, 8, dimensions)) @ random.normal(0, 300, (dimensions, 6)) + 200
    paths[0, 4:] = paths[0, :4]
    centres = sphere_centres(paths.T.astype(np.float32, order="C")).T
    for path, centre in zip(paths, centres, strict=True):
        radius = np.linalg.norm(deviators(path - centre), axis=1).max()
        assert radius == pytest.approx(smallest_radius(deviators(path)), rel=1e-5)


def test_the_sphere_of_points_on_a_circle_or_at_one_place():
    angles = np.linspace(0, 2 * math.pi, 360, endpoint=False)
    paths = np.zeros((6, 360, 2), np.float32)
    paths[3, :, 0], paths[5, :, 0], paths[4, :, 1] = 50 + 100 * np.cos(angles), 100 * np.sin(angles), 70
    centres = sphere_centres(paths).T
    assert centres == pytest.approx(np.array([[0, 0, 0, 50, 0, 0], [0, 0, 0, 0, 70, 0]]), abs=0.02)


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ((0, 0, 0, -100, 0, 0), (0, 0, 0, 100, 0, 0), 100),  # reversed torsion
        ((0, 0, 0, 300, 0, 0), (0, 0, 0, 500, 0, 0), 100),  # a mean shear has no effect
        ((-300, 0, 0, 0, 0, 0), (300, 0, 0, 0, 0, 0), 150 + 0.232 * 100),  # reversed bending
        ((0, 0, 0, 0, 0, 0), (0, 0, -600, 0, 0, 0), 150),  # at its worst when the load is off
    ],
)
def test_dang_van_by_hand(first, second, expected):
    assert DangVan().stress(np.array([first, second], float)).max() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("name", CRITERIA)
def test_the_kernel_finds_the_peak_that_numpy_does(name):
    criterion = Criterion.choices[name]()
    paths = np.random.default_rng(2).normal(-100, 300, (6, 23, 37)).astype(np.float32)
    expected = criterion.stress(1e6 * np.moveaxis(paths, 0, -1).astype(float)).max(axis=0)
    assert peak_stress(paths, criterion) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", ["mises", "max-shear", "dang-van"])
def test_the_integral_of_a_metre_of_track_equals_a_brute_force_sum(report_case, dry_loads, name):
    case, loads = report_case(TRACK | {"fatigue.criterion": name}), dry_loads(CONTACT)
    reach, load = (3 * CONTACT.semi_axis_x, 1.2 * CONTACT.semi_axis_y), loads[0]
    body = HalfSpace(load.grid, (load.pressure, load.traction_x, load.traction_y), 0.3, reach)
    x, y = np.linspace(-reach[0], reach[0], 181), np.linspace(-reach[1], reach[1], 41)
    step, total = stressed_depth(CONTACT) / 40, 0
    for depth in step * (np.arange(40) + 0.5):
        stresses = np.pad(body.stresses(x, y, depth).transpose(1, 2, 0), ((1, 0), (0, 0), (0, 0)))
        excess = case.fatigue.criterion.excess(stresses.astype(float), 300e6).max(axis=0) / 1e6
        total += step * (y[1] - y[0]) * (np.maximum(excess, 0) ** (31 / 3)).sum()
    assert roller(case, loads).integral == pytest.approx(total, rel=0.02)


def test_a_random_limit_is_drawn_once_for_each_point_of_the_track(report_case, dry_loads):
    loads, (nodes, weights) = dry_loads(CONTACT), np.polynomial.hermite_e.hermegauss(3)
    fixed = [roller(report_case(TRACK | {"roller.fatigue_limit_mpa": 300 + 30 * z}), loads) for z in nodes]
    drawn = roller(report_case(TRACK | {"roller.fatigue_limit_mpa": [210, 390]}), loads)
    assert drawn.integral == pytest.approx(
        np.average([one.integral for one in fixed], weights=weights), rel=0.02
    )


@pytest.mark.parametrize(("name", "limit"), [*((name, 300) for name in CRITERIA), ("mises", [200, 400])])
def test_the_study_gives_what_a_residual_stress_does(report_case, dry_loads, name, limit):
    case = report_case(TRACK | {"fatigue.criterion": name, "roller.fatigue_limit_mpa": limit})
    study, loads = ResidualStudy((-60e6, 100e6), (40e6,), (-90e6,)), dry_loads(CONTACT)
    found = roller(replace(case, residual_study=study), loads).study_log_integrals
    expected = [roller(with_uniform(case, added), loads).log_integral for added in combinations(study)]
    assert found == pytest.approx(expected, abs=0.03)


def test_under_dang_van_residual_stress_acts_as_a_change_of_the_limit(report_case, dry_loads):
    settings, loads = TRACK | {"fatigue.criterion": "dang-van"}, dry_loads(CONTACT)
    compressed = with_uniform(report_case(settings), (-400e6, -200e6, 0))
    stronger = report_case(settings | {"roller.fatigue_limit_mpa": 300 + math.sqrt(3) * 0.232 * 200})
    assert roller(compressed, loads).integral == pytest.approx(roller(stronger, loads).integral, rel=0.005)
