import io

import numpy as np
import pytest

from toro._ext.text import format_rows
from toro.io.tables.table_writer import BLOCK_ROWS, write_rows


def written(columns, time_first=False):
    file = io.BytesIO()
    write_rows(file, columns, time_first=time_first)
    return file.getvalue().decode()


def test_hard_values_match_printf_byte_for_byte():
    random = np.random.default_rng(1)
    patterns = random.integers(0, 2**64, 50_000, dtype=np.uint64).view(np.float64)
    ordinary = random.normal(size=100_000) * 10.0 ** random.integers(-98, 98, 100_000)
    digits, exponents = random.integers(10**6, 10**7, 20_000), random.integers(-105, 95, 20_000)
    ties = [float(f"{d}.5e{e}") for d, e in zip(digits, exponents, strict=True)]
    edges = [float(f"{m}e{e}") for e in range(-110, 110) for m in ("1", "9.9999995", "9.99999949")]
    hard = np.concatenate([ties, edges, digits + 0.5, 2.0 ** np.arange(-1074, 1023)])
    values = np.concatenate(
        [
            patterns[np.isfinite(patterns)],
            ordinary,
            hard,
            -np.nextafter(hard, 1e-324),
            np.nextafter(hard, np.inf),
        ]
    )
    assert written([values, 0]).splitlines() == [
        f"{value + 0.0:.6E} 0.000000E+00" for value in values.tolist()
    ]


def test_zero_has_no_sign_and_an_unlimited_life_is_inf():
    assert written([-0.0, np.inf, -np.inf, -np.nan]) == "0.000000E+00 inf -inf nan\n"


def test_time_has_thirteen_digits():
    text = written([np.array([100.0000000001, 100.0000000001, -1e-300]), 2], time_first=True)
    assert text.splitlines() == 2 * ["1.000000000001E+02 2.000000E+00"] + [
        "-1.000000000000E-300 2.000000E+00"
    ]


@pytest.mark.parametrize("shape", [(3, 4, 5), (2, 2, BLOCK_ROWS + 1), (700, 3, 2), (1, 1, 1)])
def test_columns_broadcast_with_the_last_axis_fastest(shape):
    x, y, z = np.ix_(*map(np.arange, shape))
    field = np.asfortranarray(np.random.default_rng(2).normal(size=shape).astype(np.float32))
    table = np.loadtxt(io.StringIO(written([0.25, x, y, z, field], time_first=True)), ndmin=2)
    expected = np.column_stack([array.ravel() for array in np.broadcast_arrays(0.25, x, y, z, field)])
    np.testing.assert_allclose(table, expected, rtol=5e-7)


def test_no_rows_give_no_text():
    assert written([1.0, np.empty(0)]) == ""


def test_the_kernel_refuses_a_buffer_that_is_too_small():
    with pytest.raises(ValueError, match="must hold"):
        format_rows(np.ones((2, 2)), False, np.empty(50, np.uint8))
