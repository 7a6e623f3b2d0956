import json
import math

import pandas as pd
import pytest

from toro.studies.duty.files import LIFE_NAMES

HEADER = "duration_s,load_n,tilt_deg,disk_speed_rpm,torque_nm,temperature_c\n"
DRIVE, OVERRUN = "3000,20,2400,40,60", "2000,-10,3000,-15,55"


@pytest.fixture
def duty(toro_command, report_folder):
    def rate(text, *options, header=HEADER):
        (report_folder / "log.csv").write_text(header + text)
        done = toro_command("duty", report_folder, report_folder / "log.csv", "--json", *options)
        if done.status > 1:
            return done, None, None
        return done, json.loads(done.out), pd.read_csv(report_folder / "duty" / "duty.csv")

    return rate


@pytest.mark.parametrize("row", [DRIVE, OVERRUN])
def test_one_row_is_two_runs_put_together(row, duty, toro_command, report_folder):
    load, tilt, rpm, torque, temperature = map(float, row.split(","))
    _, summary, table = duty(f"7,{row}\n")
    radii = [0.055 + 0.05 * math.sin(math.radians(angle)) for angle in (tilt, -tilt)]
    roller_speed = (
        rpm * math.pi / 30 * radii[0] * (2 + (slide := table.input_slide_roll_ratio[0])) / (2 - slide)
    )
    output_speed = roller_speed * (2 - (slide := table.output_slide_roll_ratio[0])) / (2 + slide) / radii[1]
    runs = []
    for angle, rotation, drives in (
        (tilt, rpm * math.pi / 30, torque < 0),
        (-tilt, output_speed, torque > 0),
    ):
        keys = {
            "load_n": load,
            "tilt_deg": angle,
            "disk_speed_rad_s": rotation,
            "roller_speed_m_s": roller_speed,
        }
        settings = [f"operation.{key}={value}" for key, value in keys.items()]
        settings += [f"fluid.temperature_c={temperature}", "output.fields=false"]
        settings += [f"variator.power_flow={'roller-to-disk' if drives else 'disk-to-roller'}"]
        runs.append(
            json.loads(toro_command("run", report_folder, "--json", *(f"--set={s}" for s in settings)).out)
        )
        assert 3 * runs[-1]["disk_traction_coefficient"] * load * radii[0] == pytest.approx(
            abs(torque), rel=1.1e-3
        )

    disks = [run["disk_life_hours"] for run in runs]
    roller = 2 / sum(1 / run["roller_life_hours"] for run in runs)  # a run counts its contact twice
    system = sum(life**-1.3 for life in (*disks, roller, roller, roller)) ** (-1 / 1.3)
    assert [summary[name] for name in LIFE_NAMES] == pytest.approx([*disks, roller, system], rel=1e-5)
    loss, power = 3 * sum(run["power_loss_w"] for run in runs), abs(torque) * rpm * math.pi / 30
    assert summary["mean_efficiency"] == pytest.approx(1 - loss / (power if torque > 0 else power + loss))
    thinnest = min(run["minimum_film_m"] for run in runs)
    assert summary["minimum_film_m"] == pytest.approx(thinnest, rel=1e-4)  # where the solver stops
    assert summary["max_hertz_pressure_pa"] == pytest.approx(max(run["hertz_pressure_pa"] for run in runs))
    tracks = pd.read_csv(report_folder / "duty" / "track_damage.csv").set_index("radius_m")
    assert list(tracks.idxmax()) == pytest.approx(radii, abs=0.25e-3)
    assert list(tracks.sum()) == pytest.approx([1, 1])


def test_miners_rule_with_idle_slipping_and_failing_rows(duty):
    rows = [f"1,{DRIVE}", "4,3000,0,0,10,60", f"3,{OVERRUN}", "2,1000,0,3000,30,60", "2,0,0,900,0,60"]
    done, summary, table = duty("\n".join([*rows, "1,3000,20,-2400,40,60"]))
    assert (done.status, list(table.status)) == (0, ["ok", "ok", "ok", "slip", "ok", "ok"])
    assert "(log.csv, line 5) slips" in done.err
    assert (summary["slip_time_share"], summary["solved_points"], summary["life_error"]) == (2 / 13, 3, 0)
    assert list(table.slip_margin < 0) == list(table.status == "slip")
    assert table.roller_damage_share.sum() == pytest.approx(1)

    done, overrun, _ = duty(f"1,{OVERRUN}\n1,{DRIVE}\n".replace("1,3000,20", "0,3000,20"))
    assert "solved already" in done.err
    ratio = (55 + 50 * math.sin(math.radians(20))) / (55 - 50 * math.sin(math.radians(20)))
    header = "Time (s);load_n;speed_ratio;disk_speed_rpm;torque_nm;temperature_c;gear\n"
    done, drive, table = duty(f"5;3000;{ratio};2400;40;60;D\n8;3000;99;2400;40;60;D\n", header=header)
    assert (done.status, list(table.status), drive["failed_time_share"]) == (1, ["ok", "bad-input"], 0.5)
    assert "gear" in done.err
    for name in LIFE_NAMES[:3]:
        assert summary[name] == pytest.approx(11 / (2 / drive[name] + 3 / overrun[name]), rel=1e-4)


def test_logs_without_damage(duty):
    _, summary, table = duty("5,3000,0,0,0,60\n")
    assert (summary["system_life_hours"], summary["mean_efficiency"], table.message[0]) == (
        None,
        None,
        "standstill",
    )
    done, summary, _ = duty(
        "5,2000,0,3000,0,60\n", *(f"--set={body}.fatigue_limit_mpa=900" for body in ("roller", "disk"))
    )
    assert (summary["system_life_hours"], summary["mean_efficiency"]) == (None, 0)
    assert "unlimited" in done.err


def test_a_row_that_floats_does_not_fail(duty):
    done, _, table = duty("1,5,0,3000,0,55\n")
    assert (done.status, table.power_loss_w.isna()[0]) == (0, table.status[0] == "slip")


@pytest.mark.parametrize(
    ("header", "text", "message"),
    [
        (HEADER.replace("torque", "torqe"), f"1,{DRIVE}", "no column torque_nm (is"),
        (HEADER, f"1,{DRIVE}\n-1,{DRIVE}", "line 3: duration_s is -1"),
        (HEADER, f"1,-{DRIVE}", "line 2: load_n is -3000"),
        (HEADER, "1,3000,20,2400,40,343", "line 2: temperature_c is 343"),
        (HEADER, f"0,{DRIVE}", "no time at all"),
        (HEADER.replace("duration", "time"), f"1,{DRIVE}", "no duration"),
        (HEADER.replace("duration", "time"), f"1,{DRIVE}\n0,{DRIVE}", "line 3: time_s goes back"),
    ],
)
def test_bad_logs(header, text, message, duty, report_folder):
    done, _, _ = duty(text, header=header)
    assert (done.status, message in done.err) == (2, True)
    assert not (report_folder / "duty").exists()


def test_a_setting_that_the_log_replaces_is_pointed_out(duty):
    settings = "--set=fluid.temperature_c=95", "--set=operation.load_n=9000", "--set=variator.rollers=2"
    _, summary, _ = duty("5,0,0,0,0,60\n", *settings)
    assert [text.split()[1] for text in summary["warnings"] if "no effect" in text] == [
        "fluid.temperature_c",
        "operation.load_n",
    ]
    _, summary, table = duty("5,0,0,0,0\n", settings[0], header=HEADER.replace(",temperature_c", ""))
    assert ("no effect" in str(summary["warnings"]), table.temperature_c[0]) == (False, 95)


def test_a_speed_ratio_of_zero_is_taken_at_standstill_only(duty, toro_command, report_folder):
    header, running = HEADER.replace("tilt_deg", "speed_ratio"), "5,4000,1,2000,20,60\n"
    alone, halved = (
        duty(rows, "--set=ehl.nodes=[33,33]", header=header)[1]
        for rows in (running, running + "5,300,0,0,0,60\n")
    )
    assert halved["system_life_hours"] == pytest.approx(2 * alone["system_life_hours"])
    assert toro_command("report", report_folder / "duty").status == 0
    assert "line 3: speed_ratio is 0" in duty(running + "5,300,0,800,0,60\n", header=header)[0].err


def test_an_empty_speed_ratio_is_taken_at_standstill_only(duty):
    header = HEADER.replace("tilt_deg", "speed_ratio")
    assert list(duty("5,300,,0,0,60\n7,300,0,0,0,60\n", header=header)[2].status) == ["ok", "ok"]
    assert "lacks a reading, in speed_ratio" in duty("5,300,,800,0,60\n", header=header)[0].err
