"""Rewrite the tables and plots of docs/validation.md from fresh runs: make validation

The page's prose is kept. Each table stands under a comment that names its function in page_tables.py.
"""

import io
import os
import re
import sys
from functools import partial
from pathlib import Path

import measurements
import page_plots
import page_tables
from PIL import Image

from toro.report.charts import chart_style

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
TABLE = re.compile(r"(<!-- table: (\w+) -->\n)(?:\|.*\n)*")
PLOTS = "report_case", "benchmarks", "measured_film", "fitted_film", "papers"
MEASURED = "measured_film", "fitted_film"  # the tables and the plots that need measurements


def markdown(rows):
    heading, *body = rows
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (heading, ["---"] * len(heading), *body))


def makers(module, names, folder):
    """Return a module's functions by name, without those that need the measurements if there are none."""
    found = {name: getattr(module, name) for name in names}
    measured = {name: partial(found.pop(name), folder) for name in MEASURED if name in found}
    return found | (measured if folder else {})


def updated(text, tables):
    """Return the page with ``tables`` made afresh, and any others as they were."""
    return TABLE.sub(lambda old: old[1] + markdown(tables[old[2]]()) if old[2] in tables else old[0], text)


def small_png(plot):
    full, small = io.BytesIO(), io.BytesIO()
    with chart_style():
        plot().savefig(full, dpi=110)
    picture = Image.open(full).convert("RGB").quantize(256, Image.Quantize.MAXCOVERAGE)
    picture.save(small, "png", optimize=True)
    return small.getvalue()


def measured_folder():
    """Return the folder that holds the measured profiles, or None if none is named."""
    if not (name := os.environ.get("TORO_TEST_DATA")):
        print(
            "TORO_TEST_DATA is not set, so the measured films' tables and plots stay as they are.",
            file=sys.stderr,
        )
        return None
    for file in measurements.files(Path(name)):
        if not file.is_file():
            sys.exit(f"{file} is missing. {PAGE.name} says where to get it; or unset TORO_TEST_DATA.")
    return Path(name)


def main():
    folder, text = measured_folder(), PAGE.read_text(encoding="utf-8")
    print("Solving the cases takes some minutes.", file=sys.stderr)
    text = updated(text, makers(page_tables, [name for _, name in TABLE.findall(text)], folder))
    pictures = {name: small_png(plot) for name, plot in makers(page_plots, PLOTS, folder).items()}
    PAGE.write_text(text, encoding="utf-8")
    for name, picture in pictures.items():
        (PAGE.parent / "images" / f"validation-{name.replace('_', '-')}.png").write_bytes(picture)


if __name__ == "__main__":
    main()
