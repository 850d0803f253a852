"""Units, damage, limits, containers and the `inspect` command."""

import gzip
import json
import wave
import zipfile

import numpy as np
import pandas as pd
import pytest
from scipy.io import wavfile

from accbench import AccbenchError, DataError, read_sensor_file
from accbench.readers.signals import limits

ROWS = [f"{i / 25:.2f},0.010,-0.990,{i / 1000:.3f}" for i in range(200)]


@pytest.fixture
def file(tmp_path):
    def write(rows, header="time,x,y,z", end="\n"):
        (tmp_path / "a.csv").write_text("\n".join([header, *rows]) + end, encoding="utf-8")
        return tmp_path / "a.csv"

    return write


@pytest.mark.parametrize("end", ["\n", ""])
def test_a_clean_file_has_no_warnings(file, end):
    found = read_sensor_file(file(ROWS, end=end))
    assert (found.samples, found.warnings) == (200, ())


@pytest.mark.parametrize("cut", range(1, len(ROWS[-1])))
def test_a_truncated_last_row_is_a_warning(file, cut):
    found = read_sensor_file(file([*ROWS[:-1], ROWS[-1][:-cut]], end=""))
    assert found.samples == 199
    assert "truncated" in found.warnings[0] and "line 201" in found.warnings[0]


@pytest.mark.parametrize(
    "bad", ["4.00,0.010,oops,0.1", "4.00,,,", "4.00,inf,0,1", '4.00,"0.01,-0.9,0', "4.00,0.01"]
)
@pytest.mark.parametrize("at", [0, 1, 100])
def test_a_bad_row_is_reported_and_the_rest_are_kept(file, bad, at):
    rows = [*ROWS[:at], bad.replace("4.00", ROWS[at][:4]), *ROWS[at + 1 :]]
    found = read_sensor_file(file(rows))
    assert (found.samples, found.rate_hz, found.columns) == (199, 25, ("x", "y", "z"))
    assert found.warnings


def test_a_repeated_header_and_a_row_of_totals_are_not_samples(file):
    found = read_sensor_file(file([*ROWS[:50], "time,x,y,z", *ROWS[50:], "Mean,0.01,-0.99,0.1"]))
    assert (found.samples, found.gaps) == (200, ())
    assert "line 52" in found.warnings[0]


def test_many_missing_values_make_a_gap_even_without_stamps(file):
    rows = ["0,0,1"] * 100 + ["nan,nan,nan"] * 50 + ["0,1,0"] * 100
    found = read_sensor_file(file(rows, "x,y,z"), rate_hz=25)
    assert [(gap.start_s, gap.end_s) for gap in found.gaps] == [(4, 6)]


def test_counts_take_a_scale_and_a_zero(file):
    path = file([f"{i / 25},2048,1792,2176" for i in range(100)])
    assert read_sensor_file(path, unit="256/g@2048").mean_g == (0, -1, 0.5)
    with pytest.raises(AccbenchError, match="Unknown unit"):
        read_sensor_file(path, unit="furlongs")


def test_counts_that_could_be_mg_are_not_taken_silently(file):
    assert "--unit" in read_sensor_file(file([f"{i / 25},0,1024,3" for i in range(99)])).warnings[0]


def test_removed_gravity_is_a_warning_where_the_unit_is_stated(file):
    rows = [f"{i / 25},{np.sin(i):.3f},{np.cos(i):.3f},0" for i in range(200)]
    found = read_sensor_file(file(rows, "t,ax (m/s^2),ay (m/s^2),az (m/s^2)"))
    assert "gravity was removed" in found.warnings[0]


def test_columns_by_name_or_number(file):
    path = file(
        [f"{i / 25},0,0,1,0,1,0" for i in range(50)], "t,a x,a y,a z,Hip X (g),Hip Y (g),Hip Z (g)"
    )
    for columns in ("5,6,7", ["hip x", "hip y", "hip z"]):
        assert read_sensor_file(path, columns=columns).mean_g == (0, 1, 0)
    with pytest.raises(DataError, match="no column 'knee'"):
        read_sensor_file(path, columns="knee,6,7")


def test_a_truncated_gzip_is_read_up_to_the_cut(file):
    path = file(ROWS)
    path.write_bytes(gzip.compress(path.read_bytes())[:-200])
    found = read_sensor_file(path)
    assert 100 < found.samples < 200 and "truncated" in found.warnings[0]


def test_a_phone_logger_s_zip_gives_the_acceleration_with_gravity(file, tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("Accelerometer.csv", "time,x,y,z\n0,0,0,0\n")
        archive.write(file(ROWS), "TotalAcceleration.csv")
    assert read_sensor_file(tmp_path / "a.zip").samples == 200


def test_limits_refuse_and_lie_above_a_week_at_100_hz(file, tmp_path, monkeypatch):
    week = 7 * 86400 * 100
    assert week < limits.MAX_SAMPLES and 1000 * week < limits.MAX_FILE_BYTES
    with pytest.raises(DataError, match="line over the limit"):
        read_sensor_file(file([*ROWS, "1" * (3 << 20), *ROWS]))
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1 << 20)
    (tmp_path / "a.gz").write_bytes(gzip.compress(b"x,y,z\n" + b"0,0,1\n" * 10**6))
    with pytest.raises(DataError, match="unpacks to"):
        read_sensor_file(tmp_path / "a.gz", rate_hz=25)
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 100)
    with pytest.raises(DataError, match="Split it"):
        read_sensor_file(file(ROWS))


@pytest.mark.parametrize("kind", ["int16", "int32", "float32", "float64"])
def test_wav_agrees_with_scipy(kind, tmp_path):
    signal = np.random.default_rng(0).uniform(-0.9, 0.9, (1000, 3))
    scale = np.iinfo(kind).max + 1 if "int" in kind else 1
    wavfile.write(tmp_path / "a.wav", 512, (signal * scale).astype(kind))
    found = read_sensor_file(tmp_path / "a.wav")
    assert found.rate_hz == 512 and "--unit" in found.warnings[0]
    np.testing.assert_allclose(found.segments[0].signal, signal, atol=1e-4)


def test_mono_wav_is_the_z_axis(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as file:
        file.setparams((1, 3, 8000, 0, "NONE", ""))
        file.writeframes((-4096).to_bytes(3, "little", signed=True) * 100)
    assert read_sensor_file(tmp_path / "a.wav", unit="8192/g").mean_g == (0, 0, -0.5)
    assert read_sensor_file(tmp_path / "a.wav", unit="g").mean_g == (0, 0, -(2**-11))


@pytest.mark.parametrize("writer", ["to_parquet", "to_excel", "to_csv"])
@pytest.mark.parametrize("dated", [True, False])
def test_a_pandas_frame_with_a_time_index(writer, dated, tmp_path):
    index = pd.timedelta_range(0, periods=100, freq="40ms", name="time")
    index = index + pd.Timestamp("2024-01-31 10:00") if dated else index
    path = tmp_path / ("a.xlsx" if writer == "to_excel" else "a")
    if writer == "to_excel" and not dated:
        index = index.total_seconds()
    getattr(pd.DataFrame({"x": 0.0, "y": 0.6, "z": 0.8}, index), writer)(path)
    found = read_sensor_file(path)
    assert (found.samples, found.rate_hz) == (100, 25)
    assert found.start_time == (1706695200 if dated else None)


def test_inspect_prints_what_was_read_and_cuts_at_planted_changes(cli, file, tmp_path):
    signal = np.random.default_rng(0).normal([0, -1, 0], 0.01, (2250, 3))
    signal[750:] += [0, 1, 1]
    signal[1500:, 0] *= 20
    path = file([f"{i / 25},{x},{y},{z}" for i, (x, y, z) in enumerate(signal)])
    report = json.loads(cli("inspect", path, "--json", "--plot", tmp_path / "a.png").out)
    assert (report["samples"], report["rate_hz"]) == (2250, 25)
    assert report["gaps"] == report["warnings"] == []
    assert report["mean_g"] == pytest.approx(signal.mean(axis=0), abs=1e-6)
    assert report["change_points_s"] == [30, 60]
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_inspect_plots_a_very_short_file_and_names_the_cure_for_a_bad_one(cli, file, tmp_path):
    assert cli("inspect", file(ROWS[:2]), "--plot", tmp_path / "a.png").code == 0
    refused = cli("inspect", file(["0,0,1"] * 9, "x,y,z"))
    assert refused.code == 2 and "--rate" in refused.err
    assert "12.5 Hz" in cli("inspect", tmp_path / "a.csv", "--rate", 12.5).out


@pytest.mark.parametrize(
    "cell", ["(1003)", "1003-", "−1003", "-1.003", "-1,003", "-1 003", "-1003 mg"]
)
def test_a_number_as_a_spreadsheet_shows_it(file, cell):
    rows = [f"{40 * i};15;{cell if i == 250 else -990};120" for i in range(300)]
    found = read_sensor_file(file(rows, "t/ms;x [mg];y [mg];z [mg]"))
    assert found.segments[0].signal[250, 1] == pytest.approx(-1.003)


def test_a_row_of_totals_is_seen_in_a_column_that_is_not_read(file):
    rows = [f"{i},{row}" for i, row in enumerate(ROWS)]
    found = read_sensor_file(file([*rows, "Total,796,2,-198,19.9"], "n,time,x,y,z"))
    assert (found.samples, found.gaps) == (200, ()) and "Total" in found.warnings[0]


def test_header_cells_with_line_breaks(file):
    found = read_sensor_file(file(ROWS, '"Time\n(s)","Acc X\n(g)","Acc Y\n(g)","Acc Z\n(g)"'))
    assert (found.samples, found.columns[0], found.warnings) == (200, "Acc X (g)", ())


def test_stamps_rounded_to_hundredths_keep_their_rate(file):
    found = read_sensor_file(file([f"{i / 80:.2f},0,0,1" for i in range(801)]))
    assert (found.rate_hz, len(found.segments[0].signal), found.warnings) == (80, 801, ())
