"""The one table of how files and users spell units.

A spelling is looked up among the units of the quantity that a column holds, so "Nm" and "nm" never meet.
"""

import math
import re
import unicodedata
from functools import lru_cache

import numpy as np

from toro.arrays import Values
from toro.units import (
    DEGREE,
    GPA,
    KG_M3,
    KW,
    M_S,
    MM,
    MM2,
    MM3,
    MPA,
    MS,
    N_M,
    NM,
    ONE,
    PA,
    PA_S,
    PER_CENT,
    PER_GPA,
    RAD,
    RAD_S,
    RPM,
    UM,
    M,
    N,
    S,
    Unit,
    W,
)

_POUND, _KILOPOND, _INCH, _FOOT = 4.4482216152605, 9.80665, 0.0254, 0.3048
_PSI = _POUND / _INCH**2
_KELVIN, _FAHRENHEIT = Unit("K"), Unit("°F", 5 / 9)
_ZEROS = {_KELVIN: -273.15, _FAHRENHEIT: -160 / 9}  # in °C
_SECOND = "s(?:ec(?:ond)?)?1?"  # below a fraction's bar, or with the power -1

# Each pattern is for a spelling in lower case, without blanks, brackets, bars, dots and signs: see ``_bare``.
# fmt: off
_QUANTITIES: tuple[dict[Unit, str], ...] = (
    {ONE: "|1|11|none|ratio|fraction|outin|dimensionless|unitless", PER_CENT: "%|pct|percent|cent"},
    {M: "m|met(er|re)s?", Unit("cm", 1e-2): "cm", MM: "mm|millimet(er|re)s?", UM: "um|microns?|micromet(er|re)s?",
     NM: "nm|nanomet(er|re)s?", Unit("pm", 1e-12): "pm", Unit("Å", 1e-10): "[aå]|[aå]ngstr[oö]ms?",
     Unit("in", _INCH): "in|inch(es)?", Unit("mil", _INCH / 1e3): "mils?|thou",
     Unit("µin", _INCH / 1e6): "(u|micro)in(ch(es)?)?"},
    {Unit("m²"): "m2", MM2: "mm2", Unit("µm²", 1e-12): "um2"},
    {Unit("m³"): "m3", Unit("cm³", 1e-6): "cm3", MM3: "mm3"},
    {S: "s|se[ck]s?|seconds?", MS: "ms|msecs?|millis(ec(ond)?s?)?", Unit("µs", 1e-6): "us|usecs?|microsec(ond)?s?",
     Unit("ns", 1e-9): "ns", Unit("min", 60): "mins?|minutes?", Unit("hours", 3600): "h|hrs?|hours?",
     Unit("days", 86400): "d|days?"},
    {Unit("cycles"): "cycles|revs?", Unit("million cycles", 1e6): "(m|million|106|1e6)(cycles|revs?)"},
    {RAD: "rad(ian)?s?", Unit("mrad", 1e-3): "mrad", DEGREE: "deg(ree)?s?|grad"},
    {M_S: f"m(et(er|re)s?)?p?{_SECOND}", Unit("mm/s", 1e-3): f"mm{_SECOND}", Unit("cm/s", 1e-2): f"cm{_SECOND}",
     Unit("m/min", 1 / 60): "mmin1?", Unit("km/h", 1 / 3.6): "kmh1?|kph", Unit("mph", 0.44704): "mph",
     Unit("ft/s", _FOOT): f"ft{_SECOND}|fps", Unit("ft/min", _FOOT / 60): "ftmin1?|fpm",
     Unit("in/s", _INCH): f"in{_SECOND}|ips"},
    # 1/s is left out, as it stands for radians and for revolutions.
    {RAD_S: f"rad(ian)?s?{_SECOND}", RPM: "rpm|upm|(1|r|u|tr|rev(olution)?s?)min(ute)?1?|min1",
     Unit("krpm", 1e3 * RPM.in_si): "krpm", Unit("rev/s", math.tau): f"hz|rps|(r|u|revs?){_SECOND}",
     Unit("°/s", DEGREE.in_si): f"deg(ree)?s?{_SECOND}"},
    {N: "n|newtons?", Unit("daN", 10): "dan", Unit("kN", 1e3): "kn|kilonewtons?", Unit("MN", 1e6): "megan",
     Unit("mN", 1e-3): "millin", Unit("lbf", _POUND): "lbf|lbs?", Unit("kip", 1e3 * _POUND): "kips?|klbf",
     Unit("kgf", _KILOPOND): "kgf|kp"},
    {N_M: "nm|newtonmet(er|re)s?", Unit("kN m", 1e3): "knm", Unit("daN m", 10): "danm", Unit("N cm", 1e-2): "ncm",
     Unit("N mm", 1e-3): "nmm|millinm", Unit("lbf ft", _POUND * _FOOT): "lb[fs]?ft|ftlb[fs]?",
     Unit("lbf in", _POUND * _INCH): "lb[fs]?in|inlb[fs]?", Unit("kgf m", _KILOPOND): "kgfm|kpm"},
    {W: "w|watts?", KW: "kw|kilowatts?", Unit("hp", 550 * _POUND * _FOOT): "b?hp"},
    {PA: "pa|pascals?|nm2", Unit("kPa", 1e3): "kpa", MPA: "mpa|megapascals?|nmm2|meganm2", GPA: "gpa|knmm2",
     Unit("bar", 1e5): "bar", Unit("kbar", 1e8): "kbar", Unit("psi", _PSI): "psi|lbf?in2",
     Unit("ksi", 1e3 * _PSI): "ksi|kpsi", Unit("kgf/mm²", 1e6 * _KILOPOND): "k(gf?|p)mm2"},
    {Unit("1/Pa"): "1pa|pa1|m2n1?", Unit("1/MPa", 1e-6): "1mpa|mpa1|mm2n1?", PER_GPA: "1gpa|gpa1|m2gn1?",
     Unit("1/bar", 1e-5): "1bar|bar1"},
    {Unit("Pa/°C"): "pa(k|(deg)?c)1?", Unit("MPa/°C", 1e6): "mpa(k|(deg)?c)1?",
     Unit("GPa/°C", 1e9): "gpa(k|(deg)?c)1?"},
    {PA_S: "pas(ec)?|nsm2|kgms", Unit("mPa s", 1e-3): "mpas(ec)?|cps?|centipoise", Unit("P", 0.1): "p|poise"},
    {Unit("mm²/s", 1e-6): "mm2s1?|cst|centistokes?", Unit("m²/s"): "m2s1?"},
    {KG_M3: "kgm3|gl1?", Unit("g/cm³", 1e3): "gcm3|gcc|gml1?|kgl1?|kgdm3"},
    {Unit("°C"): "(deg(ree)?s?|grad|o)?(c|celsius)", _KELVIN: "(deg)?k|kelvin",
     _FAHRENHEIT: "(deg(ree)?s?|o)?(f|fahrenheit)"},
    {Unit("HV"): r"hv\d*|vickers"},
)
# fmt: on


def _bare(text: str) -> str:
    """Return a spelling without what writers differ in: "N·m", "[Nm]" and "n_m" are all "nm"."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°").replace("˚", "°"))
    text = re.sub(r"\bM(?=N)", "mega", re.sub(r"\bm(?=N)", "milli", text)).casefold().replace("μ", "u")
    text = re.sub(r"^[\s\[({_]*(per[\s_]|/)", "1", text)
    return re.sub(r"(?<![a-z])per(?![a-z])|[^\w%]|_", "", text.replace("°", "deg"))


@lru_cache(maxsize=4096)
def unit_named(text: str, like: Unit = M) -> Unit | None:
    """Return the unit that ``text`` spells, if it measures the same quantity as ``like``."""
    bare = _bare(text)
    found = (unit for unit, pattern in _quantity_of(like).items() if re.fullmatch(pattern, bare))
    return next(found, None)


def is_a_unit(text: str) -> bool:
    """Tell whether ``text`` spells a unit of any quantity."""
    return any(unit_named(text, next(iter(units))) for units in _QUANTITIES)


def is_same(stated: Unit, wanted: Unit) -> bool:
    return stated.symbol == wanted.symbol


def converted(values: Values, stated: Unit, wanted: Unit) -> Values:
    """Return values in a unit from ``unit_named`` in the ``wanted`` one."""
    own = next(unit for unit in _quantity_of(wanted) if is_same(unit, wanted))
    scaled = values * float(f"{stated.in_si / own.in_si:.15g}")
    return np.round(scaled + _ZEROS[stated], 10) if stated in _ZEROS else scaled


def as_typed(*units: Unit) -> str:
    """Return units as a user types them, such as "mm,um", with none twice."""
    return ",".join(unit.symbol.replace("µ", "u") for unit in dict.fromkeys(units))


def known_units(like: Unit) -> str:
    return ", ".join(unit.symbol or "-" for unit in _quantity_of(like))


@lru_cache(maxsize=256)
def _quantity_of(unit: Unit) -> dict[Unit, str]:
    """Return the spellings of a unit's quantity. One that has no table is known by its symbol and its suffix."""
    alone = {unit: "|".join(re.escape(_bare(text)) for text in (unit.symbol, unit.suffix or unit.symbol))}
    return next((units for units in _QUANTITIES if any(is_same(one, unit) for one in units)), alone)
