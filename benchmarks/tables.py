"""Measure the CPU time and memory of reading and writing large tables: python benchmarks/tables.py [ROWS]"""

import io
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np

from toro.columns import Column
from toro.io.tables.csv_tables import read_csv
from toro.io.tables.table_writer import write_rows
from toro.io.tables.tables import read_table


def measure(name, work):
    start = time.process_time()
    work()
    seconds = time.process_time() - start
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"{name:50} {seconds:7.3f} s {peak / 1e6:7.0f} MB", flush=True)


def text_of(values):
    file = io.BytesIO()
    write_rows(file, values, time_first=False)
    return file.getvalue()


def main(rows):
    random = np.random.default_rng(1)
    axis, fields = np.linspace(-1e-3, 1e-3, 257), random.normal(size=(6, 257, 257))

    def write_fields():
        for _ in range(3):
            with tempfile.TemporaryFile() as file:
                write_rows(file, [0.0, axis[:, None], axis, *fields], time_first=True)

    measure("write 3 files of 66,049 x 9", write_fields)
    plain = text_of(1e-6 * random.normal(size=(3, rows)))
    forms = {
        "plain": lambda: plain,
        "header, CRLF, commas, D exponents": lambda: (
            b"x,y,h\r\n" + plain.replace(b"\n", b"\r\n").replace(b" ", b",").replace(b"E", b"D")
        ),
        "semicolons, decimal commas": lambda: plain.replace(b" ", b";").replace(b".", b","),
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        for name, form in forms.items():
            path.write_bytes(form())
            measure(f"read {rows:,} x 3: {name}", lambda: read_table(path, "xyh"))
        log = text_of(random.normal(size=(5, rows // 4))).replace(b" ", b",")
        path.write_bytes(b"a,b,c,d,e,stamp\n" + log.replace(b"\n", b",2024-05-01 12:00:00\n"))
        measure(f"read a CSV log of {rows // 4:,} x 6", lambda: read_csv(path, list(map(Column, "abcde"))))


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 4_000_000)
