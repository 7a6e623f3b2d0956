import math

import pytest

from toro.calculators.calculator import calculator_named
from toro.errors import ConvergenceError, InputError
from toro.io.case.examples import examples
from toro.studies.design import DesignFile
from toro.studies.target import meet_target


def solve(function, between, target, result="y", **options):
    value, results = meet_target(
        lambda x: {"y": function(x), "name": "a"},
        key="x",
        between=between,
        result=result,
        target=target,
        **options,
    )
    assert results["y"] == function(value)
    return value


def only_above_two(x):
    if x <= 2:
        raise InputError("x is too small")
    return math.sqrt(x - 2)


@pytest.mark.parametrize(
    ("function", "between", "target", "expected"),
    [
        (lambda x: x**8.4, (0.01, 100), 5000, 5000 ** (1 / 8.4)),
        (lambda x: x**-3, (1e6, 1), 1e-9, 1000),
        (math.sin, (0.5, 10), 0, math.pi),
        (math.sin, (-1, 1.3), 0, 0),
        (math.sin, (0, 3), 0.999999, math.asin(0.999999)),
        (only_above_two, (0, 10), 0.01, 2.0001),
        (lambda x: None if x < 3 else x, (0, 10), 3.01, 3.01),
        (lambda x: math.inf if x < 1 else 1 / x, (0, 10), 0.9, 1 / 0.9),
        (lambda x: x, (1, 2), 1, 1),
        (lambda x: x, (1, 2), 2, 2),
    ],
)
def test_a_number_is_met(function, between, target, expected):
    assert solve(function, between, target) == pytest.approx(expected, rel=1e-8, abs=1e-12)


def test_extremes_inside_and_at_the_ends():
    assert solve(lambda x: x * math.exp(-x), (0, 10), "max") == pytest.approx(1, rel=1e-5)
    assert solve(math.cos, (0, 6), "min") == pytest.approx(math.pi, rel=1e-5)
    assert solve(math.exp, (0, 6), "max") == 6
    assert solve(only_above_two, (0, 6), "min") == pytest.approx(2, rel=1e-5)


@pytest.mark.parametrize("high", [20, 100_000])
def test_a_whole_key_gives_the_first_value_to_pass(high):
    assert solve(lambda n: n * n, (1, high), 50, whole=True) == 8
    assert solve(lambda n: n * n, (1, high), 49, whole=True) == 7
    assert solve(lambda n: 1 / n, (1, high), 0.3, whole=True) == 4
    best = solve(lambda n: -((n - 12.3) ** 2), (1, high), "max", whole=True)
    assert (best, type(best)) == (12, int)


def test_out_of_reach_gives_the_range():
    with pytest.raises(ConvergenceError, match=r"from 0 \(at 0\) to 1 \(at 1.570"):
        solve(math.sin, (0, 3), 2)
    with pytest.raises(ConvergenceError, match=r"jumps between \d and \d at x = 2\b"):
        solve(math.floor, (0, 3.3), 1.5)


def test_bad_requests():
    with pytest.raises(InputError, match="too small"):
        solve(only_above_two, (0, 1), 1)
    with pytest.raises(InputError, match="not a number"):
        solve(math.sin, (0, 1), 1, result="name")


def test_a_misspelt_result_gets_a_hint():
    request = {"solve.key": "scale", "solve.between": [1, 2], "solve.result": "lod_n", "solve.target": 1}
    with pytest.raises(InputError, match="Did you mean load_n"):
        DesignFile(calculator_named("size"), examples()["size"]).design(request)


def impossible_between(low, high, function):
    def guarded(x):
        if low < x < high:
            raise InputError("the bodies do not fit")
        return function(x)

    return guarded


@pytest.mark.parametrize(("low", "high"), [(2.5, 5.5), (4.2, 4.21)])
def test_a_jump_across_impossible_designs_is_named(low, high):
    with pytest.raises(
        ConvergenceError, match=rf"x between {low} and {high}, where the design is impossible"
    ):
        solve(impossible_between(low, high, lambda x: x), (0, 8), 4.205)


def test_a_root_is_found_beyond_a_gap_or_a_jump():
    assert solve(impossible_between(1.1, 1.9, lambda x: (x - 1.5) * (x - 6.3)), (0, 8), 0) == pytest.approx(
        6.3
    )
    assert solve(lambda x: 1 if x < 1.5 else x - 6.3, (0, 8), 0) == pytest.approx(6.3)
