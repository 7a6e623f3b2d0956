"""[roughness] and the xyROUGH files -> each body's Roughness."""

from dataclasses import replace

from toro.io.case.reading import Reading
from toro.io.case.surface_keys import GENERATED_OPTIONS, MEASURED_OPTIONS
from toro.io.tables.text import find_file
from toro.physics.geometry import CONTACT_LENGTH
from toro.physics.surface.roughness import Roughness


def read_roughness(reading: Reading, body: str, number: int) -> Roughness | None:
    """Return a body's roughness, or None if it is smooth."""
    table, usual_name = f"roughness.{body}", f"xyROUGH{number}.dat"
    if reading.settings.given(f"{table}.rms_um"):
        if usual := reading.once(find_file, reading.settings.source.parent, usual_name):
            reading.note("replaced-surface", f"{usual.name} is not used, as {table}.rms_um takes its place.")
        return _generated(reading, table)
    _refuse_options(reading, table, GENERATED_OPTIONS, f"a generated surface. Give {table}.rms_um too")
    return _measured(reading, table, usual_name)


def _generated(reading: Reading, table: str) -> Roughness | None:
    from toro.physics.surface.topography import generated_surface, generated_trace

    settings = reading.settings
    _refuse_options(reading, table, MEASURED_OPTIONS, "a measured surface, and rms_um generates one")
    if settings[f"{table}.rms_um"] == 0:
        return None
    settings.require(f"{table}.correlation_x_um", reason="a generated surface needs it")
    along = settings[f"{table}.correlation_x_um"]
    across = settings[f"{table}.correlation_y_um"] or along
    rms, seed = settings[f"{table}.rms_um"], settings[f"{table}.seed"]
    if settings[CONTACT_LENGTH.name]:
        reading.unused(
            f"{table}.correlation_y_um", reason="a line contact's roughness is the same all along it"
        )
        return Roughness(reading.once(generated_trace, rms, along, seed))
    return Roughness(reading.once(generated_surface, rms, along, across, seed))


def _measured(reading: Reading, table: str, usual_name: str) -> Roughness | None:
    settings = reading.settings
    path = reading.input_file(f"{table}.file", usual_name)
    if path is None:
        if not settings.given(f"{table}.file"):
            _refuse_options(reading, table, MEASURED_OPTIONS, f"a measured surface. Give {table}.file too")
        return None
    from toro.io.surfaces import read_surface

    options = {name: settings.typed(f"{table}.{name}") for name in ("unit", "form", "rotate_deg", "repeat")}
    for name in ("spacing_um", "crop_mm"):
        typed = settings.typed(f"{table}.{name}")
        options[name] = None if typed is None else tuple(typed) if isinstance(typed, list) else (typed,)
    surface, notices = reading.once(read_surface, path, **options)
    reading.notices += [replace(notice, text=notice.text.replace(str(path), path.name)) for notice in notices]
    if surface.rms == 0:
        reading.note("flat-surface", f"{path.name} is flat, so that surface is smooth.")
        return None
    if settings[CONTACT_LENGTH.name] and (surface.heights.shape[1] > 1 or options["rotate_deg"] % 180):
        raise settings.error(
            CONTACT_LENGTH.name,
            f"makes a contact that is the same all along its length, but {path.name} varies along it. Give a trace "
            f"taken along the track, without {table}.rotate_deg, or give one body a crown instead.",
        )
    return Roughness(surface, options["repeat"], settings[f"{table}.start_x_um"])


def _refuse_options(reading: Reading, table: str, options: tuple[str, ...], purpose: str) -> None:
    for name in (f"{table}.{option}" for option in options):
        if reading.settings.changed(name):
            raise reading.settings.error(name, f"is for {purpose}; or else remove it.")
