"""Logs as loggers and spreadsheets write them."""

import datetime
import json
import re

import numpy as np
import pytest
from openpyxl import Workbook

from toro.columns import Column
from toro.errors import InputError
from toro.io.case.examples import examples
from toro.io.case.keys import case_schema
from toro.io.points import read_points
from toro.io.tables.csv_tables import read_csv
from toro.notices import Severity
from toro.units import CELSIUS, RPM, N, S

FILE_NAME = "log.csv"
REQUIRED = [
    (Column("duration_s", S), Column("time_s", S)),
    Column("load_n", N),
    Column("disk_speed_rpm", RPM),
]
HEADER = "time_s,load_n,disk_speed_rpm\n"
BODY = "0,5000,1700\n1,4000,1500\n3,3000,1200\n"
IN_KN = BODY.replace("000,", ",")
EXPECTED = {"time_s": [0, 1, 3], "load_n": [5000, 4000, 3000], "disk_speed_rpm": [1700, 1500, 1200]}


def read(path, **renames):
    return read_csv(path, REQUIRED, [Column("temperature_c", CELSIUS)], renames=renames, is_log=True)


def warned(table):
    return [notice.code for notice in table.notices if notice.severity is Severity.WARNING]


def stamped(*stamps, header=HEADER):
    return header + "".join(f"{stamp}{row[1:]}\n" for stamp, row in zip(stamps, BODY.split(), strict=True))


def assert_is_the_log(table):
    columns = table.columns | {"time_s": table.columns["time_s"] - table.columns["time_s"][0]}
    for name, values in EXPECTED.items():
        np.testing.assert_allclose(columns[name], values, rtol=1e-9, atol=1e-6)


FORMS = {
    "units in names": ("Time [s],load_kn,DiscSpeed/rpm\n" + IN_KN, []),
    "units row": ("Time,Load,Disk speed\ns,kN,1/min\n" + IN_KN, []),
    "units above": ("s,kN,1/min\nTime,Load,Disk speed\n" + IN_KN, []),
    "units in a comment": ("# Time,Load,Disk speed\n# s,kN,1/min\n" + IN_KN, []),
    "units against names": (HEADER + "s,kN,rpm\n" + IN_KN, ["unit-against-name"]),
    "blanks": ("Time (s) Load (kN) Disk_speed (rpm)\n" + IN_KN.replace(",", " "), []),
    "several lines": ("TOA5,rig\n" + HEADER + "Clock,Clamp force,Input\ns,N,rpm\n,Smp,Avg\n\n" + BODY, []),
    "no units among them": (HEADER + ",Smp,Avg\n" + BODY, ["header-lines"]),
    "channel numbers": (HEADER + "1,2,3\nUnits,N,rpm\n" + BODY, []),
    "another quantity too": (
        "time_s,Load [%],Load [kN],disk_speed_rpm\n" + re.sub("(?m)^(.)", r"\1,7", IN_KN),
        [],
    ),
    "a mark for a gap": (HEADER + BODY + "4,5000,-9999\n", ["missing-readings"]),
    "cut exponent": (HEADER + BODY + "4,5000,1.7e", ["cut-off-line"]),
    "restart": (HEADER + BODY.replace("\n", "\n" + HEADER, 1), []),
    "zero byte": (HEADER + BODY + "\0", []),
    "padding": (HEADER + BODY + 512 * "\0", []),
    "cut line": (HEADER + BODY + "4,50", ["cut-off-line"]),
    "cut in quotes": (HEADER + BODY + '4,5000,"17', ["cut-off-line"]),
    "footer": (HEADER + BODY + "\nEnd of log\nRows: 3\n", ["cut-off-line"]),
    "gaps": (HEADER + "-1,N/A,N/A\n" + BODY + "4,,1\n5,NaN,1\n6,1,#N/A\n7,---,null\n", ["missing-readings"]),
    "ISO": (stamped("2020-12-31T23:59:59.5Z", "2021-01-01T00:00:00.5Z", "2021-01-01T01:00:02.5+01:00"), []),
    "midnight": (stamped("23:59:59", "00:00:00", "00:00:02"), []),
    "noon": (stamped("1/13/2020 11:59:59 AM", "1/13/2020 12:00:00 PM", "1/13/2020 12:00:02 PM"), []),
    "day first": (stamped("01.02.2020 23:59:59", "02.02.2020 00:00:00", "02.02.2020 00:00:02"), []),
    "either first": (
        stamped("01/02/2020 23:59:59", "02/02/2020 00:00:00", "02/02/2020 00:00:02"),
        ["date-order"],
    ),
    "month's name": (stamped("31-Jan-2020 23:59:59", "01-Feb-2020 00:00:00", "01-Feb-2020 00:00:02"), []),
    "minutes": (stamped("00:59.0", "01:00.0", "01:02.0"), []),
    "minutes by the title": (stamped("00:59", "01:00", "01:02", header="Time (mm:ss)" + HEADER[6:]), []),
    "year first": (stamped("24/03/31 23:59:59", "24/04/01 00:00:00", "24/04/01 00:00:02"), []),
    "digits alone": (stamped("20240331235959", "20240401000000", "20240401T000002"), []),
    "weekday and zone": (stamped(*(f"Fri 2024-03-01 08:00:0{second} CET" for second in (0, 1, 3))), []),
    "a date with its form": (
        stamped(
            "30/1/20,23:59:59",
            "31/1/20,0:00:00",
            "31/1/20,0:00:02",
            header="Datum (dd/mm/yy),Time" + HEADER[6:],
        ),
        [],
    ),
    "broken rows": (
        HEADER + BODY.replace("\n", "\n0,50\nPaused\nPaused,,\n0,OVER,1\n0,1,9.9E+37\n", 1),
        ["missing-readings"],
    ),
    "totals": (HEADER + BODY + ",,\nMean,4000,1467\n", ["cut-off-line"]),
    "remarks in some rows": (HEADER[:-1] + ",Comment\n" + BODY.replace("\n", ",start\n", 1), []),
    "cut before a remark": (
        HEADER[:-1] + ",Comment\n" + BODY.replace("\n", ",ok\n") + "4,5000,17",
        ["cut-off-line"],
    ),
    "a note beside it": (HEADER[:-1] + ",,\n" + BODY.replace("\n", ",,see photo\n"), []),
    "wrapped titles": ('"Time\n(s)","Load\n(kN)","Disk speed\n(rpm)"\n' + IN_KN, []),
    "units far above": ("Y_Unit_Label,kN,rpm\nEnd of header\ntime_s,Load,Disk speed\n" + IN_KN, []),
    "units after a label": ("# units: s, kN, rpm\nTime,Load,Disk speed\n" + IN_KN, []),
    "unit in a remark": ("# load in kN\ntime_s,Load,disk_speed_rpm\n" + IN_KN, []),
    "a remark against a name": ("# load in kN\n" + HEADER + BODY, ["unplaced-unit"]),
    "unit of a setting": ("Rated load (kN),5\n" + HEADER + BODY, []),
    "two columns": (
        stamped(
            "2020-01-01,23:59:59",
            "2020-01-02,00:00:00",
            "2020-01-02,00:00:02",
            header="Date,Time" + HEADER[6:],
        ),
        [],
    ),
}


@pytest.mark.parametrize(("text", "warnings"), FORMS.values(), ids=FORMS)
def test_forms_give_the_same_log(saved, text, warnings):
    table = read(saved(text))
    assert_is_the_log(table)
    assert warned(table) == warnings


def test_a_clock_of_two_parts_is_hours_and_minutes_with_a_warning(saved):
    table = read(saved(stamped("08:00", "08:01", "08:03")))
    assert (np.diff(table.columns["time_s"]).tolist(), warned(table)) == ([60, 120], ["clock-times"])


def test_a_short_row_among_durations_is_refused(saved):
    with pytest.raises(InputError, match="line 3: has 2 cells"):
        read(saved(HEADER.replace("time", "duration") + BODY.replace("4000,", "")))


def test_a_last_number_that_is_cut_is_left_out(saved):
    rows = HEADER + "".join(f"{second},5000,17{second}0.25\n" for second in range(4))
    assert len(read(saved(rows[:-1])).lines) == 4
    assert (len((cut := read(saved(rows[:-5]))).lines), warned(cut)) == (3, ["cut-off-line"])


@pytest.mark.parametrize(
    ("title", "cell"),
    [("temp_c", 100), ("Oil temp (°C)", 100), ("Temperature [°F]", 212), ("T_oil/K", 373.15)],
)
def test_a_temperature_is_found_under_its_usual_names(saved, title, cell):
    table = read(saved(f"{HEADER[:-1]},{title}\n0,1,1,{cell}\n"))
    assert table.columns["temperature_c"] == pytest.approx([100])


@pytest.mark.parametrize("title", ["Sump (°C)", "Öltemperatur", "temperature", "T_sump_degC", "temp2"])
def test_a_column_that_may_be_the_temperature_is_named(saved, title):
    path = saved(f"{HEADER[:-1]},{title}\n0,1,1,100\n")
    (notice,) = read(path).notices
    assert notice.severity is Severity.WARNING and title in notice.text and "--column" in notice.text
    assert read(path, temperature_c=title).columns["temperature_c"].tolist() == [100]


def test_an_empty_temperature_costs_no_row(saved):
    table = read(saved(f"{HEADER[:-1]},temperature_c\n" + BODY.replace("\n", ",\n")))
    assert (list(table.columns), len(table.lines), warned(table)) == (list(EXPECTED), 3, ["empty-column"])


def test_named_columns_keep_their_units_and_come_first(saved):
    path = saved("Zeit,Clamp [kN],n_rpm,load_n\n" + IN_KN.replace("\n", ",7\n"))
    assert_is_the_log(read(path, time_s="zeit", load_n="Clamp", disk_speed_rpm="n_rpm"))
    with pytest.raises(InputError, match=r"no column 'Force' for --column load_n\. It has 'Zeit'"):
        read(path, load_n="Force")
    with pytest.raises(InputError, match="must be one of duration_s"):
        read(path, force="Clamp")
    with pytest.raises(InputError, match="'bar' is no unit"):
        read(saved("time_s,clamp_bar,disk_speed_rpm\n" + BODY), load_n="clamp_bar")


@pytest.mark.parametrize("seed", range(12))
def test_a_log_comes_back_in_any_units_from_text_and_from_a_workbook(tmp_path, seed):
    rng = np.random.default_rng(seed)
    seconds, loads, speeds = np.cumsum(rng.integers(1, 9000, 40)), *rng.uniform(1, 9000, (2, 40))
    (force, newtons), (turning, rpm) = (
        units[rng.integers(3)]
        for units in (
            [("N", 1), ("kN", 1e3), ("lbf", 4.448221615)],
            [("1/min", 1), ("Hz", 60), ("rad/s", 30 / np.pi)],
        )
    )
    start = datetime.datetime(2024, 2, 28, 20)
    times = [start + datetime.timedelta(seconds=int(second)) for second in seconds]
    header = [["Time", f"Load [{force}]", f"Disk speed ({turning})"]]
    if seed % 2:
        header = [["Time", "Load", "Disk speed"], ["", force, turning]]
    rows = [["Rig 2"], *header, *zip(times, (loads / newtons).tolist(), (speeds / rpm).tolist(), strict=True)]
    (tmp_path / "log.csv").write_text("".join(";,\t"[seed % 3].join(map(str, row)) + "\n" for row in rows))
    book = Workbook()
    book.active.append(["Notes on the test"])
    sheet = book.create_sheet("Data")
    for row in rows:
        sheet.append([None, *row])
    book.save(tmp_path / "log.xlsx")
    for name in ("log.csv", "log.xlsx"):
        table = read(tmp_path / name)
        found = [table.columns[column] for column in EXPECTED]
        np.testing.assert_allclose(found, [seconds - seconds[0], loads, speeds], rtol=1e-9)
        assert (table.lines[-1], warned(table)) == (len(rows), [])


def test_points_are_converted_too(saved):
    path = saved(
        "operation.load_kn,fluid.temperature (K),fluid.rheology,Remarks\n-,-,-,\n2.5,343.15,newtonian,a\n"
    )
    (point,) = read_points(case_schema(), [], path)
    assert point == {"operation.load_n": 2500, "fluid.temperature_c": 70, "fluid.rheology": "newtonian"}


def test_a_loggers_file_gives_the_plain_logs_life(saved, tmp_path, toro_command):
    def rated(text, *options):
        done = toro_command(
            "duty", examples()["report"], saved(text), "--out", tmp_path, "-j1", "--json", *options
        )
        return json.loads(done.out)

    plain = rated("time_s,load_n,speed_ratio,disk_speed_rpm,torque_nm\n0,5000,1,1700,50\n1,5000,1,1700,50\n")
    assert plain["system_life_hours"] == pytest.approx(114, rel=0.02)
    rows = "07:59:59,5,1,N/A,N/A,70\n08:00:00,5,1,1700,50,{0}\n08:00:01,5,1,1700,50,{0}\n\0"
    header = "Time,Clamp,Speed ratio,Disk speed,Torque,Oil temp\n,kN,-,1/min,Nm,°C\n"
    logged, hot = (rated(header + rows.format(oil), "--column", "load_n=Clamp") for oil in (70, 100))
    assert logged["system_life_hours"] == plain["system_life_hours"] and len(logged["warnings"]) == 1
    assert hot["minimum_film_m"] == pytest.approx(132e-9, rel=0.03)
