"""Every key of toro.toml: those declared here, and those that each law, criterion and geometry declares.

Validation, the comments of `toro init` and docs/keys.md all read ``case_schema``.
"""

from functools import cache
from typing import Any

from toro.io.case.surface_keys import measured_or_generated, surface_keys
from toro.keys import (
    ELASTIC_MODULUS,
    FILE_OR_NONE,
    NOT_NEGATIVE,
    NUMBER,
    PATH,
    POISSON_RATIO,
    POSITIVE,
    PROBABILITY,
    SEED,
    Alternatives,
    Choice,
    Flag,
    Key,
    ListOf,
    Number,
    Schema,
    one_or_pair,
)
from toro.physics.clamp import CAM, HYDRAULIC, Clamp
from toro.physics.fatigue.criteria import Criterion
from toro.physics.fluid.data_sheet import DENSITY_15, KV40, KV100, OIL_KINDS, SHEET_KEYS
from toro.physics.fluid.density import DensityLaw
from toro.physics.fluid.fitted_range import FittedRange
from toro.physics.fluid.fluid import LimitingStress, ThermalProperties
from toro.physics.fluid.named import NAMED_FLUIDS
from toro.physics.fluid.rheology import SHEAR_LAWS, Rheology
from toro.physics.fluid.viscosity import ViscosityLaw
from toro.physics.geometry import Geometry
from toro.solver.film.mesh import MAX_NODES_EACH_WAY
from toro.units import CELSIUS, DEGREE, GPA, J_KG_K, KG_M3, M_S, MCYCLES, MPA, NM, RAD_S, UM, W_M_K, N

MAX_OUTPUT_NODES_EACH_WAY = 1025
MAX_LAYERS = 2000
MAX_STUDY_COMBINATIONS = 5_000_000

# The files that are read where no key names one.
USUAL_FILES = ("tPfuv.dat", "RES1.dat", "RES2.dat", "xyROUGH1.dat", "xyROUGH2.dat")
LIFE_KEYS = ("fatigue.survival", "fatigue.constant", "fatigue.life_mcycles")  # any two give the third

LEGACY_PROFILE = "toro-2.0"
PROFILES: dict[str, dict[str, Any]] = {  # each replaces the declared defaults
    LEGACY_PROFILE: {
        "variator.spin": "full",
        "ehl.nodes": [100, 100],
        "ehl.domain": [-1.5, 1.5, -1.5, 1.5],
        "ehl.cavitation": "reynolds",
        "roughness.motion": "frozen",
        "stress.depth_step_um": 5.5,
        "stress.layers": 10,
    }
}

_POWER_FLOW = Choice(["roller-to-disk", "disk-to-roller"])
_TEMPERATURE = Number(at_least=-100, at_most=300)
_SPEED = Number(at_least=-1000, at_most=1000)


# fmt: off
def _material(body: str, number: int) -> list[Key]:
    return [
        Key(f"{body}.elastic_modulus_gpa", ELASTIC_MODULUS, "Young's modulus", required=True, sample=207, unit=GPA),
        Key(f"{body}.poisson_ratio", POISSON_RATIO, "Poisson's ratio", required=True, sample=0.3),
        Key(f"{body}.fatigue_limit_mpa", one_or_pair(Number(at_least=0, at_most=1e4)),
            "the Mises stress below which there is no damage; with [low, high] it varies at random",
            sample=300, unit=MPA),
        Key(f"{body}.yield_stress_mpa", Number(at_least=1, at_most=1e5),
            "if given, the pressure is limited to 1.6 times the lower of the bodies' yield stresses",
            sample=2000, unit=MPA),
        Key(f"{body}.conductivity_w_m_k", Number(at_least=0.01, at_most=3000), "the body's thermal conductivity", 30,
            unit=W_M_K),
        Key(f"{body}.density_kg_m3", Number(at_least=100, at_most=30000), "the body's density", 7850, unit=KG_M3),
        Key(f"{body}.heat_capacity_j_kg_k", Number(at_least=50, at_most=1e4), "the body's specific heat",
            470, unit=J_KG_K),
        Key(f"{body}.temperature_c", _TEMPERATURE, "the body's bulk temperature, for model.heat; by default the oil's",
            sample=90, unit=CELSIUS),
        Key(f"{body}.residual_stress_file", FILE_OR_NONE,
            f"a file in place of RES{number}.dat; false for none", sample="peened.dat"),
    ]


_FLUID = [
    Key("fluid.file", FILE_OR_NONE,
        "a TOML file with further [fluid] keys, to share an oil between cases; false for none",
        sample="oil.toml"),
    Key("fluid.name", Choice(NAMED_FLUIDS), "a known fluid, any of whose properties may be overridden",
        sample="santotrac-50"),
    Key("fluid.temperature_c", _TEMPERATURE, "the oil's temperature at the inlet",
        sample=70, unit=CELSIUS),
    Key("fluid.table", PATH, "in place of name, a CSV file: temperature_c and any properties as columns",
        sample="oil.csv"),
    *SHEET_KEYS,
    Key("fluid.kind", Choice(OIL_KINDS), "the kind of oil, from which toro estimates the properties that are not given",
        sample="traction"),
]
_FLUID_LAWS = [
    Key("fluid.viscosity_law", Choice(ViscosityLaw.choices), "the law of viscosity against pressure", "roelands"),
    Key("fluid.density_law", Choice(DensityLaw.choices), "the law of density against pressure", "dowson-higginson"),
    Key("fluid.rheology", Choice(Rheology.choices), "the law of shear stress against shear rate", "elsharkawy-hamrock"),
    Key("fluid.shear_law", Choice(SHEAR_LAWS),
        "whether the rheology acts on the resultant shear, or on x and y separately", "resultant"),
    Key("fluid.boundary_friction", Number(at_least=0, at_most=2), "the friction coefficient where the surfaces touch",
        0.1),
    Key("fluid.boundary_film_nm", Number(at_least=1.5, at_most=1000),
        "for model.fine_roughness, the film thickness below which boundary friction acts", 5, unit=NM),
    Key("fluid.supply_film_um", Number(at_least=0.005, infinite=True),
        "the thickness of the oil on both surfaces together, ahead of the contact; inf floods the inlet",
        float("inf"), unit=UM),
    Key("fluid.shear_modulus_gpa", Number(at_least=1e-6, infinite=True),
        "the oil's elastic shear modulus, for model.elastic_creep",
        float("inf"), unit=GPA),
]

_MODEL = [
    Key("model.heat", Flag(), "solves for the temperature of the film and of both surfaces", False),
    Key("model.elastic_creep", Flag(), "lets the bodies and the oil shear elastically before they slide", False),
    Key("model.fine_roughness", Flag(),
        "computes the life and friction of a finish that is too fine for the contact's grid", False),
]

_OPERATION = [
    Key("operation.load_n", Number(at_least=0, at_most=1e9), "the contact's normal load", sample=5000, unit=N),
    Key("operation.roller_speed_m_s", _SPEED, "the roller's surface speed ur", sample=10, unit=M_S),
    Key("operation.slide_roll_ratio", NUMBER, "2 (ur - ud)/(ur + ud), in place of the roller's speed",
        sample=0.03),
    Key("operation.disk_speed_rad_s", Number(at_least=-1e6, at_most=1e6), "the disk's rotation Ω",
        sample=176.4, unit=RAD_S),
    Key("operation.mean_speed_m_s", _SPEED, "(ur + ud)/2, in place of the disk's rotation", sample=9.85, unit=M_S),
    Key("operation.tilt_deg", Number(at_least=-90, at_most=90),
        "the roller's tilt, positive away from the disk's axis; by default 0", sample=0, unit=DEGREE),
    Key("operation.side_speed_m_s", _SPEED, "the roller's speed across the track; by default 0",
        sample=0, unit=M_S),
    Key("operation.file", FILE_OR_NONE, "a file in place of tPfuv.dat; false for none", sample="ramp.dat"),
]

_FILM = [
    Key("ehl.tolerance", Number(at_least=1e-4, at_most=0.5),
        "the grid is refined until the central film's relative error is below this", 0.02),
    Key("ehl.nodes", ListOf(Number(whole=True, at_least=1, at_most=MAX_NODES_EACH_WAY), 2, 3, single=True),
        "fixes the grid at [x, y] nodes; a third count, as in TORO, is ignored", sample=[257, 257]),
    Key("ehl.domain", ListOf(Number(at_least=-1000, at_most=1000), 4, 4),
        "the grid's extent as [x from, x to, y from, y to], in semi-axes; by default wide enough to flood the inlet",
        sample=[-2.5, 1.5, -2, 2]),
    Key("ehl.transient", Choice(["auto", "yes", "no"]),
        "whether a history is integrated in time, or each row solved as steady", "auto"),
    Key("ehl.cavitation", Choice(["conserving", "reynolds"]),
        "whether cavitation conserves the oil, or follows Reynolds's condition as in TORO", "conserving"),
    Key("roughness.motion", Choice(["moving", "frozen"]), "whether roughness moves with its surface",
        "moving"),
    Key("roughness.passages", Number(above=0, at_most=1000),
        "how many times the oil crosses the contact while results under moving roughness are collected", 1),
    Key("roughness.cell_um", Number(at_least=0.5, at_most=50),
        "for model.fine_roughness, the grid spacing on which the finish is solved", 2,
        unit=UM),
]

_RANGE = ListOf(Number(at_least=-1e4, at_most=1e4), 3, 3)

_LIFE = [
    Key("stress.enabled", Flag(), "false skips stress and fatigue", True),
    Key("stress.output_nodes", one_or_pair(Number(whole=True, at_least=2, at_most=MAX_OUTPUT_NODES_EACH_WAY)),
        "the nodes in x and y of the stress files txyzs, which cover ±1.5 semi-axes", [31, 31]),
    Key("stress.output_depths_um", ListOf(Number(at_least=0, at_most=1e6), 1, MAX_LAYERS, single=True),
        "the depths in those files; by default they are graded through the stressed zone", sample=[5.5, 55], unit=UM),
    Key("stress.depth_step_um", Number(at_least=0.01, at_most=1e5),
        "with stress.layers, limits the life integral to layers this far apart, as in TORO", sample=5.5, unit=UM),
    Key("stress.layers", Number(whole=True, at_least=1, at_most=MAX_LAYERS),
        "the number of those layers", sample=10),
    Key("stress.acceleration_factor", NOT_NEGATIVE, "an input of TORO, which is accepted and has no effect", 0),
    Key("fatigue.stress_exponent", Number(above=0, at_most=40),
        "the exponent c in the life integral, I = ∫ (σ - σu)^c dV", 31 / 3),
    Key("fatigue.weibull_slope", Number(at_least=0.1, at_most=20),
        "the Weibull slope e in the life law, S = exp(-A L^e I)", 1.3),
    Key("fatigue.survival", PROBABILITY,
        "the probability of survival S; any two of survival, constant and life_mcycles give the third",
        sample=0.9),
    Key("fatigue.constant", one_or_pair(POSITIVE),
        "the life constant A, for I in MPa^c m³: one value, or [roller, disk]", sample=8.1e-24),
    Key("fatigue.life_mcycles", one_or_pair(POSITIVE),
        "the life L in millions of stress cycles: one value, or [roller, disk]", sample=100, unit=MCYCLES),
    Key("fatigue.reference", PATH,
        "the output folder of a calibration, which gives lives with bounds, or of a run, which gives relative lives "
        "and supplies its A",
        sample="../baseline/out"),
    Key("fatigue.volume", Choice(["contact", "track"]),
        "whether I covers the stresses of one instant, or the highest stress at each point of the whole track",
        "contact"),
    Key("fatigue.criterion", Choice(Criterion.choices), "the stress that does damage",
        "mises"),
    Key("fatigue.asperity_strength_mpa", Number(at_least=100, at_most=1e5),
        "for model.fine_roughness, the cap on the stress under asperities; a pressure of 2.8 times this dents them",
        2400, unit=MPA),
    Key("fatigue.seed", SEED, "the random seed for a fatigue limit that is given as [low, high]", 1),
    *(Key(f"residual_study.sigma_{axis}_mpa", _RANGE, f"[first, last, step] of σ{axis}; by default only 0",
          sample=[-800, 800, 50], unit=MPA) for axis in "xyz"),
    Key("output.fields", Choice(["auto", True, False]),
        "whether the field files are written; auto writes them at every row of a history of up to 20 rows, and "
        "otherwise only where the film is thinnest", "auto"),
]
# fmt: on

_TABLES = {  # in the order in which they are written, after those of the geometries
    "clamp": "Sets the load from the torque, so that a log or a map needs no load_n.",
    "roller": "The roller, which is body 1 in names such as RES1.dat.",
    "disk": "The disk, which is body 2 in names such as RES2.dat.",
    "fluid": "Give a name, a table or a data sheet, or else viscosity_pa_s and pressure_viscosity_per_gpa.",
    "model": "Physics that TORO left out. With all of it off, the case is TORO's model.",
    "operation": "Each key replaces that column of tPfuv.dat. A load and both speeds need no file.",
    "ehl": "The film's grid and time steps.",
    "roughness": 'The roughness of either surface or both. The line roller = "scan.x3p" is short for roller.file.',
    "stress": "The stresses below both surfaces.",
    "fatigue": "With fewer than two of S, A and L, a run gives only integrals and relative lives.",
    "residual_study": "Lives for every combination of these uniform residual stresses, in residual.dat.",
    "output": "What a run writes.",
}

SHORT_NAMES = {  # of the columns that stand for keys, in files of measurements and of tested lives
    **{name: f"operation.{name}" for name in ("load_n", "mean_speed_m_s", "slide_roll_ratio")},
    "temperature_c": "fluid.temperature_c",
}


def case_schema() -> Schema:
    families = Geometry, ViscosityLaw, DensityLaw, Rheology, Criterion
    return _schema(sum(len(family.choices) for family in families))


@cache
def _schema(options: int) -> Schema:
    """Gather the keys anew whenever the number of ``options`` has grown."""
    keys = [
        Key(
            "profile", Choice(PROFILES), "makes TORO's numerical choices the defaults", sample=LEGACY_PROFILE
        ),
        *Geometry.family_keys(),
        *(
            Key(f"{name}.power_flow", _POWER_FLOW, "which body drives", "roller-to-disk")
            for name in Geometry.choices
        ),
        *Clamp.keys().values(),
        *_material("roller", 1),
        *_material("disk", 2),
        *_FLUID,
        *ViscosityLaw.family_keys(),
        *DensityLaw.family_keys(),
        *LimitingStress.keys().values(),
        *ThermalProperties.keys().values(),
        *_FLUID_LAWS,
        *Rheology.family_keys(),
        *FittedRange.keys().values(),
        *_MODEL,
        *_OPERATION,
        *_FILM,
        *surface_keys("roller", 1),
        *surface_keys("disk", 2),
        *_LIFE,
        *Criterion.family_keys(),
    ]
    geometries = {name: geometry.__doc__.splitlines()[0] for name, geometry in Geometry.choices.items()}
    return Schema(
        keys,
        alternatives=[
            Alternatives(
                ("fluid.name", "fluid.table", KV40.name),
                companions={KV40.name: (KV100.name, DENSITY_15.name)},
            ),
            Alternatives(("fluid.name", "fluid.kind")),
            Alternatives(("operation.roller_speed_m_s", "operation.slide_roll_ratio")),
            Alternatives(("operation.disk_speed_rad_s", "operation.mean_speed_m_s")),
            Alternatives((HYDRAULIC.name, CAM.name)),
            Alternatives(LIFE_KEYS, most=2),
            measured_or_generated("roughness.roller"),
            measured_or_generated("roughness.disk"),
        ],
        optional_tables=(*geometries, "clamp"),
        headings={"": "", **geometries, **_TABLES},
        shorthands={f"roughness.{body}": f"roughness.{body}.file" for body in ("roller", "disk")},
    )
