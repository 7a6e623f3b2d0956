"""A case folder, or its TOML file, under any overrides -> Case."""

import math
import os
from dataclasses import replace
from pathlib import Path

from toro.case import BODY_NAMES, Body, Case, FilmOptions, Model, ResidualStress, StressOptions, WindowOptions
from toro.errors import InputError
from toro.io.case.fatigue import read_fatigue, read_study
from toro.io.case.fluid import read_fluid
from toro.io.case.fluid_file import with_fluid_file
from toro.io.case.geometry import (
    check_contact_size,
    check_line_motion,
    geometry_warnings,
    read_clamp,
    read_geometry,
)
from toro.io.case.history import read_history
from toro.io.case.keys import PROFILES, case_schema
from toro.io.case.reading import Memo, Reading
from toro.io.case.roughness import read_roughness
from toro.io.outputs import RESOLVED_CASE
from toro.io.settings import Overrides, Settings, SettingsFile
from toro.io.tables.text import find_file
from toro.physics.fatigue.criteria import Criterion
from toro.physics.geometry import CONTACT_LENGTH
from toro.solver.film.mesh import MAX_GRID_NODES
from toro.solver.stress.subsurface import OUTPUT_LAYERS

CASE_FILE = "toro.toml"
MAX_OUTPUT_POINTS = 20_000_000  # of one body's stresses at one time
_FEWEST_NODES = 9


class CaseFolder:
    """Makes any number of cases from one folder, and reads each of its files once.

    With ``content``, which is TOML or its tables, the file at ``path`` itself is not read.
    """

    def __init__(self, path: str | os.PathLike[str], content: str | Overrides | None = None) -> None:
        self.file = SettingsFile(_case_file(Path(path)) if content is None else path, case_schema(), content)
        self.folder = self.file.path.parent
        self._once = Memo()

    def settings(self, overrides: Overrides | None = None) -> Settings:
        """Return the checked keys, with the profile's defaults and those of fluid.file."""
        settings = self.file.settings(overrides)
        defaults = dict(PROFILES.get(settings["profile"], {}))
        if settings.given("ehl.tolerance"):  # which asks for refinement
            defaults.pop("ehl.nodes", None)
        return with_fluid_file(settings.with_defaults(defaults), self._once)

    def case(self, overrides: Overrides | None = None) -> Case:
        return self.read(overrides)[0]

    def read(self, overrides: Overrides | None = None) -> tuple[Case, Reading]:
        """Return the case, and with it the files that it came from and notes on them."""
        reading = Reading(self.settings(overrides), self._once)
        case = _case(reading)
        check_line_motion(case, reading.settings)
        check_contact_size(case, reading.settings)
        return replace(case, warnings=(*case.warnings, *geometry_warnings(case))), reading


def _case_file(path: Path) -> Path:
    if not os.path.exists(path):  # noqa: PTH110, which raises for a name that is too long
        raise InputError(f"{path} does not exist. Name a case folder, or make one with `toro init`.")
    if not path.is_dir():
        return path
    if found := find_file(path, CASE_FILE):
        return found
    if (path / "summary.json").is_file() and (path / RESOLVED_CASE).is_file():
        raise InputError(f'{path} is an output folder. To repeat its run, name "{path / RESOLVED_CASE}".')
    if misnamed := find_file(path, f"{CASE_FILE}.txt"):
        raise InputError(f"{path} holds no {CASE_FILE}. Rename {misnamed.name} to that.")
    raise InputError(f"{path} holds no {CASE_FILE}. `toro init` adds one, and keeps what the folder has.")


def _case(reading: Reading) -> Case:
    settings = reading.settings
    geometry = read_geometry(settings)
    film, stress, study = _film(reading), _stress(reading), read_study(settings)
    fluid, history, fatigue = read_fluid(reading), read_history(reading, geometry), read_fatigue(reading)
    roller, disk = (_body(reading, name, number) for number, name in enumerate(BODY_NAMES, start=1))
    flow = settings[f"{geometry.name}.power_flow"]
    window = _window(reading, (roller, disk))
    _warn_of_unused(reading, (roller, disk), len(history), fatigue.criterion)
    return Case(
        geometry,
        roller,
        disk,
        fluid,
        history,
        roller_drives=flow == "roller-to-disk",
        model=_model(reading),
        film=film,
        stress=stress,
        fatigue=fatigue,
        residual_study=study if stress else None,
        fields=settings["output.fields"],
        warnings=reading.warnings,
        window=window,
        clamp=read_clamp(reading, geometry),
    )


def _residual_stress(reading: Reading, body: str, number: int) -> ResidualStress | None:
    if not (path := reading.input_file(f"{body}.residual_stress_file", f"RES{number}.dat")):
        return None
    from toro.io.case.residual_stress import read_residual_stress  # most cases have no table

    return read_residual_stress(reading, path)


def _body(reading: Reading, name: str, number: int) -> Body:
    settings, limit_key = reading.settings, f"{name}.fatigue_limit_mpa"
    limit, own = settings[limit_key], settings[f"{name}.temperature_c"]
    if limit and limit[0] > limit[1]:
        raise settings.error(limit_key, f"is {settings.typed(limit_key)}, but it is [low, high]. Swap them.")
    return Body(
        settings[f"{name}.elastic_modulus_gpa"],
        settings[f"{name}.poisson_ratio"],
        limit,
        settings[f"{name}.yield_stress_mpa"] or math.inf,
        _residual_stress(reading, name, number),
        read_roughness(reading, name, number),
        settings[f"{name}.conductivity_w_m_k"],
        settings[f"{name}.density_kg_m3"] * settings[f"{name}.heat_capacity_j_kg_k"],
        0.0 if own is None or not settings["model.heat"] else own - settings["fluid.temperature_c"],
    )


def _model(reading: Reading) -> Model:
    settings = reading.settings
    model = Model(settings["model.heat"], settings["model.elastic_creep"], settings["model.fine_roughness"])
    for switch in ("model.heat", "model.elastic_creep"):
        if settings[switch]:
            _require_resultant(reading, switch)
    if not model.heat:
        reading.unused(*(f"{body}.temperature_c" for body in BODY_NAMES), reason="model.heat is false")
    if not model.elastic_creep:
        reading.unused("fluid.shear_modulus_gpa", reason="model.elastic_creep is false")
    return model


def _require_resultant(reading: Reading, switch: str) -> None:
    if (law := reading.settings["fluid.shear_law"]) != "resultant":
        raise reading.settings.error(
            "fluid.shear_law", f'is "{law}", which {switch} does not take. Use "resultant".'
        )


def _window(reading: Reading, bodies: tuple[Body, Body]) -> WindowOptions:
    settings, switch = reading.settings, "model.fine_roughness"
    keys = "roughness.cell_um", "fatigue.asperity_strength_mpa", "fluid.boundary_film_nm"
    repeats = {
        name: body.roughness.repeats for name, body in zip(BODY_NAMES, bodies, strict=True) if body.roughness
    }
    if not settings[switch]:
        reading.unused(*keys, reason=f"{switch} is false")
    elif not any(repeats.values()):
        reading.unused(*keys, reason="neither body has a finish that repeats")
    else:
        reading.unused("roughness.passages", reason=f"{switch} rates the finish's second pass")
        for name in (name for name, is_finish in repeats.items() if not is_finish):
            raise settings.error(
                f"roughness.{name}.repeat",
                f"is false, but {switch} rates the other body's finish on a smooth contact. Rate the single feature "
                "and the finish in separate runs.",
            )
        if settings["roughness.motion"] == "frozen":
            raise settings.error(switch, 'moves a finish with its surface. Set roughness.motion = "moving".')
        _require_resultant(reading, switch)
        if settings[CONTACT_LENGTH.name]:
            raise settings.error(
                switch,
                f"needs a point contact, and {CONTACT_LENGTH.name} makes a line. Set it to false, so that the "
                "contact's own grid carries the roughness.",
            )
        if settings["fluid.supply_film_um"] < math.inf:
            raise settings.error(
                switch,
                "needs a flooded inlet, and fluid.supply_film_um limits the oil. Set it to false, so that the "
                "contact's own grid carries the roughness.",
            )
        if settings["stress.enabled"] and read_study(settings):
            raise settings.error(
                switch,
                "does not take a [residual_study]. Remove that table, and compare a few residual-stress files instead.",
            )
    return WindowOptions(*(settings[key] for key in keys))


def _film(reading: Reading) -> FilmOptions:
    settings = reading.settings
    nodes, domain = settings["ehl.nodes"], settings["ehl.domain"]
    axes = 1 if settings[CONTACT_LENGTH.name] else 2  # whatever is said of y does not apply to a line contact
    if nodes:
        nodes = nodes[0], nodes[1] if axes == 2 else 1
        if min(nodes[:axes]) < _FEWEST_NODES or math.prod(nodes) > MAX_GRID_NODES:
            raise settings.error(
                "ehl.nodes",
                f"is {list(nodes)}, but a grid has at least {_FEWEST_NODES} nodes each way, "
                f"and the limit is {MAX_GRID_NODES:,} in all.",
            )
        reading.unused("ehl.tolerance", reason="ehl.nodes fixes the grid")
    if domain and not (max(domain[::2][:axes]) < -1 and min(domain[1::2][:axes]) > 1):
        raise settings.error(
            "ehl.domain",
            f"is {settings.typed('ehl.domain')}, which cuts the contact off. It is "
            "[x from, x to, y from, y to] in semi-axes, and must reach beyond -1 and 1 both ways.",
        )
    conserves, supply = settings["ehl.cavitation"] == "conserving", settings["fluid.supply_film_um"]
    if supply < math.inf and not conserves:
        source = (
            "" if settings.given("ehl.cavitation") else f", which the profile {settings['profile']} sets,"
        )
        raise settings.error(
            "fluid.supply_film_um",
            f"limits the oil, but Reynolds's condition{source} refills the gap from nothing. "
            'Set ehl.cavitation = "conserving".',
        )
    return FilmOptions(
        settings["ehl.tolerance"],
        nodes,
        domain,
        settings["ehl.transient"],
        frozen_roughness=settings["roughness.motion"] == "frozen",
        passages=settings["roughness.passages"],
        conserves_oil=conserves,
        supply=supply,
    )


def _stress(reading: Reading) -> StressOptions | None:
    settings = reading.settings
    step, layers = settings["stress.depth_step_um"], settings["stress.layers"]
    if step or layers:
        settings.require("stress.depth_step_um", "stress.layers", reason="fixed layers need both keys")
    if not settings["stress.enabled"]:
        return None
    nodes, depths = settings["stress.output_nodes"], settings["stress.output_depths_um"]
    if depths:
        depths = tuple(sorted(set(depths)))
    elif settings["profile"]:  # TORO wrote the layers that it integrated
        depths = tuple(step * layer for layer in range(1, layers + 1))
    if settings[CONTACT_LENGTH.name]:
        nodes = nodes[0], 1
    points = math.prod(nodes) * (len(depths) if depths else OUTPUT_LAYERS)
    if points > MAX_OUTPUT_POINTS:
        raise settings.error(
            "stress.output_nodes",
            f"and the depths make {points:,} points, and the limit is {MAX_OUTPUT_POINTS:,}. "
            "Take fewer nodes, or fewer stress.output_depths_um.",
        )
    return StressOptions(nodes, depths, (step, layers) if step else None)


def _warn_of_unused(reading: Reading, bodies: tuple[Body, Body], rows: int, criterion: Criterion) -> None:
    settings = reading.settings
    reading.unused("stress.acceleration_factor", reason="toro's stresses are exact without it")
    if not any(body.roughness for body in bodies):
        reading.unused("roughness.motion", "roughness.passages", reason="both surfaces are smooth")
    elif rows > 1 or settings["roughness.motion"] == "frozen":
        reading.unused("roughness.passages", reason="it is for moving roughness at a steady point")
    if rows == 1:
        reading.unused("ehl.transient", reason="there is one operating point, and no history")
    if not settings["stress.enabled"]:
        skipped = [body.residual_stress.source for body in bodies if body.residual_stress]
        skipped += filter(settings.given, ("residual_study", "fatigue.reference"))
        for name in skipped:
            reading.warn(f"unused-{name}", f"{name} has no effect: stress.enabled is false.")
    elif not criterion.needs_limit and any(body.fatigue_limit for body in bodies):
        reading.note(
            "own-limit", f"The {criterion.title} criterion has its own limit: fatigue_limit_mpa is not used."
        )
