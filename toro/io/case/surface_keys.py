"""The keys of one body's surface, measured or generated."""

from toro.keys import FILE_OR_NONE, NUMBER, SEED, Alternatives, Choice, Flag, Key, ListOf, Number, Text
from toro.units import DEGREE, MM, UM

MEASURED_OPTIONS = ("unit", "form", "rotate_deg", "repeat", "start_x_um", "spacing_um", "crop_mm")
GENERATED_OPTIONS = ("correlation_x_um", "correlation_y_um", "seed")


# fmt: off
def surface_keys(body: str, number: int) -> list[Key]:
    table, correlation = f"roughness.{body}", Number(at_least=0.01, at_most=1e5)
    return [
        Key(f"{table}.file", FILE_OR_NONE,
            f"a measured surface in place of xyROUGH{number}.dat; false for none", sample="scan.x3p"),
        Key(f"{table}.unit", Text("a unit in quotes, such as \"um\""), "for a file that states none",
            sample="um"),
        Key(f"{table}.spacing_um", ListOf(Number(at_least=1e-4, at_most=1000), 1, 2, single=True),
            "between points, or [along x, along y], for a file that has no positions", sample=2, unit=UM),
        Key(f"{table}.crop_mm", ListOf(NUMBER, 2, 4), "keeps [x0, x1] or [x0, x1, y0, y1] of the file's positions",
            sample=[2.5, 7.5], unit=MM),
        Key(f"{table}.form", Choice(["plane", "quadratic", "none"]), "what is removed from the heights",
            "plane"),
        Key(f"{table}.rotate_deg", Number(at_least=-360, at_most=360), "turns the measured patch", 0, unit=DEGREE),
        Key(f"{table}.repeat", Flag(), "false for one feature that passes once", True),
        Key(f"{table}.start_x_um", NUMBER, "where the middle of the patch lies at the first time", 0, unit=UM),
        Key(f"{table}.rms_um", Number(at_least=0, at_most=100),
            "in place of a file, generates a Gaussian surface of this RMS height", sample=0.1, unit=UM),
        Key(f"{table}.correlation_x_um", correlation, "the generated surface's correlation length along x",
            sample=40, unit=UM),
        Key(f"{table}.correlation_y_um", correlation, "the same along y; otherwise as along x", sample=40, unit=UM),
        Key(f"{table}.seed", SEED, "fixes the generated pattern", number),
    ]
# fmt: on


def measured_or_generated(table: str) -> Alternatives:
    options = {f"{table}.file": MEASURED_OPTIONS, f"{table}.rms_um": GENERATED_OPTIONS}
    companions = {name: tuple(f"{table}.{leaf}" for leaf in leaves) for name, leaves in options.items()}
    return Alternatives(tuple(options), companions=companions)
