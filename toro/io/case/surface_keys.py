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
        Key(f"{table}.unit", Text("a unit in quotes, such as \"um\""), "the unit of a file that states none",
            sample="um"),
        Key(f"{table}.spacing_um", ListOf(Number(at_least=1e-4, at_most=1000), 1, 2, single=True),
            "for a file without positions, the distance between its points: one value, or [along x, along y]",
            sample=2, unit=UM),
        Key(f"{table}.crop_mm", ListOf(NUMBER, 2, 4),
            "keeps only the part of the file within [x0, x1] or [x0, x1, y0, y1]",
            sample=[2.5, 7.5], unit=MM),
        Key(f"{table}.form", Choice(["plane", "quadratic", "none"]), "the form that is removed from the heights",
            "plane"),
        Key(f"{table}.rotate_deg", Number(at_least=-360, at_most=360),
            "the angle by which the measured patch is turned, from x towards y", 0, unit=DEGREE),
        Key(f"{table}.repeat", Flag(),
            "whether the patch repeats along the track; false for a single feature, such as a dent", True),
        Key(f"{table}.start_x_um", NUMBER, "where the middle of the patch lies at the start", 0, unit=UM),
        Key(f"{table}.rms_um", Number(at_least=0, at_most=100),
            "in place of a file, generates a Gaussian surface of this RMS height", sample=0.1, unit=UM),
        Key(f"{table}.correlation_x_um", correlation, "the generated surface's correlation length along x",
            sample=40, unit=UM),
        Key(f"{table}.correlation_y_um", correlation, "its correlation length along y; by default the same as along x",
            sample=40, unit=UM),
        Key(f"{table}.seed", SEED, "the random seed of the generated surface", number),
    ]
# fmt: on


def measured_or_generated(table: str) -> Alternatives:
    options = {f"{table}.file": MEASURED_OPTIONS, f"{table}.rms_um": GENERATED_OPTIONS}
    companions = {name: tuple(f"{table}.{leaf}" for leaf in leaves) for name, leaves in options.items()}
    return Alternatives(tuple(options), companions=companions)
