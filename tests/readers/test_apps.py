"""Text exports of devices and phone apps: as zips, as loose files and as folders."""

import numpy as np
import pytest

import device_files as made
from accbench import DataError, read_sensor_file
from accbench.readers.signals import is_side_file

G = 9.80665
SIGNAL = (made.counts(300, 1000) / 1000).round(3)
PULL = np.array([0.2, -0.9, 0.35])
NS = made.BEGAN_S * 10**9 + np.arange(300) * 20_000_000
METADATA = "version,recording timezone,appVersion,standardisation\n3,Asia/Tokyo,1.30,{}\n"


def table(header, *columns, between=","):
    rows = zip(*(np.asarray(column).tolist() for column in columns), strict=True)
    return "\n".join([header, *(between.join(map(str, row)) for row in rows), ""])


def logged(values, ns=NS):
    return table("time,seconds_elapsed,z,y,x", ns, (ns - NS[0]) / 1e9, *values.T[::-1])


@pytest.fixture(params=["zip", "folder", "loose"])
def export(request, tmp_path):
    """Reads several files as their zip, as their folder, or by naming the first."""

    def read(files, **options):
        for name, text in files.items():
            (tmp_path / "export" / name).parent.mkdir(exist_ok=True, parents=True)
            (tmp_path / "export" / name).write_text(text, "utf-8")
        (tmp_path / "a.zip").write_bytes(made.zipped({f"top/{n}": t for n, t in files.items()}))
        paths = {"zip": "a.zip", "folder": "export", "loose": f"export/{next(iter(files))}"}
        found = read_sensor_file(tmp_path / paths[request.param], **options)
        assert [name for name in files if not is_side_file(tmp_path / "export" / name)] == [*files][
            :1
        ]
        return found

    return read


@pytest.fixture
def read(tmp_path):
    def read(text, name="a.csv", **options):
        (tmp_path / name).write_text(text, "utf-8")
        return read_sensor_file(tmp_path / name, **options)

    return read


def assert_signal(found, reader, expected=SIGNAL):
    assert (found.reader, found.rate_hz) == (reader, pytest.approx(50, rel=1e-3))
    signal = np.concatenate([segment.signal for segment in found.segments])
    np.testing.assert_allclose(signal, expected, atol=1e-5)


def test_sensor_logger_adds_gravity_that_has_stamps_of_its_own(export):
    files = {
        "Accelerometer.csv": logged((SIGNAL - PULL) * G),
        "Gravity.csv": logged(np.tile(PULL * G, (100, 1)), NS[::3] + 7_000_000),
        "Gyroscope.csv": logged(SIGNAL),
        "AccelerometerUncalibrated.csv": logged(SIGNAL),
        "Metadata.csv": METADATA.format("false"),
    }
    found = export(files)
    assert_signal(found, "sensor-logger")
    assert found.start == "2024-03-05T19:15:00.000+09:00"


def test_sensor_logger_on_android_has_the_total(export):
    files = {"TotalAcceleration.csv": logged(SIGNAL * G), "Accelerometer.csv": logged(0 * SIGNAL)}
    assert_signal(export(files | {"Metadata.csv": METADATA.format("false")}), "sensor-logger")


@pytest.mark.parametrize(
    ("name", "standardised", "moving", "pull"),
    [("Headphone", "false", 1, G), ("Headphone", "true", G, G), ("WristMotion", "false", 1, 1)],
)
def test_sensor_logger_s_headphones_and_watch(export, name, standardised, moving, pull):
    header = "time,seconds_elapsed," + ",".join(
        f"{sensor}{axis}" for sensor in ("gravity", "acceleration") for axis in "XYZ"
    )
    values = np.hstack([np.tile(PULL * pull, (300, 1)), (SIGNAL - PULL) * moving])
    files = {f"{name}.csv": table(header, NS, NS * 0, *values.T)}
    assert_signal(export(files | {"Metadata.csv": METADATA.format(standardised)}), "sensor-logger")


@pytest.mark.parametrize("name", ["Gravity.csv", "Gyroscope.csv"])
def test_sensor_logger_s_other_sensors_are_not_taken_for_acceleration(read, name):
    with pytest.raises(DataError, match=r"Accelerometer\.csv"):
        read(logged(SIGNAL * G), name)


@pytest.mark.parametrize(("between", "mark"), [(",", "."), (";", ","), ("\t", ",")])
def test_phyphox_has_its_start_and_pauses_in_a_side_file(export, between, mark):
    def csv(header, *columns):
        return table(header.replace(",", between), *columns, between=between).replace(".", mark)

    seconds = np.arange(300) / 50
    events = ["START", "PAUSE", "START"], [0, 1.99, 1.99], made.BEGAN_S + np.array([0, 1.99, 31.99])
    files = {
        "Beschleunigung.csv": csv(
            '"Zeit (s)",' + ",".join(f'"Beschleunigung {axis} (m/s^2)"' for axis in "xyz"),
            *(seconds, *(SIGNAL * G).T),
        ),
        "Gyroskop.csv": csv('"Zeit (s)","x (rad/s)","y (rad/s)","z (rad/s)"', seconds, *SIGNAL.T),
        "meta/time.csv": csv(
            "event,experiment time,system time,system time text",
            *(*events, ["2024-03-05 11:15:00 UTC+01:00"] * 3),
        ),
    }
    found = export(files)
    assert_signal(found, "phyphox")
    assert found.start == "2024-03-05T11:15:00.000+01:00"
    assert [(gap.start_s, gap.end_s) for gap in found.gaps] == [(2, 32)]


@pytest.mark.parametrize("start", ["1709633700.000000", "2024-03-05 10:15:00"])
def test_empatica_e4(export, start):
    counts = made.counts(300, 64)
    acc = table(f"{start}, {start}, {start}\n50.000000, 50.000000, 50.000000", *counts.T)
    found = export({"ACC.csv": acc, "EDA.csv": f"{start}\n4.0\n0.1\n", "info.txt": "About"})
    assert_signal(found, "empatica-e4", counts / 64)
    assert found.start == "2024-03-05T10:15:00.000+00:00"


@pytest.mark.parametrize(
    ("day", "sensor_s", "start"),
    [
        ("2024-03-05T", 599616000, "2024-03-05T11:15:00.000"),
        ("", 599616000, None),
        ("", made.BEGAN_S - 946684800, "2024-03-05T10:15:00.000+00:00"),
    ],
)
def test_polar_s_own_clock_gives_the_start_only_if_it_was_set(read, day, sensor_s, start):
    phone = [f"{day}11:15:{row // 36 * 0.72:06.3f}" for row in range(300)]
    header = "Phone timestamp;sensor timestamp [ns];X [mg];Y [mg];Z [mg]"
    sensor = NS - NS[0] + sensor_s * 10**9
    found = read(table(header, phone, sensor, *(SIGNAL * 1000).round().T, between=";"))
    assert_signal(found, "polar")
    assert found.start == start


@pytest.mark.parametrize("above", ["", "// Update Rate: 50.0Hz\n"])
@pytest.mark.parametrize("step", [200, 20000])
def test_xsens_counts_in_two_units_and_wraps(read, step, above):
    fine = (np.arange(300) - 100 + 50 * (np.arange(300) >= 100)) * step % 2**32
    header = f"{above}PacketCounter,SampleTimeFine,Acc_X,Acc_Y,Acc_Z"
    found = read(table(header, np.arange(300), fine, *(SIGNAL * G).T))
    assert_signal(found, "xsens")
    assert [(gap.start_s, gap.end_s, gap.kind) for gap in found.gaps] == [(2, 3, "gap")]


def test_openearable_has_a_column_for_each_label(read):
    header = "time," + ",".join(f"sensor_acc{axis}[m/s]" for axis in "XYZ")
    header += ",label_OpenEarable_chew,label_OpenEarable_talk"
    marks = [np.where(np.arange(300) // 100 == number, "x", "") for number in (2, 0)]
    found = read(table(header, np.arange(300) * 20, *(SIGNAL * G).T, *marks))
    assert_signal(found, "openearable")
    spans = [(span.start_s, span.end_s, span.label) for span in found.segments[0].labels]
    assert spans == [(0, 2, "talk"), (4, 6, "chew")]


def test_physics_toolbox_keeps_a_value_that_was_measured_twice(read):
    signal = SIGNAL.copy()
    signal[100:104] = signal[99]
    seconds = (np.arange(300)[:, None] / 50 + [0, 0.004, 0.011]).ravel().round(3)
    found = read(table("time,gFx,gFy,gFz,wx", seconds, *signal.repeat(3, 0).T, np.arange(900)))
    assert_signal(found, "physics-toolbox", signal)


def test_idle_sleep_is_found_across_blocks_and_beside_stamps(read, monkeypatch):
    monkeypatch.setattr("accbench.readers.signals.raw_file.BLOCK_BYTES", 1000)
    monkeypatch.setattr("accbench.readers.signals.delimited.HEAD_ROWS", 20)
    signal = SIGNAL.copy()
    signal[100:200] = signal[99]
    title = "--- Data File Created By ActiGraph GT3X+ date format d/M/yyyy at 50 Hz ---\n"
    stamps = [f"5/3/2024 10:15:{row / 50:06.3f}" for row in range(300)]
    found = read(
        table(
            f"{title}Timestamp,Accelerometer X,Accelerometer Y,Accelerometer Z", stamps, *signal.T
        )
    )
    assert_signal(found, "actilife-csv", np.delete(signal, slice(100, 200), axis=0))
    assert (found.start, found.gaps[0].end_s) == ("2024-03-05T10:15:00.000", 4)


def test_geneactiv_s_epoch_summaries_are_refused(read):
    rows = "".join(
        f"2024-03-05 10:15:{n:02}:000,0.1,-0.9,0.3,0,0,21,5,0.1,0.1,0.1,9\n" for n in range(50)
    )
    with pytest.raises(DataError, match="epochs"):
        read(f"Device Type,GENEActiv\nMeasurement Frequency,100 Hz\n{rows}")


def test_a_device_is_recognised_under_a_title_in_any_case_and_order(read):
    seconds = (np.arange(300)[:, None] / 50 + [0, 0.004]).ravel().round(3)
    header = "sep=;\nWalk 3\n WX ; GFX ; GFY ; GFZ ; TIME"
    text = table(header, np.arange(600), *SIGNAL.repeat(2, 0).T, seconds, between=";")
    assert_signal(read(text), "physics-toolbox")


def test_activity_counts_are_refused_without_actilife_s_title_too(read):
    counts = np.abs(SIGNAL * 1000).astype(int)
    with pytest.raises(DataError, match="activity counts"):
        read(table("time,axis1,axis2,axis3,steps", NS, *counts.T, NS * 0))
