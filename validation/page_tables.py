"""The validation page's tables. Each function yields a heading and then rows."""

import calculator_checks
import contact_checks
import experiments
import finish_checks
import fitted_films
import life_checks
import measurements
import numpy as np
import page_runs
import traction_checks
import variator_checks
from checks import UNITS

import toro
from toro.calculators.calculator import calculator_named
from toro.physics.film_formulas import film_estimates
from toro.quantities import capitalised, figure
from toro.simulation.results import run_quantities
from toro.studies.duty.files import DUTY_COLUMNS

PAPERS = {
    "size": "Rohn, Loewenthal and Coy",
    "half-toroidal": "Attia",
    "inclusions": "Narita and others",
    "cam-roller": "Lustenkov",
}
NOTABLE = 0.02  # a relative difference from a paper's figure that the page lists
PRINTED_STRESSES = {  # GPa, by depth in µm and place in the stress tensor
    5.5: {0: (-1.25, 0.28), 1: (-1.16, 0.16), 2: (-1.5, 0), 3: (-0.21, 0.2), 4: (-0.05, 0.05), 5: (-0.03, 0.15)},
    55: {4: (-0.15, 0.16), 5: (-0.14, 0.2)},
}  # fmt: skip
COMPONENTS = "σxx", "σyy", "σzz", "τxy", "τyz", "τzx"


def difference(value, base):
    """Return how far ``value`` lies from ``base``, in per cent."""
    return f"{round(100 * (value / base - 1), 1) + 0.0:+.1f} %" if base else ""


def words(check):
    declared = run_quantities() if check.command == "run" else calculator_named(check.command).results
    name, comma, remark = check.quantity.partition(",")
    return (declared[name].words if name in declared else capitalised(name)) + comma + remark


def label(check):
    return f"{words(check)}, {check.unit}" if check.unit else words(check)


def _given(value):
    if value is None:
        return ""
    return f"{value:,.7g}".replace("e+", "e") if value >= 1e4 else f"{value:g}"


def report_case():
    yield "quantity", "printed", "reference", "toro", "toro against printed"
    for check in contact_checks.report_case():
        is_assumed = check.quantity.endswith("life_mcycles")
        printed = f"{_given(check.printed)}, assumed" if is_assumed else _given(check.printed)
        against = "" if is_assumed else difference(check.ours, check.printed)
        yield label(check), printed, _given(check.expected), figure(check.ours), against


def report_films():
    yield "source", "central film, nm", "minimum film, nm"
    names = "central_film_m", "minimum_film_m"
    printed = {check.quantity: check.printed for check in contact_checks.report_case()}
    yield "Nikas's report", *(_given(printed[name]) for name in names)
    case = toro.load_case(experiments.CASES / "report")
    row = experiments.report().history.iloc[0]
    speed = (row["roller_speed_m_s"] + row["disk_speed_m_s"]) / 2
    fits = film_estimates(case.contact(case.history.point(0)), case.fluid, speed)
    yield "Hamrock and Dowson's fits", *(f"{film * 1e9:.0f}" for film in fits)
    runs = {"toro, on TORO's grid and domain": experiments.report(("profile", "toro-2.0")).summary}
    runs |= {f"toro, on {nodes} × {nodes} nodes": page_runs.on_grid(nodes) for nodes in (65, 129, 257, 513)}
    for source, summary in runs.items():
        errors = (summary[name.removesuffix("_m") + "_error"] for name in names)
        films = (summary[name] * 1e9 for name in names)
        yield source, *(f"{film:.0f} ± {film * error:.0f}" for film, error in zip(films, errors, strict=True))


def report_stresses():
    yield "depth, µm", "component", "printed, GPa", "toro, GPa"
    settings = {
        "ehl.nodes": [257, 257],
        "stress.output_nodes": 257,
        "stress.output_depths_um": list(PRINTED_STRESSES),
    }
    stresses = toro.run(toro.load_case(experiments.CASES / "report", settings)).fields["roller_stress_pa"]
    for layer, (depth, ranges) in enumerate(PRINTED_STRESSES.items()):
        for component, printed in ranges.items():
            ours = np.percentile(stresses[:, :, layer, component], [0, 100]) / 1e9
            spans = ("{:.2f} to {:.2f}".format(*np.round(ends, 2) + 0.0) for ends in (printed, ours))
            yield f"{depth:g}", COMPONENTS[component], *spans


def report_traction():
    yield "change", "printed", "reference", "toro"
    for check in contact_checks.variations():
        if check.printed is not None:
            yield f"`{check.case}`", f"{check.printed:.3f}", f"{check.expected:.4f}", f"{check.ours:.4f}"


def life_trends():
    yield "ratio of lives", "printed", *(f"toro, {depth}" for depth in page_runs.DEPTHS)
    for name, printed, *change in [
        ("1000 N over 6000 N", "about 5000", "operation.load_n", 1000, 6000),
        ("100 °C over 50 °C", "1.14", "fluid.temperature_c", 100, 50),
        ("crown radius 34 mm over 26 mm", "below 1", "roller.radius_y_mm", 34, 26),
    ]:
        yield name, printed, *(figure(page_runs.life_ratio(depth, *change), 3) for depth in page_runs.DEPTHS)
    studies = [page_runs.residual_study(depth) for depth in page_runs.DEPTHS]
    for body, printed in (("disk", "9.5"), ("roller", "")):
        gains = (
            f"{figure(study[f'{body}_best_residual_gain'], 3)} at "
            f"({study[f'{body}_best_residual_x_pa'] / 1e6:.0f}, {study[f'{body}_best_residual_y_pa'] / 1e6:.0f})"
            for study in studies
        )
        yield f"best residual (σx, σy) in MPa over none, {body}", printed, *gains


def reference_agreement():
    yield "cases", "quantity", "values", "largest difference", "the tests allow"
    groups = {"variations": contact_checks.variations(), "load ramp": contact_checks.load_ramp()}
    for name, checks in groups.items():
        alike = {}
        for check in checks:
            alike.setdefault(words(check), []).append(check)
        for quantity, group in alike.items():
            if margin := group[0].margin:
                worst = max((check.ours - check.expected for check in group), key=abs)
                yield name, quantity, len(group), f"{worst:+.4f}", f"{margin:g}"
            else:
                worst = max((check.ours / check.expected - 1 for check in group), key=abs)
                yield name, quantity, len(group), difference(1 + worst, 1), f"{100 * group[0].tolerance:g} %"


def lives():
    yield "case", "quantity", "expected", "toro", "difference"
    for check in life_checks.CHECKS:
        quantity = ", ".join(filter(None, (check.quantity, check.unit)))
        expected = f"{check.expected:g}".replace("e+", "e")
        yield check.case, quantity, expected, figure(check.ours), difference(check.ours, check.expected)


def hot_contacts():
    yield "case", "quantity", "reference", "toro", "difference", "with conduction into the depth alone"
    shown = "central_film_m", traction_checks.MEAN_TRACTION, "max_film_temperature_rise_k"
    for check, like in zip(*map(traction_checks.hot_contacts, (False, True)), strict=True):
        if check.quantity in shown or not check.holds:
            differences = (difference(one.ours, check.expected) for one in (check, like))
            yield check.case, label(check), _given(check.expected), figure(check.ours, 3), *differences


def creeping_contacts():
    yield "case", "quantity", "reference", "toro"
    for check in traction_checks.creeping_contacts():
        if check.expected:
            yield check.case, label(check), f"{check.expected:.4f}", f"{check.ours:.4f}"


def half_toroidal():
    yield "quantity", "reference", "toro", "difference"
    for check in variator_checks.CHECKS:
        words = f"{DUTY_COLUMNS[check.quantity].words}, {check.unit}"
        yield words, _given(check.expected), figure(check.ours), difference(check.ours, check.expected)


def solid_films():
    yield "case", "quantity", "Kalker's theory", "toro", "difference"
    for check in traction_checks.solid_films():
        yield (
            check.case,
            label(check),
            _given(check.expected),
            figure(check.ours),
            difference(check.ours, check.expected),
        )


def circular_contacts():
    yield "case", "quantity", "their program", "toro", "difference"
    for check in contact_checks.circular_contacts():
        values = _given(check.expected), f"{check.ours:.1f}", difference(check.ours, check.expected)
        yield check.case.removeprefix("circular, "), label(check), *values


def moving_waves():
    yield "λ / Dx", "cells in a wave", "∇", "fit", "reference", "toro", "toro against the fit"
    options = experiments.wave_case().film
    cells = (options.nodes[0] - 1) / (options.domain[1] - options.domain[0])
    for length in page_runs.WAVELENGTHS:
        number, ours = page_runs.wave_number(length), experiments.wave_amplitude(length)
        fit, reference = page_runs.amplitude_fit(number), contact_checks.WAVES.get(length)
        values = f"{fit:.3f}", _given(reference), f"{ours:.3f}", difference(ours, fit)
        yield f"{length:g}", f"{length * cells:g}", figure(number, 3), *values


def line_films():
    yield "M", "oil", "film", "Venner and Bos", "toro", "difference"
    for (moes, compressible), published in contact_checks.LINE_FILMS.items():
        found = experiments.line_films(moes, compressible)
        for name, theirs, ours in zip(("central", "minimum"), published, found, strict=True):
            oil = "Dowson and Higginson's" if compressible else "incompressible"
            yield moes, oil, name, f"{theirs:#.4g}", f"{ours:#.4g}", difference(ours, theirs)


def wide_ellipses():
    yield (
        "crown radius, m",
        "central film",
        "least film",
        "shear stress at the centre",
        "highest temperature rise",
    )
    for crown in (0.2, 2, 20):
        line, ellipse = experiments.line_and_ellipse(crown)
        yield crown, *map(difference, ellipse, line)


def starved_films():
    yield "r", "toro", "g = 2", "g = 5", "the g that fits toro"
    for ratio in (0.2, 0.5, 1, 1.5, 2):
        ours = experiments.starved_ball(ratio)["film_over_flooded"]
        powers = np.linspace(1, 10, 901)
        curves = ratio / (1 + ratio**powers) ** (1 / powers)
        shares = ours, *np.interp([2, 5], powers, curves)
        yield ratio, *(f"{share:.3f}" for share in shares), f"{np.interp(ours, curves, powers):.1f}"


def measured_film(folder):
    yield "place", "measured, nm", "toro, nm", "difference", "under Reynolds's condition, nm"

    def row(place, measured, ours, refilled=None):
        last = f"{refilled * 1e9:.0f}" if refilled else ""
        return place, f"{measured * 1e9:.0f}", f"{ours * 1e9:.0f}", difference(ours, measured), last

    for check in contact_checks.measured_film():
        yield row(f"smooth: {check.quantity}", check.expected * UNITS[check.unit], check.find())
    runs = page_runs.dimple_films(), page_runs.dimple_films("reynolds")
    for place, frame in measurements.SLIDING.items():
        measured = page_runs.stretches(*measurements.profile(folder, frame), place)
        ours = (page_runs.stretches(x, films[place], place) for x, films in runs)
        for name, *values in zip(("thick", "thin"), measured, *ours, strict=True):
            if None not in values:
                yield row(f"dimple at {place * 1e6:.0f} µm: {name} stretch", *values)


def fitted_film(folder):
    yield "films", "points", "fitted viscosity, mPa s", "RMS misfit", "exponent of speed, measured", "toro's"
    for name, fit in fitted_films.fits(folder).items():
        value, error = (1e3 * fit.summary[fitted_films.VISCOSITY + end] for end in ("", "_error"))
        exponents = (
            f"{fitted_films.speed_exponent(fit.table, column):.2f}" for column in ("measured", "fitted")
        )
        yield (
            name,
            len(fit.table),
            f"{value:.1f} ± {error:.1f}",
            f"{100 * fit.summary['rms_error']:.0f} %",
            *exponents,
        )


def paper_checks(command):
    return [check for check in calculator_checks.CHECKS if check.command == command]


def printed_checks(command):
    return [check for check in paper_checks(command) if check.printed is not None]


def is_notable(check):
    """Whether toro differs from a printed figure by more than a little, and by more than its rounding."""
    decimals = len(f"{check.printed:g}".partition(".")[2]) if check.printed < 1e6 else 0
    return abs(check.ours - check.printed) > max(NOTABLE * check.printed, 0.5 * 10**-decimals)


def papers():
    yield "command", "paper", "check values", "that hold", "with a printed figure", "of those, listed below"
    for command, authors in PAPERS.items():
        checks, printed = paper_checks(command), printed_checks(command)
        counts = (
            len(checks),
            sum(check.holds for check in checks),
            len(printed),
            sum(map(is_notable, printed)),
        )
        yield f"[`{command}`]({command}.md#where-the-paper-differs)", authors, *counts


def paper_differences():
    yield "command", "case", "quantity", "printed", "toro", "difference"
    for command in PAPERS:
        for check in filter(is_notable, printed_checks(command)):
            values = _given(check.printed), figure(check.ours), difference(check.ours, check.printed)
            yield f"`{command}`", check.case, label(check), *values


def window_waves():
    yield "ridges", "length, µm", "film: grid", "film: window", "MPa/nm: grid", "MPa/nm: window"
    for lie, lengths in finish_checks.WAVES.items():
        for length in lengths:
            found = finish_checks.wave_on_grid(lie, length), finish_checks.wave_in_window(lie, length)
            yield (
                lie,
                f"{1e6 * length:.0f}",
                *(f"{value:.2f}" for pair in zip(*found, strict=True) for value in pair),
            )


def finish_trend():
    yield "Hertz pressure, GPa", "RMS, µm", "lambda", "surface integral", "life over smooth", "ISO 281"
    for pressure in finish_checks.LOADS:
        smooth = finish_checks.rated(pressure, 0)["roller_life_mcycles"]
        for rms in finish_checks.TREND_RMS_UM:
            summary = finish_checks.rated(pressure, rms)
            ratios = summary["roller_life_mcycles"] / smooth, summary["iso_281_life_ratio"]
            integral = f"{summary['roller_surface_ih_integral']:.1e}".replace("e+", "e")
            yield (
                pressure,
                rms,
                f"{summary['lambda_ratio']:.2f}",
                integral,
                *(figure(ratio, 2) for ratio in ratios),
            )
