"""The units of keys, columns and results. Each of those declares its own, and none is inferred from a name."""

import math
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Unit:
    symbol: str
    in_si: float = 1.0
    suffix: str = ""  # with which the names of keys in this unit end

    @property
    def as_typed(self) -> "Unit":
        """The same for values that are stored in this unit, and not in SI."""
        return replace(self, in_si=1.0)


ONE = Unit("")
PER_CENT = Unit("%", 0.01)

M = Unit("m", 1.0, "_m")
MM = Unit("mm", 1e-3, "_mm")
UM = Unit("µm", 1e-6, "_um")
NM = Unit("nm", 1e-9, "_nm")
MM2 = Unit("mm²", 1e-6, "_mm2")
MM3 = Unit("mm³", 1e-9, "_mm3")
PER_M = Unit("1/m", 1.0, "_per_m")
PER_CENT_PER_MM = Unit("% per mm", 10.0)
PER_MM2 = Unit("1/mm²", 1e6, "_per_mm2")
RAD = Unit("rad", 1.0, "_rad")
DEGREE = Unit("degrees", math.pi / 180, "_deg")

S = Unit("s", 1.0, "_s")
MS = Unit("ms", 1e-3, "_ms")
M_S = Unit("m/s", 1.0, "_m_s")
RAD_S = Unit("rad/s", 1.0, "_rad_s")
RPM = Unit("rpm", math.pi / 30, "_rpm")

N = Unit("N", 1.0, "_n")
N_M = Unit("N m", 1.0, "_nm")
W = Unit("W", 1.0, "_w")
KW = Unit("kW", 1e3, "_kw")
PA = Unit("Pa", 1.0, "_pa")
MPA = Unit("MPa", 1e6, "_mpa")
GPA = Unit("GPa", 1e9, "_gpa")
PER_GPA = Unit("1/GPa", 1e-9, "_per_gpa")
MPA_PER_C = Unit("MPa/°C", 1e6, "_mpa_per_c")
PA_S = Unit("Pa s", 1.0, "_pa_s")
KG_M3 = Unit("kg/m³", 1.0, "_kg_m3")
MM2_S = Unit("mm²/s", 1e-6, "_mm2_s")
K = Unit("K", 1.0, "_k")
PER_K = Unit("1/K", 1.0, "_per_k")
J_KG_K = Unit("J/(kg K)", 1.0, "_j_kg_k")
W_M_K = Unit("W/(m K)", 1.0, "_w_m_k")
ZERO_CELSIUS = 273.15  # K

# These are not converted: the field states them so, and the program holds them so.
CELSIUS = Unit("°C", 1.0, "_c")
MCYCLES = Unit("million cycles", 1.0, "_mcycles")
HOURS = Unit("hours", 1.0, "_hours")
HV = Unit("HV", 1.0, "_hv")
LIFE_INTEGRAL = Unit("MPa^c m³")

# The units in which results are shown, by the SI unit in which they are stored.
_SHOWN_FOR = {
    "": (PER_CENT,),
    "m": (MM, UM, NM),
    "m²": (MM2,),
    "m³": (MM3,),
    "1/m": (PER_CENT_PER_MM,),
    "1/m²": (PER_MM2,),
    "rad": (DEGREE,),
    "s": (MS,),
    "rad/s": (RPM,),
    "W": (KW,),
    "Pa": (MPA, GPA),
    "1/Pa": (PER_GPA,),
    "Pa/K": (MPA_PER_C,),
    "m²/s": (MM2_S,),
}


def stored_symbol(shown: Unit) -> str:
    """Return the unit in which a result is stored, given that in which it is shown."""
    own = shown.symbol if shown.in_si == 1 else f"{1 / shown.in_si:g} {shown.symbol}"
    return next((symbol for symbol, units in _SHOWN_FOR.items() if shown in units), own)
