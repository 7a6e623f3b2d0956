"""The validation page's plots. Each function returns a figure."""

import calculator_checks
import contact_checks
import experiments
import fitted_films
import measurements
import numpy as np
import page_runs
from matplotlib import ticker
from page_tables import PAPERS, label, paper_checks, printed_checks, words

from toro.report.charts import COLOURS, GUIDE, panels

THEIRS = {"color": COLOURS[1], "linestyle": "none", "marker": "o", "markersize": 5}
REFERENCE = {"color": "black", "linestyle": "none", "marker": "s", "markersize": 6, "fillstyle": "none"}
OURS = {"color": COLOURS[0], "label": "toro"}
CREDIT = (
    "Measured by Mourier, Mazuyer, Lubrecht and Donnet (2006); digitised by Hansen, Kacan, Frohnapfel and "
    "Codrignani (2022), whose files are under the Unlicense."
)


def _plain_numbers(axis):
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(ticker.NullFormatter())


def report_case():
    figure, (film, traction, life) = panels(3, columns=3)
    fields = experiments.report().fields
    thickness = fields["film_m"] * 1e9
    film.plot(fields["y_m"] * 1e3, thickness[abs(fields["x_m"]).argmin()], **OURS)
    for check in contact_checks.report_case():
        if check.unit == "nm":
            film.axhline(check.printed, color=COLOURS[1], linewidth=1)
            film.annotate(f"printed {words(check).lower()}", (0, check.printed + 15), ha="center", fontsize=8)
    film.set(
        title="Film across the track, at x = 0",
        xlabel="y (mm)",
        ylabel="Film (nm)",
        xlim=(-1.7, 1.7),
        ylim=(0, 1000),
    )
    film.legend(loc="lower center")

    def coefficient(ratio):
        settings = ("operation.slide_roll_ratio", ratio), ("stress.enabled", False)
        return experiments.report(*settings).summary["roller_traction_coefficient"]

    ratios = np.linspace(0, 0.05, 26)
    traction.plot(100 * ratios, [*map(coefficient, ratios.tolist())], **OURS)
    creep = contact_checks.CREEP
    traction.plot(100 * np.array([*creep]), [*creep.values()], label="reference", **REFERENCE)
    printed = next(
        c.printed for c in contact_checks.report_case() if c.quantity == "roller_traction_coefficient"
    )
    traction.plot(100 * experiments.report().summary["slide_roll_ratio"], printed, label="printed", **THEIRS)
    traction.set(title="Traction", xlabel="Slide-roll ratio (%)", ylabel="Traction coefficient")
    traction.legend(loc="lower right")

    key = "roller.radius_y_mm"
    for depth, dashes in zip(page_runs.DEPTHS, ("-", "--", ":"), strict=True):
        shapes = [page_runs.varied(depth, key, radius)["ellipticity"] for radius in page_runs.CROWN_RADII]
        lives = [page_runs.life_ratio(depth, key, radius, 30) for radius in page_runs.CROWN_RADII]
        life.semilogy(shapes, lives, dashes, color=COLOURS[0], label=f"toro, {depth}")
    life.axvline(1.05, color=COLOURS[1], linewidth=1, label="printed optimum")
    life.set(title="Life against crown radius", xlabel="Ellipticity", ylabel="Life over the test case's")
    _plain_numbers(life.yaxis)
    life.legend(loc="lower right")
    return figure


def benchmarks():
    figure, (films, waves) = panels(2)
    numbers = [*contact_checks.CIRCULAR]
    loads, *theirs = np.array([*contact_checks.CIRCULAR.values()]).T
    finer = np.geomspace(loads[0], loads[-1], 9)
    for name, values in zip(("central", "minimum"), theirs, strict=True):
        ours = [experiments.circular(float(load)).summary[f"{name}_film_m"] * 1e9 for load in finer]
        films.semilogx(finer * numbers[0] / loads[0], ours, **OURS)
        films.plot(numbers, values, label="Venner and Lubrecht's program", **THEIRS)
        films.annotate(name, (numbers[1], values[1] + 10))
    films.set(title="Circular contacts at L = 10", xlabel="Moes's M", ylabel="Film (nm)", ylim=(0, 230))
    films.set_xticks([20, 50, 100, 200, 500, 1000])
    films.legend(handles=films.lines[:2], loc="lower left")

    number = np.geomspace(0.5, 100)
    waves.semilogx(
        number, page_runs.amplitude_fit(number), color=COLOURS[1], label="Venner and Lubrecht's fit"
    )
    lengths = page_runs.WAVELENGTHS
    ours = [*map(experiments.wave_amplitude, lengths)]
    waves.plot([*map(page_runs.wave_number, lengths)], ours, "o", markersize=5, **OURS)
    waves.set(title="Amplitude reduction", xlabel="∇", ylabel="Amplitude left at the centre", ylim=(0, 1))
    waves.legend()
    for axes in (films, waves):
        _plain_numbers(axes.xaxis)
    return figure


def measured_film(folder):
    figure, all_axes = panels(4, height=2.5)
    x, films = page_runs.dimple_films()
    frames = [("Smooth, in pure rolling", measurements.SMOOTH, *experiments.ball_on_disc())]
    for place, frame in measurements.SLIDING.items():
        frames.append((f"Sliding, with the dimple at {place * 1e6:.0f} µm", frame, x, films[place]))
    for axes, (title, frame, places, film) in zip(all_axes, frames, strict=True):
        axes.plot(places * 1e6, film * 1e9, **OURS)
        places, film = measurements.profile(folder, frame)
        seen = film < measurements.RANGE_END
        axes.plot(places[seen] * 1e6, film[seen] * 1e9, label="measured", **THEIRS | {"markersize": 3.5})
        axes.set(title=title, xlabel="x (µm)", ylabel="Film (nm)", xlim=(-160, 160), ylim=(100, 360))
    all_axes[0].legend(loc="upper center")
    figure.supxlabel(CREDIT, fontsize=8)
    return figure


def fitted_film(folder):
    figure, (film, misfit) = panels(2)
    fits = fitted_films.fits(folder)
    film.plot(fits["all"].table.mean_speed_m_s, fits["all"].table.measured, label="measured", **THEIRS)
    for (name, fit), colour, dashes in zip(fits.items(), COLOURS[::2], ("-", "--"), strict=False):
        table = fit.table
        film.plot(
            table.mean_speed_m_s, table.fitted, dashes, color=colour, label=f"toro, fitted to films: {name}"
        )
        misfit.plot(table.mean_speed_m_s, 100 * table.misfit, f"o{dashes}", color=colour, markersize=4)
    film.set(xscale="log", yscale="log", xlabel="Mean speed (m/s)", ylabel="Central film (nm)")
    misfit.set(xscale="log", xlabel="Mean speed (m/s)", ylabel="toro against the measurement (%)")
    misfit.axhline(0, **GUIDE)
    for axis in (film.xaxis, film.yaxis, misfit.xaxis):
        _plain_numbers(axis)
    film.legend()
    figure.supxlabel("Measured by Moritz Ploss, whose file is under the MIT licence.", fontsize=8)
    return figure


def _against_printed(axes, checks, **style):
    differences = [100 * (check.ours / check.printed - 1) for check in checks]
    axes.plot(differences, [*map(label, checks)], "o", markersize=5, color=COLOURS[0], **style)
    axes.axvline(0, **GUIDE)
    axes.yaxis.set_inverted(True)
    axes.set(xlabel="toro against the printed figure (%)", xlim=(-9, 9))


def papers():
    figure, all_axes = panels(4)
    rohn, attia, narita, lustenkov = all_axes
    for axes, authors in zip(all_axes, PAPERS.values(), strict=True):
        axes.set_title(authors)
    for case, name, fill in (("Table I", "exact K2", "full"), ("Table I, its K2", "the paper's K2", "none")):
        lives = [c for c in printed_checks("size") if c.case == case and "_life_" in c.quantity]
        _against_printed(rohn, lives, label=name, fillstyle=fill)
    rohn.legend(loc="center right")
    cases = "1800 N", "39,000 inclusions"
    _against_printed(
        narita, [c for c in printed_checks("inclusions") if c.case in cases and "_" in c.quantity]
    )

    tilts = np.linspace(33, 87, 28).tolist()
    results = [calculator_checks.summary("half-toroidal", {"operation.tilt_deg": tilt}) for tilt in tilts]
    attia.plot(tilts, [result["system_life_hours"] for result in results], **OURS)
    lives = [c.expected for c in paper_checks("half-toroidal") if c.quantity == "system_life_hours"]
    attia.plot([33, 60, 87], lives, label="the paper's equations, corrected", **REFERENCE)
    attia.set(xlabel="Tilt (degrees)", ylabel="Life of the cavity (hours)", ylim=(0, None))
    attia.legend(loc="lower center")

    stresses = [c for c in printed_checks("cam-roller") if c.quantity == "contact_stress_pa"]
    torques = [float(check.case.split()[2]) for check in stresses]
    lustenkov.plot(torques, [check.ours for check in stresses], **OURS)
    lustenkov.plot(torques, [check.printed for check in stresses], label="printed", **THEIRS)
    lustenkov.set(xlabel="Torque (N m)", ylabel="Contact stress (MPa)")
    lustenkov.legend()
    return figure
