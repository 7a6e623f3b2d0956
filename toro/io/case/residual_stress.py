"""A body's residual stress: a RES file in TORO's layout, or a laboratory's table."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.case import ResidualStress
from toro.columns import Column, columns
from toro.errors import InputError
from toro.io.case.history import require_rising
from toro.io.case.reading import Reading
from toro.io.tables.csv_cells import read_sheet
from toro.io.tables.csv_tables import read_csv
from toro.io.tables.headers import Wanted
from toro.io.tables.numerals import parse_number, quoted
from toro.io.tables.ordered_headers import WHOLE_WORD, spelled_units, split_titles
from toro.io.tables.tables import Table, in_units, read_start, read_table
from toro.io.tables.titles import spelled_unit
from toro.io.tables.unit_spellings import unit_named
from toro.notices import Notice, note, warning
from toro.units import PA, M, Unit

_DEEPEST, _COARSEST = 0.05, 0.004  # m; a residual stress profile beyond these is in mm or µm
_WEAKEST, _STRONGEST = 1e4, 1e10  # Pa; the peak of a profile below this is in MPa or GPa
_DOUBTFUL_DEPTH, _DOUBTFUL_STRESS = 0.015, 2e6  # m and Pa: possible, but more likely in mm, or in kPa or psi
_AT_SURFACE, _ANYWHERE = 0.05, 0.5  # of a profile's peak: a σz, τyz or τzx above these is no mere scatter
_MOST_EMPTY_CELLS = 4  # at the end of a table's first row

_COLUMNS = (Column("z", M), *columns(PA, "σx", "σy", "σz", "τxy", "τyz", "τzx"))
_NORMAL_TO_SURFACE = [2, 4, 5]  # among the stresses

# Words in the titles of a laboratory's table.
_DEPTH = re.compile(rf"(?i)depth|tiefe|profond|profund|distance|{WHOLE_WORD.format('z')}")
_STRESS = re.compile(rf"(?i)stress|sig|σ|spannung|contrainte|{WHOLE_WORD.format('rs|s[xy]{1,2}')}")
_SCATTER = re.compile(
    rf"(?i)err|±|\+/?-|dev|uncert|fehler|fwhm|width|delta|δ|confid|^\d ?(sig|σ)|{WHOLE_WORD.format('sd|std|tol')}"
)
_SHEAR = re.compile(r"(?i)shear|tau|τ|xy")
_ALONG = re.compile(
    r"(?i)hoop|circ|tangen|longitud|rolling|along|(?<![\d.])0 ?(°|deg)|(σ|sig(ma)?|\bs|\b|_)x{1,2}(\b|_)"
)
_ACROSS = re.compile(r"(?i)axial|radial|transv|across|90 ?(°|deg)|(σ|sig(ma)?|\bs|\b|_)y{1,2}(\b|_)")


def read_residual_stress(reading: Reading, path: Path) -> ResidualStress:
    profile, notes = reading.once(_read_profile, path)
    reading.notices += [*notes, *_doubtful_units(profile), *_doubtful_order(profile)]
    return profile


def _doubtful_units(profile: ResidualStress) -> Iterator[Notice]:
    """Warn of units that may be wrong, but not surely enough for a refusal."""
    stressed = np.flatnonzero(profile.stresses.any(axis=1))
    if not len(stressed):
        return
    if (end := profile.depths[: stressed[-1] + 2][-1]) > _DOUBTFUL_DEPTH:
        yield warning(
            "residual-depth-unit",
            f"{profile.source} has stress down to {1e3 * end:g} mm, deeper than any surface treatment reaches. "
            "Its depths are read as m: if they are in mm, multiply them by 1e-3.",
        )
    if (peak := np.abs(profile.stresses).max()) < _DOUBTFUL_STRESS:
        yield warning(
            "residual-stress-unit",
            f"{profile.source} has no stress above {peak / 1e6:g} MPa, too little to tell on the life. "
            "Its stresses are read as Pa: check their unit.",
        )


def _doubtful_order(profile: ResidualStress) -> Iterator[Notice]:
    sizes = np.abs(profile.stresses)
    for at in _NORMAL_TO_SURFACE:
        if sizes[0, at] > _AT_SURFACE * sizes.max() or sizes[:, at].max() > _ANYWHERE * sizes.max():
            row = 0 if sizes[0, at] > _AT_SURFACE * sizes.max() else sizes[:, at].argmax()
            yield warning(
                "residual-free-surface",
                f"{profile.source} has {_COLUMNS[at + 1].name} = {profile.stresses[row, at] / 1e6:.4g} MPa "
                f"{'just below' if row else 'at'} the surface, which is free and carries none. The columns are "
                "probably in another order than z, σx, σy, σz, τxy, τyz, τzx, where z is the depth.",
            )
            return


def _read_stresses(path: Path) -> Table:
    """Return rows of depth and six stresses, in SI."""
    if labelled := _read_labelled(path):
        return labelled
    names = [column.name for column in _COLUMNS]
    header, width = read_start(path, names[:2])
    counts = range(max(width, 2), max(width, 2) + _MOST_EMPTY_CELLS + 1)
    titles = next(filter(None, (_titles(header, count) for count in counts)), [])
    is_bare_profile = width in (2, 3) and not titles
    has_scatter = any(map(_SCATTER.search, titles)) and any(_is_in(title, M) for title in titles)
    if not (is_bare_profile or has_scatter or 0 < len(titles) < len(names)):
        return in_units(path, read_table(path, names), _COLUMNS, _shared(spelled_units(header, _COLUMNS)))

    titles = titles or names[:width]
    places = _laboratory_columns(path, titles)
    table = read_table(
        path, titles[: max(places) + 1], more_columns=max(places) + 1 < len(titles), report=True
    )
    declared = [Column(title, M if at == places[0] else PA) for at, title in enumerate(titles)]
    spelled = spelled_units(header, declared)
    table = replace(table, values=table.values[:, places], header=())
    table = in_units(path, table, [declared[at] for at in places], _shared([spelled[at] for at in places]))
    return _with_six_stresses(path, table, [titles[at] for at in places[1:]])


def _shared(spelled: Sequence[str]) -> list[str]:
    """Return the units of a depth and its stresses. One that is stated for some stresses holds for all."""
    depth, *stresses = spelled
    known = [text for text in stresses if unit_named(text, PA)]
    return [depth, *(text or "".join(known[:1]) for text in stresses)]


def _read_labelled(path: Path) -> Table | None:
    """Read a laboratory's table whose rows start with a word, such as a sample's name, and so go by name."""
    try:
        sheet = read_sheet(path, Wanted([]), words=True)
        titles, (_, row) = sheet.header.titles, next(sheet.rows())
    except InputError:
        return None
    is_labelled = (
        not (_DEPTH.search(titles[0]) or _is_in(titles[0], M)) and parse_number(row[0].strip()) is None
    )
    if not (is_labelled and any(_is_in(title, M) for title in titles)):
        return None
    chosen = [titles[at] for at in _laboratory_columns(path, titles)]
    declared = _COLUMNS[: len(chosen)]
    found = read_csv(
        path, declared, renames={one.name: title for one, title in zip(declared, chosen, strict=True)}
    )
    values = np.column_stack([found.columns[one.name] for one in declared])
    return _with_six_stresses(path, Table(values, found.lines, found.notices), chosen[1:])


def _with_six_stresses(path: Path, table: Table, titles: Sequence[str]) -> Table:
    """Fill up rows of a depth and one or two stresses, which have these titles."""
    values = np.zeros((len(table.values), len(_COLUMNS)))
    values[:, :3] = table.values[:, [0, 1, -1]]
    along, across = quoted(titles[0]), quoted(titles[-1])
    taken = (
        f"{along} as σx, along the track, and {across} as σy" if titles[1:] else f"{along} as equal σx and σy"
    )
    notices = [*table.notices, note("residual-columns", f"{path}: read {taken}")]
    if titles[1:] and not any(map(_names_a_stress, titles)):
        text = f"{path}: its titles name no stress or direction. If {taken} is wrong, keep one of the columns"
        notices.append(warning("residual-directions", text))
    if any("compress" in title.lower() for title in titles) and values[:, 1:].sum() > 0:
        text = (
            f"{path}: its positive stresses were read as tension. If they are compression, reverse their sign"
        )
        notices.append(warning("residual-sign", text))
    return replace(table, values=values, notices=tuple(notices))


def _names_a_stress(title: str) -> bool:
    return any(words.search(title) for words in (_STRESS, _ALONG, _ACROSS))


def _is_in(title: str, unit: Unit) -> bool:
    return title.lower() not in ("a", "in") and bool(unit_named(spelled_unit(title, unit) or title, unit))


def _titles(header: Sequence[str], width: int) -> list[str]:
    """Return the columns' titles, each with its unit if that is in a row below."""
    rows = [row for line in header[-2:] if (row := split_titles(line, width))]
    if rows[1:] and any(unit_named(cell, unit) for cell in rows[1] for unit in (M, PA)):
        return [f"{title} ({unit.strip('[]()')})" for title, unit in zip(*rows, strict=True)]
    return (
        rows[-1]
        if rows
        and any(_DEPTH.search(title) or spelled_unit(title, M) or unit_named(title, M) for title in rows[-1])
        else []
    )


def _laboratory_columns(path: Path, titles: Sequence[str]) -> list[int]:
    """Return the place of the depth, then those of one stress, or of the stresses along and across the track."""
    depths = [at for at, title in enumerate(titles) if _DEPTH.search(title)]
    depth = (depths or [at for at, title in enumerate(titles) if _is_in(title, M)] or [0])[0]
    stresses = [
        at
        for at, title in enumerate(titles)
        if at != depth
        and (_STRESS.search(title) or _is_in(title, PA) or len(titles) == 2)
        and not (_SCATTER.search(title) or _SHEAR.search(title))
    ]
    stresses = [at for at in stresses if _names_a_stress(titles[at])] or stresses
    if len({spelled_unit(titles[at], PA) for at in stresses}) > 1:  # a stress may stand again in another unit
        names = {titles[at].replace(spelled_unit(titles[at], PA), ""): at for at in reversed(stresses)}
        stresses = sorted(names.values())
    labels = [titles[at] for at in stresses]
    is_pair = len(labels) == 2 and not any(re.search(r"(?i)corr|relax|raw", label) for label in labels)
    if len(labels) != 1 and not is_pair:
        found = " and ".join(map(quoted, labels)) or "none"
        raise InputError(
            f"{path}: needs a depth with one stress, or with one along and one across the track, and has {found}. "
            "Title them as in Depth (mm), Stress (MPa), or give all of z, σx, σy, σz, τxy, τyz and τzx."
        )
    is_reversed = _ACROSS.search(labels[0]) or _ALONG.search(labels[-1])
    return [depth, *(reversed(stresses) if is_reversed and not _ALONG.search(labels[0]) else stresses)]


def _read_profile(path: Path) -> tuple[ResidualStress, tuple[Notice, ...]]:
    table = _read_stresses(path)
    depths, stresses = table.values[:, 0].copy(), table.values[:, 1:].copy()
    if depths.min() < 0:
        raise InputError(
            f"{path}, line {table.lines[depths.argmin()]}: the depth is negative, {depths.min():g}. "
            "Depths count into the body, from 0 at its surface."
        )
    require_rising(path, table, "depth")
    if _is_too_deep(depths, stresses):
        unit, factor = ("mm", "1e-3") if depths[-1] <= 30 else ("µm", "1e-6")
        raise InputError(
            f"{path}, line {table.lines[-1]}: a depth of {depths[-1]:g} m can hardly be meant. "
            f"Depths must be in m: if these are in {unit}, multiply them by {factor}."
        )
    peaks = np.abs(stresses).max(axis=1)
    peak, line = peaks.max(), table.lines[peaks.argmax()]
    if 0 < peak < _WEAKEST or peak > _STRONGEST:
        remedy = "if these are in MPa, multiply them by 1e6" if peak < _WEAKEST else "check the exponents"
        raise InputError(
            f"{path}, line {line}: the largest stress is {peak:g} Pa, which can hardly be meant. "
            f"Stresses must be in Pa: {remedy}."
        )
    return ResidualStress(depths, stresses, path.name), table.notices


def _is_too_deep(depths: Array, stresses: Array) -> bool:
    """Tell whether the depths can only be in a smaller unit than m.

    A row far down may just hold a stress through the body: below rows as close as a real profile's,
    or within a metre if all rows are alike.
    """
    if (stresses == stresses[0]).all():
        return bool(depths[-1] > 1 and stresses.any())
    is_coarse = np.diff(depths).min() >= _COARSEST
    return bool(depths[-2] > _DEEPEST or (is_coarse and depths[-1] > _DEEPEST / 2))
