"""Files made to match what devices and loggers write."""

# A header or a row reads best on one line.
# ruff: noqa: E501

import csv
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from accbench import DataError, read_sensor_file

G = 9.80665
ROWS, RATE_HZ = 400, 50
BEGAN = datetime(2024, 3, 18, 23, 59, 57, tzinfo=UTC)
EPOCH = BEGAN.timestamp()
SIGNAL = np.random.default_rng(0).normal([0.2, -0.9, 0.35], 0.05, (ROWS, 3)).round(3)
ACTIGRAPH = (
    "------------ Data File Created By ActiGraph GT3X+ ActiLife v6.13.4 Firmware v1.7.2 "
    "date format M/d/yyyy at 50 Hz  Filter Normal -----------\nSerial Number: X0\n"
    "Start Time 23:59:57\nStart Date 3/18/2024\nEpoch Period (hh:mm:ss) 00:00:00\n"
    "Download Time 09:00:00\nDownload Date 3/25/2024\nCurrent Memory Address: 0\n"
    "Current Battery Voltage: 4.07     Mode = 12\n" + "-" * 50 + "\n"
)
GENEACTIV = (
    "Device Type,GENEActiv\0\0\0\nDevice Model,1.1\nMeasurement Frequency,50.0 Hz\n"
    + "\n" * 40
    + "Sensor type,MEMS accelerometer x-axis\nRange,-8 to 8\nResolution,0.0039\nUnits,g\n" * 3
    + "Additional information,\n"
)

# The lines above the samples, one row, and whether the clock is real. In a row, x, y and z are
# in g, X, Y and Z in m/s², and r is some other sensor's value.
LAYOUTS = {
    "sensor-logger": ("time,seconds_elapsed,z,y,x", "{ns},{s},{Z},{Y},{X}", True),
    "phyphox": (
        '"Time (s)","Acceleration x (m/s^2)","Acceleration y (m/s^2)","Acceleration z (m/s^2)",'
        '"Absolute acceleration (m/s^2)"',
        "{s:.9E},{X:.9E},{Y:.9E},{Z:.9E},9.8E0",
        False,
    ),
    "phyphox-german": (
        '"Zeit (s)"\t"Beschleunigung x (m/s²)"\t"Beschleunigung y (m/s²)"\t"Beschleunigung z (m/s²)"',
        "{s}\t{X}\t{Y}\t{Z}",
        False,
    ),
    "physics-toolbox": (
        "time,ax,ay,az,gFx,gFy,gFz,wx,wy,wz,Bx,By,Bz,",
        "{s},{r},{r},{r},{x},{y},{z},{r},{r},{r},20,3,40,",
        False,
    ),
    "physics-toolbox-clock": ("time;gFx;gFy;gFz;TgF", "{t:%H:%M:%S}:{f};{x};{y};{z};1.0", False),
    "androsensor": (
        "sep=;\n"
        + "".join(
            f"{sensor} {axis} ({unit});"
            for sensor, unit in [("GRAVITY", "m/s²"), ("LINEAR ACCELERATION", "m/s²"), ("ACCELEROMETER", "m/s²")]
            for axis in "XYZ"
        )
        + "LOCATION Accuracy ( m);Satellites in range;Time since start in ms ;YYYY-MO-DD HH-MI-SS_SSS",
        "0;9.8;0;{r};{r};{r};{X};{Y};{Z};12;0 / 9;{elapsed_ms};{t:%Y-%m-%d %H:%M:%S}:{f}",
        True,
    ),
    "sensorlog": (
        "loggingTime(txt),loggingSample(N),locationTimestamp_since1970(s),locationHeadingX(µT),"
        "locationHeadingY(µT),locationHeadingZ(µT),accelerometerTimestamp_sinceReboot(s),"
        "accelerometerAccelerationX(G),accelerometerAccelerationY(G),accelerometerAccelerationZ(G),"
        "motionUserAccelerationX(G),motionUserAccelerationY(G),motionUserAccelerationZ(G),label(N)",
        "{t:%Y-%m-%d %H:%M:%S}.{f} +0000,{i},1710800000.1,3,4,5,{uptime},{x},{y},{z},{r},{r},{r},0",
        True,
    ),
    "actigraph": (ACTIGRAPH + "Accelerometer X,Accelerometer Y,Accelerometer Z", "{x},{y},{z}", True),
    "actigraph-bare": (ACTIGRAPH[:-1], "{x},{y},{z}", True),
    "actigraph-stamped": (
        ACTIGRAPH + "Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z",
        "{t.month}/{t.day}/{t:%Y %H:%M:%S}.{f},{x},{y},{z}",
        True,
    ),
    "geneactiv": (GENEACTIV, "{t:%Y-%m-%d %H:%M:%S}:{f},{x},{y},{z},120,0,25.3", True),
    "axivity": ("", "{t:%Y-%m-%d %H:%M:%S}.{f},{x},{y},{z}", True),
    "axivity-days": ("", "{days:.11f},{x},{y},{z}", True),
    "axivity-named": (
        "Time,Accel-X (g), Accel-Y (g), Accel-Z (g), Gyro-X (d/s), Gyro-Y (d/s), Gyro-Z (d/s)",
        "{t:%Y-%m-%d %H:%M:%S}.{f}, {x}, {y}, {z}, {r}, {r}, {r}",
        True,
    ),
    "metawear": (
        "epoc (ms),timestamp (+0100),elapsed (s),x-axis (g),y-axis (g),z-axis (g)",
        "{ms},{t:%Y-%m-%dT%H.%M.%S}.{f},{s},{x},{y},{z}",
        True,
    ),
    "shimmer-matlab": (
        "Time Stamp\tLow Noise Accelerometer X\tLow Noise Accelerometer Y\t"
        "Low Noise Accelerometer Z\t\nCAL\tCAL\tCAL\tCAL\t\n"
        "milliseconds\tm/(s^2) *\tm/(s^2) *\tm/(s^2) *\t",
        "{elapsed_ms}\t{X}\t{Y}\t{Z}\t",
        False,
    ),
    "shimmer-formatted": (
        '"sep=\t"\nS_TimestampSync_FormattedUnix_CAL\t'
        + "".join(f"S_Accel_WR_{a}_UNCAL\tS_Accel_WR_{a}_CAL\t" for a in "XYZ")
        + "\nyyyy/mm/dd hh:mm:ss.000\t"
        + "no_units\tm/(s^2)\t" * 3,
        "{t:%Y/%m/%d %H:%M:%S}.{f}\t2001\t{X}\t1800\t{Y}\t2500\t{Z}\t",
        True,
    ),
    "xsens": (
        "// Update Rate: 50.0Hz\nPacketCounter\tFreeAcc_X\tFreeAcc_Y\tFreeAcc_Z\tAcc_X\tAcc_Y\tAcc_Z",
        "{i}\t{r}\t{r}\t{r}\t{X}\t{Y}\t{Z}",
        False,
    ),
    "core-motion": (
        "t,gravity.x,gravity.y,gravity.z,userAcceleration.x,userAcceleration.y,userAcceleration.z",
        "{s},0.2,-0.9,0.35,{moving}",
        False,
    ),
    "android-uptime": ("timestamp,ax,ay,az,gx,gy,gz", "{uptime_ns},{X},{Y},{Z},{r},{r},{r}", False),
    "beiwe": ("timestamp,UTC time,accuracy,x,y,z", "{ms},{t:%Y-%m-%dT%H:%M:%S}.{f},3,{X},{Y},{Z}", True),
    "polar": (
        "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]",
        "{t:%Y-%m-%dT%H:%M:%S}.{f};{uptime_ns};{mg}",
        True,
    ),
    "wisdm": ("", "33,Jogging,{uptime_ns},{X},{Y},{Z};", False),
    "interleaved": (
        "time,sensor,x,y,z",
        "{ms},GYRO,{r},{r},{r}\n{ms},ACC,{X},{Y},{Z}",
        True,
    ),
    "two-level": (
        ",Gyroscope,,,Accelerometer,,\nTime,X,Y,Z,X,Y,Z",
        "{s},0.6,0.6,0.5,{x},{y},{z}",
        False,
    ),
    "date-apart": ("Date;Time;AccX;AccY;AccZ", "{t:%d.%m.%Y};{t:%H:%M:%S},{f};{x};{y};{z}", True),
    "twelve-hours": ("When,x,y,z", '"{t:%b %d, %Y %I:%M:%S}.{f} {t:%p}",{x},{y},{z}', True),
    "whole-seconds": ("time,x,y,z", "{t:%Y-%m-%d %H:%M:%S},{x},{y},{z}", True),
    "r": ('"time" "x" "y" "z"', '"{n}" {s} {x} {y} {z}', False),
    "numpy": ("# t x y z", "{s:.18e} {x:.18e} {y:.18e} {z:.18e}", False),
    "aligned": ("  time      x       y       z", "{s:8.2f} {x:7.3f} {y:7.3f} {z:7.3f}", False),
    "pandas-unnamed": (",0,1,2,3", "{i},{s},{x},{y},{z}", False),
    "time-last": ("xAcc,yAcc,zAcc,t_us", "{x},{y},{z},{elapsed_ms}000", False),
    "numbered-axes": ("time,acc1,acc2,acc3,temp", "{s},{x},{y},{z},21.5", False),
    "fused-unit": ("t_s,ax_ms2,ay_ms2,az_ms2", "{s},{X},{Y},{Z}", False),
    "units-row": ("Time,AX,AY,AZ\n[s],[g],[g],[g]", "{s},{x},{y},{z}", False),
}  # fmt: skip


def text_of(above, row):
    lines = [above] if above else []
    for i, (x, y, z) in enumerate(SIGNAL.tolist()):
        elapsed_ms = i * 1000 // RATE_HZ
        t, ms = BEGAN + timedelta(milliseconds=elapsed_ms), int(EPOCH * 1000) + elapsed_ms
        lines.append(
            row.format(
                i=i, n=i + 1, t=t, f=f"{elapsed_ms % 1000:03}", s=i / RATE_HZ, ms=ms,
                ns=ms * 10**6, elapsed_ms=elapsed_ms, days=ms / 864e5 + 25569,
                uptime=40000 + i / RATE_HZ, uptime_ns=1_500_000_000_000 + elapsed_ms * 10**6,
                x=x, y=y, z=z, X=x * G, Y=y * G, Z=z * G, r=round(np.sin(i), 3),
                mg=";".join(f"{1000 * v:.0f}" for v in (x, y, z)),
                moving=f"{x - 0.2},{y + 0.9},{z - 0.35}",
            )
        )  # fmt: skip
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_logger_s_export_gives_the_signal_it_was_made_from(name, tmp_path):
    above, row, dated = LAYOUTS[name]
    (tmp_path / "export.csv").write_text(text_of(above, row), encoding="utf-8")
    found = read_sensor_file(tmp_path / "export.csv")
    assert found.rate_hz == pytest.approx(RATE_HZ, rel=1e-4)
    assert (found.samples, found.gaps) == (ROWS, ())
    np.testing.assert_allclose(found.segments[0].signal, SIGNAL, atol=1e-6)
    assert found.start_time == (pytest.approx(EPOCH, abs=2e-3) if dated else None)


@pytest.mark.parametrize(
    ("above", "row", "named"),
    [
        ("x,y,z", "{x},{y},{z}", "--rate"),
        ("time,x,y,z", "{i},{x},{y},{z}", "--rate"),
        ("time,x,y,z", "1.71081E+12,{x},{y},{z}", "--rate"),
        ("time,x,y,z", "{s},{i},-16000,2000", "--unit"),
        ("time,x,y,z", "{s},{r},{r},{r}", "--unit"),
        ("", "{i},{r}e3,{x}e4,{y}e4,1", "--rate"),
        ("time,x (g),y (g),z (g)", "{s},{X},{Y},{Z}", "--unit"),
        ("time,gyro_x,gyro_y,gyro_z", "{s},{x},{y},{z}", "--columns"),
        ("time,x-axis (deg/s),y-axis (deg/s),z-axis (deg/s)", "{s},{x},{y},{z}", "--columns"),
        ("time,acc_x,acc_y,temperature", "{s},{x},{y},{z}", "--columns"),
        ("time,acc_x,acc_y,gyro_x,gyro_y,gyro_z", "{s},{x},{y},{r},{r},{z}", "--columns"),
        ("time,x,y,z", "{i},5,0,2,-0,9,0,35", "decimal"),
    ],
)
def test_an_ambiguous_file_is_refused_with_what_settles_it(above, row, named, tmp_path):
    (tmp_path / "export.csv").write_text(text_of(above, row))
    with pytest.raises(DataError, match=named):
        read_sensor_file(tmp_path / "export.csv")


def test_real_exports_read_as_expected(shared):
    with (shared / "formats" / "expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        found = read_sensor_file(shared / "formats" / row["file"])
        assert (found.samples, found.gaps) == (int(row["samples"]), ())
        assert found.rate_hz == pytest.approx(float(row["rate_hz"]), abs=0.051)
        expected = [float(row[f"mean_{axis}_g"]) for axis in "xyz"]
        assert found.mean_g == pytest.approx(expected, abs=6e-4)
        assert found.segments[0].signal.mean(axis=0) == pytest.approx(expected, abs=6e-4)
